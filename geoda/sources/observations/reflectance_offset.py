"""Tell from red and near-infrared values whether a product's offset was missed or applied twice."""

import numpy as np

from geoda.core.errors import InputError
from geoda.formats.rasters.checks import LANDSAT_ENCODING

_NEW_BASELINE = np.datetime64("2022-01-25")
_OFFSET = 0.1  # of reflectance, added to the stored numbers from processing baseline 04.00 on
_LANDSAT_SCALE, _LANDSAT_ZERO = 2.75e-5, 7000  # a reflectance of 0 is stored as 7273
_DENSE = 0.28  # near-infrared less red over a closed canopy, whose red is about 0.03
_LEAST_PIXELS = 10
_MIXED = "For scenes of both kinds, list them as two entries, or use `product: sentinel-2-l2a`."


def check_not_twice(name: str, day: np.ndarray, red: np.ndarray) -> None:
    """`red` is (time, pixel). Clear land does not reflect less than nothing."""
    seen = np.isfinite(red).sum(axis=1)
    negative = (seen >= _LEAST_PIXELS) & ((red < -0.01).sum(axis=1) > 0.3 * seen)
    if negative.any():
        raise InputError(
            f"{name}: red reflectance is negative over much of {_listed(day[negative])}, so an offset was "
            f"applied twice, or to scenes that never had one. Remove `offset`, or set it to 0. {_MIXED}"
        )


def missed_offset(name: str, day: np.ndarray, red: np.ndarray, nir: np.ndarray) -> str | None:
    """A message, if under closed canopies no pixel's red is ever as low as the offset."""
    dense = (nir - red > _DENSE).sum(axis=1) >= _LEAST_PIXELS
    darkest = np.fmin.reduce(red, axis=1)
    recent = (day >= _NEW_BASELINE) & np.isfinite(darkest)
    if recent.sum() >= 6 and (darkest[recent] > _OFFSET).all():  # a season without one dark pixel
        dense |= recent
    raised = dense & (darkest > _OFFSET)
    for era in (day < _NEW_BASELINE, day >= _NEW_BASELINE):
        # Haze or flowers can raise one date, but not most.
        if (raised & era).sum() > 0.66 * (dense & era).sum():
            return (
                f"{name}: red reflectance never falls below {_OFFSET} on {_listed(day[raised & era])}, even "
                "over crops, so Sentinel-2's offset of 1000 (processing baseline 04.00 on) is still "
                f"in it. Add `offset: -0.1`. {_MIXED} If the values are right, write `offset: 0`."
            )
    return None


def missed_landsat_offset(
    name: str, day: np.ndarray, red: np.ndarray, nir: np.ndarray, scale: float | None
) -> str | None:
    """A message, if no red is ever as low as Collection 2 stores a reflectance of zero."""
    darkest, scale = np.fmin.reduce(red, axis=1), scale or _LANDSAT_SCALE
    seen, is_green = np.isfinite(darkest), (nir - red > 0.15 * scale / _LANDSAT_SCALE).any()
    if not (is_green or seen.sum() >= 6) or not seen.any() or darkest[seen].min() / scale < _LANDSAT_ZERO:
        return None
    return (
        f"{name}: red reflectance never falls below {darkest[seen].min():.2f} on {_listed(day[seen])}, so "
        f"Landsat Collection 2's offset is still in it. Stored numbers need {LANDSAT_ENCODING}; scaled ones, "
        "only that `offset`. If the values are right, write `offset: 0`."
    )


def _listed(day: np.ndarray) -> str:
    return ", ".join(map(str, day[:3])) + (f" and {len(day) - 3} more dates" if len(day) > 3 else "")
