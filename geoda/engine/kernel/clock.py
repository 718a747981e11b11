"""How threads share the processor, and the time that they spend inside the model and the filters."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock, get_ident
from time import thread_time

_SECONDS: dict[int, float] = {}  # by thread, so that none waits for another
_TURN = Lock()
_IN_TURN: set[int] = set()  # the threads that take turns


@contextmanager
def in_turn() -> Iterator[None]:
    """Of the threads within this, one runs Python at a time, while the others run their `timed` kernels.

    On small arrays, threads would otherwise hand the interpreter over at every NumPy call, which is slower
    than one thread alone.
    """
    with _TURN:
        _IN_TURN.add(get_ident())
        try:
            yield
        finally:
            _IN_TURN.remove(get_ident())


@contextmanager
def timed(is_long: bool = True) -> Iterator[None]:
    """Round a kernel. A short one is not worth giving up the turn for."""
    began, gives_way = thread_time(), is_long and get_ident() in _IN_TURN
    if gives_way:
        _TURN.release()
    try:
        yield
    finally:
        _SECONDS[get_ident()] = _SECONDS.get(get_ident(), 0.0) + thread_time() - began
        if gives_way:
            _TURN.acquire()


def kernel_seconds() -> float:
    return sum(list(_SECONDS.values()))
