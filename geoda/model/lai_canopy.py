"""The `lai` canopy: green and dead leaf area, light interception and radiation-use efficiency."""

from typing import Any

from geoda.core.compiled import HALF, ONE, TWO, ZERO, F, clip, everyday, inline
from geoda.model.pack import LANES, Constants, Pack
from geoda.model.stress import (
    expansion_factor,
    grain_set,
    growth_factor,
    leaf_capacity,
    stress_death,
    water_factor,
)


@inline
def stem_area(s: Pack, stems: Any, m: int) -> Any:
    """Green stems and ears, m2/m2. They grow until flowering, and fade in the second half of grain fill."""
    return stems * s.peak_lai[m] * clip(min(s.stage[m], TWO * (TWO - s.stage[m])), ZERO, ONE)


@everyday
def grow_leaves(s: Pack, p: Constants) -> None:
    """Leaves grow logistically until `leaf_end`, and die of age, drought and frost."""
    mortal = ONE - p.green_at_harvest
    for m in range(LANES):
        stage, lai = s.stage[m], s.lai[m]
        capacity = leaf_capacity(s, p, m)
        expanding = (stage >= ZERO) & (stage < p.leaf_end)
        lai = max(lai, p.seedling * capacity) if expanding else lai
        room = max(ONE - (lai + F(0.5) * s.dead_lai[m]) / capacity, ZERO)
        rate = s.leaf_growth[m] * s.leaf_time[m] * s.luck[m] * expansion_factor(s, p, m)
        grown = lai * room * min(rate, ONE) if expanding else ZERO

        # With no stress the green share is 1 - mortal x age^3, where age runs from 0 to 1 at maturity.
        per_span = ONE / (TWO - s.senescence_start[m])
        age = clip((stage - s.senescence_start[m]) * per_span, ZERO, ONE)
        before = max(age - s.development[m] * per_span, ZERO)
        surviving = (ONE - mortal * age * age * age) / max(ONE - mortal * before * before * before, F(1e-4))
        surviving = surviving if stage < TWO else ZERO
        died = lai * min(ONE - surviving + stress_death(s, p, m) + s.killed[m], ONE)

        s.lai[m] = lai + grown - died
        s.dead_lai[m] += died


@everyday
def grow_from_light(s: Pack, p: Constants) -> None:
    """Intercepted light makes biomass. Grain takes the new growth, and reserves from the stems."""
    per_fill = ONE / (TWO - p.fill_start)
    for m in range(LANES):
        potential = s.radiation_use[m] * s.light[m] * s.cover[m] * F(0.01)  # g/m2 to t/ha
        to_shoots = ONE - p.root_share * clip(ONE - s.stage[m] * s.stage[m], ZERO, ONE)
        gross = to_shoots * potential * water_factor(s, m) * growth_factor(s, p, m)
        # Stored grain costs little to keep, and a stressed crop slows its upkeep with its growth.
        upkeep = p.respiration * s.upkeep[m] * (s.biomass[m] - HALF * s.grain[m])
        growth = max(gross - upkeep, HALF * HALF * gross)
        biomass = s.biomass[m] + growth
        filling = clip((s.stage[m] - p.fill_start) * F(10) + F(0.5), ZERO, ONE)
        from_reserves = p.reserves * biomass * s.development[m] * per_fill
        gain = filling * grain_set(s, p, m) * s.grain_share[m] * (growth + from_reserves)
        s.biomass[m] = biomass
        s.grain[m] = min(s.grain[m] + gain, p.highest_harvest_index * biomass)
