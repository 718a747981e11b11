"""What every back end hands over, and how it is decoded: fill, range, scale, offset and quality."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.piece import Encoding, Piece
from geoda.sources.catalog import quality
from geoda.sources.catalog.schema import ProductBand, Rule


@dataclass(frozen=True, eq=False)
class Scenes:
    """One band of a file, or of a collection on a service, with what is needed to decode it.

    It is itself the storage of a piece, whose numbers are the decoded values.
    """

    parts: list[Piece]  # stored numbers; several where the band is made from others
    band: ProductBand
    scale: np.ndarray  # (step,)
    offset: np.ndarray  # (step,)
    flags: dict[str, Mosaic] = field(default_factory=dict)  # by quality band, with a slot for each step
    rules: list[Rule] = field(default_factory=list)
    cloud_buffer: float = 0.0  # m
    limits: tuple[float, float] | None = None  # of the quantity, where no sample is checked beforehand
    offset_guessed: bool = False  # nothing but the date tells Sentinel-2's offset

    @property
    def grid(self) -> GeoBox:
        return self.parts[0].grid

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        first, *others = (part.decode(part.take(steps).stored(rows, columns)) for part in self.parts)
        for other in others:
            first = first * other
        values = first * self.scale[steps, None, None].astype("float32")
        values += self.offset[steps, None, None].astype("float32")
        if self.band.scaled_below is not None:
            values = np.where(first < self.band.scaled_below, first, values)
        if self.limits is not None:
            self._check(values, *self.limits)
        if self.band.floor is not None:
            np.maximum(values, self.band.floor, out=values)
        if self.flags:
            flags = {band: mosaic.take(steps) for band, mosaic in self.flags.items()}
            reach = quality.reach_in_pixels(self.cloud_buffer, self.grid)
            values[~quality.usable(flags, self.rules, self.grid[rows, columns], reach)] = np.nan
        return values

    def _check(self, values: np.ndarray, lowest: float, highest: float) -> None:
        """Values that are all far out of range would be masked, and the fault pass for a gap."""
        least, most = np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)
        if least > 2 * highest + 1 or most < 2 * lowest - 1:
            raise InputError(
                f"{self.parts[0].name}: {self.parts[0].variable} decodes to {least:.4g} to "
                f"{most:.4g}, but must lie "
                f"from {lowest:g} to {highest:g}. Correct `scale` and `offset`, in the recipe or its "
                "catalog entry."
            )

    def as_piece(self) -> Piece:
        stored = self.parts[0]
        steps = np.arange(len(stored.steps))
        return replace(stored, storage=self, dtype=np.dtype("float32"), encoding=Encoding(), steps=steps)


def as_stored(piece: Piece, band: ProductBand, scaled: bool = False) -> Piece:
    """The piece read without any scale, but with the band's fills and range. `scaled`: it holds values."""
    valid = band.valid
    if valid and scaled:
        valid = (valid[0] * band.scale + band.offset, valid[1] * band.scale + band.offset)
    return replace(piece, encoding=Encoding(fills=(*piece.encoding.fills, *band.fill), valid=valid))


def step_for_step(piece: Piece) -> Mosaic:
    return Mosaic([Part(piece, np.arange(len(piece.steps)))], len(piece.steps))
