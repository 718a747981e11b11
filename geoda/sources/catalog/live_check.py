"""Fetch one pixel of each product from its services, and see that it decodes to a likely value."""

import os
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal
from unittest.mock import patch

import numpy as np

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources.catalog import entries, opening, remote
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.schema import Product
from geoda.sources.catalog.services.blocks import overlaps
from geoda.sources.catalog.services.earth_engine_login import AccountError

FARMLAND = (-93.75, 42.02)  # in Iowa, which nearly every product covers
FIRST_YEAR_TRIED = 2021

# Where the highest value of June and July lies on farmland: narrow enough to show a wrong scale or unit.
LIKELY = {
    "reflectance": (0.005, 0.9),
    "lai": (0.3, 10.0),
    "ndvi": (0.2, 1.0),
    "evi": (0.1, 1.0),
    "fapar": (0.1, 1.0),
    "et": (1.0, 12.0),
    "soil_moisture": (0.03, 0.7),
    "tmin": (5.0, 35.0),
    "tmax": (15.0, 50.0),
    "dewpoint": (0.0, 35.0),
    "rain": (1.0, 400.0),
    "srad": (15.0, 40.0),
    "wind": (0.5, 20.0),
    "vp": (0.5, 5.0),
    "et0": (2.0, 15.0),
}


@dataclass(frozen=True)
class Verdict:
    product: str
    service: str
    state: Literal["ok", "FAILED", "skipped"]
    detail: str


def check_products(products: list[Product], via: str | None) -> Iterator[Verdict]:
    """Nothing is read from the cache, or left in it."""
    closed: set[str] = set()
    with tempfile.TemporaryDirectory() as empty, patch.dict(os.environ, GEODA_CACHE=empty):
        for product in products:
            if not product.routes and via is None:
                yield Verdict(product.name, "local files", "skipped", "it is on no service")
            for service in (name for name in product.services if entries.is_via(name, via)):
                if service in closed:
                    yield Verdict(product.name, service, "skipped", "as above")
                    continue
                try:
                    yield Verdict(product.name, service, "ok", _check(product, service))
                except AccountError as error:
                    closed.add(service)
                    yield Verdict(product.name, service, "skipped", str(error))
                except (InputError, OSError) as error:
                    yield Verdict(product.name, service, "FAILED", " ".join(str(error).split()))


def _check(product: Product, service: str) -> str:
    source, window = Source(catalog=product.name, via=service), _window(product)
    if product.kind == "zones":
        zones = opening.open_zones(source, window)
        if product.id not in zones:
            raise InputError(f"it has no column {product.id}")
        return f"{product.id} {zones[product.id].iloc[0]}"
    served = {role for route in product.routes if route.service == service for role in route.bands}
    found = []
    for role in (role for role in product.roles if product.parts(role)[0] in served):
        quantity = "reflectance" if product.kind == "optical" else role
        depth = (0, product.depths_cm[0]) if product.depths_cm else (0, 0)
        stack = remote.open_remote(Request(source, product, role, quantity, window, depth))
        row, column = (size // 2 for size in stack.grid.shape)
        highest = float(np.fmax.reduce(stack.read(stack.grid[row : row + 1, column : column + 1]), axis=None))
        low, high = product.bands[role].plausible or _likely(quantity, window)
        if np.isnan(highest) and role == "elevation":  # a run does without it
            continue
        if np.isnan(highest):
            raise InputError(f"{role} has no usable value at {window.bounds}")
        if not low <= highest <= high:
            raise InputError(f"{role} reaches {highest:.4g}, where {low:g} to {high:g} is expected")
        found.append(f"{role} {highest:.3g}")
    return ", ".join(found)


def _likely(quantity: str, window: Window) -> tuple[float, float]:
    if quantity in LIKELY and window.bounds and window.bounds[:2] == FARMLAND:
        return LIKELY[quantity]
    known = QUANTITIES.get(quantity)
    return (known.lowest, known.highest) if known else (-np.inf, np.inf)


def _window(product: Product) -> Window:
    west, south, east, north = product.extent
    point = (
        FARMLAND
        if overlaps(product.extent, (*FARMLAND, *FARMLAND))
        else ((west + east) / 2, (south + north) / 2)
    )
    first, last = product.period
    year = max(FIRST_YEAR_TRIED, (first + timedelta(days=213)).year if first else 0)  # starts by 1 June
    year = min(year, (last - timedelta(days=212)).year if last else year)  # and lasts through July
    holes = [hole for route in product.routes for hole in route.lacks]
    while any(start <= date(year, 7, 1) <= end for start, end in holes):
        year += 1
    return Window((*point, *point), date(year, 6, 1), date(year, 7, 31))
