"""How much of a coarse observation's pixel is the crop's, by a finer crop map."""

import math
from dataclasses import dataclass

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.formats.rasters.stack import Resampling
from geoda.formats.rasters.warp import coarsening, default_method, plan_warp
from geoda.sources.management.maps import UNKNOWN, CropMap, Sample

STEPS = 10  # shares are rounded to tenths, since units share a prior only if their shares are equal
_FINER = 1.4  # map pixels across an observation's, from which the map tells a share
_MOST_POINTS = 12  # across an observation's pixel, at which the map is looked up
_MOST_AT_ONCE = 4_000_000  # points


def tells_share(crop_map: CropMap, observed: GeoBox) -> bool:
    return coarsening(crop_map.stack.grid, observed) >= _FINER


def read_shares(crop_map: CropMap, observed: GeoBox, crop: np.ndarray, sample: Sample) -> np.ndarray:
    """In `STEPS`, the share that each unit's own crop has of its observed pixels; or UNKNOWN."""
    steps = np.full(len(crop), UNKNOWN)
    for index in np.unique(crop[crop != UNKNOWN]).tolist():
        share = sample(_Share(crop_map, index, observed), None)[0]
        own = (crop == index) & np.isfinite(share)
        steps[own] = np.maximum(np.rint(share[own] * STEPS), 1)
    return steps


@dataclass(frozen=True, eq=False)
class _Share:
    """One crop's share of each pixel of `grid`, as far as the map reaches."""

    crop_map: CropMap
    crop: int
    grid: GeoBox

    def read(self, onto: GeoBox, resampling: Resampling | None = None) -> np.ndarray:
        warp = plan_warp(self.grid, onto, resampling or default_method(self.grid, onto, "average"))
        if warp is None:
            return np.full((1, *onto.shape), np.nan, np.float32)
        cells = self.grid[warp.rows, warp.columns]
        points = min(math.ceil(coarsening(self.crop_map.stack.grid, cells) - 1e-6), _MOST_POINTS)
        (height, width), rows = cells.shape, max(_MOST_AT_ONCE // (cells.shape[1] * points**2), 1)
        strips = [cells[top : min(top + rows, height), :width] for top in range(0, height, rows)]
        return warp.apply(np.vstack([self._of(strip, points) for strip in strips])[None])[0]

    def _of(self, cells: GeoBox, points: int) -> np.ndarray:
        stack, (height, width) = self.crop_map.stack, cells.shape
        fine = GeoBox((height * points, width * points), cells.affine * Affine.scale(1 / points), cells.crs)
        if (reach := plan_warp(stack.grid, fine, "nearest")) is None:
            return np.full((height, width), np.nan, np.float32)
        inside = np.where(reach.taps[0][1] > 0, 1, np.nan) if reach.taps else 1
        is_crop = self.crop_map.shares(stack.read(fine, "nearest")[0])[self.crop] * inside
        is_crop = is_crop.reshape(height, points, width, points)
        with np.errstate(invalid="ignore"):
            return (np.nansum(is_crop, axis=(1, 3)) / np.isfinite(is_crop).sum(axis=(1, 3))).astype(
                np.float32
            )
