"""What is plotted of one unit's season, in the report and by `geoda explain`."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from geoda.core.variables import CANOPY, DAILY, OBSERVED, Z90
from geoda.engine.results.outcome import Explanation
from geoda.engine.results.us_units import series_unit

ANALYSIS_COLOUR, FREE_COLOUR = "#1f7a4d", "#8a8f98"
STATUS_COLOURS = {"used": "#16324f", "outlier": "#d1442e", "out of season": "#b8a04a"}
_ROOT_ZONE_CM = 83
_MOST_DEPTHS = 4
_TITLES = {
    **{name: observed.title for name, observed in OBSERVED.items()},
    "irrigation": "Irrigation",
    "yield": "Grain yield",
}


@dataclass(frozen=True)
class Panel:
    """`analysis` and `free_run` have date, mean and sd; `seen` has date, value, sd and status."""

    title: str
    unit: str
    analysis: pd.DataFrame
    free_run: pd.DataFrame
    seen: pd.DataFrame


def panels_of(explanation: Explanation, in_us_units: bool) -> list[Panel]:
    """The canopy, whatever else was observed, soil water, ET, irrigation and yield."""
    observed = set(explanation.observations["variable"])

    def rows(table: pd.DataFrame, variable: str) -> pd.DataFrame:
        return table[table["variable"] == variable]

    def daily(variable: str) -> Panel:
        tables = (
            rows(table, variable)
            for table in (explanation.analysis, explanation.free_run, explanation.observations)
        )
        return Panel(_TITLES[variable], series_unit(variable, in_us_units), *tables)

    panels = [
        daily(name) for name in reversed(CANOPY) if name in observed and name in DAILY and name != "lai"
    ]
    for band, seen in rows(explanation.observations, "reflectance").groupby("band", sort=False):
        fitted = seen.dropna(subset="analysis")  # the model's reflectance is known on these dates alone
        analysis = fitted.assign(mean=fitted["analysis"], sd=fitted["analysis_sd"])
        panels.append(Panel(f"Reflectance, {band}", "fraction", analysis, analysis[:0], seen))
    panels += [daily("lai"), *([daily("biomass")] if "biomass" in observed else [])]
    probes = rows(explanation.observations, "soil_moisture")
    depths = list(probes.groupby(["depth_top_cm", "depth_bottom_cm"]))[:_MOST_DEPTHS]
    for (top, bottom), seen in depths or [((0, _ROOT_ZONE_CM), probes)]:
        tables = (
            _at_depth(rows(t, "soil_moisture"), top, bottom)
            for t in (explanation.analysis, explanation.free_run)
        )
        where = f"{top:g} to {bottom:g} cm" if bottom > top else f"at {top:g} cm"
        panels.append(Panel(f"Soil water, {where}", "m3/m3", *tables, seen))  # type: ignore[call-arg]
    return [*panels, daily("et"), daily("irrigation"), daily("yield")]


def _at_depth(layers: pd.DataFrame, top: float, bottom: float) -> pd.DataFrame:
    """The mean of the model's layers over a span. Layers wet and dry together, so the sd is averaged too."""
    deepest = layers["depth_bottom_cm"].max()
    top, bottom = min(top, deepest - 0.1), max(bottom, top + 0.1)
    share = (np.minimum(layers["depth_bottom_cm"], bottom) - np.maximum(layers["depth_top_cm"], top)).clip(0)
    sums = layers[["mean", "sd"]].mul(share, axis=0).assign(share=share).groupby(layers["date"]).sum()
    return sums[["mean", "sd"]].div(sums["share"], axis=0).reset_index()


def interval(table: pd.DataFrame, unit: str) -> tuple[np.ndarray, np.ndarray]:
    """About 90% of the members. Only NDVI, whose unit is 1, can be negative."""
    mean, reach = table["mean"].to_numpy(float), Z90 * table["sd"].to_numpy(float)
    return np.maximum(mean - reach, -1 if unit == "1" else 0), mean + reach
