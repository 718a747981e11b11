"""Where grids lie, and how large their pixels are."""

from __future__ import annotations

import math
from collections import Counter
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj
from affine import Affine

from geoda.core.errors import InputError

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

METRES_PER_DEGREE = 111_320.0
LONLAT = "EPSG:4326"
Bounds = tuple[float, float, float, float]  # west, south, east, north


@lru_cache(maxsize=256)
def transformer(source: str, target: str) -> pyproj.Transformer | None:
    """None where the two are one CRS."""
    if source == target or pyproj.CRS(source).equals(target, ignore_axis_order=True):
        return None
    return pyproj.Transformer.from_crs(source, target, always_xy=True)


@lru_cache(maxsize=64)
def metres_per_unit(crs: str) -> float:
    """For degrees, along a meridian."""
    parsed = pyproj.CRS(crs)
    return METRES_PER_DEGREE if parsed.is_geographic else parsed.axis_info[0].unit_conversion_factor


def in_degrees(grid: GeoBox) -> bool:
    return metres_per_unit(str(grid.crs)) == METRES_PER_DEGREE


def pixel_metres(grid: GeoBox) -> float:
    """A pixel's height."""
    return math.hypot(grid.affine.b, grid.affine.e) * metres_per_unit(str(grid.crs))


def is_rotated(grid: GeoBox) -> bool:
    return grid.affine.b != 0 or grid.affine.d != 0


def extent(grid: GeoBox) -> Bounds:
    """In the grid's own CRS."""
    t, (height, width) = grid.affine, grid.shape
    columns, rows = np.array([0, width, 0, width]), np.array([0, 0, height, height])
    x, y = t.c + t.a * columns + t.b * rows, t.f + t.d * columns + t.e * rows
    return float(x.min()), float(y.min()), float(x.max()), float(y.max())


def moved(bounds: Bounds, source: Any, target: Any) -> Bounds:
    """The box, in another CRS, that holds a box."""
    move = transformer(str(source), str(target))
    return bounds if move is None else move.transform_bounds(*bounds, densify_pts=21)


def to_pixels(grid: GeoBox, x: np.ndarray, y: np.ndarray, crs: Any) -> tuple[np.ndarray, np.ndarray]:
    """The fractional row and column of points. Those with no place in the grid's CRS land far outside."""
    if move := transformer(str(crs), str(grid.crs)):
        x, y = (np.ascontiguousarray(a) for a in np.broadcast_arrays(x, y))
        x, y = move.transform(x, y)
        x, y = (np.nan_to_num(a, nan=1e15, posinf=1e15, neginf=1e15) for a in (x, y))
    if in_degrees(grid):
        west, _, east, _ = extent(grid)
        x = x - 360 * np.floor((x - (west + east) / 2 + 180) / 360)
    t = grid.affine
    if not is_rotated(grid):
        return (y - t.f) / t.e, (x - t.c) / t.a
    return (t.a * (y - t.f) - t.d * (x - t.c)) / t.determinant, (
        t.e * (x - t.c) - t.b * (y - t.f)
    ) / t.determinant


def cells_within(grid: GeoBox, bounds: Bounds | None) -> tuple[slice, slice] | None:
    """The rows and columns that a box in degrees touches, or None if there are none."""
    height, width = grid.shape
    if bounds is None:
        return slice(0, height), slice(0, width)
    west, south, east, north = bounds
    east += 360 if east < west else 0
    lon, lat = np.linspace(west, east, 15)[None, :], np.linspace(south, north, 15)[:, None]
    rows, columns = to_pixels(grid, lon, lat, LONLAT)
    ends = [
        (max(math.floor(along.min()), 0), min(math.floor(along.max()) + 1, size))
        for along, size in ((rows, height), (columns, width))
    ]
    return (slice(*ends[0]), slice(*ends[1])) if all(start < stop for start, stop in ends) else None


def covering(bounds: Bounds, crs: Any, size: tuple[float, float], anchor: tuple[float, float]) -> GeoBox:
    """The north-up grid that covers a box, with pixels of `size` (x, y) and one corner at `anchor`."""
    from odc.geo.geobox import GeoBox  # it loads dask, which a run on tables does not need

    west, south, east, north = bounds
    left, top = (
        math.floor((west - anchor[0]) / size[0] + 1e-3),
        math.floor((anchor[1] - north) / size[1] + 1e-3),
    )
    right, bottom = (
        math.ceil((east - anchor[0]) / size[0] - 1e-3),
        math.ceil((anchor[1] - south) / size[1] - 1e-3),
    )
    transform = Affine(size[0], 0, anchor[0] + left * size[0], 0, -size[1], anchor[1] - top * size[1])
    return GeoBox((max(bottom - top, 1), max(right - left, 1)), transform, crs)


def pixel_size(grid: GeoBox) -> tuple[float, float]:
    t = grid.affine
    return math.hypot(t.a, t.d), math.hypot(t.b, t.e)


def common_grid(grids: list[GeoBox]) -> GeoBox:
    """A north-up grid over all, on the pixels that most of them have, with longitudes from -180."""
    counts = Counter((str(grid.crs), pixel_size(grid)) for grid in grids)
    model = max(grids, key=lambda grid: counts[str(grid.crs), pixel_size(grid)])
    boxes = np.array([moved(box, crs, model.crs) for box, crs in {(extent(g), str(g.crs)) for g in grids}])
    (west, south), (east, north) = boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)
    left, _, _, top = extent(model)
    size = pixel_size(model)
    if in_degrees(model) and east > 180 + size[0]:
        if east - west > 359:
            shift = math.ceil((west + 180) / size[0] - 1e-6) * size[0]
        else:
            shift = 360 if west + east > 360 else 0
        west, east, left = west - shift, east - shift, left - shift
    return covering((west, south, east, north), model.crs, size, (left, top))


def check_crs_fits(grid: GeoBox, name: str) -> None:
    """Refuse coordinates in metres that are labelled as degrees, and the reverse."""
    west, south, east, north = extent(grid)
    like_degrees = max(abs(west), abs(east)) < 400 and max(abs(south), abs(north)) < 100
    if not like_degrees if in_degrees(grid) else like_degrees and pixel_metres(grid) < 0.05:
        raise InputError(
            f"{name}: its CRS is in {'degrees' if in_degrees(grid) else 'metres'}, but its corner is at "
            f"{west:.7g}, {north:.7g}, with pixels of {pixel_size(grid)[1]:.3g}. Assign it the right CRS."
        )


def describe_place(grid: GeoBox) -> str:
    """For messages."""
    return describe_bounds(moved(extent(grid), grid.crs, LONLAT))


def describe_bounds(bounds: Bounds) -> str:
    return "longitude {0:.3f} to {2:.3f}, latitude {1:.3f} to {3:.3f}".format(*bounds)
