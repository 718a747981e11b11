"""The file's own scale, unit and fills, with what the recipe says laid over them."""

from dataclasses import replace

import numpy as np

from geoda.core.units import INDEX_NAMES, QUANTITIES, SCALED_INDEX_FILLS, conversion, find_conversion
from geoda.core.variables import CANOPY, OBSERVED
from geoda.formats.rasters.piece import Encoding, Piece
from geoda.recipe.source import Source

# No product stores a measurement as one of these, and scaled they could pass for one.
_COMMON_FILLS = (-9999.0, -32768.0, 32767.0, 65535.0)
# Retrievals and packing overshoot a physical limit by this much; such values are clipped to it.
_SLACK = {name: observed.slack for name, observed in OBSERVED.items()} | {"rain": 0.1, "srad": 0.1}


def stated_unit(source: Source, quantity: str) -> str | None:
    return source.units.get(quantity) if isinstance(source.units, dict) else source.units


def as_stated(piece: Piece, source: Source, quantity: str) -> Piece:
    """The recipe's values replace the file's."""
    own = piece.encoding
    fills = own.fills if source.nodata is None else (*own.fills, source.nodata)
    if quantity == "raw":
        return replace(piece, encoding=Encoding(fills=fills))
    unit = own.unit if own.unit and own.unit.strip().lower() not in ("", "unknown", "n/a") else None
    if quantity in CANOPY and unit and not find_conversion(quantity, unit):
        unit = None  # such as "DN": the values are checked all the same
    scale = own.scale if source.scale is None else source.scale
    offset = own.offset if source.offset is None else source.offset
    if quantity in QUANTITIES:
        fills += tuple(fill for fill in _COMMON_FILLS if fill < 0 or piece.dtype.kind in "iu" or scale != 1)
    if quantity == "reflectance":
        fills += (0.0,)  # Sentinel-2's and Landsat's, which an offset would turn into a reflectance
    if quantity in INDEX_NAMES and not offset:
        fills += (0.0,)  # what exports put outside a scene; no land has exactly that
    if quantity in INDEX_NAMES and scale != 1:
        fills += (-3000.0,)  # MODIS's
    if quantity in INDEX_NAMES and scale == 1:  # the same once scaled, in single or double precision
        fills += (*SCALED_INDEX_FILLS, -3000 * 1e-4, float(np.float32(-3000) * np.float32(1e-4)))
    if own.offset and piece.dtype.kind == "i" and quantity != "reflectance":  # packing uses the whole range
        fills = tuple(fill for fill in fills if fill in own.fills or fill == source.nodata)
    unit = stated_unit(source, quantity) or unit
    return replace(piece, encoding=replace(own, scale=scale, offset=offset, unit=unit, fills=fills))


def in_standard_unit(piece: Piece, quantity: str) -> Piece:
    """With the conversion folded into the scale, and impossible values masked."""
    code, known = piece.encoding, QUANTITIES[quantity]
    factor, shift = conversion(quantity, code.unit, piece.name) if code.unit else (1.0, 0.0)
    encoding = replace(
        code,
        scale=code.scale * factor,
        offset=code.offset * factor + shift,
        possible=(known.lowest, known.highest),
        slack=_SLACK.get(quantity, 0.0),
    )
    return replace(piece, encoding=encoding)
