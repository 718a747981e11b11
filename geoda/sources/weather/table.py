"""A table of daily weather, as the record of each station."""

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Weather
from geoda.formats.tables.files import source_name
from geoda.formats.tables.ids import IdColumn
from geoda.formats.tables.read import read_table, require_values, row_name
from geoda.recipe.source import Source
from geoda.sources.weather.air import vapour_pressures, wind_to_two_metres
from geoda.sources.weather.stations import OPTIONAL, Station

_MEASURED = ("tmin", "tmax", "rain", *OPTIONAL)
_STAND_INS = ("wind_10m", "wind_height", "dewpoint", "rh", "rh_min", "rh_max")
_PLACE = ("lon", "lat", "elevation")


def read_stations(
    source: Source, id_column: IdColumn | None, alone: bool, notes: list[str]
) -> dict[str, Station]:
    """By name, which is "" in a table without stations. Unless `alone`, it may lack temperature or rain."""
    name = source_name(source)
    required = ["date", "tmin", "tmax", "rain"] if alone else ["date"]
    optional = [c for c in (*_MEASURED, *_STAND_INS, *_PLACE, "station", "member", "id") if c not in required]
    table = read_table(source, required, optional, id_column=id_column, notes=notes)
    if ("tmin" in table) != ("tmax" in table) or not ("tmin" in table or "rain" in table):
        read_table(source, ["date", "tmin", "tmax", "rain"])  # raises, naming the column
    _check_units(table, name, notes)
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
    return {key: _station(rows, members, label.format(name=name, key=key)) for key, rows in groups}


def _station_names(table: pd.DataFrame) -> pd.Series | str:
    """The `station` column, else the field's id, else the position."""
    for column in ("station", "id"):
        if column in table and (column == "station" or len(table) > 2 * table["id"].nunique()):
            return table[column]
    if "lat" in table and "lon" in table and len(table[["lat", "lon"]].drop_duplicates().dropna()) > 1:
        return "at " + table["lon"].astype(str) + ", " + table["lat"].astype(str)
    return ""


def _check_units(table: pd.DataFrame, name: str, notes: list[str]) -> None:
    """Wrong units that leave every value possible."""
    stated, days = table.attrs["units"], table["date"].nunique()
    if "rain" in table and "rain" not in stated:
        most, often = table["rain"].max(), days >= 90 and (table["rain"] > 0).mean() > 0.1
        if stated.get("tmax", "").lower().strip("°_ ").removeprefix("deg").strip("_ ").startswith("f"):
            raise InputError(
                f"{name}: temperatures are in Fahrenheit, so rain may be in inches. "
                "Add `rain: in` or `rain: mm` to the source's `units`."
            )
        if often and most < 0.3:
            raise InputError(
                f"{name}: rain is at most {most:g} a day, which looks like metres.\n"
                "Add `units: {rain: m}` to the source, or `mm` if it is right."
            )
        if often and most < 5:
            notes.append(
                f"{name}: rain is at most {most:g} mm a day. If it is in inches, add `units: {{rain: in}}`."
            )
    if (
        "srad" in table
        and "srad" not in stated
        and table["srad"].count() >= 200
        and 0 < table["srad"].max() < 10
    ):
        raise InputError(
            f"{name}: srad is at most {table['srad'].max():g}, which looks like kWh/m2.\n"
            "Add `units: {srad: kWh/m2}` to the source, or `MJ/m2` if it is right."
        )


def _derive(table: pd.DataFrame, name: str, notes: list[str]) -> None:
    """Wind at 2 m and vapour pressure, day by day from the best column."""

    def fill(column: str, values: pd.Series, origin: str) -> None:
        if column not in table or (table[column].isna() & values.notna()).any():
            table[column] = table[column].fillna(values) if column in table else values
            notes.append(f"{name}: {origin}.")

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


def _station(rows: pd.DataFrame, members: list[str], label: str) -> Station:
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
    return Station(Weather(label, days.min().item(), **daily), lon - 360 * (lon > 180), lat, elevation)
