from dataclasses import replace

import numpy as np
import pytest
from scenes import maize_lai, run, series, simulate, site, weather

from geoda.sensors.soil_moisture import rescale

DAYS = 300
TRUTH = 0.25 + 0.07 * np.sin(np.arange(DAYS) / 9)
ALWAYS = np.ones(DAYS, bool)


def satellite(gain=1.0, bias=0.05, noise=0.03, stated=0.03, units=50):
    random = np.random.default_rng(0)
    value = 0.25 + bias + gain * (TRUTH[:, None] - 0.25) + random.normal(0, noise, (DAYS, units))
    value[random.random(value.shape) < 0.4] = np.nan
    return value.astype(np.float32), np.full(value.shape, stated, np.float32)


@pytest.mark.parametrize("gain", [0.6, 1.0, 1.6])
@pytest.mark.parametrize("stated", [0.03, 0.07])
def test_bias_and_gain_are_undone_despite_noise(gain, stated):
    raw, raw_sd = satellite(gain, stated=stated)
    value, sd = rescale(raw, raw_sd, TRUTH, ALWAYS)
    np.testing.assert_array_equal(np.isnan(value), np.isnan(raw))
    slope, _ = np.polyfit(TRUTH, np.nanmean(value, axis=1), 1)
    left = gain ** (40 / 220)  # 180 values undo most of a gain, not all
    assert slope == pytest.approx(left, abs=0.03)
    assert abs(np.nanmean(value - TRUTH[:, None])) < 1e-3
    assert sd.mean() == pytest.approx(stated * left / gain, rel=0.08)


def test_irrigation_outside_the_fitted_days_survives():
    raw, sd = satellite()
    irrigated = np.arange(DAYS) >= 200
    value, _ = rescale(raw + 0.06 * irrigated[:, None], sd, TRUTH, ~irrigated)
    assert np.nanmean((value - TRUTH[:, None])[irrigated]) == pytest.approx(0.06, abs=0.005)


def test_few_or_constant_values_stay_sane_and_too_few_are_dropped():
    value = np.full((DAYS, 4), np.nan, np.float32)
    value[:2, 1], value[[0, 20, 40], 2], value[:, 3] = 0.3, [0.30, 0.31, 0.29], 0.4
    found, sd = rescale(value, np.full_like(value, 0.04), TRUTH, ALWAYS)
    assert np.isnan(found[:, :2]).all()
    assert np.nanmax(found[:, 2]) - np.nanmin(found[:, 2]) < 0.03
    np.testing.assert_allclose(found[:, 3], TRUTH.mean(), atol=1e-6)
    assert (sd[:, 2:] >= 0.04).all()


def test_a_unit_ignores_its_neighbours():
    value, sd = satellite()
    alone, _ = rescale(value[:, 7:8], sd[:, 7:8], TRUTH, ALWAYS)
    np.testing.assert_array_equal(alone[:, 0], rescale(value, sd, TRUTH, ALWAYS)[0][:, 7])


SURFACE_DAYS = np.arange("2021-01-10", "2021-09-20", dtype="datetime64[D]")


def surface_of(place, **keys):
    """The surface moisture of a site's free run, as a satellite with a bias of 0.05 would give it."""
    probe = series("soil_moisture", SURFACE_DAYS, np.zeros(len(SURFACE_DAYS)), 0.03)
    simulation, block = simulate(place, filter="none", **keys)
    return replace(probe, value=simulation.run(block, [probe]).probed[0] + np.float32(0.05), rescale=True)


@pytest.mark.parametrize("method", ["enkf", "gef", "smoother"])
def test_a_satellite_corrects_the_rain_either_way(method):
    """The gauge is right but for June and July."""
    layers = {"output": {"layers": ["yield", "soil_moisture"]}}
    record = weather(rain=1.6)
    for factor in (0.4, 2.0):
        rain = record.rain.copy()
        rain[0, 151:212] *= factor
        real = site(replace(record, rain=rain))
        truth, free = (run(place, filter="none", **layers) for place in (real, site(record)))
        found = run(site(record), [surface_of(real)], filter=method, **layers)
        for name in ("yield", "soil_moisture"):
            assert 0.05 < (found[name] - free[name]) / (truth[name] - free[name]) < 1.2, (factor, name)


@pytest.mark.parametrize("method", ["enkf", "smoother"])
def test_a_satellite_that_agrees_with_the_weather_says_nothing_of_the_crop(method):
    place = site(weather(rain=1.6))
    free = run(place, filter="none", ensemble={"members": 2048 if method == "smoother" else 64})
    found = run(place, [surface_of(place)], filter=method)
    assert found["yield"] == pytest.approx(free["yield"], rel=0.04)
    assert found["yield_sd"] == pytest.approx(free["yield_sd"], rel=0.1)


@pytest.mark.parametrize("method", ["enkf", "pod4dvar"])
def test_water_from_the_footprint_is_booked_beside_leaf_area(method):
    seen = [surface_of(site(weather(seed=1))), maize_lai(3.0)]
    simulation, block = simulate(site(), seen, filter=method)
    explanation = simulation.explain(block, 0)
    water = explanation.water_balance
    assert abs(water["increment"]) > 1
    lost = water["et"] + water["runoff"] + water["drainage"] + water["storage"]
    assert water["rain"] + water["increment"] == pytest.approx(lost, abs=0.1)
    assert explanation.analysis.query("variable == 'lai'")["mean"].max() == pytest.approx(2.9, abs=0.5)


def test_an_augmented_parameter_is_learnt_from_a_satellite():
    seen, layers = [surface_of(site())], {"output": {"layers": ["et"]}}
    plain = run(site(), seen, filter="enkf", **layers)
    learnt = run(site(), seen, filter={"name": "enkf", "augment": ["soil_evaporation"]}, **layers)
    assert learnt["et_sd"] < plain["et_sd"]
