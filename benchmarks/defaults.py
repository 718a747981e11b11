"""Fit the shipped crop parameters, and fit them again without each site.

python benchmarks/defaults.py    rewrites the crop files and held_out.json
"""

import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import yaml
from drains import Drains

from geoda.core.scene import Series
from geoda.model.crops import FOLDER, Crop, load_crops
from geoda.studies.calibration.fitting import Fitter, Unknown, fit_model_error
from geoda.studies.calibration.trial import Trial

HERE = Path(__file__).parent
GUESSES = HERE / "first_guesses.yaml"
HELD_OUT = HERE / "held_out.json"
Values = dict[str, dict[str, float]]  # by crop and parameter
PULL = 0.008
LEAST_ERROR = 0.1  # share of a yield: so few sites cannot show that a model is better than this
FORGIVEN = 0.4  # of the logarithm of a site's mean error
# How much each normalised RMSE counts. Days of the year have a large mean, and so a small one.
WEIGHTS = {
    "trials yield": 1.0, "trials biomass": 0.5, "trials lai": 0.4, "trials maturity": 3.0,
    "trials stage": 0.7, "seen yield": 2.0, "seen lai": 0.4, "drained yield": 0.7,
    "provinces yield": 1.0, "provinces fapar": 0.4, "filtered provinces yield": 0.3,
    "seen biomass series": 0.3, "trials biomass series": 0.1,
    "probes soil_moisture": 1.0, "drains drainage": 1.0, "drains nitrate_leaching": 0.7,
}  # fmt: skip


def fitted_trials(stage: str) -> dict[str, Trial]:
    plots, lai = datasets.by_field("field-trials"), datasets.series("field-trials", "lai")
    new_year = pd.to_datetime(plots["sowing"].str[:4])
    maturity = (pd.to_datetime(plots["maturity"]) - new_year).dt.days.to_numpy(float) + 1
    flowering = pd.to_datetime(plots["anthesis"]).to_numpy("datetime64[D]")
    days = np.unique(flowering[~np.isnat(flowering)])
    ones = np.where(days[:, None] == flowering, np.float32(1), np.float32(np.nan))
    free, spain = datasets.trials_free(), datasets.provinces()
    biomass = plots["biomass"].where(plots["crop"] != "soybean")  # ripe soybean has shed its leaves
    layers = {**free.layers, "biomass": biomass.to_numpy(), "maturity": maturity}
    if stage == "soil":
        probes = replace(free, layers={}, series=datasets.series("field-trials", "soil_moisture"))
        return {"probes": datasets.Swings(probes), "drains": Drains()}
    if stage == "cover":
        plain = {"trials": replace(free, layers=layers, series=lai), "drained": datasets.drained_plots()}
        seen = {"seen": datasets.trials_with_lai(), "provinces": spain}
        return {
            n: datasets.with_method(t, "enkf" if n in seen else "none", model="cover")
            for n, t in (plain | seen).items()
        }
    growth = [*lai, *datasets.series("field-trials", "biomass")]
    return {
        "trials": replace(free, layers=layers, series=[*growth, Series("stage", days, ones, ones)]),
        "seen": replace(datasets.trials_with_lai(), series=growth),
        "peaks": datasets.trials_with_peak(),
        "drained": datasets.drained_plots(),
        "provinces": replace(spain, series=spain.block.observations),
        "filtered provinces": datasets.with_method(spain, "enkf"),  # the defaults must suit any filter
    }


def without_site_effect(measured: pd.DataFrame, predicted: np.ndarray) -> np.ndarray:
    """A site's plots share a cultivar, a soil and a laboratory, so part of their common error is forgiven."""
    site = measured.groupby(["variable", "crop", "group"]).ngroup().to_numpy()
    known = np.isfinite(predicted)
    ours, theirs = (np.bincount(site, np.where(known, v, 0)) + 1e-9 for v in (predicted, measured["value"]))
    grown = measured["variable"].str.contains("^(?:trials|seen) (?:yield|biomass)").to_numpy()
    return predicted / np.where(grown, (ours / theirs)[site], 1) ** FORGIVEN


def make_fitter(
    trials: dict[str, Trial], crops: dict[str, Crop], guesses: dict
) -> tuple[Fitter, pd.DataFrame]:
    parts = [t.measured.assign(variable=f"{name} " + t.measured["variable"]) for name, t in trials.items()]
    measured = pd.concat(parts, ignore_index=True).replace({"variable": {"peaks yield": "seen yield"}})
    sampled = (measured["series"] >= 0) & measured["variable"].str.endswith("biomass")
    measured.loc[sampled, "variable"] += " series"
    # A site with many plots is still one site: each of its n rows counts 1 / sqrt(n).
    weight = measured.groupby(["variable", "crop", "group"])["value"].transform("size") ** -0.5
    weight /= weight.groupby([measured["variable"], measured["crop"]]).transform("mean")
    # What was measured at few sites says little about the next one.
    sites = measured.groupby(["variable", "crop"])["group"].transform("nunique")
    trust = (sites / 8).clip(upper=1).where(measured["variable"].str.match("trials|seen"), 1) ** 0.75
    measured["weight"] = weight * trust * measured["variable"].map(WEIGHTS)
    edges = np.cumsum([len(part) for part in parts])[:-1]

    def predict(crops: dict[str, Crop], rows: np.ndarray) -> np.ndarray:
        pairs = zip(trials.values(), np.split(rows, edges), strict=True)
        found = np.concatenate([trial.predict(crops, own)[:, 0] for trial, own in pairs])
        return without_site_effect(measured, found)

    unknowns = [
        Unknown(
            name,
            tuple(crop.split()),
            start,
            scale,
            crops["maize"].parameters[name].range,
        )
        for crop, entries in guesses.items()
        for name, (start, scale) in entries.items()
    ]
    return Fitter(predict, measured, crops, unknowns, PULL), measured


def values_of(fitter: Fitter, position: np.ndarray) -> Values:
    crops, values = fitter.crops_at(position), {}
    for unknown in fitter.unknowns:
        for crop in unknown.crops:
            values.setdefault(crop, {})[unknown.name] = float(f"{crops[crop].values[unknown.name]:.4g}")
    return values


def changed(values: Values) -> dict[str, Crop]:
    return {name: crop.with_values(values.get(name, {})) for name, crop in load_crops().items()}


@cache
def held_out_crops() -> dict[str, dict[str, Crop]]:
    """For each site or province, the crops as fitted without it."""
    return {group: changed(values) for group, values in json.loads(HELD_OUT.read_text())["without"].items()}


def held_out(trial: Trial, crops: dict[str, dict[str, Crop]] | None = None) -> np.ndarray:
    """`trial.predict`, each site with the parameters that were fitted without it."""
    found, crops = np.full((len(trial.measured), 4), np.nan), crops or held_out_crops()
    for group, rows in trial.measured.groupby("group").indices.items():
        found[rows] = trial.predict(crops[group], trial.measured["group"].to_numpy() == group)[rows]
    return found


def write_crop_files(values: Values) -> None:
    for crop, fitted in values.items():
        path, parameters = FOLDER / f"{crop}.yaml", load_crops()[crop].parameters
        text = path.read_text()
        for name, value in fitted.items():
            old = parameters[name]
            entry = {"value": value} | ({"sd": old.sd} if old.sd else {})
            entry |= {"unit": old.unit, "range": list(old.range), "source": "fitted (docs/accuracy.md)"}
            line = f"      {name}: " + yaml.safe_dump(
                entry, default_flow_style=True, sort_keys=False, width=200
            )
            text, found = re.subn(rf"^      {name}: .*\n", line, text, flags=re.MULTILINE)
            text += "" if found else line
        path.write_text(text)


def report(measured: pd.DataFrame, predicted: np.ndarray) -> None:
    error = measured.assign(error=predicted - measured["value"]).groupby(["crop", "variable"])
    rmse = error["error"].apply(lambda e: np.sqrt((e**2).mean()))
    print(pd.DataFrame({"mean": error["value"].mean(), "rmse": rmse, "bias": error["error"].mean()}).round(2))


def add_model_errors(values: Values, without: dict[str, Values]) -> None:
    """Each crop's model error, from held-out yields; and for each site, one from the other sites'."""
    crops, parts = {group: changed(own) for group, own in without.items()}, []
    for trial in (datasets.trials_with_lai(), datasets.trials_with_peak(), datasets.provinces()):
        mean, sd = held_out(trial, crops)[:, :2].T
        rows = trial.measured.assign(mean=mean, error=mean - trial.measured["value"])
        used = [crops[row.group][row.crop].values["yield_error"] for row in rows.itertuples()]
        parts.append(rows.assign(others=(sd**2 - (used * mean) ** 2).clip(0)))
    rows = pd.concat(parts, ignore_index=True)
    for group, own in {None: values, **without}.items():
        for crop, fitted in own.items():
            others = rows.loc[(rows["group"] != group) & (rows["crop"] == crop), ["error", "mean", "others"]]
            share = fit_model_error(*others.to_numpy().T) if len(others) else 0
            fitted["yield_error"] = round(max(share, LEAST_ERROR), 3)


def merged(*parts: Values) -> Values:
    return {crop: {k: v for part in parts for k, v in part.get(crop, {}).items()} for crop in load_crops()}


def first_guesses(stages: tuple[str, ...]) -> Values:
    guesses = yaml.safe_load(GUESSES.read_text())
    return merged(
        *(
            {crop: {name: start for name, (start, _) in entries.items()} for crop in crops.split()}
            for stage in stages
            for crops, entries in guesses[stage].items()
        )
    )


def main(stages: tuple[str, ...] = ("soil", "lai", "cover")) -> None:
    """Each stage starts from what those before it found; so does each site's fit, from its own."""
    guesses, values = yaml.safe_load(GUESSES.read_text()), first_guesses(stages)
    groups = np.unique(pd.concat([trial.measured["group"] for trial in fitted_trials("lai").values()]))
    without = dict.fromkeys(groups, values)
    for stage in stages:
        fitter, measured = make_fitter(fitted_trials(stage), changed(values), guesses[stage])
        fit = fitter.fit(np.ones(len(measured), bool), rounds=2)
        report(measured, fit.predicted)
        values = merged(values, values_of(fitter, fit.position))
        print(values_of(fitter, fit.position), flush=True)
        for group in groups:
            fitter.crops, kept = changed(without[group]), measured["group"].to_numpy() != group
            position = fit.position if kept.all() else fitter.without(fit, kept)
            without[group] = merged(without[group], values_of(fitter, position))
    finish(values, without)


def finish(values: Values, without: dict[str, Values]) -> None:
    add_model_errors(values, without)
    write_crop_files(values)
    lines = ",\n".join(f"{json.dumps(group)}: {json.dumps(own)}" for group, own in without.items())
    HELD_OUT.write_text(f'{{"version": 1, "without": {{\n{lines}\n}}}}\n')


if __name__ == "__main__":
    main()
