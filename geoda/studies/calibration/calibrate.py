"""Fit a recipe's crop parameters, sowing dates and model error to measurements, under its own filter."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.scene import Scene
from geoda.core.variables import CANOPY
from geoda.engine.settings import read_settings
from geoda.engine.simulation import crop_files
from geoda.model.crops import Crop, find_crop, load_crops
from geoda.studies.calibration.fit_irrigation import fit_irrigation
from geoda.studies.calibration.fitting import Crops, Fitter, Unknown, fit_model_error
from geoda.studies.calibration.trial import Trial
from geoda.studies.scores import scores

PULL = 0.003  # of normalised RMSE, for a parameter that moves by its scale
ENOUGH = 30  # measurements of a crop; with fewer, the pull grows in proportion
SOWING_SHIFTS = np.arange(-24, 25, 6)  # days
# What each kind of measurement can pin down. `a|b` is for the `lai` and the `cover` canopy.
_CANOPY = ("leaf_area", "leaf_growth|cover_growth", "senescence_start", "season_days")
_GROWTH = "radiation_use|water_productivity"
_WATER = ("crop_coefficient", "soil_evaporation", "uptake_rate")
FITTED_BY = {
    "yield": (
        _GROWTH,
        "drought_on_grain",
        "vigour_on_growth",
        "uptake_rate",
        "late_efficiency",
        "yield_contrast",
    ),
    "biomass": (_GROWTH, "grain_share|harvest_index"),
    "harvest_index": ("grain_share|harvest_index",),
    "peak_lai": ("leaf_area",),
    "maturity": ("season_days", "cycle"),
    "et": _WATER,
    "transpiration": ("crop_coefficient",),
    "irrigation": ("crop_coefficient",),
    "soil_moisture": ("swcon", "soil_evaporation", "uptake_rate"),
    "drainage": ("curve_number", "soil_evaporation"),
    "nitrate_leaching": ("humus_turnover", "denitrification"),
} | dict.fromkeys((name for name in CANOPY if name != "reflectance"), _CANOPY)
# Under a mixed signal, yield is the free run's with a statistical correction.
_UNDER_MIXED = (
    "mixed_level", "mixed_greenness", "mixed_brownness", "mixed_early_green", "mixed_surplus",
    "mixed_drought", "mixed_trend", "yield_contrast", "heat_on_grain", "growth_optimum", "respiration",
)  # fmt: skip
_ERRORS = {"yield": "yield_error", "et": "et_error", "irrigation": "irrigation_error"}


@dataclass(frozen=True)
class Calibration:
    crops: dict[str, Crop]
    fitted: dict[str, list[str]]  # the parameters that were fitted, by crop
    scores: pd.DataFrame  # a row for each variable and run: mean, before, fitted and held out
    sowing_shifts: np.ndarray | None  # days (unit,)


def calibrate(
    trial: Trial,
    names: Sequence[str] = (),
    folds: bool = False,
    sowing: bool = False,
    start: Crops | None = None,
    scene: Scene | None = None,
    say: Callable[[str], None] = lambda _: None,
) -> Calibration:
    """With `folds`, each of the trial's groups is also scored with parameters fitted without it."""
    crops, measured = start or load_crops(crop_files(trial.recipe)), trial.measured
    if folds and measured["group"].nunique() < 2:
        raise InputError("--folds: the measured fields are all in one group. Name a column that parts them.")
    before = trial.predict(crops)
    if not np.isfinite(before[:, 0]).any():
        raise InputError("No measurement falls within a field's season. Check the dates and the field ids.")
    unknowns = _unknowns(trial, crops, names)
    crops = _with_pivots(trial, crops, before[:, 0], unknowns)
    counts = measured["crop"].value_counts()
    pull = PULL * np.array([max(ENOUGH / counts[unknown.crops[0]], 1) for unknown in unknowns])
    everything = np.ones(len(measured), bool)

    def fitter_of(trial: Trial) -> Fitter:
        return Fitter(lambda crops, rows: trial.predict(crops, rows)[:, 0], measured, crops, unknowns, pull)

    def with_particles(crops: Crops, rows: np.ndarray) -> tuple[dict[str, Crop], list[str]]:
        """The settings of `con` and `seq` have no slopes, and are searched afterwards."""
        totals = measured[rows & (measured["variable"] == "irrigation") & (measured["series"] < 0)]
        if scene is None or scene.fields is None or totals.empty or names:
            return dict(crops), []
        by_id = pd.Series(totals["value"].to_numpy(), scene.fields.index[totals["unit"]])
        found = fit_irrigation(trial.recipe, scene, by_id, crops)
        return {name: crop.with_values(found) for name, crop in crops.items()}, list(found)

    say(f"fitting {listing(dict.fromkeys(unknown.name for unknown in unknowns), 20)}")
    fitter = fitter_of(trial)
    fit = fitter.fit(everything, rounds=2, predicted=before[:, 0])
    runs = {"before": before}
    if folds:  # a field's own sowing date is fitted to its own measurements, so folds go without
        runs["held out"] = np.full_like(before, np.nan)
        for group, rows in measured.groupby("group").indices.items():
            say(f"leaving out {group}")
            left_out = np.isin(np.arange(len(measured)), rows)
            without, _ = with_particles(fitter.crops_at(fitter.without(fit, ~left_out)), ~left_out)
            runs["held out"][rows] = trial.predict(without, left_out)[rows]
    shifts = None
    if sowing:
        say("fitting each field's sowing date")
        position = np.zeros(len(unknowns))  # from the start again: the fit has absorbed the wrong dates
        for _ in range(2):
            shifts = _sowing_shifts(trial, fitter.crops_at(position))
            fit = fitter_of(shifted := trial.sown_later(shifts)).fit(everything, rounds=1, start=position)
            position = fit.position
        trial = shifted

    crops, searched = with_particles(fitter.crops_at(fit.position), everything)
    fitted = {
        crop: [u.name for u in unknowns if crop in u.crops] + searched for crop in measured["crop"].unique()
    }
    for names_of_crop in fitted.values():
        names_of_crop += ["yield_pivot"] if "yield_contrast" in names_of_crop else []
    runs["fitted"] = trial.predict(crops)
    for (crop, name), share in _model_errors(trial, crops, runs.get("held out", runs["fitted"])).items():
        crops[crop] = crops[crop].with_values({name: share})
        fitted[crop].append(name)
    return Calibration(crops, fitted, _scores(measured, runs, folds), shifts)


def _is_corrected(trial: Trial, crop: Crop) -> bool:
    mixed = {series.mixed for series in trial.block.observations if series.variable != "soil_moisture"}
    estimated = trial.recipe.management.irrigation.mode == "estimate"
    return crop.values["other_cover"] > 0 and mixed == {True} and not estimated


def _unknowns(trial: Trial, crops: Crops, names: Sequence[str]) -> list[Unknown]:
    recipe, unknowns = trial.recipe, []
    seen = {entry.variable for entry in recipe.observations}
    for crop, variables in trial.measured.groupby("crop")["variable"].unique().items():
        wanted = [name for variable in variables for name in FITTED_BY.get(variable, ())]
        if "et" in seen and {"et", "irrigation"} & {*variables}:
            wanted += ["et_bias", "et_observation_error"]
        if "yield" in variables and _is_corrected(trial, find_crop(crops, str(crop))):
            wanted = [name for name in wanted if name not in FITTED_BY["yield"]] + list(_UNDER_MIXED)
        elif "yield" in variables and seen & {*CANOPY}:
            wanted += ["leaf_area"]  # what counts as a healthy canopy here
            wanted += ["fapar_ceiling", "extinction", "cycle"] if "fapar" in seen else []
        pairs = [name.split("|") for name in wanted]
        chosen = [pair[-1 if model == "cover" else 0] for pair in pairs for model in recipe.model]
        found = find_crop(crops, str(crop))
        if found.values["spring_degree_days"]:
            chosen = [name.replace("season_days", "spring_degree_days") for name in chosen]
        for name in dict.fromkeys(names or chosen):
            if name not in found.parameters:
                raise InputError(
                    f"--parameters: there is no {name}. Choose from {', '.join(found.parameters)}."
                )
            unknowns.append(Unknown.of(found, name))
    if not unknowns:
        measured = listing(trial.measured["variable"].unique())
        raise InputError(f"No parameter is fitted to {measured} by default. Name some with --parameters.")
    return unknowns


def _with_pivots(trial: Trial, crops: Crops, predicted: np.ndarray, unknowns: list[Unknown]) -> Crops:
    """Centre a new `yield_contrast` on the run's own mean, so that it leaves the level to the others."""
    crops, measured = dict(crops), trial.measured
    settings = read_settings(trial.recipe, trial.block.sites)
    for name in (u.crops[0] for u in unknowns if u.name == "yield_contrast" and u.start == 1):
        own = predicted[(measured["crop"] == name) & (measured["variable"] == "yield")]
        if np.isfinite(own).any():
            crop = crops[name]
            dry = np.nanmean(own) * (1 - settings.grain_moisture(crop) / 100)
            crops[name] = crop.with_values(
                {"yield_pivot": np.clip(dry, *crop.parameters["yield_pivot"].range)}
            )
    return crops


def _sowing_shifts(trial: Trial, crops: Crops) -> np.ndarray:
    """Each field's best shift. Fields do not affect one another, so one run tries a shift in all."""
    measured, units = trial.measured, len(trial.block.site)
    level = measured["value"].abs().groupby([measured["variable"], measured["crop"]]).transform("mean")
    costs = np.full((len(SOWING_SHIFTS), units), np.inf)
    for row, shift in enumerate(SOWING_SHIFTS):
        try:
            predicted = trial.sown_later(np.full(units, shift)).predict(crops)[:, 0]
        except InputError:  # some field's season no longer fits its weather
            continue
        squared = ((predicted - measured["value"]) / level) ** 2
        cost = (squared.groupby([measured["unit"], measured["variable"]]).mean() ** 0.5).groupby("unit").sum()
        costs[row, cost.index] = cost + PULL * (shift / 7) ** 2
    return np.where(np.isfinite(costs).any(axis=0), SOWING_SHIFTS[costs.argmin(axis=0)], 0)


def _model_errors(trial: Trial, crops: Crops, run: np.ndarray) -> dict[tuple[str, str], float]:
    """The model error that the run's errors call for, where a crop has at least five measurements."""
    layers = trial.measured[(trial.measured["series"] < 0) & np.isfinite(run[:, 1])]
    found = {}
    for (crop, variable), rows in layers.groupby(["crop", "variable"]):
        if variable in _ERRORS and len(rows) >= 5:
            mean, sd = run[rows.index, :2].T
            name = (
                "mixed_error"
                if variable == "yield" and _is_corrected(trial, crops[crop])
                else _ERRORS[variable]
            )
            others = (sd**2 - (crops[crop].values[name] * mean) ** 2).clip(0)
            found[crop, name] = fit_model_error(mean - rows["value"].to_numpy(), mean, others)
    return found


def _scores(measured: pd.DataFrame, runs: dict[str, np.ndarray], folds: bool) -> pd.DataFrame:
    """The baseline is each crop's mean: with folds, that of the other groups."""
    kind = measured.groupby(["variable", "crop"])["value"]
    total, count = kind.transform("sum"), kind.transform("size")
    if folds:
        own = measured.groupby(["variable", "crop", "group"])["value"]
        total, count = total - own.transform("sum"), count - own.transform("size")
    predicted = {"mean": (total / count.where(count > 0)).to_numpy()}
    predicted |= {name: runs[name][:, 0] for name in ("before", "fitted", "held out") if name in runs}
    rows = [
        {"variable": variable, "run": name} | scores(values[own.index], own["value"])
        for variable, own in measured.groupby("variable")
        for name, values in predicted.items()
    ]
    return pd.DataFrame(rows)[["variable", "run", "n", "rmse", "nrmse", "bias", "r2"]]


def sowing_table(trial: Trial, ids: pd.Index, shifts: np.ndarray) -> pd.DataFrame:
    block = trial.sown_later(shifts).block
    dates = [block.sites[site].seasons[-1].sowing if site >= 0 else None for site in block.site]
    return pd.DataFrame({ids.name or "field": ids, "sowing": dates})
