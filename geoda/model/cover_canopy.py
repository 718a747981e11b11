"""The `cover` canopy: canopy cover, water productivity and a harvest index, as in AquaCrop.

Cover is stored as the leaf area that gives it, so that both canopies share sensors and filters.
"""

from typing import Any

from geoda.core.compiled import HALF, ONE, TWO, ZERO, F, clip, decay, helper, inline, minus_log
from geoda.model.pack import LANES, Constants, Pack
from geoda.model.stress import grain_set, growth_factor, leaf_capacity, softened, stress_death

STRESS_SHAPE = F(3)


@inline
def stress_curve(depletion: Any) -> Any:
    """Ks = 1 - (exp(d f) - 1) / (exp(f) - 1), for a relative depletion d of 0 to 1."""
    floor = decay(STRESS_SHAPE)
    return ONE - (decay(STRESS_SHAPE * (ONE - depletion)) - floor) / (ONE - floor)


@helper
def grow_cover(s: Pack, p: Constants) -> None:
    """Cover grows exponentially to half its maximum, closes on it, and declines ever faster with age."""
    for m in range(LANES):
        stage, cover = s.stage[m], s.cover[m]
        capacity = leaf_capacity(s, p, m)
        fullest = ONE - decay(p.extinction * capacity)
        expanding = (stage >= ZERO) & (stage < p.leaf_end)
        cover = max(cover, p.seedling * p.extinction * capacity) if expanding else cover
        depletion = max(ONE - s.supply_ratio[m] / F(3), ZERO)
        water = softened(stress_curve(depletion), p.drought_on_leaves)
        rate = s.cover_growth[m] * s.leaf_time[m] * s.luck[m] * water
        grown = min(rate, ONE) * clip(fullest - cover, ZERO, cover) if expanding else ZERO

        # The slope of CC = CCx (1 - 0.05 (exp(CDC t / CCx) - 1)), written in terms of CC itself.
        ageing = stage > HALF * (s.senescence_start[m] + F(1.7))
        highest = max(ONE - decay(p.extinction * s.peak_lai[m]), cover)
        slope = s.cover_decline[m] * (F(1.05) * highest - cover)
        died = (slope * s.development[m] if ageing else ZERO) + cover * HALF * stress_death(s, p, m)
        over = (stage >= TWO) | (s.killed[m] > ZERO)
        cover = ZERO if over else clip(cover + grown - died, ZERO, F(0.998))

        lai = minus_log(ONE - cover) / p.extinction
        s.dead_lai[m] += max(s.lai[m] - lai, ZERO)
        s.lai[m] = lai


@helper
def grow_from_water(s: Pack, p: Constants) -> None:
    """Biomass is WP* x sum(Ks Tr / ET0); the harvest index builds up through grain fill."""
    per_fill = ONE / (F(1.9) - p.fill_start)
    for m in range(LANES):
        per_et0 = s.transpiration[m] / max(s.et0[m], F(0.05))
        growth = s.water_productivity[m] * per_et0 * growth_factor(s, p, m) * F(0.01)  # g/m2 to t/ha
        biomass = s.biomass[m] + growth
        built = clip((s.stage[m] - p.fill_start) * per_fill, ZERO, ONE)
        before = clip((s.stage[m] - s.development[m] - p.fill_start) * per_fill, ZERO, ONE)
        gain = s.harvest_index[m] * grain_set(s, p, m) * (built * biomass - before * s.biomass[m])
        s.biomass[m] = biomass
        s.grain[m] = min(s.grain[m] + gain, max(p.highest_harvest_index, F(0.7)) * biomass)
