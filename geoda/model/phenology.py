"""Development, from sowing to maturity."""

from typing import Any

from geoda.core.compiled import ONE, TWO, ZERO, F, clip, everyday
from geoda.model.pack import LANES, Constants, Pack

SLOWEST_FINISH = F(0.009)  # stages a day: grain that is nearly full ripens even in a cold autumn
UNLIFTED = F(1.99)  # the stage at which beet, which never ripens, waits for a known harvest
UNVERNALISED = F(0.15)  # the pace of a winter crop that has had no cold yet


@everyday
def develop(s: Pack, p: Constants, day: Any) -> None:
    """Move each member's stage on by the day's thermal time, slowed by day length and lack of cold."""
    per_emergence = ONE / p.emergence
    least_pace = UNVERNALISED if p.vernalisation > ZERO else ONE
    per_chill = ONE / max(p.vernalisation, ONE)
    harvested = ZERO <= p.harvest < day
    last_stage = UNLIFTED if (p.harvest_adaptation >= ONE) & (p.harvest >= ZERO) else TWO
    for m in range(LANES):
        stage, degree_days = s.stage[m], s.degree_days[m]
        sown = (day >= s.sowing[m]) | (stage > -ONE)
        alive = sown & (stage < TWO) & (s.killed[m] == ZERO) & (not harvested)
        growing = ONE if alive else ZERO

        chilled = s.chilled[m] + growing * s.chilling[m]
        vernalised = clip(chilled * per_chill, least_pace, ONE)
        early_pace = s.day_length_factor[m] * vernalised
        late_pace = ONE - p.late_day_length * (ONE - s.day_length_factor[m])
        share = s.flowering_share[m]
        per_cycle = degree_days / (s.cycle[m] * share * (ONE - share))
        to_flowering, to_maturity = per_cycle * (ONE - share), per_cycle * share
        step = to_flowering * early_pace if stage < ONE else to_maturity * late_pace
        step = max(step, SLOWEST_FINISH) if stage > F(1.7) else step
        step = growing * min(
            degree_days * per_emergence if stage < ZERO else step, max(last_stage - stage, ZERO)
        )

        s.chilled[m] = chilled
        s.stage[m] = stage + step
        s.growing[m] = growing
        s.development[m] = step if stage >= ZERO else ZERO
        s.leaf_time[m] = growing * to_flowering / p.leaf_clock if stage >= ZERO else ZERO
        s.maturity[m] = day if alive | (not sown) else s.maturity[m]
        s.in_season[m] = ONE if alive | (sown & (day <= p.harvest)) else ZERO
        s.killed[m] = ONE if harvested | ((s.frost[m] >= ONE) & (stage > ONE)) else s.killed[m]


@everyday
def any_growing(s: Pack) -> bool:
    """Whether a member has yet to finish its season."""
    unfinished = ZERO
    for m in range(LANES):
        unfinished += ONE if (s.stage[m] < TWO) & (s.killed[m] == ZERO) else ZERO
    return bool(unfinished > ZERO)
