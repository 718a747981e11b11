"""A weather record made ready for the model: short gaps filled, radiation and reference ET worked out."""

from calendar import isleap
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from geoda.core.scene import Weather
from geoda.model.reference_et import radiation, reference_et

LONGEST_FILLED_GAP = 5  # days
TMIN, TMAX, RAIN, SRAD, ET0 = range(5)


@dataclass(frozen=True, eq=False)
class Record:
    name: str
    first_day: date
    values: np.ndarray  # float32 (variable, day, member); meaningless where not `usable`
    measured: np.ndarray  # bool (day,): temperature and rain are there for every member
    usable: np.ndarray  # bool (day,): measured, or in a short gap that was filled
    estimated_srad: np.ndarray  # bool (day,)

    def index(self, day: date) -> int:
        return (day - self.first_day).days

    def day(self, index: int) -> date:
        return self.first_day + timedelta(int(index))

    def usable_run(self, first: int, most: int) -> int:
        """How many usable days follow one another from `first`, up to `most`."""
        run = self.usable[first : first + most] if first >= 0 else self.usable[:0]
        return len(run) if run.all() else int(run.argmin())


def day_of_year(first_day: date, count: int) -> np.ndarray:
    years = range(first_day.year, first_day.year + count // 365 + 2)
    days = np.concatenate([np.arange(1, 366 + isleap(year)) for year in years])
    return days[first_day.timetuple().tm_yday - 1 :][:count]


@lru_cache(maxsize=512)
def prepare(weather: Weather, latitude: float, elevation: float, as_of: date | None) -> Record:
    """Nothing after `as_of` is looked at. The record opens with a short gap, which a season may start in."""
    kept = weather.tmin.shape[1] if as_of is None else max((as_of - weather.first_day).days + 1, 0)
    first_day = weather.first_day - timedelta(LONGEST_FILLED_GAP)

    def column(values: np.ndarray | None) -> np.ndarray:
        values = np.broadcast_to(np.nan if values is None else values, weather.tmin.shape)[:, :kept]
        return np.pad(values.T.astype(float), ((LONGEST_FILLED_GAP, 0), (0, 0)), constant_values=np.nan)

    tmin, tmax, rain = column(weather.tmin), column(weather.tmax), column(weather.rain)
    missing = [np.isnan(values).any(axis=1) for values in (tmin, tmax, rain)]
    usable = ~np.any([_long_gaps(gaps) for gaps in missing], axis=0)
    tmin, tmax, rain = _interpolate(tmin), _interpolate(tmax), np.nan_to_num(rain).clip(0)

    days = day_of_year(first_day, len(tmin))[:, None]
    given_srad, given_et0 = column(weather.srad), column(weather.et0)
    srad = radiation(given_srad, column(weather.sunshine), tmax - tmin, latitude, days)
    et0 = reference_et(tmin, tmax, srad, column(weather.wind), column(weather.vp), latitude, elevation, days)
    et0 = np.where(np.isfinite(given_et0), given_et0.clip(0), et0)
    values = np.nan_to_num(np.stack([tmin, tmax, rain, srad, et0])).astype(np.float32)
    measured = ~np.any(missing, axis=0)
    return Record(weather.name, first_day, values, measured, usable, (srad != given_srad).any(axis=1))


def _long_gaps(missing: np.ndarray) -> np.ndarray:
    """Days in a gap that is too long to fill, or that the record ends in."""
    edges = np.flatnonzero(np.diff(missing, prepend=False, append=False))
    long = np.zeros_like(missing)
    for first, end in zip(edges[::2], edges[1::2], strict=True):
        long[first:end] = end - first > LONGEST_FILLED_GAP or end == len(missing)
    return long


def _interpolate(values: np.ndarray) -> np.ndarray:
    days = np.arange(len(values))
    for series in values.T:
        known = np.isfinite(series)
        series[~known] = np.interp(days[~known], days[known], series[known]) if known.any() else 0
    return values
