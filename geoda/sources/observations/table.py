"""Observations in a table, as the `Series` that the engine takes."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.scene import Series
from geoda.core.units import QUANTITIES, plain_unit
from geoda.core.variables import CANOPY, LAYER_BOTTOMS_CM, OBSERVED
from geoda.formats.rasters.periods import Period, spans, undeclared_composites
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.columns import Column, squashed, unit_conversion
from geoda.formats.tables.files import input_names, source_name
from geoda.formats.tables.read import read_table, refuse_keys, require_values, row_name
from geoda.recipe.source import Observation
from geoda.sources.observations import signals
from geoda.sources.observations.errors import error_sd, least_sd, period_factor
from geoda.sources.places.fields import Fields, id_column, join

_ALIASES = {name: observed.aliases for name, observed in OBSERVED.items()}
_PERIOD = ("days", "start", "end")
_SD = Column("sd", "std stdev stddev standard_deviation uncertainty")


@dataclass(frozen=True, eq=False)
class Readings:
    """One series, row by row. `series` holds its description, and its values along the first axis."""

    series: Series
    field: np.ndarray | None  # each row's field position; None applies to every unit

    def for_units(self, field_of_unit: np.ndarray) -> Series:
        rows = self.series
        fields, unit_column = np.unique(field_of_unit, return_inverse=True)
        if self.field is None:
            mine, column = np.ones(len(rows.day), bool), np.zeros(len(rows.day), int)
            unit_column = np.zeros_like(unit_column)
        else:
            mine = np.isin(self.field, fields)
            column = np.searchsorted(fields, self.field[mine])
        timed = mine if mine.any() else np.arange(len(mine)) == 0  # a series always has a date
        day, first = np.unique(rows.day[timed], return_index=True)
        value, sd = np.full((2, len(day), len(fields)), np.nan, np.float32)
        time = np.searchsorted(day, rows.day[mine])
        value[time, column], sd[time, column] = rows.value[mine], rows.sd[mine]
        days = None if rows.days is None else rows.days[timed][first]
        return replace(rows, day=day, value=value.take(unit_column, 1), sd=sd.take(unit_column, 1), days=days)


@dataclass(frozen=True, eq=False)
class TableObservation:
    readings: list[Readings]
    day: np.ndarray  # datetime64[D]
    inputs: list[str]

    @property
    def days(self) -> np.ndarray | None:
        """The lengths of its periods, if it has any."""
        known = [each.series.days for each in self.readings if each.series.days is not None]
        return np.concatenate(known) if known else None

    def read(self, field_of_unit: np.ndarray) -> list[Series]:
        """For units in the fields at these positions; -1 is in no field."""
        return [readings.for_units(field_of_unit) for readings in self.readings]


def read_observations(
    entry: Observation, fields: Fields | None, window: Window, as_of: date | None, notes: list[str]
) -> TableObservation:
    name, variable = source_name(entry), entry.variable
    table = _rows(entry, fields, notes)
    positions = join(table, fields, name, notes)
    table["position"] = -1 if positions is None else positions
    if fields and positions is not None:
        if (positions < 0).all():
            raise InputError(
                f"{name}: no row of {variable} belongs to a field. Its ids are like "
                f"{listing(table['id'].unique(), 3)}, and the fields' like {listing(fields.ids, 3)}. "
                "Check `fields.id`."
            )
        table = table[positions >= 0]
    table = _with_periods(table, entry, name, notes)
    keys = []
    if variable == "soil_moisture":
        table, keys = _with_depths(table, entry, name, notes), ["depth_top_cm", "depth_bottom_cm"]
    elif variable == "reflectance":
        table, keys = _with_bands(table, entry, name), ["band"]
    if as_of and (late := table["date"] > pd.Timestamp(as_of)).any():
        notes.append(f"{name}: {late.sum()} observations of {variable} after {as_of} are not used.")
        table = table[~late]
    if variable != "et":  # a composite of a state stands for its middle
        table = table.assign(date=table["date"] - pd.to_timedelta((table["days"] - 1) // 2, unit="D"), days=1)
    day = _days(table)
    first, last = (np.datetime64(end or "NaT") for end in (window.first_day, window.last_day))
    table = table[~((day < first) | (day > last))]
    if (table.groupby([*keys, "date"])["days"].nunique() > 1).any():
        keys.append("days")  # a series has one period for each date
    if variable in CANOPY and variable != "reflectance":
        table = _judged(table, entry, name, notes)
    groups = [rows for _, rows in table.groupby(keys)] if keys else [table]
    readings = [_readings(rows, entry, positions is not None) for rows in groups if len(rows)]
    return TableObservation(readings, np.unique(day), input_names(entry))


def _rows(entry: Observation, fields: Fields | None, notes: list[str]) -> pd.DataFrame:
    """The rows of the entry's variable that have a value. A wide table has the variable as a column."""
    name, variable, quantity = source_name(entry), entry.variable, QUANTITIES[entry.variable]
    refuse_keys(entry, "sd", "smooth", *(() if variable == "reflectance" else ("band", "bands")))
    spellings = f"{variable} {_ALIASES.get(variable, '')}"
    if variable == "et":  # it may be the total of a period, and is checked again
        quantity = replace(quantity, highest=quantity.highest * 99)
    value = Column("value", f"{spellings} mean", quantity=quantity, lenient=True)
    seen: list[str] = []

    def is_variable(text: str) -> bool:
        seen.append(text)
        return squashed(text) in map(squashed, spellings.split())

    extras = {
        "soil_moisture": ["depth_top_cm", "depth_bottom_cm"],
        "reflectance": ["band"],
    }
    columns = {"value" if key == variable else key: header for key, header in entry.columns.items()}

    def read(*periods: str) -> pd.DataFrame:
        return read_table(
            entry.model_copy(update={"band": None, "period": None, "columns": columns}),
            [value],
            ["date", "id", "variable", _SD, *periods, *extras.get(variable, [])],
            id_column=id_column(fields),
            rows={"variable": is_variable},
            notes=notes,
        )

    # Beside the dates of a state, `start` and `end` may be the season's.
    if variable == "et" or columns.keys() & set(_PERIOD) or "date" not in (table := read()):
        table = read(*_PERIOD)
    table = table[table["value"].notna()].copy()
    if table.empty:
        holds = f" Its variables are {listing(dict.fromkeys(seen))}." if seen else ""
        raise InputError(f"{name} has no values of {variable}.{holds} Check the entry's `variable`.")
    scale = (unit_conversion(value, table.attrs["units"].get("value", "")) or (1.0, 0.0))[0]
    table["sd"] = table.get("sd", np.nan) * scale
    if (table["sd"] < 0).any():
        raise InputError(
            f"{row_name(table, table['sd'] < 0)}: sd is below zero. Correct it, or leave it empty."
        )
    return table


def _with_periods(table: pd.DataFrame, entry: Observation, name: str, notes: list[str]) -> pd.DataFrame:
    """`date` becomes the last day, `days` the length of the period, and ET its daily mean."""
    if entry.period:
        table = _with_stated_period(table, entry.period, name)
    elif "date" in table and not table.columns.isin(_PERIOD).any():
        notes += undeclared_composites(_days(table.dropna(subset="date")), entry.variable, name)
    if "date" not in table and not ("end" in table or ("start" in table and "days" in table)):
        raise InputError(
            f"{name} has no `date` column. Add one, or `start` and `end` for periods, or name it with "
            "`columns: {date: ITS_NAME}`."
        )
    given = table.get("days", pd.Series(np.nan, table.index))
    last = table.get("end", table.get("date"))
    if last is None:
        last = table["start"] + pd.to_timedelta(given - 1, unit="D")
    first = table.get("start", table.get("date", last) if "days" not in table else last)
    table = table.assign(date=last.fillna(table.get("date", last)))
    require_values(table, "date")
    table["days"] = given.fillna((table["date"] - first).dt.days + 1).fillna(1).astype(int)
    if (table["days"] < 1).any():
        raise InputError(
            f"{row_name(table, table['days'] < 1)}: the period ends before it starts. Correct it."
        )
    if entry.variable != "et":
        return table
    unit = plain_unit(table.attrs["units"].get("value", "mm/day"))
    if not unit.endswith(("day", "d", "/s", "/h", "w/m2")):
        table[["value", "sd"]] = table[["value", "sd"]].div(table["days"], axis=0)
    if (wrong := table["value"] > OBSERVED["et"].highest).any():
        place = f"{row_name(table, wrong)}: ET of {table['value'][wrong].iloc[0]:g} mm/day is impossible."
        if wrong.mean() > 0.1:
            raise InputError(
                f"{place} If the values are totals, give each period's `start` and `end` and add `units: mm`."
            )
        notes.append(f"{place} It was left out ({wrong.sum()} such values in all).")
    return table[~wrong]


def _with_stated_period(table: pd.DataFrame, period: Period, name: str) -> pd.DataFrame:
    """As on a grid, a date opens its period of days, or lies anywhere in its dekad or month."""
    if "date" not in table:
        raise InputError(
            f"{name} has no `date` column for `period` to count from. Add one, or remove the key."
        )
    require_values(table, "date")
    first, days = spans(_days(table), period, may_close=table["date"].nunique() > 3)
    return table.drop(columns=list(_PERIOD), errors="ignore").assign(date=first + days - 1, days=days)


def _with_depths(table: pd.DataFrame, entry: Observation, name: str, notes: list[str]) -> pd.DataFrame:
    unknown = pd.Series(np.nan, table.index)
    top, bottom = table.get("depth_top_cm", unknown), table.get("depth_bottom_cm", unknown)
    if entry.depth is None and (top.isna() & bottom.isna()).any():
        notes.append(f"{name}: soil moisture without a depth is taken as 0 to 5 cm.")
    usual = entry.depth or (0.0, 5.0)
    top, bottom = top.fillna(bottom).fillna(usual[0]), bottom.fillna(top).fillna(usual[1])
    if (top > bottom).any():
        raise InputError(
            f"{row_name(table, top > bottom)}: the top lies below the bottom. Correct the depths."
        )
    keep = (top >= usual[0]) & (bottom <= usual[1]) if entry.depth else top.notna()
    if not keep.any():
        depths = listing(f"{a:g}-{b:g}" for a, b in sorted(set(zip(top, bottom, strict=True))))
        raise InputError(
            f"{name} has no soil moisture within `depth` {list(usual)}. Its depths are {depths} cm."
        )
    deepest = LAYER_BOTTOMS_CM[-1]
    if (deep := keep & ((top + bottom) / 2 > deepest)).any():
        notes.append(f"{name}: {deep.sum()} readings below the model's {deepest:g} cm were skipped.")
    return table.assign(depth_top_cm=top, depth_bottom_cm=bottom.clip(upper=deepest))[keep & ~deep]


def _with_bands(table: pd.DataFrame, entry: Observation, name: str) -> pd.DataFrame:
    asked = [str(band).lower() for band in entry.bands or ([str(entry.band)] if entry.band else [])]
    if "band" not in table and len(asked) == 1:
        return table.assign(band=asked[0])
    if "band" not in table or (table["band"] == "").any():
        raise InputError(f"{name}: each row of reflectance needs its `band`, such as red or nir.")
    table = table.assign(band=table["band"].str.lower())
    if missing := set(asked) - set(table["band"]):
        raise InputError(
            f"{name} has no band {listing(sorted(missing))}. It has {listing(table['band'].unique())}."
        )
    return table[table["band"].isin(asked)] if asked else table


def _judged(table: pd.DataFrame, entry: Observation, name: str, notes: list[str]) -> pd.DataFrame:
    """Without the zeros that are gaps."""
    values = table["value"].to_numpy()
    notes += signals.range_doubts(entry, _days(table), values, bool(entry.mixed), name)
    if not (values == 0).any():
        return table
    ordered = table.sort_values("date", kind="stable")
    time, unit = ordered.groupby("position").cumcount().to_numpy(), pd.factorize(ordered["position"])[0]
    series = np.full((time.max() + 1, unit.max() + 1), np.nan)
    day = np.full(series.shape, "NaT", "datetime64[D]")
    series[time, unit], day[time, unit] = ordered["value"], _days(ordered)
    notes += signals.zero_doubts(entry, day, series, name)
    return ordered[np.isfinite(signals.without_zero_gaps(entry.variable, series)[time, unit])]


def _readings(rows: pd.DataFrame, entry: Observation, by_field: bool) -> Readings:
    """Replicates on one date are averaged. They share much of their error, so their sd is not reduced."""
    first = rows.iloc[0]
    means = rows.groupby(["position", "date"], as_index=False)[["value", "sd", "days"]].mean()
    value, own = means["value"].to_numpy(np.float32), means["sd"].to_numpy(np.float32)
    usual = error_sd(entry, value) * period_factor(entry, means["days"].to_numpy(int))
    sd = np.where(own > 0, np.maximum(own, np.float32(least_sd(entry.variable))), usual)
    series = Series(
        entry.variable,
        _days(means),
        value,
        sd,
        days=means["days"].to_numpy(int) if (means["days"] > 1).any() else None,
        depth_cm=(float(first.get("depth_top_cm", 0.0)), float(first.get("depth_bottom_cm", 5.0))),
        sensor=entry.sensor,
        band=first.get("band"),
        rescale=bool(entry.rescale),
        mixed=bool(entry.mixed),
        effective=bool(entry.effective),
    )
    return Readings(series, means["position"].to_numpy() if by_field else None)


def _days(table: pd.DataFrame) -> np.ndarray:
    return table["date"].to_numpy().astype("datetime64[D]")
