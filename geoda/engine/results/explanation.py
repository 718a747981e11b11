"""One unit's season in full."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoda.core.scene import Series
from geoda.engine.assimilation import methods
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.screening import Screened
from geoda.engine.results import layers
from geoda.engine.results.outcome import Band, Explanation
from geoda.filters import gate

_STATUS = {gate.USED: "used", gate.OUTLIER: "outlier"}
_FIT = ["forecast", "forecast_sd", "analysis", "analysis_sd"]
_COLUMNS = ["date", "variable", "band", "depth_top_cm", "depth_bottom_cm", "value", "sd", *_FIT, "status"]


def tell(
    ensemble: Ensemble,
    observations: Sequence[Series],
    unit: int,
    screened: Screened,
    posterior: methods.Posterior,
    daily: Sequence[str],
    values: dict[Band, float],
) -> Explanation:
    def table(stats: np.ndarray) -> pd.DataFrame:
        return layers.daily_table(ensemble, stats, daily, np.array([unit])).drop(columns="unit")

    found = layers.diagnostics(ensemble, observations, screened, posterior)
    return Explanation(
        values=values,
        analysis=table(posterior.stats),
        free_run=table(methods.free(ensemble, 1, False).stats),
        observations=_observations(ensemble, observations, unit, screened, posterior),
        water_balance=_water_balance(ensemble, posterior),
        diagnostics={name: float(value[0]) for name, value in found.items()},
    )


def _observations(
    ensemble: Ensemble,
    observations: Sequence[Series],
    unit: int,
    screened: Screened,
    posterior: methods.Posterior,
) -> pd.DataFrame:
    in_season = {channel: (times, columns) for channel, times, columns in ensemble.schedule.seen}
    tables = []
    for channel, series in enumerate(observations):
        value, status = series.value[:, unit].copy(), np.full(len(series.day), "out of season", object)
        fit = np.full((len(series.day), 4), np.nan)
        if channel in in_season:
            times, columns = in_season[channel]
            marks = screened.status[0, columns]
            value[times] = np.where(marks == gate.UNSEEN, np.nan, screened.value[0, columns])  # as rescaled
            status[times] = [_STATUS.get(mark, "out of season") for mark in marks]
            fit[times] = posterior.fit[0, columns]
        depth = series.depth_cm if series.variable == "soil_moisture" else (np.nan, np.nan)
        cells = [series.day, series.variable, series.band, *depth, value, series.sd[:, unit], *fit.T, status]
        tables.append(pd.DataFrame(dict(zip(_COLUMNS, cells, strict=True)))[np.isfinite(value)])
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame(columns=_COLUMNS)


def _water_balance(ensemble: Ensemble, posterior: methods.Posterior) -> dict[str, float]:
    """From the start to the last day. Irrigation is what soaked in or evaporated; storage is a gain."""

    def mean(name: str) -> float:
        return float(posterior.stats[0, ensemble.schedule.reports[name].start, 0])

    return {
        "rain": mean("total_rain"),
        "irrigation": mean("total_irrigation") * ensemble.season.irrigation_efficiency + mean("total_spray"),
        "increment": mean("water_increment"),
        "et": mean("total_et"),
        "runoff": mean("total_runoff"),
        "drainage": mean("total_drainage"),
        "storage": mean("stored") + mean("pond") - mean("first_stored"),
    }
