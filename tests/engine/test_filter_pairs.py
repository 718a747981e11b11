"""Every filter with every observed variable, through the engine, on generated seasons."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scenes import run, series, simulate, site

from geoda import InputError
from geoda.core.filter_kinds import FILTERS
from geoda.core.variables import OBSERVED

PLACE = site()
# Variable: its date, a precise error, the layer that must follow it, and what else its series needs.
CASES = {
    "lai": ("2021-06-20", 0.05, "biomass", {}),
    "canopy_cover": ("2021-06-20", 0.01, "biomass", {}),
    "fapar": ("2021-06-20", 0.01, "biomass", {}),
    "ndvi": ("2021-06-20", 0.01, "biomass", {"sensor": "landsat-8"}),
    "evi": ("2021-06-20", 0.01, "biomass", {"sensor": "landsat-8"}),
    "gcvi": ("2021-06-20", 0.05, "biomass", {"sensor": "landsat-8"}),
    "reflectance": ("2021-06-30", 0.003, "biomass", {"sensor": "sentinel-2", "band": "nir"}),
    "soil_moisture": ("2021-07-20", 0.003, "soil_moisture", {"depth_cm": (10.0, 45.0)}),
    "et": ("2021-07-31", 0.05, "et", {"days": np.array([8])}),
    "biomass": ("2021-07-20", 0.1, "biomass", {}),
}
REFUSED = {(name, variable) for name in ("insertion", "ekf", "pso") for variable in ("reflectance", "et")}


def predicted(observations, probe, **keys):
    simulation, block = simulate(PLACE, observations, **keys)
    return simulation.run(block, [probe]).probed[0]


@cache
def low_and_high(variable, canopy):
    """Two units, seen 30% under and 15% over the free run, and the free run's own value."""
    day, sd, _, more = CASES[variable]
    probe = replace(series(variable, [day], [0], sd), **more)
    free = predicted([], probe, model=canopy).item()
    return replace(series(variable, [day], [0.7 * free, 1.15 * free], sd), **more), free


def test_every_variable_has_a_case():
    assert set(CASES) == set(OBSERVED)


@pytest.mark.parametrize("canopy", ["lai", "cover"])
@pytest.mark.parametrize("variable", CASES)
@pytest.mark.parametrize("name", [name for name in FILTERS if name != "none"])
def test_a_precise_observation_moves_the_result_or_is_refused_by_name(name, variable, canopy):
    (seen, free), layer = low_and_high(variable, canopy), CASES[variable][2]
    keys = {"filter": name, "model": canopy, "output": {"layers": [layer]}}
    if (name, variable) in REFUSED:
        with pytest.raises(InputError, match=f"{name} cannot assimilate {variable}"):
            simulate(PLACE, [seen], **keys)
        return
    low, high = run(PLACE, [seen], **keys)[layer]
    assert low < high
    if name != "pod4dvar" and variable != "et":  # that acts at its window's end, and ET is water already gone
        next_day = replace(seen, day=seen.day + 1)
        low, high = predicted([seen], next_day, **keys)[0]
        assert low < predicted([], next_day, model=canopy).item() < high
        assert high - low > 0.05 * free
