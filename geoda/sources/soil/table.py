"""Each field's soil and its state on the start date, from a texture class or tables."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing, suggestion
from geoda.core.scene import Initial, Soil
from geoda.formats.tables.files import source_name
from geoda.formats.tables.ids import loosely
from geoda.formats.tables.read import read_table, require_values, row_name
from geoda.model.hydraulics import ORGANIC_MATTER_PER_CARBON
from geoda.recipe.soil import PROPERTIES, SoilSource, texture_class
from geoda.recipe.source import Source
from geoda.sources.places.fields import Fields, id_column, join
from geoda.sources.soil import survey
from geoda.sources.soil.drainage import DEPTHS
from geoda.sources.soil.profile import (
    TABLE_SPREAD,
    as_soils,
    complete,
    default_soil,
    fill_down,
    on_model_layers,
    texture_soil,
)

_READ = (*PROPERTIES, "root_factor")
_STATE = ("water", "no3", "nh4")


def own_textures(fields: Fields | None, notes: list[str]) -> dict[int, Soil]:
    """The fields whose `soil` names a texture class, where no table of profiles is there to look it up in."""
    names = {n: own.soil for n, own in enumerate(fields.overrides if fields else ()) if own.soil}
    if fields and (other := sorted({name for name in names.values() if not texture_class(name)})):
        notes.append(f"{fields.name}: soils that are no texture class are not used: {listing(other, 3)}.")
    return {n: texture_soil(texture) for n, name in names.items() if (texture := texture_class(name))}


def read_soils(source: SoilSource, fields: Fields | None, notes: list[str]) -> dict[int, Soil]:
    """By field position, with -1 for all other units."""
    name = source_name(source)
    optional = (*_READ, *DEPTHS, "organic_matter", "soil", "id", *survey.COLUMNS)
    table = read_table(source, ["bottom_cm"], optional, id_column=id_column(fields), notes=notes)
    if "organic_matter" in table and "organic_carbon" not in table:
        table["organic_carbon"] = table["organic_matter"] / ORGANIC_MATTER_PER_CARBON
    _check_soil(table, name)
    named = fields is not None and any(own.soil for own in fields.overrides)
    table = survey.main_components(table, name, notes)
    if "map_unit" in table and "soil" not in table and "id" not in table:
        table["soil"] = table["map_unit"]
        if not named and table["soil"].nunique() > 1:
            units = _profiles(table, table["soil"].to_numpy())
            return {-1: survey.mean_soil({key: _soil(rows) for key, rows in units.items()}, name, notes)}
    if "soil" in table and (named or "id" not in table):
        return _by_name(table, fields, name, notes)
    positions = join(table, fields, name, notes)
    soils = {n: _soil(layers) for n, layers in _by_field(table, positions).items()} | own_textures(
        fields, notes
    )
    return soils if positions is None else _with_default(soils, fields, name, notes)


def read_initial(source: Source, fields: Fields | None, notes: list[str]) -> dict[int, Initial]:
    """By field position, with -1 for all other units."""
    name = source_name(source)
    table = read_table(source, ["bottom_cm"], (*_STATE, "id"), id_column=id_column(fields), notes=notes)
    if not set(_STATE) & set(table):
        read_table(source, ["bottom_cm", "water"])  # raises, naming the column
    positions = join(table, fields, name, notes)
    states = {n: _initial(layers) for n, layers in _by_field(table, positions).items()}
    if fields and positions is not None and (without := fields.ids.delete(list(states))).size:
        notes.append(f"{name} has no rows for {listing(without, 3)}, whose soil starts from the prior.")
    return states


def _by_name(table: pd.DataFrame, fields: Fields | None, name: str, notes: list[str]) -> dict[int, Soil]:
    keys = table["soil"].map(loosely)
    asked = {n: own.soil for n, own in enumerate(fields.overrides if fields else ()) if own.soil}
    if keys.nunique() > 1 and not asked:
        raise InputError(
            f"{name} holds several soils ({listing(table['soil'].unique(), 5)}), and nothing says which is "
            "where. Give the fields a `soil` column, or keep one profile."
        )
    used = keys.isin([loosely(soil) for soil in asked.values()]) | (keys.nunique() == 1)
    profiles = {key: _soil(rows) for key, rows in _profiles(table, keys.to_numpy(), used.to_numpy()).items()}
    soils = {-1: profiles[keys.iloc[0]]} if keys.nunique() == 1 else {}
    for n, soil in asked.items():
        if loosely(soil) in profiles:
            soils[n] = profiles[loosely(soil)]
        elif texture := texture_class(soil):
            soils[n] = texture_soil(texture)
        elif fields:
            raise InputError(
                f"{fields.describe(n)} names soil `{soil}`, which {name} lacks. "
                + suggestion(soil, table["soil"].unique())
            )
    return soils if -1 in soils else _with_default(soils, fields, name, notes)


def _with_default(
    soils: dict[int, Soil], fields: Fields | None, name: str, notes: list[str]
) -> dict[int, Soil]:
    assert fields is not None
    if not soils:
        raise InputError(f"{name} has no row for any field of {fields.name}. Check the ids in both.")
    if (without := fields.ids.delete(list(soils))).size:
        notes.append(f"{name} has no profile for {listing(without, 3)}: loam with a wide prior is assumed.")
    return {-1: default_soil()} | soils


def _check_soil(table: pd.DataFrame, name: str) -> None:
    if table.empty:
        raise InputError(f"{name} has no rows. Give one for each layer.")
    for lower, upper in (("wilting_point", "field_capacity"), ("field_capacity", "saturation")):
        if lower in table and upper in table:
            wrong = table[lower] >= table[upper] if lower == "wilting_point" else table[lower] > table[upper]
            if wrong.any():
                raise InputError(
                    f"{row_name(table, wrong)}: {lower} is not below {upper}. "
                    "Correct it, or check whether the columns are swapped."
                )
    texture = table[[column for column in ("sand", "silt", "clay") if column in table]]
    total = texture.sum(axis=1)
    if 0 < total.max() <= 1.05:
        raise InputError(
            f"{name}: sand, silt and clay look like fractions. "
            f"Add `units: {{{', '.join(f'{column}: fraction' for column in texture)}}}` to the source."
        )
    if (wrong := (total > 105) | ((texture.count(axis=1) == 3) & (total < 85))).any():
        raise InputError(
            f"{row_name(table, wrong)}: sand, silt and clay sum to {total[wrong].iloc[0]:g}%. Correct them."
        )


@dataclass(frozen=True)
class _Layers:
    """One profile's rows, from the top down."""

    place: str  # the file and line, for messages
    columns: dict[str, np.ndarray]  # (layer, 1)

    @property
    def bottoms_cm(self) -> np.ndarray:
        return self.columns["bottom_cm"][:, 0]


def _profiles(table: pd.DataFrame, keys: np.ndarray, wanted: np.ndarray | None = None) -> dict[Any, _Layers]:
    """The rows under each key, of those that are `wanted`."""
    names = [name for name in ("bottom_cm", "top_cm", *DEPTHS, *_READ, *_STATE) if name in table]
    table = table[names].assign(key=keys)
    table = table if wanted is None else table[wanted]
    require_values(table, "bottom_cm")
    table = table.drop_duplicates().sort_values("bottom_cm", kind="stable")
    if (repeated := table.duplicated(["key", "bottom_cm"])).any():
        bottom = table["bottom_cm"][repeated].iloc[0]
        raise InputError(
            f"{row_name(table, repeated)}: a second layer ends at {bottom:g} cm. "
            "Keep one profile, or tell them apart with a column of field ids or, for soils, `soil`."
        )
    if (
        "top_cm" in table
        and (within := table["top_cm"] < table.groupby("key")["bottom_cm"].shift() - 1).any()
    ):
        raise InputError(
            f"{row_name(table, within)}: this layer overlaps another, so the table holds several profiles. "
            "Keep one, or tell them apart with a column of field ids or `soil`."
        )
    if (shallow := (table["bottom_cm"] == 0) | (table["bottom_cm"].max() < 4)).any():
        raise InputError(
            f"{row_name(table, shallow)}: a layer ends at {table['bottom_cm'].min():g} cm. "
            "Give each layer's lower edge, and add `units: {bottom_cm: m}` if it is in metres."
        )
    values, places = table[names].to_numpy(float), table.index.tolist()
    return {
        key: _Layers(
            "{}, line {}".format(*places[rows[0]]), dict(zip(names, values[rows].T[..., None], strict=True))
        )
        for key, rows in table.groupby("key").indices.items()
    }


def _soil(layers: _Layers) -> Soil:
    profiles = complete(layers.bottoms_cm, layers.columns)
    if np.isnan(profiles["wilting_point"]).any():
        raise InputError(
            f"{layers.place}: no layer tells how much water this soil holds. "
            "Give wilting_point and field_capacity, or two of sand, silt and clay."
        )
    depths: dict[str, Any] = {
        name: float(values[np.isfinite(values)][0])
        for name, values in layers.columns.items()
        if name in DEPTHS and np.isfinite(values).any()
    }
    return replace(as_soils(profiles, [TABLE_SPREAD])[0], **depths)


def _initial(layers: _Layers) -> Initial:
    state = {
        name: tuple(on_model_layers(layers.bottoms_cm, fill_down(values))[:, 0].round(4).tolist())
        for name, values in layers.columns.items()
        if name in _STATE and np.isfinite(values).any()
    }
    return Initial(**state)


def _by_field(table: pd.DataFrame, positions: np.ndarray | None) -> dict[int, _Layers]:
    if positions is None:
        return _profiles(table, np.full(len(table), -1))
    return _profiles(table, positions, positions >= 0)
