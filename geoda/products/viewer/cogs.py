"""Parts of a stored map, read by window and overview. Values are float32, with NaN where there are none."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from rasterio import warp
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoda.core.errors import InputError

TILE = 256  # pixels of the screen
_SAMPLE_SIDE = 512
_LONLAT, _MERCATOR = "EPSG:4326", "EPSG:3857"
_HALF_WORLD = math.pi * 6_378_137  # m


@contextmanager
def _opened(path: Path, **options: Any) -> Iterator[Any]:
    """As a GeoTIFF and nothing else, and without the files beside it: either could name other files."""
    try:
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"),
            rasterio.open(path, driver="GTiff", **options) as file,
        ):
            yield file
    except RasterioError as error:
        raise InputError(f"{path} cannot be read: {error}. Run `geoda map` again.") from None


def _read(file: Any, band: int, **part: Any) -> np.ndarray:
    values = file.read(band, out_dtype="float32", **part)
    return np.where(values == file.nodata, np.float32(np.nan), values)


def lon_lat_bounds(path: Path) -> tuple[float, float, float, float]:
    """West, south, east, north. Across the date line, east runs on past 180."""
    with _opened(path) as file:
        west, south, east, north = warp.transform_bounds(file.crs, _LONLAT, *file.bounds)
    return west, south, east + 360 * (east < west), north


def sample(path: Path, band: int) -> np.ndarray:
    """A lattice over the whole map."""
    with _opened(path) as file:
        step = math.ceil(max(file.shape) / _SAMPLE_SIDE)
        return _read(file, band, out_shape=tuple(math.ceil(length / step) for length in file.shape))


@lru_cache(maxsize=256)
def _overview_metres(path: Path) -> list[float]:
    """The height of a pixel of each overview, on the web's map."""
    with _opened(path) as file:
        _, south, _, north = warp.transform_bounds(file.crs, _MERCATOR, *file.bounds)
        return [factor * (north - south) / file.height for factor in file.overviews(1)]


def screen_tile(path: Path, band: int, zoom: int, x: int, y: int) -> np.ndarray:
    """A tile of the web's usual pyramid, from the coarsest overview that is fine enough."""
    metres = 2 * _HALF_WORLD / TILE / 2**zoom
    onto = Affine(metres, 0, x * TILE * metres - _HALF_WORLD, 0, -metres, _HALF_WORLD - y * TILE * metres)
    level = sum(size <= 1.5 * metres for size in _overview_metres(path))
    values = np.full((TILE, TILE), np.nan, np.float32)
    with _opened(path, **({"overview_level": level - 1} if level else {})) as file:
        warp.reproject(
            rasterio.band(file, band), values, dst_transform=onto, dst_crs=_MERCATOR, dst_nodata=np.nan
        )
    return values


def value_at(path: Path, band: int, lon: float, lat: float) -> float:
    """That of the pixel itself, whatever the zoom."""
    with _opened(path) as file:
        (x,), (y,) = warp.transform(_LONLAT, file.crs, [(lon + 180) % 360 - 180], [lat])
        if file.crs.is_geographic:
            x = file.bounds.left + (x - file.bounds.left) % 360
        column, row = ~file.transform * (x, y)
        if not (0 <= row < file.height and 0 <= column < file.width):
            return math.nan
        return float(_read(file, band, window=Window(int(column), int(row), 1, 1))[0, 0])
