import dask
import numpy as np
import pandas as pd
import pytest
import rioxarray  # noqa: F401
import xarray as xr

from geoda import InputError, retrieve
from geoda.sensors import optical
from geoda.sensors.retrieval import cover_of, look_up


def test_lai_from_independent_prosail_spectra_with_noise():
    prosail, random = pytest.importorskip("geoda.sensors.prosail"), np.random.default_rng(7)
    lai = random.uniform(0, 5, 600)
    ranges = {
        "chl": (30, 60),
        "lma": (0.004, 0.009),
        "N": (1.3, 1.8),
        "lidf": (50, 65),
        "soil_dryness": (0, 1),
    }
    crops = [{name: random.uniform(*ends) for name, ends in ranges.items()} for _ in lai]
    spectra = [prosail.xleaf.simulate_canopy(lai=each, **crop) for each, crop in zip(lai, crops, strict=True)]
    for sensor in ("sentinel-2", "landsat-8"):
        clean = prosail.bands_of(np.array(spectra), sensor)
        bands = {role: clean[role] * random.normal(1, 0.05, 600) for role in optical.SENSORS[sensor]}
        found = look_up(bands, sensor, 35)
        assert np.sqrt(np.mean((found["lai"] - lai) ** 2)) < 0.5
        assert np.mean(abs(found["lai"] - lai) < 1.645 * found["lai_sd"]) > 0.85
        cover = cover_of(lai, np.array([crop["lidf"] for crop in crops]))
        assert np.sqrt(np.mean((found["canopy_cover"] - cover) ** 2)) < 0.05


def test_spherical_leaves_hide_the_ground_by_beers_law():
    assert cover_of(2.0, 57.3) == pytest.approx(1 - np.exp(-1), abs=0.015)


def test_soil_is_bare_and_what_is_no_field_is_nan():
    soil, crop, cloud, water, fill = (0.15, 0.22), (0.025, 0.5), (0.7, 0.72), (0.06, 0.0), (-9999, 0.3)
    red, nir = np.array([soil, crop, cloud, water, fill, (0.1, np.nan)]).T
    found = look_up({"red": red, "nir": nir}, "generic", 30)
    assert found["lai"][0] < 0.15 and found["lai"][1] > 3.5
    assert found["lai_sd"][1] > 3 * found["lai_sd"][0]
    assert np.isnan([result[2:] for result in found.values()]).all()


@pytest.fixture
def stack():
    lai = np.random.default_rng(0).uniform(0, 4, (3, 4, 5))
    curves = {band: optical.response("generic", band, 30, np.zeros((8, 1)))[:, 0] for band in ("red", "nir")}
    return xr.Dataset(
        {
            band: (("time", "y", "x"), np.tensordot(c, optical.lai_powers(lai), 1))
            for band, c in curves.items()
        },
        {
            "time": pd.to_datetime(["2021-03-01", "2021-06-20", "2021-11-01"]),
            "y": 4.65e6 - 10 * np.arange(4),
            "x": 5e5 + 10 * np.arange(5),
        },
    ).rio.write_crs(32615)


def test_retrieve_is_lazy_keeps_the_place_and_follows_the_sun(stack):
    with dask.config.set(scheduler=lambda *_, **__: pytest.fail("computed too early")):
        found = retrieve(stack.chunk(x=2, time=2), "Sentinel-2")
    assert found.rio.crs == stack.rio.crs and found.lai.attrs["units"] == "m2/m2"
    xr.testing.assert_identical(found.compute(), retrieve(stack, "sentinel-2"))
    for time, day in enumerate((60, 171, 305)):
        bands = {band: stack[band].values[time] for band in ("red", "nir")}
        expected = look_up(bands, "sentinel-2", optical.sun_zenith("sentinel-2", 42, day))
        np.testing.assert_array_equal(found.lai[time], expected["lai"])
    one = retrieve(stack.isel(time=1, x=0, y=0), sun_zenith=23)
    assert float(one.lai) == pytest.approx(float(found.lai[1, 0, 0]), rel=0.02)


def test_retrieve_names_what_is_wrong(stack):
    for stored in (stack * 10000, (stack * 10000).astype("uint16")):
        with pytest.raises(InputError, match="Apply its scale"):
            retrieve(stored, sun_zenith=30)
    with pytest.raises(InputError, match="red and nir"):
        retrieve(stack.rename(nir="B08"))
    with pytest.warns(UserWarning, match="sun_zenith"):
        retrieve(stack.drop_vars("time"))
