"""What 0.1.0 offered keeps working, and what it stored opens. Only public paths are imported here."""

import json
import runpy
import shutil
from importlib import import_module
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from checkout import STORED

import geoda
from geoda.cli import main

PUBLIC = {
    "geoda": "assimilate write run retrieve smooth InputError __version__",
    "geoda.cli": "main",
    "geoda.filters": "SEQUENTIAL",
    "geoda.filters.diagnostics": "member_weights spectral_norm weighted_variance weighted_rmse",
    "geoda.recipe": "Recipe load",
    "geoda.sources.catalog": "entry products holds is_saved open_product open_soil_product "
    "open_weather_product open_zones",
    "geoda.sources.observations": "SPREAD_FILTERS GriddedObservation error_sd merge_same_day "
    "open_observation",
}
RUNNABLE = ["__main__.py", "recipe/json_schema.py", "sensors/prosail.py"]  # with python -m
DOCUMENTED = ["recipe/recipe.schema.json", "model/crop_files/maize.yaml", "filters/contract.py"]
WEST, NORTH = 440_000, 4_650_000  # in Iowa, UTM zone 15


def write_generated_farm():
    """A lush field, North, and a thin one, South. A flagged cloud covers North on 25 July."""
    day = pd.date_range("2015-01-01", "2021-12-31")
    mean = 10 - 14 * np.cos(2 * np.pi * (day.day_of_year.to_numpy() - 15) / 365)
    rain = np.where(np.arange(len(day)) % 5 == 0, 12.0, 0.0)
    weather = pd.DataFrame({"date": day, "tmin": mean - 6, "tmax": mean + 6, "rain": rain})
    weather.to_csv("weather.csv", index=False)
    shapes = [shapely.box(WEST, NORTH - top - 40, WEST + 80, NORTH - top) for top in (0, 40)]
    gpd.GeoDataFrame({"name": ["North", "South"]}, geometry=shapes, crs=32615).to_file("fields.gpkg")
    Path("scenes").mkdir()
    place = {"crs": "EPSG:32615", "transform": rasterio.Affine(10, 0, WEST, 0, -10, NORTH)}
    for day in pd.date_range("2021-05-26", "2021-09-23", freq="10D"):
        course = np.interp(day.day_of_year, [135, 155, 195, 230, 272], [0, 0.08, 1, 0.9, 0.05])
        leaf, flags = np.repeat([5000, 2500], 32).reshape(8, 8) * course, np.zeros((8, 8))
        if day == pd.Timestamp("2021-07-25"):
            leaf[:4], flags[:4] = 100, 2
        for band, values in (("LEAF", leaf), ("FLAGS", flags)):
            name = f"scenes/{day:%Y-%m-%d}_{band}.tif"
            with rasterio.open(name, "w", "GTiff", 8, 8, 1, dtype="uint16", **place) as file:
                file.write(values.astype("uint16"), 1)


def assert_believable(north, south):
    assert 2 < south["yield"] < north["yield"] - 1 < 20 and 300 < south["et"] < north["et"] < 800
    for each in (north, south):
        assert each["yield_p05"] < each["yield"] < each["yield_p95"] and each["yield_sd"] > 0


def test_a_recipe_a_calibration_a_catalog_and_a_program_of_0_1_0_run(tmp_path, monkeypatch):
    shutil.copytree(STORED, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("GEODA_CATALOG", "catalog_0.1.0.yaml")
    write_generated_farm()

    assert main(["map", "recipe_0.1.0.yaml", "--workers", "1", "--set", "ensemble.seed=2"]) == 0
    layers = ("yield", "et", "irrigation", "peak_lai")
    maps = [f"{layer}{ending}" for layer in layers for ending in ("", "_sd", "_p05", "_p95")]
    files = {f"{name}.tif" for name in (*maps, "et_monthly", "irrigation_monthly", "observations", "quality")}
    files |= {"yield.qml", "fields.csv", "fields.gpkg", "fields_monthly.csv", "results.nc", "report.html"}
    assert files | {"run.json", "stac.json"} <= {path.name for path in Path("out").iterdir()}
    record = json.loads(Path("out/run.json").read_text())
    assert {"format", "recipe", "notes", "warnings", "layers", "files", "versions"} <= record.keys()
    assert (record["name"], record["filter"], record["members"]) == ("stored", "enkf", 64)
    assert any(name.endswith("maize_fit_0.1.0.yaml") for name in record["inputs"])
    north, south = pd.read_csv("out/fields.csv", index_col="name").loc[["North", "South"]].to_dict("records")
    assert_believable(north, south)
    assert north["observations"] <= 12 and south["observations"] >= 11  # of 13, one of them a cloud
    assert north["peak_lai"] == pytest.approx(5, abs=1) and south["peak_lai"] == pytest.approx(2.5, abs=1)
    with rasterio.open("out/yield.tif") as file, xr.open_dataset("out/results.nc") as cube:
        assert (file.crs.to_epsg(), file.shape, file.units) == (32615, (8, 8), ("t/ha",))
        assert file.read(1)[:4].mean() == pytest.approx(north["yield"], abs=0.02)
        assert set(maps) <= set(cube.data_vars)

    made = runpy.run_path("program_0_1_0.py")
    assert made["lazy"]["yield"].chunks and made["pixels"]["yield"].dims == ("y", "x")
    assert_believable(*(made["pixels"].isel(y=row, x=0) for row in (0, 7)))
    with rasterio.open("part/productivity.tif") as file:
        assert file.shape == (8, 4) and 0.5 < file.read(1).mean() < 4
    assert_believable(*(made["fields"].sel(field=name) for name in ("North", "South")))
    assert json.loads(Path("forecast/run.json").read_text())["forecast"]
    assert {"name", "date", "variable", "mean", "sd"} <= set(pd.read_csv("forecast/daily.csv"))
    assert (made["title"], made["name"]) == ("Generated leaf area index", "stored")
    assert "absent.yaml" in made["refusal"]


def test_every_public_path_is_still_there():
    for module, names in PUBLIC.items():
        assert [name for name in names.split() if not hasattr(import_module(module), name)] == []
    assert all(callable(getattr(geoda, name)) for name in ("run", "write", "smooth"))  # no module hides them
    package = Path(geoda.__file__).parent
    assert [name for name in DOCUMENTED if not (package / name).is_file()] == []
    assert [name for name in RUNNABLE if "main" not in (package / name).read_text(encoding="utf-8")] == []
