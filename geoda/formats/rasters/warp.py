"""Resampling in which a pixel's value follows from its own position alone, so that tiles have no seams.

GDAL's warper approximates the projection over each window, which makes values depend on the tiling.
"""

import math
from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.formats.rasters.geometry import is_rotated, pixel_metres, pixel_size, to_pixels, transformer
from geoda.formats.rasters.stack import Resampling

_FINER = 1.4  # source pixels across a target pixel, from which they are averaged
_MOST_SAMPLES = 32  # across a target pixel, between projections
_LATTICE = 2.0**16  # positions are rounded to this fraction of a pixel

Tap = tuple[np.ndarray, np.ndarray, np.ndarray | float]  # source row, column and weight of each target pixel


@dataclass(frozen=True)
class Warp:
    """How to fill a target grid from the window `rows`, `columns` of a source grid."""

    rows: slice
    columns: slice
    method: Resampling
    taps: list[tuple[np.ndarray, np.ndarray]]  # flat place in the window, and weight; none if grids align

    def apply(self, window: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """The values (step, y, x) and, where several cells make one, the share of them that had a value."""
        if not self.taps:
            return window, None
        cells = window.reshape(len(window), -1)
        if self.method in ("nearest", "mode"):
            picks = [np.where(weight > 0, cells.take(place, axis=1), np.nan) for place, weight in self.taps]
            return (picks[0] if len(picks) == 1 else _commonest(np.array(picks))), None
        present = np.isfinite(cells)
        cells = np.where(present, cells, np.float32(0))
        total, share = np.zeros((2, len(window), *self.taps[0][0].shape), np.float32)
        for place, weight in self.taps:
            total += cells.take(place, axis=1) * weight
            share += present.take(place, axis=1) * weight
        with np.errstate(invalid="ignore"):
            return total / share, share


def coarsening(source: GeoBox, target: GeoBox) -> float:
    """How many source pixels lie across one target pixel."""
    return pixel_metres(target) / pixel_metres(source)


def default_method(source: GeoBox, target: GeoBox, if_finer: Resampling) -> Resampling:
    return if_finer if coarsening(source, target) >= _FINER else "nearest"


def plan_warp(source: GeoBox, target: GeoBox, method: Resampling) -> Warp | None:
    """None where the target lies outside the source."""
    height, width = source.shape
    taps = []
    for row, column, weight in _taps(source, target, method):
        used_rows, used_columns = (row >= 0) & (row < height), (column >= 0) & (column < width)
        if used_rows.all() and used_columns.all() and method == "nearest" and _in_step(row, column):
            rows, columns = (slice(int(a.flat[0]), int(a.flat[-1]) + 1) for a in (row, column))
            return Warp(rows, columns, method, [])
        weight = (used_rows & used_columns) * np.float32(weight)
        if weight.any():
            taps.append((*np.broadcast_arrays(row, column), weight))
    if not taps:
        return None
    top, left = (int(min(tap[axis][tap[2] > 0].min() for tap in taps)) for axis in (0, 1))
    bottom, right = (int(max(tap[axis][tap[2] > 0].max() for tap in taps)) + 1 for axis in (0, 1))
    flat = [
        (np.where(weight > 0, (row - top) * (right - left) + column - left, 0).astype(np.intp), weight)
        for row, column, weight in taps
    ]
    return Warp(slice(top, bottom), slice(left, right), method, flat)


def _in_step(row: np.ndarray, column: np.ndarray) -> bool:
    separable = row.shape[1] == 1 and column.shape[0] == 1
    return separable and bool((np.diff(row, axis=0) == 1).all() and (np.diff(column, axis=1) == 1).all())


def _taps(source: GeoBox, target: GeoBox, method: Resampling) -> list[Tap]:
    if method == "bilinear":
        row, column = _positions(source, target, 0.5, 0.5)
        return _crossed(_overlaps(row, 1.0), _overlaps(column, 1.0))
    parallel = not (transformer(str(target.crs), str(source.crs)) or is_rotated(source) or is_rotated(target))
    if method == "average" and parallel:
        row, column = _positions(source, target, 0.5, 0.5)
        across, down = np.divide(pixel_size(target), pixel_size(source))
        return _crossed(_overlaps(row, down), _overlaps(column, across))
    count = 1 if method == "nearest" else min(math.ceil(coarsening(source, target) - 1e-6), _MOST_SAMPLES)
    offsets = (np.arange(count) + 0.5) / count
    points = (_positions(source, target, down, across) for down in offsets for across in offsets)
    return [(np.floor(row), np.floor(column), 1 / count**2) for row, column in points]


def _positions(source: GeoBox, target: GeoBox, down: float, across: float) -> tuple[np.ndarray, np.ndarray]:
    """Where one point of each target pixel lies in the source, in fractional rows and columns."""
    t, (height, width) = target.affine, target.shape
    rows, columns = np.arange(height)[:, None], np.arange(width)[None, :]
    if is_rotated(target):
        x = t.c + t.a * (columns + across) + t.b * (rows + down)
        y = t.f + t.d * (columns + across) + t.e * (rows + down)
    else:
        # Counted from the CRS's origin, so that the rounding in a tile's own corner drops out.
        x, y = (_rounded(t.c / t.a) + columns + across) * t.a, (_rounded(t.f / t.e) + rows + down) * t.e
    row, column = to_pixels(source, x, y, target.crs)
    return _rounded(row, _LATTICE / 16), _rounded(column, _LATTICE / 16)


def _rounded(pixels: np.ndarray | float, lattice: float = _LATTICE) -> np.ndarray:
    return np.rint(pixels * lattice) / lattice


def _overlaps(centre: np.ndarray, span: float) -> list[tuple[np.ndarray, np.ndarray]]:
    """Along one axis, each cell that a stretch of `span` cells covers, and its share of the stretch."""
    start, stop = centre - span / 2, centre + span / 2
    cells = [np.floor(start) + step for step in range(math.ceil(span) + 1)]
    shares = [np.maximum(np.minimum(cell + 1, stop) - np.maximum(cell, start), 0) / span for cell in cells]
    return list(zip(cells, shares, strict=True))


def _crossed(
    down: list[tuple[np.ndarray, np.ndarray]], across: list[tuple[np.ndarray, np.ndarray]]
) -> list[Tap]:
    return [(row, column, tall * wide) for row, tall in down for column, wide in across]


def _commonest(picks: np.ndarray) -> np.ndarray:
    """Along the first axis; the lowest code on a tie, and NaN where most have none."""
    best, most = np.full(picks.shape[1:], np.nan, np.float32), np.zeros(picks.shape[1:], int)
    for code in np.unique(picks[np.isfinite(picks)]):
        count = (picks == code).sum(axis=0)
        best[count > most] = code
        most = np.maximum(most, count)
    best[np.isnan(picks).mean(axis=0) > 0.5] = np.nan
    return best
