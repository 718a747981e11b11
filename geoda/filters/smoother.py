"""The smoother: weigh one large set of ready-made seasons against each unit's own observations."""

from typing import Any, NamedTuple

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, aligned, decay, helper, inline, kernel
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
    forgiven: np.ndarray  # (group,): the share of its mean residual that is put down to its sensor's offset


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
    predicted: Any, four: Any, value: Any, precision: Any, power: Any, offset: Any, misfit: Any
) -> None:
    """Add power x sum(ln(1 + (precision x residual)^2)) over four observations, with one logarithm.

    `offset` is taken from each member's predictions. None compiles to a loop without it.
    """
    a, b, c, d = predicted[four[0]], predicted[four[1]], predicted[four[2]], predicted[four[3]]
    pa, pb, pc, pd = precision[0], precision[1], precision[2], precision[3]
    ya, yb, yc, yd = pa * value[four[0]], pb * value[four[1]], pc * value[four[2]], pd * value[four[3]]
    for m in range(len(misfit)):
        ra, rb, rc, rd = pa * a[m] - ya, pb * b[m] - yb, pc * c[m] - yc, pd * d[m] - yd
        if offset is not None:
            ra, rb, rc, rd = (
                ra - pa * offset[m],
                rb - pb * offset[m],
                rc - pc * offset[m],
                rd - pd * offset[m],
            )
        product = (ONE + ra * ra) * (ONE + rb * rb) * (ONE + rc * rc) * (ONE + rd * rd)
        misfit[m] += power * _log(min(product, F(1e38)))


@helper
def _find_offset(predicted: Any, used: Any, value: Any, forgiven: Any, offset: Any) -> None:
    """For a sensor whose level is in doubt: the share of each member's mean residual that is forgiven."""
    offset[:] = ZERO
    for i in used:
        row, seen, share = predicted[i], value[i], forgiven / F(len(used))
        for m in range(len(offset)):
            offset[m] += share * (row[m] - seen)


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
    group, correlation, forgiven = errors
    tails, fewest, last_resort = weighing
    stats, fit = posterior.stats, posterior.fit
    scratch = aligned(3, predicted.shape[1])
    misfit, weights, offset = scratch[0], scratch[1], scratch[2]
    used, precision = np.empty(len(group) + 3, np.int64), np.empty(len(group) + 3, F)
    for unit in range(len(value)):
        misfit[:] = ZERO
        for kind in range(len(correlation)):
            count = 0
            for i in range(len(group)):
                if group[i] == kind and variance[unit, i] > ZERO:
                    used[count], precision[count] = i, ONE / np.sqrt(F(tails) * variance[unit, i])
                    count += 1
            used[count : count + 3], precision[count : count + 3] = 0, ZERO
            power = F((tails + 1) / 2 / (1 + max(count - 1, 0) * correlation[kind]))
            if forgiven[kind] > 0:
                _find_offset(predicted, used[:count], value[unit], F(forgiven[kind]), offset)
            for i in range(0, count, 4):
                if forgiven[kind] > 0:
                    _add_misfit(predicted, used[i:], value[unit], precision[i:], power, offset, misfit)
                else:
                    _add_misfit(predicted, used[i:], value[unit], precision[i:], power, None, misfit)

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
                off = (value[unit, i] - predicted[i, best]) ** 2 / variance[unit, i]
                posterior.outliers[unit] += ONE if off > FAR * FAR else ZERO
                posterior.misfits[unit] += ONE if off > MISFIT * MISFIT else ZERO
            if len(fit):
                summarise(predicted[i], weights, 1, fit[unit, i, 2:])
