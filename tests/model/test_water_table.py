"""The water table, against the conservation of water and the steady state of its drains."""

from dataclasses import replace

import numpy as np
import pytest
from scenes import LOAM, run, simulate, site, weather

from geoda.model.water_table import DRAIN_RATE


def season(record, **drainage):
    """Each member's pack on the first day and on the last."""
    place = site(record, soil=replace(LOAM, **drainage), fertiliser=150.0)
    simulation, _ = simulate(place, output={"daily": ["drainage"]})
    (ensemble,) = simulation.ensembles_of(place, (), (), ["drainage"])
    packs = ensemble.prior(1)
    first = packs.copy()
    ensemble.read_free(packs)
    return first[0], packs[0]


def nitrogen(s):
    organic = s["fresh_n"] + s["microbial_c"] / 8 + s["humic_c"] / 11
    return organic + s["urea"] + s["ammonium"] + s["crop_n"] + s["nitrate"].sum(axis=0)


@pytest.mark.parametrize("rain", [0.5, 3, 15])
@pytest.mark.parametrize(
    "drainage",
    [{"drain_depth_cm": 110}, {"water_table_cm": 60}, {"drain_depth_cm": 200, "water_table_cm": 90}],
)
def test_water_and_nitrogen_are_conserved(rain, drainage):
    first, last = season(weather(rain=rain), **drainage)
    gained = last["total_rain"] - last["total_et"] - last["total_runoff"] - last["total_drainage"]
    np.testing.assert_allclose((last["water"] - first["water"]).sum(axis=0), gained, atol=0.1)
    kept = last["added_n"] - last["leached_n"] - last["denitrified_n"]
    np.testing.assert_allclose(nitrogen(last) - nitrogen(first), kept, atol=0.1)
    assert last["nitrate"].min() >= 0 and (last["water"] < last["saturation"] + 1).all()


def test_steady_rain_lifts_the_table_until_the_drains_carry_it():
    steady = replace(weather(mean=20, swing=3, et0=1e-4), rain=np.full((1, 365), 4, np.float32))
    _, last = season(steady, drain_depth_cm=120)
    assert last["tile_flow"].mean() == pytest.approx(4, rel=0.05)
    assert last["table_depth"].mean() == pytest.approx(1200 - 4 / DRAIN_RATE, abs=40)


def test_shallow_groundwater_carries_a_crop_through_a_drought_and_deep_groundwater_does_not():
    def et(**drainage):
        return run(site(weather(rain=0.4), soil=replace(LOAM, **drainage)))["et"][0]

    assert et(water_table_cm=120) > 1.5 * et()
    assert et(water_table_cm=900) == pytest.approx(et(), rel=0.01)
