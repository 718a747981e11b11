"""The days and months that a run's seasons cover, and whether anything was observed in them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import Quality
from geoda.engine.prior.period import Period

Span = tuple[Any, Any]  # the first and last day, as datetime64


def counted(period: Period, sowing_sd: float, whole_year: bool) -> Span:
    """The few members that sow earlier count toward the first month."""
    start = np.datetime64(period.start)
    first = max(period.sowing - int(sowing_sd), 0)
    return start + (min(first, period.counted_from) if whole_year else first), start + period.length - 1


def months_of(spans: Sequence[Span]) -> np.ndarray:
    in_months = np.array(list(set(spans)), "datetime64[M]")
    return np.unique(np.concatenate([np.arange(first, last + 1) for first, last in in_months]))


def check_overlap(
    dates: Mapping[str, np.ndarray], periods: Sequence[Period], sought: list[Span]
) -> list[str]:
    """Refuse a run in which nothing was observed within a season, and note each source that was not."""
    spans = {(np.datetime64(p.start) + p.sowing, np.datetime64(p.start) + p.length - 1) for p in periods}
    spans.update(sought)
    first, last = min(span[0] for span in spans), max(span[1] for span in spans)
    outside = [
        f"{label}: its dates run from {days.min()} to {days.max()}, "
        f"and none is in the season, {first} to {last}."
        for label, days in dates.items()
        if len(days) and not any(((days >= begin) & (days <= end)).any() for begin, end in spans)
    ]
    if outside and len(outside) == len(dates) and not any(Quality.FORECAST in p.flags for p in periods):
        raise InputError(
            f"{outside[0]} Correct the sowing date or year, or give observations of that season."
        )
    return outside
