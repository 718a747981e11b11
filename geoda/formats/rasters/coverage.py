"""Means over polygons, each pixel weighted by the area of it that is covered."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import shapely
from exactextract import exact_extract
from exactextract.feature import JSONFeature, JSONFeatureSource
from exactextract.raster import NumPyRasterSource

from geoda.formats.rasters.geometry import extent, in_degrees, to_pixels

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from odc.geo.geobox import GeoBox

_TILE = 256  # pixels; fixed on the grid, so that a field's sums ignore which fields come with it


@dataclass(frozen=True)
class Moments:
    """Each is (layer, polygon); the mean and sd are NaN where the area is 0."""

    area: np.ndarray  # in pixels that have a value
    mean: np.ndarray
    sd: np.ndarray


class _Shape(JSONFeature):
    def geometry(self) -> bytes:
        return self.feature["wkb"]


class _Shapes(JSONFeatureSource):
    """Hands exactextract WKB: by way of GeoJSON, as it takes a GeoDataFrame, is several times slower."""

    def __iter__(self) -> Iterator[_Shape]:
        for wkb in self.src:
            yield _Shape({"wkb": wkb})


def polygon_moments(
    polygons: GeoDataFrame, grid: GeoBox, read: Callable[[GeoBox], np.ndarray], layers: int
) -> Moments:
    """`read` gives (layer, y, x) for a part of the north-up `grid`. A point takes the pixel under it."""
    sums = np.zeros((3, layers, len(polygons)))
    for owners, starts, rows, columns, weight in _coverage(polygons, grid):
        top, left = rows.min(), columns.min()
        window = read(grid[int(top) : int(rows.max()) + 1, int(left) : int(columns.max()) + 1])
        values = window.reshape(layers, -1).take((rows - top) * window.shape[2] + columns - left, axis=1)
        seen = np.isfinite(values)
        values = np.where(seen, values, 0)
        weighted = values * weight
        for total, terms in zip(sums, (seen * weight, weighted, weighted * values), strict=True):
            total[:, owners] += np.add.reduceat(terms, starts, axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        mean = sums[1] / sums[0]
        return Moments(sums[0], mean, np.sqrt(np.maximum(sums[2] / sums[0] - mean**2, 0)))


def _coverage(polygons: GeoDataFrame, grid: GeoBox) -> Iterator[tuple[np.ndarray, ...]]:
    """For each tile: its polygons, where each one's cells start, and the cells' rows, columns and weights."""
    shapes = in_pixels(polygons, grid)
    height, width = grid.shape
    corners = [(top, left) for top in range(0, height, _TILE) for left in range(0, width, _TILE)]
    tops, lefts = np.array(corners).T
    tiles, owners = shapely.STRtree(shapes).query(shapely.box(lefts, -tops - _TILE, lefts + _TILE, -tops))
    for tile, own in zip(
        np.unique(tiles), np.split(owners, np.flatnonzero(np.diff(tiles)) + 1), strict=False
    ):
        top, left = corners[tile]
        size = min(_TILE, height - top), min(_TILE, width - left)
        cells = covered_cells(shapes[own], top, left, *size)
        counts = np.array([len(places) for places, _ in cells])
        if counts.any():
            places, weight = (np.concatenate(column) for column in zip(*cells, strict=True))
            rows, columns = np.divmod(places.astype(int), size[1])
            if in_degrees(grid):
                weight = weight * np.cos(np.radians(extent(grid)[3] + (rows + top + 0.5) * grid.affine.e))
            starts = (np.cumsum(counts) - counts)[counts > 0]
            yield own[counts > 0], starts, rows + top, columns + left, weight.astype(float)


def in_pixels(polygons: GeoDataFrame, grid: GeoBox) -> np.ndarray:
    """The shapes with x as the column and y as minus the row."""

    def move(points: np.ndarray) -> np.ndarray:
        rows, columns = to_pixels(grid, points[:, 0], points[:, 1], polygons.crs)
        return np.column_stack([columns, -rows])

    return shapely.transform(polygons.geometry.to_numpy(), move)


def covered_cells(
    shapes: np.ndarray, top: int, left: int, height: int, width: int
) -> list[tuple[np.ndarray, np.ndarray]]:
    """The cells of one tile that each shape covers, in row order, and the share of each."""
    cells: list = [None] * len(shapes)
    areas = np.flatnonzero(shapely.area(shapes) > 0)
    if areas.size:
        blank = NumPyRasterSource(
            np.zeros((height, width), np.uint8), left, -top - height, left + width, -top
        )
        features = _Shapes(list(shapely.to_wkb(shapes[areas])))
        for index, found in zip(areas, exact_extract(blank, features, ["cell_id", "coverage"]), strict=True):
            cells[index] = found["properties"]["cell_id"], found["properties"]["coverage"]
    for index in np.flatnonzero([cell is None for cell in cells]):
        x, y = shapely.get_coordinates(shapes[index]).T
        rows, columns = np.floor(-y) - top, np.floor(x) - left
        places = (rows * width + columns)[(rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)]
        cells[index] = places, np.ones(len(places))
    return cells
