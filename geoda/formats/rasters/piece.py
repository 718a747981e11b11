"""One variable of one file, and how its stored numbers become values."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Protocol

import numpy as np

from geoda.core.errors import InputError

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox


class UnreadableError(InputError):
    """A file that is damaged or cut short, which `skip_unreadable` may leave out."""

    def __init__(self, message: str) -> None:
        advice = " Fetch it again, or add `skip_unreadable: true` to the source."
        super().__init__(message if message.endswith(advice) else message.rstrip(". ") + "." + advice)


class Storage(Protocol):
    """Where the numbers lie. It pickles."""

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        """Stored numbers (step, y, x)."""


@dataclass(frozen=True)
class Encoding:
    """value = stored x scale + offset, in `unit`."""

    scale: float = 1.0
    offset: float = 0.0
    unit: str | None = None
    fills: tuple[float, ...] = ()  # stored
    valid: tuple[float, float] | None = None  # stored
    possible: tuple[float, float] | None = None  # values beyond these are masked
    slack: float = 0.0  # but those within this much are noise, and are clipped
    keep: tuple[int, ...] | None = None  # a mask: these codes read as 1, and others as 0


@dataclass(frozen=True, eq=False)
class Piece:
    name: str  # the file
    variable: str  # its name in the file, or the band's description without the date
    storage: Storage
    grid: GeoBox
    dtype: np.dtype
    encoding: Encoding
    steps: np.ndarray  # int (step,): bands from 0, or places along the time axis
    time: np.ndarray | None = None  # datetime64[s] (step,)
    days: np.ndarray | None = None  # int (step,): the period from `time` on, where the file states it
    period: str | None = None  # "dekad" or "month", where the name says so
    divisor: np.ndarray | None = None  # (step,): turns totals into daily means
    member: int | None = None  # of an ensemble
    in_bands: bool = False  # its steps are an image's bands, not a time axis
    lazy: bool = False  # dask-backed, so that reading it computes

    @property
    def ends(self) -> tuple[np.ndarray, np.ndarray]:
        """The first and last day of each step."""
        first = np.array(self.time, "datetime64[D]")
        return first, first if self.days is None else first + self.days - 1

    def take(self, which: np.ndarray) -> Piece:
        """The same with only some steps."""
        time, days, divisor = (None if a is None else a[which] for a in (self.time, self.days, self.divisor))
        return replace(self, steps=self.steps[which], time=time, days=days, divisor=divisor)

    def stored(self, rows: slice, columns: slice) -> np.ndarray:
        return self.storage.read(self.steps, rows, columns)

    def decode(self, stored: np.ndarray) -> np.ndarray:
        """Float32 values, NaN where there is none."""
        code = self.encoding
        with np.errstate(over="ignore", invalid="ignore"):
            if code.keep is not None:
                values = np.isin(stored, code.keep).astype(np.float32)
            else:
                values = stored.astype(np.float32)
            if code.scale != 1 or code.offset != 0:
                values *= np.float32(code.scale)
                values += np.float32(code.offset)
            if self.divisor is not None:
                values /= self.divisor.astype(np.float32)[:, None, None]
            missing = np.isinf(values)
            for fill in code.fills:
                missing |= stored == fill
        if code.valid:
            missing |= (stored < code.valid[0]) | (stored > code.valid[1])
        if code.possible:
            lowest, highest = code.possible
            missing |= (values < lowest - code.slack) | (values > highest + code.slack)
            if code.slack:
                np.clip(values, lowest, highest, out=values)
        np.putmask(values, missing, np.nan)
        return values
