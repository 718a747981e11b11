"""The truth of a twin: seasons drawn from the model's own prior, or read from a table."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import ceil

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Block, Series, Site
from geoda.core.variables import OBSERVED
from geoda.engine.results.correction import with_contrast
from geoda.engine.results.layers import per_dry_yield
from geoda.engine.simulation import Simulation, crop_files
from geoda.formats.tables.read import read_table
from geoda.model.crops import Crop, load_crops
from geoda.recipe.schema import EnsembleSection, Method, Output, Recipe
from geoda.recipe.source import Observation, Source
from geoda.sources.scene.opening import open_scene

LAYERS = ("yield", "et", "irrigation")
MOST_SITES = 16


@dataclass(frozen=True)
class Truth:
    origin: str  # for the reader: generated, or the table's name
    block: Block  # its `observations` are the true series, free of error
    layers: dict[str, np.ndarray]  # (unit,) season values, NaN where not known
    irrigation: Series | None  # gross mm on each day

    def repeated(self, times: int) -> "Truth":
        """All the units, and then all of them again."""

        def tile(series: Series) -> Series:
            return replace(series, value=np.tile(series.value, times), sd=np.tile(series.sd, times))

        block = self.block
        site, known = np.tile(block.site, times), np.tile(block.known_crop, times)
        return Truth(
            self.origin,
            Block(block.sites, site, known, [tile(series) for series in block.observations]),
            {name: np.tile(values, times) for name, values in self.layers.items()},
            self.irrigation and tile(self.irrigation),
        )


def entries_for(recipe: Recipe, variables: Sequence[str], path: str = "twin") -> list[Observation]:
    """What is observed: `variables`, or else the recipe's own. Sensor, depth and error are the recipe's."""
    own = {entry.variable: entry for entry in recipe.observations}
    usual = "et" if recipe.management.irrigation.mode == "estimate" else "lai"
    kept = ("sensor", "depth", "error")
    return [
        Observation.model_validate(
            {"variable": name, "path": path} | {key: getattr(own.get(name), key, None) for key in kept}
        )
        for name in dict.fromkeys(variables or own or [usual])
    ]


def spread_over(sites: Sequence[Site], most: int) -> list[Site]:
    distinct = list(dict.fromkeys(sites))
    return [distinct[i] for i in np.linspace(0, len(distinct) - 1, min(len(distinct), most)).astype(int)]


def generate(recipe: Recipe, variables: Sequence[str], count: int) -> Truth:
    """About `count` seasons at the recipe's sites, from other draws than the filters' members."""
    sites = spread_over(open_scene(recipe).typical_sites(), min(MOST_SITES, count))
    entries, irrigation = entries_for(recipe, variables), recipe.management.irrigation
    if irrigation.mode == "estimate":
        irrigation = irrigation.model_copy(update={"estimate": "policy", "alpha": None, "beta": None})
    each = ceil(count / max(len(sites), 1))
    free = {
        "management": recipe.management.model_copy(update={"irrigation": irrigation}),
        "observations": entries,
        "filter": Method(name="none"),
        "ensemble": EnsembleSection(members=each * len(sites), seed=recipe.ensemble.seed + 1),
        "output": Output(layers=list(LAYERS), moisture=recipe.output.moisture),
    }
    crops = {name: _unbiased(crop) for name, crop in load_crops(crop_files(recipe)).items()}
    simulation = Simulation(recipe.model_copy(update=free), sites, crops=crops)
    periods = [case.period for site in sites for case in simulation.ensembles_of(site, ())]
    days = np.unique(
        np.concatenate([np.datetime64(p.start) + np.arange(p.sowing, p.length) for p in periods])
    )
    units = each * len(sites)
    probes = [probe for entry in entries for probe in _blank_series(entry, days, units)]
    probes.append(Series("irrigation", days, *np.full((2, len(days), units), np.nan, np.float32)))
    layers = {name: np.zeros(units) for name in LAYERS}
    for number, site in enumerate(sites):
        own = np.arange(number * each, (number + 1) * each)
        members = own * simulation.members // units  # spread over the packs, and so over both canopies
        for case in simulation.ensembles_of(site, (), probes):
            reported, rows = case.free_run().reported[:, members], case.schedule.reports
            for index, times in enumerate(case.schedule.probed):
                probes[index].value[np.ix_(times, own)] = reported[rows["probe", index]]
            for name in LAYERS:
                layers[name][own] = reported[rows[name].start]
            layers["yield"][own] = with_contrast(case, layers["yield"][own]) * per_dry_yield(case)
    block = Block(sites, np.arange(units, dtype=np.int32) // each, np.ones(units, bool), probes[:-1])
    return Truth("generated by geoda's own model", block, layers, probes[-1])


def _unbiased(crop: Crop) -> Crop:
    exact = replace(crop.parameters["et_bias"], value=1.0, sd=0.0, range=(1.0, 1.0))
    return replace(crop, parameters={**crop.parameters, "et_bias": exact})


def _blank_series(entry: Observation, days: np.ndarray, units: int) -> list[Series]:
    return [
        Series(
            entry.variable,
            days,
            np.full((len(days), units), np.nan, np.float32),
            np.ones((len(days), units), np.float32),
            depth_cm=entry.depth or (0.0, 5.0),
            sensor=entry.sensor,
            band=band,
        )
        for band in (("red", "nir") if entry.variable == "reflectance" else (None,))
    ]


def read(recipe: Recipe, variables: Sequence[str], path: str) -> Truth:
    """A table in the layout of observations, whose variables may also be `yield` and daily `irrigation`."""
    source = Source(path=path if "://" in path else os.path.abspath(path))
    rows = read_table(
        source, ["date", "variable", "value"], ["id"], id_column=recipe.fields.id if recipe.fields else None
    )
    rows["variable"] = rows["variable"].str.lower()
    if not variables and not recipe.observations and recipe.management.irrigation.mode != "estimate":
        variables = [name for name in rows["variable"].unique() if name in OBSERVED]
    entries = entries_for(recipe, variables, str(source.path))
    scene = open_scene(recipe.model_copy(update={"observations": entries, "level": "field"}))
    assert scene.fields is not None
    ids, block = scene.fields.index, scene.field_block(slice(None))
    if "id" not in rows and len(ids) > 1:
        raise InputError(f"{path} has no column of field ids, and the recipe has {len(ids)} fields. Add one.")
    rows = rows.assign(id=ids[0]) if len(ids) == 1 and not rows.get("id", ids[:0]).isin(ids).any() else rows
    rows = rows.dropna(subset=["date", "value"]).sort_values("date")

    def of(variable: str) -> pd.DataFrame:
        return rows[(rows["variable"] == variable) & rows["id"].isin(ids)]

    layers = {"yield": of("yield").groupby("id")["value"].last().reindex(ids).to_numpy(float)}
    irrigation = None
    if len(events := of("irrigation")):  # a field with no rows got none
        days = pd.date_range(rows["date"].min(), rows["date"].max())
        daily = events.pivot_table("value", "date", "id", "sum").reindex(index=days, columns=ids).fillna(0)
        amounts = daily.to_numpy(np.float32)
        irrigation = Series("irrigation", days.to_numpy().astype("datetime64[D]"), amounts, amounts)
        layers["irrigation"] = amounts.sum(axis=0)
    return Truth(f"read from {os.path.basename(path)}", block, layers, irrigation)
