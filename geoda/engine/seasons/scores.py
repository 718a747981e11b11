"""How much better than fallow each curve explains a unit's cover.

Fallow is bare, but weeds or a cover crop may green it at a fixed cost. Each curve is judged only on its own
days, so that the scores of seasons that follow one another add up.
"""

from typing import Any, NamedTuple

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, decay, helper, kernel, minus_log
from geoda.model.pack import LANES

ERROR = F(0.1)  # sd of the cover round its curve
PRECISION = ONE / (ERROR * ERROR)
# Costs are minus log likelihoods. No observation costs more than a missed cloud, or than unexplained green.
CLOUD_COST, GREEN_COST, WEED_COST = F(5), F(6), F(3)
INDEPENDENT_DAYS = F(18)  # observations closer than this share their errors, and so their weight
DIP_DAYS, DIP = 20, F(0.3)  # a fall by this much, between neighbours this near, is a missed cloud
GREEN = F(0.25)  # the least cover that shows a crop

# Units are the vector lanes.
_TIME = np.dtype([(name, F, LANES) for name in ("cover", "weight", "fallow")])
_SUMS = np.dtype(
    [(name, F, LANES) for name in ("w", "c", "cc", "y", "yc", "soil", "gain", "score", "best", "total")]
)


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
    levels: np.ndarray,
    highest_soil: F,
    trust: F,
) -> tuple[np.ndarray, np.ndarray]:
    """The log likelihood ratio (unit, curve), and 1 where a unit was seen to be green (unit, time).

    `cover` and `seen` are (unit, time), `curves` (curve, variant, time), and `levels` each curve's `Levels`.
    """
    units, count = cover.shape
    scores, green = np.empty((units, len(curves)), F), np.zeros((units, count), F)
    # A record does not keep its array alive, so the sums are indexed wherever they are used.
    times, sums, weight = np.zeros(count, _TIME), np.zeros(1, _SUMS), np.empty(count, F)
    for first in range(0, units, LANES):
        lanes = min(LANES, units - first)
        for lane in range(lanes):
            y = cover[first + lane]
            _weigh(day, y, seen[first + lane], weight)
            bare = highest_soil
            for time in range(count):
                bare = min(bare, max(y[time], ZERO)) if weight[time] > ZERO else bare
            for time in range(count):
                above, at = max(y[time] - bare, ZERO), times[time]
                at.cover[lane], at.weight[lane] = y[time], trust * weight[time]
                at.fallow[lane] = min(HALF * PRECISION * above * above, WEED_COST)
                green[first + lane, time] = (weight[time] > ZERO) & (above > GREEN)
        for curve in range(len(curves)):
            _average(times, curves[curve], levels[curve], sums[0])
            for lane in range(lanes):
                scores[first + lane, curve] = sums[0].score[lane]
    return scores, green


@helper
def _average(times: np.ndarray, variants: np.ndarray, levels: np.ndarray, s: Any) -> None:
    """Leave the logarithm of the variants' mean likelihood ratio as the score."""
    for m in range(LANES):
        s.best[m], s.total[m] = F(-1e9), ZERO
    for variant in range(len(variants)):
        _fit(times, variants[variant], levels, s)
        _judge(times, variants[variant], s)
        for m in range(LANES):
            score, best, total = s.score[m], s.best[m], s.total[m]
            lesser = decay(abs(score - best))
            s.total[m] = total * lesser + ONE if score > best else total + lesser
            s.best[m] = max(best, score)
    for m in range(LANES):
        s.score[m] = s.best[m] - minus_log(s.total[m] / F(len(variants)))


@helper
def _fit(times: np.ndarray, curve: np.ndarray, levels: np.ndarray, s: Any) -> None:
    """The soil and gain, by least squares. The score starts as the cost of their priors."""
    usual_soil, on_soil = levels[0], (ERROR / levels[1]) ** 2
    usual_gain, on_gain = levels[2], (ERROR / levels[3]) ** 2
    for m in range(LANES):
        s.w[m], s.c[m], s.cc[m] = on_soil, ZERO, on_gain
        s.y[m], s.yc[m] = on_soil * usual_soil, on_gain * usual_gain
    for time in range(len(times)):
        c, at = curve[time], times[time]
        if c < ZERO:
            continue
        for m in range(LANES):
            w, wy = at.weight[m], at.weight[m] * at.cover[m]
            s.w[m] += w
            s.c[m] += w * c
            s.cc[m] += w * c * c
            s.y[m] += wy
            s.yc[m] += wy * c
    for m in range(LANES):
        per_determinant = ONE / (s.w[m] * s.cc[m] - s.c[m] * s.c[m])
        s.soil[m] = (s.cc[m] * s.y[m] - s.c[m] * s.yc[m]) * per_determinant
        s.gain[m] = (s.w[m] * s.yc[m] - s.c[m] * s.y[m]) * per_determinant
        soil_off, gain_off = s.soil[m] - usual_soil, s.gain[m] - usual_gain
        s.score[m] = -HALF * PRECISION * (on_soil * soil_off * soil_off + on_gain * gain_off * gain_off)


@helper
def _judge(times: np.ndarray, curve: np.ndarray, s: Any) -> None:
    for time in range(len(times)):
        c, at = curve[time], times[time]
        if c < ZERO:
            continue
        for m in range(LANES):
            error = at.cover[m] - s.soil[m] - s.gain[m] * c
            most = CLOUD_COST if error < ZERO else GREEN_COST
            s.score[m] += at.weight[m] * (at.fallow[m] - min(HALF * PRECISION * error * error, most))
