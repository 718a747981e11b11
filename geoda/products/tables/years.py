"""years.csv: a row for each field or zone, year and crop."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.scene import FOUND_SEASONS
from geoda.core.tiles import Tile
from geoda.products.result import Result
from geoda.products.tables.rows import Tables, build_tables, polygons_of
from geoda.products.tables.summaries import field_values


def holds_years(result: Result) -> bool:
    """Whether one run holds several: a rotation, or fields with a `year` column."""
    from geoda.sources.places.years import spans_years

    if result.job is None or not set(result.seasons) <= set(result.job.simulation.season_names):
        return False
    return len(result.seasons) > 1 or (result.grid is None and spans_years(result.job.fields))


def table_names(result: Result) -> list[str]:
    """`years` is of the fields, or else of the zones, or else of the whole map."""
    return ["years", "zones_years"][: max(len(polygons_of(result)), 1)]


def year_tables(
    result: Result, tables: Tables, record: dict[str, Any], tiles: Callable[[], Iterable[tuple[Tile, Any]]]
) -> list[pd.DataFrame]:
    """In the order of `table_names`."""
    job, kinds = result.job, list(polygons_of(result))
    assert job is not None
    parts: dict[str, list[pd.DataFrame]] = {kind: [] for kind in kinds or ["region"]}
    for season, name in enumerate(result.seasons):
        years = job.harvest_years(job.simulation.season_names.index(name))
        years = years if result.grid is not None else years[job.fields.index.get_indexer(result.field_ids)]
        if "fields" in kinds:
            parts["fields"].append(
                tables[season, "fields"].assign(year=years if len(years) > 1 else years[0])
            )
        for year in np.unique(years) if "zones" in kinds else ():
            own = tables if (years == year).all() else _tables_of(result, tiles(), years == year)
            parts["zones"].append(own.get((season, "zones_by_crop"), own[season, "zones"]).assign(year=year))
        if not kinds:
            parts["region"].append(_of_region(result, season, record).assign(year=years[0]))
        for rows in parts.values() if name == FOUND_SEASONS[1] else ():
            rows[-1] = _grown(rows[-1], result)
    only_crop = job.crops[0] if len(job.crops) == 1 else ""
    return [joined([part.assign(crop=part.get("crop", only_crop)) for part in own]) for own in parts.values()]


def _grown(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    """The rows of a second crop, without those of places that had none."""
    layers = [variable.name for variable in result.variables if not variable.is_whole]
    return table[table[table.columns.intersection(layers)].notna().any(axis=1)]


def joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Each place's rows together, and its years in order."""
    table = pd.concat(tables)
    table = table.iloc[np.lexsort((table["year"], pd.factorize(table.index)[0]))]
    if "forecast" in table:
        table["forecast"] = table["forecast"].eq(True)
    return table[["year", "crop", *table.columns.drop(["year", "crop"])]]


def _tables_of(result: Result, tiles: Iterable[tuple[Tile, Any]], chosen: np.ndarray) -> Tables:
    values = field_values(result, tiles)[:, chosen]
    part = replace(result, field_ids=result.field_ids[chosen])
    return build_tables(part, [((slice(0, values.shape[1]),), values)])


def _of_region(result: Result, season: int, record: dict[str, Any]) -> pd.DataFrame:
    """The means of a map that has no polygons, by crop where it has several."""
    names = [name for name, v in result.in_season(season).items() if not (v.months or v.is_whole)]
    facts = {name: record["layers"][result.path(season, name)] for name in names}
    crops = list(dict.fromkeys(crop for own in facts.values() for crop in own.get("by_crop", ())))
    rows = [
        {name: own.get("by_crop", {}).get(crop, {}).get("mean", np.nan) for name, own in facts.items()}
        | {"crop": crop}
        for crop in crops
    ] or [{name: own.get("mean", np.nan) for name, own in facts.items()}]
    return pd.DataFrame(rows, pd.Index([result.title] * len(rows), name="region")).dropna(axis=1, how="all")
