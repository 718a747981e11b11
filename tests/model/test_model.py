"""The model against conservation laws, a peer library and what any agronomist expects."""

from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyfao56.refet import ascedaily
from scenes import LOAM, run, simulate, site, weather

from geoda.core.compiled import decay, kernel, minus_log
from geoda.core.scene import Soil
from geoda.model.crops import load_crops
from geoda.model.nitrogen import HUMIC_CN, MICROBIAL_CN
from geoda.model.pack import constants
from geoda.model.reference_et import extraterrestrial, radiation, reference_et
from geoda.model.snow import melt
from geoda.model.soil_water import transpire

SOWINGS = {
    "maize": date(2021, 5, 1),
    "soybean": date(2021, 5, 20),
    "wheat": date(2021, 4, 10),
    "winter_wheat": date(2021, 10, 5),
}


def first_and_last(place, **keys):
    simulation, block = simulate(place, filter="none", **keys)
    (case,) = simulation.ensembles_of(place, block.observations)
    last = case.prior(1)
    case.read_free(last)
    return case.prior(1)[0], last[0]


@given(
    crop=st.sampled_from(list(SOWINGS)),
    model=st.sampled_from(["lai", "cover"]),
    rain=st.floats(0, 15),
    available=st.floats(0.03, 0.25),
    irrigation=st.sampled_from(["none", "auto"]),
    fertiliser=st.sampled_from([0.0, 60.0, 300.0]),
    residue_n=st.sampled_from([0.0, 150.0]),
)
def test_water_nitrogen_and_carbon_balance_in_every_member(
    crop, model, rain, available, irrigation, fertiliser, residue_n
):
    soil = Soil(
        (0.1,) * 8, (0.1 + available,) * 8, (0.42,) * 8, LOAM.bulk_density, LOAM.organic_carbon, (1,) * 8
    )
    season = {"irrigation": irrigation, "fertiliser": fertiliser, "residue_n": residue_n}
    first, last = first_and_last(
        site(weather(days=730, rain=rain), crop, SOWINGS[crop], soil=soil, **season), model=model
    )

    def carbon(s):
        return s["fresh_c"] + s["microbial_c"] + s["humic_c"] + s["respired_c"]

    def nitrogen(s):
        organic = s["fresh_n"] + s["microbial_c"] / MICROBIAL_CN + s["humic_c"] / HUMIC_CN
        mineral = s["urea"] + s["ammonium"] + s["nitrate"].sum(axis=0)
        return organic + mineral + s["crop_n"] + s["denitrified_n"] + s["leached_n"] - s["added_n"]

    came = last["total_rain"] + 0.85 * last["total_irrigation"] + last["total_spray"]
    went = last["pond"] + last["total_et"] + last["total_runoff"] + last["total_drainage"]
    np.testing.assert_allclose((last["water"] - first["water"]).sum(axis=0), came - went, atol=0.05)
    np.testing.assert_allclose(carbon(last), carbon(first), atol=0.5)
    np.testing.assert_allclose(nitrogen(last), nitrogen(first), atol=0.1)
    assert last["total_et"].min() > 0 and last["respired_c"].min() > 0
    assert min(last[name].min() for name in ("water", "nitrate", "ammonium", "fresh_n", "grain")) >= -1e-3
    assert (last["water"] <= last["saturation"] + 1e-3).all()


def test_roots_draw_on_the_topsoil_first_and_take_no_less_for_it():
    def after_a_day(topsoil_uptake):
        crops = {"maize": load_crops()["maize"].with_values({"topsoil_uptake": topsoil_uptake})}
        simulation, block = simulate(place := site(), crops=crops, filter="none")
        packs = simulation.ensembles_of(place, block.observations)[0].prior(1)
        packs["water"], packs["stage"], packs["shade"], packs["et0"] = packs["field_capacity"], 1.2, 0.5, 3
        transpire_once(packs)
        demand = 0.5 * 3 * packs["crop_coefficient"][0]
        taken = (packs["field_capacity"] - packs["water"])[0]
        assert taken.sum(axis=0) == pytest.approx(demand, rel=1e-3) == packs["transpiration"][0]
        return taken.mean(axis=1)

    evenly, top_first = after_a_day(0), after_a_day(10)
    middle_m = np.array([0.0225, 0.068, 0.1285, 0.2275])
    favour = top_first[:4] / evenly[:4] * evenly[5] / top_first[5]
    assert favour == pytest.approx(1 + 10 * np.exp(-middle_m / 0.06), rel=0.01)


@kernel
def transpire_once(packs):
    transpire(packs[0], constants(packs[0]))


def test_snow_is_kept_until_it_melts():
    temperature = np.array([[-5.0], [-1], [2], [10]], np.float32)
    liquid, lying = melt(np.array([[10.0], [5], [1], [0]], np.float32), temperature)
    assert liquid.ravel().tolist() == [0, 0, 7, 9] and lying[-1, 0] == 0


@given(
    tmin=st.floats(-5, 25),
    spread=st.floats(2, 20),
    clearness=st.floats(0.25, 0.75),
    wind=st.floats(0.5, 8),
    latitude=st.floats(-55, 55),
    elevation=st.floats(0, 2500),
    day=st.integers(1, 365),
)
def test_reference_et_agrees_with_pyfao56(tmin, spread, clearness, wind, latitude, elevation, day):
    srad, vp = clearness * extraterrestrial(latitude, day), 0.4
    theirs = ascedaily("S", elevation, latitude, day, srad, tmin + spread, tmin, vapr=vp, wndsp=wind, wndht=2)
    ours = reference_et(tmin, tmin + spread, srad, wind, vp, latitude, elevation, day)
    assert ours == pytest.approx(max(theirs, 0), abs=0.02, rel=0.003)


def test_radiation_falls_back_day_by_day():
    """FAO-56's example 10: Rio in May has 25.1 MJ/m2 above the air, and 14.5 from 7.1 sunny hours."""
    srad, sunshine = np.array([12, 99, np.nan]), np.array([7.1, 7.1, np.nan])
    found = radiation(srad, sunshine, np.array(9.0), -22.9, np.array(135))
    np.testing.assert_allclose(found, [12, 14.5, 0.16 * 3 * 25.1], atol=0.06)


def test_the_fast_exponential_and_logarithm_are_accurate():
    x = np.linspace(0, 30, 500, dtype=np.float32)
    np.testing.assert_allclose([decay(v) for v in x], np.exp(-x), atol=1e-5)
    y = np.geomspace(0.002, 1, 200, dtype=np.float32)
    np.testing.assert_allclose([minus_log(v) for v in y], -np.log(y), rtol=1e-3, atol=1e-6)


@pytest.mark.parametrize("model", ["lai", "cover"])
@pytest.mark.parametrize(
    ("crop", "lowest", "highest"),
    [("maize", 8, 16), ("soybean", 2.5, 5), ("wheat", 3, 8), ("winter_wheat", 4, 10)],
)
def test_a_watered_crop_yields_what_farmers_get_and_a_dry_one_less(crop, lowest, highest, model):
    def grown(**season):
        return run(site(weather(days=730, rain=0.7), crop, SOWINGS[crop], **season), model=model)

    watered, dry = grown(irrigation="auto"), grown()
    assert lowest < watered["yield"] < highest and watered["quality"] == 0
    assert dry["yield"] < 0.8 * watered["yield"] and dry["et"] < watered["et"]
    assert 80 < watered["irrigation"] < 700


def test_nitrogen_raises_maize_yield_and_leaching_but_not_soybean_yield():
    output = {"layers": ["yield", "nitrate_leaching"]}
    wet = weather(rain=4.5)
    maize = [run(site(wet, fertiliser=n, inputs="high"), output=output) for n in (0.0, 100.0, 350.0)]
    unlimited = run(site(wet, inputs="high"))["yield"]
    assert 1.1 * maize[0]["yield"] < maize[1]["yield"] < maize[2]["yield"] <= 1.001 * unlimited
    assert maize[0]["nitrate_leaching"] < maize[2]["nitrate_leaching"]
    soybean = [run(site(wet, "soybean", fertiliser=n))["yield"] for n in (0.0, 200.0)]
    assert soybean[0] == pytest.approx(soybean[1], rel=0.01)


def test_the_southern_hemisphere_mirrors_the_northern():
    output = {"layers": ["yield", "maturity"]}
    north = run(site(weather(days=730), irrigation="auto"), output=output)
    mirrored = weather(days=730, swing=-14)
    south = run(site(mirrored, sowing=date(2021, 10, 31), latitude=-42, irrigation="auto"), output=output)
    assert south["yield"] == pytest.approx(north["yield"], rel=0.1)
    assert south["maturity"] == pytest.approx(north["maturity"] + 183, abs=8)


def test_a_warmer_year_matures_earlier():
    days = [
        run(site(weather(mean=mean)), output={"layers": ["maturity"]})["maturity"] for mean in (10, 13, 17)
    ]
    assert days[0] > days[1] > days[2]
