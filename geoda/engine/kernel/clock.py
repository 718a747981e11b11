"""Counts the processor time that this process spends inside the model and the filters."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import get_ident
from time import thread_time

_SECONDS: dict[int, float] = {}  # by thread, so that none waits for another


@contextmanager
def timed() -> Iterator[None]:
    began = thread_time()
    yield
    _SECONDS[get_ident()] = _SECONDS.get(get_ident(), 0.0) + thread_time() - began


def kernel_seconds() -> float:
    return sum(list(_SECONDS.values()))
