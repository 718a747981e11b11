"""What a result folder holds, as its run.json files tell it. No other file is ever opened."""

from __future__ import annotations

import json
from dataclasses import dataclass, field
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
    return found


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
