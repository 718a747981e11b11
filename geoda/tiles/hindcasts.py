"""Fields of several years, each forecast as of the same date in its own, so that an anchor can learn it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from geoda.core.errors import Doubt, InputError
from geoda.core.scene import NO_INPUT, NOT_CROP, Block, Site
from geoda.engine.results.outcome import Band, Explanation, Outcome
from geoda.recipe import Recipe
from geoda.recipe.loading import copy_of
from geoda.recipe.years import as_of_in, harvest_year


def year_of(site: Site, season: int = -1) -> int:
    own = site.seasons[season]
    return own.found_in or harvest_year(own.sowing, own.harvest)


def forecast_in(recipe: Recipe, year: int, last_year: int) -> Recipe:
    """With `as_of` moved to that harvest year, and all else as it is."""
    own, as_of = copy_of(recipe), as_of_in(recipe, year, last_year)
    for season in own.season:
        season.as_of = season.as_of and as_of
    return own


class Hindcasts:
    """A simulation for each harvest year. `whole`, of all years, runs the last and gives the bands."""

    def __init__(self, recipe: Recipe, sites: Sequence[Site], whole: Any) -> None:
        *earlier, last = sorted(set(map(year_of, sites)))
        self.bands: list[Band] = whole.bands
        self.by_year, self.notes = {last: whole}, list[str]()
        self.as_of = {year: as_of_in(recipe, year, last) for year in (*earlier, last)}
        self.finder = whole.finder.looking_back(self.as_of)
        for year in earlier:
            own = [site for site in sites if year_of(site) == year]
            try:
                self.by_year[year] = type(whole)(
                    forecast_in(recipe, year, last), own, None, whole.crops, self.finder
                )
            except InputError as error:
                self.notes.append(Doubt(f"{year} cannot be forecast as of {self.as_of[year]}. {error}"))

    def run(self, block: Block) -> Outcome:
        import pandas as pd

        years = np.array([0, *map(year_of, block.sites)])[np.maximum(block.site, -1) + 1]
        has_failed = (block.site == NO_INPUT) | ~np.isin(years, [0, *self.by_year])
        failed = replace(block, site=np.where(has_failed, NO_INPUT, NOT_CROP))
        values, tables = self.by_year[max(self.by_year)].run(failed).values, []
        row = {band: index for index, band in enumerate(self.bands)}
        for year in sorted(set(years.tolist()) & set(self.by_year)):
            simulation, own = self.by_year[year], years == year
            outcome = simulation.run(replace(block, site=np.where(own, block.site, NOT_CROP)))
            values[:, own] = 0 * outcome.values[0, own]  # for the months of other years
            for band, found in zip(simulation.bands, outcome.values, strict=True):
                if band in row:
                    values[row[band], own] = found[own]
            tables += [] if outcome.daily is None else [outcome.daily]
        return Outcome(values, pd.concat(tables).sort_values("unit", kind="stable") if tables else None)

    def explain(self, block: Block, unit: int, season: int) -> Explanation | None:
        simulation = self.by_year.get(year_of(block.sites[block.site[unit]]))
        return simulation and simulation.explain(block, unit, season)
