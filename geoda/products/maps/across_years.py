"""Each pixel's mean and variability over the years, and each year's anomaly: from the years' maps."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from geoda.core.tiles import Tile, chunks_of, tile_shape, tiles_of
from geoda.products.result import Result, Variable, file_name
from geoda.products.statistics import Survey

LAYERS_BY_YEAR = ("yield", "et", "irrigation")
_SIDE = 512


@dataclass(frozen=True)
class _Harvest:
    """One season of one year."""

    year: int
    result: Result
    season: int

    @property
    def crops(self) -> list[str]:
        return self.result.job.crops if self.result.job else [""]

    def path(self, name: str) -> str:
        return f"{self.year}/{self.result.path(self.season, name)}"


def map_names(results: Mapping[int, Result]) -> list[str]:
    """Without their suffix. Crops are never averaged together, so several have a mean each."""
    names = []
    for layer, harvests in _by_layer(results).items():
        names += [_name(harvests, crop, layer, part) for crop in _crops(harvests) for part in _PARTS]
        names += [harvest.path(f"{layer}_anomaly") for harvest in harvests]
    return names


def write_maps(folder: Path, results: Mapping[int, Result]) -> dict[str, Survey]:
    """By `map_names`, on the last year's grid."""
    if not map_names(results):
        return {}
    from geoda.products.maps.cog import small_gdal_cache, write_cog  # a run on tables needs no raster library

    surveys, last = {}, replace(list(results.values())[-1], seasons=["years"])
    tiles, span = tiles_of(chunks_of(last.shape, _SIDE)), f"{min(results)}-{max(results)}"

    def write(name: str, like: Variable, meaning: str, values: Iterator[np.ndarray]) -> None:
        attrs = like.attrs | {"long_name": f"{like.meaning.removeprefix('forecast: ')}, {meaning}"}
        ending = {"mean": "", "variability": "_sd", "anomaly": "_anomaly"}[
            name.rpartition("_")[2]
        ]  # its colours
        variable = Variable(like.name + ending, 0, range(1), attrs)
        parts = (
            (tile, part[None] if np.isfinite(part).any() else None)
            for tile, part in zip(tiles, values, strict=True)
        )
        surveys[name] = write_cog(folder / f"{name}.tif", last, variable, parts)

    for layer, harvests in _by_layer(results).items():
        with small_gdal_cache(), ExitStack() as stack:
            maps = _Maps(folder, last, stack, layer, harvests)
            like = harvests[-1].result.in_season(harvests[-1].season)[layer]
            for crop in _crops(harvests):
                for number, (part, meaning) in enumerate(_PARTS.items()):
                    values = (maps.mean_and_sd(crop, tile)[number] for tile in tiles)
                    write(_name(harvests, crop, layer, part), like, f"{meaning} {span}", values)
            for harvest in harvests:
                anomalies = (maps.anomaly(harvest, tile) for tile in tiles)
                own = harvest.result.in_season(harvest.season)[layer]
                write(harvest.path(f"{layer}_anomaly"), own, f"less the crop's mean of {span}", anomalies)
    return surveys


_PARTS = {"mean": "mean of", "variability": "standard deviation between the years"}


def _by_layer(results: Mapping[int, Result]) -> dict[str, list[_Harvest]]:
    harvests = [
        _Harvest(year, result, season)
        for year, result in results.items()
        for season in range(len(result.seasons))
        if result.grid is not None
    ]
    found = {
        layer: [h for h in harvests if layer in h.result.in_season(h.season)] for layer in LAYERS_BY_YEAR
    }
    return {layer: own for layer, own in found.items() if own}


def _crops(harvests: list[_Harvest]) -> list[str]:
    return sorted({crop for harvest in harvests for crop in harvest.crops})


def _name(harvests: list[_Harvest], crop: str, layer: str, part: str) -> str:
    return f"{file_name(crop)}_{layer}_{part}" if len(_crops(harvests)) > 1 else f"{layer}_{part}"


class _Maps:
    """One layer's maps, each opened once and read a tile at a time."""

    def __init__(
        self, folder: Path, like: Result, stack: ExitStack, layer: str, harvests: list[_Harvest]
    ) -> None:
        self._folder, self._like, self._stack = folder, like, stack
        self._layer, self._harvests, self._files = layer, harvests, dict[str, Any]()

    def mean_and_sd(self, crop: str, tile: Tile) -> tuple[np.ndarray, np.ndarray]:
        count, total, squares = np.zeros((3, *tile_shape(tile)))
        for harvest in (each for each in self._harvests if crop in each.crops):
            values = self._of_crop(harvest, crop, tile).astype(float)
            count += np.isfinite(values)
            total += np.nan_to_num(values)
            squares += np.nan_to_num(values) ** 2
        mean = total / np.where(count > 0, count, np.nan)
        variance = (squares - total * mean).clip(0) / np.where(count > 1, count - 1, np.nan)
        return mean.astype(np.float32), np.sqrt(variance).astype(np.float32)

    def anomaly(self, harvest: _Harvest, tile: Tile) -> np.ndarray:
        anomaly = np.full(tile_shape(tile), np.nan, np.float32)
        for crop in harvest.crops:
            mean = self._read(_name(self._harvests, crop, self._layer, "mean"), tile)
            anomaly = np.fmax(anomaly, self._of_crop(harvest, crop, tile) - mean)
        return anomaly

    def _of_crop(self, harvest: _Harvest, crop: str, tile: Tile) -> np.ndarray:
        values = self._read(harvest.path(self._layer), tile)
        if "crop" not in harvest.result.in_season(harvest.season):
            return values
        return np.where(
            self._read(harvest.path("crop"), tile) == harvest.crops.index(crop) + 1, values, np.nan
        )

    def _read(self, name: str, tile: Tile) -> np.ndarray:
        import rasterio
        from rasterio.vrt import WarpedVRT
        from rasterio.windows import Window

        if name not in self._files:
            file, grid = (
                self._stack.enter_context(rasterio.open(self._folder / f"{name}.tif")),
                self._like.grid,
            )
            assert grid is not None
            if (file.shape, file.transform) != (self._like.shape, grid.affine):
                onto = {
                    "crs": str(grid.crs),
                    "transform": grid.affine,
                    "width": grid.width,
                    "height": grid.height,
                }
                file = self._stack.enter_context(WarpedVRT(file, **onto))
            self._files[name] = file
        window = Window.from_slices(*tile)
        return self._files[name].read(1, window=window, masked=True, out_dtype="float32").filled(np.nan)
