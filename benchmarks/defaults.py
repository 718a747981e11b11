"""Fit the shipped crop parameters, and fit them again without each state, country or site.

python benchmarks/defaults.py [soil] [yield] [irrigation]    rewrites the crop files and held_out_*.json
"""

import json
import re
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
import yaml
from drains import Drains
from farms import Irrigators
from yields import fit, sets
from yields.fit import Values, with_values

from geoda.model.crops import FOLDER, Crop, _generic, _shipped, load_crops
from geoda.studies.calibration.fitting import Fitter, Unknown
from geoda.studies.calibration.trial import Trial

HERE = Path(__file__).parent
PARTS = ("soil", "yield", "irrigation")
PULL = 0.008
SOIL_WEIGHTS = {"soil_moisture": 1.0, "drainage": 1.0, "nitrate_leaching": 0.7}  # of each normalised RMSE
FITTED = "fitted (docs/accuracy.md)"


def fit_soil() -> tuple[Values, dict[str, Values]]:
    """To the swings of the trials' probes, and to the drains' flow and nitrate."""
    probes = replace(
        datasets.trials_free(), layers={}, series=datasets.series("field-trials", "soil_moisture")
    )
    trials, crops = [datasets.Swings(probes), Drains()], load_crops()
    measured = pd.concat([trial.measured for trial in trials], ignore_index=True)
    # A site with many plots is still one site: each of its n rows counts 1 / sqrt(n).
    weight = measured.groupby(["variable", "crop", "group"])["value"].transform("size") ** -0.5
    weight /= weight.groupby([measured["variable"], measured["crop"]]).transform("mean")
    measured["weight"] = weight * measured["variable"].map(SOIL_WEIGHTS)

    def predict(crops: dict[str, Crop], rows: np.ndarray) -> np.ndarray:
        pairs = zip(trials, np.split(rows, [len(trials[0].measured)]), strict=True)
        return np.concatenate([trial.predict(crops, own)[:, 0] for trial, own in pairs])

    fitter = Fitter(predict, measured, crops, _unknowns("soil", crops), PULL)
    found, groups = fitter.fit(np.ones(len(measured), bool), rounds=2), measured["group"].to_numpy()
    without = {str(g): _values_at(fitter, fitter.without(found, groups != g)) for g in np.unique(groups)}
    return _values_at(fitter, found.position), without


def fit_irrigation() -> tuple[Values, dict[str, Values]]:
    """Each fit goes from the starts."""
    farms, crops = Irrigators(), load_crops()
    fitter = Fitter(farms.predict, farms.measured, crops, _unknowns("irrigation", crops), PULL)

    def without(site: str) -> Values:
        return _values_at(fitter, fitter.fit(farms.measured["group"].to_numpy() != site, rounds=2).position)

    return without(""), {site: without(site) for site in farms.measured["group"].unique()}


def _unknowns(part: str, crops: dict[str, Crop]) -> list[Unknown]:
    return [
        Unknown(name, tuple(names.split()), start, scale, crops["maize"].parameters[name].range)
        for names, entries in yaml.safe_load((HERE / "first_guesses.yaml").read_text())[part].items()
        for name, (start, scale) in entries.items()
    ]


def _values_at(fitter: Fitter, position: np.ndarray) -> Values:
    there, values = fitter.crops_at(position), {}
    for unknown in fitter.unknowns:
        for crop in unknown.crops:
            values.setdefault(crop, {})[unknown.name] = float(f"{there[crop].values[unknown.name]:.4g}")
    return values


def fit_yield() -> tuple[Values, dict[str, Values]]:
    joint = fit.JointFit(sets.all_sets(), load_crops())
    return fit.leave_each_out(joint, joint.surrogate(joint.shipped()))


def match_cover_canopy() -> None:
    """Set the `cover` canopy's water productivity to give the trials the `lai` canopy's mean yield."""
    crops, free = load_crops(), datasets.trials_free()
    means = [
        pd.Series(datasets.with_method(free, "none", model=model).predict(crops)[:, 0])
        .groupby(free.measured["crop"])
        .mean()
        for model in ("lai", "cover")
    ]
    for name in ("maize", "soybean"):  # each wheat has too few sites
        value = round(crops[name].values["water_productivity"] * means[0][name] / means[1][name], 1)
        _write(FOLDER / f"{name}.yaml", crops[name], "water_productivity", value, "matched to the lai canopy")


@cache
def held_out_crops(group: str) -> dict[str, Crop]:
    """The crops as fitted without this state, country or site."""
    crops = load_crops()
    for part in PARTS:
        without = json.loads((HERE / f"held_out_{part}.json").read_text())["without"]
        crops = with_values(crops, without.get(group, {}))
    return crops


def held_out(trial: Trial) -> np.ndarray:
    """`trial.predict`, each group with the parameters that were fitted without it."""
    found = np.full((len(trial.measured), 4), np.nan)
    for group, rows in trial.measured.groupby("group").indices.items():
        found[rows] = trial.predict(held_out_crops(group), trial.measured["group"].to_numpy() == group)[rows]
    return found


def _write(path: Path, crop: Crop, name: str, value: float, source: str) -> None:
    old, text = crop.parameters[name], path.read_text()
    line = rf"^( +{name}: \{{value: )[^,]+(.*source: )(?:'[^']*'|[^,}}]+)"
    text, found = re.subn(
        line, rf"\g<1>{np.format_float_positional(value, trim='-')}\g<2>{source}", text, flags=re.MULTILINE
    )
    if not found:
        entry = {"value": value} | ({"sd": old.sd} if old.sd else {})
        entry |= {"unit": old.unit, "range": list(old.range), "source": source}
        text += f"      {name}: " + yaml.safe_dump(entry, default_flow_style=True, sort_keys=False, width=200)
    path.write_text(text)


def save(part: str, values: Values, without: dict[str, Values]) -> None:
    """A value that a fit's crops share goes into the common file, for other crops too; but not the soil's."""
    crops = load_crops()
    for crop, fitted in values.items():
        for name, value in fitted.items():
            shared = (
                part != "soil"
                and name != "yield_error"
                and all(own.get(name) == value for own in values.values())
            )
            path = FOLDER / "common" / "parameters.yaml" if shared else FOLDER / f"{crop}.yaml"
            _write(path, crops[crop], name, value, FITTED)
    lines = ",\n".join(f"{json.dumps(group)}: {json.dumps(own)}" for group, own in without.items())
    (HERE / f"held_out_{part}.json").write_text(f'{{"version": 1, "without": {{\n{lines}\n}}}}\n')
    _generic.cache_clear()
    _shipped.cache_clear()


if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        save(part, *{"soil": fit_soil, "yield": fit_yield, "irrigation": fit_irrigation}[part]())
    match_cover_canopy()
