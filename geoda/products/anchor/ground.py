"""The ground that a known value may stand for: a field, a zone, a named place, or the whole run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, suggestion
from geoda.core.tiles import Tile
from geoda.products.tables import zonal
from geoda.products.tables.areas import PixelAreas
from geoda.tiles.job import Job

WHOLE_RUN = "all"


@dataclass(frozen=True, eq=False)
class Ground:
    kind: Literal["fields", "zones", "run"]
    header: str | None  # of the column that holds its keys
    places: pd.Series  # by key: the name of that ground in every year
    column: str | None = None  # of the fields, where it holds the keys in place of their ids


def grounds_of(jobs: Sequence[Job], place: str | None) -> list[Ground]:
    """Each way in which these runs could be joined to known values. The whole run is the last."""
    grounds = []
    if place and jobs[0].fields is None:
        raise InputError("anchor.place names a column of `fields`, and the recipe has none. Remove it.")
    if jobs[0].fields is not None:
        places = pd.concat([_places(job.fields, place) for job in jobs])
        grounds.append(Ground("fields", str(places.index.name), places[~places.index.duplicated()]))
    if jobs[0].scene.zones is not None:
        ids = pd.concat([job.scene.zones.index.to_series() for job in jobs]).drop_duplicates()  # type: ignore[union-attr]
        grounds.append(Ground("zones", str(ids.index.name), ids))
    if place:
        names = grounds[0].places.unique()
        grounds.append(Ground("fields", place, pd.Series(names, names), place))
    return [*grounds, Ground("run", None, pd.Series([WHOLE_RUN], [WHOLE_RUN]))]


def _places(fields: Any, place: str | None) -> pd.Series:
    ids = fields.index.to_series()
    if place is None or place.lower() == str(fields.index.name).lower():
        return ids
    columns = {str(name).lower(): name for name in fields.columns if name != "geometry"}
    if place.lower() not in columns:
        raise InputError(
            f"anchor.place: the fields have no column `{place}`. {suggestion(place, columns.values())}"
        )
    named = fields[columns[place.lower()]].astype(str)
    return named.where(named != "", ids)


class Cover:
    """Which units of a job's tiles lie in which of a ground's keys."""

    def __init__(self, ground: Ground, job: Job) -> None:
        self.job = job
        polygons = {"fields": job.fields, "zones": job.scene.zones, "run": None}[ground.kind]
        keys = [WHOLE_RUN] if polygons is None else _places(polygons, ground.column)
        self._key = ground.places.index.get_indexer(keys)
        if job.grid is not None:
            self._pixels = None if polygons is None else zonal.PixelOverlaps(polygons, job.grid)
            self._areas = PixelAreas(job.grid)
            return
        field = np.arange(len(job.fields))
        if ground.kind == "zones":
            self._fields = zonal.field_overlaps(polygons, job.fields)
        else:
            is_own_key = ground.kind == "fields" and not ground.column
            weight = np.ones(len(field)) if is_own_key else zonal.own_shapes(job.fields)[1]
            self._fields = field * (ground.kind == "fields"), field, weight

    def within(self, tile: Tile) -> zonal.Overlaps:
        """The key's position, the unit's within the tile, and the area that they share."""
        if self.job.grid is None:
            polygon, field, area = self._fields
            own = (field >= tile[0].start) & (field < tile[0].stop)
            polygon, unit, area = polygon[own], field[own] - tile[0].start, area[own]
        elif self._pixels is not None:
            polygon, unit, area = self._pixels.within(tile)
        else:
            area = self._areas.of(tile).ravel()
            polygon, unit = np.zeros(len(area), int), np.arange(len(area))
        return self._key[polygon], unit, area
