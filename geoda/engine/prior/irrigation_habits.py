"""The irrigation policies that members follow, and the recipe's options for them."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from geoda.core.scene import Season
from geoda.engine.prior.draws import Draws
from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import ET0, RAIN
from geoda.model.crops import Crop
from geoda.recipe.schema import Irrigation

NO_LIMIT = 1e5  # mm
NEVER = 2.0  # a trigger that no depletion reaches
FIRST_CYCLE_STAGE = 0.3  # before it, `con` and `seq` would chase the evaporation of bare soil
USUAL_LIMIT = 8.0  # gross mm/day of a centre pivot: Imax of `con` and `seq` where the recipe gives none
# Who has a well, and whether it suffices, goes by the climate's rain over ET0 and not by the season's.
CLIMATES = (0.1, 0.3, 0.6)
RAINFED_SHARES = (0.05, 0.15, 0.5)
SHORT_SHARES = (0.65, 0.65, 0.05)  # of those who irrigate: they give less than the need
SEASON_COEFFICIENT = 0.85  # a watered crop's ET over reference ET, sowing to maturity
LEAST_NEED = 200  # mm a season
LEAST_MET = 0.3  # of that need
PUMPING_SHARE = 0.8  # of the season's days, on which a weak well runs


def daily_limit(irrigation: Irrigation) -> float | None:
    """Gross mm/day that the system can apply."""
    limits = [irrigation.daily_limit] if irrigation.daily_limit else []
    if irrigation.pump_capacity and irrigation.area:
        limits.append(irrigation.pump_capacity * 24 / (irrigation.area * 10))  # 1 mm on 1 ha is 10 m3
    return min(limits, default=None)


def within_season(period: Period, dates: Sequence[date] | None) -> np.ndarray:
    """The days of the irrigation season, which comes round every year: fields may lie in different ones."""
    days = np.datetime64(period.start) + np.arange(period.length)
    if dates is None or (dates[1] - dates[0]).days >= 365:
        return np.ones(period.length, bool)
    months = days.astype("datetime64[M]")
    place = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1  # as MMDD
    first, last = (100 * day.month + day.day for day in dates)
    return (place >= first) & (place <= last) if first <= last else (place >= first) | (place <= last)


def set_policy(
    packs: np.ndarray,
    crop: Crop,
    season: Season,
    period: Period,
    irrigation: Irrigation,
    z: Draws,
) -> None:
    if season.irrigated is False or season.irrigation not in ("auto", "estimate"):
        return
    packs["irrigates"], packs["allowance"] = 1, irrigation.season_limit or NO_LIMIT
    if season.irrigation == "auto":
        packs["trigger"], packs["dose"], packs["interval"] = 0.5, 25, irrigation.cycle or 1
        packs["first_stage"], packs["last_stage"] = -1, 1.9
    else:
        rain, et0 = period.weather[[RAIN, ET0], period.sowing : period.maturity + 1].mean(axis=2).sum(axis=1)
        need = max(SEASON_COEFFICIENT * et0 - rain, LEAST_NEED) / season.irrigation_efficiency
        _draw_policies(packs, crop, irrigation, z)
        climate, days = period.usual_rain / period.usual_et0, max(period.maturity - period.sowing, 1)
        _hold_back(packs, float(np.interp(climate, CLIMATES, SHORT_SHARES)), need, days, irrigation, z)
        if season.irrigated is None:
            rainfed = np.interp(climate, CLIMATES, RAINFED_SHARES)
            packs["trigger"][_share_below(z["irrigated"]) < rainfed] = NEVER
        if irrigation.estimate in ("con", "seq"):
            _set_particles(packs, crop, irrigation)
    if limit := daily_limit(irrigation):
        packs["spreads"] = 1
        packs["dose"] = np.minimum(packs["dose"] / packs["interval"], limit)


def _draw_policies(packs: np.ndarray, crop: Crop, irrigation: Irrigation, z: Draws) -> None:
    p = crop.values
    packs["trigger"] = (p["irrigation_trigger"] + 0.06 * z["trigger"]).clip(0.08, 0.8)
    packs["dose"] = (28 + 6 * z["dose"]).clip(10, 50)
    packs["interval"] = irrigation.cycle or np.rint(3.5 + z["interval"]).clip(1, 8)
    packs["first_stage"] = p["irrigation_start"] + 0.2 * z["first_stage"]
    packs["last_stage"] = (p["irrigation_end"] + 0.12 * z["last_stage"]).clip(max=2)


def _hold_back(
    packs: np.ndarray, short: float, need: float, days: int, irrigation: Irrigation, z: Draws
) -> None:
    """The share `short` of the farmers give less than the crop needs.

    Each is held back in one of four ways. A limit that the recipe states takes the place of that way.
    """
    rank = _share_below(z["allowance"]) / short
    met = LEAST_MET + (1 - LEAST_MET) * rank  # the share of that need, where the farmer is short
    way = np.where(rank < 1, (4 * _share_below(z["well"])).astype(int).clip(max=3), -1)
    if not irrigation.season_limit:
        packs["allowance"] = np.where(way == 0, met * need, packs["allowance"])
    if not (daily_limit(irrigation) or irrigation.cycle):
        rate = met * need / (PUMPING_SHARE * days)
        slowed = np.maximum(packs["interval"], np.rint(packs["dose"] / rate))
        packs["interval"] = np.where(way == 1, slowed, packs["interval"])
    if not irrigation.season:
        packs["first_stage"] = np.where(way == 2, np.interp(met, (0, 1), (1.7, 0.5)), packs["first_stage"])
        packs["last_stage"] = np.where(way == 3, np.interp(met, (0, 1), (0.5, 1.7)), packs["last_stage"])


def _share_below(z: np.ndarray) -> np.ndarray:
    """The normal distribution, to 0.01."""
    return 1 / (1 + np.exp(-1.702 * z))


def _set_particles(packs: np.ndarray, crop: Crop, irrigation: Irrigation) -> None:
    p, limit = crop.values, daily_limit(irrigation) or USUAL_LIMIT
    alpha = p["irrigation_alpha"] if irrigation.alpha is None else irrigation.alpha
    packs["allowance"] = irrigation.season_limit or NO_LIMIT  # the ET says who gives less
    packs["alpha"] = alpha if irrigation.estimate == "seq" else -1
    packs["particle_range"], packs["daily_limit"] = (irrigation.beta or p["irrigation_beta"]) * limit, limit
    packs["cycle_days"] = irrigation.cycle or round(p["irrigation_cycle"])
    stages = (-1, 2) if irrigation.season else (FIRST_CYCLE_STAGE, p["irrigation_end"])
    packs["first_cycle_stage"], packs["last_cycle_stage"] = stages
