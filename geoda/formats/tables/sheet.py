"""A table's cells as text, from delimited files, workbooks and objects in memory."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing, suggestion

Score = Callable[[Sequence[str]], int]  # how many wanted columns a row names
SEPARATORS = (",", ";", "\t", "|")
HEADER_WITHIN = 200  # lines


@dataclass
class Sheet:
    name: str
    header: list[str]
    cells: pd.DataFrame  # text, with columns by position, indexed by line
    preamble: list[list[str]] = field(default_factory=list)  # the rows above the header
    units: dict[int, str] = field(default_factory=dict)  # by position, where stated outside the header
    constants: dict[str, Any] = field(default_factory=dict)  # standard columns that the preamble gives
    separator: str | None = None
    row_word: str = "line"

    def at(self, line: Any) -> str:
        """A place in the file, for a message."""
        return f"{self.name}, {self.row_word} {line}"


def from_text(name: str, text: str, score: Score) -> Sheet:
    """The separator and the header are those that name the most wanted columns."""
    lines = text.split("\n", HEADER_WITHIN)  # the last holds all the rest
    top = lines[:HEADER_WITHIN]

    def best(separator: str) -> tuple[int, int]:
        rows = [split_line(line, separator) for line in top]
        header = rows[_header_row(rows, score)]
        return score(header), len(header)

    found = {separator: best(separator) for separator in SEPARATORS}
    separator = max(found, key=found.__getitem__)
    if found[separator][0] < 2 and best(" ")[0] > 1:
        separator = " "
    rows = [split_line(line, separator) for line in top]
    first = _header_row(rows, score)
    header, body = rows[first], "\n".join(lines[first + 1 :])
    if separator == " ":
        split = [(number, split_line(line, " ")) for number, line in enumerate(body.split("\n"), first + 2)]
        sheet = from_rows(name, header, split, aligned=True)
    elif (cells := _regular_cells(body, header, first + 2, separator)) is not None:
        sheet = Sheet(name, header, cells)
    else:
        sheet = from_rows(name, header, _records(name, text.split("\n"), first + 1, separator))
    sheet.preamble, sheet.separator = rows[:first], separator
    return sheet


def split_line(line: str, separator: str) -> list[str]:
    line = line[:20_000].replace("\t", " ").strip() if separator == " " else line[:20_000]
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def from_rows(
    name: str, header: list[str], body: Iterable[tuple[int, list[str]]], aligned: bool = False
) -> Sheet:
    """Drops empty rows, comments and repeats of the header. `aligned`: an empty cell would shift the rest."""
    width, lines, rows = len(header), [], []
    for line, row in body:
        if not _is_data(row, header):
            continue
        if any(row[width:]) or (aligned and len(row) != width):
            raise InputError(
                f"{name}, line {line}: {len(row)} values under {width} column names. "
                "Put quotes round values that hold the separator, such as decimal commas."
            )
        lines.append(line)
        rows.append(row if len(row) == width else (row + [""] * width)[:width])
    return Sheet(name, header, pd.DataFrame(rows, index=lines, columns=range(width), dtype=object))


def from_workbook(name: str, content: bytes, tab: str | None, score: Score) -> Sheet:
    """The named worksheet of a workbook, or the one that names the most wanted columns."""
    try:
        tabs = _xlsx_tabs(content) if b"xl/workbook.xml" in content else _other_tabs(content)
    except Exception as error:  # openpyxl lets those of zipfile and the XML parser through
        raise InputError(
            f"{name}: not a readable workbook ({error}). Save it again as xlsx or CSV."
        ) from None
    firsts = {title: _header_row(rows[:HEADER_WITHIN], score) for title, rows in tabs.items()}
    scores = {title: score(tabs[title][first]) for title, first in firsts.items()}
    if tab is None:
        chosen = [title for title in tabs if scores[title] == max(scores.values())]
    elif not (chosen := [title for title in tabs if title.lower() == tab.lower()]):
        raise InputError(f"{name} has no sheet `{tab}`. {suggestion(tab, tabs)}")
    if len(chosen) > 1 and scores[chosen[0]]:
        raise InputError(f"{name}: the sheets {listing(chosen)} all fit. Choose one with `sheet`.")
    rows, first = tabs[chosen[0]], firsts[chosen[0]]
    header = rows[first] + [""] * (max(map(len, rows)) - len(rows[first]))
    sheet = from_rows(name, header, enumerate(rows[first + 1 :], first + 2))
    sheet.preamble, sheet.row_word = rows[:first], "row"
    return sheet


def from_memory(name: str, data: Any) -> Sheet:
    """A pandas object, or an xarray object along time."""
    units = {}
    if hasattr(data, "to_dataframe"):
        dataset = data if hasattr(data, "data_vars") else data.to_dataset(name=data.name or "value")
        units = {str(key): array.attrs["units"] for key, array in dataset.items() if "units" in array.attrs}
        data = dataset.to_dataframe()
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"{name} is not a table. Give a path, or a pandas DataFrame.")
    frame = pd.DataFrame(data).drop(columns="geometry", errors="ignore")
    if frame.index.name is None and frame.index.inferred_type in ("datetime64", "date", "period"):
        frame = frame.rename_axis("date")
    named = [level for level in frame.index.names if level is not None and level not in frame.columns]
    frame = frame.reset_index(named) if named else frame
    header = [str(column).strip() for column in frame.columns]
    cells = {position: _texts(frame.iloc[:, position]) for position in range(len(header))}
    stated = {position: units[column] for position, column in enumerate(header) if column in units}
    table = pd.DataFrame(cells, index=np.arange(1, len(frame) + 1), dtype=object)
    return Sheet(name, header, table, units=stated, row_word="row")


def _regular_cells(body: str, header: list[str], first_line: int, separator: str) -> pd.DataFrame | None:
    """Through pandas, which is several times quicker, if each line is one row of the header's width."""
    try:
        read = pd.read_csv(
            io.BytesIO(body.encode()), sep=separator, header=None, dtype=object, na_filter=False,
            skip_blank_lines=False, skipinitialspace=True,
        )  # fmt: skip
    except ValueError:
        return None
    if read.shape != (body.count("\n") + (not body.endswith("\n")), len(header)) or "\0" in body:
        return None
    columns = {n: _texts(own) for n, own in read.items()}
    cells = pd.DataFrame(columns, index=np.arange(len(read)) + first_line, dtype=object, copy=False)
    leads = [text for text in cells[0].unique() if text[:1] in "#-=" or text == header[0]]
    suspects = cells[cells[0].isin(leads)].itertuples(name=None)
    return cells.drop(index=[line for line, *row in suspects if not _is_data(row, header)])


def _records(name: str, lines: list[str], first: int, separator: str) -> list[tuple[int, list[str]]]:
    reader = csv.reader((line + "\n" for line in lines[first:]), delimiter=separator, skipinitialspace=True)
    records: list[tuple[int, list[str]]] = []
    try:
        for row in reader:
            records.append((first + reader.line_num, [cell.strip() for cell in row]))
        # A quote left open swallows the rest of the file without a word.
        unclosed = len(records) < reader.line_num and sum(line.count('"') for line in lines[first:]) % 2
    except csv.Error:
        unclosed = True
    if unclosed:
        line = next((n for n, text in enumerate(lines[first:], first + 1) if text.count('"') % 2), first + 1)
        raise InputError(f"{name}, line {line}: a quote is opened and never closed. Close it or remove it.")
    return records


def _header_row(rows: list[list[str]], score: Score) -> int:
    scores = [score(row) if len(row) < 2000 else 0 for row in rows]
    if max(scores) > 1:
        return int(np.argmax(scores))
    widths = [sum(map(bool, row)) for row in rows]
    widest = int(np.argmax(widths))
    return next((n for n in range(widest + 1) if scores[n] and widths[n] >= widths[widest] - 1), widest)


def _is_data(row: list[str], header: list[str]) -> bool:
    if not any(cell.strip("-=") for cell in row) or row == header:
        return False
    return not row[0].startswith("#") or (any(row[1:]) and bool(re.match(r"#\w+$", row[0])))


def _xlsx_tabs(content: bytes) -> dict[str, list[list[str]]]:
    """Through openpyxl, which also tells how a number is shown."""
    import openpyxl

    tabs = {}
    for page in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True).worksheets:
        page.reset_dimensions()
        tabs[page.title] = [[_cell_text(cell) for cell in row] for row in page.iter_rows()] or [[]]
    return tabs


def _other_tabs(content: bytes) -> dict[str, list[list[str]]]:
    """xls and ods."""
    from python_calamine import CalamineWorkbook

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    pages = {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names}
    return {name: [[_text(cell) for cell in row] for row in rows] or [[]] for name, rows in pages.items()}


def _cell_text(cell: Any) -> str:
    if isinstance(cell.value, int) and re.fullmatch("00+", cell.number_format or ""):
        return str(cell.value).zfill(len(cell.number_format))  # an id, shown with leading zeros
    return _text(cell.value)


def _text(value: Any) -> str:
    if value is None:
        return ""
    return (
        str(int(value))
        if isinstance(value, float | np.floating) and value.is_integer()
        else str(value).strip()
    )


def _texts(column: pd.Series) -> np.ndarray:
    try:
        codes, distinct = pd.factorize(column)
    except TypeError:  # lists, as GeoJSON properties may hold
        codes, distinct = pd.factorize(column.astype(str))
    return np.array([*map(_text, distinct), ""], object)[codes]
