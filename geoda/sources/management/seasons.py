"""Each unit's seasons: the recipe's, overridden by maps and by its field."""

from dataclasses import dataclass, replace
from datetime import date
from typing import Literal

from geoda.core.errors import InputError, listing
from geoda.core.scene import Events, Season
from geoda.formats.tables.files import input_names
from geoda.recipe import Recipe
from geoda.recipe.schema import CropSection, SeasonSection
from geoda.recipe.source import Source
from geoda.sources.management.events import read_events
from geoda.sources.places.fields import Fields, Overrides

_NO_OVERRIDES = Overrides()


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
        own = own if is_meant else replace(own, crop=None, sowing=None, density=None)
        own = own if season == harvested else replace(own, harvest=None)
        return own if season == 0 else replace(own, start=None, residue_n=None)

    def for_unit(
        self, position: int, crops: list[str], sowings: list[date], irrigated: bool | None
    ) -> tuple[Season, ...]:
        """The seasons of a unit in the field at `position`, or in none with -1."""
        seasons: list[Season] = []
        for index, (crop, sowing) in enumerate(zip(crops, sowings, strict=True)):
            season = self._season(position, index, crop, sowing, irrigated)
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
    return next((crop for crop in (season.crop, recipe.crop) if crop and (crop.name or crop.is_given)), None)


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
    plan = Plan(
        recipe.season,
        [crop.name if crop and not crop.is_given else None for crop in crops],
        fields,
        irrigation.mode,
        irrigation.efficiency,
        irrigation.irrigated if isinstance(irrigation.irrigated, bool) else None,
        watering,
        fertiliser,
        inputs,
        recipe.management.inputs,
    )
    for position in range(len(fields.ids)) if fields else [-1]:
        for index, crop in enumerate(crops):
            _check(plan, position, index, has_crop=crop is not None)
    return plan


def _check(plan: Plan, position: int, index: int, has_crop: bool) -> None:
    given, own = plan.seasons[index], plan.overrides(position, index)
    unit = plan.fields.describe(position) if plan.fields else "The recipe"
    column = ", or give each field one" if plan.fields else ""
    if not (has_crop or own.crop):
        raise InputError(f"{unit} has no crop. Add `crop: maize`, or another, to the recipe{column}.")
    sowing = own.sowing or given.sowing
    if sowing is None:
        raise InputError(
            f"{unit} has no sowing date. Add `season: {{sowing: YYYY-MM-DD}}` to the recipe{column}."
        )
    start, harvest = own.start or given.start, own.harvest or given.end
    if isinstance(sowing, date) and start and start > sowing:
        raise InputError(f"{unit} is sown on {sowing}, before its start on {start}. Correct one of them.")
    if isinstance(sowing, date) and harvest and harvest <= sowing:
        raise InputError(
            f"{unit} is sown on {sowing}, but its season ends on {harvest}. Correct one of them."
        )
