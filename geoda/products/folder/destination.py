"""The output folder. Files are built out of sight and moved in together, with run.json last."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from errno import EFBIG, ENOSPC
from pathlib import Path, PurePosixPath

from geoda.core.errors import InputError
from geoda.formats.folders import RemoteFolder, open_folder
from geoda.products.folder.locking import locked

RECORD = "run.json"
WORK = ".geoda-work"
_MOVING = f"{WORK}/moving.json"  # names our files while they are moved in, in case that is cut short


class Destination:
    def __init__(self, place: str, overwrite: bool, checkpoints: str | None = None) -> None:
        self.folder, self.overwrite = open_folder(place), overwrite
        self.tiles = self.folder / f"{WORK}/tiles"
        if checkpoints is not None:  # a subfolder of our own, since it is deleted in the end
            own = hashlib.sha256(self.folder.place.encode()).hexdigest()[:12]
            self.tiles = open_folder(checkpoints) / f"geoda-tiles-{own}"

    def check(self, names: Sequence[str] = (RECORD,), inputs: Sequence[str] = ()) -> None:
        """Refuse to replace an input ever, and anything else without leave."""
        try:
            unfinished = self._listed(_MOVING)
            taken = self.folder.present(name for name in names if name not in unfinished)
            doomed = {*taken, *self._listed(RECORD)}
        except NotADirectoryError:
            raise InputError(
                f"{self.folder} is a file, or lies in one. Name a folder for the output."
            ) from None
        except OSError as error:
            raise InputError(f"{self.folder} cannot be read: {error}. Use another output folder.") from None
        sources = set(map(_real, inputs))
        for name in sorted(doomed):
            if _real((self.folder / name).place) in sources:
                raise InputError(
                    f"{self.folder / name} is an input of this run, and the results would replace it. "
                    "Use another output folder."
                )
        if taken and not self.overwrite:
            held = "a result" if RECORD in taken else taken[0]
            raise InputError(
                f"{self.folder} already holds {held}. To replace it, add --overwrite "
                "(in Python, overwrite=True); or choose another folder with --output."
            )

    @contextmanager
    def opened(self, names: Sequence[str], inputs: Sequence[str]) -> Iterator[Path]:
        """Lock the folder, and give a local one to build `names` in. They are moved in if all goes well."""
        self.check(names, inputs)
        is_new = not self.folder.exists()
        with ExitStack() as stack:
            if is_new:
                stack.callback(self.folder.remove_if_empty)
            try:
                staging = self._prepare(stack)
            except OSError as error:
                raise InputError(
                    f"{self.folder} cannot be written to: {error}. Use another folder."
                ) from None
            self.check(names, inputs)  # another run may have ended meanwhile
            try:
                yield staging
            except OSError as error:
                if error.errno in (ENOSPC, EFBIG):
                    error.add_note("Is the disk full?")
                raise
            self._move_in(staging, names)

    def _prepare(self, stack: ExitStack) -> Path:
        if isinstance(self.folder, RemoteFolder):
            stack.enter_context(locked(self.folder))
            return Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="geoda-")))
        os.makedirs(self.folder.place, exist_ok=True)
        stack.enter_context(locked(self.folder))
        stack.callback(self.folder.remove_if_empty, WORK)
        staging = Path(self.folder.place, WORK, "staging")
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir(parents=True)
        stack.callback(shutil.rmtree, staging, ignore_errors=True)
        return staging

    def _move_in(self, staging: Path, names: Sequence[str]) -> None:
        ours = list(dict.fromkeys([RECORD, *self._listed(RECORD), *self._listed(_MOVING), *names]))
        self.folder.write(_MOVING, json.dumps({"software": "geoda", "format": 1, "files": ours}).encode())
        stale = [f"{name}.aux.xml" for name in ours if name.endswith(".tif")]  # a GIS's old statistics
        for name in self.folder.present([*ours, *stale]):
            self.folder.remove(name)
        for subfolder in {name.rpartition("/")[0] for name in ours} - {""}:
            self.folder.remove_if_empty(subfolder)
        for name in sorted(names, key=lambda name: name == RECORD):
            self.folder.take(staging / name, name)
        self.folder.remove(_MOVING)
        self.tiles.remove()
        self.folder.remove(WORK)

    def _listed(self, record: str) -> list[str]:
        """The files that a record of ours names, less any that would lie outside the folder."""
        content = self.folder.read_json(record)
        names = content.get("files", []) if content.get("software") == "geoda" else []
        return [name for name in names if _is_plain(name)]


def _is_plain(name: object) -> bool:
    if not isinstance(name, str) or name.startswith("/") or set(name) & set("\\:*?["):
        return False
    return bool(PurePosixPath(name).suffix) and ".." not in PurePosixPath(name).parts


def _real(place: str) -> str:
    return place if "://" in place else os.path.normcase(os.path.realpath(place))
