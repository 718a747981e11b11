"""report.html: one offline page that tells an analyst whether to trust a run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import yaml

from geoda.core.variables import QUALITY_MEANINGS
from geoda.products.colours import number, palette
from geoda.products.report import pictures
from geoda.products.report.assumptions import other_defaults
from geoda.products.report.markup import Markup, bullets, join, table, tag
from geoda.products.report.seasons import typical_seasons
from geoda.products.result import Result
from geoda.products.run_json import units_word
from geoda.products.statistics import Survey, Surveys
from geoda.products.tables.rows import Tables, polygons_of

_TOP_ROWS = 10
_MOST_INPUTS = 300
# Nothing may run or be fetched, whatever a name holds.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


def write_report(
    path: Path, result: Result, surveys: Surveys, tables: Tables, record: dict[str, Any], more: list[Any]
) -> None:
    title = f"{'Forecast: ' if result.forecast else ''}{record['name']}"
    head = [
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", title),
        tag("style", Markup(Path(__file__).with_name("page.css").read_text())),
    ]
    body = [tag("h1", title), *_opening(result, record), *more]
    for season, name in enumerate(result.seasons):
        own = {layer: survey for (index, layer), survey in surveys.items() if index == season}
        suffix = f", {name}" if len(result.seasons) > 1 else ""
        sections: dict[str, list[Any]] = {
            "Results": [_numbers(own), _months(own), _maps(result, own, whole=False)],
            "Observations and flags": [_flags(result, own), _maps(result, own, whole=True)],
            "The season": list(typical_seasons(result, season, own)),
            "Tables": list(_tables(result, season, tables)),
        }
        body += [
            join([tag("h2", heading + suffix), parts]) for heading, parts in sections.items() if any(parts)
        ]
    body += _provenance(result, record)
    page = tag("html", tag("head", head), tag("body", body), lang="en")
    path.write_text(f"<!DOCTYPE html>\n{page}\n", encoding="utf-8")


def _opening(result: Result, record: dict[str, Any]) -> Iterator[Markup]:
    mapped = next((facts["count"] for facts in record["layers"].values() if "count" in facts), 0)
    facts = [f"{mapped:,} of {units_word(result, math.prod(result.shape))} mapped"]
    if result.job:
        facts += [", ".join(result.job.crops), f"filter {record['filter']}", f"{record['members']:,} members"]
    facts += [f"geoda {record['versions']['geoda']}", record["created"][:10]]
    yield tag("p", " · ".join(facts), class_="aside")
    if result.forecast:
        sentence = "Past years' weather finished the season, so these are not final figures."
        yield tag("p", tag("strong", "This is a forecast. "), sentence, class_="banner")
    if record["warnings"]:
        yield bullets(record["warnings"], class_="warnings")


def _numbers(surveys: dict[str, Survey]) -> Markup | None:
    def mean(name: str) -> str:
        return number(surveys[name].statistics().get("mean", np.nan)) if name in surveys else ""

    rows = []
    for name, survey in surveys.items():
        variable, found = survey.variable, survey.statistics()
        is_spread = name.rpartition("_")[0] in surveys and name.endswith(("_sd", "_p05", "_p95"))
        if found and not (variable.months or variable.is_class or is_spread):
            interval = f"{mean(f'{name}_p05')} to {mean(f'{name}_p95')}" if mean(f"{name}_p05") else ""
            ends = [number(found[end]) for end in ("minimum", "maximum")]
            rows.append([variable.meaning, variable.unit, mean(name), *ends, mean(f"{name}_sd"), interval])
    header = ["Layer", "Unit", "Mean", "Lowest", "Highest", "Typical sd", "Typical 5-95%"]
    return table(header, rows) if rows else None


def _months(surveys: dict[str, Survey]) -> Markup | None:
    monthly = [survey for survey in surveys.values() if 0 < len(survey.variable.months) <= 15]
    rows = [
        [f"{survey.variable.name.removesuffix('_monthly')}, mean {survey.variable.unit}"]
        + [number(round(survey.statistics(b).get("mean", np.nan), 1)) for b in range(len(survey.count))]
        for survey in monthly
    ]
    return table(["Month", *monthly[0].variable.months], rows) if monthly else None


def _maps(result: Result, surveys: dict[str, Survey], whole: bool) -> Markup | None:
    """Each layer beside its sd; or, for `whole`, the counts and classes."""
    fields = polygons_of(result).get("fields")
    figures = []
    for name, survey in sorted(
        surveys.items(), key=lambda pair: pair[0].removesuffix("_sd") + "_sd" not in surveys
    ):
        variable = survey.variable
        if variable.is_whole != whole or name.endswith(("_p05", "_p95")) or variable.months:
            continue
        colours = palette(survey)
        if result.grid is not None:
            picture = pictures.raster_map(survey.sample, colours, variable.meaning, _aspect(result.grid))
        elif fields is not None and len(fields) > 1:
            picture = pictures.field_map(fields.geometry, survey.sample, colours, variable.meaning)
        else:
            continue
        caption = tag("figcaption", name, tag("span", "" if variable.is_class else f" {variable.unit}"))
        figures.append(tag("figure", caption, picture, pictures.legend(colours), title=variable.meaning))
    return tag("div", figures, class_="figures" if whole else "figures pairs") if figures else None


def _aspect(grid: Any) -> float:
    box = grid.boundingbox
    squeeze = math.cos(math.radians((box.top + box.bottom) / 2)) if grid.crs.geographic else 1
    return squeeze * box.span_x / box.span_y


def _flags(result: Result, surveys: dict[str, Survey]) -> Markup | None:
    if (quality := surveys.get("quality")) is None:
        return None
    rows = [
        [flag.value, QUALITY_MEANINGS[flag], units_word(result, count), f"{count / quality.count[0]:.1%}"]
        for flag, count in quality.flags().items()
    ]
    if not rows:
        return tag("p", "No quality flag was raised.")
    return tag("div", table(["Bit", "Flag", "Raised in", "Share"], rows), class_="words")


def _tables(result: Result, season: int, tables: Tables) -> Iterator[Markup]:
    for name in ("zones", "zones_by_crop", "fields"):
        if (whole := tables.get((season, name))) is None:
            continue
        top = whole.head(_TOP_ROWS)
        top = top[[c for c in top.columns if not c.endswith(("_p05", "_p95")) and top[c].notna().any()]]
        top = top.drop(columns=top.filter(regex="^(production|irrigation)_.+_sd$").columns).reset_index()
        more = f", the first {len(top)} of {len(whole):,} rows" if len(top) < len(whole) else ""
        yield tag("h3", result.path(season, f"{name}.csv") + more)
        header = [top.columns[0], *(column.replace("_", " ") for column in top.columns[1:])]
        yield table(header, ([_cell(value) for value in row] for row in top.itertuples(index=False)))


def _cell(value: Any) -> str:
    return (
        ""
        if pd.isna(value)
        else number(float(value))
        if isinstance(value, float | np.floating)
        else str(value)
    )


def _provenance(result: Result, record: dict[str, Any]) -> Iterator[Markup]:
    if result.job is None:
        yield tag("p", "This was written from a Dataset alone: its recipe and inputs are not known.")
        return
    yield tag("h2", "Assumptions")
    yield bullets([*record["notes"], *other_defaults(result.job)])
    yield tag("h2", "Inputs")
    dates = [(label, days) for label, days in result.job.scene.dates.items() if len(days)]
    if dates:
        rows = ([label, len(days), days.min(), days.max()] for label, days in dates)
        yield table(["Observations", "Dates", "First", "Last"], rows)
    inputs = record["inputs"]
    rest = (
        [f"and {len(inputs) - _MOST_INPUTS:,} more, listed in run.json"] if len(inputs) > _MOST_INPUTS else []
    )
    yield tag(
        "details",
        tag("summary", f"{len(inputs):,} files and products"),
        bullets(inputs[:_MOST_INPUTS] + rest),
    )
    recipe = yaml.safe_dump(record["recipe"], sort_keys=False, allow_unicode=True, default_flow_style=None)
    yield tag("details", tag("summary", "The recipe, resolved"), tag("pre", recipe))
