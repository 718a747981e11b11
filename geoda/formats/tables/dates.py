"""Columns of dates, in the spellings that people and spreadsheets use."""

import calendar
import re
from collections.abc import Iterable
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.formats.tables.columns import DATE_PARTS, squashed
from geoda.formats.tables.numbers import EMPTY, parse_numbers
from geoda.formats.tables.sheet import Sheet

ORDERS = ("day-first", "month-first")
_TIME = r"(?:[T, ]+\d\d?[:.h]\d\d.*)?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})[-/. _年](\d\d?)[-/. _月](\d\d?)日?{_TIME}")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0|T?(?:\d\d){1,3}Z?)?")
_YEAR_LAST = re.compile(rf"(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{{4}}|\d\d){_TIME}")
_DAY_OF_YEAR = re.compile(r"A?(\d{4})[-_/ ]?(\d{3})")
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_EXCEL_EPOCH = date(1899, 12, 30)


def date_form(unit: str | None) -> str | None:
    """Also from a header such as `Date (dd/mm/yyyy)`."""
    if unit and "%" in unit:
        return unit
    plain = squashed(unit or "")
    if re.fullmatch(r"dayfirst|d+m+y+", plain):
        return ORDERS[0]
    return ORDERS[1] if re.fullmatch(r"monthfirst|m+d+y+", plain) else None


def date_order(texts: Iterable[str]) -> str | None:
    """Whether a table's dates put the day or the month first, or None where nothing tells."""
    parts = [found for text in set(texts) if (found := _YEAR_LAST.fullmatch(text))]
    if any(int(found[1]) > 12 for found in parts) or all(f[2] == "." or f[1] == f[3] for f in parts):
        return "day-first"
    if any(int(found[3]) > 12 for found in parts):
        return "month-first"
    return None


def read_dates(sheet: Sheet, cells: pd.Series, name: str, form: str | None) -> np.ndarray:
    """datetime64[D], NaT where empty. `form` is one of ORDERS, a strptime pattern, or None if unknown."""
    codes, distinct = pd.factorize(cells.to_numpy())
    days: list[date | None] = []
    for n, text in enumerate(distinct):
        if form is None and _YEAR_LAST.fullmatch(text):
            raise InputError(
                f"{sheet.at(cells.index[codes == n][0])}: {name} `{text}` is ambiguous: the day or the month "
                f"may come first. Add `units: {{{name}: day-first}}` or `month-first` to the source."
            )
        try:
            days.append(None if text.lower() in EMPTY or text in ("-99", "-999") else parse_date(text, form))
        except (ValueError, OverflowError):
            raise InputError(
                f"{sheet.at(cells.index[codes == n][0])}: {name} is `{text[:40]}`, which is not a date. "
                "Write it as year-month-day, such as 2021-05-01."
            ) from None
    found = np.array(days, "datetime64[D]")
    _check_not_swapped(sheet, name, list(distinct), found, codes)
    return found[codes]


def times_of_day(cells: pd.Series) -> np.ndarray:
    """In hours, from `13:30` alone or after a date, or from 13 or 1330. NaN where there is none."""

    def hours(text: str) -> float:
        if found := re.search(r"(?:^|[T, ])(\d\d?)[:h](\d\d)", text) or re.fullmatch(
            r"(?:\d{8}T?(?=\d\d))?(\d\d?)(\d\d)?(?:\d\dZ?)??", text
        ):
            hour = int(found[1]) + int(found[2] or 0) / 60
            half = re.search(r"(?i)([ap])\.?m\b", text)
            return hour % 12 + 12 * (half[1] in "pP") if half else hour
        return np.nan

    codes, distinct = pd.factorize(cells.to_numpy())
    return np.array([hours(text) for text in distinct], float)[codes]


def _check_not_swapped(
    sheet: Sheet, name: str, texts: list[str], days: np.ndarray, codes: np.ndarray
) -> None:
    """A program that expects the other order swaps day and month up to the 12th, and cannot after it."""
    year, month = days.astype("datetime64[Y]"), days.astype("datetime64[M]")
    day_number, month_number = (days - month).astype(int), (month - year).astype(int)  # from 0
    is_text = np.array([bool(_YEAR_LAST.fullmatch(text)) for text in texts], bool)
    converted, early = ~is_text & ~np.isnat(days), day_number < 12
    if not (swappable := converted & early & (day_number != month_number)).any():
        return
    swapped = days.copy()
    swapped[swappable] = (year[swappable].astype("datetime64[M]") + day_number[swappable]).astype(
        "datetime64[D]"
    ) + month_number[swappable]
    if is_text.any() and early[converted].all() and not early[is_text].any():
        sign = f"the later days are text, such as `{texts[is_text.argmax()]}`, and the others true dates"
    elif name == "date" and len(days) >= 8 and 3 * _disorder(swapped[codes]) < _disorder(days[codes]) - 1:
        sign = "its rows are in order only if they are swapped back"
    else:
        return
    raise InputError(
        f"{sheet.name}: in `{name}`, the day and the month seem to have been swapped up to the 12th of each "
        f"month: {sign}. Import the original again as text, or write the dates as year-month-day."
    )


def _disorder(days: np.ndarray) -> int:
    """The steps against the rows' main direction in time."""
    steps = np.diff(days[~np.isnat(days)]).astype(int)
    return int(min((steps < 0).sum(), (steps > 0).sum()))


def parse_date(text: str, form: str | None) -> date:
    day = datetime.strptime(text, form).date() if form and "%" in form else _recognise(text.lstrip("'"), form)
    if not 1700 <= day.year <= 2250:
        raise ValueError(text)
    return day


def dates_from_parts(sheet: Sheet, parts: dict[str, pd.Series]) -> np.ndarray:
    """From the year with the month and day, or with the day of the year."""
    year = parse_numbers(sheet, parts["year"], DATE_PARTS[0])[0]
    by_month = "month" in parts and "day_of_month" in parts
    day = parse_numbers(
        sheet, parts["day_of_month" if by_month or "doy" not in parts else "doy"], DATE_PARTS[2]
    )[0]
    month = np.ones(len(year))
    if by_month:
        numbered = parts["month"].map(
            lambda text: str(_MONTHS.index(text[:3].lower()) + 1) if text[:3].lower() in _MONTHS else text
        )
        month = parse_numbers(sheet, numbered, DATE_PARTS[1])[0]
    known = np.isfinite(year + month + day)
    first = (
        np.where(known, (year.clip(0, 9999) - 1970) * 12 + month.clip(0, 13) - 1, 0)
        .astype(int)
        .astype("datetime64[M]")
    )
    days = first.astype("datetime64[D]") + np.where(known, day.clip(0, 400) - 1, 0).astype(int)
    period = "datetime64[M]" if by_month else "datetime64[Y]"
    wrong = (
        (days.astype(period) != first.astype(period)) | (month < 1) | (month > 12) | (abs(year - 1975) > 275)
    )
    if (wrong := wrong & known).any():
        line = parts["year"].index[wrong][0]
        written = ", ".join(f"{name.replace('_', ' ')} {cells[line]}" for name, cells in parts.items())
        raise InputError(
            f"{sheet.at(line)}: the calendar has no {written}. Correct it, with a four-digit year."
        )
    return np.where(known, days, np.datetime64("NaT"))


def _recognise(text: str, order: str | None) -> date:
    if found := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return date(int(found[1]), int(found[2]), int(found[3]))
    if found := _YEAR_LAST.fullmatch(text):
        day, month = (found[1], found[3]) if order == "day-first" else (found[3], found[1])
        return date(_full_year(found[4]), int(month), int(day))
    if (found := _DAY_OF_YEAR.fullmatch(text)) and 1 <= int(found[2]) <= 365 + calendar.isleap(int(found[1])):
        return date(int(found[1]), 1, 1) + timedelta(int(found[2]) - 1)
    if re.fullmatch(r"\d{5}([.,]\d+)?", text) and 26_000 < int(text[:5]) < 60_000:
        return _EXCEL_EPOCH + timedelta(int(text[:5]))
    if re.fullmatch(r"\d{13}", text):  # milliseconds, as Earth Engine exports them
        return date(1970, 1, 1) + timedelta(milliseconds=int(text))
    return _with_month_name(text)


def _with_month_name(text: str) -> date:
    text = re.sub(r"[T, ]+\d\d?:\d\d.*", "", text)
    months = [squashed(word)[:3] for word in re.findall(r"[^\W\d_]{3,}", text)]
    (month,) = [_MONTHS.index(word) + 1 for word in months if word in _MONTHS]
    first, second = re.findall(r"\d+", text)
    day, year = (second, first) if len(first) == 4 else (first, second)
    return date(_full_year(year), month, int(day))


def _full_year(text: str) -> int:
    return int(text) if len(text) == 4 else int(text) + (2000 if int(text) < 50 else 1900)
