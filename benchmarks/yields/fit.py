"""One fit to all the yield sets, and the same fit again without each state, country or site.

Each set counts by the logarithm of its mean squared error, times the number of independent places and years
that it stands for, so that neither a large set nor a noisy one rules. Each state, country or site has a
random effect, so that the slopes do not bend to fit its level. The model is run round the crop files' values,
and each fit goes from the starts on its slopes there. Where the values move far, fit again.
"""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from scipy.optimize import least_squares, minimize

from geoda.engine.results.correction import Terms, corrected
from geoda.model.crops import Crop
from geoda.studies.calibration.fitting import Unknown
from yields.sets import FEATURES, YieldSet

Values = dict[str, dict[str, float]]  # by crop and parameter
STARTS = Path(__file__).with_name("starts.yaml")
MOST_ROWS = 160  # of a set and crop, spread evenly over it
MOST_WORTH = 24  # independent cases that a set and crop can stand for
FREE_WORTH = 0.1  # of the free run's score on a regional set, over the map's
SITE_SD = 0.05  # of a site's effect, as a share of the yield
REWEIGHINGS = 3
BUMP = 0.5  # sd of a parameter, over which its slope is measured
_LOGS = [FEATURES.index(name) for name in ("analysis", "potential", "free_yield")]
LEAST_ERROR = 0.1  # share of a yield: so few sites cannot show that the model is better than this


def read_unknowns(crops: dict[str, Crop], part: str) -> list[Unknown]:
    return [
        Unknown(name, tuple(names.split()), start, sd, crops["maize"].parameters[name].range)
        for names, entries in yaml.safe_load(STARTS.read_text())[part].items()
        for name, (start, sd) in entries.items()
    ]


def with_values(crops: dict[str, Crop], values: Values) -> dict[str, Crop]:
    return {name: crop.with_values(values.get(name, {})) for name, crop in crops.items()}


def _worth(cases: np.ndarray) -> np.ndarray:
    """What each set counts for. A small one counts for more than its size, since its kind is no rarer."""
    return np.sqrt(MOST_WORTH * np.minimum(cases, MOST_WORTH))


@dataclass(frozen=True)
class Surrogate:
    """The features of every row, as straight lines in the parameters round `centre`."""

    centre: np.ndarray
    features: np.ndarray  # (row, feature), with yields as logarithms
    slopes: np.ndarray  # (row, feature, unknown)

    def at(self, position: np.ndarray) -> np.ndarray:
        change = self.slopes.reshape(self.features.size, -1) @ (position[: len(self.centre)] - self.centre)
        features = self.features + change.reshape(self.features.shape)
        features[:, _LOGS] = np.exp(features[:, _LOGS])
        return features


class JointFit:
    """A position holds each unknown's distance from its start, in its own sds."""

    def __init__(self, sets: list[YieldSet], crops: dict[str, Crop]) -> None:
        self.sets, self.crops = sets, crops
        self.in_model = read_unknowns(crops, "model")
        self.unknowns = self.in_model + read_unknowns(crops, "correction")
        parts = []
        for each in sets:
            rows = each.trial.measured.assign(set=each.name, row=lambda table: table.index)
            sites = each.trial.block.sites
            rows["year"] = [sites[i].seasons[0].sowing.year for i in each.trial.block.site[rows["unit"]]]
            for _, own in rows.groupby("crop"):
                chosen = np.random.default_rng(0).permutation(len(own))[:MOST_ROWS]
                parts.append(own.iloc[np.sort(chosen)])
        self.rows = pd.concat(parts, ignore_index=True)
        self.crop = self.rows["crop"].to_numpy()
        self.term = (
            self.rows.groupby(["set", self.rows["crop"].str.removeprefix("winter_")]).ngroup().to_numpy()
        )
        # The plots of a site and year share most of their error: each of n counts 1 / sqrt(n).
        alike = self.rows.groupby(["set", "crop", "group", "year"])["value"].transform("size").to_numpy()
        self.weight, self.worth = alike**-0.5, np.minimum(alike**-0.6, 1)
        self.bounds = [(np.array(u.range) - u.start) / u.scale for u in self.unknowns]

    def shipped(self) -> np.ndarray:
        """The position of the crop files' values."""
        return np.array([(self.crops[u.crops[0]].values[u.name] - u.start) / u.scale for u in self.unknowns])

    def values_at(self, position: np.ndarray) -> Values:
        values: Values = {}
        for unknown, distance in zip(self.unknowns, position, strict=True):
            value = np.clip(unknown.start + distance * unknown.scale, *unknown.range)
            for crop in unknown.crops:
                values.setdefault(crop, {})[unknown.name] = round(float(f"{value:.4g}"), 5)
        return values

    def run(self, position: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        crops, found = (
            with_values(self.crops, self.values_at(position)),
            np.ones((len(self.rows), len(FEATURES))),
        )
        for each in self.sets:
            if (own := wanted & (self.rows["set"] == each.name).to_numpy()).any():
                found[own] = each.features(crops, self.rows["row"].to_numpy()[own])
        found[:, _LOGS] = np.log(np.maximum(found[:, _LOGS], 0.02))
        return found

    def surrogate(self, centre: np.ndarray) -> Surrogate:
        """A field grows one crop, so one run moves a parameter in every crop at once."""
        features = self.run(centre, np.ones(len(self.rows), bool))
        slopes = np.zeros((*features.shape, len(self.in_model)))
        for name in dict.fromkeys(unknown.name for unknown in self.in_model):
            grown = {i: np.isin(self.crop, u.crops) for i, u in enumerate(self.in_model) if u.name == name}
            bump = np.zeros(len(centre))
            for i in grown:
                bump[i] = BUMP if centre[i] + BUMP < self.bounds[i][1] else -BUMP
            change = self.run(centre + bump, np.any(list(grown.values()), axis=0)) - features
            for i, own in grown.items():
                slopes[own, :, i] = change[own] / bump[i]
        return Surrogate(centre[: len(self.in_model)], features, slopes)

    def by_row(self, values: Values) -> dict[str, np.ndarray]:
        """Each row's parameters of the correction and the model error."""
        names = [name for name in self.crops["maize"].values if name.startswith(("mixed_", "yield_"))]
        table = pd.DataFrame({name: crop.values | values.get(name, {}) for name, crop in self.crops.items()})
        return dict(zip(names, table.loc[names, self.crop].to_numpy(), strict=True))

    def predict(self, features: np.ndarray, p: dict[str, np.ndarray]) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd of yield, as the engine would give them."""
        analysis, sd, per_dry, *terms = features.T
        factor, spread, error = corrected(p, Terms(*terms), analysis)
        return per_dry * factor * analysis, per_dry * np.hypot(spread * sd, error)

    def solve(self, surrogate: Surrogate, kept: np.ndarray) -> np.ndarray:
        """From the starts, on the `kept` rows alone."""
        # A region's row is scored twice: as mapped, and by the free run, which stands for all its fields.
        regional = surrogate.features[:, FEATURES.index("strength")] > 0
        term, value = np.r_[self.term, self.term + self.term.max() + 1], np.tile(self.rows["value"], 2)
        weight, worth = (np.r_[each * kept, each * kept * regional] for each in (self.weight, self.worth))
        total, worth = np.bincount(term, weight) + 1e-9, _worth(np.bincount(term, worth))
        worth[self.term.max() + 1 :] *= FREE_WORTH
        level, p = np.bincount(term, weight * value) / total, self.by_row({})
        own = [np.isin(self.crop, unknown.crops) for unknown in self.unknowns]

        def errors(position: np.ndarray) -> np.ndarray:
            for i in range(len(self.in_model), len(position)):
                unknown = self.unknowns[i]
                value_there = unknown.start + position[i] * unknown.scale
                p[unknown.name] = np.where(own[i], value_there, p[unknown.name])
            features = surrogate.at(position)
            free = features[:, FEATURES.index("free_yield")] * features[:, FEATURES.index("per_dry")]
            return np.r_[self.predict(features, p)[0], free] - value

        site = pd.factorize(pd.MultiIndex.from_arrays([term, np.tile(self.rows["group"], 2)]))[0]

        def less_sites(position: np.ndarray, scale: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
            """What each site's likeliest effect leaves of the errors, and those effects in their sds."""
            error, reach = errors(position), SITE_SD * level[term]
            pull = scale**2 * reach
            effect = np.bincount(site, pull * error) / (1 + np.bincount(site, pull * reach))
            return error - reach * effect[site], effect

        def scaled(position: np.ndarray, scale: np.ndarray) -> np.ndarray:
            left, effect = less_sites(position, scale)
            return np.concatenate([scale * left, effect, position])

        position, bounds, scale = np.zeros(len(self.unknowns)), np.transpose(self.bounds), 0 * weight
        for _ in range(REWEIGHINGS):
            # No set is taken to be knowable to better than a twentieth of its mean.
            squared = (
                np.bincount(term, weight * less_sites(position, scale)[0] ** 2) / total + (0.05 * level) ** 2
            )
            scale = np.sqrt(weight * (worth / total / (squared + 1e-9))[term])
            position = least_squares(scaled, position, bounds=bounds, args=(scale,), ftol=1e-3).x
        return position

    def with_errors(self, surrogate: Surrogate, position: np.ndarray, kept: np.ndarray) -> Values:
        """The values at `position`, with each crop's likeliest model errors, its sites' effects included."""
        values, features, weight = self.values_at(position), surrogate.at(position), self.weight * kept
        worth = _worth(np.bincount(self.term, self.worth * kept))
        weight, p = weight * (worth / (np.bincount(self.term, weight) + 1e-9))[self.term], self.by_row(values)
        kinds, kind = np.unique(self.rows["crop"].str.removeprefix("winter_"), return_inverse=True)

        def surprise(errors: np.ndarray) -> float:
            own, mixed = errors[2:].reshape(2, -1)[:, kind]
            shared = {"yield_spread": errors[0], "mixed_error_growth": errors[1]}
            mean, sd = self.predict(features, p | shared | {"yield_error": own, "mixed_error": mixed})
            return float(weight @ (2 * np.log(sd) + ((mean - self.rows["value"].to_numpy()) / sd) ** 2))

        bounds = [(0.5, 1), (0.2, 1)] + [(LEAST_ERROR, 1)] * len(kinds) + [(LEAST_ERROR / 2, 1)] * len(kinds)
        found = minimize(surprise, [1, 0.4] + [0.15] * 2 * len(kinds), bounds=bounds).x.round(3)
        own, mixed = found[2:].reshape(2, -1).tolist()
        for crop, fitted in values.items():
            place = kinds.tolist().index(crop.removeprefix("winter_"))
            fitted |= {
                "yield_spread": float(found[0]),
                "mixed_error_growth": float(found[1]),
                "yield_error": own[place],
                "mixed_error": mixed[place],
            }
        return values


def leave_each_out(joint: JointFit, surrogate: Surrogate) -> tuple[Values, dict[str, Values]]:
    """The fit to every row, and for each group the fit without it."""
    groups = joint.rows["group"].to_numpy()

    def fitted(kept: np.ndarray) -> Values:
        return joint.with_errors(surrogate, joint.solve(surrogate, kept), kept)

    return fitted(np.ones(len(groups), bool)), {str(g): fitted(groups != g) for g in np.unique(groups)}
