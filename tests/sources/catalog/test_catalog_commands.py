"""From a polygon to a map: `init`, `map`, `fetch` and `catalog --check` against the loopback stand-ins."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd
import pytest
import rasterio
import yaml
from loopback import world
from loopback.fixtures import servers, services  # noqa: F401
from loopback.server import Refusal
from raster_files import write
from shapely import box

from geoda.cli import main
from geoda.core.variables import Quality
from geoda.recipe import load
from geoda.sources.catalog.entries import shipped
from geoda.sources.catalog.starter import guess_sowing

# ruff: noqa: F811 (fixtures are imported)

BOX = ",".join(map(str, world.REGION))
PAPERS = [
    "corn-belt-soil-moisture",
    "multi-product-soil-moisture",
    "winter-wheat-counties",
    "canopy-cover-pso",
    "pivot-irrigation",
]


def geoda(*words):
    assert main([str(word) for word in words]) == 0


def layer(folder, name="yield"):
    with rasterio.open(folder / f"{name}.tif") as file:
        return file.read(1, masked=True).astype(float).filled(np.nan)


def init(folder, *words, region=BOX, crop="maize", year=2021):
    geoda("init", "--region", region, "--crop", crop, "--year", year, "--output", folder, *words)
    return yaml.safe_load((folder / "recipe.yaml").read_text())


def local_copy(folder):
    """The generated farm as a user would have downloaded it."""
    for day in world.OVERPASSES:
        baseline = "N0500" if world.added(day) else "N0300"
        for band, stored in world.sentinel(day, world.added(day)).items():
            name = f"s2/S2A_MSIL2A_{day.item():%Y%m%d}_{baseline}_T15TVG_{band}.tif"
            write(folder / name, stored, world.UTM_10.zoom_to(stored.shape))
    crop_map = world.cdl()[1]
    write(folder / "cdl.tif", crop_map.bands["cropland"], crop_map.grid)
    weather = {name: world.weather(name, world.DAYS) for name in ("tmin", "tmax", "rain", "srad")}
    pd.DataFrame({"date": world.DAYS, **weather}).to_csv(folder / "weather.csv", index=False)


def test_earth_engine_stac_and_local_files_give_the_same_map(services, tmp_path):
    local_copy(tmp_path)
    origins = {
        via: ({"catalog": "sentinel-2", "via": via}, {"catalog": "cdl", "via": via})
        for via in ("earth-engine", "stac")
    }
    origins["files"] = {"path": "s2", "product": "sentinel-2"}, {"path": "cdl.tif", "product": "cdl"}
    for name, (imagery, crop) in origins.items():
        recipe = {"region": list(world.REGION), "crop": crop, "season": {"sowing": "2021-05-01"}}
        recipe |= {
            "weather": "weather.csv",
            "observations": [{"variable": "ndvi", "cloud_buffer": 20} | imagery],
        }
        (tmp_path / "recipe.yaml").write_text(yaml.safe_dump(recipe))
        geoda("map", tmp_path / "recipe.yaml", "--output", tmp_path / name)
    expected = layer(tmp_path / "files")
    assert np.isfinite(expected).mean() > 0.9 and np.nanstd(expected) > 0.5
    for name in ("earth-engine", "stac"):
        np.testing.assert_allclose(layer(tmp_path / name), expected, atol=2e-3)
        np.testing.assert_array_equal(*(layer(tmp_path / one, "observations") for one in (name, "files")))


@pytest.mark.parametrize("via", ["stac", "earth-engine"])
def test_from_a_polygon_to_a_map_and_again_offline(services, tmp_path, monkeypatch, via):
    farm = tmp_path / "my farm: #1.geojson"
    farm.write_text(
        json.dumps({"type": "Feature", "properties": {}, "geometry": box(*world.REGION).__geo_interface__})
    )
    init(tmp_path, "--via", via, region=farm, crop="Corn")
    monkeypatch.chdir(tmp_path)
    geoda("map")  # as the recipe's first line says
    mapped = layer(tmp_path / "out")
    assert (services.engine.log == []) == (via == "stac")  # no account
    assert np.nanmean(mapped) > 3 and np.isnan(mapped[:, -8:]).all()  # soybean in the east
    assert not any(
        b"secret" in path.read_bytes() or b"dummy-access" in path.read_bytes()
        for path in (tmp_path / "out").glob("*.*")
    )

    services.engine.log.clear(), services.web.log.clear()
    geoda("map", tmp_path / "recipe.yaml", "--output", tmp_path / "again")
    assert services.engine.log == services.web.log == []

    geoda("fetch", tmp_path / "recipe.yaml")
    shutil.rmtree(services.cache)
    services.engine.log.clear(), services.web.log.clear()
    geoda("map", tmp_path / "offline/recipe.yaml")
    assert services.engine.log == services.web.log == []
    np.testing.assert_allclose(layer(tmp_path / "offline/out"), mapped, atol=1e-4)


def test_a_fetch_that_breaks_off_leaves_nothing_to_run_and_resumes(services, tmp_path, capsys):
    recipe = init(tmp_path, "--via", "earth-engine") | {"soil": "loam", "weather": {"catalog": "nasa-power"}}
    (tmp_path / "recipe.yaml").write_text(yaml.safe_dump(recipe))
    geoda("fetch", tmp_path / "recipe.yaml")
    needed = len(services.engine.calls("computePixels"))
    shutil.rmtree(services.cache)
    services.engine.faults += [("computePixels", None)] * (needed - 3) + [
        ("computePixels", Refusal(503, ""))
    ] * 99
    assert main(["fetch", str(tmp_path / "recipe.yaml")]) == 1
    assert "run the command again" in capsys.readouterr().err
    assert not (tmp_path / "offline/recipe.yaml").exists() and not list(tmp_path.rglob("*.part"))
    services.engine.faults.clear(), services.engine.log.clear()
    geoda("fetch", tmp_path / "recipe.yaml")
    assert len(services.engine.calls("computePixels")) == 3
    assert main(["fetch", str(tmp_path / "recipe.yaml"), "--output", str(tmp_path)]) == 2


@pytest.mark.parametrize("name", PAPERS)
def test_each_papers_recipe_runs(services, tmp_path, monkeypatch, name):
    monkeypatch.setenv("GEODA_CACHE", str(tmp_path.parent / "papers"))  # they share soil and weather
    recipe = shipped("recipes") / f"{name}.yaml"
    geoda(
        "map", recipe, "--set", f"region=[{BOX}]", "--set", "grid.resolution=60", "--output", tmp_path / "out"
    )
    keys = yaml.safe_load(recipe.read_text())
    # The stand-ins grow a summer crop everywhere, which a recipe for winter wheat may rightly refuse.
    refused = np.nan_to_num(layer(tmp_path / "out", "quality")).astype(int) & Quality.OTHER_CROP > 0
    assert "winter_wheat" in str(keys["crop"]) or not refused.any()
    for wanted in keys["output"]["layers"]:
        values = layer(tmp_path / "out", wanted)
        assert (np.isfinite(values) | refused).mean() > 0.3 and np.nanmax(values) > 0
    assert np.nanmax(layer(tmp_path / "out", "observations")) >= 4
    if "zones" in keys:
        assert pd.read_csv(tmp_path / "out/zones.csv", dtype=str).GEOID.tolist() == ["01015", "01169"]
    if "irrigation" in keys["output"]["layers"]:  # only the east is irrigated
        water = layer(tmp_path / "out", "irrigation")
        assert np.nanmax(water[:, :2]) == 0 < np.nanmin(water[:, -2:])


@pytest.mark.parametrize(
    ("region", "crop", "year", "via", "expected"),
    [
        (BOX, "maize", 2024, "stac", ("worldcover", "nasa-power", "sentinel-2", date(2024, 5, 1))),
        (BOX, "winter wheat", 2016, "earth-engine", ("cdl", "gridmet", "landsat", date(2015, 10, 10))),
        (
            "-81.3,43.0,-81.2,43.1",
            "maize",
            2021,
            "earth-engine",
            ("worldcereal", "era5-land", "sentinel-2", date(2021, 5, 1)),
        ),
        (
            "-61,-34,-60.9,-33.9",
            "soybean",
            2010,
            "stac",
            ("worldcover", "nasa-power", "landsat-7", date(2009, 11, 10)),
        ),
        ("-96,41,-91,43", "maize", 2025, "stac", ("worldcover", "nasa-power", "landsat", date(2025, 5, 1))),
        ("-96,41,-91,43", "maize", 2025, "earth-engine", ("cdl", "gridmet", "modis-lai", date(2025, 5, 1))),
        (BOX, "maize", "2017-2021", "stac", ("cdl", "nasa-power", "landsat", date(2017, 5, 1))),
        (BOX, "maize", "2019-2024", "stac", ("worldcover", "nasa-power", "sentinel-2", date(2019, 5, 1))),
        ("-96,41,-91,43", "maize", 2020, "stac", ("cdl", "nasa-power", "modis-lai", date(2020, 5, 1))),
    ],
)
def test_init_picks_products_that_cover_the_place_and_year(tmp_path, region, crop, year, via, expected):
    recipe = init(tmp_path, "--via", via, region=region, crop=crop, year=year)
    sources = recipe["crop"], recipe["weather"], recipe["observations"][0]
    assert (*(source["catalog"] for source in sources), recipe["season"]["sowing"]) == expected


@pytest.mark.parametrize(("given", "years"), [("2019-2021", [2019, 2020, 2021]), ("2018,2021", [2018, 2021])])
def test_init_takes_several_years_and_leaves_each_its_own_crop_map(tmp_path, given, years):
    assert "year" not in init(tmp_path, year=given)["crop"]
    assert load(tmp_path / "recipe.yaml").years == years


def test_rapeseed_is_a_winter_crop_in_europe_and_a_spring_one_in_canada():
    assert guess_sowing("rapeseed", 2022, 10, 53) == date(2021, 8, 25)
    assert guess_sowing("rapeseed", 2022, -106, 52) == date(2022, 5, 10)


def test_winter_wheat_includes_the_wheat_that_a_second_crop_follows(tmp_path):
    classes = init(tmp_path, crop="winter wheat")["crop"]["classes"]
    assert classes == dict.fromkeys([24, 26, 225, 236, 238], "winter_wheat")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ([], "--overwrite"),
        (["--overwrite", "--crop", "maise"], "Did you mean `maize`"),
        (["--overwrite", "--region", "42,-93,41,-92"], "WEST,SOUTH,EAST,NORTH"),
        (["--overwrite", "--region", "absent.gpkg"], "absent.gpkg"),
        (["--overwrite", "--year", "1990"], "from 2000 on"),
        (["--overwrite", "--year", "2150"], "not sown until"),
        (["--overwrite", "--year", "2020-2150"], "not sown until"),
        (["--overwrite", "--year", "2024-2019"], "a range such as"),
    ],
)
def test_init_refuses_with_the_fix_and_keeps_what_is_there(tmp_path, capsys, words, message):
    (tmp_path / "recipe.yaml").write_text("mine")
    assert (
        main(
            ["init", "--region", BOX, "--crop", "maize", "--year", "2021", "--output", str(tmp_path), *words]
        )
        == 2
    )
    assert message in capsys.readouterr().err and (tmp_path / "recipe.yaml").read_text() == "mine"


def test_check_tries_every_product_on_every_service(services, capsys):
    geoda("catalog", "--check")
    lines = capsys.readouterr().out.splitlines()
    assert all(line.startswith("ok") or "local files" in line for line in lines) and len(lines) > 35
    assert not services.cache.exists()


def test_check_reports_a_changed_unit_and_a_missing_asset(services, capsys):
    weather = services.engine.assets["IDAHO_EPSCOR/GRIDMET"]
    services.engine.assets["IDAHO_EPSCOR/GRIDMET"] = [
        replace(image, bands=image.bands | {"pr": image.bands["pr"] / 1000}) for image in weather
    ]
    del services.engine.assets["TIGER/2018/Counties"]
    for name, message in (("gridmet", "rain reaches 0.015"), ("tiger", "not found")):
        assert main(["catalog", name, "--check"]) == 1 and message in capsys.readouterr().out


def test_a_new_process_reaches_only_the_address_that_it_is_given(services):
    script = (
        "import sys\n"
        "def guard(event, arguments):\n"
        "    if event == 'socket.getaddrinfo' and arguments[0] != '127.0.0.1':\n"
        "        raise SystemExit(f'tried to reach {arguments[0]}')\n"
        "sys.addaudithook(guard)\n"
        "from geoda.cli import main\n"
        "sys.exit(main(['catalog', 'wapor', '--check']))"
    )
    done = subprocess.run([sys.executable, "-c", script], env=os.environ, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "") and done.stdout.startswith("ok")


@pytest.mark.parametrize("level", ["pixel", "field"])
def test_fields_alone_place_a_run_and_every_kind_of_product_is_saved(services, tmp_path, level):
    west, south, east, north = world.REGION
    halves = {"west": box(west, south, west + 0.001, north), "east": box(east - 0.001, south, east, north)}
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": shape.__geo_interface__}
        for name, shape in halves.items()
    ]
    (tmp_path / "fields.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    (tmp_path / "recipe.yaml").write_text(f"""
        level: {level}
        fields: {{path: fields.geojson, id: name}}
        zones: {{catalog: tiger-counties}}
        crop: {{catalog: worldcover, name: corn, via: earth-engine}}
        season: {{sowing: 2021-05-01}}
        weather: {{catalog: chirps}}
        management: {{irrigation: {{irrigated: {{catalog: worldcereal, band: irrigation}}}}}}
        observations:
          - {{variable: et, catalog: openet}}
          - {{variable: soil_moisture, catalog: smap-l3}}
          - {{variable: lai, catalog: modis-lai, via: earth-engine}}
    """)
    geoda("map", tmp_path / "recipe.yaml")
    geoda("fetch", tmp_path / "recipe.yaml", "--output", tmp_path / "kept")
    shutil.rmtree(services.cache)
    services.engine.log.clear()
    geoda("map", tmp_path / "kept/recipe.yaml")
    assert services.engine.log == []
    for name in ("fields.csv", "zones.csv"):
        online, offline = (pd.read_csv(tmp_path / folder / name) for folder in ("out", "kept/out"))
        pd.testing.assert_frame_equal(online, offline, atol=1e-3)
    mapped = pd.read_csv(tmp_path / "out/fields.csv", index_col="name")["yield"]
    assert mapped["west"] > 0 and np.isnan(mapped["east"])  # WorldCover has trees there
