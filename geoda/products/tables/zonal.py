"""Area-weighted sums over fields and zones, gathered tile by tile.

The sd and the quantiles are averaged like any other band. Pixels share their weather and their model
error, so a field's uncertainty must not shrink with the number of its pixels.
"""

from __future__ import annotations

import math
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import shapely

from geoda.core.tiles import Tile, tile_shape
from geoda.core.variables import Quality
from geoda.products.tables.areas import PixelAreas, polygon_hectares

if TYPE_CHECKING:
    from geopandas import GeoDataFrame, GeoSeries
    from odc.geo.geobox import GeoBox

_FLAGGED_SHARE = 0.25  # of a polygon, for it to carry a flag of its pixels

# Pairs of a polygon and a unit, sorted by polygon: the polygon's position, the unit's, and the ha they share.
Overlaps = tuple[np.ndarray, np.ndarray, np.ndarray]


class Totals:
    """Arrays are (band, polygon). `quality_rows` are the bands that hold flags."""

    def __init__(self, bands: int, polygons: int, quality_rows: list[int]) -> None:
        self.weight, self._sum = np.zeros((bands, polygons)), np.zeros((bands, polygons))
        self._flagged = {row: np.zeros((len(Quality), polygons)) for row in quality_rows}

    def add(self, overlaps: Overlaps, values: np.ndarray) -> None:
        """`values` is (band, unit)."""
        polygons, units, hectares = overlaps
        if not len(polygons):
            return
        starts = np.flatnonzero(np.diff(polygons, prepend=-1))
        own = polygons[starts]
        for row, band in enumerate(values):
            seen = band[units]
            known = np.isfinite(seen)
            seen = np.where(known, seen, 0)
            self.weight[row, own] += np.add.reduceat(hectares * known, starts)
            self._sum[row, own] += np.add.reduceat(hectares * seen, starts)
            if row in self._flagged:
                codes = seen.astype(np.uint16)
                present = int(np.bitwise_or.reduce(codes))
                for place, flag in enumerate(Quality):
                    if present & flag:
                        flagged = hectares * (codes & flag.value > 0)
                        self._flagged[row][place, own] += np.add.reduceat(flagged, starts)

    def flagged(self, row: int, flag: Quality) -> np.ndarray:
        """Each polygon's hectares with this flag."""
        return self._flagged[row][list(Quality).index(flag)]

    def means(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            means = self._sum / self.weight
        for row, flagged in self._flagged.items():
            codes = np.array([flag.value for flag in Quality]) @ (
                flagged >= _FLAGGED_SHARE * self.weight[row]
            )
            means[row] = np.where(self.weight[row] > 0, codes, np.nan)
        return means


class PixelOverlaps:
    """Which pixels of a tile each polygon covers, and how much of each."""

    def __init__(self, polygons: GeoDataFrame, grid: GeoBox) -> None:
        from geoda.formats.rasters.coverage import in_pixels  # a run on tables needs no raster library

        self._shapes = in_pixels(polygons, grid)
        self._tree, self._areas = shapely.STRtree(self._shapes), PixelAreas(grid)

    def tiles(self, side: int) -> list[Tile]:
        """Tiles that cover the polygons' bounds."""
        left, bottom, right, top = shapely.total_bounds(self._shapes)
        spans = zip(((-top, -bottom), (left, right)), self._areas.grid.shape, strict=True)
        edges = [(max(math.floor(low), 0), min(math.floor(high) + 1, size)) for (low, high), size in spans]
        return list(
            product(
                *([slice(i, min(i + side, end)) for i in range(start, end, side)] for start, end in edges)
            )
        )

    def within(self, tile: Tile) -> Overlaps:
        from geoda.formats.rasters.coverage import covered_cells

        rows, columns = tile
        near = np.sort(self._tree.query(shapely.box(columns.start, -rows.stop, columns.stop, -rows.start)))
        if not len(near):
            return near, near, np.zeros(0)
        cells = covered_cells(self._shapes[near], rows.start, columns.start, *tile_shape(tile))
        units, shares = (np.concatenate(column) for column in zip(*cells, strict=True))
        units = units.astype(np.intp)
        hectares = shares * self._areas.of(tile).ravel()[units]
        return np.repeat(near, [len(places) for places, _ in cells]), units, hectares


def own_shapes(fields: GeoDataFrame) -> tuple[GeoSeries, np.ndarray]:
    """Less the ground that another field takes, and their ha. Unless all have an area, each counts one."""
    from geoda.sources.places.overlaps import own_ground

    if np.isnan(hectares_of(fields)).any():
        return fields.geometry, np.ones(len(fields))
    return (shapes := own_ground(fields)), polygon_hectares(shapes)


def field_overlaps(zones: GeoDataFrame, fields: GeoDataFrame) -> Overlaps:
    """A field on a border is shared between zones, and ground under two fields counts once."""
    outlines, hectares = own_shapes(fields)
    shapes = outlines.to_crs(zones.crs).to_numpy()
    borders = zones.geometry.to_numpy()
    zone, field = shapely.STRtree(shapes).query(borders, predicate="intersects")
    shapely.prepare(borders)
    share = np.ones(len(zone))
    cut = (shapely.area(shapes[field]) > 0) & ~shapely.contains(borders[zone], shapes[field])
    parts = shapely.intersection(borders[zone[cut]], shapes[field[cut]])
    share[cut] = shapely.area(parts) / shapely.area(shapes[field[cut]])
    return zone, field, share * hectares[field]


def hectares_of(polygons: GeoDataFrame) -> np.ndarray:
    """NaN for a point."""
    hectares = polygon_hectares(polygons.geometry)
    return np.where(hectares > 0, hectares, np.nan)
