"""True areas, in hectares, whatever the CRS."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pyproj

from geoda.core.tiles import Tile
from geoda.formats.rasters.geometry import in_degrees

if TYPE_CHECKING:
    from geopandas import GeoSeries
    from odc.geo.geobox import GeoBox

EQUAL_AREA = "EPSG:6933"
_ROUND_THE_WORLD_M = 2 * 17_367_530.445161  # in EQUAL_AREA
_DISTORTION = 0.003  # below this, as within a UTM zone, areas are taken from the map, as a GIS does


def _square_metres(crs: Any, bounds: Any) -> float | None:
    """What one square unit of the CRS covers, if that is much the same all over `bounds`."""
    crs = pyproj.CRS(crs)
    if not crs.is_projected or "Pseudo-Mercator" in crs.name:  # PROJ gives that one's scale on a sphere
        return None
    west, south, east, north = bounds
    x, y = np.meshgrid(np.linspace(west, east, 3), np.linspace(south, north, 3))
    projection = pyproj.Proj(crs)
    scale = projection.get_factors(*projection(x.ravel(), y.ravel(), inverse=True)).areal_scale
    return crs.axis_info[0].unit_conversion_factor ** 2 if np.all(abs(scale - 1) < _DISTORTION) else None


class PixelAreas:
    def __init__(self, grid: GeoBox) -> None:
        self.grid, self.crs = grid, str(grid.crs)
        self._square_metres = _square_metres(self.crs, tuple(grid.boundingbox))
        if self._square_metres is None:
            self._transformer = pyproj.Transformer.from_crs(self.crs, EQUAL_AREA, always_xy=True)

    def of(self, tile: Tile) -> np.ndarray:
        """Hectares (row, column)."""
        rows, columns = (np.arange(span.start, span.stop + 1.0) for span in tile)
        shape, to_map = (len(rows) - 1, len(columns) - 1), self.grid.affine
        if self._square_metres is not None:
            return np.broadcast_to(abs(to_map.determinant) * self._square_metres / 1e4, shape)
        if in_degrees(self.grid):
            columns = columns[:2]  # all pixels of a row are alike
        corners = np.meshgrid(to_map.c + to_map.a * columns, to_map.f + to_map.e * rows)
        x, y = self._transformer.transform(*corners)
        # Half the cross product of the diagonals.
        falling, rising = _wrapped(x[1:, 1:] - x[:-1, :-1]), _wrapped(x[1:, :-1] - x[:-1, 1:])
        doubled = falling * (y[1:, :-1] - y[:-1, 1:]) - rising * (y[1:, 1:] - y[:-1, :-1])
        return np.broadcast_to(abs(doubled) / 2e4, shape)


def _wrapped(metres: np.ndarray) -> np.ndarray:
    """The short way round, for pixels at the date line."""
    return (metres + _ROUND_THE_WORLD_M / 2) % _ROUND_THE_WORLD_M - _ROUND_THE_WORLD_M / 2


def polygon_hectares(shapes: GeoSeries) -> np.ndarray:
    """Zero for a point."""
    if shapes.empty:
        return np.zeros(0)
    if (square_metres := _square_metres(shapes.crs, shapes.total_bounds)) is not None:
        return shapes.area.to_numpy() * square_metres / 1e4
    return shapes.to_crs(EQUAL_AREA).area.to_numpy() / 1e4
