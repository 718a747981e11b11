import numpy as np
import pytest
from scipy import integrate, stats

from geoda.studies.scores import MEANINGS, baseline, scores


def test_a_case_worked_by_hand():
    found = scores(
        [3, 4, 7, np.nan], [2, 4, 6, 9], p05=[2.5, 3, 5, 0], p95=[4, 5, 8, 99], free_run=[4, 4, 8, 9]
    )
    assert list(found) == list(MEANINGS)
    expected = {
        "n": 3,
        "rmse": (2 / 3) ** 0.5,
        "nrmse": 25 * (2 / 3) ** 0.5,
        "bias": 2 / 3,
        "rmse_change": -50,
    }
    expected |= {"mpe": 100 * (1 / 2 + 1 / 6) / 3, "r2": 1 - 2 / 8, "r2_kivi": 1 - 2 / 12}
    expected |= {"within_20": 2 / 3, "coverage": 2 / 3}
    assert {key: found[key] for key in expected} == pytest.approx(expected)


def test_correlations_agree_with_scipy_on_ties():
    one, other = np.random.default_rng(0).integers(0, 6, (2, 40))
    assert scores(one, other)["spearman"] == pytest.approx(stats.spearmanr(one, other).statistic)
    assert scores(one, other)["pearson"] == pytest.approx(stats.pearsonr(one, other).statistic)


def test_crps_is_the_integral_that_defines_it():
    below = integrate.quad(lambda x: stats.norm.cdf(x, 5, 2) ** 2, -50, 6.5)[0]
    above = integrate.quad(lambda x: stats.norm.sf(x, 5, 2) ** 2, 6.5, 50)[0]
    assert scores([5], [6.5], sd=[2])["crps"] == pytest.approx(below + above)
    assert scores([5], [6.5], sd=[0])["crps"] == pytest.approx(1.5)


def test_the_baseline_is_the_mean_of_each_group():
    assert baseline([1, 3, 11, 13])["r2"] == pytest.approx(0)
    assert baseline([1, 3, 11, 13], ["a", "a", "b", "b"])["rmse"] == pytest.approx(1)


@pytest.mark.filterwarnings("error")
def test_scores_that_the_data_cannot_give_are_nan():
    assert scores([], [])["n"] == 0
    found = scores([1, 2], [0, 0])
    assert all(np.isnan(found[key]) for key in ("nrmse", "mpe", "r2", "pearson", "coverage", "crps"))
