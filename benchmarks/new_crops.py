"""Fit and score the eight crops of `more-crop-trials`, for docs/crops.md.

python benchmarks/new_crops.py            # scores each site with a fit that left it out
python benchmarks/new_crops.py --write    # and writes the fit to all sites into the crop files
python benchmarks/new_crops.py --aside    # scores the shipped files at the site that no fit sees
"""

import re
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory

import datasets
import numpy as np
import pandas as pd

from geoda.model.crops import FOLDER, Crop, load_crops, parameter_text
from geoda.studies.calibration.trial import Trial

SET, ASIDE = "more-crop-trials", "AUTA"
SOURCE = "fitted (docs/crops.md)"
# The sd of each parameter's logarithm round its start.
DOUBT = {
    "radiation_use": 0.15,
    "grain_share": 0.1,
    "leaf_area": 0.15,
    "leaf_growth": 0.15,
    "tropical_loss": 0.4,
}
# Leaves are fitted only where two sites or more measured them.
STARTS = {
    "rice": {"radiation_use": 3.2, "tropical_loss": 0.1},
    "barley": {"grain_share": 0.92},
    "sorghum": {"radiation_use": 3.6, "tropical_loss": 0.2},
    "cotton": {"grain_share": 0.5, "leaf_area": 4, "leaf_growth": 5},
    "potato": {"radiation_use": 3.4, "tropical_loss": 0.3, "leaf_area": 4.8, "leaf_growth": 4},
    "sunflower": {"radiation_use": 3, "grain_share": 0.7, "leaf_area": 3.5, "leaf_growth": 10},
    "rapeseed": {"grain_share": 0.65, "leaf_area": 3.8, "leaf_growth": 8},
    "sugar_beet": {"radiation_use": 4.2, "leaf_area": 4.5, "leaf_growth": 6.5},
}
# Errors as shares of the measured level: that which a site's measurements have in common, and each one's own.
ERRORS = {"with LAI": (0.15, 0.15), "yield": (0.3, 0.2), "biomass": (0.2, 0.15), "lai": (0.25, 0.8)}
FREE_PLOTS = 6  # of each experiment, in the fit's free runs
STEPS, BUMP = 3, 0.1
_FOLDER = TemporaryDirectory()


@cache
def plots() -> pd.DataFrame:
    table = datasets.by_field(SET)
    dry_share = (table["yield"] / table["yield_fresh"]).median()  # one site weighed only fresh tubers
    return table.assign(**{"yield": table["yield"].fillna(dry_share * table["yield_fresh"])})


def redated_events() -> str:
    """Faisalabad's days of the year were read as days after sowing, which put its floods after harvest."""
    events = pd.read_csv(datasets.DATA / SET / "events.csv", parse_dates=["date"])
    late = events["field"].str.startswith("UAFD") & (events["date"].dt.year == 2001)
    events.loc[late, "date"] -= pd.Timedelta(days=187)
    events.to_csv(path := Path(_FOLDER.name) / "events.csv", index=False)
    return str(path)


@cache
def trials() -> tuple[Trial, Trial]:
    """With an LAI series and no word of the fertiliser; and free, with the fertiliser."""
    events, sites = redated_events(), plots()["site"].to_numpy(str)
    seen = datasets.open_trial(SET, ("lai",), management={"irrigation": events}, output=datasets.DRY)
    dates = np.isfinite(seen.block.observations[0].value).sum(axis=0)
    management = {"irrigation": events, "fertiliser": events}
    free = datasets.open_trial(SET, filter="none", management=management, output=datasets.DRY)
    told = plots()["field"].isin(datasets.table(SET, "events").query("kind == 'fertiliser'")["field"])
    told = told.groupby(plots()["experiment"]).transform("any")  # elsewhere, nitrogen is taken to be ample
    own = [free.block.sites[index] for index in free.block.site]
    fed = [
        s if t else replace(s, seasons=(replace(s.seasons[0], fertiliser=None),))
        for s, t in zip(own, told, strict=True)
    ]
    free = replace(free, block=replace(free.block, sites=fed, site=np.arange(len(fed), dtype=np.int32)))
    layers = {name: plots()[name].to_numpy() for name in ("yield", "biomass")}
    return (
        replace(seen, groups=sites, layers={"yield": np.where(dates >= 3, layers["yield"], np.nan)}),
        replace(free, groups=sites, layers=layers, series=seen.block.observations),
    )


@cache
def rows() -> pd.DataFrame:
    seen, free = trials()
    table = pd.concat([seen.measured.assign(variable="with LAI"), free.measured], ignore_index=True)
    by_experiment = plots().sample(frac=1, random_state=0).groupby("experiment")
    few = by_experiment.cumcount().sort_index().to_numpy()[table["unit"]] < FREE_PLOTS
    return table.assign(fitted=(table["group"] != ASIDE) & (few | (table["variable"] == "with LAI")))


def predict(crop: Crop, wanted: np.ndarray) -> np.ndarray:
    """(wanted row, [mean, sd, p05, p95])"""
    crops = load_crops() | {crop.name: crop}
    parts = np.split(wanted, [len(trials()[0].measured)])
    return np.vstack([trial.predict(crops, part) for trial, part in zip(trials(), parts, strict=True)])[
        wanted
    ]


class CropFit:
    """Least squares from the starts, on the slopes there. A position holds logarithms over their `DOUBT`."""

    def __init__(self, name: str) -> None:
        self.name, self.doubt = name, np.array([DOUBT[key] for key in STARTS[name]])
        self.own = ((rows()["crop"] == name) & rows()["fitted"]).to_numpy()
        self.rows = rows()[self.own]
        self.at_start = self.run(np.zeros(len(self.doubt)), self.own)
        bumped = [self.run(bump, self.own) for bump in np.diag(BUMP / self.doubt)]
        self.slopes = (np.transpose(bumped) - self.at_start[:, None]) * self.doubt / BUMP

    def crop_at(self, position: np.ndarray) -> Crop:
        crop, factors = load_crops()[self.name], np.exp(position * self.doubt)
        return crop.with_values(
            {
                key: float(f"{np.clip(start * factor, *crop.parameters[key].range):.3g}")
                for (key, start), factor in zip(STARTS[self.name].items(), factors, strict=True)
            }
        )

    def run(self, position: np.ndarray, wanted: np.ndarray) -> np.ndarray:
        return predict(self.crop_at(position), wanted)[:, 0]

    def without(self, site: str = "") -> Crop:
        kept = (self.rows["group"] != site).to_numpy() & np.isfinite(self.slopes).all(axis=1)
        table, slopes, wanted = self.rows[kept], self.slopes[kept], self.own.copy()
        wanted[self.own] = kept
        value, predicted = table["value"].to_numpy(), self.at_start[kept]
        weighted = np.zeros_like(slopes)  # the inverse of the errors' covariance, times the slopes
        for (variable, _), own in table.groupby(["variable", "group"]).indices.items():
            shared, each = np.multiply(ERRORS[variable], (value[own].mean() + predicted[own].mean()) / 2)
            weighted[own] = np.linalg.solve(shared**2 + each**2 * np.eye(len(own)), slopes[own])
        position = np.zeros(len(self.doubt))
        for step in range(STEPS):
            predicted = self.run(position, wanted) if step else predicted
            pull = weighted.T @ np.nan_to_num(value - predicted) - position
            position = position + np.linalg.solve(weighted.T @ slopes + np.eye(len(position)), pull)
        return self.crop_at(position)


def yields_at(site: str, crop: Crop) -> pd.DataFrame:
    """Beside each yield, the mean of the crop's plots at the other sites."""
    own = rows()["variable"].isin(["with LAI", "yield"]) & (rows()["crop"] == crop.name)
    wanted = (own & (rows()["group"] == site)).to_numpy()
    mean, _, low, high = predict(crop, wanted).T
    others = plots()[(plots()["crop"] == crop.name) & ~plots()["site"].isin([site, ASIDE])]
    return rows()[wanted].assign(predicted=mean, low=low, high=high, naive=others["yield"].mean())


def scores(table: pd.DataFrame) -> pd.Series:
    value = table["value"]
    percent = {
        "nRMSE": np.sqrt(((table["predicted"] - value) ** 2).mean()) / value.mean(),
        "other sites' mean": np.sqrt(((table["naive"] - value) ** 2).mean()) / value.mean(),
        "bias": table["predicted"].mean() / value.mean() - 1,
        "covered": value.between(table["low"], table["high"]).mean(),
    }
    counts = {"plots": len(table), "sites": table["group"].nunique()}
    return pd.Series(counts | {name: round(100 * share, 1) for name, share in percent.items()})


def show(table: pd.DataFrame) -> None:
    for variable, own in table.groupby("variable"):
        level = own.groupby("crop")["value"].transform("mean")
        alike = own.assign(
            **{name: own[name] / level for name in ("value", "predicted", "low", "high", "naive")}
        )
        found = {crop: scores(part) for crop, part in own.groupby("crop")}
        found |= {"pooled": scores(own), "pooled, over each crop's mean": scores(alike)}
        print(f"\n{'free run' if variable == 'yield' else variable} (%)\n{pd.DataFrame(found).T.to_string()}")


def cover_to_match(crop: Crop) -> Crop:
    """Tune the `cover` canopy, so that its free runs yield as much as those of `lai`."""
    free, crops = trials()[1], load_crops() | {crop.name: crop}
    wanted = ((free.measured["crop"] == crop.name) & (free.measured["variable"] == "yield")).to_numpy()
    wanted = wanted & (free.measured["group"] != ASIDE).to_numpy()
    lai, cover = (
        datasets.with_method(free, "none", model=model).predict(crops, wanted)[wanted, 0].sum()
        for model in ("lai", "cover")
    )
    return crop.with_values({"water_productivity": round(crop.values["water_productivity"] * lai / cover, 1)})


def write(crop: Crop) -> None:
    path = FOLDER / f"{crop.name}.yaml"
    sources = dict.fromkeys(STARTS[crop.name], SOURCE) | {"water_productivity": "tuned (docs/crops.md)"}
    texts = path.read_text().split("    winter:\n")
    for index, part in enumerate([crop.parameters, crop.winter][: len(texts)]):
        for name in sources.keys() & part.keys():
            line = f"      {name}: {parameter_text(replace(part[name], source=sources[name]))}\n"
            texts[index], found = re.subn(rf"      {name}: .*\n", line, texts[index])
            texts[index] += "" if found else line
    path.write_text("    winter:\n".join(texts))


def held_out(writes: bool) -> pd.DataFrame:
    tables = []
    for name in STARTS:
        fit = CropFit(name)
        tables += [yields_at(site, fit.without(site)) for site in fit.rows["group"].unique()]
        if writes:
            write(cover_to_match(fit.without()))
    return pd.concat(tables)


if __name__ == "__main__":
    aside = "--aside" in sys.argv
    show(yields_at(ASIDE, load_crops()["sunflower"]) if aside else held_out("--write" in sys.argv))
