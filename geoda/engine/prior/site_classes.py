"""Round mapped soils and sowing dates into classes, so that neighbouring pixels share a prior."""

from dataclasses import replace
from datetime import date
from functools import lru_cache

import numpy as np

from geoda.core.scene import Site, Soil
from geoda.model.pack import LAYERS, THICKNESS_MM, TOPSOIL

_DEPTHS = (slice(0, TOPSOIL), slice(TOPSOIL, LAYERS))
ELEVATION_STEP = 250.0  # m: half of it moves reference ET by about 0.3%
SOWING_STEP = 3  # days


def classify(site: Site, fineness: int, nitrogen: bool, round_sowing: bool) -> Site:
    """The site's class. Steps are well within the prior's own spread, and `fineness` divides them."""
    if site.elevation % ELEVATION_STEP:
        site = replace(site, elevation=ELEVATION_STEP * round(site.elevation / ELEVATION_STEP))
    if site.soil.mapped:
        site = replace(site, soil=_soil_class(site.soil, fineness, nitrogen))
    if round_sowing and len(site.seasons) == 1 and (season := site.seasons[0]).sowing_sd >= SOWING_STEP:
        sowing = date.fromordinal(SOWING_STEP * round(season.sowing.toordinal() / SOWING_STEP))
        if sowing.year == season.sowing.year and not (season.start and sowing < season.start):
            site = replace(site, seasons=(replace(season, sowing=sowing),))
    return site


@lru_cache(maxsize=65_536)
def _soil_class(soil: Soil, fineness: int, nitrogen: bool) -> Soil:
    def rounded(values: np.ndarray | tuple, *steps: float) -> np.ndarray:
        out = np.empty(LAYERS)
        for depth, step in zip(_DEPTHS, steps, strict=True):
            mean = np.dot(values[depth], THICKNESS_MM[depth]) / THICKNESS_MM[depth].sum()
            out[depth] = (np.floor(mean * fineness / step) + 0.5) * step / fineness
        return out

    lowest = rounded(soil.wilting_point, 0.04, 0.16)
    highest = lowest + rounded(np.subtract(soil.field_capacity, soil.wilting_point), 0.016, 0.016)
    pores = rounded(np.subtract(soil.saturation, soil.field_capacity), 0.1, 0.1)
    carbon = rounded(soil.organic_carbon, 0.4, 100) if nitrogen else np.ones(LAYERS)
    density = rounded(soil.bulk_density, 0.2, 0.6) if nitrogen else np.ones(LAYERS)
    columns = (lowest, highest, highest + pores, density, carbon, np.round(soil.root_factor, 1))
    wilting_point, field_capacity, saturation, bulk_density, organic_carbon, root_factor = (
        tuple(column.tolist()) for column in columns
    )
    spread = round(soil.spread * 20) / 20
    profile = Soil(
        wilting_point, field_capacity, saturation, bulk_density, organic_carbon, root_factor, spread
    )
    return replace(profile, drain_depth_cm=soil.drain_depth_cm, water_table_cm=soil.water_table_cm)
