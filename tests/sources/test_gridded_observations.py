from datetime import date

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely
import xarray as xr
from exactextract import exact_extract
from raster_files import NORTH, WEST, days, noise, stack, utm, whole, write
from scipy.signal import savgol_filter

import geoda
from geoda.core.errors import InputError
from geoda.core.scene import Series
from geoda.formats.rasters.stack import Window
from geoda.recipe.schema import Recipe
from geoda.recipe.source import Observation
from geoda.sources.observations.rasters import merge_same_day, open_observation
from geoda.sources.places.grid import choose_grid


def observed(window=None, filter_name=None, **keys):
    return open_observation(Observation.model_validate(keys), window or Window(), filter_name)


def first(observation):
    return observation.read(observation.grid)[0]


def sentinel(folder, added):
    """Bare soil in May, then a closed canopy."""
    for day, red, nir in (("20220501", 1500, 2200), ("20220710", 300, 4500), ("20220720", 320, 4400)):
        write(folder / f"{day}_red.tif", np.full((6, 6), red + added, "uint16"))
        write(folder / f"{day}_nir.tif", np.full((6, 6), nir + added, "uint16"))
    return {"bands": {role: str(folder / f"*_{role}.tif") for role in ("red", "nir")}, "scale": 0.0001}


def test_ndvi_and_reflectance_come_from_bands_that_pair_by_date(tmp_path):
    keys = sentinel(tmp_path, 1000) | {"offset": -0.1, "sensor": "sentinel-2"}
    (tmp_path / "20220720_nir.tif").unlink()
    ndvi = observed(variable="ndvi", **keys)
    np.testing.assert_allclose(first(ndvi).value[:, 0], [700 / 3700, 4200 / 4800], rtol=1e-5)
    assert "2022-07-20" in ndvi.notes[0] and first(ndvi).sensor == "sentinel-2"
    red, nir = observed(variable="reflectance", **keys).read(ndvi.grid)
    assert (red.band, nir.band) == ("red", "nir")
    np.testing.assert_allclose(nir.value[:, 0], [0.22, 0.45], rtol=1e-5)


def test_a_missed_or_doubled_offset_stops_the_run(tmp_path):
    with pytest.raises(InputError, match=r"Add `offset: -0.1`"):
        observed(variable="ndvi", **sentinel(tmp_path, 1000))
    with pytest.raises(InputError, match="applied twice"):
        observed(variable="ndvi", offset=-0.1, **sentinel(tmp_path, 0))
    assert not observed(variable="ndvi", **sentinel(tmp_path, 0)).notes


@pytest.mark.parametrize("field", ["osm-1177630014", "osm-1423087101", "osm-1469813297"])
@pytest.mark.parametrize("year", [2021, 2022, 2024])
def test_real_sentinel_scenes_pass_only_with_the_right_offset(data, field, year):
    folder, window = (
        data / "kansas-rasters" / field / "sentinel",
        Window(None, date(year, 1, 1), date(year, 12, 31)),
    )
    keys = {"variable": "ndvi", "scale": 0.0001, "mask": {"path": str(folder / "*_scl.tif"), "keep": [4, 5]}}
    keys["bands"] = {role: str(folder / f"*_{role}.tif") for role in ("red", "nir")}
    right, wrong = ({}, {"offset": -0.1}) if year == 2021 else ({"offset": -0.1}, {})
    assert 0.4 < np.nanpercentile(first(observed(window, **keys, **right)).value, 99) <= 1
    with pytest.raises(InputError, match="offset"):
        observed(window, **keys, **wrong)


def test_variables_called_red_and_nir_make_ndvi():
    coords = {"time": pd.to_datetime(["2021-06-01"]), "lat": [1.0, 0.0], "lon": [0.0, 1.0]}
    layers = {
        name: (tuple(coords), np.full((1, 2, 2), value)) for name, value in (("red", 0.05), ("nir", 0.45))
    }
    assert first(observed(variable="ndvi", data=xr.Dataset(layers, coords))).value[0, 0] == pytest.approx(0.8)


def test_the_error_is_own_sd_then_error_then_spread_then_default(tmp_path):
    values = noise((5, 5))
    keys = {"variable": "lai", "path": str(write(tmp_path / "lai_20210601.tif", values))}
    own = write(tmp_path / "sd_20210601.tif", np.where(values > 3, 0.7, np.nan))
    error = {"absolute": 0.4, "relative": 0.2}
    stated = np.maximum(0.4, 0.2 * values.ravel())
    np.testing.assert_allclose(first(observed(**keys)).sd[0], np.maximum(0.3, 0.15 * values.ravel()))
    np.testing.assert_allclose(first(observed(filter_name="ekf", error=error, **keys)).sd[0], stated)
    both = first(observed(sd=str(own), error=error, **keys)).sd[0]
    np.testing.assert_allclose(both, np.where(values.ravel() > 3, 0.7, stated), rtol=1e-6)
    spread = observed(filter_name="ekf", **keys)
    one_pixel = spread.read(spread.grid[2:3, 2:3])[0].sd.item()
    assert one_pixel == first(spread).sd[0, 12] == pytest.approx(values[1:4, 1:4].std(ddof=1), rel=1e-5)


def test_real_cci_soil_moisture_has_its_own_error_widened(data):
    soil = observed(variable="soil_moisture", path=str(data / "product-samples/esa_cci/*.nc"))
    points = geopandas.GeoDataFrame(geometry=shapely.points([(-91.48, 41.19), (-96.61, 39.10)]), crs=4326)
    series = soil.read_fields(points)[0]
    np.testing.assert_allclose(series.value[0], [0.27, np.nan], atol=0.005)
    assert series.rescale and soil.sd is not None and 0.09 < series.sd[0, 0] < 0.11


def et_files(folder, dates, value):
    for day in dates:
        write(folder / f"et_{day}.tif", np.full((2, 2), value, "float32"))
    return folder / "et_*.tif"


MODIS_DATES = ["2021-12-11", "2021-12-19", "2021-12-27"]


@pytest.mark.parametrize(
    ("dates", "value", "keys", "last", "lengths", "mean"),
    [
        (["2021-06-01", "2021-06-02"], 4, {}, "2021-06-02", None, 4),
        (["2021-06-03", "2021-06-20"], 4, {}, "2021-06-20", None, 4),
        (["2021-06", "2021-07"], 124, {}, "2021-07-31", [30, 31], 4),
        (["2021-06-30", "2021-07-31"], 124, {"units": "mm"}, "2021-07-31", [30, 31], 4),
        (["2021-06-01", "2021-07-01"], 4, {"units": "mm/day"}, "2021-07-31", [30, 31], 4),
        (["2021-07-01"], 5, {"units": "in/month"}, "2021-07-31", [31], 127 / 31),
        (["2021-02-11", "2021-02-21"], 16, {"units": "mm/dekad"}, "2021-02-28", [10, 8], 2),
        (MODIS_DATES, 10, {"units": "kg/m^2/8day"}, "2021-12-31", [8, 8, 5], 2),
        (MODIS_DATES, 3, {"units": "mm/day", "period": 1}, "2021-12-27", None, 3),
        (["2021-06-03", "2021-06-10"], 28, {"units": "mm", "period": 7}, "2021-06-16", [7, 7], 4),
    ],
)
def test_et_becomes_a_daily_mean_with_its_period(tmp_path, dates, value, keys, last, lengths, mean):
    series = first(observed(variable="et", path=str(et_files(tmp_path, dates, value)), **keys))
    assert str(series.day[-1]) == last and series.value[-1, 0] == pytest.approx(mean)
    assert (None if series.days is None else list(series.days)) == lengths


@pytest.mark.parametrize(
    ("dates", "keys", "fix"),
    [
        (MODIS_DATES, {}, "total or their daily mean"),
        (MODIS_DATES, {"units": "mm/day"}, "period: 1"),
        (["2021-06-03", "2021-06-20"], {"units": "mm"}, "period: 1"),
        (["2021-06-03", "2021-06-05"], {"units": "mm/8day"}, "closer than the period"),
    ],
)
def test_ambiguous_et_is_refused(tmp_path, dates, keys, fix):
    with pytest.raises(InputError, match=fix):
        stack(et_files(tmp_path, dates, 9), "et", **keys)


def test_a_period_that_ends_after_the_run_is_not_used(tmp_path):
    path = str(et_files(tmp_path, ["2021-06", "2021-07"], 120))
    series = first(observed(Window(None, None, date(2021, 7, 15)), variable="et", path=path))
    assert days(series.day) == ["2021-06-30"] and list(series.days) == [30] and len(series.value) == 1


def test_real_wapor_dekads(data):
    pattern = data / "product-samples/wapor/*.tif"
    et = stack(pattern, "et", units="mm")
    assert days(et.day)[2:] == ["2019-01-31", "2019-02-28"] and list(et.days) == [10, 10, 11, 8]
    np.testing.assert_allclose(whole(et) * et.days[:, None, None], whole(stack(pattern, "raw")), rtol=1e-5)


def test_field_means_equal_exactextract_whichever_fields_come_along(tmp_path):
    path = write(tmp_path / "lai_20210601.tif", noise((300, 300)))
    centres = np.random.default_rng(2).uniform(0, 3000, (30, 2)) * [1, -1] + [WEST, NORTH]
    shapes = shapely.buffer(shapely.points(centres), np.geomspace(2, 900, 30))
    fields = geopandas.GeoDataFrame(geometry=shapes, crs=32615)
    lai = observed(variable="lai", path=str(path))
    means = lai.read_fields(fields.to_crs(4326))[0].value[0]
    np.testing.assert_allclose(
        means, exact_extract(str(path), fields, "mean", output="pandas")["mean"], rtol=1e-5
    )
    np.testing.assert_array_equal(lai.read_fields(fields.to_crs(4326)[25:])[0].value[0], means[25:])


def test_a_mostly_cloudy_field_has_no_mean_that_day(tmp_path):
    for day, clear in (("20210601", 10), ("20210611", 6), ("20210621", 3)):
        write(tmp_path / f"{day}.tif", np.where(np.arange(10) < clear, 2.0, np.nan)[None])
    shapes = [shapely.box(WEST, NORTH - 10, WEST + 100, NORTH), shapely.box(0, 0, 10, 10)]
    series = observed(variable="lai", path=str(tmp_path)).read_fields(
        geopandas.GeoDataFrame(geometry=shapes, crs=32615)
    )
    np.testing.assert_array_equal(series[0].value, [[2, np.nan], [2, np.nan], [np.nan, np.nan]])


def test_two_entries_of_one_day_count_once():
    def series(dates, values, variable="ndvi"):
        values = np.array(values, "float32")
        return Series(variable, np.array(dates, "datetime64[D]"), values, np.ones_like(values))

    one, two = (
        series(["2021-06-01"], [[0.5, np.nan]]),
        series(["2021-05-20", "2021-06-01"], [[0.2, 0.2], [0.6, 0.6]]),
    )
    merged = merge_same_day([one, two, series(["2021-06-01"], [[3, 3]], "lai")])
    np.testing.assert_allclose(merged[1].value, [[0.2, 0.2], [np.nan, 0.6]])
    assert merged[0] is one and np.isfinite(merged[2].value).all() and np.isfinite(two.value).all()


def grid_for(native, region=None, **grid):
    return choose_grid(
        Recipe.model_construct(grid=Recipe.model_fields["grid"].annotation(**grid)), native, region
    )


def test_the_grid_keeps_the_observations_own_pixels():
    native = utm((100, 100), west=WEST + 5)
    assert grid_for(native) == native
    region = geopandas.GeoDataFrame(
        geometry=[shapely.box(WEST + 31, NORTH - 99, WEST + 94, NORTH - 21)], crs=32615
    )
    assert grid_for(native, region) == native[2:10, 2:9]
    assert grid_for(native, resolution=20).shape == (50, 50)
    assert grid_for(native, crs="EPSG:4326").resolution.x == pytest.approx(9e-5)
    assert grid_for(None, (-93.7, 42.0, -93.6, 42.1)).crs == "EPSG:32615"


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        ({"crs": "EPSG:4326", "resolution": 30}, "in degrees. For 30 m, write 0.00027"),
        ({"resolution": 0.0003}, "in metres. For 0.0003 degrees, write 33"),
        ({"crs": "UTM please"}, "not a known CRS"),
        ({"region": (42.0, -89.0, 42.1, -88.0)}, "does not overlap"),
    ],
)
def test_a_grid_that_cannot_be_meant_is_refused(keys, fix):
    with pytest.raises(InputError, match=fix):
        grid_for(utm((100, 100)), **keys)


def test_lai_is_retrieved_from_bands_with_an_error_for_each_pixel(tmp_path):
    keys = sentinel(tmp_path, 0) | {"sensor": "Sentinel 2"}
    lai = first(observed(variable="lai", **keys))
    assert lai.value[0, 0] < 0.5 and 2.5 < lai.value[1, 0] < 7 and lai.sd[1, 0] > 2 * lai.sd[0, 0] > 0
    assert 0.75 < first(observed(variable="canopy_cover", **keys)).value[1, 0] <= 1
    assert (first(observed(variable="lai", error=0.9, **keys)).sd == np.float32(0.9)).all()


def test_what_geoda_retrieves_is_effective_unless_the_recipe_says_otherwise(tmp_path):
    keys = sentinel(tmp_path, 0) | {"variable": "lai"}
    assert first(observed(**keys)).effective and not first(observed(**keys, effective=False)).effective
    coords = {
        "time": np.array(["2021-07-01"], "datetime64[ns]"),
        "y": [42.0002, 42.0],
        "x": [-93.0, -92.9998],
    }
    bands = {
        band: (tuple(coords), np.full((1, 2, 2), value)) for band, value in (("red", 0.04), ("nir", 0.4))
    }
    canopy = geoda.retrieve(xr.Dataset(bands, coords).rio.write_crs(4326))
    for source in ({"data": canopy.lai}, {"data": canopy, "band": "lai"}, {"data": geoda.smooth(canopy.lai)}):
        assert first(observed(variable="lai", **source)).effective
    canopy.lai.attrs.pop("effective")
    assert not first(observed(variable="lai", data=canopy.lai)).effective


def test_smoothing_equals_scipy_and_widens_the_error(tmp_path):
    values = 3 + noise(15, 1)
    for day, value in zip(np.datetime64("2021-05-01") + 5 * np.arange(15), values, strict=True):
        write(tmp_path / f"{day}.tif", np.array([[value, np.nan if value > 3.5 else value]], "float32"))
    lai = first(observed(variable="lai", path=str(tmp_path), smooth=True, error=0.5))
    np.testing.assert_allclose(lai.value[:, 0], savgol_filter(values, 9, 2), rtol=1e-4)
    assert lai.sd[7, 0] == pytest.approx(0.5 * 3**0.5) and lai.value.dtype == lai.sd.dtype == np.float32
    np.testing.assert_array_equal(np.isnan(lai.value[:, 1]), values > 3.5)
