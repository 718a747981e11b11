"""The disk cache. A file appears under its name only once it is whole."""

import hashlib
import json
import os
import tempfile
import threading
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary
from zipfile import BadZipFile

from geoda.core.cache import cache_home
from geoda.core.errors import InputError

VERSION = 1
DAMAGED = (OSError, ValueError, KeyError, EOFError, BadZipFile, zlib.error)

# Services add late scenes and revise recent weather, so what was fetched soon after its date is kept briefly.
SETTLES = timedelta(days=90)
UNSETTLED_LIFE_S = 24 * 3600

_locks: WeakValueDictionary[Path, Any] = WeakValueDictionary()
_locks_guard = threading.Lock()


def folder() -> Path:
    if chosen := os.environ.get("GEODA_CACHE"):
        return Path(chosen).expanduser() / f"downloads-{VERSION}"
    return cache_home() / f"downloads-{VERSION}"


def path_for(key: object, suffix: str) -> Path:
    digest = hashlib.sha256(json.dumps(key, sort_keys=True, default=str).encode()).hexdigest()
    return folder() / digest[:2] / f"{digest[2:32]}{suffix}"


def is_fresh(path: Path, last_day: date | None) -> bool:
    """Whether the file exists and still holds. `last_day` is that of its data; None if they never change."""
    try:
        written = path.stat().st_mtime
    except OSError:
        return False
    if last_day is None or datetime.fromtimestamp(written).date() - SETTLES > last_day:
        return True
    return time.time() - written < UNSETTLED_LIFE_S


def lock(path: Path) -> Any:
    """Held while a file is fetched, so that threads that want the same one fetch it once."""
    with _locks_guard:
        return _locks.setdefault(path, threading.RLock())


@contextmanager
def writing(path: Path) -> Iterator[Path]:
    """A scratch file that takes the place of `path` if the block ends well."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        handle, scratch = tempfile.mkstemp(dir=path.parent, prefix=".", suffix=".part")
        os.close(handle)
        try:
            yield Path(scratch)
            os.replace(scratch, path)
        finally:
            Path(scratch).unlink(missing_ok=True)
    except OSError as error:
        raise InputError(
            f"{folder()}: the download cache cannot be written ({error.strerror}). "
            "Make room, or set GEODA_CACHE to another folder."
        ) from None


def remembered(
    key: object, last_day: date | None, fetch: Callable[[], Any], keep: Callable[[Any], bool] = lambda _: True
) -> Any:
    """A JSON answer, fetched unless the cache has it."""
    path = path_for(key, ".json")
    with lock(path):
        if is_fresh(path, last_day):
            try:
                return json.loads(path.read_bytes())
            except DAMAGED:
                pass
        answer = fetch()
        if keep(answer):
            with writing(path) as scratch:
                scratch.write_text(json.dumps(answer))
        return answer
