"""Run on through the fallow after the last crop, for the layers that cover the whole year."""

from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from geoda.core.errors import Doubt
from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import Record, day_of_year
from geoda.model.reference_et import day_length

MISSABLE_DAYS = 3


@lru_cache(maxsize=1024)
def to_year_end(period: Period, record: Record, latitude: float, in_rotation: bool) -> Period:
    """The year is that of the harvest. In a rotation each season counts the days since the one before."""
    year = (period.start + timedelta(period.maturity)).year
    new_year, wanted = (int(period.index(date(each, 1, 1))) for each in (year, year + 1))
    first = record.index(period.start)
    known = record.usable_run(first, wanted)
    weather = record.values[:, first : first + known] if known > period.length else period.weather
    length, counted_from, notes = weather.shape[1], 0 if in_rotation else new_year, period.notes
    if max(-counted_from, 0) + max(wanted - length, 0) > MISSABLE_DAYS:
        since, until = (period.start + timedelta(day) for day in (max(counted_from, 0), length - 1))
        notes += (
            Doubt(
                f"The whole-year layers cover only {since} to {until}. "
                f"Give weather for all of {year}, and no `start` after its first day."
            ),
        )
    hours = day_length(latitude, day_of_year(period.start, length))
    stage = np.pad(period.stage, (0, length - period.length), "edge")
    return replace(
        period, weather=weather, hours=hours, stage=stage, counted_from=max(counted_from, 0), notes=notes
    )


@lru_cache(maxsize=1024)
def from_new_year(period: Period) -> Period:
    """The first of a year's two crops. What came before that year is not counted."""
    year = (period.start + timedelta(period.maturity)).year
    return replace(period, counted_from=max(int(period.index(date(year, 1, 1))), 0))
