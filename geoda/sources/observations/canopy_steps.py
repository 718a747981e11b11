"""What a recipe can do to optical observations: make an index, retrieve the canopy, and smooth in time."""

import numpy as np

from geoda.core.variables import OBSERVED
from geoda.sensors.indices import INDICES

_SMOOTHING_DAYS, _SMOOTHING_ORDER = 40, 2


def index(name: str, bands: dict[str, np.ndarray]) -> np.ndarray:
    """NaN where the surface is too dark to tell; a band just below zero is atmospheric over-correction."""
    nir, known = bands["nir" if "nir" in bands else "nir08"], OBSERVED[name]
    visible = {
        role: np.where(bands[role] < -0.02, np.nan, np.maximum(bands[role], np.float32(0)))
        for role in INDICES[name].bands
        if role != "nir"
    }
    with np.errstate(invalid="ignore", divide="ignore"):
        values = INDICES[name].of(visible | {"nir": nir})
    is_lit = (nir > 0) & (sum(visible.values(), nir) > 0.01)
    return np.where(is_lit & (values >= known.lowest) & (values <= known.highest), values, np.nan)


def retrieve(
    variable: str, bands: dict[str, np.ndarray], day: np.ndarray, sensor: str, latitude: float
) -> np.ndarray:
    """LAI or canopy cover and its sd, (2, time, y, x), from reflectances (time, y, x)."""
    from geoda.sensors.optical import sun_zenith
    from geoda.sensors.retrieval import look_up

    zeniths = sun_zenith(sensor, latitude, (day - day.astype("datetime64[Y]")).astype(int) + 1)
    found = np.empty((2, *bands["red"].shape), np.float32)
    for time, zenith in enumerate(zeniths):
        results = look_up({role: values[time] for role, values in bands.items()}, sensor, zenith)
        found[:, time] = results[variable], results[f"{variable}_sd"]
    return found


def smooth(variable: str, values: np.ndarray, day: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Smoothed values (band, time, unit), and the factor by which each one's error is to be widened.

    The dates in a window now share a polynomial's few terms, and must count for no more than those.
    Gaps stay gaps.
    """
    from geoda.sensors.smoothing import savitzky_golay

    number, seen, known = day.astype(int), np.isfinite(values), OBSERVED[variable]
    smoothed = savitzky_golay(values.swapaxes(1, 2), number, _SMOOTHING_DAYS, _SMOOTHING_ORDER).swapaxes(1, 2)
    near = np.abs(number[:, None] - number) <= _SMOOTHING_DAYS / 2
    sharing = near.astype(np.float32) @ seen.astype(np.float32) / (_SMOOTHING_ORDER + 1)
    return np.where(seen, smoothed.clip(known.lowest, known.highest), np.nan), np.sqrt(np.maximum(sharing, 1))
