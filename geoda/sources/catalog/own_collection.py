"""A user's own `ee.ImageCollection` or `ee.Image`, passed from Python."""

from dataclasses import replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from geoda.core.errors import InputError
from geoda.formats.rasters.build import DATED, RasterStack, stack_of
from geoda.formats.rasters.discovery import LONGEST_PERIOD, pick_variable, source_name
from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.stack import Stack, Window
from geoda.recipe.source import Source
from geoda.sources.catalog import remote
from geoda.sources.catalog.assembly import longitude_of
from geoda.sources.catalog.times import solar_days

WEATHER = ("tmin", "tmax", "rain", "srad", "wind", "vp", "dewpoint", "et0")


def open_own(source: Source, quantity: str, window: Window) -> RasterStack:
    """Its bands are read as a file's would be, with the source's `band`, `scale`, `offset` and `units`."""
    name, backend = source_name(source), remote.backend_of(source.data)
    if window.bounds is None:
        raise InputError(f"{name} is fetched for a region. Pass `region`.")
    if source.mask is not None and not source.mask.is_given:
        raise InputError(
            f"{name}: mask it on Earth Engine with `updateMask`, or pass `product` for its rules."
        )
    days = None
    if quantity in DATED:
        last = window.last_day or date.today()
        lead = timedelta(days=LONGEST_PERIOD if quantity == "et" else 1)
        days = (window.first_day or last - remote.HISTORY) - lead, last + timedelta(days=1)
    granules = remote.listing(backend, window.bounds, days)
    if not granules:
        raise InputError(
            f"{name} has no image of the region" + (f" from {days[0]} to {days[1]}. " if days else ". ")
            + "Check its filters, and that its images keep `system:time_start`."
        )  # fmt: skip

    def piece(band: str, grid: Any = None) -> Piece:
        return remote.piece_of(name, backend, granules, band, grid, monthly=True, revised=False)

    probe = remote.window_of(remote.DEGREES, window.bounds)
    band = pick_variable([piece(own, probe) for own in backend.band_names()], source.band, quantity, name)[
        0
    ].variable
    lattice = backend.lattice(granules, band)
    found = piece(band, remote.reach_of(lattice, window.bounds))
    if found.time is not None and quantity not in (*WEATHER, "et"):
        found = replace(
            found, time=solar_days(found.time, longitude_of(lattice, window)).astype("datetime64[s]")
        )
    pieces = [found] if days else [found.take(np.array([step])) for step in found.steps]
    pieces = [replace(each, lazy=True) for each in pieces]  # so that values are checked when first read
    stack = stack_of(pieces, source, quantity, window, [])
    stack.grid = remote.window_of(lattice, window.bounds)
    return stack


def open_own_weather(source: Source, window: Window) -> dict[str, Stack]:
    """Bands have the standard names, or those that `columns` gives."""
    held = remote.backend_of(source.data).band_names()
    bands = {role: source.columns.get(role, role) for role in WEATHER}
    if missing := [role for role in WEATHER[:3] if bands[role] not in held]:
        raise InputError(
            f"{source_name(source)} has no band {bands[missing[0]]}: it holds {', '.join(held[:20])}. "
            f"Name it with `columns: {{{missing[0]}: BAND}}`."
        )
    return {
        role: open_own(source.model_copy(update={"band": band}), role, window)
        for role, band in bands.items()
        if band in held
    }
