"""Weather on a grid. Pixels index into its cells; it is never expanded to theirs."""

from __future__ import annotations

import threading
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.scene import Weather
from geoda.core.units import QUANTITIES, possible
from geoda.formats.rasters import geometry
from geoda.formats.rasters.discovery import source_name
from geoda.formats.rasters.stack import Stack, Window
from geoda.formats.weather_grids.files import open_weather_files
from geoda.recipe.source import Source
from geoda.sources import catalog
from geoda.sources.dispatch import is_product, open_stack
from geoda.sources.weather.air import vapour_pressures, wind_to_two_metres
from geoda.sources.weather.judge import Units

_BLOCK = 8  # cells across what is read at once
_OPTIONAL = ("srad", "sunshine", "wind", "vp", "et0")
_LOCK = threading.RLock()
_EVERYWHERE = Window()


@dataclass(eq=False)
class WeatherGrid:
    """Cells are numbered in row order. It pickles, and threads may share it."""

    name: str
    grid: GeoBox
    stacks: dict[str, list[Any]]  # by name, one for each member
    inputs: list[str]
    notes: list[str]
    units: Units | None = None  # None for a catalog's product, which needs no judging
    _blocks: dict[tuple[int, int], dict[int, Weather]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_blocks": {}}

    def cell_of(self, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
        """The cell at each point, or -1. An empty cell, as on a coast, gives way to a neighbour."""
        rows, columns = geometry.to_pixels(
            self.grid, np.asarray(lon, float), np.asarray(lat, float), geometry.LONLAT
        )
        height, width = self.grid.shape
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        cells = np.where(inside, np.floor(rows) * width + np.floor(columns), -1).astype(np.int64)
        unique, back = np.unique(cells, return_inverse=True)
        return np.array([self._with_weather(int(cell)) for cell in unique], np.int64)[back].reshape(
            cells.shape
        )

    def weather(self, cell: int) -> Weather:
        """Always the same object for one cell."""
        return self._block(int(cell))[int(cell)]

    def centre(self, cell: int) -> tuple[float, float]:
        """Longitude and latitude."""
        row, column = divmod(int(cell), self.grid.shape[1])
        t = self.grid.affine
        x, y = t.c + t.a * (column + 0.5), t.f + t.e * (row + 0.5)
        move = geometry.transformer(str(self.grid.crs), geometry.LONLAT)
        lon, lat = (x, y) if move is None else move.transform(x, y)
        return (lon + 180) % 360 - 180 if abs(lon) > 180 else lon, lat

    def elevation(self, cell: int) -> float:
        """In m; NaN unless the product gives it."""
        if "elevation" not in self.stacks or cell < 0:
            return np.nan
        row, column = divmod(int(cell), self.grid.shape[1])
        own = self.grid[row : row + 1, column : column + 1]
        return float(np.fmax.reduce(self.stacks["elevation"][0].read(own), axis=None))

    def _with_weather(self, cell: int) -> int:
        height, width = self.grid.shape
        row, column = divmod(cell, width)
        for down, across in sorted(np.ndindex(3, 3), key=lambda step: abs(step[0] - 1) + abs(step[1] - 1)):
            near_row, near_column = row + down - 1, column + across - 1
            near = near_row * width + near_column
            if (
                cell >= 0
                and 0 <= near_row < height
                and 0 <= near_column < width
                and near in self._block(near)
            ):
                return near
        return -1

    def _block(self, cell: int) -> dict[int, Weather]:
        row, column = divmod(cell, self.grid.shape[1])
        key = (row - row % _BLOCK, column - column % _BLOCK)
        if key not in self._blocks:
            with _LOCK:
                if key not in self._blocks:
                    self._blocks[key] = self._read(*key)
        return self._blocks[key]

    def _cells_from(self, top: int, left: int) -> GeoBox:
        height, width = self.grid.shape
        return self.grid[top : min(top + _BLOCK, height), left : min(left + _BLOCK, width)]

    def _read(self, top: int, left: int) -> dict[int, Weather]:
        onto, width = self._cells_from(top, left), self.grid.shape[1]
        first = max(self.stacks[name][0].day[0] for name in ("tmin", "tmax"))
        count = int((max(self.stacks[name][0].day[-1] for name in ("tmin", "tmax")) - first).astype(int)) + 1
        members = max(map(len, self.stacks.values()))
        daily = {}
        for name, stacks in self.stacks.items():
            if len(stacks) not in (1, members):
                raise InputError(f"{self.name}: {name} has {len(stacks)} members, but others have {members}.")
            values = np.stack([_on_days(stack, onto, first, count) for stack in stacks])
            daily[name] = np.broadcast_to(values, (members, *values.shape[1:]))
        daily = _standard(daily, self.name)
        found = {}
        for row, column in np.ndindex(*onto.shape):
            own = {name: np.array(values[..., row, column], np.float32) for name, values in daily.items()}
            own = {name: values for name, values in own.items() if np.isfinite(values).any()}
            if own.keys() >= {"tmin", "tmax", "rain"}:
                cell = (top + row) * width + left + column
                label = "{}, the cell at {:.3f}, {:.3f}".format(self.name, *self.centre(cell))
                found[cell] = Weather(label, first.astype(object), **own)
        return found


class RainGrid(WeatherGrid):
    """Rain alone, such as CHIRPS, to go with other sources of weather. Its temperatures are NaN."""

    def _read(self, top: int, left: int) -> dict[int, Weather]:
        onto, stacks = self._cells_from(top, left), self.stacks["rain"]
        first, last = stacks[0].day[[0, -1]]
        rain = np.stack(
            [_on_days(stack, onto, first, int((last - first).astype(int)) + 1) for stack in stacks]
        )
        rain = _possible({"rain": rain}, self.name)["rain"]
        unknown = np.full(rain.shape[:2], np.nan, np.float32)
        return {
            (top + row) * self.grid.shape[1] + left + column: Weather(
                self.name,
                first.astype(object),
                unknown,
                unknown,
                np.array(rain[..., row, column], np.float32),
            )
            for row, column in np.ndindex(*onto.shape)
            if np.isfinite(rain[..., row, column]).any()
        }


def open_weather(source: Source, window: Window = _EVERYWHERE, alone: bool = True) -> WeatherGrid:
    """Daily or hourly weather from files, an xarray object or a gridded product.

    A source that stands `alone` must have temperatures as well as rain, or borrow them.
    """
    name, notes, product_name = source_name(source), list[str](), source.catalog or source.product
    units = None
    if not alone and product_name and list(catalog.entry(product_name).roles) == ["rain"]:
        rain = _open_rain_product(source, window)
        stacks, grid, inputs, notes, lazy = {"rain": [rain]}, rain.grid, rain.inputs, [*rain.notes], True
    elif is_product(source) and (source.catalog or not source.product or catalog.is_saved(source)):
        product: Any = catalog.open_weather_product(source, window)
        if not isinstance(product, dict):
            raise InputError(f"{name} gives weather at points, not on a grid.")
        notes += [note for stack in product.values() for note in stack.notes]
        inputs = list(dict.fromkeys(path for stack in product.values() for path in stack.inputs))
        stacks, grid, lazy = {role: [stack] for role, stack in product.items()}, product["rain"].grid, True
    else:
        if source.product:  # its files state their own names and units, so only its name is checked
            from geoda.sources.catalog.opening import product_of

            product_of(source, "weather")
        files = open_weather_files(source, window, notes, alone)
        stacks, grid, inputs, lazy = files.stacks, files.grid, files.inputs, files.lazy
        units = Units(files.units, frozenset(source.units if isinstance(source.units, dict) else ()))
    if only_rain := list(stacks) == ["rain"]:
        notes.append(f"{name} has only rain, which replaces the rain of the other sources.")
    weather = (RainGrid if only_rain else WeatherGrid)(
        name, grid, stacks, inputs, list(dict.fromkeys(notes)), units
    )
    if not lazy and (cells := geometry.cells_within(grid, window.bounds)):
        row, column = ((axis.start + axis.stop) // 2 for axis in cells)
        weather._block(row * grid.shape[1] + column)  # its checks then fail before the run
    return weather


def _open_rain_product(source: Source, window: Window) -> Stack:
    unit = source.units.get("rain") if isinstance(source.units, dict) else source.units
    keys: dict[str, Any] = {"units": unit, "band": source.columns.get("rain", source.band), "columns": {}}
    return open_stack(source.model_copy(update=keys), "rain", window)


def _on_days(stack: Any, onto: GeoBox, first: np.datetime64, count: int) -> np.ndarray:
    values = np.full((count, *onto.shape), np.nan, np.float32)
    place = (stack.day - first).astype(int)
    wanted = (place >= 0) & (place < count)
    values[place[wanted]] = stack.read(onto)[wanted]
    return values


def _standard(daily: dict[str, np.ndarray], name: str) -> dict[str, np.ndarray]:
    """The variables of `Weather`, from whichever stand in for them."""
    if "daylight" in daily and "srad" in daily:  # Daymet's radiation is the mean over daylight
        daily["srad"] = daily["srad"] * daily["daylight"] / 24
    if "wind_10m" in daily:
        daily.setdefault("wind", daily["wind_10m"] * wind_to_two_metres(10.0))
    for _, pressure in vapour_pressures(daily):
        daily.setdefault("vp", pressure)
    return _possible(
        {role: daily[role] for role in ("tmin", "tmax", "rain", *_OPTIONAL) if role in daily}, name
    )


def _possible(daily: dict[str, np.ndarray], name: str) -> dict[str, np.ndarray]:
    """A few impossible values become gaps; many mean a wrong unit."""
    kept = {}
    for role, values in daily.items():
        values = np.where((values < 0) & (values > -0.2), 0, values) if role in ("rain", "srad") else values
        good = possible(role, values)
        if good.sum() < 0.8 * np.isfinite(values).sum():
            raise InputError(
                f"{name}: {role} runs from {np.nanmin(values):.6g} to {np.nanmax(values):.6g}, which is "
                f"impossible in {QUANTITIES[role].unit}. State its unit, as in `units: {{{role}: UNIT}}`."
            )
        kept[role] = np.where(good, values, np.nan)
    return kept
