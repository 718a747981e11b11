import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from raster_files import NORTH, WEST, noise, stack, utm, whole, write
from rasterio.enums import Resampling
from rasterio.vrt import WarpedVRT

from geoda.formats.rasters import mosaic

TARGETS = {
    "aligned": utm((50, 50), west=WEST - 30, north=NORTH + 20),
    "half a pixel off": utm((50, 50), west=WEST + 5, north=NORTH - 5),
    "finer": utm((50, 50), 10 / 3, WEST + 7.1, NORTH - 3.3),
    "coarser": utm((23, 23), 27.0, WEST - 11, NORTH + 4),
    "degrees": GeoBox((50, 50), Affine(0.0001, 0, -93.7251, 0, -0.0001, 42.0001), "EPSG:4326"),
    "coarse degrees": GeoBox((20, 20), Affine(0.0003, 0, -93.7251, 0, -0.0003, 42.0001), "EPSG:4326"),
}


@pytest.fixture(scope="module")
def scene(tmp_path_factory):
    values = noise((60, 60))
    values[noise((60, 60), 1, seed=1) < 0.1] = np.nan
    return write(tmp_path_factory.mktemp("scene") / "lai_20210601.tif", values)


@pytest.mark.parametrize("method", [None, "bilinear", "average", "mode"])
@pytest.mark.parametrize("target", TARGETS)
def test_values_do_not_depend_on_the_tiling(scene, target, method):
    opened, onto = stack(scene), TARGETS[target]
    if method == "mode":
        opened = stack(write(scene.with_name("classes.tif"), noise((60, 60), 4).astype("uint8")), "class")
    height, width = onto.shape
    tiles = [
        [
            opened.read(onto[y : min(y + 17, height), x : min(x + 13, width)], method)
            for x in range(0, width, 13)
        ]
        for y in range(0, height, 17)
    ]
    expected = opened.read(onto, method)
    assert expected.dtype == np.float32 and np.isfinite(expected).mean() > 0.5
    np.testing.assert_array_equal(np.block([tiles]), expected)


@pytest.mark.parametrize(
    ("target", "method"), [("degrees", "nearest"), ("finer", "bilinear"), ("coarser", "average")]
)
def test_agrees_with_an_exact_gdal_warp(tmp_path, target, method):
    path, onto = write(tmp_path / "lai_20210601.tif", noise((80, 80))), TARGETS[target]
    place = {"crs": str(onto.crs), "transform": onto.affine, "width": onto.width, "height": onto.height}
    with (
        rasterio.open(path) as image,
        WarpedVRT(image, resampling=Resampling[method], tolerance=1e-9, nodata=np.nan, **place) as warped,
    ):
        expected = warped.read()
    inner = np.s_[:, 5:-1, 5:-1]
    close = np.isclose(stack(path).read(onto, method)[inner], expected[inner], atol=5e-3, equal_nan=True)
    assert close.mean() > 0.999


def test_a_large_read_is_split_without_changing_it(scene, monkeypatch):
    expected = stack(scene).read(TARGETS["coarser"])
    monkeypatch.setattr(mosaic, "_MOST_CELLS", 500)
    np.testing.assert_array_equal(stack(scene).read(TARGETS["coarser"]), expected)


def test_tiles_of_one_date_join_without_a_seam(tmp_path):
    values, grid = noise((40, 40)), utm((40, 40))
    write(tmp_path / "one" / "lai_20210601.tif", values)
    for name, part in {
        "a": np.s_[:19, :19],
        "b": np.s_[:19, 19:],
        "c": np.s_[19:, :19],
        "d": np.s_[19:, 19:],
    }.items():
        write(tmp_path / "four" / f"lai_20210601_{name}.tif", values[part], grid[part])
    one, four = stack(tmp_path / "one/*.tif"), stack(tmp_path / "four/*.tif")
    assert four.grid == grid and len(four.day) == 1
    np.testing.assert_array_equal(whole(four)[0], values)
    np.testing.assert_allclose(four.read(utm((20, 20), 20.0)), one.read(utm((20, 20), 20.0)), rtol=1e-5)


def test_south_up_and_rotated_rasters_come_out_north_up(tmp_path):
    values = noise((4, 6))
    south_up = GeoBox((4, 6), Affine(10, 0, WEST, 0, 10, NORTH - 40), "EPSG:32615")
    turned = GeoBox((6, 4), Affine(0, 10, WEST, -10, 0, NORTH), "EPSG:32615")
    for name, stored, grid in (("a", values[::-1], south_up), ("b", values.T, turned)):
        opened = stack(write(tmp_path / f"{name}_20210601.tif", stored, grid))
        assert opened.grid == utm((4, 6))
        np.testing.assert_array_equal(whole(opened)[0], values)


def test_finer_classes_take_the_commonest_code(tmp_path):
    path = write(tmp_path / "crops.tif", np.array([[1, 5, 5], [5, 1, 5], [24, 5, 1]], "uint8"))
    assert stack(path, "class").read(utm((1, 1), 30.0)).item() == 5
