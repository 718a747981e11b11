"""Generated sites and observations, for tests that run the engine with no files."""

from datetime import date

import numpy as np

from geoda.core.scene import Block, Season, Series, Site, Soil, Weather
from geoda.engine.simulation import Simulation
from geoda.recipe.schema import Recipe

LOAM = Soil((0.13,) * 8, (0.29,) * 8, (0.45,) * 8, (1.35,) * 8, (2.0,) * 4 + (0.5,) * 4, (1.0,) * 8)


def weather(first=date(2021, 1, 1), days=365, mean=10.5, swing=14.0, rain=2.6, seed=0, **columns):
    """A continental climate; a negative `swing` puts it in the southern hemisphere."""
    random = np.random.default_rng(seed)
    day = first.timetuple().tm_yday + np.arange(days)
    temperature = mean - swing * np.cos(2 * np.pi * (day - 18) / 365.25) + random.normal(0, 2, days)
    showers = random.exponential(rain / 0.3, days) * (random.random(days) < 0.3)
    arrays = {"tmin": temperature - 6, "tmax": temperature + 6, "rain": showers} | columns
    shaped = {name: np.array(np.broadcast_to(a, (1, days)), np.float32) for name, a in arrays.items()}
    return Weather("generated.csv", first, **shaped)


def site(record=None, crop="maize", sowing=date(2021, 5, 1), latitude=42.0, soil=LOAM, **season):
    return Site(record or weather(), latitude, 300.0, soil, (Season(crop, sowing, **season),))


def series(variable, days, values, sd, **more):
    """`values` are (time,) for one unit, or (time, unit)."""
    value = np.array(values, np.float32).reshape(len(days), -1)
    return Series(variable, np.array(days, "datetime64[D]"), value, np.full_like(value, sd), **more)


def simulate(place, observations=(), crops=None, seasons=None, **keys):
    """A simulation, and the block of all the observations' units at that one site."""
    entries = [{"variable": s.variable, "path": "generated.csv"} for s in observations]
    seasons = seasons or [{"sowing": season.sowing, "crop": season.crop} for season in place.seasons]
    recipe = Recipe(weather="generated.csv", observations=entries, season=seasons, **keys)
    units = observations[0].value.shape[1] if observations else 1
    block = Block([place], np.zeros(units, np.int32), np.ones(units, bool), list(observations))
    return Simulation(recipe, [place], crops=crops), block


def run(place, observations=(), season=0, **keys):
    """Each layer's values, by name."""
    simulation, block = simulate(place, observations, **keys)
    pairs = zip(simulation.bands, simulation.run(block).values, strict=True)
    return {band.name: values for band, values in pairs if band.season == season and not band.month}


def maize_lai(peak, units=1, days=20):
    """A maize season's leaf area on evenly spread dates, scaled to each `peak`."""
    since = np.linspace(12, 140, days).round().astype(int)
    shape = 1 / (1 + np.exp(-(since - 55) / 8)) * np.clip(1 - np.clip((since - 80) / 62, 0, 1) ** 3, 0, 1)
    values = shape[:, None] * np.broadcast_to(peak, max(units, np.size(peak)))
    return series("lai", np.datetime64("2021-05-01") + since, values, 0.3)
