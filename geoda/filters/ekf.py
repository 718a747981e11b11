"""The scalar extended Kalman filter of Wagner et al. (2020), eqs. 10-15, on the ensemble's mean."""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, clip, inline, kernel
from geoda.filters.contract import Filter, Option
from geoda.filters.ensemble import moments, recentre

FIRST_VARIANCE, MODEL_ERROR = range(2)  # options
STEPS, VARIANCE, FORECAST, ANALYSIS, EARLIER_ANALYSIS, DAY = range(6)  # memory

LEAST_STEP = F(0.01)  # of the span: eq. 15 divides by the step between two analyses
LEAST_SLOPE, MOST_SLOPE = F(0.2), F(5)  # with no model error, one slope of 0 would deafen the filter for good


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    for i in range(len(seen)):
        notes, span = memory[seen[i].channel], seen[i].span
        forecast, _ = moments(predicted, i)
        if notes[STEPS] == ZERO:
            notes[VARIANCE], notes[DAY] = options[FIRST_VARIANCE] * span * span, seen[i].day
        slope, drift = _slope(notes, forecast, span), options[MODEL_ERROR] * span
        variance = slope * notes[VARIANCE] * slope + drift * drift * (F(seen[i].day) - notes[DAY])
        gain = variance / (variance + seen[i].variance)
        notes[STEPS], notes[DAY] = notes[STEPS] + ONE, seen[i].day
        notes[VARIANCE] = gain * seen[i].variance  # eq. 14, in a form that a gain near 1 does not round to 0
        notes[FORECAST], notes[EARLIER_ANALYSIS] = forecast, notes[ANALYSIS]
        notes[ANALYSIS] = forecast + gain * (seen[i].value - forecast)
        recentre(predicted, i, notes[ANALYSIS], notes[VARIANCE])


@inline
def _slope(notes: np.ndarray, forecast: F, span: F) -> F:
    step = notes[ANALYSIS] - notes[EARLIER_ANALYSIS]
    if notes[STEPS] < F(2) or abs(step) < LEAST_STEP * span:
        return ONE
    return clip(abs((forecast - notes[FORECAST]) / step), LEAST_SLOPE, MOST_SLOPE)


FILTER = Filter(
    analyse,
    {
        "first_variance": Option(0.2, "P0, for a variable that runs from 0 to 1", 1e-6, 10),
        "model_error": Option(0.01, "sd that a day adds, for a variable that runs from 0 to 1"),
    },
    direct=True,
)
