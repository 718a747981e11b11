"""The smoother's kernel against the same weighing written out in NumPy."""

import numpy as np
import pytest

from geoda.filters.batch import Observations, blank_posterior
from geoda.filters.groups import group_alike
from geoda.filters.smoother import Members, SharedErrors, Weighing, smooth

TAILS, UNITS, SEEN = 5.0, 37, 21


def case(unknowns):
    """Two groups of observations, out of order, with gaps and a gross outlier."""
    random = np.random.default_rng(unknowns)
    state = random.normal(size=(3, 512))
    operator = 0.4 * random.normal(size=(SEEN, 3))
    value = random.normal(size=(UNITS, 3)) @ operator.T + 0.5 * random.normal(size=(UNITS, SEEN))
    value[3, 4] = 1e3 * (unknowns == 0)
    variance = random.uniform(0.2, 0.6, value.shape) * (random.random(value.shape) > 0.2)
    variance[5] = 0
    members = Members(np.float32(operator @ state), np.float32(state), np.array([2, 0, 1], np.int32))
    patterns = np.float32(0.3 * random.normal(size=(SEEN, unknowns)))
    errors = SharedErrors(2 * (np.arange(SEEN) % 3 == 0), np.array([0.1, 0.5, 0.3]), patterns)
    return members, Observations(np.float32(value), np.float32(variance)), errors


def smoothed(members, observed, errors, fewest=2.0, last_resort=False):
    posterior = blank_posterior(len(observed.value), 3, SEEN, True)
    smooth(members, observed, errors, Weighing(TAILS, fewest, last_resort), posterior)
    return posterior


@pytest.mark.parametrize("unknowns", [0, 2, 7])
def test_it_equals_the_weighing_written_out(unknowns):
    members, observed, errors = case(unknowns)
    found, order = smoothed(members, observed, errors), members.reported[0].argsort()
    for unit, (value, variance) in enumerate(zip(*observed, strict=True)):
        seen = variance > 0
        count = np.bincount(errors.group[seen], minlength=3)
        worth = 1 / (1 + (count - 1) * errors.correlation)[errors.group[seen]]
        pull = errors.patterns[seen].T * worth / variance[seen]
        residual = value[seen, None] - members.predicted[seen].astype(float)
        level = np.linalg.solve(np.eye(unknowns) + pull @ errors.patterns[seen], pull @ residual)
        left = (residual - errors.patterns[seen] @ level) ** 2 / variance[seen, None]
        misfit = (level**2).sum(axis=0) / 2 + (TAILS + 1) / 2 * worth @ np.log1p(left / TAILS)
        weights = np.exp(misfit.min() - misfit)
        weights /= weights.sum()

        mean = members.reported @ weights
        assert found.stats[unit, :, 0] == pytest.approx(mean, abs=2e-3)
        sd = np.sqrt(members.reported**2 @ weights - mean**2)
        assert found.stats[unit, ::2, 1] == pytest.approx(sd[::2], abs=2e-3)
        for end, share in zip(found.stats[unit, 0, 2:], (0.05, 0.95), strict=True):
            nearby = order[weights[order].cumsum().searchsorted([share - 1e-3, share + 1e-3])]
            assert members.reported[0, nearby[0]] - 1e-5 <= end <= members.reported[0, nearby[1]] + 1e-5
        assert found.effective_members[unit] == pytest.approx(1 / (weights**2).sum(), rel=5e-3)
        readings = members.predicted + errors.patterns @ level
        assert found.fit[unit, :, 2] == pytest.approx(readings @ weights, abs=3e-3)
        assert found.outliers[unit] == (left[:, misfit.argmin()] > 16).sum()


def test_a_unit_is_weighed_alike_whatever_shares_its_vector():
    members, observed, errors = case(2)
    together = smoothed(members, observed, errors, 150.0, True)
    assert together.effective_members.min() >= 150
    for unit in (0, 17, 36):
        own = Observations(*(part[unit : unit + 1] for part in observed))
        assert np.array_equal(smoothed(members, own, errors, 150.0, True).stats[0], together.stats[unit])


def test_a_report_that_is_constant_or_far_from_zero_keeps_its_sd():
    members, observed, errors = case(2)
    reported = np.float32([np.full(512, 7.3), members.reported[0] + 5000, members.reported[0]])
    stats = smoothed(
        members._replace(reported=reported, detail=np.full(3, 2, np.int32)), observed, errors
    ).stats
    assert (stats[:, 0] == np.float32([7.3, 0, 7.3, 7.3])).all()
    assert stats[:, 1, 1] == pytest.approx(stats[:, 2, 1], rel=1e-3)


def test_groups_of_members_that_read_the_same_give_what_those_members_do():
    members, observed, errors = case(2)
    shuffled = np.random.default_rng(0).permutation(2048)
    reported = np.repeat(members.reported, 4, axis=1) + np.float32(np.tile([-0.6, -0.1, 0.2, 0.5], 512))
    fourfold = Members(
        np.repeat(members.predicted, 4, axis=1)[:, shuffled], reported[:, shuffled], members.detail
    )
    groups = group_alike(fourfold.predicted, 4)
    assert (np.ptp(shuffled[groups] // 4, axis=1) == 0).all() and np.unique(groups).size == 2048
    singly, grouped = (
        smoothed(each, observed, errors) for each in (fourfold, fourfold._replace(groups=groups))
    )
    assert grouped.stats[:, :, :2] == pytest.approx(singly.stats[:, :, :2], abs=1e-4)
    assert grouped.stats == pytest.approx(singly.stats, abs=0.02)
