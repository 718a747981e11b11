"""Every view of the canopy, joined into one series of green cover."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from geoda.core.compiled import F
from geoda.core.scene import Series
from geoda.core.variables import OBSERVED
from geoda.engine.seasons.curves import cover_of
from geoda.sensors import optical

CLUMPING = 0.7  # a satellite sees a crop in rows as this share of its leaf area
CHLOROPHYLL = 60.0  # ug/cm2, of a healthy crop
LOWEST = -0.1  # water and snow count as bare ground


@dataclass(frozen=True)
class _View:
    variable: str
    bands: tuple[Series, ...]  # one series; or red and near infrared

    def read(self, times: np.ndarray, units: np.ndarray) -> np.ndarray:
        value, *others = (each.value[np.ix_(times, units)] for each in self.bands)
        for nir in others:
            value = (nir - value) / np.maximum(nir + value, 0.01)
        return value

    def cover(self, times: np.ndarray, units: np.ndarray) -> np.ndarray:
        series = self.bands[0]
        return np.interp(self.read(times, units), *_scale(self.variable, series.reading, series.sensor))


class Signal:
    """The observations from `first` to `last`. Mixed ones are used only where there are no others."""

    def __init__(self, observations: Sequence[Series], first: np.datetime64, last: np.datetime64) -> None:
        views = list(_views(observations))
        pure = [view for view in views if not view.bands[0].mixed]
        self.mixed = bool(views) and not pure
        self.variable = (pure or views)[0].variable if views else "lai"
        self._views = [
            (view, np.flatnonzero((view.bands[0].day >= first) & (view.bands[0].day <= last)))
            for view in pure or views
        ]
        days = [view.bands[0].day[times] for view, times in self._views]
        self.day = np.unique(np.concatenate([np.empty(0, "datetime64[D]"), *days]))

    def cover(self, units: np.ndarray) -> np.ndarray:
        """Float32 (unit, day), NaN where unseen. Of two views on one day, the greener had less cloud."""
        return self._joined(((view, times, view.cover(times, units)) for view, times in self._views), units)

    def readings(self, units: np.ndarray) -> np.ndarray:
        """Likewise, the first `variable` as it was observed."""
        own = [(view, times) for view, times in self._views if view.variable == self.variable]
        return self._joined(((view, times, view.read(times, units)) for view, times in own), units)

    def _joined(self, parts: Iterator[tuple[_View, np.ndarray, np.ndarray]], units: np.ndarray) -> np.ndarray:
        joined = np.full((len(self.day), len(units)), np.nan, F)
        for view, times, values in parts:
            rows = self.day.searchsorted(view.bands[0].day[times])
            joined[rows] = np.fmax(joined[rows], values)
        return np.ascontiguousarray(joined.T)


def _views(observations: Sequence[Series]) -> Iterator[_View]:
    for series in observations:
        if OBSERVED[series.variable].bare is not None:
            yield _View(series.variable, (series,))
        elif series.band == "red":
            alike = (s for s in observations if s.sensor == series.sensor and s.band in ("nir", "nir08"))
            if nir := next((s for s in alike if np.array_equal(s.day, series.day)), None):
                yield _View("ndvi", (series, nir))


@cache
def _scale(variable: str, reading: str, sensor: str | None) -> tuple[np.ndarray, np.ndarray]:
    """Readings of a variable in rising order, and the cover that each stands for."""
    lai = np.array([0, 0.15, 0.3, 0.5, 0.75, 1, 1.5, 2, 3, 4, 6])
    match reading:
        case "optical":
            readings = np.maximum.accumulate(optical.typical(sensor, variable, CHLOROPHYLL, CLUMPING * lai))
            lower = min(
                (OBSERVED[variable].bare or 0) - readings[0], 0
            )  # a tilled field shows little stubble
            readings += lower * (1 - cover_of(lai))
        case "fapar":
            readings = 0.1 + 0.85 * cover_of(CLUMPING * lai)
        case "cover":
            readings = cover_of(lai)
        case _:
            readings = lai
    below = readings[0] + LOWEST * (readings[-1] - readings[0])
    return np.r_[below, readings], np.r_[LOWEST, cover_of(lai)]
