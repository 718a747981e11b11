"""What one pass over a variable tells: its statistics, its flags, and a sample to draw."""

import math
from collections import Counter

import numpy as np

from geoda.core.tiles import Tile
from geoda.core.variables import Quality
from geoda.products.advice import count_codes
from geoda.products.result import Variable

WHOLE_NODATA = 65535  # of counts and flags, in files; other maps use NaN
_SAMPLE_SIDE = 512  # pixels


class Survey:
    """Arrays have one entry a band."""

    def __init__(self, variable: Variable, shape: tuple[int, ...]) -> None:
        bands = len(variable.rows)
        self.variable = variable
        self.count = np.zeros(bands, np.int64)
        self.lowest, self.highest = np.full(bands, np.inf), np.full(bands, -np.inf)
        self._sum, self._squares = np.zeros(bands), np.zeros(bands)
        self.classes: Counter[int] = Counter()
        self.by_crop: dict[str, Survey] = {}  # of a layer's mean, where the run has several crops
        # Every field, or a regular lattice of pixels. Of a monthly variable, none.
        self.step = math.ceil(max(shape) / _SAMPLE_SIDE) if len(shape) == 2 else 1
        lattice = [0 if variable.months else math.ceil(length / self.step) for length in shape]
        self.sample = np.full(lattice, np.nan, np.float32)

    def add(self, tile: Tile, values: np.ndarray) -> None:
        for band, layer in enumerate(values):
            known = np.isfinite(layer)
            seen = (layer.ravel() if known.all() else layer[known]).astype(np.float64)
            if seen.size:
                self.count[band] += seen.size
                self.lowest[band] = min(self.lowest[band], seen.min())
                self.highest[band] = max(self.highest[band], seen.max())
                self._sum[band] += seen.sum()
                self._squares[band] += np.einsum("i,i", seen, seen)
            if self.variable.is_class:
                self.classes += count_codes(seen)
        if self.sample.size:
            within = tuple(slice(-span.start % self.step, None, self.step) for span in tile)
            onto = tuple(slice(-(-span.start // self.step), -(-span.stop // self.step)) for span in tile)
            self.sample[onto] = values[0][within]

    def statistics(self, band: int = 0) -> dict[str, float]:
        """Empty where the band has no value. Nine digits, so that the order of the sums does not show."""
        if not (count := self.count[band]):
            return {}
        mean = self._sum[band] / count
        spread = self._squares[band] / count - mean**2 if self.lowest[band] < self.highest[band] else 0
        return {
            "minimum": float(self.lowest[band]),
            "maximum": float(self.highest[band]),
            "mean": float(f"{mean:.9g}"),
            "stddev": float(f"{math.sqrt(max(spread, 0)):.6g}"),
        }

    def flags(self) -> dict[Quality, int]:
        """Units with each flag, for `quality`."""
        counts = {flag: sum(n for code, n in self.classes.items() if code & flag) for flag in Quality}
        return {flag: count for flag, count in counts.items() if count}

    def stretch(self, values: np.ndarray | None = None) -> tuple[float, float]:
        """The range that colours should span, for the sample or for `values`."""
        values = self.sample if values is None else values
        return span_of(values if np.isfinite(values).any() else np.r_[self.lowest, self.highest])


def span_of(values: np.ndarray) -> tuple[float, float]:
    """All but the extremes."""
    seen = np.sort(values[np.isfinite(values)])  # far quicker than np.percentile's partition
    if not seen.size:
        return 0.0, 1.0
    cut = round(0.02 * (seen.size - 1)) if seen.size > 100 else 0
    low, high = (seen[cut], seen[-1 - cut]) if seen[cut] < seen[-1 - cut] else (seen[0], seen[-1])
    return float(low), float(high if high > low else low + 1)


Surveys = dict[tuple[int, str], Survey]  # by season and name
