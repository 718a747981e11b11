"""The cover that a crop, or other land, shows through the year.

A crop's is the model's leaf growth and ageing in closed form, which costs a thousandth of a run. In place of
a water balance, some variants are thin and die early.
"""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from geoda.core.compiled import F
from geoda.engine.seasons.sowings import Sowing
from geoda.engine.seasons.year import CropYear

VARIANTS = 17
STUBBLE_DAYS = 12  # after a crop has died, in which the field is still expected to be bare
OUTSIDE = -1.0  # in a curve, on days of which it says nothing

# Even shares from 0 to 1, paired in a fixed way: the rows of a lattice.
_STEPS = np.array([1, 5, 7, 3, 11, 13, 15])[:, None]
_SHARES = ((np.arange(VARIANTS) * _STEPS + _STEPS**2 + 0.5) % VARIANTS) / VARIANTS
_NORMAL = np.vectorize(NormalDist().inv_cdf)(_SHARES)


def cover_of(lai: np.ndarray) -> np.ndarray:
    """The scale on which curves and observations meet: 0 is bare, and 1 closed."""
    return 1 - np.exp(-0.6 * lai)


def crop_curves(sowings: Sequence[Sowing], days: np.ndarray) -> np.ndarray:
    """Float32 (sowing, day, variant)."""

    def on_days(name: str, earlier: int = 0) -> np.ndarray:
        rows = [getattr(each, name).take(days - earlier - each.day, mode="clip") for each in sowings]
        return np.array(rows, F).clip(max=9)[:, :, None]

    def varied(name: str, row: int) -> np.ndarray:
        both = np.array([(s.crop.values[name], s.crop.parameters[name].sd) for s in sowings])
        return (both[:, :1] + both[:, 1:] * _NORMAL[row])[:, None].astype(F)

    typical = np.array([each.crop.values["cycle"] for each in sowings], F)[:, None, None]
    share = np.array([each.flowering_share for each in sowings], F)[:, None, None]
    left = np.array([each.crop.values["green_at_harvest"] for each in sowings], F)[:, None, None]
    cycle = varied("cycle", 0) / typical

    def stage_of(progress: np.ndarray) -> np.ndarray:
        done = progress / cycle
        return np.where(done < share, done / share, 1 + (done - share) / (1 - share))

    leaf_time = on_days("leaf_time") / cycle
    seedling = varied("seedling", 1) * np.exp(0.5 * _NORMAL[1]).astype(F)
    grown = 1 / (1 + (1 / seedling - 1) * np.exp(-varied("leaf_growth", 2) * leaf_time))
    thin, dies = (1 - 0.9 * _SHARES[3] ** 1.5).astype(F), (2 - 0.6 * _SHARES[4] ** 3).astype(F)
    ages = np.minimum(varied("senescence_start", 5), dies - F(0.3))
    age = ((stage_of(on_days("progress")) - ages) / (dies - ages)).clip(0, 1)
    green = (1 - (1 - left) * age * age * age) * (age < 1) * (leaf_time > 0)
    cover = cover_of(varied("leaf_area", 0).mean(axis=2, keepdims=True) * thin * grown * green)
    cover *= 1 - (1 - left) * _SHARES[6].astype(F) * age * age  # yellow leaves still cover the ground
    is_sown = (days >= np.array([each.day for each in sowings])[:, None])[:, :, None]
    is_over = stage_of(on_days("progress", STUBBLE_DAYS)) >= dies
    return np.where(is_sown & ~is_over, cover, OUTSIDE).astype(F)


def perennial_curves(year: CropYear, days: np.ndarray, middle: int) -> np.ndarray:
    """Float32 (day, variant), in the year round `middle`: wood and grass are green while it is warm."""
    from_coldest = (days - year.coldest) % 365
    usual = year.usual[days, None]
    leafs_out, falls = 5 + 10 * _SHARES[0], 4 + 10 * _SHARES[1]  # degC
    turns = np.where(from_coldest[:, None] < 183, leafs_out, falls)
    fades = 1 - 0.7 * _SHARES[2] ** 2 * ((from_coldest[:, None] - 150) / 120).clip(0, 1)  # as grass does
    green = fades / (1 + np.exp(((turns - usual) / (1 + 2 * _SHARES[3])).clip(max=30)))
    return np.where(abs(days - middle)[:, None] <= 182, green, OUTSIDE).astype(F)
