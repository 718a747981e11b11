"""From a unit's place to its `Site`. Pixels and fields go the same way, and equal units are built once."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.grouping import distinct, group
from geoda.core.scene import NO_INPUT, NOT_CROP, Initial, Season, Site, Soil, Weather
from geoda.recipe.management import Drainage
from geoda.sources.management.seasons import Plan
from geoda.sources.places.fields import Overrides
from geoda.sources.soil.drainage import with_drainage
from geoda.sources.soil.profile import default_soil
from geoda.sources.weather.ensemble import WeatherSources

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

    from geoda.formats.rasters.stack import Stack
    from geoda.sources.management.maps import CropMap, Sample, SowingMap
    from geoda.sources.soil.rasters import SoilMaps


@dataclass(frozen=True, eq=False)
class Places:
    """Where some units lie. Arrays are (unit,)."""

    field: np.ndarray  # position among the fields, or -1
    spot: np.ndarray  # index into `spots`
    spots: np.ndarray  # (spot, 2): the longitudes and latitudes to which stations are interpolated
    cells: list[np.ndarray]  # in each grid of weather


@dataclass(frozen=True, eq=False)
class Mapped:
    """What rasters say of some units. Arrays are (unit,), with -1 where unknown; seasons are the keys."""

    crops: dict[int, np.ndarray] = field(default_factory=dict)  # index into the map's crops
    sowings: dict[int, np.ndarray] = field(default_factory=dict)  # ordinals of dates
    irrigated: np.ndarray | None = None
    soils: list[Soil] = field(default_factory=list)
    soil: np.ndarray | None = None  # index into `soils`
    shares: dict[int, np.ndarray] = field(default_factory=dict)  # the crop's tenths of a mixed signal


@dataclass(eq=False)
class SiteMaker:
    """Tables are keyed by field position, with -1 for every other unit; maps by season."""

    plan: Plan
    weather: WeatherSources
    soils: dict[int, Soil]
    initial: dict[int, Initial]
    elevation: float | None  # m
    crop_maps: dict[int, CropMap]
    sowing_maps: dict[int, SowingMap]
    irrigated_map: Stack | None
    soil_maps: SoilMaps | None
    drainage: Drainage
    counted_from: list[int | None]  # of each season that is sown across New Year, its first year
    by_field: bool
    mixed_grid: GeoBox | None = None  # of the first observation that holds other cover too

    @property
    def has_maps(self) -> bool:
        return bool(self.crop_maps or self.sowing_maps or self.irrigated_map or self.soil_maps)

    def read_maps(self, sample: Sample, count: int) -> Mapped:
        from geoda.sources.management.crop_share import read_shares, tells_share
        from geoda.sources.management.maps import read_flags

        soils, soil = self.soil_maps.read(sample, count) if self.soil_maps else ([], None)
        crops = {season: each.read(sample) for season, each in self.crop_maps.items()}
        shares = {
            season: read_shares(each, self.mixed_grid, crops[season], sample)
            for season, each in self.crop_maps.items()
            if self.mixed_grid is not None and tells_share(each, self.mixed_grid)
        }
        return Mapped(
            crops,
            {season: each.read(sample) for season, each in self.sowing_maps.items()},
            read_flags(self.irrigated_map, sample) if self.irrigated_map else None,
            soils,
            soil,
            shares,
        )

    def sites(self, places: Places, mapped: Mapped) -> tuple[list[Site], np.ndarray]:
        """The distinct sites, and each unit's among them, or NOT_CROP or NO_INPUT."""
        count = len(places.field)
        irrigated, soil = (np.full(count, -1) if a is None else a for a in (mapped.irrigated, mapped.soil))
        seasons, managed = distinct(
            [
                places.field,
                *mapped.crops.values(),
                *mapped.sowings.values(),
                *mapped.shares.values(),
                irrigated,
            ],
            lambda unit: self._seasons(int(places.field[unit]), mapped, unit, int(irrigated[unit])),
        )
        index = np.array([each if isinstance(each, int) else 0 for each in seasons], np.int32)[managed]
        units = np.flatnonzero(index == 0)
        settings, located = distinct(
            [key[units] for key in (places.field, places.spot, *places.cells)],
            lambda n: self._setting(places, units[n]),
        )
        index[units] = NO_INPUT
        has_weather = np.array([setting is not None for setting in settings], bool)[located]
        units, located = units[has_weather], located[has_weather]

        keys = (managed[units], located, soil[units])
        first, index[units] = group(keys, len(units))
        sites, usual = [], self.soils.get(-1) or default_soil()
        for plan, place, ground in zip(*(key[first].tolist() for key in keys), strict=True):
            weather, latitude, elevation, own_soil, initial, drains = settings[place]
            own_soil = own_soil or (mapped.soils[ground] if ground >= 0 else usual)
            own_soil = with_drainage(own_soil, drains, self.drainage)
            sites.append(Site(weather, latitude, elevation, own_soil, seasons[plan], initial, self.by_field))
        return sites, index

    def elevation_of(self, position: int, of_station: float) -> float | None:
        known = (self.plan.overrides(position, 0).elevation, self.elevation, of_station)
        return next((value for value in known if value is not None and np.isfinite(value)), None)

    def _setting(
        self, places: Places, unit: int
    ) -> tuple[Weather, float, float, Soil | None, Initial, Overrides] | None:
        """The weather, latitude, elevation, and the field's own soil, initial state and drains."""
        position, (lon, lat) = int(places.field[unit]), places.spots[places.spot[unit]].tolist()
        cells, names = (
            tuple(int(cells[unit]) for cells in places.cells),
            self.weather.station_names(self.plan.fields, position),
        )
        station = self.weather.at(lon, lat, cells, names)
        if station is None:
            return None
        if cells and None not in names:
            lat = self.weather.grids[0].centre(cells[0])[1]
        elevation = self.elevation_of(position, station.elevation) or 0.0
        initial = self.initial.get(position) or self.initial.get(-1) or Initial()
        own = self.plan.overrides(position, 0)
        drains = Overrides(drain_depth_cm=own.drain_depth_cm, water_table_cm=own.water_table_cm)
        # A tenth of a degree changes the day by a minute or so, and lets neighbouring fields share a prior.
        return station.weather, round(lat, 1), elevation, self.soils.get(position), initial, drains

    def _seasons(self, position: int, mapped: Mapped, unit: int, irrigated: int) -> Any:
        """The seasons, or NOT_CROP or NO_INPUT."""
        crops, sowings = [], list[date | None]()
        for index, given in enumerate(self.plan.seasons):
            own = self.plan.overrides(position, index)
            crop, sowing = own.crop or self.plan.crops[index], own.sowing or given.sowing
            if crop is None and index in mapped.crops and (number := mapped.crops[index][unit]) >= 0:
                crop = self.crop_maps[index].crops[number]
            if (
                not isinstance(sowing, date)
                and index in mapped.sowings
                and (day := mapped.sowings[index][unit]) > 0
            ):
                sowing = date.fromordinal(day)
            if crop is None:
                return NOT_CROP
            crops.append(crop)
            if isinstance(sowing, date) or (sowing is None and self.plan.harvests(position)):
                sowings.append(sowing)
        if len(sowings) < len(crops):
            return NO_INPUT
        seasons: tuple[Season, ...] = self.plan.for_unit(
            position, crops, sowings, None if irrigated < 0 else bool(irrigated)
        )
        if any(self.counted_from):
            seasons = tuple(
                replace(s, counted_from=year) for s, year in zip(seasons, self.counted_from, strict=True)
            )
        return tuple(self._with_share(season, n, mapped, unit) for n, season in enumerate(seasons))

    def _with_share(self, season: Season, index: int, mapped: Mapped, unit: int) -> Season:
        """A field's own share comes first, and the map's holds only for the crop that it shows."""
        if season.crop_share is not None or index not in mapped.shares or mapped.shares[index][unit] < 0:
            return season
        is_shown = self.crop_maps[index].crops[mapped.crops[index][unit]].lower() == season.crop.lower()
        return replace(season, crop_share=int(mapped.shares[index][unit]) / 10) if is_shown else season
