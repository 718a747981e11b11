"""The estimates of irrigation, on generated fields whose water is known."""

from calendar import monthrange
from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np
import pandas as pd
import pytest
from scenes import LOAM, maize_lai, run, series, simulate, site, weather

from geoda import InputError
from geoda.core.errors import Doubt
from geoda.core.variables import Quality
from geoda.engine.et_level import learn_et_level
from geoda.engine.observation_error import even_out
from geoda.engine.results.outcome import Band
from geoda.engine.simulation import Simulation
from geoda.model.crops import load_crops
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene

DRY = weather(rain=0.4)
DAYS = np.datetime64("2021-04-20") + np.arange(160)
METHODS = ("policy", "con", "seq", "balance")


@cache
def truth(irrigation, **options):
    """The layers and the daily series of the model's mean season, with `auto` or with no irrigation."""
    probes = [series(name, DAYS, np.zeros(len(DAYS)), 1) for name in ("et", "soil_moisture", "canopy_cover")]
    crops = {"maize": load_crops()["maize"].with_values({"vigour_tail": 0})}
    keys = {
        "management": {"irrigation": {"mode": irrigation, **options}},
        "output": {"layers": ["irrigation", "et", "yield"]},
    }
    simulation, block = simulate(site(DRY, irrigation=irrigation), crops=crops, **keys)
    outcome = simulation.run(block, probes)
    found = {band.name: values[0] for band, values in zip(simulation.bands, outcome.values, strict=True)}
    return found, {probe.variable: seen[:, 0] for probe, seen in zip(probes, outcome.probed, strict=True)}


def observed(variable="et", sd=0.6):
    """An irrigated unit, then a rainfed one."""
    return series(variable, DAYS, np.stack([truth(kind)[1][variable] for kind in ("auto", "none")], 1), sd)


def totals(et, length):
    ends = DAYS[length - 1 :: length]
    means = et.value[: len(ends) * length].reshape(len(ends), length, -1).mean(axis=1)
    return replace(series("et", ends, means, 0.6), days=np.full(len(ends), length))


def estimate(method, observations=None, irrigated=None, efficiency=0.85, record=DRY, keys=None, **options):
    """Each layer by name, with the months under `monthly` and the days under `daily`."""
    place = site(record, irrigation="estimate", irrigated=irrigated, irrigation_efficiency=efficiency)
    keys = {"output": {"daily": ["irrigation"]}} | (keys or {})
    management = {"irrigation": {"estimate": method, **options}}
    simulation, block = simulate(place, observations or [observed()], management=management, **keys)
    outcome = simulation.run(block)
    pairs = list(zip(simulation.bands, outcome.values, strict=True))
    return {band.name: values for band, values in pairs if not band.month} | {
        "monthly": np.array([values for band, values in pairs if band.name == "irrigation_monthly"]),
        "daily": outcome.daily.pivot(index="date", columns="unit", values="mean"),
    }


@pytest.mark.parametrize("method", METHODS)
def test_each_method_finds_the_water_and_grows_the_crop_with_it(method):
    found, (watered, _), (rainfed, _) = estimate(method), truth("auto"), truth("none")
    assert found["irrigation"][0] == pytest.approx(watered["irrigation"], rel=0.35)
    assert found["irrigation"][1] < 40
    assert found["irrigation_p05"][0] < watered["irrigation"] < found["irrigation_p95"][0]
    assert found["et"][0] == pytest.approx(watered["et"], rel=0.12)
    assert found["yield"][0] > (watered["yield"] + rainfed["yield"]) / 2
    assert found["monthly"].sum(axis=0) == pytest.approx(found["irrigation"], rel=1e-3, abs=0.01)
    assert found["daily"].sum().to_numpy() == pytest.approx(found["irrigation"], rel=1e-3, abs=0.01)


def test_policy_tells_a_rainfed_field_from_an_irrigated_one():
    found = estimate("policy")
    assert found["irrigated_probability"] == pytest.approx([1, 0], abs=0.1)
    assert found["irrigation"][1] < 25
    assert found["irrigation_p05"][1] == 0


@pytest.mark.parametrize("method", METHODS[1:])
def test_the_papers_form_waters_rainfed_land_too(method):
    usual, published = estimate(method), estimate(method, find_rainfed=False)
    assert published["irrigation"][0] == usual["irrigation"][0]
    assert published["irrigation"][1] > usual["irrigation"][1] + 30


def test_policy_finds_a_farmer_who_gives_half_the_need():
    need = float(truth("auto")[0]["irrigation"])
    short, seen = truth("auto", season_limit=round(need / 2))
    et = series("et", DAYS, seen["et"], 0.6)
    assert short["irrigation"] == pytest.approx(need / 2, abs=1)
    for irrigated in (True, None):
        found = estimate("policy", [et], irrigated)
        assert found["irrigation"][0] == pytest.approx(need / 2, abs=0.2 * need)
        assert found["irrigation_p05"][0] < need / 2 < found["irrigation_p95"][0]
        assert found["irrigated_probability"][0] > 0.75


@pytest.mark.parametrize(("first", "last"), [("2021-04-01", "2021-12-15"), ("2020-10-01", "2021-09-30")])
def test_a_total_that_reaches_beyond_the_run_is_used(first, last):
    """The model's own total must be near that of a run that covers all of its days."""
    record, end = weather(date(2020, 1, 1), 731, rain=1), np.datetime64(last)
    days = (end - np.datetime64(first)).astype(int) + 1
    total = replace(series("et", [end], [[400 / days, 700 / days]], 30 / days), days=np.array([days]))
    found = run(site(record, irrigation="estimate"), [total], management={"irrigation": "estimate"})
    assert found["irrigation"][1] > found["irrigation"][0] + 100

    def modelled(layer, **season):
        simulation, block = simulate(
            site(record, irrigation="auto", **season), [total], output={"layers": layer}
        )
        return simulation.explain(block, 0).observations["forecast"][0]

    assert modelled("et") == pytest.approx(modelled("annual_et", start=date(2020, 10, 1)), rel=0.1)


def test_the_whole_year_adds_the_fallow_to_the_season():
    record = weather(et0=2.0, mean=22, swing=3)  # with no snow, which would seal the ground
    layers = ["et", "yield", "annual_et", "reference_et", "effective_rain"]
    place = site(record, harvest=date(2021, 8, 20))
    simulation, block = simulate(place, output={"layers": layers})
    values = simulation.run(block).values[:, 0]
    found = {name: values[[band.name == name for band in simulation.bands]] for name in layers}
    months = {name: values[[band.name == f"{name}_monthly" for band in simulation.bands]] for name in layers}
    assert months["reference_et"] == pytest.approx(
        [2 * monthrange(2021, n)[1] for n in range(1, 13)], rel=1e-3
    )
    for name in ("et", *layers[2:]):
        assert months[name].sum() == pytest.approx(found[name][0], rel=1e-4)
    assert (
        months["annual_et"][6] == pytest.approx(months["et"][6], rel=1e-3) and months["annual_et"].min() > 5
    )
    assert (months["et"][8:] == 0).all() and found["yield"] == pytest.approx(run(place)["yield"])
    balance = simulation.explain(block, 0).water_balance
    assert found["annual_et"][0] == pytest.approx(balance["et"], rel=1e-4)
    # What the root zone held was spent or stored; the rest ran off or drained.
    assert found["effective_rain"][0] == pytest.approx(balance["et"] + balance["storage"], rel=0.2)
    assert found["effective_rain"][0] < 0.6 * balance["rain"]


def test_a_year_that_the_weather_cuts_short_is_a_warning():
    simulation, _ = simulate(site(weather(days=300)), output={"layers": ["annual_et"]})
    assert any(isinstance(note, Doubt) and "to 2021-10-27" in note for note in simulation.notes)


def test_the_level_of_the_et_is_learnt_from_rainfed_fields():
    et, ids = observed(), ["pivot", "dry"]
    rows = pd.DataFrame(1.2 * et.value, pd.Index(DAYS, name="date"), ids).reset_index()
    columns = {name: getattr(DRY, name)[0] for name in ("tmin", "tmax", "rain")}
    recipe = load(
        {
            "fields": {"data": pd.DataFrame({"field": ids, "lat": 42.0, "lon": 0.0, "irrigated": [1, 0]})},
            "weather": {"data": pd.DataFrame({"date": pd.date_range("2021-01-01", periods=365), **columns})},
            "soil": {
                "data": pd.DataFrame({"bottom_cm": [200], "wilting_point": 0.13, "field_capacity": 0.29})
            },
            "crop": "maize",
            "season": {"sowing": "2021-05-01"},
            "management": {"irrigation": "estimate"},
            "observations": {"variable": "et", "data": rows.melt("date", var_name="field")},
        }
    )
    scene = open_scene(recipe)
    plain = Simulation(recipe, scene.typical_sites())
    learnt = learn_et_level(recipe, scene, plain)
    assert learnt.crops["maize"].values["et_bias"] == pytest.approx(1.15, abs=0.06)
    row, block = plain.bands.index(Band("et")), scene.field_block(slice(1))
    before, after = (abs(each.run(block).values[row, 0] - truth("auto")[0]["et"]) for each in (plain, learnt))
    assert after < 0.8 * before


def test_policy_sees_irrigation_in_soil_moisture_whatever_the_probes_level():
    probe = observed("soil_moisture", 0.02)
    found, low = (estimate("policy", [replace(probe, value=probe.value - off)]) for off in (0, 0.06))
    for each in (found, low):
        assert each["irrigation"][0] > 1.5 * each["irrigation"][1]
    assert low["irrigation"][0] == pytest.approx(found["irrigation"][0], rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_gaps_are_not_read_as_days_without_water(method):
    et = observed()
    cloudy = np.where(np.random.default_rng(0).random(et.value.shape) < 0.7, np.nan, et.value)
    stopped = np.where((np.datetime64("2021-07-25") < DAYS)[:, None], np.nan, et.value)
    whole = estimate(method, irrigated=True)["irrigation"][0]
    for value in (cloudy, stopped):
        found = estimate(method, [replace(et, value=value.astype(np.float32))], irrigated=True)
        assert found["irrigation"][0] == pytest.approx(whole, rel=0.3)


@pytest.mark.parametrize("length", [8, 30])
def test_totals_serve_policy_and_balance_and_are_refused_by_the_particles(length):
    for method in ("policy", "balance"):
        found = estimate(method, [totals(observed(), length)])["irrigation"][0]
        assert found == pytest.approx(estimate(method)["irrigation"][0], rel=0.15)
    for method in ("con", "seq"):
        with pytest.raises(InputError, match=f"`{method}` needs daily ET"):
            estimate(method, [totals(observed(), length)])


def test_balance_is_the_weekly_shortfall_over_the_efficiency():
    rain = np.zeros(365)
    rain[[125, 140]] = 10, 100  # one week is short by 10 mm less, and one is not short
    days = np.datetime64("2021-05-01") + np.arange(70)
    found = estimate(
        "balance",
        [series("et", days, np.full(70, 4), 0.6)],
        True,
        0.8,
        replace(DRY, rain=rain[None].astype(np.float32)),
    )
    assert found["daily"][0]["2021-05-01":"2021-07-09"].sum() == pytest.approx((9 * 28 - 10) / 0.8, rel=1e-3)


@pytest.mark.parametrize("method", METHODS)
def test_the_limit_the_season_and_the_mask_hold(method):
    season = (date(2021, 6, 20), date(2021, 8, 10))
    daily = estimate(method, irrigated=True, pump_capacity=100, area=60, season=season)["daily"][0]
    assert 2 < daily.max() <= 4.001  # 100 m3/h on 60 ha
    assert daily[daily > 0].index.to_series().between(*map(np.datetime64, season)).all()
    assert 100 < estimate(method, irrigated=True, season_limit=120)["irrigation"][0] <= 120.01
    assert (estimate(method, irrigated=False)["irrigation"] == 0).all()
    assert (estimate(method, irrigated=True)["irrigated_probability"] == 1).all()


@pytest.mark.parametrize("method", METHODS)
def test_efficiency_and_cycle_take_effect(method):
    usual = estimate(method, irrigated=True)["irrigation"][0]
    assert estimate(method, irrigated=True, efficiency=0.6)["irrigation"][0] > 1.05 * usual
    weekly, slower = (estimate(method, irrigated=True, cycle=days)["daily"][0] for days in (7, 20))
    assert (weekly - slower).abs().max() > 1


def test_alpha_and_beta_come_from_the_recipe_or_else_the_crop_file(tmp_path):
    def found(**options):
        return estimate("seq", **options)["irrigation"][0]

    assert found(alpha=0.6) < 0.9 * found()
    assert found(beta=0.4) < 0.9 * found()
    (tmp_path / "fit.yaml").write_text("crops: {maize: {parameters: {irrigation_beta: 0.4}}}")
    keys = {"crop": {"name": "maize", "parameters": str(tmp_path / "fit.yaml")}}
    assert found(keys=keys) == found(beta=0.4)
    assert found(keys=keys, beta=1.5) == found(beta=1.5)


def test_particles_are_weighed_as_in_the_papers_equations():
    """Where ET does not answer to water, eq. 5 weighs all alike and eq. 6 gives their mean."""
    no_demand = weather(rain=0, et0=1e-4)
    et = series("et", DAYS, np.full(len(DAYS), 3), 0.6)
    options = {"beta": 1.2, "daily_limit": 10, "keys": {"filter": "none"}}
    daily = estimate(
        "seq", [et], True, 0.8, no_demand, season=(date(2021, 6, 1), date(2021, 7, 1)), **options
    )
    assert daily["daily"][0]["2021-06-15"] == pytest.approx(1.2 * 10 / 2 / 0.8, rel=1e-3)


def test_rain_delays_a_cycle_by_a_day_for_each_six_and_a_half_mm():
    rain = np.zeros((1, 365), np.float32)
    rain[0, 190] = 30  # on 10 July; the members' own rain lies round it
    et = series("et", DAYS, np.full(len(DAYS), 15), 0.6)
    daily = estimate("seq", [et], True, record=replace(DRY, rain=rain))["daily"][0]
    assert daily["2021-07-10":"2021-07-11"].max() < 1
    assert min(daily["2021-07-09"], daily["2021-07-18"]) > 5


@pytest.mark.parametrize("method", ["con", "balance"])
def test_the_canopy_still_informs_the_yield(method):
    et = observed()
    same_et = replace(et, value=et.value[:, [0, 0]])
    found = estimate(method, [same_et, maize_lai([5.5, 2.5])], irrigated=True)
    assert found["yield"][0] > 1.15 * found["yield"][1]


@pytest.mark.parametrize("method", METHODS)
def test_a_unit_does_not_depend_on_its_neighbours(method):
    et = observed()
    alone = estimate(method, [replace(et, value=et.value[:, 1:], sd=et.sd[:, 1:])])
    together = estimate(method)
    assert [alone[name][0] for name in ("irrigation", "yield")] == [
        together[name][1] for name in ("irrigation", "yield")
    ]


@pytest.mark.parametrize(
    ("irrigation", "message"),
    [
        ({"estimate": "con"}, "`con` works from ET"),
        ({"estimate": "policy", "beta": 2}, "`beta` has no effect with policy"),
        ({"daily_limit": 8}, "`daily_limit` has no effect with none"),
        ({"estimate": "policy", "area": 50}, "together"),
        ({"estimate": "policy", "season": ["2021-08-01", "2021-06-01"]}, "is after"),
        ({"estimate": "policy", "season": ["2019-06-01", "2019-08-01"]}, "no crop is in the ground"),
    ],
)
def test_what_cannot_take_effect_is_refused(irrigation, message):
    with pytest.raises(InputError, match=message):
        simulate(site(), [maize_lai(4)], management={"irrigation": irrigation})


def test_an_irrigated_crop_told_that_it_has_none_is_flagged():
    quality = run(site(DRY), [observed("et", 0.6)])["quality"].astype(int)
    assert (quality & Quality.UNEXPLAINED_WATER > 0).tolist() == [True, False]


def test_a_canopy_is_flagged_only_where_the_soil_could_not_have_stored_its_water():
    lush = observed("canopy_cover", 0.06)
    lush.value[:, 1] *= 0.5
    sand = replace(LOAM, field_capacity=(0.19,) * 8)
    flagged = [
        (run(site(DRY, soil=soil), [lush])["quality"].astype(int) & Quality.UNEXPLAINED_WATER > 0).tolist()
        for soil in (sand, LOAM)
    ]
    assert flagged == [[True, False], [False, False]]


def test_evened_errors_no_longer_favour_low_readings():
    seen = np.random.default_rng(0).normal(5, 0.75, (1, 4000)).astype(np.float32)
    sd = 0.15 * seen
    assert np.average(seen, weights=sd**-2) < 4.8
    assert np.average(seen, weights=even_out(sd) ** -2) > 4.94
    meant = np.array([[0.6, 0, 0.6, 3, 0.6]], np.float32)
    assert even_out(meant) == pytest.approx(meant)
