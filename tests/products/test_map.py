"""`geoda map`: the files that it writes, and how it treats the output folder."""

import json
import subprocess
import sys

import farm
import numpy as np
import pandas as pd
import pystac
import pytest
import rasterio
import xarray as xr
from farm import geoda, mapped, read, record, write_farm
from rio_cogeo import cog_validate

from geoda.core.tiles import chunks_of, tiles_of
from geoda.core.variables import Quality
from geoda.products.run_json import without_secrets
from geoda.tiles.job import Job


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    keys = {"management": {"irrigation": "auto"}, "output": {"formats": ["netcdf", "zarr"]}}
    return mapped(write_farm(tmp_path_factory.mktemp("farm"), **keys))


def test_run_json_lists_exactly_the_files(out):
    layers = [f"{name}{end}" for name in ("yield", "et", "irrigation") for end in ("", "_sd", "_p05", "_p95")]
    layers += ["et_monthly", "irrigation_monthly", "observations", "quality"]
    others = {"run.json", "report.html", "stac.json", "results.nc", "results.zarr"}
    expected = {f"{name}.{suffix}" for name in layers for suffix in ("tif", "qml")} | others
    assert {path.name for path in out.iterdir()} == expected == set(record(out)["files"])


def test_a_map_says_what_it_holds(out):
    values = read(out / "yield.tif")[0]
    with rasterio.open(out / "yield.tif") as file:
        assert (file.dtypes, file.units, file.crs, file.transform) == (
            ("float32",), ("t/ha",), farm.CRS, farm.TRANSFORM,
        )  # fmt: skip
        assert "15.5% moisture" in file.descriptions[0] and np.isnan(file.nodata) and file.overviews(1)
        stored = [
            float(file.tags(1)[f"STATISTICS_{key}"]) for key in ("MINIMUM", "MAXIMUM", "MEAN", "STDDEV")
        ]
    assert stored == pytest.approx([f(values) for f in (np.nanmin, np.nanmax, np.nanmean, np.nanstd)], 1e-4)
    with rasterio.open(out / "irrigation.tif") as file:
        assert file.tags()["irrigation"] == "modelled need"
    assert 4 < values[5, 1] < values[5, -1] < 20


def test_months_add_up_to_the_season(out):
    with rasterio.open(out / "et_monthly.tif") as file:
        assert "2021-07" in file.descriptions
    np.testing.assert_allclose(read(out / "et_monthly.tif").sum(axis=0), read(out / "et.tif")[0], rtol=0.01)


def test_a_pixel_never_seen_is_nodata_and_flagged(out):
    assert np.isnan(read(out / "yield.tif")[0, 0, 0])
    assert int(read(out / "quality.tif")[0, 0, 0]) & Quality.NO_OBSERVATIONS
    assert record(out)["layers"]["quality"]["flags"]["no_observations"] == 1
    assert record(out)["warnings"] == []


def test_the_recorded_recipe_gives_the_same_maps(out, tmp_path):
    (tmp_path / "again.yaml").write_text(json.dumps(record(out)["recipe"]))
    farm.assert_same_maps(out, mapped(tmp_path / "again.yaml", "--output", tmp_path / "again"))


def test_the_stac_item_points_at_the_maps(out):
    item = pystac.Item.from_file(str(out / "stac.json"))
    with rasterio.open(item.assets["yield"].get_absolute_href()) as file:
        assert item.bbox == pytest.approx(
            rasterio.warp.transform_bounds(file.crs, 4326, *file.bounds), abs=1e-4
        )
    assert item.common_metadata.start_datetime.year == 2021


@pytest.mark.parametrize("name", ["results.nc", "results.zarr"])
def test_cubes_equal_the_maps(out, name):
    with xr.open_dataset(out / name, decode_coords="all") as cube:
        assert cube.rio.crs == farm.CRS and cube["yield"].units == "t ha-1" and "CF" in cube.Conventions
        np.testing.assert_array_equal(cube["yield"], read(out / "yield.tif")[0])
        np.testing.assert_array_equal(cube["et_monthly"], read(out / "et_monthly.tif"))
        np.testing.assert_array_equal(cube["quality"], read(out / "quality.tif")[0])


def test_a_wide_map_is_a_valid_cog_whose_overviews_agree(tmp_path):
    path = mapped(write_farm(tmp_path, 4, 1100)) / "yield.tif"
    assert cog_validate(path, strict=True, quiet=True) == (True, [], [])
    with rasterio.open(path, overview_level=0) as file:
        halved = np.nanmean(read(path)[0].reshape(2, 2, 550, 2), axis=(1, 3))
        np.testing.assert_allclose(file.read(1), halved, rtol=1e-6)


def test_a_map_too_large_for_memory_is_the_same(out, tmp_path, monkeypatch):
    monkeypatch.setattr("geoda.products.maps.cog._MOST_IN_MEMORY", 0)
    other = mapped(out.parent / "recipe.yaml", "--set", "output.formats=[]", "--output", tmp_path)
    farm.assert_same_maps(out, other)
    with rasterio.open(out / "et_monthly.tif") as one, rasterio.open(other / "et_monthly.tif") as two:
        assert (one.tags(), one.tags(2), one.descriptions) == (two.tags(), two.tags(2), two.descriptions)


@pytest.mark.parametrize("method", ["smoother", "enkf"])
def test_maps_ignore_tiles_and_workers(tmp_path, method):
    recipe = write_farm(tmp_path, 20, 40, filter=method)
    whole = mapped(recipe, "--workers", 1)
    tiled = mapped(recipe, "--workers", 3, "--memory", "2MB", "--output", tmp_path / "tiled")
    assert (record(whole)["work"]["tiles"], record(tiled)["work"]["tiles"]) == (1, 6)
    farm.assert_same_maps(whole, tiled)


def test_tiles_without_crop_never_reach_the_model(tmp_path, monkeypatch):
    classes = np.zeros((20, 40), np.uint8)
    classes[2:6, 3:9] = 1
    farm.write_raster(tmp_path / "crops.tif", classes)
    recipe = write_farm(tmp_path, 20, 40, crop={"path": "crops.tif", "classes": {1: "maize"}})
    results, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, tile: results.append(run(job, tile)) or results[-1])
    out = mapped(recipe, "--memory", "2MB", "--workers", 2)
    assert sorted(result.values is None for result in results) == [False] + [True] * 5
    np.testing.assert_array_equal(np.isfinite(read(out / "yield.tif")[0]), classes == 1)


def test_us_units_follow_each_pixels_crop(tmp_path):
    farm.write_raster(tmp_path / "crops.tif", np.tile(np.uint8([1, 5]), (12, 8)))
    zones = farm.write_polygons(tmp_path / "zones.gpkg", {"all": farm.box(0, 0, 16, 12)}, "zone")
    recipe = write_farm(
        tmp_path, crop={"path": "crops.tif", "classes": {1: "corn", 5: "soybean"}}, zones=zones
    )
    metric, us = mapped(recipe), mapped(recipe, "--set", "output.units=us", "--output", tmp_path / "us")
    ratio = read(us / "yield_p95.tif")[0] / read(metric / "yield_p95.tif")[0]
    assert ratio[3, :2] == pytest.approx([15.93, 14.87], abs=0.005)  # the usual factors for 56 and 60 lb
    np.testing.assert_allclose(read(us / "et_monthly.tif") * 25.4, read(metric / "et_monthly.tif"), rtol=1e-6)
    with rasterio.open(metric / "yield.tif", overview_level=0) as halved:  # no mean of the two crops
        assert np.isin(halved.read(1), read(metric / "yield.tif")).all()
    assert record(us)["layers"]["yield"]["unit"] == "bu/ac"
    tonnes, bushels = (pd.read_csv(out / "zones_by_crop.csv", index_col="crop") for out in (metric, us))
    assert tonnes["area_ha"].tolist() == pytest.approx([3.84, 3.84])
    assert (bushels["production_bu"] / tonnes["production_t"]).tolist() == pytest.approx(
        [39.368, 36.744], 1e-4
    )


def test_a_rotation_has_a_folder_a_season(tmp_path):
    seasons = [{"sowing": "2020-05-10", "crop": "soybean"}, {"sowing": "2021-05-01", "name": "../2021 <b>"}]
    recipe = write_farm(tmp_path, season=seasons)
    farm.weather_table("2020-01-01", 731).to_csv(tmp_path / "weather.csv", index=False)
    out = mapped(recipe)
    assert sorted(path.parent.name for path in out.rglob("yield.tif")) == ["2020-soybean", "_2021_b_"]
    mapped(recipe, "--overwrite", "--set", "season={sowing: 2021-05-01}")
    assert not [path for path in out.iterdir() if path.is_dir()]


def test_a_forecast_is_labelled_everywhere(tmp_path, capsys):
    fields = farm.write_polygons(tmp_path / "fields.gpkg", {"a": farm.box(1, 1, 5, 5)})
    recipe = write_farm(tmp_path, season={"sowing": "2021-05-01", "as_of": "2021-07-15"}, fields=fields)
    farm.weather_table("2012-01-01", 3653).to_csv(tmp_path / "weather.csv", index=False)
    out = mapped(recipe)
    with rasterio.open(out / "yield.tif") as file:
        assert file.descriptions[0].startswith("forecast") and file.tags()["as_of"] == "2021-07-15"
    assert record(out)["forecast"] and pd.read_csv(out / "fields.csv")["forecast"].all()
    assert "This is a forecast" in (out / "report.html").read_text() and "Forecast" in capsys.readouterr().out


def test_overwrite_is_needed_and_deletes_only_our_files(tmp_path, capsys):
    recipe = write_farm(tmp_path)
    out = mapped(recipe)
    before = (out / "yield.tif").read_bytes()
    assert geoda("map", recipe, "--set", "ensemble.seed=1") == 2
    assert "--overwrite" in capsys.readouterr().err and (out / "yield.tif").read_bytes() == before
    for name in ("mine.tif", "et.tif.aux.xml"):
        (out / name).write_text("x")
    (out / "run.json").write_text(
        json.dumps(record(out) | {"files": [*record(out)["files"], "../weather.csv"]})
    )
    mapped(recipe, "--overwrite", "--set", "output.layers=[yield]")
    assert {path.name for path in out.iterdir()} == {*record(out)["files"], "mine.tif"}
    assert not (out / "et.tif").exists() and (tmp_path / "weather.csv").exists()


def test_an_input_is_never_overwritten(tmp_path, capsys):
    fields = farm.write_polygons(tmp_path / "fields.gpkg", {"a": farm.box(1, 1, 5, 5)})
    before = (tmp_path / "fields.gpkg").read_bytes()
    assert geoda("map", write_farm(tmp_path, fields=fields), "--output", tmp_path, "--overwrite") == 2
    assert "is an input" in capsys.readouterr().err and (tmp_path / "fields.gpkg").read_bytes() == before


def test_a_failed_run_keeps_the_old_result_and_adds_no_map(tmp_path, monkeypatch):
    recipe = write_farm(tmp_path)
    out = mapped(recipe)
    before = {path: path.read_bytes() for path in out.iterdir()}

    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("geoda.products.folder.files.write_report", full_disk)
    assert geoda("map", recipe, "--overwrite", "--set", "ensemble.seed=1") == 1
    assert {path: path.read_bytes() for path in out.iterdir() if path.is_file()} == before
    assert geoda("map", recipe, "--output", tmp_path / "new") == 1
    assert not list((tmp_path / "new").rglob("*.tif"))


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--workers", "0"], "threads"),
        (["--memory", "lots"], "4GB"),
        (["--memory", "8"], "with a unit"),
        (["--output", "weather.csv"], "is a file"),
        (["--set", "years=2024-2019"], "run forward"),
        (["--set", "grid.resolution=0.0002"], "degrees"),
        (["--set", "grid.resolution=1", "--set", "region=[-96, 40, -90, 44]"], "The limit is"),
        (["--set", "weather=missing.csv"], "missing.csv"),
    ],
)
def test_bad_input_exits_with_2_and_leaves_nothing(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    assert geoda("map", write_farm(tmp_path), *words) == 2
    assert cause in capsys.readouterr().err and not (tmp_path / "out").exists()


def test_tiles_cover_a_shape_once():
    covered = np.zeros((70, 33), int)
    for tile in tiles_of(chunks_of(covered.shape, 32)):
        covered[tile] += 1
    assert (covered == 1).all()


def test_secrets_are_kept_out_of_the_record():
    given = {"a": ["https://me:pw@host/x.tif?sig=SECRET&e=1 was skipped", "s3://bucket/lai_??.tif"]}
    assert without_secrets(given) == {"a": ["https://host/x.tif was skipped", "s3://bucket/lai_??.tif"]}


def test_help_imports_nothing_heavy():
    script = "from geoda.cli import *; [main([n, '-h']) for n in COMMANDS]; sys.exit('numpy' in sys.modules)"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "--overwrite" in done.stdout
