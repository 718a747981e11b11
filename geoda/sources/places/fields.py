"""The fields, what each says about itself, and how other tables join them."""

import unicodedata
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, Literal

import geopandas as gpd
import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.columns import COLUMNS, Column, matches, squashed
from geoda.formats.tables.files import source_name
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
    elevation: float | None = None  # m
    station: str | None = None
    soil: str | None = None
    irrigation: Literal["none", "auto"] | None = None
    irrigated: bool | None = None
    irrigation_efficiency: float | None = None
    residue_n: float | None = None  # kg N/ha
    inputs: Literal["low", "high"] | None = None
    crop_share: float | None = None  # of a mixed signal, 0-1


@dataclass(frozen=True, eq=False)
class Fields:
    name: str  # for messages
    shapes: gpd.GeoDataFrame
    overrides: list[Overrides]

    @property
    def ids(self) -> pd.Index:
        return self.shapes.index

    def where(self, keep: np.ndarray) -> "Fields":
        return Fields(self.name, self.shapes[keep], [self.overrides[n] for n in np.flatnonzero(keep)])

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
    return Fields(name, shapes, overrides)


def id_column(fields: Fields | None) -> str | None:
    return None if fields is None else str(fields.ids.name)


def join(table: pd.DataFrame, fields: Fields | None, name: str, notes: list[str]) -> np.ndarray | None:
    """Each row's position among the fields, or -1 for another's. None if the table applies to every unit."""
    if "id" not in table:
        return None
    header, ids = table.attrs["headers"]["id"], table["id"]
    is_named = squashed(header) == squashed(id_column(fields) or "")
    is_row_number = not is_named and header.lower() == "id" and ids.is_unique
    is_label = not is_named and ids.nunique() <= 1  # one field's table, under a column of its own
    if is_row_number or is_label or (ids == "").all():
        if fields is None:
            return None
        spelt = _loosely if is_label else str
        if not ids.map(spelt).isin(fields.ids.map(spelt)).all():
            if is_label and len(fields.ids) > 1 and (ids != "").any():
                notes.append(f"{name}: `{ids.iloc[0]}` is not a field, so its rows apply to every field.")
            return None
    if (ids == "").any():
        raise InputError(f"{row_name(table, ids == '')}: `{header}` is empty. Name the field on every row.")
    if fields is None:
        raise InputError(
            f"{name} has rows of several fields ({listing(ids.unique(), 3)}). "
            "Add `fields` to the recipe, or keep one field's rows."
        )
    positions = fields.ids.get_indexer(ids)
    if (lost := positions < 0).any():
        # Spreadsheets drop leading zeros, and people vary the letter case.
        loose = pd.Series(np.arange(len(fields.ids)), fields.ids.map(_loosely))
        loose = loose[~loose.index.duplicated(keep=False) & ~loose.isin(positions)]
        positions[lost] = ids[lost].map(_loosely).map(loose).fillna(-1)
        if (found := lost & (positions >= 0)).any():
            pair = f"`{ids[found].iloc[0]}` for `{fields.ids[positions[found][0]]}`"
            notes.append(f"{name}: ids were matched without letter case or leading zeros, such as {pair}.")
    if not is_named and (positions < 0).all():
        raise InputError(
            f"{name}: its `{header}` ({listing(ids.unique(), 3)}) matches no `{fields.ids.name}` "
            f"of the fields ({listing(fields.ids, 3)}). Set `fields.id` to the column that joins them."
        )
    return positions


def _loosely(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).lower().split()).lstrip("0")


def _columns(recipe: Recipe) -> list[Column]:
    """A column like `crop_name` may mean anything, so it is read only where the recipe leaves a gap."""
    gaps = {"elevation"}
    if not any(crop and (crop.name or crop.is_given) for crop in (recipe.crop, recipe.season[0].crop)):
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
