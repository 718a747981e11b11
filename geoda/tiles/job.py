"""A recipe, opened and checked, and the work of one tile."""

from __future__ import annotations

import copy
import time
import uuid
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.scene import NOT_CROP, Block, Scene, Site
from geoda.core.tiles import Tile, tile_shape
from geoda.core.variables import DIAGNOSTICS, LAYERS
from geoda.core.version import __version__
from geoda.engine.results import us_units
from geoda.engine.results.outcome import Band, Explanation
from geoda.recipe.loading import copy_of
from geoda.recipe.years import for_year
from geoda.sources.catalog.services import losses
from geoda.tiles import daily, features, members
from geoda.tiles.hindcasts import Hindcasts, forecast_in, year_of
from geoda.tiles.limits import check_size

if TYPE_CHECKING:
    import pandas as pd

    from geoda.recipe import Recipe


@dataclass(frozen=True)
class TileResult:
    values: np.ndarray | None  # float32 (band, *the tile's shape); None where the tile holds no crop
    daily: pd.DataFrame | None = None  # as in `Outcome`; only for fields
    read_seconds: float = 0.0  # of processor time, like the next
    model_seconds: float = 0.0
    lost: tuple[losses.Loss, ...] = ()  # scenes that a service could not deliver


class Job:
    """All that a worker needs. It pickles, threads share it, and a worker process keeps one copy.

    A tile's values are its `bands`, which are written, and then its `features`, which only an anchor reads.
    """

    def __init__(self, recipe: Recipe, scene: Scene, simulation: Any, sites: Sequence[Site] = ()) -> None:
        self.recipe, self.scene, self.simulation = recipe, scene, simulation
        self.key = f"geoda-job-{uuid.uuid4().hex}"
        self.version = __version__
        self.grid = scene.grid if scene.level == "pixel" else None
        self.shape = tuple(self.grid.shape) if self.grid is not None else (len(self.fields),)
        self.crops: list[str] = sorted(simulation.yield_moisture)  # the `crop` band counts them from 1
        self.bands: list[Band] = list(simulation.bands)
        self.seasons = range(len(simulation.season_names))
        if len(self.crops) > 1 or "crop_probability" in simulation.settings.diagnostics:
            self.bands += [Band("crop", season) for season in self.seasons]
        self.bands += members.member_bands(self.bands) if recipe.output.members else []
        self.bands += daily.daily_bands(simulation)
        self.features: list[Band] = []
        self.hindcasts: Hindcasts | None = None
        self.lost = losses.current()
        self.later_notes: list[str] = []  # from the steps after the model
        self.in_us_units = recipe.output.units == "us"
        self.markets = us_units.markets_of(self.crops, simulation.crops)
        if self.in_us_units and "yield" in simulation.layers:
            us_units.check_markets(self.markets)

    @classmethod
    def open(cls, recipe: Recipe, anchored: bool = False) -> Job:
        """Check all that can be checked without running the model. Of several `years`, it is the last."""
        with losses.collected():
            return cls._open(for_year(recipe, recipe.years[-1]) if recipe.years else recipe, anchored)

    @classmethod
    def _open(cls, recipe: Recipe, anchored: bool) -> Job:
        from geoda.sources.scene.opening import open_scene

        last_year = _last_of_field_years(recipe) if anchored and recipe.as_of and not recipe.years else None
        if last_year:
            recipe = forecast_in(recipe, last_year, last_year)
        scene = open_scene(recipe)
        check_size(scene)
        sites = scene.typical_sites()
        _check_year(recipe, sites)
        from geoda.engine.et_level import learn_et_level  # only now, so that a refusal never waits for numba
        from geoda.engine.simulation import Simulation

        wider, hidden = _with_features(recipe, sites) if anchored else (recipe, set())
        simulation = learn_et_level(wider, scene, Simulation(wider, sites, dates=scene.dates))
        job = cls(recipe, scene, simulation, sites)
        if not anchored:
            return job
        job.hindcasts = Hindcasts(wider, sites, job.simulation) if last_year else None
        job.features = [band for band in job.bands if band.name in features.FROM_MODEL]
        job.features += [Band(name, n) for n in job.seasons for name in features.FROM_SIGNAL]
        job.bands = [band for band in job.bands if us_units.layer_of(band.name) not in hidden]
        return job

    def __dask_tokenize__(self) -> str:
        return self.key

    @property
    def fields(self) -> Any:
        return self.scene.fields

    @property
    def depth(self) -> int:
        """The number of values that each unit has."""
        return len(self.bands) + len(self.features)

    @property
    def notes(self) -> list[str]:
        hindcast = self.hindcasts.notes if self.hindcasts else []
        notes = [*self.lost.doubts(), *self.scene.notes, *self.simulation.notes, *hindcast, *self.later_notes]
        return list(dict.fromkeys(notes))

    def harvest_years(self, season: int) -> np.ndarray:
        """Each field's; or, for pixels, one for all."""
        from geoda.sources.places.years import field_years, spans_years

        is_single = len(self.recipe.season) == 1
        season = 0 if is_single else season  # a second crop that was found is of the same year
        if self.recipe.years and is_single:
            return np.full(1 if self.grid is not None else len(self.fields), self.recipe.years[0])
        if self.grid is not None:
            return np.array([int(np.median([year_of(site, season) for site in self.scene.typical_sites()]))])
        sites, site = self.scene.field_sites(slice(None))  # type: ignore[attr-defined]
        years = np.array([year_of(each, season) for each in sites])[np.maximum(site, 0)]
        stated = field_years(self.fields) * (is_single and spans_years(self.fields))
        return np.where(stated > 0, stated, years)

    def release(self) -> None:
        """Let go of the priors that were kept from one tile to the next."""
        self.simulation = copy.copy(self.simulation)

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
            return TileResult(None, read_seconds=read - start, lost=self.lost.found())
        block = (self.hindcasts or self.simulation).finder.resolve(block)
        outcome = (self.hindcasts or self.simulation).run(block)
        crop, table = self._crop_numbers(block), outcome.daily
        found = {Band("crop", season): np.where(own > 0, own, np.nan) for season, own in enumerate(crop)}
        found |= dict(zip(self.simulation.bands, outcome.values, strict=True))
        for season in self.seasons:  # a crop that was found, but then not mapped
            found[Band("crop", season)] += 0 * found.get(Band("crop_probability", season), 0)
        found |= self._signal_features(block) if self.features else {}
        values = np.full((self.depth, len(block.site)), np.nan, np.float32)
        for row, band in enumerate([*self.bands, *self.features]):
            if band in found:
                values[row] = found[band]
        shown = values[: len(self.bands)]
        if self.in_us_units:
            shown[:] = us_units.convert_bands(shown, self.bands, self.markets, crop)
            if table is not None:
                table = us_units.convert_daily(table, self.markets, crop, _sowing_days(block))
        members.fill_members(shown, self.bands)
        if table is not None:
            daily.fill_daily(shown, self.bands, table)
        values = values.reshape(self.depth, *tile_shape(tile))
        table = table if self.grid is None else None
        return TileResult(values, table, read - start, time.thread_time() - read, self.lost.found())

    def explain(self, place: tuple[int, ...], season: int = 0) -> Explanation | None:
        """The season of one pixel (row, column) or field (position), or None where nothing is run."""
        block = self.read(tuple(slice(index, index + 1) for index in place))
        block = (self.hindcasts or self.simulation).finder.resolve(block)
        if block.site[0] < 0 or season >= len(block.sites[block.site[0]].seasons):
            return None
        explanation = (self.hindcasts or self.simulation).explain(block, 0, season)
        if explanation and self.in_us_units:
            explanation = us_units.convert_story(explanation, self.markets, self._crop_numbers(block), season)
        return explanation

    def _crop_numbers(self, block: Block) -> np.ndarray:
        """Int (season, unit): each unit's place in `crops` from 1, or 0 where it is not run."""
        from geoda.model.crops import canonical_name

        number = {name: place for place, name in enumerate(self.crops, 1)}
        table = np.zeros((len(self.seasons), len(block.sites) + 1), np.int16)
        for index, site in enumerate(block.sites):
            table[: len(site.seasons), index + 1] = [number[canonical_name(s.crop)] for s in site.seasons]
        return table[:, np.maximum(block.site, -1) + 1]

    def _signal_features(self, block: Block) -> dict[Band, np.ndarray]:
        from geoda.model.crops import find_crop

        if not block.sites:
            return {}
        found, site = dict[Band, np.ndarray](), np.maximum(block.site, 0)
        as_of = self.hindcasts.as_of if self.hindcasts else {}
        last = np.array([as_of.get(year_of(each)) or date.max for each in block.sites], "datetime64[D]")
        for index, sowing in enumerate(_sowing_days(block)):
            crops = [
                find_crop(self.simulation.crops, each.seasons[: index + 1][-1].crop) for each in block.sites
            ]
            length = np.array([crop.values["season_days"] for crop in crops])
            signal = features.signal_features(block.observations, sowing, length[site], last[site])
            found |= {Band(name, index): own for name, own in zip(features.FROM_SIGNAL, signal, strict=True)}
        return found


def _sowing_days(block: Block) -> np.ndarray:
    """Datetime64[D] (season, unit). Units that are not run take any site's, and any season's."""
    count = max(len(site.seasons) for site in block.sites)
    sowing = [[site.seasons[: n + 1][-1].sowing for n in range(count)] for site in block.sites]
    return np.array(sowing, "datetime64[D]").T[:, np.maximum(block.site, 0)]


def _with_features(recipe: Recipe, sites: Sequence[Site]) -> tuple[Recipe, set[str]]:
    """A recipe that also maps what an anchor learns from, and the names of those further layers."""
    from geoda.engine.settings import read_settings

    settings, wider = read_settings(recipe, sites), copy_of(recipe)
    asked = [*settings.layers, *settings.diagnostics]
    further = [name for name in features.FROM_MODEL if name in LAYERS | DIAGNOSTICS and name not in asked]
    further = [name for name in further if name not in ("yield", "irrigation")]
    wider.output.layers = [*asked, *further]
    return wider, set(further)


def _last_of_field_years(recipe: Recipe) -> int | None:
    """The last harvest year, where the fields lie in several."""
    from geoda.formats.rasters.stack import Window
    from geoda.recipe.years import harvest_year
    from geoda.sources.places.fields import read_fields
    from geoda.sources.places.years import field_years, in_years

    fields = in_years(read_fields(recipe, Window(), []), recipe, [])
    given = recipe.season[-1]
    days = [
        (own.sowing or given.sowing, own.harvest or given.end) for own in (fields.overrides if fields else ())
    ]
    years = {harvest_year(sowing, end) for sowing, end in days if isinstance(sowing, date)}
    if fields and given.sowing is None:
        years |= {*field_years(fields.shapes).tolist()} - {0}
    return max(years) if len(years) > 1 else None


def _check_year(recipe: Recipe, sites: Sequence[Site]) -> None:
    """A raster of whole dates does not repeat, and would give every year the same season."""
    from geoda.recipe.source import Source

    is_mapped = isinstance(recipe.season[-1].sowing, Source)
    if recipe.years and is_mapped and sites and recipe.years[0] not in set(map(year_of, sites)):
        raise InputError(
            f"season.sowing: the raster's dates are not of the harvest of {recipe.years[0]}. "
            "Give days of the year, or a raster for each year, with `{year}` in its path."
        )
