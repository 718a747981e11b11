"""The smoother: weigh one large set of ready-made seasons against each unit's own observations."""

from typing import Any, NamedTuple

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, aligned, copy, decay, helper, inline, kernel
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
def _add_misfit(
    rows: Any, value: Any, scale: Any, patterns: Any, level: Any, power: F, misfit: np.ndarray
) -> None:
    """Add power x sum(ln(1 + (scale x residual)^2)) over four observations, with one logarithm.

    The first four arguments are tuples. `level` holds three unknowns; None compiles to a loop without.
    """
    a, b, c, d = rows
    sa, sb, sc, sd = scale
    ya, yb, yc, yd = sa * value[0], sb * value[1], sc * value[2], sd * value[3]
    if level is not None:
        u, v, w = level[0], level[1], level[2]
        au, av, aw = sa * patterns[0][0], sa * patterns[0][1], sa * patterns[0][2]
        bu, bv, bw = sb * patterns[1][0], sb * patterns[1][1], sb * patterns[1][2]
        cu, cv, cw = sc * patterns[2][0], sc * patterns[2][1], sc * patterns[2][2]
        du, dv, dw = sd * patterns[3][0], sd * patterns[3][1], sd * patterns[3][2]
    for m in range(len(misfit)):
        ra, rb, rc, rd = sa * a[m] - ya, sb * b[m] - yb, sc * c[m] - yc, sd * d[m] - yd
        if level is not None:
            ra, rb = ra + au * u[m] + av * v[m] + aw * w[m], rb + bu * u[m] + bv * v[m] + bw * w[m]
            rc, rd = rc + cu * u[m] + cv * v[m] + cw * w[m], rd + du * u[m] + dv * v[m] + dw * w[m]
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
def _at_level(predicted: np.ndarray, pattern: np.ndarray, level: np.ndarray, out: np.ndarray) -> None:
    """Each member's reading at its own level. The unknowns come in threes."""
    copy(predicted, out)
    for k in range(0, len(pattern), 3):
        u, v, w, pu, pv, pw = level[k], level[k + 1], level[k + 2], pattern[k], pattern[k + 1], pattern[k + 2]
        for m in range(len(out)):
            out[m] += pu * u[m] + pv * v[m] + pw * w[m]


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


class _Scratch(NamedTuple):
    rows: np.ndarray  # (6 + unknown, member)
    used: np.ndarray  # a unit's columns, group by group, each padded to a multiple of four
    factors: np.ndarray  # (3, used)
    system: np.ndarray  # (unknown, unknown + used)


@helper
def _smooth(
    members: Members,
    observed: Observations,
    errors: SharedErrors,
    weighing: Weighing,
    posterior: Posterior,
    scratch: _Scratch,
) -> None:
    predicted, reported, detail = members
    value, variance = observed
    group, correlation, patterns = errors
    tails, fewest, last_resort = weighing
    stats, fit, unknowns, used, system = (
        posterior.stats,
        posterior.fit,
        patterns.shape[1],
        scratch.used,
        scratch.system,
    )
    misfit, weights, shifted, level = scratch.rows[0], scratch.rows[1], scratch.rows[2:6], scratch.rows[6:]
    scale, worth, weight = scratch.factors[0], scratch.factors[1], scratch.factors[2]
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
        for m in range(len(misfit)):
            misfit[m] = ZERO
        _level_gains(patterns, used[:count], weight, system)
        for k in range(unknowns):
            own = level[k]
            _find_level(predicted, used[:count], value[unit], system[k, unknowns:], own)
            for m in range(len(misfit)):
                misfit[m] += HALF * own[m] * own[m]
        for j in range(0, count, 4):
            a, b, c, d = used[j], used[j + 1], used[j + 2], used[j + 3]
            rows = predicted[a], predicted[b], predicted[c], predicted[d]
            if unknowns > 3:  # the first three are added on the way
                for row in range(4):
                    _at_level(rows[row], patterns[used[j + row], 3:], level[3:], shifted[row])
                rows = shifted[0], shifted[1], shifted[2], shifted[3]
            seen, scales = (
                (value[unit, a], value[unit, b], value[unit, c], value[unit, d]),
                (scale[j], scale[j + 1], scale[j + 2], scale[j + 3]),
            )
            four, power = (patterns[a], patterns[b], patterns[c], patterns[d]), F((tails + 1) / 2) * worth[j]
            if unknowns:
                _add_misfit(rows, seen, scales, four, level, power, misfit)
            else:
                _add_misfit(rows, seen, scales, four, None, power, misfit)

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
                _at_level(predicted[i], patterns[i], level, shifted[0])
                summarise(shifted[0], weights, 1, fit[unit, i, 2:])


@kernel
def smooth(
    members: Members, observed: Observations, errors: SharedErrors, weighing: Weighing, posterior: Posterior
) -> None:
    """Weigh the members for each unit, and fill its `posterior`."""
    seen, given = errors.patterns.shape
    unknowns, room = (given + 2) // 3 * 3, seen + 3 * len(errors.correlation)
    patterns = np.zeros((seen, unknowns), F)
    patterns[:, :given] = errors.patterns
    rows, system = aligned(6 + unknowns, members.predicted.shape[1]), np.empty((unknowns, unknowns + room))
    scratch = _Scratch(rows, np.empty(room, np.int64), np.empty((3, room), F), system)
    _smooth(
        members,
        observed,
        SharedErrors(errors.group, errors.correlation, patterns),
        weighing,
        posterior,
        scratch,
    )
