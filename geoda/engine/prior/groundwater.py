"""Each member's water table on the first day."""

import numpy as np

from geoda.core.scene import Site
from geoda.engine.prior.draws import Draws
from geoda.model.pack import BOTTOM_MM, LAYERS, TOPSOIL
from geoda.model.water_table import FRINGE, MIDDLE_MM

DEPTH_SD = 0.2  # of the logarithm of a stated water table's depth
DRAIN_NITRATE = 16.0  # mg N/L: the flow-weighted mean of the drains at two sites in Iowa and Minnesota
NITRATE_SD = 0.35  # of its logarithm


def place_groundwater(packs: np.ndarray, site: Site, z: Draws) -> None:
    """The table starts at its usual depth or at the drains, and then falls by what the soil lacks."""
    drains, usual = site.soil.drain_depth_cm, site.soil.water_table_cm
    if drains is None and usual is None:
        return
    packs["has_table"], packs["drain_depth"] = 1, 10 * (drains or 0)
    packs["drain_layer"] = min(np.searchsorted(BOTTOM_MM, 10 * (drains or 0)), LAYERS - 1)
    packs["groundwater"] = 10 * (usual or 0) * np.exp(DEPTH_SD * z["groundwater"])
    packs["table_depth"] = np.maximum(packs["groundwater"], packs["drain_depth"][:, None])
    if site.initial.water is None:
        wetness = (1 - (packs["table_depth"][:, None] - MIDDLE_MM[:, None]) / FRINGE).clip(0, 1)
        packs["water"] += wetness * (
            packs["saturation"] - np.maximum(packs["field_capacity"], packs["water"])
        )
    if drains and site.initial.no3 is None:  # years of drainage have carried nitrate down
        held = np.maximum(packs["water"], packs["field_capacity"])[:, TOPSOIL:]
        share = np.exp(NITRATE_SD * z["initial_nitrate"] - NITRATE_SD**2 / 2)[:, None]
        packs["nitrate"][:, TOPSOIL:] = packs["with_nitrogen"][0] * share * DRAIN_NITRATE * held / 100
