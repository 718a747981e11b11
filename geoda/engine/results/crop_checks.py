"""Flags for units that a filter can fit, but that do not look like the crop of the recipe."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from geoda.core.compiled import ONE, ZERO, clip, kernel
from geoda.core.scene import Series
from geoda.core.variables import OBSERVED, Quality
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.screening import Screened, scenes_of
from geoda.filters import gate
from geoda.filters.batch import Posterior

FULL_CANOPY = 0.6  # of a variable's span, above bare soil: an LAI of 4.2, an NDVI of 0.8
BARE, SEEDLINGS, GREEN = 0.15, 0.25, 0.65  # shares of a full canopy
EARLY_DAYS = 25  # after sowing
APART = 0.4  # of a full canopy
LOW_SHARE = 1 / 3  # of the free run's yield


def greenness(variable: str, values: np.ndarray) -> np.ndarray:
    """0 over bare soil, and about 1 for a full canopy."""
    observed = OBSERVED[variable]
    return (values - (observed.bare or 0)) / (FULL_CANOPY * observed.span)


@dataclass(frozen=True)
class _Canopy:
    """One source's view of the leaves: a variable's columns, or those of red and near infrared."""

    variable: str
    day: np.ndarray  # of the period
    columns: tuple[slice, ...]

    def read(self, values: np.ndarray, units: np.ndarray | slice, time: int | np.ndarray) -> np.ndarray:
        """Greenness, from (unit, seen)."""
        first, *others = (values[units, columns.start + time] for columns in self.columns)
        for nir in others:
            first = (nir - first) / np.maximum(nir + first, 0.01)
        return greenness(self.variable, first)

    def stays(self, screened: Screened, times: np.ndarray, low: float, high: float) -> np.ndarray:
        """Units that were seen at some of these times, and always between `low` and `high`."""
        units = np.arange(len(screened.value))
        seen = np.zeros(len(units), bool)
        for time in np.flatnonzero(times).tolist():  # most units fail at the first, so the rest cost little
            used = screened.variance[units, self.columns[0].start + time] > 0
            value = self.read(screened.value, units, time)
            within = (value > low) & (value < high)
            seen[units] = np.where(used, within, seen[units])
            units = units[within | ~used]
        return seen


def crop_flags(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened, posterior: Posterior
) -> dict[Quality, np.ndarray]:
    """Each flag's units."""
    period, no_crop, early = ensemble.period, *np.zeros((2, len(screened.value)), bool)
    for canopy in _canopies(ensemble, observations):
        since_sowing, times = canopy.day - period.sowing, np.arange(len(canopy.day))
        usual = canopy.read(ensemble.free_run().predicted.T, slice(None), times).mean(axis=0)
        young = (since_sowing >= 0) & (since_sowing <= EARLY_DAYS) & (usual < SEEDLINGS)
        starts_green = canopy.stays(screened, young, GREEN, np.inf)
        if starts_green.any():
            ends_green = canopy.stays(screened, canopy.day >= period.maturity, GREEN, np.inf)
            no_crop |= starts_green & ends_green & canopy.stays(screened, since_sowing >= 0, GREEN, np.inf)
        if (bare_in_summer := canopy.stays(screened, usual > 3 * BARE, -np.inf, BARE)).any():
            no_crop |= bare_in_summer & canopy.stays(screened, since_sowing > EARLY_DAYS, -np.inf, BARE)
        early |= starts_green
    flags = {Quality.NOT_A_CROP: no_crop, Quality.GREEN_AT_SOWING: early & ~no_crop}
    if (report := ensemble.schedule.reports.get("yield")) is not None:
        free_yield = ensemble.free_run().reported[report.start].mean()
        flags[Quality.LOW_YIELD] = posterior.stats[:, report.start, 0] < LOW_SHARE * free_yield
    return flags


def strays(ensemble: Ensemble, observations: Sequence[Series], screened: Screened) -> np.ndarray:
    """Units that were green at some time, and whose greenness is far from most members', twice or more."""
    found = np.zeros(len(screened.value), bool)
    if ensemble.period.stage[-1] < 1.3:  # the crop cannot grow in this weather, which has its own flag
        return found
    for canopy in _canopies(ensemble, observations):
        times = np.arange(len(canopy.day))
        members = np.sort(canopy.read(ensemble.free_run().predicted.T, slice(None), times), axis=0).clip(0, 1)
        usual, low, high = members.mean(axis=0), members[len(members) // 4], members[-1 - len(members) // 4]
        lowest, highest = (
            np.minimum(usual - APART, low - APART / 2),
            np.maximum(usual + APART, high + APART / 2),
        )
        green = canopy.read(screened.value, slice(None), times)
        seen = screened.status[:, canopy.columns[0]] != gate.UNSEEN
        found |= _are_apart(np.ascontiguousarray(green), seen, lowest, highest)
    return found


@kernel
def _are_apart(green: np.ndarray, seen: np.ndarray, lowest: np.ndarray, highest: np.ndarray) -> np.ndarray:
    """`green` and `seen` are (unit, time)."""
    found = np.empty(len(green), np.bool_)
    for unit in range(len(green)):
        count, greenest = 0, ZERO
        for time in range(len(lowest)):
            own = clip(green[unit, time], ZERO, ONE)
            count += seen[unit, time] & ((own < lowest[time]) | (own > highest[time]))
            greenest = max(greenest, own if seen[unit, time] else ZERO)
        found[unit] = count >= 2 and greenest > 2 * BARE
    return found


def _canopies(ensemble: Ensemble, observations: Sequence[Series]) -> Iterator[_Canopy]:
    """A mixed signal is left out: other cover may well be green, or bare, all season."""
    for channel, times, columns in ensemble.schedule.seen:
        series = observations[channel]
        if OBSERVED[series.variable].bare is not None and not series.mixed:
            yield _Canopy(series.variable, ensemble.period.index(series.day[times]), (columns,))
    mixed = {series.sensor for series in observations if series.mixed}
    for (sensor, days, _), bands in scenes_of(ensemble, observations).items():
        red, nir = bands.get("red"), bands.get("nir", bands.get("nir08"))
        if red and nir and sensor not in mixed:
            yield _Canopy("ndvi", np.array(days), (red, nir))
