"""Run each unit's own members through the season, with a filter correcting them as observations arrive."""

from collections.abc import Sequence

import numpy as np

from geoda.core.compiled import F
from geoda.core.scene import Series
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.free_spread import free_spread
from geoda.engine.assimilation.irrigation_from_et import follows_et, left_for_filter, own_days
from geoda.engine.assimilation.screening import Screened
from geoda.engine.kernel.analysis import updated_rows
from geoda.engine.kernel.clock import timed
from geoda.engine.kernel.loop import History, Updating, filtered_loop
from geoda.engine.prior.footprint import with_companions
from geoda.filters import sequential
from geoda.filters.batch import Observations, Posterior
from geoda.filters.contract import Filter
from geoda.model.pack import new_packs

OWN_DAYS_BATCH = 1024  # units at a time, where each has its own irrigation on every day


def run_filter(
    ensembles: Sequence[Ensemble],
    observations: Sequence[Series],
    screened: Sequence[Screened],
    posteriors: Sequence[Posterior],
    histories: Sequence[History] = (),
) -> None:
    """Fill each season's posterior, and its history if there is one."""
    settings, units = ensembles[0].settings, len(screened[0].value)
    method = settings.filter or sequential("enkf")  # with `filter: none` the schedule never calls it
    histories = histories or [History(*np.zeros((3, 0, 0, 0), F))] * len(ensembles)
    loop, own = filtered_loop(), settings.packs
    packs = new_packs(2 * own)  # with room for companions
    # In a rotation each unit brings its own soil into the next season, so they go one at a time.
    size = 1 if len(ensembles) > 1 else OWN_DAYS_BATCH if follows_et(ensembles[0]) else units
    for batch in (slice(first, first + size) for first in range(0, units, size)):
        for ensemble, seen, result, history in zip(ensembles, screened, posteriors, histories, strict=True):
            start = ensemble.prior(own, soil_from=packs[:own])
            if ensemble.schedule.in_footprint.any():
                start = with_companions(start, settings.augment)
            programme = ensemble.programme(own)._replace(
                days=own_days(ensemble, observations, seen.of(batch))
            )
            left = left_for_filter(ensemble, observations, seen.of(batch))
            updating = _updating(ensemble, method, {series.variable for series in observations})
            observed = Observations(left.value, left.variance)
            with timed():
                loop(
                    start,
                    packs[: len(start)],
                    programme,
                    method.analyse,
                    updating,
                    observed,
                    result.of(batch),
                    History(*(part[batch] for part in history)),
                )


def _updating(ensemble: Ensemble, method: Filter, variables: set[str]) -> Updating:
    settings = ensemble.settings
    # Water that the filter added would take the place of the irrigation that is being estimated.
    keep_soil = follows_et(ensemble) and "soil_moisture" not in variables
    return Updating(
        *updated_rows(ensemble.crop, settings.canopies, settings.augment, variables, keep_soil),
        settings.option_values,
        method.direct,
        tempered=not settings.options.get("adaptive"),
        window=int(settings.options.get("window", 0)),
        free_spread=free_spread(ensemble) if method.free_spread else np.zeros((0, 0, 0), F),
    )
