"""The `Scene` of a recipe, for fields and for pixels."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Literal

import numpy as np

from geoda.core.grouping import group
from geoda.core.scene import NOT_CROP, Block, Series, Site
from geoda.sources.observations.table import TableObservation
from geoda.sources.places.vectors import positions
from geoda.sources.scene.sites import Mapped, Places, SiteMaker

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from odc.geo.geobox import GeoBox

    from geoda.sources.observations.rasters import GriddedObservation
    from geoda.sources.scene.pixels import Pixels

_SURVEY = 300  # pixels along each side that stand for the grid


@dataclass(eq=False)
class OpenScene:
    """It has `pixels` at the pixel level."""

    level: Literal["pixel", "field"]
    grid: GeoBox | None
    fields: GeoDataFrame | None
    zones: GeoDataFrame | None
    maker: SiteMaker
    observations: list[TableObservation | GriddedObservation]
    pixels: Pixels | None = None
    inputs: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    dates: dict[str, np.ndarray] = field(default_factory=dict)

    def typical_sites(self) -> list[Site]:
        if self.pixels is None:
            return self.field_sites(slice(None))[0]
        places, sites = self.survey(), dict[Site, None]()
        count = len(places.field)
        for choice in product(*map(self._extremes, range(len(self.maker.plan.seasons)))):
            crops = {n: np.full(count, choice[n][0]) for n in self.maker.crop_maps}
            sowings = {n: np.full(count, choice[n][1]) for n in self.maker.sowing_maps}
            sites |= dict.fromkeys(self.maker.sites(places, Mapped(crops, sowings))[0])
        return list(sites)

    def tile(self, rows: slice, columns: slice) -> Block:
        assert self.pixels is not None and self.grid is not None
        down, across = range(self.grid.shape[0])[rows], range(self.grid.shape[1])[columns]
        onto = self.grid[down.start : down.stop, across.start : across.stop]
        field_of = self.pixels.field_of(down, across)
        chosen = np.flatnonzero(self._may_be_crop(field_of) & self.pixels.in_region(down, across))
        site = np.full(len(field_of), NOT_CROP, np.int32)
        sites: list[Site] = []
        if chosen.size:
            from geoda.sources.management.maps import on_pixels

            row, column = np.divmod(chosen, len(across))
            places = self.pixels.places(row + down.start, column + across.start, field_of[chosen])
            sites, site[chosen] = self.maker.sites(
                places, self.maker.read_maps(on_pixels(onto, chosen), len(chosen))
            )
        known = (site != NOT_CROP) & ((field_of >= 0) | bool(self.maker.crop_maps))
        seen = [
            e.read(field_of) if isinstance(e, TableObservation) else e.read(onto)
            for e in self.observations
            if sites
        ]
        return Block(sites, site, known, self._merged(seen))

    def field_block(self, positions: slice) -> Block:
        assert self.fields is not None
        sites, site = self.field_sites(positions)
        numbers, shapes = self._numbers()[positions], self.fields.iloc[positions]
        seen = [
            e.read(numbers) if isinstance(e, TableObservation) else e.read_fields(shapes)
            for e in self.observations
        ]
        return Block(sites, site, site != NOT_CROP, self._merged(seen))

    def field_places(self, chosen: slice) -> Places:
        assert self.fields is not None
        lon, lat = positions(self.fields.iloc[chosen])
        spots = np.column_stack([lon, lat])
        return Places(self._numbers()[chosen], np.arange(len(lon)), spots, self.maker.weather.cells(lon, lat))

    def field_sites(self, chosen: slice) -> tuple[list[Site], np.ndarray]:
        assert self.fields is not None
        places, mapped = self.field_places(chosen), Mapped()
        if self.maker.has_maps:
            from geoda.sources.management.maps import over_fields

            mapped = self.maker.read_maps(over_fields(self.fields.iloc[chosen]), len(places.field))
        return self.maker.sites(places, mapped)

    def survey(self) -> Places:
        """One unit for each field in each cell of weather."""
        if self.pixels is None:
            return self.field_places(slice(None))
        down, across = (range(0, size, size // _SURVEY + 1) for size in self.pixels.grid.shape)
        row, column = np.repeat(down, len(across)), np.tile(across, len(down))
        field_of = self.pixels.field_of(down, across)
        keep = self._may_be_crop(field_of) & self.pixels.in_region(down, across)
        row, column, field_of = row[keep], column[keep], field_of[keep]
        if outlines := self.pixels.fields or self.pixels.region:  # those that the survey steps over
            own = np.flatnonzero(outlines.on_grid)
            row, column = np.append(row, outlines.rows[own]), np.append(column, outlines.columns[own])
            field_of = np.append(field_of, own if self.pixels.fields else np.full(len(own), -1))
        places = self.pixels.places(row, column, field_of)
        first, _ = group([field_of, places.spot, *places.cells], len(row))
        return Places(
            field_of[first], places.spot[first], places.spots, [cells[first] for cells in places.cells]
        )

    def _extremes(self, season: int) -> list[tuple[int, int]]:
        """Each crop of a season's map, with its earliest and its latest sowing. -1 where there is no map."""
        crop_map, sowing_map = self.maker.crop_maps.get(season), self.maker.sowing_maps.get(season)
        if crop_map and sowing_map and self.grid is not None and len(crop_map.crops) > 1:
            from geoda.sources.management.maps import sowing_extremes

            return sowing_extremes(crop_map, sowing_map, self.grid)
        days = {sowing_map.earliest.toordinal(), sowing_map.latest.toordinal()} if sowing_map else {-1}
        return list(product(range(len(crop_map.crops)) if crop_map else [-1], sorted(days)))

    def _numbers(self) -> np.ndarray:
        """Each row's position among the recipe's fields; -1 for the one unit of a recipe that has none."""
        assert self.fields is not None
        return np.arange(len(self.fields)) if self.maker.plan.fields else np.array([-1])

    def _may_be_crop(self, field_of: np.ndarray) -> np.ndarray:
        """Polygons mask the rest out, unless a crop map says what grows there. Points do not."""
        assert self.pixels is not None
        masks = self.pixels.fields is not None and self.pixels.fields.has_areas and not self.maker.crop_maps
        return field_of >= 0 if masks else np.ones(len(field_of), bool)

    def _merged(self, seen: list[list[Series]]) -> list[Series]:
        """Two scenes of one day count once. A table is another instrument, and is left alone."""
        tables, rasters = list[Series](), list[Series]()
        for entry, series in zip(self.observations, seen, strict=False):
            (tables if isinstance(entry, TableObservation) else rasters).extend(series)
        if len(rasters) > 1:
            from geoda.sources.observations.rasters import merge_same_day

            rasters = merge_same_day(rasters)
        return rasters + tables
