import json
from datetime import date, datetime
from pathlib import Path

import jsonschema
import numpy as np
import pandas as pd
import pytest
import xarray as xr
import yaml
from checkout import ROOT

from geoda.core.errors import InputError
from geoda.recipe import json_schema, load

FULL = """\
version: 1
region: [-94, 41.5, -93, 42.5]
grid: {crs: 32615, resolution: 20}
fields: {path: fields.gpkg, id: field}
crop: {path: crops.tif, classes: {1: maize, 5: soybean}, parameters: fitted.yaml}
season: {sowing: 2021-05-01, sowing_sd: 5}
weather: [era5.nc, {path: gauge.csv, units: {rain: in}}]
soil: {sand: sand.tif, clay: 22}
management:
  irrigation: {path: events.csv, efficiency: 0.9}
  fertiliser: 150
observations:
  - {variable: lai, path: "lai/*.tif", error: {absolute: 0.3, relative: 0.1}}
  - variable: ndvi
    bands: {red: "s2/*_red.tif", nir: "s2/*_nir.tif"}
    mask: {path: "s2/*_scl.tif", keep: [4, 5]}
  - {variable: soil_moisture, catalog: smap-l3}
model: lai
filter: enkf
output: {layers: yield, moisture: 0}
"""
SHORT = "crop: maize\nseason:\n  sowing: 2021-05-01\nweather: data/new.csv\n"


@pytest.fixture
def read(tmp_path):
    def read(text, *overrides):
        path = tmp_path / "recipe.yaml"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return load(path, overrides)

    return read


def test_paths_start_at_the_recipe(read, tmp_path):
    recipe = read(FULL)
    assert recipe.observations[1].bands["nir"].path == str(tmp_path / "s2/*_nir.tif")
    assert recipe.observations[1].mask.path == str(tmp_path / "s2/*_scl.tif")
    assert recipe.soil.sand[0].path == str(tmp_path / "sand.tif")
    assert recipe.crop.parameters == str(tmp_path / "fitted.yaml")
    assert recipe.output.path == str(tmp_path / "out")
    assert recipe.management.irrigation.mode == "given"
    assert read(SHORT + "soil: Silt Loam").soil.path == "Silt Loam"


def test_a_dump_loads_as_the_same_recipe(read):
    recipe = read(FULL)
    assert load(json.loads(json.dumps(recipe.model_dump(mode="json", exclude_none=True)))) == recipe
    assert load(recipe) == recipe


@pytest.mark.parametrize(
    "saved",
    [
        SHORT.encode("utf-8-sig"),
        SHORT.replace("\n", "\r\n").encode("utf-16"),
        SHORT.replace("  ", "\t").replace(": ", ":\t"),
        SHORT.replace("data/new.csv", r"data\new.csv"),
        SHORT.replace("data/new.csv", r'"data\new.csv"'),
        SHORT.replace("season", "Season").replace("sowing", "SOWING"),
        SHORT.replace("2021-05-01", "2021/5/1"),
        SHORT.replace("2021-05-01", "1 May 2021"),
        SHORT.replace("2021-05-01", "01.05.2021\n\tsowing_sd: 7"),
        SHORT + "soil:\nobservations:\n",
    ],
)
def test_recipes_as_people_save_them(read, saved):
    assert read(saved) == read(SHORT)


@pytest.mark.parametrize(
    "sowing",
    [
        "2021-05-01",
        20210501,
        datetime(2021, 5, 1, 9),
        pd.Timestamp("2021-05-01"),
        np.datetime64("2021-05-01T12:00", "ns"),
        xr.DataArray(np.datetime64("2021-05-01", "ns")),
    ],
)
def test_a_date_in_any_python_form(sowing):
    assert load({"weather": "w.csv", "season": {"sowing": sowing}}).season[0].sowing == date(2021, 5, 1)


def test_objects_in_memory_are_kept_and_the_dict_is_left_alone():
    raster = xr.DataArray(np.ones((2, 2)), dims=("y", "x"))
    given = {
        "weather": Path("w.csv"),
        "crop": {"data": raster, "classes": {1: "maize"}},
        "season": {"sowing": raster},
    }
    recipe = load(given, ["season.sowing_sd=1"])
    assert recipe.crop.data is raster and recipe.season[0].sowing.data is raster
    assert list(given["season"]) == ["sowing"]


def test_overrides_reach_into_lists_and_short_forms(read):
    recipe = read(
        FULL,
        "filter.inflation=1.1",
        "observations.0.error.absolute=0.5",
        "observations[1].offset=-0.1",
        "weather.0.units.tmax=K",
        "season.0.as_of=2021-07-01",
        "crop.classes.24=winter_wheat",
        "output.layers=[et, yield]",
        "region=",
    )
    assert (recipe.filter.name, recipe.filter.model_extra) == ("enkf", {"inflation": 1.1})
    assert (recipe.observations[0].error.absolute, recipe.observations[1].offset) == (0.5, -0.1)
    assert recipe.weather[0].path.endswith("era5.nc") and recipe.weather[0].units == {"tmax": "K"}
    assert (recipe.as_of, recipe.crop.classes[24], recipe.region) == (date(2021, 7, 1), "winter_wheat", None)
    assert recipe.output.layers == ["et", "yield"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (SHORT.replace("sowing", "sowng"), "line 3: unknown key `sowng` in `season`. Did you mean `sowing`"),
        (SHORT.replace("weather", "wether"), "line 4: unknown key `wether`. Did you mean `weather`"),
        (SHORT + "irrigation: auto", "line 5.*belongs under `management`"),
        (SHORT + "Crop: wheat", "line 5: `Crop` is already given on line 1"),
        (SHORT + "version: 2\nfuture: 1", "line 5.*Upgrade geoda.$"),
        (SHORT.replace("05-01", "02-30"), "line 3.*no day 2021-02-30"),
        (SHORT.replace("2021-05-01", "01/05/2021"), "line 3.*year-month-day"),
        (SHORT + "soil: silt lom", "line 5.*Did you mean `silt loam`"),
        (SHORT + "region: [-93, 42, -94, 41]", "line 5.*west, south, east, north"),
        (SHORT + "output: {moisture: 0.155}", "Write 15.5"),
        (SHORT + "soil: {sand: a.tif, clay: b.tif, scale: 0.1}", "`scale` has no effect"),
        (SHORT + "output: {moisture: 100}", "from 0 to 90"),
        (SHORT + "management: {fertiliser: -5}", "from 0 to 1500"),
        (SHORT + "management: {irrigation: estimat}", "none, auto, estimate"),
        (SHORT + "observations:\n- {variable: lai, path: a}\n- {variable: nvdi, path: b}", "line 7.*`ndvi`"),
        (SHORT + "observations: {variable: lai}", "say where the observations are"),
        (SHORT + "output: {path: out\nfilter: enkf\n", "line 5: not valid YAML"),
        (SHORT + "name: &a [*a]", "too deeply nested"),
        (SHORT + "#" * 1_000_000, "1 MB"),
        ("date,tmin\n2021-01-01,3", "not a recipe"),
    ],
    ids=lambda value: value[-25:],
)
def test_a_fault_is_named_with_its_line(read, text, message):
    with pytest.raises(InputError, match=f"recipe.yaml.*{message}"):
        read(text)


@pytest.mark.parametrize(
    "override", ["ensemble.member=3", "ensemble.members=0", "weather.3.path=x", "filter"]
)
def test_a_fault_in_an_override_names_it(read, override):
    with pytest.raises(InputError, match=f"^--set {override}: "):
        read(SHORT, override)


def test_the_shipped_schema_is_up_to_date():
    assert json.loads(json_schema.PATH.read_text()) == json_schema.build(), (
        "run python -m geoda.recipe.json_schema"
    )


def test_the_schema_takes_short_forms_and_refuses_slips():
    validator = jsonschema.Draft202012Validator(json_schema.build())

    def is_valid(text):
        return validator.is_valid(json.loads(json.dumps(yaml.safe_load(text), default=str)))

    shipped = sorted((ROOT / "recipes").glob("*.yaml"))
    assert shipped and [path.name for path in shipped if not is_valid(path.read_text())] == []
    assert is_valid(FULL) and is_valid(SHORT)
    assert not is_valid(SHORT.replace("sowing", "sowng")) and not is_valid(SHORT + "level: county")
