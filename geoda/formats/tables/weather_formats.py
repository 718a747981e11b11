"""The weather files of NASA POWER, PCSE and DSSAT, which keep their place and units above the table."""

import math
import re
from contextlib import suppress
from datetime import date, timedelta

import pandas as pd

from geoda.core.errors import InputError
from geoda.formats.tables.columns import squashed
from geoda.formats.tables.sheet import Sheet, from_rows

_NUMBER = r"\s*[:=]?\s*(-?\d+(?:\.\d+)?)"
_PLACE = {
    "lat": rf"\blat(?:itude)?{_NUMBER}",
    "lon": rf"\blon(?:gitude)?{_NUMBER}",
    "elevation": rf"\belevation(?: from MERRA-2[^=]*)?{_NUMBER}(?![\d.]* ?f)",
}
_CALMEST_KM_DAY = 12.0  # no station's median wind is lower
_CABO_COLUMNS = ["number", "year", "doy", "srad (kJ/m2)", "tmin", "tmax", "vp", "wind", "rain"]


def fixed_format(name: str, text: str) -> Sheet | None:
    """The sheet of a DSSAT or CABO file, or None for any other text."""
    if re.search(r"(?mi)^@ *DATE\s.*\bTMAX\b", text[:20_000]):
        return _dssat(name, text.split("\n"))
    if text.startswith("*") and re.search(r"(?m)^ *\d+ +\d{4} +\d+( +\S+){6} *$", text[:20_000]):
        return _cabo(name, text.split("\n"))
    return None


def read_preamble(sheet: Sheet) -> None:
    """Take the place and the units from the rows above the header."""
    lines = [" ".join(filter(None, row)) for row in sheet.preamble]
    text = "\n".join(lines)
    for name, pattern in _PLACE.items():
        if found := re.search(pattern + r"(?:\W{0,2}([SW])\b)?", text, re.IGNORECASE):
            sheet.constants[name] = -abs(float(found[1])) if found[2] else float(found[1])
    for names, values in zip(sheet.preamble, sheet.preamble[1:], strict=False):  # PCSE's workbook
        site = dict(zip(map(squashed, names), values, strict=False))
        if {"longitude", "latitude", "elevation"} <= site.keys():
            with suppress(ValueError):
                place = [float(site[key]) for key in ("latitude", "longitude", "elevation")]
                sheet.constants |= dict(zip(_PLACE, place, strict=True))
            text += f"\nHasSunshine={site.get('hassunshine')}"
    if "END HEADER" in text:  # NASA POWER
        for position, column in enumerate(sheet.header):
            if unit := re.search(rf"(?m)^{re.escape(column)}\s.*\(([^()]+)\)\s*$", text):
                sheet.units[position] = unit[1]
    header = [squashed(column) for column in sheet.header]
    if "irrad" in header and "vap" in header:  # PCSE
        if re.search(r"HasSunshine\s*=\s*(true|1)", text, re.IGNORECASE):
            sheet.header[header.index("irrad")] = "sunshine"
            sheet.units[header.index("irrad")] = "h"
        else:
            sheet.units[header.index("irrad")] = "kJ/m2/day"


def _dssat(name: str, lines: list[str]) -> Sheet:
    header: list[str] = []
    ends: list[int] = []
    site: dict[str, str] = {}
    body = []
    for number, line in enumerate(lines, 1):
        line = line.partition("!")[0].rstrip()
        if line.startswith("@"):
            words = list(re.finditer(r"[^@\s]+", line))
            header, ends = [word[0].upper() for word in words], [word.end() for word in words]
        elif line and line[0] not in "*$" and header:
            cells = _aligned(line, ends)
            if header[0] == "DATE":
                body.append(
                    (number, [_dssat_date(cells[0]), *(c.rstrip("ABDEHLNRabdehlnr") for c in cells[1:])])
                )
            else:
                site = dict(zip(header, cells, strict=True))
    sheet = from_rows(name, header, body)
    if (code := site.get("INSI", "NASA")) != "NASA":
        sheet.constants["station"] = code
    for key, standard in {"LAT": "lat", "WTHLAT": "lat", "LONG": "lon", "WTHLONG": "lon"}.items():
        with suppress(KeyError, ValueError):
            sheet.constants[standard] = float(site[key]) if float(site[key]) != -99 else math.nan
    with suppress(ValueError):
        if (elevation := float(site.get("ELEV") or site.get("WELEV") or "")) != -99:
            sheet.constants["elevation"] = elevation
    with suppress(ValueError):
        if (height := float(site.get("WNDHT", ""))) > 0.5:
            sheet.constants["wind_height"] = height
    if "WIND" in header:
        # DSSAT's unit is km/day, but NASA POWER writes this format with m/s.
        wind = pd.to_numeric(sheet.cells[header.index("WIND")], errors="coerce")
        sheet.units[header.index("WIND")] = "m/s" if wind[wind > 0].median() < _CALMEST_KM_DAY else "km/day"
    return sheet


def _aligned(line: str, ends: list[int]) -> list[str]:
    """Values stand right-aligned under their names. They may be blank, touch, or be followed by a flag."""
    words = line.split()
    if len(words) == len(ends):
        return words
    cuts = [end + line[end : end + 1].isalpha() for end in ends]
    return [line[start:end].strip() for start, end in zip([0, *cuts], cuts, strict=False)]


def _dssat_date(text: str) -> str:
    """YYDDD or YYYYDDD. Two-digit years run from 1941 to 2040."""
    if not text.isdecimal() or len(text) not in (4, 5, 7):
        return text
    year, day = divmod(int(text), 1000)
    year += 0 if year > 100 else 2000 if year <= 40 else 1900
    return str(date(year, 1, 1) + timedelta(day - 1))


def _cabo(name: str, lines: list[str]) -> Sheet:
    rows = [(number, line.split()) for number, line in enumerate(lines, 1) if line.strip()[:1] not in "*"]
    try:
        lon, lat, elevation, angstrom_a, _ = map(float, rows[0][1])
    except ValueError:
        raise InputError(
            f"{name}, line {rows[0][0]}: a CABO file starts with longitude, latitude, elevation "
            "and two Angstrom coefficients."
        ) from None
    header = list(_CABO_COLUMNS)
    if angstrom_a > 0:  # positive coefficients mean hours of sunshine
        header[3] = "sunshine"
    # A row of quality codes may come before a day's values.
    days = {tuple(cells[1:3]): (number, cells) for number, cells in rows[1:] if cells[0] != "-999"}
    sheet = from_rows(name, header, days.values(), aligned=True)
    sheet.constants = {"lat": lat, "lon": lon, "elevation": elevation}
    return sheet
