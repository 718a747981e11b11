"""`product:` on generated files, named and encoded as their owners deliver them."""

import zipfile
from datetime import date

import netCDF4
import numpy as np
import pytest
import xarray as xr
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj import Transformer
from raster_files import days, stack, utm, whole, write

from geoda import InputError
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Observation, Source
from geoda.sources import catalog
from geoda.sources.observations.rasters import open_observation

SHAPE = (12, 12)
POINT = GeoBox((1, 1), Affine(0.001, 0, -93.75, 0, -0.001, 42.02), "EPSG:4326")


def flat(value, dtype="uint16", shape=SHAPE):
    return np.full(shape, value, dtype)


def scene(folder, stem, added=0, names=("B04", "B08", "SCL"), classes=None):
    """A closed canopy: red 0.03 and near infrared 0.45."""
    write(folder / stem.format(names[0]), flat(300 + added))
    write(folder / stem.format(names[1]), flat(4500 + added))
    classes = flat(4, "uint8", (6, 6)) if classes is None else classes
    write(folder / stem.format(names[2]), classes, utm(classes.shape, 20))


def red(path, product="sentinel-2", **keys):
    return stack(path, "reflectance", product=product, band="red", **keys)


def ndvi(path, product="sentinel-2", **keys):
    opened = open_observation(Observation(variable="ndvi", path=str(path), product=product, **keys))
    return opened.read(opened.grid)[0].value


@pytest.mark.parametrize(
    ("stem", "added"),
    [
        ("T15TVG_20210701_{}.tif", 0),
        ("T15TVG_20230701_{}.tif", 1000),
        ("S2A_MSIL2A_20210701T170851_N0500_R112_T15TVG/T15TVG_20210701T170851_{}_10m.tif", 1000),
        ("20230701T170851_20230701T171900_T15TVG.{}.tif", 0),  # from Earth Engine
        ("2023-07-01/{}.TIF", 1000),
        ("red_river_20210701_{}.tif", 0),
    ],
)
def test_the_offset_follows_the_baseline_before_the_date(tmp_path, stem, added):
    scene(tmp_path / "données 1", stem, added)
    np.testing.assert_allclose(ndvi(tmp_path / "données 1"), 0.42 / 0.48, rtol=1e-5)


@pytest.mark.parametrize("zipped", [False, True])
def test_a_safe_product_is_read_by_its_metadata(tmp_path, zipped):
    safe = tmp_path / "scenes" / "renamed.SAFE"
    images, classes = safe / "GRANULE/L2A/IMG_DATA", flat(4, "uint8", (6, 6))
    classes[0, 0] = 9
    write(images / "R10m/T15TVG_20210701T170851_B04_10m.tif", flat(1300))
    write(images / "R20m/T15TVG_20210701T170851_B04_20m.tif", flat(1400, shape=(6, 6)), utm((6, 6), 20))
    write(images / "R20m/T15TVG_20210701T170851_SCL_20m.tif", classes, utm((6, 6), 20))
    write(safe / "GRANULE/L2A/QI_DATA/MSK_DETFOO_B04.tif", flat(3))
    (safe / "MTD_MSIL2A.xml").write_text('<BOA_ADD_OFFSET band_id="0">-1000</BOA_ADD_OFFSET>')
    paths = [tmp_path / "scenes", tmp_path / "scenes/*.SAFE", images / "R10m/*B04*"]
    if zipped:
        paths = [tmp_path / "one.zip"]
        with zipfile.ZipFile(paths[0], "w") as archive:
            for file in safe.rglob("*.*"):
                archive.write(file, file.relative_to(safe.parent))
    for path in paths:
        (values,) = whole(red(path))
        assert np.isnan(values[:2, :2]).all() and np.isnan(values).sum() == 4
        np.testing.assert_allclose(values[2:], 0.03, atol=1e-6)


@pytest.mark.parametrize(
    ("year", "added", "fault", "fix"), [(2021, 1000, "missed", -0.1), (2023, 0, "twice", 0)]
)
def test_values_that_contradict_the_date_stop_the_run(tmp_path, year, added, fault, fix):
    scene(tmp_path, f"s2_{year}0701_{{}}.tif", added)
    with pytest.raises(InputError, match=rf"s2_{year}0701_B04.*{fault}.*\n.*`offset: {fix}`"):
        red(tmp_path / "*B04.tif")
    np.testing.assert_allclose(whole(red(tmp_path / "*B04.tif", offset=fix)), 0.03, atol=1e-6)


def test_one_reprocessed_scene_among_others_is_caught(tmp_path):
    for day, added in (("0601", 0), ("0701", 1000), ("0801", 0)):
        scene(tmp_path, f"s2_2021{day}_{{}}.tif", added)
    with pytest.raises(InputError, match=r"20210701.*missed"):
        red(tmp_path)


def test_bands_in_one_file_or_one_dataset_and_values_that_are_scaled_already(tmp_path):
    classes = flat(4)
    classes[0] = 8
    path = write(tmp_path / "s2_20210701.tif", [flat(4500), flat(300), classes], None, ["B8", "B4", "SCL"])
    expected = np.where(classes == 4, 0.03, np.nan)
    np.testing.assert_allclose(whole(red(path))[0], expected, rtol=1e-6)

    from odc.geo.xr import xr_zeros

    blank = xr_zeros(utm(SHAPE), "float32").expand_dims(time=[np.datetime64("2023-07-01", "ns")])
    dataset = xr.Dataset({"red": blank + 0.03, "nir": blank + 0.45, "scl": blank + classes})
    opened = catalog.open_product(Source(data=dataset, product="s2", band="red"), "reflectance")
    np.testing.assert_allclose(whole(opened)[0], expected, rtol=1e-6)
    assert "scaled already" in opened.notes[0]


def test_two_tiles_of_a_day_each_have_their_own_clouds_and_count_once(tmp_path):
    scene(tmp_path, "T15TVG_20210701_{}.tif")
    scene(tmp_path, "T15TUG_20210701_{}.tif", 5000, classes=flat(9, "uint8", (6, 6)))
    write(tmp_path / "T15TVG_20210711_B04.tif", flat(6000))
    opened = red(tmp_path / "*B04.tif")
    assert days(opened.day) == ["2021-07-01"] and "2021-07-11" in " ".join(opened.notes)
    np.testing.assert_allclose(whole(opened), 0.03, rtol=1e-6)


def test_the_cloud_buffer_is_a_disc_and_ignores_tile_edges(tmp_path):
    classes = flat(4, "uint8", (6, 6))
    classes[2, 2], classes[5, 5] = 9, 6  # a cloud, and water
    scene(tmp_path, "s2_20210701_{}.tif", classes=classes)
    opened = red(tmp_path, cloud_buffer=25)
    rows, columns = np.indices(SHAPE)
    gap = np.hypot(np.abs(rows - 4.5) - 0.5, np.abs(columns - 4.5) - 0.5) * 10
    np.testing.assert_array_equal(np.isnan(whole(opened)[0]), (gap <= 25) | ((rows > 9) & (columns > 9)))
    starts = range(0, 12, 3)
    tiles = [[opened.read(opened.grid[top : top + 3, left : left + 3]) for left in starts] for top in starts]
    np.testing.assert_array_equal(np.block(tiles), whole(opened))


def test_a_mask_may_change_the_classes_that_are_kept_or_add_to_them(tmp_path):
    classes = flat(4, "uint8", (6, 6))
    classes[0], classes[1] = 7, 9
    scene(tmp_path / "s2", "s2_20210701_{}.tif", classes=classes)
    field = write(tmp_path / "field.tif", (np.indices(SHAPE)[1] < 6).astype("uint8"))
    seen = lambda **keys: np.isfinite(whole(red(tmp_path / "s2", **keys))).sum()  # noqa: E731
    assert seen() == 96
    assert seen(mask={"keep": [4, 7]}) == seen(mask={"path": tmp_path / "s2/*SCL*", "keep": [4, 7]}) == 120
    assert seen(mask={"path": field, "keep": 1}) == 48


@pytest.mark.parametrize(
    ("product", "stem", "names"),
    [
        (
            "landsat",
            "LC08_L2SP_026031_20210701_20210709_02_T1_{}.TIF",
            ("SR_B4", "SR_B5", "QA_PIXEL", "SR_B3"),
        ),
        (
            "landsat",
            "LE07_L2SP_026031_20210701_20210709_02_T1_{}.TIF",
            ("SR_B3", "SR_B4", "QA_PIXEL", "SR_B5"),
        ),
        ("hls", "HLS.L30.T15TVG.2021182T165300.v2.0.{}.tif", ("B04", "B05", "Fmask", "B03")),
        ("hls", "HLS.S30.T15TVG.2021182T165300.v2.0.{}.tif", ("B04", "B8A", "Fmask", "B05")),
    ],
)
def test_each_sensor_has_its_own_band_numbers_and_flags(tmp_path, product, stem, names):
    if product == "landsat":  # clear, water, fill, dilated, cloud, shadow, snow, cirrus
        stored, codes, good = (8364, 23636), [21824, 21952, 1, 21762, 22280, 23888, 30048, 54596], 2
    else:  # clear, water, cloud, next to it, shadow, snow, aerosol, fill
        stored, codes, good = (300, 4500), [64, 96, 66, 68, 72, 80, 192, 255], 2
    for name, values in zip(names, (*stored, codes, 9999), strict=True):
        write(tmp_path / stem.format(name), flat(0, shape=(1, 8)) + np.array(values, "uint16"))
    np.testing.assert_allclose(ndvi(tmp_path, product)[0], [0.875] * good + [np.nan] * (8 - good), atol=1e-3)


def test_modis_et_and_wapor_version_3(tmp_path):
    for day in (353, 361):
        write(tmp_path / f"modis/MOD16A2GF.061_ET_500m_doy2020{day}_aid0001.tif", np.int16([[240, 32762]]))
        write(tmp_path / f"modis/MOD16A2GF.061_PET_500m_doy2020{day}_aid0001.tif", np.int16([[900, 900]]))
    opened = stack(tmp_path / "modis", "et", product="modis-et")
    assert days(opened.day) == ["2020-12-25", "2020-12-31"] and opened.days.tolist() == [8, 6]
    np.testing.assert_allclose(whole(opened)[:, 0], [[3, np.nan], [4, np.nan]], rtol=1e-6)

    path = write(tmp_path / "WAPOR-3.L2-AETI-D.2024-02-D3.tif", np.int16([[45, -9999]]))
    opened = stack(path, "et", product="wapor")
    assert days(opened.day) == ["2024-02-29"] and opened.days.tolist() == [9]
    np.testing.assert_allclose(whole(opened)[0, 0], [4.5, np.nan], rtol=1e-6)


@pytest.mark.parametrize(
    ("stored", "scale", "unit"),
    [
        (np.int16([10, 5]), 0.1, "mm/day"),
        (np.int32([100, 55]), 0.1, "mm/dekad"),
        (np.float32([10.001, 5.5]), None, "mm/dekad"),
        (np.int16([10, 5]), 0.1, "mm"),  # as Earth Engine labels the daily mean
    ],
)
def test_wapor_from_faos_downloader_is_read_in_the_unit_that_it_states(tmp_path, stored, scale, unit):
    path = tmp_path / "farm_L2-AETI-D_NONE_none.tif"
    write(path, stored[:, None, None], None, ["2021-01-11", "2021-01-21"], scale, unit)
    opened = stack(path, "et", product="wapor")
    assert days(opened.day) == ["2021-01-20", "2021-01-31"]
    np.testing.assert_allclose(whole(opened).ravel(), [1, 0.5], rtol=1e-3)


def test_modis_et_that_states_its_unit_still_has_a_short_last_period(tmp_path):
    write(tmp_path / "MOD16A2GF.061_ET_500m_doy2020361_aid0001.tif", np.int16([[240]]), unit="kg/m^2/8day")
    assert whole(stack(tmp_path, "et", product="modis-et")).item() == pytest.approx(4)


def test_et_in_a_unit_that_is_not_the_products_period_is_refused(tmp_path):
    write(tmp_path / "WAPOR-3.L2-AETI-D.2024-02-D1.tif", flat(300, "int32"), scale=0.1, unit="mm/month")
    with pytest.raises(InputError, match="is in mm/month, but wapor has a value each dekad"):
        stack(tmp_path, "et", product="wapor")
    write(tmp_path / "WAPOR-3.L2-AETI-D.2024-02-D2.tif", flat(30, "int32"), scale=0.1, unit="mm/day")
    with pytest.raises(InputError, match="mixes mm/month and mm/day"):
        stack(tmp_path, "et", product="wapor")


@pytest.mark.parametrize(
    ("product", "name", "day"),
    [
        ("sentinel-2", "S2A_MSIL2A_20210115T222539_N0214_T59GPM_B04.tif", "2021-01-16"),
        ("hls", "HLS.S30.T59GPM.2021015T222539.v2.0.B04.tif", "2021-01-16"),
        ("hls", "HLS.S30.2021-01-15.B04.tif", "2021-01-15"),
    ],
)
def test_a_morning_in_new_zealand_is_the_day_after_its_utc_date(tmp_path, product, name, day):
    canterbury = GeoBox(SHAPE, Affine(30, 0, 600_000, 0, -30, 5_170_000), "EPSG:32759")
    path = write(tmp_path / name, flat(300), canterbury)
    assert days(stack(path, "reflectance", product=product, band="red").day) == [day]


def test_a_bands_error_layer_is_not_taken_for_another_tile_of_it(tmp_path):
    write(tmp_path / "lai_20210704.tif", flat(30, "uint8"))
    write(tmp_path / "lai_sd_20210704.tif", flat(4, "uint8"))
    np.testing.assert_allclose(whole(stack(tmp_path, "lai", product="modis-lai")), 3, rtol=1e-6)


def ease_cell(columns):
    """The cell of POINT, and the size of a cell, on the global grid with that many columns."""
    size, rows = 2 * 17367530.445 / columns, {964: 406, 3856: 1624, 34704: 14616}[columns]
    x, y = Transformer.from_crs(4326, 6933, always_xy=True).transform(-93.7495, 42.0195)
    return int(rows / 2 - y / size), int(columns / 2 + x / size), size, rows


def hdf5(path, shape, arrays, at=np.s_[:, :]):
    with netCDF4.Dataset(path, "w") as file:
        file.createDimension("a", shape[0]), file.createDimension("b", shape[1])
        for name, value in arrays.items():
            kind, fill = ("u2", 65534) if "flag" in name else ("f4", -9999)
            file.createVariable(name, kind, ("a", "b"), fill_value=fill, zlib=True)[at] = value


def test_smap_l3_passes_flags_and_frozen_ground(tmp_path):
    row, column, _, rows = ease_cell(964)
    cases = {1: (0, 8, 0), 2: (0, 1, 0), 3: (65534, 65534, 0), 4: (0, 0, 256)}  # AM flag, PM flag, surface
    for day, (morning, evening, surface) in cases.items():
        arrays = {"AM/soil_moisture": 0.2, "AM/retrieval_qual_flag": morning, "AM/surface_flag": surface}
        arrays |= {
            "PM/soil_moisture_pm": 0.3,
            "PM/retrieval_qual_flag_pm": evening,
            "PM/surface_flag_pm": surface,
        }
        arrays = {f"Soil_Moisture_Retrieval_Data_{name}": value for name, value in arrays.items()}
        hdf5(tmp_path / f"SMAP_L3_SM_P_2021070{day}_R18290_001.h5", (rows, 964), arrays, (row, column))
    opened = stack(tmp_path, "soil_moisture", product="smap-l3")
    np.testing.assert_allclose(opened.read(POINT).ravel(), [0.25, 0.2, np.nan, np.nan], rtol=1e-6)


def test_smap_l4_is_averaged_over_the_local_day_unless_frozen(tmp_path):
    row, column, _, rows = ease_cell(3856)
    for hour, value, kelvin in (("01", 0.1, 280), ("07", 0.2, 280), ("13", 0.3, 285), ("22", 0.6, 272)):
        arrays = {"Geophysical_Data/sm_surface": value, "Geophysical_Data/soil_temp_layer1": kelvin}
        hdf5(
            tmp_path / f"SMAP_L4_SM_gph_20210301T{hour}3000_Vv8010_001.h5",
            (rows, 3856),
            arrays,
            (row, column),
        )
    opened = stack(tmp_path, "soil_moisture", Window((-93.8, 42, -93.7, 42.1)), product="smap-l4")
    assert days(opened.day) == ["2021-02-28", "2021-03-01"]  # 01:30 UTC is evening in Iowa
    np.testing.assert_allclose(opened.read(POINT).ravel(), [0.1, 0.25], rtol=1e-6)


def test_smap_sentinel_1_scenes_are_placed_by_their_coordinates(tmp_path):
    row, column, size, rows = ease_cell(34704)
    down, across = np.indices((5, 6))
    x, y = (column - 2 + across + 0.5 - 34704 / 2) * size, (rows / 2 - (row - 1 + down + 0.5)) * size
    lon, lat = Transformer.from_crs(6933, 4326, always_xy=True).transform(x, y)
    lon[0], lat[0] = -9999, -9999
    arrays = {
        "soil_moisture": 0.1 + down / 10 + across / 100,
        "retrieval_qual_flag": 0,
        "longitude": lon,
        "latitude": lat,
    }
    arrays = {f"Soil_Moisture_Retrieval_Data_1km/{name}_1km": value for name, value in arrays.items()}
    hdf5(
        tmp_path / "SMAP_L2_SM_SP_1AIWDV_20210701T121500_20210702T001200_094W42N_R17000_001.h5",
        (5, 6),
        arrays,
    )
    opened = open_observation(Observation(variable="soil_moisture", path=str(tmp_path), product="smap-s1"))
    (series,) = opened.read(POINT)
    assert days(series.day) == ["2021-07-01"] and series.value[0, 0] == pytest.approx(0.22)
    assert series.sd[0, 0] == pytest.approx(np.hypot(0.05, opened.footprint_sd))


def cube(name, values, **attrs):
    time = np.datetime64("2018-07-01", "ns") + np.arange(len(values)) * np.timedelta64(6, "h")
    data = np.broadcast_to(np.float32(values)[:, None, None], (len(values), 2, 2))
    coordinates = {"time": time, "lat": [42.1, 42.0], "lon": [-93.8, -93.7]}
    return xr.Dataset({name: (("time", "lat", "lon"), data, attrs)}, coordinates)


def test_hydroblocks_slots_make_one_value_a_day(tmp_path):
    cube("SMAPHB_SM", [-9999, 0.2, -9999, 0.3, -9999, -9999]).to_netcdf(tmp_path / "hb.nc")
    entry = Observation(variable="soil_moisture", path=str(tmp_path / "hb.nc"), product="hydroblocks")
    (series,) = open_observation(entry).read(POINT)
    np.testing.assert_allclose(series.value.ravel(), [0.25, np.nan], rtol=1e-6)
    assert series.sd[0, 0] == pytest.approx(0.07)


def test_soilgrids_downloads(tmp_path):
    for name, value in {"clay_0-5cm_mean": 250, "clay_5-15cm_mean": 300, "wv0033_0-5cm_Q0.05": 280}.items():
        write(tmp_path / f"{name}.tif", np.int16([[value, 0]]))
    maps = catalog.open_soil_product(Source(path=str(tmp_path), product="soilgrids"))
    found = {tuple(key): whole(opened).ravel() for *key, opened in maps}
    assert list(found) == [("clay", 5, "mean"), ("clay", 15, "mean"), ("field_capacity", 5, "p05")]
    np.testing.assert_allclose(list(found.values()), [[25, np.nan], [30, np.nan], [0.28, np.nan]], rtol=1e-6)


def test_a_band_that_geoda_does_not_know_never_stands_in_for_a_missing_one(tmp_path):
    scene(tmp_path, "T15TVG_20210701_{}.tif", names=("B04", "B01", "SCL"))
    with pytest.raises(InputError, match="has no nir band"):
        ndvi(tmp_path)
    with pytest.raises(InputError, match="has no nir08 band"):
        stack(tmp_path, "reflectance", product="sentinel-2", band="nir08")


def test_files_that_would_mislead_are_refused(tmp_path):
    cube("sm", [55.0], units="percent").to_netcdf(tmp_path / "active.nc")
    with pytest.raises(InputError, match="percent of saturation"):
        stack(tmp_path / "active.nc", "soil_moisture", product="esa-cci")
    with pytest.raises(InputError, match="level-1"):
        red(write(tmp_path / "LC08_L1TP_026031_20210701_B4.TIF", flat(9000)), "landsat")
    only_red = write(tmp_path / "s2/s2_20210701_B04.tif", flat(300))
    with pytest.raises(InputError, match="has no nir band"):
        ndvi(only_red)
    with pytest.raises(InputError, match="no cloud layer"):
        red(only_red, cloud_buffer=50)
    with pytest.raises(InputError, match="has no date"):
        red(write(tmp_path / "s2/B04.tif", flat(300)))
    with pytest.raises(InputError, match="covers a month"):
        stack(write(tmp_path / "WAPOR-3.L2-AETI-M.2024-02.tif", flat(900)), "et", product="wapor")


def test_the_crop_map_is_that_of_the_harvest_year(tmp_path):
    for year, code in ((2020, 5), (2021, 1)):
        write(tmp_path / f"CDL_{year}_19169.tif", flat(code, "uint8"))
    season = Window(None, date(2021, 1, 1), date(2021, 11, 1))
    assert (whole(stack(tmp_path, "class", season, product="cdl")) == 1).all()
    assert (whole(stack(tmp_path, "class", season, product="cdl", year=2020)) == 5).all()
    with pytest.raises(InputError, match="no file with 2019"):
        stack(tmp_path, "class", season, product="cdl", year=2019)
