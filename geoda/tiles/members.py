"""`output.members`: equally likely values of a layer, as evenly spaced quantiles of its stated interval.

Member k is the same quantile everywhere, so a sum over pixels keeps the error that they share.
"""

from statistics import NormalDist

import numpy as np

from geoda.core.variables import Z90
from geoda.engine.results.outcome import Band

MEMBERS = 40
_Z = np.array([NormalDist().inv_cdf((k + 0.5) / MEMBERS) for k in range(MEMBERS)], np.float32)[:, None]


def member_bands(bands: list[Band]) -> list[Band]:
    """For each layer that has an interval."""
    layers = [(band.name.removesuffix("_p05"), band.season) for band in bands if band.name.endswith("_p05")]
    return [Band(f"{name}_members", season, str(k)) for name, season in layers for k in range(MEMBERS)]


def fill_members(values: np.ndarray, bands: list[Band]) -> None:
    """Set the members among `values` (band, unit) from each layer's mean and interval."""
    row = {band: index for index, band in enumerate(bands)}
    for first in (band for band in bands if band.name.endswith("_members") and band.month == "0"):
        layer = first.name.removesuffix("_members")
        mean, low, high = (values[row[Band(layer + end, first.season)]] for end in ("", "_p05", "_p95"))
        values[row[first] : row[first] + MEMBERS] = quantiles(mean, low, high)


def quantiles(mean: np.ndarray, low: np.ndarray, high: np.ndarray) -> np.ndarray:
    """(member, unit): a normal distribution, bent to pass through the 5th and 95th percentiles."""
    width, usual_square = (high - low) / (2 * Z90), np.mean(_Z**2)
    most_bend = width / (2 * _Z[-1])  # any more, and the quantiles would not ascend
    bend = (((high + low) / 2 - mean) / (Z90**2 - usual_square)).clip(-most_bend, most_bend)
    members = (mean + width * _Z + bend * (_Z**2 - usual_square)).clip(0)
    return members * (mean / np.maximum(members.mean(axis=0), 1e-12))  # the clipping moved their mean
