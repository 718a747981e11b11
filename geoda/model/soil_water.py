"""Water through the layers of the soil. All amounts are mm."""

from typing import Any

import numpy as np
from numba.np.unsafe.ndarray import to_fixed_tuple

from geoda.core.compiled import HALF, ONE, TINY, ZERO, F, clip, decay, everyday, helper, inline
from geoda.model.pack import LANES, LAYERS, THICKNESS_MM, TOP_MM, TOPSOIL, Constants, Pack

AIR_DRY = np.array([0.35, 0.7, 1, 1, 1, 1, 1, 1], F)  # the driest a layer gets, over its wilting point
_PER_THICKNESS = 1 / THICKNESS_MM
SEED_ROOTS_MM = F(250)  # the depth that a seedling draws on


@helper
def set_limits(s: Pack) -> None:
    """Each member's water limits, from the site's and the member's own shifts."""
    for layer in range(LAYERS):
        thickness = THICKNESS_MM[layer]
        lowest, highest = s.soil_wilting_point[layer], s.soil_field_capacity[layer]
        pores = s.soil_saturation[layer] - highest
        for m in range(LANES):
            shift = s.topsoil_shift[m] if layer < TOPSOIL else s.subsoil_shift[m]
            wilting_point = max(lowest + shift, F(0.3) * lowest)
            available = (highest - lowest) * s.holding[m]
            s.wilting_point[layer, m] = thickness * wilting_point
            s.field_capacity[layer, m] = thickness * (wilting_point + available)
            s.saturation[layer, m] = thickness * (wilting_point + available + pores)
            s.per_available[layer, m] = ONE / (thickness * available)


@everyday
def run_off(s: Pack, p: Constants) -> None:
    """Curve-number runoff from rain, higher on a wet topsoil. The rest, and irrigation, soaks in.

    Rain is effective as far as the profile has room for it.
    """
    rain = ZERO
    for m in range(LANES):
        s.runoff[m] = s.effective_rain[m] = ZERO
        s.flow[0, m] = s.rain[m] + p.efficiency * s.irrigation[m]
        rain += s.rain[m]
    if rain == ZERO:
        return
    for m in range(LANES):
        retention = (F(25400) / s.curve_number[m] - F(254)) * (F(2) - F(1.3) * filled(s, 2, m))
        excess = max(s.rain[m] - F(0.2) * retention, ZERO)
        s.runoff[m] = excess * excess / (excess + retention)
        s.flow[0, m] -= s.runoff[m]
        room = ZERO
        for layer in range(LAYERS):
            room += max(s.field_capacity[layer, m] - s.water[layer, m], ZERO)
        s.effective_rain[m] = min(room, s.rain[m] - s.runoff[m])


@everyday
def drain(s: Pack) -> None:
    """Pass water down the profile; what leaves the last layer is drainage."""
    for layer in range(LAYERS):
        for m in range(LANES):
            water = s.water[layer, m] + s.flow[layer, m]
            held = min(water, s.saturation[layer, m])
            held -= s.swcon[m] * max(held - s.field_capacity[layer, m], ZERO)
            s.water[layer, m] = held
            s.flow[layer + 1, m] = water - held


@inline
def filled(s: Pack, layer: int, m: int) -> Any:
    """0 at the wilting point and 1 at field capacity."""
    return clip((s.water[layer, m] - s.wilting_point[layer, m]) * s.per_available[layer, m], ZERO, ONE)


@everyday
def redistribute(s: Pack) -> None:
    """Unsaturated flow from the wetter of two layers to the drier, slower as both dry."""
    coupling: Any = to_fixed_tuple(s.coupling, LAYERS)  # type: ignore[call-arg]
    for m in range(LANES):
        upper, arrived = filled(s, 0, m), ZERO
        for layer in range(LAYERS - 2):
            lower = filled(s, layer + 1, m)
            flow = HALF * coupling[layer] * (upper * upper - lower * lower)
            s.water[layer, m] += arrived - flow
            upper, arrived = lower, flow
        s.water[LAYERS - 2, m] += arrived


@everyday
def evaporate(s: Pack, p: Constants) -> None:
    """Two stages: energy limits a wet surface; after a third of its water has gone, the soil does."""
    for m in range(LANES):
        dry_top, dry_next = AIR_DRY[0] * s.wilting_point[0, m], AIR_DRY[1] * s.wilting_point[1, m]
        top, following = max(s.water[0, m] - dry_top, ZERO), max(s.water[1, m] - dry_next, ZERO)
        when_wet = s.field_capacity[0, m] + s.field_capacity[1, m] - dry_top - dry_next
        wetness = min((top + following) / (F(0.67) * when_wet), ONE)
        exposed = (ONE - s.shade[m]) * decay(F(0.12) * s.dead_lai[m])
        exposed *= ONE - p.stubble * (ONE if s.stage[m] <= -ONE else p.stubble_kept)
        wanted = s.soil_evaporation[m] * s.et0[m] * exposed * wetness * wetness
        share = min(wanted / (top + HALF * following + TINY), ONE)
        s.water[0, m] -= share * top
        s.water[1, m] -= share * HALF * following
        s.evaporation[m] = share * (top + HALF * following)


@inline
def in_reach(s: Pack, layer: int, m: int) -> Any:
    """A layer's available water that lies above the root front."""
    rooted = clip((s.root_front[m] - TOP_MM[layer]) * _PER_THICKNESS[layer], ZERO, ONE) if layer > 2 else ONE
    return rooted * max(s.water[layer, m] - s.wilting_point[layer, m], ZERO)


@everyday
def transpire(s: Pack, p: Constants) -> None:
    """Roots can take a fixed share of each rooted layer's available water a day, up to the demand.

    They take it from the topsoil first, where they are densest, and keep the subsoil's for a drought.
    """
    rooting: Any = to_fixed_tuple(s.rooting, LAYERS)  # type: ignore[call-arg]
    draw: Any = to_fixed_tuple(s.draw, LAYERS)  # type: ignore[call-arg]
    for m in range(LANES):
        grown = clip(s.stage[m] / (p.leaf_end + F(0.1)), ZERO, ONE)
        s.root_front[m] = SEED_ROOTS_MM + (F(1000) * s.root_depth[m] - SEED_ROOTS_MM) * grown
        s.demand[m] = s.crop_coefficient[m] * s.et0[m] * s.shade[m] * (ONE - s.killed[m])
        within_reach = drawn_on = ZERO
        for layer in range(LAYERS):
            within_reach += rooting[layer] * in_reach(s, layer, m)
            drawn_on += draw[layer] * in_reach(s, layer, m)
        supply = s.uptake_rate[m] * within_reach
        s.supply_ratio[m] = (supply + TINY) / (s.demand[m] + TINY)
        share, transpired = min(s.demand[m], supply) / max(drawn_on, TINY), ZERO
        for layer in range(LAYERS):
            taken = min(share * draw[layer], ONE) * in_reach(s, layer, m)
            s.water[layer, m] -= taken
            transpired += taken
        s.transpiration[m] = transpired
