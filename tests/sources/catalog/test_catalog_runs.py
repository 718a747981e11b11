"""Whole runs from `geoda init`, on days when the services or the calendar are against them."""

import json
import os
import subprocess
import sys
from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest
import yaml
from loopback import world
from loopback.fixtures import servers, services  # noqa: F401
from loopback.server import Refusal

from geoda.cli import main
from geoda.recipe import load
from geoda.recipe.years import each_year
from geoda.sources.scene.opening import open_scene

# ruff: noqa: F811 (fixtures are imported)

BOX = ",".join(map(str, world.REGION))
QUICK = {"soil": "loam", "grid": {"resolution": 60}, "filter": "enkf"}


@pytest.fixture
def init(services, tmp_path, monkeypatch):
    def write(*words, year=2021, **changes):
        assert main(["init", "--region", BOX, "--crop", "maize", "--year", str(year), *words]) == 0
        recipe = yaml.safe_load((tmp_path / "recipe.yaml").read_text()) | QUICK | changes
        (tmp_path / "recipe.yaml").write_text(yaml.safe_dump(recipe))

    monkeypatch.chdir(tmp_path)
    return write


def mapped(tmp_path):
    assert main(["map", "--workers", "1", "--overwrite"]) == 0
    return json.loads((tmp_path / "out/run.json").read_text())


def test_only_the_seasons_months_are_searched_and_power_gives_the_elevation(services, init):
    init()
    scene = open_scene(load("recipe.yaml"))
    searches = [body for *_, body in services.web.calls("search") if body["collections"] != ["usda-cdl"]]
    ((first, last),) = {tuple(end[:10] for end in body["datetime"].split("/")) for body in searches}
    assert "2021-03-01" < first < "2021-04-10" and "2021-10-31" < last < "2021-12-31"
    assert {site.elevation for site in scene.typical_sites()} == {world.ELEVATION}
    assert not any("elevation is unknown" in note for note in scene.notes)


def test_a_dead_scene_is_a_warning_of_the_run_until_it_is_back(services, init, tmp_path, capsys):
    init()
    services.web.broken = {"17_20210701": Refusal(404, "The specified blob does not exist")}
    (warning,) = (line for line in mapped(tmp_path)["warnings"] if "left out" in line)
    assert "2021-07-01" in warning and capsys.readouterr().err.count("left out") == 1
    services.web.broken = {}
    assert not any("left out" in line for line in mapped(tmp_path)["warnings"])


@pytest.mark.parametrize("age", [70, 125], ids=["in leaf", "in grain fill"])
def test_a_season_under_way_is_a_forecast_with_no_further_key(services, init, tmp_path, monkeypatch, age):
    sowing = date.today() - timedelta(age)
    shift = np.datetime64(sowing) - np.datetime64("2021-05-01")
    monkeypatch.setattr(services.web, "power", lambda name, days: world.power(name, days - shift))
    services.web.collections["sentinel-2-l2a"] = [
        replace(image, time=str(np.datetime64(image.time) + shift))
        for image in services.web.collections["sentinel-2-l2a"]
    ]
    init("--sowing", str(sowing), year=sowing.year, crop="maize")
    record = mapped(tmp_path)
    assert record["forecast"] and 2 < record["layers"]["yield"]["mean"] < 20
    ((_, query, _),) = services.web.calls("power")
    assert int(query["start"][:4]) == date.today().year - 10


def test_a_fetch_covers_every_year(services, init, tmp_path):
    init(year="2021-2022", crop="maize", observations=[{"variable": "ndvi", "catalog": "landsat"}])
    online = [
        open_scene(own).tile(slice(None), slice(None)) for own in each_year(load("recipe.yaml")).values()
    ]
    assert main(["fetch"]) == 0
    services.web.broken = {"/": Refusal(404, "offline")}
    for own, expected in zip(each_year(load("offline/recipe.yaml")).values(), online, strict=True):
        block = open_scene(own).tile(slice(None), slice(None))
        (series,), (wanted,) = block.observations, expected.observations
        np.testing.assert_allclose(series.value[np.isin(series.day, wanted.day)], wanted.value, atol=1e-5)
        weather = block.sites[0].weather
        days = pd.date_range(weather.first_day, periods=weather.rain.shape[1]).to_numpy("datetime64[D]")
        assert days[0] <= wanted.day[0] and wanted.day[-1] <= days[-1]
        np.testing.assert_allclose(weather.rain[0], world.weather("rain", days))


def test_weather_that_was_saved_without_its_elevation_still_opens(services, init, tmp_path):
    init()
    assert main(["fetch"]) == 0
    path = tmp_path / "offline/nasa-power/geoda-product.json"
    index = json.loads(path.read_text())
    del index["files"]["elevation"]
    path.write_text(json.dumps(index))
    assert any("elevation is unknown" in note for note in open_scene(load("offline/recipe.yaml")).notes)


def test_the_lazy_result_computes_under_dasks_query_planning(services, init):
    init()
    script = (
        "import geoda, yaml\n"
        "keys = yaml.safe_load(open('recipe.yaml'))\n"
        "print(float(geoda.assimilate(**keys)['yield'].compute().mean()))"
    )
    environment = os.environ | {"DASK_ARRAY__QUERY_PLANNING": "True"}
    done = subprocess.run([sys.executable, "-c", script], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert 2 < float(done.stdout) < 20
