import pickle
import zipfile
from datetime import date

import dask
import dask.array
import fsspec
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from raster_files import NORTH, WEST, days, noise, stack, utm, whole, write

from geoda.core.errors import InputError
from geoda.formats.rasters.dates import stamps_in
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources.dispatch import is_gridded, open_raw, open_stack

DATES = ["2021-06-01", "2021-06-11", "2021-07-04"]
VALUES = noise((3, 8, 10))


def scenes(folder, values=VALUES, name="lai_{}.tif", **profile):
    for day, own in zip(DATES, values, strict=True):
        write(folder / name.format(day), own, **profile)
    return folder / name.format("*")


def cube(values=VALUES):
    coords = {
        "time": pd.to_datetime(DATES),
        "lat": 42.05 - 0.1 * np.arange(8),
        "lon": -93.95 + 0.1 * np.arange(10),
    }
    return xr.Dataset({"lai": (("time", "lat", "lon"), values)}, coords)


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("LC08_L2SP_028034_20210321_20210401_02_T1_SR_B4.TIF", "2021-03-21"),
        ("LC80280342021080LGN00_B4.TIF", "2021-03-21"),
        ("T15TVG_20230630T165849_B04_10m.jp2", "2023-06-30"),
        ("S2B_15TVG_20230630_0_L2A/red.tif", "2023-06-30"),
        ("HLS.S30.T15TVG.2023181T165849.v2.0.B04.tif", "2023-06-30"),
        ("MCD15A3H.A2017149.h18v03.061.2021289203042.tif", "2017-05-29"),
        ("MCD15A3H.061_Lai_500m_doy2017149_aid0001.tif", "2017-05-29"),
        ("MOD16A2.061_ET_500m_doy2017145000000_aid0001.tif", "2017-05-25"),
        ("Lai_500m_2017_149_LU.tif", "2017-05-29"),
        ("c_gls_LAI300_202106100000_GLOBE_OLCI_V1.1.1.nc", "2021-06-10"),
        ("ESACCI-SOILMOISTURE-L3S-SSMV-PASSIVE-20161228000000-fv04.2.nc", "2016-12-28"),
        ("chirps-v2.0.2021.06.01.tif", "2021-06-01"),
        ("WAPOR-3.L2-AETI-D.2024-01-D2.tif", "2024-01-11"),
        ("L2_AETI_1906.tif", "2019-02-21"),
        ("2021/6/1/lai.tif", "2021-06-01"),
        ("lai 21 Mar 2021.tif", "2021-03-21"),
        ("lai_21.03.2021.tif", "2021-03-21"),
        ("lai_2021_300m_20210601.tif", "2021-06-01"),
        ("et_2021_07_30m.tif", "2021-07-01"),
        ("et_July_2021.tif", "2021-07-01"),
        ("cdl_2021_30m.tif", None),
    ],
)
def test_dates_in_product_names(name, day):
    stamp = stamps_in([name], "x")[0]
    assert (stamp and str(stamp.day)) == day


def test_day_or_month_first_is_settled_by_the_set_or_refused():
    assert stamps_in(["01-06-2021", "15-06-2021"], "x")[0].day == date(2021, 6, 1)
    with pytest.raises(InputError, match="day or the month first"):
        stamps_in(["01-06-2021", "02-07-2021"], "x")


def test_a_glob_is_read_in_date_order_and_pickles(tmp_path):
    for letter, day, values in zip("cab", DATES, VALUES, strict=True):
        write(tmp_path / f"{letter}_{day}.tif", values)
    (tmp_path / "a_2021-06-11.tif.aux.xml").write_text("<PAMDataset/>")
    for pattern in (tmp_path / "*", tmp_path):
        opened = pickle.loads(pickle.dumps(stack(pattern)))
        assert days(opened.day) == DATES and opened.grid == utm((8, 10)) and len(opened.inputs) == 3
        np.testing.assert_array_equal(whole(opened), VALUES)


@pytest.mark.parametrize("folder", ["my [2021] data", "a#b", "50% é!", "it's (new) & {more}", "what?"])
def test_marks_in_paths(tmp_path, folder):
    np.testing.assert_array_equal(whole(stack(scenes(tmp_path / folder, name="[v2] {}.tif"))), VALUES)


def test_a_date_for_each_band(tmp_path):
    labels = [f"{day.replace('-', '')}T170851_{name}" for day in DATES for name in ("NDVI", "LAI")]
    path = write(
        tmp_path / "export_20240101.tif",
        np.repeat(VALUES, 2, 0) * np.tile([0, 1], 3)[:, None, None],
        descriptions=labels,
    )
    assert days(stack(path).day) == DATES
    np.testing.assert_array_equal(whole(stack(path)), VALUES)


def test_bands_without_dates_need_choosing(tmp_path):
    path = write(tmp_path / "scene_20210601.tif", VALUES)
    with pytest.raises(InputError, match="3 bands with no dates"):
        stack(path)
    np.testing.assert_array_equal(whole(stack(path, band=2))[0], VALUES[1])


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d,
        lambda d: d.transpose("lon", "time", "lat"),
        lambda d: d.sortby("lat").isel(time=[2, 0, 1]),
        lambda d: d.assign_coords(lon=d.lon + 360),
        lambda d: d.assign_coords(lon=d.lon.astype("float32"), lat=d.lat.astype("float32")),
        lambda d: d.rename(time="valid_time", lat="Latitude", lon="Longitude", lai="LAI").expand_dims(band=1),
    ],
)
@pytest.mark.parametrize("form", ["memory", "nc", "zarr"])
def test_cubes_in_any_layout(tmp_path, change, form):
    data, path = change(cube()), tmp_path / f"cube.{form}"
    if form != "memory":
        data.to_netcdf(path) if form == "nc" else data.to_zarr(path, consolidated=False)
    source = Source(data=data) if form == "memory" else Source(path=str(path))
    opened = pickle.loads(pickle.dumps(open_stack(source, "lai")))
    assert is_gridded(source) and days(opened.day) == DATES
    np.testing.assert_allclose(tuple(opened.grid.boundingbox), (-94.0, 41.3, -93.0, 42.1))
    np.testing.assert_array_equal(whole(opened), VALUES)


@pytest.mark.parametrize(
    ("numbers", "units"),
    [
        (np.array([151, 161, 184]) - 1e-6, "days since 2021-01-01"),
        (np.float32(np.array(DATES, "datetime64[s]").astype(int) - 65), "seconds since 1970-01-01"),
        ([151, 161, 184], "days since 2021-01-01 00:00:00 +10:00"),
        ([151, 161, 184], "days since 2021-01-01 00:00:00 -06:00"),
        (np.array([152, 162, 185]) * 86_400_000 - 1, "milliseconds since 2021-01-01"),
        ([20210601.0, 20210611.5, 20210704.0], "day as %Y%m%d.%f"),
    ],
)
def test_a_time_axis_gives_the_days_that_were_meant(tmp_path, numbers, units):
    cube().assign_coords(time=("time", numbers, {"units": units})).to_netcdf(tmp_path / "lai.nc")
    assert days(stack(tmp_path / "lai.nc").day) == DATES


def test_numbered_bands_and_capital_suffixes(tmp_path):
    write(tmp_path / "ALL.TIF", VALUES, descriptions=[f"{n}_{day}" for n, day in enumerate(DATES)])
    opened = stack(tmp_path / "*.tif")
    assert days(opened.day) == DATES
    np.testing.assert_array_equal(whole(opened), VALUES)


def test_a_global_grid_from_0_to_360_is_read_across_greenwich():
    lon = np.arange(360.0)
    data = xr.DataArray(
        np.tile(lon / 100, (1, 2, 1)), {"time": pd.to_datetime(DATES[:1]), "lat": [1, 0], "lon": lon}
    )
    opened = open_stack(Source(data=data), "lai")
    assert opened.grid.boundingbox.left == -180.5
    np.testing.assert_allclose(opened.read(opened.grid[:1, 179:182]).ravel(), [3.59, 0, 0.01], rtol=1e-6)


def test_packed_integers_are_decoded_once(tmp_path):
    data = cube(np.where(VALUES > 5.5, 25.0, VALUES.round(1)))
    data.lai.attrs["valid_range"] = np.array([0, 50], "uint8")
    data.to_netcdf(
        tmp_path / "a.nc", encoding={"lai": {"dtype": "uint8", "scale_factor": 0.1, "_FillValue": 255}}
    )
    expected = np.where(VALUES.round(1) > 5.0, np.nan, VALUES.round(1))
    with xr.open_dataset(tmp_path / "a.nc") as decoded:
        for source in (Source(path=str(tmp_path / "a.nc")), Source(data=decoded)):
            np.testing.assert_allclose(whole(open_stack(source, "lai")), expected, atol=1e-5)
    tiffs = scenes(tmp_path, (VALUES * 100).astype("int16"), scale=0.01)
    for keys in ({}, {"scale": 0.01}):
        np.testing.assert_allclose(whole(stack(tiffs, **keys)), VALUES, atol=0.011)
    assert whole(open_raw(Source(path=str(tiffs)))).max() == int(VALUES.max() * 100)


def test_dask_input_is_not_computed_until_read_and_reads_inside_a_task():
    def refuse(*_, **__):
        raise AssertionError("computed")

    computed = []
    lazy = dask.array.from_array(VALUES, (1, 4, 5)).map_blocks(
        lambda a: computed.append(1) or a, meta=VALUES[:0]
    )
    with dask.config.set(scheduler=refuse):
        opened = open_stack(Source(data=cube(lazy)), "lai")
    assert not computed
    np.testing.assert_array_equal(dask.delayed(lambda: whole(opened))().compute(num_workers=1), VALUES)
    with pytest.raises(InputError, match="scale"):
        whole(open_stack(Source(data=cube(lazy * 100)), "lai"))


@pytest.mark.parametrize("form", ["tif", "nc"])
def test_wide_files_read_by_tiles_and_may_be_replaced_afterwards(tmp_path, form):
    path = tmp_path / f"lai_20210601.{form}"
    for seed in (1, 2):
        values = noise((1, 4, 2500), seed=seed)
        if form == "tif":
            write(path, values, compress="deflate")
        else:
            data = xr.DataArray(
                values[0], {"lat": -0.01 * np.arange(4), "lon": 0.01 * np.arange(2500)}, name="lai"
            )
            data.to_netcdf(path, encoding={"lai": {"zlib": True, "chunksizes": (4, 2500)}})
        opened = stack(path)
        tiles = [opened.read(opened.grid[:, left : left + 500]) for left in range(0, 2500, 500)]
        np.testing.assert_array_equal(np.concatenate(tiles, axis=2), values)


def test_urls_and_zips(tmp_path):
    scenes(tmp_path)
    cube().to_netcdf(tmp_path / "cube.nc")
    with zipfile.ZipFile(tmp_path / "scenes.zip", "w") as archive:
        for path in tmp_path.glob("*.tif"):
            archive.write(path, path.name)
    fsspec.filesystem("memory").put(str(tmp_path), "/bucket", recursive=True)
    for path in (
        "memory://bucket/*.tif",
        "memory://bucket/cube.nc",
        tmp_path / "scenes.zip",
        f"file://{tmp_path}/*.tif",
    ):
        np.testing.assert_array_equal(whole(stack(path)), VALUES)
    fsspec.filesystem("memory").rm("/bucket", recursive=True)


@pytest.mark.parametrize("fill", [-9999, -99.9, -1, 255, 3.4e38])
def test_undeclared_fills_are_masked_however_many(tmp_path, fill):
    stored = np.where(VALUES > 1.5, fill, VALUES).astype("float32")
    np.testing.assert_array_equal(
        whole(stack(scenes(tmp_path, stored))), np.where(VALUES > 1.5, np.nan, VALUES)
    )


def test_a_fill_that_scales_into_range_is_masked(tmp_path):
    pattern = scenes(tmp_path, np.where(VALUES > 3, -9999, 5000).astype("int16"))
    assert np.nanmin(whole(stack(pattern, "ndvi", scale=0.0001))) == pytest.approx(0.5)


def test_a_few_impossible_values_are_masked_and_noted(tmp_path):
    stored = VALUES.copy()
    stored[0, 0, :2] = 47.3, -0.2
    opened = stack(scenes(tmp_path, stored))
    np.testing.assert_array_equal(whole(opened)[0, 0, :2], [np.nan, 0])
    assert "impossible" in opened.notes[0]


@pytest.mark.parametrize(
    ("quantity", "factor", "keys", "fix"),
    [
        ("lai", 10, {}, "scale: 0.1"),
        ("ndvi", 1500, {}, "scale: 0.0001"),
        ("soil_moisture", 7, {}, 'units: "%"'),
        ("lai", 1, {"scale": 0.001}, "Remove `scale`"),
        ("lai", np.array([1, 1, 100])[:, None, None], {}, "2021-07-04|scale"),
    ],
)
def test_mostly_impossible_values_are_refused_with_the_fix(tmp_path, quantity, factor, keys, fix):
    with pytest.raises(InputError, match=fix):
        stack(scenes(tmp_path, VALUES * factor), quantity, **keys)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_cannot_be_used_is_refused_by_name(tmp_path):
    pattern = scenes(tmp_path)
    with pytest.raises(InputError, match=r"nothing_\*.tif: no file matches"):
        stack(tmp_path / "nothing_*.tif")
    with pytest.raises(InputError, match=r"bare_20210601.tif has no CRS"):
        stack(write(tmp_path / "bare_20210601.tif", VALUES[0], crs=None))
    with pytest.raises(InputError, match="has no CRS"):
        open_stack(Source(data=cube().rename(lat="y", lon="x")), "lai")
    with pytest.raises(InputError, match="CRS is in degrees"):
        stack(write(tmp_path / "wrong_20210601.tif", VALUES[0], crs="EPSG:4326"))
    with pytest.raises(InputError, match="holds ndvi, not lai"):
        open_stack(Source(data=cube().rename(lai="ndvi")), "lai")
    with pytest.raises(InputError, match="does not overlap the region"):
        stack(pattern, window=Window((10, 50, 11, 51)))
    with pytest.raises(InputError, match="from 2021-06-01 to 2021-07-04"):
        stack(pattern, window=Window(None, date(2022, 1, 1), date(2022, 12, 1)))
    write(tmp_path / "lai_2021-06-01_sd.tif", VALUES[0])
    with pytest.raises(InputError, match="different layers"):
        stack(pattern)
    write(tmp_path / "lai_mean.tif", VALUES[0])
    with pytest.raises(InputError, match=r"lai_mean.tif has no date"):
        stack(pattern)


@pytest.mark.parametrize("damage", ["truncated", "empty", "scrambled"])
def test_an_unreadable_scene_is_named_or_skipped(tmp_path, damage):
    values = noise((3, 600, 600)).round(1)
    pattern, victim = scenes(tmp_path, values, compress="deflate"), tmp_path / "lai_2021-06-11.tif"
    content = victim.read_bytes()
    scrambled = content[:5000] + bytes(3000) + content[8000:]
    victim.write_bytes({"truncated": content[:-2000], "empty": b"", "scrambled": scrambled}[damage])
    with pytest.raises(InputError, match=r"lai_2021-06-11.tif .*skip_unreadable"):
        whole(stack(pattern))
    opened = stack(pattern, skip_unreadable=True)
    np.testing.assert_array_equal(whole(opened), values[[0, 2]])
    assert opened.notes == [f"{victim} is unreadable and was skipped."]


def test_a_mask_on_another_grid_is_applied_before_averaging(tmp_path):
    codes = np.full((4, 5), 4, "uint8")
    codes[0, 0] = 9
    for day in DATES[:2]:
        write(tmp_path / f"scl_{day}.tif", codes, utm((4, 5), 20.0))
    opened = stack(scenes(tmp_path), mask={"path": str(tmp_path / "scl_*.tif"), "keep": [4, 5]})
    expected = VALUES[:2].copy()
    expected[:, :2, :2] = np.nan
    np.testing.assert_array_equal(whole(opened), expected)
    assert opened.read(utm((1, 1), 40.0))[0].item() == pytest.approx(np.nanmean(expected[0, :4, :4]))
    assert "2021-07-04" in opened.notes[0] and len(opened.inputs) == 4


def test_two_scenes_of_a_day_each_take_their_own_mask(tmp_path):
    for satellite, lai, codes in (("S2A", 1.0, [[4, 9, 9]]), ("S2B", 2.0, [[4, 4, 9]])):
        write(tmp_path / f"{satellite}_20210601_lai.tif", np.full((1, 3), lai))
        write(tmp_path / f"{satellite}_20210601_scl.tif", np.array(codes, "uint8"))
    opened = stack(tmp_path / "*_lai.tif", mask={"path": str(tmp_path / "*_scl.tif"), "keep": [4]})
    np.testing.assert_array_equal(whole(opened), [[[1, 2, np.nan]]])


def test_one_undated_mask_serves_every_date(tmp_path):
    path = write(tmp_path / "crop.tif", np.array([[0, 1]], "uint8"), utm((1, 2), 80.0, WEST - 40, NORTH))
    values = whole(stack(scenes(tmp_path), mask={"path": str(path), "keep": [1]}))
    assert np.isnan(values[..., :4]).all() and np.isfinite(values[..., 4:]).all()


def test_real_modis_lai_leaves_out_its_land_cover_codes(data):
    path = data / "product-samples/modis_mcd15a3h/Lai_500m_2017_149_LU.tif"
    stored, opened = whole(open_raw(Source(path=str(path)))), stack(path)
    assert (stored == 250).any() and days(opened.day) == ["2017-05-29"]
    np.testing.assert_allclose(whole(opened), np.where(stored > 100, np.nan, stored / 10), rtol=1e-6)
