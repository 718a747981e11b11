"""The real data sets, opened as trials. GEODA_DATA names their folder."""

import os
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from geoda.core.scene import Series
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene
from geoda.studies.calibration.trial import Trial

DATA = Path(os.environ.get("GEODA_DATA", Path(__file__).parents[2] / "shared" / "data")).resolve()
HOLD_OUT = {"field-trials": "site", "tile-drainage": "experiment"}
DRY = {"moisture": 0}


@cache
def table(name: str, file: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name / f"{file}.csv")


def by_field(name: str) -> pd.DataFrame:
    """Inputs and measurements, in the order of the fields."""
    return table(name, "fields").merge(table(name, "measured"), on="field", how="left")


def open_trial(name: str, observe: tuple[str, ...] = (), **keys: object) -> Trial:
    folder = DATA / name
    optional = {"soil": folder / "soils.csv", "initial": folder / "initial.csv"}
    recipe = load(
        {
            "fields": {"path": str(folder / "fields.csv"), "id": "field"},
            "weather": str(folder / "weather.csv"),
        }
        | {key: str(path) for key, path in optional.items() if path.exists()}
        | {"observations": [{"variable": v, "path": str(folder / "observations.csv")} for v in observe]}
        | keys
    )
    groups = table(name, "fields")[HOLD_OUT.get(name, "field")].to_numpy(str)
    return Trial(recipe, open_scene(recipe).field_block(slice(None)), groups)


def series(name: str, variable: str) -> list[Series]:
    return open_trial(name, (variable,)).block.observations


def with_method(trial: Trial, method: str | dict, **keys: object) -> Trial:
    given = trial.recipe.model_dump(mode="json", exclude_none=True)
    return replace(trial, recipe=load(given | {"filter": method} | keys))


@cache
def trials_free() -> Trial:
    """All 219 plots with their recorded water and nitrogen."""
    events = str(DATA / "field-trials" / "events.csv")
    management = {"irrigation": events, "fertiliser": events}
    trial = open_trial("field-trials", filter="none", management=management, output=DRY)
    return replace(trial, layers={"yield": by_field("field-trials")["yield"].to_numpy()})


@cache
def trials_with_lai() -> Trial:
    """The plots with an LAI series. The run is not told the fertiliser."""
    management = {"irrigation": str(DATA / "field-trials" / "events.csv")}
    trial = open_trial("field-trials", ("lai",), management=management, output=DRY)
    dates = np.isfinite(trial.block.observations[0].value).sum(axis=0)
    return replace(trial, layers={"yield": np.where(dates >= 3, by_field("field-trials")["yield"], np.nan)})


@cache
def trials_with_peak() -> Trial:
    """The maize plots that have a peak LAI but no series. It is taken to have been seen at silking."""
    trial, plots = trials_with_lai(), by_field("field-trials")
    chosen = np.isnan(trial.layers["yield"]) & (plots["crop"] == "maize") & plots["lai_max"].notna()
    usual = pd.to_datetime(plots["sowing"]) + pd.Timedelta(days=75)
    silking = pd.to_datetime(plots["anthesis"]).fillna(usual).to_numpy("datetime64[D]")
    days = np.unique(silking[chosen])
    peak = np.where((days[:, None] == silking) & chosen.to_numpy(), plots["lai_max"], np.nan).astype("f4")
    block = replace(trial.block, observations=[Series("lai", days, peak, 0.1 * peak)])
    return replace(trial, block=block, layers={"yield": np.where(chosen, plots["yield"], np.nan)})


class Swings:
    """A trial's series less each sensor's mean, which says more about the sensor than about the model."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.measured = trial.measured.assign(value=self._less_mean(trial.measured["value"]))

    def _less_mean(self, values: pd.Series) -> pd.Series:
        rows = self.trial.measured
        return values - values.groupby([rows["series"], rows["unit"]]).transform("mean")

    def predict(self, crops: dict, wanted: np.ndarray | None = None) -> np.ndarray:
        return self._less_mean(pd.Series(self.trial.predict(crops, wanted)[:, 0])).to_numpy()[:, None]


def _with_nearer_rain() -> pd.DataFrame:
    """The drains' weather, with Gilmore's rain as the mean of the NOAA stations within 45 km."""
    stations, own = pd.read_csv(DATA / "us-maize" / "weather.csv.gz"), table("tile-drainage", "weather")
    site = table("tile-drainage", "fields").query("station == 'GILMORE'").iloc[0]
    east = (stations["lon"] - site["lon"]) * np.cos(np.radians(site["lat"]))
    near = stations[111 * np.hypot(stations["lat"] - site["lat"], east) < 45].groupby("date")["rain"].mean()
    return own.assign(rain=own["date"].map(near).where(own["station"] == "GILMORE").fillna(own["rain"]))


@cache
def drained_plots(nearer_rain: bool = False) -> Trial:
    management = {"fertiliser": str(DATA / "tile-drainage" / "events.csv")}
    weather = {"weather": {"data": _with_nearer_rain()}} if nearer_rain else {}
    trial = open_trial("tile-drainage", filter="none", management=management, output=DRY, **weather)
    return replace(trial, layers={"yield": by_field("tile-drainage")["yield"].to_numpy()})


def until(trial: Trial, month: int, day: int) -> Trial:
    """Keep the soil running to this date, whenever the crop matures."""
    sites = [
        replace(
            site, seasons=(replace(site.seasons[0], harvest=date(site.seasons[0].sowing.year, month, day)),)
        )
        for site in trial.block.sites
    ]
    return replace(trial, block=replace(trial.block, sites=sites))


def with_predictions(trial: Trial, predicted: np.ndarray) -> pd.DataFrame:
    rows = trial.measured.assign(predicted=predicted[:, 0])
    days = [trial.series[s].day[t] for s, t in zip(rows["series"], rows["time"], strict=True)]
    return rows.assign(date=pd.to_datetime(days))
