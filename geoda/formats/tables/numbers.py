"""A column of text as numbers in the standard unit."""

import re
import unicodedata

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.units import (
    INDEX_NAMES,
    QUANTITIES,
    SCALED_INDEX_FILLS,
    Conversion,
    is_fill_code,
    likely_unit,
    other_variable,
    split_multiple,
)
from geoda.formats.tables.columns import Column, unit_conversion
from geoda.formats.tables.sheet import Sheet
from geoda.recipe.source import Source

EMPTY = {"", "na", "n/a", "n.a.", "nan", "nat", "<na>", "null", "#n/a", "missing", "-", "--", "---", ".", "?"}
_NO_NUMBER = EMPTY | {"none", "m", "nd", "n.d.", "acum", "*", "\N{EN DASH}", "\N{EM DASH}"}
_TRACE = ("t", "tr", "trace", "ip")  # of rain
_LOW_CODES = (-99, -99.9, -99.99, -999, -999.9, -999.99, -9999, -9999.9, -99999, -32767, -32768)
_HIGH_CODES = (999, 999.9, 9999, 9999.9, 99999, 32767)
_GROUPED_BY_DOTS = re.compile(r"-?[1-9]\d{0,2}(\.\d{3})+")
_GROUPED_BY_COMMAS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_MOST_DROPPED = 0.1  # of a lenient column


def read_numbers(
    sheet: Sheet, cells: pd.Series, column: Column, unit: str | None, source: Source, notes: list[str]
) -> np.ndarray:
    """Float64, NaN where missing. Raises for text, and for values that are impossible in their unit."""
    values, written_unit = parse_numbers(sheet, cells, column)
    unit = unit or written_unit
    scale, offset = _conversion(sheet, column, unit)
    converted = (scale, offset) != (1.0, 0.0)
    codes = [code for code in _LOW_CODES if column.name != "lon" or code < -180]
    if column.quantity and column.quantity.highest < 2000 and scale >= 0.5:
        codes += _HIGH_CODES
    values[np.isin(values, [*codes, *([] if source.nodata is None else [source.nodata])])] = np.nan
    if column.name in ("value", "sd"):
        values = values * (source.scale or 1.0) + ((source.offset or 0.0) if column.name == "value" else 0.0)
    if column.quantity is None:
        return values
    if converted:
        notes.append(f"{sheet.name}: {column.name} was converted from {unit} to {column.quantity.unit}.")
    standard = values * scale + offset
    wrong = (standard < column.quantity.lowest - 1e-9) | (standard > column.quantity.highest + 1e-9)
    if column.name == "value":
        fills = wrong & is_fill_code(values)
        if any(column.quantity == QUANTITIES[name] for name in INDEX_NAMES):
            fills |= np.isin(values.round(6), SCALED_INDEX_FILLS)
        if fills.any() and (wrong & ~fills).sum() <= _MOST_DROPPED * np.isfinite(values).sum():
            codes_seen = listing(f"{fill:g}" for fill in np.unique(values[fills]))
            notes.append(f"{sheet.name}: {codes_seen} was taken to mean no data.")
            standard[fills], wrong = np.nan, wrong & ~fills
    if wrong.any():
        first = f"{sheet.at(cells.index[wrong][0])}: {column.name} is {values[wrong][0]:g}"
        if not column.lenient or wrong.sum() > _MOST_DROPPED * np.isfinite(values).sum():
            raise InputError(_impossible(sheet, first, column, values, wrong, unit))
        notes.append(f"{first}, which is impossible. It was left out ({wrong.sum()} such values in all).")
        standard[wrong] = np.nan
    return standard


def parse_numbers(sheet: Sheet, cells: pd.Series, column: Column) -> tuple[np.ndarray, str | None]:
    """The numbers as written, and the unit if it stands behind them."""
    codes, distinct = pd.factorize(cells.to_numpy())
    texts = list(distinct)
    values, unit = np.array(pd.to_numeric(texts, errors="coerce"), float), None
    odd = [int(n) for n in np.flatnonzero(np.isnan(values)) if texts[n].lower() not in _NO_NUMBER]
    grouped = [n for n, text in enumerate(texts) if _GROUPED_BY_DOTS.fullmatch(text)]
    comma = bool(odd or grouped) and _has_decimal_commas(sheet, texts)
    if comma and not any(re.fullmatch(r"-?(0\.\d+|\d+\.(\d\d?|\d{4,}))", text) for text in texts):
        odd += grouped
    for n in odd:
        values[n], behind = _parse(texts[n], comma, column)
        if np.isnan(values[n]) or (behind and unit not in (None, behind)):
            raise InputError(
                f"{sheet.at(cells.index[codes == n][0])}: {column.name} is `{texts[n][:40]}`, which is not "
                "a number. Correct it, or leave the cell empty."
            )
        unit = unit or behind
    values[np.isinf(values)] = np.nan
    return values[codes], unit


def _has_decimal_commas(sheet: Sheet, texts: list[str]) -> bool:
    """1,234 and 1.234 could be either, so the column's other numbers decide, or else the file's."""
    sample = sheet.cells.iloc[:: len(sheet.cells) // 300 + 1].to_numpy().ravel()
    for evidence in (texts, sample):
        plain = [
            t for t in evidence if not (_GROUPED_BY_COMMAS.fullmatch(t) or _GROUPED_BY_DOTS.fullmatch(t))
        ]
        for mark in ",.":
            if any(re.fullmatch(rf"\W?\d*[{mark}]\d+(\s*[^\d.,].*)?", text) for text in plain):
                return mark == ","
    return sheet.separator == ";" and any("," in text for text in texts)


def _parse(text: str, comma: bool, column: Column) -> tuple[float, str | None]:
    if column.name == "rain" and text.lower() in _TRACE:
        return 0.0, None
    text = re.sub("[\N{MINUS SIGN}\N{EN DASH}]", "-", unicodedata.normalize("NFKC", text).lstrip("'"))
    found = re.fullmatch(r"([-+]?[\d.,]+(?:[\s'\u2019]\d{3}[\d.,]*)*(?:[eE][-+]?\d+)?)\s*(.*)", text)
    if not found:
        return np.nan, None
    digits, behind = re.sub(r"[\s'\u2019]", "", found[1]), found[2] or None
    if comma and ("," in digits or _GROUPED_BY_DOTS.fullmatch(digits)):
        digits = digits.replace(".", "").replace(",", ".")
    elif _GROUPED_BY_COMMAS.fullmatch(digits):
        digits = digits.replace(",", "")
    sign, side = 1, (behind or "").strip("° ").upper()
    if behind and side in {"lat": ("N", "S", ""), "lon": ("E", "W", "")}.get(column.name, ()):
        sign, behind = -1 if side in ("S", "W") else 1, None
    if behind and not unit_conversion(column, behind):
        return np.nan, None
    return sign * float(pd.to_numeric(digits, errors="coerce")), behind


def _conversion(sheet: Sheet, column: Column, unit: str | None) -> Conversion:
    if unit is None or column.quantity is None:
        return 1.0, 0.0
    multiple, plain = split_multiple(unit)
    if found := unit_conversion(column, plain):
        return found[0] * multiple, found[1]
    known = ", ".join(spellings.split("|")[0] for spellings in column.quantity.units)
    raise InputError(
        f"{sheet.name}: `{unit}` is not a unit of {column.name}. "
        f"Add `units: {{{column.name}: UNIT}}` to the source, with one of {known}."
    )


def _impossible(
    sheet: Sheet, first: str, column: Column, values: np.ndarray, wrong: np.ndarray, unit: str | None
) -> str:
    assert column.quantity is not None
    known, given = column.quantity, values[np.isfinite(values)]
    limits = f"{known.lowest:g} to {known.highest:g} {known.unit}".removesuffix(" 1")
    advice, codes = _unit_advice(sheet, column, given), np.unique(values[wrong])
    if advice and (len(codes) > 2 or wrong.sum() > 0.5 * len(given)):
        return (
            f"{sheet.name}: {column.name} runs from {given.min():g} to {given.max():g}, but only {limits} "
            f"is possible{f' (it was read as {unit})' if unit else ''}. {advice}"
        )
    marks = f", or add `nodata: {codes[0]:g}` to the source if it marks a missing value"
    return (
        f"{first}, outside {limits}. Correct it, or state the unit with `units`{marks * (len(codes) == 1)}."
    )


def _unit_advice(sheet: Sheet, column: Column, given: np.ndarray) -> str | None:
    """The variable, unit or scale in which all of the values would be possible."""
    assert column.quantity is not None
    known, whole = column.quantity, (given == np.rint(given)).all()

    def fits(scale: float, offset: float = 0.0) -> bool:
        return known.lowest <= given.min() * scale + offset and given.max() * scale + offset <= known.highest

    if column.name == "value" and (advice := other_variable(known, given.max())):
        return advice
    if column.name in ("srad", "sunshine") and (other := likely_unit(column.name, given)):
        return f"It looks like {other}.\nIf so, add `units: {{{column.name}: {other}}}` to the source."
    # No climate spans 60 degrees within the range of kelvin.
    is_tenths = known.unit == "degC" and whole and fits(0.1)
    for other in (spellings.split("|")[0] for spellings in known.units):
        if fits(*_conversion(sheet, column, other)) and not (
            is_tenths and other == "K" and np.ptp(given) > 60
        ):
            spoken = {"K": "kelvin", "degF": "Fahrenheit"}.get(other, other)
            written = '"%"' if other == "%" else other
            return f"It looks like {spoken}.\nIf so, add `units: {{{column.name}: {written}}}` to the source."
    if is_tenths:
        return (
            "It looks like tenths of a degree, as GHCN stores them, and then rain is in tenths too. "
            "If so, add `units: {temperature: 0.1 degC, rain: 0.1 mm}` to the source."
        )
    scales = (0.0001,) if given.max() > 1000 else (0.1, 0.01)
    if column.name == "value" and given.max() > 20 and (scale := next(filter(fits, scales), None)):
        return f"It looks packed: add the product's scale, perhaps `scale: {scale:g}`."
    return None
