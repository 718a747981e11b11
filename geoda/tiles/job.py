"""A recipe, opened and checked, and the work of one tile."""

from __future__ import annotations

import time
import uuid
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.scene import NOT_CROP, Block, Scene
from geoda.core.tiles import Tile, tile_shape
from geoda.core.version import __version__
from geoda.engine.results import us_units
from geoda.engine.results.outcome import Band, Explanation
from geoda.tiles.limits import check_size

if TYPE_CHECKING:
    import pandas as pd

    from geoda.recipe import Recipe


@dataclass(frozen=True)
class TileResult:
    values: np.ndarray | None  # float32 (band, *the tile's shape); None where the tile holds no crop
    daily: pd.DataFrame | None = None  # as in `Outcome`
    read_seconds: float = 0.0  # of processor time, like the next
    model_seconds: float = 0.0


class Job:
    """All that a worker needs. It pickles, threads share it, and a worker process keeps one copy."""

    def __init__(self, recipe: Recipe, scene: Scene, simulation: Any) -> None:
        self.recipe, self.scene, self.simulation = recipe, scene, simulation
        self.key = f"geoda-job-{uuid.uuid4().hex}"
        self.version = __version__
        self.grid = scene.grid if scene.level == "pixel" else None
        self.shape = tuple(self.grid.shape) if self.grid is not None else (len(self.fields),)
        self.crops: list[str] = sorted(simulation.yield_moisture)  # the `crop` band counts them from 1
        self.bands: list[Band] = list(simulation.bands)
        if len(self.crops) > 1:
            self.bands += [Band("crop", season) for season in range(len(recipe.season))]
        self.in_us_units = recipe.output.units == "us"
        if self.in_us_units and "yield" in simulation.layers:
            us_units.check_bushels(self.crops)

    @classmethod
    def open(cls, recipe: Recipe) -> Job:
        """Check all that can be checked without running the model."""
        from geoda.sources.scene.opening import open_scene

        scene = open_scene(recipe)
        check_size(scene)
        if recipe.output.daily and scene.level == "pixel":
            raise InputError(
                "output.daily is for runs by field. Set `level: field`, or see one pixel's season "
                "with `geoda explain`."
            )
        from geoda.engine.simulation import Simulation  # only now, so that a refusal never waits for numba

        return cls(recipe, scene, Simulation(recipe, scene.typical_sites(), dates=scene.dates))

    def __dask_tokenize__(self) -> str:
        return self.key

    @property
    def fields(self) -> Any:
        return self.scene.fields

    @property
    def notes(self) -> list[str]:
        return list(dict.fromkeys([*self.scene.notes, *self.simulation.notes]))

    def read(self, tile: Tile) -> Block:
        return self.scene.tile(*tile) if self.grid is not None else self.scene.field_block(*tile)

    def run(self, tile: Tile) -> TileResult:
        if self.version != __version__:
            raise InputError(
                f"A worker has geoda {__version__}, but this run needs {self.version}. "
                "Install the same version everywhere."
            )
        start = time.thread_time()
        block = self.read(tile)
        read = time.thread_time()
        if (block.site == NOT_CROP).all():
            return TileResult(None, read_seconds=read - start)
        outcome = self.simulation.run(block)
        values, daily = outcome.values, outcome.daily
        crop = self._crop_numbers(block)
        if len(self.crops) > 1:
            values = np.concatenate([values, np.where(crop > 0, crop, np.nan).astype(np.float32)])
        if self.in_us_units:
            values = us_units.convert_bands(values, self.bands, self.crops, crop)
            if daily is not None:
                daily = us_units.convert_daily(daily, self.crops, crop, self._sowing_days(block))
        values = values.reshape(len(self.bands), *tile_shape(tile))
        return TileResult(values, daily, read - start, time.thread_time() - read)

    def explain(self, place: tuple[int, ...], season: int = 0) -> Explanation | None:
        """The season of one pixel (row, column) or field (position), or None where nothing is run."""
        block = self.read(tuple(slice(index, index + 1) for index in place))
        if block.site[0] < 0:
            return None
        explanation = self.simulation.explain(block, 0, season)
        if self.in_us_units:
            explanation = us_units.convert_story(explanation, self.crops, self._crop_numbers(block), season)
        return explanation

    def _crop_numbers(self, block: Block) -> np.ndarray:
        """Int (season, unit): each unit's place in `crops` from 1, or 0 where it is not run."""
        from geoda.model.crops import canonical_name

        number = {name: place for place, name in enumerate(self.crops, 1)}
        table = np.zeros((len(self.recipe.season), len(block.sites) + 1), np.int16)
        for index, site in enumerate(block.sites):
            table[:, index + 1] = [number[canonical_name(season.crop)] for season in site.seasons]
        return table[:, np.maximum(block.site, -1) + 1]

    def _sowing_days(self, block: Block) -> np.ndarray:
        """Datetime64[D] (season, unit). Units that are not run take any site's."""
        sowing = [[season.sowing for season in site.seasons] for site in block.sites]
        return np.array(sowing, "datetime64[D]").T[:, np.maximum(block.site, 0)]
