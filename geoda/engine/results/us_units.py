"""`output.units: us`. Results are converted as they leave the engine, where each unit's crop is known."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import DAILY, DIAGNOSTICS, LAYERS, OBSERVED
from geoda.engine.results.outcome import Band, Explanation

if TYPE_CHECKING:
    import pandas as pd

    from geoda.model.crops import Crop

HA_AN_ACRE = 0.40468564224
_KG_A_POUND = 0.45359237
_POUNDS_AN_ACRE = HA_AN_ACRE / _KG_A_POUND  # in 1 kg/ha
_POUNDS = {"lb/ac": 1, "cwt/ac": 100, "ton/ac": 2000}
_OAT_BUSHEL = 32  # lb; no oat is shipped

# Metric unit: the US one, and how many of those it makes.
_US = {
    "mm": ("in", 1 / 25.4),
    "mm/day": ("in/day", 1 / 25.4),
    "t/ha": ("ton/ac", _POUNDS_AN_ACRE / 2),
    "t C/ha": ("ton C/ac", _POUNDS_AN_ACRE / 2),
    "kg N/ha": ("lb N/ac", _POUNDS_AN_ACRE),
    "kg N/ha/day": ("lb N/ac/day", _POUNDS_AN_ACRE),
}
_YIELDS = ("yield", "model_yield", "free_yield")
_LAYER_UNITS = {name: layer.unit for name, layer in (LAYERS | DIAGNOSTICS).items()}
_SERIES_UNITS = {name: observed.unit for name, observed in OBSERVED.items()} | DAILY


class Market(NamedTuple):
    """How a crop's yield is counted in the United States."""

    unit: str  # empty where not known
    bushel_lb: float  # 0 where it is not sold by the bushel

    @property
    def per_metric(self) -> float:
        """Its units in 1 t/ha."""
        return 1000 * _POUNDS_AN_ACRE / (_POUNDS.get(self.unit, self.bushel_lb) or np.nan)

    @property
    def bushels(self) -> float:
        """Bushels an acre in 1 t/ha."""
        return Market("bu/ac", self.bushel_lb).per_metric


Markets = Mapping[str, Market]  # by crop


def markets_of(names: Iterable[str], crops: Mapping[str, Crop]) -> dict[str, Market]:
    """A crop whose file does not say is known by another crop's name within its own."""
    known = {name: Market(crop.us_unit, crop.bushel_lb) for name, crop in crops.items() if crop.us_unit}
    known.setdefault("oat", Market("bu/ac", _OAT_BUSHEL))

    def named_in(name: str) -> Market:
        within = [other for other in known if f"_{other}_" in f"_{name}_"]
        return known[min(within, key=name.index)] if within else Market("", 0)

    return {name: known.get(name) or named_in(name) for name in names}


def yield_unit(markets: Markets) -> str:
    """Each crop keeps its own unit, so a run of several may have to name them."""
    if len(units := {market.unit for market in markets.values()}) == 1:
        return units.pop()
    return ", ".join(f"{market.unit} ({crop})" for crop, market in markets.items())


def layer_of(name: str) -> str:
    """`yield` for `yield_p05`, and `et` for `et_monthly`."""
    return re.sub(r"_(sd|p05|p95|monthly|members)$", "", name)


def layer_unit(name: str, us: bool, of_yield: str = "bu/ac") -> str:
    if name.endswith("_daily"):
        return series_unit(name.removesuffix("_daily"), us, of_yield)
    return _unit(layer_of(name), _LAYER_UNITS, us, of_yield)


def series_unit(variable: str, us: bool, of_yield: str = "bu/ac") -> str:
    return _unit(variable, _SERIES_UNITS, us, of_yield)


def _unit(name: str, metric_units: dict[str, str], us: bool, of_yield: str) -> str:
    metric = metric_units.get(name, "")
    if us and name in _YIELDS:
        return of_yield
    return _US[metric][0] if us and metric in _US else metric


def _factor(name: str, metric_units: dict[str, str]) -> float:
    return _US.get(metric_units.get(name, ""), ("", 1.0))[1]


def per_metric(layer: str, market: Market | None) -> float:
    """How many of a layer's US unit one of its metric unit makes."""
    return market.per_metric if layer in _YIELDS and market else _factor(layer, _LAYER_UNITS)


def _yield_factors(markets: Markets) -> np.ndarray:
    return np.array([np.nan, *(market.per_metric for market in markets.values())], np.float32)


def check_markets(markets: Markets) -> None:
    for crop, market in markets.items():
        if not market.unit:
            raise InputError(
                f"output.units: the US unit of `{crop}` is not known. Use `units: metric`, or give its "
                "crop file a `us_unit`, and for bu/ac the weight of a bushel as `bushel_lb`."
            )


def convert_bands(values: np.ndarray, bands: list[Band], markets: Markets, crop: np.ndarray) -> np.ndarray:
    """`values` is (band, unit), and `crop` (season, unit) counts `markets` from 1."""
    of_yield, converted = _yield_factors(markets)[crop], np.empty_like(values)
    for row, band in enumerate(bands):
        layer = layer_of(band.name)
        factor = of_yield[band.season] if layer in _YIELDS else np.float32(_factor(layer, _LAYER_UNITS))
        converted[row] = values[row] * factor
    return converted


def convert_daily(
    daily: pd.DataFrame, markets: Markets, crop: np.ndarray, sowing: np.ndarray
) -> pd.DataFrame:
    """`sowing` (season, unit) tells which crop of a rotation a day's grain belongs to."""
    unit = daily["unit"].to_numpy()
    season = (sowing[1:, unit] <= daily["date"].to_numpy("datetime64[D]")).sum(axis=0)
    return _convert_series(daily, ["mean", "sd"], _yield_factors(markets)[crop[season, unit]])


def convert_story(explanation: Explanation, markets: Markets, crop: np.ndarray, season: int) -> Explanation:
    of_yield = _yield_factors(markets)[crop[season, 0]]
    values = np.array(list(explanation.values.values()), np.float32)[:, None]
    values = convert_bands(values, list(explanation.values), markets, crop)[:, 0]
    seen = ["value", "sd", "forecast", "forecast_sd", "analysis", "analysis_sd"]
    return replace(
        explanation,
        us_yield_unit=list(markets.values())[crop[season, 0] - 1].unit,
        values=dict(zip(explanation.values, values.tolist(), strict=True)),
        analysis=_convert_series(explanation.analysis, ["mean", "sd"], of_yield),
        free_run=_convert_series(explanation.free_run, ["mean", "sd"], of_yield),
        observations=_convert_series(explanation.observations, seen, of_yield),
        water_balance={term: mm * _US["mm"][1] for term, mm in explanation.water_balance.items()},
    )


def _convert_series(table: pd.DataFrame, columns: list[str], of_yield: np.ndarray) -> pd.DataFrame:
    variable = table["variable"].astype(str)
    factor = variable.map({name: _factor(name, _SERIES_UNITS) for name in variable.unique()})
    factor = np.where(variable == "yield", of_yield, factor).astype(np.float32)
    return table.assign(**{column: table[column] * factor for column in columns})
