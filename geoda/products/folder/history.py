"""The files that span years: years.csv, anchor.yaml, and the top folder of a run with `years`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from geoda.core.tiles import Tile
from geoda.products.advice import warnings_of
from geoda.products.colours import palette
from geoda.products.folder.destination import RECORD
from geoda.products.folder.files import REPORT, file_names
from geoda.products.maps import across_years
from geoda.products.report.anchor import anchor_section
from geoda.products.report.years import years_page, years_section
from geoda.products.result import Result
from geoda.products.run_json import without_secrets
from geoda.products.tables import years
from geoda.products.tables.rows import Tables
from geoda.products.tables.spreadsheets import write_csv

if TYPE_CHECKING:
    import pandas as pd

    from geoda.recipe import Recipe

ANCHOR = "anchor.yaml"
_AS_IN_EACH_YEAR = (
    "software", "format", "name", "created", "level", "grid", "filter", "members", "irrigation",
    "anchor", "versions",
)  # fmt: skip


def all_file_names(results: Mapping[Any, Result], is_anchored: bool) -> list[str]:
    """Of a run's results by year, or of its one result under None."""
    last = list(results.values())[-1]
    has_table = years.holds_years(last) if None in results else last.job is not None
    shared = [*(_table_files(last) if has_table else []), *([ANCHOR] if is_anchored else [])]
    if None in results:
        return [*file_names(last), *shared]
    own = [f"{year}/{name}" for year, result in results.items() for name in file_names(result)]
    return [*own, *(f"{name}.tif" for name in across_years.map_names(results)), *shared, REPORT, RECORD]


def _table_files(result: Result) -> list[str]:
    return [f"{name}.{suffix}" for name in years.table_names(result) for suffix in ("csv", "csvt")]


@dataclass
class Written:
    """One result's folder. `add` is called while it is written, and fills in the rest."""

    folder: Path
    result: Result
    tiles: Callable[[], Iterable[tuple[Tile, Any]]]
    is_alone: bool  # not one of `years`
    record: dict[str, Any] = field(default_factory=dict)
    by_year: list[pd.DataFrame] = field(default_factory=list)

    def add(self, tables: Tables, record: dict[str, Any]) -> list[Any]:
        """Gives further sections of its report."""
        result, self.record = self.result, record
        if result.job and (years.holds_years(result) or not self.is_alone):
            self.by_year = years.year_tables(result, tables, record, self.tiles)
        if result.lessons:
            told = {"layer", "crop", "rows", "left_out", "scores", "error"}
            record["anchor"] = [each.model_dump(include=told) for each in result.lessons.corrections]
        if not self.is_alone:
            return [anchor_section(result)] if result.lessons else []
        record["files"] = all_file_names({None: result}, bool(result.lessons))
        return _write_shared(self.folder, result, self.by_year)


def _write_shared(folder: Path, result: Result, tables: list[pd.DataFrame]) -> list[Any]:
    sections = []
    if tables:
        for name, table in zip(years.table_names(result), tables, strict=True):
            write_csv(folder / f"{name}.csv", table)
        sections.append(years_section(result, tables[0]))
    if result.lessons:
        (folder / ANCHOR).write_bytes(result.lessons.as_yaml())
        sections.append(anchor_section(result))
    return sections


def write_years(
    folder: Path, written: Mapping[int, Written], recipe: Recipe | None, notes: list[str]
) -> dict[str, Any]:
    """The top folder's files but run.json, whose content is returned. `notes` name the years that failed."""
    results, last = {year: each.result for year, each in written.items()}, list(written.values())[-1]
    surveys = across_years.write_maps(folder, results)
    tables = [years.joined(parts) for parts in zip(*(each.by_year for each in written.values()), strict=True)]
    records = {year: each.record for year, each in written.items()}
    record = {key: last.record[key] for key in _AS_IN_EACH_YEAR if key in last.record}
    record |= {
        "years": list(written),
        "forecast": any(each["forecast"] for each in records.values()),
        "recipe": recipe.model_dump(mode="json", exclude_none=True) if recipe else {},
        "notes": list(dict.fromkeys(note for each in records.values() for note in each.get("notes", ()))),
        "warnings": _warnings(written, notes),
        "layers": {
            name: {"description": s.variable.meaning, "unit": s.variable.unit, "count": int(s.count[0])}
            | s.statistics()
            for name, s in surveys.items()
        },
        "by_year": {str(year): _main_layers(each) for year, each in records.items()},
        "files": all_file_names(results, bool(last.result.lessons)),
    }
    record = without_secrets(record)
    sections = _write_shared(folder, last.result, tables)
    maps = {name: (survey, palette(survey)) for name, survey in surveys.items()}
    (folder / REPORT).write_text(years_page(last.result, record, sections, maps), encoding="utf-8")
    return record


def _main_layers(record: dict[str, Any]) -> dict[str, Any]:
    layers = record["layers"]
    return {name: layers[name] for name in layers if name.rpartition("/")[2] in across_years.LAYERS_BY_YEAR}


def _warnings(written: Mapping[int, Written], notes: list[str]) -> list[str]:
    """Each is told once, with its years."""
    quality: dict[str, Counter[int]] = {}
    for year, each in written.items():
        notes = [*notes, *(each.result.job.notes if each.result.job else [])]
        for name, facts in each.record["layers"].items():
            if name.rpartition("/")[2] == "quality":
                codes = {int(code): count for code, count in facts["codes"].items()}
                quality.setdefault(str(year), Counter()).update(codes)
    return warnings_of(notes, quality, each.record["level"])
