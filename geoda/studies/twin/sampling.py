"""Observe a truth as a satellite would."""

from dataclasses import dataclass, replace

import numpy as np

from geoda.core.scene import Block, Series
from geoda.core.variables import OBSERVED
from geoda.recipe.source import Error, Observation


@dataclass(frozen=True)
class Sampling:
    """Noise and bias are shares of the value: one for all units, or an array with one for each."""

    noise: float | np.ndarray | None = None  # None is the recipe's `error`, or the variable's usual one
    bias: float | np.ndarray = 0.0
    revisit: int = 5  # days
    cloud: float = 0.3  # share of the visits that see nothing


def observe(truth: Block, entries: list[Observation], sampling: Sampling, seed: int) -> Block:
    errors = {entry.variable: entry.error for entry in entries}
    seen = [
        _observed(series, errors[series.variable], sampling, seed, number)
        for number, series in enumerate(truth.observations)
    ]
    return replace(truth, observations=seen)


def _observed(truth: Series, error: Error | None, sampling: Sampling, seed: int, number: int) -> Series:
    usual = OBSERVED[truth.variable]
    error = error or Error(absolute=usual.absolute_error, relative=usual.relative_error)
    visits = _visits(truth.day, sampling.revisit)
    true = truth.value[visits]
    if sampling.noise is None:
        relative, sd = error.relative, np.maximum(error.absolute, error.relative * np.abs(true))
    else:
        relative, sd = sampling.noise, sampling.noise * np.abs(true)  # type: ignore[assignment]
    value = true * (1 + sampling.bias) + sd * np.random.default_rng([seed, 1, number]).normal(size=true.shape)
    value = value.clip(usual.lowest, usual.highest)
    sky = np.random.default_rng([seed, 0]).random(true.shape)  # the same for all bands
    value[sky < sampling.cloud] = np.nan
    # The methods are told what a recipe could tell them: an error that goes with the value seen.
    stated = np.maximum(error.absolute or usual.absolute_error, relative * np.abs(value))
    days = None if truth.days is None else truth.days[visits]
    return replace(
        truth, day=truth.day[visits], value=value.astype(np.float32), sd=stated.astype(np.float32), days=days
    )


def _visits(days: np.ndarray, revisit: int) -> np.ndarray:
    """The first date in each stretch of `revisit` days, so that a truth with few dates keeps them."""
    return np.unique(days.astype(int) // revisit, return_index=True)[1]
