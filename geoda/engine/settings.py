"""A recipe's choices of method, checked and with the defaults filled in."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from math import ceil

import numpy as np

from geoda import filters
from geoda.core.errors import InputError, suggestion
from geoda.core.filter_kinds import DEFAULT_FILTER, FILTERS, FilterKind, is_kind
from geoda.core.scene import Site
from geoda.core.variables import DAILY, DIAGNOSTICS, LAYERS, OBSERVED
from geoda.engine.irrigation_options import FROM_ET, read_irrigation
from geoda.filters.contract import Filter, Option
from geoda.model.crops import Crop
from geoda.model.pack import LANES, VARYING
from geoda.recipe.schema import Irrigation, Recipe

SMOOTHER_MEMBERS = 512  # weighed at a time: singly for a vague signal, else as groups out of a full prior
WETTEST_GRAIN = 40  # %


@dataclass(frozen=True, eq=False)
class Settings:
    method: str
    options: Mapping[str, float]
    augment: tuple[str, ...]
    canopies: tuple[str, ...]
    packs: int
    seed: int
    nitrogen: bool
    irrigation: Irrigation
    layers: tuple[str, ...]
    diagnostics: tuple[str, ...]
    daily: tuple[str, ...]
    moisture: float | None  # %; None is each crop's standard
    as_of: date | None
    notes: tuple[str, ...]

    @property
    def filter(self) -> Filter | None:
        """None for the free run and the smoother, which are not sequential."""
        return filters.sequential(self.method) if self.method in filters.SEQUENTIAL else None

    @property
    def weighs(self) -> bool:
        """Whether units share one large free run, and weigh its members."""
        return is_kind(self.method, FilterKind.WEIGHING)

    def grain_moisture(self, crop: Crop) -> float:
        """The % at which this crop's yield is reported."""
        if (self.moisture or 0) > max(WETTEST_GRAIN, crop.values["moisture"] + 15):
            raise InputError(
                f"output.moisture: {self.moisture:g}% is too wet for {crop.name}. Give the share of water, "
                "not of dry matter, or leave it out for each crop's standard."
            )
        return crop.values["moisture"] if self.moisture is None else self.moisture

    @property
    def option_values(self) -> np.ndarray:
        return np.array(list(self.options.values()), np.float32)


def read_settings(recipe: Recipe, sites: Iterable[Site]) -> Settings:
    seasons = [season for site in sites for season in site.seasons]
    notes: list[str] = []
    irrigation = read_irrigation(recipe, seasons, notes)
    method = _method(recipe, irrigation, notes)
    irrigated = irrigation.mode != "none" or any(season.irrigation != "none" for season in seasons)
    asked = _layers(recipe, irrigation, irrigated)
    searches = [season.search for season in seasons if season.search]
    if recipe.output.layers is None and any(not search.dated for search in searches):
        asked.append("sowing")
    if any(len(search.crops) != 1 for search in searches):
        asked.append("crop_probability")
    asked = [name for name in asked if name != "crop"]  # the job adds it
    daily = tuple(_known("output.daily", name, DAILY) for name in dict.fromkeys(recipe.output.daily))
    fertilised = any(season.fertiliser is not None for season in seasons)
    nitrogen_asked = bool({"nitrate_leaching", "soil_carbon"} & {*asked, *daily})
    if nitrogen_asked and not fertilised:
        notes.append("Unlimited fertiliser gives the crop just what it lacks, so leaching is a lower bound.")
    canopies = tuple(dict.fromkeys(recipe.model))
    if not canopies:
        raise InputError("model: the list is empty. Give lai, cover or [lai, cover].")
    settings = Settings(
        method=method,
        options=_options(recipe, method),
        augment=_augment(recipe, method),
        canopies=canopies,
        packs=_packs(recipe, method, len(canopies), notes),
        seed=recipe.ensemble.seed,
        nitrogen=fertilised or nitrogen_asked,
        irrigation=irrigation,
        layers=tuple(name for name in asked if name in LAYERS),
        diagnostics=tuple(
            dict.fromkeys(["observations", "quality", *(n for n in asked if n in DIAGNOSTICS)])
        ),
        daily=daily,
        moisture=None if recipe.output.moisture == "standard" else recipe.output.moisture,
        as_of=recipe.as_of,
        notes=tuple(notes),
    )
    _check_pairs(recipe, settings)
    return settings


def _known(key: str, name: str, known: Iterable[str]) -> str:
    choices = list(known)
    if name.lower() not in choices:
        raise InputError(f"{key}: {name!r} is not known. {suggestion(name, choices)}")
    return name.lower()


def _method(recipe: Recipe, irrigation: Irrigation, notes: list[str]) -> str:
    name = recipe.filter.name and _known("filter", recipe.filter.name, FILTERS)
    may_weigh = name is None or is_kind(name, FilterKind.WEIGHING)
    if irrigation.estimate == "policy" and not may_weigh:
        notes.append(f"The `policy` estimate weighs whole seasons, so the filter is smoother, not {name}.")
        return "smoother"
    if irrigation.estimate in FROM_ET and may_weigh:
        notes.append(f"The `{irrigation.estimate}` estimate goes day by day, so the filter is enkf.")
        return "enkf"
    if name is None:
        name = DEFAULT_FILTER if recipe.observations else "none"
        if recipe.filter.augment or "adaptive" in (recipe.filter.model_extra or {}):
            name = "enkf"
        notes.append(f"The filter is {name}, the default.")
    return name


def _layers(recipe: Recipe, irrigation: Irrigation, irrigated: bool) -> list[str]:
    if recipe.output.layers is None:
        layers = ["yield", "et", "irrigation"] if irrigated else ["yield", "et"]
        layers += ["model_yield"] if any(entry.mixed for entry in recipe.observations) else []
    else:
        layers = [_known("output.layers", name, LAYERS | DIAGNOSTICS) for name in recipe.output.layers]
    if irrigation.mode == "estimate" and "irrigation" in layers:
        layers.append("irrigated_probability")
    return list(dict.fromkeys(layers))


def _options(recipe: Recipe, method: str) -> dict[str, float]:
    known: Mapping[str, Option] = filters.options_of(method)
    values = {name: float(option.default) for name, option in known.items()}
    if (recipe.filter.name or method).lower() != method:
        return values  # they were meant for the filter that was replaced
    for name, value in (recipe.filter.model_extra or {}).items():
        option = known[_known(f"filter {method}, option", name, known)]
        if not isinstance(value, int | float) or not option.lowest <= value <= option.highest:
            switch = isinstance(option.default, bool)
            allowed = "true or false" if switch else f"a number from {option.lowest:g} to {option.highest:g}"
            raise InputError(f"filter.{name}: {value!r} is not allowed. Give {allowed} ({option.meaning}).")
        values[name.lower()] = float(value)
    return values


def _augment(recipe: Recipe, method: str) -> tuple[str, ...]:
    names = tuple(dict.fromkeys(_known("filter.augment", name, VARYING) for name in recipe.filter.augment))
    if names and (method == "none" or (method in filters.SEQUENTIAL and filters.sequential(method).direct)):
        raise InputError(f"filter.augment: {method} estimates no parameters. Use enkf, gef or pod4dvar.")
    return names


def _packs(recipe: Recipe, method: str, canopies: int, notes: list[str]) -> int:
    asked = recipe.ensemble.members
    members = max(asked or 0, SMOOTHER_MEMBERS) if is_kind(method, FilterKind.WEIGHING) else asked or LANES
    packs = canopies * ceil(members / (canopies * LANES))
    if asked and packs * LANES != asked:
        why = "the smoother needs a large prior" if asked < members else f"each canopy runs {LANES} at a time"
        notes.append(f"Members were rounded up from {asked} to {packs * LANES}: {why}.")
    return packs


def _check_pairs(recipe: Recipe, settings: Settings) -> None:
    for entry in recipe.observations:
        if settings.filter and settings.filter.direct and not OBSERVED[entry.variable].direct:
            raise InputError(
                f"The filter {settings.method} cannot assimilate {entry.variable}: it sets the state from "
                f"the observation, and {entry.variable} fixes no single state. "
                "Use enkf, gef, pod4dvar or smoother."
            )
