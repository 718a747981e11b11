"""Irrigation that a member decides on by itself. `auto` is one such policy; `policy` weighs many."""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, clip, helper
from geoda.model.pack import LANES, THICKNESS_MM, TOP_MM, Constants, Pack, Today

WATCHED_MM = 920
SEEDLING_STAGE, SEEDLING_TRIGGER = F(0.3), F(0.6)  # even a late starter waters a young crop on so dry a soil
SPRAY_DRYING = F(0.2)  # 1/day
_WATCHED = np.clip((WATCHED_MM - TOP_MM) / THICKNESS_MM, 0, 1).astype(F)
_WATCHED_LAYERS = int(np.count_nonzero(_WATCHED))


@helper
def irrigate(s: Pack, p: Constants, today: Today) -> None:
    """Apply a dose (gross mm) when the top 0.92 m has lost more than the member's trigger allows."""
    allowed, spreads = today.may_irrigate > ZERO, p.spreads > ZERO
    for m in range(LANES):
        s.moving[m] = ZERO  # mm of depletion beyond the trigger
    for layer in range(_WATCHED_LAYERS):
        for m in range(LANES):
            trigger = s.trigger[m] if s.stage[m] >= s.first_stage[m] else SEEDLING_TRIGGER
            tolerated = trigger * (s.field_capacity[layer, m] - s.wilting_point[layer, m])
            s.moving[m] += _WATCHED[layer] * (s.field_capacity[layer, m] - s.water[layer, m] - tolerated)
    for m in range(LANES):
        started = (s.stage[m] >= s.first_stage[m]) | (s.stage[m] < SEEDLING_STAGE)
        in_window = (s.growing[m] > ZERO) & started & (s.stage[m] < s.last_stage[m])
        waited = s.since_irrigation[m] + ONE
        due = allowed & in_window & (s.moving[m] > ZERO) & (waited >= s.interval[m]) & (s.trigger[m] < ONE)
        goes_on = spreads & allowed & in_window & (waited < s.interval[m])
        dose = clip(s.allowance[m] - s.season_irrigation[m], ZERO, s.dose[m]) if due | goes_on else ZERO
        s.irrigation[m] += dose
        s.season_irrigation[m] += dose
        s.since_irrigation[m] = ZERO if due else waited


@helper
def evaporate_spray(s: Pack, p: Constants) -> None:
    """Of the water that fails to reach the soil, some evaporates from the air and the wet leaves.

    A pivot takes days to go round, so the field as a whole loses it over days.
    """
    for m in range(LANES):
        caught = min(ONE - p.efficiency, p.spray) * s.irrigation[m]
        lost = SPRAY_DRYING * (s.pond[m] + caught)
        s.pond[m] += caught - lost
        s.evaporation[m] += lost
        s.total_spray[m] += caught
