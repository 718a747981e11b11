"""The smoother: weigh one large set of ready-made seasons against each unit's own observations."""

from typing import Any, NamedTuple

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, aligned, decay, helper, inline, kernel
from geoda.filters.batch import Observations, Posterior
from geoda.filters.contract import Option
from geoda.filters.summary import FAR, MISFIT, summarise

OPTIONS = {
    "tails": Option(5, "degrees of freedom of the Student-t errors; fewer forgive outliers more", 1, 1000),
    "correlation": Option(0.1, "correlation between the errors of canopy observations", 0, 1),
    "fewest": Option(16, "effective sample size below which the prior is refilled", 2, 500),
}


class Members(NamedTuple):
    """What each ready-made season reads."""

    predicted: np.ndarray  # (seen, member)
    reported: np.ndarray  # (report, member)
    detail: np.ndarray  # (report,): how much is wanted of each, as `summarise` takes it


class SharedErrors(NamedTuple):
    """The n observations of a group count as n / (1 + (n - 1) x its correlation)."""

    group: np.ndarray  # (seen,)
    correlation: np.ndarray  # (group,)
    patterns: (
        np.ndarray
    )  # (seen, unknown): errors of unknown size, each standard normal, which are integrated out


class Weighing(NamedTuple):
    tails: float
    fewest: float  # a unit with fewer effective members is left unsummarised,
    last_resort: bool  # or, if this is true, has its likelihood flattened until it has that many


@inline
def _log(x: Any) -> Any:
    """ln(x) for x >= 1, to 1e-4, from the float's exponent and a polynomial in its mantissa."""
    bits = F(x).view(np.int32)
    u = np.int32((bits & np.int32(0x7FFFFF)) | np.int32(0x3F800000)).view(F) - ONE
    series = u * (F(0.99743) + u * (F(-0.47127) + u * (F(0.22568) + u * F(-0.05876))))
    return F(np.int32((bits >> np.int32(23)) - np.int32(127))) * F(0.6931472) + series


@helper
def _add_misfit(residual: np.ndarray, scale: np.ndarray, power: F, misfit: np.ndarray) -> None:
    """Add power x sum(ln(1 + (scale x residual)^2)) over four observations, with one logarithm."""
    a, b, c, d = residual[0], residual[1], residual[2], residual[3]
    sa, sb, sc, sd = scale[0], scale[1], scale[2], scale[3]
    for m in range(len(misfit)):
        ra, rb, rc, rd = sa * a[m], sb * b[m], sc * c[m], sd * d[m]
        product = (ONE + ra * ra) * (ONE + rb * rb) * (ONE + rc * rc) * (ONE + rd * rd)
        misfit[m] += power * _log(min(product, F(1e38)))


@helper
def _level_gains(patterns: np.ndarray, used: np.ndarray, weight: np.ndarray, system: np.ndarray) -> None:
    """Solve (I + P' W P) G = P' W. G, the last columns of `system`, turns residuals into a level."""
    unknowns = patterns.shape[1]
    for row in range(unknowns):
        for j in range(len(used)):
            system[row, unknowns + j] = patterns[used[j], row] * weight[j]
        for column in range(unknowns):
            total = 1.0 if row == column else 0.0
            for j in range(len(used)):
                total += system[row, unknowns + j] * patterns[used[j], column]
            system[row, column] = total
    for pivot in range(unknowns):  # the matrix is positive definite, so no rows need swapping
        inverse = 1 / system[pivot, pivot]
        for column in range(unknowns + len(used)):
            system[pivot, column] *= inverse
        for row in range(unknowns):
            factor = system[row, pivot] if row != pivot else 0.0
            for column in range(unknowns + len(used)):
                system[row, column] -= factor * system[pivot, column]


@helper
def _find_level(
    predicted: np.ndarray, used: np.ndarray, value: np.ndarray, gains: np.ndarray, level: np.ndarray
) -> None:
    """One unknown of each member's level. `used` and `gains` are padded to a multiple of four."""
    start = ZERO
    for j in range(len(used)):
        start += F(gains[j]) * value[used[j]]
    for m in range(len(level)):
        level[m] = start
    for j in range(0, len(used), 4):
        a, b, c, d = (
            predicted[used[j]],
            predicted[used[j + 1]],
            predicted[used[j + 2]],
            predicted[used[j + 3]],
        )
        ga, gb, gc, gd = F(gains[j]), F(gains[j + 1]), F(gains[j + 2]), F(gains[j + 3])
        for m in range(len(level)):
            level[m] -= ga * a[m] + gb * b[m] + gc * c[m] + gd * d[m]


@helper
def _residual(
    predicted: np.ndarray, pattern: np.ndarray, level: np.ndarray, value: F, out: np.ndarray
) -> None:
    """Each member's reading at its own level, less `value`. The unknowns come in threes."""
    if not len(pattern):
        for m in range(len(out)):
            out[m] = predicted[m] - value
    for k in range(0, len(pattern), 3):
        a, b, c, pa, pb, pc = level[k], level[k + 1], level[k + 2], pattern[k], pattern[k + 1], pattern[k + 2]
        if k == 0:
            for m in range(len(out)):
                out[m] = predicted[m] - value + pa * a[m] + pb * b[m] + pc * c[m]
        else:
            for m in range(len(out)):
                out[m] += pa * a[m] + pb * b[m] + pc * c[m]


@helper
def _weigh(misfit: np.ndarray, least: Any, temper: Any, weights: np.ndarray) -> Any:
    """Fill `weights`, summing to 1, and return the effective sample size."""
    total = squares = ZERO
    for m in range(len(misfit)):
        weight = decay(temper * (misfit[m] - least))
        weights[m] = weight
        total += weight
        squares += weight * weight
    for m in range(len(misfit)):
        weights[m] *= ONE / total
    return total * total / squares


@helper
def _best(misfit: np.ndarray) -> int:
    """The place of the least misfit. Floats that are not negative sort as integers do, which vectorises."""
    least = np.int32(0x7FFFFFFF)
    for m in range(len(misfit)):
        least = min(least, F(misfit[m]).view(np.int32))
    place = np.int32(0)
    for m in range(len(misfit)):
        place = max(place, np.int32(m) if F(misfit[m]).view(np.int32) == least else np.int32(0))
    return int(place)


@kernel
def smooth(
    members: Members, observed: Observations, errors: SharedErrors, weighing: Weighing, posterior: Posterior
) -> None:
    """Weigh the members for each unit, and fill its `posterior`."""
    predicted, reported, detail = members
    value, variance = observed
    group, correlation = errors.group, errors.correlation
    tails, fewest, last_resort = weighing
    stats, fit = posterior.stats, posterior.fit
    unknowns = (errors.patterns.shape[1] + 2) // 3 * 3
    patterns = np.zeros((len(group), unknowns), F)
    patterns[:, : errors.patterns.shape[1]] = errors.patterns
    scratch = aligned(6 + unknowns, predicted.shape[1])
    misfit, weights, residual, level = scratch[0], scratch[1], scratch[2:6], scratch[6:]
    room = len(group) + 3 * len(correlation)
    used, system = np.empty(room, np.int64), np.empty((unknowns, unknowns + room))
    scale, worth, weight = np.empty(room, F), np.empty(room, F), np.empty(room, F)
    for unit in range(len(value)):
        count = 0
        for kind in range(len(correlation)):
            first = count
            for i in range(len(group)):
                if group[i] == kind and variance[unit, i] > ZERO:
                    used[count], scale[count] = i, ONE / np.sqrt(F(tails) * variance[unit, i])
                    count += 1
            each = F(1 / (1 + max(count - first - 1, 0) * correlation[kind]))
            while count % 4:
                used[count], scale[count] = 0, ZERO
                count += 1
            for j in range(first, count):
                worth[j], weight[j] = each, each * F(tails) * scale[j] * scale[j]

        # The level is found as if the errors were normal; what it leaves is judged as Student's t.
        misfit[:] = ZERO
        _level_gains(patterns, used[:count], weight, system)
        for k in range(unknowns):
            own = level[k]
            _find_level(predicted, used[:count], value[unit], system[k, unknowns:], own)
            for m in range(len(misfit)):
                misfit[m] += HALF * own[m] * own[m]
        for j in range(0, count, 4):
            for row in range(4):
                i = used[j + row]
                _residual(predicted[i], patterns[i], level, value[unit, i], residual[row])
            _add_misfit(residual, scale[j:], F((tails + 1) / 2) * worth[j], misfit)

        best, temper = _best(misfit), ONE
        effective = _weigh(misfit, misfit[best], temper, weights)
        if effective < fewest and not last_resort:
            posterior.effective_members[unit] = effective
            continue
        while effective < fewest and temper > F(1e-6):
            temper *= F(0.8)
            effective = _weigh(misfit, misfit[best], temper, weights)

        posterior.effective_members[unit] = effective
        for row in range(len(reported)):
            summarise(reported[row], weights, detail[row], stats[unit, row])
        for i in range(len(group)):
            if variance[unit, i] > ZERO:
                off = predicted[i, best] - value[unit, i]
                for k in range(unknowns):
                    off += patterns[i, k] * level[k, best]
                off = off * off / variance[unit, i]
                posterior.outliers[unit] += ONE if off > FAR * FAR else ZERO
                posterior.misfits[unit] += ONE if off > MISFIT * MISFIT else ZERO
            if len(fit):
                _residual(predicted[i], patterns[i], level, ZERO, residual[0])
                summarise(residual[0], weights, 1, fit[unit, i, 2:])
