"""The engine on generated sites: periods, screening, flags, rotations and the smoother."""

import pickle
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from checkout import STORED
from scenes import maize_lai, run, series, simulate, site, weather

from geoda import InputError
from geoda.core.scene import Season
from geoda.core.variables import Quality
from geoda.filters.batch import Observations, blank_posterior
from geoda.filters.smoother import Members, SharedErrors, Weighing, smooth
from geoda.model.crops import load_crops

METHODS = ["enkf", "smoother"]


def flags(result):
    return Quality(int(result["quality"][0]))


def with_gap(first, length, **more):
    record = weather(**more)
    record.tmax[0, first : first + length] = np.nan
    return record


def test_the_smoother_gives_the_posterior_of_a_linear_gaussian_case():
    state = np.random.default_rng(0).normal(size=(2, 60_000)).astype(np.float32)
    operator = np.array([[1, 0], [1, 1], [0.5, -1], [0, 2], [1, 0.3]], np.float32)
    value, variance = np.array([[0.8, 0.2, 1.0, -0.9, 0.4]], np.float32), np.full((1, 5), 0.5, np.float32)
    members = Members(operator @ state, state, np.full(2, 2, np.int32))
    independent = SharedErrors(np.zeros(5, np.int64), np.zeros(1), np.zeros((5, 0), np.float32))
    posterior = blank_posterior(1, 2, 5, False)
    smooth(members, Observations(value, variance), independent, Weighing(200.0, 20.0, False), posterior)
    stats = posterior.stats
    covariance = np.linalg.inv(np.eye(2) + operator.T @ operator / 0.5)
    mean, sd = covariance @ operator.T @ value[0] / 0.5, np.sqrt(np.diag(covariance))
    np.testing.assert_allclose(stats[0].T, [mean, sd, mean - 1.645 * sd, mean + 1.645 * sd], atol=0.025)


def test_the_smoother_never_returns_one_member():
    exact = replace(maize_lai(4.0), sd=np.full((20, 1), 1e-3, np.float32))
    result = run(site(), [exact], filter="smoother", output={"layers": ["peak_lai", "effective_members"]})
    assert Quality.FEW_MEMBERS in flags(result) and result["effective_members"] >= 16
    assert result["peak_lai"] == pytest.approx(exact.value.max(), rel=0.1)


@pytest.mark.parametrize("model", ["lai", "cover", ["lai", "cover"]])
@pytest.mark.parametrize("method", METHODS)
def test_yield_spans_real_farming(method, model):
    seen = maize_lai(np.array([1, 3, 6]))
    poor, fair, rich = run(site(irrigation="auto"), [seen], filter=method, model=model)["yield"]
    starved = run(site(irrigation="auto", inputs="low"), [seen], filter=method, model=model)["yield"][0]
    assert starved < 3 and starved < poor < fair < rich and rich > 12


@pytest.mark.parametrize("method", [*METHODS, "pod4dvar"])
def test_a_unit_does_not_depend_on_the_others(method):
    seen = maize_lai(np.array([2.0, 4, 5]))
    seen.value[:9, 0], seen.value[12:, 2] = np.nan, np.nan
    together = run(site(), [seen], filter=method)
    for unit in range(3):
        alone = run(
            site(), [replace(seen, value=seen.value[:, [unit]], sd=seen.sd[:, [unit]])], filter=method
        )
        assert all(alone[name][0] == together[name][unit] for name in alone)


@pytest.mark.parametrize("method", METHODS)
def test_a_missed_cloud_is_counted_and_changes_nothing(method):
    seen = maize_lai(4.5, units=2)
    seen.value[10] = 0.4, np.nan
    result = run(site(), [seen], filter=method, output={"layers": ["yield", "rejected"]})
    assert result["yield"][0] == result["yield"][1]
    assert result["rejected"][0] == result["rejected"][1] + 1


@pytest.mark.parametrize("method", METHODS)
def test_greenness_outside_the_season_is_not_this_crop(method):
    days = ["2021-04-10", "2021-06-15", "2021-07-10", "2021-08-05", "2021-09-05", "2021-09-25", "2021-10-20"]
    values = np.array([[3, 1, 4, 4, 0.3, 1.5, 3], [np.nan, 1, 4, 4, 0.3, np.nan, np.nan]]).T
    result = run(site(), [series("lai", days, values, 0.3)], filter=method)
    assert result["yield"][0] == result["yield"][1] and result["observations"].tolist() == [4, 4]


def test_an_unseen_pixel_is_blank_unless_it_is_known_to_be_crop():
    seen = maize_lai(np.array([np.nan, np.nan, 4]))
    simulation, block = simulate(site(), [seen], filter="enkf")
    values = simulation.run(replace(block, known_crop=np.array([False, True, False]))).values
    found = dict(zip((band.name for band in simulation.bands), values, strict=True))
    assert np.isnan(found["yield"][0]) and found["yield"][1] == run(site(), filter="none")["yield"][0]
    assert [int(q) & Quality.NO_OBSERVATIONS for q in found["quality"]] == [1, 1, 0]


@pytest.mark.parametrize("method", METHODS)
def test_odd_weather_is_flagged_and_gives_numbers(method):
    storm = weather()
    storm.rain[0, 190] = 400
    cases = [
        (storm, Quality.ODD_WEATHER),
        (weather(et0=0), Quality.ODD_WEATHER),
        (weather(mean=-2), Quality.NOT_MATURE),
    ]
    for record, flag in cases:
        result = run(site(record), [maize_lai(4.0)], filter=method)
        assert flag in flags(result) and all(np.isfinite(value) for value in result.values())


@pytest.mark.parametrize("method", METHODS)
def test_a_story_matches_the_map_and_its_water_balances(method):
    probe = series("soil_moisture", ["2021-06-10", "2021-07-20"], [0.15, 0.33], 0.01, depth_cm=(0, 30))
    simulation, block = simulate(site(irrigation="auto"), [maize_lai(4.0), probe], filter=method)
    explanation = pickle.loads(pickle.dumps(simulation)).explain(block, 0)
    assert [explanation.values[band] for band in simulation.bands] == simulation.run(block).values[
        :, 0
    ].tolist()
    water = explanation.water_balance
    came, went = (
        sum(water[name] for name in names.split())
        for names in ("rain irrigation increment", "et runoff drainage storage")
    )
    assert came == pytest.approx(went, abs=0.1) and (abs(water["increment"]) > 0.5) == (method == "enkf")
    for name in ("et", "irrigation"):
        months = sum(value for band, value in explanation.values.items() if band.name == f"{name}_monthly")
        assert months == pytest.approx(
            next(v for band, v in explanation.values.items() if band.name == name), abs=0.1
        )


def test_given_irrigation_is_reported_as_given():
    events = ((date(2021, 4, 1), 40.0), (date(2021, 5, 2), 20.0), (date(2021, 7, 15), 35.0))
    result = run(site(irrigation="given", irrigation_events=events))
    assert result["irrigation"] == 55 and result["irrigation_sd"] == 0


def test_members_are_rounded_up_with_a_note():
    simulation, _ = simulate(site(), filter="enkf", ensemble={"members": 100})
    assert simulation.members == 128 and any("100 to 128" in note for note in simulation.notes)


def test_only_long_gaps_within_the_run_are_errors():
    simulation, _ = simulate(site(with_gap(180, 5)))
    assert any("filled 5" in note for note in simulation.notes)
    with pytest.raises(InputError, match=r"generated\.csv.*6 days from 2021-06-30"):
        simulate(site(with_gap(180, 6)))
    assert run(site(with_gap(400, 60, days=730)))["yield"] > 5


def test_weather_that_stops_is_flagged_forecast_or_refused():
    assert Quality.WEATHER_ENDED in flags(run(site(weather(days=247))))
    with pytest.raises(InputError, match="earlier years"):
        simulate(site(weather(days=200)))
    years = weather(date(2011, 1, 1), days=3653 + 200)
    assert Quality.FORECAST in flags(run(site(years)))


def test_nothing_after_as_of_is_used():
    years, other = weather(date(2011, 1, 1), days=4018), weather(date(2011, 1, 1), days=4018)
    seen, later = maize_lai(4.0), maize_lai(4.0)
    other.rain[0, 3653 + 182 :], later.value[9:] = 0, 0.5

    def forecast(record, observations):
        simulation, block = simulate(site(record), [observations], seasons=[{"as_of": date(2021, 7, 1)}])
        assert simulation.forecast
        return simulation.run(block).values

    np.testing.assert_array_equal(forecast(years, seen), forecast(other, later))


@pytest.mark.parametrize("method", ["none", *METHODS])
def test_a_rotation_carries_the_soil_forward(method):
    dry = weather(days=730, rain=0.6)

    def second_yield(**first):
        seasons = (Season("maize", date(2021, 5, 1), **first), Season("soybean", date(2022, 5, 15)))
        return run(replace(site(dry), seasons=seasons), [maize_lai(4.0)], season=1, filter=method)["yield"]

    assert second_yield(irrigation="auto") > 1.05 * second_yield()


def test_a_weather_ensemble_lies_between_its_members():
    wet, dry = weather(rain=3), weather(rain=0.5)
    both = replace(
        wet, **{n: np.vstack([getattr(wet, n), getattr(dry, n)]) for n in ("tmin", "tmax", "rain")}
    )
    low, middle, high = (run(site(record)) for record in (dry, both, wet))
    assert low["et"] < middle["et"] < high["et"] and middle["et_sd"] > max(low["et_sd"], high["et_sd"])


@pytest.mark.parametrize(
    ("body", "message"),
    [
        ("{maize: {parameters: {radiaton_use: 3}}}", "Did you mean `radiation_use`"),
        ("{maize: {parameters: {radiation_use: 30}}}", "outside its range"),
        ("{maize: {parameters: {root_depth: {value: 1, unit: cm}}}}", "needs m"),
        ("{oat: {like: weat}}", "Did you mean `wheat`"),
    ],
)
def test_a_bad_crop_file_says_what_to_change(tmp_path, body, message):
    (tmp_path / "crop.yaml").write_text(f"version: 1\ncrops: {body}")
    with pytest.raises(InputError, match=message):
        load_crops(str(tmp_path / "crop.yaml"))


def test_a_stored_fit_maps_what_it_mapped_when_it_was_written():
    crops = load_crops(str(STORED / "maize_fit_0.1.0.yaml"))
    found = run(site(), [maize_lai([1.0, 3.0, 5.0])], crops=crops)
    assert found["yield"] == pytest.approx([1.737, 8.058, 13.626], rel=0.005)
    assert found["et"] == pytest.approx([371.0, 455.7, 486.6], rel=0.005)


def test_a_stored_fit_keeps_its_own_correction_of_a_mixed_signal():
    crops, lai = load_crops(str(STORED / "maize_fit_mixed.yaml")), maize_lai([1.5, 5.0])
    value = 0.3 + 0.55 * (1 - np.exp(-0.3 * lai.value))
    fapar = replace(lai, variable="fapar", value=value, sd=np.full_like(value, 0.06), mixed=True)
    for irrigation, then in {"none": [9.35, 11.06], "auto": [10.91, 12.14]}.items():
        found = run(site(irrigation=irrigation), [fapar], crops=crops)
        assert found["yield"] == pytest.approx(then, rel=0.005)


def test_last_years_drought_is_felt_unless_the_field_is_irrigated():
    def drained(rain_last_year, **season):
        record = weather(date(2020, 1, 1), 731)
        record.rain[0, :366] *= rain_last_year
        return run(site(record, **season), output={"layers": ["drainage"]})["drainage"][0]

    assert drained(0.3) < drained(1) - 50
    assert drained(0.3, irrigation="auto") > drained(0.3) + 20


def test_a_file_that_times_winter_wheat_is_obeyed(tmp_path):
    def maturity(parameters):
        (path := tmp_path / "crop.yaml").write_text(f"crops: {{winter_wheat: {{parameters: {parameters}}}}}")
        place = site(weather(days=730), "winter_wheat", date(2021, 10, 5))
        return run(place, crops=load_crops(str(path)), output={"layers": ["maturity"]})["maturity"][0]

    assert maturity("{cycle: 1900, adaptation: 0}") > maturity("{cycle: 1400, adaptation: 0}") + 18
    assert maturity("{season_days: 290}") > maturity("{season_days: 220}") + 5
    assert maturity("{spring_degree_days: 1200}") > maturity("{spring_degree_days: 800}") + 15


def test_yield_contrast_restates_the_yield_and_nothing_else():
    crops, seen = load_crops(), [maize_lai([1.0, 3.0, 5.0])]
    flat = crops | {"maize": crops["maize"].with_values({"yield_contrast": 0.5, "yield_pivot": 9})}
    plain, drawn = (run(site(), seen, crops=each, output={"moisture": 0}) for each in (crops, flat))
    assert drawn["yield"] == pytest.approx(3 * np.sqrt(plain["yield"]), rel=1e-5)
    assert (drawn["yield_p05"] < drawn["yield"]).all() and (drawn["yield"] < drawn["yield_p95"]).all()
    assert (drawn["et"] == plain["et"]).all()


def test_a_run_that_starts_after_a_dry_summer_starts_dry():
    """The record opens on 1 September, so the next summer stands in for the last."""
    record = weather(date(2021, 9, 1), 365, mean=15, swing=9, rain=3)
    record.rain[0, 240:] = 0
    place = site(record, "winter_wheat", date(2021, 11, 15))
    assert simulate(place)[0].ensembles_of(place, ())[0].period.wetness < 0.2
