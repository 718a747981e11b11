"""Slots: the steps of a season's programme. Each reads something off the ensemble, or calls the filter."""

from typing import Any

import numpy as np

from geoda.core.compiled import ONE, TINY, ZERO, F, clip, decay, helper, inline, minus_log
from geoda.model.lai_canopy import stem_area
from geoda.model.pack import LANES, LAYERS, LEVELS, THICKNESS_MM, Pack
from geoda.model.stress import softened, water_factor
from geoda.sensors.optical import evaluate

# Kinds of slot
VALUE = 0  # scale x row
CHANGE = 1  # the same, less what the slot `other` read
RATIO = 2  # row over the row `other`
ABOVE = 3  # 1 where the row is above `scale`
COVER = 4
FAPAR = 5
OPTICAL = 6  # through the curve `other`
MOISTURE = 7  # the layers, by `weights`
CARBON = 8
ANALYSE = 9  # hand the observations read so far to the filter
# What `core.variables` calls them
KINDS = {
    "row": VALUE, "ratio": RATIO, "above": ABOVE, "cover": COVER, "fapar": FAPAR, "optical": OPTICAL,
    "moisture": MOISTURE, "carbon": CARBON,
}  # fmt: skip

# How much is reported of a slot
MEAN, SPREAD, INTERVAL = range(3)

SLOT = np.dtype(
    [
        ("day", np.int32),  # it is read at the end of this day
        ("kind", np.int32),
        ("row", np.int32),
        ("other", np.int32),
        ("seen", np.int32),  # its column of the observations, or -1
        ("report", np.int32),  # its column of the statistics, or -1
        ("detail", np.int32),
        ("channel", np.int32),  # its series
        ("biased", np.int32),  # 1 for observed ET, which carries the product's bias
        ("canopy", np.int32),  # 1 where it is an observation of the green canopy
        ("footprint", np.int32),  # 1 where it reads, or analyses, the members' companions
        ("scale", F),
        ("span", F),  # the variable's working range
        ("weights", F, (LAYERS,)),  # 1/mm
        ("level", F, (LEVELS,)),  # what each unknown of its source's level adds to it
    ]
)


@inline
def _unfurled(s: Pack, wilting: Any, m: int) -> Any:
    """The share of its green area that a crop shows. A thirsty one rolls its leaves, or lets them droop."""
    return softened(water_factor(s, m), wilting)


@helper
def read(
    s: Pack, rows: np.ndarray, slot: Any, curves: np.ndarray, earlier: np.ndarray, out: np.ndarray
) -> None:
    """Fill `out` (lane,) from one pack. `earlier` is what the slot `other` read, for a CHANGE."""
    kind, row, scale, extinction, stems = slot.kind, rows[slot.row], slot.scale, s.extinction, s.stems
    wilting = s.wilting
    if kind == VALUE:
        for m in range(LANES):
            out[m] = scale * row[m]
    elif kind == CHANGE:
        for m in range(LANES):
            out[m] = max(scale * (row[m] - earlier[m]), ZERO)
    elif kind == RATIO:
        below = rows[slot.other]
        for m in range(LANES):
            out[m] = row[m] / max(below[m], TINY)
    elif kind == ABOVE:
        for m in range(LANES):
            out[m] = ONE if row[m] > scale else ZERO
    elif kind == COVER:
        from_above = s.overhead * extinction
        for m in range(LANES):
            out[m] = ONE - decay(from_above * (s.lai[m] + stem_area(s, stems, m)))
    elif kind == FAPAR:
        for m in range(LANES):
            bare = decay(extinction * _unfurled(s, wilting, m) * (s.lai[m] + stem_area(s, stems, m)))
            out[m] = bare * s.fapar_floor[m] + (ONE - bare) * s.fapar_ceiling[m]
    elif kind == OPTICAL:
        curve = curves[slot.other]
        for m in range(LANES):
            shown = s.clumping[m] * _unfurled(s, wilting, m)
            out[m] = evaluate(curve, m, shown * (s.lai[m] + stem_area(s, stems, m)))
    elif kind == MOISTURE:
        for m in range(LANES):
            out[m] = ZERO
        for layer in range(LAYERS):
            weight = slot.weights[layer]
            for m in range(LANES):
                out[m] += weight * s.water[layer, m]
    elif kind == CARBON:
        for m in range(LANES):
            out[m] = F(0.001) * (s.fresh_c[m] + s.microbial_c[m] + s.humic_c[m] + s.inert_c[m])
    for unknown in range(LEVELS):
        pattern = slot.level[unknown]
        if pattern != ZERO:
            for m in range(LANES):
                out[m] += pattern * s.level[unknown, m]
    if slot.biased:
        for m in range(LANES):
            out[m] *= s.et_bias[m]


@helper
def impose(s: Pack, rows: np.ndarray, slot: Any, curves: np.ndarray, wanted: np.ndarray) -> None:
    """The inverse of `read`: set one pack's state so that the slot would read `wanted` (lane,)."""
    kind, extinction, stems = slot.kind, s.extinction, s.stems
    if kind == VALUE:
        row = rows[slot.row]
        for m in range(LANES):
            row[m] = wanted[m] / slot.scale
    elif kind == COVER:
        for m in range(LANES):
            s.lai[m] = minus_log(clip(ONE - wanted[m], F(0.01), ONE)) / (s.overhead * extinction)
    elif kind == FAPAR:
        for m in range(LANES):
            bare = (s.fapar_ceiling[m] - wanted[m]) / (s.fapar_ceiling[m] - s.fapar_floor[m])
            s.lai[m] = minus_log(clip(bare, F(0.03), ONE)) / extinction
    elif (
        kind == OPTICAL
    ):  # NDVI rises with leaf area, so halving finds it, up to an LAI of 5 where it saturates
        curve, step = curves[slot.other], F(1.25)
        for m in range(LANES):
            s.lai[m] = F(2.5)
        for _ in range(10):
            for m in range(LANES):
                s.lai[m] += step if evaluate(curve, m, s.clumping[m] * s.lai[m]) < wanted[m] else -step
            step *= F(0.5)
    elif kind == MOISTURE:
        for m in range(LANES):
            s.moving[m] = wanted[m]
        for layer in range(LAYERS):
            for m in range(LANES):
                s.moving[m] -= slot.weights[layer] * s.water[layer, m]
        for layer in range(LAYERS):
            if slot.weights[layer] > ZERO:
                for m in range(LANES):
                    s.water[layer, m] += s.moving[m] * THICKNESS_MM[layer]
    if kind in (COVER, FAPAR, OPTICAL):  # what a sensor sees includes the stems
        wilting = ZERO if kind == COVER else s.wilting
        for m in range(LANES):
            s.lai[m] = max(s.lai[m] / _unfurled(s, wilting, m) - stem_area(s, stems, m), ZERO)
