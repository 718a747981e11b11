"""From whatever is known of a soil, layer by layer, to profiles on the model's layers."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cache
from itertools import repeat
from typing import Any

import numpy as np

from geoda.core.scene import Soil
from geoda.core.variables import LAYER_BOTTOMS_CM
from geoda.model.hydraulics import ORGANIC_MATTER_PER_CARBON, PARTICLE_DENSITY, water_limits
from geoda.recipe.soil import TEXTURES

Profiles = dict[str, np.ndarray]  # by property: (layer, profile), NaN where unknown

SOIL_FIELDS = (
    "wilting_point",
    "field_capacity",
    "saturation",
    "bulk_density",
    "organic_carbon",
    "root_factor",
)
TABLE_SPREAD, TEXTURE_SPREAD, DEFAULT_SPREAD = 0.1, 0.15, 0.25
_USUAL_ORGANIC_MATTER = 2.5  # %, as in Saxton and Rawls's table of texture classes


@cache
def texture_soil(texture: str, spread: float = TEXTURE_SPREAD) -> Soil:
    sand, clay = TEXTURES[texture]
    given = {"sand": np.array([[sand]]), "clay": np.array([[clay]])}
    return as_soils(complete(np.array([200.0]), given), [spread])[0]


def default_soil() -> Soil:
    return replace(texture_soil("loam", DEFAULT_SPREAD), assumed=True)


def complete(bottoms_cm: np.ndarray, given: Profiles) -> Profiles:
    """Every property of `Soil` on the model's layers. Water limits are NaN for a profile that has none."""
    unknown = np.full_like(next(iter(given.values())), np.nan)
    sand, silt, clay = (given.get(name, unknown) for name in ("sand", "silt", "clay"))
    sand, clay = _first(sand, 100 - silt - clay), _first(clay, 100 - silt - sand)
    carbon, density = (fill_down(given.get(name, unknown)) for name in ("organic_carbon", "bulk_density"))
    matter = _first(carbon * ORGANIC_MATTER_PER_CARBON, _USUAL_ORGANIC_MATTER)
    estimated = water_limits(np.clip(sand, 0, 100 - clay.clip(0)), clay.clip(0), matter)._asdict()
    wilting, capacity, saturation = (
        fill_down(_first(given.get(name, unknown), estimate)) for name, estimate in estimated.items()
    )
    # Limits from different origins may cross.
    wilting = np.minimum(wilting, capacity - 0.005)
    saturation = _first(_first(saturation, 1 - density / PARTICLE_DENSITY), np.maximum(capacity + 0.08, 0.43))
    air = np.where(np.isnan(given.get("saturation", unknown)), 0.02, 0.005)
    saturation = np.maximum(saturation, capacity + air)
    density = _first(density, PARTICLE_DENSITY * (1 - saturation))
    roots = _first(fill_down(given.get("root_factor", unknown)), 1.0)
    layers = (wilting, capacity, saturation, density, carbon, roots)
    profiles = {name: on_model_layers(bottoms_cm, v) for name, v in zip(SOIL_FIELDS, layers, strict=True)}
    # Roots that are thinning out at the foot of the profile thin out further below it.
    below = on_model_layers(np.array([bottoms_cm[-1], np.inf]), np.array([[0.0], [1.0]]))
    profiles["root_factor"] -= below * (roots[-1] - roots[-1] ** 3)
    profiles["organic_carbon"] = _first(profiles["organic_carbon"], _usual_carbon()[:, None])
    return profiles


def as_soils(profiles: Profiles, spreads: list[float], mapped: bool = False) -> list[Soil]:
    columns = [map(tuple, profiles[name].T.round(4).tolist()) for name in SOIL_FIELDS]
    rows: Iterable[Any] = zip(*columns, spreads, repeat(mapped), strict=False)
    return [Soil(*row) for row in rows]


def on_model_layers(bottoms_cm: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Means by thickness. The last layer extends downward."""
    edges, model = np.array([0.0, *bottoms_cm[:-1], np.inf]), np.array([0.0, *LAYER_BOTTOMS_CM])
    overlap = np.minimum(model[1:, None], edges[None, 1:]) - np.maximum(model[:-1, None], edges[None, :-1])
    shares = overlap.clip(0) / np.diff(model)[:, None]
    # Not a matrix product, whose rounding would depend on how many profiles there are.
    return sum((shares[:, [n]] * layer for n, layer in enumerate(values)), np.zeros((1, 1)))


def fill_down(values: np.ndarray) -> np.ndarray:
    """An unknown layer takes the one above; at the top, the first that is known."""
    values = values.copy()
    for n in range(1, len(values)):
        values[n] = _first(values[n], values[n - 1])
    for n in reversed(range(len(values) - 1)):
        values[n] = _first(values[n], values[n + 1])
    return values


def _first(values: np.ndarray, fallback: np.ndarray | float) -> np.ndarray:
    return np.where(np.isnan(values), fallback, values)


def _usual_carbon() -> np.ndarray:
    """Organic carbon in % of an arable soil: 1.45 in the plough layer, falling with depth."""
    bottoms = np.array(LAYER_BOTTOMS_CM)
    middles = bottoms - np.diff(bottoms, prepend=0) / 2
    return 0.1 + 1.35 * np.exp(-np.maximum(middles - 25, 0) / 35)
