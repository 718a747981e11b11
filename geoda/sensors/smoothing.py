"""Savitzky-Golay smoothing on irregular dates: a polynomial is fitted afresh round each date."""

import numpy as np

from geoda.core.compiled import helper, kernel

MOST_LEVERAGE = 1.0 + 1e-6  # a fit in a gap may be as uncertain as one value, but no more


def savitzky_golay(values: np.ndarray, day: np.ndarray, window: float, order: int) -> np.ndarray:
    """Smooth (..., time) along its last axis. `day` and `window` are in days, and NaN is a gap.

    A gap is filled where it has values on both sides within the window.
    """
    by_date = np.argsort(day, kind="stable")
    series = np.ascontiguousarray(values[..., by_date], float).reshape(-1, len(day))
    known = np.isfinite(series)
    series[~known] = 0
    filled = np.zeros_like(known)
    _smooth(series, known, np.asarray(day, float)[by_date], window / 2, int(order), filled)
    smoothed = np.where(filled, series, np.nan).reshape(values.shape)[..., np.argsort(by_date)]
    return smoothed.astype(np.result_type(values.dtype, np.float32))


@kernel
def _smooth(
    series: np.ndarray, known: np.ndarray, day: np.ndarray, reach: float, order: int, filled: np.ndarray
) -> None:
    when, value, basis = np.empty(len(day)), np.empty(len(day)), np.empty((2, len(day)))
    for unit in range(len(series)):
        count = 0
        for t in range(len(day)):
            when[count], value[count] = day[t], series[unit, t]
            count += known[unit, t]
        if count == 0:
            continue
        first, end = 0, 0
        for t in range(len(day)):
            centre = max(min(day[t], when[count - 1] - reach), when[0] + reach)  # the window stays inside
            while first < count and when[first] < centre - reach - 1e-6:
                first += 1
            while end < count and when[end] <= centre + reach + 1e-6:
                end += 1
            if first < end and when[first] <= day[t] <= when[end - 1]:
                series[unit, t] = _fit(when[first:end], value[first:end], day[t], reach, order, basis)
                filled[unit, t] = True


@helper
def _fit(
    when: np.ndarray, value: np.ndarray, day: float, reach: float, order: int, basis: np.ndarray
) -> float:
    """The least-squares polynomial at `day`, built a degree at a time from orthogonal polynomials.

    It stops short of `order` where the dates cannot carry another degree.
    """
    for i in range(len(when)):
        basis[0, i], basis[1, i] = 1.0, 0.0
    here, here_before, norm_before = 1.0, 0.0, 1.0
    fit, leverage, scale = 0.0, 0.0, 1 / reach
    for _ in range(order + 1):
        norm, overlap, moment = 0.0, 0.0, 0.0
        for i in range(len(when)):
            norm += basis[0, i] * basis[0, i]
            overlap += basis[0, i] * value[i]
            moment += basis[0, i] * basis[0, i] * (when[i] - day) * scale
        if norm < 1e-12 * norm_before or leverage + here * here / norm > MOST_LEVERAGE:
            break
        fit += here * overlap / norm
        leverage += here * here / norm
        middle, ratio = moment / norm, norm / norm_before
        for i in range(len(when)):
            higher = ((when[i] - day) * scale - middle) * basis[0, i] - ratio * basis[1, i]
            basis[0, i], basis[1, i] = higher, basis[0, i]
        here, here_before, norm_before = -middle * here - ratio * here_before, here, norm
    return fit
