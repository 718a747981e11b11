"""The ensemble on its first day: what is not known about the cultivar, the soil and the farmer."""

from functools import lru_cache
from math import erf

import numpy as np

from geoda.core.compiled import kernel
from geoda.core.scene import Initial, Season, Site, Soil
from geoda.engine.prior import draws, irrigation_habits
from geoda.engine.prior.draws import Draws
from geoda.engine.prior.groundwater import place_groundwater
from geoda.engine.prior.husbandry import Keeping, set_husbandry
from geoda.engine.prior.paddy import with_floods
from geoda.engine.prior.period import Period
from geoda.engine.settings import Settings
from geoda.model.crops import Crop
from geoda.model.nitrogen import HUMIC_CN
from geoda.model.pack import SHARED, SOIL_STATE, THICKNESS_MM, TOPSOIL, VARYING, new_packs, rows_of
from geoda.model.soil_water import AIR_DRY, set_limits
from geoda.sensors import optical

WIDE_FROM = 32  # packs
WIDENING = 1.3  # of every sd, in the packs that refill a prior
LIMIT_SHIFT_SD = 0.025  # m3/m3
BREEDING_YEARS = (1970, 2020)  # those of the trials; no gain is assumed beyond them
TROPICS = (23, 29)  # degrees of latitude over which tropical cultivars give way to temperate ones
LOAM_AVAILABLE = 0.15  # m3/m3
DIFFUSIVITY = 4000.0  # mm2/day, at field capacity
DENSE_ROOTS = 0.06  # m: the depth over which `topsoil_uptake` falls to a third
USUAL_NITRATE = np.array([6, 6, 6, 5, 4, 3, 2.2, 2])  # mg N/kg
_MIDDLE_M = (np.cumsum(THICKNESS_MM) - THICKNESS_MM / 2) / 1000
_GAP_MM = (THICKNESS_MM[:-1] + THICKNESS_MM[1:]) / 2


def draw_prior(
    settings: Settings, crop: Crop, site: Site, season: Season, period: Period, count: int, first: int = 0
) -> np.ndarray:
    """`count` packs. Those that start at `WIDE_FROM` or later are the wider ones that refill a prior."""
    z, season = member_draws(settings.seed, count, first), with_floods(season, crop)
    packs = _copied(_undated_packs(crop, Keeping.of(season), site.soil, settings.seed, count, first))
    packs["cover_canopy"] = np.resize([name == "cover" for name in settings.canopies], count)
    packs["stems"] *= 1 - packs["cover_canopy"]  # cover includes them already
    packs["overhead"] = np.where(packs["cover_canopy"], 1, packs["overhead"])  # and is what a sensor sees
    _place_crop(packs, crop, season, period, z)
    temperate = 1 - crop.values["tropical_loss"] * np.interp(abs(site.latitude), TROPICS, (1, 0))
    packs["grain_share"] *= temperate
    packs["harvest_index"] *= temperate
    _fill_with_water(packs, site.initial, period, z)
    if settings.nitrogen:
        _fill_with_nitrogen(packs, site.soil, site.initial, season, z)
    place_groundwater(packs, site, z)
    irrigation_habits.set_policy(packs, crop, season, period, settings.irrigation, z)
    return packs


@lru_cache(maxsize=16)
def member_draws(seed: int, count: int, first: int) -> Draws:
    scale = np.float32(WIDENING if first >= WIDE_FROM else 1)
    return {name: z * scale for name, z in draws.normals(seed, count, first).items()}


def optical_draws(crop: Crop, keeping: Keeping, *which: int) -> np.ndarray:
    """Normal draws of what a sensor sees, (`optical.PROPERTIES`, member). A weak crop is paler."""
    z, p = member_draws(*which), crop.values
    weakness = (1 - _crop_packs(crop, keeping, *which)["vigour"]).clip(0)
    chlorophyll = p["chlorophyll"] * (1 - p["vigour_on_chlorophyll"] * weakness)
    z = z | {"chlorophyll": z["chlorophyll"] + optical.normal_of("chlorophyll", chlorophyll)}
    return np.stack([z[name].ravel() for name in optical.PROPERTIES])


@lru_cache(maxsize=32)
def _undated_packs(crop: Crop, keeping: Keeping, soil: Soil, *which: int) -> np.ndarray:
    """What does not depend on the weather or the dates. `which` are the seed, the count and the first."""
    packs = _copied(_crop_packs(crop, keeping, *which))
    _place_soil(packs, crop, soil, member_draws(*which))
    return packs


def _copied(packs: np.ndarray) -> np.ndarray:
    copy = new_packs(len(packs))
    rows_of(copy)[:] = rows_of(packs)
    return copy


@lru_cache(maxsize=16)
def _crop_packs(crop: Crop, keeping: Keeping, seed: int, count: int, first: int) -> np.ndarray:
    z, packs = member_draws(seed, count, first), new_packs(count)
    for name in VARYING:
        parameter = crop.parameters[name]
        packs[name] = np.clip(parameter.value + parameter.sd * z[name], *parameter.range)
    for name in SHARED:
        packs[name] = crop.values[name]
    packs["level"] = np.stack([z[name] for name in draws.LEVEL_NAMES], axis=1)
    packs["stage"], packs["since_irrigation"] = -1, 1000
    packs["nitrogen_status"] = packs["supply_ratio"] = 1
    set_husbandry(packs, crop, keeping, z, _shares_above(seed, count, first))
    return packs


@lru_cache(maxsize=16)
def _shares_above(seed: int, count: int, first: int) -> Draws:
    """The share of all crops that exceed each member's draw."""
    z = member_draws(seed, count, first)
    names = ("stand", "vigour", "conversion", "inputs")
    return {name: ((1 - np.vectorize(erf)(z[name] / np.sqrt(2))) / 2).clip(0, 0.999999) for name in names}


def _place_crop(packs: np.ndarray, crop: Crop, season: Season, period: Period, z: Draws) -> None:
    p = crop.values
    packs["cycle"] *= period.cultivar.cycle / p["cycle"]
    shift = period.cultivar.flowering_share - p["flowering_share"]
    packs["flowering_share"] = (packs["flowering_share"] + shift).clip(0.1, 0.9)
    packs["leaf_clock"] = period.cultivar.leaf_clock
    packs["sowing"] = np.rint(period.sowing + season.sowing_sd * z["sowing"]).clip(0, period.length - 1)
    packs["first_sowing"] = packs["sowing"].min(axis=1)
    packs["harvest"] = -1 if period.harvest is None else period.harvest
    packs["efficiency"] = season.irrigation_efficiency
    bred = (1 + p["breeding_gain"]) ** (np.clip(season.sowing.year, *BREEDING_YEARS) - 2010)
    watering = watering_of(season, period)
    fed = watering ** p["dryland_loss"] if season.fertiliser is None and not season.inputs else 1
    packs["radiation_use"] *= bred * fed
    packs["water_productivity"] *= bred * fed
    packs["leaf_area"] *= watering ** p["thinning"]
    if season.density:
        crowding = float(np.clip(season.density / p["density"], 0.15, 2.5))
        packs["leaf_area"] *= crowding ** p["density_response"]
        packs["seedling"] *= crowding ** (1 - p["density_response"])


def watering_of(season: Season, period: Period) -> float:
    """A year's water over its reference ET, up to 1. Where it is short, farmers grow a thinner crop."""
    if season.irrigation not in ("none", "given"):
        return 1.0
    events = season.irrigation_events
    irrigation = sum(amount for day, amount in events if 0 <= (day - period.start).days < period.length)
    return float(np.clip((period.usual_rain + irrigation / 365) / period.usual_et0, 0.2, 1))


def _place_soil(packs: np.ndarray, crop: Crop, soil: Soil, z: Draws) -> None:
    lowest = np.maximum(soil.wilting_point, 0.005)
    available = np.maximum(np.subtract(soil.field_capacity, lowest), 0.01)
    available *= crop.values["unknown_soil"] if soil.assumed else 1
    packs["soil_wilting_point"], packs["soil_field_capacity"] = lowest, lowest + available
    packs["soil_saturation"] = np.maximum(soil.saturation, lowest + available + 0.02)
    # A sand holds less water than a loam, but gives it up more readily.
    readiness = np.clip(LOAM_AVAILABLE / available, 0.6, 3) ** 0.8
    roots = np.exp(-crop.values["root_decline"] * (_MIDDLE_M - 0.25))
    packs["rooting"] = (np.minimum(roots, roots.clip(1) * np.sqrt(soil.root_factor)) * readiness).clip(max=3)
    packs["draw"] = packs["rooting"] * (1 + crop.values["topsoil_uptake"] * np.exp(-_MIDDLE_M / DENSE_ROOTS))
    stored = available * THICKNESS_MM
    stable = 0.2 * np.minimum(stored[:-1], stored[1:])  # any faster, and a daily step would overshoot
    packs["coupling"][:, :-1] = np.minimum(DIFFUSIVITY * available[:-1] / _GAP_MM, stable)

    # Coarse soils, which hold little, drain faster and shed less.
    capacity = float(np.mean(soil.field_capacity[:TOPSOIL]))
    packs["swcon"] = (packs["swcon"] * np.clip(0.3 / max(capacity, 0.01), 0.7, 2)).clip(max=0.95)
    packs["curve_number"] = (packs["curve_number"] + np.clip(60 * (capacity - 0.3), -14, 5)).clip(25, 97)
    shift_sd = LIMIT_SHIFT_SD * min(capacity / 0.25, 1) * (soil.spread / 0.1) ** 0.5
    packs["topsoil_shift"] = shift_sd * z["topsoil_shift"]
    packs["subsoil_shift"] = shift_sd * (0.3 * z["topsoil_shift"] + 0.95 * z["subsoil_shift"])
    packs["holding"] = np.exp(soil.spread * z["holding"] - soil.spread**2 / 2).clip(0.35, 2.5)
    reset_limits(packs)


@kernel
def reset_limits(packs: np.ndarray) -> None:
    for index in range(len(packs)):
        set_limits(packs[index])


def _fill_with_water(packs: np.ndarray, initial: Initial, period: Period, z: Draws) -> None:
    lowest, highest = packs["soil_wilting_point"][0], packs["soil_field_capacity"][0]
    if initial.water is not None:
        filled = ((initial.water - lowest) / (highest - lowest))[:, None] + 0.07 * z["initial_water"][:, None]
    else:
        filled = (period.wetness + 0.2 * z["initial_water"][:, None]).clip(0.02, 1.02)
    water = packs["wilting_point"] + filled / packs["per_available"]
    packs["water"] = np.clip(water, AIR_DRY[:, None] * packs["wilting_point"], packs["saturation"])


def _fill_with_nitrogen(packs: np.ndarray, soil: Soil, initial: Initial, season: Season, z: Draws) -> None:
    soil_mass = np.multiply(soil.bulk_density, THICKNESS_MM) / 100  # million kg/ha
    known = initial.no3 is not None
    nitrate = soil_mass * (USUAL_NITRATE if initial.no3 is None else initial.no3)
    ammonium = soil_mass * (0.5 if initial.nh4 is None else initial.nh4)
    packs["with_nitrogen"] = 1
    packs["nitrate"] = nitrate[:, None] * np.exp((0.15 if known else 0.35) * z["initial_nitrate"][:, None])
    packs["ammonium"] = ammonium[:TOPSOIL].sum()
    carbon = 1e4 * (soil_mass * soil.organic_carbon)[:TOPSOIL].sum()  # kg/ha
    inert = 0.3 + 0.3 * carbon / (carbon + 70e3)  # rich soils are rich because their carbon is protected
    packs["inert_c"] = inert * carbon
    packs["microbial_c"] = 0.02 * (1 - inert) * carbon
    packs["humic_c"] = 0.98 * (1 - inert) * carbon
    stubble = 900 * np.exp(0.4 * z["residue_mass"])  # kg C/ha, at 45 parts carbon to one of nitrogen
    packs["fresh_c"] = stubble + HUMIC_CN * season.residue_n
    packs["fresh_n"] = stubble / 45 + season.residue_n


def carry_soil(packs: np.ndarray, before: np.ndarray, residue_n: float) -> None:
    """Give a new season's members the soil that the last season left, with its straw and roots."""
    for name in SOIL_STATE:
        packs[name] = before[name]
    grain_share = before["grain"] / np.maximum(before["biomass"], 1e-6)
    packs["fresh_c"] += 420 * (1.2 * before["biomass"] - before["grain"]) + HUMIC_CN * residue_n
    packs["fresh_n"] += before["crop_n"] * (1 - np.minimum(1.3 * grain_share, 0.8)) + residue_n
    reset_limits(packs)
