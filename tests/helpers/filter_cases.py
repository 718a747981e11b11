"""Small ensembles, and the exact Kalman update to hold filters against."""

import numpy as np

from geoda.filters.contract import MEMORY, SEEN


def observations(values, variances, rows=None, span=1.0, day=0):
    """Each on its own channel. `rows` names the row of the state that each observes, if any."""
    seen = np.zeros(np.size(values), SEEN)
    seen["value"], seen["variance"], seen["span"], seen["day"] = values, variances, span, day
    seen["channel"] = np.arange(len(seen))
    if rows is not None:
        seen["first_row"], seen["end_row"] = rows, np.add(rows, 1)
    return seen


def blank_memory(channels=8):
    return np.zeros((channels, MEMORY), np.float32)


def analysed(method, state, predicted, seen, memory=None, **chosen):
    """The state and the predictions after one analysis."""
    assert set(chosen) <= set(method.options)
    state, predicted = (np.array(rows, np.float32, order="C", ndmin=2) for rows in (state, predicted))
    options = np.array([chosen.get(name, each.default) for name, each in method.options.items()], np.float32)
    method.analyse(state, predicted, seen, blank_memory(len(seen)) if memory is None else memory, options)
    return state, predicted


def correlated_ensemble(rows, members=64, seed=0):
    random = np.random.default_rng(seed)
    return 3 + random.normal(size=(rows, rows)) @ random.normal(size=(rows, members)) / np.sqrt(rows)


def kalman(mean, covariance, operator, values, variances):
    total = operator @ covariance @ operator.T + np.diag(variances)
    gain = covariance @ operator.T @ np.linalg.inv(total)
    return mean + gain @ (values - operator @ mean), covariance - gain @ operator @ covariance
