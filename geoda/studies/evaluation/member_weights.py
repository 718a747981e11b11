"""Score a run with the member weights of Kivi et al. (2022), eqs. 13-18, by running its fields again."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Block
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.methods import unmixed
from geoda.engine.assimilation.screening import screen
from geoda.engine.assimilation.sequential import run_filter
from geoda.engine.kernel.loop import History
from geoda.engine.kernel.readings import ANALYSE
from geoda.engine.results.layers import daily_table
from geoda.engine.simulation import Simulation
from geoda.filters import diagnostics
from geoda.filters.batch import blank_posterior
from geoda.recipe import load
from geoda.studies.evaluation.comparison import compare
from geoda.studies.evaluation.measurements import DATE_LAYERS, MeasuredFile
from geoda.studies.evaluation.results import Results
from geoda.tiles.job import Job

_DAY = ["id", "date", "variable", "depth_top_cm"]


@dataclass(frozen=True)
class WeightedResults(Results):
    """A run whose means and sds are those of its weighted members, with no model error."""

    tables: dict[str, pd.DataFrame]

    def table(self, name: str) -> pd.DataFrame | None:
        return self.tables.get(name, super().table(name))


def weighted_scores(results: Results, request: MeasuredFile, notes: list[str]) -> dict[str, dict[str, float]]:
    """By the title of their comparison."""
    job = None if results.by_pixel else Job.open(load(results.record["recipe"]))
    if job is None or job.simulation.settings.weighs:
        raise InputError(
            f"--member-weights: {results.folder} has no members that were corrected field by field. "
            "Map it at `level: field` with a filter such as enkf. The smoother is weighted already."
        )
    tables, norms = _weighted_tables(job, results)
    if norms:
        notes.append(f"The spectral norm of the forecast covariance averages {np.mean(norms):.3g}.")
    found, members = {}, job.simulation.members
    for each in compare(
        WeightedResults(results.folder, results.record, results.season, tables), request, None, []
    ):
        if each.by != "zones" and "sd" in each.pairs and each.variable not in DATE_LAYERS:
            variance, error = (each.pairs["sd"] ** 2).mean(), each.scores["rmse"]
            found[each.title] = {
                "weighted_rmse": float(np.sqrt(error**2 + variance)),
                "weighted_variance": float(variance * members / (members - 1)),
            }
    return found


def _weighted_tables(job: Job, results: Results) -> tuple[dict[str, pd.DataFrame], list[float]]:
    """The run's tables, scaled as the weights scale each value, so they keep their units."""
    simulation, block, fields = job.simulation, job.read((slice(None),)), results.table("fields")
    assert fields is not None
    fields, days, norms = fields.set_index("id"), [], list[float]()
    season = results.record["seasons"].index(results.season) if results.season else 0
    for unit in np.flatnonzero(block.site >= 0).tolist():
        name = job.fields.index[unit]
        for index, (ensemble, history) in enumerate(histories_of(simulation, block, unit)):
            members, weights = history.reported[0].astype(float), _weights(ensemble, history, norms)
            mean = members @ weights
            stats = np.stack([mean, np.sqrt((members - mean[:, None]) ** 2 @ weights)], axis=-1)
            even = members.mean(axis=1, keepdims=True)
            shares = np.divide(stats, even, out=np.zeros_like(stats), where=even != 0)
            for layer in simulation.layers if index == season else ():
                value = fields.loc[name, layer] * shares[ensemble.schedule.reports[layer].start]
                fields.loc[name, [layer, f"{layer}_sd"]] = value
            if names := simulation.settings.daily:
                own, plain = (
                    daily_table(ensemble, a[None], names, np.array([unit]))
                    for a in (stats, even.repeat(2, 1))
                )
                own[["mean", "sd"]] = own[["mean", "sd"]].div(plain["mean"], axis=0).fillna(0)
                days.append(own.assign(id=name, date=own["date"].astype(str)))
    tables = {"fields": fields.reset_index()}
    if days and (daily := results.table("daily")) is not None:
        shares = daily[_DAY].merge(pd.concat(days), how="left", on=_DAY)
        tables["daily"] = daily.assign(mean=daily["mean"] * shares["mean"], sd=daily["mean"] * shares["sd"])
    return tables, norms


def histories_of(simulation: Simulation, block: Block, unit: int) -> Iterator[tuple[Ensemble, History]]:
    site = block.sites[block.site[unit]]
    ensembles = simulation.ensembles_of(site, block.observations, (), simulation.settings.daily)
    sizes = [(each.schedule.report_count, each.schedule.seen_count) for each in ensembles]
    histories = [
        History(
            *(np.full((1, rows, simulation.members), np.nan, np.float32) for rows in (seen, seen, reports))
        )
        for reports, seen in sizes
    ]
    screened = [unmixed(each, screen(each, block.observations, np.array([unit]))) for each in ensembles]
    run_filter(
        ensembles, block.observations, screened, [blank_posterior(1, *n, False) for n in sizes], histories
    )
    return zip(ensembles, histories, strict=True)


def _weights(ensemble: Ensemble, history: History, norms: list[float]) -> np.ndarray:
    """Eq. 13, as the mean of the season's analyses, or else equal. `norms` gains their eq. 14."""
    slots, forecast, analysis = ensemble.schedule.slots, history.forecast[0], history.analysis[0]
    analysed_on = np.searchsorted(
        slots["day"][slots["kind"] == ANALYSE], slots["day"][ensemble.schedule.ordered("seen")]
    )
    used, each = np.isfinite(forecast[:, 0]), []
    for number in np.unique(analysed_on[used]):
        rows = used & (analysed_on == number)
        each.append(diagnostics.member_weights(forecast[None, rows], analysis[None, rows]))
        norms.append(float(diagnostics.spectral_norm(forecast[rows])))
    return np.mean(each, axis=0) if each else np.full(forecast.shape[1], 1 / forecast.shape[1])
