"""Indices, composites and coarse pixels, on generated inputs."""

import numpy as np
import pandas as pd
import pytest
from input_files import points, scene
from raster_files import days, utm, write

from geoda.core.errors import Doubt


def series(**entry):
    opened = scene(observations=[entry], fields=points("a") if "data" in entry else None)
    block = opened.tile(slice(None), slice(None)) if opened.pixels else opened.field_block(slice(None))
    return block.observations[0], [note for note in opened.notes if isinstance(note, Doubt)]


@pytest.mark.parametrize(
    ("size", "given", "mixed"), [(100, None, False), (250, None, True), (250, False, False)]
)
def test_wide_pixels_are_mixed(tmp_path, size, given, mixed):
    path = write(tmp_path / "2021-07-01.tif", np.full((2, 2), 3.0), utm((2, 2), size))
    assert series(variable="lai", path=path, mixed=given)[0].mixed is mixed


@pytest.mark.parametrize("size", [None, 80])
def test_a_finer_crop_map_gives_the_share_whatever_the_tiling(tmp_path, size):
    codes = np.zeros((10, 20), np.uint8)
    codes[:7, :10], codes[:, 10:16], codes[:, 16:] = 1, 2, 1
    opened = scene(
        crop={
            "path": write(tmp_path / "crops.tif", codes, utm((10, 20), 24)),
            "classes": {1: "maize", 2: "soybean"},
        },
        observations=[
            {"variable": "lai", "path": write(tmp_path / "2021-07-01.tif", [[3.0, 4.0]], utm((1, 2), 240))}
        ],
        grid={"resolution": size},
    )

    def shares(columns):
        block = opened.tile(slice(0, 1), columns)
        return [(block.sites[n].seasons[0].crop, block.sites[n].seasons[0].crop_share) for n in block.site]

    whole = shares(slice(None))
    assert whole == shares(slice(0, 1)) + shares(slice(1, None))
    maize, soybean = [("maize", 0.7)], [("soybean", 0.6)]
    assert whole == (3 * maize + 2 * soybean + [("maize", 0.4)] if size else maize + soybean)


@pytest.mark.parametrize(
    ("name", "value"), [("evi", 2.5 * 0.35 / 1.475), ("gcvi", 4.0), ("ndvi", 0.35 / 0.45)]
)
def test_an_index_is_made_from_bands_or_read_packed(tmp_path, name, value):
    bands = np.array([0.03, 0.08, 0.05, 0.4]).reshape(4, 1, 1)
    path = write(tmp_path / "2021-07-01.tif", bands, descriptions=["blue", "green", "red", "nir08"])
    made, _ = series(variable=name, path=path, sensor="sentinel-2")
    assert made.value[0, 0] == pytest.approx(value) and made.sensor == "sentinel-2"
    path = write(tmp_path / "2021-07-02.tif", np.array([[round(value * 1e4), -3000]], np.int32))
    packed, _ = series(variable=name, path=path, scale=1e-4)
    np.testing.assert_allclose(packed.value[0], [value, np.nan], atol=1e-4)


@pytest.mark.parametrize("kind", ["table", "raster"])
@pytest.mark.parametrize(
    ("dates", "period", "middle"),
    [(pd.date_range("2021-05-31", periods=4, freq="ME"), "month", "2021-05-16"),
     (pd.date_range("2021-05-25", periods=4, freq="16D"), 16, "2021-06-02")],
)  # fmt: skip
def test_a_composite_is_dated_at_its_middle(tmp_path, kind, dates, period, middle):
    values = np.array([0.5, 2.0, 4.0, 3.0])
    path = write(tmp_path / "lai.tif", values.reshape(4, 1, 1), descriptions=[str(d.date()) for d in dates])
    source = {"path": path} if kind == "raster" else {"data": pd.DataFrame({"date": dates, "lai": values})}
    seen, doubts = series(variable="lai", period=period, **source)
    assert days(seen.day)[0] == middle and seen.days is None and not doubts
    assert f"`period: {period}`" in series(variable="lai", **source)[1][0]
