"""One analysis: hand the ensemble to the filter, and keep what comes back physical."""

from typing import Any

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, clip, helper
from geoda.core.variables import CANOPY
from geoda.core.vectors import load, store
from geoda.engine.kernel import readings
from geoda.model.crops import Crop
from geoda.model.pack import LANES, LAYERS, LEVELS, PARTS, ROW, Pack
from geoda.model.soil_water import AIR_DRY, set_limits

# Soil moisture says little about the crop, and a small ensemble would find links that are not there.
# So it updates the soil's rows alone, which come first.
_SOIL = {"topsoil_shift": (-0.2, 0.2), "subsoil_shift": (-0.2, 0.2), "holding": (0.35, 2.5)}
_CROP = {
    "lai": (0, 12), "biomass": (0, 60), "dead_lai": (0, 12), "peak_lai": (0, 12), "grain": (0, 45),
    "stage": (-1, 2), "set_loss": (0, 1), "vigour": (0.05, 1.5), "sowing": (0, 2000), "cycle": (150, 6000),
    "leaf_area": (0.3, 14), "et": (0, 30), "transpiration": (0, 30),
}  # fmt: skip
_OF_CANOPY = {"lai": ("leaf_growth",), "cover": ("cover_growth", "cover_decline")}
_BIOMASS, _STAGE = ROW["biomass"], ROW["stage"]
# A member that is unsown or ripe moves only by this many stages or more. Noise would lengthen every season.
WAKING = F(0.1)
UPDATED = np.dtype([("row", np.int32), ("lowest", F), ("highest", F)])


def updated_rows(
    crop: Crop,
    canopies: tuple[str, ...],
    augment: tuple[str, ...],
    variables: set[str],
    keep_soil: bool = False,
) -> tuple[np.ndarray, int]:
    """The rows that a filter may change, with their bounds, and how many of them belong to the soil."""
    soil: list[tuple] = [(ROW["water"] + layer, 0, 1000) for layer in range(LAYERS)]
    if variables & {"soil_moisture", "et"}:
        soil += [(ROW[name], *bounds) for name, bounds in _SOIL.items()]
    soil = [] if keep_soil else soil
    usual = ["senescence_start", *(name for canopy in canopies for name in _OF_CANOPY[canopy])]
    usual += ["fapar_floor", "fapar_ceiling"] if "fapar" in variables else []
    # Not `et_bias`: one field's ET cannot tell it from the crop's, so a small ensemble would settle on noise.
    usual += ["crop_coefficient", "soil_evaporation"] if "et" in variables else []
    usual += ["radiation_use", "water_productivity"] if "biomass" in variables else []
    soil += [(ROW[name], *crop.parameters[name].range) for name in augment if name not in _CROP]
    plant: list[tuple] = [(ROW[name], *bounds) for name, bounds in _CROP.items()]
    plant += [(ROW[name], *crop.parameters[name].range) for name in usual if name not in augment]
    plant += [(ROW["level"] + unknown, -9, 9) for unknown in range(LEVELS) if variables & {*CANOPY}]
    return np.array(soil + plant, UPDATED), len(soil)


@helper
def locate(seen: Any, slot: Any, soil_rows: int) -> None:
    """Tell the filter which rows of the state the observation sees directly."""
    first = end = 0
    if slot.kind == readings.MOISTURE:
        first = LAYERS
        for layer in range(LAYERS):
            if slot.weights[layer] > ZERO:
                first, end = min(first, layer), layer + 1
    elif slot.canopy:
        first, end = soil_rows, soil_rows + 1
    elif slot.row == _BIOMASS:
        first, end = soil_rows + 1, soil_rows + 2
    seen.first_row, seen.end_row = first, end


@helper
def gather(rows: np.ndarray, updated: np.ndarray, state: np.ndarray) -> None:
    for i in range(len(state)):
        for pack in range(len(rows)):
            source, target = rows[pack, updated[i].row], state[i, pack * LANES :]
            for part in range(PARTS):
                store(target, part, load(source, part))


@helper
def scatter(rows: np.ndarray, updated: np.ndarray, state: np.ndarray) -> None:
    for i in range(len(state)):
        lowest, highest = updated[i].lowest, updated[i].highest
        for pack in range(len(rows)):
            target, source = rows[pack, updated[i].row], state[i, pack * LANES :]
            for m in range(LANES if updated[i].row == _STAGE else 0):
                asleep = abs(source[m] - target[m]) < WAKING
                source[m] -= ONE if asleep & (target[m] <= lowest) else ZERO  # and so is clipped to its end
                source[m] += ONE if asleep & (target[m] >= highest) else ZERO
            for part in range(PARTS):
                store(target, part, clip(load(source, part), lowest, highest))


@helper
def pass_on(companions: np.ndarray, rows: np.ndarray, updated: np.ndarray, state: np.ndarray) -> None:
    """Move the members' `rows` as far as `state` lies from their companions'."""
    for i in range(len(state)):
        lowest, highest = updated[i].lowest, updated[i].highest
        for pack in range(len(rows)):
            target, before = rows[pack, updated[i].row], companions[pack, updated[i].row]
            after = state[i, pack * LANES :]
            for m in range(LANES):
                target[m] = clip(target[m] + (after[m] - before[m]), lowest, highest)


@helper
def book_water(s: Pack, sign: Any) -> None:
    """Called with -1 before an analysis and +1 after, this books the water that it added, stored or spent."""
    for m in range(LANES):
        stored = s.total_et[m]
        for layer in range(LAYERS):
            stored += s.water[layer, m]
        s.total_increment[m] += sign * stored


@helper
def make_physical(s: Pack, limits_moved: bool) -> None:
    if limits_moved:
        set_limits(s)
    for layer in range(LAYERS):
        for m in range(LANES):
            driest = AIR_DRY[layer] * s.wilting_point[layer, m]
            s.water[layer, m] = clip(s.water[layer, m], driest, s.saturation[layer, m])
    for m in range(LANES):
        emerged = s.stage[m] >= ZERO
        s.lai[m] = clip(s.lai[m], ZERO, F(12)) if emerged & (s.stage[m] < F(2)) else ZERO
        s.biomass[m] = max(s.biomass[m], ZERO) if emerged else ZERO
        s.grain[m] = min(s.grain[m], max(s.highest_harvest_index, F(0.65)) * s.biomass[m])
        s.peak_lai[m] = max(s.peak_lai[m], s.lai[m])
