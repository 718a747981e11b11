"""Members that a sensor can hardly tell apart, in groups of one size, to be weighed as one."""

import numpy as np

from geoda.core.compiled import ZERO, F, helper, kernel

_LEAST_SPREAD = 0.1  # of the widest column's: one in which members hardly differ must not count for much


def group_alike(predicted: np.ndarray, size: int) -> np.ndarray:
    """Each group's members, (group, size), from their readings (column, member). Counts are powers of two."""
    spread = predicted.std(axis=1, keepdims=True)
    scaled = predicted / (spread + _LEAST_SPREAD * spread.max() + 1e-12)
    return _halve(np.array(scaled, F, order="C"), size).reshape(-1, size)


@kernel
def _halve(readings: np.ndarray, size: int) -> np.ndarray:
    """Cut the members in two across their longest axis, and so on. Gives their order."""
    columns, members = readings.shape
    order, span = np.arange(members), members
    along, axis, spare = np.empty(members, F), np.empty(columns, F), np.empty(members, F)
    while span > size:
        for first in range(0, members, span):
            _project(readings, first, first + span, axis, along[:span])
            ranks = np.argsort(along[:span])
            order[first : first + span] = order[first : first + span][ranks]
            for column in range(columns):
                own = readings[column, first : first + span]
                for m in range(span):
                    spare[m] = own[np.uint64(ranks[m])]
                for m in range(span):
                    own[m] = spare[m]
        span //= 2
    return order


@helper
def _project(readings: np.ndarray, first: int, end: int, axis: np.ndarray, along: np.ndarray) -> None:
    """Centre these members, and give each one's place `along` their longest axis, by power iteration."""
    for column in range(len(axis)):
        own = readings[column, first:end]
        mean = own.sum() / F(len(own))
        for m in range(len(own)):
            own[m] -= mean
        axis[column] = own[0]
    for turn in range(3):
        length = F(1e-20)
        for column in range(len(axis) if turn else 0):
            own, total = readings[column, first:end], ZERO
            for m in range(len(own)):
                total += own[m] * along[m]
            axis[column] = total
        for column in range(len(axis)):
            length += abs(axis[column])
        along[:] = ZERO
        for column in range(len(axis)):
            own, weight = readings[column, first:end], axis[column] / length
            for m in range(len(own)):
                along[m] += weight * own[m]
