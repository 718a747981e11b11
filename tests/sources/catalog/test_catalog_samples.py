"""Real files, decoded with their catalog entries, against the same files read by hand."""

from datetime import date

import numpy as np
import pytest
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda import InputError
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Observation
from geoda.sources.observations.rasters import open_observation

FIELDS = ["osm-1177630014", "osm-1423087101", "osm-1469813297"]


def stored(path):
    with rasterio.open(path) as file:
        return file.read(1).astype(float)


def observed(window=Window(), **entry):  # noqa: B008
    opened = open_observation(Observation.model_validate(entry), window)
    series = opened.read(opened.grid)[0]
    maps = series.value.reshape(-1, *opened.grid.shape)
    return dict(zip(series.day.astype(str), maps, strict=True)), series, opened


def ndvi(red, nir):
    with np.errstate(invalid="ignore"):
        return (nir - red) / (nir + red)


def test_modis_land_cover_codes_are_not_leaf_area(data):
    folder = data / "product-samples/modis_mcd15a3h"
    maps, _, _ = observed(variable="lai", path=folder / "Lai_*.tif", product="modis-lai")
    lai, qc = stored(folder / "Lai_500m_2017_149_LU.tif"), stored(folder / "FparLai_QC_2017_149_LU.tif")
    good = (lai <= 100) & (qc < 64) & np.isin(qc // 8 % 4, (0, 3))
    assert (lai == 250).any() and (~good & (lai <= 100)).any()
    np.testing.assert_allclose(maps["2017-05-31"], np.where(good, lai / 10, np.nan), rtol=1e-6)


def test_zipped_l2a_product_takes_the_finest_bands_and_its_own_offset(data):
    (archive,) = (data / "product-samples/sentinel2_l2a_iowa").glob("*.zip")
    maps, _, opened = observed(variable="ndvi", path=archive, product="sentinel-2")
    inside = f"/vsizip/{archive}/reduced/IMG_DATA/T15TVG_20230630T165849"
    red, nir = (stored(f"{inside}_{band}_10m.tif") - 1000 for band in ("B04", "B08"))
    np.testing.assert_allclose(maps["2023-06-30"], ndvi(red, nir), atol=1e-5)
    assert "clouds are not masked" in " ".join(opened.notes)
    assert "baseline" not in " ".join(opened.notes)


@pytest.mark.parametrize("mask", [None, "SCL/*.tif"])
def test_ndvi_files_take_the_scene_classes_but_no_offset(data, mask):
    folder = data / "product-samples/sentinel2_sen2r_italy"
    maps, _, _ = observed(
        variable="ndvi", path=folder / "NDVI/*.tif", product="s2", mask=mask and folder / mask
    )
    assert len(maps) == 60
    np.testing.assert_allclose(
        maps["2020-06-22"], stored(folder / "NDVI/S2B2A_20200622_022_sampleroi_NDVI_10.tif") / 1e4, atol=1e-6
    )
    cloudy = [path for path in (folder / "SCL").iterdir() if np.isin(stored(path), (8, 9)).all()]
    assert len(cloudy) > 5
    assert all(np.isnan(maps[str(date.fromisoformat(path.name[6:14]))]).all() for path in cloudy)


def test_wapor_version_2_dekads_have_their_true_lengths(data):
    folder = data / "product-samples/wapor"
    maps, series, _ = observed(variable="et", path=folder, product="wapor")
    assert list(maps) == ["2019-01-10", "2019-01-20", "2019-01-31", "2019-02-28"]
    assert series.days.tolist() == [10, 10, 11, 8]
    for day, name, length in (("2019-01-31", "1903", 11), ("2019-02-28", "1906", 8)):
        total = stored(folder / f"L2_AETI_{name}.tif")
        np.testing.assert_allclose(maps[day], np.where(total < 0, np.nan, total / length), rtol=1e-6)


def test_esa_cci_gives_its_value_flags_and_own_error(data):
    import xarray as xr

    (path,) = (data / "product-samples/esa_cci").glob("*.nc")
    opened = open_observation(Observation(variable="soil_moisture", path=str(path), product="esa-cci"))
    (series,) = opened.read(GeoBox((720, 1440), Affine(0.25, 0, -180, 0, -0.25, 90), "EPSG:4326"))
    with xr.open_dataset(path) as file:
        expected = file.sm.where((file.flag == 0) & (file.sm <= 0.8)).values.ravel()
        own = file.sm_uncertainty.values.ravel()
    np.testing.assert_allclose(series.value[0], expected, atol=1e-6)
    assert series.value[0, int((90 - 41.19) * 4) * 1440 + int((180 - 91.48) * 4)] == pytest.approx(
        0.27, abs=0.005
    )
    told = np.isfinite(expected) & (own > 0.005) & (own < 0.8)
    np.testing.assert_allclose(series.sd[0, told], np.hypot(own[told], opened.footprint_sd), rtol=1e-5)
    assert series.rescale and str(series.day[0]) == "2016-12-28"


@pytest.mark.parametrize("field", FIELDS)
def test_kansas_sentinel_scenes_decode_with_and_without_the_offset(data, field):
    folder = data / "kansas-rasters" / field / "sentinel"
    maps, _, _ = observed(
        Window(None, None, date(2022, 12, 31)), variable="ndvi", path=folder, product="sentinel-2"
    )
    for day, offset in (("2021-07-13", 0), ("2022-07-13", 1000)):
        red, nir = (stored(folder / f"sentinel_{day.replace('-', '')}_{band}.tif") for band in ("red", "nir"))
        seen = np.isfinite(maps[day])
        assert seen.sum() > 0.8 * (red > 0).sum() and not seen[red == 0].any()
        np.testing.assert_allclose(maps[day][seen], ndvi(red - offset, nir - offset)[seen], atol=1e-5)


@pytest.mark.parametrize(("year", "offset", "fault"), [(2021, -0.1, "twice"), (2024, 0, "missed")])
def test_kansas_scenes_with_the_wrong_offset_are_refused(data, year, offset, fault):
    folder = data / "kansas-rasters" / FIELDS[0] / "sentinel"
    bands = {band: folder / f"sentinel_{year}*_{band}.tif" for band in ("red", "nir")}
    with pytest.raises(InputError, match=fault):
        observed(variable="ndvi", bands=bands, product="sentinel-2", offset=offset)


def test_kansas_landsat_finds_its_quality_band_and_masks_the_clipped_edge(data):
    folder = data / "kansas-rasters" / FIELDS[1] / "landsat"
    bands = {band: folder / f"*_{band}.tif" for band in ("red", "nir")}
    maps, series, _ = observed(variable="ndvi", bands=bands, product="landsat")
    assert series.sensor == "landsat-8" and len(maps) == 39
    for day, found in maps.items():
        red, nir, qa = (
            stored(folder / f"landsat_{day.replace('-', '')}_{b}.tif") for b in ("red", "nir", "qa_pixel")
        )
        clear = (qa > 0) & (qa % 64 == 0) & (red > 0)
        expected = ndvi(red * 2.75e-5 - 0.2, nir * 2.75e-5 - 0.2)
        np.testing.assert_allclose(found, np.where(clear, expected, np.nan), atol=1e-5)
