"""Dates as products spell them in file and band names."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from itertools import pairwise

from geoda.core.errors import InputError

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_YEAR = r"(?P<y>19[5-9]\d|20\d\d)"
_MONTH_NAME = rf"(?P<b>{'|'.join(_MONTHS)})[a-z]*"
_MARK = r"[-_./ ]"


@dataclass(frozen=True)
class Stamp:
    """A date found in a name. `period` is "dekad" or "month" where the name means all of one."""

    day: date
    rest: str  # the name without the date
    period: str | None = None
    days: int | None = None  # where the name gives a span from `day` on


def _calendar_day(found: re.Match[str]) -> date:
    parts = found.groupdict()
    month = _MONTHS.index(parts["b"].lower()) + 1 if parts.get("b") else int(parts["m"])
    day = 10 * int(parts["dekad"]) - 9 if parts.get("dekad") else int(parts.get("d") or 1)
    return date(int(parts.get("y") or f"20{parts['yy']}"), month, day)


def _day_of_year(found: re.Match[str]) -> date:
    day = date(int(found["y"]), 1, 1) + timedelta(int(found["j"]) - 1)
    if day.year != int(found["y"]):
        raise ValueError("no such day of the year")
    return day


def _dekad_of_year(found: re.Match[str]) -> date:
    month, dekad = divmod(int(found["n"]) - 1, 3)
    return date(2000 + int(found["yy"]), month + 1, 10 * dekad + 1)


Spelling = tuple[str, Callable[[re.Match[str]], date], str | None]
_DAYS: list[Spelling] = [
    (rf"{_YEAR}{_MARK}?(?P<m>\d\d){_MARK}?D(?P<dekad>[123])", _calendar_day, "dekad"),
    (rf"{_YEAR}(?P<mark>{_MARK})(?P<m>\d\d?)(?P=mark)(?P<d>\d\d?)(?!\d*k?m(?![a-z]))", _calendar_day, None),
    (rf"{_YEAR}(?P<m>\d\d)(?P<d>\d\d)(T?\d{{6}}|T?\d{{4}}|\d\d)?", _calendar_day, None),
    (rf"{_YEAR}{_MARK}?(doy{_MARK}?|d)?(?P<j>\d{{3}})(T\d{{6}})?(?!m(?![a-z]))", _day_of_year, None),
    (rf"(?<=doy){_YEAR}(?P<j>\d{{3}})\d{{6}}", _day_of_year, None),
    (rf"L[CETOM]\d{{7}}{_YEAR}(?P<j>\d{{3}})", _day_of_year, None),
    (rf"(?P<d>\d\d?){_MARK}?{_MONTH_NAME}{_MARK}?{_YEAR}", _calendar_day, None),
    (rf"{_YEAR}{_MARK}?{_MONTH_NAME}{_MARK}?(?P<d>\d\d?)", _calendar_day, None),
    (rf"{_MONTH_NAME}{_MARK}?(?P<d>\d\d?),?{_MARK}{_YEAR}", _calendar_day, None),
    (r"(?<=L[123]_AETI_)(?P<yy>\d\d)(?P<n>\d\d)(?!M)", _dekad_of_year, "dekad"),  # WaPOR version 2
    (r"(?<=L[123]_AETI_)(?P<yy>\d\d)(?P<m>\d\d)M", _calendar_day, "month"),
]
_DAY_FIRST: Spelling = (rf"(?P<d>\d\d){_MARK}?(?P<m>\d\d){_MARK}?{_YEAR}", _calendar_day, None)
_MONTH_FIRST: Spelling = (rf"(?P<m>\d\d){_MARK}?(?P<d>\d\d){_MARK}?{_YEAR}", _calendar_day, None)
_SIX_DIGITS: list[Spelling] = [
    (r"(?P<yy>\d\d)(?P<m>\d\d)(?P<d>\d\d)", _calendar_day, None),
    (r"(?P<d>\d\d)(?P<m>\d\d)(?P<yy>\d\d)", _calendar_day, None),
    (r"(?P<m>\d\d)(?P<d>\d\d)(?P<yy>\d\d)", _calendar_day, None),
]
_WHOLE_MONTHS: list[Spelling] = [
    (rf"{_YEAR}{_MARK}?M?(?P<m>\d\d)(?!m(?![a-z]))", _calendar_day, "month"),
    (rf"{_YEAR}{_MARK}?{_MONTH_NAME}", _calendar_day, "month"),
    (rf"(?<![a-z]){_MONTH_NAME}{_MARK}?{_YEAR}", _calendar_day, "month"),
]


def stamps_in(names: list[str], source: str) -> list[Stamp | None]:
    """The date in each name. The names are read together, since one may settle how all are spelt."""
    stamps = [_first(name, _DAYS) for name in names]
    if len({stamp.day for stamp in stamps if stamp}) == 1:  # such as the day of an export
        later = [_first(stamp.rest, _DAYS) if stamp else None for stamp in stamps]
        if all(later) and len({stamp.day for stamp in later if stamp}) > 2:
            return later
    if any(stamps):
        return _with_spans(stamps, names)
    day_first, month_first = ([_first(name, [way]) for name in names] for way in (_DAY_FIRST, _MONTH_FIRST))
    if not any(day_first) and not any(month_first):
        months = [_first(name, _WHOLE_MONTHS) for name in names]
        return months if all(months) and _longest_gap(months) < 400 else _six_digits(names, source) or months
    fits = [sum(stamp is not None for stamp in way) for way in (day_first, month_first)]
    if fits[0] == fits[1] and day_first != month_first:
        raise InputError(
            f"{source}: the date in {names[0]!r} could have the day or the month first. "
            "Name the scenes with YYYY-MM-DD."
        )
    return day_first if fits[0] >= fits[1] else month_first


def _longest_gap(stamps: list[Stamp | None]) -> int:
    days = sorted(stamp.day for stamp in stamps if stamp)
    return max(((later - earlier).days for earlier, later in pairwise(days)), default=0)


def _six_digits(names: list[str], source: str) -> list[Stamp | None] | None:
    """Of the orders that fit every name, the one that puts the dates closest together."""
    ways = [[_first(name, [way]) for name in names] for way in _SIX_DIGITS]
    ways = [way for way in ways if all(stamp and stamp.day.year < 2050 for stamp in way)]
    if not ways:
        return None
    best, *others = sorted(ways, key=_longest_gap)
    days = [[stamp and stamp.day for stamp in way] for way in (best, *others)]
    if len(names) > 1 and others and days[1] != days[0] and _longest_gap(others[0]) < 60:
        raise InputError(
            f"{source}: the date in {names[0]!r} could be {days[0][0]} or {days[1][0]}. "
            "Name the scenes with YYYY-MM-DD."
        )
    return best


def _with_spans(stamps: list[Stamp | None], names: list[str]) -> list[Stamp | None]:
    """A second date is that of processing, unless the pairs follow on from one another or are alike."""
    firsts = [stamp for stamp in stamps if stamp]
    seconds = [later for stamp in firsts if (later := _first(stamp.rest, _DAYS) or _short_end(stamp))]
    if len(seconds) < len(stamps) or re.search(r"L[CETOM]0\d_", names[0]):
        return stamps
    spans = sorted({(first.day, second.day) for first, second in zip(firsts, seconds, strict=True)})
    lengths = {(end - start).days for start, end in spans}
    if len(spans) < 2 or min(lengths) < 2 or max(lengths) > 62:
        return stamps
    gaps = [(start - end).days for (_, end), (start, _) in pairwise(spans)]
    follow_on = 2 * (gaps.count(0) + gaps.count(1)) >= len(gaps)
    if not follow_on and not (len(spans) > 2 and len(lengths) == 1 and min(lengths) > 4):
        return stamps
    names_last_day = gaps.count(1) >= gaps.count(0)
    return [
        Stamp(first.day, second.rest, days=(second.day - first.day).days + names_last_day)
        for first, second in zip(firsts, seconds, strict=True)
    ]


def _short_end(first: Stamp) -> Stamp | None:
    """The end of a span that is written without its year, as in 20210516-0529."""
    found = re.search(r"(?<!\d)-(\d\d)-?(\d\d)(?!\d)", first.rest)
    if not found:
        return None
    month, day = map(int, found.groups())
    try:
        end = date(first.day.year + (month < first.day.month), month, day)
    except ValueError:
        return None
    return Stamp(end, first.rest[: found.start()] + first.rest[found.end() :])


def _first(name: str, spellings: list[Spelling]) -> Stamp | None:
    """The leftmost date, since the processing date follows the acquisition's; the file's own comes first."""
    for text in dict.fromkeys((name.rsplit("/", 1)[-1], name)):
        stamps = []
        for order, (pattern, read, period) in enumerate(spellings):
            for found in re.finditer(rf"(?<!\d){pattern}(?!\d)", text, re.IGNORECASE):
                try:
                    stamp = Stamp(read(found), text[: found.start()] + text[found.end() :], period)
                except ValueError:
                    continue
                stamps.append((found.start(), order, stamp))
        if stamps:
            return min(stamps, key=lambda entry: entry[:2])[2]
    return None
