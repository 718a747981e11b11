"""Warnings: none on a sound run, each once, the most serious first."""

import json
import re

import farm
import numpy as np
import pandas as pd
import pytest
from farm import geoda, mapped, record, write_farm

from geoda.core.errors import Doubt
from geoda.core.variables import Quality
from geoda.products.advice import warnings_of
from geoda.tiles.job import Job


def test_a_few_odd_pixels_and_harmless_flags_are_no_warning():
    codes = {0: 40, Quality.FEW_MEMBERS | Quality.FORECAST: 50, Quality.DIVERGED: 10}
    assert warnings_of(["a plain note"], {"2021": codes}, "pixel") == []


def test_each_trouble_is_told_once_and_the_most_serious_first():
    years = {
        "2020": {0: 100},
        "2021": {Quality.NOT_MATURE | Quality.DIVERGED: 60, Quality.OUTLIERS: 40},
        "2022": {Quality.NOT_MATURE: 30, 0: 70},
    }
    doubt, unripe, outliers = warnings_of([Doubt("Rain is low."), Doubt("Rain is low.")], years, "field")
    assert doubt == "Rain is low."
    assert unripe.startswith("90 fields (45%) in 2021, 2022: the crop did not mature. Check")
    assert outliers.startswith("40 fields (40%) in 2021: ")


def test_an_empty_map_is_a_warning():
    assert "Nothing has a result" in warnings_of([], {"2021": {}}, "pixel")[0]


def test_a_doubt_is_a_warning_everywhere(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(Job, "notes", ["A plain note.", Doubt("Rain is low.")])
    recipe = write_farm(tmp_path, 2, 4)
    assert geoda("check", recipe) == 0
    assert capsys.readouterr().out.splitlines()[-1].split(None, 1) == ["warning", "Rain is low."]
    out = mapped(recipe)
    assert (record(out)["notes"], record(out)["warnings"]) == (["A plain note."], ["Rain is low."])
    said, page = capsys.readouterr().err, (out / "report.html").read_text()
    assert "warning: Rain is low." in said and said.count("Rain is low.") == page.count("Rain is low.") == 1


def one_field(folder, variable, values, sowing="2021-05-01"):
    """The warnings for a field that is seen every 10 days from 5 May."""
    dates = pd.date_range("2021-05-05", periods=16, freq="10D")
    pd.DataFrame({"date": dates, "variable": variable, "value": values}).to_csv(
        folder / "seen.csv", index=False
    )
    (folder / "fields.csv").write_text("field,lat,lon\na,42,-93.6\n")
    keys = {"fields": "fields.csv", "observations": [{"variable": variable, "path": "seen.csv"}]}
    farm.weather_table().to_csv(folder / "weather.csv", index=False)
    recipe = {"crop": "maize", "season": {"sowing": sowing}, "weather": "weather.csv", **keys}
    (folder / "recipe.yaml").write_text(json.dumps(recipe))
    return record(mapped(folder / "recipe.yaml"))["warnings"]


MAIZE_LAI = np.array([0, 0.05, 0.15, 0.5, 1.4, 2.9, 4, 4.5, 4.5, 4.4, 4.2, 3.7, 2.7, 1.2, 0.3, 0.1])
MAIZE_NDVI = 0.9 - 0.7 * np.exp(-0.8 * MAIZE_LAI)


@pytest.mark.parametrize(
    ("variable", "values", "cause"),
    [
        ("lai", MAIZE_LAI, None),
        ("ndvi", MAIZE_NDVI, None),
        ("ndvi", np.full(16, 0.17), "no crop's curve"),
        ("ndvi", np.full(16, 0.9), "no crop's curve"),
        ("lai", MAIZE_LAI / 5, "under a third of the free run"),
    ],
)
def test_a_curve_that_is_not_the_crops_is_a_warning(tmp_path, variable, values, cause):
    warnings = one_field(tmp_path, variable, values)
    assert cause in warnings[-1] if cause else not warnings


def test_a_late_sowing_date_is_told_with_one_that_fits(tmp_path):
    warning = one_field(tmp_path, "lai", MAIZE_LAI, "2021-06-30")[0]
    named = re.search(r"green already .* sowing about (\S+) would fit", warning)[1]
    assert "2021-04-15" < named < "2021-05-15"
