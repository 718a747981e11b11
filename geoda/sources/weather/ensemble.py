"""The weather of any unit, from one source or from several as an ensemble."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError, listing, suggestion
from geoda.core.scene import Weather
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.files import input_names, source_name
from geoda.formats.tables.ids import loosely
from geoda.recipe.source import Source
from geoda.sources.dispatch import is_gridded
from geoda.sources.places.fields import Fields, id_column
from geoda.sources.weather.stations import VARIABLES, Network, Station, on_days, span
from geoda.sources.weather.table import read_stations

if TYPE_CHECKING:
    from geoda.sources.weather.rasters import WeatherGrid


@dataclass(eq=False)
class WeatherSources:
    """It hands out one `Weather` object for each distinct place. It pickles, and threads may share it."""

    networks: list[Network] = field(default_factory=list)
    grids: list[WeatherGrid] = field(default_factory=list)
    inputs: list[str] = field(default_factory=list)
    _made: dict[Hashable, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"_made": {}}

    def cells(self, lon: np.ndarray, lat: np.ndarray) -> list[np.ndarray]:
        """For each gridded source, the cell at each point, or -1."""
        return [grid.cell_of(lon, lat) for grid in self.grids]

    def at(
        self, lon: float, lat: float, cells: tuple[int, ...], names: tuple[str | None, ...]
    ) -> Station | None:
        """`names` holds the station to take from each network, or None to interpolate."""
        if any(cell < 0 for cell in cells):
            return None
        between = any(name is None for name in names)
        key = ((lon, lat) if between else None, cells, names)
        return self._once(key, lambda: self._station(lon, lat, cells, names))

    def station_names(self, fields: Fields | None, position: int) -> tuple[str | None, ...]:
        """The `names` for a field, or with position -1 for a unit in none."""
        return tuple(_station_name(network, fields, position) for network in self.networks)

    def _once(self, key: Hashable, make: Callable[[], Any]) -> Any:
        return self._made[key] if key in self._made else self._made.setdefault(key, make())

    def _station(
        self, lon: float, lat: float, cells: tuple[int, ...], names: tuple[str | None, ...]
    ) -> Station:
        found = [
            network.at(lon, lat) if name is None else network.named(name)
            for network, name in zip(self.networks, names, strict=True)
        ]
        for grid, cell in zip(self.grids, cells, strict=True):
            found.append(Station(grid.weather(cell), *grid.centre(cell), grid.elevation(cell)))
        if len(found) == 1:
            return found[0]
        elevation = next((each.elevation for each in found if np.isfinite(each.elevation)), np.nan)
        return replace(found[0], weather=combine([each.weather for each in found]), elevation=elevation)


def open_weather_sources(
    sources: list[Source], fields: Fields | None, local: Window, remote: Window, notes: list[str]
) -> WeatherSources:
    opened, alone = WeatherSources(), len(sources) == 1
    for source in sources:
        name, window = source_name(source), local if source.path or hasattr(source.data, "dims") else remote
        if is_gridded(source):
            from geoda.sources.weather.rasters import open_weather

            opened.grids.append(grid := open_weather(source, window, alone))
            opened.inputs += grid.inputs
            notes += grid.notes
        else:
            opened.networks.append(Network(name, read_stations(source, id_column(fields), alone, notes)))
            opened.inputs += input_names(source)
    for network in opened.networks:
        stations = network.stations.values()
        if not alone and not any(np.isfinite(station.weather.tmax).any() for station in stations):
            notes.append(f"{network.name} has only rain, which replaces the rain of the other sources.")
    return opened


def combine(records: list[Weather]) -> Weather:
    """Each record adds its members. One that has only rain replaces the others' rain where it has any."""
    first, count = span(records)
    full = [record for record in records if np.isfinite(record.tmax).any()]
    name = " and ".join(record.name for record in records)
    if not full:
        raise InputError(f"{name} hold only rain. Add a source with tmin and tmax to `weather`.")
    daily = {
        variable: np.concatenate([on_days(record, variable, first, count) for record in full])
        for variable in VARIABLES
        if any(getattr(record, variable) is not None for record in full)
    }
    if gauges := [on_days(record, "rain", first, count) for record in records if record not in full]:
        rain = np.concatenate(gauges)
        members = np.arange(max(len(rain), len(daily["rain"])))
        daily = {variable: values[members % len(values)] for variable, values in daily.items()}
        rain = rain[members % len(rain)]
        daily["rain"] = np.where(np.isnan(rain), daily["rain"], rain)
    return Weather(name, first, **daily)


def _station_name(network: Network, fields: Fields | None, position: int) -> str | None:
    stations = network.stations
    if fields is not None and position >= 0:
        asked = fields.overrides[position].station
        if (asked or fields.ids[position]) in stations:
            return asked or fields.ids[position]
        if len(alike := network.spellings.get(loosely(asked or fields.ids[position]), [])) == 1 and (
            asked or not network.placed
        ):
            return alike[0]
        if asked and "" not in stations:
            raise InputError(
                f"{fields.describe(position)} names station `{asked}`, which {network.name} lacks. "
                + suggestion(asked, stations)
            )
    if len(stations) == 1:
        return next(iter(stations))
    if len(network.placed) < len(stations):
        unit = f"field {fields.ids[position]}" if fields is not None and position >= 0 else "each unit"
        raise InputError(
            f"{network.name} has several stations ({listing(stations, 5)}), and nothing says which serves "
            f"{unit}. Give every station `lat` and `lon`, or give the fields a `station` column."
        )
    return None
