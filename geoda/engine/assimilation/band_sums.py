"""The evidence as the smoother weighs it, with each scene's bands folded into one greenness."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from geoda.core.scene import Series
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.screening import Screened, scenes_of
from geoda.sensors.greenness import combine, greenness_of
from geoda.sensors.optical import canonical_sensor


@dataclass(frozen=True)
class Folded:
    """The `kept` columns of the evidence, and then a column for each scene."""

    value: np.ndarray  # (unit, column)
    variance: np.ndarray  # (unit, column)
    kept: np.ndarray
    sums: list[tuple[np.ndarray, np.ndarray]]  # each source's weights (band,), and columns (scene, band)

    def predict(self, predicted: np.ndarray) -> np.ndarray:
        """The members' readings (seen, member), in these columns."""
        if not self.sums:
            return predicted
        scenes = [(weights[:, None] * predicted[columns]).sum(axis=1) for weights, columns in self.sums]
        return np.vstack([predicted[self.kept], *scenes], dtype=np.float32)

    def telling(self, predicted: np.ndarray) -> np.ndarray:
        """Likewise, without the bands that some units need kept."""
        bands = [column for _, columns in self.sums for column in columns.flat]
        return replace(self, kept=np.setdiff1d(self.kept, bands)).predict(predicted)


def alike_in_bands(
    ensemble: Ensemble, observations: Sequence[Series], screened: Screened
) -> list[np.ndarray]:
    """Units that lack a band in the same scenes. Weighed apart, none has its last digit moved by another."""
    lacking = []
    for bands in scenes_of(ensemble, observations).values():
        count = np.sum([screened.variance[:, columns] > 0 for columns in bands.values()], axis=0)
        lacking.append((count > 0) & (count < len(bands)))
    if not np.any([each.any() for each in lacking]):
        return [np.arange(len(screened.value))]
    kind = np.unique(np.packbits(np.hstack(lacking), axis=1), axis=0, return_inverse=True)[1].ravel()
    return [np.flatnonzero(kind == number) for number in range(kind.max() + 1)]


def fold(ensemble: Ensemble, observations: Sequence[Series], screened: Screened, keep_all: bool) -> Folded:
    """Where a unit lacks a band of a scene, the others are used as they are.

    With `keep_all`, the columns of folded bands stay too, with no variance.
    """
    every = np.arange(ensemble.schedule.seen_count)
    sources = {key: bands for key, bands in scenes_of(ensemble, observations).items() if len(bands) > 1}
    if not sources:
        return Folded(screened.value, screened.variance, every, [])
    keep, sums, values, variances, leftovers = np.ones(len(every), bool), [], [], [], []
    for (sensor, *_), bands in sources.items():
        greenness = greenness_of(canonical_sensor(sensor), tuple(sorted(bands)))
        columns = np.stack([every[bands[band]] for band in sorted(bands)], axis=1)
        value, variance, count = combine(screened.value, screened.variance, columns, *greenness)
        partial = (count > 0) & (count < len(bands))
        needed = keep_all | partial.any(axis=0)
        keep[columns[~needed]] = False
        sums.append((greenness.weights, columns))
        values.append(value)
        variances.append(variance)
        leftovers.append((columns[needed], partial[:, needed, None]))
    kept = every[keep]
    value, variance = (
        np.hstack([whole.take(kept, axis=1), *scenes])
        for whole, scenes in ((screened.value, values), (screened.variance, variances))
    )
    for columns, partial in leftovers:
        variance[:, np.searchsorted(kept, columns)] *= partial
    return Folded(value, variance, kept, sums)
