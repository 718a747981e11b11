"""Generated maize scenes to time: 20 dates of LAI at 20 m, with noise and clouds, as compressed GeoTIFFs."""

from pathlib import Path

import numpy as np
import pandas as pd
import rasterio
import xarray as xr
import yaml
from affine import Affine
from pyproj import Transformer

SOWING = pd.Timestamp("2021-05-01")
DAYS = np.linspace(12, 140, 20).round().astype(int)  # after sowing
CRS, WEST, NORTH, PIXEL_M = "EPSG:32615", 450_000, 4_660_000, 20
FIELD, CLOUD = 20, 60  # pixels a side
NO_LAI = 255
GRIDS = ["weather=weather.nc", "soil={sand: sand.tif, clay: clay.tif}"]


def write_scene(folder: Path, side: int) -> Path:
    """Gives the recipe, which has one weather series and one soil. Every pixel is crop."""
    if (recipe := folder / "recipe.yaml").exists():
        return recipe
    (folder / "lai").mkdir(parents=True)
    random = np.random.default_rng(0)

    def patches(values: np.ndarray, size: int) -> np.ndarray:
        return values.repeat(size, axis=0).repeat(size, axis=1)[:side, :side]

    fields, clouds = (side // FIELD + 1,) * 2, (side // CLOUD + 1,) * 2
    peak, delay = random.uniform(3, 5.5, fields), random.uniform(-5, 5, fields)
    noise = random.standard_normal((side + len(DAYS) * 7, side), np.float32)
    for index, day in enumerate(DAYS):
        since = day - delay
        curve = peak / (1 + np.exp(-(since - 55) / 8)) * (1 - np.clip((since - 80) / 62, 0, 1) ** 3)
        lai = patches(curve.astype(np.float32), FIELD)
        lai += (0.1 + 0.05 * lai) * noise[7 * index : 7 * index + side]
        stored = np.rint(25 * lai.clip(0, 10)).astype(np.uint8)
        stored[patches(random.random(clouds) < 0.1, CLOUD)] = NO_LAI
        name = f"lai_{SOWING + pd.Timedelta(days=day):%Y-%m-%d}.tif"
        write_raster(folder / "lai" / name, stored, PIXEL_M, NO_LAI)
    weather_table().to_csv(folder / "weather.csv", index=False)
    content = {
        "name": "Benchmark (generated data)",
        "crop": "maize",
        "season": {"sowing": SOWING.date()},
        "weather": "weather.csv",
        "soil": "silt loam",
        "observations": [{"variable": "lai", "path": "lai/*.tif", "scale": 0.04}],
    }
    recipe.write_text(yaml.safe_dump(content))
    return recipe


def weather_table() -> pd.DataFrame:
    random, day = np.random.default_rng(1), np.arange(365)
    mean = 10.5 - 14 * np.cos(2 * np.pi * (day - 18) / 365) + random.normal(0, 2, 365)
    rain = random.exponential(10, 365) * (random.random(365) < 0.3)
    table = pd.DataFrame({"tmin": mean - 6, "tmax": mean + 6, "rain": rain}).round(1)
    return table.assign(date=pd.date_range("2021-01-01", periods=365))


def add_grids(folder: Path, side: int) -> list[str]:
    """Write 4 km weather and 250 m soil, and give the overrides that use them."""
    from scipy.ndimage import gaussian_filter

    random, cells = np.random.default_rng(2), side * PIXEL_M // 250 + 2
    for name, mean, spread in (("sand", 25, 8), ("clay", 24, 5)):
        pattern = gaussian_filter(random.standard_normal((cells, cells)), 2, mode="wrap")
        share = (mean + spread * pattern / pattern.std()).clip(5, 50).round(1)
        write_raster(folder / f"{name}.tif", share.astype(np.float32), 250, None)
    west, north = Transformer.from_crs(CRS, 4326, always_xy=True).transform(WEST, NORTH)
    steps = (np.arange(side * PIXEL_M // 3400 + 4) - 1.3) / 24  # gridMET's spacing, in degrees
    table, shape = weather_table(), (len(steps), len(steps))
    warmer, wetter = random.normal(0, 0.3, shape), random.uniform(0.85, 1.15, shape)
    dims = ("time", "lat", "lon")
    variables = {
        n: (dims, table[n].to_numpy()[:, None, None] + warmer, {"units": "degC"}) for n in ("tmin", "tmax")
    }
    variables["rain"] = (dims, table["rain"].to_numpy()[:, None, None] * wetter, {"units": "mm"})
    coords = {"time": table["date"].to_numpy(), "lat": north - steps, "lon": west + steps}
    xr.Dataset(variables, coords).to_netcdf(folder / "weather.nc")
    return GRIDS


def add_et(folder: Path, side: int) -> list[str]:
    """Write 8-day ET, and give the override that assimilates it in place of LAI."""
    (folder / "et").mkdir(exist_ok=True)
    random = np.random.default_rng(3)
    vigour = (
        random.uniform(0.8, 1.1, (side // FIELD + 1,) * 2).repeat(FIELD, 0).repeat(FIELD, 1)[:side, :side]
    )
    for day in 8 * np.arange(20):
        et = vigour * (1.5 + 4 * np.exp(-(((day - 78) / 38) ** 2))) * random.normal(1, 0.08, vigour.shape)
        name = f"et_{SOWING + pd.Timedelta(days=day):%Y-%m-%d}.tif"
        write_raster(folder / "et" / name, np.rint(8 * et).astype(np.uint8), PIXEL_M, NO_LAI)
    return ["observations=[{variable: et, path: 'et/*.tif', units: mm/8day}]"]


def write_table(folder: Path, rows: int) -> Path:
    """Gives the recipe of so many counties, each with its own weather and ten dates of a mixed NDVI."""
    folder.mkdir(parents=True)
    random, table, ids = np.random.default_rng(4), weather_table(), np.arange(rows)
    fields = pd.DataFrame({"field": ids, "station": ids, "lat": random.uniform(40, 43, rows), "lon": -93.0})
    fields.to_csv(folder / "fields.csv", index=False)
    days = fields[["station"]].merge(table, how="cross")
    days[["tmin", "tmax"]] += random.normal(0, 1, (len(days), 1))
    days.round({"tmin": 1, "tmax": 1}).to_csv(folder / "weather.csv", index=False)
    curve = {
        "date": SOWING + pd.to_timedelta(DAYS[::2], "D"),
        "value": 0.3 + 0.55 * np.sin(DAYS[::2] / 52) ** 2,
    }
    seen = fields[["field"]].merge(pd.DataFrame(curve), how="cross").assign(variable="ndvi")
    seen["value"] += random.normal(0, 0.02, len(seen))
    seen.round({"value": 3}).to_csv(folder / "ndvi.csv", index=False)
    content = {
        "name": "Benchmark table (generated data)",
        "crop": "maize",
        "season": {"sowing": SOWING.date()},
        "fields": {"path": "fields.csv", "id": "field"},
        "weather": "weather.csv",
        "observations": [{"variable": "ndvi", "sensor": "modis", "mixed": True, "path": "ndvi.csv"}],
    }
    (folder / "recipe.yaml").write_text(yaml.safe_dump(content))
    return folder / "recipe.yaml"


def write_raster(path: Path, values: np.ndarray, pixel_m: float, nodata: float | None) -> None:
    transform = Affine(pixel_m, 0, WEST, 0, -pixel_m, NORTH)
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "nodata": nodata}
    with rasterio.open(
        path, "w", "GTiff", *values.shape[::-1], 1, CRS, transform, values.dtype, **layout
    ) as file:
        file.write(values, 1)
