"""Fit alpha, beta and dT of `con` and `seq` to measured season totals."""

from collections.abc import Mapping
from functools import cache

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import NOT_CROP, Block, Scene
from geoda.engine.results.outcome import Band
from geoda.engine.simulation import Simulation, crop_files
from geoda.model.crops import Crop, load_crops
from geoda.recipe.schema import Recipe

# Decisions are yes or no and dT is whole days, so there is no slope to follow: each is searched on a list.
_CHOICES = {
    "beta": (0.3, 0.45, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0, 3.0),
    "cycle": (1, 2, 3, 4, 5, 7, 10),
    "alpha": (0.0, 0.02, 0.05, 0.1, 0.15, 0.2, 0.3),
}
_ROUNDS = 2


def fit_irrigation(
    recipe: Recipe, scene: Scene, measured: pd.Series, crops: Mapping[str, Crop] | None = None
) -> dict[str, float]:
    """The crop parameters `irrigation_alpha`, `irrigation_beta` and `irrigation_cycle` with the least RMSE.

    `measured` is gross mm a season, by field id. Keys that the recipe sets are held, and left out of the
    result; so is all that the recipe's method does not use.
    """
    irrigation = recipe.management.irrigation
    used = {"con": ("beta", "cycle"), "seq": tuple(_CHOICES)}.get(irrigation.estimate or "", ())
    free = [key for key in used if getattr(irrigation, key) is None]
    if not free:
        return {}
    ids = [] if scene.fields is None else scene.fields.index
    totals = measured.groupby(measured.index.astype(str)).mean().reindex(ids).to_numpy(float)
    if not np.isfinite(totals).any():
        raise InputError("No measured irrigation belongs to a field of the recipe. Check the ids.")
    block = scene.field_block(slice(None))
    sites = np.where(np.isfinite(totals), block.site, NOT_CROP).astype(np.int32)
    block = Block(block.sites, sites, block.known_crop, block.observations)
    known = crops or load_crops(crop_files(recipe))
    output = recipe.output.model_copy(update={"layers": ["irrigation"], "daily": []})
    recipe, names = recipe.model_copy(update={"output": output}), [f"irrigation_{key}" for key in free]

    @cache
    def squared_error(*values: float) -> float:
        tried = {
            name: crop.with_values(dict(zip(names, values, strict=True))) for name, crop in known.items()
        }
        simulation = Simulation(recipe, block.sites, crops=tried)
        row = simulation.bands.index(Band("irrigation", len(simulation.season_names) - 1))
        return float(np.nanmean((simulation.run(block).values[row] - totals) ** 2))

    best = [next(iter(known.values())).values[name] for name in names]
    for place in list(range(len(free))) * _ROUNDS:
        choices = (best[place], *_CHOICES[free[place]])  # a tie keeps the value that it had
        trials = [[*best[:place], choice, *best[place + 1 :]] for choice in choices]
        best = min(trials, key=lambda values: squared_error(*values))
    return dict(zip(names, map(float, best), strict=True))
