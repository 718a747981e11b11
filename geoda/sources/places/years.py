"""Fields in time: a `year` column, and own dates that repeat in each of `years`."""

from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.errors import InputError
from geoda.recipe import Recipe
from geoda.recipe.years import harvest_year, moved, stated_year
from geoda.sources.places.fields import Fields, Overrides

_DATES = ("sowing", "start", "harvest")


def field_years(shapes: pd.DataFrame) -> np.ndarray:
    """Each field's harvest year from its `year` column, or 0."""
    column = next((name for name in shapes if str(name).strip().lower() == "year"), None)
    if column is None:
        return np.zeros(len(shapes), int)
    years = pd.to_numeric(shapes[column], errors="coerce")
    return years.where(years.between(1700, 2250), 0).to_numpy(int)


def spans_years(shapes: pd.DataFrame | None) -> bool:
    """A column of one year may only say when the outlines were drawn, and so moves nothing."""
    return shapes is not None and len(set(field_years(shapes).tolist()) - {0}) > 1


def in_years(fields: Fields | None, recipe: Recipe, notes: list[str]) -> Fields | None:
    """The fields of the recipe's year, each with its dates in its own."""
    if fields is None or not (recipe.years or spans_years(fields.shapes)):
        return fields
    if not spans_years(fields.shapes):
        year = max(recipe.years or ())
        return replace(fields, overrides=[_repeated(own, year) for own in fields.overrides])
    if recipe.years:
        keep = np.isin(field_years(fields.shapes), [0, *recipe.years])
        if not keep.any():
            raise InputError(f"{fields.name}: no field has that `year`. Add its rows, or correct `years`.")
        fields = fields.where(keep)
    season = recipe.season[0]
    if len(recipe.season) > 1 or (stated := stated_year(season)) is None:
        return fields
    given = dict(zip(_DATES, (season.sowing, season.start, season.end), strict=True))
    overrides = [
        _with_dates(own, given, year - stated) if year not in (0, stated) else own
        for own, year in zip(fields.overrides, field_years(fields.shapes).tolist(), strict=True)
    ]
    if overrides != fields.overrides:
        notes.append(f"{fields.name}: the recipe's dates are moved to each field's `year` of harvest.")
    return replace(fields, overrides=overrides)


def _with_dates(own: Overrides, given: dict[str, Any], shift: int) -> Overrides:
    """The recipe's dates, moved, where the field has none."""
    days: dict[str, Any] = {
        name: moved(day, shift)
        for name, day in given.items()
        if isinstance(day, date) and getattr(own, name) is None
    }
    return replace(own, **days)


def _repeated(own: Overrides, year: int) -> Overrides:
    if (first := own.sowing or own.start or own.harvest) is None:
        return own
    shift = year - harvest_year(first, own.harvest)
    days: dict[str, Any] = {name: moved(day, shift) for name in _DATES if (day := getattr(own, name))}
    return replace(own, **days)
