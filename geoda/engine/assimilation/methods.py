"""Run an ensemble's units through the chosen method."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from geoda.core.scene import Series
from geoda.core.vectors import WIDTH
from geoda.engine.assimilation.band_sums import alike_in_bands, fold
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.irrigation_from_et import follows_et
from geoda.engine.assimilation.rainfed import allow_for_rainfed
from geoda.engine.assimilation.screening import Screened
from geoda.engine.assimilation.sequential import run_filter
from geoda.engine.kernel.clock import timed
from geoda.engine.observation_error import shared_errors
from geoda.engine.prior.members import WIDE_FROM
from geoda.filters.batch import Observations, Posterior, blank_posterior
from geoda.filters.groups import group_alike
from geoda.filters.smoother import Members, Weighing, smooth
from geoda.filters.summary import summarise_evenly

GROWTH = 4  # a unit that few members of a full prior fit is weighed again on this many times as many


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
    if not (settings.filter or settings.weighs or any(map(follows_et, ensembles))):
        return [free(each, len(seen.value), with_fit) for each, seen in zip(ensembles, screened, strict=True)]
    screened = [unmixed(each, seen) for each, seen in zip(ensembles, screened, strict=True)]
    if settings.filter or any(map(follows_et, ensembles)):
        posteriors = [_blank(ensemble, len(screened[0].value), with_fit) for ensemble in ensembles]
        run_filter(ensembles, observations, screened, posteriors)
        for ensemble, seen, posterior in zip(ensembles, screened, posteriors, strict=True):
            weigh = partial(_smoothed, observations=observations, screened=seen, with_fit=False)
            allow_for_rainfed(ensemble, posterior, weigh)
    else:
        pairs = zip(ensembles, screened, strict=True)
        posteriors = [_smoothed(ensemble, observations, seen, with_fit) for ensemble, seen in pairs]
    for ensemble, posterior in zip(ensembles, posteriors, strict=True):
        if with_fit and ensemble.schedule.seen:
            ensemble.level.remix(posterior.fit)
    return posteriors


def unmixed(ensemble: Ensemble, screened: Screened) -> Screened:
    """A direct filter estimates no level, so it takes the level's variance as the observation's own."""
    if not ensemble.schedule.seen:
        return screened
    level, method = ensemble.level, ensemble.settings.filter
    value, variance = level.unmixed(screened.value, screened.variance)
    if method and method.direct:
        variance = variance + (variance > 0) * (level.patterns**2).sum(axis=1) * (level.rise != 0)
    return Screened(value, variance, screened.status)


def free(ensemble: Ensemble, units: int, with_fit: bool) -> Posterior:
    run, result = ensemble.free_run(), _blank(ensemble, units, with_fit)
    result.stats[:] = summarise_evenly(run.reported)
    result.effective_members[:] = run.reported.shape[1]
    if with_fit:
        result.fit[:] = np.tile(summarise_evenly(run.predicted)[:, :2], 2)
    return result


def _weighed(
    ensemble: Ensemble,
    observations: Sequence[Series],
    screened: Screened,
    with_fit: bool,
    packs: int,
    size: int,
    weighing: Weighing,
) -> Posterior:
    """On so many `packs` of members, in groups of this `size`."""
    options, run, schedule = ensemble.settings.options, ensemble.free_run(packs), ensemble.schedule
    result, folded = (
        _blank(ensemble, len(screened.value), with_fit),
        fold(ensemble, observations, screened, with_fit),
    )
    seen = [(observations[channel], columns) for channel, _, columns in schedule.seen]
    patterns = folded.predict(ensemble.level.patterns)
    estimated = ensemble.season.irrigation == "estimate"
    errors = shared_errors(seen, schedule.in_footprint, estimated, options["correlation"], patterns)
    scenes = folded.value.shape[1] - len(folded.kept)  # they join the first group, the canopy's
    errors = errors._replace(group=np.append(errors.group[folded.kept], np.zeros(scenes, int)))
    if size > 1 and size not in ensemble.groups:
        ensemble.groups[size] = group_alike(folded.telling(run.predicted), size)
    members = Members(
        folded.predict(run.predicted), run.reported, ensemble.details, ensemble.groups.get(size)
    )
    fit = np.zeros((len(result.fit), len(errors.group), 4), np.float32)
    with timed(len(folded.value) > WIDTH):
        smooth(
            members, Observations(folded.value, folded.variance), errors, weighing, result._replace(fit=fit)
        )
    result.effective_members[:] *= size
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
    if len(kinds := alike_in_bands(ensemble, observations, screened)) > 1:
        result = _blank(ensemble, len(screened.value), with_fit)
        for units in kinds:
            result.put(units, _smoothed(ensemble, observations, screened.of(units), with_fit))
        return result
    options, packs = ensemble.settings.options, ensemble.settings.packs
    fewest, full = options["fewest"], max(packs, WIDE_FROM)

    def weighed(units: np.ndarray | slice, count: int, size: int = 1) -> Posterior:
        weighing = Weighing(options["tails"], fewest, last_resort=count > full)
        return _weighed(ensemble, observations, screened.of(units), with_fit, count, size, weighing)

    # Many members fit a vague signal, so a few serve. Pixels are many, so they weigh theirs in groups.
    is_vague = not ensemble.schedule.seen or (ensemble.level.share < 1).all()
    is_smooth = not is_vague and ensemble.level.rise.all()  # in ET or soil water, no two members are alike
    size = 2 ** int(np.log2(full / packs)) if is_smooth and not ensemble.site.is_field else 1
    result = weighed(slice(None), packs := packs if is_vague else full, size)
    few = result.effective_members < fewest * size
    if (packs < full or size > 1) and few.any():
        result.put(few, weighed(few, full))
    if (few := result.effective_members < fewest).any():
        result.put(few, weighed(few, GROWTH * full))
    result.refilled[:] = few
    if with_fit:
        result.fit[:, :, :2] = summarise_evenly(ensemble.free_run().predicted)[:, :2]
    return result
