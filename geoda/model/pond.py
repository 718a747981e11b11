"""A paddy: water stands between bunds, on a pan that lets little through. All amounts are mm."""

from typing import Any

from geoda.core.compiled import ONE, ZERO, F, clip, helper, inline
from geoda.model.pack import LANES, TOPSOIL, Constants, Pack, Today

DRAINED_AT = F(1.85)  # stage at which the bunds are opened, so that the field dries for the harvest
OPEN_WATER = F(1.05)  # evaporation of shallow water over ET0
LOWEST, REFILLED = F(0.2), F(0.6)  # shares of the bund's height between which an irrigator keeps the water


@inline
def _is_bunded(s: Pack, m: int) -> Any:
    return (s.growing[m] > ZERO) & (s.stage[m] < DRAINED_AT)


@helper
def flood(s: Pack, p: Constants, today: Today) -> None:
    """Refill a low pond, and the pores under it. This takes the place of `irrigation.irrigate`."""
    allowed, limited = today.may_irrigate > ZERO, p.spreads > ZERO
    for m in range(LANES):
        lacking = REFILLED * p.bund_height - s.pond[m]
        for layer in range(TOPSOIL):
            lacking += s.saturation[layer, m] - s.water[layer, m]
        due = allowed & _is_bunded(s, m) & (s.pond[m] < LOWEST * p.bund_height) & (s.trigger[m] < ONE)
        gross = min(lacking / p.efficiency, s.dose[m]) if limited else lacking / p.efficiency
        dose = clip(s.allowance[m] - s.season_irrigation[m], ZERO, gross) if due else ZERO
        s.irrigation[m] += dose
        s.season_irrigation[m] += dose


@helper
def impound(s: Pack, p: Constants) -> None:
    """Before `soil_water.drain`: hold back the free water above the pan, but for what seeps through it."""
    for m in range(LANES):
        bunded, arrived = _is_bunded(s, m), s.pond[m] + s.flow[0, m] + s.runoff[m]
        free = arrived
        for layer in range(TOPSOIL):
            free += s.water[layer, m] - s.field_capacity[layer, m]
        ponded = bunded & (free > ZERO)
        for layer in range(TOPSOIL):
            s.water[layer, m] = s.field_capacity[layer, m] if ponded else s.water[layer, m]
        seepage = min(free, p.percolation) if ponded else ZERO
        s.water[TOPSOIL, m] += seepage
        s.moving[m] = seepage
        s.flow[0, m] = ZERO if ponded else arrived if bunded else s.flow[0, m]
        s.runoff[m] = ZERO if bunded else s.runoff[m] + s.pond[m]
        s.pond[m] = free - seepage if ponded else ZERO


@helper
def settle(s: Pack, p: Constants) -> None:
    """After it: that water fills the pores from the pan upward, then the pond, and then spills."""
    for layer in range(TOPSOIL - 1, -1, -1):
        for m in range(LANES):
            soaked = clip(s.saturation[layer, m] - s.water[layer, m], ZERO, s.pond[m])
            s.water[layer, m] += soaked
            s.pond[m] -= soaked
            s.flow[layer + 1, m] += s.moving[m]
    for m in range(LANES):
        spilled = max(s.pond[m] - p.bund_height, ZERO)
        s.pond[m] -= spilled
        s.runoff[m] += spilled


@helper
def evaporate(s: Pack) -> None:
    """After `soil_water.evaporate`: open water gives more than the wet soil did."""
    for m in range(LANES):
        more = clip(OPEN_WATER * s.et0[m] * (ONE - s.shade[m]) - s.evaporation[m], ZERO, s.pond[m])
        s.pond[m] -= more
        s.evaporation[m] += more
