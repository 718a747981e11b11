"""Totals of ET whose period reaches beyond the days that are run."""

import numpy as np

from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import day_of_year
from geoda.model.reference_et import extraterrestrial

BARE = 0.25  # a bare field's ET over a crop's, under the same sun
GREEN = (0.2, 0.3, 0.85, 1.0)  # shares of the season at which the canopy opens, closes, fades and is gone


def overlaps(last: np.ndarray, lengths: np.ndarray, period: Period) -> np.ndarray:
    """Whether each total lies within the run, or else shares a day with the season."""
    first = last - lengths + 1
    within = (first >= 0) & (last < period.length)
    return within | ((first < period.length) & (last >= period.sowing))


def run_part(
    last: np.ndarray, lengths: np.ndarray, period: Period, latitude: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The day before each total's days in the run, the last of them, and their likely share of its ET.

    The land is taken to be bare on the other days.
    """
    before = last - lengths
    since, until = before.clip(-1), last.clip(max=period.length - 1)
    if (since == before).all() and (until == last).all():
        return since, until, np.ones(len(last))
    days = np.arange(before.min(), last.max() + 1)
    of_year = day_of_year((np.datetime64(period.start) + days[0]).item(), len(days))
    green = np.interp((days - period.sowing) / max(period.maturity - period.sowing, 1), GREEN, (0, 1, 1, 0))
    likely = np.cumsum((BARE + (1 - BARE) * green) * (extraterrestrial(latitude, of_year) + 0.1))
    inside, whole = (likely[b - days[0]] - likely[a - days[0]] for a, b in ((since, until), (before, last)))
    return since, until, inside / whole
