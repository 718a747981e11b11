"""Which pixels a product's quality bands let through."""

from math import ceil, cos, radians

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.formats.rasters.geometry import extent, in_degrees, metres_per_unit, pixel_size
from geoda.formats.rasters.mosaic import Mosaic
from geoda.sources.catalog.schema import Rule


def usable(
    flags: dict[str, Mosaic], rules: list[Rule], onto: GeoBox, reach_px: tuple[float, float]
) -> np.ndarray | np.bool_:
    """Where (step, y, x) every rule is passed. A pixel without a flag fails.

    `reach_px` is that of the cloud buffer, down and across. Clouds beyond the edge of `onto` count too,
    so that tiles join without a seam.
    """
    margin = ceil(max(reach_px))
    inner = np.s_[:, margin : margin + onto.height, margin : margin + onto.width]
    numbers = {band: mosaic.read(onto.pad(margin), "nearest") for band, mosaic in flags.items()}
    good: np.ndarray | np.bool_ = np.True_
    for rule in rules:
        if rule.band in numbers:
            known = ~np.isnan(numbers[rule.band])
            fails = known & ~passes(rule, numbers[rule.band])
            if rule.cloud and margin:
                fails = _grown(fails, reach_px)
            good = good & (known & ~fails)[inner]
    return good


def passes(rule: Rule, numbers: np.ndarray) -> np.ndarray:
    with np.errstate(invalid="ignore"):  # what NaN becomes does not matter: the caller drops it
        code = numbers.astype("int32")
    if rule.bits is not None:
        lowest, highest = rule.bits
        code = (code >> lowest) & ((1 << (highest - lowest + 1)) - 1)
    good = ~_among(code, rule.drop)
    if rule.keep is not None:
        good &= _among(code, rule.keep)
    if rule.lowest is not None:
        good &= numbers >= rule.lowest
    return good


def reach_in_pixels(metres: float, grid: GeoBox) -> tuple[float, float]:
    width, height = (size * metres_per_unit(str(grid.crs)) for size in pixel_size(grid))
    if in_degrees(grid):
        _, south, _, north = extent(grid)
        width *= cos(radians((south + north) / 2))
    return metres / height, metres / width


def _among(numbers: np.ndarray, codes: list[int]) -> np.ndarray:
    """Like `np.isin`, and several times faster for a few codes."""
    found = np.zeros(numbers.shape, bool)
    for code in codes:
        found |= numbers == code
    return found


def _grown(cloud: np.ndarray, reach_px: tuple[float, float]) -> np.ndarray:
    from scipy.ndimage import distance_transform_edt

    grown = cloud.copy()
    for step in np.flatnonzero(cloud.any(axis=(1, 2))):
        grown[step] = distance_transform_edt(~cloud[step], sampling=np.reciprocal(reach_px)) <= 1 + 1e-9
    return grown
