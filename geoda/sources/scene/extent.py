"""The place and the days that a recipe needs data for."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from datetime import date, timedelta

import geopandas as gpd
import numpy as np
import shapely

from geoda.core.errors import InputError, listing
from geoda.formats.rasters.stack import Window
from geoda.recipe import Recipe
from geoda.sources.management.seasons import Plan, season_crop
from geoda.sources.places.fields import Fields
from geoda.sources.places.vectors import LONLAT, in_one_piece, read_features

Bounds = tuple[float, float, float, float]
PAST_YEARS = 10  # of remote weather, to finish a forecast
_BEFORE_SOWING = timedelta(30)  # the crop may be sown earlier than the recipe says
_BEFORE_HARVESTS, _AFTER_HARVESTS = timedelta(150), timedelta(60)  # where the season is yet to be found
_LONGEST_SOWING = 150  # days; sowings further apart are of different crops or years
_SUMMER_CROPS = ("maize", "corn", "soybean", "soybeans", "soy")
_SUMMER_DAYS, _ANY_DAYS = 260, 400  # from sowing until every member is surely mature


def read_region(recipe: Recipe, notes: list[str]) -> gpd.GeoDataFrame | None:
    if recipe.region is None:
        return None
    if isinstance(recipe.region, tuple):
        return box(recipe.region)
    region = read_features(recipe.region, (), notes, need_ids=False)[0]
    if not (shapely.get_dimensions(region.geometry.to_numpy()) == 2).any():
        raise InputError(
            f"{recipe.region.path or 'region'} holds only points. Give `region` polygons or a box."
        )
    if region.crs.is_geographic:
        return region.set_geometry(in_one_piece(region.geometry.to_numpy()), crs=region.crs)
    return region


def box(bounds: Bounds) -> gpd.GeoDataFrame:
    """Across the antimeridian, its longitudes count on past 180."""
    west, south, east, north = bounds
    return gpd.GeoDataFrame(
        geometry=[shapely.box(west, south, east + 360 * (east < west), north)], crs=LONLAT
    )


def bounds_of(features: gpd.GeoDataFrame | None) -> Bounds | None:
    """In degrees, and a little wider, so that a point has an area."""
    if features is None:
        return None
    west, south, east, north = shapely.total_bounds(
        in_one_piece(features.geometry.to_crs(LONLAT).to_numpy())
    ).tolist()
    margin = 1e-6 if west == east or south == north else 0.0
    return west - margin, south - margin, east + margin, north + margin


def within_region(fields: Fields, region: gpd.GeoDataFrame, notes: list[str]) -> Fields:
    inside = np.zeros(len(fields.ids), bool)
    shapes = fields.shapes.geometry.to_crs(region.crs)
    for shift in (0, 360) if region.crs.is_geographic and region.total_bounds[2] > 180 else (0,):
        inside[
            region.sindex.query(shapes.translate(shift) if shift else shapes, predicate="intersects")[0]
        ] = True
    if not inside.any():
        raise InputError(f"{fields.name}: no field lies in the region. Check `region`, and the fields' CRS.")
    if not inside.all():
        notes.append(f"{fields.name}: left out, as outside the region: {listing(fields.ids[~inside], 3)}.")
    return fields.where(inside)


def season_days(plan: Plan, index: int, mapped: Sequence[date] = ()) -> list[tuple[date, date, date]]:
    """The start, sowing and last day that each unit's season may have. `mapped`: a raster's sowing dates."""
    given, found = plan.seasons[index], set()
    for position in range(-1, len(plan.fields.ids) if plan.fields else 0):
        own = plan.overrides(position, index)
        sowing, crop = own.sowing or given.sowing, own.crop or plan.crops[index] or ""
        if sowing is None and (harvests := plan.harvests(position)) and (usual := plan.stand_in(position)):
            first = own.start or given.start or date((harvests[0] - _BEFORE_HARVESTS).year, 1, 1)
            found.add((first, usual, own.harvest or given.end or harvests[1] + _AFTER_HARVESTS))
        for day in [sowing] if isinstance(sowing, date) else mapped:
            longest = timedelta(_SUMMER_DAYS if crop.lower() in _SUMMER_CROPS else _ANY_DAYS)
            found.add(
                (
                    own.start or given.start or date(day.year, 1, 1),
                    day,
                    own.harvest or given.end or day + longest,
                )
            )
    return sorted(found)


def first_year(days: list[tuple[date, date, date]]) -> int | None:
    """The year that one season's dates count from, where it is sown on both sides of New Year."""
    first, last = min(day for _, day, _ in days), max(day for _, day, _ in days)
    return first.year if first.year < last.year and (last - first).days <= _LONGEST_SOWING else None


def window_of(bounds: Bounds | None, days: Iterable[tuple[date, date, date]], as_of: date | None) -> Window:
    starts, _, ends = zip(*days, strict=True)
    return Window(bounds, min(starts), min(max(ends), as_of or date.max))


def harvest_year(bounds: Bounds | None, days: list[tuple[date, date, date]]) -> Window:
    """For yearly maps, which are named for the year of harvest."""
    _, sowing, last = days[len(days) // 2]
    year = min(sowing + timedelta(160), last).year
    return Window(bounds, date(year, 1, 1), date(year, 12, 31))


def with_past_years(window: Window, as_of: date | None) -> Window:
    """Remote weather, as far back as a forecast needs."""
    if as_of is None or window.first_day is None:
        return window
    return Window(window.bounds, date(window.first_day.year - PAST_YEARS, 1, 1), window.last_day)


def undated(plan: Plan) -> list[int]:
    """The fields whose sowing is to be found, with -1 for all other units."""
    positions = (
        range(-1, len(plan.fields.ids) if plan.fields else 0) if plan.seasons[0].sowing is None else ()
    )
    return [n for n in positions if plan.overrides(n, 0).sowing is None and plan.harvests(n)]


def growing_window(
    window: Window, plan: Plan, days: list[list[tuple[date, date, date]]], recipe: Recipe
) -> Window:
    """The days on which there may be a canopy. A service is not asked for imagery of the others."""
    from geoda.model.crops import canonical_name, load_crops

    if sought := [plan.harvests(n) for n in undated(plan)]:
        first = min(each[0] for each in sought if each) - _BEFORE_HARVESTS
        first = min([first, *(sown - _BEFORE_SOWING for _, sown, _ in days[0])])
        return Window(window.bounds, max(window.first_day or date.min, first), window.last_day)
    crops, spans = load_crops(), []
    for season, own in zip(recipe.season, days, strict=True):
        given = season_crop(recipe, season)
        names = [given.name, *(given.classes or {}).values()] if given else []
        names += [each.crop for each in plan.fields.overrides] if plan.fields else []
        named = {canonical_name(name) for name in names if name}
        longest = _ANY_DAYS
        if named and named <= crops.keys() and not (given and given.parameters):
            longest = int(max(crops[name].longest_season for name in named))
        early = max(_BEFORE_SOWING, timedelta(2 * season.sowing_sd))
        spans += [(sown - early, min(last, sown + timedelta(longest))) for _, sown, last in own]
    firsts, lasts = zip(*spans, strict=True)
    first, last = max(window.first_day or date.min, min(firsts)), min(window.last_day or date.max, max(lasts))
    return Window(window.bounds, first, last) if first < last else window
