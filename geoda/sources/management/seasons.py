"""Each unit's seasons: the recipe's, overridden by maps and by its field."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.scene import Events, Search, Season
from geoda.core.variables import OBSERVED
from geoda.formats.tables.files import input_names
from geoda.recipe import Recipe
from geoda.recipe.schema import CropSection, SeasonSection
from geoda.recipe.source import Source
from geoda.sources.management.events import read_events
from geoda.sources.places.fields import Fields, Overrides
from geoda.sources.places.years import field_years

_NO_OVERRIDES = Overrides()
OPEN = "auto"  # as a unit's crop: it is one of the candidates
THEN = "/"  # between the names of two crops that follow one another


@dataclass(frozen=True, eq=False)
class Plan:
    """Tables are keyed by field position, with -1 for what applies to every unit."""

    seasons: list[SeasonSection]
    crops: list[str | None]  # of each season, where one name holds everywhere
    fields: Fields | None
    irrigation: Literal["none", "auto", "given", "estimate"]
    efficiency: float
    irrigated: bool | None
    irrigation_events: dict[int, Events]
    fertiliser: dict[int, Events] | float | None
    inputs: list[str]
    input_level: Literal["low", "high"] | None
    candidates: tuple[str, ...]  # of a unit whose crop is OPEN; none for all that suit the climate
    years: dict[int, int]  # of the harvest, where the recipe or the field states it

    def overrides(self, position: int, season: int) -> Overrides:
        """In a rotation, a field's dates go to the season that they fall in, and its crop with them."""
        own = self.fields.overrides[position] if self.fields and position >= 0 else _NO_OVERRIDES
        if len(self.seasons) == 1:
            return own
        dated = {n: each.sowing for n, each in enumerate(self.seasons) if isinstance(each.sowing, date)}
        if own.sowing and dated:
            is_meant = season == min(dated, key=lambda n: abs(dated[n] - (own.sowing or date.min)))
        else:
            is_meant = self.seasons[season].crop is None
        harvested = max((n for n, day in dated.items() if own.harvest and day < own.harvest), default=None)
        own = own if is_meant else replace(own, crop=None, sowing=None, density=None, transplant_age=None)
        own = own if season == harvested else replace(own, harvest=None)
        return own if season == 0 else replace(own, start=None, residue_n=None)

    def harvests(self, position: int) -> tuple[date, date] | None:
        """The days on which a crop with no sowing date may ripen. None where nothing tells the year."""
        given, own = self.seasons[0], self.overrides(position, 0)
        start, end = own.start or given.start, own.harvest or given.end
        if year := self.years.get(position) or self.years.get(-1):
            return date(year, 1, 1), date(year, 12, 31)
        if end:
            return end - timedelta(334), end + timedelta(30)
        return (start + timedelta(50), start + timedelta(414)) if start else None

    def stand_in(self, position: int) -> date | None:
        """A sowing date of the right year, for a season that is yet to be found."""
        given, own = self.seasons[0], self.overrides(position, 0)
        if (harvests := self.harvests(position)) is None:
            return None
        latest = (own.harvest or given.end or date.max) - timedelta(120)
        return max(min(harvests[0] + timedelta(120), latest), own.start or given.start or date.min)

    def for_unit(
        self, position: int, crops: list[str], sowings: list[date | None], irrigated: bool | None
    ) -> tuple[Season, ...]:
        """The seasons of a unit in the field at `position`, or in none with -1."""
        seasons: list[Season] = []
        for index, (crop, sowing) in enumerate(zip(crops, sowings, strict=True)):
            names = self.candidates if crop.lower() == OPEN else tuple(n.strip() for n in crop.split(THEN))
            day = sowing or self.stand_in(position)
            assert day is not None
            season = self._season(position, index, names[0] if names else "maize", day, irrigated)
            if sowing is None:
                harvests = self.harvests(position) or (day, day)
                season = replace(season, search=Search(harvests, names, in_turn=THEN in crop))
            elif crop.lower() == OPEN and len(names) != 1:
                year = sowing - timedelta(30), sowing + timedelta(334)
                season = replace(season, search=Search(year, names, dated=True))
            if seasons and (harvest := seasons[-1].harvest) and isinstance(season.fertiliser, tuple):
                season = replace(season, fertiliser=tuple(e for e in season.fertiliser if e[0] > harvest))
            seasons.append(season)
        return tuple(seasons)

    def _season(self, position: int, index: int, crop: str, sowing: date, irrigated: bool | None) -> Season:
        given, own = self.seasons[index], self.overrides(position, index)
        irrigated = next(
            (flag for flag in (own.irrigated, irrigated, self.irrigated) if flag is not None), None
        )
        events = self.irrigation_events.get(position) or self.irrigation_events.get(-1, ())
        mode = self.irrigation
        if own.irrigation:
            mode = own.irrigation
        elif irrigated is False and mode != "estimate" and position not in self.irrigation_events:
            mode = "none"
        fertiliser = self.fertiliser if given.fertiliser is None else given.fertiliser
        return Season(
            crop=crop,
            sowing=sowing,
            sowing_sd=given.sowing_sd,
            start=own.start or given.start,
            harvest=own.harvest or given.end,
            density=own.density,
            transplant_age=given.transplant_age if own.transplant_age is None else own.transplant_age,
            irrigation=mode,
            irrigation_events=events if mode == "given" else (),
            irrigated=irrigated,
            irrigation_efficiency=own.irrigation_efficiency or self.efficiency,
            fertiliser=(
                fertiliser.get(position) or fertiliser.get(-1, ())
                if isinstance(fertiliser, dict)
                else fertiliser
            ),
            residue_n=own.residue_n or 0.0,
            inputs=own.inputs or self.input_level,
            crop_share=own.crop_share,
        )


def season_crop(recipe: Recipe, season: SeasonSection) -> CropSection | None:
    """The season's own crop or crop map, else the recipe's."""
    crops = (season.crop, recipe.crop)
    return next((crop for crop in crops if crop and (crop.name or crop.candidates or crop.is_given)), None)


def read_plan(recipe: Recipe, fields: Fields | None, notes: list[str]) -> Plan:
    irrigation, nitrogen = recipe.management.irrigation, recipe.management.fertiliser
    watering: dict[int, Events] = {}
    inputs: list[str] = []
    if irrigation.events and irrigation.mode == "given":
        watering = read_events(irrigation.events, "irrigation", fields, recipe.as_of, notes)
        inputs += input_names(irrigation.events)
        if fields and (
            unused := [fields.ids[n] for n in watering if n >= 0 and fields.overrides[n].irrigation]
        ):
            notes.append(f"{fields.name}: its `irrigation` replaces the events of {listing(unused, 5)}.")
    elif irrigation.events:
        notes.append(f"The irrigation events are not used, since the mode is `{irrigation.mode}`.")
    fertiliser: dict[int, Events] | float | None = nitrogen if isinstance(nitrogen, float) else None
    if isinstance(nitrogen, Source):
        fertiliser = read_events(nitrogen, "fertiliser", fields, recipe.as_of, notes)
        inputs += input_names(nitrogen)
        if watering and watering == fertiliser:
            raise InputError(
                f"{inputs[-1]}: each row would be both irrigation and fertiliser. Add a `kind` column."
            )
    crops = [season_crop(recipe, season) for season in recipe.season]
    years = dict(enumerate(field_years(fields.shapes).tolist())) if fields else {}
    plan = Plan(
        recipe.season,
        [crop.name or OPEN if crop and not crop.is_given else None for crop in crops],
        fields,
        irrigation.mode,
        irrigation.efficiency,
        irrigation.irrigated if isinstance(irrigation.irrigated, bool) else None,
        watering,
        fertiliser,
        inputs,
        recipe.management.inputs,
        (crops[0] and crops[0].choices) or (),
        {-1: recipe.years[-1]} if recipe.years else years,
    )
    for position in range(len(fields.ids)) if fields else [-1]:
        for index, crop in enumerate(crops):
            _check(plan, position, index, has_crop=crop is not None)
    if not any(OBSERVED[entry.variable].canopy for entry in recipe.observations):
        _check_blind(plan, crops, notes)
    return plan


def _check_blind(plan: Plan, crops: list[CropSection | None], notes: list[str]) -> None:
    """Where nothing sees the canopy."""
    own = plan.fields.overrides if plan.fields else [_NO_OVERRIDES]
    is_open = crops[0] is not None and crops[0].choices is not None and len(crops[0].choices) != 1
    if any((each.crop or "").lower() == OPEN if each.crop else is_open for each in own):
        raise InputError(
            "crop: nothing in `observations` sees the canopy, so the crop cannot be found. "
            "Add NDVI, LAI or the like, or name one crop."
        )
    if plan.seasons[0].sowing is None and any(each.sowing is None for each in own):
        notes.append(Doubt("Nothing sees the canopy, so the sowing date is the climate's. Give `sowing`."))


def _check(plan: Plan, position: int, index: int, has_crop: bool) -> None:
    given, own = plan.seasons[index], plan.overrides(position, index)
    unit = plan.fields.describe(position) if plan.fields else "The recipe"
    column = ", or give each field one" if plan.fields else ""
    if not (has_crop or own.crop):
        raise InputError(f"{unit} has no crop. Add `crop: maize`, another, or `auto` to the recipe{column}.")
    sowing = own.sowing or given.sowing
    if sowing is None and plan.harvests(position) is None:
        raise InputError(
            f"{unit} has no sowing date. Add `season: {{sowing: YYYY-MM-DD}}` to the recipe{column}. "
            "Or have it found: add the year of the harvest, as in `years: 2024`."
        )
    start, harvest = own.start or given.start, own.harvest or given.end
    if isinstance(sowing, date) and start and start > sowing:
        raise InputError(f"{unit} is sown on {sowing}, before its start on {start}. Correct one of them.")
    if isinstance(sowing, date) and harvest and harvest <= sowing:
        raise InputError(
            f"{unit} is sown on {sowing}, but its season ends on {harvest}. Correct one of them."
        )
