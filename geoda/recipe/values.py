"""Single values as people write them: dates, names and paths."""

import re
from contextlib import suppress
from datetime import date, datetime
from os import PathLike, fspath
from typing import Annotated, Any

from pydantic import BeforeValidator

YEAR_FIRST = re.compile(r"(\d{4})[-/.](\d\d?)[-/.](\d\d?)(?:[T ][\d:.+Z -]*)?|(\d{4})(\d\d)(\d\d)")
YEARS = re.compile(r"(\d{4})(?:\s*(?:-|\u2013|\.\.|to)\s*(\d{4}))?")
UNAMBIGUOUS = ("%d.%m.%Y", "%d %B %Y", "%d %b %Y", "%d-%b-%Y", "%B %d, %Y", "%b %d, %Y")


def plain_name(text: Any) -> Any:
    """`Canopy Cover` becomes `canopy_cover`. What is not text passes through."""
    return re.sub(r"[\s-]+", "_", text.strip().lower()) if isinstance(text, str) else text


def lower_case(text: Any) -> Any:
    return text.strip().lower() if isinstance(text, str) else text


def as_text_path(given: Any) -> Any:
    return fspath(given) if isinstance(given, PathLike) else given


def as_list(given: Any) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def is_date_like(given: Any) -> bool:
    """Whether a value is meant as a date, even a wrong one, and not as a file."""
    if isinstance(given, str):
        return bool(re.fullmatch(r"[\d\s/.:TZ+-]+|[\w ,]+ \d{1,4}|\d\d?[ -][A-Za-z]+[ \d-]*", given))
    return isinstance(given, date | int | float) or getattr(given, "shape", None) == ()


def as_date(given: Any) -> date:
    """A date from text, a datetime, or a NumPy, pandas or xarray scalar."""
    if isinstance(given, date) and given == given:  # pandas' NaT is a datetime that equals nothing
        return given.date() if isinstance(given, datetime) else given
    text = str(getattr(given, "values", given)).strip()
    for form in UNAMBIGUOUS:
        with suppress(ValueError):
            text = datetime.strptime(text, form).date().isoformat()
    found = YEAR_FIRST.fullmatch(text)
    if not found:
        raise ValueError(f"`{text}` is not a date. Write it as year-month-day, such as 2021-05-01")
    try:
        day = date(*(int(part) for part in found.groups() if part))
    except ValueError:
        raise ValueError(f"the calendar has no day {text}. Write it as year-month-day") from None
    if not 1700 <= day.year <= 2250:
        raise ValueError(f"the year of {text} is not between 1700 and 2250")
    return day


def as_number(given: Any, highest: float, unit: str) -> float:
    try:
        if not isinstance(given, bool) and 0 <= float(given) <= highest:
            return float(given)
    except (TypeError, ValueError):
        pass
    raise ValueError(f"`{given}` is not a number from 0 to {highest:g} ({unit})")


def as_years(given: Any) -> list[int]:
    """Ascending years from `2019`, `2019-2024`, `2019, 2021`, or a list of such."""
    is_many = hasattr(given, "__iter__") and not isinstance(given, str | dict)
    years: set[int] = set()
    for part in ",".join(map(str, given if is_many else [given])).split(","):
        found = YEARS.fullmatch(part.strip())
        if not found:
            raise ValueError(f"`{part.strip()}` is not a year or a range. Write 2021 or 2019-2024")
        first, last = int(found[1]), int(found[2] or found[1])
        if not 1700 <= first <= last <= 2250:
            raise ValueError(f"`{part.strip()}` must run forward, between the years 1700 and 2250")
        years.update(range(first, last + 1))
    return sorted(years)


Day = Annotated[date, BeforeValidator(as_date)]
FilePath = Annotated[str, BeforeValidator(as_text_path)]
Plain = BeforeValidator(plain_name)
Lower = BeforeValidator(lower_case)
OneOrMany = BeforeValidator(as_list)
