"""How badly each member fits a unit's observations, at the level that suits that member best.

Units are the vector lanes, so arrays are (row, WIDTH) unless they say otherwise.
"""

from typing import NamedTuple

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, helper, inline
from geoda.core.vectors import WIDTH, Vector, exponent, if_less, load, mantissa, spread, store

AT_ONCE = 4  # members that are judged side by side, so that no step waits for the last
_LARGEST = F(1e38)
_UNDER_ONE_LOG = 8  # observations whose misfits are multiplied, so that one logarithm serves them all


class Evidence(NamedTuple):
    """The columns are in the order of their groups, and the unknowns are padded to a multiple of three."""

    ends: np.ndarray  # int (group,): one past each group's last column
    patterns: np.ndarray  # (column, unknown), the same for all units
    value: np.ndarray
    scale: np.ndarray  # 1 / sqrt(tails x variance); zero where it was not seen
    scaled_value: np.ndarray
    worth: np.ndarray  # by group: the share of an independent observation that each of its own is
    gains: np.ndarray  # by column, then unknown: what turns residuals into a level
    seen_level: np.ndarray  # by unknown: the gains on the values alone
    system: np.ndarray  # by unknown, then unknown


@inline
def _log(x: Vector) -> Vector:
    """ln(x) for x >= 1, to 1e-4."""
    x = min(x, _LARGEST)
    u = mantissa(x) - ONE
    return exponent(x) * F(0.6931472) + u * (
        F(0.99743) + u * (F(-0.47127) + u * (F(0.22568) + u * F(-0.05876)))
    )


@helper
def take_units(
    e: Evidence, value: np.ndarray, variance: np.ndarray, order: np.ndarray, correlation: np.ndarray, tails: F
) -> None:
    """Fill the lanes from up to WIDTH units, (unit, seen). `order` is each column's place in those."""
    for lane in range(WIDTH):
        unit = min(lane, len(value) - 1)
        for column in range(len(order)):
            at = np.uint64(order[column])  # unsigned, so that it is not checked for wrapping
            e.value[column, lane], e.scale[column, lane] = value[unit, at], variance[unit, at]
    for column in range(len(order)):
        for lane in range(WIDTH):
            own = e.scale[column, lane]
            e.scale[column, lane] = ONE / np.sqrt(tails * own) if own > ZERO else ZERO
    unknowns, first = e.patterns.shape[1], 0
    for group in range(len(e.ends)):
        count = spread(ZERO)
        for column in range(first, e.ends[group]):
            count += if_less(ZERO, load(e.scale, column), ONE, ZERO)
        worth = ONE / (ONE + max(count - ONE, ZERO) * F(correlation[group]))
        store(e.worth, group, worth)
        for column in range(first, e.ends[group]):
            scale = load(e.scale, column)
            store(e.value, column, if_less(ZERO, scale, load(e.value, column), ZERO))
            store(e.scaled_value, column, scale * load(e.value, column))
            for k in range(unknowns):
                store(e.gains, column * unknowns + k, worth * tails * scale * scale * e.patterns[column, k])
        first = e.ends[group]
    _solve_gains(e)


@helper
def _solve_gains(e: Evidence) -> None:
    """Solve (I + P' W P) G = P' W, which the gains hold at first. No row needs swapping."""
    columns, n = e.patterns.shape
    for row in range(n):
        for k in range(n):
            total = spread(ONE if row == k else ZERO)
            for column in range(columns):
                total += load(e.gains, column * n + row) * e.patterns[column, k]
            store(e.system, row * n + k, total)
    for pivot in range(n):
        size = max(load(e.system, pivot * n + pivot), ONE)  # only rounding could make it less
        for row in range(n):
            factor = load(e.system, row * n + pivot) / size
            for k in range(n if row != pivot else 0):
                store(
                    e.system,
                    row * n + k,
                    load(e.system, row * n + k) - factor * load(e.system, pivot * n + k),
                )
            for at in range(0, columns * n if row != pivot else 0, n):
                store(e.gains, at + row, load(e.gains, at + row) - factor * load(e.gains, at + pivot))
    for k in range(n):
        per_size, total = ONE / max(load(e.system, k * n + k), ONE), spread(ZERO)
        for column in range(columns):
            gain = load(e.gains, column * n + k) * per_size
            store(e.gains, column * n + k, gain)
            total += gain * load(e.value, column)
        store(e.seen_level, k, total)


@inline
def find_level(e: Evidence, predicted: np.ndarray, level: np.ndarray) -> Vector:
    """Fill one member's `level`, as if the errors were normal, and give its squared size."""
    n, size = e.patterns.shape[1], spread(ZERO)
    for k in range(0, n, 3):
        u, v, w = load(e.seen_level, k), load(e.seen_level, k + 1), load(e.seen_level, k + 2)
        for column in range(len(predicted)):
            at, reading = column * n + k, predicted[column]
            u -= reading * load(e.gains, at)
            v -= reading * load(e.gains, at + 1)
            w -= reading * load(e.gains, at + 2)
        store(level, k, u)
        store(level, k + 1, v)
        store(level, k + 2, w)
        size += u * u + v * v + w * w
    return size


@inline
def at_level(reading: Vector, pattern: np.ndarray, level: np.ndarray, unknowns: int) -> Vector:
    for k in range(unknowns):
        reading += pattern[k] * load(level, k)
    return reading


@inline
def _squared(e: Evidence, predicted: np.ndarray, column: int, level: np.ndarray, unknowns: int) -> Vector:
    reading = at_level(spread(predicted[column]), e.patterns[column], level, unknowns)
    residual = reading * load(e.scale, column) - load(e.scaled_value, column)
    return residual * residual


@inline
def _misfits(e: Evidence, four: np.ndarray, levels: np.ndarray, unknowns: int) -> tuple:
    """For each of `four` members, the sum of worth x ln(1 + (scale x residual)^2)."""
    a = b = c = d = spread(ZERO)
    first, n = np.uint64(0), unknowns
    for group in range(len(e.ends)):
        worth = load(e.worth, group)
        while first < np.uint64(e.ends[group]):
            end = min(first + np.uint64(_UNDER_ONE_LOG), np.uint64(e.ends[group]))
            p = q = r = s = spread(ONE)
            for column in range(first, end):
                p += p * _squared(e, four[0], column, levels, n)
                q += q * _squared(e, four[1], column, levels[n:], n)
                r += r * _squared(e, four[2], column, levels[2 * n :], n)
                s += s * _squared(e, four[3], column, levels[3 * n :], n)
            a, b, c, d = a + worth * _log(p), b + worth * _log(q), c + worth * _log(r), d + worth * _log(s)
            first = end
    return a, b, c, d


@helper
def find_misfits(e: Evidence, predicted: np.ndarray, tails: F, levels: np.ndarray, out: np.ndarray) -> Vector:
    """Minus each member's log likelihood, and the least. What its level leaves is judged as Student's t."""
    unknowns, power, least = e.patterns.shape[1], HALF * (tails + ONE), spread(_LARGEST)
    for first in range(0, len(predicted), AT_ONCE):
        four = predicted[first : first + AT_ONCE]
        for m in range(AT_ONCE):
            store(out, first + m, HALF * find_level(e, four[m], levels[m * unknowns :]))
        # The usual counts are spelled out, so that the compiler unrolls their loops.
        if unknowns == 0:
            misfits = _misfits(e, four, levels, 0)
        elif unknowns == 3:
            misfits = _misfits(e, four, levels, 3)
        else:
            misfits = _misfits(e, four, levels, unknowns)
        for m, misfit in enumerate(misfits):
            store(out, first + m, load(out, first + m) + power * misfit)
            least = min(least, load(out, first + m))
    return least
