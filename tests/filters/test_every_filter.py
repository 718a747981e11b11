import numpy as np
import pytest
from filter_cases import analysed, correlated_ensemble, observations
from scipy.stats import multivariate_normal

from geoda.filters import diagnostics, ekf, enkf, gef, insertion, pod4dvar, pso
from geoda.filters.contract import ANALYSE

METHODS = [
    pytest.param(module.FILTER, options, id=module.__name__.split(".")[-1] + "".join(options))
    for module, options in [
        *((module, {}) for module in (enkf, gef, pod4dvar, insertion, ekf, pso)),
        (enkf, {"adaptive": True}),
        (pod4dvar, {"model_error": 0.5}),
        (pso, {"search_alpha": True}),
    ]
]


@pytest.mark.parametrize(("method", "options"), METHODS)
def test_awkward_ensembles_stay_finite_and_repeat(method, options):
    random = np.random.default_rng(0)
    for _ in range(300):
        members, count = random.choice([1, 2, 5, 64]), random.choice([1, 2, 6, 30])
        state = 3 + random.choice([0, 1e-7, 1e-4, 1, 30], (4, 1)) * random.normal(size=(4, members))
        rows = random.integers(0, 4, count)
        seen = observations(random.uniform(0, 12, count), 10 ** random.uniform(-8, 4, count), rows, span=7)
        given = state[rows.repeat(2)] if method.free_spread else state
        first, again = (np.vstack(analysed(method, given, state[rows], seen, **options)) for _ in range(2))
        assert np.abs(first).max() < 1e6
        np.testing.assert_array_equal(first, again)
    assert method.analyse.signatures == [ANALYSE.args]


def test_spectral_norm_and_member_weights():
    forecast = np.stack([correlated_ensemble(3, seed=seed) for seed in range(4)])
    analysis = 0.7 * forecast + 1
    norms = [np.linalg.eigvalsh(np.cov(day))[-1] for day in forecast]
    np.testing.assert_allclose(diagnostics.spectral_norm(forecast), norms)
    density = np.array(
        [multivariate_normal(a.mean(1), np.cov(a)).pdf(f.T) for f, a in zip(forecast, analysis, strict=True)]
    )
    expected = (density / density.sum(1, keepdims=True)).mean(0)
    np.testing.assert_allclose(diagnostics.member_weights(forecast, analysis), expected)


def test_weighted_scores_by_hand():
    values, weights = np.array([[1.0, 3.0], [2.0, 2.0]]), np.array([0.75, 0.25])
    assert diagnostics.weighted_variance(values[0], weights) == pytest.approx(1.5)
    assert diagnostics.weighted_variance(values, weights) == pytest.approx(0.75)
    assert diagnostics.weighted_rmse(values[0], 1.0, weights) == pytest.approx(1)
    assert diagnostics.weighted_rmse(values, np.array([np.nan, 5.0]), weights) == pytest.approx(3)
