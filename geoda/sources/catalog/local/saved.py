"""Products as `geoda fetch` saves them: decoded GeoTIFFs, and an index that says what each holds."""

import json
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from odc.geo.geobox import GeoBox
from rasterio.windows import Window

from geoda.core.errors import InputError
from geoda.formats.paths import File
from geoda.formats.rasters import discovery
from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.geometry import extent, pixel_size
from geoda.formats.rasters.images import open_image
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.recipe.source import Source
from geoda.sources.catalog.assembly import Request, within_window
from geoda.sources.catalog.times import map_year

VERSION = 1
INDEX = "geoda-product.json"
TILE = 256  # pixels a side


def is_saved(source: Source) -> bool:
    return bool(source.path) and os.path.isfile(os.path.join(source.path or "", INDEX))


def holds(request: Request) -> bool:
    return stem(request) in _index(request)


def stem(request: Request) -> str:
    """The file's name. A yearly map may be wanted for several years, and soil at several depths."""
    if request.product.depths_cm:
        return "{}_{}-{}cm".format(request.role, *request.depth_cm)
    if request.product.step == "year":
        return f"{request.role}_{request.source.year or map_year(request.window)}"
    return request.role


@dataclass(frozen=True)
class Copy:
    """A stack to be saved."""

    stack: RasterStack
    area: GeoBox  # the pixels that a run maps
    margin: int  # pixels round them, for what is read from neighbours

    @property
    def grid(self) -> GeoBox:
        return self.area.pad(self.margin)

    def as_opened(self) -> "Copy":
        """With the stack's own grid as its area. A crop's share of a coarse pixel is counted within that."""
        own = self.stack.grid
        beyond = np.subtract(extent(self.area), extent(own)) * (-1, -1, 1, 1) / np.tile(pixel_size(own), 2)
        return Copy(self.stack, own, self.margin + max(round(beyond.max()), 0))

    def joined(self, other: "Copy") -> "Copy":
        """With the dates that only the other has, as another year of the same run does."""
        ours, theirs = self.stack, other.stack
        if ours.day is None or theirs.day is None:
            return self
        new = np.flatnonzero(~np.isin(theirs.day, ours.day))
        both = np.concatenate([ours.day, theirs.day[new]])
        order = np.argsort(both)
        slots = np.argsort(order)
        parts = [replace(part, slots=slots[part.slots]) for part in ours.mosaic.parts]
        parts += [
            replace(part, slots=slots[len(ours.day) + part.slots]) for part in theirs.mosaic.take(new).parts
        ]
        days = None if ours.days is None or theirs.days is None else np.append(ours.days, theirs.days[new])
        stack = replace(
            ours,
            day=both[order],
            days=None if days is None else days[order],
            mosaic=replace(ours.mosaic, parts=parts, slots=len(both)),
        )
        return replace(self, stack=stack)


def save(folder: Path, copies: dict[str, Copy], tick: Callable[[], object]) -> None:
    """Write each copy, calling `tick` for each tile. The index comes last."""
    folder.mkdir(parents=True, exist_ok=True)
    (folder / INDEX).unlink(missing_ok=True)
    files = {}
    for name, copy in copies.items():
        stack = copy.stack
        copy = copy.as_opened() if stack.day is None else copy
        _write(folder / f"{name}.tif", stack, copy.grid, tick)
        files[name] = {
            "margin": copy.margin,
            "day": None if stack.day is None else stack.day.astype(str).tolist(),
            "days": None if stack.days is None else stack.days.tolist(),
            "from": stack.inputs,
        }
    scratch = folder / f".{INDEX}.part"
    scratch.write_text(json.dumps({"version": VERSION, "files": files}))
    scratch.replace(folder / INDEX)


def tiles(grid: GeoBox) -> list[tuple[slice, slice]]:
    return [
        (slice(top, min(top + TILE, grid.height)), slice(left, min(left + TILE, grid.width)))
        for top in range(0, grid.height, TILE)
        for left in range(0, grid.width, TILE)
    ]


def open_saved(request: Request) -> RasterStack:
    source, index = request.source, _index(request)
    for key in ("scale", "offset", "units", "nodata", "mask", "cloud_buffer"):
        if getattr(source, key):
            raise InputError(
                f"{request.name} is decoded already. Set `{key}` in the first recipe, and fetch again."
            )
    if stem(request) not in index:
        raise InputError(
            f"{request.name} has no {stem(request)}. Add it to the first recipe, and fetch again."
        )
    path, listed = os.path.join(request.name, f"{stem(request)}.tif"), index[stem(request)]
    piece = replace(open_image(File(path, ""), None)[0], time=None, days=None)
    discovery.within_place([piece], request.window, request.name)
    day = days = None
    if listed["day"] is not None:
        last = np.array(listed["day"], "datetime64[D]")
        days = None if listed["days"] is None else np.array(listed["days"])
        first = last if days is None else last - days + 1
        (piece,) = within_window([replace(piece, time=first.astype("datetime64[s]"), days=days)], request)
        day, days = piece.ends[1], piece.days
    count = len(piece.steps)
    mosaic = Mosaic(
        [Part(piece, np.arange(count))], count, "mode" if request.product.kind == "crops" else "average"
    )
    return RasterStack(request.name, [path], [], piece.grid.pad(-listed["margin"]), day, days, mosaic)


def _index(request: Request) -> dict[str, Any]:
    path = Path(request.name) / INDEX
    try:
        index = json.loads(path.read_bytes())
        version, files = index["version"], index["files"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged. Run `geoda fetch` again.") from None
    if version != VERSION:
        raise InputError(f"{path} is version {version}, and this geoda reads {VERSION}. Upgrade geoda.")
    return files


def _write(path: Path, stack: RasterStack, grid: GeoBox, tick: Callable[[], object]) -> None:
    dates = [] if stack.day is None else stack.day.astype(str).tolist()
    side = min(TILE, -(-max(grid.shape) // 16) * 16)
    profile = {"driver": "GTiff", "dtype": "float32", "nodata": np.nan, "count": len(dates) or 1}
    profile |= {"height": grid.height, "width": grid.width, "crs": str(grid.crs), "transform": grid.affine}
    profile |= {"tiled": True, "blockxsize": side, "blockysize": side, "interleave": "band"}
    scratch = path.with_name(f".{path.name}.part")
    try:
        with rasterio.open(scratch, "w", compress="deflate", bigtiff="if_safer", **profile) as file:
            for band, day in enumerate(dates, 1):
                file.set_band_description(band, day)
            for rows, columns in tiles(grid):
                file.write(stack.read(grid[rows, columns]), window=Window.from_slices(rows, columns))
                tick()
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)
