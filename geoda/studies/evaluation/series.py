"""Pair a run's daily values with measured series, and its irrigation with recorded events."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.variables import DAILY
from geoda.engine.results.us_units import series_unit
from geoda.formats.rasters.periods import is_rate
from geoda.studies.evaluation.measurements import MeasuredFile, Measurements, to_metric
from geoda.studies.evaluation.places import field_ids
from geoda.studies.evaluation.results import STATISTICS, Results

Paired = tuple[str, str, pd.DataFrame]  # the variable, what a row is, and the rows
_DEPTHS = ["depth_top_cm", "depth_bottom_cm"]


def pair_series(
    found: Measurements, request: MeasuredFile, results: Results, notes: list[str]
) -> Iterator[Paired]:
    table, daily = found.table, _daily(results)
    if found.names == ["value"]:
        names = table["variable"].str.lower().str.replace(r"[\s-]+", "_", regex=True)
        columns = {name: table["value"].where(names == name) for name in names.unique()}
        columns = {name: values for name, values in columns.items() if request.layer in (None, name)}
    else:
        columns = {name: table[name] for name in found.names}
    held = set() if daily is None else set(daily["variable"])
    if daily is None or not held & columns.keys():
        raise InputError(
            f"{results.folder} has no daily values of {listing(columns) or request.layer}. "
            "Map it at `level: field`, and name the variables in `output.daily`."
        )
    if skipped := sorted(columns.keys() - held):
        notes.append(f"Not scored, since daily.csv lacks them: {listing(skipped)}.")
    table = table.assign(id=field_ids(table, daily["id"], results, request.path))
    for variable in (name for name in columns if name in held):
        rows = table.assign(measured=columns[variable]).dropna(subset="measured")
        rows["days"] = rows.get("days", pd.Series(1, rows.index)).fillna(1).astype(int)
        if unit := found.units.get(variable) or found.units.get("value"):
            to_standard = 1.0 if variable in found.names else to_metric(DAILY[variable], unit, variable)
            own_unit = series_unit(variable, results.in_us_units)
            rows["measured"] *= to_standard / to_metric(DAILY[variable], own_unit, variable)
            rows["measured"] /= rows["days"] if own_unit.endswith("/day") and not is_rate(unit) else 1
        own = daily[daily["variable"] == variable]
        if variable != "soil_moisture":
            yield variable, "days", _on_days(rows, own)
            continue
        top, bottom = (rows.get(name, pd.Series(np.nan, rows.index)) for name in _DEPTHS)
        for (upper, lower), part in rows.groupby(
            [top.fillna(bottom).fillna(0), bottom.fillna(top).fillna(5)]
        ):
            depth = f"{upper:g} cm" if upper == lower else f"{upper:g}-{lower:g} cm"
            yield variable, f"days at {depth}", _on_days(part, _at_depth(own, upper, lower))


def pair_events(
    found: Measurements, request: MeasuredFile, results: Results, notes: list[str]
) -> Iterator[Paired]:
    """Irrigation by day, week, month and season. A field with no event got none."""
    fields, monthly, daily = results.table("fields"), results.table("fields_monthly"), _daily(results)
    if fields is None or monthly is None or "irrigation" not in fields:
        raise InputError(f"{results.folder} has no irrigation by field. Map it with `fields` and irrigation.")
    table, name = found.table, found.names[0]
    if "kind" in table:
        table = table[table["kind"].str.lower().str.startswith("irr")]
    table = table.assign(id=field_ids(table, fields["id"], results, request.path)).dropna(
        subset=["date", name]
    )
    factor = (
        to_metric("mm", series_unit("irrigation", results.in_us_units), name) if name in found.units else 1
    )
    events = table.assign(measured=table[name] / factor, month=table["date"].dt.strftime("%Y-%m"))
    months = monthly.rename(columns={"irrigation": "predicted"})[["id", "month", "predicted"]]
    events = events.merge(months[["id", "month"]])
    if events.empty:
        raise InputError(f"{request.path}: no irrigation falls within the run's seasons. Check its dates.")
    if len(events) < len(table):
        notes.append(
            f"{len(table) - len(events):,} events lie outside the run's fields or months, and were left out."
        )
    # The empty months of the year would flatter every score.
    watered = set(events["date"].dt.month)
    notes.append(
        f"Days, weeks and months are scored in the months that have events: {listing(sorted(watered))}."
    )
    if daily is not None and (daily["variable"] == "irrigation").any():
        days = daily[(daily["variable"] == "irrigation") & daily["date"].dt.month.isin(watered)]
        days = days.assign(month=days["date"].dt.strftime("%Y-%m")).merge(months[["id", "month"]])
        days = _with_totals(days[["id", "date", "predicted"]], events, ["id", "date"])
        yield "irrigation", "days", days
        week = (days["date"] - days.groupby("id")["date"].transform("min")).dt.days // 7
        weeks = days.groupby(["id", week])[["predicted", "measured"]]
        yield "irrigation", "weeks", weeks.sum()[weeks.size() == 7]
    else:
        notes.append(
            "To score days and weeks too, map at `level: field` with `output: {daily: [irrigation]}`."
        )
    yield (
        "irrigation",
        "months",
        _with_totals(months[months["month"].str[5:].astype(int).isin(watered)], events, ["id", "month"]),
    )
    seasons = fields.rename(columns={f"irrigation{ending}": column for column, ending in STATISTICS.items()})
    seasons = _with_totals(
        seasons.filter(["id", "crop", *STATISTICS]).dropna(subset="predicted"), events, ["id"]
    )
    yield "irrigation", "seasons", seasons
    if (dry := seasons["measured"] == 0).any():
        notes.append(f"{dry.sum():,} fields have no event, and count as not irrigated.")
        yield "irrigation", "seasons with events", seasons[~dry]
        yield "irrigation", "seasons without", seasons[dry]


def _daily(results: Results) -> pd.DataFrame | None:
    daily = results.table("daily")
    return (
        None if daily is None else daily.assign(date=pd.to_datetime(daily["date"]), predicted=daily["mean"])
    )


def _with_totals(own: pd.DataFrame, events: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    return own.merge(events.groupby(keys, as_index=False)["measured"].sum(), how="left").fillna(
        {"measured": 0}
    )


def _on_days(rows: pd.DataFrame, own: pd.DataFrame) -> pd.DataFrame:
    """A value with `days` is the mean of so many days up to its date."""
    rows = pd.DataFrame(rows)[["id", "date", "days", "measured"]].reset_index(drop=True)
    each = rows.loc[rows.index.repeat(rows["days"])]
    dates = each["date"] - pd.to_timedelta(each.groupby(level=0).cumcount(), unit="D")
    values = (
        own.groupby(["id", "date"])[["predicted", "sd"]]
        .last()
        .reindex(pd.MultiIndex.from_arrays([each["id"], dates]))
    )
    groups = values.set_axis(each.index).groupby(level=0)
    return rows.join(groups.mean().where(groups.count()["predicted"] == rows["days"], axis=0))


def _at_depth(own: pd.DataFrame, top: float, bottom: float) -> pd.DataFrame:
    """The model's layers, weighted by their overlap with a sensor's depths."""
    upper, lower = own["depth_top_cm"], own["depth_bottom_cm"]
    weight = (lower.clip(upper=max(bottom, 1e-3)) - upper.clip(lower=min(top, bottom - 1e-3))).clip(lower=0)
    own, weight = own[weight > 0], weight[weight > 0]
    sums = (
        own[["predicted", "sd"]]
        .mul(weight, axis=0)
        .assign(weight=weight)
        .groupby([own["id"], own["date"]])
        .sum()
    )
    return sums[["predicted", "sd"]].div(sums["weight"], axis=0).reset_index()
