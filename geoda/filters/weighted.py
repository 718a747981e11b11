"""The mean, sd and 5-95% interval of members that each unit weighs differently.

Units are the vector lanes, so the kernels' arrays are (row, WIDTH) unless they say otherwise.
"""

from typing import NamedTuple

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, helper, inline, kernel
from geoda.core.vectors import WIDTH, Vector, any_less, if_less, load, spread, store
from geoda.filters.summary import TAIL

_TOGETHER = 6  # sums made at once, so that none waits for its last step
RANKS = 32  # whose weights are added up before a quantile is looked for among them


class Reports(NamedTuple):
    """What the members report, laid out so that every mean and variance is one weighted sum."""

    usual: np.ndarray  # (report,): the first member's, so that members that agree give their value exactly
    terms: np.ndarray  # (row, group): departures from that, or their squares; row 0 is zero, for constants
    rows: np.ndarray  # int (report, 2): those of its departures and of their squares
    detail: np.ndarray  # (report,): how much is wanted of each, as `summary.summarise` takes it
    rising: np.ndarray  # for each report that has an interval, all its values in order
    rising_group: np.ndarray  # and the group of each


def reports_of(reported: np.ndarray, detail: np.ndarray, groups: np.ndarray) -> Reports:
    """`reported` is (report, member), and `groups` (group, size)."""
    ranks = reported[detail > 1].argsort(axis=1)
    return _lay_out(np.ascontiguousarray(reported), detail, groups, ranks)


@kernel
def _lay_out(reported: np.ndarray, detail: np.ndarray, groups: np.ndarray, ranks: np.ndarray) -> Reports:
    (count, size), usual = groups.shape, reported[:, 0].copy()
    terms, rows = np.zeros((2 * len(reported) + _TOGETHER, count), F), np.zeros((len(reported), 2), np.int64)
    rising, rising_group = np.empty(ranks.shape, F), np.empty(ranks.shape, np.uint32)
    group_of, row, interval = np.empty(groups.size, np.uint32), 1, 0
    for group, m in np.ndindex(count, size):
        group_of[groups[group, m]] = group
    for report in range(len(reported)):
        own, largest = reported[report], ZERO
        for group in range(count):
            total = squares = ZERO
            for m in range(size):
                departure = own[np.uint64(groups[group, m])] - usual[report]
                total += departure
                squares += departure * departure
                largest = max(largest, abs(departure))
            terms[row, group], terms[row + 1, group] = total / F(size), squares / F(size)
        for power in range((2 if detail[report] else 1) if largest else 0):
            rows[report, power] = row
            row += 1
        if detail[report] > 1:
            for rank in range(ranks.shape[1]):
                member = np.uint64(ranks[interval, rank])
                rising[interval, rank], rising_group[interval, rank] = own[member], group_of[member]
            interval += 1
    return Reports(usual, terms[: row + -row % _TOGETHER], rows, detail, rising, rising_group)


@helper
def _add_up(terms: np.ndarray, weights: np.ndarray, sums: np.ndarray) -> None:
    for row in range(0, len(terms), _TOGETHER):
        a = b = c = d = e = f = spread(ZERO)
        for group in range(len(weights)):
            weight = load(weights, group)
            a += weight * terms[row, group]
            b += weight * terms[row + 1, group]
            c += weight * terms[row + 2, group]
            d += weight * terms[row + 3, group]
            e += weight * terms[row + 4, group]
            f += weight * terms[row + 5, group]
        for step, total in enumerate((a, b, c, d, e, f)):
            store(sums, row + step, total)


@inline
def _passes(before: Vector, after: Vector, wanted: Vector) -> bool:
    return any_less(if_less(after, wanted, wanted, before), wanted)


@inline
def _interval(values: np.ndarray, groups: np.ndarray, weights: np.ndarray, total: Vector) -> tuple:
    """Each of the rising `values` has its whole group's weight, and `total` is the sum of those."""
    low_end, high_end = total * TAIL, total * (ONE - TAIL)
    before, low, high = spread(ZERO), spread(values[0]), spread(values[0])
    for first in range(0, len(values), RANKS):
        even = odd = spread(ZERO)
        for step in range(0, RANKS, 2):
            even += load(weights, groups[np.uint64(first + step)])
            odd += load(weights, groups[np.uint64(first + step + 1)])
        below, after = before, before + even + odd
        if _passes(before, after, low_end) or _passes(before, after, high_end):
            for rank in range(first, first + RANKS):
                low = if_less(below, low_end, values[rank], low)
                high = if_less(below, high_end, values[rank], high)
                below += load(weights, groups[rank])
        before = after
    return low, high


@helper
def summarise_weighted(
    reports: Reports, weights: np.ndarray, total: Vector, sums: np.ndarray, stats: np.ndarray
) -> None:
    """Fill `stats`, by report and then mean, sd, p05 and p95. `sums` is scratch, by row of the `terms`."""
    _add_up(reports.terms, weights, sums)
    interval, size = 0, F(reports.rising.shape[1] // len(weights))
    for report in range(len(reports.usual)):
        mean = load(sums, reports.rows[report, 0]) / total
        store(stats, 4 * report, mean + reports.usual[report])
        if reports.detail[report]:
            squares = load(sums, reports.rows[report, 1]) / total
            store(stats, 4 * report + 1, max(squares - mean * mean, ZERO))
            for lane in range(WIDTH):
                stats[4 * report + 1, lane] = np.sqrt(stats[4 * report + 1, lane])
        if reports.detail[report] > 1:
            low, high = _interval(
                reports.rising[interval], reports.rising_group[interval], weights, size * total
            )
            store(stats, 4 * report + 2, low)
            store(stats, 4 * report + 3, high)
            interval += 1
