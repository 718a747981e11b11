"""Build a `Stack` from files, or from an xarray object."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES
from geoda.core.variables import OBSERVED
from geoda.formats.rasters import discovery
from geoda.formats.rasters.checks import check_values, sample
from geoda.formats.rasters.encodings import as_stated, in_standard_unit
from geoda.formats.rasters.geometry import common_grid
from geoda.formats.rasters.masks import with_masks
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.periods import as_composites, at_mid_period, is_rate, with_periods
from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.scenes import merged_scenes
from geoda.formats.rasters.stack import Resampling, Window
from geoda.recipe.source import Source

DATED = (*OBSERVED, "tmin", "tmax", "rain", "srad", "sunshine", "wind", "vp", "dewpoint", "et0")
_IF_FINER: dict[str, Resampling] = {"class": "mode", "sowing": "nearest", "raw": "nearest"}


@dataclass(eq=False)
class RasterStack:
    """A `Stack` over files, or an xarray object. `inputs` lists every file that it reads."""

    name: str
    inputs: list[str]
    notes: list[str]
    grid: GeoBox
    day: np.ndarray | None
    days: np.ndarray | None
    mosaic: Mosaic
    postponed: Callable[[], object] | None = None  # the check of values that are not computed yet

    @property
    def lazy(self) -> bool:
        return any(part.piece.lazy for part in self.mosaic.parts)

    def read(self, onto: GeoBox, resampling: Resampling | None = None) -> np.ndarray:
        if check := self.postponed:
            check()
            self.postponed = None
        return self.mosaic.read(onto, resampling)


def open_files(source: Source, quantity: str, window: Window) -> RasterStack:
    """The stack of a source that needs no catalog."""
    notes: list[str] = []
    pieces = discovery.find_pieces(source, window, notes)
    pieces = discovery.pick_variable(pieces, source.band, quantity, discovery.source_name(source))
    return stack_of(pieces, source, quantity, window, notes)


def stack_of(
    pieces: list[Piece], source: Source, quantity: str, window: Window, notes: list[str]
) -> RasterStack:
    """The stack of one variable's pieces."""
    name = discovery.source_name(source)
    pieces = [as_stated(piece, source, quantity) for piece in discovery.within_place(pieces, window, name)]
    pieces = _dated(pieces, source, quantity, window, notes)
    if len({piece.member for piece in pieces}) > 1:
        raise InputError(
            f"{name} has ensemble members, which only weather may have. Select one, or the mean."
        )
    discovery.check_one_layer(pieces, name)
    if quantity in OBSERVED:
        notes += merged_scenes(pieces, quantity, name)
    if source.skip_unreadable and not (pieces := discovery.readable(pieces, window, notes)):
        raise InputError(f"{name}: none of its files can be read. Fetch them again.")
    if quantity == "et":
        pieces = _as_daily_means(pieces, name, window, notes)
    if quantity in QUANTITIES:
        pieces = [in_standard_unit(piece, quantity) for piece in pieces]
    masked = with_masks(pieces, source, window, notes)
    if quantity in OBSERVED and quantity != "et":
        masked = [(at_mid_period(piece), mask) for piece, mask in masked]

    day, days, slots = _slots([piece for piece, _ in masked])
    parts = [Part(piece, own, mask) for (piece, mask), own in zip(masked, slots, strict=True)]
    count = 1 if day is None else len(day)
    mosaic = Mosaic(parts, count, _IF_FINER.get(quantity, "average"), quantity in ("soil_moisture", "et"))
    files = [p.piece.name for part in parts for p in (part, *(part.mask.parts if part.mask else ()))]
    grid = common_grid([part.piece.grid for part in parts])
    stack = RasterStack(name, list(dict.fromkeys(files)), notes, grid, day, days, mosaic)
    if quantity in QUANTITIES:
        check = partial(_check, mosaic, quantity, name, window)
        if stack.lazy:
            stack.postponed = check
        else:
            notes += check()
    return stack


def _check(mosaic: Mosaic, quantity: str, name: str, window: Window) -> list[str]:
    return check_values(sample(mosaic, window.bounds), quantity, name)


def _dated(
    pieces: list[Piece], source: Source, quantity: str, window: Window, notes: list[str]
) -> list[Piece]:
    """The steps within the window, or pieces without dates for what does not change."""
    name, undated = discovery.source_name(source), [piece for piece in pieces if piece.time is None]
    if source.period and quantity not in OBSERVED:
        raise InputError(f"{name}: `period` is only for observations. Remove it.")
    if quantity not in DATED and (quantity != "raw" or len(undated) == len(pieces)):
        if several := [piece for piece in pieces if len(piece.steps) > 1]:
            raise InputError(
                f"{several[0].name} has several dates where one map is needed. Choose its `band`."
            )
        return [replace(piece, time=None, days=None) for piece in pieces]
    if undated:
        raise InputError(
            f"{undated[0].name} has no date. Put one in the file's name (such as 2021-06-15 or 20210615), "
            "in each band's description, or on a time axis; or narrow the pattern to leave this file out."
        )
    if quantity == "et":
        pieces = with_periods(pieces, source.period, name, notes)
    elif quantity in OBSERVED:
        pieces = as_composites(pieces, source.period, quantity, name, notes)
    ends = [piece.ends for piece in pieces]
    # A raw band's date may open a period that reaches into the window.
    reach = discovery.LONGEST_PERIOD if quantity == "raw" else 0
    inside = [
        p.take(discovery.in_window(a, b + reach, window)) for p, (a, b) in zip(pieces, ends, strict=True)
    ]
    if quantity != "et" and window.last_day:  # a composite that ends later knows too much
        inside = [p.take(p.ends[1] <= np.datetime64(window.last_day)) for p in inside]
    if not any(piece.steps.size for piece in inside):
        first, last = min(a.min() for a, _ in ends), max(b.max() for _, b in ends)
        raise discovery.no_overlap_in_time(name, first, last, window)
    return [piece for piece in inside if piece.steps.size]


def _as_daily_means(pieces: list[Piece], name: str, window: Window, notes: list[str]) -> list[Piece]:
    unit = pieces[0].encoding.unit
    if unit and not is_rate(unit) and any(len(np.unique(p.ends[0])) < len(p.steps) for p in pieces):
        raise InputError(f"{name} has several ET amounts a day. Sum them to daily totals first.")
    if pieces[0].days is None or (unit and is_rate(unit)):
        return pieces
    if unit is None:
        mosaic = Mosaic([Part(p, np.zeros(len(p.steps), int)) for p in pieces if not p.lazy], 1)
        values = np.concatenate([[0.0], *(each.values for each in sample(mosaic, window.bounds))])
        if np.percentile(values, 90) <= OBSERVED["et"].highest:
            raise InputError(
                f"{name}: each ET value covers several days, but may be their total or their daily mean. "
                "Add `units: mm` for totals, or `units: mm/day` for means; or `period: 1` for single days."
            )
        notes.append(f"{name}: ET is too high for mm/day, so it was read as totals in mm.")
    return [replace(piece, divisor=piece.days) for piece in pieces]


def _slots(pieces: list[Piece]) -> tuple[np.ndarray | None, np.ndarray | None, list[np.ndarray]]:
    """The stack's last days and period lengths, and each step's place among them."""
    if pieces[0].time is None:
        return None, None, [np.zeros(1, int) for _ in pieces]
    first, last = (np.concatenate(ends) for ends in zip(*(piece.ends for piece in pieces), strict=True))
    day, where = np.unique(last, return_index=True)
    days = None if pieces[0].days is None else (last - first).astype(int)[where] + 1
    return day, days, [np.searchsorted(day, piece.ends[1]) for piece in pieces]
