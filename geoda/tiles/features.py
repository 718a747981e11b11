"""What a run knows of each unit that may explain its known values: for `anchor`."""

from collections.abc import Sequence

import numpy as np

from geoda.core.scene import Series
from geoda.core.variables import OBSERVED

FROM_MODEL = (
    "yield", "irrigation", "model_yield", "free_yield", "water_stress", "peak_lai", "biomass", "maturity",
    "et", "transpiration",
)  # fmt: skip
_PARTS = 6  # of the season
FROM_SIGNAL = ("peak", *(f"course_{part + 1}" for part in range(_PARTS)))
_LATE = 1.2  # of the usual season: until then, an observation may be of the crop


def signal_features(
    observations: Sequence[Series], sowing: np.ndarray, length: np.ndarray, last: np.ndarray
) -> np.ndarray:
    """(FROM_SIGNAL, unit): the signal's peak, and its mean in each part of the season.

    `sowing` and `last`, the last day that may be used, are datetime64[D]; `length` is in days.
    """
    features = np.full((len(FROM_SIGNAL), len(sowing)), np.nan, np.float32)
    if (signal := _signal(observations)) is None:
        return features
    day, value = signal
    progress = (day[:, None] - sowing).astype(np.float32) / length.astype(np.float32)  # (time, unit)
    seen = np.isfinite(value) & (progress >= 0) & (progress <= _LATE) & (day[:, None] <= last)
    known = seen.any(axis=0)
    progress, value, seen = progress[:, known], value[:, known], seen[:, known]
    features[0, known] = np.where(seen, value, -np.inf).max(axis=0)
    for part in range(_PARTS):
        samples = [_at((part + within) / _PARTS, progress, value, seen) for within in (0.25, 0.75)]
        features[1 + part, known] = np.mean(samples, axis=0)
    return features


def _signal(observations: Sequence[Series]) -> tuple[np.ndarray, np.ndarray] | None:
    """The days and values of one variable from all its sources: of the canopy, if it is observed."""
    if not observations:
        return None
    first = min(observations, key=lambda each: (not OBSERVED[each.variable].canopy, each.band != "nir"))
    kind = (first.variable, first.band, first.depth_cm)
    same = [each for each in observations if (each.variable, each.band, each.depth_cm) == kind]
    day = np.concatenate([each.day for each in same])
    order = np.argsort(day, kind="stable")
    return (day[order], np.concatenate([each.value for each in same])[order]) if len(day) else None


def _at(moment: float, progress: np.ndarray, value: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """Interpolated between each unit's observations, and level beyond them."""
    earlier, later = seen & (progress <= moment), seen & (progress > moment)
    before, after = len(seen) - 1 - earlier[::-1].argmax(axis=0), later.argmax(axis=0)
    before, after = np.where(earlier.any(axis=0), before, after), np.where(later.any(axis=0), after, before)
    unit = np.arange(seen.shape[1])
    gap = np.maximum(progress[after, unit] - progress[before, unit], 1e-6)
    share = ((moment - progress[before, unit]) / gap).clip(0, 1)
    return (1 - share) * value[before, unit] + share * value[after, unit]
