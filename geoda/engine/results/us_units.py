"""`output.units: us`. Results are converted as they leave the engine, where each unit's crop is known."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import DAILY, DIAGNOSTICS, LAYERS, OBSERVED
from geoda.engine.results.outcome import Band, Explanation

if TYPE_CHECKING:
    import pandas as pd

HA_AN_ACRE = 0.40468564224
_KG_A_POUND = 0.45359237
_POUNDS_AN_ACRE = HA_AN_ACRE / _KG_A_POUND  # in 1 kg/ha
_POUNDS_A_BUSHEL = {"maize": 56, "sorghum": 56, "soybean": 60, "wheat": 60, "barley": 48, "oat": 32}

# Metric unit: the US one, and how many of those it makes.
_US = {
    "mm": ("in", 1 / 25.4),
    "mm/day": ("in/day", 1 / 25.4),
    "t/ha": ("ton/ac", _POUNDS_AN_ACRE / 2),
    "t C/ha": ("ton C/ac", _POUNDS_AN_ACRE / 2),
    "kg N/ha": ("lb N/ac", _POUNDS_AN_ACRE),
    "kg N/ha/day": ("lb N/ac/day", _POUNDS_AN_ACRE),
}
_LAYER_UNITS = {name: layer.unit for name, layer in (LAYERS | DIAGNOSTICS).items()}
_SERIES_UNITS = {name: observed.unit for name, observed in OBSERVED.items()} | DAILY


def layer_of(name: str) -> str:
    """`yield` for `yield_p05`, and `et` for `et_monthly`."""
    return re.sub(r"_(sd|p05|p95|monthly|members)$", "", name)


def layer_unit(name: str, us: bool) -> str:
    if name.endswith("_daily"):
        return series_unit(name.removesuffix("_daily"), us)
    return _unit(layer_of(name), _LAYER_UNITS, us)


def series_unit(variable: str, us: bool) -> str:
    return _unit(variable, _SERIES_UNITS, us)


def _unit(name: str, metric_units: dict[str, str], us: bool) -> str:
    metric = metric_units.get(name, "")
    if us and name == "yield":
        return "bu/ac"
    return _US[metric][0] if us and metric in _US else metric


def _factor(name: str, metric_units: dict[str, str]) -> float:
    return _US.get(metric_units.get(name, ""), ("", 1.0))[1]


def _bushels(crop: str) -> float:
    """Bushels an acre in 1 t/ha. A crop of the user's own is known by a word of its name."""
    pounds = [_POUNDS_A_BUSHEL[word] for word in crop.split("_") if word in _POUNDS_A_BUSHEL]
    return 1000 * _POUNDS_AN_ACRE / pounds[0] if pounds else np.nan


def per_metric(layer: str, crop: str) -> float:
    """How many of a layer's US unit one of its metric unit makes."""
    return _bushels(crop) if layer == "yield" else _factor(layer, _LAYER_UNITS)


def _bushel_table(crops: list[str]) -> np.ndarray:
    return np.array([np.nan, *map(_bushels, crops)], np.float32)


def check_bushels(crops: list[str]) -> None:
    for crop in crops:
        if np.isnan(_bushels(crop)):
            raise InputError(
                f"output.units: the weight of a bushel of `{crop}` is not known. Use `units: metric`, "
                f"or put one of these words in the crop's name: {', '.join(_POUNDS_A_BUSHEL)}."
            )


def convert_bands(values: np.ndarray, bands: list[Band], crops: list[str], crop: np.ndarray) -> np.ndarray:
    """`values` is (band, unit), and `crop` (season, unit) counts `crops` from 1."""
    bushels, converted = _bushel_table(crops)[crop], np.empty_like(values)
    for row, band in enumerate(bands):
        layer = layer_of(band.name)
        factor = bushels[band.season] if layer == "yield" else np.float32(_factor(layer, _LAYER_UNITS))
        converted[row] = values[row] * factor
    return converted


def convert_daily(
    daily: pd.DataFrame, crops: list[str], crop: np.ndarray, sowing: np.ndarray
) -> pd.DataFrame:
    """`sowing` (season, unit) tells which crop of a rotation a day's grain belongs to."""
    unit = daily["unit"].to_numpy()
    season = (sowing[1:, unit] <= daily["date"].to_numpy("datetime64[D]")).sum(axis=0)
    return _convert_series(daily, ["mean", "sd"], _bushel_table(crops)[crop[season, unit]])


def convert_story(explanation: Explanation, crops: list[str], crop: np.ndarray, season: int) -> Explanation:
    bushels = _bushel_table(crops)[crop[season, 0]]
    values = np.array(list(explanation.values.values()), np.float32)[:, None]
    values = convert_bands(values, list(explanation.values), crops, crop)[:, 0]
    seen = ["value", "sd", "forecast", "forecast_sd", "analysis", "analysis_sd"]
    return replace(
        explanation,
        values=dict(zip(explanation.values, values.tolist(), strict=True)),
        analysis=_convert_series(explanation.analysis, ["mean", "sd"], bushels),
        free_run=_convert_series(explanation.free_run, ["mean", "sd"], bushels),
        observations=_convert_series(explanation.observations, seen, bushels),
        water_balance={term: mm * _US["mm"][1] for term, mm in explanation.water_balance.items()},
    )


def _convert_series(table: pd.DataFrame, columns: list[str], bushels: np.ndarray) -> pd.DataFrame:
    variable = table["variable"].astype(str)
    factor = variable.map({name: _factor(name, _SERIES_UNITS) for name in variable.unique()})
    factor = np.where(variable == "yield", bushels, factor).astype(np.float32)
    return table.assign(**{column: table[column] * factor for column in columns})
