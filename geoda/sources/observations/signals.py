"""Judge a canopy's signal by its range and its course. Arrays have time first."""

import numpy as np

from geoda.core.errors import Doubt
from geoda.core.variables import OBSERVED
from geoda.recipe.source import Observation
from geoda.sensors.indices import INDICES

_SPROUTED, _GREEN, _DENSE = 0.03, 0.12, 0.4  # shares of a variable's span: an LAI of 0.2, 0.8 and 2.8
_SUDDEN = np.timedelta64(20, "D")
_SEASON_DAYS, _FEWEST_DATES = 75, 4  # a series this long has seen a grown crop
_NEW_BASELINE = np.datetime64("2022-01-25")  # from which Sentinel-2's numbers carry an offset


def without_zero_gaps(variable: str, values: np.ndarray) -> np.ndarray:
    """A canopy does not vanish and return: such zeros are cloud, or lie outside the scene."""
    if not OBSERVED[variable].canopy or not (zero := values == 0).any():
        return values
    if variable in INDICES:  # no land has an index of exactly 0
        return np.where(zero, np.nan, values)
    sprouted, green = (share * OBSERVED[variable].span for share in (_SPROUTED, _GREEN))
    leafy = values > sprouted
    doubted = (zero & _so_far(leafy) & _so_far(leafy[::-1])[::-1]).any(axis=0)  # few units, as a rule
    other = np.where(zero[:, doubted], np.nan, values[:, doubted])
    before, after = _carried(other), _carried(other[::-1])[::-1]
    is_gap = zero[:, doubted] & (np.minimum(before, after) > sprouted) & (np.maximum(before, after) > green)
    values = values.copy()
    values[:, doubted] = np.where(is_gap, np.nan, values[:, doubted])
    return values


def zero_doubts(entry: Observation, day: np.ndarray, values: np.ndarray, name: str) -> list[str]:
    """`values` is (time, unit), and `day` broadcasts to it."""
    seen, zero = np.isfinite(values), values == 0
    gaps = np.sum(zero & np.isnan(without_zero_gaps(entry.variable, values)))
    cure = "If 0 means no data, add `nodata: 0`."
    if gaps:
        note = f"{name}: {gaps / seen.sum():.1%} of the values are impossible zeros, and count as gaps."
        is_settled = entry.variable in INDICES or gaps < 0.01 * seen.sum()
        return [note if is_settled else Doubt(f"{note} Other zeros count as bare soil. {cure}")]
    dense, soon = values > _DENSE * OBSERVED[entry.variable].span, np.diff(day, axis=0) <= _SUDDEN
    jumps = (soon & ((zero[1:] & dense[:-1]) | (zero[:-1] & dense[1:]))).any(axis=0) & (zero.sum(axis=0) > 1)
    if jumps.sum() > 0.1 * seen.any(axis=0).sum():
        return [Doubt(f"{name}: {entry.variable} jumps between a full canopy and exactly 0. {cure}")]
    always = (zero == seen).all(axis=0) & (seen.sum(axis=0) >= _FEWEST_DATES)
    if always.sum() > 0.1 * seen.any(axis=0).sum():
        share = always.sum() / seen.any(axis=0).sum()
        return [
            Doubt(f"{name}: {share:.0%} of the land has {entry.variable} of exactly 0 on every date. {cure}")
        ]
    return []


def range_doubts(
    entry: Observation, day: np.ndarray, values: np.ndarray, mixed: bool, name: str
) -> list[str]:
    """`day` is that of each row of `values`."""
    seen = np.isfinite(values) & (values != 0)
    day = np.unique(day[seen.reshape(len(day), -1).any(axis=1)])
    if len(day) < _FEWEST_DATES or np.ptp(day).astype(int) < _SEASON_DAYS:
        return []
    floor, peak = np.percentile(values[seen], [5, 99.5])
    said = f"{name}: {entry.variable} never passes {peak:.2f}"
    if entry.variable == "lai" and 0.45 < peak <= 1.0:
        return [
            Doubt(
                f"{said}, and rests near {floor:.2f}, so it looks like NDVI, FAPAR or canopy cover. "
                "If it is one of them, say so with `variable`; else check `scale`."
            )
        ]
    if entry.variable != "ndvi" or mixed or peak < max(2 * floor, 0.3):  # a flat series has other causes
        return []
    is_recent_sentinel = (entry.sensor or "").startswith(("s2", "sentinel")) and day[-1] >= _NEW_BASELINE
    if peak < (0.7 if is_recent_sentinel else 0.65 if floor < 0.16 else 0.5):
        return [
            Doubt(
                f"{said}, where a closed canopy gives 0.8 or more. Unless the crop was thin, it was made "
                "from bands that still held their offset (Sentinel-2 since 2022, Landsat Collection 2), or "
                "is EVI. Give the `bands` with their `offset`; or, if it holds other cover, `mixed: true`."
            )
        ]
    return []


def _so_far(holds: np.ndarray) -> np.ndarray:
    """Whether it has held by each time. NumPy's own accumulation is far slower along this axis."""
    held = holds.copy()
    for time in range(1, len(held)):
        held[time] |= held[time - 1]
    return held


def _carried(values: np.ndarray) -> np.ndarray:
    """Each gap takes the last value before it."""
    filled = values.copy()
    for time in range(1, len(filled)):
        filled[time] = np.where(np.isnan(filled[time]), filled[time - 1], filled[time])
    return filled
