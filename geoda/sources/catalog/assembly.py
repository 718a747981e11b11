"""From decoded scenes, wherever they live, to one stack."""

from dataclasses import dataclass, replace
from datetime import date

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.units import QUANTITIES
from geoda.formats.rasters import discovery, geometry
from geoda.formats.rasters.build import RasterStack
from geoda.formats.rasters.encodings import in_standard_unit
from geoda.formats.rasters.masks import with_masks
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.periods import as_composites, at_mid_period, is_rate, split_unit
from geoda.formats.rasters.piece import Encoding, Piece
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source
from geoda.sources.catalog.scenes import Scenes
from geoda.sources.catalog.schema import Product, Rule
from geoda.sources.catalog.times import PERIODS, covered, with_clock


@dataclass(frozen=True)
class Request:
    """One band of a product, as a recipe asks for it."""

    source: Source
    product: Product
    role: str
    quantity: str
    window: Window
    depth_cm: tuple[int, int] = (0, 0)  # soil

    @property
    def name(self) -> str:
        return self.product.name if self.source.catalog else discovery.source_name(self.source)

    @property
    def dated(self) -> bool:
        return self.product.step not in ("year", "none")

    @property
    def may_be_composited(self) -> bool:
        """A user's own copy of single days may have been merged into months or the like."""
        single_days = self.product.step in ("instant", "day") and self.product.kind not in ("et", "weather")
        return single_days and not self.source.catalog

    @property
    def unit(self) -> str | None:
        units = self.source.units
        return units.get(self.quantity) if isinstance(units, dict) else units

    def spelt(self, band_name: str) -> str:
        return band_name.replace("{top}", str(self.depth_cm[0])).replace("{bottom}", str(self.depth_cm[1]))

    def rules(self, keep: list[int] | None) -> list[Rule]:
        """The product's rules, or the user's codes in place of those on its first quality band."""
        own = self.product.quality
        if keep is None:
            return own
        if not own:
            raise InputError(f"{self.name}: {self.product.name} has no quality band. Give `mask` a `path`.")
        band = own[0].band
        buffered = bool(self.source.cloud_buffer)
        others = [rule for rule in own if rule.band != band or (rule.cloud and buffered)]
        return [Rule(band=band, keep=keep), *others]


def assemble(
    request: Request, scenes: list[Scenes], inputs: list[str], notes: list[str], grid: GeoBox | None = None
) -> RasterStack:
    """Scenes of one day are averaged where both are clear. `request.source.mask` is applied as it is."""
    if request.source.cloud_buffer and not any(
        rule.cloud and rule.band in each.flags for each in scenes for rule in each.rules
    ):
        raise InputError(
            f"{request.name} has no cloud layer for `cloud_buffer` to grow. Add one, or remove it."
        )
    pieces = [_in_standard_unit(_in_time(each.as_piece(), request), request) for each in scenes]
    if request.dated:
        pieces = within_window(pieces, request)
    if request.dated and request.product.kind != "et":
        last_day = np.datetime64(request.window.last_day or date.max)  # a later end would know too much
        pieces = [at_mid_period(piece.take(piece.ends[1] <= last_day)) for piece in pieces]
        if not (pieces := [piece for piece in pieces if piece.steps.size]):
            raise InputError(
                f"{request.name} has no period that ends by {request.window.last_day}. "
                "Remove it, or run for longer."
            )
    masked = with_masks(pieces, request.source, request.window, notes)
    day = days = None
    if request.dated:
        first, last = (
            np.concatenate(ends) for ends in zip(*(piece.ends for piece, _ in masked), strict=True)
        )
        day, where = np.unique(last, return_index=True)
        days = (last - first).astype(int)[where] + 1 if pieces[0].days is not None else None
    parts = [
        Part(
            piece,
            np.zeros(len(piece.steps), int) if day is None else np.searchsorted(day, piece.ends[1]),
            mask,
        )
        for piece, mask in masked
    ]
    classes = request.product.kind == "crops"
    mosaic = Mosaic(
        parts, 1 if day is None else len(day), "mode" if classes else "average", blend=not classes
    )
    inputs = inputs + [own.piece.name for part in parts if part.mask for own in part.mask.parts]
    grid = grid or geometry.common_grid([part.piece.grid for part in parts])
    return RasterStack(request.name, list(dict.fromkeys(inputs)), notes, grid, day, days, mosaic)


def longitude_of(grid: GeoBox, window: Window) -> float:
    west, _, east, _ = window.bounds or geometry.moved(geometry.extent(grid), grid.crs, geometry.LONLAT)
    return ((west + east) / 2 + 180) % 360 - 180


@dataclass(frozen=True, eq=False)
class _Highest:
    """The maps of several zones or seasons as one: a class that any of them gives beats 0."""

    piece: Piece

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        return np.fmax.reduce(self.piece.stored(rows, columns), keepdims=True)


def _in_time(piece: Piece, request: Request) -> Piece:
    if not request.dated or piece.time is None:
        storage = _Highest(piece) if len(piece.steps) > 1 else piece.storage
        return replace(piece, storage=storage, steps=piece.steps[:1], time=None, days=None, period=None)
    if request.may_be_composited and (piece.days is not None or request.source.period or piece.period):
        return as_composites([piece], request.source.period, request.quantity, request.name, [])[0]
    first, length = covered(
        request.product, with_clock(piece.time, piece.name), longitude_of(piece.grid, request.window)
    )
    days = length if (length > 1).any() else None
    return replace(piece, time=first.astype("datetime64[s]"), days=days, period=None)


def _in_standard_unit(piece: Piece, request: Request) -> Piece:
    unit, total = request.unit, request.product.total
    if request.quantity == "et" and unit:
        unit, period = split_unit(unit)
        total = bool(period) or not is_rate(unit or "")
        if period and period != PERIODS.get(request.product.step, period):
            raise InputError(
                f"{request.name} is in {request.unit}, but {request.product.name} has a value each "
                f"{request.product.step}. Give daily means, or the totals of those periods."
            )
    if request.quantity not in QUANTITIES:
        return piece
    piece = replace(piece, encoding=Encoding(unit=unit), divisor=piece.days if total else None)
    return in_standard_unit(piece, request.quantity)


def within_window(pieces: list[Piece], request: Request) -> list[Piece]:
    inside = [piece.take(discovery.in_window(*piece.ends, request.window)) for piece in pieces]
    if not any(piece.steps.size for piece in inside):
        first, last = (
            min(piece.ends[0].min() for piece in pieces),
            max(piece.ends[1].max() for piece in pieces),
        )
        raise discovery.no_overlap_in_time(request.name, first, last, request.window)
    return [piece for piece in inside if piece.steps.size]
