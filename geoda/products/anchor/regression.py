"""Learn a correction: ridge regressions with a level for each place and year, blended by their errors.

Each candidate is scored on whole years that it did not see. With under three years, places are left out
instead, and the run's own differences between years are kept as they are.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geoda.products.anchor.correction import Correction, Feature, standardised
from geoda.tiles.features import FROM_SIGNAL

FEWEST_YEARS = 3  # to leave one out
_FEWEST_FOR_TREND = 4  # years
_FEWEST_ROWS = 8  # to weigh any feature
# Tuned on regional yields of the US, Spain and France. Penalties are in years' worth of data.
_MAIN = ("model", "model_yield", "free_yield", "water_stress", "transpiration", "peak")
_PENALTIES = {
    **dict.fromkeys(_MAIN, 1),
    **dict.fromkeys(("peak_lai", "biomass", "maturity", "et"), 10),
    **{name: 50 for name in FROM_SIGNAL if name not in _MAIN},
}
_TREND_PENALTY = 0.02  # on the change in a decade
_YEAR_WORTH = 0.06  # the places of one year share its luck, so differences between years count this much
_PLACE_PENALTY = 0.3  # in rows of that place


@dataclass(frozen=True)
class _Candidate:
    features: tuple[str, ...] = ()
    penalty: float = 1.0
    follows_model: bool = False  # it starts from the run's values, scaled to the known mean


_BASELINES = {"place_and_trend": _Candidate(), "peak": _Candidate(("peak",), 0.1)}
_WEIGHED = [
    _Candidate(_MAIN, 0.3),
    _Candidate(_MAIN, 1),
    _Candidate(_MAIN, 3),
    _Candidate(tuple(_PENALTIES), 1),
]


def learn(rows: pd.DataFrame, layer: Any, crop: str) -> Correction:
    """`rows` has place, year, `known` where it is, and `model` and the features where they were run."""
    data = _Data(rows)
    candidates, folds = data.candidates(), data.folds()
    blend, left_out = np.ones(1), dict[str, Any]()
    if len(folds) > 1:
        errors = np.array([data.errors(candidate, folds) for candidate in candidates])
        scores = np.array([np.sqrt(np.mean(errors[:, 0, fold] ** 2, axis=1)) for fold in folds])
        blend, left_out = _chances_of_being_best(scores), _honest_errors(data, errors, scores, folds)
        scored = np.any(folds, axis=0)
        for name, baseline in _BASELINES.items():
            if set(baseline.features) <= set(data.features):
                left_out["scores"][name] = _rounded(_rms(data.errors(baseline, folds)[0, scored]))
    fits = [data.fit(candidate, np.ones(len(data.known), bool)) for candidate in candidates]
    weights, levels = (blend @ np.array(part) for part in zip(*fits, strict=True))
    return Correction(layer=layer, crop=crop, rows=len(data.known), **data.named(weights, levels), **left_out)


class _Data:
    """The known rows as one matrix: 1, decades, the run's value, features, their means by place, years."""

    def __init__(self, rows: pd.DataFrame) -> None:
        is_known = rows["known"].notna().to_numpy()
        taught = rows[is_known]
        usable = [name for name in _PENALTIES if name in taught and taught[name].std() > 1e-6]
        self.features = {name: Feature(mean=taught[name].mean(), sd=taught[name].std()) for name in usable}
        standard = standardised(rows, self.features)[is_known]
        model = rows["model"].fillna(rows.groupby("place")["model"].transform("mean"))
        self.known, self.was_run = taught["known"].to_numpy(), taught["model"].notna().to_numpy()
        self.place, self.places = pd.factorize(taught["place"])
        self.year, self.years = pd.factorize(taught["year"], sort=True)
        self.middle_year, self.by_year = float(taught["year"].mean()), len(self.years) >= FEWEST_YEARS
        self.matrix = np.column_stack(
            [
                np.ones(len(taught)),
                (taught["year"] - self.middle_year) / 10,
                model.fillna(model.mean())[is_known],
                standard,
                standard.groupby(self.place).transform("mean") * self.by_year,
                np.eye(len(self.years))[self.year],
            ]
        )
        self.weighs = self.was_run.sum() >= _FEWEST_ROWS and (
            not self.by_year or len(set(self.year[self.was_run])) >= FEWEST_YEARS
        )

    def candidates(self) -> list[_Candidate]:
        following = _Candidate(follows_model=True)
        if not self.weighs or len(self.folds()) < 2:
            return [following]
        if not self.by_year:
            return [following, *(replace(candidate, follows_model=True) for candidate in _WEIGHED)]
        return [following, *_BASELINES.values(), *_WEIGHED]

    def folds(self) -> list[np.ndarray]:
        """Masks of the rows that are left out in turn."""
        groups = self.year if self.by_year else self.place % 5
        scored = self.was_run if self.weighs else np.full(len(groups), self.by_year)
        return [(groups == group) & scored for group in np.unique(groups[scored])]

    def errors(self, candidate: _Candidate, folds: list[np.ndarray]) -> np.ndarray:
        """(2, row): with the level of its place, and as if it had none."""
        errors, groups = np.zeros((2, len(self.known))), self.year if self.by_year else self.place % 5
        for fold in folds:
            weights, levels = self.fit(candidate, groups != groups[fold][0])
            errors[:, fold] = self.matrix[fold] @ weights - self.known[fold]
            errors[0, fold] += levels[self.place[fold]]
        return errors

    def fit(self, candidate: _Candidate, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The weight of each column, and the level of each place."""
        from sklearn.linear_model import Ridge

        matrix, known, place = self.matrix[chosen], self.known[chosen], self.place[chosen]
        weights = np.zeros(matrix.shape[1])
        weights[2] = known.mean() / matrix[:, 2].mean() if candidate.follows_model else 0
        scale = self._penalties(candidate, len(known) / len(set(self.year[chosen]))) ** -0.5
        table = np.column_stack([(matrix * scale)[:, scale > 0], known - matrix @ weights])
        # Taking this share of each place's mean out of all columns is the same as giving it a shrunk level.
        count = np.bincount(place, minlength=len(self.places))
        share = 1 - np.sqrt(_PLACE_PENALTY / (count + _PLACE_PENALTY))
        table -= share[place, None] * pd.DataFrame(table).groupby(place).transform("mean").to_numpy()
        ridge = Ridge(alpha=1, fit_intercept=False).fit(table[:, :-1], table[:, -1])
        weights[scale > 0] += ridge.coef_ * scale[scale > 0]
        return weights, np.bincount(place, known - matrix @ weights, len(count)) / (count + _PLACE_PENALTY)

    def _penalties(self, candidate: _Candidate, rows_a_year: float) -> np.ndarray:
        """Of each column; an infinite one leaves it out."""
        own = [
            candidate.penalty * _PENALTIES[name] if name in candidate.features else np.inf
            for name in self.features
        ]
        trend = _TREND_PENALTY if len(self.years) >= _FEWEST_FOR_TREND else np.inf
        in_years = [1e-6, trend, np.inf, *own, *own, *[1] * len(self.years)]
        return _YEAR_WORTH * rows_a_year * np.array(in_years)

    def named(self, weights: np.ndarray, levels: np.ndarray) -> dict[str, Any]:
        """As the fields of a `Correction`."""
        count = len(self.features)
        own, of_place, years = np.split(weights[3:], [count, 2 * count])
        levels = levels.copy()
        levels[self.place] = levels[self.place] + self.matrix[:, 3 + count : 3 + 2 * count] @ of_place
        features = {
            name: Feature(
                mean=_rounded(f.mean), sd=_rounded(f.sd), weight=_rounded(a), place_weight=_rounded(b)
            )
            for (name, f), a, b in zip(self.features.items(), own, of_place, strict=True)
            if a or b
        }
        return {
            "base": _rounded(weights[0]),
            "trend": _rounded(weights[1] / 10),
            "middle_year": round(self.middle_year, 4),
            "model_weight": _rounded(weights[2]),
            "features": features,
            "years": dict(zip(self.years.tolist(), map(_rounded, years), strict=True)),
            "places": dict(zip(self.places, map(_rounded, levels), strict=True)),
        }


def _chances_of_being_best(scores: np.ndarray) -> np.ndarray:
    """For each candidate, over a Bayesian bootstrap of the folds. `scores` is (fold, candidate)."""
    draws = np.random.default_rng(0).dirichlet(np.full(len(scores), 0.5), 1000)
    return np.bincount((draws @ scores).argmin(axis=1), minlength=scores.shape[1]) / len(draws)


def _honest_errors(
    data: _Data, errors: np.ndarray, scores: np.ndarray, folds: list[np.ndarray]
) -> dict[str, Any]:
    """Each fold is scored with the blend that the other folds would choose."""
    parts = [
        np.tensordot(_chances_of_being_best(np.delete(scores, index, axis=0)), errors[:, :, fold], 1)
        for index, fold in enumerate(folds)
    ]
    with_level, without = (_rms(part) for part in np.hstack(parts))
    # What a whole year shares has been seen only once a year, so it widens the interval as Student's t does.
    shared = np.mean([part[0].mean() ** 2 for part in parts]) / max(with_level**2, 1e-12)
    widening = 1 + min(shared, 1) / len(folds)
    return {
        "left_out": "years" if data.by_year else "places",
        "scores": {"geoda": _rounded(with_level)},
        "error": _rounded(widening * with_level),
        "error_elsewhere": _rounded(widening * max(without, with_level)),
    }


def _rms(errors: np.ndarray) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _rounded(value: Any) -> float:
    return float(f"{value:.6g}")
