"""Fit crop parameters to measurements, with few runs of the model.

The cost is the sum of each variable's normalised RMSE, crop by crop, plus a pull toward the starting
values. Runs give its local slopes, SciPy finds the best step on them, and another run checks the step.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import minimize, minimize_scalar

from geoda.core.errors import InputError
from geoda.model.crops import Crop

Crops = Mapping[str, Crop]
Predict = Callable[[Crops, np.ndarray], np.ndarray]  # the crops and the rows wanted -> a value a row

BUMP = 0.35  # scales; wide enough to step over the roughness of a finite ensemble
LONGEST_STEP = 1.5  # scales


@dataclass(frozen=True)
class Unknown:
    name: str
    crops: tuple[str, ...]  # several where they share one value
    start: float
    scale: float  # how far from `start` it may plausibly lie
    range: tuple[float, float]

    @classmethod
    def of(
        cls, crop: Crop, name: str, scale: float | None = None, shared_by: Collection[str] = ()
    ) -> "Unknown":
        parameter = crop.parameters[name]
        lowest, highest = parameter.range
        usual = min(max(0.2 * abs(parameter.value), 0.05 * (highest - lowest)), 0.25 * (highest - lowest))
        if lowest == 0 and highest <= 2:  # a sensitivity, whose present value says little of its scale
            usual = max(usual, 0.12 * highest)
        return cls(name, tuple(shared_by) or (crop.name,), parameter.value, scale or usual, parameter.range)


class Fitter:
    """`measured` has a row for each measurement: variable, crop, value and, if they differ, weight.

    A position is each unknown's distance from its start, in its scales.
    """

    def __init__(
        self,
        predict: Predict,
        measured: pd.DataFrame,
        crops: Crops,
        unknowns: list[Unknown],
        pull: float | np.ndarray,
    ) -> None:
        self.predict, self.crops, self.unknowns, self.pull = predict, crops, unknowns, pull
        self.value, self.crop = measured["value"].to_numpy(), measured["crop"].to_numpy()
        self.term = measured.groupby(["variable", "crop"]).ngroup().to_numpy()
        self.weight = np.asarray(measured.get("weight", np.ones(len(measured))))
        self.limits = np.array([(np.array(u.range) - u.start) / u.scale for u in unknowns]).reshape(-1, 2)

    def crops_at(self, position: np.ndarray) -> dict[str, Crop]:
        crops = dict(self.crops)
        for unknown, distance in zip(self.unknowns, position, strict=True):
            value = np.clip(unknown.start + distance * unknown.scale, *unknown.range)
            crops |= {name: crops[name].with_values({unknown.name: value}) for name in unknown.crops}
        return crops

    def run(self, position: np.ndarray, rows: np.ndarray) -> np.ndarray:
        return self.predict(self.crops_at(position), rows)

    def slopes(self, position: np.ndarray, predicted: np.ndarray, rows: np.ndarray) -> np.ndarray:
        """(row, unknown). A field grows one crop, so one run moves a parameter in every crop at once."""
        slopes = np.zeros((len(predicted), len(position)))
        for name in dict.fromkeys(unknown.name for unknown in self.unknowns):
            moved = [i for i, unknown in enumerate(self.unknowns) if unknown.name == name]
            bump = np.zeros(len(position))
            bump[moved] = np.where(position + BUMP <= self.limits[:, 1], BUMP, -BUMP)[moved]
            grown = [np.isin(self.crop, self.unknowns[i].crops) for i in moved]
            try:
                change = self.run(position + bump, rows & np.any(grown, axis=0)) - predicted
            except InputError:  # such as a season that now outlasts the weather
                continue
            for i, own in zip(moved, grown, strict=True):
                slopes[own, i] = np.nan_to_num(change[own]) / bump[i]
        return slopes

    def cost(self, position: np.ndarray, predicted: np.ndarray, rows: np.ndarray) -> tuple[float, np.ndarray]:
        """The cost, and its slope against each row's prediction."""
        rows = rows & np.isfinite(predicted)
        weight, error = self.weight * rows, np.where(rows, predicted - self.value, 0)
        total = np.bincount(self.term, weight) + 1e-12
        importance = total / (np.bincount(self.term, rows) + 1e-12)
        level = np.bincount(self.term, weight * np.abs(self.value)) / total + 1e-9
        rmse = np.sqrt(np.bincount(self.term, weight * error**2) / total) + 1e-9
        slope = (importance / (level * rmse * total))[self.term] * weight * error
        return float(np.sum(importance * rmse / level) + self.pull * position @ position), slope

    def step(
        self, position: np.ndarray, predicted: np.ndarray, slopes: np.ndarray, rows: np.ndarray
    ) -> np.ndarray:
        """The best position nearby, if the slopes held."""

        def linear(there: np.ndarray) -> tuple[float, np.ndarray]:
            cost, slope = self.cost(there, predicted + slopes @ (there - position), rows)
            return cost, slope @ slopes + 2 * self.pull * there

        bounds = np.clip(position[:, None] + [-LONGEST_STEP, LONGEST_STEP], *self.limits.T[:, :, None])
        return minimize(linear, position, jac=True, bounds=bounds, method="L-BFGS-B").x

    def fit(
        self,
        rows: np.ndarray,
        rounds: int,
        start: np.ndarray | None = None,
        predicted: np.ndarray | None = None,
    ) -> "Fit":
        """Each round measures the slopes once, and steps on them for as long as that helps."""
        position = np.zeros(len(self.unknowns)) if start is None else start
        predicted = self.run(position, rows) if predicted is None else predicted
        for _ in range(rounds):
            slopes, before = self.slopes(position, predicted, rows), self.cost(position, predicted, rows)[0]
            share = 1.0
            for _ in range(3):
                there = position + share * (self.step(position, predicted, slopes, rows) - position)
                tried = self._try(there, rows)
                if (
                    tried is not None
                    and self.cost(there, tried, rows)[0] < self.cost(position, predicted, rows)[0]
                ):
                    position, predicted = there, tried
                else:
                    share /= 2.5
            if self.cost(position, predicted, rows)[0] > 0.995 * before:
                break
        return Fit(position, predicted, slopes)

    def without(self, fit: "Fit", kept: np.ndarray) -> np.ndarray:
        """The position that the `kept` rows alone call for. The rest take no part in either step.

        It borrows the full fit's slopes, and so costs one run where a fit from scratch would cost dozens.
        """
        position = self.step(fit.position, fit.predicted, fit.slopes, kept)
        predicted = self._try(position, kept)
        return position if predicted is None else self.step(position, predicted, fit.slopes, kept)

    def _try(self, position: np.ndarray, rows: np.ndarray) -> np.ndarray | None:
        try:
            return self.run(position, rows)
        except InputError:
            return None


@dataclass(frozen=True)
class Fit:
    position: np.ndarray
    predicted: np.ndarray
    slopes: np.ndarray


def fit_model_error(
    error: np.ndarray, predicted: np.ndarray, other_variance: np.ndarray, weight: np.ndarray | float = 1.0
) -> float:
    """The likeliest model error, as a share of the prediction, beside the variance known already."""

    def surprise(share: float) -> float:
        variance = other_variance + (share * predicted) ** 2 + 1e-9
        return float(np.sum(weight * (np.log(variance) + error**2 / variance)))

    return float(minimize_scalar(surprise, bounds=(0.03, 1), method="bounded").x)
