"""POD4DVar (Jiang et al. 2014): fit a window of observations with the ensemble's leading modes.

The modes are those of the predictions, in units of their errors. In that basis eq. 20 is diagonal: each mode
is one observation with an error of 1, whose square-root update leaves the dropped modes' spread as it was.
"""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, helper, kernel
from geoda.filters.contract import Filter, Option
from geoda.filters.ensemble import NO_SPREAD, inflate, moments, per_degree_of_freedom, take_anomaly, update

WINDOW, ENERGY, MODEL_ERROR = range(3)  # options

POWER_STEPS = 6  # modes are orthogonal however few, so the update stays exact for those kept
ROUNDING = F(1e-9)  # a share of the energy that float32 cannot tell from none
MOST_INFLATION = F(100)


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    count, members = predicted.shape
    anomaly, mode, rest = np.empty(members, F), np.empty(count, F), np.empty((count, members), F)
    for i in range(count):
        mean, variance = moments(predicted, i)
        shortfall = (options[MODEL_ERROR] * mean) * (options[MODEL_ERROR] * mean) / max(variance, NO_SPREAD)
        if shortfall > ONE:
            inflate(state, predicted, seen, i, min(shortfall, MOST_INFLATION), anomaly)
        take_anomaly(predicted, i, anomaly)
        for m in range(members):
            rest[i, m] = anomaly[m] / np.sqrt(seen[i].variance)

    energy, strongest = _energy(rest)
    droppable = max(energy * max(ONE - options[ENERGY], ROUNDING), NO_SPREAD)
    for _ in range(min(count, members - 1)):
        if energy <= droppable:
            break
        _take_leading_mode(rest, strongest, mode, anomaly)
        _assimilate_mode(state, predicted, seen, mode, anomaly)
        energy, strongest = _energy(rest)


@helper
def _energy(rest: np.ndarray) -> tuple[F, int]:
    """The sum of squares, and the row with the most."""
    total, most, strongest = ZERO, ZERO, 0
    for i in range(rest.shape[0]):
        squares = ZERO
        for m in range(rest.shape[1]):
            squares += rest[i, m] * rest[i, m]
        total += squares
        if squares > most:
            most, strongest = squares, i
    return total, strongest


@helper
def _take_leading_mode(rest: np.ndarray, strongest: int, mode: np.ndarray, amplitude: np.ndarray) -> None:
    """Find the leading left singular vector by power iteration, and remove it from `rest`."""
    count, members = rest.shape
    for m in range(members):
        amplitude[m] = rest[strongest, m]
    for _ in range(min(POWER_STEPS, count * count)):
        length = 0.0  # float64, as this is a fourth power of spread over error
        for i in range(count):
            overlap = ZERO
            for m in range(members):
                overlap += rest[i, m] * amplitude[m]
            mode[i] = overlap
            length += np.float64(overlap) * np.float64(overlap)
        for m in range(members):
            amplitude[m] = ZERO
        for i in range(count):
            share = mode[i] = F(mode[i] / np.sqrt(length))
            for m in range(members):
                amplitude[m] += share * rest[i, m]
    for i in range(count):
        for m in range(members):
            rest[i, m] -= mode[i] * amplitude[m]


@helper
def _assimilate_mode(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, mode: np.ndarray, anomaly: np.ndarray
) -> None:
    innovation, squares = ZERO, ZERO
    for m in range(len(anomaly)):
        anomaly[m] = ZERO
    for i in range(len(seen)):
        mean, _ = moments(predicted, i)
        weight = mode[i] / np.sqrt(seen[i].variance)
        innovation += weight * (seen[i].value - mean)
        for m in range(len(anomaly)):
            anomaly[m] += weight * (predicted[i, m] - mean)
    for m in range(len(anomaly)):
        squares += anomaly[m] * anomaly[m]
    update(state, predicted, anomaly, squares * per_degree_of_freedom(predicted), innovation, ONE)


FILTER = Filter(
    analyse,
    {
        "window": Option(30, "days whose observations are fitted together", 1, 366),
        "energy": Option(0.99, "share of the ensemble's variance that the kept modes hold", 0.01, 1),
        "model_error": Option(0.0, "least spread of a prediction, as a share of its mean"),
    },
)
