"""Where the canopy is green already at the sowing date: a date that would fit."""

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.core.scene import Site
from geoda.core.variables import OBSERVED, Quality
from geoda.engine.results.crop_checks import EARLY_DAYS, GREEN, SEEDLINGS, greenness
from geoda.engine.results.outcome import Explanation
from geoda.model.climate import degree_days
from geoda.model.crops import find_crop
from geoda.products.report.seasons import in_the_run
from geoda.products.result import Result
from geoda.products.statistics import Surveys
from geoda.tiles.job import Job


def sowing_hint(result: Result, surveys: Surveys) -> str:
    """A sentence on one flagged unit, or nothing."""
    if (job := result.job) is None:
        return ""
    for (season, name), survey in surveys.items():
        if name != "quality" or result.seasons[season] not in job.simulation.season_names:
            continue
        places = np.argwhere(np.nan_to_num(survey.sample).astype(int) & Quality.GREEN_AT_SOWING)
        if not len(places):
            continue
        place, where = in_the_run(result, places[len(places) // 2] * survey.step)
        index = job.simulation.season_names.index(result.seasons[season])
        try:
            if place and (explanation := job.explain(place, index)):
                block = job.read(tuple(slice(at, at + 1) for at in place))
                if when := _fitting_date(job, block.sites[block.site[0]], index, explanation):
                    return f"At {where}, sowing {when} would fit."
        except (InputError, OSError):  # an input that has gone since must not cost the finished maps
            pass
    return ""


def _fitting_date(job: Job, site: Site, index: int, explanation: Explanation) -> str:
    """Count back, from the day on which the canopy was seen to take off, the warmth that the model needs."""
    season, weather, sowing = site.seasons[index], site.weather, pd.Timestamp(site.seasons[index].sowing)
    days = pd.date_range(weather.first_day, periods=weather.tmin.shape[1])
    parameters = find_crop(job.simulation.crops, season.crop).values
    warmth = pd.Series(np.nancumsum(degree_days(parameters, weather.tmin[0], weather.tmax[0])), days)
    for variable, seen in explanation.observations.groupby("variable"):
        if OBSERVED[variable].bare is None:
            continue
        free = explanation.free_run[explanation.free_run["variable"] == variable]
        modelled = free["date"][greenness(variable, free["mean"].to_numpy()) > SEEDLINGS]
        early = seen[seen["date"] <= sowing + pd.Timedelta(days=EARLY_DAYS)].set_index("date")["value"]
        daily = early.groupby(level=0).mean().resample("D").mean().interpolate()
        grown = pd.Series(greenness(variable, daily.to_numpy()), daily.index)
        if modelled.empty or not (grown > GREEN).any():
            continue
        thin = grown.index[(grown < SEEDLINGS) & (grown.index < grown.index[grown > GREEN].max())]
        needed = warmth.asof(modelled.min()) - warmth.asof(sowing)
        then = warmth.asof(thin.max() if len(thin) else grown.index[0]) - needed
        if then > 0:
            return f"{'about' if len(thin) else 'before'} {warmth.index[warmth.searchsorted(then)]:%Y-%m-%d}"
    return ""
