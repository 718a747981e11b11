"""Reflectance in the smoother, on generated spectra."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import maize_lai, run, series, simulate, site

from geoda.model.crops import load_crops
from geoda.sensors import optical
from geoda.sensors.greenness import OF_BAND, OF_PART, OF_SCENE, combine, greenness_of

EVERY = optical.SENSORS["sentinel-2"]
PEAK = {"filter": "smoother", "output": {"layers": ["peak_lai", "rejected"]}}


def bands_of(lai, roles=EVERY):
    typical = np.zeros((len(optical.PROPERTIES), 1))
    seen = load_crops()["maize"].values["clumping"] * lai.value
    curves = {role: optical.response("sentinel-2", role, 25, typical)[:, 0] for role in roles}
    found = [
        series("reflectance", lai.day, np.tensordot(curve, optical.lai_powers(seen), 1), 0, band=role)
        for role, curve in curves.items()
    ]
    return [replace(s, sd=np.maximum(0.08 * s.value, np.float32(0.015)), sensor="sentinel-2") for s in found]


@pytest.mark.parametrize("roles", [EVERY, ("red", "nir"), ("green", "swir1"), ("nir", "nir08")])
def test_greenness_rises_with_the_leaves(roles):
    lai = series("lai", ["2021-07-01"], [0, 0.5, 1, 2, 3, 5], 0.3)
    spectra = np.vstack([band.value for band in bands_of(lai, roles)])
    assert (np.diff(greenness_of("sentinel-2", roles).weights @ spectra) > 0).all()


def test_the_variance_of_a_sum_is_that_of_errors_drawn_with_their_shares():
    random, greenness = np.random.default_rng(0), greenness_of("sentinel-2", EVERY)
    sd, draws = random.uniform(0.01, 0.04, 10).astype(np.float32), 40_000
    errors = sd * (
        OF_SCENE**0.5 * random.normal(size=(draws, 1))
        + OF_PART**0.5 * random.normal(size=(draws, 3)) @ greenness.in_part
        + OF_BAND**0.5 * random.normal(size=(draws, 10))
    )
    variance = np.tile(sd**2, (draws, 1))
    sums, found, counts = combine(errors.astype(np.float32), variance, np.arange(10)[None], *greenness)
    assert found[0, 0] - greenness.drift == pytest.approx(sums.var(), rel=0.03)
    assert (counts == 10).all()


@pytest.mark.parametrize("roles", [EVERY, ("red", "nir")])
def test_the_smoother_finds_the_leaf_area_behind_the_bands(roles):
    lai = maize_lai([1.5, 2.5, 3.5])
    found = run(site(), bands_of(lai, roles), **PEAK)
    truth, free = lai.value.max(axis=0), run(site(), filter="none", output=PEAK["output"])
    assert (found["peak_lai_p05"] < truth).all() and (truth < found["peak_lai_p95"]).all()
    assert (np.diff(found["peak_lai"]) > 0.4).all() and (found["peak_lai_sd"] < free["peak_lai_sd"]).all()
    assert (found["observations"] == 20 * len(roles)).all() and not found["rejected"].any()


def test_a_pixel_that_lacks_a_band_uses_the_rest_and_leaves_its_neighbour_alone():
    bands = bands_of(maize_lai(2.0, units=2))
    whole = run(site(), bands, **PEAK)
    bands[0].value[:, 1] = np.nan
    found = run(site(), bands, **PEAK)
    assert found["peak_lai"][0] == whole["peak_lai"][0]
    assert abs(found["peak_lai"][1] - whole["peak_lai"][1]) < whole["peak_lai_sd"][1]


def test_a_story_shows_each_band_and_gives_the_value_on_the_map():
    bands = bands_of(maize_lai(2.0), ("red", "nir", "swir1"))
    simulation, block = simulate(site(), bands, **PEAK)
    explanation = simulation.explain(block, 0)
    seen = explanation.observations
    assert len(seen) == 60 and (abs(seen.analysis - seen.value) < 2 * seen.sd).all()
    mapped = run(site(), bands, **PEAK)["peak_lai"][0]
    assert next(iter(explanation.values.values())) == pytest.approx(mapped, rel=1e-5)
