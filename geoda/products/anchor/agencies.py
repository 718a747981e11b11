"""Yields as statistical agencies publish them: NASS Quick Stats, Eurostat and FAOSTAT."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.formats.tables.columns import Column, squashed
from geoda.formats.tables.numbers import parse_numbers
from geoda.formats.tables.sheet import Sheet

# Each crop's names, the closest first. Of NASS, the start of its data item; of Eurostat, its code.
_NASS = {
    "maize": ("CORN, GRAIN",),
    "soybean": ("SOYBEANS",),
    "winter_wheat": ("WHEAT, WINTER", "WHEAT"),
    "wheat": ("WHEAT, SPRING, (EXCL DURUM)", "WHEAT, SPRING, DURUM", "WHEAT"),
    "rice": ("RICE",),
    "barley": ("BARLEY",),
    "sorghum": ("SORGHUM, GRAIN",),
    "cotton": ("COTTON, UPLAND", "COTTON"),
    "potato": ("POTATOES",),
    "sunflower": ("SUNFLOWER", "SUNFLOWER, OIL TYPE"),
    "rapeseed": ("CANOLA", "RAPESEED"),
    "sugar_beet": ("SUGARBEETS",),
}
_EUROSTAT = {
    "maize": ("C1500",),
    "soybean": ("I1130",),
    "winter_wheat": ("C1111", "C1110", "C1100", "C1120"),
    "wheat": ("C1112", "C1110", "C1100", "C1120"),
    "rice": ("C2000",),
    "barley": ("C1300", "C1320", "C1310"),
    "sorghum": ("C1700",),
    "potato": ("R1000",),
    "sunflower": ("I1120",),
    "rapeseed": ("I1110", "I1111"),
    "sugar_beet": ("R2000",),
}
_FAOSTAT = {
    "maize": ("Maize (corn)", "Maize"),
    "soybean": ("Soya beans", "Soybeans"),
    "winter_wheat": ("Wheat",),
    "wheat": ("Wheat",),
    "rice": ("Rice", "Rice, paddy"),
    "barley": ("Barley",),
    "sorghum": ("Sorghum",),
    "cotton": ("Seed cotton, unginned", "Seed cotton"),
    "potato": ("Potatoes",),
    "sunflower": ("Sunflower seed",),
    "rapeseed": ("Rape or colza seed", "Rapeseed"),
    "sugar_beet": ("Sugar beet",),
}
_API_NAMES = {
    "sourcedesc": "program",
    "referenceperioddesc": "period",
    "aggleveldesc": "geolevel",
    "statename": "state",
    "countyname": "county",
    "shortdesc": "dataitem",
    "domaindesc": "domain",
}
_LINT_SHARE = 0.42  # of seed cotton; assumed
MARKS = ("dataitem", "shortdesc", "stateansi", "element", "item", "strucpro", "obsvalue")  # of their headers


def read_agency(sheet: Sheet, crops: Sequence[str], notes: list[str]) -> pd.DataFrame | None:
    """None for any other table. The columns are year, crop, yield, unit, and ways to name the place.

    Those start with `id`. Yields that are withheld or missing are NaN.
    """
    header = [_API_NAMES.get(squashed(name), squashed(name)) for name in sheet.header]
    cells = sheet.cells.set_axis(header, axis=1).astype(str)
    cells = cells.loc[:, ~cells.columns.duplicated()]
    if {"dataitem", "stateansi", "year", "value"} <= set(header):
        table, names = _nass(cells, sheet, notes), _NASS
        if "cotton" in crops:
            table.loc[table["item"].str.startswith("COTTON"), "yield"] /= _LINT_SHARE
            notes.append(
                f"{sheet.name}: NASS's cotton is lint, taken to be {_LINT_SHARE:.0%} of the seed cotton."
            )
    elif "strucpro" in header or "strucpro" in sheet.header[0].lower().split(","):
        table, names = _eurostat(_eurostat_rows(sheet, cells), sheet), _EUROSTAT
    elif {"area", "element", "item", "unit"} <= set(header):
        table, names = _faostat(cells, sheet), _FAOSTAT
    else:
        return None
    if table.empty:
        raise InputError(f"{sheet.name} holds no yearly yields. Download the yield, by county or region.")
    parts = [_of_crop(table, crop, names.get(crop, ()), sheet.name, notes) for crop in crops]
    if not any(map(len, parts)):
        raise InputError(
            f"{sheet.name} has no yields of {listing(crops)}, only of {listing(table['item'].unique())}. "
            "Download those of the run's crop, or copy them into a table of id, `year` and `yield`."
        )
    return pd.concat(parts).drop(columns="item")


def _of_crop(
    table: pd.DataFrame, crop: str, names: Sequence[str], file: str, notes: list[str]
) -> pd.DataFrame:
    """The first of the crop's names that has any value. NASS's irrigated or dry part may stand alone."""
    items = table.loc[table["yield"].notna(), "item"].unique().tolist()
    parts = [item for item in items if re.sub(r", (NON-)?IRRIGATED$", "", item) in names]
    item = next((name for name in names if name in items), parts[0] if len(parts) == 1 else None)
    if item:
        notes.append(f"{file}: the known yields of {crop} are those of `{item}`.")
    return table[table["item"] == item].assign(crop=crop)


def _numbers(texts: pd.Series, sheet: Sheet, name: str) -> pd.Series:
    """NaN for NASS's (D), (Z) and (NA), and for Eurostat's colon. Its flags after a number are dropped."""
    bare = texts.astype(str).str.strip().str.replace(r"^\([A-Z]+\)$|^:.*|(?<=\d)\s*[a-z]+$", "", regex=True)
    return pd.Series(parse_numbers(sheet, bare, Column(name))[0], texts.index)


def _nass(cells: pd.DataFrame, sheet: Sheet, notes: list[str]) -> pd.DataFrame:
    """Final yields by harvested acre. Monthly forecasts, and classes of farm, are left out."""
    found = cells["dataitem"].str.extract(r"^(.+) - YIELD, MEASURED IN (BU|LB|CWT|TONS) / ACRE$")
    keep = found[0].notna()
    for column, wanted in (("period", "YEAR"), ("domain", "TOTAL")):
        keep &= cells[column] == wanted if column in cells else True
    cells, found = cells[keep], found[keep]
    state, blank = cells["stateansi"].str.zfill(2), pd.Series("", cells.index, str)
    county = cells.get("countyansi", blank)
    is_state = cells.get("geolevel", blank) == "STATE"
    is_county = (county != "") & (county != "998")
    if combined := int(cells.get("county", blank).str.match(r"OTHER (\(COMBINED\) )?COUNTIES").sum()):
        notes.append(f"{sheet.name}: {combined:,} rows of combined counties are not used.")
    table = pd.DataFrame(
        {
            "id": (state + county.str.zfill(3)).where(is_county, state),
            "id_name": cells.get("county", blank).where(is_county, cells.get("state", blank)),
            "year": _numbers(cells["year"], sheet, "year"),
            "item": found[0],
            "yield": _numbers(cells["value"], sheet, "yield"),
            "unit": found[1].str.lower().str.removesuffix("s") + "/ac",
            "program": cells.get("program", blank),
        }
    )[is_county | is_state]
    # Where the census and the survey both give a value, the survey's continues the series.
    table = table.sort_values("program", ascending=False, kind="stable")
    table = table.iloc[np.argsort(table["yield"].isna(), kind="stable")]
    return table.drop_duplicates(["id", "year", "item"]).drop(columns="program").sort_index()


def _eurostat_rows(sheet: Sheet, cells: pd.DataFrame) -> pd.DataFrame:
    """Long, with crops, strucpro, geo, year and value; from the wide TSV, or from SDMX-CSV."""
    if "obsvalue" in cells:
        codes = cells.reindex(columns=["crops", "strucpro", "geo"], fill_value="")
        codes = codes.apply(lambda column: column.str.partition(":")[0])  # a label may follow
        return codes.assign(year=cells.get("timeperiod", ""), value=cells["obsvalue"])
    # Commas part the codes and tabs the years, and the sheet was split at only one of the two.
    rows = [sheet.header, *sheet.cells.to_numpy().tolist()]
    header, *lines = (
        [*row[:-1], *row[-1].split("\t")]
        if sheet.separator == "," and "," not in rows[0][0]
        else [*row[0].split(","), *row[1:]]
        for row in rows
    )
    names = [name.partition("\\")[0].strip().lower() for name in header]
    wide = (
        pd.DataFrame(lines, sheet.cells.index)
        .reindex(columns=range(len(names)))
        .fillna("")
        .set_axis(names, axis=1)
    )
    years = [name for name in names if name.isdigit()]
    wide = wide.reindex(columns=["crops", "strucpro", "geo", *years], fill_value="")
    return wide.melt(["crops", "strucpro", "geo"], years, var_name="year", ignore_index=False)


def _eurostat(rows: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """In t/ha. Regions seldom have a yield, so it is also worked out from production and area."""
    rows = rows.assign(**{name: _numbers(rows[name], sheet, name).to_numpy() for name in ("value", "year")})

    def measure(*codes: str) -> pd.Series:
        own = rows[rows["strucpro"].isin(codes)]
        return own.groupby(["geo", "year", "crops"])["value"].first()

    derived = measure("PR_HU_EU", "HPRD_HUMD_EU_THS_T", "PR") / measure("AR", "AR_THS_HA")
    yields = measure("YI_HU_EU", "YLD_HUMD_EU_T_HA").combine_first(derived)
    table = yields.where(np.isfinite(yields) & (yields > 0)).rename("yield").reset_index()
    return table.rename(columns={"geo": "id", "crops": "item"}).assign(unit="t/ha")


def _faostat(cells: pd.DataFrame, sheet: Sheet) -> pd.DataFrame:
    """The web page's long table, or the bulk file with a column for each year."""
    cells = cells[cells["element"] == "Yield"]
    ids = {name: f"id_{name}" for name in cells if name.startswith("areacode")} | {"area": "id"}
    if years := [name for name in cells if re.fullmatch(r"y\d{4}", name)]:
        cells = cells.melt([*ids, "item", "unit"], years, var_name="year")
    table = cells[list(ids)].rename(columns=ids).apply(lambda column: column.str.lstrip("'"))
    blank = pd.Series("", cells.index, str)
    return table.assign(
        year=_numbers(cells.get("year", blank).str.lstrip("y"), sheet, "year"),
        item=cells["item"],
        unit=cells["unit"],
        **{"yield": _numbers(cells.get("value", blank), sheet, "yield").where(lambda values: values > 0)},
    )
