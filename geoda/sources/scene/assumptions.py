"""What the recipe left open, told to the user; and checks that need every input open."""

from datetime import date

import numpy as np

from geoda.core.errors import InputError, listing
from geoda.formats.rasters.stack import Window
from geoda.recipe import Recipe
from geoda.recipe.source import Observation
from geoda.sensors.soil_moisture import FEWEST_VALUES
from geoda.sources.management.seasons import Plan
from geoda.sources.scene.blocks import OpenScene
from geoda.sources.scene.sites import Places

_FAR_KM, _TOO_FAR_KM = 100.0, 1500.0


def defaults(recipe: Recipe, scene: OpenScene) -> list[str]:
    plan = scene.maker.plan
    own = plan.fields.overrides if plan.fields else []

    def lacks(name: str) -> bool:
        return not own or any(getattr(each, name) is None for each in own)

    first, irrigation = recipe.season[0], recipe.management.irrigation
    assumed = {
        "No soil is given: loam with a wide prior is assumed.": recipe.soil is None
        and len(scene.maker.soils) < max(len(own), 1),
        "No initial soil water is given: it comes from the prior and the spin-up.": recipe.initial is None,
        "No start is given: the run starts on 1 January of the sowing year, or with the weather.": (
            first.start is None and lacks("start")
        ),
        "No end is given: each member's season ends at its maturity.": (
            any(season.end is None for season in recipe.season) and lacks("harvest")
        ),
        "The sowing date is taken to be known to 7 days (sd).": first.sowing_sd == 7
        and (first.sowing is not None or not lacks("sowing")),
        "No sowing date is given: it is found from the climate and the observations.": first.sowing is None
        and lacks("sowing"),
        "The crop is taken to be rainfed.": irrigation.mode == "none" and lacks("irrigation"),
        "Of the irrigation, 0.85 is taken to reach the soil.": (
            irrigation.mode != "none" and irrigation.efficiency == 0.85 and lacks("irrigation_efficiency")
        ),
        "Nitrogen is taken not to limit growth.": (
            plan.fertiliser is None and any(season.fertiliser is None for season in recipe.season)
        ),
        "The crop is most likely fertilised: for smallholders who cannot, say `management.inputs: low`.": (
            plan.fertiliser is None and recipe.management.inputs is None and lacks("inputs")
        ),
        "`grid` is not used at the field level.": (
            scene.level == "field" and bool(recipe.grid.crs or recipe.grid.resolution)
        ),
        "Some land is marked as irrigated, but `management.irrigation` is none, so it gets no water.": (
            irrigation.mode == "none" and any(each.irrigated and not each.irrigation for each in own)
        ),
    }
    return [sentence for sentence, holds in assumed.items() if holds]


def unused_events(plan: Plan, window: Window) -> list[str]:
    """A table of another year would otherwise pass for a season without water or nitrogen."""
    first, last = window.first_day or date.min, window.last_day or date.max
    notes = []
    for kind, table in (("irrigation", plan.irrigation_events), ("fertiliser", plan.fertiliser)):
        days = [day for events in table.values() for day, _ in events] if isinstance(table, dict) else []
        if days and not any(first <= day <= last for day in days):
            notes.append(
                f"The {kind} events ({min(days)} to {max(days)}) all lie outside the run. Check their year."
            )
    return notes


def check_daily(recipe: Recipe, name: str, days: np.ndarray | None) -> None:
    irrigation = recipe.management.irrigation
    if (
        days is not None
        and days.max() > 1
        and irrigation.mode == "estimate"
        and irrigation.estimate in ("con", "seq")
    ):
        raise InputError(
            f"management.irrigation: `{irrigation.estimate}` needs daily ET, and {name} comes in periods "
            f"of up to {days.max()} days. Use `estimate: policy` or `estimate: balance`, which take totals."
        )


def rescaling(recipe: Recipe, entry: Observation, name: str, day: np.ndarray, gridded: bool) -> list[str]:
    """Soil moisture with too few values to tell its bias is not used."""
    if entry.variable != "soil_moisture" or not (gridded if entry.rescale is None else entry.rescale):
        return []
    advice = "Give a longer record, or add `rescale: false` if it has no bias."
    if len(day) < FEWEST_VALUES:
        message = (
            f"{name} cannot be used: rescaling needs {FEWEST_VALUES} dates, and it has {len(day)}. {advice}"
        )
        if len(recipe.observations) == 1 and not recipe.as_of:
            raise InputError(message)
        return [message]
    if recipe.management.irrigation.mode == "estimate":
        return [
            f"{name} is rescaled on the days before and after irrigation's season, and is not used where it "
            f"has fewer than {FEWEST_VALUES} values on them."
        ]
    return []


def check_weather(scene: OpenScene, places: Places) -> list[str]:
    """Refuse weather that misses every unit. Tell of units without any, of far stations and of elevation."""
    weather, fields, notes = scene.maker.weather, scene.maker.plan.fields, []
    for grid, cells in zip(weather.grids, places.cells, strict=True):
        if (cells < 0).all():
            lon, lat = places.spots[places.spot[0]]
            raise InputError(
                f"{grid.name} has no weather at {lon:.3f}, {lat:.3f}, or anywhere else in the run: the two "
                "do not overlap. Give weather that covers the region."
            )
        if (cells < 0).any():
            where = (
                listing(fields.ids[places.field[cells < 0]], 3)
                if fields and scene.level == "field"
                else "some pixels"
            )
            notes.append(f"{grid.name} has no weather for {where}, which get no result.")
    farthest, level = dict.fromkeys(weather.networks, 0.0), False
    for position, (lon, lat) in zip(places.field.tolist(), places.spots[places.spot], strict=True):
        height = np.nan
        for network, name in zip(weather.networks, weather.station_names(fields, position), strict=True):
            distances = network.distances_km(lon, lat)
            station = network.placed[distances.argmin()] if name is None else network.stations[name]
            height = station.elevation if np.isnan(height) else height
            if station in network.placed:
                distance = distances[network.placed.index(station)]
                farthest[network] = max(farthest[network], distance)
                if distance > _TOO_FAR_KM and not scene.maker.plan.overrides(position, 0).station:
                    raise InputError(
                        f"{network.name}: the weather is from {station.lon:g}, {station.lat:g}, which is "
                        f"{distance:.0f} km from the crop at {lon:.2f}, {lat:.2f}. "
                        "Check the signs and the order of `lat` and `lon` in both."
                    )
        level |= scene.maker.elevation_of(position, height) is None
    for network, distance in farthest.items():
        if distance > _FAR_KM:
            notes.append(
                f"{network.name}: some weather comes from {distance:.0f} km away. Check its `lat` and `lon`."
            )
        if network.interpolates:
            notes.append(
                f"{network.name}: {len(network.placed)} stations are interpolated, over each other's gaps."
            )
    if level and not any("elevation" in grid.stacks for grid in weather.grids):
        notes.append(
            "The elevation is unknown, and is taken as 0 m. Set `elevation` if it is over a few hundred."
        )
    return notes
