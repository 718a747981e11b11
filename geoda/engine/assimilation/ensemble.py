"""The ensemble of one season at one site, with all that its units share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from functools import lru_cache
from typing import Generic, TypeVar

import numpy as np

from geoda.core.errors import InputError
from geoda.core.scene import Season, Series, Site
from geoda.core.variables import WHOLE_YEAR
from geoda.engine.assimilation.level import Level, level_of
from geoda.engine.assimilation.schedule import Curve, Schedule
from geoda.engine.kernel.clock import timed
from geoda.engine.kernel.loop import Programme, run_free
from geoda.engine.prior import members
from geoda.engine.prior.footprint import with_companions
from geoda.engine.prior.forcing import Forcing, build_forcing
from geoda.engine.prior.husbandry import Keeping
from geoda.engine.prior.period import Period, plan_period
from geoda.engine.prior.weather import prepare
from geoda.engine.prior.whole_year import to_year_end
from geoda.engine.settings import Settings
from geoda.model.crops import Crop
from geoda.model.pack import LANES, LEVELS
from geoda.sensors import optical

T = TypeVar("T")


class _kept(Generic[T]):
    """A `cached_property` without its lock, which in Python 3.11 lets one thread in for all instances."""

    def __init__(self, compute: Callable[["Ensemble"], T]) -> None:
        self.compute = compute

    def __get__(self, ensemble: "Ensemble", _: type) -> T:
        return ensemble.__dict__.setdefault(self.compute.__name__, self.compute(ensemble))


def plan_periods(site: Site, crops: Sequence[Crop], settings: Settings) -> list[Period]:
    """Each season's period. In a rotation, one starts on the day after the one before ends."""
    record = prepare(site.weather, site.latitude, site.elevation, settings.as_of)
    periods, start = [], None
    for index, (season, crop) in enumerate(zip(site.seasons, crops, strict=True)):
        following = site.seasons[index + 1].sowing if index + 1 < len(site.seasons) else None
        if following and (following - season.sowing).days < 30:
            raise InputError(
                f"season: the sowing on {following} follows that on {season.sowing}. "
                "List a rotation's seasons in order, at least a month apart."
            )
        periods.append(plan_period(record, site.latitude, crop, season, settings.as_of, start, following))
        start = periods[-1].start + timedelta(periods[-1].length)
    if {*WHOLE_YEAR} & {*settings.layers}:
        periods[-1] = to_year_end(periods[-1], record, site.latitude, len(periods) > 1)
    return periods


@dataclass(frozen=True)
class FreeRun:
    """A free run's readings, (column, member), in the schedule's `seen` and `report` columns."""

    predicted: np.ndarray
    reported: np.ndarray
    water_factor: float  # the members' mean transpiration over its demand


@dataclass(frozen=True, eq=False)
class Ensemble:
    settings: Settings
    crop: Crop
    site: Site
    season: Season
    period: Period
    schedule: Schedule
    sources: Sequence[Series]  # the observations, without their values
    before: "Ensemble | None" = None  # the season before, in a rotation
    _runs: dict[int, FreeRun] = field(default_factory=dict, init=False)
    groups: dict[int, np.ndarray] = field(default_factory=dict, init=False)  # the smoother's, by their size

    @property
    def forcing(self) -> Forcing:
        s = self.settings
        return build_forcing(self.period, self.crop, self.season, s.seed, s.irrigation.season)

    @_kept
    def details(self) -> np.ndarray:
        return self.schedule.slots["detail"][self.schedule.ordered("report")]

    @_kept
    def level(self) -> Level:
        schedule, usual = self.schedule, self.free_run().predicted.mean(axis=1)
        seen = [(self.sources[channel], schedule.seen_days[own], own) for channel, _, own in schedule.seen]
        return level_of(seen, usual, schedule.in_footprint, self.crop, self.season, self.period)

    @_kept
    def unstressed(self) -> FreeRun:
        """The run of a crop that lacks no water, and is sown in full."""
        packs = self.prior(1)
        packs["crop_coefficient"] = 0
        packs["leaf_area"] /= members.watering_of(self.season, self.period) ** self.crop.values["thinning"]
        return self._run(packs)

    def prior(self, count: int, first: int = 0, soil_from: np.ndarray | None = None) -> np.ndarray:
        """Packs on the first day. In a rotation their soil is `soil_from`'s, or else a free run's."""
        packs = members.draw_prior(
            self.settings, self.crop, self.site, self.season, self.period, count, first
        )
        if self.before:
            if soil_from is None:
                soil_from = self.before.prior(count, first)
                self.before.read_free(soil_from, first)
            members.carry_soil(packs, soil_from, self.season.residue_n)
        return packs

    def curves(self, count: int, first: int = 0) -> np.ndarray:
        """The optical sensors' response for each member, float32 (pack, curve, term, lane)."""
        curves = np.empty((count, len(self.schedule.curves), optical.TERMS, LANES), np.float32)
        keeping = Keeping.of(self.season)
        for index, curve in enumerate(self.schedule.curves):
            curves[:, index] = _response(curve, self.crop, keeping, self.settings.seed, count, first)
        return curves

    def programme(self, count: int, first: int = 0, free: bool = False) -> Programme:
        """Unless the run is `free`, members read the canopy at levels of their own, to be estimated."""
        forcing, schedule, slots = self.forcing, self.schedule, self.schedule.slots
        if not free and schedule.seen and self.settings.filter and not self.settings.filter.direct:
            slots = slots.copy()
            slots["level"][schedule.ordered("seen")] = self.level.strongest(LEVELS)
        return Programme(
            forcing.weather, forcing.days[None], schedule.needed, slots, self.curves(count, first)
        )

    def read_free(self, packs: np.ndarray, first: int = 0) -> np.ndarray:
        """Run `packs` to the end of the season, and return what each slot read."""
        schedule, programme = self.schedule, self.programme(len(packs), first, free=True)
        with timed(len(packs) > 1):
            if not schedule.in_footprint.any():
                return run_free(packs, programme)
            around = run_free(with_companions(packs, self.settings.augment)[len(packs) :], programme)
            return np.where(schedule.slots["footprint"][:, None], around, run_free(packs, programme))

    def free_run(self, packs: int = 0) -> FreeRun:
        """The run with no observations. More `packs` than the settings' add to the largest run so far."""
        packs = max(packs, self.settings.packs)
        if packs not in self._runs:
            first = max((count for count in list(self._runs) if count < packs), default=0)
            run = self._run(self.prior(packs - first, first), first)
            if before := self._runs.get(first):
                predicted = np.hstack([before.predicted, run.predicted])
                run = FreeRun(predicted, np.hstack([before.reported, run.reported]), run.water_factor)
            self._runs[packs] = run
        return self._runs[packs]

    def _run(self, packs: np.ndarray, first: int = 0) -> FreeRun:
        readings = self.read_free(packs, first)
        met = (packs["season_transpiration"].sum() + 1e-6) / (packs["season_demand"].sum() + 1e-6)
        return FreeRun(
            readings[self.schedule.ordered("seen")], readings[self.schedule.ordered("report")], float(met)
        )


@lru_cache(maxsize=256)
def _response(curve: Curve, crop: Crop, keeping: Keeping, seed: int, count: int, first: int) -> np.ndarray:
    normals = members.optical_draws(crop, keeping, seed, count, first)
    return optical.response(*curve, normals).reshape(optical.TERMS, count, LANES).transpose(1, 0, 2)
