"""Measure the sensors, print each table, and write it into docs/sensors.md.

    python benchmarks/sensors.py [emulator] [retrieval] [kansas] [twin] [speed]

With no names it does them all. `kansas` and `twin` read kansas-rasters from the folder in GEODA_DATA.
"""

import logging
import os
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pages
import pandas as pd
import rasterio
import xleaf
from affine import Affine
from matplotlib.dates import DateFormatter
from matplotlib.figure import Figure

import geoda
from geoda.recipe import load
from geoda.sensors import optical, prosail, retrieval
from geoda.sensors.indices import INDICES
from geoda.sources.scene.opening import open_scene

ROOT = Path(__file__).parents[1]
PAGE = ROOT / "docs" / "sensors.md"
KANSAS = Path(os.environ.get("GEODA_DATA", ROOT.parent / "shared" / "data")) / "kansas-rasters"
POWER = {"tmin": "T2M_MIN", "tmax": "T2M_MAX", "rain": "PRECTOTCORR", "srad": "ALLSKY_SFC_SW_DWN"}
MAIZE_FIELDS = {"Sedgwick": "osm-1177630014", "Butler": "osm-1423087101"}
Rows = list[dict[str, str]]


def rms(errors: Any) -> float:
    return float(np.sqrt(np.mean(np.square(errors))))


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The least processor time of a few tries."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def run(**recipe: Any) -> tuple[Any, pd.DataFrame | None]:
    """A run's layers, and its daily table if it has one."""
    with tempfile.TemporaryDirectory() as folder:
        layers, daily = geoda.run(recipe, output=folder, workers=1).compute(), Path(folder, "daily.csv")
        return layers, pd.read_csv(daily, parse_dates=["date"]) if daily.exists() else None


def emulator() -> Rows:
    random, count = np.random.default_rng(1), 1000
    positions, zeniths = random.uniform(-1, 1, (8, count)), random.uniform(*optical.SUN_ZENITHS, count)
    lais, errors = np.array([0, 0.2, 0.7, 1.5, 3, 5, 7.5, 10]), {}
    for name, full in prosail.sample(positions, lais, zeniths).items():
        sensor, band = name.split()
        curves = [
            optical.response_at(sensor, band, z, positions[:, [m]])[:, 0] for m, z in enumerate(zeniths)
        ]
        kind = band.upper() if band in INDICES else "reflectance, all bands"
        errors.setdefault(kind, []).append(curves @ optical.lai_powers(lais) - full)
    return [
        {"quantity": kind, "RMSE": f"{rms(each):.4f}", "largest error": f"{np.abs(each).max():.4f}"}
        for kind, each in errors.items()
    ]


def plain_search(table: retrieval.Table, reflectance: np.ndarray) -> np.ndarray:
    """The LAI of the nearest entry, as one would write it in NumPy. It gives no error."""
    pieces = np.array_split(retrieval.signal_of(reflectance).T, reflectance.shape[1] // 32)
    return table.lai[np.concatenate([((p[:, :, None] - table.signal) ** 2).sum(1).argmin(1) for p in pieces])]


def draw_crops(random: Any, ranges: dict, count: int) -> tuple[np.ndarray, np.ndarray, dict[str, np.ndarray]]:
    """LAI, cover and Sentinel-2's bands, straight from PROSAIL."""
    lai = random.uniform(0, 5, count)
    crops = [{key: random.uniform(*ends) for key, ends in ranges.items()} for _ in lai]
    haze = np.array([[crop.pop("haze", 0)] for crop in crops]) * 665 / prosail.WAVELENGTH_NM
    spectra = [xleaf.simulate_canopy(lai=each, **crop) for each, crop in zip(lai, crops, strict=True)]
    cover = retrieval.cover_of(lai, np.array([crop["lidf"] for crop in crops]))
    return lai, cover, prosail.bands_of(spectra + haze, "sentinel-2")


def best_possible(lai: np.ndarray, clean: np.ndarray, noisy: np.ndarray) -> np.ndarray:
    """The posterior mean LAI, given the test's own 5% noise and a large sample (band, crop) of its crops."""
    fit = (2 * noisy.T @ (1 / clean) - noisy.T**2 @ clean**-2) / (2 * 0.05**2) - np.log(clean).sum(axis=0)
    weights = np.exp(fit - fit.max(axis=1, keepdims=True))
    return weights @ lai / weights.sum(axis=1)


def retrieved() -> Rows:
    random, count, rows = np.random.default_rng(2), 2000, []
    usual = {
        "chl": (30, 60),
        "lma": (0.004, 0.009),
        "N": (1.3, 1.8),
        "lidf": (50, 65),
        "soil_dryness": (0, 1),
    }
    wide = usual | {"chl": (25, 75), "lma": (0.003, 0.01), "lidf": (42, 72), "hot_spot": (0.01, 0.1)}
    for name, ranges in {"usual": usual, "wide": wide, "wide, in haze": wide | {"haze": (0, 0.02)}}.items():
        lai, cover, clean = draw_crops(random, ranges, count)
        other_lai, _, others = draw_crops(np.random.default_rng(5), ranges, 10_000)
        for roles in (tuple(sorted(optical.SENSORS["sentinel-2"])), ("nir", "red")):
            noisy = np.float32([clean[role] * random.normal(1, 0.05, count) for role in roles])
            found = retrieval.look_up(dict(zip(roles, noisy, strict=True)), "sentinel-2", 35)
            best = best_possible(other_lai, np.array([others[role] for role in roles]), noisy)
            many = dict(zip(roles, np.tile(noisy, 50), strict=True))
            ours = seconds(partial(retrieval.look_up, many, "sentinel-2", 35)) / 50
            plain = seconds(partial(plain_search, retrieval.build_table("sentinel-2", roles, 35), noisy))
            rows.append(
                {
                    "crops": name,
                    "bands": str(len(roles)),
                    "LAI RMSE": f"{rms(found['lai'] - lai):.2f}",
                    "best possible": f"{rms(best - lai):.2f}",
                    "within 1.645 sd": f"{np.mean(abs(found['lai'] - lai) < 1.645 * found['lai_sd']):.0%}",
                    "cover RMSE": f"{rms(found['canopy_cover'] - cover):.3f}",
                    "pixel-dates a second": f"{round(count / ours, -4):,.0f}",
                    "times NumPy's": f"{plain / ours:.1f}",
                }
            )
    return rows


def kansas_recipe(
    folder: Path, satellite: str | None, variable: str = "ndvi", dates: str = "2024"
) -> dict[str, Any]:
    recipe: dict[str, Any] = {
        "level": "field",
        "fields": str(folder / "field_boundary.geojson"),
        "crop": "maize",
        "season": {"sowing": "2024-04-15", "sowing_sd": 10},
        "soil": "silt loam",
        "weather": {"path": str(folder / "daily_weather.csv"), "columns": POWER},
        "output": {"layers": ["yield"], "daily": ["ndvi"]},
    }
    if satellite:
        files, sentinel = f"{folder}/{satellite}/*_{dates}*", satellite == "sentinel"
        entry = {
            "variable": variable,
            "product": "sentinel-2" if sentinel else "landsat",
            "bands": {band: f"{files}_{band}.tif" for band in ("red", "nir")},
            "mask": f"{files}_{'scl' if sentinel else 'qa_pixel'}.tif",
        }
        recipe["observations"] = [entry | {"offset": -0.1} if sentinel else entry]
    return recipe


def agreement(field: str, method: str, sentinel: dict[str, Any], landsat: dict[str, Any]) -> dict[str, str]:
    free = run(**sentinel | {"observations": []})[0]["yield"].item()
    first, second = (run(**recipe, filter=method)[0]["yield"].item() for recipe in (sentinel, landsat))
    row = {
        "field": field,
        "filter": f"`{method}`",
        "observed": f"`{sentinel['observations'][0]['variable']}`",
    }
    row |= {"free run": f"{free:.1f}", "Sentinel-2": f"{first:.1f}", "Landsat": f"{second:.1f}"}
    return row | {"gap": f"{abs(first - second) / np.mean([first, second]):.0%}"}


def kansas() -> Rows:
    figure, rows = Figure((10, 3.6), layout="constrained"), []
    styles = {None: ("free run", "grey"), "sentinel": ("Sentinel-2", "C0"), "landsat": ("Landsat", "C1")}
    for (county, name), axes in zip(MAIZE_FIELDS.items(), figure.subplots(1, 2, sharey=True), strict=True):
        recipe = partial(kansas_recipe, KANSAS / name)
        for satellite, (label, colour) in styles.items():
            axes.plot("date", "mean", data=run(**recipe(satellite))[1], color=colour, label=label)
            if satellite:
                seen = open_scene(load(recipe(satellite))).field_block(slice(0, 1)).observations[0]
                axes.plot(seen.day, seen.value, "o", color=colour)
        axes.set(title=f"{county} County, maize, 2024", ylabel="NDVI: modelled (lines), observed (dots)")
        axes.set_xlim(np.datetime64("2024-04-01"), np.datetime64("2024-10-10"))
        axes.xaxis.set_major_formatter(DateFormatter("%b"))
        axes.label_outer()
        for method, variable in (("smoother", "ndvi"), ("smoother", "reflectance"), ("enkf", "ndvi")):
            rows.append(agreement(county, method, recipe("sentinel", variable), recipe("landsat", variable)))
    sentinel = recipe("sentinel")
    sentinel["observations"] += recipe("landsat", dates="20240804")["observations"]
    rows.append(agreement("Butler, 4 August lent", "smoother", sentinel, recipe("landsat")))
    axes.legend(frameon=False)
    figure.savefig(PAGE.with_name("kansas-ndvi.png"), dpi=90)
    return rows


def twin_weather(copies: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """A field for each copy of each Kansas station-year, with that year's weather."""
    fields, weather = [], []
    for name in MAIZE_FIELDS.values():
        record = pd.read_csv(KANSAS / name / "daily_weather.csv", parse_dates=["date"])
        record = record.rename(columns={theirs: ours for ours, theirs in POWER.items()})
        for (year, days), copy in [
            (y, c) for y in record.groupby(record.date.dt.year) for c in range(copies)
        ]:
            key = f"{name}-{year}-{copy}"
            fields.append({"id": key, "station": key, "lat": 37.7, "lon": -97.4, "sowing": f"{year}-04-20"})
            weather.append(days[["date", *POWER]].assign(station=key))
    return pd.DataFrame(fields), pd.concat(weather, ignore_index=True)


def twin() -> Rows:
    random = np.random.default_rng(3)
    fields, weather = twin_weather(copies=4)

    def other_rain(sd: float) -> pd.DataFrame:
        return weather.assign(
            rain=(weather.rain * random.lognormal(-(sd**2) / 2, sd, len(weather))).clip(0, 200)
        )

    def season(weather: pd.DataFrame, **keys: Any) -> tuple[np.ndarray, pd.Series, pd.Series]:
        """Yields, and daily soil moisture at the surface and in the top 0.83 m."""
        output = {"layers": ["yield"], "daily": ["soil_moisture"]}
        place = {"fields": {"data": fields, "id": "id"}, "crop": "maize", "soil": "silt loam"}
        layers, daily = run(**place, weather=weather, output=output, **keys)
        daily = daily.set_index(["id", "date"]).query("depth_bottom_cm < 83")
        water = daily["mean"] * (daily.depth_bottom_cm - daily.depth_top_cm)
        roots = water.groupby(["id", "date"]).sum() / daily.depth_bottom_cm.max()
        summer = roots.index.get_level_values("date").month.isin([5, 6, 7, 8])
        return layers["yield"].to_numpy(), daily["mean"][daily.depth_top_cm == 0], roots[summer]

    true_yield, surface, true_roots = season(weather)
    footprint = (0.7 * surface + 0.3 * season(other_rain(0.5))[1]).dropna()
    products = []
    for every, gain, noise, error in ((2, 0.8, 0.04, 0.05), (3, 1.2, 0.05, 0.07)):
        seen = footprint[footprint.index.get_level_values("date").day_of_year % every == 0]
        seen = seen.mean() + gain * (seen - seen.mean()) + random.normal(0, noise, len(seen))
        products.append((seen, error))
    gauge, rows = other_rain(1.0), []

    def score(method: str, bias: float | None, rescale: bool) -> dict[str, str]:
        entries = [
            {
                "variable": "soil_moisture",
                "data": (seen + bias).clip(0).rename("value").reset_index().assign(variable="soil_moisture"),
                "depth": [0, 5],
                "error": {"absolute": error},
                "rescale": rescale,
            }
            for seen, error in (products if bias is not None else [])
        ]
        found_yield, _, roots = season(gauge, observations=entries, filter=method)
        return {
            "filter": f"`{method}`",
            "bias": "" if bias is None else f"{bias:g}",
            "rescaled": "" if bias is None else "yes" if rescale else "no",
            "root-zone RMSE (m3/m3)": f"{rms((roots - true_roots).dropna()):.4f}",
            "yield RMSE (t/ha)": f"{rms(found_yield - true_yield):.2f}",
        }

    rows.append(score("none", None, False))
    for method in ("enkf", "gef", "smoother"):
        rows += [score(method, *case) for case in ((0.0, True), (0.05, True), (0.05, False))]
    return rows


def write_scenes(folder: Path, side: int) -> None:
    """Twenty dates of generated maize, as LAI and as every Sentinel-2 band."""
    random, since = np.random.default_rng(4), np.linspace(12, 140, 20).astype(int)
    peak, place = random.uniform(2, 5.5, (side, side)), ("EPSG:32614", Affine(20, 0, 6.2e5, 0, -20, 4.18e6))
    for days in since:
        lai = peak / (1 + np.exp((50 - days) / 8)) * (1 - np.clip((days - 75) / 62, 0, 1) ** 3)
        images = {"lai": lai}
        for band in optical.SENSORS["sentinel-2"]:
            curve = optical.response("sentinel-2", band, 25, np.zeros((8, 1)))[:, 0]
            images[band] = np.tensordot(curve, optical.lai_powers(lai), 1)
        for name, image in images.items():
            path = folder / f"{np.datetime64('2021-04-20') + days}_{name}.tif"
            with rasterio.open(path, "w", "GTiff", side, side, 1, *place, "float32") as file:
                file.write(image * random.normal(1, 0.05, image.shape), 1)


def speed() -> Rows:
    rows, days = [], pd.date_range("2021-01-01", "2021-12-31")
    warmth = 13 - 14 * np.cos(2 * np.pi * (days.day_of_year - 18) / 365)
    weather = pd.DataFrame(
        {"date": days, "tmin": warmth - 6, "tmax": warmth + 6, "rain": 15.0 * (days.day % 5 == 0)}
    )
    for method, side in (("smoother", 384), ("enkf", 96)):
        with tempfile.TemporaryDirectory() as folder:
            write_scenes(Path(folder), side)
            every = {band: f"{folder}/*_{band}.tif" for band in optical.SENSORS["sentinel-2"]}
            pair = {"sensor": "sentinel-2", "bands": {band: every[band] for band in ("red", "nir")}}
            entries = {
                "LAI": {"variable": "lai", "path": f"{folder}/*_lai.tif"},
                "NDVI": pair | {"variable": "ndvi"},
                "red and NIR": pair | {"variable": "reflectance"},
                "10 bands": pair | {"variable": "reflectance", "bands": every},
            }
            crop = {"crop": "maize", "season": {"sowing": "2021-04-20"}, "weather": weather, "filter": method}
            times = {name: seconds(partial(run, **crop, observations=[e]), 2) for name, e in entries.items()}
        from_lai = times.pop("LAI")
        row = {"filter": f"`{method}`", "pixels": f"{side} x {side}", "from LAI": f"{from_lai:.1f} s"}
        rows.append(row | {name: f"{each / from_lai:.2f} x" for name, each in times.items()})
    return rows


def publish(name: str, rows: Rows) -> None:
    pages.publish(PAGE.name, name, pages.markdown(list(rows[0]), [list(row.values()) for row in rows]))


if __name__ == "__main__":
    parts = {"emulator": emulator, "retrieval": retrieved, "kansas": kansas, "twin": twin, "speed": speed}
    logging.getLogger("geoda").setLevel(logging.ERROR)
    for part in sys.argv[1:] or parts:
        publish(part, parts[part]())
