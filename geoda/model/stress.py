"""How stress and vigour act on a crop. Both canopies use these."""

from typing import Any

from geoda.core.compiled import ONE, ZERO, F, clip, everyday, inline
from geoda.model.pack import LANES, TOPSOIL, Constants, Pack

AMPLE_LIGHT = F(10)  # MJ/m2/day intercepted, as by a closed canopy on a clear summer day
SET_WINDOW = F(0.3)  # grain is set within this many stages of the start of its filling
WET_WINDOW = F(0.7)  # a wet soil does harm within this many stages of `wet_stage`
WATERLOGGED_MM = F(3)  # above field capacity in the topsoil, a day after the rain


@inline
def softened(factor: Any, sensitivity: Any) -> Any:
    """A stress factor (1 is none) as felt by a process with this sensitivity."""
    return max(ONE - sensitivity * (ONE - factor), ZERO)


@inline
def water_factor(s: Pack, m: int) -> Any:
    """Transpiration over its demand."""
    return min(s.supply_ratio[m], ONE)


@inline
def expansion_factor(s: Pack, p: Constants, m: int) -> Any:
    """Leaves stop expanding before stomata close: they need a supply well above the demand."""
    return softened(min(s.supply_ratio[m] / F(1.5), ONE), p.drought_on_leaves)


@inline
def leaf_capacity(s: Pack, p: Constants, m: int) -> Any:
    """The leaf area (m2/m2) that the stand is growing toward."""
    return s.leaf_area[m] * s.vigour[m] * max(softened(s.nitrogen_status[m], p.nitrogen_on_leaves), F(0.1))


@inline
def stress_death(s: Pack, p: Constants, m: int) -> Any:
    """The share of the green canopy that drought and frost kill today."""
    shortfall = ONE - water_factor(s, m)
    return p.drought_senescence * shortfall * shortfall + F(0.1) * s.frost[m]


@inline
def health(s: Pack, p: Constants, m: int) -> Any:
    """Vigour as growth and grain feel it. A crop that is leafier than `vigour_ceiling` is no healthier."""
    return min(s.vigour[m], p.vigour_ceiling) * (ONE / min(p.vigour_ceiling, ONE))


@inline
def growth_factor(s: Pack, p: Constants, m: int) -> Any:
    """What cold, nitrogen, vigour and age leave of a canopy's efficiency."""
    ageing = ONE - (ONE - p.late_efficiency) * clip(s.stage[m] - ONE, ZERO, ONE)
    # A noisy observation can lift the peak, so only leaves that have really died are counted.
    fullest = min(s.peak_lai[m], s.lai[m] + s.dead_lai[m])
    green = min((s.lai[m] + F(0.1)) / (fullest + F(0.1)), ONE)
    ageing *= softened(green, s.yellowing[m])  # where leaves are dying, the rest are pale too
    nitrogen = softened(s.nitrogen_status[m], p.nitrogen_on_growth)
    vigour = softened(health(s, p, m), s.vigour_on_growth[m])
    return s.growing[m] * s.warmth[m] * nitrogen * vigour * ageing


@inline
def grain_set(s: Pack, p: Constants, m: int) -> Any:
    """The share of a full crop's grain that there is to fill."""
    return max(ONE - s.set_loss[m], F(0.05)) * softened(min(health(s, p, m), ONE), s.vigour_on_grain[m])


@everyday
def set_grain(s: Pack, p: Constants) -> None:
    """Drought, lack of light, heat and hunger cost grains, most of all just before filling starts."""
    centre, setting = p.fill_start - F(0.1), ZERO
    for m in range(LANES):
        setting += max(SET_WINDOW - abs(s.stage[m] - centre), ZERO)
    if setting == ZERO:
        return
    for m in range(LANES):
        weight = max(ONE - abs(s.stage[m] - centre) / SET_WINDOW, ZERO) / SET_WINDOW  # integrates to 1
        harm = (
            p.drought_on_grain * (ONE - water_factor(s, m))
            + p.shade_on_grain * max(ONE - s.light[m] * s.cover[m] / AMPLE_LIGHT, ZERO)
            + p.heat_on_grain * s.heat[m]
            + p.nitrogen_on_grain * (ONE - s.nitrogen_status[m])
        )
        s.set_loss[m] += weight * s.development[m] * harm


@everyday
def waterlog(s: Pack, p: Constants) -> None:
    """Days on a sodden soil cost grain: roots lack air, nitrogen is lost and diseases spread."""
    for m in range(LANES):
        excess = ZERO
        for layer in range(TOPSOIL):
            excess += max(s.water[layer, m] - s.field_capacity[layer, m], ZERO)
        weight = max(ONE - abs(s.stage[m] - p.wet_stage) / WET_WINDOW, ZERO) / WET_WINDOW  # integrates to 1
        s.set_loss[m] += weight * s.development[m] * p.wet_on_grain * min(excess / WATERLOGGED_MM, ONE)
