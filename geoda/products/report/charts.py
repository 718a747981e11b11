"""A season's panels as SVG, for the report and the viewer. Matplotlib would take longer than a small run."""

import math
from typing import Any

import numpy as np
from markupsafe import Markup

from geoda.engine.results.outcome import Explanation
from geoda.products.report.markup import render
from geoda.products.report.panels import ANALYSIS, CURVE_COLOURS, FREE_RUN, STATUS_COLOURS, Panel, panels_of
from geoda.products.report.pictures import points

_WIDTH, _HEIGHT = 480, 190  # pixels
_LEFT, _RIGHT, _TOP, _BOTTOM = 42, 470, 8, 168  # the edges of the plot within them


def season_charts(explanation: Explanation, in_us_units: bool) -> Markup:
    days = explanation.analysis["date"].to_numpy("datetime64[D]")
    counts = explanation.observations["status"].value_counts()
    key = {label: CURVE_COLOURS[label] for label in (ANALYSIS, FREE_RUN)}
    key |= {f"observation, {s} ({counts[s]})": colour for s, colour in STATUS_COLOURS.items() if s in counts}
    charts = [_chart(panel, days.min(), days.max()) for panel in panels_of(explanation, in_us_units)]
    edges = {"width": _WIDTH, "height": _HEIGHT, "left": _LEFT, "right": _RIGHT, "bottom": _BOTTOM}
    return render("season.html", key=key, charts=charts, **edges)


def _chart(panel: Panel, first: np.datetime64, last: np.datetime64) -> dict[str, Any]:
    seen, curves = panel.seen[panel.seen["date"].between(first, last)], list(panel.curves())
    value, sd = seen["value"].to_numpy(float), seen["sd"].to_numpy(float)
    ticks = _ticks(np.concatenate([value, *(end for curve in curves for end in (curve.low, curve.high))]))

    def x(dates: Any) -> np.ndarray:
        share = (np.asarray(dates, "datetime64[D]") - first) / max(last - first, np.timedelta64(1, "D"))
        return (_LEFT + share * (_RIGHT - _LEFT)).round(1)

    def y(values: np.ndarray) -> np.ndarray:
        share = ((values - ticks[0]) / (ticks[-1] - ticks[0])).clip(0, 1)
        return (_BOTTOM - share * (_BOTTOM - _TOP)).round(1)

    months = np.arange((first - 1).astype("datetime64[M]") + 1, last.astype("datetime64[M]") + 1)
    months = months[:: math.ceil(len(months) / 10) or 1]
    drawn = []
    for curve in curves:
        days = x(curve.date)
        band = points(np.r_[days, days[::-1]], y(np.r_[curve.low, curve.high[::-1]]))
        drawn.append((band, points(days, y(curve.mean)), CURVE_COLOURS[curve.label]))
    colours = [STATUS_COLOURS[status] for status in seen["status"]]
    return {
        "title": panel.title,
        "unit": panel.unit,
        "levels": list(zip(ticks, y(ticks), strict=True)),
        "months": [(f"{month.item():%b}", x(month)) for month in months],
        "curves": drawn,
        "seen": list(zip(x(seen["date"]), y(value - sd), y(value), y(value + sd), colours, strict=True)),
    }


def _ticks(values: np.ndarray) -> np.ndarray:
    """Round numbers that span the values and zero."""
    low, high = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
    high = high if high - low > 1e-3 else low + 1
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 5)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
