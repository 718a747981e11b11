"""`geoda.assimilate`, `geoda.write` and `geoda.run`."""

import re

import dask
import farm
import numpy as np
import pandas as pd
import pytest
import rasterio
import xarray as xr
from checkout import ROOT
from farm import lai_stack, read

import geoda
from geoda.tiles.job import Job


def assimilate(stack=None, **keys):
    given = {"weather": farm.weather_table(), "crop": "maize", "sowing": "2021-05-01", "filter": "enkf"}
    return geoda.assimilate(lai_stack(20, 40) if stack is None else stack, **given | keys)


@pytest.fixture
def tiles_run(monkeypatch):
    tiles, run = [], Job.run
    monkeypatch.setattr(Job, "run", lambda job, tile: tiles.append(tile) or run(job, tile))
    return tiles


@pytest.fixture(scope="module")
def computed():
    return assimilate().compute()


def test_it_is_lazy_and_takes_one_pass(tiles_run, computed):
    stack = lai_stack(20, 40)
    result = assimilate(stack.chunk(time=1, x=7), memory="2MB")
    assert not tiles_run and all(dask.is_dask_collection(array) for array in result.values())
    assert result.rio.crs == result["yield"].rio.crs == farm.CRS and result["yield"].units == "t/ha"
    xr.testing.assert_equal(result.compute(), computed)
    assert len(tiles_run) == 6
    assert (result["yield"] * stack["lai"]).shape == (20, 40, 8)


def test_write_gives_the_commands_files(tmp_path, tiles_run):
    zones = farm.write_polygons(tmp_path / "zones.gpkg", {"z": farm.box(2, 2, 30, 9)}, "zone")
    geoda.write(assimilate(zones=zones | {"path": tmp_path / "zones.gpkg"}, memory="2MB"), tmp_path / "api")
    assert len(tiles_run) == 6
    out = farm.mapped(farm.write_farm(tmp_path, 20, 40, zones=zones))
    farm.assert_same_maps(out, tmp_path / "api")
    assert farm.record(out)["files"] == farm.record(tmp_path / "api")["files"]
    pd.testing.assert_frame_equal(*(pd.read_csv(folder / "zones.csv") for folder in (out, tmp_path / "api")))
    with pytest.raises(geoda.InputError, match="overwrite=True"):
        geoda.write(assimilate(), tmp_path / "api")


def test_write_honours_a_cut_and_edited_result(tmp_path, computed):
    part = computed[["yield", "et"]].isel(x=slice(5, 9), y=slice(9, 2, -1)).transpose("x", "y")
    part["yield"] = part["yield"] * 2
    part["productivity"] = (part["yield"] / part["et"]).assign_attrs(units="t/ha/mm")
    geoda.write(part, tmp_path)
    assert sorted(path.stem for path in tmp_path.glob("*.tif")) == ["et", "productivity", "yield"]
    with rasterio.open(tmp_path / "yield.tif") as file:
        assert file.bounds == farm.box(5, 3, 9, 10).bounds and file.units == ("t/ha",)
        np.testing.assert_array_equal(file.read(1), 2 * computed["yield"][3:10, 5:9])


def test_dropped_columns_come_back_empty(tmp_path, computed):
    geoda.write(computed["et"].isel(x=[1, 2, 4], y=[3]), tmp_path)
    expected = np.where([1, 1, 0, 1], computed["et"][3, 1:5], np.nan)
    np.testing.assert_array_equal(read(tmp_path / "et.tif")[0, 0], expected)


def test_a_result_survives_netcdf(tmp_path, computed):
    computed.to_netcdf(tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc", decode_coords="all") as again:
        geoda.write(again, tmp_path / "out")
    np.testing.assert_array_equal(read(tmp_path / "out" / "et_monthly.tif"), computed["et_monthly"])


def test_run_writes_and_returns_the_maps(tmp_path, computed):
    result = geoda.run(farm.write_farm(tmp_path, 20, 40))
    assert (tmp_path / "out" / "report.html").exists()
    xr.testing.assert_equal(result.compute(), computed)


def test_fields_have_their_own_dimension(tmp_path):
    shapes = {"01": farm.box(1, 1, 5, 5), "02": farm.box(30, 1, 38, 9), "03": farm.box(9, 9, 12, 12)}
    fields = farm.write_polygons(tmp_path / "fields.gpkg", shapes) | {"path": tmp_path / "fields.gpkg"}
    result = assimilate(fields=fields, level="field", output={"daily": ["et"]})
    assert result["yield"].dims == ("field",) and result["field"].values.tolist() == list(shapes)
    geoda.write(result.sel(field=["03", "02"]), tmp_path / "out")
    table, daily = (
        pd.read_csv(tmp_path / "out" / n, dtype={"field": str}) for n in ("fields.csv", "daily.csv")
    )
    assert table["field"].tolist() == ["03", "02"] and set(daily["field"]) == {"02", "03"}
    np.testing.assert_allclose(table["yield"], result["yield"][[2, 1]], rtol=1e-6)


def test_only_a_rotation_has_seasons(tmp_path, computed):
    seasons = [{"sowing": "2020-05-10", "crop": "soybean"}, {"sowing": "2021-05-01"}]
    result = assimilate(
        lai_stack(), weather=farm.weather_table("2020-01-01", 731), sowing=None, season=seasons
    )
    assert "season" not in computed.coords and result["yield"].dims == ("season", "y", "x")
    geoda.write(result, tmp_path)
    with rasterio.open(tmp_path / "2021-maize" / "et_monthly.tif") as file:
        assert {month[:4] for month in file.descriptions} == {"2021"}
    np.testing.assert_array_equal(read(tmp_path / "2021-maize" / "yield.tif")[0], result["yield"][1])


def test_an_entry_without_a_source_describes_the_stack(computed):
    stored = (10 * lai_stack(20, 40)["lai"]).rename("stored")
    result = assimilate(stored, observations=[{"variable": "lai", "scale": 0.1}])
    np.testing.assert_allclose(result["yield"], computed["yield"], rtol=1e-3)
    with pytest.raises(geoda.InputError, match="Name its variables"):
        assimilate(stored)


def test_a_stack_opened_from_netcdf_keeps_its_crs_and_errors(tmp_path):
    stack = lai_stack()
    stack.assign(lai_sd=xr.full_like(stack["lai"], 1.5)).to_netcdf(tmp_path / "stack.nc")
    with xr.open_dataset(tmp_path / "stack.nc") as opened:
        result = assimilate(opened).compute()
    same_error = assimilate(stack, observations=[{"variable": "lai", "error": {"absolute": 1.5}}])
    xr.testing.assert_equal(result, same_error.compute())


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda result: result.mean("x"), "no pixels"),
        (lambda result: result.assign(total=result["et"].sum()), "drop_vars"),
        (lambda result: result.rename({"et": "../et"}), "file's name"),
        (lambda result: result["et"].values, "expected the Dataset"),
    ],
)
def test_what_is_not_a_map_is_refused(tmp_path, computed, spoil, cause):
    with pytest.raises(geoda.InputError, match=cause):
        geoda.write(spoil(computed), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_the_manuals_examples_run(tmp_path, monkeypatch):
    from geoda.studies.demo.files import write_scene

    write_scene(tmp_path)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "Agg")
    page = (ROOT / "docs" / "python.md").read_text()
    exec("".join(re.findall(r"```python\n(.*?)```", page, re.S)), {})
    assert 0.5 < np.nanmean(read(tmp_path / "part" / "productivity.tif")) < 4
    assert all((tmp_path / name / "yield.tif").exists() for name in ("from-python", "again"))
