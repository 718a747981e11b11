"""The order of the processes within a day."""

from typing import Any

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, copy, decay, everyday, helper
from geoda.model import cover_canopy, lai_canopy, nitrogen, pond, soil_water, water_table
from geoda.model.irrigation import evaporate_spray, irrigate
from geoda.model.pack import BOTTOM_MM, LANES, LAYERS, PERTURBED, TODAY, Constants, Pack, Today, constants
from geoda.model.particles import follow_et
from geoda.model.phenology import any_growing, develop
from geoda.model.stress import set_grain, waterlog

_PER_ROOT_ZONE = F(1 / BOTTOM_MM[5])


@everyday
def _set_weather(rows: np.ndarray, weather: np.ndarray) -> None:
    if len(weather) == len(TODAY) * LANES:
        copy(weather, rows)
        return
    copy(weather[: PERTURBED * LANES], rows)
    for row in range(PERTURBED, len(TODAY)):
        value, lanes = weather[PERTURBED * (LANES - 1) + row], rows[row]
        for m in range(len(lanes)):
            lanes[m] = value


@everyday
def _begin(s: Pack, p: Constants, today: Today) -> None:
    given, counted = today.irrigation, today.counted
    for m in range(LANES):
        depth = p.extinction * (s.lai[m] + lai_canopy.stem_area(s, p.stems, m))
        s.cover[m] = ONE - decay(depth)
        s.shade[m] = ONE - decay(p.shading * depth)
        s.irrigation[m] = given
        s.season_irrigation[m] += counted * given


@everyday
def _book(s: Pack) -> None:
    for m in range(LANES):
        et, drainage, in_season = s.evaporation[m] + s.transpiration[m], s.flow[LAYERS, m], s.in_season[m]
        unharvested = ONE if s.stage[m] <= -ONE else in_season
        upper = s.water[0, m] + s.water[1, m] + s.water[2, m] + s.water[3, m] + s.water[4, m] + s.water[5, m]
        s.et[m] = et
        s.total_rain[m] += s.rain[m]
        s.total_irrigation[m] += s.irrigation[m]
        s.total_runoff[m] += s.runoff[m]
        s.total_et[m] += et
        s.total_et0[m] += s.et0[m]
        s.total_effective_rain[m] += s.effective_rain[m]
        s.total_drainage[m] += drainage
        s.season_et[m] += in_season * et
        s.season_transpiration[m] += in_season * s.transpiration[m]
        s.season_demand[m] += in_season * s.demand[m]
        s.season_drainage[m] += unharvested * drainage
        s.season_moisture[m] += in_season * upper * _PER_ROOT_ZONE
        s.season_length[m] += in_season
        s.peak_lai[m] = max(s.peak_lai[m], s.lai[m])


@helper
def _book_nitrogen(s: Pack) -> None:
    for m in range(LANES):
        s.leached_n[m] += s.leaching[m]
        s.season_leaching[m] += (ONE if s.stage[m] <= -ONE else s.in_season[m]) * s.leaching[m]


@everyday
def step(s: Pack, p: Constants, today: Today, day: Any) -> None:
    """One day for one pack, whose weather is already in place."""
    cropped = day >= p.first_sowing
    paddy = cropped and p.bund_height > ZERO
    _begin(s, p, today)
    if cropped:
        develop(s, p, day)
        if today.observed_sd > ZERO:
            follow_et(s, p, today)
        elif paddy and p.irrigates > ZERO:
            pond.flood(s, p, today)
        elif p.irrigates > ZERO:
            irrigate(s, p, today)
    soil_water.run_off(s, p)
    if paddy:
        pond.impound(s, p)
    soil_water.drain(s)
    if paddy:
        pond.settle(s, p)
    if p.has_table > ZERO:
        water_table.hold_water(s, p)
    if p.with_nitrogen > ZERO:
        nitrogen.decompose(s, today)
        nitrogen.move_nitrate(s, p, today)
    soil_water.redistribute(s)
    soil_water.evaporate(s, p)
    if paddy:
        pond.evaporate(s)
    elif p.bund_height == ZERO and (p.irrigates > ZERO or today.irrigation > ZERO or s.pond[0] > ZERO):
        evaporate_spray(s, p)
    if cropped:
        soil_water.transpire(s, p)
        set_grain(s, p)
        waterlog(s, p)
        if p.cover_canopy > ZERO:
            cover_canopy.grow_from_water(s, p)
            cover_canopy.grow_cover(s, p)
        else:
            lai_canopy.grow_from_light(s, p)
            lai_canopy.grow_leaves(s, p)
        if p.with_nitrogen > ZERO:
            nitrogen.take_up(s, p, today)
    _book(s)
    if p.with_nitrogen > ZERO:
        _book_nitrogen(s)


@helper
def advance(
    s: Pack, rows: np.ndarray, weather: np.ndarray, days: np.ndarray, first: int, end: int, needed: int
) -> None:
    """Run a pack through days `first` to `end` - 1. From day `needed` on, a finished pack rests.

    `rows` is the pack's memory as (row, lane), `weather` and `days` are a `Forcing`'s.
    """
    p = constants(s)
    for day in range(first, end):
        if day >= needed and not any_growing(s):
            break
        _set_weather(rows, weather[day])
        step(s, p, days[day], F(day))
