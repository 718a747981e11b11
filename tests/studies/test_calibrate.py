"""Calibration recovers what generated measurements were made with."""

import farm
import numpy as np
import pandas as pd
import pytest
import yaml

from geoda.cli import main
from geoda.model.crops import load_crops

FIELDS = [f"0{i}" for i in range(8)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    farm.weather_table().to_csv("weather.csv", index=False)
    sowing = pd.date_range("2021-04-25", periods=8, freq="3D")
    fields = {"field": FIELDS, "lat": 42, "lon": -93, "sowing": sowing, "farm": list("aabbccdd")}
    pd.DataFrame(fields).to_csv("fields.csv", index=False)
    recipe = {"crop": "maize", "fields": {"path": "fields.csv", "id": "field"}, "weather": "weather.csv"}
    (tmp_path / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    return tmp_path


def mapped(parameters, *settings, file="fields.csv"):
    if isinstance(parameters, dict):
        with open("truth.yaml", "w") as out:
            yaml.safe_dump({"version": 1, "crops": {"maize": {"parameters": parameters}}}, out)
        parameters = "truth.yaml"
    sets = [f"--set={each}" for each in (f"crop={{name: maize, parameters: {parameters}}}", *settings)]
    assert main(["map", "recipe.yaml", "--overwrite", *sets]) == 0
    return pd.read_csv(f"out/{file}", dtype={"field": str})


def calibrate(*flags):
    return main(["calibrate", "recipe.yaml", "--against", "measured.csv", "--output", "fitted.yaml", *flags])


def test_a_known_efficiency_is_recovered_and_the_file_reproduces_the_yields(folder):
    truth = mapped({"radiation_use": 2.6})
    truth[["field", "yield"]].to_csv("measured.csv", index=False)
    assert calibrate("--parameters", "radiation_use") == 0
    fitted = load_crops("fitted.yaml")["maize"].values
    assert fitted["radiation_use"] == pytest.approx(2.6, rel=0.02) and fitted["yield_error"] < 0.05
    np.testing.assert_allclose(mapped("fitted.yaml")["yield"], truth["yield"], rtol=0.02)
    assert calibrate() == 2  # the file is not replaced unasked


def test_a_fold_does_not_see_its_own_measurements(folder, capsys):
    truth = mapped({})[["field", "yield"]]
    truth.assign(**{"yield": truth["yield"] * np.repeat([0.7, 1.3], 4)}).to_csv("measured.csv", index=False)
    pd.read_csv("fields.csv", dtype=str).assign(farm=list("aaaabbbb")).to_csv("fields.csv", index=False)
    capsys.readouterr()
    assert calibrate("--folds", "farm", "--parameters", "radiation_use") == 0
    line = next(line for line in capsys.readouterr().out.splitlines() if "held out" in line)
    # Each farm is predicted at the other's level, which is 0.6 of the mean away.
    assert float(line.split()[5]) == pytest.approx(60, abs=6)


def test_series_give_each_field_its_sowing_date(folder):
    daily = mapped({}, "output.daily=[lai]", file="daily.csv")
    daily[::10].rename(columns={"mean": "value"})[["field", "date", "variable", "value"]].to_csv(
        "measured.csv", index=False
    )
    true = pd.read_csv("fields.csv", dtype=str, parse_dates=["sowing"])
    true.assign(sowing=true["sowing"] + pd.to_timedelta([12, -12] * 4, "D")).to_csv("fields.csv", index=False)
    assert calibrate("--sowing") == 0
    found = pd.read_csv("fitted_sowing.csv", dtype=str, parse_dates=["sowing"])
    assert found["field"].tolist() == FIELDS and (found["sowing"] - true["sowing"]).dt.days.abs().max() <= 6


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("field,yield\nx,9\n", [], "measured.csv"),
        ("field,yield\n00,9000\n", [], "kg/ha"),
        ("field,height\n00,2\n", [], "Name a column"),
        ("field,yield\n00,9\n", ["--folds", "parish"], "no column `parish`"),
        ("field,yield\n00,9\n", ["--parameters", "speed"], "there is no speed"),
    ],
)
def test_bad_input_is_named(folder, capsys, text, flags, message):
    (folder / "measured.csv").write_text(text)
    assert calibrate(*flags) == 2 and message in capsys.readouterr().err
    assert not (folder / "fitted.yaml").exists()
