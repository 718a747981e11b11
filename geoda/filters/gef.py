"""The generalised ensemble filter of Kivi et al. (2023), eq. 6, by quadrature over the inflation Q.

Q acts on each state that is observed, however many products see it. The other rows keep their covariance
with it, and are never widened.
The nodes of the quadrature are the vector lanes: they are the last axis, of length NODES.
"""

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, helper, inline, kernel
from geoda.filters.contract import Filter
from geoda.filters.ensemble import NO_SPREAD, per_degree_of_freedom, regress, take_anomaly, update

LEAST_Q, MOST_Q = 0.001, 5.0
NODES = 32
LEAST_PIVOT = 1e-9  # of its diagonal entry
JITTER = 1e-4  # of a variance: two products of one state would otherwise make Pf singular

# Midpoints, crowded where the posterior can peak: above 0, and above 1 for predictions that move together.
_STEPS = (np.arange(NODES // 2) + 0.5) / (NODES // 2)
Q = np.concatenate([LEAST_Q + (1 - LEAST_Q) * _STEPS**2, 1 + (MOST_Q - 1) * _STEPS**2])
PRIOR = np.concatenate([(1 - LEAST_Q) * _STEPS, (MOST_Q - 1) * _STEPS])


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    count = len(seen)
    anomalies, forecast = np.empty(predicted.shape, F), np.empty((count, count), F)
    innovation, pull, variance = np.empty(count), np.empty(count), np.empty(count)
    root, whitened, lanes = np.empty((count, count, NODES)), np.empty((count, NODES)), np.empty((3, NODES))
    for i in range(count):
        mean, _ = take_anomaly(predicted, i, anomalies[i])
        innovation[i] = seen[i].value - mean
        for j in range(i + 1):
            total = 0.0  # of the anomalies themselves, so that rounding leaves a covariance
            for m in range(predicted.shape[1]):
                total += anomalies[i, m] * anomalies[j, m]
            forecast[i, j] = total * per_degree_of_freedom(predicted)

    weight, scratch = lanes[0], lanes[1]
    for q in range(NODES):
        weight[q] = 1.0
    if count > 1:  # Pf(Q) alone, to see where it is a covariance at all
        _factorise(forecast, seen, 0.0, root, weight)
    _factorise(forecast, seen, 1.0, root, weight)
    _invert_triangle(root, scratch)
    mean_q = _weigh_nodes(root, innovation, whitened, weight, scratch)
    _average_nodes(seen, root, whitened, weight, pull, variance, scratch, lanes[2])
    _update_rows(state, predicted, seen, anomalies, forecast, pull, mean_q)
    _finish_observed(state, predicted, seen, anomalies[0], forecast, pull, variance)


@inline
def _one_state(seen: np.ndarray, i: int, j: int) -> bool:
    """Observations that start at the same row see one state. So do those of ET, which have no row."""
    a, b = seen[i], seen[j]
    return a.first_row == b.first_row and (a.end_row > a.first_row) == (b.end_row > b.first_row)


@helper
def _factorise(
    forecast: np.ndarray, seen: np.ndarray, error_share: float, root: np.ndarray, weight: np.ndarray
) -> None:
    """The Cholesky factor of Pf(Q) + error_share x R, with reciprocals on its diagonal.

    `weight` becomes proportional to det^-1/2. It is 0 where it was 0, or the matrix is not positive definite.
    """
    for q in range(NODES):
        weight[q] = 1.0 if weight[q] > 0 else 0.0
    for j in range(len(seen)):
        spread, error = max(forecast[j, j], NO_SPREAD), error_share * seen[j].variance
        for i in range(j, len(seen)):
            entry, added = (spread * (1 + JITTER), error) if i == j else (np.float64(forecast[i, j]), 0.0)
            inflated = _one_state(seen, i, j)
            for q in range(NODES):
                root[i, j, q] = Q[q] * entry + added if inflated else entry
            for k in range(j):
                for q in range(NODES):
                    root[i, j, q] -= root[i, k, q] * root[j, k, q]
        widest = root[j, j, NODES - 1]
        for q in range(NODES):
            sound = (root[j, j, q] > LEAST_PIVOT * widest) & (weight[q] > 0)
            root[j, j, q] = 1 / np.sqrt(root[j, j, q]) if sound else 0.0
            weight[q] *= root[j, j, q] * np.sqrt(widest)
        for i in range(j + 1, len(seen)):
            for q in range(NODES):
                root[i, j, q] *= root[j, j, q]


@helper
def _invert_triangle(root: np.ndarray, total: np.ndarray) -> None:
    for j in range(len(root)):
        for i in range(j + 1, len(root)):
            for q in range(NODES):
                total[q] = 0.0
            for k in range(j, i):
                for q in range(NODES):
                    total[q] += root[i, k, q] * root[k, j, q]
            for q in range(NODES):
                root[i, j, q] = -total[q] * root[i, i, q]


@helper
def _weigh_nodes(
    inverse_root: np.ndarray,
    innovation: np.ndarray,
    whitened: np.ndarray,
    weight: np.ndarray,
    misfit: np.ndarray,
) -> float:
    """Turn `weight` into Q's posterior, and return its mean."""
    for q in range(NODES):
        misfit[q] = 0.0 if weight[q] > 0 else 1e300
    for i in range(len(innovation)):
        for q in range(NODES):
            whitened[i, q] = 0.0
        for j in range(i + 1):
            for q in range(NODES):
                whitened[i, q] += inverse_root[i, j, q] * innovation[j]
        for q in range(NODES):
            misfit[q] += whitened[i, q] * whitened[i, q]
    least, total, mean_q = misfit[NODES - 1], 0.0, 0.0
    for q in range(NODES):
        least = min(least, misfit[q])
    for q in range(NODES):
        weight[q] *= PRIOR[q] * np.exp(-0.5 * min(misfit[q] - least, 200.0))
        total += weight[q]
    for q in range(NODES):
        weight[q] /= total
        mean_q += weight[q] * Q[q]
    return mean_q


@helper
def _average_nodes(
    seen: np.ndarray,
    inverse_root: np.ndarray,
    whitened: np.ndarray,
    weight: np.ndarray,
    pull: np.ndarray,
    variance: np.ndarray,
    solved: np.ndarray,
    precision: np.ndarray,
) -> None:
    """Fill `pull` with the mean of (Pf(Q) + R)^-1 x innovation, and `variance` with that of the analysis."""
    for i in range(len(seen)):
        for q in range(NODES):
            solved[q], precision[q] = 0.0, 0.0
        for k in range(i, len(seen)):
            for q in range(NODES):
                solved[q] += inverse_root[k, i, q] * whitened[k, q]
                precision[q] += inverse_root[k, i, q] * inverse_root[k, i, q]
        mean, narrowing, error = 0.0, 0.0, np.float64(seen[i].variance)
        for q in range(NODES):
            mean += weight[q] * solved[q]
        for q in range(NODES):
            narrowing += weight[q] * (precision[q] - (solved[q] - mean) * (solved[q] - mean))
        pull[i], variance[i] = mean, max(error - error * narrowing * error, 0.0)


@helper
def _update_rows(
    state: np.ndarray,
    predicted: np.ndarray,
    seen: np.ndarray,
    anomalies: np.ndarray,
    forecast: np.ndarray,
    pull: np.ndarray,
    mean_q: float,
) -> None:
    """Move every row by its covariance with the predictions. To that spread, inflation is more error."""
    for i in range(len(seen)):
        if forecast[i, i] >= NO_SPREAD:
            for row in range(len(state)):
                regress(state, row, anomalies[i], F(pull[i]), ZERO)
            for row in range(len(predicted)):
                regress(predicted, row, anomalies[i], F(pull[i]), ZERO)
    for i in range(len(seen)):
        _, variance = take_anomaly(predicted, i, anomalies[i])
        error_variance = seen[i].variance + F(max(mean_q - 1, 0.0)) * forecast[i, i]
        update(state, predicted, anomalies[i], variance, ZERO, error_variance)


@helper
def _finish_observed(
    state: np.ndarray,
    predicted: np.ndarray,
    seen: np.ndarray,
    anomaly: np.ndarray,
    forecast: np.ndarray,
    pull: np.ndarray,
    variance: np.ndarray,
) -> None:
    """Give each prediction its posterior mean and variance, and take the rows that it observes along."""
    for i in range(len(seen)):
        mean, spread = take_anomaly(predicted, i, anomaly)
        if spread < NO_SPREAD:
            continue
        shift = F(seen[i].value - seen[i].variance * pull[i] - mean) / spread
        stretch = (np.sqrt(F(variance[i]) / spread) - ONE) / spread
        regress(predicted, i, anomaly, shift, stretch)
        for row in range(seen[i].first_row, seen[i].end_row):
            if _tells_most(seen, forecast, row) == i:
                regress(state, row, anomaly, shift, stretch)


@helper
def _tells_most(seen: np.ndarray, forecast: np.ndarray, row: int) -> int:
    """The observation that a row follows, where several see it."""
    best, most = -1, -ONE
    for j in range(len(seen)):
        if seen[j].first_row <= row < seen[j].end_row and forecast[j, j] / seen[j].variance > most:
            best, most = j, forecast[j, j] / seen[j].variance
    return best


FILTER = Filter(analyse)
