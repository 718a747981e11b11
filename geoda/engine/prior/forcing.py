"""What the kernel reads each day: the weather of each lane, and the farmer's operations."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoda.core.scene import Events, Season
from geoda.engine.prior.draws import daily_factors
from geoda.engine.prior.irrigation_habits import within_season
from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import RAIN, TMAX, TMIN
from geoda.model import climate
from geoda.model.crops import Crop
from geoda.model.pack import DAY, LANES, PERTURBED, TODAY
from geoda.model.snow import melt

PHOTOSYNTHETIC = 0.48  # share of the radiation


@dataclass(frozen=True, eq=False)
class Forcing:
    weather: np.ndarray  # float32 (day, TODAY x lane); with one weather member, a single lane after PERTURBED
    days: np.ndarray  # DAY (day,)
    snow: float  # mm still lying on the last day, as the members' mean


@lru_cache(maxsize=64)
def build_forcing(
    period: Period, crop: Crop, season: Season, seed: int | None, irrigation_days: tuple | None
) -> Forcing:
    """With no `seed`, every lane gets the weather as it is."""
    p = crop.values
    tmin, tmax, _, srad, et0 = period.weather
    member = np.arange(LANES) % tmin.shape[1]
    factors = daily_factors(seed or 0, period.start, period.length)
    if seed is None:
        factors[:] = 1
    temperature = np.ascontiguousarray(((tmin + tmax) / 2)[:, member])
    rain, snow = melt(np.ascontiguousarray(period.weather[RAIN][:, member] * factors[0]), temperature)
    today = {
        "rain": rain,
        "et0": et0[:, member] * factors[1] * (snow < 1),  # snow seals the ground
        "light": PHOTOSYNTHETIC * srad * (p["light_saturation"] + 20) / (p["light_saturation"] + srad),
        "degree_days": climate.degree_days(p, tmin, tmax),
        "day_length_factor": climate.day_length_factor(p, period.hours)[:, None],
        "chilling": climate.chilling(tmin, tmax),
        "warmth": climate.warmth(p, tmin, tmax),
        "upkeep": climate.upkeep(tmin, tmax),
        "heat": climate.heat(p, tmax),
        "frost": climate.frost(p, tmin),
        "luck": factors[2],
    }
    rows = [today[name] for name in TODAY]
    if tmin.shape[1] > 1:
        rows[PERTURBED:] = [np.broadcast_to(row, tmin.shape)[:, member] for row in rows[PERTURBED:]]
    weather = np.ascontiguousarray(np.concatenate(rows, axis=1, dtype=np.float32))
    days = _operations(period, season, irrigation_days)
    return Forcing(weather, days, float(snow[-1].mean()))


def _operations(period: Period, season: Season, irrigation_days: tuple | None) -> np.ndarray:
    days, index = np.zeros(period.length, DAY), np.arange(period.length)
    days["irrigation"] = _by_day(period, season.irrigation_events)
    days["counted"] = index >= period.sowing
    days["may_irrigate"] = within_season(period, irrigation_days)
    if season.fertiliser is None:
        days["unlimited"] = 1
    elif isinstance(season.fertiliser, tuple):
        # What was spread in the half year before the start is taken to be there still.
        recent = [(day, amount) for day, amount in season.fertiliser if (period.start - day).days < 183]
        early = season.start is None and period.start.timetuple().tm_yday == 1
        kept = [(max(day, period.start) if early else day, amount) for day, amount in recent]
        days["fertiliser"] = _by_day(period, tuple(kept))
    else:
        days["fertiliser"][period.sowing] = season.fertiliser
    days["soil_warmth"] = climate.soil_warmth(period.weather[[TMIN, TMAX]].mean(axis=(0, 2)))
    return days


def _by_day(period: Period, events: Events) -> np.ndarray:
    amounts = np.zeros(period.length)
    for day, amount in events:
        if 0 <= (index := (day - period.start).days) < period.length:
            amounts[index] += amount
    return amounts
