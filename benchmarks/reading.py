"""What reading observations costs, beside one plain rasterio read of the same generated files.

python benchmarks/reading.py
"""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas
import numpy as np
import rasterio
import shapely
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.recipe.source import Observation
from geoda.sources.observations.rasters import GriddedObservation, open_observation

SIDE, TILE, DATES, FIELDS_ACROSS = 1024, 256, 20, 316
GRID = GeoBox((SIDE, SIDE), Affine(10, 0, 440_000, 0, -10, 4_650_000), "EPSG:32615")


def write(path: Path, values: np.ndarray, grid: GeoBox) -> None:
    layout = {"dtype": values.dtype, "tiled": True, "compress": "deflate"}
    with rasterio.open(
        path, "w", "GTiff", grid.width, grid.height, 1, str(grid.crs), grid.affine, **layout
    ) as image:
        image.write(values, 1)


def write_scenes(folder: Path) -> None:
    random, coarse = np.random.default_rng(0), GRID.zoom_out(2)
    for day in np.datetime64("2021-05-01") + 7 * np.arange(DATES):
        write(folder / f"{day}_lai.tif", random.uniform(0, 6, GRID.shape.yx).astype("float32"), GRID)
        write(folder / f"{day}_red.tif", random.integers(300, 900, GRID.shape.yx, "uint16"), GRID)
        write(folder / f"{day}_nir.tif", random.integers(2500, 4500, GRID.shape.yx, "uint16"), GRID)
        write(folder / f"{day}_scl.tif", random.choice([4, 4, 4, 9], coarse.shape.yx).astype("uint8"), coarse)


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def read_whole(folder: Path) -> None:
    for path in folder.glob("*_lai.tif"):
        with rasterio.open(path) as image:
            image.read()


def read_tiles(observation: GriddedObservation, grid: GeoBox) -> None:
    for top in range(0, grid.height, TILE):
        for left in range(0, grid.width, TILE):
            observation.read(grid[top : min(top + TILE, grid.height), left : min(left + TILE, grid.width)])


def main(folder: Path) -> None:
    write_scenes(folder)
    lai = open_observation(Observation(variable="lai", path=str(folder / "*_lai.tif")))
    keys = {"bands": {role: str(folder / f"*_{role}.tif") for role in ("red", "nir")}, "scale": 1e-4}
    keys["mask"] = {"path": str(folder / "*_scl.tif"), "keep": [4, 5]}
    ndvi = open_observation(Observation.model_validate(keys | {"variable": "ndvi"}))
    plain = seconds(partial(read_whole, folder))
    cases = {
        "LAI, on its own grid": (lai, GRID),
        "LAI, onto another CRS": (lai, GRID.to_crs("EPSG:5070", resolution=10)),
        "LAI, averaged 2 x 2": (lai, GRID.zoom_out(2)),
        "NDVI from two bands and a coarser mask": (ndvi, GRID),
    }
    print(f"{DATES} dates, CPU time. Microseconds a source pixel, and times a plain read of the LAI files:")
    for label, (observation, grid) in cases.items():
        spent = seconds(partial(read_tiles, observation, grid))
        print(f"  {label:42}{spent / SIDE**2 * 1e6:6.2f}{spent / plain:6.1f}")
    step = 10 * SIDE / FIELDS_ACROSS
    x, y = (step * axis.ravel() for axis in np.mgrid[:FIELDS_ACROSS, :FIELDS_ACROSS])
    boxes = shapely.box(440_000 + x, 4_650_000 - y - step, 440_000 + x + step, 4_650_000 - y)
    spent = seconds(partial(lai.read_fields, geopandas.GeoDataFrame(geometry=boxes, crs=str(GRID.crs))))
    print(f"  {f'LAI, means of {len(boxes):,} fields':42}{spent / SIDE**2 * 1e6:6.2f}{spent / plain:6.1f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
