"""The depths of tile drains and of groundwater: the field's, else the soil table's, else the recipe's."""

from dataclasses import replace
from typing import Any

from geoda.core.errors import InputError
from geoda.core.scene import Soil
from geoda.core.variables import LAYER_BOTTOMS_CM

DEPTHS = ("drain_depth_cm", "water_table_cm")
_SHALLOWEST_CM = 20.0


def with_drainage(soil: Soil, field: Any, recipe: Any) -> Soil:
    """`field` and `recipe` have the attributes of `DEPTHS`. A depth of 0 means none."""
    given = ([getattr(each, name) for each in (field, soil, recipe)] for name in DEPTHS)
    drain, table = (next((depth for depth in own if depth is not None), None) or None for own in given)
    for name, depth in zip(DEPTHS, (drain, table), strict=True):
        if depth and depth < _SHALLOWEST_CM:
            raise InputError(
                f"`{name}` is {depth:g} in the fields or the soil table, too shallow for a crop. "
                f"If it is in metres, add `units: {{{name}: m}}` to that source."
            )
    if (drain, table) == (soil.drain_depth_cm, soil.water_table_cm):
        return soil
    return replace(soil, drain_depth_cm=drain and min(drain, LAYER_BOTTOMS_CM[-1]), water_table_cm=table)
