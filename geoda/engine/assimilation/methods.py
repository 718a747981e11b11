"""Run an ensemble's units through the chosen method."""

from collections.abc import Sequence

import numpy as np

from geoda.core.scene import Series
from geoda.engine.assimilation.band_sums import fold
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.irrigation_from_et import follows_et, judge_of, keep_rainfed
from geoda.engine.assimilation.screening import Screened
from geoda.engine.assimilation.sequential import run_filter
from geoda.engine.kernel.clock import timed
from geoda.engine.observation_error import shared_errors
from geoda.filters.batch import Observations, Posterior, blank_posterior
from geoda.filters.smoother import Members, Weighing, smooth
from geoda.filters.summary import summarise_evenly

REFILL = 3  # the smoother's wider prior has this many times the members of the first


def _blank(ensemble: Ensemble, units: int, with_fit: bool) -> Posterior:
    return blank_posterior(units, ensemble.schedule.report_count, ensemble.schedule.seen_count, with_fit)


def assimilate(
    ensembles: Sequence[Ensemble],
    observations: Sequence[Series],
    screened: Sequence[Screened],
    with_fit: bool,
) -> list[Posterior]:
    """One posterior for each season of a site."""
    settings = ensembles[0].settings
    if settings.filter or any(map(follows_et, ensembles)):
        posteriors = [_blank(ensemble, len(screened[0].value), with_fit) for ensemble in ensembles]
        run_filter(ensembles, observations, screened, posteriors)
        for ensemble, seen, posterior in zip(ensembles, screened, posteriors, strict=True):
            if judge := judge_of(ensemble):
                keep_rainfed(ensemble, posterior, _smoothed(judge, observations, seen, with_fit))
        return posteriors
    if settings.weighs:
        return [
            _smoothed(ensemble, observations, e, with_fit)
            for ensemble, e in zip(ensembles, screened, strict=True)
        ]
    return [free(ensemble, len(e.value), with_fit) for ensemble, e in zip(ensembles, screened, strict=True)]


def free(ensemble: Ensemble, units: int, with_fit: bool) -> Posterior:
    run, result = ensemble.free_run(), _blank(ensemble, units, with_fit)
    result.stats[:] = summarise_evenly(run.reported)
    result.effective_members[:] = run.reported.shape[1]
    if with_fit:
        result.fit[:] = np.tile(summarise_evenly(run.predicted)[:, :2], 2)
    return result


def _weighed(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened, with_fit: bool, refill: int
) -> Posterior:
    options, run, schedule = ensemble.settings.options, ensemble.free_run(refill), ensemble.schedule
    result, folded = (
        _blank(ensemble, len(screened.value), with_fit),
        fold(ensemble, observations, screened, with_fit),
    )
    seen = [(observations[channel], columns) for channel, _, columns in schedule.seen]
    errors = shared_errors(
        seen, schedule.in_footprint, ensemble.season.irrigation == "estimate", options["correlation"]
    )
    scenes = folded.value.shape[1] - len(folded.kept)  # they join the first group, the canopy's
    errors = errors._replace(group=np.pad(errors.group[folded.kept], (0, scenes)))
    members = Members(folded.predict(run.predicted), run.reported, ensemble.details)
    weighing = Weighing(options["tails"], options["fewest"], refill > 0)
    fit = np.zeros((len(result.fit), len(errors.group), 4), np.float32)
    with timed():
        smooth(
            members, Observations(folded.value, folded.variance), errors, weighing, result._replace(fit=fit)
        )
    if with_fit:
        used = screened.variance > 0
        result.fit[used] = fit[:, : ensemble.schedule.seen_count][used]
    if folded.sums:  # outliers and misfits are counted in bands, as the observations are
        some = result.misfits > 0
        bands, sums = (np.count_nonzero(each.variance[some], axis=1) for each in (screened, folded))
        for count in (result.outliers, result.misfits):
            count[some] = np.rint(count[some] * (bands / sums))
    return result


def _smoothed(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened, with_fit: bool
) -> Posterior:
    result = _weighed(ensemble, observations, screened, with_fit, 0)
    few = result.effective_members < ensemble.settings.options["fewest"]
    if few.any():
        seen, refill = screened.of(few), REFILL * ensemble.settings.packs
        result.put(few, _weighed(ensemble, observations, seen, with_fit, refill))
    result.refilled[:] = few
    if with_fit:
        result.fit[:, :, :2] = summarise_evenly(ensemble.free_run().predicted)[:, :2]
    return result
