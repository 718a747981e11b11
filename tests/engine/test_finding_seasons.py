"""Generated curves, drawn by the calendar and not by the model, whose crops and dates are to be found."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scenes import run, series, simulate, site, weather

from geoda.core.scene import Search
from geoda.core.variables import Quality
from geoda.engine.prior.weather import prepare
from geoda.engine.seasons import curves, sowings
from geoda.engine.seasons.year import crop_year
from geoda.model.crops import load_crops

DAYS = np.arange("2020-08-05", "2022-02-01", 10, "datetime64[D]")
PLAINS = weather(date(2020, 1, 1), 790, mean=14, swing=13)
THREE = ("maize", "soybean", "winter_wheat")


def green(rises, falls, pace=7.0, height=0.65):
    """NDVI above the soil's, half-way up and half-way down on these days."""
    up, down = ((DAYS - np.datetime64(day)).astype(int) for day in (rises, falls))
    return height / (1 + np.exp(-up / pace)) / (1 + np.exp(down / 7))


SUMMER, WHEAT = green("2021-05-28", "2021-08-25"), green("2021-02-20", "2021-05-30", pace=30)
DOUBLE = WHEAT + green("2021-07-28", "2021-10-15")


def ndvi(*units, **more):
    return series("ndvi", DAYS, 0.2 + np.column_stack(units), 0.05, **more)


def open_site(crops=THREE, record=PLAINS, latitude=38.0, **season):
    search = Search((date(2021, 1, 1), date(2021, 12, 31)), crops, in_turn=season.pop("in_turn", False))
    return site(record, crops[0] if crops else "maize", latitude=latitude, search=search, **season)


def found(place, seen):
    """Each unit's crops with their sowing dates, and the flags."""
    simulation, block = simulate(place, [seen])
    block = simulation.finder.resolve(block)
    seasons = [block.sites[n].seasons if n >= 0 else () for n in block.site]
    return [{season.crop: season.sowing for season in own} for own in seasons], block.found.flags


def days_from(sowing, day):
    return abs((sowing - date.fromisoformat(day)).days)


@pytest.mark.parametrize(("name", "sown"), [("maize", "05-01"), ("soybean", "06-01"), ("wheat", "03-15")])
def test_the_closed_form_follows_the_model(name, sown):
    sowing = date.fromisoformat(f"2021-{sown}")
    simulation, block = simulate(site(PLAINS, name, sowing, 38.0, irrigation="auto"), output={"daily": "lai"})
    daily = simulation.run(block).daily.query("date >= @sowing")
    year = crop_year(prepare(PLAINS, 38.0, 300.0, None), 38.0, date(2021, 1, 1))
    own = sowings.sown_on(year, load_crops()[name], np.array([year.index(sowing)]), np.ones(1))
    cover = curves.crop_curves(own, year.index(daily["date"].to_numpy()))[0].clip(0).mean(axis=1)
    assert np.corrcoef(cover, curves.cover_of(daily["mean"]))[0, 1] > 0.9


def test_one_crop_two_crops_and_none_are_told_apart():
    wood, grass = green("2021-04-05", "2021-11-01"), green("2021-03-25", "2021-10-25", 12, 0.35) + 0.1
    crops, flags = found(open_site(), ndvi(SUMMER, WHEAT, DOUBLE, wood, grass, 0 * wood, 0 * wood - 0.5))
    assert [list(own)[:1] for own in crops[:3]] == [["maize"], ["winter_wheat"], ["winter_wheat"]]
    assert [len(own) for own in crops] == [1, 1, 2, 0, 0, 0, 0]
    assert days_from(crops[0]["maize"], "2021-04-20") < 14 and crops[1]["winter_wheat"].year == 2020
    assert days_from(list(crops[2].values())[1], "2021-07-01") < 14
    assert list(flags[3:]) == [Quality.NOT_A_CROP] * 2 + [Quality.NOT_A_CROP | Quality.NEVER_GREEN] * 2


def test_a_missed_cloud_or_an_autumn_cover_crop_changes_nothing():
    cloudy = np.where(np.datetime64("2021-07-11") == DAYS, 0, SUMMER)
    covered = SUMMER + green("2021-10-25", "2022-05-01", height=0.45)
    crops, _ = found(open_site(), ndvi(SUMMER, cloudy, covered))
    assert (cloudy != SUMMER).any() and crops[0] == crops[1] == crops[2]


def test_a_daily_series_gives_the_same_crops_for_a_unit_alone_and_among_many():
    days = np.arange(DAYS[0], DAYS[-1])
    daily = [np.interp(days.astype(int), DAYS.astype(int), 0.2 + curve) for curve in (SUMMER, DOUBLE)]
    many, _ = found(open_site(), series("ndvi", days, np.column_stack(daily * 70), 0.05))
    alone = [found(open_site(), series("ndvi", days, curve, 0.05))[0][0] for curve in daily]
    assert many == alone * 70 and [len(own) for own in alone] == [1, 2]


def test_a_crop_that_is_no_candidate_is_not_taken_for_one():
    crops, flags = found(open_site(("maize", "soybean")), ndvi(WHEAT, DOUBLE))
    assert (crops[0], flags[0]) == ({}, Quality.OTHER_CROP)
    assert [sowing.month for sowing in crops[1].values()] in ([6], [7])


def test_a_southern_summer_runs_across_new_year():
    south = weather(date(2020, 1, 1), 790, mean=17, swing=-7)
    seen = ndvi(green("2020-11-25", "2021-03-01"), green("2021-01-20", "2021-04-25"))
    crops, _ = found(open_site(("maize",), south, -34.0), seen)
    assert days_from(crops[0]["maize"], "2020-10-18") < 14 and days_from(crops[1]["maize"], "2020-12-22") < 14


@pytest.mark.parametrize("onset", [100, 180])
def test_in_the_tropics_the_rains_set_the_date(onset):
    since = (np.arange(790) - 1 - onset) % 365
    record = weather(date(2020, 1, 1), 790, mean=27, swing=1.5)
    record.rain[0] = np.where(since < 150, 6.0, 0.0)
    simulation, _ = simulate(place := open_site(("maize",), record, 10.0))
    sowing = simulation.finder.likely(place).seasons[0].sowing
    assert -7 <= (sowing - date(2021, 1, 1) - timedelta(onset)).days <= 21


def test_auto_keeps_to_crops_that_suit_the_climate():
    def suited(**climate):
        return simulate(open_site((), weather(date(2020, 1, 1), 790, **climate)))[0].finder.names

    assert {*THREE} <= suited(mean=14, swing=13)
    assert "winter_wheat" not in suited(mean=27, swing=2)
    assert "wheat" in (cold := suited(mean=2, swing=12)) and not {"maize", "soybean"} & cold


def test_a_mapped_double_crop_needs_only_its_dates():
    crops, _ = found(open_site(("winter_wheat", "soybean"), in_turn=True), ndvi(DOUBLE, np.nan * DOUBLE))
    assert [list(own) for own in crops] == [["winter_wheat", "soybean"]] * 2


@pytest.mark.parametrize("method", ["smoother", "enkf"])
def test_a_found_season_gives_what_it_would_if_given(method):
    seen, keys = ndvi(DOUBLE, SUMMER), {"filter": method}
    first, second = (run(open_site(), [seen], season, **keys) for season in (0, 1))
    simulation, block = simulate(open_site(), [seen], **keys)
    block = simulation.finder.resolve(block)
    given = run(block.sites[block.site[1]], [ndvi(SUMMER)], **keys)
    assert first["yield"][1] == pytest.approx(given["yield"][0], rel=1e-5)
    assert second["yield"][0] > 0.5 and np.isnan(second["yield"][1]) and np.isnan(second["quality"][1])
    unsure = second["crop_probability"][0] < 0.7
    assert unsure == bool(int(second["quality"][0]) & Quality.UNSURE_CROP)


def test_a_named_crop_whose_curve_is_anothers_gets_no_yield():
    weak, late = 0.55 * SUMMER, green("2021-06-18", "2021-09-15")
    result = run(
        site(PLAINS, sowing=date(2021, 4, 25), latitude=38.0), [ndvi(WHEAT, DOUBLE, SUMMER, weak, late)]
    )
    other = result["quality"].astype(int) & Quality.OTHER_CROP > 0
    assert list(other) == list(np.isnan(result["yield"])) == [True, True, False, False, False]


def test_a_mixed_signal_never_speaks_against_a_named_crop():
    crops, _ = found(open_site(("maize",)), ndvi(green("2021-04-05", "2021-11-01"), mixed=True))
    assert days_from(crops[0]["maize"], "2021-04-15") < 21


def test_an_as_of_before_some_seasons_leaves_the_others_their_result():
    from geoda.engine.simulation import Simulation
    from geoda.recipe.schema import Recipe

    sites = [site(PLAINS, sowing=date(year, 5, 1)) for year in (2020, 2021)]
    simulation = Simulation(Recipe(weather="generated.csv", season={"as_of": "2020-11-30"}), sites)
    block = replace(simulate(sites[0])[1], sites=sites, site=np.arange(2), known_crop=np.ones(2, bool))
    values = dict(zip((band.name for band in simulation.bands), simulation.run(block).values, strict=True))
    assert values["yield"][0] > 3 and values["quality"][1] == Quality.FAILED
    assert any("2021-05-01" in note and "as_of" in note for note in simulation.notes)
