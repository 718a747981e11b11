"""Which days a value covers and, for ET, whether it is their total or their mean."""

import re
from dataclasses import replace

import numpy as np

from geoda.core.errors import Doubt, InputError
from geoda.core.units import plain_unit
from geoda.core.variables import CANOPY
from geoda.formats.rasters.piece import Piece

Period = int | str  # days, "dekad" or "month"
_DAY = np.timedelta64(1, "D")


def split_unit(unit: str | None) -> tuple[str | None, Period | None]:
    """`mm/8day` as `mm` and 8; `mm/month` as `mm` and "month"; other units as they are."""
    found = re.fullmatch(
        r"(.+)/(?:(\d+)-?d(?:ays?)?|(de[kc]ade?)|(mon?(?:th)?)|(week))", plain_unit(unit or "")
    )
    if not found:
        return unit, None
    return found[1], int(found[2]) if found[2] else "dekad" if found[3] else "month" if found[4] else 7


def is_rate(unit: str) -> bool:
    """Whether a unit is per time, as against an amount."""
    return bool(re.search(r"/(day|h|s)$|^w/", plain_unit(unit)))


def spans(day: np.ndarray, period: Period, may_close: bool = False) -> tuple[np.ndarray, np.ndarray]:
    """The first day and the length of the period that each date opens or, in the calendar's, lies in.

    With `may_close`, dates that are all last days of MODIS's periods are taken as such.
    """
    month = day.astype("datetime64[M]")
    first, after = month.astype("datetime64[D]"), (month + 1).astype("datetime64[D]")
    if period == "dekad":
        dekad = np.minimum((day - first).astype(int) // 10, 2)
        first = first + 10 * dekad
        after = np.where(dekad == 2, after, first + 10)
    elif period != "month":
        closes = may_close and period in (8, 16) and _keeps_to_the_year(day + 1, int(period))
        first = day - (int(period) - 1) * closes
        after = first + int(period)
        if _keeps_to_the_year(first, int(period)):
            after = np.minimum(after, (first.astype("datetime64[Y]") + 1).astype("datetime64[D]"))
    return first, (after - first).astype(int)


def period_in_dates(day: np.ndarray) -> Period | None:
    """The period that these sorted dates are spaced by, if any. Daily dates give 1."""
    gaps = np.diff(day).astype(int)
    if not gaps.size:
        return None
    if np.median(gaps) == 1 or gaps.min() == 1:
        return 1
    for period in ("month", "dekad"):
        first, length = spans(day, period)
        place, left = (day - first).astype(int), (first + length - day).astype(int)
        follow_on = np.mean(first[1:] == (first + length)[:-1]) >= 0.5
        if follow_on and (
            np.ptp(place) == 0 or np.ptp(left) == 0 or (period == "month" and np.ptp(place) <= 2)
        ):
            return period
    return 8 if (_day_of_year(day) % 8 == 0).all() and np.median(gaps) == 8 else None


def undeclared_composites(day: np.ndarray, variable: str, name: str) -> list[str]:
    """A warning where dates keep a calendar of composites, so that each may be a week or two off."""
    day = np.unique(day)
    if len(day) < 4 or variable not in CANOPY:
        return []
    period, gap = period_in_dates(day), int(np.median(np.diff(day).astype(int)))
    if gap in (8, 16) and not re.search(r"(?i)landsat|L[CE]0\d", name):
        period = gap if _keeps_to_the_year(day, gap) or _keeps_to_the_year(day + 1, gap) else None
    if period is None or period == 1:
        return []
    first, length = spans(day, period, may_close=True)
    if not ((day == first).all() or (day == first + length - 1).all()):
        return []
    what = f"a {period}" if isinstance(period, str) else f"one of MODIS's periods of {period} days"
    note = (
        f"{name}: the dates of {variable} look like those of composites: each opens or closes {what}. Add "
        f"`period: {period}` to date each at its middle, or `period: 1` if they are single days."
    )
    return [Doubt(note) if period in ("month", 16) else note]


def _keeps_to_the_year(first: np.ndarray, days: int) -> bool:
    """Whether these dates open periods that start again each 1 January, as MODIS's do."""
    return bool((_day_of_year(first) % days == 0).all())


def as_composites(
    pieces: list[Piece], stated: Period | None, variable: str, name: str, notes: list[str]
) -> list[Piece]:
    """Pieces of a state such as LAI, with `time` at the start of each period, and `days`."""
    if not stated and all(piece.days is None and not piece.period for piece in pieces):
        notes += undeclared_composites(np.concatenate([piece.ends[0] for piece in pieces]), variable, name)
    elif not stated:
        notes.append(f"{name}: its composites are dated at their middles; `period` overrides this.")

    every = np.unique(np.concatenate([piece.ends[0] for piece in pieces]))
    may_close = isinstance(stated, int) and len(every) > 3 and _keeps_to_the_year(every + 1, stated)

    def spanned(piece: Piece) -> Piece:
        if not (period := stated or (piece.period if piece.days is None else None)):
            return piece
        first, days = spans(piece.ends[0], period, may_close)
        return replace(piece, time=first.astype("datetime64[s]"), days=days)

    return [spanned(piece) for piece in pieces]


def at_mid_period(piece: Piece) -> Piece:
    """A composite of a state stands for the middle of its period."""
    if piece.days is None:
        return piece
    return replace(piece, time=(piece.ends[0] + piece.days // 2).astype("datetime64[s]"), days=None)


def with_periods(pieces: list[Piece], stated: Period | None, name: str, notes: list[str]) -> list[Piece]:
    """ET pieces with `time` at the start of each period, and `days`. Their unit loses its period."""
    unit, unit_period = split_unit(pieces[0].encoding.unit)
    if stated and unit_period and stated != unit_period:
        raise InputError(
            f"{name}: `period: {stated}` contradicts the unit {pieces[0].encoding.unit}. Drop one."
        )
    pieces = [replace(p, encoding=replace(p.encoding, unit=split_unit(p.encoding.unit)[0])) for p in pieces]
    if stated is None and all(piece.days is not None for piece in pieces):
        return pieces
    day = np.unique(np.concatenate([p.time for p in pieces if p.time is not None]).astype("datetime64[D]"))
    period = stated or unit_period or pieces[0].period or _inferred(day, unit, name, notes)
    if period == 1:
        return [replace(piece, days=None) for piece in pieces]
    first, length = spans(day, period)
    if (first[1:] < (first + length)[:-1]).any():
        raise InputError(
            f"{name}: its dates lie closer than the period of {period} allows. Correct `period`."
        )
    places = [np.searchsorted(day, np.array(piece.time, "datetime64[D]")) for piece in pieces]
    return [
        replace(piece, time=first[place].astype("datetime64[s]"), days=length[place])
        for piece, place in zip(pieces, places, strict=True)
    ]


def _inferred(day: np.ndarray, unit: str | None, name: str, notes: list[str]) -> Period:
    period = period_in_dates(day)
    # A satellite that passes every 8 days looks like 8-day means; an amount has some period.
    if (period == 8 and unit and is_rate(unit)) or (period is None and unit and not is_rate(unit)):
        raise InputError(
            f"{name}: ET is in {unit}, but over which days is not clear from the dates. Add `period: 1` for "
            "single days, or the days that each value covers: a number such as 8, `dekad` or `month`."
        )
    if period not in (None, 1):
        what = period if isinstance(period, str) else f"{period} days"
        notes.append(
            f"{name}: by its dates, each ET value covers one period ({what}); `period` overrides this."
        )
    return period or 1


def _day_of_year(day: np.ndarray) -> np.ndarray:
    """From 0."""
    return ((day - day.astype("datetime64[Y]").astype("datetime64[D]")) / _DAY).astype(int)
