"""`geoda view`: what its server answers and refuses, and the page in a real browser."""

import http.client
import io
import json
import math
import re
import shutil
import threading
from contextlib import contextmanager
from urllib.parse import urlencode

import farm
import numpy as np
import pandas as pd
import pytest
from farm import box, geoda, mapped, read, write_farm, write_polygons
from PIL import Image
from pyproj import Transformer
from years_farm import write_years_farm

from geoda.products.viewer.answers import Viewer
from geoda.products.viewer.server import ViewServer
from geoda.products.viewer.stored import open_result

NAME = "<b>x</b>"
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]


def lon_lat(row, column):
    x, y = farm.WEST + farm.PIXEL * (column + 0.5), farm.NORTH - farm.PIXEL * (row + 0.5)
    return Transformer.from_crs(farm.CRS, 4326, always_xy=True).transform(x, y)


def on_screen(lon, lat, zoom):
    """Pixels from the top left of the web's world."""
    down = (1 - math.asinh(math.tan(math.radians(lat))) / math.pi) / 2
    return (lon + 180) / 360 * 256 * 2**zoom, down * 256 * 2**zoom


@pytest.fixture(scope="module")
def recipe(tmp_path_factory):
    """Maize in the north, soybean in the south."""
    folder = tmp_path_factory.mktemp("farm")
    farm.write_raster(folder / "crops.tif", np.repeat(np.uint8([1, 5]), 6 * 16).reshape(12, 16))
    return write_farm(
        folder,
        name=f"{NAME} farm",
        crop={"path": "crops.tif", "classes": {1: "maize", 5: "soybean"}},
        fields=write_polygons(folder / "fields.gpkg", {NAME: box(0, 0, 16, 6), "02": box(0, 6, 16, 12)}),
        zones=write_polygons(folder / "zones.gpkg", {"<i>all": box(0, 0, 16, 12)}, "zone"),
    )


@pytest.fixture(scope="module")
def out(recipe):
    return mapped(recipe)


@contextmanager
def serving(folder):
    with ViewServer(Viewer(open_result(str(folder))), 0) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def get(server, path, headers=None, **query):
    connection = http.client.HTTPConnection(*server.server_address)
    connection.request("GET", f"/{path}?{urlencode(query)}", headers=headers or {})
    reply = connection.getresponse()
    content = reply.read()
    connection.close()
    return reply.status, json.loads(content) if "json" in reply.headers["Content-Type"] else content


def colour_at(server, row, column, **query):
    x, y = map(int, on_screen(*lon_lat(row, column), 17))
    _, tile = get(server, "tile", layer="yield", z=17, x=x // 256, y=y // 256, **query)
    return Image.open(io.BytesIO(tile)).convert("RGBA").getpixel((x % 256, y % 256))


def test_tiles_put_each_crops_best_and_worst_pixel_in_place_at_the_ends_of_its_scale(out):
    values = read(out / "yield.tif")[0]
    with serving(out) as server:
        for first in (0, 6):
            own = values[first : first + 6]
            (top, left), (row, column) = (np.unravel_index(f(own), own.shape) for f in (np.argmax, np.argmin))
            assert colour_at(server, first + top, left) == (0x0A, 0x45, 0x2F, 255)
            assert colour_at(server, first + row, column) == (0xFB, 0xF6, 0xC8, 255)
        assert [colour_at(server, row, 3, crop="maize")[3] for row in (-1, 0, 5, 6)] == [0, 255, 255, 0]


def test_it_listens_on_loopback_and_serves_no_file_outside(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    (copy / "et.tif").rename(tmp_path / "private.tif")
    (copy / "et.tif").symlink_to(tmp_path / "private.tif")
    record = farm.record(copy)
    record["layers"]["../private"] = record["layers"]["et"]
    (copy / "run.json").write_text(json.dumps(record))
    lon, lat = lon_lat(2, 2)
    with serving(copy) as server:
        assert server.server_address[0] == "127.0.0.1"
        assert get(server, "value", layer="yield", lon=lon, lat=lat)[0] == 200
        assert get(server, "value", layer="et", lon=lon, lat=lat)[0] == 422
        assert get(server, "value", season=1, layer="private", lon=lon, lat=lat)[0] == 422
        assert get(server, "value", layer="../private", lon=lon, lat=lat)[0] == 400
        assert [get(server, path)[0] for path in ("../private.tif", "run.json", "_job")] == [404] * 3
        assert get(server, "contents", {"Host": "elsewhere.example"})[0] == 403


def test_without_its_inputs_a_result_still_gives_its_numbers(out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    (copy / "run.json").write_text((out / "run.json").read_text().replace("weather.csv", "gone.csv"))
    with serving(copy) as server:
        _, story = get(server, "story", lon=0, lat=0, field="02")
    assert story["lines"][0] == "soybean" and "gone.csv" in story["aside"] and not story["charts"]


def test_each_year_has_its_own_values_and_curves_on_one_scale(tmp_path, capsys):
    recipe = write_years_farm(tmp_path, years=[2019, 2020], filter="enkf")
    out, (lon, lat) = mapped(recipe), lon_lat(1, 4)
    with serving(out) as server:
        names = [season["name"] for season in get(server, "contents")[1]["seasons"]]
        assert names == ["2019", "2020", "all years"]
        assert get(server, "legend", season=0, layer="yield") == get(
            server, "legend", season=1, layer="yield"
        )
        _, story = get(server, "story", season=0, lon=lon, lat=lat)
    expected = f"yield: {read(out / '2019/yield.tif')[0, 1, 4]:.3g} t/ha"
    assert story["lines"][0].startswith(expected) and story["charts"] and not story["aside"]
    assert geoda("explain", recipe, "--at", f"{lon},{lat}", "--year", 2019) == geoda("check", recipe) == 0
    said = capsys.readouterr().out
    assert expected in said and "2019, 2020; the last" in said


def test_a_table_of_several_years_is_shown_year_by_year(tmp_path):
    (tmp_path / "fields.csv").write_text("field,lat,lon,year\n=a,42,-93.6,2019\nb,42,-93.6,2020\n")
    recipe = write_years_farm(tmp_path, years=None, zones=None, observations=[], fields="fields.csv")
    with serving(mapped(recipe)) as server:
        assert [season["name"] for season in get(server, "contents")[1]["seasons"]] == ["2019", "2020"]
        view = {"west": -94, "south": 41, "east": -93, "north": 43, "z": 9}
        _, shapes = get(server, "shapes", season=0, layer="yield", kind="fields", **view)
    assert [feature["properties"]["id"] for feature in shapes["features"]] == ["=a"]


@pytest.mark.parametrize(("words", "cause"), [(["."], "Give out"), (["out", "--basemap", "osm"], "{z}")])
def test_view_refuses(out, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(out.parent)
    assert geoda("view", *words) == 2 and cause in capsys.readouterr().err


@pytest.fixture(scope="module")
def browser():
    playwright = pytest.importorskip("playwright.sync_api")
    if not (program := shutil.which("chromium") or shutil.which("google-chrome")):
        pytest.skip("no Chromium on the PATH")
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=OFFLINE)


@contextmanager
def opened(browser, folder):
    page, troubles = browser.new_page(), []
    page.set_default_timeout(60_000)
    with serving(folder) as server:
        page.on("pageerror", troubles.append)
        page.on("response", lambda reply: reply.ok or troubles.append(reply.url))
        page.on("request", lambda asked: asked.url.startswith(server.address) or troubles.append(asked.url))
        page.goto(server.address)
        page.wait_for_selector("body[data-fields='2'][data-zones='1']")
        yield page
        assert not page.locator("b, #map i").count() and troubles == []
    page.close()


def north_of_the_middle(page):
    area = page.locator("#map").bounding_box()
    return area["width"] / 2 + 30, area["height"] / 2 - 60


def test_a_browser_reads_a_pixel_and_plots_its_season(browser, out):
    with opened(browser, out) as page:
        assert page.title() == page.inner_text("h1") == f"{NAME} farm"
        page.mouse.move(*north_of_the_middle(page))
        said = page.wait_for_selector("#pixel:has-text('yield')").inner_text()
        x, y = Transformer.from_crs(4326, farm.CRS, always_xy=True).transform(
            *map(float, said.split("\n")[0].split(","))
        )
        at = 0, int((farm.NORTH - y) // farm.PIXEL), int((x - farm.WEST) // farm.PIXEL)
        mean, low, high = (read(out / f"yield{end}.tif")[at] for end in ("", "_p05", "_p95"))
        assert f"yield: {mean:.3g} t/ha (5-95%: {low:.3g} to {high:.3g})" in said
        assert f"Field {NAME}" in page.inner_text("#pointer") and "Zone <i>all" in page.inner_text("#pointer")

        by_crop = pd.read_csv(out / "zones_by_crop.csv", index_col="crop")["yield"]
        assert f"soybean yield: {by_crop['soybean']:.3g} t/ha" in page.inner_text("#zones-here")

        page.mouse.click(*north_of_the_middle(page))
        leaves = page.wait_for_selector("#story svg[aria-label='Leaf area index']")
        assert (len(leaves.query_selector_all("polyline")), len(leaves.query_selector_all("circle"))) == (
            2,
            8,
        )
        assert "do not quite match" not in page.inner_text("#story")

        page.select_option("#crop", "soybean")
        page.wait_for_selector("body[data-fields='1']")
        with page.expect_response(re.compile("tile.*layer=et_monthly.*z=19")):
            page.select_option("#layer", "et_monthly")
            page.click(".leaflet-control-zoom-in")
        assert "2021-07" in page.inner_text("#band")


def test_a_browser_plots_a_field(browser, recipe, tmp_path):
    out = mapped(recipe, "--set", "level=field", "--output", tmp_path)
    with opened(browser, out) as page:
        page.mouse.click(*north_of_the_middle(page))
        page.wait_for_selector("#story svg")
        assert page.inner_text("#story h2") == f"Field {NAME}"
        assert f"yield: {pd.read_csv(out / 'fields.csv')['yield'][0]:.3g} t/ha" in page.inner_text("#story")
