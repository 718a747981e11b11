"""Yields from real satellite data, beside what a user could fit to local yields in a minute."""

from dataclasses import replace
from datetime import date

import datasets
import numpy as np
import pandas as pd
from defaults import held_out
from pages import markdown

from geoda.model.crops import load_crops
from geoda.studies.scores import rmse
from yields.sets import SATELLITE, from_bands, satellite, unfertilised

TITLES = {
    "us-maize": "Iowa and Illinois", "us-soybean": "Iowa and Illinois",
    "us-peak": "four more states, one date",
    "brazil-soybean": "Mato Grosso", "spain-wheat": "Spain", "spain-maize": "Spain", "france-wheat": "France",
    "bavaria-wheat": "Bavarian fields", "hips-maize-plots": "Iowa and Nebraska plots",
}  # fmt: skip


def local_baselines(rows: pd.DataFrame) -> list[float]:
    """RMSE of the mean, and of a line on the peak, fitted to the other years, or else fields."""
    folds = rows["year"] if rows["year"].nunique() > 1 else pd.Series(np.arange(len(rows)) % 10, rows.index)
    found = np.empty((2, len(rows)))
    for fold in folds.unique():
        out, others = (folds == fold).to_numpy(), rows[folds != fold]
        for degree in (0, 1):
            found[degree, out] = np.polyval(
                np.polyfit(others["peak"], others["value"], degree), rows["peak"][out]
            )
    return [rmse(each, rows["value"]) for each in found]


def predictions(name: str) -> pd.DataFrame:
    trial, fields = satellite(name), datasets.by_field(name)
    rows = trial.measured.copy()
    rows["peak"] = np.nanmax(trial.block.observations[0].value[:, rows["unit"]], axis=0)
    rows["year"] = np.asarray(fields.get("year", pd.Series(0, fields.index)))[rows["unit"]]
    rows[["held", "sd", "low", "high"]] = held_out(trial)
    rows["free"] = held_out(datasets.with_method(trial, "none"))[:, 0]
    rows["shipped"] = trial.predict(load_crops())[:, 0]
    return rows.assign(set=name)


def satellite_table() -> str:
    everything, lines = pd.concat(map(predictions, SATELLITE), ignore_index=True), []
    parts = [(TITLES[name], rows) for (name, _), rows in everything.groupby(["set", "crop"], sort=False)]
    for title, rows in parts:
        errors = [
            *local_baselines(rows),
            *(rmse(rows[name], rows["value"]) for name in ("free", "held", "shipped")),
        ]
        covered, width = (
            rows["value"].between(rows["low"], rows["high"]).mean(),
            (rows["high"] - rows["low"]).median(),
        )
        crop = rows["crop"].iloc[0].removeprefix("winter_")
        lines.append(
            [f"{crop}, {title}", len(rows), *(f"{e:.2f}" for e in errors), f"{covered:.0%}", f"{width:.1f}"]
        )
    valley, plots = everything[everything["group"] == "MOValley"], unfertilised()
    starved = held_out(plots)[:, 0].mean(), plots.measured["value"].mean()
    header = ["set", "n", "local mean", "local line", "free run", "geoda", "as shipped", "covered", "width"]
    return (
        f"{markdown(header, lines)}\n\nOver all sets the interval covers "
        f"{everything['value'].between(everything['low'], everything['high']).mean():.0%}. "
        f"Among the Iowa plots alone, r is {valley['held'].corr(valley['value']):.2f}.\n"
        f"With `inputs: low`, four unfertilised tropical plots map at "
        f"{starved[0]:.1f} t/ha dry; they gave {starved[1]:.1f}."
    )


def signals_table() -> str:
    """The fields that have bands, seen through other signals than the fit's."""
    lines = []
    for name in ("bavaria-wheat", "hips-maize-plots"):
        trials = [from_bands(name, variable) for variable in ("evi", "gcvi", "reflectance", "lai")]
        lines.append([TITLES[name], *(f"{rmse(held_out(t)[:, 0], t.measured['value']):.2f}" for t in trials)])
    return markdown(["set", "EVI", "GCVI", "all bands", "retrieved LAI"], lines)


def forecast_table() -> str:
    """Every sixth county from 2014 on, which has at least four earlier years of weather."""
    trial, fields, lines = satellite("us-maize"), datasets.by_field("us-maize"), []
    chosen = fields["yield"].where(fields["county"].isin(fields["county"].unique()[::6]))
    for month in (6, 7, 8, 9):
        parts = []
        for year in range(2014, 2018):
            season = [trial.recipe.season[0].model_copy(update={"as_of": date(year, month, 1)})]
            recipe = trial.recipe.model_copy(update={"season": season})
            then = replace(
                trial, recipe=recipe, layers={"yield": chosen.where(fields["year"] == year).to_numpy()}
            )
            parts.append(np.c_[then.measured["value"], held_out(then)])
        value, mean, _, low, high = np.vstack(parts).T
        covered = ((low < value) & (value < high)).mean()
        lines.append(
            [
                f"1 {date(2000, month, 1):%B}",
                f"{rmse(mean, value):.2f}",
                f"{covered:.0%}",
                f"{np.median(high - low):.1f}",
            ]
        )
    return markdown([f"as of ({len(value)} county-years)", "RMSE", "covered", "width"], lines)
