"""Wind and humidity as the model takes them, from what weather records hold. Tables and grids share them."""

from collections.abc import Iterator
from typing import Any

import numpy as np


def wind_to_two_metres(height: Any) -> Any:
    """The speed at 2 m over that at a height in m: FAO-56, eq. 47."""
    return 4.87 / np.log(67.8 * height - 5.42)


def vapour_pressures(daily: Any) -> Iterator[tuple[str, Any]]:
    """In kPa with its origin, the best first, from a table or arrays by name: FAO-56, eqs. 14, 17 and 19."""
    if "dewpoint" in daily:
        yield "the dew point", _saturation(daily["dewpoint"])
    if "tmin" in daily:
        coldest, hottest = _saturation(daily["tmin"]), _saturation(daily["tmax"])
        if "rh_min" in daily and "rh_max" in daily:
            yield "relative humidity", (coldest * daily["rh_max"] + hottest * daily["rh_min"]) / 200
        if "rh" in daily:
            yield "relative humidity", (coldest + hottest) / 2 * daily["rh"] / 100


def _saturation(temperature: Any) -> Any:
    """Vapour pressure in kPa at a temperature in degC: FAO-56, eq. 11."""
    return 0.6108 * np.exp(17.27 * temperature / (temperature + 237.3))
