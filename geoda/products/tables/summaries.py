"""A run's values by field and by zone, as arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.scene import FOUND_SEASONS
from geoda.core.tiles import Tile
from geoda.core.variables import Quality
from geoda.products.result import Result
from geoda.products.tables import zonal

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_MAIN_CROP_SHARE = 0.75  # of a field on a crop map; below it, the field counts as mixed
_LEAST_SHARE, _SECOND_CROP_SHARE = 0.25, 0.5  # of a field; a crop on less is taken for its edge, or for noise
_NOT_THE_CROP = (Quality.NOT_A_CROP, Quality.OTHER_CROP)


@dataclass(frozen=True)
class Summary:
    """Arrays are (band, polygon)."""

    ids: Any  # pandas Index
    means: np.ndarray
    hectares: np.ndarray  # that the totals stand for; NaN where areas are not known
    mapped_share: np.ndarray | None  # of each polygon, that has a value; None for fields that ran as one


# By "fields", "zones", or (season, crop) for the zones' part that is under one crop.
Summaries = dict[Any, Summary]


def summarise(
    result: Result, polygons: dict[str, GeoDataFrame], tiles: Iterable[tuple[Tile, Any]]
) -> Summaries:
    if result.grid is None:
        return _from_fields(result, polygons, tiles)
    gatherers = {kind: _Gatherer(result, shapes) for kind, shapes in polygons.items()}
    overlaps = {kind: zonal.PixelOverlaps(shapes, result.grid) for kind, shapes in polygons.items()}
    for tile, values in tiles:
        for kind in polygons if values is not None else ():
            gatherers[kind].add(overlaps[kind].within(tile), values.reshape(len(values), -1))
    summaries = gatherers["zones"].zones() if "zones" in polygons else {}
    return summaries | ({"fields": gatherers["fields"].fields()} if "fields" in polygons else {})


def field_values(result: Result, tiles: Iterable[tuple[Tile, Any]]) -> np.ndarray:
    """(band, field)."""
    values = np.full((result.bands, *result.shape), np.nan, np.float32)
    for (span,), part in tiles:
        values[:, span] = np.nan if part is None else part
    return values


def _from_fields(
    result: Result, polygons: dict[str, GeoDataFrame], tiles: Iterable[tuple[Tile, Any]]
) -> Summaries:
    values = field_values(result, tiles)
    hectares = zonal.hectares_of(polygons["fields"]) if polygons else np.full(result.shape, np.nan)
    summaries = {"fields": Summary(result.field_ids, values, np.broadcast_to(hectares, values.shape), None)}
    if "zones" in polygons:
        gatherer = _Gatherer(result, polygons["zones"], has_areas=bool(np.isfinite(hectares).all()))
        gatherer.add(zonal.field_overlaps(polygons["zones"], polygons["fields"]), values)
        summaries |= gatherer.zones()
    return summaries


class _Gatherer:
    """The totals of some polygons: over all that they cover and, with several crops, over each crop."""

    def __init__(self, result: Result, polygons: GeoDataFrame, has_areas: bool = True) -> None:
        self.result, self.ids = result, polygons.index
        self.hectares = zonal.hectares_of(polygons) if has_areas else np.full(len(polygons), np.nan)
        self.crops = result.job.crops if result.job else []
        self.crop_rows = {v.season: v.rows[0] for v in result.variables if v.name == "crop"}
        flags = [variable.rows[0] for variable in result.variables if variable.name == "quality"]
        keys = [None, *((season, crop) for season in self.crop_rows for crop in self.crops)]
        self.totals = {key: zonal.Totals(result.bands, len(polygons), flags) for key in keys}

    def add(self, overlaps: zonal.Overlaps, values: np.ndarray) -> None:
        self.totals[None].add(overlaps, values)
        for season, row in self.crop_rows.items():
            for number, crop in enumerate(self.crops, 1):
                own = values[row, overlaps[1]] == number
                self.totals[season, crop].add((overlaps[0][own], overlaps[1][own], overlaps[2][own]), values)

    def zones(self) -> Summaries:
        return {
            key or "zones": self._summary(totals.means(), totals.weight)
            for key, totals in self.totals.items()
        }

    def fields(self) -> Summary:
        """A field's edge shares pixels with its neighbours, so only those of its main crop count."""
        assert self.result.job is not None
        recipe = self.result.job.recipe
        has_crop_map = any(crop and crop.is_given for crop in (recipe.crop, *(s.crop for s in recipe.season)))
        means, weight = self.totals[None].means(), self.totals[None].weight.copy()
        for season, row in self.crop_rows.items():
            rows = [row for variable in self.result.in_season(season).values() for row in variable.rows]
            parts = [self.totals[season, crop] for crop in self.crops]
            areas = np.array([part.weight[row] for part in parts])
            is_main = areas.max(axis=0) > (_MAIN_CROP_SHARE * areas.sum(axis=0) if has_crop_map else 0)
            means[row] = np.nan
            for number, part in enumerate(parts):
                own = np.ix_(rows, is_main & (areas.argmax(axis=0) == number))
                means[own], weight[own] = part.means()[own], part.weight[own]
        hectares = np.tile(self.hectares, (len(means), 1))
        for season in range(len(self.result.seasons)):
            variables = self.result.in_season(season)
            rows = [row for name, variable in variables.items() if name != "quality" for row in variable.rows]
            grown, main = self._shares(season)
            is_second = self.result.seasons[season] == FOUND_SEASONS[1]
            stray = np.ix_(np.array(rows, int), grown < (_SECOND_CROP_SHARE if is_second else _LEAST_SHARE))
            hectares[rows] *= main
            means[stray], weight[stray], hectares[stray] = np.nan, 0, 0
        summary = self._summary(means, weight)
        # Without a crop map the whole field is crop, but for the part that was seen to be something else.
        return summary if has_crop_map else replace(summary, hectares=hectares)

    def _shares(self, season: int) -> tuple[np.ndarray, np.ndarray]:
        """The shares of each field's pixels that bear a crop, and that may bear its main one."""
        is_found = tuple(self.result.seasons) == FOUND_SEASONS
        totals, variables = self.totals[None], self.result.in_season(season)
        if (quality := self.result.in_season(0 if is_found else season).get("quality")) is None:
            return np.ones(len(self.ids)), np.ones(len(self.ids))
        run = totals.weight[quality.rows[0]] + 1e-12
        if "crop_probability" in variables:  # pixels that were never seen got no crop
            run -= totals.flagged(quality.rows[0], Quality.NO_OBSERVATIONS) * (1 - 1e-9)
        lost = sum(totals.flagged(quality.rows[0], flag) for flag in _NOT_THE_CROP)
        grown = main = np.maximum(1 - lost / run, 0)
        if is_found and season == 1 and "quality" in variables:
            grown = main = totals.weight[variables["quality"].rows[0]] / run
        if {"crop_probability", "quality"} <= set(variables) and (
            row := self.crop_rows.get(season)
        ) is not None:
            parts = [self.totals[season, crop] for crop in self.crops]
            areas = np.array([part.weight[row] for part in parts])
            unsure = [part.flagged(variables["quality"].rows[0], Quality.UNSURE_CROP) for part in parts]
            is_main = np.arange(len(parts))[:, None] == areas.argmax(axis=0)
            main = np.where(is_main, areas, unsure).sum(axis=0) / run
        return grown, main

    def _summary(self, means: np.ndarray, weight: np.ndarray) -> Summary:
        hectares = np.where(np.isfinite(self.hectares), weight, np.nan)
        return Summary(self.ids, means, hectares, np.minimum(hectares / self.hectares, 1).astype(np.float32))
