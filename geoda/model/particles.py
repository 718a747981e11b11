"""Irrigation from each day's ET by particles: `con` and `seq` of Zhang et al. (2023), eqs. 1-6.

Every member is one replicate of the method, with its own crop and soil.
"""

from typing import Any

from geoda.core.compiled import HALF, ONE, ZERO, F, clip, copy, decay, helper
from geoda.model import soil_water
from geoda.model.pack import LANES, Constants, Pack, Today

PARTICLES = 10
RAIN_PER_DELAY = F(6.5)  # mm of rain that stop the system for a day
LONGEST_DELAY = F(7)  # days
_TIE = F(1e-4)  # a particle must fit better than none by more than rounding


@helper
def _try(s: Pack, p: Constants, net: Any) -> None:
    """Leave in `et` what the product would read today after `net` mm. The soil is put back as it was."""
    for m in range(LANES):
        s.irrigation[m] = net / p.efficiency
    soil_water.run_off(s, p)
    soil_water.drain(s)
    soil_water.redistribute(s)
    soil_water.evaporate(s, p)
    soil_water.transpire(s, p)
    for m in range(LANES):
        s.et[m] = s.et_bias[m] * (s.evaporation[m] + s.transpiration[m])
        s.irrigation[m] = ZERO
    copy(s.reachable, s.water)


@helper
def _weigh_particles(s: Pack, p: Constants, today: Today) -> None:
    """Leave in `particle_water` the gross mm that today's ET calls for; zero where it calls for none."""
    observed, per_sd = today.observed_et, ONE / today.observed_sd
    copy(s.water, s.reachable)
    _try(s, p, ZERO)
    for m in range(LANES):
        off = (s.et[m] - observed) * per_sd
        s.dry_et[m], s.particle_misfit[m] = s.et[m], HALF * off * off
        s.particle_weight[m], s.particle_water[m] = ONE, ZERO
    for particle in range(1, PARTICLES):
        net = p.particle_range * F(particle / (PARTICLES - 1))
        _try(s, p, net)
        for m in range(LANES):  # weights are kept relative to the best so far, so that none underflows
            off = (s.et[m] - observed) * per_sd
            misfit = HALF * off * off
            least = min(s.particle_misfit[m], misfit)
            earlier, weight = decay(s.particle_misfit[m] - least), decay(misfit - least)
            s.particle_weight[m] = earlier * s.particle_weight[m] + weight
            s.particle_water[m] = earlier * s.particle_water[m] + weight * net
            s.particle_misfit[m] = least
    for m in range(LANES):
        off = (s.dry_et[m] - observed) * per_sd
        concurrent = s.particle_misfit[m] < HALF * off * off - _TIE
        sequential = observed >= (ONE + p.alpha) * s.dry_et[m]
        occurs = sequential if p.alpha >= ZERO else concurrent
        gross = min(s.particle_water[m] / (s.particle_weight[m] * p.efficiency), p.daily_limit)
        s.particle_water[m] = gross if occurs else ZERO


@helper
def follow_et(s: Pack, p: Constants, today: Today) -> None:
    """Start a cycle where the day's ET shows water, and go on with those begun. Rain delays both."""
    _weigh_particles(s, p, today)
    for m in range(LANES):
        delay = min(max(s.delay[m] - ONE, s.rain[m] / RAIN_PER_DELAY), LONGEST_DELAY)
        in_window = (s.stage[m] >= p.first_cycle_stage) & (s.stage[m] < p.last_cycle_stage)
        running = (s.growing[m] > ZERO) & (delay < ONE)
        starts = running & in_window & (s.cycle_left[m] < ONE) & (s.particle_water[m] > ZERO)
        left = p.cycle_days if starts else s.cycle_left[m]
        rate = s.particle_water[m] if starts else s.cycle_rate[m]
        applies = running & (left >= ONE)
        s.irrigation[m] = clip(s.allowance[m] - s.season_irrigation[m], ZERO, rate) if applies else ZERO
        s.season_irrigation[m] += s.irrigation[m]
        s.cycle_left[m] = left - ONE if applies else left
        s.cycle_rate[m], s.delay[m] = rate, delay
