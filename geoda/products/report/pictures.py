"""Maps and charts for the report, as PNG and SVG. Importing matplotlib would take longer than most runs."""

from __future__ import annotations

import base64
import math
import struct
import zlib
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.products.colours import Palette, number
from geoda.products.report.markup import Markup, tag
from geoda.products.report.panels import ANALYSIS_COLOUR, FREE_COLOUR, STATUS_COLOURS, Panel, interval

if TYPE_CHECKING:
    from geopandas import GeoSeries

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 480, 190, 42, 10, 8, 22  # of a chart, in pixels
_MAP_SIDE = 400
_MOST_SHAPES = 3000
_NO_RESULT = "#c9ced3"


def raster_map(values: np.ndarray, colours: Palette, label: str, aspect: float) -> Markup:
    """A PNG of 255 colours; `aspect` is the width over the height on the ground."""
    known = np.isfinite(values)
    if colours.is_classes:
        levels = np.array(colours.values[:255])
        index = np.searchsorted(levels, values).clip(max=len(levels) - 1)
    else:
        levels = np.linspace(colours.values[0], colours.values[-1], 255)
        index = np.rint((np.where(known, values, levels[0]) - levels[0]) / (levels[1] - levels[0])).clip(
            0, 254
        )
    pixels = np.pad(np.where(known, index + 1, 0).astype(np.uint8), ((0, 0), (1, 0)))  # a filter byte a row
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", *values.shape[::-1], 8, 3, 0, 0, 0),
        b"PLTE": bytes(3) + colours.rgb(levels).tobytes(),
        b"tRNS": bytes(1),
        b"IDAT": zlib.compress(pixels.tobytes(), 1),
        b"IEND": b"",
    }
    png = b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(body)) + kind + body + struct.pack(">I", zlib.crc32(kind + body))
        for kind, body in chunks.items()
    )
    style = f"aspect-ratio:{aspect:.4f};width:min(100%,{max(_MAP_SIDE * aspect, 8):.0f}px)"
    return tag("img", src="data:image/png;base64," + base64.b64encode(png).decode(), alt=label, style=style)


def field_map(shapes: GeoSeries, values: np.ndarray, colours: Palette, label: str) -> Markup:
    """Outlines where they would show, and dots otherwise."""
    import shapely

    chosen = slice(None, None, math.ceil(len(shapes) / _MOST_SHAPES))
    outlines, values = shapes.iloc[chosen].to_crs("EPSG:4326").to_numpy(), values[chosen]
    west, south, east, north = shapely.total_bounds(outlines)
    squeeze = math.cos(math.radians((south + north) / 2))
    scale = _MAP_SIDE / max((east - west) * squeeze, north - south, 1e-6)
    outlines = shapely.transform(outlines, lambda xy: (xy - [west, north]) * [scale * squeeze, -scale])
    marks = []
    for outline, rgb, value in zip(outlines, colours.rgb(values), values, strict=True):
        fill = f"#{rgb.tobytes().hex()}" if np.isfinite(value) else _NO_RESULT
        if outline.area < 12:
            x, y = shapely.get_coordinates(outline).mean(axis=0).round(1)
            marks.append(tag("circle", cx=x, cy=y, r=5 if len(values) < 300 else 2.5, fill=fill))
        else:
            rings = shapely.get_rings(shapely.get_parts(outline.simplify(0.3)))
            path = "".join(f"M{_points(*shapely.get_coordinates(ring).T)}Z" for ring in rings)
            marks.append(tag("path", d=path, fill=fill, fill_rule="evenodd"))
    width, height = (east - west) * squeeze * scale, (north - south) * scale
    box = f"{(width - _MAP_SIDE) / 2 - 8:.0f} -8 {_MAP_SIDE + 16} {height + 16:.0f}"
    return tag("svg", marks, viewBox=box, stroke="#555", stroke_width=0.4, role="img", aria_label=label)


def legend(colours: Palette) -> Markup:
    if colours.is_classes:
        return key(dict(zip(colours.labels, colours.colours, strict=True)))
    ramp = tag(
        "div", class_="ramp", style=f"background:linear-gradient(to right,{','.join(colours.colours)})"
    )
    return tag("div", ramp, tag("div", (tag("span", label) for label in colours.labels), class_="ticks"))


def key(colours: dict[str, str]) -> Markup:
    entries = (tag("span", tag("i", style=f"background:{colour}"), name) for name, colour in colours.items())
    return tag("p", entries, class_="key")


def season_chart(panel: Panel, first: np.datetime64, last: np.datetime64) -> Markup:
    seen = panel.seen[panel.seen["date"].between(first, last)]
    curves = [(t, c) for t, c in ((panel.free_run, FREE_COLOUR), (panel.analysis, ANALYSIS_COLOUR)) if len(t)]
    heights = [seen["value"].to_numpy(float), *(end for t, _ in curves for end in interval(t, panel.unit))]
    ticks = _ticks(np.concatenate(heights))

    def x(dates: Any) -> np.ndarray:
        share = (np.asarray(dates, "datetime64[D]") - first) / max(last - first, np.timedelta64(1, "D"))
        return _LEFT + share * (_WIDTH - _LEFT - _RIGHT)

    def y(values: Any) -> np.ndarray:
        share = ((np.asarray(values, float) - ticks[0]) / (ticks[-1] - ticks[0])).clip(0, 1)
        return _HEIGHT - _BOTTOM - share * (_HEIGHT - _TOP - _BOTTOM)

    marks = []
    for value, level in zip(ticks, y(ticks).round(1), strict=True):
        marks.append(tag("path", d=f"M{_LEFT},{level}H{_WIDTH - _RIGHT}", stroke="#e4e4e4"))
        marks.append(tag("text", number(value), x=_LEFT - 5, y=level + 4, text_anchor="end"))
    months = np.arange((first - 1).astype("datetime64[M]") + 1, last.astype("datetime64[M]") + 1)
    for month in months[:: math.ceil(len(months) / 10) or 1]:
        place = round(float(x(month)), 1)
        marks.append(tag("path", d=f"M{place},{_HEIGHT - _BOTTOM}v4", stroke="#999"))
        marks.append(tag("text", f"{month.item():%b}", x=place, y=_HEIGHT - 5, text_anchor="middle"))
    for curve, colour in curves:
        days, (low, high) = x(curve["date"]), interval(curve, panel.unit)
        band = _points(np.r_[days, days[::-1]], y(np.r_[low, high[::-1]]))
        marks.append(tag("polygon", points=band, fill=colour, opacity=0.2))
        line = _points(days, y(curve["mean"]))
        marks.append(tag("polyline", points=line, fill="none", stroke=colour, stroke_width=1.6))
    for row, place in zip(seen.itertuples(), x(seen["date"]).round(1), strict=True):
        low, middle, high = y([row.value - row.sd, row.value, row.value + row.sd]).round(1)
        colour = STATUS_COLOURS[row.status]
        if len(seen) < 100:
            marks.append(tag("path", d=f"M{place},{low}V{high}", stroke=colour, opacity=0.5))
        marks.append(tag("circle", cx=place, cy=middle, r=2.6 if len(seen) < 100 else 1.4, fill=colour))
    return tag("svg", marks, viewBox=f"0 0 {_WIDTH} {_HEIGHT}", role="img", aria_label=panel.title)


def _points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True))


def _ticks(values: np.ndarray) -> np.ndarray:
    """Round numbers that span the values and zero."""
    low, high = np.nanmin(values, initial=0), np.nanmax(values, initial=0)
    high = high if high - low > 1e-3 else low + 1
    power = 10 ** math.floor(math.log10((high - low) / 5))
    step = next(size * power for size in (1, 2, 5, 10) if (high - low) / (size * power) <= 5)
    return step * np.arange(math.floor(low / step), math.ceil(high / step) + 1)
