"""Warnings: none on a sound run, each once, the most serious first."""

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
