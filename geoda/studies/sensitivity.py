"""Sobol indices of a recipe's layers: which of the things that the prior leaves open matter most."""

from collections.abc import Sequence
from math import ceil
from pathlib import Path

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Site
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.kernel.loop import Programme, run_free
from geoda.engine.prior.forcing import build_forcing
from geoda.engine.prior.husbandry import early_ageing
from geoda.engine.prior.members import reset_limits
from geoda.engine.simulation import Simulation
from geoda.model.crops import canonical_name
from geoda.model.pack import LANES, ROW, VARYING, new_packs, rows_of
from geoda.recipe.schema import EnsembleSection, Method, Recipe
from geoda.studies.twin.ranking import as_auto, with_irrigation
from geoda.studies.twin.truth import spread_over

# Those that describe a sensor, and not the field, cannot move a layer.
FACTORS = (
    *(name for name in VARYING if name not in ("fapar_floor", "fapar_ceiling", "et_bias", "clumping")),
    "vigour", "sowing", "holding", "initial_water",
)  # fmt: skip
MOST_SITES = 8  # of each crop
_PACKS = 64  # run at a time, and drawn to learn each factor's distribution
_ROUNDING = 1e-5  # a total index below this is no effect
_SHOWN = 12  # factors in a panel


def sobol_indices(recipe: Recipe, sites: Sequence[Site], samples: int, notes: list[str]) -> pd.DataFrame:
    """A row for each crop, layer and factor, with the first-order and total indices and their 95% margins.

    The layers are those of the free run, as the mean over a crop's sites and canopies.
    """
    from SALib.analyze.sobol import analyze
    from SALib.sample.sobol import sample

    if recipe.management.irrigation.mode == "estimate":
        recipe, sites = with_irrigation(recipe, "auto"), [as_auto(site) for site in sites]
        notes.append("No observation is used here, so irrigation is `auto` and not an estimate.")
    free = {"filter": Method(name="none"), "ensemble": EnsembleSection(seed=recipe.ensemble.seed)}
    simulation = Simulation(recipe.model_copy(update=free), sites)
    problem = {"num_vars": len(FACTORS), "names": list(FACTORS), "bounds": [[0, 1]] * len(FACTORS)}
    seed = recipe.ensemble.seed + 1  # SALib takes 0 for no seed
    shares = sample(problem, samples, calc_second_order=False, seed=seed)
    by_crop: dict[str, list[Site]] = {}
    for site in sites:
        by_crop.setdefault(canonical_name(site.seasons[-1].crop), []).append(site)
    tables = []
    for crop, own in by_crop.items():
        cases = [simulation.ensembles_of(site, ())[-1] for site in spread_over(own, MOST_SITES)]
        runs = [respond(case, canopy, shares) for case in cases for canopy in simulation.settings.canopies]
        for layer, values in zip(simulation.layers, np.mean(runs, axis=0), strict=True):
            if layer == "irrigated_probability":  # a statement about the observations, not the field
                continue
            if np.ptp(values) > 1e-6 * np.abs(values).max():
                found = analyze(problem, values, calc_second_order=False, seed=seed)
                names = {"first": "S1", "first_margin": "S1_conf", "total": "ST", "total_margin": "ST_conf"}
                columns = {name: found[key] for name, key in names.items()}
                table = pd.DataFrame({"crop": crop, "layer": layer, "parameter": FACTORS, **columns})
                tables.append(table[table["total"] > _ROUNDING].sort_values("total", ascending=False))
            else:
                notes.append(f"The {layer} of {crop} is the same in every run, so it has no indices.")
    if not tables:
        raise InputError(
            "No layer of this recipe varies. Add one that does, such as yield, to `output.layers`."
        )
    return pd.concat(tables, ignore_index=True)


def respond(case: Ensemble, canopy: str, shares: np.ndarray) -> np.ndarray:
    """(layer, sample), for samples that give each of FACTORS as a quantile of its prior, (sample, factor)."""
    prior, schedule, settings = case.prior(_PACKS), case.schedule, case.settings
    filled = (prior["water"] - prior["wilting_point"]) * prior["per_available"]  # (pack, layer, lane)
    prior["senescence_start"] += early_ageing(case.crop, prior["vigour"])  # that part is vigour's doing
    typical = prior[:1].copy()
    last_row = ROW["drainage"] + 1
    rows_of(typical)[0, :last_row] = np.median(rows_of(prior)[:, :last_row], axis=(0, 2))[:, None]
    typical["cover_canopy"] = canopy == "cover"
    typical["first_sowing"] = prior["sowing"].min()
    forcing = build_forcing(case.period, case.crop, case.season, None, settings.irrigation.season)
    as_given = forcing.weather.copy()
    by_lane = as_given.shape[1] // LANES * LANES
    as_given[:, :by_lane] = as_given[:, :by_lane:LANES].repeat(LANES, axis=1)  # the first weather member
    slots = schedule.ordered("report")[[schedule.reports[name].start for name in settings.layers]]
    found = []
    for first in range(0, len(shares), _PACKS * LANES):
        part = shares[first : first + _PACKS * LANES]
        packs = new_packs(ceil(len(part) / LANES))
        rows_of(packs)[:] = rows_of(typical)
        for name, column in zip(FACTORS, part.T, strict=True):
            share = np.resize(column, (len(packs), LANES))
            if name == "initial_water":
                wetness = np.stack([_quantile(layer, share) for layer in filled.swapaxes(0, 1)], axis=1)
            else:
                packs[name] = _quantile(prior[name], share)
        packs["senescence_start"] -= early_ageing(case.crop, packs["vigour"])
        reset_limits(packs)
        packs["water"] = (packs["wilting_point"] + wetness / packs["per_available"]).clip(0)
        curves = case.curves(len(packs))
        readings = run_free(
            packs, Programme(as_given, forcing.days[None], schedule.needed, schedule.slots, curves)
        )
        found.append(readings[slots, : len(part)])
    return np.hstack(found).astype(float)


def _quantile(members: np.ndarray, share: np.ndarray) -> np.ndarray:
    return np.sort(members, axis=None)[np.minimum(share * members.size, members.size - 1).astype(int)]


def save_plot(table: pd.DataFrame, path: Path) -> None:
    """A panel of bars for each crop and layer."""
    from matplotlib.figure import Figure

    panels = list(table.groupby(["crop", "layer"], sort=False))
    across = min(table["layer"].nunique(), 3)
    down = ceil(len(panels) / across)
    figure = Figure(figsize=(4.6 * across, 3.8 * down + 0.4), layout="constrained")
    for number, ((crop, layer), rows) in enumerate(panels, 1):
        axes, rows = figure.add_subplot(down, across, number), rows.head(_SHOWN)[::-1]
        names = rows["parameter"]
        axes.barh(names, rows["total"], xerr=rows["total_margin"], color="#a9c8e0", label="with interactions")
        axes.barh(names, rows["first"].clip(0), height=0.45, color="#1f5a8a", label="alone")
        axes.set(title=f"{crop}: {layer}", xlabel="share of the variance", xlim=(0, None))
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False)
    figure.savefig(path, dpi=130)
