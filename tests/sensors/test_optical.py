import numpy as np
import pytest
import rasterio

from geoda import InputError
from geoda.sensors import optical
from geoda.sensors.indices import INDICES

NORMALS = np.random.default_rng(0).normal(size=(len(optical.PROPERTIES), 2000))


def test_emulator_is_within_a_hundredth_of_prosail_on_fresh_samples():
    prosail = pytest.importorskip("geoda.sensors.prosail")
    random = np.random.default_rng(1)
    positions = random.uniform(-1, 1, (len(optical.PROPERTIES), 60))
    zeniths, lais = random.uniform(*optical.SUN_ZENITHS, 60), np.array([0, 0.3, 1, 2.5, 5, 10], np.float32)
    full = prosail.sample(positions, lais, zeniths)
    assert len(full) == sum(
        len(bands) + len(INDICES) for name, bands in optical.SENSORS.items() if name != "generic"
    )
    for name, expected in full.items():
        for m, zenith in enumerate(zeniths):
            curve = optical.response_at(*name.split(), zenith, positions[:, m : m + 1])
            found = [optical.evaluate(curve, 0, lai) for lai in lais]
            absolute, relative = {"evi": (0.01, 0.02), "gcvi": (0.2, 0.06)}.get(name.split()[1], (0.01, 0))
            assert found == pytest.approx(expected[m], abs=absolute, rel=relative), name


def test_the_ground_interpolation_gives_plain_prosail_without_residue():
    prosail = pytest.importorskip("geoda.sensors.prosail")
    crop = optical.properties_at(np.zeros(8)) | {"residue": 0, "haze": 0, "soil_dryness": 0.5}
    plain = prosail.xleaf.simulate_canopy(
        *(crop["chlorophyll"], crop["chlorophyll"] / 5, 0.5, crop["leaf_water"], crop["dry_matter"]),
        *(crop["leaf_structure"], 1.5, 57.0, 0.5, 40),
        hot_spot=prosail.HOT_SPOT,
    )
    np.testing.assert_allclose(prosail.spectra(crop, [1.5], 40)[0], plain, atol=1e-6)


@pytest.mark.parametrize("sensor", optical.SENSORS)
def test_ndvi_rises_from_bare_ground_to_a_closed_canopy(sensor):
    curves = optical.response(sensor, "ndvi", 30, NORMALS)
    assert curves.dtype == np.float32 and curves.shape == (optical.TERMS, 2000) and curves.flags.c_contiguous
    ndvi = curves.T @ optical.lai_powers(np.linspace(0, 6, 25))
    assert (np.diff(ndvi) > -1e-3).all()
    assert 0.18 < np.median(ndvi[:, 0]) < 0.3
    assert 0.88 < np.median(ndvi[:, -1]) < 0.93


def test_real_pixels_lie_within_what_the_emulator_can_show(data):
    bands = {"red": [], "nir": []}
    for red in sorted(data.glob("kansas-rasters/*/landsat/*_red.tif"))[::2]:
        stored = {}
        for name in ("red", "nir", "qa_pixel"):
            with rasterio.open(str(red).replace("_red", f"_{name}")) as file:
                stored[name] = file.read(1)
        for name, found in bands.items():
            found.extend(stored[name][stored["qa_pixel"] == 21824][::25] * 0.0000275 - 0.2)
    powers = optical.lai_powers(np.random.default_rng(0).uniform(0, 2.7, 2000) ** 2)
    red, nir = ((optical.response("landsat-8", band, 30, NORMALS) * powers).sum(0) for band in bands)
    distance = np.hypot(np.subtract.outer(bands["red"], red), np.subtract.outer(bands["nir"], nir)).min(1)
    assert len(distance) > 300
    assert np.mean(distance < 0.02) > 0.95


def test_sun_zenith_at_the_equinox_and_the_solstice():
    assert optical.sun_zenith("landsat-8", 0, 80) == pytest.approx(27, abs=0.5)  # 1.8 hours before noon
    assert optical.sun_zenith("sentinel-2", 42, 172) < 25 < 60 < optical.sun_zenith("sentinel-2", -42, 172)


@pytest.mark.parametrize(
    ("text", "name"),
    [(None, "generic"), ("Sentinel 2A", "sentinel-2"), ("LANDSAT_9", "landsat-9"), ("L7", "landsat-7")],
)
def test_sensors_as_people_write_them(text, name):
    assert optical.canonical_sensor(text) == name


def test_unknown_sensors_and_bands_are_named():
    with pytest.raises(InputError, match=r"sentinel-1.*sentinel-2"):
        optical.canonical_sensor("sentinel-1")
    with pytest.raises(InputError, match="modis has no band called 'rededge1'"):
        optical.response("modis", "rededge1", 30, NORMALS)
