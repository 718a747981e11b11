"""What the engine hands back for a block of units."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

if TYPE_CHECKING:
    import pandas as pd


class Band(NamedTuple):
    """One number a unit: `yield`, `yield_sd`, `quality`, or one month of `et_monthly`."""

    name: str
    season: int = 0  # its place in a rotation
    month: str | None = None  # YYYY-MM; the day, of `lai_daily`; the number, of `yield_members`


@dataclass(frozen=True)
class Outcome:
    """`values` is float32 (band, unit) in the order of `Simulation.bands`, NaN where there is no result.

    Where `output.daily` names variables, `daily` has the columns unit (its place in the block), date,
    variable, mean, sd, depth_top_cm and depth_bottom_cm.
    """

    values: np.ndarray
    daily: pd.DataFrame | None = None
    probed: list[np.ndarray] = field(default_factory=list)  # the mean (time, unit) of each probe


@dataclass(frozen=True)
class Explanation:
    """One unit's season in full, for `geoda explain` and the report.

    `analysis` and `free_run` have the columns of `Outcome.daily`, less unit, for every daily variable.
    `observations` has date, variable, band, depth_top_cm, depth_bottom_cm, value, sd, forecast,
    forecast_sd, analysis, analysis_sd and status (used, outlier, out of season).
    """

    values: dict[Band, float]  # equal to the map's
    analysis: pd.DataFrame
    free_run: pd.DataFrame
    observations: pd.DataFrame
    water_balance: dict[str, float]  # mm: rain, irrigation, increment in; et, runoff, drainage, storage out
    diagnostics: dict[str, float] = field(default_factory=dict)
    us_yield_unit: str = ""  # once it is converted
