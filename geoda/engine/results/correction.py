"""The statistical correction of a yield that was seen through a mixed signal.

Such a signal is a mean over many fields and other cover. Its timing is a poor guide to one cultivar's, and
the luck of single fields averages out. But how green it is at the crop's height tells much of the year.
The weights are the `mixed_` parameters of the crop files, fitted to official yields.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.level import crop_share
from geoda.engine.assimilation.screening import Screened

HEIGHT, HEIGHT_WIDTH = 1.15, 0.3  # stages: the signal counts most just after flowering
YOUNG = 0.35  # stage until which the signal is mostly the other cover's
ENOUGH = 0.1  # the weight of observations at which half of the correction is made
GREENNESS_LIMITS = (-5.0, 2.5)  # sd of the members
IRRIGATED_LEAST = -1.0  # round an irrigated crop, brown is the dry land's


class Terms(NamedTuple):
    """What the correction knows of each unit."""

    strength: np.ndarray  # 0-1: how well a mixed signal saw the crop's height
    greenness: np.ndarray  # then, above the free run's: in the members' sds, times their yields' cv
    early_green: np.ndarray  # while the crop was young, above the free run's: as a share of a closed crop's
    drought: np.ndarray  # the share of its demand for water that the free run lacked
    free_yield: np.ndarray  # t/ha dry


NO_TERMS = Terms(*np.array([0, 0, 0, 0, 1], np.float32))


def terms_of(ensemble: Ensemble, screened: Screened) -> Terms:
    if ensemble.settings.method == "none" or not ensemble.schedule.seen or not ensemble.level.is_mixed:
        return NO_TERMS
    level, run, period, season = ensemble.level, ensemble.free_run(), ensemble.period, ensemble.season
    mixed = np.flatnonzero(level.share < 1)
    # Of a source's bands, those that the leaves change little count little.
    rise, counts = level.rise[mixed], (level.rise[mixed] / np.abs(level.rise[mixed]).max()) ** 2
    members = (run.predicted[mixed] - level.bare[mixed, None]) / rise[:, None]
    expected = level.share[mixed] * run.predicted[mixed].mean(axis=1) + level.other[mixed]
    excess, used = (screened.value[:, mixed] - expected) / rise, screened.variance[:, mixed] > 0

    stage = period.stage[ensemble.schedule.seen_days[mixed]]
    at_height = counts * np.exp(-0.5 * ((stage - HEIGHT) / HEIGHT_WIDTH) ** 2) * (stage < 2) + 1e-9
    young = counts * (stage < YOUNG)
    seen = used @ at_height
    spread = (at_height @ members / at_height.sum()).std() + 1e-3
    least = IRRIGATED_LEAST if season.watered else GREENNESS_LIMITS[0]
    greenness = ((excess * used) @ at_height / (seen + 1e-9) / spread).clip(least, GREENNESS_LIMITS[1])
    early_green = (excess * used) @ young / (used @ young + 1)

    yields = run.reported[ensemble.schedule.reports["yield"].start]
    free_yield = max(float(yields.mean()), 0.01)
    mixedness = min((1 - crop_share(ensemble.crop, season)) / ensemble.crop.values["other_cover"], 1)
    strength = mixedness * seen**2 / (seen**2 + ENOUGH**2)
    drought, free = (np.full(len(seen), value) for value in (1 - run.water_factor, free_yield))
    return Terms(strength, greenness * yields.std() / free_yield, early_green, drought, free)


def corrected(p: Mapping[str, Any], terms: Terms, mean: np.ndarray) -> tuple[Any, Any, np.ndarray]:
    """From the analysis of dry yield (t/ha): factors on its mean and spread, and the model error."""
    if terms is NO_TERMS:
        return 1, p["yield_spread"], np.hypot(p["yield_error"] * mean, p["yield_error_floor"])
    shift = np.log(np.maximum(mean, 0.01) / terms.free_yield)  # what the filter made of the signal
    from_signal = p["mixed_greenness"] * terms.greenness
    wanted = (
        np.log(p["mixed_level"])
        + from_signal
        + p["mixed_early_green"] * terms.early_green
        + p["mixed_drought"] * terms.drought
        + p["mixed_analysis"] * shift
    )
    factor = np.exp(terms.strength * (wanted - shift))
    # The further the signal is from any that the free run expected, the less is known.
    error = np.hypot(p["mixed_error"], p["mixed_error_growth"] * from_signal.clip(max=0))
    spread = factor * (p["yield_spread"] + terms.strength * (p["mixed_spread"] - p["yield_spread"]))
    share = p["yield_error"] + terms.strength * (error - p["yield_error"])
    return factor, spread, np.hypot(share * factor * mean, p["yield_error_floor"] * (1 - terms.strength))
