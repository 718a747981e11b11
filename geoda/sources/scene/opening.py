"""Open every input of a recipe, each in the light of those before it."""

from __future__ import annotations

import os
from dataclasses import replace
from datetime import date
from typing import TYPE_CHECKING, Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoda.core.errors import InputError, listing
from geoda.core.variables import CANOPY
from geoda.formats.rasters.stack import Stack, Window
from geoda.formats.tables.files import input_names, source_name
from geoda.recipe import Recipe
from geoda.recipe.soil import texture_class
from geoda.recipe.source import Source
from geoda.sources.dispatch import is_gridded
from geoda.sources.management.seasons import read_plan, season_crop
from geoda.sources.observations.table import read_observations
from geoda.sources.places.fields import Fields, read_fields
from geoda.sources.places.overlaps import overlap_doubts
from geoda.sources.places.vectors import LONLAT, read_polygons
from geoda.sources.places.years import in_years
from geoda.sources.scene import assumptions, extent
from geoda.sources.scene.blocks import OpenScene
from geoda.sources.scene.sites import SiteMaker
from geoda.sources.scene.weather_doubts import weather_doubts
from geoda.sources.soil.profile import texture_soil
from geoda.sources.soil.table import own_textures, read_initial, read_soils
from geoda.sources.weather.ensemble import WeatherSources, open_weather_sources

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

    from geoda.sources.management.maps import SowingMap


def open_scene(recipe: Recipe) -> OpenScene:
    return _Opening(recipe).scene()


class _Opening:
    """What is known so far. The place comes first, then the days, then all that is read within them."""

    def __init__(self, recipe: Recipe) -> None:
        self.recipe = recipe
        self.notes: list[str] = []
        self.stacks: list[Stack] = []  # maps of crop, sowing, irrigation and soil
        self.region = extent.read_region(recipe, self.notes)
        self.fields: Fields | None = read_fields(recipe, Window(extent.bounds_of(self.region)), self.notes)
        if self.fields and self.region is not None:
            self.fields = extent.within_region(self.fields, self.region, self.notes)
        self.fields = in_years(self.fields, recipe, self.notes)
        if self.fields:
            self.notes += overlap_doubts(self.fields.shapes, self.fields.name)
        self.plan = read_plan(recipe, self.fields, self.notes)
        self.gridded = [is_gridded(entry) for entry in recipe.observations]
        self.level = self._level()
        self.bounds = extent.bounds_of(self._area())

    def scene(self) -> OpenScene:
        recipe, notes = self.recipe, self.notes
        sowing_maps = self._sowing_maps()
        mapped = {n: (each.earliest, each.latest) for n, each in sowing_maps.items()}
        days = [extent.season_days(self.plan, n, mapped.get(n, ())) for n in range(len(recipe.season))]
        window = extent.window_of(self.bounds, [each for own in days for each in own], recipe.as_of)
        if recipe.as_of and window.first_day and recipe.as_of < window.first_day:
            raise InputError(
                f"season.as_of, {recipe.as_of}, is before the start on {window.first_day}. Correct it."
            )
        observations = self._observations(window, days)
        rasters = [each for each, gridded in zip(observations, self.gridded, strict=True) if gridded]
        grid = self._grid(rasters[0].grid) if rasters else None
        crop_maps = self._crop_maps(days)
        if grid is None and self.level == "pixel":
            maps = [each.stack for each in (*crop_maps.values(), *sowing_maps.values())]
            grid = self._grid(maps[0].grid if maps else None)
        remote = extent.with_past_years(replace(window, bounds=self.bounds), recipe.as_of)
        weather = open_weather_sources(recipe.weather, self.fields, Window(self.bounds), remote, notes)
        soils, soil_maps = self._soil()
        initial = read_initial(recipe.initial, self.fields, notes) if recipe.initial else {}
        irrigated = self._irrigated_map(days[0])
        maker = SiteMaker(
            self.plan,
            weather,
            soils,
            initial,
            recipe.elevation,
            crop_maps,
            sowing_maps,
            irrigated,
            soil_maps,
            recipe.management.drainage,
            [extent.first_year(own) for own in days],
            self.level == "field",
        )
        mixed = sorted((e for e in rasters if e.mixed), key=lambda e: e.entry.variable not in CANOPY)
        maker.mixed_grid = next((e.grid for e in mixed if e.entry.variable != "soil_moisture"), None)
        zones = read_polygons(recipe.zones, notes, Window(self.bounds)) if recipe.zones else None
        scene = OpenScene(self.level, grid, self._units(weather), zones, maker, observations)
        if grid is not None and self.level == "pixel":
            self._place_pixels(scene, grid)
        self._check_zones(zones, scene)
        notes += assumptions.unused_events(self.plan, window)
        places = scene.survey()
        notes += assumptions.check_weather(scene, places) + assumptions.defaults(recipe, scene)
        notes += weather_doubts(scene, places, days[0], recipe.as_of)
        scene.notes = list(dict.fromkeys([*notes, *(note for stack in self.stacks for note in stack.notes)]))
        scene.inputs = self._inputs([weather, *observations, self.plan, *self.stacks])
        for entry, opened, gridded in zip(recipe.observations, observations, self.gridded, strict=True):
            label = f"{entry.variable} ({os.path.basename(_entry_name(entry))})"
            assumptions.check_daily(recipe, label, opened.days)
            scene.notes += assumptions.rescaling(recipe, entry, label, opened.day, gridded)
            if len(opened.day):
                scene.dates[label + (f" {len(scene.dates) + 1}" if label in scene.dates else "")] = opened.day
        return scene

    def _level(self) -> Literal["pixel", "field"]:
        recipe = self.recipe
        crops = [season_crop(recipe, season) for season in recipe.season]
        has_maps = any(crop and crop.is_given for crop in crops) or any(
            isinstance(season.sowing, Source) for season in recipe.season
        )
        asks_for_grid = bool(recipe.grid.resolution or recipe.grid.crs)
        return recipe.level or ("pixel" if any(self.gridded) or has_maps or asks_for_grid else "field")

    def _area(self) -> gpd.GeoDataFrame | None:
        """Without a region, pixels cover the first observation; but a service must be told where to look."""
        shapes = self.fields.shapes if self.fields else None
        if self.level == "field":
            return self.region if shapes is None else shapes
        first = next(
            (e for e, gridded in zip(self.recipe.observations, self.gridded, strict=True) if gridded), None
        )
        is_local = first is not None and not (first.catalog or first.is_earth_engine)
        return self.region if self.region is not None or is_local else shapes

    def _observations(self, window: Window, days: list[list[tuple[date, date, date]]]) -> list[Any]:
        opened: list[Any] = []
        for entry, gridded in zip(self.recipe.observations, self.gridded, strict=True):
            if not gridded:
                opened.append(read_observations(entry, self.fields, window, self.recipe.as_of, self.notes))
                continue
            from geoda.sources.observations.rasters import open_observation

            own = replace(window, bounds=self.bounds)
            if (entry.catalog or entry.is_earth_engine) and entry.variable in CANOPY:
                own = extent.growing_window(own, self.plan, days, self.recipe)
            opened.append(open_observation(entry, own, self.recipe.filter.name))
            self.notes += opened[-1].notes
            self._bound_by(opened[-1].grid)
        return opened

    def _bound_by(self, grid: GeoBox) -> None:
        from geoda.formats.rasters import geometry

        self.bounds = self.bounds or geometry.moved(geometry.extent(grid), str(grid.crs), LONLAT)

    def _grid(self, native: GeoBox | None) -> GeoBox:
        from geoda.sources.places.grid import choose_grid

        if self.level == "field" and native is not None:
            return native
        area = self._area()
        if area is not None and (
            isinstance(self.recipe.region, tuple) or not area.geometry.to_numpy()[0].area
        ):
            area = extent.bounds_of(area)
        grid = choose_grid(self.recipe, native, area)
        self._bound_by(grid)
        return grid

    def _sowing_maps(self) -> dict[int, SowingMap]:
        found = {}
        for index, season in enumerate(self.recipe.season):
            if isinstance(season.sowing, Source):
                from geoda.sources.management.maps import open_sowing_map

                if not is_gridded(season.sowing):
                    input_names(season.sowing)  # raises if there is no such file
                    raise InputError(
                        f"{source_name(season.sowing)} is not a raster. `sowing` takes a date or a raster; "
                        "dates by field go in a `sowing` column of `fields`."
                    )
                found[index] = open_sowing_map(
                    season.sowing, season, Window(self.bounds), self._observed, self.notes
                )
                self.stacks.append(found[index].stack)
        return found

    def _observed(self) -> np.ndarray:
        """The dates of the first observation, where it has an end to them."""
        if not self.recipe.observations or (entry := self.recipe.observations[0]).catalog:
            return np.empty(0, "datetime64[D]")
        if not self.gridded[0]:
            return read_observations(entry, self.fields, Window(), None, []).day
        from geoda.sources.observations.rasters import open_observation

        return open_observation(entry, Window(self.bounds)).day

    def _crop_maps(self, days: list[list[tuple[date, date, date]]]) -> dict[int, Any]:
        found = {}
        for index, season in enumerate(self.recipe.season):
            if (crop := season_crop(self.recipe, season)) and crop.is_given:
                from geoda.sources.management.maps import open_crop_map

                year = extent.harvest_year(self.bounds, days[index])
                found[index] = open_crop_map(crop, year, dated=not extent.undated(self.plan))
                self.stacks.append(found[index].stack)
        return found

    def _irrigated_map(self, days: list[tuple[date, date, date]]) -> Stack | None:
        if not isinstance(source := self.recipe.management.irrigation.irrigated, Source):
            return None
        from geoda.sources.dispatch import open_stack

        self.stacks.append(open_stack(source, "class", extent.harvest_year(self.bounds, days)))
        return self.stacks[-1]

    def _soil(self) -> tuple[dict[int, Any], Any]:
        source = self.recipe.soil
        if source is None:
            return own_textures(self.fields, self.notes), None
        if texture := texture_class(source.path):
            return {-1: texture_soil(texture)} | own_textures(self.fields, self.notes), None
        if not source.layers and not is_gridded(source):
            return read_soils(source, self.fields, self.notes), None
        from geoda.sources.soil.rasters import open_soil_maps

        maps = open_soil_maps(source, Window(self.bounds), self.notes)
        self.stacks += maps.stacks
        return own_textures(self.fields, self.notes), maps

    def _units(self, weather: WeatherSources) -> gpd.GeoDataFrame | None:
        """The fields. Without any, the field level has one unit: the region, the rasters or the station."""
        if self.fields or self.level == "pixel":
            return self.fields.shapes if self.fields else None
        area = self.region if self.region is not None or self.bounds is None else extent.box(self.bounds)
        stations = [station for network in weather.networks for station in network.stations.values()]
        if area is not None:
            shape, crs = area.union_all(), area.crs
        elif stations and np.isfinite(stations[0].lat) and len(weather.networks[0].stations) == 1:
            shape, crs = shapely.Point(np.nan_to_num(stations[0].lon), stations[0].lat), LONLAT
        else:
            raise InputError(
                "Nothing in the recipe says where the crop grows, and the model needs the latitude. "
                "Add `fields` or `region`, or `lat` and `lon` columns to one station's weather."
            )
        return gpd.GeoDataFrame(
            geometry=[shape], index=pd.Index([self.recipe.name or "1"], name="field"), crs=crs
        )

    def _place_pixels(self, scene: OpenScene, grid: GeoBox) -> None:
        from geoda.formats.rasters.geometry import describe_place
        from geoda.sources.scene.pixels import Pixels

        clip = None if isinstance(self.recipe.region, tuple) else self.region
        scene.pixels = Pixels(grid, scene.fields, clip, scene.maker.weather)
        if self.fields and (outlines := scene.pixels.fields):
            if not outlines.on_grid.any():
                raise InputError(
                    f"{self.fields.name}: no field overlaps the map ({describe_place(grid)}). "
                    "Check the fields' place and CRS."
                )
            if not outlines.on_grid.all():
                outside = listing(self.fields.ids[~outlines.on_grid], 3)
                self.notes.append(f"{self.fields.name}: outside the map, and so without a result: {outside}.")

    def _check_zones(self, zones: gpd.GeoDataFrame | None, scene: OpenScene) -> None:
        if self.recipe.zones and (covered := extent.bounds_of(zones)):
            run = self.bounds or extent.bounds_of(scene.fields)
            if run and run[0] <= run[2] <= 180 and not shapely.box(*covered).intersects(shapely.box(*run)):
                raise InputError(
                    f"{source_name(self.recipe.zones)}: no zone overlaps the run. Check their place and CRS."
                )

    def _inputs(self, opened: list[Any]) -> list[str]:
        recipe = self.recipe
        tables = [recipe.region, recipe.fields, recipe.zones, recipe.initial]
        if recipe.soil and not (
            texture_class(recipe.soil.path) or recipe.soil.layers or is_gridded(recipe.soil)
        ):
            tables.append(recipe.soil)
        names = [name for source in tables if isinstance(source, Source) for name in input_names(source)]
        return list(dict.fromkeys([*names, *(name for each in opened for name in each.inputs)]))


def _entry_name(entry: Any) -> str:
    return source_name(next(iter(entry.bands.values())) if isinstance(entry.bands, dict) else entry)
