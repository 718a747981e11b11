"""Fields with measurements, ready to be run again and again with other parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from geoda.core.scene import NOT_CROP, Block, Series, Site
from geoda.engine.results.outcome import Band
from geoda.engine.simulation import Simulation
from geoda.model.crops import Crop, canonical_name
from geoda.recipe.schema import Recipe

STATISTICS = ("", "_sd", "_p05", "_p95")


@dataclass(frozen=True, eq=False)
class Trial:
    recipe: Recipe
    block: Block  # all the fields
    groups: np.ndarray  # (unit,): what is held out together
    layers: Mapping[str, np.ndarray] = field(default_factory=dict)  # measured (unit,), NaN where not
    series: Sequence[Series] = ()  # measured

    @cached_property
    def measured(self) -> pd.DataFrame:
        """A row for each measurement: variable, series (-1 for a layer), time, unit, value, crop, group."""
        sources = [(name, -1, values[None]) for name, values in self.layers.items()]
        sources += [(series.variable, index, series.value) for index, series in enumerate(self.series)]
        parts = []
        for variable, index, values in sources:
            time, unit = np.nonzero(np.isfinite(values) & (self.block.site >= 0))
            columns = {"variable": variable, "series": index, "time": time, "unit": unit}
            parts.append(pd.DataFrame(columns | {"value": values[time, unit].astype(float)}))
        table = pd.concat(parts, ignore_index=True)
        crops = np.array([canonical_name(site.seasons[-1].crop) for site in self.block.sites])
        return table.assign(crop=crops[self.block.site[table["unit"]]], group=self.groups[table["unit"]])

    def predict(self, crops: Mapping[str, Crop], wanted: np.ndarray | None = None) -> np.ndarray:
        """(measurement, STATISTICS), NaN where not known. Only the fields of `wanted` rows are run."""
        table = self.measured
        found = np.full((len(table), len(STATISTICS)), np.nan)
        unit, time = table["unit"].to_numpy(), table["time"].to_numpy()
        chosen = np.isin(np.arange(len(self.block.site)), unit if wanted is None else unit[wanted])
        if not chosen.any():
            return found
        used, site = np.unique(self.block.site[chosen], return_inverse=True)
        sites = np.full(len(chosen), NOT_CROP, np.int32)
        sites[chosen] = site
        block = replace(self.block, sites=[self.block.sites[i] for i in used], site=sites)

        output = self.recipe.output.model_copy(update={"layers": list(self.layers), "daily": []})
        simulation = Simulation(self.recipe.model_copy(update={"output": output}), block.sites, crops=crops)
        outcome = simulation.run(block, self.series)
        last_season = len(simulation.season_names) - 1
        for name in self.layers:
            rows = ((table["variable"] == name) & (table["series"] < 0)).to_numpy()
            for column, ending in enumerate(STATISTICS):
                if (band := Band(name + ending, last_season)) in simulation.bands:
                    found[rows, column] = outcome.values[simulation.bands.index(band), unit[rows]]
        for index, probed in enumerate(outcome.probed):
            rows = (table["series"] == index).to_numpy()
            found[rows, 0] = probed[time[rows], unit[rows]]
        return found

    def sown_later(self, days: np.ndarray) -> "Trial":
        """The same fields, each sown so many days later; never before its start."""
        sites: dict[Site, int] = {}
        site = self.block.site.copy()
        for unit in np.flatnonzero(site >= 0):
            old = self.block.sites[site[unit]]
            season = old.seasons[-1]
            sowing = season.sowing + timedelta(int(days[unit]))
            earliest = season.start or max(old.weather.first_day, min(sowing, season.sowing))
            moved = replace(season, sowing=max(sowing, earliest))
            site[unit] = sites.setdefault(replace(old, seasons=(*old.seasons[:-1], moved)), len(sites))
        return replace(self, block=replace(self.block, sites=list(sites), site=site))
