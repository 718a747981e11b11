"""A season's observations, screened and laid out for the kernels."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geoda.core.compiled import ZERO, kernel
from geoda.core.scene import Series
from geoda.core.variables import CANOPY, OBSERVED
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.observation_error import LEAST_SD, late_factor, own_sd
from geoda.filters import gate
from geoda.sensors.soil_moisture import rescale

_CACHED_VALUES = 200_000  # are laid out at a time: beyond the processor's cache it is five times slower
DRY = 0.8  # a free run that meets less than this share of its demand is short of water


@dataclass(frozen=True)
class Screened:
    """All are (unit, seen). `variance` is zero wherever the status is not USED."""

    value: np.ndarray
    variance: np.ndarray
    status: np.ndarray

    def of(self, units: np.ndarray | slice) -> "Screened":
        return Screened(self.value[units], self.variance[units], self.status[units])


def screen(ensemble: Ensemble, observations: Sequence[Series], units: np.ndarray) -> Screened:
    shape = (len(units), ensemble.schedule.seen_count)
    screened = Screened(np.empty(shape, np.float32), np.empty(shape, np.float32), np.empty(shape, np.uint8))
    size = max(_CACHED_VALUES // max(shape[1], 1), 256)
    for block in (slice(first, first + size) for first in range(0, len(units), size)):
        _fill(screened.of(block), ensemble, observations, units[block])
    return screened


def _fill(screened: Screened, ensemble: Ensemble, observations: Sequence[Series], units: np.ndarray) -> None:
    value, sd, status = screened.value, screened.variance, screened.status  # the sd is squared at the end
    for channel, times, columns in ensemble.schedule.seen:
        series = observations[channel]
        values, errors = _pick(series.value, times, units), _pick(series.sd, times, units)
        if series.rescale:
            values, errors = _rescaled(ensemble, series, times, columns, values, errors)
        values, errors = (np.ascontiguousarray(each, np.float32) for each in (values, errors))
        _lay_out(values, errors, np.isfinite(values + errors), columns.start, value, sd, status)
        sd[:, columns] = own_sd(series, ensemble.crop, sd[:, columns])
    _mark_doubtful(ensemble, observations, value, sd, status)
    if not ensemble.season.irrigation_unknown:  # else an early death is the best evidence of too little water
        for channel, _, columns in ensemble.schedule.seen:
            stage = ensemble.period.stage[ensemble.schedule.seen_days[columns]]
            sd[:, columns] *= late_factor(observations[channel], ensemble.crop, stage)
    sd *= status == gate.USED
    sd *= sd


@kernel
def _lay_out(
    values: np.ndarray,
    errors: np.ndarray,
    there: np.ndarray,
    first: int,
    value: np.ndarray,
    sd: np.ndarray,
    status: np.ndarray,
) -> None:
    """Turn a series (time, unit) into the columns from `first` on. Its NaNs are never used."""
    for unit in range(len(value)):
        for time in range(len(values)):
            column = np.uint64(first) + np.uint64(time)  # unsigned, so that it is not checked for wrapping
            seen, reading, error = there[time, unit], values[time, unit], errors[time, unit]
            value[unit, column] = reading if seen else ZERO
            sd[unit, column] = max(error, LEAST_SD) if seen else ZERO
            status[unit, column] = gate.USED if seen else gate.UNSEEN


def _pick(array: np.ndarray, times: np.ndarray, units: np.ndarray) -> np.ndarray:
    rows = slice(times[0], times[-1] + 1) if times[-1] - times[0] < len(times) else times
    if units[-1] - units[0] < len(units):
        return array[rows, units[0] : units[-1] + 1]
    return array[rows, units] if isinstance(rows, slice) else array[np.ix_(times, units)]


def _rescaled(
    ensemble: Ensemble,
    series: Series,
    times: np.ndarray,
    columns: slice,
    values: np.ndarray,
    errors: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Irrigation shows as a higher level, so where it is estimated the match is made outside its season."""
    day, period = ensemble.period.index(series.day[times]), ensemble.period
    fit = np.ones(len(times), bool)
    if ensemble.season.irrigation_unknown:
        fit = (day < period.sowing + 20) | (day > period.maturity + 10)
    return rescale(values, errors, ensemble.free_run().predicted[columns].mean(axis=1), fit)


def scenes_of(ensemble: Ensemble, observations: Sequence[Series]) -> dict[tuple, dict[str, slice]]:
    """Each band's columns, by the sensor, the days and the source that the bands have in common."""
    scenes: dict[tuple, dict[str, slice]] = {}
    for channel, times, columns in ensemble.schedule.seen:
        series, source = observations[channel], 0
        if series.variable == "reflectance":
            days = tuple(ensemble.period.index(series.day[times]).tolist())
            while series.band in scenes.get((series.sensor, days, source), ()):
                source += 1
            scenes.setdefault((series.sensor, days, source), {})[str(series.band)] = columns
    return scenes


def _mark_doubtful(
    ensemble: Ensemble, observations: Sequence[Series], value: np.ndarray, sd: np.ndarray, status: np.ndarray
) -> None:
    """Mark missed clouds, and the next crop. Bands are judged together, by their sensor's NDVI."""
    ripe = ensemble.period.early_maturity
    for channel, times, columns in ensemble.schedule.seen:
        if (bare := OBSERVED[(series := observations[channel]).variable].bare) is not None:
            day = ensemble.period.index(series.day[times])
            own = np.ascontiguousarray(value[:, columns]), np.ascontiguousarray(sd[:, columns])
            status[:, columns] = gate.screen(day, *own, np.float32(bare), ripe)
            sd[:, columns] = own[1]
    for (_, days, _), bands in scenes_of(ensemble, observations).items():
        red, nir = bands.get("red"), bands.get("nir", bands.get("nir08"))
        if red and nir:
            ndvi = (value[:, nir] - value[:, red]) / np.maximum(value[:, nir] + value[:, red], 0.01)
            error = np.float32(OBSERVED["ndvi"].absolute_error) * ((sd[:, nir] > 0) & (sd[:, red] > 0))
            marks = gate.screen(np.array(days), ndvi, error, np.float32(OBSERVED["ndvi"].bare), ripe)
            unit, time = np.nonzero(marks > gate.USED)
            for columns in bands.values():
                status[unit, columns.start + time] *= marks[unit, time]


def unexplained_water(ensemble: Ensemble, observations: Sequence[Series], screened: Screened) -> np.ndarray:
    """Units that are greener, or use more water, than nearly any rainfed member of a dry season."""
    flagged = np.zeros(len(screened.value), bool)
    if ensemble.season.irrigation != "none" or ensemble.free_run().water_factor > DRY:
        return flagged
    period, predicted = ensemble.period, ensemble.free_run().predicted
    for channel, times, columns in ensemble.schedule.seen:
        series = observations[channel]
        if series.variable not in (*CANOPY, "et") or series.band not in (None, "nir", "nir08", "ndvi"):
            continue
        day = period.index(series.day[times])
        grown = period.sowing + np.array([0.45, 0.9]) * (period.maturity - period.sowing)
        chosen = columns.start + np.flatnonzero((day >= grown[0]) & (day <= grown[1]))
        if len(chosen):
            used = screened.variance[:, chosen] > 0
            count = np.maximum(used.sum(axis=1), 1)
            # Members are ranked by the whole stretch: none of them is the best on every day.
            # A canopy saturates, so that it can hardly outdo the very best of them.
            best = max(predicted.shape[1] // (20 if series.variable == "et" else 8), 1)
            lushest = np.argsort(predicted[chosen].sum(axis=0))[-best:]
            excess = (screened.value[:, chosen] - predicted[chosen][:, lushest].mean(axis=1)) * used
            noise = np.sqrt(screened.variance[:, chosen].sum(axis=1) / count / np.minimum(count, 4))
            flagged |= excess.sum(axis=1) / count > 1.5 * noise
    return flagged
