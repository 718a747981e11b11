"""What every gridded source looks like once it is opened, wherever it lives."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

Resampling = Literal["nearest", "bilinear", "average", "mode"]


@dataclass(frozen=True)
class Window:
    """The place and time that a run needs. None leaves that side open."""

    bounds: tuple[float, float, float, float] | None = None  # west, south, east, north in degrees
    first_day: date | None = None
    last_day: date | None = None


class Stack(Protocol):
    """One quantity on a grid, with or without dates. It holds no open file, and so it pickles."""

    name: str  # for messages
    inputs: list[str]  # the files or catalog entries behind it
    notes: list[str]  # what was assumed or converted
    grid: GeoBox  # its own grid
    day: np.ndarray | None  # datetime64[D] (time,), ascending and unique; for a period, its last day
    days: np.ndarray | None  # int (time,): the length of each period, where values cover periods

    def read(self, onto: GeoBox, resampling: Resampling | None = None) -> np.ndarray:
        """Float32 (time, y, x) in the quantity's standard unit, NaN where masked or outside.

        An undated stack has one time. A pixel's value never depends on the extent of `onto`.
        Without `resampling`, finer data are averaged and coarser data take the nearest cell.
        """
