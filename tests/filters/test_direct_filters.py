import numpy as np
import pytest
from filter_cases import analysed, blank_memory, observations
from scipy.optimize import minimize
from scipy.stats import norm

from geoda.filters import ekf, insertion, pso

SPREAD = np.random.default_rng(0).normal(size=64)
SPREAD = (SPREAD - SPREAD.mean()) / SPREAD.std(ddof=1)


FREE = np.float32([0.54 + 0.08 * SPREAD, 0.46 + 0.03 * SPREAD])  # by parameters, and by weather


def moved(method, forecast, seen, memory=None, free=FREE, **options):
    state, predicted = analysed(method.FILTER, free, forecast, seen, memory, **options)
    assert (state == free).all()
    return predicted[0]


def test_insertion_gives_the_value_itself_with_its_error():
    after = moved(insertion, 3 + SPREAD, observations(1.7, 0.01))
    np.testing.assert_allclose(after, 1.7 + 0.1 * SPREAD, atol=1e-6)


def test_ekf_on_a_case_worked_by_hand():
    memory = blank_memory()
    cases = [
        (0.2, 0.4, 0.2, 0.3),  # P = 0.2, gain 1/2, P becomes 0.1
        (0.4, 0.6, 0.1, 0.5),  # slope 1, gain 1/2, P becomes 0.05
        (0.8, 0.5, 0.1, 0.6),  # slope 0.4 / 0.2, P = 0.2, gain 2/3, P becomes 1/15
        (0.85, 0.65, 0.05, 0.8),  # slope 0.05 / 0.1, P = 1/60, gain 1/4
    ]
    for forecast, value, variance, expected in cases:
        after = moved(ekf, forecast + 0.01 * SPREAD, observations(value, variance), memory)
        assert after.mean() == pytest.approx(expected, abs=1e-5)


def test_ekf_survives_equal_analyses():
    memory = blank_memory()
    for _ in range(3):
        moved(ekf, np.zeros(64), observations(0.0, 0.01), memory)
    assert moved(ekf, np.zeros(64), observations(0.5, 0.01), memory).mean() == pytest.approx(0.123, abs=1e-3)


COVER = 0.42 + 0.2 * SPREAD


def objective(value, sd, sources):
    """Eq. 20, written straight from the paper, as a function of mu, sigma and alpha."""
    p = np.arange(-0.5, 1.5, 0.01)
    densities = [norm.pdf(p, value, np.hypot(sd, 0.02))]
    densities += [norm.pdf(p, runs[:, None], 0.02).sum(0) for runs in FREE]
    q = np.array([density / density.sum() for density in densities])[list(sources)]
    simulated = norm.pdf(p, COVER.mean(), 0.2) * 0.01
    distance = np.sqrt(((np.sqrt(q) - np.sqrt(simulated)) ** 2).sum(1) / 2)

    def cost(mu, sigma, alpha):
        weights = np.exp(alpha * distance) / np.exp(alpha * distance).sum()
        return weights @ ((q * (p - mu) / sigma) ** 2).sum(1) + sigma

    return cost


def members_for(mu, sigma):
    return mu + min(sigma, 0.2) * SPREAD


@pytest.mark.parametrize("sources", [(0,), (0, 1), (0, 2), (1, 2), (0, 1, 2)])
@pytest.mark.parametrize("span", [1.0, 7.0])
def test_pso_minimises_the_objective(sources, span):
    cost = objective(0.7, 0.04, sources)
    mu, sigma = minimize(lambda x: cost(*x, 3.0), [0.5, 0.1], method="Nelder-Mead", tol=1e-8).x
    switches = {name: i in sources for i, name in enumerate(("observation", "parameters", "weather"))}
    seen = observations(0.7 * span, (0.04 * span) ** 2, span=span)
    after = moved(pso, COVER * span, seen, free=FREE * span, alpha=3, **switches) / span
    np.testing.assert_allclose(after, members_for(mu, sigma), atol=2e-3)


@pytest.mark.parametrize(("value", "sd"), [(0.7, 0.04), (0.8, 0.01), (0.55, 0.15), (0.9, 0.1)])
def test_the_swarm_finds_the_best_alpha(value, sd):
    cost, bounds = objective(value, sd, (0, 1, 2)), [(0, 1), (0.01, 1), (1, 10)]
    tries = [
        minimize(lambda x: cost(*x), [0.5, 0.1, alpha], bounds=bounds, tol=1e-14) for alpha in (1, 5, 10)
    ]
    after = moved(pso, COVER, observations(value, sd**2), search_alpha=True)
    best = min(tries, key=lambda found: found.fun).x
    np.testing.assert_allclose(after, members_for(*best[:2]), atol=2e-3)


def test_ekf_adds_model_error_for_the_days_that_passed():
    memory = blank_memory()
    moved(ekf, np.zeros(64), observations(0.0, 0.2, day=50), memory)  # P becomes 0.1
    after = moved(ekf, np.zeros(64), observations(0.8, 0.1, day=70), memory, model_error=0.1)
    assert after.mean() == pytest.approx(0.6)  # P = 0.1 + 20 x 0.01


def test_pso_never_leads_away_from_both_the_simulation_and_the_observation():
    after = moved(pso, COVER, observations(0.4, 0.1**2))  # the free runs lie above both
    assert after.mean() == pytest.approx(0.42)
