"""How wet the soil is on a run's first day, where the user has not said."""

from datetime import date

import numpy as np

from geoda.engine.prior.weather import ET0, RAIN, Record

YEAR = 365  # days
BUCKET = 280  # mm of available water: a loam, down to 2 m
BARE = 0.3  # a bare field's ET over reference ET, as a year's mean
KEPT_BY_IRRIGATION = 0.6  # share of the bucket


def likely_wetness(
    record: Record, start: date, weather: np.ndarray, stage: np.ndarray, watered: bool
) -> float:
    """The share of its available water that the soil holds. `weather` and `stage` run from `start`."""
    first = record.index(start) - YEAR
    if record.usable_run(first, YEAR) == YEAR:
        rain, et0 = record.values[[RAIN, ET0], first : first + YEAR].mean(axis=2)
        return _left_by_last_year(rain, et0, stage, watered)
    return _from_nearby_months(record, start, weather)


def _left_by_last_year(rain: np.ndarray, et0: np.ndarray, stage: np.ndarray, watered: bool) -> float:
    """A bucket, under a crop that kept the same calendar a year earlier. A drought lasts into the spring."""
    green = np.zeros(YEAR)
    np.maximum.at(green, np.arange(len(stage)) % YEAR, np.interp(stage, (0.2, 0.8, 1.6, 2), (0, 1, 1, 0)))
    filled = 0.7
    for fell, demand, cover in zip(rain.tolist(), et0.tolist(), green.tolist(), strict=True):
        used = demand * (BARE + (1 - BARE) * cover) * min(2 * filled, 1)
        filled = min(max(filled + (fell - used) / BUCKET, KEPT_BY_IRRIGATION * cover * watered), 1)
    return filled


def _from_nearby_months(record: Record, start: date, weather: np.ndarray) -> float:
    """Rain against demand in the four months before the start, or the same months a year on.

    Early in the year, or where neither is known, the months after the start stand in.
    """
    days, months = min(start.timetuple().tm_yday - 1, 120), weather[:, :90]
    for end in (record.index(start) + YEAR, record.index(start)):
        if days >= 60 and record.usable_run(end - days, days) == days:
            months = record.values[:, end - days : end]
    tmin, tmax, rain, _, et0 = months.mean(axis=(1, 2))
    ratio = rain / max(0.8 * et0, 0.01)
    if (tmin + tmax) / 2 < 6:  # a cold winter keeps what the autumn left, so the climate is the better guide
        ratio = max(ratio, weather[RAIN].mean() / max(0.6 * weather[ET0].mean(), 0.01))
    return 0.15 + 0.85 * min(float(ratio), 1)
