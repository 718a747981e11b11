"""LAI and canopy cover from reflectance, by a look-up table of PROSAIL crops.

Every entry is weighed by how well it matches the pixel, so the error includes what the bands leave open.
`look_up` works on arrays, as a recipe's step; `sensors.stacks.retrieve` does so on xarray stacks.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoda.core.compiled import HALF, ONE, ZERO, F, decay, kernel
from geoda.core.errors import InputError
from geoda.core.variables import OBSERVED
from geoda.sensors import optical

RESULTS = ("lai", "lai_sd", "canopy_cover", "canopy_cover_sd")

ENTRIES = 2048
HIGHEST_LAI = 7.0
AXES = 5  # principal components that are searched; the rest hardly differ between crops
NOISE, NOISE_OFFSET = 0.05, 0.1  # a band's sd is NOISE x (reflectance + NOISE_OFFSET)
MOST_MISFIT = 6.0  # rms, in sds; beyond it a pixel is cloud, snow or water
LEAST_LAI_SD, LEAST_COVER_SD = 0.1, 0.02
_PRIMES = (2, 3, 5, 7, 11, 13, 17, 19)


@dataclass(frozen=True)
class Table:
    """Crops, and how they look in units of the noise."""

    lai: np.ndarray  # (entry,)
    cover: np.ndarray  # (entry,)
    signal: np.ndarray  # (band, entry)
    centre: np.ndarray  # (band, 1): the mean of `signal`
    rotation: np.ndarray  # (component, band), with rows of zeros up to AXES
    components: np.ndarray  # (AXES, entry)


def look_up(bands: Mapping[str, np.ndarray], sensor: str, sun_zenith: float) -> dict[str, np.ndarray]:
    """`RESULTS` as float32 arrays, from reflectances (0-1) of one shape, by band role.

    A pixel is NaN where a band is missing or out of range, or where no crop or soil looks like it.
    """
    check_bands(bands, sensor)
    roles, valid = tuple(sorted(bands)), OBSERVED["reflectance"]
    table = build_table(sensor, roles, round(float(np.clip(sun_zenith, *optical.SUN_ZENITHS))))
    reflectance = np.stack([np.ravel(bands[role]) for role in roles], dtype=F)
    usable = ((reflectance >= valid.lowest) & (reflectance <= valid.highest)).all(axis=0)
    found = np.empty((np.count_nonzero(usable), len(RESULTS) + 1), F)
    pixels = np.ascontiguousarray((signal_of(reflectance[:, usable]) - table.centre).T)
    _search(pixels, table.rotation, table.components, table.lai, table.cover, found)
    found[found[:, -1] > MOST_MISFIT**2] = np.nan
    results = np.full((len(RESULTS), usable.size), np.nan, F)
    results[:, usable] = found[:, :-1].T
    return dict(zip(RESULTS, results.reshape(len(RESULTS), *np.shape(bands[roles[0]])), strict=True))


def check_bands(roles: Collection[str], sensor: str) -> None:
    for role in roles:
        optical.check_band(sensor, role)
    if "red" not in roles or not {"nir", "nir08"} & set(roles) or "ndvi" in roles:
        given = ", ".join(roles) or "none"
        raise InputError(f"Retrieval needs reflectance bands, with red and nir among them. Given: {given}.")


def signal_of(reflectance: np.ndarray) -> np.ndarray:
    """Reflectance on a scale where the noise is 1 everywhere."""
    return np.log(np.maximum(reflectance, 0) + F(NOISE_OFFSET)) / F(NOISE)


@lru_cache(maxsize=128)
def build_table(sensor: str, roles: tuple[str, ...], sun_zenith: int) -> Table:
    skew = np.array([[2 if name in ("residue", "haze") else 1] for name in optical.PROPERTIES])  # often none
    positions = (2 * _halton() ** skew - 1).astype(F)
    lai = HIGHEST_LAI * (1 - np.sqrt(1 - np.linspace(0, 1, ENTRIES))) ** 1.2  # dense canopies are rarer
    curves = np.array([optical.response_at(sensor, role, sun_zenith, positions) for role in roles])
    signal = signal_of((curves * optical.lai_powers(lai)).sum(axis=1)).astype(F)
    centre = signal.mean(axis=1, keepdims=True)
    rotation = np.zeros((max(AXES, len(roles)), len(roles)), F)
    rotation[: len(roles)] = np.linalg.eigh(np.cov(signal))[1].T[::-1]
    cover = cover_of(lai, optical.properties_at(positions)["leaf_angle"])
    return Table(
        lai.astype(F), cover.astype(F), signal, centre, rotation, rotation[:AXES] @ (signal - centre)
    )


def cover_of(lai: np.ndarray, leaf_angle: np.ndarray) -> np.ndarray:
    """Ground hidden from above, for ellipsoidal leaf angles with this mean in degrees (Campbell 1990)."""
    shape = (np.radians(leaf_angle) / 9.65) ** (-1 / 1.65) - 3
    return 1 - np.exp(-lai * shape / (shape + 1.774 * (shape + 1.182) ** -0.733))


def _halton() -> np.ndarray:
    """(property, entry) in 0-1, evenly spread along any run of entries. SciPy's is slow to import."""
    base, index = np.array(_PRIMES)[:, None, None], np.arange(1, ENTRIES + 1)[:, None]
    place = base ** np.arange(ENTRIES.bit_length())
    return (index // place % base / (place * base)).sum(axis=-1)


@kernel
def _search(
    pixels: np.ndarray,
    rotation: np.ndarray,
    components: np.ndarray,
    lai: np.ndarray,
    cover: np.ndarray,
    found: np.ndarray,
) -> None:
    """Fill each pixel's row of `found` with RESULTS and the best entry's mean squared misfit."""
    bands = pixels.shape[1]
    distance, point = np.empty(ENTRIES, F), np.empty(len(rotation), F)
    order = distance.view(np.int32)  # floats above zero sort as integers, whose minimum vectorises
    for pixel in range(len(pixels)):
        beyond = ZERO
        for axis in range(len(rotation)):
            along = ZERO
            for band in range(bands):
                along += rotation[axis, band] * pixels[pixel, band]
            point[axis] = along
            beyond += along * along if axis >= AXES else ZERO
        here = (point[0], point[1], point[2], point[3], point[4])
        for entry in range(ENTRIES):
            squares = ZERO
            for axis in range(AXES):
                squares += (components[axis, entry] - here[axis]) * (components[axis, entry] - here[axis])
            distance[entry] = squares
        least = order[0]
        for entry in range(ENTRIES):
            least = min(least, order[entry])
        nearest = np.int32(least).view(F)
        misfit = (nearest + beyond) / F(bands)
        sharpness = HALF / max(misfit, ONE)  # a pixel that nothing fits well is noisier than assumed
        total, lai_sum, lai_squares, cover_sum, cover_squares = ZERO, ZERO, ZERO, ZERO, ZERO
        for entry in range(ENTRIES):
            weight = decay(sharpness * (distance[entry] - nearest))
            total += weight
            lai_sum += weight * lai[entry]
            lai_squares += weight * lai[entry] * lai[entry]
            cover_sum += weight * cover[entry]
            cover_squares += weight * cover[entry] * cover[entry]
        mean_lai, mean_cover = lai_sum / total, cover_sum / total
        found[pixel, 0], found[pixel, 2], found[pixel, 4] = mean_lai, mean_cover, misfit
        found[pixel, 1] = np.sqrt(lai_squares / total - mean_lai * mean_lai + F(LEAST_LAI_SD**2))
        found[pixel, 3] = np.sqrt(cover_squares / total - mean_cover * mean_cover + F(LEAST_COVER_SD**2))
