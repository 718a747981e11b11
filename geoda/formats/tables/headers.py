"""Which of a sheet's columns is which, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import replace

import pandas as pd

from geoda.core.errors import InputError, listing, suggestion
from geoda.formats.tables import columns as known
from geoda.formats.tables.columns import Column, Match, squashed
from geoda.formats.tables.dates import date_form
from geoda.formats.tables.numbers import EMPTY
from geoda.formats.tables.sheet import Sheet
from geoda.recipe.source import Source

_UNIT = Column("unit", "units uom", "text")


def locate(sheet: Sheet, source: Source, wanted: Sequence[Column]) -> dict[str, Match]:
    """Each column's header: the one that `columns` names, else the likeliest that no other has taken."""
    found: dict[str, Match] = {}
    names = [column.name for column in wanted]
    for name, header in source.columns.items():
        name = "id" if name == "field" else name
        if name not in names and (name == "day" or name in [part.name for part in known.DATE_PARTS]):
            continue
        if name not in names:
            raise InputError(
                f"{sheet.name}: `columns` names `{name}`, which is not read. {suggestion(name, names)}"
            )
        found[name] = _named(sheet, header)
    candidates = [
        (match, column.name)
        for column in wanted
        if column.name not in found
        for match in _matches(column, sheet.header)
    ]
    for match, name in sorted(candidates, key=lambda pair: pair[0].rank):
        if name in found and found[name].rank == match.rank:
            if not sheet.cells[match.position].equals(sheet.cells[found[name].position]):
                raise InputError(
                    f"{sheet.name}: two columns could be {name}: `{sheet.header[found[name].position]}` and "
                    f"`{sheet.header[match.position]}`. Remove one, or name it in `columns`."
                )
        elif name not in found and all(match.position != other.position for other in found.values()):
            found[name] = match
    return found


def _matches(column: Column, header: list[str]) -> list[Match]:
    """A column called `id` is often a row number, so `field` and the like come before it."""
    if column.name != "id" or column.aliases.split()[:1] == ["id"]:
        return known.matches(column, header)
    found = known.matches(column, header)
    return [replace(match, rank=match.rank or 99) for match in found]


def _named(sheet: Sheet, header: str) -> Match:
    same = [n for n, text in enumerate(sheet.header) if text == header]
    same = same or [match.position for match in known.matches(Column(header), sheet.header)]
    if not same:
        raise InputError(f"{sheet.name} has no column `{header}`. {suggestion(header, sheet.header)}")
    return Match(same[0], -1, known.bracketed_unit(sheet.header[same[0]]))


def date_parts(sheet: Sheet, source: Source, found: dict[str, Match]) -> dict[str, Match]:
    """The columns of year, month and day, unless one column holds whole dates."""
    if "date" in found:
        first = [text for text in sheet.cells[found["date"].position][:20] if re.search(r"\d", text)]
        if not first or not all(re.fullmatch(r"\d{1,3}(\.0)?|\d\d?:\d\d.*", text) for text in first):
            return {}
    parts = {}
    for part in known.DATE_PARTS:
        if header := source.columns.get(part.name.removesuffix("_of_month")):
            parts[part.name] = _named(sheet, header)
        elif matches := known.matches(part, sheet.header):
            parts[part.name] = matches[0]
    if "year" not in parts or not parts.keys() & {"doy", "day_of_month"}:
        return {}
    found.pop("date", None)
    return parts


def take_units(
    sheet: Sheet, source: Source, wanted: Sequence[Column], found: dict[str, Match]
) -> dict[str, str]:
    """By column: from the recipe, else the file's preamble, else a row of units, else the header."""
    columns = {column.name: column for column in wanted if column.name in found}
    units = {name: match.unit for name, match in found.items() if match.unit}
    units |= _take_row_of_units(sheet, columns, found)
    units |= {name: sheet.units[m.position] for name, m in found.items() if m.position in sheet.units}
    return units | _recipe_units(sheet, source, columns, found)


def unit_of_rows(
    sheet: Sheet, cells: pd.DataFrame, wanted: Sequence[Column], stated: dict[str, str], notes: list[str]
) -> dict[str, str]:
    """What a long table's `unit` column says of the rows that are read, where nothing else does."""
    places = known.matches(_UNIT, sheet.header)
    column = next((c for c in wanted if c.name in ("value", "amount") and c.quantity), None)
    if not places or column is None or column.name in stated:
        return {}
    units = [text for text in cells[places[0].position].unique() if text.lower() not in EMPTY]
    conversions = {known.unit_conversion(column, unit) for unit in units}
    if conversions == {None}:  # it may be a unit of land
        notes.append(f"{sheet.name}: `{units[0]}` is no known unit of {column.name}, and is ignored.")
        return {}
    if len(conversions) > 1:
        raise InputError(f"{sheet.name}: its rows mix the units {listing(units)}. Convert them to one.")
    return {column.name: units[0]} if units else {}


def _take_row_of_units(sheet: Sheet, columns: dict[str, Column], found: dict[str, Match]) -> dict[str, str]:
    """The row under the header, if it holds units and no numbers. It leaves the sheet."""
    if sheet.cells.empty:
        return {}
    under = {name: sheet.cells.iat[0, found[name].position].strip("()[] ") for name in columns}
    units = {
        name: text for name, text in under.items() if columns[name].quantity and text.lower() not in EMPTY
    }
    has_numbers = any(re.fullmatch(r"[-+\d.,/: ]*\d", text) for text in under.values())
    if has_numbers or not any(known.unit_conversion(columns[name], text) for name, text in units.items()):
        return {}
    sheet.cells = sheet.cells.iloc[1:]
    return units


def _recipe_units(
    sheet: Sheet, source: Source, columns: dict[str, Column], found: dict[str, Match]
) -> dict[str, str]:
    stated, units = source.units or {}, dict[str, str]()
    if isinstance(stated, str):
        main = [name for name in found if name in ("value", "amount", "water", "yield")]
        main = main or [name for name in found if columns[name].quantity and name not in ("lat", "lon")]
        if len(main) != 1:
            raise InputError(
                f"{sheet.name}: say which column `units` is for, as in `units: {{COLUMN: {stated}}}`."
            )
        stated = {main[0]: stated}
    for key, unit in stated.items():
        names = [
            n for n, m in found.items() if squashed(key) in (squashed(n), squashed(sheet.header[m.position]))
        ]
        names = names or [name for name, column in columns.items() if known.matches(column, [key])]
        if key == "temperature":
            names = [name for name in found if name in ("tmin", "tmax", "dewpoint", "temperature")]
        if not names:
            raise InputError(f"{sheet.name}: `units` names `{key}`, which it lacks. {suggestion(key, found)}")
        if columns[names[0]].kind == "date" and not date_form(unit):
            raise InputError(
                f"{sheet.name}: `{unit}` is not a form of date. "
                "Use day-first, month-first, or a pattern such as %d%m%Y."
            )
        units |= dict.fromkeys(names, unit)
    return units
