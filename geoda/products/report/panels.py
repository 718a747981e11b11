"""What is plotted of one unit's season, in the report and by `geoda explain`."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from geoda.core.variables import CANOPY, DAILY, OBSERVED, Z90
from geoda.engine.results.outcome import Explanation
from geoda.engine.results.us_units import series_unit

ANALYSIS, FREE_RUN = "analysis, with about 90% of members", "free run"
CURVE_COLOURS = {FREE_RUN: "#8a8f98", ANALYSIS: "#1f7a4d"}
STATUS_COLOURS = {"used": "#16324f", "outlier": "#d1442e", "out of season": "#b8a04a"}
_ROOT_ZONE_CM = 83
_MOST_DEPTHS = 4
_TITLES = {
    **{name: observed.title for name, observed in OBSERVED.items()},
    "irrigation": "Irrigation",
    "yield": "Yield",
}


class PlottedCurve(NamedTuple):
    label: str
    date: np.ndarray
    mean: np.ndarray
    low: np.ndarray  # with `high`, about 90% of the members
    high: np.ndarray


@dataclass(frozen=True)
class Panel:
    """`analysis` and `free_run` have date, mean and sd; `seen` has date, value, sd and status."""

    title: str
    unit: str
    analysis: pd.DataFrame
    free_run: pd.DataFrame
    seen: pd.DataFrame
    limits: tuple[float, float] = (0, np.inf)  # of what the variable can be

    def curves(self) -> Iterator[PlottedCurve]:
        for label, table in {FREE_RUN: self.free_run, ANALYSIS: self.analysis}.items():
            if len(table):
                mean, reach = table["mean"].to_numpy(float), Z90 * table["sd"].to_numpy(float)
                low, high = np.clip([mean - reach, mean + reach], *self.limits)
                yield PlottedCurve(label, table["date"].to_numpy("datetime64[D]"), mean, low, high)


def panels_of(explanation: Explanation, in_us_units: bool) -> list[Panel]:
    """The canopy, whatever else was observed, soil water, ET, any irrigation, and yield."""
    observed = set(explanation.observations["variable"])

    def rows(table: pd.DataFrame, variable: str) -> pd.DataFrame:
        return table[table["variable"] == variable]

    def daily(variable: str) -> Panel:
        analysis, free_run, seen = (
            rows(table, variable)
            for table in (explanation.analysis, explanation.free_run, explanation.observations)
        )
        unit, known = series_unit(variable, in_us_units, explanation.us_yield_unit), OBSERVED.get(variable)
        limits = (known.lowest, known.highest) if known and known.canopy else (0, np.inf)
        return Panel(_TITLES[variable], "" if unit == "1" else unit, analysis, free_run, seen, limits)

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
    irrigation = daily("irrigation")
    watered = any(curve.mean.any() for curve in irrigation.curves())
    return [*panels, daily("et"), *([irrigation] if watered else []), daily("yield")]


def _at_depth(layers: pd.DataFrame, top: float, bottom: float) -> pd.DataFrame:
    """The mean of the model's layers over a span. Layers wet and dry together, so the sd is averaged too."""
    deepest = layers["depth_bottom_cm"].max()
    top, bottom = min(top, deepest - 0.1), max(bottom, top + 0.1)
    share = (np.minimum(layers["depth_bottom_cm"], bottom) - np.maximum(layers["depth_top_cm"], top)).clip(0)
    sums = layers[["mean", "sd"]].mul(share, axis=0).assign(share=share).groupby(layers["date"]).sum()
    return sums[["mean", "sd"]].div(sums["share"], axis=0).reset_index()
