import numpy as np
import pytest
from filter_cases import analysed, correlated_ensemble, observations
from scipy.stats import norm

from geoda.filters.gef import FILTER


def metropolis(mean, covariance, values, variances, chains=500, steps=1200):
    """Samples of X from eq. 6 of the paper, by a random walk in (X, Q) that integrates nothing."""
    random, count = np.random.default_rng(0), len(values)
    sd = np.sqrt(np.diag(covariance))
    roots, axes = np.linalg.eigh(covariance / np.outer(sd, sd))

    def log_density(x, q):
        spread = roots + q[:, None] - 1
        allowed = (q > 0.001) & (q < 5) & (spread > 0).all(1)
        spread = np.where(allowed[:, None], spread, 1)
        misfit = (((x - mean) / sd) @ axes) ** 2 / spread + np.log(spread) + (x - values) ** 2 / variances
        return np.where(allowed, -0.5 * misfit.sum(1), -np.inf)

    x, q, kept = np.tile(values, (chains, 1)), np.full(chains, 3.0), []
    for _ in range(steps):
        new_x, new_q = x + random.normal(0, 0.5, (chains, count)), q + random.normal(0, 1, chains)
        accept = np.log(random.random(chains)) < log_density(new_x, new_q) - log_density(x, q)
        x, q = np.where(accept[:, None], new_x, x), np.where(accept, new_q, q)
        kept.append(x)
    return np.concatenate(kept[200:])


@pytest.mark.parametrize("innovations", [[0.1], [3.0], [1.0, -1.5], [0.2, 0.1, -0.1]])
def test_matches_a_long_mcmc_run(innovations):
    count = len(innovations)
    state = correlated_ensemble(count, seed=3)
    values, variances = state.mean(1) + innovations, np.array([0.3, 0.5, 0.4])[:count]
    after, predicted = analysed(FILTER, state, state, observations(values, variances, rows=range(count)))
    samples = metropolis(state.mean(1), np.atleast_2d(np.cov(state)), values, variances)
    np.testing.assert_allclose(after.mean(1), samples.mean(0), atol=0.02)
    np.testing.assert_allclose(after.std(1, ddof=1), samples.std(0), rtol=0.03)
    np.testing.assert_allclose(predicted, after, atol=1e-4)


def test_unobserved_rows_follow_their_covariance_and_are_never_widened():
    state = correlated_ensemble(5)
    covariance, innovation, q = np.cov(state), 1.5, np.linspace(0.001, 5, 5000)
    after, _ = analysed(FILTER, state, state[0], observations(state[0].mean() + innovation, 0.5, rows=0))
    total = q * covariance[0, 0] + 0.5
    weights = np.exp(-0.5 * innovation**2 / total) / np.sqrt(total)
    expected = covariance[0, 1:] * np.average(innovation / total, weights=weights)
    np.testing.assert_allclose((after - state).mean(1)[1:], expected, rtol=0.01)
    assert (after.std(1) <= state.std(1))[1:].all()


@pytest.mark.parametrize("values", [(0.2, 0.32), (0.26, 0.26), (0.33, 0.35)])
def test_two_products_of_one_state_give_its_exact_posterior(values):
    state = np.random.default_rng(0).normal(size=(1, 64))
    state = 0.25 + 0.02 * (state - state.mean()) / state.std(ddof=1)
    after, predicted = analysed(FILTER, state, state[[0, 0]], observations(values, 0.03**2, rows=[0, 0]))
    x, q = np.linspace(0, 0.6, 3001), np.linspace(0.001, 5, 2000)[:, None]
    density = norm.pdf(x, 0.25, 0.02 * np.sqrt(q)).sum(0) * norm.pdf(np.c_[list(values)], x, 0.03).prod(0)
    mean = np.average(x, weights=density)
    assert after.mean() == pytest.approx(mean, abs=2e-4)
    assert after.std(ddof=1) == pytest.approx(np.average((x - mean) ** 2, weights=density) ** 0.5, rel=0.01)
    np.testing.assert_allclose(predicted, after[[0, 0]], atol=1e-4)


def test_two_products_of_one_layer_leave_it_near_the_more_precise():
    state = np.random.default_rng(0).normal(0.25, 0.03, (1, 64))
    after, _ = analysed(
        FILTER, state, state[[0, 0]], observations([0.2, 0.3], [0.07**2, 0.01**2], rows=[0, 0])
    )
    assert after.mean() == pytest.approx(0.295, abs=0.005)
