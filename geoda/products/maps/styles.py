"""QGIS styles. QGIS applies `name.qml` by itself when it opens `name.tif` or `name.gpkg`."""

from itertools import pairwise
from typing import Any
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from geoda.products.colours import number, palette
from geoda.products.statistics import Survey, Surveys

_UNITLESS = ("", "count", "fraction")


def _add(parent: Element, tag: str, **attributes: Any) -> Element:
    return SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})


def _document(root: Element) -> bytes:
    indent(root)
    return b"<!DOCTYPE qgis>\n" + tostring(root, encoding="unicode").encode()


def _root() -> Element:
    return Element("qgis", version="3.22.0", styleCategories="Symbology")


def _suffix(survey: Survey) -> str:
    return "" if survey.variable.unit in _UNITLESS else f" {survey.variable.unit}"


def raster_style(survey: Survey, surveys: Surveys) -> bytes:
    """A layer's percentiles take the colours of its mean, so that they can be compared by eye."""
    variable, root = survey.variable, _root()
    mean = surveys.get((variable.season, variable.name.removesuffix("_p05").removesuffix("_p95")), survey)
    colours, pipe = palette(survey, mean.stretch()), _add(root, "pipe")
    entries = zip(colours.values, colours.colours, colours.labels, strict=True)
    if colours.is_classes:
        holder = _add(_add(pipe, "rasterrenderer", type="paletted", band=1, opacity=1), "colorPalette")
        for value, colour, label in entries:
            _add(holder, "paletteEntry", value=int(value), color=colour, label=label, alpha=255)
        return _document(root)
    band = 1 + int(np.argmax([survey.statistics(band).get("mean", 0) for band in range(len(variable.rows))]))
    low, high = colours.values[0], colours.values[-1]
    renderer = _add(pipe, "rasterrenderer", type="singlebandpseudocolor", band=band, opacity=1)
    renderer.attrib.update(classificationMin=str(low), classificationMax=str(high))
    shader = _add(_add(renderer, "rastershader"), "colorrampshader", colorRampType="INTERPOLATED", clip=0)
    shader.attrib.update(minimumValue=str(low), maximumValue=str(high))
    for value, colour, label in entries:
        _add(shader, "item", value=value, color=colour, label=label + _suffix(survey), alpha=255)
    _add(
        shader, "rampLegendSettings", useContinuousLegend=0
    )  # a list of steps shows our labels, with the unit
    return _document(root)


def field_style(survey: Survey, values: np.ndarray) -> bytes:
    """Five classes of one column, whose `values` these are."""
    root, seen = _root(), values[np.isfinite(values)]
    low, high = (float(seen.min()), float(seen.max())) if seen.size else (0.0, 1.0)
    edges = np.linspace(low, high, 6) + np.array([-1e-3, 0, 0, 0, 0, 1e-3])  # the table holds float32
    renderer = _add(root, "renderer-v2", type="graduatedSymbol", attr=survey.variable.name)
    ranges, symbols = _add(renderer, "ranges"), _add(renderer, "symbols")
    for place, (colour, (lower, upper)) in enumerate(
        zip(palette(survey).colours, pairwise(edges), strict=True)
    ):
        label = f"{number(max(lower, low))} to {number(upper)}{_suffix(survey)}"
        _add(ranges, "range", lower=lower, upper=upper, symbol=place, label=label, render="true")
        fill = _add(_add(symbols, "symbol", type="fill", name=place), "layer", **{"class": "SimpleFill"})
        _add(fill, "prop", k="color", v=",".join(map(str, [*bytes.fromhex(colour[1:]), 255])))
        _add(fill, "prop", k="outline_color", v="70,70,70,255")
    return _document(root)
