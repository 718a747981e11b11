"""Pieces read onto one grid, with their masks."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.stack import Resampling
from geoda.formats.rasters.warp import Warp, coarsening, default_method, plan_warp

_MOST_CELLS = 2_000_000  # source cells behind one target at a time
_MOST_VALUES = 4_000_000  # source values in memory at a time
_LEAST_SHARE = 0.5  # of a pixel that must have values, where finer ones are averaged
_LEAST_CLEAR = 0.9  # of a pixel that a finer mask must keep


@dataclass(frozen=True, eq=False)
class Part:
    piece: Piece
    slots: np.ndarray  # int (step,): where in the mosaic each step goes
    mask: Mosaic | None = None  # has a slot for each step of the piece, or one for all


@dataclass(frozen=True, eq=False)
class Mosaic:
    """Where parts share a slot the first with a value counts, or with `blend` their mean."""

    parts: list[Part]
    slots: int
    if_finer: Resampling = "average"
    blend: bool = False

    def read(self, onto: GeoBox, resampling: Resampling | None = None) -> np.ndarray:
        """Float32 (slot, y, x)."""
        height, width = onto.shape
        finest = max((coarsening(part.piece.grid, onto) for part in self.parts), default=1.0)
        if height * width * finest**2 > _MOST_CELLS and height * width > 1:
            if height >= width:
                halves, axis = (onto[: height // 2, :], onto[height // 2 :, :]), 1
            else:
                halves, axis = (onto[:, : width // 2], onto[:, width // 2 :]), 2
            return np.concatenate([self.read(half, resampling) for half in halves], axis)

        canvas = _Canvas((self.slots, height, width), self.blend)
        warps: dict[tuple, Warp | None] = {}
        for part in self.parts:
            grid = part.piece.grid
            key = (str(grid.crs), grid.affine, grid.shape.yx)
            if key not in warps:
                warps[key] = plan_warp(grid, onto, resampling or default_method(grid, onto, self.if_finer))
            if warp := warps[key]:
                _paint(canvas, part, warp)
        if resampling == "bilinear":  # it has a value wherever the cell beneath has one
            return np.where(np.isnan(self.read(onto, "nearest")), np.nan, canvas.values)
        for slot, share in canvas.shares.items():
            canvas.values[slot][share < _LEAST_SHARE - 1e-4] = np.nan
        return canvas.values

    def take(self, slots: np.ndarray) -> Mosaic:
        """The same with only some slots, given in ascending order."""
        parts = []
        for part in self.parts:
            steps = np.flatnonzero(np.isin(part.slots, slots))
            if steps.size:
                places = np.searchsorted(slots, part.slots[steps])
                parts.append(Part(part.piece.take(steps), places, _mask_of(part, steps)))
        return Mosaic(parts, len(slots), self.if_finer, self.blend)


def _mask_of(part: Part, steps: np.ndarray) -> Mosaic | None:
    whole = part.mask is None or part.mask.slots == 1 or len(steps) == part.mask.slots
    return part.mask if whole or part.mask is None else part.mask.take(steps)


def clear_cells(part: Part, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray | bool:
    """What the mask keeps, on the piece's own grid."""
    mask = _mask_of(part, steps)
    return True if mask is None else mask.read(part.piece.grid[rows, columns]) >= _LEAST_CLEAR


def _paint(canvas: _Canvas, part: Part, warp: Warp) -> None:
    cells = (warp.rows.stop - warp.rows.start) * (warp.columns.stop - warp.columns.start)
    count, batch = len(part.slots), max(_MOST_VALUES // cells, 1)
    for start in range(0, count, batch):
        steps = np.arange(start, min(start + batch, count))
        piece = part.piece if count <= batch else part.piece.take(steps)
        values = piece.decode(piece.stored(warp.rows, warp.columns))
        if part.mask is not None:
            values = np.where(clear_cells(part, steps, warp.rows, warp.columns), values, np.nan)
        canvas.add(part.slots[steps], *warp.apply(values))


class _Canvas:
    """Values so far, with the share of each pixel that they cover where it is not all or nothing."""

    def __init__(self, shape: tuple[int, int, int], blend: bool) -> None:
        self.values = np.full(shape, np.nan, np.float32)
        self.shares: dict[int, np.ndarray] = {}
        self.painted = np.zeros(shape[0], bool)
        self.blend = blend

    def add(self, slots: np.ndarray, values: np.ndarray, shares: np.ndarray | None) -> None:
        if shares is None and not self.painted[slots].any() and len(np.unique(slots)) == len(slots):
            self.values[slots], self.painted[slots] = values, True
            return
        for step, slot in enumerate(slots):
            old, new = self.values[slot], values[step]
            had = self.shares[slot] if slot in self.shares else np.isfinite(old).astype(np.float32)
            adds = np.isfinite(new).astype(np.float32) if shares is None else shares[step]
            if not self.blend:
                adds = np.where(had > 0.999, np.float32(0), adds)
            with np.errstate(invalid="ignore"):
                mixed = (old * had + new * adds) / (had + adds)
            self.values[slot] = np.where(had == 0, new, np.where(adds == 0, old, mixed))
            self.shares[slot], self.painted[slot] = had + adds, True
