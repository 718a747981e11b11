"""What an optical sensor sees of a crop: an emulator of PROSAIL.

For one band, sun angle and set of properties, reflectance or NDVI is a polynomial in exp(-EXTINCTION x LAI).
Its coefficients are in turn polynomials in the properties and the sun angle, fitted by `sensors.prosail`.
"""

import re
from functools import cache
from math import comb
from pathlib import Path
from typing import Any
from zipfile import ZipFile

import numpy as np

from geoda.core.compiled import ONE, TWO, ZERO, F, decay, inline
from geoda.core.errors import InputError
from geoda.core.npy import array_of
from geoda.core.variables import RETRIEVED
from geoda.model.reference_et import solar_declination
from geoda.sensors.indices import INDICES

# Lowest, highest, and whether the steps between them are ratios. The middle is the typical crop.
RANGES = {
    "chlorophyll": (25.0, 75.0, True),  # ug/cm2
    "dry_matter": (0.0025, 0.01, True),  # g/cm2
    "leaf_water": (0.007, 0.025, True),  # cm
    "leaf_structure": (1.2, 1.9, False),  # PROSPECT's N
    "leaf_angle": (42.0, 72.0, False),  # mean, degrees from the horizontal
    "soil_dryness": (0.08, 1.0, True),  # 0 is PROSAIL's dark wet soil, 1 its bright dry one
    "residue": (0.0, 0.85, False),  # share of the ground under stubble and dead leaves
    "haze": (0.0, 0.02, False),  # red reflectance that atmospheric correction leaves behind
}
PROPERTIES = tuple(RANGES)
SUN_ZENITHS = (10.0, 70.0)  # degrees; beyond these the nearest is taken

_SQUEEZE = F(0.55)
TERMS = 8
EXTINCTION = F(0.35)
OVERHEAD_EXTINCTION = 0.5  # of leaves at the typical angle, from straight above
DEGREE, SUN_DEGREE = 3, 3
TABLE, TABLE_VERSION = Path(__file__).with_name("emulator.npz"), 1

_BROAD = ("blue", "green", "red", "nir", "nir08", "swir1", "swir2")  # one band answers to nir and nir08
_ALL = ("blue", "green", "red", "rededge1", "rededge2", "rededge3", "nir", "nir08", "swir1", "swir2")
SENSORS = {
    "generic": _ALL,  # Sentinel-2's bands
    "sentinel-2": _ALL,
    "landsat-7": _BROAD,
    "landsat-8": _BROAD,
    "landsat-9": _BROAD,
    "modis": _BROAD,
}
_SPELLINGS = {
    "generic": "generic|",
    "sentinel-2": "(sentinel|s)2[abc]?(msi)?(l2a)?|sentinel|msi",
    "landsat-7": "(landsat|l|le0)7(etm)?|etm",
    "landsat-8": "(landsat|l|lc0)8(oli)?|landsat(89)?|oli|hls",  # HLS is adjusted to OLI's bands
    "landsat-9": "(landsat|l|lc0)9(oli2?)?|oli2",
    "modis": "(terra|aqua)?modis(terra|aqua)?|terra|aqua",
}
_EQUATOR_CROSSING_HOUR = {"landsat-7": 10.0, "landsat-8": 10.2, "landsat-9": 10.2}  # the others: 10.5
_ORBIT_TILT = np.radians(8.3)  # of a sun-synchronous orbit, past the pole


@cache
def canonical_sensor(text: str | None) -> str:
    """The key of `SENSORS` for a name as people write it: "Sentinel 2A", "L8". None is generic."""
    bare = re.sub(r"[\W_]", "", (text or "").lower())
    for name, pattern in _SPELLINGS.items():
        if re.fullmatch(pattern, bare):
            return name
    raise InputError(f"sensor: {text!r} is not known. Use one of {', '.join(SENSORS)}.")


def check_band(sensor: str, band: str) -> None:
    if band not in INDICES and band not in SENSORS[sensor]:
        raise InputError(f"{sensor} has no band called {band!r}. Use any of {', '.join(SENSORS[sensor])}.")


def sun_zenith(sensor: str, latitude: Any, day_of_year: Any) -> Any:
    """Degrees, at the morning overpass. Latitude (degrees) and day may be arrays."""
    north = np.radians(latitude)
    declination = solar_declination(np.asarray(day_of_year))
    later_in_the_north = np.arcsin(np.clip(np.tan(north) * np.tan(_ORBIT_TILT), -1, 1))
    hour_angle = np.radians(15 * (_EQUATOR_CROSSING_HOUR.get(sensor, 10.5) - 12)) + later_in_the_north
    height = np.sin(north) * np.sin(declination) + np.cos(north) * np.cos(declination) * np.cos(hour_angle)
    return np.degrees(np.arccos(np.clip(height, -1, 1)))


def response(sensor: str, band: str, sun_zenith: float, normals: np.ndarray) -> np.ndarray:
    """Each member's curve for `evaluate`, float32 (TERMS, member).

    `band` is a role of the sensor or a variable; `normals` are standard normal draws, (PROPERTIES, member).
    """
    return response_at(sensor, band, sun_zenith, positions_of(normals))


def response_at(sensor: str, band: str, sun_zenith: float, positions: np.ndarray) -> np.ndarray:
    """The same, for properties given as positions from -1 to 1 in their `RANGES`."""
    if band in RETRIEVED:
        return np.repeat(_retrieved_curve(band), positions.shape[1], axis=1)
    check_band(sensor, band)
    weights = _table()[f"{'sentinel-2' if sensor == 'generic' else sensor} {band}"]
    return (weights @ sun_powers(sun_zenith)) @ monomials(positions)


def typical(sensor: str | None, band: str, chlorophyll: float, lai: np.ndarray) -> np.ndarray:
    """What a sensor reads at each LAI, over the usual soil and leaves with this chlorophyll (ug/cm2)."""
    normals = np.zeros((len(PROPERTIES), 1), F)
    normals[PROPERTIES.index("chlorophyll")] = normal_of("chlorophyll", chlorophyll)
    return response(canonical_sensor(sensor), band, 35.0, normals)[:, 0] @ lai_powers(lai)


@cache
def _retrieved_curve(variable: str) -> np.ndarray:
    """(TERMS, 1): a retrieval gives back the leaf area that the sensor saw, or the ground that it hid."""
    lai = np.linspace(0, 9, 91)
    wanted = lai if variable == "lai" else 1 - np.exp(-OVERHEAD_EXTINCTION * lai)
    return np.linalg.lstsq(lai_powers(lai).T, wanted[:, None])[0].astype(F)


@inline
def evaluate(curve: np.ndarray, m: int, lai: F) -> F:
    """Member m's reflectance or NDVI at a green LAI."""
    x = TWO * decay(EXTINCTION * max(lai, ZERO)) - ONE
    low = curve[0, m] + x * (curve[1, m] + x * (curve[2, m] + x * curve[3, m]))
    high = curve[4, m] + x * (curve[5, m] + x * (curve[6, m] + x * curve[7, m]))
    return low + (x * x) * (x * x) * high


def lai_powers(lai: Any) -> np.ndarray:
    """(TERMS, ...): what `evaluate` multiplies a curve by, for use outside kernels."""
    x = 2 * np.exp(-EXTINCTION * np.asarray(lai, float)) - 1
    return np.stack([x**power for power in range(TERMS)])


def positions_of(normals: np.ndarray) -> np.ndarray:
    """Squeeze normal draws into (-1, 1), keeping a bell shape."""
    return np.tanh(np.asarray(normals, F) * _SQUEEZE)


def normal_of(name: str, value: Any) -> Any:
    """The normal draw that gives a property this value, or one just within its range."""
    low, high, by_ratio = RANGES[name]
    share = np.log(value / low) / np.log(high / low) if by_ratio else (value - low) / (high - low)
    return np.arctanh(np.clip(2 * share - 1, -0.9, 0.9)) / _SQUEEZE


def properties_at(positions: np.ndarray) -> dict[str, np.ndarray]:
    """The properties in their own units."""
    found = {}
    for (name, (low, high, by_ratio)), position in zip(RANGES.items(), positions, strict=True):
        share = (position + 1) / 2
        found[name] = low * (high / low) ** share if by_ratio else low + (high - low) * share
    return found


def sun_powers(sun_zenith: float) -> np.ndarray:
    """Powers of the zenith angle, scaled to run from -1 to 1."""
    x = np.interp(sun_zenith, SUN_ZENITHS, (-1, 1))
    return (x ** np.arange(SUN_DEGREE + 1)).astype(F)


def monomials(positions: np.ndarray) -> np.ndarray:
    """Every product of up to DEGREE rows of `positions`, as (product, member)."""
    count = len(positions)
    products = np.empty((comb(count + DEGREE, DEGREE), positions.shape[1]), F)
    products[0], filled = 1, 1
    for degree in range(DEGREE):
        end = filled
        for row in range(count):
            size = comb(count - row + degree - 1, degree)  # the last products hold no earlier row
            np.multiply(products[end - size : end], positions[row], out=products[filled : filled + size])
            filled += size
    return products


@cache
def _table() -> dict[str, np.ndarray]:
    with ZipFile(TABLE) as archive:
        stored = {name.removesuffix(".npy"): array_of(archive.read(name)) for name in archive.namelist()}
    if stored["version"] != TABLE_VERSION:
        raise RuntimeError(f"{TABLE} is of another version: run `python -m geoda.sensors.prosail`.")
    return stored
