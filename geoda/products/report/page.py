"""report.html: one offline page that gives a run's answer, and tells how far to trust it."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from geoda.core.variables import QUALITY_MEANINGS
from geoda.products.colours import differs_by_crop, number, palette
from geoda.products.report import headline, pictures
from geoda.products.report.assumptions import other_defaults
from geoda.products.report.markup import render
from geoda.products.report.seasons import typical_seasons
from geoda.products.result import SPREAD, Result
from geoda.products.run_json import units_word
from geoda.products.statistics import Survey, Surveys
from geoda.products.tables.rows import Tables, polygons_of

_TOP_ROWS = 10
_MOST_INPUTS = 300

_Table = tuple[str, list[Any], list[list[Any]]]  # caption, header, rows


def write_report(
    path: Path, result: Result, surveys: Surveys, tables: Tables, record: dict[str, Any], more: Sequence[str]
) -> None:
    """`more` holds rendered sections, which follow the answer and the warnings."""
    answers, seasons = [], []
    for season, name in enumerate(result.seasons):
        own = {layer: survey for (index, layer), survey in surveys.items() if index == season}
        answers += list(headline.answers(result, season, own))
        sections = [
            ("Results", list(_maps(result, own, whole=False)), [*_numbers(own), *_months(own)]),
            ("Observations and flags", list(_maps(result, own, whole=True)), list(_flags(result, own))),
            ("Tables", [], list(_tables(result, season, tables))),
        ]
        suffix = f", {name}" if len(result.seasons) > 1 else ""
        seasons.append(
            {"suffix": suffix, "sections": sections, "typical": typical_seasons(result, season, own)}
        )
    page = render(
        "report.html",
        title=f"{'Forecast: ' if result.forecast else ''}{record['name']}",
        facts=_facts(result, record),
        forecast=result.forecast,
        answers=answers,
        trust=headline.trust(result, surveys),
        warnings=record["warnings"],
        more=more,
        seasons=seasons,
        origin=_origin(result, record),
    )
    path.write_text(page, encoding="utf-8")


def _facts(result: Result, record: dict[str, Any]) -> list[str]:
    mapped = next((facts["count"] for facts in record["layers"].values() if "count" in facts), 0)
    facts = [f"{mapped:,} of {units_word(result, math.prod(result.shape))} mapped"]
    if result.job:
        facts += [f"filter {record['filter']}", f"{record['members']:,} members"]
    return [*facts, f"geoda {record['versions']['geoda']}", record["created"][:10]]


def _numbers(surveys: dict[str, Survey]) -> Iterator[_Table]:
    header = ["Layer", "Unit", "Mean", "Lowest", "Highest", "Typical sd", "Typical 5-95%"]
    for crop in headline.crops_of(surveys):
        rows = []
        for name, survey in surveys.items():
            variable, found = survey.variable, headline.of_crop(survey, crop).statistics()
            is_spread = name.rpartition("_")[0] in surveys and name.endswith(tuple(SPREAD))
            if found and not (variable.months or variable.is_whole or is_spread):
                figures = [number(found[key]) for key in ("mean", "minimum", "maximum")]
                spread = [
                    headline.typical(surveys, name, "_sd", crop),
                    headline.interval(surveys, name, crop),
                ]
                rows.append([variable.meaning, variable.unit, *figures, *spread])
        if rows:
            yield crop.replace("_", " ").capitalize(), header, rows


def _months(surveys: dict[str, Survey]) -> Iterator[_Table]:
    monthly = [
        s for name, s in surveys.items() if name.endswith("_monthly") and 0 < len(s.variable.months) <= 15
    ]
    rows = [
        [f"{survey.variable.name.removesuffix('_monthly')}, {survey.variable.unit}"]
        + [number(round(survey.statistics(b).get("mean", np.nan), 1)) for b in range(len(survey.count))]
        for survey in monthly
    ]
    if monthly:
        yield "By month, over all the land that is mapped", ["Mean", *monthly[0].variable.months], rows


def _maps(result: Result, surveys: dict[str, Survey], whole: bool) -> Iterator[tuple[Any, ...]]:
    """Each layer beside its sd; or, for `whole`, the counts and classes."""
    fields = polygons_of(result).get("fields")
    if result.grid is None and (fields is None or len(fields) < 2):
        return
    for name, survey, crop, values in _drawn(surveys, whole):
        variable, colours = survey.variable, palette(survey, survey.stretch(values))
        picture: Any
        if result.grid is not None:
            picture = pictures.raster_map(values, colours, variable.meaning, _aspect(result.grid))
        elif fields is not None:
            picture = pictures.field_map(fields.geometry, values, colours, variable.meaning)
        caption = f"{name}, {crop.replace('_', ' ')}" if crop else name
        yield caption, "" if variable.is_class else variable.unit, picture, colours


def _drawn(surveys: dict[str, Survey], whole: bool) -> Iterator[tuple[str, Survey, str, np.ndarray]]:
    for name in sorted(surveys, key=lambda name: f"{name}_sd" not in surveys):
        survey, is_spread = surveys[name], name.rpartition("_")[0] in surveys and name.endswith(tuple(SPREAD))
        if survey.variable.is_whole != whole or survey.variable.months or is_spread:
            continue
        for crop in headline.crops_of(surveys) if differs_by_crop(name) else [""]:
            values = headline.of_crop(survey, crop).sample
            yield name, survey, crop, values
            if sd := surveys.get(f"{name}_sd"):
                yield f"{name}_sd", sd, crop, sd.sample + 0 * values


def _aspect(grid: Any) -> float:
    box = grid.boundingbox
    squeeze = math.cos(math.radians((box.top + box.bottom) / 2)) if grid.crs.geographic else 1
    return squeeze * box.span_x / box.span_y


def _flags(result: Result, surveys: dict[str, Survey]) -> Iterator[_Table]:
    if (quality := surveys.get("quality")) and (flags := quality.flags()):
        rows: list[list[Any]] = [
            [QUALITY_MEANINGS[flag], flag.value, units_word(result, count), f"{count / quality.count[0]:.1%}"]
            for flag, count in flags.items()
        ]
        yield "Quality flags", ["Flag", "Bit", "Raised in", "Share"], rows


def _tables(result: Result, season: int, tables: Tables) -> Iterator[_Table]:
    for name in ("zones", "zones_by_crop", "fields"):
        if (whole := tables.get((season, name))) is None:
            continue
        top = whole.head(_TOP_ROWS)
        top = top[[c for c in top.columns if not c.endswith(("_p05", "_p95")) and top[c].notna().any()]]
        top = top.drop(columns=top.filter(regex="^(production|irrigation)_.+_sd$").columns).reset_index()
        more = f", the first {len(top)} of {len(whole):,} rows" if len(top) < len(whole) else ""
        header = [top.columns[0], *(column.replace("_", " ") for column in top.columns[1:])]
        rows = [[_cell(value) for value in row] for row in top.itertuples(index=False)]
        yield result.path(season, f"{name}.csv") + more, header, rows


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    return number(float(value)) if isinstance(value, float | np.floating) else str(value)


def _origin(result: Result, record: dict[str, Any]) -> dict[str, Any] | None:
    if (job := result.job) is None:
        return None
    inputs, rest = record["inputs"], len(record["inputs"]) - _MOST_INPUTS
    return {
        "assumptions": [*record["notes"], *other_defaults(job)],
        "dates": [[label, len(d), d.min(), d.max()] for label, d in job.scene.dates.items() if len(d)],
        "count": f"{len(inputs):,}",
        "inputs": inputs[:_MOST_INPUTS] + ([f"and {rest:,} more, listed in run.json"] if rest > 0 else []),
        "recipe": yaml.safe_dump(
            record["recipe"], sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    }
