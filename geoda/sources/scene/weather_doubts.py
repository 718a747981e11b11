"""Put the user's own weather to the judge, at a few of the run's places."""

from datetime import date, timedelta

import numpy as np

from geoda.core.scene import Weather
from geoda.sources.scene.blocks import OpenScene
from geoda.sources.scene.sites import Places
from geoda.sources.weather.judge import Setting, Units, judge

_MOST_PLACES = 200
_SUMMER_DAYS, _WINTER_DAYS = 150, 270  # from sowing until most crops are ripe
_AUTUMN = (9, 10, 11)  # in the north


def weather_doubts(
    scene: OpenScene, places: Places, days: list[tuple[date, date, date]], as_of: date | None
) -> list[str]:
    """One for each source and variable. `days`: the start, sowing and last day that units may have."""
    maker, weather, doubts = scene.maker, scene.maker.weather, dict[tuple[int, str], str]()
    judged: set[tuple[Weather, int]] = set()
    count = len(places.field)
    for unit in np.linspace(0, count - 1, min(count, _MOST_PLACES)).astype(int).tolist():
        position, (lon, lat) = int(places.field[unit]), places.spots[places.spot[unit]].tolist()
        records: list[tuple[Weather, Units]] = []
        for network, name in zip(
            weather.networks, weather.station_names(maker.plan.fields, position), strict=True
        ):
            near = (
                network.placed[network.distances_km(lon, lat).argmin()]
                if name is None
                else network.stations[name]
            )
            records.append((near.weather, near.units))
        for grid, cells in zip(weather.grids, places.cells, strict=True):
            if grid.units and cells[unit] >= 0:
                records.append((grid.weather(cells[unit]), grid.units))
                lat = grid.centre(cells[unit])[1] if scene.level == "pixel" else lat
        setting = _setting(scene, position, lat, days, as_of)
        for source, (record, units) in enumerate(records):
            if (key := (record, setting.sowing.year)) not in judged:
                judged.add(key)
                for variable, doubt in judge(record, units, setting).items():
                    doubts.setdefault((source, variable), doubt)
    return list(doubts.values())


def _setting(
    scene: OpenScene, position: int, latitude: float, days: list[tuple[date, date, date]], as_of: date | None
) -> Setting:
    plan = scene.maker.plan
    own = plan.overrides(position, 0)
    _, sowing, last = next((each for each in days if each[1] == own.sowing), days[len(days) // 2])
    month = sowing.month if latitude >= 0 else (sowing.month + 5) % 12 + 1
    last = min(
        last, sowing + timedelta(_WINTER_DAYS if month in _AUTUMN else _SUMMER_DAYS), as_of or date.max
    )
    is_rainfed = (own.irrigation or plan.irrigation) == "none"
    # The months before sowing fill the soil.
    return Setting(latitude, sowing - timedelta(120), sowing, last, is_rainfed)
