import numpy as np
import pytest
from filter_cases import analysed, correlated_ensemble, kalman, observations

from geoda.filters.pod4dvar import FILTER


@pytest.mark.parametrize(("days", "members"), [(1, 64), (6, 64), (40, 64), (12, 4)])
def test_with_all_modes_it_is_the_kalman_smoother(days, members):
    random, first = np.random.default_rng(2), correlated_ensemble(5, members)
    step = np.linalg.qr(random.normal(size=(5, 5)))[0] * 0.98
    operator = np.array([np.linalg.matrix_power(step, day)[0] for day in range(days)])
    to_end = np.linalg.matrix_power(step, days)
    values, variances = operator @ np.full(5, 3.5) + random.normal(0, 0.3, days), random.uniform(0.1, 1, days)
    after, predicted = analysed(
        FILTER, to_end @ first, operator @ first, observations(values, variances), energy=1
    )
    mean, covariance = kalman(first.mean(1), np.cov(first), operator, values, variances)
    np.testing.assert_allclose(after.mean(1), to_end @ mean, atol=1e-3)
    np.testing.assert_allclose(np.cov(after), to_end @ covariance @ to_end.T, atol=1e-3)
    np.testing.assert_allclose(predicted.mean(1), operator @ mean, atol=1e-3)


def test_truncation_solves_eq_20_and_keeps_the_dropped_spread():
    state = np.diag([5, 2, 0.3, 0.2]) @ np.random.default_rng(0).normal(size=(4, 64))
    state = np.linalg.qr(np.random.default_rng(1).normal(size=(4, 4)))[0] @ state
    values, anomaly = np.array([1.0, -2, 0.5, 3]), state - state.mean(1, keepdims=True)
    after, _ = analysed(FILTER, state, state, observations(values, 1.0), energy=0.95)
    left, sizes, right = np.linalg.svd(anomaly, full_matrices=False)
    modes = left[:, :2] * sizes[:2]
    inverse = np.linalg.inv(63 * np.eye(2) + modes.T @ modes)
    mean = state.mean(1) + modes @ inverse @ modes.T @ (values - state.mean(1))
    sizes[:2] *= np.sqrt(63 * np.diag(inverse))
    np.testing.assert_allclose(after, mean[:, None] + left * sizes @ right, atol=2e-3)


def test_model_error_widens_a_narrow_forecast():
    state = np.random.default_rng(0).normal(2, 0.2, (1, 64))
    after, _ = analysed(FILTER, state, state, observations(3.0, 0.09, rows=0), model_error=0.5)
    variance = (0.5 * state.mean()) ** 2
    assert after.mean() == pytest.approx(3 - (3 - state.mean()) * 0.09 / (variance + 0.09), rel=1e-4)
