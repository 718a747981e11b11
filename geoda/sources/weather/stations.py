"""Weather between stations."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta

import numpy as np

from geoda.core.scene import Weather
from geoda.formats.tables.ids import loosely
from geoda.sources.weather.judge import Units

OPTIONAL = ("srad", "sunshine", "wind", "vp", "et0")
VARIABLES = ("tmin", "tmax", "rain", *OPTIONAL)
NEIGHBOURS = 8
REACH_KM = 300.0  # beyond the nearest station
_EARTH_RADIUS_KM = 6371.0


@dataclass(frozen=True, eq=False)
class Station:
    """Its place is NaN where unknown."""

    weather: Weather
    lon: float
    lat: float
    elevation: float  # m
    units: Units = field(default_factory=Units)


class Network:
    """The stations of one table."""

    def __init__(self, name: str, stations: dict[str, Station]) -> None:
        self.name, self.stations = name, stations
        self.spellings: dict[str, list[str]] = {}
        for key in stations:
            self.spellings.setdefault(loosely(key), []).append(key)
        self.placed = [station for station in stations.values() if np.isfinite(station.lon + station.lat)]
        self._lon, self._lat = np.array([[s.lon, s.lat] for s in self.placed]).reshape(-1, 2).T

    @property
    def interpolates(self) -> bool:
        return len(self.placed) > 1

    def distances_km(self, lon: float, lat: float) -> np.ndarray:
        """Along the great circle to each placed station."""
        north, east = np.radians(self._lat - lat), np.radians(self._lon - lon)
        across = np.cos(np.radians(lat)) * np.cos(np.radians(self._lat))
        half_chord = np.sqrt(np.sin(north / 2) ** 2 + across * np.sin(east / 2) ** 2)
        return 2 * _EARTH_RADIUS_KM * np.arcsin(np.minimum(half_chord, 1))

    def named(self, name: str) -> Station:
        """A station's own record, with its gaps covered by its neighbours."""
        own = self.stations[name]
        if not self.interpolates or not np.isfinite(own.lon + own.lat):
            return own
        around = self.at(own.lon, own.lat).weather
        first, count = span([around, own.weather])
        daily = {}
        for variable in VARIABLES:
            if getattr(around, variable) is not None:
                values = on_days(own.weather, variable, first, count)
                daily[variable] = np.where(np.isnan(values), on_days(around, variable, first, count), values)
        return replace(own, weather=Weather(own.weather.name, first, **daily))

    def at(self, lon: float, lat: float) -> Station:
        """Inverse-distance-squared weights, day by day over the stations that report.

        Weights taper to zero at the first station left out (Franke and Little), so maps show no edges.
        """
        distance = np.maximum(self.distances_km(lon, lat), 1e-3)
        order = np.argsort(distance, kind="stable")
        radius = distance[order[0]] + REACH_KM
        if len(order) > NEIGHBOURS:
            radius = min(radius, distance[order[NEIGHBOURS]] + 1e-6)
        near = [n for n in order if distance[n] < radius]
        if len(near) == 1:
            return self.placed[near[0]]
        weights = ((radius - distance[near]) / distance[near]) ** 2
        records = [self.placed[n].weather for n in near]
        first, count = span(records)
        daily = {
            variable: _mean(
                np.stack([on_days(record, variable, first, count) for record in records]), weights
            )
            for variable in VARIABLES
            if any(getattr(record, variable) is not None for record in records)
        }
        elevation = float(_mean(np.array([self.placed[n].elevation for n in near]), weights))
        weather = Weather(f"{self.name}, interpolated to {lon:.3f}, {lat:.3f}", first, **daily)
        return Station(weather, lon, lat, elevation)


def span(records: Sequence[Weather]) -> tuple[date, int]:
    """The first day and the number of days that hold all the records."""
    first = min(record.first_day for record in records)
    end = max(record.first_day + timedelta(record.rain.shape[1]) for record in records)
    return first, (end - first).days


def on_days(record: Weather, variable: str, first: date, count: int) -> np.ndarray:
    """One variable (member, day) over a span that holds the record."""
    members, own = record.rain.shape
    values = np.full((members, count), np.nan, np.float32)
    if (known := getattr(record, variable)) is not None:
        start = (record.first_day - first).days
        values[:, start : start + own] = known
    return values


def _mean(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    weights = np.where(np.isnan(values), 0.0, weights.reshape(-1, *[1] * (values.ndim - 1)))
    with np.errstate(invalid="ignore"):
        return ((np.nan_to_num(values) * weights).sum(axis=0) / weights.sum(axis=0)).astype(np.float32)
