"""The statistical correction of a yield that was seen through a mixed signal.

Such a signal is a mean over many fields and other cover. Its timing is a poor guide to one cultivar's, and
the luck of single fields averages out. But how green it is at the crop's height tells much of the year.
The weights are the `mixed_` parameters of the crop files, fitted to official yields.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.level import FULL_LAI, crop_share
from geoda.engine.assimilation.screening import Screened
from geoda.engine.prior.husbandry import Keeping, chance_of_low_inputs

HEIGHT_WIDTH = 0.3  # stages
YOUNG = 0.35  # stage until which the signal is mostly the other cover's
ENOUGH = 0.1  # the weight of observations at which half of the correction is made
GREENNESS_LIMITS = (-5.0, 2.5)  # sd of the members
LEAST_GREEN = 0.1  # of an unstressed crop's signal
EVERGREEN = 0.5  # the early greenness from which a green summer says nothing
STRANGE = 0.3  # the strangeness at which an irrigated crop's signal is mostly another's
# Low inputs lower a region's signal by this share of a closed crop's; its other cover, by an sd of as much.
PALER, PALER_SD = 0.15, 0.15
PLAUSIBLE = (0.06, 0.15)  # odds of low inputs over which the interval comes to reach down to them
TREND_YEARS = (1995, 2025)  # no gain is assumed beyond them


class Terms(NamedTuple):
    """What the correction knows of each unit."""

    strength: np.ndarray  # 0-1: how well a mixed signal, and no finer one, saw the crop's height
    greenness: np.ndarray  # then, above the free run's: in the members' sds, times their yields' cv
    brownness: np.ndarray  # then, as the logarithm of its share of an unstressed crop's; at most 0
    early_green: np.ndarray  # while the crop was young, above the free run's: as a share of a closed crop's
    strangeness: np.ndarray  # how far it is from a healthy crop's, at the height and while the crop was young
    starved: np.ndarray  # the odds of low inputs, where the recipe does not say
    drought: np.ndarray  # the share of its demand for water that the free run lacked
    earliness: np.ndarray  # the share of the crop's typical cycle that the local cultivar lacks
    trend: np.ndarray  # years since 2010
    potential: np.ndarray  # t/ha dry, of a crop that lacks no water
    free_yield: np.ndarray  # t/ha dry, with any contrast


WEIGHED = ("greenness", "brownness", "early_green", "drought", "earliness", "trend")
NO_TERMS = Terms(*np.array([0] * 9 + [1, 1], np.float32))


def with_contrast(ensemble: Ensemble, dry_yield: np.ndarray) -> np.ndarray:
    """The yield as a calibration's `yield_contrast` restates it. Nothing stays nothing."""
    contrast, pivot = ensemble.crop.values["yield_contrast"], ensemble.crop.values["yield_pivot"]
    return pivot * (dry_yield.clip(0) / pivot) ** contrast


def free_dry_yield(ensemble: Ensemble) -> np.ndarray:
    return with_contrast(
        ensemble, ensemble.free_run().reported[ensemble.schedule.reports["yield"].start].mean()
    )


def _round_the_height(ensemble: Ensemble) -> np.ndarray:
    """The weight of each `seen` column."""
    stage = ensemble.period.stage[ensemble.schedule.seen_days]
    return np.exp(-0.5 * ((stage - ensemble.crop.values["mixed_stage"]) / HEIGHT_WIDTH) ** 2) * (stage < 2)


def _how_well(seen: np.ndarray) -> np.ndarray:
    """0-1, from the summed weights of a unit's observations."""
    return seen**2 / (seen**2 + ENOUGH**2)


def _seen_alone(ensemble: Ensemble, screened: Screened) -> np.ndarray:
    """How well finer signals saw the crop itself. Where they did, the analysis needs no correction."""
    weights = _round_the_height(ensemble)
    for channel, _, columns in ensemble.schedule.seen:
        source = ensemble.sources[channel]
        weights[columns] *= not source.mixed and source.variable != "soil_moisture"
    return _how_well((screened.variance > 0) @ weights)


def terms_of(ensemble: Ensemble, screened: Screened) -> Terms:
    if ensemble.settings.method == "none" or not ensemble.schedule.seen or not ensemble.level.is_mixed:
        return NO_TERMS
    if ensemble.season.irrigation_unknown:  # the free run is then a blend of watered and dry crops
        return NO_TERMS
    level, run, period, season = ensemble.level, ensemble.free_run(), ensemble.period, ensemble.season
    p, mixed = ensemble.crop.values, np.flatnonzero(level.share < 1)
    # Of a source's bands, those that the leaves change little count little.
    rise, counts = level.rise[mixed], (level.rise[mixed] / np.abs(level.rise[mixed]).max()) ** 2
    depth, ours = FULL_LAI * p["mixed_extinction"], level.share[mixed]

    def as_light(readings: np.ndarray) -> np.ndarray:
        """(..., column) from 0 over soil to 1 for a closed crop, rising as the light that it catches does."""
        green, linear = (readings - level.bare[mixed]) / rise, level.linear[mixed]
        if depth and linear.any():
            green[..., linear] = np.expm1(-depth * green[..., linear].clip(-0.1)) / np.expm1(-depth)
        return green

    members = as_light(run.predicted[mixed].T).T
    unstressed = as_light(ensemble.unstressed.predicted[mixed].T).mean(axis=0)
    green, used = as_light(screened.value[:, mixed]), screened.variance[:, mixed] > 0
    excess = green - ours * members.mean(axis=1) - (1 - ours) * as_light(level.other[mixed] / (1 - ours))
    stage = period.stage[ensemble.schedule.seen_days[mixed]]

    def mean(values: np.ndarray, weights: np.ndarray, doubt: float = 1e-9) -> np.ndarray:
        """Of what each unit saw. A `doubt` draws the mean of few observations toward 0."""
        return (values * used) @ weights / (used @ weights + doubt)

    at_height = counts * _round_the_height(ensemble)[mixed] + 1e-9
    spread = (at_height @ members / at_height.sum()).std() + 1e-3
    greenness = (mean(excess, at_height) / spread).clip(*GREENNESS_LIMITS)
    share = (mean(green, at_height) + 1e-3) / (mean(unstressed, at_height).clip(0) + 1e-3)
    brownness = np.log(share.clip(LEAST_GREEN, 1))
    early_green = mean(excess, counts * (stage < YOUNG), 1)
    strangeness = np.hypot(brownness * (1 if season.watered else 0.5), early_green)  # drought explains half
    # Land that was green before the crop is no sign of a good one, nor is brown land round an irrigated crop.
    greenness *= np.where(greenness > 0, (1 - p["mixed_distrust"] * early_green / EVERGREEN).clip(0, 1), 1)
    trust = np.exp(-p["mixed_distrust"] * season.watered * (strangeness / STRANGE) ** 2)
    if season.watered and not p["mixed_distrust"]:  # a fit from before that parameter has a floor instead
        greenness = greenness.clip(-1)

    usual = 0 if season.inputs else chance_of_low_inputs(ensemble.crop, Keeping.of(season), season.watered)
    starved = usual * np.exp(-PALER * (2 * mean(excess, at_height).clip(-1, 1) + PALER) / (2 * PALER_SD**2))

    grain = ensemble.schedule.reports["yield"].start
    potential = max(float(ensemble.unstressed.reported[grain].mean()), 0.01)
    free_yield = max(float(free_dry_yield(ensemble)), 0.01)
    mixedness = min((1 - crop_share(ensemble.crop, season)) / p["other_cover"], 1)
    strength = mixedness * _how_well(used @ at_height) * (1 - _seen_alone(ensemble, screened))
    years = np.clip(season.sowing.year, *TREND_YEARS) - 2010
    earliness = max(1 - period.cultivar.cycle / p["cycle"], 0)
    of_the_site = np.outer(
        [1 - run.water_factor, earliness, years, potential, free_yield], np.ones(len(used))
    )
    greenness *= run.reported[grain].std() / max(float(run.reported[grain].mean()), 0.01)
    of_the_signal = (trust * term for term in (greenness, brownness, early_green))
    return Terms._make([strength, *of_the_signal, strangeness, starved, *of_the_site])


def corrected(p: Mapping[str, Any], terms: Terms, mean: np.ndarray) -> tuple[Any, Any, np.ndarray]:
    """From the analysis of dry yield (t/ha): factors on its mean and spread, and the model error."""
    if terms is NO_TERMS:
        return 1, p["yield_spread"], np.hypot(p["yield_error"] * mean, p["yield_error_floor"])
    shift = np.log(np.maximum(mean, 0.01) / terms.free_yield)  # what the filter made of the signal
    wanted = np.log(p["mixed_level"]) + p["mixed_analysis"] * shift
    wanted = wanted + sum(p[f"mixed_{name}"] * getattr(terms, name) for name in WEIGHED)
    # Farms reach a smaller share of a high potential than of a modest one.
    wanted = wanted + p["mixed_surplus"] * np.log(np.maximum(terms.potential / p["mixed_plateau"], 1))
    factor = np.exp(terms.strength * (wanted - shift))
    error = np.hypot(p["mixed_error"], p["mixed_error_growth"] * terms.strangeness)
    spread = factor * (p["yield_spread"] + terms.strength * (p["mixed_spread"] - p["yield_spread"]))
    share = p["yield_error"] + terms.strength * (error - p["yield_error"])
    return factor, spread, np.hypot(share * factor * mean, p["yield_error_floor"])


def if_starved(p: Mapping[str, Any], terms: Terms, mean: np.ndarray) -> np.ndarray:
    """How far (t/ha) the interval must reach below the mean, since the weights hold for fertilised crops."""
    lost = 1 - p["low_input_vigour"] * p["low_input_conversion"]
    return terms.strength * np.interp(terms.starved, PLAUSIBLE, (0, 1)) * lost * mean
