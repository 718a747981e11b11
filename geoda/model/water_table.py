"""A shallow water table, with tile drains and capillary rise. Amounts and depths are mm.

Water above field capacity is free. It cannot leave by the bottom, and comes to rest as in a still column:
the soil is saturated below the table, and falls to field capacity over the `FRINGE` above it. A layer in the
fringe that roots have dried takes that water up, so the table falls: this is capillary rise.
"""

from typing import Any

from geoda.core.compiled import HALF, ONE, ZERO, F, clip, helper, inline
from geoda.model.pack import BOTTOM_MM, LANES, LAYERS, THICKNESS_MM, TOP_MM, Constants, Pack

FRINGE = F(1000)  # mm
DRAIN_RATE = F(0.02)  # mm/day for each mm of water table above the drains: Hooghoudt's linear term
DRAIN_CAPACITY = F(12.7)  # mm/day: pipes are sized for half an inch
EXCHANGE = F(0.003)  # mm/day for each mm between the field's water table and that of the land round it
FLOODED = F(5)  # mm: a table this near the surface is at it
MIDDLE_MM = TOP_MM + HALF * THICKNESS_MM
_DEEPEST = BOTTOM_MM[-1] + FRINGE
_HALVINGS = 10  # which finds the table to within 3 mm


@inline
def free_water(s: Pack, layer: int, m: int, depth: Any) -> Any:
    """What a layer holds above field capacity when the table is at this depth."""
    wetness = clip(ONE - (depth - MIDDLE_MM[layer]) / FRINGE, ZERO, ONE)
    return wetness * (s.saturation[layer, m] - s.field_capacity[layer, m])


@helper
def _find_table(s: Pack) -> None:
    """The depth at which the profile holds the free water in `moving`, or just under it."""
    step = HALF * _DEEPEST
    for m in range(LANES):
        s.table_depth[m] = _DEEPEST
    for _ in range(_HALVINGS):
        for m in range(LANES):
            held = ZERO
            for layer in range(LAYERS):
                held += free_water(s, layer, m, s.table_depth[m] - step)
            s.table_depth[m] -= step if held <= s.moving[m] else ZERO
        step *= HALF


@helper
def _collect(s: Pack) -> None:
    """Move the free water into `moving`. Above the fringe, it is still on its way down."""
    for m in range(LANES):
        s.moving[m] = ZERO
    for layer in range(LAYERS):
        for m in range(LANES):
            in_fringe = s.table_depth[m] < MIDDLE_MM[layer] + FRINGE
            free = max(s.water[layer, m] - s.field_capacity[layer, m], ZERO) if in_fringe else ZERO
            s.water[layer, m] -= free
            s.moving[m] += free
            s.flow[layer + 1, m] += s.moving[m]
    for m in range(LANES):
        s.moving[m] = s.flow[LAYERS, m]


@helper
def _spread(s: Pack, p: Constants) -> None:
    """Put the free water back as it comes to rest. What a flooded profile cannot hold runs off."""
    _find_table(s)
    for m in range(LANES):
        placed = ZERO
        for layer in range(LAYERS - 1):
            free = free_water(s, layer, m, s.table_depth[m])
            s.water[layer, m] += free
            placed += free
            s.flow[layer + 1, m] -= placed + (s.tile_flow[m] if layer >= p.drain_layer else ZERO)
        rest = s.moving[m] - placed
        lowest = free_water(s, LAYERS - 1, m, ZERO) if s.table_depth[m] < FLOODED else rest
        s.water[LAYERS - 1, m] += lowest
        s.runoff[m] += rest - lowest


@helper
def hold_water(s: Pack, p: Constants) -> None:
    """Follows `soil_water.drain`, and makes its flows the net ones. The last is tile flow and seepage."""
    _collect(s)
    _find_table(s)
    for m in range(LANES):
        tile = clip(DRAIN_RATE * (p.drain_depth - s.table_depth[m]), ZERO, min(DRAIN_CAPACITY, s.moving[m]))
        seepage = EXCHANGE * (s.groundwater[m] - s.table_depth[m]) if s.groundwater[m] > ZERO else ZERO
        seepage = min(seepage, s.moving[m] - tile)  # below zero, groundwater flows in
        s.moving[m] -= tile + seepage
        s.tile_flow[m], s.flow[LAYERS, m] = tile, tile + max(seepage, ZERO)
        s.total_drainage[m] += min(seepage, ZERO)
    _spread(s, p)
