"""A table of daily weather, as the record of each station."""

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Weather
from geoda.core.units import plain_unit, split_multiple
from geoda.formats.tables.files import TooLargeError, source_name
from geoda.formats.tables.ids import IdColumn
from geoda.formats.tables.read import read_table, require_values, row_name
from geoda.recipe.source import Source
from geoda.sources.weather.air import vapour_pressures, wind_to_two_metres
from geoda.sources.weather.judge import Units
from geoda.sources.weather.stations import OPTIONAL, Station

_MEASURED = ("tmin", "tmax", "rain", *OPTIONAL)
_STAND_INS = ("wind_10m", "wind_height", "dewpoint", "rh", "rh_min", "rh_max", "dayl")
_PLACE = ("lon", "lat", "elevation")


def read_stations(
    source: Source, id_column: IdColumn | None, alone: bool, notes: list[str]
) -> dict[str, Station]:
    """By name, which is "" in a table without stations. Unless `alone`, it may lack temperature or rain."""
    name = source_name(source)
    required = ["date", "tmin", "tmax", "rain"] if alone else ["date"]
    optional = [c for c in (*_MEASURED, *_STAND_INS, *_PLACE, "station", "member", "id") if c not in required]
    table = _read_days(source, required, optional, id_column, notes)
    if ("tmin" in table) != ("tmax" in table) or not ("tmin" in table or "rain" in table):
        read_table(source, ["date", "tmin", "tmax", "rain"])  # raises, naming the column
    _check_rain_unit(table, name)
    stated = table.attrs["units"]
    units = Units(stated, frozenset(stated))
    _derive(table, name, notes)
    table = table.dropna(subset=[column for column in _MEASURED if column in table], how="all")
    if table.empty:
        raise InputError(f"{name} has no rows of weather. Check the file.")
    require_values(table, "date")
    table = _without_repeats(table.assign(station=_station_names(table), member=table.get("member", "")))
    if "tmin" in table:
        table = _without_crossed_temperatures(table, notes)
    members = sorted(table["member"].unique(), key=lambda member: (len(member), member))
    groups = table.groupby("station", sort=True)
    label = "{name}, station {key}" if groups.ngroups > 1 else "{name}"
    return {key: _station(rows, members, label.format(name=name, key=key), units) for key, rows in groups}


def _station_names(table: pd.DataFrame) -> pd.Series | str:
    """The `station` column, else the field's id, else the position."""
    for column in ("station", "id"):
        if column in table and (column == "station" or len(table) > 2 * table["id"].nunique()):
            return table[column]
    if "lat" in table and "lon" in table and len(table[["lat", "lon"]].drop_duplicates().dropna()) > 1:
        return "at " + table["lon"].astype(str) + ", " + table["lat"].astype(str)
    return ""


def _read_days(
    source: Source, required: list[str], optional: list[str], id_column: IdColumn | None, notes: list[str]
) -> pd.DataFrame:
    """A table that fails as one of days, or repeats its dates, may be one of hours."""
    columns, own, fault = [*required[1:], *optional], list[str](), None
    try:
        table = read_table(source, required, optional, id_column=id_column, notes=own)
        keys = [key for key in ("date", "station", "member", "lat", "lon") if key in table]
        keys += ["id"] if "id" in table and not table["id"].is_unique else []
        if table.duplicated(keys).mean() < 0.5:
            notes += own
            return table
    except TooLargeError:
        raise
    except InputError as error:
        fault = error
    from geoda.sources.weather.hours import read_hours

    days = read_hours(source, columns, id_column, notes)
    if days is not None and (missing := [column for column in required if column not in days]):
        lacks = "temperature" if missing[0] in ("tmin", "tmax") else missing[0]
        raise InputError(
            f"{source_name(source)} is hourly, but has no `{lacks}` column. "
            f"Add `columns: {{{lacks}: ITS_NAME}}` to the source."
        )
    if days is None and fault:
        raise fault
    notes += own if days is None else []
    return table if days is None else days


def _check_rain_unit(table: pd.DataFrame, name: str) -> None:
    """The unit of the temperatures tells of the rain's."""
    stated = table.attrs["units"]
    multiple, unit = split_multiple(stated.get("tmax") or stated.get("temperature", ""))
    if "rain" not in table or "rain" in stated:
        return
    if unit.lower().strip("°_ ").removeprefix("deg").strip("_ ").startswith("f"):
        raise InputError(
            f"{name}: temperatures are in Fahrenheit, so rain may be in inches. "
            "Add `rain: in` or `rain: mm` to the source's `units`."
        )
    if multiple == 0.1:
        raise InputError(
            f"{name}: temperatures are in tenths, so rain may be too. "
            "Add `rain: 0.1 mm` or `rain: mm` to the source's `units`."
        )


def _derive(table: pd.DataFrame, name: str, notes: list[str]) -> None:
    """Wind at 2 m and vapour pressure, day by day from the best column."""

    def fill(column: str, values: pd.Series, origin: str) -> None:
        if column not in table or (table[column].isna() & values.notna()).any():
            table[column] = table[column].fillna(values) if column in table else values
            notes.append(f"{name}: {origin}.")

    if "dayl" in table and "srad" in table and plain_unit(table.attrs["units"].get("srad", "")) == "w/m2":
        table["srad"] *= table["dayl"] / (86400 if table["dayl"].max() > 24 else 24)
        notes.append(f"{name}: srad is taken as the mean over the daylight of `dayl`, as in Daymet.")
    if "wind_height" in table and "wind" in table:
        table["wind"] *= wind_to_two_metres(table["wind_height"]).where(table["wind_height"] != 2).fillna(1.0)
    if "wind_10m" in table:
        fill("wind", table["wind_10m"] * wind_to_two_metres(10.0), "wind at 10 m was brought to 2 m")
    for column in {"rh", "rh_min", "rh_max"} & set(table):
        table[column] *= 100 if table[column].max() <= 1.05 else 1
    for origin, pressure in vapour_pressures(table):
        fill("vp", pressure, f"vapour pressure is from {origin}")


def _without_repeats(table: pd.DataFrame) -> pd.DataFrame:
    """A day may be repeated with the same values, or split over files that hold different variables."""
    key, measured = ["station", "member", "date"], [column for column in _MEASURED if column in table]
    if not table.duplicated(key).any():
        return table
    days = table.groupby(key, sort=False)[measured]
    merged = days.transform("first")
    if (differs := (table[measured].notna() & (table[measured] != merged)).any(axis=1)).any():
        raise InputError(
            f"{row_name(table, differs)}: {table['date'][differs].iloc[0]:%Y-%m-%d} is repeated with other "
            "values. Keep one row a day, or tell duplicate dates apart with a `station` or `member` column."
        )
    return table.assign(**merged)[~table.duplicated(key)]


def _without_crossed_temperatures(table: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    crossed = table["tmin"] > table["tmax"]
    if crossed.mean() > 0.05:
        raise InputError(
            f"{row_name(table, crossed)}: tmin is above tmax, as on {crossed.sum()} rows in all. "
            "Check whether the two columns are swapped."
        )
    if crossed.any():
        notes.append(
            f"{row_name(table, crossed)}: tmin is above tmax. Such days ({crossed.sum()}) count as gaps."
        )
    return table.assign(tmin=table["tmin"].mask(crossed), tmax=table["tmax"].mask(crossed))


def _station(rows: pd.DataFrame, members: list[str], label: str, units: Units) -> Station:
    days = rows["date"].to_numpy().astype("datetime64[D]")
    place = (days - days.min()).astype(int)
    member = pd.Index(members).get_indexer(rows["member"])
    daily = {}
    for column in _MEASURED:
        values = np.full((len(members), place.max() + 1), np.nan, np.float32)
        if column in rows:
            values[member, place] = rows[column]
        if column not in OPTIONAL or np.isfinite(values).any():
            daily[column] = values
    lon, lat, elevation = (
        float(rows[c].median()) if c in rows and rows[c].count() else np.nan for c in _PLACE
    )
    return Station(Weather(label, days.min().item(), **daily), lon - 360 * (lon > 180), lat, elevation, units)
