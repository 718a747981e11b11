"""The days on which a climate lets a crop be sown, how likely each is, and how the crop then develops."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from geoda.engine.seasons.customs import custom_of
from geoda.engine.seasons.year import BEFORE, LENGTH, CropYear
from geoda.model import climate
from geoda.model.crops import Crop
from geoda.model.phenology import UNVERNALISED

STEP, WINTER_STEP = 7, 14  # days between the sowings that are tried
BEFORE_COLDEST = 55  # days: autumn sowing peaks no later than this before the coldest day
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
    cycle: float  # of the local cultivar, over the crop's typical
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
        timely = _timeliness(year, form, days)
        found += sown_on(year, form, days[timely > 0], timely[timely > 0])
    return [s for s in found if s.thrives > 0.05 and -NEXT_YEAR <= s.reaches(1) - BEFORE < 365 + NEXT_YEAR]


def form_on(year: CropYear, crop: Crop, day: int) -> Crop:
    return crop.as_grown(year.day(day), year.latitude)


def sown_on(year: CropYear, crop: Crop, days: np.ndarray, timely: np.ndarray) -> list[Sowing]:
    if not len(days):
        return []
    p, (tmin, tmax) = crop.values, (year.tmin, year.tmax)
    length = min(int(p["longest_season"]), LENGTH - days[-1])
    cycle, share, leaf_clock = _cultivars(year, crop, days, length)

    def since_sowing(daily: np.ndarray) -> np.ndarray:
        return sliding_window_view(daily.astype(np.float32), length)[days]

    # As `climate.local_cultivar`, for all sowings at once: (sowing, day).
    thermal = since_sowing(climate.degree_days(p, tmin, tmax))
    light = since_sowing(climate.day_length_factor(p, year.hours))
    thermal *= thermal.cumsum(axis=1) > p["emergence"]
    cold = np.ones((len(days), 1))
    if p["vernalisation"]:
        cold = since_sowing(climate.chilling(tmin, tmax)).cumsum(axis=1) / p["vernalisation"]
    early = thermal * light * cold.clip(UNVERNALISED, 1)
    has_flowered = early.cumsum(axis=1) > (cycle * share)[:, None]
    late = thermal * (1 - p["late_day_length"] * (1 - light))
    progress = np.where(has_flowered, late, early).cumsum(axis=1) / cycle[:, None]
    leaf_time = thermal.cumsum(axis=1) / (cycle * share * leaf_clock)[:, None]

    is_over = np.logical_or.accumulate(has_flowered & (since_sowing(tmin) <= p["frost_limit"]), axis=1)
    is_over[:, -1] = True
    in_time = length if is_winter_crop(crop) else int(1.25 * p["season_days"])
    ripeness = (progress * ~is_over)[:, :in_time].max(axis=1)
    is_leafy = (progress > share[:, None] / 2) & (progress < 1) & ~is_over
    warmth = (since_sowing(climate.warmth(p, tmin, tmax)) * is_leafy).sum(axis=1) / (is_leafy.sum(axis=1) + 1)
    thrives = np.interp(ripeness, (0.75, 1), (0, 1)) * np.interp(warmth, (0.3, 0.65), (0, 1))
    thrives *= np.minimum(2 * cold[:, -1], 1) ** 2
    progress[is_over] = np.inf
    columns = (days.tolist(), timely, thrives, cycle / p["cycle"], progress, share, leaf_time)
    return [Sowing(crop, *row) for row in zip(*columns, strict=True)]


def _cultivars(year: CropYear, crop: Crop, days: np.ndarray, length: int) -> list[np.ndarray]:
    """The local cultivar's cycle, flowering share and leaf clock. They change slowly with the date."""
    is_last = np.diff(days, append=LENGTH) > WINTER_STEP  # of a run of days
    some = days[(np.arange(len(days)) % 5 == 0) | is_last | np.roll(is_last, 1)]
    found = []
    for own in (slice(day, day + length) for day in some):
        cultivar = climate.local_cultivar(crop.values, year.tmin[own], year.tmax[own], year.hours[own], None)
        found.append((cultivar.cycle, cultivar.flowering_share, cultivar.leaf_clock))
    return [np.interp(days, some, each) for each in zip(*found, strict=True)]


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
    p, usual, custom = crop.values, year.usual, custom_of(crop)
    from_coldest = (days - year.coldest + 182) % 365 - 182
    spring = usual[year.coldest : year.coldest + 183]
    is_cool, coldest = p["base_temperature"] < COOL_BASE, spring[0]
    if is_winter_crop(crop) or (is_cool and coldest > MILD_WINTER and spring[-1] - coldest > 5):
        cooled = custom.autumn + 0.6 * (spring.mean() - 11)  # degC: warm lands do not wait for as much cold
        ahead = np.clip(spring.searchsorted(cooled), BEFORE_COLDEST, 150)  # autumn mirrors spring
        timely = np.exp(-0.5 * ((from_coldest + ahead) / AUTUMN_SD) ** 2) + OFF_SEASON
        return timely * (abs(from_coldest + ahead) < 75) if is_winter_crop(crop) else timely
    if coldest > custom.spring:
        return _with_the_rains(year, days) + OFF_SEASON
    late = from_coldest % 365 - min(spring.searchsorted(custom.spring), 150)
    timely = np.exp(-0.5 * (late / np.where(late < 0, EARLY_SD, LATE_SD)) ** 2) + OFF_SEASON
    if coldest > p["base_temperature"]:  # it grows all year
        return timely
    return timely * (late > -36) * (usual[days + 60] > p["base_temperature"] + 3)


def _with_the_rains(year: CropYear, days: np.ndarray) -> np.ndarray:
    """Highest as the rains begin, and lower while they last long enough for a crop."""
    ahead = year.wet_share(days, -10, 10) * year.wet_share(days, 10, 45) * year.wet_share(days, 45, 90)
    return ahead**2 * (1 - 0.8 * year.wet_share(days, -55, -10) ** 2)
