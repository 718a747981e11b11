"""Any table, with standard names and units."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.formats.tables import columns as known
from geoda.formats.tables import headers
from geoda.formats.tables.columns import Column, squashed
from geoda.formats.tables.dates import date_form, date_order, dates_from_parts, read_dates, times_of_day
from geoda.formats.tables.files import TooLargeError, open_sheets, source_name
from geoda.formats.tables.ids import IdColumn, by_values
from geoda.formats.tables.numbers import EMPTY, read_numbers
from geoda.formats.tables.sheet import Score, Sheet
from geoda.recipe.source import Source

RowTests = Mapping[str, Callable[[str], bool]]
_FLAGS = dict.fromkeys(("true", "t", "yes", "y", "1", "1.0", "irrigated", "wahr", "vrai"), True)
_FLAGS |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "none", "rainfed", "falsch", "faux"), False)
_TOTAL = re.compile(r"((grand )?totals?|sum|mean|average):?", re.IGNORECASE)


def read_table(
    source: Source,
    required: Sequence[str | Column] = (),
    optional: Sequence[str | Column] = (),
    *,
    id_column: IdColumn | str | None = None,
    rows: RowTests | None = None,
    notes: list[str] | None = None,
) -> pd.DataFrame:
    """The columns asked for, under their standard names and in standard units. Others are ignored.

    A name that is not in `columns.COLUMNS` is read as a number. "id" is the column called
    `id_column`, or else one such as `field`, or else one that holds its ids.
    Text is "" where empty, and ids keep their leading zeros.
    `rows` keeps the rows whose text columns pass a test, before any value is checked.

    The index is (file, line). `attrs["units"]` holds the units that were stated.
    """
    refuse_keys(
        source,
        "catalog",
        "product",
        "band",
        "mask",
        "period",
        "skip_unreadable",
        "via",
        "year",
        "cloud_buffer",
    )
    fields = id_column if isinstance(id_column, IdColumn) else IdColumn(id_column or "")
    wanted = [resolve_column(name, fields.header) for name in (*required, *optional)]
    names = [column.name for column in wanted]
    if "value" not in names:
        refuse_keys(source, "scale", "offset")
    notes = [] if notes is None else notes
    try:
        sheets = open_sheets(source, header_score(source, wanted), notes)
        parts = [standardise(s, source, wanted, names[: len(required)], rows, notes, fields) for s in sheets]
    except MemoryError:
        raise TooLargeError(
            f"{source_name(source)} is too large for this machine's memory. "
            "Keep only the places, years and columns that the run needs."
        ) from None
    table = pd.concat(parts, keys=[sheet.name for sheet in sheets], names=["file", "line"])
    for column in wanted:
        if column.kind == "text" and column.name in table and len(parts) > 1:
            table[column.name] = table[column.name].fillna("")
    table.attrs = parts[0].attrs
    return table


def header_score(source: Source, wanted: Sequence[Column]) -> Score:
    """Counts the cells of a row that name wanted columns."""
    searched = [*wanted, *known.DATE_PARTS, *(Column(header) for header in source.columns.values())]
    return known.counter(searched)


def row_name(table: pd.DataFrame, where: np.ndarray | pd.Series) -> str:
    """The file and line of the first row where something holds, for a message."""
    return "{}, line {}".format(*table.index[np.asarray(where)][0])


def require_values(table: pd.DataFrame, *names: str) -> None:
    for name in names:
        if (empty := table[name].isna()).any():
            raise InputError(f"{row_name(table, empty)}: {name} is empty. Fill it in, or remove the row.")


def refuse_keys(source: Source, *keys: str) -> None:
    """Keys that would have no effect on this source."""
    for key in keys:
        if getattr(source, key, None) not in (None, False, {}):
            raise InputError(f"{source_name(source)}: `{key}` has no effect on this source. Remove it.")


def standardise(
    sheet: Sheet,
    source: Source,
    wanted: Sequence[Column],
    required: Sequence[str],
    rows: RowTests | None,
    notes: list[str],
    fields: IdColumn | None = None,
) -> pd.DataFrame:
    """One sheet of `read_table`."""
    names = [column.name for column in wanted]
    found = headers.locate(sheet, source, wanted)
    parts = headers.date_parts(sheet, source, found) if "date" in names else {}
    if fields and "id" in names and (match := by_values(sheet, parts | found, fields, notes)):
        found["id"] = match
    for name in required:
        if name not in found and name not in sheet.constants and not (name == "date" and parts):
            raise InputError(
                f"{sheet.name} has no `{name}` column. It has {listing(filter(None, sheet.header), 20)}.\n"
                f"Rename one, or add `columns: {{{name}: ITS_NAME}}` to the source."
            )
    units = headers.take_units(sheet, source, wanted, found)
    day = parts.get("year") or found.get("date")
    _drop_footer(sheet, day.position if day else None, notes)
    cells = sheet.cells
    for name, passes in (rows or {}).items():
        if name in found:
            texts = cells[found[name].position]
            cells = cells[texts.isin([text for text in texts.unique() if passes(text)])]
    units = headers.unit_of_rows(sheet, cells, wanted, units, notes) | units

    dated = [found[c.name].position for c in wanted if c.kind == "date" and c.name in found]
    order = date_order(text for position in dated for text in sheet.cells[position].unique())
    table = pd.DataFrame(index=cells.index)
    for column in wanted:
        if column.name not in found:
            continue
        texts, unit = cells[found[column.name].position], units.get(column.name)
        if column.kind == "number":
            table[column.name] = read_numbers(sheet, texts, column, unit, source, notes)
        elif column.kind == "date":
            table[column.name] = read_dates(sheet, texts, column.name, date_form(unit) or order)
        elif column.kind == "flag":
            table[column.name] = _flags(sheet, texts, column.name)
        else:
            blank = [text for text in texts.unique() if text.lower() in EMPTY and column.name != "id"]
            table[column.name] = texts.mask(texts.isin(blank), "")
    if "hour" in names and (clock := found.get("hour") or found.get("date")):
        table["hour"] = times_of_day(cells[clock.position])
    if parts:
        table["date"] = dates_from_parts(sheet, {name: cells[m.position] for name, m in parts.items()})
    for name in sheet.constants.keys() & set(names) - found.keys():
        table[name] = sheet.constants[name]
    table.attrs = {"units": units, "headers": {name: sheet.header[m.position] for name, m in found.items()}}
    return table


def resolve_column(name: str | Column, id_column: str | None = None) -> Column:
    if name != "id":
        return known.column_named(name)
    return replace(known.ID, aliases=f"{squashed(id_column or '')} {known.ID.aliases}")


def _drop_footer(sheet: Sheet, date_position: int | None, notes: list[str]) -> None:
    """Totals, credits and remarks under the table."""
    kept = len(sheet.cells)
    while (
        kept > 1 and len(sheet.header) > 1 and _is_footer(sheet.cells.iloc[kept - 1].tolist(), date_position)
    ):
        kept -= 1
    if kept < len(sheet.cells):
        notes.append(
            f"{sheet.at(sheet.cells.index[kept])}: the rows from here on are not data, and were skipped."
        )
        sheet.cells = sheet.cells.iloc[:kept]


def _is_footer(row: list[str], date_position: int | None) -> bool:
    is_undated = date_position is not None and not re.search(r"\d", row[date_position])
    if any(_TOTAL.fullmatch(text) for text in row[:2]):
        return is_undated or date_position is None
    is_sentence = bool(re.search(r"[^\W\d]{2}\W? \w", row[0])) and len(row[0]) > 15
    return not any(row[1:]) and (is_sentence or is_undated)


def _flags(sheet: Sheet, texts: pd.Series, name: str) -> pd.Series:
    """1, 0 or NaN."""
    lower = texts.map(str.lower)
    if (wrong := ~lower.isin([*_FLAGS, *EMPTY])).any():
        line = texts.index[wrong][0]
        raise InputError(f"{sheet.at(line)}: {name} is `{texts[line]}`. Write true or false.")
    return lower.map(_FLAGS).astype(float)
