"""The irrigation policies that members follow, and the recipe's options for them."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from geoda.core.scene import Season
from geoda.engine.prior.period import Period
from geoda.model.crops import Crop
from geoda.recipe.schema import Irrigation

NO_LIMIT = 1e5  # mm
NEVER = 2.0  # a trigger that no depletion reaches
FIRST_CYCLE_STAGE = 0.3  # before it, `con` and `seq` would chase the evaporation of bare soil
USUAL_LIMIT = 8.0  # gross mm/day of a centre pivot: Imax of `con` and `seq` where the recipe gives none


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
    z: dict[str, np.ndarray],
) -> None:
    if season.irrigated is False or season.irrigation not in ("auto", "estimate"):
        return
    packs["irrigates"], packs["allowance"] = 1, irrigation.season_limit or NO_LIMIT
    if season.irrigation == "auto":
        packs["trigger"], packs["dose"], packs["interval"] = 0.5, 25, irrigation.cycle or 1
        packs["first_stage"], packs["last_stage"] = -1, 1.9
    else:
        _draw_policies(packs, crop, season, irrigation, z)
        if irrigation.estimate in ("con", "seq"):
            _set_particles(packs, crop, irrigation)
    if limit := daily_limit(irrigation):
        packs["spreads"] = 1
        packs["dose"] = np.minimum(packs["dose"] / packs["interval"], limit)


def _draw_policies(
    packs: np.ndarray, crop: Crop, season: Season, irrigation: Irrigation, z: dict[str, np.ndarray]
) -> None:
    p = crop.values
    packs["trigger"] = (p["irrigation_trigger"] + 0.12 * z["trigger"]).clip(0.08, 0.8)
    packs["dose"] = (28 + 6 * z["dose"]).clip(10, 50)
    packs["interval"] = irrigation.cycle or np.rint(3.5 + z["interval"]).clip(1, 8)
    packs["first_stage"] = p["irrigation_start"] + 0.3 * z["first_stage"]
    packs["last_stage"] = (p["irrigation_end"] + 0.12 * z["last_stage"]).clip(max=2)
    if season.irrigated is None:
        packs["trigger"][z["irrigated"] < 0] = NEVER


def _set_particles(packs: np.ndarray, crop: Crop, irrigation: Irrigation) -> None:
    p, limit = crop.values, daily_limit(irrigation) or USUAL_LIMIT
    alpha = p["irrigation_alpha"] if irrigation.alpha is None else irrigation.alpha
    packs["alpha"] = alpha if irrigation.estimate == "seq" else -1
    packs["particle_range"], packs["daily_limit"] = (irrigation.beta or p["irrigation_beta"]) * limit, limit
    packs["cycle_days"] = irrigation.cycle or round(p["irrigation_cycle"])
    stages = (-1, 2) if irrigation.season else (FIRST_CYCLE_STAGE, p["irrigation_end"])
    packs["first_cycle_stage"], packs["last_cycle_stage"] = stages
