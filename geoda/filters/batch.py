"""What goes into a filter for a batch of units, and what comes out. Kernels take these groups as they are."""

from typing import NamedTuple

import numpy as np

from geoda.core.compiled import F


class Observations(NamedTuple):
    """Float32 (unit, seen). No variance means not seen."""

    value: np.ndarray
    variance: np.ndarray


class Posterior(NamedTuple):
    stats: np.ndarray  # (unit, report, [mean, sd, p05, p95])
    outliers: np.ndarray  # (unit,): observations far from the forecast
    misfits: np.ndarray  # (unit,): observations that the analysis did not follow
    effective_members: np.ndarray  # (unit,)
    refilled: np.ndarray  # bool (unit,): few members fitted, so more were drawn
    fit: np.ndarray  # (unit, seen, [forecast, its sd, analysis, its sd]); empty unless asked for

    def of(self, units: slice) -> "Posterior":
        return Posterior(*(part[units] for part in self))

    def put(self, units: np.ndarray, other: "Posterior") -> None:
        for mine, theirs in zip(self, other, strict=True):
            if len(mine):
                mine[units] = theirs


def blank_posterior(units: int, reports: int, seen: int, with_fit: bool) -> Posterior:
    outliers, misfits, effective_members = np.zeros((3, units), F)
    fit = np.full((units if with_fit else 0, seen, 4), np.nan, F)
    stats = np.zeros((units, reports, 4), F)
    return Posterior(stats, outliers, misfits, effective_members, np.zeros(units, bool), fit)
