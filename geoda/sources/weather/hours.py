"""A station's table of hours, gathered into days by its own clock."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES, find_conversion
from geoda.formats.rasters.periods import is_rate
from geoda.formats.running_totals import daily_totals
from geoda.formats.tables.columns import COLUMNS, Column, column_named
from geoda.formats.tables.files import source_name
from geoda.formats.tables.ids import IdColumn
from geoda.formats.tables.read import read_table, require_values
from geoda.recipe.source import Source

_KEYS = ("station", "member", "id", "lat", "lon")
_TOTALS = ("rain", "srad", "sunshine", "et0")
_HOUR = Column("hour", "hr hh hhmm hora heure stunde time_of_day time", "text")
_TEMPERATURE = Column(
    "temperature", "temp t air_temperature air_temp tair ta t2m temperature_2m tavg tmean",
    quantity=QUANTITIES["tmax"],
)  # fmt: skip
_FEWEST_STEPS = 4  # a day
_LEAST_SHARE = 0.8  # of a day's steps; with fewer, the day is a gap


def read_hours(
    source: Source, columns: Sequence[str], id_column: IdColumn | None, notes: list[str]
) -> pd.DataFrame | None:
    """A row for each station and day; None unless the table has several times of day on most dates."""
    name, named = (
        source_name(source),
        {k: v for k, v in source.columns.items() if k in ("date", "hour", *_KEYS)},
    )
    units = source.units if isinstance(source.units, dict) else {}
    clock = source.model_copy(
        update={"columns": named, "units": {k: units[k] for k in units.keys() & {"date"}}}
    )
    try:
        times = read_table(clock, ["date"], [_HOUR])
    except InputError:
        return None
    if "hour" not in times or not times.groupby("date")["hour"].nunique().median() >= _FEWEST_STEPS:
        return None
    wanted = [
        _unbounded(column) if column in _TOTALS else column_named(column)
        for column in columns
        if column != "id"
    ]
    table = read_table(
        source, ["date"], [_HOUR, _TEMPERATURE, "id", *wanted], id_column=id_column, notes=notes
    )
    require_values(table, "date", "hour")
    for extreme in ("tmin", "tmax") if "temperature" in table else ():
        table[extreme] = (
            table[extreme].fillna(table["temperature"]) if extreme in table else table["temperature"]
        )
    stated = table.attrs["units"]
    if "srad" in table and "srad" not in stated and table["srad"].max() > 50:
        stated["srad"] = "W/m2"
        table["srad"] *= (find_conversion("srad", "W/m2") or (1.0, 0.0))[0]
        notes.append(f"{name}: srad was taken to be in W/m2.")
    keys = [key for key in _KEYS if key in table and table[key].nunique() < len(table) / _FEWEST_STEPS]
    groups = [rows for _, rows in table.groupby(keys, dropna=False)] if keys else [table]
    days = pd.concat([_days(rows, keys, stated, name) for rows in groups])
    days.attrs = table.attrs
    notes.append(f"{name}: its hours were gathered into days; days that lack a fifth of them are gaps.")
    return days


def _unbounded(name: str) -> Column:
    """A rate at noon is far above any day's."""
    return replace(
        COLUMNS[name], quantity=replace(QUANTITIES[name], lowest=-2.0 * (name != "rain"), highest=1999.0)
    )


def _days(rows: pd.DataFrame, keys: list[str], units: dict[str, str], name: str) -> pd.DataFrame:
    measured = [column for column in rows if column not in (*_KEYS, "date", "hour", "temperature")]
    rows = rows.drop_duplicates(["date", "hour", *measured]).sort_values(["date", "hour"], kind="stable")
    if rows.duplicated(["date", "hour"]).mean() > 0.05:
        raise InputError(f"{name} has several rows for one hour. Tell them apart with a `station` column.")
    by_day = rows.groupby("date")
    steps = int(by_day.size().median())
    days = by_day[measured].mean()
    for column in measured:
        if column in ("tmin", "rh_min"):
            days[column] = by_day[column].min()
        elif column in ("tmax", "rh_max"):
            days[column] = by_day[column].max()
        elif column in _TOTALS and not is_rate(units.get(column, "")):
            days[column] = _totals(rows, column, steps).reindex(days.index)
    days = days.where(by_day[measured].count() >= _LEAST_SHARE * steps)
    first = rows[~rows["date"].duplicated()]
    return first[[*keys, "date"]].assign(**{column: days[column].to_numpy() for column in measured})


def _totals(rows: pd.DataFrame, column: str, steps: int) -> pd.Series:
    """A logger may count on through the day."""
    dates = pd.date_range(rows["date"].min(), rows["date"].max())
    grid = np.full((len(dates), steps), np.nan)
    step = np.minimum((rows["hour"].to_numpy() * steps / 24 + 1e-6).astype(int), steps - 1)
    grid[dates.get_indexer(rows["date"]), step] = rows[column]
    filled = pd.DataFrame(grid).ffill(axis=1).bfill(axis=1).to_numpy()
    totals, is_running = daily_totals(filled)
    return pd.Series(totals, dates) if is_running else rows.groupby("date")[column].sum()
