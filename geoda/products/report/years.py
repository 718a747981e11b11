"""The chart of all years, and the report of a run with `years`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
from markupsafe import Markup

from geoda.products.colours import Palette, number
from geoda.products.maps.across_years import LAYERS_BY_YEAR
from geoda.products.report import pictures
from geoda.products.report.markup import render
from geoda.products.result import Result
from geoda.products.statistics import Survey

if TYPE_CHECKING:
    import pandas as pd

_WIDTH, _HEIGHT, _LEFT, _TOP, _BOTTOM = 480, 200, 42, 8, 22  # of a chart, in pixels
_MOST_DOTS = 1500
_BELOW_TO_ABOVE = ["#8c4a12", "#dcb572", "#f4f2ec", "#74bdb0", "#0b5f57"]


def years_section(result: Result, table: pd.DataFrame) -> Markup:
    """`table` is that of years.csv."""
    units = {variable.name: variable.unit for variable in result.variables}
    layers = [name for name in LAYERS_BY_YEAR if name in table and name in units]
    table = table[table[layers].notna().any(axis=1)]
    means = _means(
        table, [name + end for name in layers for end in ("", "_p05", "_p95") if name + end in table]
    )
    charts = [
        _chart(
            f"{layer}, {crop}".replace("_", " "),
            units[layer],
            layer,
            own,
            means[means["crop"] == crop],
            table["year"],
        )
        for layer in layers
        for crop, own in table.dropna(subset=layer).groupby("crop")
    ]
    rows = [
        [row["year"], row["crop"], *(number(row[name]) for name in layers)] for _, row in means.iterrows()
    ]
    header = ["Year", "Crop", *(f"{name}, {units[name]}" for name in layers)]
    return render(
        "years_section.html", charts=charts, header=header, rows=rows, size=(_WIDTH, _HEIGHT, _LEFT)
    )


def _means(table: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """By year and crop, weighted by area. An interval's ends are averaged too: a year's error is shared."""
    area = next((table[name].to_numpy() for name in ("area_ha", "area_ac") if name in table), None)
    weights = table[columns].notna().mul(area if area is not None and (area > 0).all() else 1.0, axis=0)
    groups = [table["year"], table["crop"]]
    return ((table[columns] * weights).groupby(groups).sum() / weights.groupby(groups).sum()).reset_index()


def _chart(
    title: str, unit: str, layer: str, rows: pd.DataFrame, means: pd.DataFrame, years: pd.Series
) -> dict[str, Any]:
    rows, means = rows.iloc[:: math.ceil(len(rows) / _MOST_DOTS)], means.dropna(subset=layer)
    low, high = (means.get(layer + end, means[layer]) for end in ("_p05", "_p95"))
    top = max(rows[layer].max(), high.max(), 1e-3)
    power = 10 ** math.floor(math.log10(top / 5))
    step = next(size * power for size in (1, 2, 5, 10) if top / (size * power) <= 5)
    ticks, span = step * np.arange(math.ceil(top / step) + 1), np.arange(years.min(), years.max() + 1)

    def x(year: Any) -> np.ndarray:
        return (_LEFT + (np.asarray(year) - span[0] + 0.5) / len(span) * (_WIDTH - _LEFT)).round(1)

    def y(value: Any) -> np.ndarray:
        return (_HEIGHT - _BOTTOM - np.asarray(value, float) / ticks[-1] * (_HEIGHT - _TOP - _BOTTOM)).round(
            1
        )

    named = span[:: math.ceil(len(span) / 12)]
    spread = 0.4 * (np.arange(len(rows)) * 0.618 % 1 - 0.5)  # sideways, so that dots do not hide each other
    return {
        "title": title,
        "unit": unit,
        "levels": list(zip(y(ticks), map(number, ticks), strict=True)),
        "years": list(zip(x(named), named, strict=True)),
        "dots": list(zip(x(rows["year"] + spread), y(rows[layer]), strict=True))
        if len(rows) > len(means)
        else [],
        "line": pictures.points(x(means["year"]), y(means[layer])),
        "means": list(zip(x(means["year"]), y(means[layer]), y(low), y(high), strict=True)),
    }


def years_page(
    last: Result, record: dict[str, Any], sections: list[Any], maps: Mapping[str, tuple[Survey, Palette]]
) -> Markup:
    anomalies = {name: survey for name, (survey, _) in maps.items() if name.endswith("_anomaly")}
    overall = [_figure(last, name, *maps[name]) for name in maps if name not in anomalies]
    return render(
        "years.html",
        title=f"{'Forecast: ' if record['forecast'] else ''}{record['name']}",
        record=record,
        sections=sections,
        overall=overall,
        anomalies=list(_anomalies(last, anomalies, maps)),
    )


def _anomalies(
    last: Result, surveys: Mapping[str, Survey], maps: Mapping[str, tuple[Survey, Palette]]
) -> Iterator[tuple[Any, ...]]:
    """Of the first layer alone, on one scale that is pale at zero."""
    first = next((survey.variable.name for survey in surveys.values()), None)
    own = {name: survey for name, survey in surveys.items() if survey.variable.name == first}
    reach = max((abs(end) for survey in own.values() for end in survey.stretch()), default=1.0)
    values = np.linspace(-reach, reach, len(_BELOW_TO_ABOVE)).tolist()
    labels = [("-" if value < -1e-9 else "") + number(abs(value)) for value in values]
    for name, survey in own.items():
        colours = replace(maps[name][1], values=values, colours=_BELOW_TO_ABOVE, labels=labels)
        yield _figure(last, name, survey, colours)


def _figure(last: Result, name: str, survey: Survey, colours: Palette) -> tuple[Any, ...]:
    assert last.grid is not None
    box, crs = last.grid.boundingbox, last.grid.crs
    squeeze = math.cos(math.radians((box.top + box.bottom) / 2)) if crs and crs.geographic else 1
    picture = pictures.raster_map(
        survey.sample, colours, survey.variable.meaning, squeeze * box.span_x / box.span_y
    )
    return name, survey.variable.unit, picture, colours
