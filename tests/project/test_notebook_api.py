"""What notebooks use: raw stacks, daily states, members, warnings, and the studies as functions."""

import json
import logging

import farm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from checkout import ROOT

import geoda
from geoda.tiles.members import quantiles
from geoda.tiles.progress import time_left

GIVEN = {"weather": farm.weather_table(), "crop": "maize", "sowing": "2021-05-01"}
FIELDS = pd.DataFrame({"field": list("abcdef"), "lat": 42, "lon": -93, "density": [3, 4, 5, 6, 7, 8]})


def test_the_notebook_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    cells = json.loads((ROOT / "examples/stack_to_table.ipynb").read_text())["cells"]
    exec("\n".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "code"), names := {})
    result, table = names["result"], names["table"]
    assert 2 < table["yield"]["West"] < table["yield"]["East"] - 0.5 < 18 and len(names["figure"].axes) > 2
    np.testing.assert_allclose(table["et_m3"], table["et"] * 1.92 * 10, 1e-3)
    assert result["observations"].min() == 12 and result["observations"].max() == 13
    assert result["lai_daily"].dims == ("time", "y", "x") and result["yield_members"].dims == (
        "member",
        "y",
        "x",
    )
    assert farm.read("notebook-out/lai_daily.tif").shape == result["lai_daily"].shape


def test_raw_bands_name_the_line_that_reads_them():
    cover = 1 - np.exp(-0.6 * farm.lai_stack(3, 4)["lai"].fillna(1))
    scaled = xr.Dataset({"red": 0.14 - 0.115 * cover, "nir": 0.2 + 0.3 * cover})
    raw = (1e4 * scaled).rename(red="B4", nir="B8").assign(SCL=0 * cover + 4).round()
    from_xee = raw.drop_vars("spatial_ref").rename(x="X", y="Y").transpose("time", "X", "Y")
    from_xee.attrs["crs"] = farm.CRS
    with pytest.raises(geoda.InputError, match='add product="sentinel-2"'):
        geoda.assimilate(from_xee, **GIVEN)
    decoded = geoda.assimilate(from_xee, product="sentinel-2", **GIVEN)
    same = geoda.assimilate(scaled, observations={"variable": "ndvi", "sensor": "sentinel-2"}, **GIVEN)
    np.testing.assert_allclose(decoded["yield"], same["yield"], 0.01)


def test_daily_states_add_up_to_the_season(tmp_path):
    output = {"daily": ["et", "soil_moisture"], "layers": ["et"], "units": "us"}
    result = geoda.assimilate(fields=FIELDS[:2], output=output, **GIVEN).compute()
    assert result["et_daily"].units == "in/day"
    np.testing.assert_allclose(
        result["et_daily"].sel(time="2021-07").sum("time"), result["et_monthly"].sel(month="2021-07"), 1e-3
    )
    geoda.write(result, tmp_path)
    rows = pd.read_csv(tmp_path / "daily.csv").query("field == 'b' and depth_top_cm == 0")
    np.testing.assert_allclose(result["soil_moisture_daily"].sel(field="b"), rows["mean"], 1e-5)


def test_every_yield_is_in_the_crops_us_unit():
    output = {"layers": ["yield", "model_yield", "free_yield"]}
    metric, us = (
        geoda.assimilate(fields=FIELDS[:1], output=output | {"units": units}, **GIVEN).compute()
        for units in ("metric", "us")
    )
    for name in output["layers"]:
        assert us[name].units == "bu/ac" and us[name].item() == pytest.approx(
            15.932 * metric[name].item(), 1e-3
        )


def test_members_have_the_stated_mean_and_interval():
    mean, low, high = np.array([[10, 100, 0], [8, 60, 0], [12, 165, 0]], np.float32)
    members = quantiles(mean, low, high)
    np.testing.assert_allclose(members.mean(axis=0), mean, 1e-5)
    np.testing.assert_allclose(np.quantile(members, [0.05, 0.95], 0, method="hazen"), [low, high], 0.02)
    assert (np.diff(members, axis=0) >= 0).all()


def test_compute_warns_as_the_command_does(tmp_path, caplog):
    stack = farm.lai_stack(3, 4) * 0 + 0.02
    with caplog.at_level(logging.WARNING, "geoda"):
        result = geoda.assimilate(stack, **GIVEN).compute()
        warned = list(caplog.messages)
        geoda.write(result, tmp_path)
    assert warned and warned == caplog.messages == farm.record(tmp_path)["warnings"]


def test_evaluate_and_calibrate_give_tables(tmp_path):
    recipe = {
        "fields": FIELDS,
        "weather": GIVEN["weather"],
        "crop": "maize",
        "season": {"sowing": "2021-05-01"},
    }
    result = geoda.assimilate(**recipe).compute()
    measured = (result["yield"].to_series() - 1.5).to_frame()
    (scores,) = geoda.evaluate(result, measured).to_dict("records")
    assert scores["variable"] == "yield" and scores["rmse"] == pytest.approx(1.5, 1e-4)
    fit = geoda.calibrate(recipe, measured, parameters=["radiation_use"], output=tmp_path / "maize.yaml")
    fitted = geoda.assimilate(**recipe | {"crop": {"name": "maize", "parameters": tmp_path / "maize.yaml"}})
    assert abs(fitted["yield"].values - measured["yield"]).mean() < 0.5
    assert list(fit.attrs["parameters"]) == ["maize"] and "rmse" in fit


def test_explain_takes_a_recipe_and_refuses_what_it_cannot_find():
    recipe = {
        "fields": FIELDS,
        "weather": GIVEN["weather"],
        "crop": "maize",
        "season": {"sowing": "2021-05-01"},
    }
    assert "field c" in geoda.explain(recipe, field="c").get_suptitle()
    for keys, cause in (
        ({}, "either"),
        ({"field": "c", "year": 2020}, "not among"),
        ({"at": (5, 5)}, "no field"),
    ):
        with pytest.raises(geoda.InputError, match=cause):
            geoda.explain(recipe, **keys)


def test_the_time_left_leaves_compiling_out():
    assert time_left([30.0, 30.1], 98, workers=2) is None
    assert time_left([30.0, 30.1, 30.3, 30.5], 96, workers=2) == pytest.approx(96 * 0.2)
