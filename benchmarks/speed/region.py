"""A generated region: Sentinel-2 bands with a cloud layer, a crop map, grids and counties."""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import yaml

from speed import scenes
from speed.scenes import CRS, NORTH, PIXEL_M, SOWING, WEST, write_raster

DAYS = np.arange(15, 155, 12)  # after sowing
MAIZE, SOYBEAN, PASTURE = 1, 5, 176  # as in the Cropland Data Layer
FIELD, CLOUD = 25, 150  # pixels a side
COUNTY_M = 35_000
VEGETATION, CLOUD_CLASS = 4, 9


def write_region(folder: Path, side: int) -> Path:
    """Gives the recipe. Maize and soybean cover 60% of the land, and clouds a fifth of each scene."""
    (folder / "s2").mkdir(parents=True)
    random, fields = np.random.default_rng(0), (side // FIELD + 1,) * 2

    def patches(values: np.ndarray, size: int) -> np.ndarray:
        return values.repeat(size, axis=0).repeat(size, axis=1)[:side, :side]

    crop = random.choice(np.uint8([MAIZE, SOYBEAN, PASTURE]), fields, p=[0.33, 0.27, 0.4])
    write_raster(folder / "crops.tif", patches(crop, FIELD), PIXEL_M, 0)
    peak, delay = random.uniform(3, 5.5, fields), random.uniform(-5, 5, fields) + 12 * (crop == SOYBEAN)
    noise = random.integers(0, 80, (side + 7 * len(DAYS), side), np.uint16)
    for index, day in enumerate(DAYS):
        since = day - delay
        lai = peak / (1 + np.exp(-(since - 55) / 8)) * (1 - np.clip((since - 80) / 55, 0, 1) ** 3)
        cover = 1 - np.exp(-0.6 * np.where(crop == PASTURE, 2, lai))
        stem = f"s2/{SOWING + pd.Timedelta(days=day):%Y-%m-%d}"
        for band, reflectance in (("red", 0.15 - 0.125 * cover), ("nir", 0.24 + 0.24 * cover)):
            stored = (
                patches((1e4 * reflectance).astype(np.uint16), FIELD) + noise[7 * index : 7 * index + side]
            )
            write_raster(folder / f"{stem}_{band}.tif", stored, PIXEL_M, 0)
        clouds = np.where(random.random((side // CLOUD + 1,) * 2) < 0.2, CLOUD_CLASS, VEGETATION)
        write_raster(folder / f"{stem}_scl.tif", patches(clouds.astype(np.uint8), CLOUD), PIXEL_M, 0)
    scenes.add_grids(folder, side)
    edges = range(0, side * PIXEL_M, COUNTY_M)
    boxes = [
        shapely.box(WEST + x, NORTH - y - COUNTY_M, WEST + x + COUNTY_M, NORTH - y)
        for x in edges
        for y in edges
    ]
    gpd.GeoDataFrame({"county": range(len(boxes))}, geometry=boxes, crs=CRS).to_file(folder / "counties.gpkg")
    signal = {
        "variable": "ndvi",
        "sensor": "sentinel-2",
        "bands": {"red": "s2/*_red.tif", "nir": "s2/*_nir.tif"},
    }
    content = {
        "name": "Benchmark region (generated data)",
        "crop": {"path": "crops.tif", "classes": {MAIZE: "maize", SOYBEAN: "soybean"}},
        "season": {"sowing": SOWING.date()},
        "weather": "weather.nc",
        "soil": {"sand": "sand.tif", "clay": "clay.tif"},
        "zones": {"path": "counties.gpkg", "id": "county"},
        "observations": [signal | {"scale": 0.0001, "mask": {"path": "s2/*_scl.tif", "keep": [VEGETATION]}}],
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(content))
    return folder / "recipe.yaml"
