"""`output.daily` as bands: the analysis mean of each day."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.engine.results.outcome import Band

if TYPE_CHECKING:
    import pandas as pd


def daily_bands(simulation: Any) -> list[Band]:
    """A band for each variable and each day from the first start to the last harvest."""
    return [
        Band(f"{name}_daily", season, str(day))
        for season, (first, last) in enumerate(simulation.days)
        for name in simulation.settings.daily
        for day in np.arange(first, last + 1)
    ]


def fill_daily(values: np.ndarray, bands: list[Band], daily: pd.DataFrame) -> None:
    """Set the daily bands among `values` (band, unit). Soil moisture is that of the top layer."""
    spans: dict[tuple[str, int], list[int]] = {}
    for row, band in enumerate(bands):
        if band.name.endswith("_daily"):
            spans.setdefault((band.name.removesuffix("_daily"), band.season), []).append(row)
    for (name, _), rows in spans.items():
        own = daily[(daily["variable"] == name) & ~(daily["depth_top_cm"] > 0)]
        day = (own["date"].to_numpy("datetime64[D]") - np.datetime64(bands[rows[0]].month)).astype(int)
        within = (day >= 0) & (day < len(rows))
        values[rows[0] + day[within], own["unit"].to_numpy()[within]] = own["mean"].to_numpy()[within]
