"""`years`: many harvests from one recipe."""

from datetime import date

import farm
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from farm import mapped, read, record
from years_farm import YEARS, table, write_years_farm

import geoda
from geoda.recipe import load
from geoda.recipe.years import each_year
from geoda.tiles.job import Job


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """2014 has no weather."""
    recipe = write_years_farm(tmp_path_factory.mktemp("years"), years=[2014, "2018-2021"])
    return recipe, geoda.run(recipe, workers=1)


def test_dates_repeat_by_month_and_day():
    season = {"start": "2019-09-01", "sowing": "2019-10-10", "as_of": "2020-02-29"}
    keys = {"years": "2020, 2022-2023", "weather": "w.csv", "crop": {"path": "{year}.tif", "name": "wheat"}}
    recipes = each_year(load(keys | {"season": season}))
    assert list(recipes) == [2020, 2022, 2023] and recipes[2023].crop.path.endswith("2023.tif")
    own = recipes[2023].season[0]
    assert (own.start, own.sowing, own.as_of) == (date(2022, 9, 1), date(2022, 10, 10), date(2023, 2, 28))
    assert each_year(recipes[2023])[2023] == recipes[2023]
    autumn = each_year(load(keys | {"season": season | {"as_of": "2019-12-01"}}))
    assert autumn[2022].as_of == date(2021, 12, 1)
    with pytest.raises(geoda.InputError, match="would overlap"):
        each_year(load(keys | {"season": [{"sowing": "2019-05-01"}, {"sowing": "2020-05-01"}]}))


def test_each_year_equals_its_own_run_and_a_failed_one_is_named(run, tmp_path):
    out = run[0].parent / "out"
    assert record(out)["years"] == list(YEARS) and record(out)["warnings"][0].startswith("2014 could not run")
    alone = mapped(run[0], "--set", "years=", "--set", "season.sowing=2019-05-01", "--output", tmp_path)
    for name in ("yield", "et_monthly", "quality"):
        np.testing.assert_array_equal(read(alone / f"{name}.tif"), read(out / "2019" / f"{name}.tif"))
    rows = table(out / "years.csv")
    assert list(rows.columns[:3]) == ["year", "crop", "yield"] and len(rows) == 16
    pd.testing.assert_series_equal(rows[rows["year"] == 2019]["yield"], table(alone / "zones.csv")["yield"])
    on_disk = {path.relative_to(out).as_posix() for path in out.rglob("*") if path.is_file()}
    assert on_disk == set(record(out)["files"])


def test_mean_variability_and_anomaly(run):
    out, yields = run[0].parent / "out", run[1]["yield"].values
    np.testing.assert_allclose(read(out / "yield_mean.tif")[0], yields.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(read(out / "yield_variability.tif")[0], yields.std(axis=0, ddof=1), rtol=1e-4)
    np.testing.assert_allclose(
        read(out / "2019/yield_anomaly.tif")[0], yields[1] - yields.mean(axis=0), 0, 1e-5
    )


def test_the_dataset_has_a_year_and_is_written_as_it_ran(run, tmp_path):
    result = run[1]
    assert result["yield"].dims == ("year", "y", "x") and result.rio.crs == farm.CRS
    geoda.write(result.sel(year=[2019, 2020]), tmp_path)
    for name in ("yield.tif", "et_monthly.tif"):
        np.testing.assert_array_equal(read(tmp_path / "2020" / name), read(run[0].parent / "out/2020" / name))
    assert set(table(tmp_path / "years.csv")["year"]) == {2019, 2020}
    keys = load(run[0]).model_dump(exclude_defaults=True) | {"years": range(2019, 2021)}
    xr.testing.assert_equal(geoda.assimilate(**keys)["yield"], result["yield"].sel(year=[2019, 2020]))


def test_it_resumes_and_keeps_crops_apart(tmp_path, monkeypatch):
    for year, maize_in_the_west in ((2019, True), (2020, False), (2021, True)):
        codes = np.where((np.arange(12) < 6) == maize_in_the_west, 1, 5) + np.zeros((4, 1))
        farm.write_raster(tmp_path / f"crops_{year}.tif", codes.astype("uint8"))
    crop = {"path": "crops_{year}.tif", "classes": {1: "maize", 5: "soybean"}}
    recipe, ran, run = write_years_farm(tmp_path, years="2019-2021", crop=crop), [], Job.run

    def interrupted_once(job, tile):
        ran.append(job.recipe.years[0])
        if ran == [2019, 2020, 2021]:
            raise OSError("the line dropped")
        return run(job, tile)

    monkeypatch.setattr(Job, "run", interrupted_once)
    assert farm.geoda("map", recipe, "--workers", 1) == 1
    out = mapped(recipe, "--workers", 1)
    assert ran == [2019, 2020, 2021, 2021]
    yields = {year: read(out / f"{year}/yield.tif")[0, 0] for year in (2019, 2020, 2021)}
    expected = np.r_[(yields[2019][:6] + yields[2021][:6]) / 2, yields[2020][6:]]
    np.testing.assert_allclose(read(out / "maize_yield_mean.tif")[0, 0], expected, rtol=1e-5)
    assert (
        table(out / "years.csv").loc["<b>x"].groupby("year")["crop"].agg(set).eq({"maize", "soybean"}).all()
    )


def test_a_year_column_moves_each_row(tmp_path):
    fields = pd.DataFrame({"field": ["a19", "a20"], "lat": 42.0, "lon": -93.6, "year": [2019, 2020]})
    given = {"weather": farm.weather_table("2019-01-01", 731), "crop": "maize", "filter": "none"}
    both = geoda.assimilate(fields=fields, sowing="2020-05-01", **given).compute()
    alone = geoda.assimilate(fields=fields[:1].drop(columns="year"), sowing="2019-05-01", **given)
    assert both["yield"][0] == alone["yield"][0] != both["yield"][1]
    geoda.write(both, tmp_path)
    assert table(tmp_path / "years.csv")["year"].to_dict() == {"a19": 2019, "a20": 2020}


def test_a_double_crop_has_two_rows(tmp_path):
    seasons = [{"crop": "winter_wheat", "sowing": "2019-10-01"}, {"crop": "soybean", "sowing": "2020-07-05"}]
    keys = {"weather": farm.weather_table("2019-01-01", 800), "region": [-93.7, 42, -93.6, 42.1]}
    geoda.run(keys | {"season": seasons}, output=tmp_path, workers=1)
    rows = table(tmp_path / "years.csv")
    assert rows[["year", "crop"]].values.tolist() == [[2020, "winter_wheat"], [2020, "soybean"]]
    assert rows["yield"].iloc[1] == table(tmp_path / "2020-soybean" / "fields.csv")["yield"].item()
    assert "Year by year" in (tmp_path / "report.html").read_text()
