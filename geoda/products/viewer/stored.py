"""What a result folder holds, as its run.json files tell it. No other file is ever opened."""

from __future__ import annotations

import csv
import json
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from geoda.core.errors import InputError
from geoda.products.folder.destination import RECORD
from geoda.products.run_json import FORMAT


@dataclass(frozen=True, eq=False)
class StoredSeason:
    """A folder of layers: a run, one of its years or seasons, or the summary of several years."""

    name: str
    root: Path
    record: dict[str, Any]  # run.json of the run that it is part of
    index: int  # among that run's seasons
    layers: dict[str, dict[str, Any]] = field(default_factory=dict)
    year: str = ""  # where one table holds the fields of several years, one of those
    ids: tuple[str, ...] = ()  # and its fields, as years.csv spells them

    @property
    def label(self) -> str:
        return self.year or ("all years" if self.name == "." else self.name)

    @property
    def is_raster(self) -> bool:
        return self.record["level"] == "pixel"

    @property
    def crops(self) -> list[str]:
        """In the order of their numbers in the `crop` layer."""
        return sorted(self.record.get("yield_moisture", ()))

    def file(self, name: str) -> Path | None:
        return _within(self.root, f"{self.name}/{name}")

    def map(self, layer: str) -> Path:
        if layer not in self.layers or not (path := self.file(f"{layer}.tif")):
            raise InputError(f"{self.root / self.name} holds no map of {layer}.")
        return path


def open_result(place: str) -> list[StoredSeason]:
    """The years and seasons in order, then any summary of them."""
    if "://" in place:
        raise InputError("view reads a folder on this machine. Copy the result here first.")
    root = Path(place).expanduser().resolve()
    if not _within(root, RECORD):
        hint = (
            f"{Path(place, 'out')}" if _within(root, f"out/{RECORD}") else "the folder that `geoda map` wrote"
        )
        raise InputError(f"{place} holds no {RECORD}, so it is not a finished result. Give {hint}.")
    top = _record(root, ".")
    records = {str(year): _record(root, str(year)) for year in top.get("years", ())} | {".": top}
    seasons: dict[str, StoredSeason] = {}
    for run, record in records.items():
        for key, facts in record["layers"].items():
            path = Path(run, key)
            name, index = path.parent.as_posix(), sum(each.record is record for each in seasons.values())
            seasons.setdefault(name, StoredSeason(name, root, record, index)).layers[path.name] = facts
    found = [s for s in seasons.values() if s.is_raster or s.file("fields.gpkg")]
    if not found:
        raise InputError(f"{place} holds neither maps nor fields.gpkg, so there is nothing to draw.")
    return _by_year(found[0]) if len(found) == 1 and not found[0].is_raster else found


def _by_year(season: StoredSeason) -> list[StoredSeason]:
    """The same ground in different years would be drawn on one spot."""
    ids: dict[str, list[str]] = {}
    if path := season.file("years.csv"):
        with open(path, encoding="utf-8-sig", errors="replace", newline="") as file:
            for row in csv.DictReader(file):
                ids.setdefault(row.get("year") or "", []).append(next(iter(row.values())))
    if len(ids) < 2 or "" in ids:
        return [season]
    return [replace(season, year=year, ids=tuple(ids[year])) for year in sorted(ids)]


def _record(root: Path, run: str) -> dict[str, Any]:
    path = _within(root, f"{run}/{RECORD}")
    try:
        record = json.loads(path.read_bytes()) if path else None
    except ValueError:
        record = None
    if (
        not isinstance(record, dict)
        or record.get("software") != "geoda"
        or not {"layers", "level"} <= set(record)
    ):
        raise InputError(
            f"{root / run / RECORD} is missing, or is not geoda's record. Run `geoda map` again."
        )
    if record.get("format", 1) > FORMAT:
        raise InputError(f"{path} was written by a later geoda. Upgrade to view it.")
    return record


def _within(root: Path, name: str) -> Path | None:
    """The file, unless it is missing or a link or `..` leads out of the folder."""
    path = (root / name).resolve()
    return path if path.is_relative_to(root) and path.is_file() else None
