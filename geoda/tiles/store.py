"""Finished tiles, saved so that an interrupted run can go on and the maps can be built one by one."""

from __future__ import annotations

import glob
import hashlib
import json
import math
import os
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.tiles import Tile, tile_shape
from geoda.formats.folders import Folder
from geoda.formats.paths import public_name
from geoda.recipe.loading import sections

if TYPE_CHECKING:
    from geoda.tiles.job import Job

FORMAT = 1
_MANIFEST = "tiles.json"
_NO_CROP = b"-"  # not an empty file, which is what a power cut may leave of any tile


class TileStore:
    """A tile is one file of raw little-endian float32 (band, ...), or `_NO_CROP`."""

    def __init__(self, folder: Folder, bands: int) -> None:
        self.folder, self.bands = folder, bands
        self._without_crop: set[str] = set()

    def begin(self, fingerprint: str, side: int, largest_side: int) -> int:
        """Keep the tiles of this very run, if they fit in memory, and drop any others. Gives the side."""
        saved = self.folder.read_json(_MANIFEST)
        wanted = {"format": FORMAT, "fingerprint": fingerprint}
        if wanted.items() <= saved.items() and saved["side"] <= largest_side:
            return saved["side"]
        self.folder.remove(_MANIFEST)  # first, so that a half-cleared store is never trusted
        self.folder.remove()
        self.folder.write(_MANIFEST, json.dumps(wanted | {"side": side}).encode())
        return side

    def missing(self, tiles: list[Tile]) -> list[Tile]:
        sizes = self.folder.sizes()
        self._without_crop |= {name for name, size in sizes.items() if size == len(_NO_CROP)}
        whole = ((tile, 4 * self.bands * math.prod(tile_shape(tile))) for tile in tiles)
        return [tile for tile, size in whole if sizes.get(_name(tile)) not in (len(_NO_CROP), size)]

    def save_daily(self, tile: Tile, rows: bytes) -> None:
        self.folder.write(_name(tile, "csv"), rows)

    def save(self, tile: Tile, values: np.ndarray | None) -> None:
        if values is None:
            self._without_crop.add(_name(tile))
        content = _NO_CROP if values is None else np.ascontiguousarray(values, "<f4").data.cast("B")
        self.folder.write(_name(tile), content)

    def read(self, tile: Tile, rows: range | None = None) -> np.ndarray | None:
        """Some bands of a tile, or None if it holds no crop."""
        if _name(tile) in self._without_crop:
            return None
        rows, shape = rows or range(self.bands), tile_shape(tile)
        band_bytes = 4 * math.prod(shape)
        content = self.folder.read(_name(tile), rows.start * band_bytes, rows.stop * band_bytes)
        return np.frombuffer(content, "<f4").reshape(len(rows), *shape)

    def read_all(self, tiles: list[Tile]) -> np.ndarray:
        """The tiles as one array; only for fields, which are few enough."""
        values = np.full((self.bands, tiles[-1][0].stop), np.nan, np.float32)
        for tile in tiles:
            if (part := self.read(tile)) is not None:
                values[:, tile[0]] = part
        return values

    def daily_csv(self, tile: Tile) -> bytes:
        name = _name(tile, "csv")
        return self.folder.read(name) if self.folder.exists(name) else b""


def _name(tile: Tile, suffix: str = "f32") -> str:
    return "-".join(str(span.start) for span in tile) + f".{suffix}"


def fingerprint(job: Job) -> str:
    """Changes with the recipe, any input file, or the code. Data in memory never match again."""
    if any(getattr(section, "data", None) is not None for section in sections(job.recipe)):
        return uuid.uuid4().hex
    package = Path(__file__).parents[1]
    code = [path for kind in ("py", "yaml", "npz") for path in sorted(package.rglob(f"*.{kind}"))]
    facts = [
        job.version,
        hashlib.sha256(b"".join(path.read_bytes() for path in code)).hexdigest(),
        job.recipe.model_dump(mode="json", exclude={"output": {"path", "formats"}}),
        [(name, list(_stamps(name))) for name in input_files(job)],
        {label: dates.astype(str).tolist() for label, dates in job.scene.dates.items()},
        job.notes,  # they tell of skipped scenes
        job.shape,
    ]
    return hashlib.sha256(json.dumps(facts, default=str).encode()).hexdigest()


def input_files(job: Job) -> list[str]:
    """The scene's inputs, the crop files and the known values."""
    from geoda.engine.simulation import crop_files

    known = [public_name(anchor.path)] if (anchor := job.recipe.anchor) and anchor.path else []
    return list(dict.fromkeys([*job.scene.inputs, *crop_files(job.recipe), *known]))


def _stamps(name: str) -> Iterator[Any]:
    """What changes when an input does. A catalog entry has nothing but its name and dates."""
    if "://" in name:
        yield from _remote_stamps(name)
    elif os.path.isdir(name):
        yield from map(_stamp, sorted(Path(name).rglob("*")))
    elif os.path.exists(name):
        path = Path(name)
        beside = [Path(f"{name}.aux.xml"), Path(f"{name}-wal")]
        if path.suffix.lower() == ".shp":
            beside += sorted(path.parent.glob(glob.escape(path.stem) + ".*"))
        yield from (_stamp(file) for file in [path, *beside] if file.exists())
        if path.suffix.lower() == ".vrt":
            yield from map(_stamp, _files_behind(name))


def _stamp(path: Path) -> tuple[str, int, int, int]:
    status = path.stat()
    return path.name, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def _files_behind(vrt: str) -> list[Path]:
    import rasterio

    with rasterio.open(vrt) as mosaic:
        return [Path(name) for name in mosaic.files if os.path.exists(name)]


def _remote_stamps(url: str) -> Iterator[Any]:
    import fsspec

    try:
        system, path = fsspec.core.url_to_fs(url)
        system.invalidate_cache()
        found = system.find(path, detail=True) if system.isdir(path) else {path: system.info(path)}
    except Exception:  # each back end has errors of its own; an input that cannot be dated counts as changed
        yield uuid.uuid4().hex
        return
    marks = ("size", "ETag", "etag", "md5Hash", "LastModified", "Last-Modified", "mtime", "created")
    yield from ([name, *(found[name].get(mark) for mark in marks)] for name in sorted(found))
