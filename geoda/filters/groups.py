"""Members that a sensor can hardly tell apart, in groups of one size, to be weighed as one."""

import numpy as np

from geoda.core.compiled import F, aligned, helper, kernel
from geoda.core.vectors import WIDTH, load, spread, store, sum_of

_LEAST_SPREAD = 0.1  # of the widest column's: one in which members hardly differ must not count for much
_TURNS = 3  # of the power iteration


def group_alike(predicted: np.ndarray, size: int) -> np.ndarray:
    """Each group's members, (group, size), from their readings (column, member). Counts are powers of two."""
    sd = predicted.std(axis=1, keepdims=True)
    scaled = (predicted - predicted.mean(axis=1, keepdims=True)) / (sd + _LEAST_SPREAD * sd.max() + 1e-12)
    members = predicted.shape[1]
    points, order, span = _by_member(np.ascontiguousarray(scaled, F)), np.arange(members), members
    while span > size:  # cut the members in two across their longest axis, and so on
        runs = order.reshape(-1, span)
        order, span = np.take_along_axis(runs, _places(points, runs).argsort(axis=1), axis=1), span // 2
    return order.reshape(-1, size)


@kernel
def _by_member(readings: np.ndarray) -> np.ndarray:
    """(member, vector, WIDTH), with the columns padded to whole vectors."""
    (columns, members), vectors = readings.shape, -(-len(readings) // WIDTH)
    points = aligned(members, vectors * WIDTH)
    for column in range(columns):
        for member in range(members):
            points[member, column] = readings[column, member]
    return points.reshape(members, vectors, WIDTH)


@kernel
def _places(points: np.ndarray, runs: np.ndarray) -> np.ndarray:
    """Each member's place along the longest axis of its run, (run, member)."""
    along, vectors = np.empty(runs.shape, F), points.shape[1]
    centre, axis = aligned(vectors, WIDTH), aligned(vectors, WIDTH)
    for run in range(len(runs)):
        own, weights = runs[run], along[run]
        weights[:], centre[:] = 1 / len(own), 0
        _weigh(points, own, weights, centre, centre)
        weights[1:] = 0  # the first guess of the axis points at the first member
        for _ in range(_TURNS):
            _weigh(points, own, weights, centre, axis)
            _project(points, own, centre, axis, weights)
    return along


@helper
def _weigh(
    points: np.ndarray, own: np.ndarray, weights: np.ndarray, centre: np.ndarray, out: np.ndarray
) -> None:
    """The weighted sum of these members' departures from the `centre`."""
    for v in range(len(centre)):
        middle, even, odd = load(centre, v), spread(0), spread(0)
        for m in range(0, len(own), 2):
            even += weights[m] * (load(points, own[m] * len(centre) + v) - middle)
            odd += weights[m + 1] * (load(points, own[m + 1] * len(centre) + v) - middle)
        store(out, v, even + odd)


@helper
def _project(
    points: np.ndarray, own: np.ndarray, centre: np.ndarray, axis: np.ndarray, along: np.ndarray
) -> None:
    squares = spread(1e-20)
    for v in range(len(centre)):
        squares += load(axis, v) * load(axis, v)
    per_length = F(1) / np.sqrt(sum_of(squares))
    for m in range(len(own)):
        product = spread(0)
        for v in range(len(centre)):
            product += (load(points, own[m] * len(centre) + v) - load(centre, v)) * load(axis, v)
        along[m] = sum_of(product) * per_length
