"""How a crop responds to temperature and day length, and which cultivar a climate calls for."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geoda.model.phenology import UNVERNALISED

Parameters = Mapping[str, float]


def degree_days(p: Parameters, tmin: np.ndarray, tmax: np.ndarray) -> np.ndarray:
    return np.clip((tmin + tmax) / 2, p["base_temperature"], p["top_temperature"]) - p["base_temperature"]


def day_length_factor(p: Parameters, hours: np.ndarray) -> np.ndarray:
    """Long-day crops (a positive sensitivity) slow below the limit; short-day crops slow above it."""
    return np.clip(1 - p["day_length_sensitivity"] * (p["day_length_limit"] - hours), 0.15, 1)


def chilling(tmin: np.ndarray, tmax: np.ndarray) -> np.ndarray:
    """Vernalising days: full from 0 to 8 degC, none below -5 or above 16."""
    mean = (tmin + tmax) / 2
    return np.clip(np.minimum((mean + 5) / 5, (16 - mean) / 8), 0, 1)


def warmth(p: Parameters, tmin: np.ndarray, tmax: np.ndarray) -> np.ndarray:
    """Growth rises with daytime temperature to an optimum, holds for 10 degrees, and is gone 14 later."""
    daytime = 0.25 * tmin + 0.75 * tmax
    rising = (daytime - p["base_temperature"]) / max(p["growth_optimum"] - p["base_temperature"], 1)
    return np.clip(np.minimum(rising, (p["growth_optimum"] + 24 - daytime) / 14), 0, 1)


def upkeep(tmin: np.ndarray, tmax: np.ndarray) -> np.ndarray:
    """Respiration doubles with every 10 degrees."""
    return 2 ** (((tmin + tmax) / 2 - 25) / 10)


def heat(p: Parameters, tmax: np.ndarray) -> np.ndarray:
    return np.clip((tmax - p["heat_limit"]) / 8, 0, 1)


def frost(p: Parameters, tmin: np.ndarray) -> np.ndarray:
    """Harm starts 2 degrees above the temperature that kills."""
    return np.clip((p["frost_limit"] + 2 - tmin) / 2, 0, 1)


def soil_warmth(mean_temperature: np.ndarray) -> np.ndarray:
    """Microbes' pace, 1 at 30 degC, on the air temperature of the past week."""
    padded = np.concatenate([np.repeat(mean_temperature[:1], 6), mean_temperature])
    return np.clip(np.convolve(padded, np.full(7, 1 / 7), "valid") / 30, 0, 1) ** 1.5


@dataclass(frozen=True)
class Cultivar:
    """The typical cultivar of a place, and how it develops there."""

    cycle: float  # degC days from emergence to maturity, slowed by day length and lack of cold
    flowering_share: float  # of the cycle
    leaf_clock: float  # plain thermal time to flowering, over the slowed
    progress: np.ndarray  # share of the cycle done by each day since sowing; it runs on past 1


def _adapted(typical: float, local: float, adaptation: float, shortest: float, longest: float) -> float:
    """Thermal time, moved from the crop's typical toward what the place calls for."""
    return typical * float(np.clip((max(local, 1) / typical) ** adaptation, shortest, longest))


def local_cultivar(
    p: Parameters, tmin: np.ndarray, tmax: np.ndarray, hours: np.ndarray, days_to_harvest: int | None
) -> Cultivar:
    """Farmers choose a cultivar that fills their season. The arrays run from the sowing date."""
    thermal = degree_days(p, tmin, tmax)
    emerged = np.cumsum(thermal) > p["emergence"]
    light = day_length_factor(p, hours)
    cold = np.cumsum(chilling(tmin, tmax)) / p["vernalisation"] if p["vernalisation"] else 1.0
    early = np.cumsum(thermal * emerged * light * np.clip(cold, UNVERNALISED, 1))
    late = np.cumsum(thermal * emerged * (1 - p["late_day_length"] * (1 - light)))

    cycle, share = p["cycle"], p["flowering_share"]
    if p["spring_degree_days"]:  # winter cultivars are chosen to flower after the frosts and before the heat
        after_solstice = np.arange(len(hours)) >= np.argmax(np.diff(hours) > 0)
        spring = p["spring_degree_days"] * (hours.max() / 15) ** 2  # cool northern summers leave more time
        usual = np.interp(spring, np.cumsum(thermal * after_solstice), early)
        to_flowering = _adapted(cycle * share, usual, adaptation=0.9, shortest=0.5, longest=1.15)
        cycle = to_flowering + cycle * (1 - share)
        share = to_flowering / cycle
    else:
        usual = np.interp(p["season_days"], np.arange(len(early)), early)
        cycle = _adapted(cycle, usual, p["adaptation"], p["shortest_cycle"], p["longest_cycle"])
    if days_to_harvest is not None and days_to_harvest < len(early):
        if p["harvest_adaptation"]:  # roots and tubers start as usual, and swell until they are lifted
            to_swelling, lifted = cycle * share, early[days_to_harvest]
            cycle = _adapted(cycle, lifted, p["harvest_adaptation"], shortest=0.6, longest=1.6)
            share = min(to_swelling / cycle, 0.8)
        else:  # a harvest date is evidence of an earlier cultivar, within reason
            cycle = float(np.clip(early[max(days_to_harvest - 3, 0)], 0.85 * cycle, cycle))

    needed = cycle * share
    flowering = min(int(np.searchsorted(early, needed)), len(early) - 1)
    done = np.where(np.arange(len(early)) <= flowering, early, early[flowering] + late - late[flowering])
    slowed = max(min(needed, early[-1]), 1)
    plain = np.interp(slowed, early, np.cumsum(thermal * emerged))
    return Cultivar(cycle, share, float(max(plain / slowed, 1)), done / cycle)
