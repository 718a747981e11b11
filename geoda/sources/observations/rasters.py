"""Gridded observations as the `Series` that the engine takes, for pixels or for fields."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import reduce
from typing import TYPE_CHECKING

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.filter_kinds import FILTERS
from geoda.core.scene import Series
from geoda.core.variables import CANOPY, RETRIEVED
from geoda.formats.rasters.checks import patches
from geoda.formats.rasters.geometry import LONLAT, extent, moved, pixel_metres
from geoda.formats.rasters.stack import Stack, Window
from geoda.recipe.source import Observation
from geoda.sensors.indices import INDICES
from geoda.sources.observations import canopy_steps, signals
from geoda.sources.observations.bands import entry_name, open_stacks, product_of
from geoda.sources.observations.errors import (
    error_sd,
    footprint_sd,
    least_sd,
    neighbourhood_sd,
    period_factor,
)
from geoda.sources.observations.reflectance_offset import (
    check_not_twice,
    missed_landsat_offset,
    missed_offset,
)

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

__all__ = ["SPREAD_FILTERS", "GriddedObservation", "error_sd", "merge_same_day", "open_observation"]

SPREAD_FILTERS = tuple(name for name, declared in FILTERS.items() if declared.pixel_spread)
_LEAST_CLEAR = 0.5  # of the area that a field shows on its clearest date
_WIDEST_PURE_M = 100.0  # a wider pixel holds other cover too
_EVERYWHERE = Window()


@dataclass(eq=False)
class GriddedObservation:
    """One entry of `observations`. It pickles, and threads may share it."""

    entry: Observation
    stacks: dict[str, Stack]  # by band role, or one under the variable's name
    sd: Stack | None
    grid: GeoBox  # that of its finest band
    day: np.ndarray  # datetime64[D]: the dates that all bands have
    sensor: str | None
    spread: bool  # the error is the spread of the pixels round about
    footprint_sd: float  # m3/m3, for soil moisture
    inputs: list[str]
    notes: list[str] = field(default_factory=list)
    unchecked: Window | None = None  # where to look at lazy values, once they are first needed

    def read(self, onto: GeoBox) -> list[Series]:
        """A series for each band, or one. Its units are the pixels of `onto` in row order."""
        values, sd = self._pixels(onto.pad(1) if self.spread else onto)
        spread = None
        if self.spread:
            spread = neighbourhood_sd(values).reshape(*values.shape[:2], -1)
            values, sd = values[..., 1:-1, 1:-1], None if sd is None else sd[..., 1:-1, 1:-1]
        shape = (*values.shape[:2], -1)
        return self._series(values.reshape(shape), None if sd is None else sd.reshape(shape), spread)

    def read_fields(self, fields: GeoDataFrame) -> list[Series]:
        """The same for the means of fields, on the dates when at least half of a field is clear."""
        from geoda.formats.rasters.coverage import polygon_moments

        def layers(onto: GeoBox) -> np.ndarray:
            values, sd = self._pixels(onto)
            sd = np.full_like(values, np.nan) if sd is None else np.where(np.isnan(values), np.nan, sd)
            return np.stack([values, sd]).reshape(-1, *onto.shape)

        shape = (2, len(self._bands), len(self.day), len(fields))
        moments = polygon_moments(fields, self.grid, layers, int(np.prod(shape[:3])))
        area, (values, sd) = moments.area.reshape(shape)[0], moments.mean.reshape(shape).astype(np.float32)
        values[area < _LEAST_CLEAR * area.max(axis=1, keepdims=True)] = np.nan
        spread = moments.sd.reshape(shape)[0].astype(np.float32)
        if self.entry.variable == "soil_moisture":
            sd = np.hypot(np.where(np.isnan(sd), error_sd(self.entry, values, satellite=True), sd), spread)
        # Pixels share their errors, so the mean of their sds is the sd of their mean.
        return self._series(values, sd, np.where(spread > 0, spread, np.nan) if self.spread else None)

    @property
    def mixed(self) -> bool:
        return (
            round(pixel_metres(self.grid)) > _WIDEST_PURE_M if self.entry.mixed is None else self.entry.mixed
        )

    @property
    def _effective(self) -> bool:
        """By default, whether geoda retrieved it: here from the bands, or before with `geoda.retrieve`."""
        entry = self.entry
        if entry.effective is not None or entry.variable not in RETRIEVED:
            return bool(entry.effective)
        array = getattr(entry.data, "data_vars", {}).get(entry.band or entry.variable, entry.data)
        return entry.variable not in self.stacks or bool(getattr(array, "attrs", {}).get("effective"))

    @property
    def days(self) -> np.ndarray | None:
        et = self.stacks.get("et")
        return None if et is None or et.days is None else et.days[np.isin(np.asarray(et.day), self.day)]

    @property
    def _bands(self) -> list[str | None]:
        return list(self.stacks) if self.entry.variable == "reflectance" else [None]

    def _pixels(self, onto: GeoBox) -> tuple[np.ndarray, np.ndarray | None]:
        """Values (band, time, y, x), and their own sd if they have one."""
        if window := self.unchecked:
            self.check(window)
            self.unchecked = None
        bands = {role: self._on_days(stack, onto) for role, stack in self.stacks.items()}
        variable, sd = self.entry.variable, None if self.sd is None else self._on_days(self.sd, onto)
        if variable == "reflectance":
            values = np.stack(list(bands.values()))
        elif variable in bands:
            values = signals.without_zero_gaps(variable, bands[variable])[None]
        elif variable in INDICES:
            values = canopy_steps.index(variable, bands)[None]
        else:
            _, south, _, north = moved(extent(self.grid), self.grid.crs, LONLAT)
            found = canopy_steps.retrieve(
                variable, bands, self.day, self.sensor or "generic", (south + north) / 2
            )
            values, sd = found[:1], found[1] if sd is None and self.entry.error is None else sd
        return values, None if sd is None else np.broadcast_to(sd, values.shape)

    def _on_days(self, stack: Stack, onto: GeoBox) -> np.ndarray:
        values, own = stack.read(onto), np.asarray(stack.day)
        if np.array_equal(own, self.day):
            return values
        place = np.minimum(np.searchsorted(own, self.day), len(own) - 1)
        return np.where((own[place] == self.day)[:, None, None], values[place], np.nan)

    def _series(self, values: np.ndarray, own: np.ndarray | None, spread: np.ndarray | None) -> list[Series]:
        entry, sd = self.entry, error_sd(self.entry, values, satellite=True)
        sd *= period_factor(entry, self.days)[:, None]
        for better in (spread, own):
            if better is not None:
                sd = np.where(np.isnan(better), sd, np.maximum(better, np.float32(least_sd(entry.variable))))
        if self.footprint_sd:
            sd = np.hypot(sd, np.float32(self.footprint_sd))
        if entry.smooth:
            values, widening = canopy_steps.smooth(entry.variable, values, self.day)
            sd = sd * widening
        template = Series(
            entry.variable,
            self.day,
            values[0],
            sd[0],
            days=self.days,
            depth_cm=entry.depth or (0.0, 5.0),
            sensor=self.sensor if entry.variable in (*INDICES, "reflectance") else None,
            rescale=entry.variable == "soil_moisture" and entry.rescale is not False,
            mixed=self.mixed,
            effective=self._effective,
        )
        return [replace(template, value=values[n], sd=sd[n], band=band) for n, band in enumerate(self._bands)]

    def check(self, window: Window) -> None:
        """Look at a few patches for a missed offset, and for a signal that is not what it is called."""
        entry, name = self.entry, entry_name(self.entry)
        boxes = [self.grid[cells] for cells in patches(self.grid, window.bounds)]
        if not boxes or entry.catalog:
            return

        def sampled(stack: Stack) -> np.ndarray:
            return np.hstack([self._on_days(stack, box).reshape(len(self.day), -1) for box in boxes])

        if entry.variable in self.stacks and entry.variable in CANOPY and not self.unchecked:
            values = sampled(self.stacks[entry.variable])
            self.notes += signals.zero_doubts(entry, self.day[:, None], values, name)
            self.notes += signals.range_doubts(entry, self.day, values, self.mixed, name)
        visible, nir = (
            self.stacks.get(a) or self.stacks.get(b) for a, b in (("red", "green"), ("nir", "nir08"))
        )
        if visible is None:
            return
        red = sampled(visible)
        check_not_twice(name, self.day, red)
        sources = [entry, *(entry.bands.values() if isinstance(entry.bands, dict) else ())]
        if nir is None:
            return
        infrared, sensor = sampled(nir), self.sensor or "generic"
        message = None
        if sensor.startswith(("landsat", "generic")):
            scale = next((source.scale for source in sources if source.scale), None)
            message = missed_landsat_offset(name, self.day, red, infrared, scale)
        if sensor in ("generic", "sentinel-2"):
            message = message or missed_offset(name, self.day, red, infrared)
        if message and all(source.offset is None for source in sources):
            raise InputError(message)
        if message:
            self.notes.append(f"{name}: red reflectance is high over dense crops. Check `offset`.")


def open_observation(
    entry: Observation, window: Window = _EVERYWHERE, filter_name: str | None = None
) -> GriddedObservation:
    """Open and check an entry whose source is gridded.

    Pass the recipe's `filter.name`: `SPREAD_FILTERS` take the error from the spread of the pixels.
    Put what all entries give for one block through `merge_same_day`.
    """
    stacks, sd = open_stacks(entry, window)
    name, product, every = entry_name(entry), product_of(entry), [*stacks.values(), *filter(None, [sd])]
    dates = [np.asarray(stack.day) for stack in stacks.values()]
    day = reduce(np.intersect1d, dates)
    if not day.size:
        raise InputError(
            f"{name}: the bands {' and '.join(stacks)} have no date in common. Check their paths."
        )
    if sd is not None and not np.isin(day, np.asarray(sd.day)).any():
        raise InputError(f"{sd.name} shares no date with {name}. Check the path of `sd`.")
    notes = list(dict.fromkeys(note for stack in every for note in stack.notes))
    if (unpaired := np.setdiff1d(np.concatenate(dates), day)).size:
        notes.append(f"{name}: left out for want of a band: {', '.join(map(str, unpaired))}.")
    # A period that ends later holds what an in-season run must not know.
    if window.last_day and not (day := day[day <= np.datetime64(window.last_day)]).size:
        raise InputError(
            f"{name} has no period that ends by {window.last_day}. Remove it, or run for longer."
        )
    grid = min((stack.grid for stack in stacks.values()), key=pixel_metres)
    footprint = (product and product.footprint_m) or pixel_metres(grid)
    widening = footprint_sd(footprint) if entry.variable == "soil_moisture" else 0.0
    if widening > 0.005:
        notes.append(
            f"{name}: its error is widened by {widening:.3f} m3/m3 for a footprint of {footprint:.0f} m."
        )
    observation = GriddedObservation(
        entry,
        stacks,
        sd,
        grid,
        day,
        sensor=_sensor(entry, stacks),
        spread=filter_name in SPREAD_FILTERS and entry.error is None and entry.variable != "soil_moisture",
        footprint_sd=widening,
        inputs=list(dict.fromkeys(path for stack in every for path in stack.inputs)),
        notes=notes,
    )
    if any(getattr(stack, "lazy", False) for stack in every):
        observation.unchecked = window
    else:
        observation.check(window)
    return observation


def merge_same_day(series: list[Series]) -> list[Series]:
    """Count two scenes of one day once: where series of a variable both see a unit, the first is kept.

    The scene calls this on the series of all entries, for each block. Soil moisture is left alone, since
    each of its products is another instrument with its own bias.
    """
    merged: list[Series] = []
    for later in series:
        for earlier in merged:
            if (earlier.variable, earlier.band) != (
                later.variable,
                later.band,
            ) or later.variable == "soil_moisture":
                continue
            _, first, second = np.intersect1d(earlier.day, later.day, return_indices=True)
            same = _lengths(earlier)[first] == _lengths(later)[second]
            if same.any():
                value, first, second = later.value.copy(), first[same], second[same]
                value[second] = np.where(np.isnan(earlier.value[first]), value[second], np.nan)
                later = replace(later, value=value)
        merged.append(later)
    return merged


def _sensor(entry: Observation, stacks: dict[str, Stack]) -> str | None:
    """The optical sensor by its standard name, if one is named. It must have the entry's bands."""
    product = product_of(entry)
    named = entry.sensor or (product.sensor if product else None)
    if named is None or (entry.variable in stacks and entry.variable not in INDICES):
        return None
    from geoda.sensors.optical import canonical_sensor, check_band

    for role in stacks:
        check_band(canonical_sensor(named), role)
    return canonical_sensor(named)


def _lengths(series: Series) -> np.ndarray:
    return np.ones(len(series.day), int) if series.days is None else series.days
