"""A folder that results go to: on this machine, or at an fsspec URL."""

from __future__ import annotations

import json
import os
import shutil
import uuid
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from geoda.formats.paths import file_system, public_name


def open_folder(place: str | os.PathLike[str]) -> Folder:
    place = os.fspath(place).removeprefix("file://")
    return RemoteFolder(place) if "://" in place else Folder(os.path.abspath(os.path.expanduser(place)))


class Folder:
    """Names are relative, with `/` between their parts. A file appears whole or not at all."""

    def __init__(self, place: str) -> None:
        self.place = place

    def __truediv__(self, name: str) -> Folder:
        return type(self)(f"{self.place.rstrip('/')}/{name}")

    def __str__(self) -> str:
        return public_name(self.place)

    def exists(self, name: str = "") -> bool:
        return os.path.lexists(Path(self.place, name))

    def present(self, names: Iterable[str]) -> list[str]:
        return [name for name in names if self.exists(name)]

    def sizes(self) -> dict[str, int]:
        """Bytes in each file directly within."""
        return {path.name: path.stat().st_size for path in Path(self.place).iterdir()}

    def read(self, name: str, start: int = 0, end: int | None = None) -> bytes:
        with open(Path(self.place, name), "rb") as file:
            file.seek(start)
            return file.read(-1 if end is None else end - start)

    def read_json(self, name: str) -> dict[str, Any]:
        """Empty where the file is missing or is not a JSON object."""
        try:
            content = json.loads(self.read(name))
        except (FileNotFoundError, IsADirectoryError, ValueError):
            return {}
        return content if isinstance(content, dict) else {}

    def write(self, name: str, content: bytes | memoryview) -> None:
        path = Path(self.place, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        partial = path.with_name(f"{uuid.uuid4().hex}.part")
        try:
            partial.write_bytes(content)
            partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)

    def take(self, local: Path, name: str) -> None:
        """Move a local file or folder here."""
        path = Path(self.place, name)
        path.parent.mkdir(parents=True, exist_ok=True)
        shutil.move(local, path)

    def remove(self, name: str = "") -> None:
        path = Path(self.place, name)
        if path.is_dir() and not path.is_symlink():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)

    def remove_if_empty(self, name: str = "") -> None:
        with suppress(OSError):
            Path(self.place, name).rmdir()


class RemoteFolder(Folder):
    """In an object store, where a finished upload appears at once."""

    def __init__(self, place: str) -> None:
        super().__init__(place)
        self.system, self._root = file_system(place)

    def path(self, name: str) -> str:
        return f"{self._root.rstrip('/')}/{name}".rstrip("/")

    def exists(self, name: str = "") -> bool:
        self.system.invalidate_cache()
        return self.system.exists(self.path(name))

    def present(self, names: Iterable[str]) -> list[str]:
        """From one listing a subfolder, since each request takes time."""

        @cache
        def listed(subfolder: str) -> set[str]:
            try:
                return set((self / subfolder).sizes())
            except FileNotFoundError:
                return set()

        return [name for name in names if name.rpartition("/")[2] in listed(name.rpartition("/")[0])]

    def sizes(self) -> dict[str, int]:
        self.system.invalidate_cache()
        listed = self.system.ls(self.path(""), detail=True)
        return {entry["name"].rstrip("/").rpartition("/")[2]: entry["size"] for entry in listed}

    def read(self, name: str, start: int = 0, end: int | None = None) -> bytes:
        return self.system.cat_file(self.path(name), start=start or None, end=end)

    def write(self, name: str, content: bytes | memoryview) -> None:
        self._make_parent(name)
        self.system.pipe_file(self.path(name), bytes(content))

    def create(self, name: str, content: bytes) -> None:
        """Write, or raise FileExistsError. Of two that try at once, one fails."""
        self._make_parent(name)
        self.system.pipe_file(self.path(name), content, mode="create")

    def take(self, local: Path, name: str) -> None:
        for file in [path for path in local.rglob("*") if path.is_file()] if local.is_dir() else [local]:
            inner = (name / file.relative_to(local)).as_posix()
            self._make_parent(inner)
            self.system.put_file(str(file), self.path(inner))
            file.unlink()

    def remove(self, name: str = "") -> None:
        if self.exists(name):
            self.system.rm(self.path(name), recursive=True)

    def remove_if_empty(self, name: str = "") -> None:
        """An object store has no empty folders."""

    def _make_parent(self, name: str) -> None:
        if not self.system.async_impl:  # object stores need none, and would make a bucket of a typing slip
            self.system.makedirs(self.path(name).rpartition("/")[0], exist_ok=True)
