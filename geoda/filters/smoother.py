"""The smoother: weigh one large set of ready-made seasons against each unit's own observations."""

from typing import NamedTuple

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, aligned, decay, helper, kernel
from geoda.core.vectors import WIDTH, if_less, load, spread, store
from geoda.filters.batch import Observations, Posterior
from geoda.filters.contract import Option
from geoda.filters.likelihood import Evidence, at_level, find_level, find_misfits, take_units
from geoda.filters.summary import FAR, MISFIT, TAIL

OPTIONS = {
    "tails": Option(5, "degrees of freedom of the Student-t errors; fewer forgive outliers more", 1, 1000),
    "correlation": Option(0.1, "correlation between the errors of canopy observations", 0, 1),
    "fewest": Option(16, "effective sample size below which the prior is refilled", 2, 500),
}


class Members(NamedTuple):
    """What each ready-made season reads."""

    predicted: np.ndarray  # (seen, member)
    reported: np.ndarray  # (report, member)
    detail: np.ndarray  # (report,): how much is wanted of each, as `summary.summarise` takes it
    groups: np.ndarray | None = None  # (group, size): members that are weighed as one, by their mean readings


class SharedErrors(NamedTuple):
    """The n observations of a group count as n / (1 + (n - 1) x its correlation)."""

    group: np.ndarray  # (seen,)
    correlation: np.ndarray  # (group,)
    patterns: np.ndarray  # (seen, unknown): errors of unknown size, each standard normal, to integrate out


class Weighing(NamedTuple):
    tails: float
    fewest: float  # effective members
    last_resort: bool  # whether a unit with fewer has its likelihood flattened until it has that many


class _Prior(NamedTuple):
    """In the kernels a member is a whole group, but for the quantiles."""

    predicted: np.ndarray  # (member, column)
    usual: np.ndarray  # (report,): the first member's, so that members that agree give their value exactly
    departures: np.ndarray  # (report, member) from that; the reports are padded to a multiple of four
    within: np.ndarray  # likewise, each group's own variance
    detail: np.ndarray
    rising: np.ndarray  # for each report that has an interval, all its values in order
    rising_group: np.ndarray  # and the group of each


class _Scratch(NamedTuple):
    """Units are the vector lanes: all are (row, WIDTH)."""

    misfit: np.ndarray  # by member
    weights: np.ndarray  # by member
    level: np.ndarray  # by unknown
    stats: np.ndarray  # by report, then statistic
    fit: np.ndarray  # by column, then statistic
    found: np.ndarray  # by the names below


_TEMPER, _BEST, _EFFECTIVE, _OUTLIERS, _MISFITS = range(5)


def smooth(
    members: Members, observed: Observations, errors: SharedErrors, weighing: Weighing, posterior: Posterior
) -> None:
    """Weigh the members for each unit, and fill its `posterior`."""
    order, given = np.argsort(errors.group, kind="stable"), errors.patterns.shape[1]
    counts = np.bincount(errors.group, minlength=len(errors.correlation))
    patterns = np.zeros((len(order), -3 * (-given // 3)), F)
    patterns[:, :given] = errors.patterns[order]
    ends, correlation = counts[counts > 0].cumsum(), errors.correlation[counts > 0]
    _smooth(_prior(members, order), observed, order, ends, correlation, patterns, weighing, posterior)


def _prior(members: Members, columns: np.ndarray) -> _Prior:
    predicted, reported, detail, groups = members
    groups = np.arange(reported.shape[1])[:, None] if groups is None else groups
    count, usual = len(groups), reported[:, 0].copy()
    departures, within = np.zeros((2, -4 * (-len(reported) // 4), count), F)
    _group_moments(np.ascontiguousarray(reported), groups, departures, within)
    ranks, group = reported[detail > 1].argsort(axis=1), np.empty(groups.size, np.uint32)
    group[groups] = np.arange(count)[:, None]
    readings = predicted.T[:, columns][groups].mean(axis=1)
    rising = np.take_along_axis(reported[detail > 1], ranks, axis=1)
    return _Prior(np.ascontiguousarray(readings), usual, departures, within, detail, rising, group[ranks])


@kernel
def _group_moments(values: np.ndarray, groups: np.ndarray, means: np.ndarray, variances: np.ndarray) -> None:
    """Of each row, for each group. The means are counted from the row's first value."""
    per_size = ONE / F(groups.shape[1])
    for row in range(len(values)):
        for group in range(len(groups)):
            total = squares = ZERO
            for m in range(groups.shape[1]):
                total += values[row, np.uint64(groups[group, m])] - values[row, 0]
            means[row, group] = mean = total * per_size
            for m in range(groups.shape[1]):
                squares += (values[row, np.uint64(groups[group, m])] - values[row, 0] - mean) ** 2
            variances[row, group] = squares * per_size


@kernel
def _smooth(
    prior: _Prior,
    observed: Observations,
    order: np.ndarray,
    ends: np.ndarray,
    correlation: np.ndarray,
    patterns: np.ndarray,
    weighing: Weighing,
    posterior: Posterior,
) -> None:
    (members, columns), n, tails = prior.predicted.shape, patterns.shape[1], F(weighing.tails)
    sizes = [columns, columns, columns, len(ends), columns * n, n, n * n]
    sizes += [members, members, n, 4 * len(prior.departures), 2 * columns, 5]
    rows = [aligned(size, WIDTH) for size in sizes]
    e = Evidence(ends, patterns, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6])
    s = _Scratch(rows[7], rows[8], rows[9], rows[10], rows[11], rows[12])
    for first in range(0, len(observed.value), WIDTH):
        value, variance = observed.value[first : first + WIDTH], observed.variance[first : first + WIDTH]
        take_units(e, value, variance, order, correlation, tails)
        find_misfits(e, prior.predicted, tails, s.level, s.misfit)
        _weigh(s, weighing)
        _summarise(prior, s)
        _count_misfits(e, prior.predicted, tails, s)
        if len(posterior.fit):
            _follow(e, prior.predicted, s)
        _hand_over(s, order, first, len(value), posterior)


@helper
def _weigh(s: _Scratch, weighing: Weighing) -> None:
    """The weights, summing to 1, the best member and the effective sample size."""
    least, best = load(s.misfit, 0), spread(ZERO)
    for member in range(len(s.misfit)):
        best = if_less(load(s.misfit, member), least, member, best)
        least = min(load(s.misfit, member), least)
    store(s.found, _BEST, best)
    store(s.found, _TEMPER, spread(ONE))
    is_done = False
    while not is_done:
        temper, total, squares = load(s.found, _TEMPER), spread(ZERO), spread(ZERO)
        for member in range(len(s.misfit)):
            weight = decay(temper * (load(s.misfit, member) - least))
            store(s.weights, member, weight)
            total += weight
            squares += weight * weight
        store(s.found, _EFFECTIVE, total * total / squares)
        is_done = True
        for lane in range(WIDTH if weighing.last_resort else 0):
            if s.found[_EFFECTIVE, lane] < weighing.fewest and s.found[_TEMPER, lane] > F(1e-6):
                s.found[_TEMPER, lane] *= F(0.8)
                is_done = False
    per_total = ONE / total
    for member in range(len(s.misfit)):
        store(s.weights, member, load(s.weights, member) * per_total)


@helper
def _summarise(prior: _Prior, s: _Scratch) -> None:
    """Each report's mean, sd, p05 and p95, as far as its `detail` asks."""
    weights, departures, intervals = s.weights, prior.departures, 0
    for report in range(0, len(departures), 4):  # four sums at a time, so that none waits for the last
        a = b = c = d = spread(ZERO)
        for member in range(len(weights)):
            weight = load(weights, member)
            a += weight * departures[report, member]
            b += weight * departures[report + 1, member]
            c += weight * departures[report + 2, member]
            d += weight * departures[report + 3, member]
        for step, mean in enumerate((a, b, c, d)):
            store(s.stats, 4 * (report + step), mean)
    for report in range(len(prior.detail)):
        own, mean, variance = departures[report], load(s.stats, 4 * report), spread(ZERO)
        for member in range(len(weights) if prior.detail[report] else 0):
            off = own[member] - mean
            variance += load(weights, member) * (off * off + prior.within[report, member])
        if prior.detail[report] > 1:
            values, groups = prior.rising[intervals], prior.rising_group[intervals]
            size = F(len(values) // len(weights))  # each value has its whole group's weight
            below, low, high = spread(ZERO), spread(ZERO), spread(ZERO)
            for rank in range(len(values)):
                low = if_less(below, size * TAIL, values[rank], low)
                high = if_less(below, size * (ONE - TAIL), values[rank], high)
                below += load(weights, groups[rank])
            store(s.stats, 4 * report + 2, low)
            store(s.stats, 4 * report + 3, high)
            intervals += 1
        store(s.stats, 4 * report, mean + prior.usual[report])
        store(s.stats, 4 * report + 1, variance)
        for lane in range(WIDTH):
            s.stats[4 * report + 1, lane] = np.sqrt(s.stats[4 * report + 1, lane])


@helper
def _count_misfits(e: Evidence, predicted: np.ndarray, tails: F, s: _Scratch) -> None:
    """The observations that lie far from the best member."""
    columns, unknowns = e.patterns.shape
    for lane in range(WIDTH):
        best = predicted[int(s.found[_BEST, lane])]
        for column in range(columns):
            s.fit[column, lane] = best[column]
    for k in range(unknowns):
        level = load(e.seen_level, k)
        for column in range(columns):
            level -= load(s.fit, column) * load(e.gains, column * unknowns + k)
        store(s.level, k, level)
    outliers = misfits = spread(ZERO)
    for column in range(columns):
        reading = at_level(load(s.fit, column), e.patterns[column], s.level, unknowns)
        residual = reading * load(e.scale, column) - load(e.scaled_value, column)
        outliers += if_less(FAR * FAR, tails * residual * residual, ONE, ZERO)
        misfits += if_less(MISFIT * MISFIT, tails * residual * residual, ONE, ZERO)
    store(s.found, _OUTLIERS, outliers)
    store(s.found, _MISFITS, misfits)


@helper
def _follow(e: Evidence, predicted: np.ndarray, s: _Scratch) -> None:
    """The mean and variance of what the members read, each at its own level."""
    columns, unknowns = e.patterns.shape
    for row in range(2 * columns):
        store(s.fit, row, spread(ZERO))
    for moment in range(2):
        for member in range(len(predicted)):
            find_level(e, predicted[member], s.level)
            for column in range(columns):
                term = at_level(spread(predicted[member, column]), e.patterns[column], s.level, unknowns)
                if moment:
                    term = (term - load(s.fit, 2 * column)) * (term - load(s.fit, 2 * column))
                row = 2 * column + moment
                store(s.fit, row, load(s.fit, row) + load(s.weights, member) * term)


@helper
def _hand_over(s: _Scratch, order: np.ndarray, first: int, units: int, posterior: Posterior) -> None:
    stats, fit = posterior.stats, posterior.fit
    for lane in range(units):
        unit = first + lane
        posterior.effective_members[unit] = s.found[_EFFECTIVE, lane]
        posterior.outliers[unit], posterior.misfits[unit] = s.found[_OUTLIERS, lane], s.found[_MISFITS, lane]
        for report in range(stats.shape[1]):
            for statistic in range(4):
                stats[unit, report, statistic] = s.stats[4 * report + statistic, lane]
        for column in range(len(order) if len(fit) else 0):
            fit[unit, order[column], 2] = s.fit[2 * column, lane]
            fit[unit, order[column], 3] = np.sqrt(s.fit[2 * column + 1, lane])
