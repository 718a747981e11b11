"""Small generated rasters for tests."""

import numpy as np
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources.dispatch import open_stack

WEST, NORTH = 440_000.0, 4_650_000.0  # in Iowa, UTM zone 15


def utm(shape, size=10.0, west=WEST, north=NORTH):
    return GeoBox(shape, Affine(size, 0, west, 0, -size, north), "EPSG:32615")


def write(path, values, grid=None, descriptions=None, scale=None, unit=None, **profile):
    values = np.asarray(values)
    values = values[None] if values.ndim == 2 else values
    grid = grid or utm(values.shape[1:])
    path.parent.mkdir(parents=True, exist_ok=True)
    count, height, width = values.shape
    profile = {"crs": str(grid.crs), "transform": grid.affine} | profile
    with rasterio.open(path, "w", "GTiff", width, height, count, dtype=values.dtype, **profile) as image:
        image.write(values)
        if descriptions:
            image.descriptions = descriptions
        if scale:
            image.scales = [scale] * count
        if unit:
            image.units = [unit] * count
    return path


def stack(path, quantity="lai", window=None, **keys):
    return open_stack(Source(path=str(path), **keys), quantity, window or Window())


def whole(opened):
    return opened.read(opened.grid)


def noise(shape, top=6.0, seed=0):
    return np.random.default_rng(seed).uniform(0, top, shape).astype(np.float32)


def days(values):
    return [str(day) for day in values]
