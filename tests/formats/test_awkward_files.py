"""Generated files as services and spreadsheets hand them over."""

import gzip
import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from input_files import save
from raster_files import days, stack, whole, write

from geoda.core.encoding import decode
from geoda.core.errors import Doubt, InputError
from geoda.formats.rasters.dates import stamps_in
from geoda.formats.tables import files
from geoda.formats.tables.read import read_table
from geoda.recipe.source import Source

VALUES = np.arange(16, dtype=np.float32).reshape(2, 2, 4) / 4 + 1


def cube(lon=(1.0, 1.25, 1.5, 1.75), time=("2021-06-01", "2021-06-11")):
    coords = {"time": pd.to_datetime(list(time)), "lat": [50.25, 50.0], "lon": list(lon)}
    return xr.Dataset({"lai": (("time", "lat", "lon"), VALUES)}, coords)


@pytest.mark.parametrize("kind", ["zip", "gzip", "group", "axes above"])
def test_netcdf_however_it_is_packed(tmp_path, kind):
    plain, path = tmp_path / "plain.nc", tmp_path / ("lai.nc.gz" if kind == "gzip" else "lai.nc")
    cube().to_netcdf(plain)
    if kind == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.write(plain, "data_0.nc")
    elif kind == "gzip":
        path.write_bytes(gzip.compress(plain.read_bytes()))
    elif kind == "group":
        cube().to_netcdf(path, group="science/canopy")
    else:
        cube().drop_vars("lai").to_netcdf(path)
        cube().drop_vars(["time", "lat", "lon"]).to_netcdf(path, group="canopy", mode="a")
    np.testing.assert_array_equal(whole(stack(path)), VALUES)


def test_a_gzip_geotiff_is_read_and_hdf4_names_its_command(tmp_path):
    packed = gzip.compress(write(tmp_path / "a.tif", VALUES[0]).read_bytes())
    np.testing.assert_array_equal(whole(stack(save(tmp_path, packed, "20210601.tif.gz"))), VALUES[:1])
    with pytest.raises(InputError, match="gdal_translate -sds"):
        stack(save(tmp_path, b"\x0e\x03\x13\x01", "20210601.hdf"))


@pytest.mark.parametrize(
    ("lon", "west"), [((0, 0.25, 359.5, 359.75), -0.625), ((-180, -179.75, 179.5, 179.75), 179.375)]
)
def test_longitudes_cut_across_a_seam(tmp_path, lon, west):
    cube(lon).to_netcdf(tmp_path / "lai.nc")
    opened = stack(tmp_path / "lai.nc")
    assert opened.grid.affine.c % 360 == west % 360
    np.testing.assert_array_equal(whole(opened), np.roll(VALUES, 2, axis=2))


def test_no_scene_is_dropped_or_merged_without_a_word(tmp_path):
    cube(time=(None, "2021-06-11")).to_netcdf(tmp_path / "lai.nc")
    opened = stack(tmp_path / "lai.nc")
    assert days(opened.day) == ["2021-06-11"] and "1 of its 2 scenes had no date" in opened.notes[0]
    with pytest.raises(InputError, match="2 bands with no dates of their own"):
        stack(write(tmp_path / "lai_20210501_20211001.tif", VALUES, descriptions=["0_LAI", "1_LAI"]))
    three = ["20210601_lai", "20210611_lai", "lai"]
    with pytest.raises(InputError, match="has no date"):
        stack(write(tmp_path / "lai_20210501.tif", VALUES[[0, 1, 1]], descriptions=three))
    for n in range(3):
        write(tmp_path / "export" / f"lai_20211101_{n}.tif", VALUES[0])
    (note,) = stack(tmp_path / "export").notes
    assert isinstance(note, Doubt) and "several scenes on one grid on 2021-11-01" in note


@pytest.mark.parametrize(
    ("names", "first", "length"),
    [
        ("lai_210516 lai_210530 lai_210613", "2021-05-16", None),
        ("lai_160521 lai_300521 lai_130621", "2021-05-16", None),
        ("lai_201005 lai_201006 lai_201007", "2010-05-01", None),
        ("lai_20210601_20210616 lai_20210617_20210702", "2021-06-01", 16),
        ("2021-06-01_2021-07-01 2021-07-01_2021-08-01", "2021-06-01", 30),
        ("LC08_L2SP_026031_20210601_20210608 LC09_L2SP_026031_20210609_20210616", "2021-06-01", None),
        ("lai_20201219-0101.tif lai_20210102-0115.tif lai_20210116-0129.tif", "2020-12-19", 14),
        ("lai_20210516-1030.tif lai_20210526-1030.tif lai_20210605-1031.tif", "2021-05-16", None),  # hours
    ],
)
def test_six_digits_and_spans_in_names(names, first, length):
    stamp = stamps_in(names.split(), "")[0]
    assert (str(stamp.day), stamp.days) == (first, length)


@pytest.mark.parametrize(
    ("variable", "fill"), [("lai", 25.4), ("fapar", 2.5), ("ndvi", -0.3), ("et", 3276.5)]
)
def test_fill_codes_that_were_scaled_are_gaps(tmp_path, variable, fill):
    path = write(tmp_path / "20210601.tif", np.array([[0.5, fill, fill]], np.float32))
    np.testing.assert_array_equal(whole(stack(path, variable)), [[[0.5, np.nan, np.nan]]])


@pytest.mark.parametrize(
    ("page", "names"),
    [("cp1251", "Северное,Південь"), ("koi8_r", "Северное,Южное"), ("gbk", "北地块,东区"),
     ("big5", "日期,最低氣溫"), ("cp932", "北圃場,きた"), ("cp949", "북쪽밭,남쪽밭"),
     ("cp1252", "Conceição,Größe (°C)")],
)  # fmt: skip
def test_code_pages(page, names):
    assert decode(f"a,b\n{names}\n".encode(page)) == f"a,b\n{names}\n"


@pytest.mark.parametrize("later", ["%d/%m/%Y", "%Y-%m-%d"])
def test_days_and_months_swapped_up_to_the_12th_are_refused(tmp_path, later):
    dates = [
        f"{d:%Y-%d-%m}" if d.day <= 12 else f"{d:{later}}"
        for d in pd.date_range("2021-05-05", periods=15, freq="10D")
    ]
    with pytest.raises(InputError, match="swapped"):
        read_table(Source(path=save(tmp_path, "\n".join(["date", *dates]))), ["date"])


def test_a_table_has_a_limit_once_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "MOST_BYTES", 2_000_000)
    path = save(tmp_path, gzip.compress(b"date\n" + b"2021-01-01\n" * 200_000), "big.csv.gz")
    with pytest.raises(InputError, match=r"big\.csv\.gz is over 2 MB"):
        read_table(Source(path=path), ["date"])
