"""Every set of measured yields, opened as a user's recipe would open it."""

from dataclasses import dataclass, replace
from functools import cache

import datasets
import numpy as np
import pandas as pd
from datasets import DATA

from geoda.core.scene import NOT_CROP
from geoda.engine.assimilation import methods
from geoda.engine.assimilation.screening import screen
from geoda.engine.results.correction import Terms, terms_of
from geoda.engine.results.layers import per_dry_yield
from geoda.engine.simulation import Simulation
from geoda.model.crops import Crop
from geoda.recipe import load
from geoda.sensors.indices import INDICES
from geoda.sensors.retrieval import look_up
from geoda.sources.scene.opening import open_scene
from geoda.studies.calibration.trial import Trial

MODIS = {"variable": "ndvi", "sensor": "modis", "mixed": True}
FAPAR = {"variable": "fapar", "mixed": True}
# The observation; the sd of the sowing dates; and the column, or the country, that is left out together.
SATELLITE = {
    "us-maize": (MODIS, 10, "state"),
    "us-soybean": (MODIS, 10, "state"),
    "us-peak": (MODIS, 10, "state"),
    "brazil-soybean": (MODIS, 14, "Brazil"),
    "spain-wheat": (FAPAR, 20, "Spain"),
    "spain-maize": (FAPAR, 14, "Spain"),
    "france-wheat": (FAPAR, 14, "France"),
    "bavaria-wheat": ({"variable": "ndvi", "sensor": "sentinel-2"}, 3, "Germany"),
    "hips-maize-plots": ({"variable": "ndvi"}, 3, "site"),
}
UNFERTILISED = ("GHWA0401-2", "GHWA0401-3", "IBWA8301-1", "IBWA8301-4")
FEATURES = ("analysis", "sd", "per_dry", *Terms._fields)


@dataclass(frozen=True, eq=False)
class YieldSet:
    name: str
    trial: Trial

    def features(self, crops: dict[str, Crop], rows: np.ndarray) -> np.ndarray:
        """(row, FEATURES) for these rows of `trial.measured`: all that the corrected yield is made of."""
        trial, block = self.trial, self.trial.block
        units = trial.measured["unit"].to_numpy()[rows]
        found = np.zeros((len(units), len(FEATURES)))
        sites = np.unique(block.site[units][block.site[units] != NOT_CROP])
        recipe = trial.recipe.model_copy(
            update={"output": trial.recipe.output.model_copy(update={"layers": ["yield"]})}
        )
        simulation = Simulation(recipe, [block.sites[site] for site in sites], crops=crops)
        for site in sites:
            own = np.flatnonzero(block.site[units] == site)
            (ensemble,) = simulation.ensembles_of(block.sites[site], block.observations)
            screened = screen(ensemble, block.observations, units[own])
            (posterior,) = methods.assimilate([ensemble], block.observations, [screened], False)
            found[own, :2] = posterior.stats[:, ensemble.schedule.reports["yield"].start, :2]
            found[own, 2] = per_dry_yield(ensemble)
            found[own, 3:] = np.transpose(terms_of(ensemble, screened))
        return found


@cache
def satellite(name: str) -> Trial:
    source, sowing_sd, group = SATELLITE[name]
    folder = DATA / name
    recipe = load(
        {
            "level": "field",
            "fields": {"path": str(folder / "fields.csv"), "id": "field"},
            "weather": str(next(folder.glob("weather.csv*"))),
            "observations": [source | {"path": str(folder / "observations.csv")}],
            "season": {"sowing_sd": sowing_sd},
        }
    )
    fields = datasets.by_field(name)
    groups = np.asarray(fields.get(group, pd.Series(group, fields.index)), str)
    block = open_scene(recipe).field_block(slice(None))
    seen = np.isfinite(block.observations[0].value).any(axis=0)
    return Trial(recipe, block, groups, {"yield": fields["yield"].where(seen).to_numpy()})


def from_bands(name: str, variable: str) -> Trial:
    """A set that has bands, observed through them or through what is made of them."""
    trial, rows = satellite(name), datasets.table(name, "observations").query("variable == 'reflectance'")
    bands = rows.pivot_table(index=["field", "date"], columns="band", values="value")
    if variable in INDICES:
        rows = bands.assign(value=INDICES[variable].of(bands), variable=variable).reset_index()
    elif variable == "lai":
        found = look_up({band: bands[band].to_numpy() for band in bands}, "sentinel-2", sun_zenith=35)
        rows = bands.assign(value=found["lai"], sd=found["lai_sd"], variable=variable).reset_index()
    source = SATELLITE[name][0] | {"variable": variable, "data": rows, "effective": variable == "lai"}
    recipe = load(trial.recipe.model_dump(mode="json", exclude_none=True) | {"observations": [source]})
    return replace(trial, recipe=recipe, block=open_scene(recipe).field_block(slice(None)))


@cache
def unfertilised() -> Trial:
    """Tropical plots that got no nitrogen, told only `inputs: low`, with their peak LAI where it is known."""
    trial, plots = datasets.trials_with_peak(), datasets.by_field("field-trials")
    sites = [replace(s, seasons=(replace(s.seasons[0], inputs="low"),)) for s in trial.block.sites]
    yields = plots["yield"].where(plots["field"].isin(UNFERTILISED)).to_numpy()
    return replace(trial, block=replace(trial.block, sites=sites), layers={"yield": yields})


def all_sets() -> list[YieldSet]:
    trials = {name: satellite(name) for name in SATELLITE} | {
        "trials, LAI series": datasets.trials_with_lai(),
        "trials, peak LAI": datasets.trials_with_peak(),
        "trials, no observation": datasets.trials_free(),
        "trials, unfertilised": unfertilised(),
    }
    return [YieldSet(name, trial) for name, trial in trials.items()]
