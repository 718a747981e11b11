"""Learn how high an ET product reads from land that is known to be rainfed, where the rain fixes the ET.

It is done once, on a sample that depends on the run's extent alone, so no result depends on the tiling.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from geoda.core.errors import Doubt
from geoda.core.scene import Block, Scene, Site
from geoda.engine.assimilation import methods
from geoda.engine.assimilation.screening import screen
from geoda.engine.simulation import Simulation
from geoda.model.crops import Crop
from geoda.recipe.schema import Recipe
from geoda.recipe.source import Source

WINDOWS, SIDE = 4, 48  # along each side of a map, and their pixels
MOST_SITES, MOST_UNITS = 32, 64  # in all, and of each site
LEAST_DAYS = 30  # of ET in a unit's season
MODEL_SD = 0.05  # of the model's rainfed ET: the part that all units share
SEASON_SD = 0.08  # and the part that differs from site to site
PRODUCT_SD = 0.1  # of the levels of satellite products
CREDIBLE = (0.7, 1.4)
_UNHEEDED = 1e6  # a variance


def learn_et_level(recipe: Recipe, scene: Scene, simulation: Simulation) -> Simulation:
    """The simulation with its `et_bias` learnt, where irrigation is estimated beside known rainfed land."""
    irrigation = recipe.management.irrigation
    if irrigation.mode != "estimate" or all(entry.variable != "et" for entry in recipe.observations):
        return simulation
    sites = scene.typical_sites()
    rainfed = [_is_rainfed(site) for site in sites]
    if all(rainfed) or not (any(rainfed) or isinstance(irrigation.irrigated, Source)):
        return simulation
    blocks = map(simulation.finder.resolve, _sample(scene))
    found = [(block, number) for block in blocks for number in _rainfed_sites(block)]
    chosen = np.linspace(0, len(found) - 1, min(len(found), MOST_SITES)).astype(int)
    ratios = [ratio for n in chosen for ratio in _ratios(simulation, *found[n])]
    if not ratios:
        return simulation
    ratio = float(np.median(ratios))
    told = f"On known rainfed land the observed ET is {ratio:.2f} times the model's"
    if not CREDIBLE[0] < ratio < CREDIBLE[1]:
        simulation.notes.append(
            Doubt(f"{told}. Check the ET's unit, the rain, and which land is `irrigated`.")
        )
        return simulation
    variance = MODEL_SD**2 + SEASON_SD**2 / len(ratios)
    crops = {name: _levelled(crop, ratio, variance) for name, crop in simulation.crops.items()}
    simulation = Simulation(recipe, sites, scene.dates, crops)
    level = simulation.crops[next(iter(simulation.yield_moisture))].values["et_bias"]
    simulation.notes.append(f"{told}, so `et_bias` is {level:.2f}.")
    return simulation


def _levelled(crop: Crop, ratio: float, variance: float) -> Crop:
    """A bias with no sd was meant as it stands."""
    bias = crop.parameters["et_bias"]
    if not bias.sd:
        return crop
    gain = PRODUCT_SD**2 / (PRODUCT_SD**2 + variance)
    sd = min(bias.sd, (gain * variance) ** 0.5)
    learnt = replace(bias, value=bias.value + gain * (ratio - bias.value), sd=sd)
    return replace(crop, parameters={**crop.parameters, "et_bias": learnt})


def _is_rainfed(site: Site) -> bool:
    return all(
        s.irrigation == "none" or (s.irrigation == "estimate" and s.irrigated is False) for s in site.seasons
    )


def _rainfed_sites(block: Block) -> list[int]:
    return [n for n in np.unique(block.site[block.site >= 0]) if _is_rainfed(block.sites[n])]


def _sample(scene: Scene) -> Iterator[Block]:
    def spans(size: int, count: int) -> list[slice]:
        if size <= count * SIDE:
            return [slice(0, size)]
        return [
            slice(first, first + SIDE)
            for first in (np.arange(count) * 2 + 1) * size // (2 * count) - SIDE // 2
        ]

    if scene.level == "field":
        assert scene.fields is not None
        yield from map(scene.field_block, spans(len(scene.fields), WINDOWS**2))
    else:
        assert scene.grid is not None
        down, across = (spans(size, WINDOWS) for size in scene.grid.shape)
        yield from (scene.tile(rows, columns) for rows in down for columns in across)


def _ratios(simulation: Simulation, block: Block, site: int) -> Iterator[float]:
    """For each season, the site's observed ET over what the model gives from the other observations."""
    units = np.flatnonzero(block.site == site)
    units = units[:: -(-len(units) // MOST_UNITS)]
    ensembles = simulation.ensembles_of(block.sites[site], block.observations)
    screened, lengths = [screen(ensemble, block.observations, units) for ensemble in ensembles], []
    for ensemble, seen in zip(ensembles, screened, strict=True):
        days = np.zeros(seen.value.shape)
        for channel, times, columns in ensemble.schedule.seen:
            if (series := block.observations[channel]).variable == "et":
                in_season = ensemble.period.index(series.day[times]) >= ensemble.period.sowing
                used = seen.variance[:, columns] > 0
                days[:, columns] = used * in_season * (1 if series.days is None else series.days[times])
                seen.variance[:, columns] = _UNHEEDED * used
        lengths.append(days)
    posteriors = methods.assimilate(ensembles, block.observations, screened, True)
    for ensemble, seen, days, posterior in zip(ensembles, screened, lengths, posteriors, strict=True):
        modelled = np.nan_to_num(posterior.fit[:, :, 2]) / ensemble.crop.values["et_bias"]
        days = days * (modelled > 0)
        if (enough := days.sum(axis=1) >= LEAST_DAYS).any():
            yield float(
                np.median((seen.value * days)[enough].sum(axis=1) / (modelled * days)[enough].sum(axis=1))
            )
