"""Days from weather that comes in steps of hours, as ERA5's does. Days are UTC."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.piece import Piece
from geoda.formats.running_totals import daily_totals

Statistic = Literal["min", "max", "mean", "total"]
_DAY_S = 86400


@dataclass(frozen=True, eq=False)
class HourlyStack:
    """One variable, with a slot for every step of every day. A day that lacks a step is NaN."""

    name: str
    day: np.ndarray
    mosaic: Mosaic
    statistic: Statistic
    may_be_sparse: bool  # each total may cover only one hour of a longer step

    def steps(self, onto: GeoBox) -> np.ndarray:
        """(day, step, y, x)."""
        return self.mosaic.read(onto).reshape(len(self.day), -1, *onto.shape)

    def read(self, onto: GeoBox) -> np.ndarray:
        steps = self.steps(onto)
        if self.statistic != "total":
            return getattr(np, self.statistic)(steps, axis=1)
        totals, running = daily_totals(steps)
        if self.may_be_sparse and not running.all():
            raise InputError(
                f"{self.name} has {steps.shape[1]} steps a day, but each of ERA5's totals covers one hour. "
                "Download all 24 hours, or daily sums."
            )
        return totals.astype(np.float32)


def step_seconds(pieces: list[Piece]) -> int:
    """The usual time between steps."""
    time = np.unique(np.concatenate([piece.time for piece in pieces if piece.time is not None]))
    return int(np.median(np.diff(time).astype(int))) if len(time) > 1 else _DAY_S


def hourly_stack(pieces: list[Piece], statistic: Statistic, name: str) -> HourlyStack:
    step = step_seconds(pieces)
    if _DAY_S % step or step > _DAY_S // 4:
        raise InputError(
            f"{name} has a value every {step / 3600:g} hours. Use days, or steps of 6 hours at most."
        )
    # A total is stamped at the end of its step, so midnight closes the day before.
    seconds = [np.array(piece.time, "datetime64[s]").astype(int) - (statistic == "total") for piece in pieces]
    first, last = min(s.min() for s in seconds) // _DAY_S, max(s.max() for s in seconds) // _DAY_S
    parts = [Part(piece, (own - first * _DAY_S) // step) for piece, own in zip(pieces, seconds, strict=True)]
    day = np.arange(first, last + 1).astype("datetime64[D]")
    sparse = step > 3600 and pieces[0].variable in ("tp", "ssrd") and pieces[0].member is None
    return HourlyStack(name, day, Mosaic(parts, len(day) * _DAY_S // step), statistic, sparse)
