"""The shipped crops on generated weather: their seasons, their forms, the paddy and the roots."""

from dataclasses import replace
from datetime import date

import farm
import numpy as np
import pandas as pd
import pytest
from scenes import LOAM, run, series, simulate, site, weather

from geoda.core.errors import Doubt, InputError
from geoda.core.scene import Initial
from geoda.engine.prior.weather import prepare
from geoda.engine.results.us_units import markets_of
from geoda.engine.seasons.sowings import sowings_of
from geoda.engine.seasons.year import crop_year
from geoda.formats.tables.columns import Column, counter
from geoda.formats.tables.sheet import from_text
from geoda.model.crops import crop_file_text, find_crop, load_crops
from geoda.products.anchor import agencies

WARM = {"mean": 19, "swing": 9}
MILD = {"mean": 11, "swing": 8, "days": 730}


def season(crop, sowing, climate, model="lai", layers=(), **keys):
    place = site(weather(**climate), crop, sowing, 36.0 if climate == WARM else 48.0, **keys)
    found = run(place, filter="none", model=model, output={"layers": ["yield", "maturity", *layers]})
    found = {name: float(values[0]) for name, values in found.items()}
    return found | {"days": found["maturity"] - sowing.timetuple().tm_yday}


@pytest.mark.parametrize("model", ["lai", "cover"])
@pytest.mark.parametrize(
    ("crop", "sowing", "climate", "days", "yields"),
    [
        ("rice", date(2021, 5, 1), WARM, (105, 150), (5, 11)),
        ("sorghum", date(2021, 5, 20), WARM, (95, 135), (4, 11)),
        ("cotton", date(2021, 5, 1), WARM, (135, 180), (2.5, 6.5)),
        ("barley", date(2021, 4, 1), MILD, (90, 130), (4, 9)),
        ("barley", date(2021, 10, 5), MILD, (235, 285), (5, 11)),
        ("canola", date(2021, 4, 20), MILD, (90, 130), (2, 4.5)),
        ("rapeseed", date(2021, 8, 25), MILD, (280, 335), (2.5, 6)),
        ("potatoes", date(2021, 4, 15), MILD, (115, 160), (40, 100)),
        ("sunflower", date(2021, 4, 20), MILD, (115, 160), (2.5, 6)),
        ("Sugar beet", date(2021, 4, 1), MILD, (165, 215), (60, 140)),
    ],
)
def test_a_watered_crop_has_the_season_and_the_yield_of_a_good_field(
    crop, sowing, climate, days, yields, model
):
    found = season(crop, sowing, climate, model, irrigation="auto")
    assert days[0] < found["days"] < days[1]
    assert yields[0] < found["yield"] < yields[1]


@pytest.mark.parametrize(
    ("sowing", "latitude", "is_winter"),
    [
        (date(2021, 8, 25), 50, True),
        (date(2020, 12, 31), 38, True),
        (date(2021, 5, 10), 50, False),
        (date(2021, 5, 10), -34, True),
        (date(2021, 10, 1), -44, False),
        (date(2021, 10, 1), 9, False),
    ],
)
def test_the_sowing_date_chooses_the_winter_form(sowing, latitude, is_winter):
    for name in ("rapeseed", "winter_rapeseed", "barley"):
        grown = find_crop(load_crops(), name).as_grown(sowing, latitude)
        assert (grown.values["longest_season"] > 300) == is_winter


def test_a_fit_reaches_the_winter_form_and_is_stored_with_it(tmp_path):
    def winter_cycle(crops):
        return crops["rapeseed"].as_grown(date(2021, 9, 1), 50).values["cycle"]

    shipped = load_crops()["rapeseed"]
    fitted = {"rapeseed": shipped.with_values({"cycle": 1.1 * shipped.values["cycle"]})}
    (path := tmp_path / "fit.yaml").write_text(crop_file_text(fitted, {"rapeseed": ["cycle"]}, "a test"))
    assert winter_cycle(load_crops(str(path))) == pytest.approx(1.1 * winter_cycle(load_crops()))
    assert shipped.tested and not load_crops(str(path))["rapeseed"].tested

    path.write_text("crops: {rapeseed: {parameters: {cycle: 1400}}}")
    assert winter_cycle(load_crops(str(path))) == 1400


def test_a_transplanted_crop_has_a_start_on_one_that_is_sown():
    sown, transplanted = (
        season("rice", date(2021, 5, 15), WARM, irrigation="auto", transplant_age=age) for age in (None, 25)
    )
    assert 10 < sown["days"] - transplanted["days"] < 25
    assert transplanted["yield"] == pytest.approx(sown["yield"], rel=0.15)


def paddy(rain, daily, **keys):
    place = site(weather(rain=rain, **WARM), "rice", latitude=36.0, **keys)
    simulation, block = simulate(place, filter="none", output={"daily": daily})
    return simulation, block


@pytest.mark.parametrize(("rain", "irrigation"), [(0.5, "auto"), (2, "none"), (20, "none")])
def test_a_paddy_conserves_water(rain, irrigation):
    simulation, block = paddy(rain, ["et"], irrigation=irrigation, harvest=date(2021, 7, 20))  # still ponded
    terms = simulation.explain(block, 0).water_balance
    spent = terms["et"] + terms["runoff"] + terms["drainage"] + terms["storage"]
    assert terms["rain"] + terms["irrigation"] == pytest.approx(spent, abs=0.5)


def test_a_flooded_field_evaporates_like_open_water_and_drains_no_faster_than_its_pan():
    place = site(weather(rain=0.01, et0=5.0, **WARM), "rice", latitude=36.0, irrigation="auto", sowing_sd=0)
    place = replace(place, initial=Initial(water=LOAM.field_capacity))
    simulation, block = simulate(place, filter="none", output={"daily": ["et", "drainage"]})
    days = simulation.run(block).daily.pivot(index="date", columns="variable", values="mean")
    assert days["et"]["2021-04-20":"2021-04-28"].mean() < 1
    assert days["et"]["2021-05-03":"2021-05-12"].mean() == pytest.approx(1.05 * 5, rel=0.05)
    assert 1 < days["drainage"]["2021-07-15":"2021-07-30"].mean() < 3  # roots take some of the seepage


def test_a_paddy_that_gets_only_rain_is_doubted():
    def doubts(**keys):
        return [note for note in paddy(2, [], **keys)[0].notes if isinstance(note, Doubt)]

    assert "flooded" in doubts()[0]
    assert not doubts(irrigation="auto")


def test_an_irrigated_paddy_whose_record_skips_a_season_is_kept_flooded():
    def water(day):
        return season("rice", date(2021, 5, 1), WARM, layers=["irrigation"], **events(day))["irrigation"]

    def events(day):
        return {"irrigation": "given", "irrigation_events": ((day, 100.0),)}

    assert water(date(2021, 6, 1)) == pytest.approx(100)
    assert water(date(2020, 6, 1)) > 400
    assert any("none in its season" in note for note in paddy(2, [], **events(date(2020, 6, 1)))[0].notes)


def test_beet_is_green_and_swells_until_it_is_lifted():
    early, late = (
        season("sugar_beet", date(2021, 4, 1), MILD, layers=["harvest_index"], harvest=day, irrigation="auto")
        for day in (date(2021, 9, 1), date(2021, 11, 1))
    )
    assert late["yield"] > 1.15 * early["yield"]
    assert late["harvest_index"] > 0.7

    place = site(weather(**MILD), "sugar_beet", date(2021, 4, 1), 48.0, harvest=date(2021, 10, 10))
    simulation, block = simulate(place, filter="none")
    before_lifting = series("lai", ["2021-10-05"], [np.nan], 0.3)
    assert simulation.run(block, [before_lifting]).probed[0][0, 0] > 2


@pytest.mark.parametrize("method", ["smoother", "enkf"])
def test_a_filter_leaves_a_potato_its_harvest_index(method):
    place = site(weather(**MILD), "potato", date(2021, 4, 15), 48.0, irrigation="auto")
    seen = series("lai", ["2021-06-10", "2021-07-10", "2021-08-10", "2021-08-25"], [2.5, 4.5, 3.5, 2.2], 0.3)
    assert run(place, [seen], filter=method, output={"layers": ["harvest_index"]})["harvest_index"][0] > 0.7


def test_each_crop_is_given_in_its_own_us_unit(tmp_path):
    farm.write_raster(tmp_path / "crops.tif", np.tile(np.uint8([1, 2, 3, 4]), (12, 4)))
    zones = farm.write_polygons(tmp_path / "zones.gpkg", {"all": farm.box(0, 0, 16, 12)}, "zone")
    classes = {1: "potato", 2: "sorghum", 3: "sugar_beet", 4: "sunflower"}
    recipe = farm.write_farm(tmp_path, crop={"path": "crops.tif", "classes": classes}, zones=zones)
    metric = farm.mapped(recipe)
    us = farm.mapped(recipe, "--set", "output.units=us", "--output", tmp_path / "us")

    ratio = farm.read(us / "yield.tif")[0] / farm.read(metric / "yield.tif")[0]
    assert ratio[3, :4] == pytest.approx([8.922, 15.93, 0.4461, 892.2], rel=1e-3)
    assert farm.record(us)["layers"]["yield"]["unit"].startswith("cwt/ac (potato), bu/ac (sorghum), ton/ac")
    tonnes, own = (pd.read_csv(out / "zones_by_crop.csv", index_col="crop") for out in (metric, us))
    assert own["production"]["potato"] / tonnes["production_t"]["potato"] == pytest.approx(22.046, rel=1e-4)
    assert not pd.read_csv(us / "zones.csv").columns.str.startswith("production").any()
    assert "sugar_beet is tested little" in (us / "report.html").read_text(encoding="utf-8")


def test_a_users_crop_has_the_unit_of_its_file_or_of_its_name(tmp_path):
    (path := tmp_path / "own.yaml").write_text(
        "crops: {rye: {like: wheat, us_unit: bu/ac, bushel_lb: 56}, early_potato: {like: potato}, "
        "oat: {like: barley}, millet: {like: sorghum}}"
    )
    markets = markets_of(["rye", "early_potato", "oat", "millet"], load_crops(str(path)))
    assert [*markets.values()] == [("bu/ac", 56), ("cwt/ac", 0), ("bu/ac", 32), ("", 0)]

    path.write_text("crops: {rye: {like: wheat, us_unit: bu/ac}}")
    with pytest.raises(InputError, match="bushel_lb"):
        load_crops(str(path))


def test_only_roots_and_tubers_may_be_mostly_water():
    assert simulate(site(crop="potato"), output={"moisture": 78})[0].yield_moisture == {"potato": 78}
    with pytest.raises(InputError, match="too wet for maize"):
        simulate(site(), output={"moisture": 85})


def test_the_lint_of_nass_becomes_seed_cotton():
    text = (
        "Year,State ANSI,County ANSI,Data Item,Value\n"
        '2020,13,205,"COTTON, UPLAND - YIELD, MEASURED IN LB / ACRE",840\n'
    )
    sheet = from_text("nass.csv", text, counter([Column(name) for name in (*agencies.MARKS, "year")]))
    assert agencies.read_agency(sheet, ["cotton"], [])["yield"].tolist() == pytest.approx([2000])


def test_a_search_tries_both_forms_of_rapeseed():
    year = crop_year(prepare(weather(date(2020, 1, 1), **MILD), 48.0, 100.0, None), 48.0, date(2021, 1, 1))
    timely = [year.day(each.day) for each in sowings_of(year, load_crops()["rapeseed"]) if each.timely > 0.5]
    assert {day.year for day in timely} == {2020, 2021}
    assert {day.month for day in timely} <= {3, 4, 5, 8, 9, 10}
