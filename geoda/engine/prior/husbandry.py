"""How well each member's crop is kept: its stand, its health, and how it turns growth into grain.

A thin canopy may be a thin stand of healthy plants, or a starved crop. A leafy one may still fill little
grain. No canopy sensor tells these apart, so the prior holds them all, and `inputs` says which are likely.
"""

from typing import NamedTuple

import numpy as np

from geoda.core.scene import Season
from geoda.engine.prior.draws import Draws
from geoda.model.crops import Crop

WELL_KEPT_TAIL = 0.25  # of the usual tails of health and conversion, where inputs are high
WELL_KEPT_STAND_TAIL = 0.85  # what thins a well-kept canopy is its stand
WATERED_LOW_INPUTS = 0.3  # of their usual chance: who pays for water mostly pays for fertiliser too
LOW_INPUT_SPREAD = 0.3  # sd of the logarithm of a low-input crop's health


class Keeping(NamedTuple):
    """All that a season says of how its crop is kept."""

    inputs: str | None
    is_fed: bool  # its fertiliser is given
    watered: bool | None  # None where half the members irrigate

    @classmethod
    def of(cls, season: Season) -> "Keeping":
        undecided = season.irrigation_unknown and season.irrigated is None
        return cls(season.inputs, season.fertiliser is not None, None if undecided else season.watered)


def set_husbandry(packs: np.ndarray, crop: Crop, keeping: Keeping, z: Draws, above: Draws) -> None:
    """`above` is the share of all crops that exceed each member's draw."""
    p = crop.values
    watered = z["irrigated"] >= 0 if keeping.watered is None else keeping.watered
    starved = above["inputs"] < chance_of_low_inputs(crop, keeping, watered)
    well_kept = above["inputs"] >= 1 - {"high": 1, "low": 0, None: p["high_input_share"]}[keeping.inputs]
    tail = np.where(well_kept, WELL_KEPT_TAIL, 1)
    # Most crops are near their best; a long tail reaches down to those that nearly fail.
    stand = 1 - np.where(well_kept, WELL_KEPT_STAND_TAIL, p["stand_tail"]) * above["stand"] ** 4
    health = (1.05 + 0.07 * z["vigour"]) * (1 - tail * p["vigour_tail"] * above["vigour"] ** 4)
    conversion = 1 - tail * p["conversion_tail"] * above["conversion"] ** 4
    health = np.where(starved, p["low_input_vigour"] * np.exp(LOW_INPUT_SPREAD * z["vigour"]), health)
    conversion = np.where(starved, p["low_input_conversion"] * conversion, conversion)

    packs["leaf_area"] *= stand
    packs["vigour"] = health.clip(0.05, 1.5)
    packs["senescence_start"] -= early_ageing(crop, packs["vigour"])
    packs["grain_share"] *= conversion
    packs["harvest_index"] *= conversion


def chance_of_low_inputs(crop: Crop, keeping: Keeping, watered: bool | np.ndarray) -> float | np.ndarray:
    if keeping.inputs:
        return 1.0 if keeping.inputs == "low" else 0.0
    if keeping.is_fed:  # the nitrogen model says what hunger costs
        return 0.0
    return crop.values["low_input_share"] * np.where(watered, WATERED_LOW_INPUTS, 1)


def early_ageing(crop: Crop, vigour: np.ndarray) -> np.ndarray:
    """Stages by which a weak crop starts to age sooner."""
    return crop.values["vigour_on_ageing"] * (1 - vigour).clip(0)
