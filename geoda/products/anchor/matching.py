"""Known rows beside the run's groups, and what is doubtful about the pair."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, InputError, listing
from geoda.products.anchor.correction import Correction
from geoda.products.anchor.regression import FEWEST_YEARS
from geoda.recipe import Recipe
from geoda.recipe.years import as_of_in
from geoda.tiles.job import Job

_FARTHEST_YEARS = 20  # from a mapped year; a trend is not straight for longer
_MINOR_SHARE = 0.25
_GROUP = ["layer", "key", "year", "crop"]


def known_by_then(
    known: pd.DataFrame, recipe: Recipe, jobs: Sequence[Job], name: str, notes: list[str]
) -> pd.DataFrame:
    """Without rows that are too far off in time, or that a forecast could not have had."""
    years = np.unique(
        [year for job in jobs for n in range(len(job.recipe.season)) for year in job.harvest_years(n)]
    )
    is_far = (known["year"] < years[0] - _FARTHEST_YEARS) | (known["year"] > years[-1] + _FARTHEST_YEARS)
    if is_far.any():
        notes.append(
            f"{name}: {is_far.sum():,} rows lie over {_FARTHEST_YEARS} years from the run, and are not used."
        )
    known = known[~is_far]
    if recipe.as_of:
        forecast = next(
            (y for y in years[1:].tolist() if as_of_in(recipe, y, years[-1]) == recipe.as_of), years[-1]
        )
        known = known.assign(until=forecast)
    return known


def with_known(groups: pd.DataFrame, known: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """The groups with their known values, and then the known rows of years or places that were not run."""
    known = _completed(known[known["layer"].isin(groups["layer"])], groups, name, notes)
    if "until" in known and (is_later := known["year"] >= known["until"]).any():
        notes.append(f"{name}: {is_later.sum():,} rows could not be known by `as_of`, and are not used.")
        known = known[~is_later]
    known = known.drop_duplicates(_GROUP)
    joined = groups.merge(known.drop(columns="place"), "left", _GROUP)
    # A few pixels of a second crop must not make a value ambiguous.
    is_minor = joined["area"] < _MINOR_SHARE * joined.groupby(_GROUP)["area"].transform("max")
    joined["written"] = joined["written"].mask(is_minor)
    is_twice = joined["written"].notna().groupby([joined[name] for name in _GROUP]).transform("sum") > 1
    if is_twice.any():
        first = joined[is_twice].iloc[0]
        raise InputError(
            f"{name}: the {first['layer']} of `{first['key']}` in {first['year']} could be of two seasons. "
            "Add a `crop` column, or map each season by itself."
        )
    is_run = known.set_index(_GROUP).index.isin(groups.set_index(_GROUP).index)
    if (is_bare := ~is_run & known["year"].isin(groups["year"])).any():
        where = listing(known["key"][is_bare].unique(), 5)
        notes.append(
            f"{name}: {is_bare.sum():,} rows of mapped years lie where the map has no such crop: {where}."
        )
    return pd.concat([joined, known[~is_run]], ignore_index=True)


def _completed(known: pd.DataFrame, groups: pd.DataFrame, name: str, notes: list[str]) -> pd.DataFrame:
    """A row without a year or crop takes that of its ground."""
    years = groups.groupby("key")["year"].agg(["min", "max"]).reindex(known["key"]).set_axis(known.index)
    if (unclear := known["year"].isna() & (years["min"] < years["max"])).any():
        raise InputError(
            f"{name}: `{known['key'][unclear].iloc[0]}` is mapped in several years. Add a `year` column."
        )
    known = known.assign(year=known["year"].fillna(years["min"]))
    main = groups.sort_values("area").groupby(["layer", "key", "year"])["crop"].last()
    grown = main.reindex(pd.MultiIndex.from_frame(known[["layer", "key", "year"]])).to_numpy()
    is_pooled = known["layer"].isin(groups["layer"][groups["crop"] == ""])
    known["crop"] = known["crop"].where(known["crop"] != "", grown).where(~is_pooled, "")
    if (lost := known["year"].isna() | known["crop"].isna()).any():
        where = listing(known["key"][lost].unique(), 5)
        notes.append(f"{name}: {lost.sum():,} rows have no result to say their year or crop: {where}.")
    return known[~lost].astype({"year": int})


def check_scale(rows: pd.DataFrame, name: str, notes: list[str]) -> None:
    """Known values in another unit would scale the whole map wrongly."""
    for layer, own in rows.groupby("layer"):
        known, model = (own[column][own[column] > 0].median() for column in ("known", "model"))
        told = f"{name}: the known {layer} is about {known:.3g}, and the run's {model:.3g}"
        fix = "State the unit, as in `units: {yield: bu/ac, irrigation: in}` under `anchor`."
        if layer == "yield" and known > max(5 * model, 20):
            raise InputError(f"{told} t/ha. {fix}")
        if known > 3 * model or known < model / 10:
            notes.append(Doubt(f"{told}, in t/ha or mm. Check the crop and the observations. Or: {fix}"))


def remarks(correction: Correction, rows: pd.DataFrame, name: str) -> list[str]:
    taught = rows[rows["known"].notna()]
    run = taught["year"][taught["model"].notna()].nunique()
    if run < FEWEST_YEARS <= taught["year"].nunique():
        return [
            Doubt(
                f"{name}: {run} of the years with a known {correction.layer} were run, too few to learn "
                f"what the observations add to place and trend. Add {FEWEST_YEARS} or more to `years`."
            )
        ]
    return []
