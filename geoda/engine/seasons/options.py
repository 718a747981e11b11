"""The seasons that a site's year may hold, and how likely each is before anything is seen."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from geoda.core.scene import Search, Season
from geoda.engine.prior.period import LATE_STAGE
from geoda.engine.seasons.customs import custom_of
from geoda.engine.seasons.sowings import STEP, Sowing, form_on, is_winter_crop, sowings_of, sown_on
from geoda.engine.seasons.year import CropYear
from geoda.model.crops import Crop, find_crop

RIVALS = ("maize", "soybean", "winter_wheat", "wheat")  # they stand for whatever else may grow there
RIVAL_CHANCE = 0.15  # of each, over that of all the candidates
SECOND_CROP = 0.5  # the chance of one where there is time for it, over that of none
SOONEST = 0.85  # of its cycle: when an early crop can make way for the next
TURNAROUND = 25  # days after a harvest, within which most second crops are sown
WEEKS_EARLY = 8  # a crop that was sown this long before its given date is still the crop
SUITS = 0.5  # of a crop's chance in its best climate


@dataclass(frozen=True, eq=False)
class Options:
    """Arrays are (option,), or (option, option)."""

    year: CropYear
    sowings: list[Sowing]
    wanted: np.ndarray  # bool: a candidate that is harvested in the year and can be run
    rival: np.ndarray  # bool: a crop that is not wanted, whenever it is sown
    in_year: np.ndarray  # bool: it ripens in the year
    chance: np.ndarray  # as the first crop
    follows: np.ndarray  # the chance of the column's after the row's
    overlaps: np.ndarray  # bool
    is_dated: bool

    @cached_property
    def days(self) -> np.ndarray:
        return np.array([each.day for each in self.sowings], int)

    @cached_property
    def names(self) -> np.ndarray:
        return np.array([each.crop.name for each in self.sowings], str)

    @cached_property
    def in_winter(self) -> np.ndarray:
        return np.array([is_winter_crop(each.crop) for each in self.sowings], bool)

    @cached_property
    def middle(self) -> int:
        """The day on which the wanted crops are mostly in flower."""
        flowering = [each.reaches(each.flowering_share) for each in self.sowings]
        return int(np.average(flowering, weights=self.chance * self.wanted + 1e-12))

    @property
    def has_two(self) -> bool:
        return bool(self.follows[np.ix_(self.wanted, self.wanted)].any())

    def covers(self, name: str) -> bool:
        """Whether the crop's usual dates can be run."""
        chance = self.chance * (self.names == name)
        return bool(chance.any() and (chance * self.wanted).max() > 0.3 * chance.max())

    def likeliest(self, name: str | None = None) -> int:
        return int((self.chance * self.wanted * ((self.names == name) | (name is None))).argmax())


def suited(year: CropYear, crops: Mapping[str, Crop], watered: bool) -> list[str]:
    """The crops that grow well from their usual sowing dates. A paddy needs its water too."""

    def chance(each: Sowing) -> float:
        is_dry = each.crop.values["bund_height"] and not watered
        rain = year.wetness[each.day : each.reaches(1)].mean() if is_dry else 1.0
        return each.thrives * min(4 * each.timely, 1) * (rain >= 1)

    # `winter_barley` is only another name for `barley`, which has both forms.
    crops = {name: crop for name, crop in crops.items() if not (crop.winter and name.startswith("winter_"))}
    return [
        name for name, crop in crops.items() if max(map(chance, sowings_of(year, crop)), default=0) > SUITS
    ]


def options_of(
    year: CropYear,
    season: Season,
    search: Search,
    names: Sequence[str],
    crops: Mapping[str, Crop],
    rivals: bool,
) -> Options:
    """`names` are the candidates."""
    weights = np.array([1.0 if search.crops else custom_of(crops[name]).area for name in names])
    shares = dict(zip(names, weights / weights.sum(), strict=True))
    groups = [
        (_round_date(year, crops[name], season) if search.dated else sowings_of(year, crops[name]), share)
        for name, share in shares.items()
    ]
    candidates = sum(len(own) for own, _ in groups)
    for name in RIVALS if rivals else ():
        is_needless = name == "wheat" and sowings_of(year, find_crop(crops, "winter_wheat"))
        if (search.dated or name not in shares) and not is_needless:
            groups.append((sowings_of(year, crops[name]), RIVAL_CHANCE))
    sowings = [each for own, _ in groups for each in own]
    day, ripe, soonest = (
        np.array([each.reaches(done) if done else each.day for each in sowings], int)
        for done in (0, 1, SOONEST)
    )
    first, last = year.index(search.harvests[0]), year.index(search.harvests[1])
    in_year = (ripe >= first) & (ripe <= last)
    rival = np.arange(len(sowings)) >= candidates
    can_run = np.array([_has_weather(year, each) for each in sowings], bool)
    wanted = ~rival & (search.dated | (in_year & can_run & _within(year, season, day)))

    # Each crop's chance is shared among its sowings, so that a long window is no advantage.
    thrives = np.array([1.0 if search.dated else each.thrives for each in sowings])
    chance = thrives * [each.timely for each in sowings]
    group = np.repeat(np.arange(len(groups)), [len(own) for own, _ in groups])
    share = np.array([share for _, share in groups])[group]
    chance *= share / np.maximum(np.bincount(group, chance * (in_year | wanted))[group], 1)

    is_free = day > soonest[:, None]
    prompt = np.exp(-0.5 * ((day - ripe[:, None]).clip(0) / TURNAROUND) ** 2)
    fits = thrives * np.minimum([each.cycle for each in sowings], 1) ** 3  # a crop cut short yields little
    follows = is_free * SECOND_CROP * (chance + share * fits * prompt * STEP / (2 * TURNAROUND))
    crop = np.array([each.crop.name for each in sowings], str)
    if year.usual.min() < 15:  # only in the tropics is a crop sown again in the same year
        follows *= (crop != crop[:, None]) | ~(in_year & in_year[:, None])
    if search.dated:
        follows *= ~wanted | (day <= year.index(season.sowing) + 2 * STEP)
    if search.in_turn:
        chance *= crop == names[0]
        follows *= (crop == names[0])[:, None] & (crop == names[-1])
    return Options(
        year,
        sowings,
        wanted,
        rival | ~can_run,
        in_year,
        chance,
        follows,
        ~(is_free | is_free.T),
        search.dated,
    )


def _round_date(year: CropYear, crop: Crop, season: Season) -> list[Sowing]:
    day, sd = int(year.index(season.sowing)), max(season.sowing_sd, STEP)
    off = STEP * np.arange(-WEEKS_EARLY, int(3 * sd / STEP) + 1)
    return sown_on(year, form_on(year, crop, day), day + off, (1 + (off / sd) ** 2 / 3) ** -2)


def _has_weather(year: CropYear, sowing: Sowing) -> bool:
    share = sowing.flowering_share
    needed = min(sowing.reaches(share + (LATE_STAGE - 1) * (1 - share)), year.open_ended)
    return bool(year.known[min(sowing.day, year.open_ended - 1) : needed].all())


def _within(year: CropYear, season: Season, days: np.ndarray) -> np.ndarray:
    first, last = (year.index(day) for day in (season.start or date.min, season.harvest or date.max))
    return (days >= first) & (days < last - 30)
