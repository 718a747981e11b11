"""The engine's front door: a recipe's methods, ready to run on any block of units."""

from collections import OrderedDict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import date
from threading import Lock
from typing import Any

import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, InputError
from geoda.core.scene import FOUND_SEASONS, NO_INPUT, Block, Series, Site
from geoda.core.variables import CANOPY, DAILY, MONTHLY, WHOLE_YEAR, Quality
from geoda.engine.assimilation import methods
from geoda.engine.assimilation.ensemble import Ensemble, plan_periods
from geoda.engine.assimilation.schedule import write_schedule
from geoda.engine.assimilation.screening import Screened, screen
from geoda.engine.kernel import clock
from geoda.engine.prior.paddy import paddy_doubts
from geoda.engine.prior.period import Period
from geoda.engine.prior.site_classes import classify
from geoda.engine.prior.whole_year import from_new_year
from geoda.engine.results import layers
from geoda.engine.results.explanation import tell
from geoda.engine.results.outcome import Band, Explanation, Outcome
from geoda.engine.results.search import search_diagnostics
from geoda.engine.seasons.finder import Finder
from geoda.engine.settings import read_settings
from geoda.engine.spans import check_overlap, counted, months_of
from geoda.filters.batch import Posterior
from geoda.model.crops import Crop, find_crop, load_crops
from geoda.model.pack import LANES
from geoda.recipe.schema import Recipe

BATCH = 16_384  # units at a time, which bounds the memory that their statistics take
FEW = 256  # units, below which a batch is mostly Python's work
CACHED_BYTES = 80e6  # of priors, kept from one tile to the next
EXPLAINED = ("lai", "soil_moisture", "et", "irrigation", "yield")
_NOT_MAPPED = (Quality.NOT_A_CROP | Quality.OTHER_CROP).value
_KINDS = {"none": "none", "given": "given", "auto": "modelled need", "estimate": "estimate"}


class Simulation:
    """It checks what it can when it is made. It pickles, and threads may share it."""

    def __init__(
        self,
        recipe: Recipe,
        sites: Sequence[Site],
        dates: Mapping[str, np.ndarray] | None = None,
        crops: Mapping[str, Crop] | None = None,
        finder: Finder | None = None,
    ) -> None:
        self.settings = settings = read_settings(recipe, sites)
        self.crops = crops or load_crops(crop_files(recipe))
        self.method, self.members, self.layers = settings.method, settings.packs * LANES, settings.layers
        self._round_sowing = settings.weighs and any(
            not isinstance(season.sowing, date | None) for season in recipe.season
        )
        variables = {*(entry.variable for entry in recipe.observations), *settings.layers, *settings.daily}
        is_about_soil = settings.nitrogen or bool(variables & {"soil_moisture", "drainage"})
        self._fineness = 6 if not settings.weighs else 2 if is_about_soil else 1
        if not sites:
            raise InputError("No pixel or field holds a crop. Check `crop`, `fields` and `region`.")
        canopy = [entry.mixed for entry in recipe.observations if entry.variable in CANOPY]
        self.finder = finder = finder or Finder(self.crops, settings.as_of, sites, all(canopy))
        seasons = [season for site in sites for season in site.seasons]
        self.notes = [*settings.notes, *finder.notes()]
        planned = self._plan(filter(finder.is_surveyed, sites))
        periods = list(planned.values())

        self.forecast = any(Quality.FORECAST in period.flags for each in periods for period in each)
        self.irrigation_kind = " or ".join(
            sorted({_KINDS[season.irrigation] for season in seasons} - {"none"}) or ["none"]
        )
        names = {season.crop for season in seasons if not season.search} | finder.names
        grown = [find_crop(self.crops, name) for name in sorted(names)]
        self.yield_moisture = {crop.name: settings.grain_moisture(crop) for crop in grown}
        self.season_names = self._season_names(recipe, next(iter(planned)))
        self._set_spans(periods, max(season.sowing_sd for season in seasons))
        self.bands = [band for index in range(len(self.season_names)) for band in self._bands_of(index)]
        self._row = {band: index for index, band in enumerate(self.bands)}
        self.notes += _few([n for each in periods for p in each for n in p.notes])
        self.notes += paddy_doubts([season for season in seasons if not season.search], self.crops)
        self.notes += check_overlap(dates or {}, [p for each in periods for p in each], finder.spans())
        self._ensembles: OrderedDict[tuple, list[Ensemble]] = OrderedDict()
        self._lock = Lock()

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_ensembles": OrderedDict(), "_lock": None}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=Lock())

    @property
    def kernel_seconds(self) -> float:
        """Processor time that this process has spent in the model and filters."""
        return clock.kernel_seconds()

    def run(self, block: Block, probes: Sequence[Series] = ()) -> Outcome:
        """`probes` are series that are predicted but not assimilated; only their dates are read."""
        block = self.finder.resolve(block)
        values = np.full((len(self.bands), len(block.site)), np.nan, np.float32)
        probed = [np.full((len(probe.day), len(block.site)), np.nan, np.float32) for probe in probes]
        self._fail(values, np.flatnonzero(block.site == NO_INPUT))
        if block.found is not None:
            unfit = block.found.flags > 0
            values[self._row[Band("quality", 0)], unfit] = block.found.flags[unfit]
        outcome, tables = Outcome(values, None, probed), []
        for site, units in self._batches(block):
            with clock.in_turn() if len(units) < FEW else nullcontext():
                tables += self._run_batch(block, site, units, probes, outcome)
        table = pd.concat(tables).sort_values("unit", kind="stable", ignore_index=True) if tables else None
        return replace(outcome, daily=table)

    def _run_batch(
        self, block: Block, site: Site, units: np.ndarray, probes: Sequence[Series], outcome: Outcome
    ) -> list[pd.DataFrame]:
        """Fill in these units' part of the `outcome`, and give their daily tables."""
        tables, daily = [], self.settings.daily
        try:
            ensembles = self.ensembles_of(site, block.observations, probes, daily)
        except InputError:  # the sites that span the run passed; one between them must not stop it
            self._fail(outcome.values, units)
            return []
        screened = [screen(ensemble, block.observations, units) for ensemble in ensembles]
        posteriors = methods.assimilate(ensembles, block.observations, screened, self._with_fit)
        for index, (ensemble, posterior) in enumerate(zip(ensembles, posteriors, strict=True)):
            found = self._values(block, units, index, ensemble, screened[index], posterior)
            flags = found[Band("quality", index)]
            unseen = (flags & Quality.NO_OBSERVATIONS.value > 0) & ~block.known_crop[units]
            self._put(outcome.values, units, found, unseen | (flags & _NOT_MAPPED > 0))
            for number, times in enumerate(ensemble.schedule.probed):
                columns = ensemble.schedule.reports["probe", number]
                outcome.probed[number][np.ix_(times, units)] = posterior.stats[:, columns, 0].T
            if daily:
                tables.append(layers.daily_table(ensemble, posterior.stats, daily, units))
        return tables

    def _put(
        self, values: np.ndarray, units: np.ndarray, found: dict[Band, np.ndarray], blank: np.ndarray
    ) -> None:
        """`blank` units keep only the bands that say why."""
        rows, own = np.array([self._row[band] for band in found]), np.array([*found.values()], np.float32)
        if blank.any():
            own[np.outer([band.name not in ("observations", "quality") for band in found], blank)] = np.nan
        if units[-1] - units[0] < len(units):
            values[rows, units[0] : units[-1] + 1] = own
        else:
            values[rows[:, None], units] = own

    def _fail(self, values: np.ndarray, units: np.ndarray) -> None:
        values[np.ix_(np.array([band.name == "quality" for band in self.bands]), units)] = Quality.FAILED

    def explain(self, block: Block, unit: int, season: int = 0) -> Explanation:
        """Day by day, it gives what was observed, and the leaves, the water and the yield."""
        block = self.finder.resolve(block)
        if block.site[unit] < 0 or season >= len(block.sites[block.site[unit]].seasons):
            raise InputError("There is no crop to explain at that place, or no input for it. Choose another.")
        names = [
            name for name in DAILY if name in (*EXPLAINED, *(each.variable for each in block.observations))
        ]
        ensembles = self.ensembles_of(
            self._class_of(block.sites[block.site[unit]]), block.observations, (), names
        )
        screened = [screen(ensemble, block.observations, np.array([unit])) for ensemble in ensembles]
        posterior = methods.assimilate(ensembles, block.observations, screened, True)[season]
        found = self._values(block, np.array([unit]), season, ensembles[season], screened[season], posterior)
        values = {band: float(np.float32(value[0])) for band, value in found.items()}
        return tell(ensembles[season], block.observations, unit, screened[season], posterior, names, values)

    def periods_of(self, site: Site) -> list[Period]:
        periods = plan_periods(site, self._crops_of(site), self.settings)
        if len(periods) > 1 and site.seasons[0].found_in:
            periods[0] = from_new_year(periods[0])
        return periods

    @property
    def _with_fit(self) -> bool:
        return "divergence" in self.settings.diagnostics

    def _plan(self, sites: Iterable[Site]) -> dict[Site, list[Period]]:
        """Sites whose season is still to come are left out, as are those where none can be found."""
        planned: dict[Site, list[Period]] = {}
        later, errors = [], []
        for site in sites:
            try:
                site = self.finder.likely(site)
            except InputError as error:
                errors.append(error)
                continue
            try:
                site = self._class_of(site)
                planned[site] = planned.get(site) or self.periods_of(site)
            except InputError as error:
                if (self.settings.as_of or date.max) >= site.seasons[0].sowing:
                    raise
                later.append(site.seasons[0].sowing)
                errors.append(error)
        if not planned:
            raise errors[0]
        if later:
            self.notes.append(
                Doubt(
                    f"Crops sown from {min(later)} on get no result: `season.as_of`, {self.settings.as_of}, "
                    "is too long before them."
                )
            )
        return planned

    def _season_names(self, recipe: Recipe, site: Site) -> list[str]:
        if self.finder.most > 1:
            return list(FOUND_SEASONS)
        if self.finder.is_needed and len(self.finder.names) > 1:
            return [recipe.season[0].name or FOUND_SEASONS[0]]
        names = [
            given.name or f"{season.sowing.year}-{crop.name}"
            for given, season, crop in zip(recipe.season, site.seasons, self._crops_of(site), strict=True)
        ]
        return [f"{name}-{i + 1}" if names.count(name) > 1 else name for i, name in enumerate(names)]

    def _set_spans(self, periods: Sequence[list[Period]], sowing_sd: float) -> None:
        """Each season's months, and its `days`: the first and the last. Found seasons share one span."""
        whole_year, sought = bool({*WHOLE_YEAR} & {*self.layers}), self.finder.spans()
        self._months, self.days = [], []
        for own in zip(*periods, strict=True):
            runs = [(np.datetime64(p.start), np.datetime64(p.start) + p.length - 1) for p in own] + sought
            self.days.append((min(first for first, _ in runs), max(last for _, last in runs)))
            self._months.append(months_of([counted(p, sowing_sd, whole_year) for p in own] + sought))
        self._months *= self.finder.most

    def _crops_of(self, site: Site) -> list[Crop]:
        return [
            find_crop(self.crops, season.crop).as_grown(season.sowing, site.latitude, season.transplant_age)
            for season in site.seasons
        ]

    def _bands_of(self, season: int) -> Iterator[Band]:
        for name in self.layers:
            ends = ("",) if name == "irrigated_probability" else ("", "_sd", "_p05", "_p95")
            yield from (Band(name + end, season) for end in ends)
        for name in (name for name in MONTHLY if name in self.layers):
            yield from (Band(f"{name}_monthly", season, str(month)) for month in self._months[season])
        yield from (Band(name, season) for name in self.settings.diagnostics)

    def _class_of(self, site: Site) -> Site:
        return classify(site, self._fineness, self.settings.nitrogen, self._round_sowing)

    def _batches(self, block: Block) -> Iterator[tuple[Site, np.ndarray]]:
        classes: dict[Site, int] = {}
        numbers = [classes.setdefault(self._class_of(site), len(classes)) for site in block.sites]
        units = np.flatnonzero(block.site >= 0)
        of_unit = np.array(numbers, int)[block.site[units]]
        order = np.argsort(of_unit, kind="stable")
        groups = np.split(units[order], np.searchsorted(of_unit[order], np.arange(1, len(classes))))
        size = 256 if self.settings.daily else BATCH
        # Classes of one soil follow one another, and share the work of placing it.
        by_soil = sorted(zip(classes, groups, strict=False), key=lambda pair: pair[0].soil.field_capacity)
        for site, group in by_soil:
            for first in range(0, len(group), size):
                yield site, group[first : first + size]

    def ensembles_of(
        self,
        site: Site,
        observations: Sequence[Series],
        probes: Sequence[Series] = (),
        daily: Sequence[str] = (),
    ) -> list[Ensemble]:
        site = self.finder.likely(site)
        key = (site, tuple(map(_layout, observations)), tuple(map(_layout, probes)), tuple(daily))
        with self._lock:
            if key in self._ensembles:
                self._ensembles.move_to_end(key)
                return self._ensembles[key]
        ensembles: list[Ensemble] = []
        crops = self._crops_of(site)
        for index, period in enumerate(self.periods_of(site)):
            season, more = site.seasons[index], index + 1 < len(site.seasons)
            sources = [_as_source(series, crops[index]) for series in observations]
            schedule = write_schedule(
                self.settings, period, season, site.latitude, self._months[index], sources, probes,
                daily, more,
            )  # fmt: skip
            before = ensembles[-1] if ensembles else None
            ensembles.append(
                Ensemble(self.settings, crops[index], site, season, period, schedule, sources, before)
            )
        largest = (
            4 * self.members * methods.GROWTH * sum(len(ensemble.schedule.slots) for ensemble in ensembles)
        )
        with self._lock:
            self._ensembles[key] = ensembles
            while len(self._ensembles) > min(CACHED_BYTES / largest, 2000) + 1:
                self._ensembles.popitem(last=False)
        return ensembles

    def _values(
        self,
        block: Block,
        units: np.ndarray,
        index: int,
        ensemble: Ensemble,
        seen: Screened,
        posterior: Posterior,
    ) -> dict[Band, np.ndarray]:
        found = {Band(name, index): value for name, value in layers.layer_values(ensemble, seen, posterior)}
        for name in {*MONTHLY} & {*self.layers}:
            monthly = layers.monthly_values(ensemble, posterior, name, self._months[index])
            first = self._row[Band(f"{name}_monthly", index, str(self._months[index][0]))]
            found.update(zip(self.bands[first:], monthly, strict=False))
        diagnostics = layers.diagnostics(ensemble, block.observations, seen, posterior)
        flags, probability = search_diagnostics(self.finder, block, units, index, ensemble, seen)
        diagnostics |= {
            "quality": diagnostics["quality"].astype(int) | flags,
            "crop_probability": probability,
        }
        return found | {Band(n, index): diagnostics[n] for n in self.settings.diagnostics if n in diagnostics}


def crop_files(recipe: Recipe) -> list[str]:
    given = [crop.parameters for crop in (recipe.crop, *(s.crop for s in recipe.season)) if crop]
    return [path for paths in given if paths for path in ([paths] if isinstance(paths, str) else paths)]


def _as_source(series: Series, crop: Crop) -> Series:
    """Without its values. A crop file with no `clumping` takes every leaf area as the true one."""
    effective = series.effective and crop.values["clumping"] != 1
    return replace(
        series, value=series.value[:0, :0].copy(), sd=series.sd[:0, :0].copy(), effective=effective
    )


def _layout(series: Series) -> tuple:
    lengths = None if series.days is None else series.days.tobytes()
    return (
        series.variable,
        series.day.tobytes(),
        lengths,
        series.depth_cm,
        series.sensor,
        series.effective,
        series.band,
        series.mixed,
        series.rescale,
    )


def _few(notes: Sequence[str], most: int = 6) -> list[str]:
    distinct = list(dict.fromkeys(notes))
    rest = len(distinct) - most
    return distinct[:most] + ([f"{rest} more such notes on the weather are left out."] if rest > 0 else [])
