"""Small maps for the report: a PNG of pixels, or the outlines of fields."""

from __future__ import annotations

import base64
import io
import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from geoda.products.colours import Palette

if TYPE_CHECKING:
    from geopandas import GeoSeries

_MAP_SIDE = 400  # pixels of the page
_MOST_SHAPES = 3000
_NO_RESULT = "#c9ced3"


@dataclass(frozen=True)
class RasterMap:
    label: str
    address: str  # a data: URL
    aspect: float
    width: int


@dataclass(frozen=True)
class FieldMap:
    label: str
    box: str
    shapes: list[tuple[str, str]]  # an SVG path and its colour


def png(values: np.ndarray, colours: Palette) -> bytes:
    """In 255 colours, and clear where there is no value."""
    from PIL import Image

    known = np.isfinite(values)
    if colours.is_classes:
        levels = np.array(colours.values[:255])
        index = np.searchsorted(levels, values).clip(max=len(levels) - 1)
    else:
        levels = np.linspace(colours.values[0], colours.values[-1], 255)
        index = np.rint((values - np.float32(levels[0])) / np.float32(levels[1] - levels[0])).clip(0, 254)
    image, file = Image.fromarray(np.where(known, index + 1, 0).astype(np.uint8)), io.BytesIO()
    image.putpalette(bytes(3) + colours.rgb(levels).tobytes())
    image.save(file, "PNG", transparency=0, compress_level=1)
    return file.getvalue()


def raster_map(values: np.ndarray, colours: Palette, label: str, aspect: float) -> RasterMap:
    """`aspect` is the width over the height on the ground."""
    address = "data:image/png;base64," + base64.b64encode(png(values, colours)).decode()
    return RasterMap(label, address, round(aspect, 4), round(max(_MAP_SIDE * aspect, 8)))


def field_map(shapes: GeoSeries, values: np.ndarray, colours: Palette, label: str) -> FieldMap:
    """Outlines where they would show, and dots otherwise."""
    import shapely

    chosen = slice(None, None, math.ceil(len(shapes) / _MOST_SHAPES))
    outlines, values = shapes.iloc[chosen].to_crs("EPSG:4326").to_numpy(), values[chosen]
    west, south, east, north = shapely.total_bounds(outlines)
    squeeze = math.cos(math.radians((south + north) / 2))
    scale = _MAP_SIDE / max((east - west) * squeeze, north - south, 1e-6)
    outlines = shapely.transform(outlines, lambda xy: (xy - [west, north]) * [scale * squeeze, -scale])
    radius, marks = 5 if len(values) < 300 else 2.5, []
    for outline, rgb, value in zip(outlines, colours.rgb(values), values, strict=True):
        if outline.area < 12:
            x, y = shapely.get_coordinates(outline).mean(axis=0)
            path = f"M{x:.1f},{y - radius:.1f}a{radius},{radius} 0 1 0 .1,0Z"
        else:
            rings = shapely.get_rings(shapely.get_parts(outline.simplify(0.3)))
            path = "".join(f"M{points(*shapely.get_coordinates(ring).T)}Z" for ring in rings)
        marks.append((path, f"#{rgb.tobytes().hex()}" if np.isfinite(value) else _NO_RESULT))
    marks.sort(key=lambda mark: mark[1] != _NO_RESULT)  # grey first, so that it hides nothing
    width, height = (east - west) * squeeze * scale, (north - south) * scale
    return FieldMap(label, f"{(width - _MAP_SIDE) / 2 - 8:.0f} -8 {_MAP_SIDE + 16} {height + 16:.0f}", marks)


def points(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{across:.1f},{down:.1f}" for across, down in zip(x.tolist(), y.tolist(), strict=True))
