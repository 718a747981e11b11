"""What people open: the report, the GIS styles, `geoda explain` and `geoda check`."""

import json
import re
import shutil
import subprocess
from xml.etree import ElementTree

import farm
import numpy as np
import pandas as pd
import pytest
from farm import box, geoda, mapped, read, write_farm, write_polygons
from matplotlib.image import imread
from pyproj import Transformer

from geoda.products.report.panels import panels_of
from geoda.recipe import load
from geoda.tiles.job import Job

MARKUP = "<script>document.title='ran'</script><img src=x onerror=\"document.title='ran'\">$\\bad$ &amp;"


def lon_lat(row, column):
    x, y = farm.WEST + farm.PIXEL * (column + 0.5), farm.NORTH - farm.PIXEL * (row + 0.5)
    return "{:.7f},{:.7f}".format(*Transformer.from_crs(farm.CRS, 4326, always_xy=True).transform(x, y))


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    fields = write_polygons(folder / "fields.gpkg", {MARKUP: box(1, 1, 6.5, 9), "02": box(9, 2, 15, 11)})
    recipe = write_farm(folder, name=MARKUP, fields=fields)
    cloudy = sorted(folder.glob("lai/*.tif"))[4]
    values = read(cloudy)[0]
    values[4, 10], values[6:] = 0.2, np.nan  # a missed cloud, and one that was masked
    farm.write_raster(cloudy, values)
    return recipe


@pytest.fixture(scope="module")
def out(recipe):
    return mapped(recipe)


def test_the_report_is_whole_and_needs_no_network(out):
    page = (out / "report.html").read_text()
    for part in (
        "yield_sd",
        "free run",
        "water balance",
        "fields.csv",
        "loam with a wide prior",
        "weather.csv",
    ):
        assert part in page
    assert "<script" not in page and set(re.findall(r'(?:src|href)="(\w+)', page)) == {"data"}


def test_names_stay_text_in_a_browser(out, tmp_path):
    if not (browser := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium")
    page = tmp_path / "page.html"  # without the policy, so that the escaping itself is on trial
    probe = (
        "<script>onload = () => document.body.dataset.widths = [...document.images].map(i => i.naturalWidth)"
    )
    text = re.sub("<meta http-equiv[^>]*>", "", (out / "report.html").read_text())
    page.write_text(text.replace("</body>", f"{probe}</script></body>"))
    offline = [
        "--disable-background-networking",
        "--disable-component-update",
        "--host-resolver-rules=MAP * ~NOTFOUND",
    ]
    words = [browser, "--headless", "--no-sandbox", *offline, f"--user-data-dir={tmp_path}", "--dump-dom"]
    shown = subprocess.run([*words, page.as_uri()], capture_output=True, text=True, timeout=120).stdout
    escaped = MARKUP.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    assert all(f"<{tag}>{escaped}</{tag}>" in shown for tag in ("title", "h1", "td"))
    assert 'data-widths="16,16,16,16,16,16"' in shown


def test_each_crop_has_its_own_mean_and_colours(tmp_path):
    classes = np.tile(np.uint8([1, 5]), (4, 4))
    farm.write_raster(tmp_path / "crops.tif", classes)
    out = mapped(write_farm(tmp_path, 4, 8, crop={"path": "crops.tif", "classes": {1: "corn", 5: "soybean"}}))
    page, values = (out / "report.html").read_text(), read(out / "yield.tif")[0]
    for crop, code in {"maize": 1, "soybean": 5}.items():
        own = values[classes == code]
        assert farm.record(out)["layers"]["yield"]["by_crop"][crop]["mean"] == pytest.approx(own.mean())
        assert re.search(f"<h3>{crop.title()} .*?<strong>(.*?)<", page, re.DOTALL)[1] == f"{own.mean():.3g}"
        ticks = re.search(f'yield, {crop}.*?"ticks">(.*?)</div>', page, re.DOTALL)[1]
        assert ticks.startswith(f"<span>{own.min():.3g}<") and ticks.endswith(f">{own.max():.3g}</span>")


def test_a_rainfed_season_has_no_irrigation_panel_and_no_ndvi_above_one(recipe):
    explanation = Job.open(load(recipe)).explain((3, 3))
    for table in (explanation.observations, explanation.free_run):
        table["variable"] = table["variable"].replace("lai", "ndvi")
    explanation.free_run["sd"] = 0.5
    panels = {panel.title: panel for panel in panels_of(explanation, False)}
    assert "Irrigation" not in panels and max(curve.high.max() for curve in panels["NDVI"].curves()) == 1


def test_a_style_spans_its_map_and_names_the_unit(out):
    items = ElementTree.parse(out / "yield.qml").findall(".//item")
    ends = [float(items[place].get("value")) for place in (0, -1)]
    assert ends == pytest.approx(np.nanpercentile(read(out / "yield.tif"), [2, 98], method="nearest"), 1e-5)
    assert all(item.get("label").endswith(" t/ha") for item in items)
    assert 'label="no flag"' in (out / "quality.qml").read_text()


def explained(capsys, recipe, *words):
    capsys.readouterr()
    assert geoda("explain", recipe, "--json", *words) == 0
    return json.loads(capsys.readouterr().out)


def test_explain_gives_the_maps_numbers_and_names_the_outlier(recipe, out, capsys):
    found = explained(capsys, recipe, "--at", lon_lat(4, 10))
    assert len(found["values"]) == 10
    assert found["values"] == {name: read(out / f"{name}.tif")[0, 4, 10] for name in found["values"]}
    assert [seen["value"] for seen in found["observations"] if seen["status"] == "outlier"] == [0.2]
    assert imread(found["plot"]).std() > 0.05


@pytest.mark.parametrize("level", ["pixel", "field"])
def test_explain_gives_a_fields_row(recipe, tmp_path, capsys, level):
    table = pd.read_csv(mapped(recipe, "--set", f"level={level}", "--output", tmp_path) / "fields.csv")
    found = explained(
        capsys, recipe, "--set", f"level={level}", "--field", MARKUP, "--output", tmp_path / "a.svg"
    )
    assert found["values"] == pytest.approx({name: table[name][0] for name in found["values"]}, 1e-6)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--at", "42.09,-93.6"], "longitude, then latitude"),
        (["--at", "-93,42"], "outside the map"),
        (["--at", "-93,42", "--set", "level=field"], "in no field"),
        (["--field", "2"], "02"),
        (["--field", "02", "--output", "plot.doc"], ".png"),
        (["--field", "02", "--year", "2021"], "no `years`"),
        (["--field", "02", "--season", "1999"], "2021-maize"),
    ],
)
def test_explain_refuses(recipe, capsys, words, cause):
    assert geoda("explain", recipe, *words) == 2 and cause in capsys.readouterr().err


def test_check_tells_what_it_found_and_writes_nothing(recipe, capsys):
    assert geoda("check", recipe, "--set", "output.path=unwritten") == 0
    said = capsys.readouterr().out
    for part in ("16 x 12 pixels", "EPSG:32615", "2021-05-13", "m2/m2", "6% cloudy", "time ", "memory "):
        assert part in said
    assert not (recipe.parent / "unwritten").exists()
