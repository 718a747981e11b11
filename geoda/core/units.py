"""Each input quantity's standard unit, its other spellings, and the values that are possible."""

import re
import unicodedata
from dataclasses import dataclass

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import CANOPY, OBSERVED

Conversion = tuple[float, float]  # standard = value x first + second


@dataclass(frozen=True)
class Quantity:
    """`units` maps spellings, joined by `|` with the usual one first, to their factor or conversion."""

    unit: str
    lowest: float
    highest: float
    units: dict[str, float | Conversion]


_PLAIN = "1|-|none|unitless|dimensionless|fraction|ratio|index"
_PERCENT = "%|percent|pct"
_FRACTION: dict[str, float | Conversion] = {f"{_PLAIN}|m2/m2|reflectance": 1.0, _PERCENT: 0.01}
_TEMPERATURE: dict[str, float | Conversion] = {
    "degC|C|oC|celsius|degcelsius|centigrade": 1.0,
    "K|kelvin|degK|degkelvin": (1.0, -273.15),
    "degF|F|oF|fahrenheit|degfahrenheit": (5 / 9, -160 / 9),
}
_WATER: dict[str, float | Conversion] = {
    "mm|mm/day|millimeter|millimetre|kg/m2|kg/m2/day|l/m2": 1.0,
    "in|in/day|inch|inches|inch/day|inches/day": 25.4,
    "m|m/day|m of water equivalent": 1000.0,
    "cm|cm/day": 10.0,
    "kg/m2/s|mm/s": 86400.0,
    "mm/h": 24.0,
    "m/h": 24000.0,
    "in/h": 609.6,
}
_VOLUMETRIC: dict[str, float | Conversion] = {
    f"m3/m3|cm3/cm3|mm/mm|cm/cm|v/v|{_PLAIN}": 1.0,
    f"{_PERCENT}|vol%|%vol|%v/v": 0.01,
    "cm3/dm3|mm/m": 0.001,
}
_BY_MASS: dict[str, float | Conversion] = {
    f"{_PERCENT}|g/100g": 1.0,
    "g/kg": 0.1,
    "fraction|kg/kg|g/g": 100.0,
    "dg/kg": 0.01,
}
_HARVEST: dict[str, float | Conversion] = {
    "t/ha|Mg/ha|tonnes/ha": 1.0,
    "kg/ha": 0.001,
    "g/m2": 0.01,
    "kg/m2": 10.0,
    "dt/ha|q/ha": 0.1,
    "lb/ac|lb/acre|lbs/ac|lbs/acre": 0.00112085,
}
_PRESSURE: dict[str, float | Conversion] = {"kPa": 1.0, "hPa|mbar|mb": 0.1, "Pa": 0.001}
_SPEED: dict[str, float | Conversion] = {
    "m/s": 1.0,
    "km/day": 1 / 86.4,
    "km/h|kph": 1 / 3.6,
    "mph|mi/h": 0.44704,
    "mi/day|miles/day": 0.44704 / 24,
    "knots|knot|kt|kn": 0.514444,
}
_LATENT_HEAT = 2.45  # MJ/kg
INDEX_NAMES = tuple(name for name, each in OBSERVED.items() if each.unit == "1")  # vegetation indices


def _observed(variable: str, units: dict[str, float | Conversion]) -> Quantity:
    known = OBSERVED[variable]
    return Quantity(known.unit, known.lowest, known.highest, units)


QUANTITIES = {
    **{name: _observed(name, _FRACTION) for name, each in OBSERVED.items() if each.unit == "fraction"},
    **{name: _observed(name, {f"{_PLAIN}|{name}": 1.0}) for name in INDEX_NAMES},
    "lai": _observed("lai", {f"m2/m2|{_PLAIN}": 1.0}),
    "soil_moisture": _observed("soil_moisture", _VOLUMETRIC),
    "et": _observed("et", _WATER | {"W/m2": 0.0864 / _LATENT_HEAT, "MJ/m2/day": 1 / _LATENT_HEAT}),
    "biomass": _observed("biomass", _HARVEST),
    "yield": Quantity(
        "t/ha", 0.0, 200.0, _HARVEST | {"ton/ac|tons/acre": 2.2417, "cwt/ac|cwt/acre": 0.112085}
    ),
    "tmin": Quantity("degC", -70.0, 45.0, _TEMPERATURE),
    "tmax": Quantity("degC", -60.0, 60.0, _TEMPERATURE),
    "dewpoint": Quantity("degC", -80.0, 40.0, _TEMPERATURE),
    "rain": Quantity("mm", 0.0, 1900.0, _WATER),
    "et0": Quantity("mm", -2.0, 25.0, _WATER),
    "srad": Quantity(
        "MJ/m2/day",
        0.0,
        50.0,
        {
            "MJ/m2/day|MJ/m2": 1.0,
            "W/m2": 0.0864,
            "kJ/m2/day|kJ/m2": 1e-3,
            "J/m2/day|J/m2": 1e-6,
            "kWh/m2/day|kWh/m2|kW-hr/m2/day": 3.6,
            "Wh/m2/day|Wh/m2": 0.0036,
            "J/cm2/day|J/cm2": 0.01,
            "MJ/m2/h": 24.0,
            "kJ/m2/h": 0.024,
            "J/m2/h": 24e-6,
            "langley|ly|ly/day|langley/day|cal/cm2|cal/cm2/day": 0.04184,
        },
    ),
    "sunshine": Quantity("h", 0.0, 24.0, {"h|h/day": 1.0, "min|minutes": 1 / 60, "s|seconds": 1 / 3600}),
    "wind": Quantity("m/s", 0.0, 60.0, _SPEED),
    "vp": Quantity("kPa", 0.0, 7.5, _PRESSURE),
    "rh": Quantity("%", 0.0, 105.0, {_PERCENT: 1.0, "fraction|1": 100.0}),
    "elevation": Quantity("m", -450.0, 6000.0, {"m|meter|metre|meters|metres": 1.0, "ft|feet": 0.3048}),
    "wilting_point": Quantity("m3/m3", 0.0, 0.6, _VOLUMETRIC),
    "field_capacity": Quantity("m3/m3", 0.01, 0.85, _VOLUMETRIC),
    "saturation": Quantity("m3/m3", 0.05, 0.95, _VOLUMETRIC),
    "water": Quantity("m3/m3", 0.0, 0.95, _VOLUMETRIC),
    "sand": Quantity("%", 0.0, 100.0, _BY_MASS),
    "silt": Quantity("%", 0.0, 100.0, _BY_MASS),
    "clay": Quantity("%", 0.0, 100.0, _BY_MASS),
    "organic_carbon": Quantity("%", 0.0, 60.0, _BY_MASS),
    "bulk_density": Quantity(
        "g/cm3", 0.05, 2.3, {"g/cm3|Mg/m3|t/m3|kg/dm3|g/cc": 1.0, "cg/cm3": 0.01, "kg/m3": 0.001}
    ),
}

# MODIS's classes of land without vegetation in 8 and 16 bits, and the usual marks of a gap.
_FILL_CODES = (*range(248, 256), *range(32761, 32768), *range(65529, 65536), -32768, -28672, -9999)
SCALED_INDEX_FILLS = (-0.3, -0.9999)  # MODIS's and Landsat's, which an index could pass for

_USUAL_PEAK = {"srad": 30.0, "sunshine": 13.0}  # where several units would be possible
_WORDS = {"d": "day", "days": "day", "hr": "h", "hour": "h", "hours": "h", "sec": "s"}


def conversion(quantity: str, unit: str, name: str) -> Conversion:
    """The scale and offset that take `unit` to the standard one. `name` is the file, for the message."""
    found = find_conversion(quantity, unit)
    if found is None:
        known = ", ".join(spellings.split("|")[0] for spellings in QUANTITIES[quantity].units)
        raise InputError(f"{name}: {unit!r} is not a unit of {quantity}. Set `units` to one of {known}.")
    return found


def find_conversion(quantity: str, unit: str) -> Conversion | None:
    """Like `conversion`, but None for text that is no unit of the quantity."""
    multiple, unit = split_multiple(unit)
    wanted = plain_unit(unit)
    for spellings, factor in QUANTITIES[quantity].units.items():
        if wanted in map(plain_unit, spellings.split("|")):
            return _pair(factor)[0] * multiple, _pair(factor)[1]
    return None


def split_multiple(unit: str) -> tuple[float, str]:
    """`0.1 mm` as 0.1 and `mm`."""
    found = re.fullmatch(r"(0\.0*1) *(\D.*)", unit)
    return (float(found[1]), found[2]) if found else (1.0, unit)


def is_fill_code(values: np.ndarray) -> np.ndarray:
    """Which values are products' codes for no data, as stored or already scaled by a power of ten."""
    found = np.zeros(values.shape, bool)
    for power in range(5):
        stored = np.clip(values.astype(float), -1e6, 1e6) * 10**power
        found |= np.isin(np.rint(stored), _FILL_CODES) & (np.abs(stored - np.rint(stored)) < 0.02)
    return found


def other_variable(quantity: Quantity, highest: float) -> str | None:
    """Advice, where an index or a fraction of the canopy reaches the values of LAI."""
    is_canopy = any(quantity == QUANTITIES[name] for name in CANOPY if name != "reflectance")
    if is_canopy and quantity.highest < highest <= OBSERVED["lai"].highest:
        return "That looks like leaf area index: if so, write `variable: lai`."
    return None


def plain_unit(unit: str) -> str:
    """One spelling for `MJ m**-2 d-1`, `MJ/m^2/day` and `MJ/m² per day`."""
    text = unicodedata.normalize("NFKC", unit).lower().replace("\N{MINUS SIGN}", "-").strip(" ()[]")
    text = re.sub(r"\*\*|\^|[{}]", "", text)
    text = re.sub(r"(°|degrees?|deg)[ _]*", "deg", text).replace(" per ", "/")
    text = re.sub(r"[ .*·]*(?<![a-z])([a-z]+)-(\d)", lambda m: f"/{m[1]}{m[2].replace('1', '')}", text)
    return "/".join(_WORDS.get(part, part) for part in re.sub(r"[\s_]", "", text).split("/"))


def possible(quantity: str, values: np.ndarray) -> np.ndarray:
    """Which values, in the standard unit, can be real. NaN cannot."""
    known = QUANTITIES[quantity]
    return (values >= known.lowest) & (values <= known.highest)


def likely_unit(quantity: str, values: np.ndarray) -> str | None:
    """The unit in which nearly all of these values would be possible: the first listed, or the most usual."""
    values, known = values[np.isfinite(values)], QUANTITIES[quantity]
    peaks = {}
    tenths = [f"0.1 {known.unit}"] if known.unit in ("degC", "mm", "h") else []  # as stations store them
    for unit in [spellings.split("|")[0] for spellings in known.units] + tenths:
        scale, offset = conversion(quantity, unit, "")
        if values.size and possible(quantity, values * scale + offset).mean() >= 0.95:
            peaks[unit] = max(float(values.max()) * scale + offset, 1e-9)
    if quantity in _USUAL_PEAK:
        return min(peaks, key=lambda unit: abs(np.log(peaks[unit] / _USUAL_PEAK[quantity])), default=None)
    return next(iter(peaks), None)


def _pair(factor: float | Conversion) -> Conversion:
    return factor if isinstance(factor, tuple) else (factor, 0.0)
