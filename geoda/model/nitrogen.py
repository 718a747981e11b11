"""Soil carbon and nitrogen, and the crop's uptake. All amounts are kg/ha.

Organic matter, urea and ammonium live in the topsoil (0-29 cm); nitrate moves through every layer.
"""

from typing import Any

import numpy as np

from geoda.core.compiled import HALF, ONE, TINY, ZERO, F, clip, helper, inline
from geoda.model.pack import LANES, LAYERS, THICKNESS_MM, TOPSOIL, Constants, Pack, Today
from geoda.model.soil_water import in_reach

MICROBIAL_CN, HUMIC_CN = F(8), F(11)
FRESH_TURNOVER, MICROBIAL_TURNOVER = F(0.02), F(0.008)  # a day, warm and moist
RETAINED = F(0.4)  # of decomposed carbon; the rest is respired
HUMIFIED = F(0.25)  # of what is retained from fresh and microbial matter
HYDROLYSIS, NITRIFICATION = F(0.4), F(0.12)  # a day, warm and moist
UPTAKE = F(0.12)  # share of a moist, fully rooted layer's nitrate that roots can take in a day
_SHARE = (THICKNESS_MM[:TOPSOIL] / THICKNESS_MM[:TOPSOIL].sum()).astype(np.float32)


@inline
def topsoil_nitrate(s: Pack, m: int) -> Any:
    return s.nitrate[0, m] + s.nitrate[1, m] + s.nitrate[2, m] + s.nitrate[3, m]


@helper
def decompose(s: Pack, today: Today) -> None:
    """Microbes turn the three pools over. They release nitrogen, or take it up when residue is poor in it."""
    warmth, fertiliser = today.soil_warmth, today.fertiliser
    for m in range(LANES):
        wetness = (s.water[2, m] - s.wilting_point[2, m]) * s.per_available[2, m]
        activity = warmth * clip(F(0.15) + F(1.4) * wetness, ZERO, ONE)
        nitrate = topsoil_nitrate(s, m)
        mineral = s.ammonium[m] + nitrate

        new_n_per_c = RETAINED * ((ONE - HUMIFIED) / MICROBIAL_CN + HUMIFIED / HUMIC_CN)
        fresh_rate = FRESH_TURNOVER * activity
        lacking = fresh_rate * (s.fresh_c[m] * new_n_per_c - s.fresh_n[m])
        fresh_rate *= min(HALF * mineral / max(lacking, TINY), ONE) if lacking > ZERO else ONE
        fresh, fresh_n = fresh_rate * s.fresh_c[m], fresh_rate * s.fresh_n[m]
        microbial = MICROBIAL_TURNOVER * activity * s.microbial_c[m]
        humic = s.humus_turnover[m] * activity * s.humic_c[m]

        to_humus = RETAINED * HUMIFIED * (fresh + microbial) - humic
        to_microbes = RETAINED * ((ONE - HUMIFIED) * (fresh + microbial) + humic) - microbial
        s.fresh_c[m] -= fresh
        s.fresh_n[m] -= fresh_n
        s.microbial_c[m] += to_microbes
        s.humic_c[m] += to_humus
        s.respired_c[m] += (ONE - RETAINED) * (fresh + microbial + humic)
        released = fresh_n - to_microbes / MICROBIAL_CN - to_humus / HUMIC_CN

        # Fertiliser is taken as half urea, a quarter ammonium and a quarter nitrate.
        urea = s.urea[m] + HALF * fertiliser
        hydrolysed = HYDROLYSIS * max(activity, F(0.1)) * urea
        ammonium = s.ammonium[m] + released + hydrolysed + F(0.25) * fertiliser
        immobilised = max(-ammonium, ZERO)  # what ammonium cannot cover comes from nitrate
        nitrified = NITRIFICATION * activity * (ammonium + immobilised)
        s.urea[m] = urea - hydrolysed
        s.ammonium[m] = ammonium + immobilised - nitrified
        s.added_n[m] += fertiliser
        s.moving[m] = nitrified + F(0.25) * fertiliser
        s.leaching[m] = ONE - immobilised / max(nitrate, TINY)  # for now, the share of nitrate that stays


@helper
def move_nitrate(s: Pack, p: Constants, today: Today) -> None:
    """Add the day's new nitrate, lose some from wet topsoil as gas, and let the rest mix and drain."""
    rate = p.denitrification * today.soil_warmth
    for layer in range(TOPSOIL):
        for m in range(LANES):
            nitrate = s.nitrate[layer, m] * s.leaching[m] + _SHARE[layer] * s.moving[m]
            surplus = (s.water[layer, m] - s.field_capacity[layer, m]) * s.per_available[layer, m]
            lost = nitrate * rate * clip(F(2) * surplus, ZERO, ONE)
            s.nitrate[layer, m] = nitrate - lost
            s.denitrified_n[m] += lost
    for m in range(LANES):
        s.moving[m] = s.leaching[m] = ZERO
    for layer in range(LAYERS):
        drained, last = ONE if layer == p.drain_layer else ZERO, ONE if layer == LAYERS - 1 else ZERO
        for m in range(LANES):
            down, sideways = max(s.flow[layer + 1, m] - last * s.tile_flow[m], ZERO), drained * s.tile_flow[m]
            nitrate = s.nitrate[layer, m] + s.moving[m]
            per_mm = nitrate / (s.water[layer, m] + down + sideways + TINY)
            s.moving[m] = per_mm * down
            s.leaching[m] += per_mm * (sideways + last * down)
            s.nitrate[layer, m] = nitrate - per_mm * (down + sideways)


@helper
def take_up(s: Pack, p: Constants, today: Today) -> None:
    """The crop asks for its critical nitrogen, which dilutes as it grows. Legumes fix what they lack."""
    made_up = max(p.fixation, today.unlimited)
    for m in range(LANES):
        s.moving[m] = ZERO
    for layer in range(LAYERS):
        rooting = s.rooting[layer]
        for m in range(LANES):
            # Roots reach nitrate as they reach water.
            reach = min(F(1.5) * min(rooting, ONE) * in_reach(s, layer, m) * s.per_available[layer, m], ONE)
            s.reachable[layer, m] = UPTAKE * reach * s.nitrate[layer, m]
            s.moving[m] += s.reachable[layer, m]
    for m in range(LANES):
        biomass = s.biomass[m]
        percent = p.old_nitrogen + (p.young_nitrogen - p.old_nitrogen) / (ONE + F(0.2) * biomass)
        critical = F(10) * percent * biomass
        wanted = s.growing[m] * clip(F(1.15) * critical - s.crop_n[m], ZERO, F(7))  # with some luxury
        taken = min(wanted, s.moving[m])
        added = made_up * s.growing[m] * max(critical - s.crop_n[m] - taken, ZERO)
        s.crop_n[m] += taken + added
        s.added_n[m] += added
        s.nitrogen_status[m] = min((s.crop_n[m] + ONE) / (critical + ONE), ONE)  # the seed holds 1 kg/ha
        s.moving[m] = taken / max(s.moving[m], TINY)
    for layer in range(LAYERS):
        for m in range(LANES):
            s.nitrate[layer, m] -= s.moving[m] * s.reachable[layer, m]
