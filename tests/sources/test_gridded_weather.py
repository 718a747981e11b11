import pickle
from datetime import date

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from raster_files import noise, write

from geoda.core.errors import InputError
from geoda.formats.rasters.discovery import find_pieces
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources.weather.rasters import open_weather

HOURS = pd.date_range("2021-06-01", "2021-06-04", freq="h")  # the last closes 3 June
RAIN = np.where(noise(73, 1) > 0.8, noise(73, 0.002, seed=1), 0)  # m in the hour that ends at the stamp
DAILY_RAIN = RAIN[1:].reshape(3, 24).sum(axis=1) * 1000


def dataset(time, name="time", **variables):
    coords = {name: time, "latitude": [42.25, 42.0], "longitude": [266.0, 266.25, 266.5]}
    shape = (len(time), 2, 3)
    return xr.Dataset(
        {
            key: (
                tuple(coords),
                np.broadcast_to(np.reshape(values, (-1, 1, 1)), shape).astype(float),
                {"units": unit},
            )
            for key, (values, unit) in variables.items()
        },
        coords,
    )


def era5(rain=RAIN, name="valid_time"):
    wind = np.where(HOURS.hour % 2, 3.0, -3.0)
    variables = {"t2m": (285.15 + HOURS.hour / 2, "K"), "d2m": (283.15, "K"), "tp": (rain, "m")}
    return dataset(HOURS, name, u10=(wind, "m s**-1"), v10=(4.0, "m s**-1"), **variables)


def at_ames(**source):
    grid = pickle.loads(pickle.dumps(open_weather(Source(**source))))
    cell = grid.cell_of(np.array([-93.7]), np.array([42.03]))[0]
    assert grid.centre(cell) == pytest.approx((-93.75, 42.0)) and grid.weather(cell) is grid.weather(cell)
    return grid.weather(cell)


def test_era5_hours_become_days_across_files(tmp_path):
    era5().isel(valid_time=slice(48)).to_netcdf(tmp_path / "a.nc")
    era5().isel(valid_time=slice(48, None)).to_netcdf(tmp_path / "b.nc")
    weather = at_ames(path=str(tmp_path / "*.nc"))
    assert weather.first_day == date(2021, 6, 1)
    np.testing.assert_allclose(weather.rain[0], [*DAILY_RAIN, np.nan], rtol=1e-5)
    np.testing.assert_allclose([weather.tmin[0, 0], weather.tmax[0, 0]], [12, 23.5], atol=1e-4)
    np.testing.assert_allclose([weather.wind[0, 0], weather.vp[0, 0]], [5 * 0.748, 1.228], atol=1e-3)


def test_era5_land_running_totals_are_not_added_up():
    running = np.r_[0, RAIN[1:].reshape(3, 24).cumsum(axis=1).ravel()]
    np.testing.assert_allclose(at_ames(data=era5(running)).rain[0, :3], DAILY_RAIN, rtol=1e-5)


def test_the_old_layout_takes_final_data_then_preliminary():
    hours = era5(name="time")
    early = hours.time < HOURS[30]
    both = xr.concat([hours.where(early), hours.where(~early)], pd.Index([1, 5], name="expver"))
    np.testing.assert_allclose(at_ames(data=both).rain[0, :3], DAILY_RAIN, rtol=1e-5)


def test_members_make_an_ensemble_and_a_lone_run_needs_every_hour():
    runs = [era5(RAIN * factor).isel(valid_time=slice(None, None, 3)) for factor in (1, 2)]
    rain = at_ames(data=xr.concat(runs, pd.Index([0, 1], name="number"))).rain
    np.testing.assert_allclose(rain[:, 0], RAIN[3:25:3].sum() * np.array([1000, 2000]), rtol=1e-5)
    with pytest.raises(InputError, match="all 24 hours"):
        at_ames(data=runs[0])


def test_daymet_radiation_is_a_daylight_mean():
    time = pd.date_range("2020-06-01 12:00", periods=3)
    variables = {
        "tmin": (10, "degrees C"),
        "tmax": (20, "degrees C"),
        "prcp": (2, "mm/day"),
        "vp": (1200, "Pa"),
    }
    weather = at_ames(data=dataset(time, srad=(400, "W/m2"), dayl=(54000, "s"), **variables))
    assert weather.srad[0, 0] == pytest.approx(21.6) and weather.vp[0, 0] == pytest.approx(1.2)


def test_gridmet_variables_are_told_apart_by_file_name(tmp_path):
    time = pd.date_range("2020-06-01", periods=3)
    dataset(time, "day", air_temperature=(283.15, "K")).to_netcdf(tmp_path / "tmmn_2020.nc")
    dataset(time, "day", air_temperature=(298.15, "K")).to_netcdf(tmp_path / "tmmx_2020.nc")
    dataset(time, "day", precipitation_amount=(3, "mm")).to_netcdf(tmp_path / "pr_2020.nc")
    weather = at_ames(path=str(tmp_path / "*.nc"))
    np.testing.assert_allclose(
        [weather.tmin[0, 0], weather.tmax[0, 0], weather.rain[0, 0]], [10, 25, 3], atol=1e-4
    )


def test_daily_geotiffs_with_named_bands_and_an_empty_cell(tmp_path):
    values = np.array([10.0, 25.0, 1.0])[:, None, None] * np.array([[np.nan, np.nan, 1, 1]])
    for day in ("20210601", "20210603"):
        write(tmp_path / f"{day}.tif", values, descriptions=["lo", "tmax", "rain"])
    grid = open_weather(Source(path=str(tmp_path), columns={"tmin": "lo"}))
    lon, lat = np.array([*map(grid.centre, range(3)), (0, 0)]).T
    assert list(grid.cell_of(lon, lat)) == [-1, 2, 2, -1]
    np.testing.assert_array_equal(grid.weather(2).tmin, [[10, np.nan, 10]])


def test_undeclared_units_are_refused_with_the_fix():
    time = pd.date_range("2020-06-01", periods=70)
    variables = {"tmin": (10, ""), "tmax": (295 + noise(70), ""), "rain": (noise(70, 0.02), "")}
    with pytest.raises(InputError, match=r'units: \{tmax: "K"\}'):
        at_ames(data=dataset(time, **variables))


def test_both_real_era5_layouts_decode_alike(data):
    decoded = []
    for path in sorted((data / "product-samples/era5").glob("*.nc")):
        piece = find_pieces(Source(path=str(path)), Window(), [])[0]
        decoded.append(piece.decode(piece.stored(slice(0, 21), slice(0, 29))))
        assert piece.variable == "t2m" and str(piece.time[0]).startswith("2021-01-01")
        assert open_weather(Source(path=str(path))).grid.shape == (21, 29)
    np.testing.assert_allclose(*decoded, atol=1e-3)


@pytest.mark.parametrize("layout", ["legacy", "2024"])
def test_real_era5_hours_read_to_the_values_that_xarray_gives(data, layout):
    path = data / f"product-samples/era5/era5_cds_{layout}_format.nc"
    grid = open_weather(Source(path=str(path)))
    tmax, rain = (grid.stacks[name][0].steps(grid.grid).reshape(-1, 21, 29) for name in ("tmax", "rain"))
    with xr.open_dataset(path) as plain:
        np.testing.assert_allclose(tmax[:3], plain.t2m - 273.15, atol=1e-3)
        np.testing.assert_allclose(rain[23:26], plain.tp * 1000, atol=1e-4)  # midnight closes 31 December
    assert grid.centre(0) == (-109, 41) and str(grid.stacks["rain"][0].day[0]) == "2020-12-31"


def test_era5_land_totals_at_midnight_belong_to_the_day_before():
    totals = {"tp": ([0.001, 0.002, 0.003], "m"), "ssrd": ([1e7, 2e7, 3e7], "J m**-2")}
    days = dataset(pd.date_range("2021-06-01", periods=3), tmin=(10, "C"), tmax=(20, "C"), **totals)
    land = days.assign_coords(latitude=[42.1, 42.0], longitude=[266.0, 266.1, 266.2])
    moved = open_weather(Source(data=land))
    np.testing.assert_allclose(moved.weather(0).rain[0], [2, 3, np.nan], rtol=1e-5)
    np.testing.assert_allclose(moved.weather(0).srad[0], [20, 30, np.nan], rtol=1e-5)
    assert "day before" in moved.notes[0]
    for as_stamped in (Source(data=days), Source(data=land, units={"rain": "m/day"})):
        np.testing.assert_allclose(open_weather(as_stamped).weather(0).rain[0], [1, 2, 3], rtol=1e-5)


def test_rain_alone_may_be_hourly_or_unnamed_but_not_monthly(tmp_path):
    hourly = open_weather(Source(data=era5()[["tp"]]), alone=False)
    np.testing.assert_allclose(hourly.weather(0).rain[0, 1:], DAILY_RAIN, rtol=1e-5)
    assert np.isnan(hourly.weather(0).tmax).all() and "only rain" in hourly.notes[-1]

    for day in (1, 2):
        write(tmp_path / f"gauges.2021.06.0{day}.tif", np.full((1, 2, 2), float(day)))
    inches = open_weather(Source(path=str(tmp_path), units="in"), alone=False)
    np.testing.assert_allclose(inches.weather(0).rain, [[25.4, 50.8]], rtol=1e-6)

    monthly = dataset(pd.date_range("2021-01-01", periods=12, freq="MS"), precip=(80, "mm"))
    with pytest.raises(InputError, match="only every 31 days"):
        open_weather(Source(data=monthly), alone=False)
    with pytest.raises(InputError, match="no daily tmin"):
        open_weather(Source(data=era5()[["tp"]]))
