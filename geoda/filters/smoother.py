"""The smoother: weigh one large set of ready-made seasons against each unit's own observations."""

from typing import NamedTuple

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, aligned, decay, helper, kernel
from geoda.core.vectors import WIDTH, Vector, if_less, load, spread, store
from geoda.filters.batch import Observations, Posterior
from geoda.filters.contract import Option
from geoda.filters.likelihood import AT_ONCE, Evidence, at_level, find_level, find_misfits, take_units
from geoda.filters.summary import FAR, MISFIT
from geoda.filters.weighted import RANKS, Reports, reports_of, summarise_weighted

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
    reports: Reports


class _Scratch(NamedTuple):
    """Units are the vector lanes: all are (row, WIDTH)."""

    misfit: np.ndarray  # by member
    weights: np.ndarray  # by member; the best has 1
    level: np.ndarray  # by member at once, then unknown
    sums: np.ndarray  # by row of the reports' `terms`
    stats: np.ndarray  # by report, then statistic
    fit: np.ndarray  # by column, then statistic
    found: np.ndarray  # by the names below


_TEMPER, _BEST, _TOTAL, _EFFECTIVE, _OUTLIERS, _MISFITS = range(6)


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
    assert len(groups) % AT_ONCE == groups.size % RANKS == 0  # the kernels check no bounds
    return _Prior(
        _mean_readings(np.ascontiguousarray(predicted), columns, groups), reports_of(reported, detail, groups)
    )


@kernel
def _mean_readings(predicted: np.ndarray, columns: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """(group, column)."""
    means, per_size = np.empty((len(groups), len(columns)), F), ONE / F(groups.shape[1])
    for column in range(len(columns)):
        own = predicted[columns[column]]
        for group in range(len(groups)):
            total = ZERO
            for m in range(groups.shape[1]):
                total += own[np.uint64(groups[group, m])]
            means[group, column] = total * per_size
    return means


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
    sizes += [
        members,
        members,
        AT_ONCE * n,
        len(prior.reports.terms),
        4 * len(prior.reports.usual),
        2 * columns,
        6,
    ]
    rows = [aligned(size, WIDTH) for size in sizes]
    e = Evidence(ends, patterns, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5], rows[6])
    s = _Scratch(rows[7], rows[8], rows[9], rows[10], rows[11], rows[12], rows[13])
    for first in range(0, len(observed.value), WIDTH):
        value, variance = observed.value[first : first + WIDTH], observed.variance[first : first + WIDTH]
        take_units(e, value, variance, order, correlation, tails)
        least = find_misfits(e, prior.predicted, tails, s.level, s.misfit)
        _weigh(s, least, weighing)
        summarise_weighted(prior.reports, s.weights, load(s.found, _TOTAL), s.sums, s.stats)
        _count_misfits(e, prior.predicted, tails, s)
        if len(posterior.fit):
            _follow(e, prior.predicted, s)
        _hand_over(s, order, first, len(value), posterior)


@helper
def _weigh(s: _Scratch, least: Vector, weighing: Weighing) -> None:
    """The weights and their total, the best member and the effective sample size."""
    store(s.found, _TEMPER, spread(ONE))
    is_done = False
    while not is_done:
        temper = load(s.found, _TEMPER)
        total = squares = best = number = spread(ZERO)
        for member in range(len(s.misfit)):
            excess = load(s.misfit, member) - least
            best = if_less(ZERO, excess, best, number)
            number += ONE
            weight = decay(temper * excess)
            store(s.weights, member, weight)
            total += weight
            squares += weight * weight
        store(s.found, _BEST, best)
        store(s.found, _TOTAL, total)
        store(s.found, _EFFECTIVE, total * total / squares)
        is_done = True
        for lane in range(WIDTH if weighing.last_resort else 0):
            if s.found[_EFFECTIVE, lane] < weighing.fewest and s.found[_TEMPER, lane] > F(1e-6):
                s.found[_TEMPER, lane] *= F(0.8)
                is_done = False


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
            weight = load(s.weights, member) / load(s.found, _TOTAL)
            find_level(e, predicted[member], s.level)
            for column in range(columns):
                term = at_level(spread(predicted[member, column]), e.patterns[column], s.level, unknowns)
                if moment:
                    term = (term - load(s.fit, 2 * column)) * (term - load(s.fit, 2 * column))
                row = 2 * column + moment
                store(s.fit, row, load(s.fit, row) + weight * term)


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
