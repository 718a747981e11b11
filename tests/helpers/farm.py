"""A small generated farm on disk, for tests of the whole command."""

import json

import geopandas
import numpy as np
import pandas as pd
import rasterio
import scenes
import shapely
import xarray as xr
import yaml
from affine import Affine

from geoda.cli import main

WEST, NORTH, PIXEL, CRS = 450_000, 4_660_000, 20, "EPSG:32615"
TRANSFORM = Affine(PIXEL, 0, WEST, 0, -PIXEL, NORTH)


def weather_table(first="2021-01-01", days=365):
    record = scenes.weather(pd.Timestamp(first).date(), days)
    columns = {name: getattr(record, name)[0].round(1) for name in ("tmin", "tmax", "rain")}
    return pd.DataFrame({"date": pd.date_range(first, periods=days), **columns})


def lai_stack(height=12, width=16, dates=8, transform=TRANSFORM, crs=CRS):
    """Leaf area rises to the east and a little to the south. The first pixel is never seen."""
    import rioxarray  # noqa: F401

    peak = np.linspace(2.5, 5, width) + np.linspace(0, 0.5, height)[:, None]
    series = scenes.maize_lai(peak.ravel(), days=dates)
    values = series.value.reshape(dates, height, width)
    values[:, 0, 0] = np.nan
    coords = {
        "time": series.day.astype("datetime64[ns]"),
        "y": transform.f + transform.e * (np.arange(height) + 0.5),
        "x": transform.c + transform.a * (np.arange(width) + 0.5),
    }
    return xr.Dataset({"lai": (("time", "y", "x"), values)}, coords).rio.write_crs(crs)


def write_raster(path, values, transform=TRANSFORM, crs=CRS):
    path.parent.mkdir(parents=True, exist_ok=True)
    profile = {"height": values.shape[0], "width": values.shape[1], "count": 1, "dtype": values.dtype}
    with rasterio.open(path, "w", "GTiff", crs=crs, transform=transform, **profile) as file:
        file.write(values, 1)


def box(left, top, right, bottom):
    """A polygon, from the edges of pixels."""
    return shapely.box(WEST + PIXEL * left, NORTH - PIXEL * bottom, WEST + PIXEL * right, NORTH - PIXEL * top)


def write_polygons(path, shapes, column="field", crs=CRS, **columns):
    table = geopandas.GeoDataFrame({column: list(shapes), **columns}, geometry=list(shapes.values()), crs=crs)
    table.to_file(path)
    return {"path": path.name, "id": column}


def write_farm(folder, height=12, width=16, transform=TRANSFORM, crs=CRS, **keys):
    """Gives the recipe's path. `keys` are added to the recipe."""
    for layer in lai_stack(height, width, transform=transform, crs=crs)["lai"]:
        write_raster(folder / "lai" / f"lai_{str(layer.time.values)[:10]}.tif", layer.values, transform, crs)
    weather_table().to_csv(folder / "weather.csv", index=False)
    recipe = {
        "name": "generated farm",
        "crop": "maize",
        "season": {"sowing": "2021-05-01"},
        "weather": "weather.csv",
        "observations": [{"variable": "lai", "path": "lai/*.tif"}],
        "filter": "enkf",
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(recipe | keys))
    return folder / "recipe.yaml"


def geoda(*words):
    return main([str(word) for word in words])


def mapped(recipe, *words):
    """Run `geoda map`, which must succeed, and give the output folder."""
    assert geoda("map", recipe, *words) == 0
    return words[words.index("--output") + 1] if "--output" in words else recipe.parent / "out"


def read(path):
    """A map as float32 (band, y, x), with NaN for nodata."""
    with rasterio.open(path) as file:
        return file.read(masked=True, out_dtype="float32").filled(np.nan)


def record(folder):
    return json.loads((folder / "run.json").read_text())


def assert_same_maps(folder, other):
    names = sorted(path.name for path in folder.glob("*.tif"))
    assert names and names == sorted(path.name for path in other.glob("*.tif"))
    for name in names:
        np.testing.assert_array_equal(read(folder / name), read(other / name), err_msg=name)
