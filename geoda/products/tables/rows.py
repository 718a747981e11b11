"""The tables of fields and zones: means, intervals, areas and totals."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from geoda.core.tiles import Tile
from geoda.core.variables import Quality
from geoda.engine.results.us_units import HA_AN_ACRE, layer_of
from geoda.products.result import SPREAD, Result, Variable
from geoda.products.tables.summaries import Summaries, Summary, summarise

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_WATER = ("irrigation", "et", "annual_et", "effective_rain")
# A layer in some unit: the name of its total, and how much of that one unit makes on one hectare.
_TOTALS = {
    ("yield", "t/ha"): ("production_t", 1.0),
    **{
        ("yield", f"{unit}/ac"): (f"production_{unit}", 1 / HA_AN_ACRE) for unit in ("bu", "lb", "cwt", "ton")
    },
    ("yield", "by crop"): ("production", 1 / HA_AN_ACRE),  # in each crop's own US unit
    **{(layer, "mm"): (f"{layer}_m3", 10.0) for layer in _WATER},
    **{(layer, "in"): (f"{layer}_acre_ft", 1 / HA_AN_ACRE / 12) for layer in _WATER},
}
_BY_AREA = ("area_ha", "area_ac", "mapped_share", *(name for name, _ in _TOTALS.values()))
_LONG_TABLES = {"monthly": "month", "members": "member"}

Tables = dict[tuple[int, str], pd.DataFrame]  # by season and name, such as (0, "zones")


def polygons_of(result: Result) -> dict[str, GeoDataFrame]:
    if result.job is None:
        return {}
    fields, zones = result.job.scene.fields, result.job.scene.zones
    if result.grid is None:
        fields = result.job.fields.loc[result.field_ids]
    return {kind: found for kind, found in {"fields": fields, "zones": zones}.items() if found is not None}


def table_names(result: Result, season: int) -> list[str]:
    variables = result.in_season(season)
    kinds = list(polygons_of(result)) or (["fields"] if result.grid is None else [])
    names = list(kinds)
    for part, axis in _LONG_TABLES.items():
        if any(variable.axis == axis for variable in variables.values()):
            names += [f"{kind}_{part}" for kind in kinds]
    return names + (["zones_by_crop"] if "zones" in kinds and "crop" in variables else [])


def id_column(result: Result, kind: str) -> str:
    given = getattr(result.job.recipe, kind) if result.job else None
    index = polygons_of(result)[kind].index if given else result.field_ids
    name = str((given and given.id) or index.name or kind.removesuffix("s"))
    taken = {
        "geometry",
        "month",
        "member",
        "year",
        "crop",
        "forecast",
        *(variable.name for variable in result.variables),
    }
    return f"{name}_id" if name.lower() in taken else name


def build_tables(result: Result, tiles: Iterable[tuple[Tile, Any]]) -> Tables:
    summaries = summarise(result, polygons_of(result), tiles)
    tables: Tables = {}
    for season in range(len(result.seasons)):
        for name in table_names(result, season):
            kind, _, part = name.partition("_")
            if part == "by_crop":
                table = _by_crop(result, season, summaries)
            elif part:
                table = _long(result, season, summaries[kind], part)
            else:
                table = _seasonal(result, season, summaries[kind], with_crop=kind == "fields")
            if kind == "zones" and part != "by_crop":  # bushels and pounds do not add up
                table = table.drop(columns=table.filter(regex="^production(_sd|_p05|_p95)?$").columns)
            if kind == "fields" and np.isnan(summaries[kind].hectares).all():  # points have no totals
                table = table.drop(columns=[column for column in table if column.startswith(_BY_AREA)])
            tables[season, name] = table.rename_axis(id_column(result, kind))
    return tables


def _seasonal(result: Result, season: int, summary: Summary, with_crop: bool = False) -> pd.DataFrame:
    variables = [variable for variable in result.in_season(season).values() if not variable.months]
    layers = [variable for variable in variables if not variable.is_whole]
    columns: dict[str, Any] = {v.name: summary.means[v.rows[0]].astype(np.float32) for v in layers}
    if layers:
        mapped = summary.hectares[layers[0].rows[0]]
        in_acres = result.job is not None and result.job.in_us_units
        columns["area_ac" if in_acres else "area_ha"] = mapped / (HA_AN_ACRE if in_acres else 1)
        for variable in layers:
            columns |= _total(variable, summary, variable.rows[0])
        if summary.mapped_share is not None:
            columns["mapped_share"] = summary.mapped_share[layers[0].rows[0]].round(4)
    for variable in (variable for variable in variables if variable.is_whole):
        means = summary.means[variable.rows[0]]
        if variable.name == "quality":
            columns["quality"] = pd.array(means, "Int32")
        elif variable.name != "crop":
            columns[variable.name] = means.astype(np.float32)
        elif with_crop and result.job:
            columns["crop"] = np.array(["", *result.job.crops])[np.nan_to_num(means).round().astype(int)]
    if result.forecast:
        columns["forecast"] = _is_forecast(result, season, summary)
    return pd.DataFrame(columns, summary.ids)


def _is_forecast(result: Result, season: int, summary: Summary) -> np.ndarray:
    """Fields may lie in different years, so that only some are forecasts."""
    quality = result.in_season(season).get("quality")
    if quality is None or summary.mapped_share is not None:
        return np.ones(len(summary.ids), bool)
    return np.nan_to_num(summary.means[quality.rows[0]]).astype(int) & Quality.FORECAST.value > 0


def _total(variable: Variable, summary: Summary, row: int) -> dict[str, np.ndarray]:
    spread = next((suffix for suffix in SPREAD if variable.name.endswith(suffix)), "")
    layer = layer_of(variable.name)
    unit = "by crop" if "/ac (" in variable.unit else variable.unit
    if (layer, unit) not in _TOTALS:
        return {}
    name, factor = _TOTALS[layer, unit]
    hectares = summary.hectares[row]
    return {name + spread: np.where(hectares == 0, 0, summary.means[row] * hectares * factor)}


def _long(result: Result, season: int, summary: Summary, part: str) -> pd.DataFrame:
    """A row for each polygon and each member, or each month of its season: others hold nothing but zeros."""
    axis, by_label = _LONG_TABLES[part], dict[Any, dict[str, np.ndarray]]()
    for variable in (each for each in result.in_season(season).values() if each.axis == axis):
        for label, row in zip(variable.months, variable.rows, strict=False):
            mean = summary.means[row].astype(np.float32)
            totals = {name: total + 0 * mean for name, total in _total(variable, summary, row).items()}
            own = by_label.setdefault(int(label) if axis == "member" else label, {})
            own.update({variable.name.removesuffix(f"_{part}"): mean, **totals})
    parts = [pd.DataFrame(columns).assign(**{axis: label}) for label, columns in sorted(by_label.items())]
    table = pd.concat(each[_is_filled(each.drop(columns=axis), axis)] for each in parts)
    table = table.sort_index(kind="stable")
    table = table[[axis, *table.columns.drop(axis)]]
    if result.forecast:
        table["forecast"] = _is_forecast(result, season, summary)[table.index]
    return table.set_axis(summary.ids[table.index])


def _is_filled(table: pd.DataFrame, axis: str) -> pd.Series:
    return (table.fillna(0) if axis == "month" else table.notna()).any(axis=1)


def _by_crop(result: Result, season: int, summaries: Summaries) -> pd.DataFrame:
    assert result.job is not None
    parts = []
    for crop in result.job.crops:
        summary = summaries[season, crop]
        table = _seasonal(result, season, summary).reset_index(drop=True)
        table.insert(0, "crop", crop)
        parts.append(table[np.isfinite(summary.means).any(axis=0)])
    table = pd.concat(parts).sort_index(kind="stable")
    return table.set_axis(summaries["zones"].ids[table.index])
