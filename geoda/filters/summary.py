"""The mean, sd and 5-95% interval of equally likely members."""

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, helper, kernel

FAR = F(4)  # sd from the forecast at which an observation counts as an outlier
MISFIT = F(3)  # sd from the analysis at which it counts as not followed
TAIL = F(0.05)
_HALVINGS = 6  # which finds a quantile to within 0.035 sd
_REACH = F(4.4)  # by Cantelli's inequality a 5% quantile is within this many sd of the mean


@helper
def summarise(values: np.ndarray, detail: int, out: np.ndarray) -> None:
    """Fill `out` with the mean; from detail 1 the sd; from detail 2 the quantiles."""
    first, mean, weight = values[0], ZERO, ONE / F(len(values))
    for m in range(len(values)):
        mean += values[m] - first  # so that members that agree give their value exactly
    out[0] = mean = weight * mean + first
    if detail < 1:
        return
    variance = ZERO
    for m in range(len(values)):
        variance += (values[m] - mean) * (values[m] - mean)
    out[1] = sd = np.sqrt(weight * variance)
    if detail < 2:
        return
    # Halving the range needs no sort, and each pass is vector arithmetic.
    low, high = mean - HALF * _REACH * sd, mean + HALF * _REACH * sd
    step = HALF * HALF * _REACH * sd
    for _ in range(_HALVINGS):
        below = above = ZERO
        for m in range(len(values)):
            below += weight if values[m] < low else ZERO
            above += weight if values[m] > high else ZERO
        low += -step if below > TAIL else step
        high += step if above > TAIL else -step
        step *= HALF
    out[2], out[3] = low, high


@kernel
def summarise_evenly(values: np.ndarray) -> np.ndarray:
    """(row, 4) from (row, member)."""
    stats = np.zeros((len(values), 4), F)
    for row in range(len(values)):
        summarise(values[row], 2, stats[row])
    return stats
