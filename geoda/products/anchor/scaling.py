"""One layer of one season, by group: a key's units of one crop and year. Gathered first, then scaled.

A unit is multiplied by its group's factor, so the map keeps its pattern. On a border it takes a blend.
"""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import sparse

from geoda.core.tiles import Tile
from geoda.core.variables import Z90
from geoda.engine.results.outcome import Band
from geoda.engine.results.us_units import per_metric
from geoda.products.anchor.ground import Ground
from geoda.products.tables.zonal import Overlaps
from geoda.tiles.job import Job

NOTHING = 1e-4  # added to each unit, so that a group of zeros can be scaled too
_MOST_ADJUSTMENT = 3  # of a factor, to make up for neighbours that share its pixels
_ROUNDS = 100


class Scaling:
    def __init__(self, job: Job, ground: Ground, layer: str, season: int, by_crop: bool) -> None:
        self.job, self.ground, self.layer, self.season, self.by_crop = job, ground, layer, season, by_crop
        self._row = {band: row for row, band in enumerate(job.bands)}
        own = {b.name: len(job.bands) + n for n, b in enumerate(job.features) if b.season == season}
        self._features = {"model": own.pop(layer), **own}
        self._years, self._year = np.unique(job.harvest_years(season), return_inverse=True)
        self._sizes = len(ground.places) + 1, len(job.crops), len(self._years)  # the last key is "elsewhere"
        self._sums: list[np.ndarray] = []
        self._shared: list[tuple[np.ndarray, ...]] = []

    def add(self, tile: Tile, overlaps: Overlaps, values: np.ndarray) -> None:
        """`values` is (band, unit)."""
        groups, areas, shares = self._groups(tile, overlaps, values)
        features = values[list(self._features.values())].T.astype(float)
        known = np.isfinite(features)
        sums = areas @ np.where(known, features, 0), areas @ known.astype(float)
        self._sums.append(np.column_stack([groups, *sums]))
        shared = (areas.multiply(np.nan_to_num(features[:, 0]) + NOTHING) @ shares.T).tocoo()
        self._shared.append((groups[shared.row], groups[shared.col], shared.data))

    def gathered(self) -> pd.DataFrame:
        """A row a group: key, place, crop, year, area, and the means of `model` and the features."""
        count = len(self._features)
        sums = pd.DataFrame(np.vstack([np.empty((0, 1 + 2 * count)), *self._sums])).groupby(0).sum()
        self._ids = sums.index.to_numpy(int)
        with np.errstate(invalid="ignore"):
            means = sums.to_numpy()[:, :count] / sums.to_numpy()[:, count:]
        key, crop, year = np.unravel_index(self._ids, self._sizes)
        self._area, self._mean = sums.to_numpy()[:, count], means[:, 0] + NOTHING
        return pd.DataFrame(means, columns=list(self._features)).assign(
            key=np.append(self.ground.places.index.to_numpy(object), "")[key],
            place=np.append(self.ground.places.to_numpy(object), "")[key],
            crop=np.array(self.job.crops)[crop] if self.by_crop else "",
            year=self._years[year],
            area=self._area,
        )

    def aim(self, aims: pd.DataFrame) -> np.ndarray:
        """Gives each group's mean after scaling. `aims` has value, error, is_floor and is_known, by group."""
        value, is_known = aims["value"].to_numpy(), aims["is_known"].to_numpy()
        self._factor = first = value / self._mean
        self._error, self._is_floor = aims["error"].to_numpy() / self._mean, aims["is_floor"].to_numpy(float)
        if not len(value):
            return value
        rows, columns, amounts = map(np.concatenate, zip(*self._shared, strict=True))
        places = np.searchsorted(self._ids, rows), np.searchsorted(self._ids, columns)
        shared = sparse.csr_array((amounts / self._area[places[0]], places), (len(value),) * 2)
        for _ in range(_ROUNDS):
            wanted = np.where(is_known, value / np.maximum(shared @ self._factor, 1e-12), 1)
            self._factor = (self._factor * wanted).clip(first / _MOST_ADJUSTMENT, first * _MOST_ADJUSTMENT)
        return shared @ self._factor

    def apply(self, tile: Tile, overlaps: Overlaps, values: np.ndarray) -> None:
        """Change the layer, its interval and its months among `values` (band, unit)."""
        groups, _, shares = self._groups(tile, overlaps, values)
        own = np.searchsorted(self._ids, groups)
        factor, error, is_floor = (
            shares.T @ each[own] for each in (self._factor, self._error, self._is_floor)
        )
        mean, sd, low, high = (
            self._row[Band(self.layer + end, self.season)] for end in ("", "_sd", "_p05", "_p95")
        )
        scale = np.array(
            [
                per_metric(self.layer, each) if self.job.in_us_units else 1
                for each in self.job.markets.values()
            ]
        )
        pattern = values[mean] + NOTHING * scale[self._crop(values)]
        # Where the run has next to nothing, its own interval says nothing of the scaled value.
        kept = is_floor * np.where(values[mean] > 0, np.minimum(factor, _MOST_ADJUSTMENT), 0) * values[sd]
        new = factor * pattern
        for band, row in self._row.items():
            if band.season == self.season and band.name == f"{self.layer}_monthly":
                values[row] *= factor
        values[mean] = np.where(new < 100 * NOTHING, 0, new)
        values[sd] = np.maximum(error * pattern, kept) * (
            (values[mean] > 0) | (error * pattern > 100 * NOTHING)
        )
        values[low], values[high] = (values[mean] - Z90 * values[sd]).clip(0), values[mean] + Z90 * values[sd]

    def _crop(self, values: np.ndarray) -> np.ndarray:
        """Each unit's place in the job's crops."""
        row = self._row.get(Band("crop", self.season))
        return np.zeros(values.shape[1], int) if row is None else np.nan_to_num(values[row] - 1).astype(int)

    def _groups(
        self, tile: Tile, overlaps: Overlaps, values: np.ndarray
    ) -> tuple[np.ndarray, sparse.csr_array, sparse.csr_array]:
        """The tile's groups; the area (group, unit) that they share; and that as a share of each unit."""
        mapped = np.isfinite(values[self._features["model"]])
        key, unit, area = (each[mapped[overlaps[1]] & (overlaps[2] > 0)] for each in overlaps)
        outside = np.flatnonzero(mapped & (np.bincount(unit, minlength=len(mapped)) == 0))
        key = np.append(key, np.full(len(outside), self._sizes[0] - 1))
        unit, area = np.append(unit, outside), np.append(area, np.ones(len(outside)))
        year = self._year[tile[0]][unit] if self.job.grid is None else np.zeros_like(unit)
        ids = np.ravel_multi_index((key, self._crop(values)[unit] * self.by_crop, year), self._sizes)
        groups, group = np.unique(ids, return_inverse=True)
        shape, share = (len(groups), len(mapped)), area / np.bincount(unit, area)[unit]
        return (
            groups,
            sparse.csr_array((area, (group, unit)), shape),
            sparse.csr_array((share, (group, unit)), shape),
        )
