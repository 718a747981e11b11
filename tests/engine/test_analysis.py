"""What an analysis does through the engine, on seasons that the model generated with other draws."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scenes import run, series, simulate, site, weather

PLACE = site(weather(rain=1.6))
DAYS = np.datetime64("2021-05-01") + np.arange(150)
UNITS = 32


@cache
def truth():
    """Each true season's ET, and its daily ET and cover as (day, unit)."""
    probes = [series(name, DAYS, np.zeros(len(DAYS)), 1) for name in ("et", "canopy_cover")]
    simulation, _ = simulate(PLACE, ensemble={"seed": 7})
    (ensemble,) = simulation.ensembles_of(PLACE, (), probes)
    read, rows = ensemble.free_run().reported[:, :UNITS], ensemble.schedule.reports
    bias = ensemble.prior(1)["et_bias"][0, :UNITS]
    return read[rows["et"].start], read[rows["probe", 0]] / bias, read[rows["probe", 1]]


def daily_et():
    et = truth()[1]
    return series("et", DAYS[: len(et)], et * np.random.default_rng(0).normal(1, 0.1, et.shape), 0.45)


def cover_every(days):
    cover = truth()[2][::days]
    noise = np.random.default_rng(0).normal(0, 0.03, cover.shape)
    return series("canopy_cover", DAYS[::days][: len(cover)], (cover + noise).clip(0, 1), 0.03)


def rmse(errors):
    return np.sqrt(np.mean(np.square(errors)))


@pytest.mark.parametrize(
    ("name", "share"), [("enkf", 0.4), ("gef", 0.4), ("pod4dvar", 0.4), ("smoother", 0.5)]
)
def test_observed_et_corrects_the_season(name, share):
    """The smoother doubts the product's level, and so stays nearer the free run."""
    free, found = run(PLACE)["et"], run(PLACE, [daily_et()], filter=name)["et"]
    assert rmse(found - truth()[0]) < share * rmse(free - truth()[0])


@pytest.mark.parametrize("name", ["enkf", "gef", "pod4dvar"])
@pytest.mark.parametrize("seen", ["days", "totals", "cover"])
def test_revised_et_adds_up_by_month_and_in_the_water_balance(name, seen):
    et = daily_et()
    means = et.value[:135].reshape(3, 45, -1).mean(axis=1)
    totals = replace(series("et", DAYS[44:135:45], means, 0.2), days=np.full(3, 45))
    observations = {"days": [et], "totals": [totals, cover_every(10)], "cover": [cover_every(10)]}[seen]
    simulation, block = simulate(PLACE, observations, filter=name)
    values = simulation.run(block).values
    months, season = (
        values[[band.name == each for band in simulation.bands]] for each in ("et_monthly", "et")
    )
    assert months.min() >= 0
    np.testing.assert_allclose(months.sum(axis=0), season[0], atol=0.05)
    story = simulation.explain(block, 0)
    mm = story.water_balance
    assert mm["rain"] + mm["increment"] == pytest.approx(
        mm["et"] + mm["runoff"] + mm["drainage"] + mm["storage"], abs=0.1
    )
    assert story.analysis.query("variable == 'et'")["mean"].sum() == pytest.approx(mm["et"], rel=0.02)


def test_pod4dvar_reanalyses_every_day_of_its_window():
    """One observation, early in a window. On its own day the answer is the Kalman filter's."""
    day, keys = np.datetime64("2021-06-05"), {"output": {"daily": ["lai", "biomass"]}}

    def on_the_day(observations, name):
        simulation, block = simulate(PLACE, observations, filter=name, **keys)
        return simulation.run(block).daily.set_index("date").loc[day, ["mean", "sd"]].to_numpy()

    free = on_the_day([], "none")
    seen = [series("lai", [day], [free[0, 0] + free[0, 1]], 0.5 * free[0, 1])]
    found = on_the_day(seen, "pod4dvar")
    assert found[0, 0] > free[0, 0] + 0.5 * free[0, 1]
    np.testing.assert_allclose(found, on_the_day(seen, "enkf"), rtol=0.02)


def test_the_miyoshi_scheme_is_given_the_error_as_stated():
    """Its first R is (10% of the value)^2, but no less than 0.04 of the variance that it is given."""
    far = series("soil_moisture", ["2021-04-20"], [0.05], 0.01, depth_cm=(10.0, 45.0))
    simulation, block = simulate(PLACE, [far], filter={"name": "enkf", "adaptive": True})
    fit = simulation.explain(block, 0).observations.iloc[0]
    gain = fit.forecast_sd**2 / (fit.forecast_sd**2 + 0.005**2)
    assert fit.forecast - 0.05 > 5 * fit.forecast_sd
    assert fit.analysis == pytest.approx(fit.forecast + gain * (0.05 - fit.forecast), rel=1e-3)


def test_pso_starts_from_the_free_run_and_a_low_cover_lowers_its_yield():
    seen = series("canopy_cover", ["2021-07-05"], [np.nan, 0.3], 0.01)
    unseen, low = run(site(), [seen], filter="pso")["yield"]
    assert unseen == pytest.approx(run(site())["yield"][0], rel=1e-4)
    assert low < unseen


def test_pso_follows_the_cover_only_with_its_observation():
    seen, every_day = cover_every(5), cover_every(1)

    def error(**options):
        simulation, block = simulate(PLACE, [seen], filter={"name": "pso", **options})
        return rmse(simulation.run(block, [every_day]).probed[0] - truth()[2])

    assert error() < 0.8 * error(observation=False)
