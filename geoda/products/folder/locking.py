"""One run at a time in an output folder. A run that is killed does not keep the next one out."""

import json
import os
import socket
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from geoda.core.errors import InputError
from geoda.formats.folders import Folder, RemoteFolder

LOCK = ".geoda-lock"
_RENEW_SECONDS, _LEASE_SECONDS = 20, 120


def locked(folder: Folder) -> AbstractContextManager[None]:
    return _lease(folder) if isinstance(folder, RemoteFolder) else _file_lock(folder)


def _busy(folder: Folder, advice: str = "") -> InputError:
    return InputError(f"{folder}: another run is writing here. Wait for it, or use another folder.{advice}")


@contextmanager
def _file_lock(folder: Folder) -> Iterator[None]:
    """The system drops the lock when the process ends, however it ends."""
    from filelock import FileLock, Timeout

    path = Path(folder.place, LOCK)
    lock = FileLock(path, timeout=0)
    try:
        lock.acquire()
    except Timeout:
        raise _busy(folder) from None
    except NotImplementedError:  # this file system has no locks
        pass
    try:
        yield
    finally:
        if sys.platform == "win32":
            lock.release()  # an open file cannot be removed there
        with suppress(OSError):
            path.unlink()
        lock.release()


@contextmanager
def _lease(folder: RemoteFolder) -> Iterator[None]:
    """Object stores have no locks, so the owner keeps renewing a small file."""

    def claim() -> bytes:
        owner = {"format": 1, "host": socket.gethostname(), "process": os.getpid(), "time": time.time()}
        return json.dumps(owner).encode()

    def renew() -> None:
        while not done.wait(_RENEW_SECONDS):
            with suppress(OSError):
                folder.write(LOCK, claim())

    busy = _busy(folder, f" If it was killed, its claim lapses within {_LEASE_SECONDS} seconds.")
    if owner := folder.read_json(LOCK):
        if _may_be_running(owner):
            raise busy
        folder.remove(LOCK)
    try:
        folder.create(LOCK, claim())
    except FileExistsError:
        raise busy from None
    done, renewer = threading.Event(), threading.Thread(target=renew, daemon=True)
    renewer.start()
    try:
        yield
    finally:
        done.set()
        renewer.join()
        folder.remove(LOCK)


def _may_be_running(owner: dict) -> bool:
    if owner["host"] == socket.gethostname() and sys.platform != "win32":
        try:
            os.kill(owner["process"], 0)  # signal 0 only asks whether it exists
        except ProcessLookupError:
            return False
        except PermissionError:
            pass
    return time.time() - owner["time"] < _LEASE_SECONDS
