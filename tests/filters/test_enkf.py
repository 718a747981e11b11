import numpy as np
import pytest
from filter_cases import analysed, blank_memory, correlated_ensemble, kalman, observations

from geoda.filters.enkf import ERROR_RATIO, FILTER, INFLATION


@pytest.mark.parametrize("members", [7, 64, 200])
def test_equals_the_kalman_filter_on_a_linear_system(members):
    state = correlated_ensemble(6, members)
    operator = np.random.default_rng(1).normal(size=(3, 6))
    values, variances = operator @ np.full(6, 3.5), [0.1, 0.5, 2.0]
    after, predicted = analysed(FILTER, state, operator @ state, observations(values, variances))
    mean, covariance = kalman(state.mean(1), np.cov(state), operator, values, variances)
    np.testing.assert_allclose(after.mean(1), mean, atol=1e-4)
    np.testing.assert_allclose(np.cov(after), covariance, atol=1e-4)
    np.testing.assert_allclose(predicted, operator @ after, atol=1e-4)


def test_one_adaptive_step_follows_the_equations():
    state = correlated_ensemble(3)
    memory = blank_memory()
    memory[0, ERROR_RATIO], memory[0, INFLATION] = 2.0, 4.0
    after, _ = analysed(FILTER, state, state[0], observations(6.0, 0.25, rows=0), memory, adaptive=True)
    raw, innovation = state[0].var(ddof=1), 6.0 - state[0].mean()
    gain = 4 * raw / (4 * raw + 0.5)
    assert after[0].mean() == pytest.approx(state[0].mean() + gain * innovation, rel=1e-5)
    assert after[0].var(ddof=1) == pytest.approx((1 - gain) * 4 * raw, rel=1e-4)
    error = (1 - gain) * innovation**2
    assert memory[0, ERROR_RATIO] * 0.25 == pytest.approx(0.05 * error + 0.95 * 0.5, rel=1e-4)
    assert memory[0, INFLATION] == pytest.approx(0.05 * (innovation**2 - error) / raw + 0.95 * 4, rel=1e-4)


def test_inflation_widens_a_shared_row_once_and_no_other():
    state = correlated_ensemble(3)
    memory = blank_memory()
    memory[:, ERROR_RATIO], memory[:, INFLATION] = 1.0, 9.0
    seen = observations([3.0, 3.0], 1e9, rows=[0, 0])
    after, _ = analysed(FILTER, state, state[[0, 0]], seen, memory, adaptive=True)
    np.testing.assert_allclose(after.std(1) / state.std(1), [3, 1, 1], rtol=1e-4)


def follow_soil_water(model_noise, error, steps, **options):
    """Cycle on a first-order process whose true noise is 0.01. Returns the late means of what it tracks."""
    random, memory = np.random.default_rng(0), blank_memory()
    truth, state, record = 0.3, random.normal(0.3, 0.02, (1, 64)), []
    for _ in range(steps):
        truth = 0.3 + 0.9 * (truth - 0.3) + random.normal(0, 0.01)
        state = 0.3 + 0.9 * (state - 0.3) + random.normal(0, model_noise, 64)
        value = truth + random.normal(0, error)
        state, _ = analysed(FILTER, state, state, observations(value, 0.03**2, rows=0), memory, **options)
        outside = abs(value - state.mean()) > 1.96 * state.std()
        record.append((0.03 * memory[0, ERROR_RATIO] ** 0.5, memory[0, INFLATION], outside))
    return dict(zip(("error", "inflation", "divergence"), np.mean(record[steps // 2 :], 0), strict=True))


@pytest.mark.parametrize("error", [0.01, 0.02])
def test_adaptive_recovers_a_known_error(error):
    found = follow_soil_water(0.01, error, 2000, adaptive=True, smoothing=0.01)
    assert found["error"] == pytest.approx(error, rel=0.15)


def test_adaptive_inflates_an_overconfident_model_and_lowers_divergence():
    plain, adaptive = (follow_soil_water(0.001, 0.01, 400, adaptive=flag) for flag in (False, True))
    assert adaptive["inflation"] > 1.2
    assert adaptive["divergence"] < 0.7 * plain["divergence"]


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("members", [1, 64])
def test_no_spread_changes_nothing(adaptive, members):
    state = np.repeat(np.float32([[0.1], [2345.6]]), members, axis=1)
    after, _ = analysed(FILTER, state, state[0], observations(0.0, 1e-8, rows=0), adaptive=adaptive)
    np.testing.assert_array_equal(after, state)
