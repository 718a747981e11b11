"""Fold a scene's bands into the one weighted sum that tells most of the leaf area.

Bands are far from independent: leaves move them along one curve, and haze, a wet soil or the view move them
together. One sum, with an error worked out for that, keeps what the scene says and counts it once.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from geoda.core.compiled import ZERO, F, kernel
from geoda.core.variables import OBSERVED
from geoda.sensors import optical

# Shares of a band's error variance: common to the scene, to its part of the spectrum, and its own.
OF_SCENE, OF_PART, OF_BAND = F(0.5), F(0.3), F(0.2)
_PARTS = (("blue", "green", "red", "rededge1"), ("rededge2", "rededge3", "nir", "nir08"), ("swir1", "swir2"))
_LAIS = np.linspace(0, 6, 13)
_CROPS, _SUN_ZENITH = 1024, 35.0


class Greenness(NamedTuple):
    weights: np.ndarray  # float32 (band,), on the scale where the sum's usual error is 1
    in_part: np.ndarray  # float32 (part, band): 1 where the band lies in that part of the spectrum
    drift: F  # the sum's variance over all leaves and soils, which also change from date to date


@cache
def greenness_of(sensor: str, bands: tuple[str, ...]) -> Greenness:
    """The linear discriminant of LAI, against the bands' usual errors and the unknown leaves and soil."""
    normals = np.random.default_rng(0).standard_normal((len(optical.PROPERTIES), _CROPS))
    curves = np.array([optical.response(sensor, band, _SUN_ZENITH, normals) for band in bands])
    spectra = curves.transpose(0, 2, 1) @ optical.lai_powers(_LAIS)  # (band, crop, LAI)
    typical, usual = spectra.mean(axis=1), OBSERVED["reflectance"]
    unknown = np.cov((spectra - typical[:, None]).reshape(len(bands), -1))

    in_part = np.array([[band in part for band in bands] for part in _PARTS], F)
    sd = np.maximum(usual.absolute_error, usual.relative_error * typical.mean(axis=1))
    noise = np.outer(sd, sd) * (OF_SCENE + OF_PART * in_part.T @ in_part + OF_BAND * np.eye(len(bands)))
    whiten = np.linalg.inv(np.linalg.cholesky(noise + unknown))
    weights = np.linalg.eigh(np.cov(whiten @ typical))[1][:, -1] @ whiten
    weights *= np.sign(weights @ (typical[:, -1] - typical[:, 0]))
    return Greenness(weights.astype(F), in_part, F(weights @ unknown @ weights))


@kernel
def combine(
    value: np.ndarray,
    variance: np.ndarray,
    columns: np.ndarray,
    weights: np.ndarray,
    in_part: np.ndarray,
    drift: F,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The sum, its variance and the number of bands seen, each (unit, scene).

    `value` and `variance` are (unit, seen), with no variance where not seen; `columns` is (scene, band), and
    the rest are a `Greenness`. A scene that lacks a band gets no variance.
    """
    scenes, bands = columns.shape
    sums, errors = np.empty((len(value), scenes), F), np.empty((len(value), scenes), F)
    counts = np.empty((len(value), scenes), np.uint8)
    for unit in range(len(value)):
        for scene in range(scenes):
            total = own = visible = near = far = ZERO
            count = 0
            for band in range(bands):
                column = np.uint64(columns[scene, band])  # unsigned, so that it is not checked for wrapping
                error = weights[band] * np.sqrt(variance[unit, column])
                count += variance[unit, column] > ZERO
                total += weights[band] * value[unit, column]
                own += error * error
                visible += in_part[0, band] * error
                near += in_part[1, band] * error
                far += in_part[2, band] * error
            common, parts = visible + near + far, visible * visible + near * near + far * far
            noise = OF_SCENE * common * common + OF_PART * parts + OF_BAND * own
            sums[unit, scene], counts[unit, scene] = total, count
            errors[unit, scene] = noise + drift if count == bands else ZERO
    return sums, errors, counts
