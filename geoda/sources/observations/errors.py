"""How far an observation is trusted, where it has no sd of its own."""

import numpy as np

from geoda.core.variables import OBSERVED
from geoda.recipe.source import Error, Observation

_SATELLITE_SOIL_MOISTURE = Error(absolute=0.04)  # m3/m3
_FOOTPRINT_SD = 0.02  # m3/m3 for each tenfold of footprint over a field-scale pixel
_FIELD_SCALE_M = 30.0
_LEAST_SHARE = 0.2  # of the variable's usual absolute error: no sd is taken as less


def error_sd(entry: Observation, value: np.ndarray, satellite: bool = False) -> np.ndarray:
    """Float32 sd of each value, from the entry's `error`, else its product's, else the variable's."""
    error = entry.error or _product_error(entry)
    if error is None and satellite and entry.variable == "soil_moisture":
        error = _SATELLITE_SOIL_MOISTURE
    known = OBSERVED[entry.variable]
    absolute = (error.absolute or least_sd(entry.variable)) if error else known.absolute_error
    relative = error.relative if error else known.relative_error
    sd = np.array(value, np.float32)  # worked on in place: a stack of ten bands is large
    np.abs(sd, out=sd)
    sd *= np.float32(relative)
    return np.fmax(sd, np.float32(absolute), out=sd)


def period_factor(entry: Observation, days: np.ndarray | None) -> np.ndarray:
    """On the default sd of each period's mean: beyond a month, the random errors of its days average out."""
    if days is None or entry.error is not None:
        return np.ones(1, np.float32)
    return np.minimum(1, np.sqrt(30 / days)).astype(np.float32)


def least_sd(variable: str) -> float:
    return _LEAST_SHARE * OBSERVED[variable].absolute_error


def footprint_sd(footprint_m: float) -> float:
    """How far a field's soil moisture may lie from the mean over a footprint, in m3/m3."""
    return _FOOTPRINT_SD * float(np.log10(max(footprint_m / _FIELD_SCALE_M, 1.0)))


def neighbourhood_sd(padded: np.ndarray) -> np.ndarray:
    """The sd of each 3 x 3 neighbourhood in (..., y + 2, x + 2); NaN where it has under 3 values."""
    height, width = padded.shape[-2] - 2, padded.shape[-1] - 2
    centre = padded[..., 1:-1, 1:-1]
    count, total, squares = np.zeros((3, *centre.shape), np.float32)
    for down, across in np.ndindex(3, 3):
        step = padded[..., down : down + height, across : across + width] - centre
        seen = np.isfinite(step)
        step[~seen] = 0
        count += seen
        total += step
        squares += step * step
    with np.errstate(invalid="ignore", divide="ignore"):
        variance = np.maximum(squares - total * total / count, 0) / (count - 1)
    return np.where(count >= 3, np.sqrt(variance), np.nan)


def _product_error(entry: Observation) -> Error | None:
    if not (name := entry.catalog or entry.product):
        return None
    from geoda.sources import catalog

    return catalog.entry(name).error
