"""Where each pixel of a grid lies: in which field, within the region or not, and in which weather."""

from __future__ import annotations

import math

import numpy as np
import shapely
from affine import Affine
from geopandas import GeoDataFrame
from odc.geo.geobox import GeoBox
from rasterio.features import rasterize

from geoda.formats.rasters import geometry
from geoda.sources.scene.sites import Places
from geoda.sources.weather.ensemble import WeatherSources

_PATCH = 8  # pixels a side
_MOST_SPOTS = 400
_STEPS_BETWEEN_STATIONS = 50
_LATITUDE_STEP_M = 50_000.0


class Outlines:
    """Shapes in the grid's own rows and columns, so that a tile's edge cannot move them."""

    def __init__(self, features: GeoDataFrame, grid: GeoBox) -> None:
        def to_pixels(points: np.ndarray) -> np.ndarray:
            return np.column_stack(
                geometry.to_pixels(grid, points[:, 0], points[:, 1], str(features.crs))[::-1]
            )

        shapes = features.geometry.to_numpy()
        west, south, east, north = features.total_bounds
        if geometry.transformer(str(features.crs), str(grid.crs)) is not None and len(shapes) < 100:
            shapes = shapely.segmentize(shapes, max(east - west, north - south, 1e-9) / 50)
        self.shapes = shapely.transform(shapes, to_pixels)
        self.bounds = shapely.bounds(self.shapes)
        self.has_areas = bool((shapely.get_dimensions(shapes) == 2).any())
        self.largest_first = np.argsort(-shapely.area(self.shapes), kind="stable")
        frame = shapely.box(0, 0, grid.shape[1], grid.shape[0])
        self.on_grid = shapely.intersects(self.shapes, frame) & ~shapely.touches(self.shapes, frame)
        within = shapely.intersection(shapely.make_valid(self.shapes[self.on_grid]), frame)
        points = shapely.get_coordinates(shapely.point_on_surface(within))
        self.columns, self.rows = np.full((2, len(shapes)), -1)
        self.columns[self.on_grid], self.rows[self.on_grid] = np.floor(points).astype(int).T

    def index(self, rows: range, columns: range) -> np.ndarray:
        """Each pixel's shape, or -1: the smallest that holds its centre, else one too small to hold any."""
        found = np.full((len(rows), len(columns)), -1, np.int32)
        left, top, right, bottom = self.bounds[self.largest_first].T
        is_near = (
            (right >= columns.start) & (left <= columns.stop) & (bottom >= rows.start) & (top <= rows.stop)
        )
        near = self.largest_first[is_near]
        for n in near:
            if int(self.rows[n]) in rows and int(self.columns[n]) in columns:
                found[rows.index(int(self.rows[n])), columns.index(int(self.columns[n]))] = n
        if areas := [(self.shapes[n], int(n)) for n in near if shapely.get_dimensions(self.shapes[n]) == 2]:
            x, y = columns.start + (1 - columns.step) / 2, rows.start + (1 - rows.step) / 2
            rasterize(areas, out=found, transform=Affine(columns.step, 0, x, 0, rows.step, y))
        return found.ravel()


class Pixels:
    """Stations are interpolated to the centres of a lattice of squares, anchored to the grid's corner."""

    def __init__(
        self, grid: GeoBox, fields: GeoDataFrame | None, region: GeoDataFrame | None, weather: WeatherSources
    ) -> None:
        self.grid, self.weather = grid, weather
        self.fields = None if fields is None else Outlines(fields, grid)
        self.region = None if region is None else Outlines(region, grid)
        self.side = self._lattice_side()
        tops, lefts = (np.arange(0, size, self.side) for size in grid.shape)
        rows = (tops + np.minimum(tops + self.side, grid.shape[0])) / 2
        columns = (lefts + np.minimum(lefts + self.side, grid.shape[1])) / 2
        self.across = len(columns)
        self.spots = np.column_stack(self._lonlat(np.repeat(rows, len(columns)), np.tile(columns, len(rows))))

    def field_of(self, rows: range, columns: range) -> np.ndarray:
        return self.fields.index(rows, columns) if self.fields else np.full(len(rows) * len(columns), -1)

    def in_region(self, rows: range, columns: range) -> np.ndarray:
        return (
            self.region.index(rows, columns) >= 0 if self.region else np.ones(len(rows) * len(columns), bool)
        )

    def places(self, row: np.ndarray, column: np.ndarray, field: np.ndarray) -> Places:
        cells = self._cells(row, column) if self.weather.grids else []
        return Places(field, row // self.side * self.across + column // self.side, self.spots, cells)

    def _cells(self, row: np.ndarray, column: np.ndarray) -> list[np.ndarray]:
        """Each pixel's weather cells. A patch whose four corners share a cell lies wholly in it."""

        def at(row: np.ndarray, column: np.ndarray) -> np.ndarray:
            return np.array(self.weather.cells(*self._lonlat(row.ravel(), column.ravel())))

        down, across = row // _PATCH, column // _PATCH
        if not row.size or (np.ptp(down) + 2) * (np.ptp(across) + 2) > row.size:
            return list(at(row + 0.5, column + 0.5))
        top, left = down.min(), across.min()
        lattice = _PATCH * np.mgrid[top : down.max() + 2, left : across.max() + 2]
        corners = at(*lattice).reshape(-1, *lattice.shape[1:])
        first, others = corners[:, :-1, :-1], (corners[:, 1:, :-1], corners[:, :-1, 1:], corners[:, 1:, 1:])
        cells = np.where(np.equal(others, first).all(axis=0), first, -1)[:, down - top, across - left]
        if (split := (cells < 0).any(axis=0)).any():
            cells[:, split] = at(row[split] + 0.5, column[split] + 0.5)
        return list(cells)

    def _lonlat(self, row: np.ndarray, column: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        t = self.grid.affine
        x, y = t.c + t.a * column + t.b * row, t.f + t.d * column + t.e * row
        move = geometry.transformer(str(self.grid.crs), geometry.LONLAT)
        return (x, y) if move is None else move.transform(x, y)

    def _lattice_side(self) -> int:
        """In pixels: a small share of the way between stations, unless that makes too many cells."""
        height, width = self.grid.shape
        networks = [network for network in self.weather.networks if network.interpolates]
        if self.weather.grids and not networks:
            return max(height, width)
        lon, lat = (float(each[0]) for each in self._lonlat(np.array([height / 2]), np.array([width / 2])))
        metres = _LATITUDE_STEP_M
        for network in networks:
            nearest = network.placed[int(network.distances_km(lon, lat).argmin())]
            apart = network.distances_km(nearest.lon, nearest.lat)
            metres = min(metres, 1000 * apart[apart > 0].min(initial=np.inf) / _STEPS_BETWEEN_STATIONS)
        side = max(
            int(metres / geometry.pixel_metres(self.grid)), int(math.sqrt(height * width / _MOST_SPOTS)), 1
        )
        while math.ceil(height / side) * math.ceil(width / side) > _MOST_SPOTS:
            side += 1
        return side
