"""The days on which a climate lets a crop be sown, how likely each is, and how the crop then develops."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoda.engine.seasons.year import BEFORE, LENGTH, CropYear
from geoda.model import climate
from geoda.model.crops import Crop

STEP, WINTER_STEP = 7, 14  # days between the sowings that are tried
EMERGENCE_DAYS = 13  # spring sowing peaks when the crop would come up in this time
AUTUMN_SOWING = 12.5  # degC: winter crops are sown as the mean temperature falls through this
BEFORE_COLDEST = 55  # days: and no later than this before the coldest, as are cool crops in warm lands
COOL_BASE = 5  # degC: the base temperature below which a crop is one of the cool season
MILD_WINTER = 6  # degC: a coldest mean through which any cool-season crop grows
EARLY_SD, LATE_SD, AUTUMN_SD = 11, 16, 20  # days, round the usual date
OFF_SEASON = 0.04  # the likelihood of any other day on which the crop can grow, over that of the usual day
NEXT_YEAR = 45  # days: harvests this far outside the year are tried too, so that they are not taken for its


@dataclass(frozen=True, eq=False)
class Sowing:
    """Days are those of the `CropYear`. Arrays run from the sowing."""

    crop: Crop
    day: int
    timely: float  # 1 on the usual date
    thrives: float  # 0-1: how well the crop can grow and ripen from this day
    progress: np.ndarray  # share of the typical cycle that is done
    flowering_share: float
    leaf_time: np.ndarray  # thermal time since emergence, over that to flowering

    def reaches(self, progress: float) -> int:
        return self.day + min(int(self.progress.searchsorted(progress)), len(self.progress) - 1)


def is_winter_crop(crop: Crop) -> bool:
    return bool(crop.values["vernalisation"] or crop.values["spring_degree_days"])


@lru_cache(maxsize=256)
def sowings_of(year: CropYear, crop: Crop) -> list[Sowing]:
    """Those from which the crop ripens within the year, or nearly."""
    found = []
    for form, days in _forms(year, crop):
        for day, timely in zip(days.tolist(), _timeliness(year, form, days).tolist(), strict=True):
            if timely > 0 and (sowing := sown_on(year, form, day, timely)).thrives > 0.05:
                found.append(sowing)
    return [each for each in found if -NEXT_YEAR <= each.reaches(1) - BEFORE < 365 + NEXT_YEAR]


def form_on(year: CropYear, crop: Crop, day: int) -> Crop:
    return crop


def sown_on(year: CropYear, crop: Crop, day: int, timely: float) -> Sowing:
    p = crop.values
    days = slice(day, min(day + int(p["longest_season"]), LENGTH))
    tmin, tmax = year.tmin[days], year.tmax[days]
    cultivar = climate.local_cultivar(p, tmin, tmax, year.hours[days], None)
    progress, share = cultivar.progress, cultivar.flowering_share
    killing = (tmin <= p["frost_limit"]) & (progress > share)
    last = int(killing.argmax()) if killing.any() else len(progress) - 1
    ripe = max(min(int(progress.searchsorted(1)), last), 1)
    warmth = climate.warmth(p, tmin[:ripe], tmax[:ripe])[progress[:ripe] > share / 2]
    ripens, grows = (progress[last] - 0.7) / 0.25, (warmth.sum() / max(len(warmth), 1) - 0.3) / 0.35
    thrives = min(max(ripens, 0), 1) * min(max(grows, 0), 1)
    if p["vernalisation"]:
        thrives *= min(climate.chilling(tmin, tmax)[:ripe].sum() / p["vernalisation"] * 2, 1) ** 2
    thermal = (np.cumsum(climate.degree_days(p, tmin, tmax)) - p["emergence"]).clip(0)
    progress = progress.copy()
    progress[last:] = np.inf  # the frost, or the farmer, ends the season
    leaf_time = thermal / (cultivar.cycle * share * cultivar.leaf_clock)
    return Sowing(crop, day, timely, float(thrives), progress, share, leaf_time)


def _forms(year: CropYear, crop: Crop) -> Iterator[tuple[Crop, np.ndarray]]:
    """The crop's spring and winter forms, each with the days to try. These keep to one calendar."""
    by_form: dict[Crop, list[int]] = {}
    for day in range(-year.origin.toordinal() % STEP, BEFORE + 365, STEP):
        form = form_on(year, crop, day)
        is_tried = not is_winter_crop(form) or (year.origin.toordinal() + day) % WINTER_STEP == 0
        soonest, latest = (day + share * form.values["season_days"] - BEFORE for share in (0.6, 1.3))
        if is_tried and latest > -NEXT_YEAR and soonest < 365 + NEXT_YEAR:
            by_form.setdefault(form, []).append(day)
    return ((form, np.array(days)) for form, days in by_form.items())


def _timeliness(year: CropYear, crop: Crop, days: np.ndarray) -> np.ndarray:
    """How usual it is to sow on each day; 0 where the cold rules it out."""
    p, usual = crop.values, year.usual
    from_coldest = (days - year.coldest + 182) % 365 - 182
    spring = usual[year.coldest : year.coldest + 183]
    is_cool, coldest = p["base_temperature"] < COOL_BASE, spring[0]
    if is_winter_crop(crop) or (is_cool and coldest > MILD_WINTER and spring[-1] - coldest > 5):
        ahead = np.clip(spring.searchsorted(AUTUMN_SOWING), BEFORE_COLDEST, 150)  # autumn mirrors spring
        timely = np.exp(-0.5 * ((from_coldest + ahead) / AUTUMN_SD) ** 2) + OFF_SEASON
        return timely * (abs(from_coldest + ahead) < 75) if is_winter_crop(crop) else timely
    warm = p["base_temperature"] + min(p["emergence"] / EMERGENCE_DAYS, 10)  # degC
    if coldest > warm:
        return _with_the_rains(year, days) + OFF_SEASON
    late = from_coldest % 365 - min(spring.searchsorted(warm), 150)
    timely = np.exp(-0.5 * (late / np.where(late < 0, EARLY_SD, LATE_SD)) ** 2) + OFF_SEASON
    if coldest > p["base_temperature"]:  # it grows all year
        return timely
    return timely * (late > -42) * (usual[days + 60] > p["base_temperature"] + 3)


def _with_the_rains(year: CropYear, days: np.ndarray) -> np.ndarray:
    """Highest as the rains begin, and lower while they last long enough for a crop."""
    ahead = year.wet_share(days, -10, 10) * year.wet_share(days, 10, 45) * year.wet_share(days, 45, 90)
    return ahead**2 * (1 - 0.8 * year.wet_share(days, -55, -10) ** 2)
