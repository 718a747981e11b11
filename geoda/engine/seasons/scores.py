"""How much better than fallow each curve explains a unit's cover.

Fallow is bare, but weeds or a cover crop may green it at a fixed cost. Each curve is judged only on its own
days, so that the scores of seasons that follow one another add up.
"""

from typing import Any, NamedTuple

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, decay, helper, kernel, minus_log
from geoda.engine.seasons.curves import VARIANTS

ERROR = F(0.1)  # sd of the cover round its curve
PRECISION = ONE / (ERROR * ERROR)
# Costs are minus log likelihoods. No observation costs more than a missed cloud, or than unexplained green.
CLOUD_COST, GREEN_COST, WEED_COST = F(5), F(6), F(2.5)
INDEPENDENT_DAYS = F(14)  # observations closer than this share their errors, and so their weight
DIP_DAYS, DIP = 20, F(0.3)  # a fall by this much, between neighbours this near, is a missed cloud
GREEN = F(0.25)  # the least cover that shows a crop

# Records, so that the variants become vector lanes.
CURVE = np.dtype([("cover", F, VARIANTS)])
_SUMS = np.dtype([(name, F, VARIANTS) for name in ("ones", "c", "cc", "y", "yc", "soil", "gain", "score")])


class Levels(NamedTuple):
    """A unit reads soil + gain x curve. These are the priors of the two."""

    soil: float
    soil_sd: float
    gain: float
    gain_sd: float


@helper
def _weigh(day: np.ndarray, cover: np.ndarray, seen: np.ndarray, weight: np.ndarray) -> None:
    """Each observation's share of an independent one; none for a dip."""
    count, before = len(day), -1
    for time in range(count):
        weight[time] = ZERO
        if not seen[time]:
            continue
        after = time + 1
        while after < count and not seen[after]:
            after += 1
        since = day[time] - day[before] if before >= 0 else 999
        until = day[after] - day[time] if after < count else 999
        if max(since, until) <= DIP_DAYS and min(cover[before], cover[after]) - cover[time] > DIP:
            continue
        weight[time] = (min(F(since), INDEPENDENT_DAYS) + min(F(until), INDEPENDENT_DAYS)) / INDEPENDENT_DAYS
        weight[time] *= HALF
        before = time


@kernel
def score_curves(
    day: np.ndarray,
    cover: np.ndarray,
    seen: np.ndarray,
    curves: np.ndarray,
    spans: np.ndarray,
    levels: np.ndarray,
    highest_soil: F,
    trust: F,
) -> tuple[np.ndarray, np.ndarray]:
    """The log likelihood ratio (unit, curve), and whether the unit was seen green while the curve is.

    `cover` and `seen` are (unit, time), and `curves` is CURVE (curve, time). For each curve, `spans` holds
    the first and last of its times, then of those on which it is green; and `levels` its `Levels`.
    """
    scores, shown = np.zeros((len(cover), len(curves)), F), np.zeros((len(cover), len(curves)), np.bool_)
    weight, fallow = np.empty(len(day), F), np.empty(len(day), F)
    sums = np.empty(1, _SUMS)[0]
    for unit in range(len(cover)):
        y = cover[unit]
        _weigh(day, y, seen[unit], weight)
        bare = highest_soil
        for time in range(len(day)):
            bare = min(bare, max(y[time], ZERO)) if weight[time] > ZERO else bare
        for time in range(len(day)):
            above = max(y[time] - bare, ZERO)
            fallow[time] = min(HALF * PRECISION * above * above, WEED_COST)
            weight[time] *= trust
        for curve in range(len(curves)):
            first, last, first_green, last_green = spans[curve]
            for time in range(first_green, last_green):
                shown[unit, curve] |= (weight[time] > ZERO) & (y[time] > bare + GREEN)
            _fit(y, weight, curves[curve], (first, last), levels[curve], sums)
            scores[unit, curve] = _score(y, weight, fallow, curves[curve], (first, last), sums)
    return scores, shown


@helper
def _fit(
    y: np.ndarray, weight: np.ndarray, curve: np.ndarray, times: Any, levels: np.ndarray, s: Any
) -> None:
    """Each variant's soil and gain, by least squares. Its score starts as the cost of their priors."""
    usual_soil, on_soil = levels[0], ONE / (levels[1] * levels[1])
    usual_gain, on_gain = levels[2], ONE / (levels[3] * levels[3])
    for v in range(VARIANTS):
        s.ones[v], s.c[v], s.cc[v] = on_soil, ZERO, on_gain
        s.y[v], s.yc[v] = on_soil * usual_soil, on_gain * usual_gain
    for time in range(times[0], times[1]):
        value, weighs, row = y[time], PRECISION * weight[time], curve[time]
        for v in range(VARIANTS):
            c = row.cover[v]
            w = weighs if c >= ZERO else ZERO
            s.ones[v] += w
            s.c[v] += w * c
            s.cc[v] += w * c * c
            s.y[v] += w * value
            s.yc[v] += w * c * value
    for v in range(VARIANTS):
        per_determinant = ONE / (s.ones[v] * s.cc[v] - s.c[v] * s.c[v])
        s.soil[v] = (s.cc[v] * s.y[v] - s.c[v] * s.yc[v]) * per_determinant
        s.gain[v] = (s.ones[v] * s.yc[v] - s.c[v] * s.y[v]) * per_determinant
        soil_off, gain_off = s.soil[v] - usual_soil, s.gain[v] - usual_gain
        s.score[v] = -HALF * (on_soil * soil_off * soil_off + on_gain * gain_off * gain_off)


@helper
def _score(y: np.ndarray, weight: np.ndarray, fallow: np.ndarray, curve: np.ndarray, times: Any, s: Any) -> F:
    """The logarithm of the fitted variants' mean likelihood ratio."""
    for time in range(times[0], times[1]):
        value, weighs, otherwise, row = y[time], weight[time], fallow[time], curve[time]
        for v in range(VARIANTS):
            c = row.cover[v]
            w = weighs if c >= ZERO else ZERO
            error = value - s.soil[v] - s.gain[v] * c
            most = CLOUD_COST if error < ZERO else GREEN_COST
            s.score[v] += w * (otherwise - min(HALF * PRECISION * error * error, most))
    best, total = F(-1e9), ZERO
    for v in range(VARIANTS):
        best = max(best, s.score[v])
    for v in range(VARIANTS):
        total += decay(best - s.score[v])
    return best - minus_log(total / F(VARIANTS))
