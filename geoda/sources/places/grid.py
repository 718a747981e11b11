"""The grid that a run is mapped on."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import pyproj
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.formats.rasters import geometry
from geoda.formats.rasters.geometry import LONLAT, METRES_PER_DEGREE, Bounds

if TYPE_CHECKING:
    from geoda.recipe.schema import Recipe

_FINEST_M, _COARSEST_DEGREES = 0.5, 2.0
_DEFAULT_M = 30.0  # where no raster suggests a pixel size


def choose_grid(recipe: Recipe, native: GeoBox | None, region: Any = None) -> GeoBox:
    """The recipe's `grid`, with what it leaves open taken from `native`, the first observation's grid.

    `region` is (west, south, east, north) in degrees, a GeoDataFrame, or None for all of `native`.
    Where CRS and resolution are the native ones, so are the pixels, and nothing is resampled.
    """
    if region is not None:
        bounds, bounds_crs = _bounds(region)
    elif native is not None:
        bounds, bounds_crs = geometry.extent(native), str(native.crs)
    else:
        raise InputError("Nothing says where to map. Add `region`, or observations that are rasters.")
    lonlat = geometry.moved(bounds, bounds_crs, LONLAT)
    if native is not None and region is not None and not geometry.cells_within(native, lonlat):
        raise InputError(
            f"The region ({geometry.describe_bounds(lonlat)}) does not overlap the observations "
            f"({geometry.describe_place(native)}). Give it as [west, south, east, north] in degrees."
        )
    crs = (
        _checked_crs(recipe.grid.crs) if recipe.grid.crs else str(native.crs) if native else utm_zone(lonlat)
    )
    same_crs = native is not None and geometry.transformer(str(native.crs), crs) is None
    size = _pixel_size(recipe.grid.resolution, crs, native, same_crs)
    if hasattr(region, "to_crs"):
        bounds = tuple(region.to_crs(crs).total_bounds)
    else:
        bounds = geometry.moved(bounds, bounds_crs, crs)
    if not all(map(math.isfinite, bounds)) or bounds[0] > bounds[2]:
        raise InputError(f"grid.crs: {crs} cannot show this region. Try {utm_zone(lonlat)}.")
    if native is not None and same_crs:
        west, _, _, north = geometry.extent(native)
        return geometry.covering(bounds, native.crs, size, (west, north))
    return geometry.covering(bounds, crs, size, (0.0, 0.0))


def utm_zone(lonlat: Bounds) -> str:
    west, south, east, north = lonlat
    middle = (west + east + (360 if east < west else 0)) / 2
    return f"EPSG:{(32600 if south + north >= 0 else 32700) + int((middle + 180) // 6) % 60 + 1}"


def _bounds(region: Any) -> tuple[Bounds, str]:
    if hasattr(region, "total_bounds"):
        return tuple(region.total_bounds), str(region.crs)
    return tuple(region), LONLAT


def _checked_crs(text: str) -> str:
    try:
        crs = pyproj.CRS(f"EPSG:{text}" if text.isdigit() else text)
    except pyproj.exceptions.CRSError:
        raise InputError(f'grid.crs: {text!r} is not a known CRS. Write it like "EPSG:32615".') from None
    if not (crs.is_geographic or crs.is_projected):
        raise InputError(f"grid.crs: {text} is not a CRS for maps. Use a UTM zone, such as EPSG:32615.")
    return f"EPSG:{code}" if (code := crs.to_epsg(100)) else crs.to_wkt()


def _pixel_size(
    resolution: float | None, crs: str, native: GeoBox | None, same_crs: bool
) -> tuple[float, float]:
    metres = geometry.metres_per_unit(crs)
    if resolution is None:
        if native is not None and same_crs:
            return geometry.pixel_size(native)
        resolution = float(f"{(geometry.pixel_metres(native) if native else _DEFAULT_M) / metres:.2g}")
    elif metres == METRES_PER_DEGREE and resolution > _COARSEST_DEGREES:
        raise InputError(
            f"grid.resolution is {resolution:g}, but the grid is in degrees. For {resolution:g} m, write "
            f"{resolution / metres:.2g}, or set grid.crs to a CRS in metres such as the UTM zone."
        )
    elif metres != METRES_PER_DEGREE and resolution * metres < _FINEST_M:
        raise InputError(
            f"grid.resolution is {resolution:g}, but the grid is in metres. For {resolution:g} degrees, "
            f"write {resolution * METRES_PER_DEGREE / metres:.0f}, or set grid.crs to EPSG:4326."
        )
    return resolution, resolution
