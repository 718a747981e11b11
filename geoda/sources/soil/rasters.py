"""Soil from rasters of texture or of water limits."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from geoda.core.errors import InputError, listing
from geoda.core.grouping import group
from geoda.core.scene import Soil
from geoda.core.units import QUANTITIES
from geoda.core.variables import LAYER_BOTTOMS_CM
from geoda.formats.rasters import discovery
from geoda.formats.rasters.build import stack_of
from geoda.formats.rasters.checks import patches
from geoda.formats.rasters.stack import Stack, Window
from geoda.formats.tables.columns import COLUMNS, matches
from geoda.recipe.soil import PROPERTIES, SoilLayer, SoilSource
from geoda.recipe.source import Source
from geoda.sources import catalog
from geoda.sources.dispatch import is_product, open_stack
from geoda.sources.management.maps import Sample
from geoda.sources.soil.profile import (
    TEXTURE_SPREAD,
    Profiles,
    as_soils,
    complete,
    default_soil,
    fill_down,
    on_model_layers,
)

# Values are rounded to these steps, far finer than any soil map's error, so that pixels share profiles.
_STEPS = dict.fromkeys(PROPERTIES[:3], 0.002) | dict.fromkeys(PROPERTIES[3:6], 0.5)
_STEPS |= {"bulk_density": 0.02, "organic_carbon": 0.05}
_SDS_FROM_P05_TO_P95 = 3.29
_LEAST_SPREAD, _MOST_SPREAD = 0.05, 0.4
_STATISTIC = re.compile(r"[_ ](mean|p05|p95)(?![^_ ])")
_NAME = re.compile(r"(?P<property>.+?)(?:[_ ](?:\d+[-_])?(?P<bottom>\d+(?:\.\d+)?) ?(?:cm)?)?")


@dataclass(frozen=True, eq=False)
class MappedLayer:
    property: str
    bottom_cm: float
    statistic: str  # mean, p05 or p95
    values: Stack | float


@dataclass(frozen=True, eq=False)
class SoilMaps:
    layers: list[MappedLayer]  # from the top down

    @property
    def stacks(self) -> list[Stack]:
        return [layer.values for layer in self.layers if not isinstance(layer.values, float)]

    def read(self, sample: Sample, count: int) -> tuple[list[Soil], np.ndarray]:
        """The distinct soils, and each unit's among them. A unit without data gets the default."""
        steps = []
        for layer in self.layers:
            given = layer.values
            read = np.full(count, given) if isinstance(given, float) else sample(given, None)[0]
            steps.append(np.nan_to_num(np.rint(read / _STEPS[layer.property]), nan=-1).astype(np.int32))
        members, which = group(steps, count)
        values = [
            np.where(own[members] < 0, np.nan, own[members] * _STEPS[layer.property])
            for layer, own in zip(self.layers, steps, strict=True)
        ]
        means = self.profiles(values, "mean")
        texture = sum(means.get(name, np.nan) for name in ("sand", "clay"))
        for name in means.keys() & {"sand", "clay"}:  # as towns and water are often written
            means[name] = np.where(texture == 0, np.nan, means[name])
        profiles = _complete(means)
        spreads = _spreads(means, self.profiles(values, "p05"), self.profiles(values, "p95"))
        soils = as_soils(profiles, spreads.round(2).tolist(), mapped=True)
        for n in np.flatnonzero(np.isnan(profiles["wilting_point"][0])):
            soils[n] = default_soil()
        return soils, which

    def profiles(self, values: list[np.ndarray], statistic: str) -> Profiles:
        found = {}
        for name in PROPERTIES:
            own = [n for n, a in enumerate(self.layers) if (a.property, a.statistic) == (name, statistic)]
            if own:
                bottoms = np.array([self.layers[n].bottom_cm for n in own])
                found[name] = on_model_layers(bottoms, fill_down(np.stack([values[n] for n in own])))
        return found


def open_soil_maps(source: SoilSource, window: Window, notes: list[str]) -> SoilMaps:
    if source.layers:
        given = source.layers.items()
        layers = [each for name, own in given for layer in own for each in _stated(name, layer, window)]
    elif is_product(source):
        layers = [MappedLayer(*found) for found in catalog.open_soil_product(source, window)]
    else:
        layers = list(_named(source, window, notes))
    layers = [layer for layer in layers if layer.property in PROPERTIES]
    maps = SoilMaps(sorted(layers, key=lambda layer: layer.bottom_cm))
    known = {layer.property for layer in layers if layer.statistic == "mean"}
    if not known >= {"wilting_point", "field_capacity"} and len(known & {"sand", "silt", "clay"}) < 2:
        raise InputError(
            f"{source.path or 'soil'} has {listing(sorted(known)) or 'no variable named as a property'}. "
            "Give wilting_point and field_capacity, or two of sand, silt and clay, "
            "as in `soil: {sand: sand.tif, clay: clay.tif}`."
        )
    if maps.layers[0].bottom_cm < 1:
        raise InputError(
            f"{source.path or 'soil'}: a layer ends at {maps.layers[0].bottom_cm:g} cm. "
            "Label each layer with its lower edge, in cm."
        )
    if not source.catalog:
        _check_values(maps, source.path or "soil", window)
    if maps.stacks:
        notes.append("Where the soil maps have no data, the soil is loam with a wide prior.")
    return maps


def _stated(name: str, layer: SoilLayer, window: Window) -> Iterator[MappedLayer]:
    if layer.value is not None and not QUANTITIES[name].lowest <= layer.value <= QUANTITIES[name].highest:
        raise InputError(
            f"soil.{name}: {layer.value:g} is impossible in {QUANTITIES[name].unit}. Correct it."
        )
    values = open_stack(layer, name, window) if layer.value is None else layer.value
    yield MappedLayer(name, layer.bottom_cm, "mean", values)
    for statistic, source in (("p05", layer.p05), ("p95", layer.p95)):
        if source:  # it is stored as the mean is, unless it says otherwise
            shared = {key: getattr(layer, key) for key in ("scale", "offset", "units", "nodata")}
            source = source.model_copy(update={k: v for k, v in shared.items() if getattr(source, k) is None})
            yield MappedLayer(name, layer.bottom_cm, statistic, open_stack(source, name, window))


def _named(source: SoilSource, window: Window, notes: list[str]) -> Iterator[MappedLayer]:
    """Variables, bands or files named like `clay`, `clay_30` or `clay_15-30cm_p05`."""
    by_name: dict[str, list[Any]] = {}
    for piece in discovery.find_pieces(source, window, notes):
        label = (
            piece.variable if _meaning(piece.variable, source) else discovery.file_name(piece).split(".")[0]
        )
        by_name.setdefault(label, []).append(piece)
    for label, pieces in by_name.items():
        if meaning := _meaning(label, source):
            unit = source.units.get(meaning[0]) if isinstance(source.units, dict) else source.units
            stated = Source.model_validate({key: getattr(source, key) for key in Source.model_fields})
            stated = stated.model_copy(update={"units": unit, "columns": {}})
            yield MappedLayer(*meaning, stack_of(pieces, stated, meaning[0], window, []))


def _meaning(label: str, source: SoilSource) -> tuple[str, float, str] | None:
    statistic = _STATISTIC.search(label.lower())
    if not (parts := _NAME.fullmatch(_STATISTIC.sub("", label.lower()))):
        return None
    for name in PROPERTIES:
        if source.columns.get(name, "").lower() == label.lower():
            return name, LAYER_BOTTOMS_CM[-1], "mean"
        if source.columns.get(name, "").lower() == parts["property"] or matches(
            COLUMNS[name], [parts["property"]]
        ):
            return name, float(parts["bottom"] or LAYER_BOTTOMS_CM[-1]), statistic[1] if statistic else "mean"
    return None


def _check_values(maps: SoilMaps, name: str, window: Window) -> None:
    """Faults that leave each value possible, sought in a few patches."""
    if any(getattr(stack, "lazy", False) for stack in maps.stacks):
        return
    grid = maps.stacks[0].grid if maps.stacks else None
    boxes = [grid[cells] for cells in patches(grid, window.bounds)] if grid is not None else []
    count = sum(box.shape[0] * box.shape[1] for box in boxes) or 1
    seen = [
        np.full(count, layer.values)
        if isinstance(layer.values, float)
        else np.concatenate([layer.values.read(box).ravel() for box in boxes] or [np.full(1, np.nan)])
        for layer in maps.layers
    ]
    means = maps.profiles(seen, "mean")
    texture = {key: means[key] for key in ("sand", "silt", "clay") if key in means}
    for key, values in texture.items():
        if 0 < np.nan_to_num(values).max() < 1:
            raise InputError(
                f"{name}: {key} is below 1% everywhere, which looks like a fraction. Add `units: fraction`."
            )
    faults = {"sand, silt and clay sum to more than 100%": sum(texture.values(), np.zeros(1)) - 105}
    for lower, upper in pairwise(PROPERTIES[:3]):
        if lower in means and upper in means:
            faults[f"{lower} is above {upper}"] = means[lower] - means[upper]
    for fault, excess in faults.items():
        if (excess > 0).sum() > 0.5 * np.isfinite(excess).sum():
            raise InputError(f"{name}: {fault}. Check which source is which, and their units.")


def _complete(given: Profiles) -> Profiles:
    return complete(np.array(LAYER_BOTTOMS_CM), given)


def _spreads(means: Profiles, low: Profiles, high: Profiles) -> np.ndarray:
    """The sd of available water as a share of it, moving one property at a time from p05 to p95."""

    def available(given: Profiles) -> np.ndarray:
        profiles = _complete(given)
        water = profiles["field_capacity"] - profiles["wilting_point"]
        return (water * np.diff(LAYER_BOTTOMS_CM, prepend=0)[:, None]).sum(axis=0)

    usual = np.full(next(iter(means.values())).shape[1], TEXTURE_SPREAD)
    if not (varied := [name for name in means if name in low and name in high]):
        return usual
    ranges = [available(means | {name: high[name]}) - available(means | {name: low[name]}) for name in varied]
    spread = np.sqrt(np.square(ranges).sum(axis=0)) / _SDS_FROM_P05_TO_P95 / available(means)
    if "field_capacity" not in means:  # the error of going from texture to water comes on top
        spread = np.hypot(spread, 0.1)
    return np.where(np.isnan(spread), usual, spread.clip(_LEAST_SPREAD, _MOST_SPREAD))
