"""`years`: one recipe for each harvest year, with its dates repeated by month and day."""

from datetime import date, timedelta
from itertools import pairwise

from geoda.core.errors import InputError
from geoda.recipe.loading import copy_of, sections
from geoda.recipe.schema import Recipe, SeasonSection
from geoda.recipe.source import Source

_TO_HARVEST = timedelta(160)  # an autumn sowing is harvested next year, and a summer one is not


def harvest_year(sowing: date, end: date | None = None) -> int:
    return (end or sowing + _TO_HARVEST).year


def moved(day: date, years: int) -> date:
    """The same month and day, so many years later. 29 February may become the 28th."""
    first_of_month = date(day.year + years, day.month, 1)
    same = first_of_month + timedelta(day.day - 1)
    return same if same.month == day.month else same - timedelta(1)


def stated_year(season: SeasonSection) -> int | None:
    """The harvest year that a season's own dates imply."""
    first = season.sowing if isinstance(season.sowing, date) else season.start or season.end
    return harvest_year(first, season.end) if first else None


def as_of_in(recipe: Recipe, year: int, last_year: int) -> date | None:
    """The recipe's `as_of`, in the season harvested in `year`. `last_year` is the last that is mapped."""
    if (as_of := recipe.as_of) is None:
        return None
    sowing, stated = recipe.season[0].sowing, stated_year(recipe.season[-1])
    if isinstance(sowing, date) and stated:
        before_new_year = sowing.year < stated and (as_of.month, as_of.day) >= (sowing.month, sowing.day)
    else:
        before_new_year = as_of.year == last_year - 1 and as_of.month >= 10
    return moved(as_of, year - before_new_year - as_of.year)


def each_year(recipe: Recipe) -> dict[int, Recipe]:
    """Empty without `years`. Each recipe runs as it is, and names only its own year."""
    first, last = stated_year(recipe.season[0]), stated_year(recipe.season[-1])
    if first and last and any(later - year <= last - first for year, later in pairwise(recipe.years or ())):
        raise InputError(
            f"years: the rotation is harvested from {first} to {last}, so its repeats would overlap. "
            "List every season in `season`, and remove `years`."
        )
    return {year: for_year(recipe, year) for year in recipe.years or ()}


def for_year(recipe: Recipe, year: int) -> Recipe:
    own = copy_of(recipe)
    own.years = [year]
    shift = year - (stated_year(recipe.season[-1]) or year)
    as_of = as_of_in(recipe, year, max(recipe.years or [year]))
    for season in own.season:
        if isinstance(season.sowing, Source) and not (season.start or season.end):
            raise InputError("season: with `years`, a raster of sowing days needs `start`. Add it.")
        for key in ("sowing", "start", "end"):
            if isinstance(day := getattr(season, key), date):
                setattr(season, key, moved(day, shift))
        season.as_of = season.as_of and as_of
    if days := own.management.irrigation.season:
        shift = year - days[1].year
        own.management.irrigation.season = moved(days[0], shift), moved(days[1], shift)
    for section in sections(own):
        if isinstance(section, Source) and section.path:
            section.path = section.path.replace("{year}", str(year))
    return own
