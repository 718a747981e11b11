"""What `con`, `seq` and `balance` hand the model: each unit's own days, made from its observed ET.

On days that the ET does not cover, members follow their own policies, so a gap is not read as a dry spell.
"""

from collections.abc import Sequence

import numpy as np

from geoda.core.compiled import ZERO, F, kernel
from geoda.core.errors import InputError
from geoda.core.scene import Series
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.et_totals import run_part
from geoda.engine.assimilation.screening import Screened
from geoda.engine.prior.irrigation_habits import daily_limit
from geoda.engine.prior.weather import ET0, RAIN

LONGEST_GAP = 32  # days without ET that are bridged: one missed Landsat scene
BALANCE_DAYS = 7
POLICY_ERROR = 0.3  # the model error of `policy`, over that of the other methods
LEAST_ET0 = 0.5  # mm/day, below which ET over ET0 means little


def follows_et(ensemble: Ensemble) -> bool:
    """Whether each unit's irrigation is worked out from its own ET."""
    return ensemble.season.irrigation_unknown and ensemble.settings.irrigation.estimate != "policy"


def irrigation_error(ensemble: Ensemble) -> tuple[float, float]:
    """The model error of season irrigation: a share of it, and a floor in mm."""
    p = ensemble.crop.values
    if ensemble.season.irrigation not in ("auto", "estimate"):
        return 0.0, 0.0
    if follows_et(ensemble):
        return p["irrigation_error"], p["irrigation_error_floor"]
    # The spread of `policy` already spans the farmers' habits, which are most of what `auto` leaves out.
    return p["irrigation_error"] * (POLICY_ERROR if ensemble.season.irrigation == "estimate" else 1), 0.0


def own_days(ensemble: Ensemble, observations: Sequence[Series], screened: Screened) -> np.ndarray:
    """DAY (unit, day); or (1, day) where the units share their days."""
    days = ensemble.forcing.days[None]
    if not follows_et(ensemble):
        return days
    et, sd = daily_et(ensemble, observations, screened)
    days, covered = days.repeat(len(et), axis=0), sd > 0
    allowed = days["may_irrigate"] > 0
    if ensemble.settings.irrigation.estimate == "balance":
        days["irrigation"] = _shortfall(ensemble, et, covered & allowed)
    else:
        days["observed_et"], days["observed_sd"] = et, sd * allowed
    days["may_irrigate"] = allowed & ~covered
    return days


def left_for_filter(ensemble: Ensemble, observations: Sequence[Series], screened: Screened) -> Screened:
    """`balance` waters bare soil too. To follow the ET as well, a filter would have to stunt the crop."""
    if not follows_et(ensemble) or ensemble.settings.irrigation.estimate != "balance":
        return screened
    variance = screened.variance.copy()
    for channel, _, columns in ensemble.schedule.seen:
        variance[:, columns] *= observations[channel].variable != "et"
    return Screened(screened.value, variance, screened.status)


def daily_et(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened
) -> tuple[np.ndarray, np.ndarray]:
    """Observed ET and its sd on every day, mm (unit, day); both are zero where nothing is known.

    ET over reference ET is held through a total's period and interpolated across gaps.
    """
    et0 = np.maximum(ensemble.period.weather[ET0].mean(axis=1), LEAST_ET0)
    weight = np.zeros((len(screened.value), len(et0)), F)
    share = np.zeros_like(weight)
    for channel, times, columns in ensemble.schedule.seen:
        series = observations[channel]
        if series.variable == "et":
            lengths = np.ones(len(times), int) if series.days is None else series.days[times].astype(int)
            _refuse_totals(ensemble.settings.irrigation.estimate, lengths)
            value, variance = (
                np.ascontiguousarray(a[:, columns]) for a in (screened.value, screened.variance)
            )
            last = ensemble.period.index(series.day[times])
            since, until, part = run_part(last, lengths, ensemble.period, ensemble.site.latitude)
            value = value * (lengths * part / (until - since)).astype(F)
            _add_series(until + 1, until - since, value, variance, et0, share, weight)
    _bridge_gaps(share, weight)
    sd = np.divide(1, np.sqrt(weight), out=np.zeros_like(weight), where=weight > 0)
    return share * et0, sd


def _refuse_totals(method: str | None, lengths: np.ndarray) -> None:
    if method != "balance" and (lengths > 1).any():
        raise InputError(
            f"management.irrigation: `{method}` needs daily ET, and this ET comes in periods of up to "
            f"{lengths.max()} days. Use `estimate: policy` or `estimate: balance`, which take totals."
        )


@kernel
def _add_series(
    ends: np.ndarray,
    lengths: np.ndarray,
    value: np.ndarray,
    variance: np.ndarray,
    et0: np.ndarray,
    share: np.ndarray,
    weight: np.ndarray,
) -> None:
    """Add one series to the precision-weighted mean `share` of reference ET, (unit, day)."""
    for time in range(len(ends)):
        first, end = ends[time] - lengths[time], ends[time]
        demand = et0[first:end].mean()
        for unit in range(len(value)):
            if variance[unit, time] > ZERO:
                seen, precision = max(value[unit, time], ZERO) / demand, 1 / variance[unit, time]
                for day in range(first, end):
                    weight[unit, day] += precision
                    share[unit, day] += (seen - share[unit, day]) * precision / weight[unit, day]


@kernel
def _bridge_gaps(share: np.ndarray, weight: np.ndarray) -> None:
    for unit in range(len(share)):
        before = -LONGEST_GAP - 2
        for after in range(share.shape[1]):
            if weight[unit, after] > ZERO:
                for day in range(before + 1, after if after - before - 1 <= LONGEST_GAP else before):
                    along = (day - before) / (after - before)
                    share[unit, day] = (1 - along) * share[unit, before] + along * share[unit, after]
                    weight[unit, day] = min(weight[unit, before], weight[unit, after])
                before = after


def _shortfall(ensemble: Ensemble, et: np.ndarray, counted: np.ndarray) -> np.ndarray:
    """max(ET - rain, 0) of each week from sowing to maturity, as gross mm (unit, day)."""
    period, irrigation = ensemble.period, ensemble.settings.irrigation
    length, limit = irrigation.cycle or BALANCE_DAYS, daily_limit(irrigation) or np.inf
    lacking = (et / ensemble.crop.values["et_bias"] - period.weather[RAIN].mean(axis=1)) * counted
    gross = np.zeros_like(lacking)
    for first in range(period.sowing, period.maturity + 1, length):
        week = slice(first, min(first + length, period.maturity + 1))
        total = lacking[:, week].sum(axis=1, keepdims=True).clip(0) / ensemble.season.irrigation_efficiency
        # As fast as the system allows: a sprinkle on every day would mostly evaporate.
        applied = np.minimum(np.cumsum(counted[:, week], axis=1) * np.minimum(total, limit), total)
        gross[:, week] = np.diff(applied, axis=1, prepend=0)
    so_far = np.cumsum(gross, axis=1).clip(max=irrigation.season_limit or np.inf)
    return np.diff(so_far, axis=1, prepend=0) if irrigation.season_limit else gross
