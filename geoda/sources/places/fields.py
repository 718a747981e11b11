"""The fields, what each says about itself, and how other tables join them."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, InputError, listing
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.columns import COLUMNS, Column, matches, squashed
from geoda.formats.tables.files import source_name
from geoda.formats.tables.ids import IdColumn, loosely
from geoda.formats.tables.read import row_name
from geoda.recipe import Recipe
from geoda.sources.places.vectors import read_features

_MOST_SLIPS = 0.1  # of the fields; more than this is a fault in the column, and is refused
_IRRIGATION = dict.fromkeys(("none", "no", "false", "0", "rainfed", "dryland"), "none") | {"auto": "auto"}


@dataclass(frozen=True)
class Overrides:
    """A field's own values. None leaves the recipe's."""

    crop: str | None = None
    sowing: date | None = None
    start: date | None = None
    harvest: date | None = None
    density: float | None = None  # plants/m2
    transplant_age: float | None = None  # days
    elevation: float | None = None  # m
    station: str | None = None
    soil: str | None = None
    irrigation: Literal["none", "auto"] | None = None
    irrigated: bool | None = None
    irrigation_efficiency: float | None = None
    residue_n: float | None = None  # kg N/ha
    inputs: Literal["low", "high"] | None = None
    crop_share: float | None = None  # of a mixed signal, 0-1
    drain_depth_cm: float | None = None
    water_table_cm: float | None = None


@dataclass(frozen=True, eq=False)
class Fields:
    name: str  # for messages
    shapes: gpd.GeoDataFrame
    overrides: list[Overrides]
    is_selection: bool = False  # of a file that holds others too

    @property
    def ids(self) -> pd.Index:
        return self.shapes.index

    def where(self, keep: np.ndarray) -> "Fields":
        return Fields(
            self.name,
            self.shapes[keep],
            [self.overrides[n] for n in np.flatnonzero(keep)],
            self.is_selection or not keep.all(),
        )

    def describe(self, position: int) -> str:
        return f"{self.name}: field {self.ids[position]}"


def read_fields(recipe: Recipe, window: Window, notes: list[str]) -> Fields | None:
    if recipe.fields is None:
        return None
    name = source_name(recipe.fields)
    shapes, table = read_features(recipe.fields, _columns(recipe), notes, window)
    if "sowing" not in table and (other := matches(COLUMNS["sowing"], list(shapes.columns))):
        header = shapes.columns[other[0].position]
        notes.append(f"{name}: `{header}` is not used. To sow by it, add `columns: {{sowing: {header}}}`.")
    table = table[[column for column in table if column in Overrides.__dataclass_fields__]]
    if "harvest" in table and "sowing" in table:
        early = table["harvest"] <= table["sowing"]
        if early.any() and early.mean() <= _MOST_SLIPS:
            notes.append(
                f"{name}: a harvest before the sowing is not used: {listing(table.index[early], 5)}."
            )
            table = table.assign(harvest=table["harvest"].mask(early))
    rows = table.to_dict("records") if len(table.columns) else [{}] * len(table)
    overrides = [_overrides(row, f"{name}: field {id_}") for id_, row in zip(shapes.index, rows, strict=True)]
    return Fields(name, shapes, overrides, bool(recipe.fields.only))


def id_column(fields: Fields | None) -> IdColumn | None:
    return None if fields is None else IdColumn(str(fields.ids.name), fields.ids)


def join(table: pd.DataFrame, fields: Fields | None, name: str, notes: list[str]) -> np.ndarray | None:
    """Each row's position among the fields, or -1 for another's. None if the table applies to every unit."""
    if "id" not in table or not _names_fields(table, fields):
        if fields is not None and len(fields.ids) > 1 and len(table):
            notes.append(_for_every_field(table, fields, name))
        return None
    header, ids = table.attrs["headers"]["id"], table["id"]
    if (ids == "").any():
        raise InputError(f"{row_name(table, ids == '')}: `{header}` is empty. Name the field on every row.")
    if fields is None:
        raise InputError(
            f"{name} has rows of several fields ({listing(ids.unique(), 3)}). "
            "Add `fields` to the recipe, or keep one field's rows."
        )
    codes, distinct = pd.factorize(ids)
    positions = _positions(distinct, fields, name, notes)
    if (positions < 0).all():
        message = (
            f"{name}: its `{header}` ({listing(distinct, 3)}) matches no `{fields.ids.name}` "
            f"of the fields ({listing(fields.ids, 3)}). Set `fields.id` to the column that joins them."
        )
        if squashed(header) != squashed(str(fields.ids.name)):
            raise InputError(message)
        if not fields.is_selection:
            notes.append(Doubt(message))
    elif (positions < 0).any() and (without := fields.ids.delete(np.unique(positions[positions >= 0]))).size:
        notes.append(
            f"{name} has no rows for {listing(without, 3)}, and its rows for "
            f"{listing(distinct[positions < 0], 3)} belong to no field."
        )
    return positions[codes]


def _names_fields(table: pd.DataFrame, fields: Fields | None) -> bool:
    """As against row numbers, or the label of one field's table under a column of its own."""
    header, ids = table.attrs["headers"]["id"], table["id"]
    if (ids == "").all():
        return False
    if fields is not None and squashed(header) == squashed(str(fields.ids.name)):
        return True
    is_row_number = header.lower() == "id" and ids.is_unique
    if not is_row_number and ids.nunique() > 1:
        return True
    if fields is None:
        return False
    known = ids.drop_duplicates().map(loosely).isin(fields.ids.map(loosely))
    return bool(known.all() or (known.any() and not ids.str.isdigit().all()))


def _for_every_field(table: pd.DataFrame, fields: Fields, name: str) -> str:
    """A warning where the rows seem to be those of particular fields."""
    keys = [key for key in ("date", "band", "depth_top_cm", "depth_bottom_cm") if key in table]
    advice = f"Add a `{fields.ids.name}` column, or name it with `columns: {{id: ITS_NAME}}`."
    if "id" in table and table["id"].nunique() == 1 and len(table) > 1 and table["id"].iloc[0]:
        return Doubt(
            f"{name}: `{table['id'].iloc[0]}` is not a field, so its rows apply to every field. {advice}"
        )
    if "date" in keys and table.duplicated(keys, keep=False).mean() > 0.5:
        return Doubt(
            f"{name} has several rows a date, but names no field: every field gets all of them. {advice}"
        )
    return f"{name} names no field, so its rows apply to every field."


def _positions(ids: pd.Index, fields: Fields, name: str, notes: list[str]) -> np.ndarray:
    """Of distinct ids. Spreadsheets drop leading zeros and add decimals, and people vary the letter case."""
    positions = fields.ids.get_indexer(ids)
    if (lost := positions < 0).any():
        loose = pd.Series(np.arange(len(fields.ids)), fields.ids.map(loosely))
        loose = loose[~loose.index.duplicated(keep=False)]
        alike = ids.map(loosely).map(loose).fillna(-1).to_numpy(int)
        # Beside `1`, `01` may be another field, but `1.0` is not.
        found = lost & (alike >= 0) & (~np.isin(alike, positions) | ids.str.fullmatch(r"\d+\.0+"))
        positions[found] = alike[found]
        if found.any():
            pair = f"`{ids[found][0]}` for `{fields.ids[positions[found][0]]}`"
            notes.append(
                f"{name}: ids were matched without letter case, leading zeros or decimals, such as {pair}."
            )
    return positions


def _columns(recipe: Recipe) -> list[Column]:
    """A column like `crop_name` may mean anything, so it is read only where the recipe leaves a gap."""
    gaps = {"elevation"}
    if not any(
        crop and (crop.name or crop.candidates or crop.is_given)
        for crop in (recipe.crop, recipe.season[0].crop)
    ):
        gaps.add("crop")
    if recipe.season[0].sowing is None:
        gaps |= {"sowing", "harvest"}
    return [
        COLUMNS[name] if name in gaps else replace(COLUMNS[name], aliases="")
        for name in Overrides.__dataclass_fields__
    ]


def _overrides(row: dict[str, Any], field: str) -> Overrides:
    given = {
        name: value.date() if isinstance(value, pd.Timestamp) else value
        for name, value in row.items()
        if not pd.isna(value) and value != ""
    }
    if "irrigated" in given:
        given["irrigated"] = bool(given["irrigated"])
    if "irrigation" in given:
        if given["irrigation"].lower() not in _IRRIGATION:
            raise InputError(
                f"{field} has `{given['irrigation']}` under `irrigation`. Write none or auto, "
                "leave it empty, or rename the column."
            )
        given["irrigation"] = _IRRIGATION[given["irrigation"].lower()]
    if "inputs" in given:  # any other word is of a column that meant something else
        given["inputs"] = given["inputs"].lower() if given["inputs"].lower() in ("low", "high") else None
    return Overrides(**given)
