"""A soil survey's table, such as SSURGO's: map units, each of several components, each with its layers."""

from dataclasses import replace

import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, listing
from geoda.core.scene import Soil
from geoda.formats.tables import columns
from geoda.formats.tables.columns import Column
from geoda.sources.soil.profile import DEFAULT_SPREAD

COLUMNS = (
    Column("map_unit", "mukey musym muname", "text"),
    Column("component", "cokey compname", "text"),
    Column("component_share", "comppct_r comppct"),
    Column("top_cm", "top depth_top upper_depth hzdept_r", quantity=columns.COLUMNS["bottom_cm"].quantity),
)
_BY_LAYER = ("wilting_point", "field_capacity", "saturation", "bulk_density", "organic_carbon", "root_factor")


def main_components(table: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """The rows of each map unit's largest component, or of its first where no shares are given."""
    parts = [key for key in ("component_share", "component") if key in table]
    if not parts:
        return table
    units = [table[key] for key in ("id", "soil", "map_unit") if key in table] or [np.zeros(len(table))]
    rank = pd.Series(table.groupby(parts, sort=False, dropna=False).ngroup())
    if "component_share" in table:
        rank = rank - len(table) * table["component_share"].fillna(0)
    is_main = rank == rank.groupby(units).transform("min")
    if not is_main.all():
        which = "largest" if "component_share" in table else "first"
        notes.append(f"{name}: of each map unit's components, only the {which} is used.")
    return table[is_main].copy()


def mean_soil(units: dict[str, Soil], name: str, notes: list[str]) -> Soil:
    """Where nothing says which unit lies where."""
    notes.append(
        Doubt(
            f"{name} holds several map units ({listing(units, 3)}), which are averaged layer by layer with "
            "equal weights. Give the fields a `soil` column that names each one's unit, or keep one."
        )
    )
    soils = list(units.values())
    means = {key: tuple(np.mean([getattr(s, key) for s in soils], axis=0).tolist()) for key in _BY_LAYER}
    return replace(soils[0], spread=DEFAULT_SPREAD, **means)  # type: ignore[arg-type]
