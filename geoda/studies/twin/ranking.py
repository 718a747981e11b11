"""Run each filter, or each irrigation method, on the same observations, and score it against the truth."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.filter_kinds import DEFAULT_FILTER, FILTERS
from geoda.core.scene import Block, Series, Site
from geoda.engine.results.outcome import Band
from geoda.engine.simulation import Simulation
from geoda.recipe.schema import Method, Output, Recipe
from geoda.studies.scores import pearson, rmse, scores
from geoda.studies.twin.sampling import Sampling, observe
from geoda.studies.twin.truth import Truth, entries_for

IRRIGATION_METHODS = ("policy", "con", "seq", "balance", "auto")
_LEVELS = (0.01, 0.1, 0.2, 0.3, 0.4, 0.5)
_MIXED = ((0.01, 0.01), (0.1, 0.1), (0.1, 0.3), (0.3, 0.1), (0.3, 0.3), (0.5, 0.5))
# Zhang et al. (2023), section 2.3, as (bias, noise).
SCENARIOS = {
    **{f"B{number}": (level, 0.0) for number, level in enumerate(_LEVELS, 1)},
    **{f"V{number}": (0.0, level) for number, level in enumerate(_LEVELS, 1)},
    **{f"BV{number}": pair for number, pair in enumerate(_MIXED, 1)},
}


def rank_filters(
    recipe: Recipe, truth: Truth, sampling: Sampling, names: Sequence[str], replicates: int, notes: list[str]
) -> pd.DataFrame:
    """A row for each filter and the free run, best first: by yield, or else by the first series."""
    recipe, truth = _for_twin(recipe, truth, ["yield", "et"]), truth.repeated(replicates)
    block = observe(truth.block, recipe.observations, sampling, recipe.ensemble.seed)
    probes = [series for series in truth.block.observations if series.variable != "et"]
    rows = []
    for name in dict.fromkeys(["none", *(names or FILTERS)]):
        own = recipe.filter if name == (recipe.filter.name or DEFAULT_FILTER) else Method(name=name)
        try:
            simulation = Simulation(recipe.model_copy(update={"filter": own}), block.sites)
        except InputError as refusal:
            if names or name == "none":
                raise
            notes.append(str(refusal))
            continue
        found, probed = _run(simulation, block, probes)
        row = {"method": name, **_layer_scores(found, truth, "yield")}
        row["et_rmse"] = rmse(found["et"], truth.layers.get("et", np.nan))
        row |= {f"{_label(s)}_rmse": rmse(mean, s.value) for s, mean in zip(probes, probed, strict=True)}
        rows.append(row)
    table = pd.DataFrame(rows).dropna(axis=1, how="all")
    ranked_by = next((column for column in table if column.endswith("_rmse")), None)
    if ranked_by is None:
        raise InputError("The truth has only ET, so there is nothing to score. Add rows of `yield`.")
    table.insert(2, "against_free_run_percent", 100 * (table[ranked_by] / table[ranked_by][0] - 1))
    return table.sort_values(ranked_by, kind="stable", ignore_index=True)


def rank_irrigation(
    recipe: Recipe, truth: Truth, sampling: Sampling, names: Sequence[str], replicates: int
) -> pd.DataFrame:
    """A row for each irrigation method, best first by the RMSE of the season's total."""
    recipe, truth = _for_twin(recipe, truth, ["irrigation"]), truth.repeated(replicates)
    block = observe(truth.block, recipe.observations, sampling, recipe.ensemble.seed)
    rows = [
        {"method": name, **_irrigation_scores(found, daily, truth, slice(None))}
        for name, found, daily in _estimates(recipe, truth, block, names)
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all").sort_values("irrigation_rmse", ignore_index=True)


def run_scenarios(
    recipe: Recipe, truth: Truth, sampling: Sampling, names: Sequence[str], replicates: int, told: bool
) -> pd.DataFrame:
    """A row for each method in each of the paper's scenarios. If `told`, the methods know the bias."""
    size = len(truth.block.site) * replicates
    recipe, truth = _for_twin(recipe, truth, ["irrigation"]), truth.repeated(replicates * len(SCENARIOS))
    bias, noise = np.repeat(list(SCENARIOS.values()), size, axis=0).T
    # Knowing the bias is the same as dividing it out, which leaves the noise relative to the biased value.
    sampling = replace(sampling, bias=0.0 if told else bias, noise=noise / (1 + bias) if told else noise)
    block = observe(truth.block, recipe.observations, sampling, recipe.ensemble.seed)
    rows = [
        {"scenario": scenario, "bias": levels[0], "noise": levels[1], "method": name}
        | _irrigation_scores(found, daily, truth, slice(number * size, (number + 1) * size))
        for name, found, daily in _estimates(recipe, truth, block, names)
        for number, (scenario, levels) in enumerate(SCENARIOS.items())
    ]
    return pd.DataFrame(rows).dropna(axis=1, how="all")


def _for_twin(recipe: Recipe, truth: Truth, layers: list[str]) -> Recipe:
    entries = entries_for(recipe, [series.variable for series in truth.block.observations])
    output = Output(layers=layers, moisture=recipe.output.moisture)
    return recipe.model_copy(update={"observations": entries, "output": output})


def _run(
    simulation: Simulation, block: Block, probes: Sequence[Series]
) -> tuple[dict[str, np.ndarray], list[np.ndarray]]:
    """The last season's layers by name, and the mean of each probe."""
    outcome, last = simulation.run(block, probes), len(simulation.season_names) - 1
    pairs = zip(simulation.bands, outcome.values, strict=True)
    return {band.name: values for band, values in pairs if band == Band(band.name, last)}, outcome.probed


def _estimates(
    recipe: Recipe, truth: Truth, block: Block, names: Sequence[str]
) -> Iterator[tuple[str, dict[str, np.ndarray], np.ndarray]]:
    if truth.irrigation is None:
        raise InputError("The truth has no rows of `irrigation`. Add the gross mm of each day.")
    with_et = any(entry.variable == "et" for entry in recipe.observations)
    for name in names or (IRRIGATION_METHODS if with_et else ("policy", "auto")):
        own, seen = with_irrigation(recipe, name), block
        if name == "auto":
            seen = replace(block, sites=[as_auto(site) for site in block.sites], observations=[])
        found, probed = _run(Simulation(own, seen.sites), seen, [truth.irrigation])
        yield name, found, probed[0]


def with_irrigation(recipe: Recipe, name: str) -> Recipe:
    """The recipe with another method, less the options that belong to the one that it had."""
    given = recipe.management.irrigation
    changes: dict = {"mode": "auto", "estimate": None} if name == "auto" else {"estimate": name}
    if name not in ("con", "seq"):
        changes |= {"alpha": None, "beta": None}
    management = recipe.management.model_copy(update={"irrigation": given.model_copy(update=changes)})
    method = recipe.filter if name == (given.estimate or "policy") else Method()
    return recipe.model_copy(
        update={"management": management, "filter": Method(name="none") if name == "auto" else method}
    )


def as_auto(site: Site) -> Site:
    seasons = (replace(s, irrigation="auto") if s.irrigation == "estimate" else s for s in site.seasons)
    return replace(site, seasons=tuple(seasons))


def _label(series: Series) -> str:
    if series.variable == "soil_moisture":
        return "soil_moisture_{:g}_{:g}".format(*series.depth_cm)
    return series.band or series.variable


def _layer_scores(found: dict, truth: Truth, name: str, units: slice = slice(None)) -> dict[str, float]:
    mean, *spread = (found[name + ending][units] for ending in ("", "_sd", "_p05", "_p95"))
    all_scores = scores(mean, truth.layers[name][units], *spread)
    return {f"{name}_{score}": all_scores[score] for score in ("rmse", "bias", "coverage")}


def _irrigation_scores(found: dict, daily: np.ndarray, truth: Truth, units: slice) -> dict[str, float]:
    assert truth.irrigation is not None
    row, days = _layer_scores(found, truth, "irrigation", units), truth.irrigation.day
    rainfed = truth.layers["irrigation"][units] == 0
    row["rainfed_mean"] = float(found["irrigation"][units][rainfed].mean()) if rainfed.any() else np.nan
    true = truth.irrigation.value[:, units]
    both = np.isfinite(daily[:, units] + true)
    periods = {"monthly": days.astype("datetime64[M]"), "weekly": days.astype("datetime64[W]"), "daily": days}
    for name, period in periods.items():
        starts = np.unique(period, return_index=True)[1]
        kept = np.logical_or.reduceat(both, starts)
        estimated, real = (
            np.add.reduceat(np.where(both, a, 0), starts)[kept] for a in (daily[:, units], true)
        )
        row |= {f"{name}_r": pearson(estimated, real), f"{name}_rmse": rmse(estimated, real)}
    return row
