"""From a block whose crops or dates are open to one whose sites are ordinary, and share their priors."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from datetime import date, timedelta
from functools import lru_cache

import numpy as np

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.scene import NO_INPUT, NOT_CROP, Block, Findings, Search, Season, Series, Site, Weather
from geoda.core.variables import Quality
from geoda.engine.prior.weather import prepare
from geoda.engine.seasons.choice import NONE, UNSURE, Chooser
from geoda.engine.seasons.options import Options, options_of, suited
from geoda.engine.seasons.signal import Signal
from geoda.engine.seasons.sowings import STEP
from geoda.engine.seasons.year import BEFORE, CropYear, crop_year
from geoda.model.crops import Crop, canonical_name, find_crop
from geoda.recipe.years import harvest_year

NAMED_DOUBT = 0.04  # see `Chooser`
SURVEYED = 24  # sites, which tell what a run may find
_BATCH = 1024  # units, so that their scores stay in the processor's cache
_SEEN = (-300, 365 + 60)  # days from the first harvest, between which observations are read

_Place = tuple[Weather, float, float, Season]  # all that options depend on: latitude and elevation too


class Finder:
    """`mixed`: every view of the canopy holds other cover too."""

    def __init__(
        self, crops: Mapping[str, Crop], as_of: date | None, sites: Sequence[Site], mixed: bool
    ) -> None:
        self.crops, self.as_of = crops, as_of
        self._as_of_by_year: Mapping[int, date | None] = {}
        places = list(dict.fromkeys(_place(site) for site in sites if site.seasons[0].search))
        self.is_needed = bool(places)
        by_crops: dict[tuple, list[_Place]] = {}
        for place in places:
            by_crops.setdefault(_search(place).crops, []).append(place)
        each = max(SURVEYED // max(len(by_crops), 1), 2)
        self._surveyed = [place for own in by_crops.values() for place in own[:: len(own) // each + 1]]
        self._years = {_search(place).harvests[0] for place in places}
        self._suited: set[str] | None = None
        if () in by_crops:  # crop numbers must be known before the run, so `auto` keeps to these
            self._suited = {n for p in self._surveyed if not _search(p).crops for n in self._candidates(p)}
        self.names = {find_crop(crops, n).name for own in by_crops for n in own} | (self._suited or set())
        self.most = 1 + any(_may_have_two(_search(p), self._options(p), mixed) for p in self._surveyed)

    def looking_back(self, as_of: Mapping[int, date | None]) -> "Finder":
        """One that knows of each harvest year only what was known by its own `as_of`."""
        finder = copy(self)
        finder._as_of_by_year = as_of
        return finder

    def likely(self, site: Site) -> Site:
        """The site as the climate alone would have it."""
        if (search := site.seasons[0].search) is None:
            return site
        options = self._options(_place(site))
        if not options.wanted.any():
            raise InputError(self._why_not(_place(site)))
        return self._sown(site, search, options, [options.likeliest()], [2 * STEP])

    def spans(self) -> list[tuple[np.datetime64, np.datetime64]]:
        """For each year, the first and last day of the seasons that may be found, with some to spare."""
        surveyed = [self._options(place) for place in self._surveyed]
        wanted = [own.sowings[n] for own in surveyed for n in np.flatnonzero(own.wanted)]
        if not wanted:
            return []
        first, last = min(each.day for each in wanted) - 14, max(each.reaches(1) for each in wanted) + 30
        origins = [np.datetime64(first_harvest) - BEFORE for first_harvest in sorted(self._years)]
        return [(origin + first, origin + last) for origin in origins]

    def is_surveyed(self, site: Site) -> bool:
        """Whether it is checked before the run: all given seasons are, and a sample of the open ones."""
        return site.seasons[0].search is None or _place(site) in self._surveyed

    def notes(self) -> list[str]:
        notes: list[str] = []
        if self._suited is not None:
            notes.append(f"The crops that suit the climate are {listing(sorted(self._suited), 20)}.")
        surveyed = [(place, self._options(place)) for place in self._surveyed]
        is_mapped = len({_search(place).crops for place in self._surveyed}) > 1  # most classes are not there
        for name in () if is_mapped else sorted(self.names):
            asked = [(place, own) for place, own in surveyed if name in self._candidates(place)]
            asked = [(place, own) for place, own in asked if not (place[3].start and own.wanted.any())]
            if asked and not any(own.covers(name) for _, own in asked):
                notes.append(Doubt(self._why_not(asked[0][0], name)))
        return notes

    def resolve(self, block: Block) -> Block:
        if block.found is not None or not self.is_needed:
            return block
        site, sites = block.site.copy(), dict[Site, int]()
        found = Findings(np.full((self.most, len(site)), np.nan, np.float32), np.zeros(len(site), np.int32))
        for place, units in _by_place(block):
            given = block.site[units]
            if place is None:
                numbers, which = np.unique(given, return_inverse=True)
                site[units] = np.array([sites.setdefault(block.sites[n], len(sites)) for n in numbers])[which]
                found.probability[0, units] = 1
                continue
            if not self._options(place).wanted.any():
                site[units] = NO_INPUT
                continue
            options, option, sd = self._choose(place, block.observations, units, found)
            keys = np.vstack([given, option + 1, sd])
            _, first, which = np.unique(
                np.ravel_multi_index(tuple(keys), keys.max(axis=1) + 1),
                return_index=True,
                return_inverse=True,
            )
            numbers = np.full(len(first), NOT_CROP)
            for index, unit in enumerate(first):
                if chosen := [n for n in option[:, unit].tolist() if n != NONE]:
                    own = self._sown(
                        block.sites[given[unit]], _search(place), options, chosen, sd[:, unit].tolist()
                    )
                    numbers[index] = sites.setdefault(own, len(sites))
            site[units] = numbers[which]
        return replace(block, sites=list(sites), site=site, found=found)

    def contradicted(
        self, site: Site, season: Season, observations: Sequence[Series], units: np.ndarray
    ) -> np.ndarray:
        """The units whose curve is plainly that of another crop than the one given, with its date."""
        first = season.sowing - timedelta(30)
        search = Search((first, first + timedelta(364)), (season.crop,), dated=True)
        place = _place(replace(site, seasons=(replace(season, search=search),)))
        found = Findings(
            np.zeros((self.most, units.max() + 1), np.float32), np.zeros(units.max() + 1, np.int32)
        )
        self._choose(place, observations, units, found)
        return found.flags[units] == Quality.OTHER_CROP

    def _choose(
        self, place: _Place, observations: Sequence[Series], units: np.ndarray, found: Findings
    ) -> tuple[Options, np.ndarray, np.ndarray]:
        """Fill in `found`, and give the options, those chosen and the sds of their dates, (crop, unit)."""
        search = _search(place)
        first, last = (np.datetime64(search.harvests[0]) + days for days in _SEEN)
        signal = Signal(observations, first, min(last, np.datetime64(self._as_of(place) or date.max)))
        doubt = _doubt(search, signal.mixed)
        options = _options(self, place, doubt > 0)
        most = self.most if _may_have_two(search, options, signal.mixed) else 1
        days = tuple(options.year.index(signal.day).tolist())
        chooser = _chooser(options, days, signal.mixed, doubt, most)
        option, sd = np.full((self.most, len(units)), NONE), np.zeros((self.most, len(units)), int)
        for part in (slice(at, at + _BATCH) for at in range(0, len(units), _BATCH)):
            choice = chooser.choose(signal.cover(units[part]), search.in_turn)
            is_found = choice.option != NONE
            option[:most, part] = choice.option
            is_vague = (choice.sowing_sd > 1.5 * STEP) & (
                is_found.sum(axis=0) == 1
            )  # pairs have classes enough
            sd[:most, part] = is_found * STEP * (1 + (is_vague | options.in_winter[choice.option]))
            found.probability[:most, units[part]] = np.where(is_found, choice.probability.round(2), np.nan)
            found.flags[units[part]] = choice.flags
        return options, option, sd

    def _sown(
        self, site: Site, search: Search, options: Options, chosen: list[int], sds: Sequence[int]
    ) -> Site:
        year = harvest_year(site.seasons[0].sowing, site.seasons[0].harvest)  # as the stand-in says
        given, seasons = replace(site.seasons[0], search=None, found_in=year), []
        for option, sd in zip(chosen, sds, strict=False):
            name, sowing = options.sowings[option].crop.name, options.year.day(options.days[option])
            usual = options.year.day(options.days[options.likeliest(name)])
            runs_on = usual.year < sowing.year and (sowing - usual).days < 100  # past New Year
            dates = {"sowing": sowing, "sowing_sd": sd, "counted_from": usual.year if runs_on else None}
            seasons.append(replace(given, crop=name, **({} if search.dated else dates)))  # type: ignore[arg-type]
        if len(seasons) > 1:
            seasons = [replace(seasons[0], harvest=None), _as_second(seasons[1])]
        return replace(site, seasons=tuple(seasons))

    def _candidates(self, place: _Place) -> list[str]:
        if (search := _search(place)).crops:
            return list(dict.fromkeys(map(canonical_name, search.crops)))
        names = suited(self._year(place), self.crops, bool(place[3].irrigated))
        return [name for name in names if self._suited is None or name in self._suited]

    def _options(self, place: _Place) -> Options:
        return _options(self, place, False)

    def _as_of(self, place: _Place) -> date | None:
        return self._as_of_by_year.get(_search(place).harvests[1].year, self.as_of)

    def _year(self, place: _Place) -> CropYear:
        weather, latitude, elevation, _ = place
        record = prepare(weather, latitude, elevation, self._as_of(place))
        return crop_year(record, latitude, _search(place).harvests[0])

    def _why_not(self, place: _Place, name: str | None = None) -> str:
        options, names = self._options(place), [name] if name else self._candidates(place)
        crops = listing(names) or "crop"
        if not (own := np.isin(options.names, names)).any():
            return f"{place[0].name}: no {crops} would ripen in this climate. Check it, or give `sowing`."
        sown = options.year.day(options.days[(options.chance * own).argmax()])
        return (
            f"{place[0].name}: {crops} is usually sown about {sown}, and such a season cannot be looked for. "
            "Give weather from before then until the harvest, and no later `start`."
        )


@lru_cache(maxsize=64)
def _options(finder: Finder, place: _Place, rivals: bool) -> Options:
    names = finder._candidates(place)
    return options_of(finder._year(place), place[3], _search(place), names, finder.crops, rivals)


def _doubt(search: Search, mixed: bool) -> float:
    """A mixed signal cannot speak against a named crop."""
    if search.in_turn or (len(search.crops) == 1 and mixed):
        return 0.0
    return NAMED_DOUBT if len(search.crops) == 1 else 1.0


def _may_have_two(search: Search, options: Options, mixed: bool) -> bool:
    return options.has_two and not (search.dated or (len(search.crops) == 1 and mixed))


@lru_cache(maxsize=16)
def _chooser(options: Options, days: tuple[int, ...], mixed: bool, doubt: float, most: int) -> Chooser:
    return Chooser(options, np.array(days, int), mixed, doubt, most)


def flags_of(found: Findings, season: int, units: np.ndarray) -> np.ndarray:
    """What the search adds to the `quality` of a season that it found."""
    return found.flags[units] | Quality.UNSURE_CROP.value * (found.probability[season, units] < UNSURE)


def _as_second(season: Season) -> Season:
    """The fertiliser of the year's start is the first crop's."""
    fertiliser = season.fertiliser
    if isinstance(fertiliser, tuple):
        fertiliser = tuple(event for event in fertiliser if (season.sowing - event[0]).days < 30)
    return replace(season, start=None, residue_n=0.0, fertiliser=fertiliser)


def _place(site: Site) -> _Place:
    season = site.seasons[0]
    may_be_watered = season.watered or season.irrigation_unknown
    bare = Season("", season.sowing, season.sowing_sd, season.start, season.harvest, irrigated=may_be_watered)
    return site.weather, site.latitude, site.elevation, replace(bare, search=season.search)


def _search(place: _Place) -> Search:
    assert place[3].search is not None
    return place[3].search


def _by_place(block: Block) -> Iterator[tuple[_Place | None, np.ndarray]]:
    """The units that share their options; under None, those that need no search."""
    places: dict[_Place | None, int] = {}
    numbers = [
        places.setdefault(_place(s) if s.seasons[0].search else None, len(places)) for s in block.sites
    ]
    units = np.flatnonzero(block.site >= 0)
    of_unit = np.array(numbers, int)[block.site[units]]
    order = np.argsort(of_unit, kind="stable")
    groups = np.split(units[order], np.searchsorted(of_unit[order], np.arange(1, len(places))))
    return ((place, own) for place, own in zip(places, groups, strict=False) if len(own))
