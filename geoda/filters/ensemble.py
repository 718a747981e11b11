"""The ensemble arithmetic that filters share. Arrays are (row, member), and member loops vectorise."""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, helper, inline

NO_SPREAD = F(1e-12)  # a variance below this is rounding, in every observed unit


@inline
def per_degree_of_freedom(rows: np.ndarray) -> F:
    return ONE / F(max(rows.shape[1] - 1, 1))


@inline
def moments(rows: np.ndarray, row: int) -> tuple[F, F]:
    """A row's mean and variance. Sums are taken about its first member, so equal members give exactly 0."""
    first, total, squares = rows[row, 0], ZERO, ZERO
    for m in range(rows.shape[1]):
        total += rows[row, m] - first
    mean = first + total / F(rows.shape[1])
    for m in range(rows.shape[1]):
        squares += (rows[row, m] - mean) * (rows[row, m] - mean)
    return mean, squares * per_degree_of_freedom(rows)


@inline
def covariance(rows: np.ndarray, row: int, anomaly: np.ndarray) -> F:
    first, total = rows[row, 0], ZERO
    for m in range(rows.shape[1]):
        total += (rows[row, m] - first) * anomaly[m]
    return total * per_degree_of_freedom(rows)


@inline
def take_anomaly(rows: np.ndarray, row: int, anomaly: np.ndarray) -> tuple[F, F]:
    """Fill `anomaly` with a row's departures from its mean. Returns the mean and the variance."""
    mean, variance = moments(rows, row)
    for m in range(rows.shape[1]):
        anomaly[m] = rows[row, m] - mean
    return mean, variance


@inline
def regress(rows: np.ndarray, row: int, anomaly: np.ndarray, shift: F, stretch: F) -> None:
    """Move each member by the row's covariance with `anomaly`, times shift + stretch x its own anomaly."""
    weight = covariance(rows, row, anomaly)
    shift, stretch = weight * shift, weight * stretch
    for m in range(rows.shape[1]):
        rows[row, m] += shift + stretch * anomaly[m]


@inline
def recentre(rows: np.ndarray, row: int, centre: F, most_variance: F) -> None:
    """Give a row a new mean. Members keep their order, and their spread unless that is over the limit."""
    mean, variance = moments(rows, row)
    narrowing = np.sqrt(min(most_variance / max(variance, NO_SPREAD), ONE))
    for m in range(rows.shape[1]):
        rows[row, m] = centre + narrowing * (rows[row, m] - mean)


@helper
def update(
    state: np.ndarray,
    predicted: np.ndarray,
    anomaly: np.ndarray,
    variance: F,
    innovation: F,
    error_variance: F,
) -> None:
    """The square-root Kalman update (Whitaker and Hamill 2002) for one quantity with this `anomaly`."""
    if variance < NO_SPREAD:
        return
    total = variance + error_variance
    shift, stretch = innovation / total, -ONE / (total + np.sqrt(error_variance * total))
    for row in range(state.shape[0]):
        regress(state, row, anomaly, shift, stretch)
    for row in range(predicted.shape[0]):
        regress(predicted, row, anomaly, shift, stretch)


@helper
def assimilate(
    state: np.ndarray, predicted: np.ndarray, i: int, value: F, error_variance: F, anomaly: np.ndarray
) -> None:
    """Update everything with observation `i`. `anomaly` is scratch."""
    mean, variance = take_anomaly(predicted, i, anomaly)
    update(state, predicted, anomaly, variance, value - mean, error_variance)


@inline
def observed_earlier(seen: np.ndarray, i: int, row: int) -> bool:
    found = False
    for earlier in range(i):
        found |= seen[earlier].first_row <= row < seen[earlier].end_row
    return found


@helper
def inflate(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, i: int, factor: F, anomaly: np.ndarray
) -> None:
    """Multiply the variance of prediction `i` by `factor`, and widen the rows that it observes to match.

    Only the part of a row that the observation sees is widened, as no analysis would narrow the rest again.
    A row that several observations share, as bands do, follows the first of them.
    """
    _, variance = take_anomaly(predicted, i, anomaly)
    if variance < NO_SPREAD:
        return
    stretch = (np.sqrt(factor) - ONE) / variance
    regress(predicted, i, anomaly, ZERO, stretch)
    for row in range(seen[i].first_row, seen[i].end_row):
        if not observed_earlier(seen, i, row):
            regress(state, row, anomaly, ZERO, stretch)
