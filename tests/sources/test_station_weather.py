import io
from datetime import date
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from input_files import field_sites, points, save, scene, weather

from geoda.core.errors import InputError
from geoda.recipe.source import Source
from geoda.sources.weather.table import read_stations

POWER = """-BEGIN HEADER-
NASA/POWER Source Native Resolution Daily Data
Dates (month/day/year): 05/01/2021 through 05/02/2021 in LST
Location: latitude  42.02   longitude -93.78
elevation from MERRA-2: Average for 0.5 x 0.625 degree lat/lon region = 312.5 meters
The value for missing source data that cannot be computed: -999
parameter(s):
T2M_MAX               MERRA-2 Temperature at 2 Meters Maximum (C)
T2M_MIN               MERRA-2 Temperature at 2 Meters Minimum (C)
PRECTOTCORR           MERRA-2 Precipitation Corrected (mm/day)
ALLSKY_SFC_SW_DWN     CERES SYN1deg All Sky Surface Shortwave Downward Irradiance (kW-hr/m^2/day)
WS2M                  MERRA-2 Wind Speed at 2 Meters (m/s)
-END HEADER-
YEAR,DOY,T2M_MAX,T2M_MIN,PRECTOTCORR,ALLSKY_SFC_SW_DWN,WS2M
2021,121,25.5,10,0,5,2
2021,122,20,-1.5,12.5,-999,1
"""
PCSE = """## Site Characteristics
Station = 'Ames, Iowa'
Longitude = -93.78; Latitude = 42.02; Elevation = 312.5; AngstromA = 0.18; HasSunshine = False
## Daily weather observations (missing values are NaN)
DAY,IRRAD,TMIN,TMAX,VAP,WIND,RAIN,SNOWDEPTH
20210501,18000,10,25.5,1.2,2,0,NaN
20210502,NaN,-1.5,20,0.5,1,12.5,NaN
"""
DSSAT = """*WEATHER DATA : Ames

@ INSI      LAT     LONG  ELEV   TAV   AMP REFHT WNDHT
  AMES   42.020  -93.780 312.5   9.4  29.1   2.0   2.0
@DATE  SRAD  TMAX  TMIN  RAIN  DEWP  WIND
21121  18.0  25.5N 10.0   0.0       172.8
! a remark
21122 -99.0  20.0  -1.5  12.5        86.4
"""
POWER_AS_DSSAT = """$WEATHER DATA : NASA POWER
! WIND     Wind Speed at 2 Meters (m/s)
@ INSI   WTHLAT  WTHLONG   WELEV   TAV   AMP  REFHT  WNDHT
  NASA   42.020  -93.780  312.50   9.4  29.1    2.0    2.0
@  DATE   TMIN   TMAX   RAIN   WIND   SRAD
2021121   10.0   25.5    0.0    2.0   18.0
2021122   -1.5   20.0   12.5    1.0  -99.0
"""


def only(source, alone=True):
    (station,) = read_stations(Source.model_validate(source), None, alone, []).values()
    return station


def stations(**columns):
    """Two on the equator, 0.4 degrees apart."""
    west = weather(station="west", lat=0.0, lon=10.0, tmax=20.0, **columns)
    return pd.concat([west, weather(station="east", lat=0.0, lon=10.4, tmax=30.0)])


def pcse_workbook():
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in [
        ["Site Characteristics"],
        ["Station", "Ames"],
        ["Missing values", -999],
        ["Longitude", "Latitude", "Elevation", "AngstromA", "AngstromB", "HasSunshine"],
        [-93.78, 42.02, 312.5, -0.18, -0.55, False],
        ["Observed data"],
        ["DAY", "IRRAD", "TMIN", "TMAX", "VAP", "WIND", "RAIN", "SNOWDEPTH"],
        ["date", "kJ/m2/day or hours", "Celsius", "Celsius", "kPa", "m/sec", "mm", "cm"],
        [date(2021, 5, 1), 18000, 10, 25.5, 1.2, 2, 0, -999],
        [date(2021, 5, 2), -999, -1.5, 20, 0.5, 1, 12.5, -999],
    ]:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize("text", [POWER, PCSE, pcse_workbook(), DSSAT, POWER_AS_DSSAT], ids=range(5))
def test_model_files_as_they_come(tmp_path, text):
    station = only(save(tmp_path, text))
    record = station.weather
    assert (station.lon, station.lat, station.elevation) == (-93.78, 42.02, 312.5)
    assert record.first_day == date(2021, 5, 1)
    found = np.concatenate([record.tmin, record.tmax, record.rain, record.srad, record.wind])
    np.testing.assert_allclose(found, [[10, -1.5], [25.5, 20], [0, 12.5], [18, np.nan], [2, 1]], rtol=1e-6)


@pytest.mark.skipif(not find_spec("pcse"), reason="needs pcse's sample files")
def test_a_decade_of_cabo_files():
    folder = Path(find_spec("pcse").origin).parent / "tests" / "test_data"
    station = only(str(folder / "NL1.98*"))
    assert (station.lat, station.weather.first_day, station.weather.rain.shape) == (
        51.97,
        date(1980, 1, 1),
        (1, 3653),
    )
    assert 9 < np.nanmean(station.weather.srad) < 10


def test_real_station_files(data):
    spain = only(str(data / "product-samples/stations/aemet_2422.CSV.gz"))
    assert (spain.weather.first_day, spain.elevation) == (date(2000, 1, 1), 735)
    first_day = [getattr(spain.weather, name)[0, 0] for name in ("tmin", "tmax", "rain", "sunshine")]
    assert first_day == pytest.approx([-3.1, 6.6, 0, 6.2])
    swiss = only(str(data / "product-samples/stations/meteoswiss_rain.txt"), alone=False)
    assert swiss.weather.rain[0, 3:6].tolist() == pytest.approx([4.5, 6.4, 3.3])


def test_humidity_and_wind_follow_the_examples_of_fao_56():
    days = {"days": 1, "tmin": 18.0, "tmax": 25.0}
    assert only(weather(**days, rhmin=54, rhmax=82)).weather.vp.item() == pytest.approx(1.70, abs=0.005)
    record = only(weather(**days, RH2M=68, WS10M=3.2)).weather
    assert (record.vp.item(), record.wind.item()) == pytest.approx((1.78, 2.4), abs=0.01)


def test_rows_in_any_order_keep_their_gaps():
    table = weather(days=5)
    record = only(pd.concat([table.iloc[[4, 0, 3, 1]], table.iloc[[1]]])).weather
    np.testing.assert_equal(record.rain, [[0, 3, np.nan, 9, 12]])


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.concat([weather(days=3), weather(days=1, tmax=26.0)]), "line 4: 2021-01-01 is repeated"),
        (weather(tmin=25.0, tmax=10.0), "swapped"),
        (weather(srad=250.0), "W/m2"),
        (weather().rename(columns={"tmin": "tmin_F", "tmax": "tmax_F"}), "inches"),
    ],
)
def test_doubtful_weather_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        only(table)


def test_stations_are_weighted_by_nearness_unless_one_is_named():
    fields = points("a", "b", "c", "d", lat=0.0, lon=[10.0, 10.1, 10.2, 10.2], station=["", "", "", "East"])
    found = [site.weather.tmax[0, 0] for site in field_sites(weather=stations(), fields=fields)]
    assert found == pytest.approx([20, 21, 25, 30], abs=0.15)


def test_stations_in_netcdf(tmp_path):
    stations().set_index(["station", "date"]).to_xarray().to_netcdf(tmp_path / "stations.nc")
    (site,) = field_sites(weather=tmp_path / "stations.nc", fields=points("a", lat=0.0, lon=10.2))
    assert site.weather.tmax[0, 0] == pytest.approx(25)


def test_a_gap_is_covered_by_the_other_station():
    table = stations(tmin=[5.0, np.nan] + [5.0] * 363)
    for site in field_sites(weather=table, fields=points("a", "b", lat=0.0, lon=10.0, station=["west", ""])):
        assert site.weather.tmin[0, :3].tolist() == pytest.approx([5, 10, 5])


def test_a_station_must_be_known():
    with pytest.raises(InputError, match=r"field a names station `wets`.*Did you mean `west`"):
        scene(weather=stations(), fields=points("a", station="wets"))
    with pytest.raises(InputError, match="nothing says which serves field a"):
        scene(weather=stations().drop(columns="lat"), fields=points("a"))


def test_sources_and_members_make_an_ensemble():
    members = pd.concat([weather(member=2, tmax=22.0), weather(member=10, tmax=23.0)])
    (site,) = field_sites(weather=[members, weather("2020-12-31", srad=15.0)], fields=points("a"))
    np.testing.assert_equal(site.weather.tmax[:, :2], [[np.nan, 22], [np.nan, 23], [25, 25]])
    np.testing.assert_equal(site.weather.srad[:, 1], [np.nan, np.nan, 15])


@pytest.mark.parametrize("gridded", [False, True])
def test_rain_alone_replaces_the_rain_of_the_others(gridded):
    rain = weather(days=2, rain=7.0)[["date", "rain"]]
    if gridded:
        axes = {"time": rain["date"].to_numpy(), "lat": [42.1, 42.0], "lon": [-93.7, -93.6]}
        rain = xr.Dataset({"precip": (list(axes), np.full((2, 2, 2), 7.0), {"units": "mm/day"})}, axes)
    (site,) = field_sites(weather=[weather(), rain], fields=points("a"))
    assert site.weather.rain[:, :3].tolist() == [[7, 7, 6]] and site.weather.tmax[0, 0] == 25
