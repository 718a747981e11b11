"""An anchor from start to end: checked before the run, taught by its tiles, then applied to them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.tiles import Tile
from geoda.engine.results.us_units import layer_of, markets_of, per_metric
from geoda.formats.tables.files import source_name
from geoda.products.anchor import matching, stored
from geoda.products.anchor.correction import Correction, Lessons, read_lessons
from geoda.products.anchor.ground import Cover, Ground, grounds_of
from geoda.products.anchor.known import in_metric, read_known
from geoda.products.anchor.regression import learn
from geoda.products.anchor.scaling import NOTHING, Scaling
from geoda.products.result import Result
from geoda.recipe import Recipe
from geoda.recipe.schema import Anchor
from geoda.tiles.job import Job
from geoda.tiles.members import fill_members
from geoda.tiles.years import Year

_MISSED = 0.005  # of a known value; a mean that is farther off is told of


class Anchoring:
    """For the jobs of a run, one a year. `lessons` is set once it has been taught."""

    lessons: Lessons

    def __init__(self, recipe: Recipe, by_year: Mapping[Year, Job]) -> None:
        assert recipe.anchor is not None
        jobs = list(by_year.values())
        self.anchor: Anchor = recipe.anchor
        self.jobs, self.notes = jobs, list[str]()
        self.name = source_name(self.anchor) if self.anchor.is_given else "anchor"
        self._known: pd.DataFrame | None = None
        self._earlier: list[Correction] = []
        self.place = self.anchor.place
        if self.anchor.mean:
            self.ground = grounds_of(jobs, None)[-1]
            by_crop = self._from_mean()
        elif (self.anchor.path or "").lower().endswith((".yaml", ".yml")):
            by_crop = self._from_lessons(read_lessons(str(self.anchor.path)))
        else:
            self.ground, known = read_known(self.anchor, jobs, grounds_of(jobs, self.place), self.notes)
            self._known = known = matching.known_by_then(known, recipe, jobs, self.name, self.notes)
            by_crop = {
                layer: layer == "yield" or (own != "").all() for layer, own in known.groupby("layer")["crop"]
            }
        self._covers = {year: Cover(self.ground, job) for year, job in by_year.items()}
        self.layers = self._mapped(by_crop)
        self._scalings = {
            year: [
                Scaling(job, self.ground, layer, season, by_crop[layer])
                for layer in self.layers
                for season in job.seasons
            ]
            for year, job in by_year.items()
        }

    def teach(self, tiles: Mapping[Year, Iterable[tuple[Tile, Any]]]) -> None:
        """From the tiles, with their features, of the years that ran."""
        for year, own_tiles in tiles.items():
            for tile, values in (each for each in own_tiles if each[1] is not None):
                overlaps = self._covers[year].within(tile)
                for scaling in self._scalings[year]:
                    scaling.add(tile, overlaps, values.reshape(len(values), -1))
        scalings = [scaling for year in tiles for scaling in self._scalings[year]]
        parts = [scaling.gathered().assign(layer=scaling.layer, part=n) for n, scaling in enumerate(scalings)]
        rows = pd.concat(parts, ignore_index=True).assign(known=np.nan)
        if self._known is not None:
            rows = matching.with_known(rows, self._known, self.name, self.notes)
            rows["known"] = in_metric(rows[rows["written"].notna()], self.jobs[0], self.name)
            matching.check_scale(rows, self.name, self.notes)
        aims, corrections = self._aims(rows)
        for number, scaling in enumerate(scalings):
            own = aims[rows["part"] == number]
            aims.loc[own.index, "reached"] = scaling.aim(own)
        if (
            missed := aims["is_known"]
            & (abs(aims["reached"] - aims["value"]) > _MISSED * aims["value"] + 0.01)
        ).any():
            where = listing(rows["key"][missed].unique(), 5)
            self.notes.append(Doubt(f"{self.name}: the map misses the known values of {where}. {_SHARING}"))
        facts = stored.conditions(self.jobs)
        self.lessons = Lessons(by=self.ground.kind, place=self.place, corrections=corrections, **facts)
        for job in self.jobs:
            job.later_notes += self.notes

    def labelled(self, result: Result) -> Result:
        variables = [
            replace(v, attrs=v.attrs | {"anchored": "true"}) if layer_of(v.name) in self.layers else v
            for v in result.variables
        ]
        return replace(result, variables=variables, lessons=self.lessons)

    def corrected(self, year: Year, tile: Tile, values: np.ndarray) -> np.ndarray:
        """The bands of a tile of that year, without its features."""
        job, overlaps = self._covers[year].job, self._covers[year].within(tile)
        flat = values.reshape(len(values), -1).copy()
        for scaling in self._scalings[year]:
            scaling.apply(tile, overlaps, flat)
        fill_members(flat, job.bands)
        return flat[: len(job.bands)].reshape(len(job.bands), *values.shape[1:])

    def _from_mean(self) -> dict[str, bool]:
        if "yield" in self.anchor.mean and len(crops := {c for job in self.jobs for c in job.crops}) > 1:
            raise InputError(
                f"anchor: one mean yield cannot stand for {listing(sorted(crops))}. "
                "Give a table with the columns `crop` and `yield`."
            )
        return {layer: layer == "yield" for layer in self.anchor.mean}

    def _from_lessons(self, lessons: Lessons) -> dict[str, bool]:
        stored.check_lessons(lessons, self.jobs, self.name, self.notes)
        self._earlier = lessons.corrections
        self.place = self.place or (lessons.place if self.jobs[0].fields is not None else None)
        grounds: list[Ground] = grounds_of(self.jobs, self.place)
        self.ground = next((ground for ground in grounds if ground.kind == lessons.by), grounds[-1])
        places = {place for each in lessons.corrections for place in each.places}
        if places and not places & set(self.ground.places):
            self.notes.append(
                Doubt(
                    f"{self.name} knows none of this run's {lessons.by}, so none gets a level of its own. "
                    f"It has {listing(sorted(places), 3)}: check their `id`, and `anchor.place`."
                )
            )
        return {each.layer: bool(each.crop) for each in lessons.corrections}

    def _mapped(self, layers: Iterable[str]) -> list[str]:
        mapped = [layer for layer in layers if all(layer in job.simulation.layers for job in self.jobs)]
        if not mapped:
            raise InputError(
                f"{self.name} gives {listing(layers) or 'no value'}, and the run maps none of it. "
                "Check the table, `output.layers` and `management.irrigation`."
            )
        if unused := set(layers) - set(mapped):
            self.notes.append(
                f"{self.name}: {listing(unused)} is not mapped, so its known values are not used."
            )
        return mapped

    def _aims(self, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Correction]]:
        """What each group's mean and error should become. Without a correction, they stay."""
        aims = pd.DataFrame({"value": rows["model"], "error": 0.0, "is_floor": True, "reached": np.nan})
        aims["is_known"] = rows["known"].notna() & rows["model"].notna()
        # Land that the run holds to be rainfed neither teaches about the rest nor is given water by it.
        is_usable = ~(rows["model"] <= NOTHING) & ~((rows["layer"] == "irrigation") & (rows["known"] == 0))
        corrections = []
        for (layer, crop), own in rows[is_usable].groupby(["layer", "crop"]):
            if (correction := self._correction(own, layer, crop)) is None:
                self.notes.append(
                    Doubt(f"{self.name} has no {layer} of {crop or 'this run'}: it is not anchored.")
                )
                continue
            corrections.append(correction)
            found = correction.predict(own[own["model"].notna()])
            aims.loc[found.index, found.columns] = found
            self.notes += matching.remarks(correction, own, self.name)
        aims["value"] = rows["known"].fillna(aims["value"])
        if self.ground.kind == "fields" and not self.ground.column and self.jobs[0].grid is None:
            aims.loc[aims["is_known"], ["error", "is_floor"]] = 0.0, False  # the field itself was measured
        return aims, corrections

    def _correction(self, rows: pd.DataFrame, layer: Any, crop: str) -> Correction | None:
        if self.anchor.mean:
            market = markets_of([crop], self.jobs[0].simulation.crops)[crop]
            known = self.anchor.mean[layer] / (per_metric(layer, market) if self.jobs[0].in_us_units else 1)
            run = np.average(rows["model"], weights=rows["area"])
            matching.check_scale(
                pd.DataFrame({"layer": [layer], "known": known, "model": run}), self.name, self.notes
            )
            return Correction(layer=layer, crop=crop, model_weight=known / run, rows=1)
        if self._known is None:
            return next((each for each in self._earlier if (each.layer, each.crop) == (layer, crop)), None)
        return learn(rows, layer, crop) if rows["known"].count() and rows["model"].count() else None


_SHARING = "They share their pixels with others: use a finer grid, or remove those that overlap."
