"""The weather round one harvest year, and the climate that a farmer plans by."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property, lru_cache

import numpy as np

from geoda.engine.prior.weather import ET0, RAIN, TMAX, TMIN, Record, day_of_year
from geoda.model.reference_et import day_length

BEFORE, LENGTH = 400, 1260  # days: before the first harvest that is looked for, and in all
WARMTH_A_DEGREE = 0.3  # degC of yearly swing for each degree of latitude, where the record is too short
ENOUGH_RAIN = 0.7  # of reference ET


@dataclass(frozen=True, eq=False)
class CropYear:
    """Arrays are (day,), from `origin`. The climate stands in for days that the record lacks."""

    origin: date
    latitude: float
    tmin: np.ndarray
    tmax: np.ndarray
    hours: np.ndarray
    usual: np.ndarray  # degC: the climate's mean temperature
    wetness: np.ndarray  # rain over reference ET, day by day; 1 where unknown
    known: np.ndarray  # bool: the record has the day
    open_ended: int  # from this day on, earlier years can finish a season

    def index(self, day: date | np.ndarray) -> np.ndarray:
        return (np.asarray(day, "datetime64[D]") - np.datetime64(self.origin)).astype(int)

    def day(self, index: int) -> date:
        return self.origin + timedelta(int(index))

    @cached_property
    def coldest(self) -> int:
        return int(self.usual[:365].argmin())

    def wet_share(self, days: np.ndarray, first: int, last: int) -> np.ndarray:
        """0-1: how well the rain meets a crop's needs from `first` to `last` days after each of `days`."""
        total = np.cumsum(self.wetness)
        since, until = ((days + each).clip(0, LENGTH - 1) for each in (first, last))
        return np.minimum((total[until] - total[since]) / np.maximum(until - since, 1) / ENOUGH_RAIN, 1)


@lru_cache(maxsize=64)
def crop_year(record: Record, latitude: float, first_harvest: date) -> CropYear:
    origin = first_harvest - timedelta(BEFORE)
    of_year, index = day_of_year(origin, LENGTH), record.index(origin) + np.arange(LENGTH)
    within = index.clip(0, len(record.usable) - 1)
    known, values = record.usable[within] & (index == within), record.values[:, within].mean(axis=2)
    usual, half_range = _climate(record, latitude, of_year)
    last = np.flatnonzero(record.usable)[-1:].sum()
    has_past = record.usable[: max(last - 330, 0)].any()
    demand = np.convolve(np.where(known, values[ET0], 3), np.full(15, 1 / 15), "same")
    return CropYear(
        origin,
        latitude,
        np.where(known, values[TMIN], usual - half_range),
        np.where(known, values[TMAX], usual + half_range),
        day_length(latitude, of_year),
        usual,
        np.where(known, values[RAIN] / np.maximum(demand, 1), 1),
        known,
        int(last - index[0] + 1) if has_past else LENGTH,
    )


def _climate(record: Record, latitude: float, of_year: np.ndarray) -> tuple[np.ndarray, float]:
    """One yearly wave through the record's mean temperatures, and half their usual daily range."""

    def wave(days: np.ndarray) -> np.ndarray:
        angle = 2 * np.pi * (days - 200) / 365.25  # northern summers peak about day 200
        return np.stack([np.ones(len(days)), np.cos(angle), np.sin(angle)], axis=1)

    tmin, tmax = record.values[TMIN : TMAX + 1].mean(axis=2)[:, record.usable]
    terms = wave(day_of_year(record.first_day, len(record.usable))[record.usable])
    guess, trust = np.array([15, WARMTH_A_DEGREE * latitude, 0]), np.diag([1e-3, 2, 5])  # in days of record
    fitted = np.linalg.solve(terms.T @ terms + trust, terms.T @ ((tmin + tmax) / 2) + trust @ guess)
    return wave(of_year) @ fitted, float((tmax - tmin).sum() / (2 * len(tmin) + 1))
