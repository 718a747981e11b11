"""The ensemble Kalman filter of Kivi et al. (2022), as a serial square-root update."""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, clip, helper, kernel
from geoda.filters.contract import Filter, Option
from geoda.filters.ensemble import NO_SPREAD, assimilate, inflate, moments

ADAPTIVE, SMOOTHING = range(2)  # options
ERROR_RATIO, INFLATION = range(2)  # memory; R is held as a ratio to the stated variance, which varies

FIRST_RELATIVE_ERROR = F(0.1)
LEAST_ERROR_RATIO = F(0.04)
MOST_INFLATION = F(100)


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    anomaly = np.empty(predicted.shape[1], F)
    if options[ADAPTIVE] > ZERO:
        forecast = np.empty((len(seen), 2), F)
        _analyse_and_adapt(state, predicted, seen, memory, options[SMOOTHING], anomaly, forecast)
    else:
        for i in range(len(seen)):
            assimilate(state, predicted, i, seen[i].value, seen[i].variance, anomaly)


@helper
def _analyse_and_adapt(
    state: np.ndarray,
    predicted: np.ndarray,
    seen: np.ndarray,
    memory: np.ndarray,
    smoothing: F,
    anomaly: np.ndarray,
    forecast: np.ndarray,
) -> None:
    """The Miyoshi scheme (eqs. 6-12): analyse with the R and inflation in memory, then revise both."""
    for i in range(len(seen)):
        notes = memory[seen[i].channel]
        if notes[INFLATION] == ZERO:
            first_error = FIRST_RELATIVE_ERROR * seen[i].value
            notes[ERROR_RATIO] = max(first_error * first_error / seen[i].variance, LEAST_ERROR_RATIO)
            notes[INFLATION] = ONE
        forecast[i, 0], forecast[i, 1] = moments(predicted, i)
        inflate(state, predicted, seen, i, notes[INFLATION], anomaly)
    for i in range(len(seen)):
        error_variance = memory[seen[i].channel, ERROR_RATIO] * seen[i].variance
        assimilate(state, predicted, i, seen[i].value, error_variance, anomaly)
    for i in range(len(seen)):
        if forecast[i, 1] >= NO_SPREAD:  # before emergence, say, an innovation tells nothing of either
            innovation = seen[i].value - forecast[i, 0]
            residual = seen[i].value - moments(predicted, i)[0]
            _adapt(memory[seen[i].channel], innovation, residual, forecast[i, 1], seen[i].variance, smoothing)


@helper
def _adapt(
    notes: np.ndarray, innovation: F, residual: F, raw_variance: F, stated_variance: F, smoothing: F
) -> None:
    error_variance = max(innovation * residual, ZERO)
    inflation = min((innovation * innovation - error_variance) / raw_variance, MOST_INFLATION)
    error_ratio = notes[ERROR_RATIO] + smoothing * (error_variance / stated_variance - notes[ERROR_RATIO])
    notes[ERROR_RATIO] = max(error_ratio, LEAST_ERROR_RATIO)
    notes[INFLATION] = clip(
        notes[INFLATION] + smoothing * (inflation - notes[INFLATION]), ONE, MOST_INFLATION
    )


FILTER = Filter(
    analyse,
    {
        "adaptive": Option(False, "estimate the observation error and an inflation from the innovations"),
        "smoothing": Option(0.05, "weight of the newest estimate, where `adaptive` is true"),
    },
)
