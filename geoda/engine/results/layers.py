"""From an ensemble's statistics to the numbers on the map: units, model error and quality flags."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np
import pandas as pd

from geoda.core.scene import Series
from geoda.core.variables import LAYERS, Z90, Quality
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.irrigation_from_et import follows_et, irrigation_error
from geoda.engine.assimilation.schedule import daily_depths
from geoda.engine.assimilation.screening import Screened, unexplained_water
from geoda.engine.results.correction import (
    NO_TERMS,
    corrected,
    free_dry_yield,
    if_starved,
    terms_of,
    with_contrast,
)
from geoda.engine.results.crop_checks import crop_flags
from geoda.filters import gate
from geoda.filters.batch import Posterior

MATURE = 1.85  # the members' mean stage


def per_dry_yield(ensemble: Ensemble) -> float:
    return 1 / (1 - ensemble.settings.grain_moisture(ensemble.crop) / 100)


def _yield_stats(ensemble: Ensemble, stats: np.ndarray) -> np.ndarray:
    """`with_contrast` for (..., [mean, sd, any quantiles])."""
    contrast = ensemble.crop.values["yield_contrast"]
    if contrast == 1:
        return stats
    restated = with_contrast(ensemble, stats)
    restated[..., 1] = stats[..., 1] * contrast * restated[..., 0] / np.maximum(stats[..., 0], 0.01)
    return restated


def model_error(ensemble: Ensemble, name: str, mean: np.ndarray) -> np.ndarray:
    """The sd of what the ensemble leaves out. Yield is dry here."""
    stated = irrigation_error(ensemble) if name == "irrigation" else LAYERS[name].error
    share, floor = (ensemble.crop.values[part] if isinstance(part, str) else part for part in stated)
    return np.hypot(np.float32(share) * mean, np.float32(floor))


def _corrected_yield(ensemble: Ensemble, screened: Screened, *stats: np.ndarray) -> tuple[np.ndarray, ...]:
    """The members' mean, sd, p05 and p95 of dry yield as they are mapped, and then the model error."""
    (mean, sd, low, high), p, free = stats, ensemble.crop.values, free_dry_yield(ensemble)
    terms = terms_of(ensemble, screened)
    factor, spread, error = corrected(p, terms, mean)
    # The narrowing was fitted on ordinary crops, and must not rule out a thin, healthy stand.
    if_well_kept = np.minimum(high, free) if terms is NO_TERMS and not ensemble.season.inputs else 0
    low, high = (factor * mean + spread * (end - mean) for end in (low, high))
    mean, sd, high = factor * mean, spread * sd, np.maximum(high, if_well_kept)
    if terms is not NO_TERMS:
        below = if_starved(p, terms, mean)
        low, sd = np.minimum(low, mean - below), np.hypot(sd, below / 3)
    return mean, sd, low, high, error


def layer_values(
    ensemble: Ensemble, screened: Screened, posterior: Posterior
) -> Iterator[tuple[str, np.ndarray]]:
    for name in ensemble.settings.layers:
        stats = posterior.stats[:, ensemble.schedule.reports[name].start]
        stats = _yield_stats(ensemble, stats) if name == "yield" else stats
        mean, sd, low, high = np.ascontiguousarray(stats.T)
        if name == "irrigated_probability":
            told = ensemble.season.irrigation == "estimate" and ensemble.season.irrigated
            yield name, mean.clip(1 if told else 0, 1)
            continue
        if name == "yield":
            mean, sd, low, high, error = _corrected_yield(ensemble, screened, mean, sd, low, high)
        else:
            error = model_error(ensemble, name, mean)
        reach = np.float32(Z90) * error
        # The members' own skew is kept: each side of the interval is widened by itself.
        low = (mean - np.hypot((mean - low).clip(0), reach)).clip(0)
        high = mean + np.hypot((high - mean).clip(0), reach)
        if name == "irrigation":  # a quantile is found to within 0.035 sd, which would exclude a true zero
            low[low < 0.04 * sd] = 0
        scale, shift = per_dry_yield(ensemble) if name == "yield" else 1.0, 0
        if name in ("sowing", "maturity"):
            shift = (
                ensemble.period.start
                - date(ensemble.season.counted_from or ensemble.season.sowing.year, 1, 1)
            ).days + 1
        yield name, scale * mean + shift
        yield f"{name}_sd", scale * np.hypot(sd, error)
        yield f"{name}_p05", scale * low + shift
        yield f"{name}_p95", scale * high + shift


def monthly_values(ensemble: Ensemble, posterior: Posterior, name: str, months: np.ndarray) -> np.ndarray:
    """(month, unit). Months outside the unit's season hold zero."""
    columns = ensemble.schedule.reports[name, "monthly"]
    first = int(np.searchsorted(months, np.datetime64(ensemble.period.start, "M")).clip(max=len(months) - 1))
    values = np.zeros((len(months), len(posterior.stats)), np.float32)
    values[first : first + columns.stop - columns.start] = posterior.stats[:, columns, 0].T
    return values


def diagnostics(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened, posterior: Posterior
) -> dict[str, np.ndarray]:
    reports = ensemble.schedule.reports
    used, dips = (np.count_nonzero(screened.status == mark, axis=1) for mark in (gate.USED, gate.OUTLIER))
    rejected = dips + posterior.outliers
    raised = {
        Quality.NO_OBSERVATIONS: (used == 0) & bool(observations),
        Quality.DIVERGED: 3 * posterior.misfits > np.maximum(used, 3),
        Quality.NOT_MATURE: posterior.stats[:, reports["stage"].start, 0] < MATURE,
        Quality.FEW_MEMBERS: posterior.refilled,
        Quality.OUTLIERS: 4 * rejected >= np.maximum(used + dips, 1),
    }
    if ensemble.schedule.seen:
        raised[Quality.UNEXPLAINED_WATER] = unexplained_water(ensemble, observations, screened)
        raised |= crop_flags(ensemble, observations, screened, posterior)
    found = {
        "observations": used * (ensemble.settings.method != "none" or follows_et(ensemble)),
        "quality": int(ensemble.period.flags) + sum(int(flag) * where for flag, where in raised.items()),
        "rejected": rejected,
        "effective_members": posterior.effective_members,
    }
    if "free_yield" in ensemble.settings.diagnostics:
        found["free_yield"] = np.full(len(used), free_dry_yield(ensemble) * per_dry_yield(ensemble))
    if "model_yield" in ensemble.settings.diagnostics:
        dry = with_contrast(ensemble, posterior.stats[:, reports["yield"].start, 0])
        found["model_yield"] = dry * per_dry_yield(ensemble)
    if "demand_met" in reports:
        found["water_stress"] = 1 - posterior.stats[:, reports["demand_met"].start, 0]
    if "water_increment" in reports:
        found["water_increment"] = posterior.stats[:, reports["water_increment"].start, 0]
    if len(posterior.fit):
        outside = np.abs(screened.value - posterior.fit[:, :, 2]) > 1.96 * posterior.fit[:, :, 3]
        found["divergence"] = (outside & (screened.variance > 0)).sum(axis=1) / np.where(used, used, np.nan)
    return found


def daily_table(
    ensemble: Ensemble, stats: np.ndarray, names: Sequence[str], units: np.ndarray
) -> pd.DataFrame:
    series = [(name, layer, *depth) for name in names for layer, depth in enumerate(daily_depths(name))]
    days = ensemble.period.length
    picked = np.stack(
        [stats[:, ensemble.schedule.reports[name, "daily", i], :2] for name, i, _, _ in series], 1
    )
    grain = [name == "yield" for name, *_ in series]
    picked[:, grain] = _yield_stats(ensemble, picked[:, grain]) * per_dry_yield(ensemble)

    def by_series(column: int) -> np.ndarray:
        return np.tile(np.repeat([entry[column] for entry in series], days), len(units))

    return pd.DataFrame(
        {
            "unit": np.repeat(units, len(series) * days),
            "date": np.tile(np.datetime64(ensemble.period.start) + np.arange(days), len(units) * len(series)),
            "variable": by_series(0),
            "mean": picked[..., 0].ravel(),
            "sd": picked[..., 1].ravel(),
            "depth_top_cm": by_series(2),
            "depth_bottom_cm": by_series(3),
        }
    )
