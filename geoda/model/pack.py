"""The model's memory: 64 ensemble members side by side, so that each line of a process is one vector step.

A pack is a structured record. Its offsets are constants, which lets the compiler prove that nothing
aliases. The same bytes, viewed as float32 (row, lane), are all that the rest of the engine handles.
"""

import math
from collections import namedtuple
from typing import Any, Protocol

import numpy as np
from numba import types

from geoda.core.compiled import F, intrinsic
from geoda.core.variables import LAYER_BOTTOMS_CM
from geoda.core.vectors import WIDTH

LANES = 64
PARTS = LANES // WIDTH  # vectors in a row
LAYERS = len(LAYER_BOTTOMS_CM)
BOTTOM_MM = np.array(LAYER_BOTTOMS_CM, F) * 10
THICKNESS_MM = np.diff(BOTTOM_MM, prepend=F(0))
TOP_MM = BOTTOM_MM - THICKNESS_MM
LEVELS = 6  # unknowns in the level of the canopy signals, for a sequential filter to estimate
TOPSOIL = 4  # the layers down to 29 cm, which hold the organic matter

# Copied in each morning. They come first, so that the copy is one run of memory.
TODAY = (
    "rain",  # mm of rain and snowmelt
    "et0",  # mm
    "luck",  # about 1: leaf growth that the model cannot explain
    "light",  # MJ/m2 of photosynthetic radiation, less what a saturated canopy wastes
    "degree_days",  # degC days
    "day_length_factor",  # 0-1, on development
    "chilling",  # vernalising days, 0-1
    "warmth",  # 0-1, temperature's factor on growth
    "upkeep",  # temperature's factor on maintenance respiration, 1 at 25 degC
    "heat",  # 0-1, how far the day's maximum harms grain set
    "frost",  # 0-1, how far the night's minimum harms the crop
)
PERTURBED = 3  # of these, the first always differ by member; the rest only in a weather ensemble

# Parameters that differ from member to member. Units and meanings are in the crop files.
VARYING = (
    "cycle", "flowering_share", "leaf_area", "leaf_growth", "senescence_start", "radiation_use",
    "grain_share", "cover_growth", "cover_decline", "water_productivity", "harvest_index",
    "crop_coefficient", "root_depth", "uptake_rate", "soil_evaporation", "swcon", "curve_number",
    "humus_turnover", "fapar_floor", "fapar_ceiling", "et_bias", "clumping", "vigour_on_growth",
    "vigour_on_grain", "yellowing",
)  # fmt: skip

# Parameters that all members share.
SHARED = (
    "emergence", "vernalisation", "late_day_length", "seedling", "leaf_end", "extinction", "overhead",
    "late_efficiency", "respiration", "fill_start", "reserves",
    "drought_on_leaves", "drought_senescence", "drought_on_grain", "heat_on_grain", "shade_on_grain",
    "young_nitrogen", "old_nitrogen", "nitrogen_on_growth", "nitrogen_on_leaves", "nitrogen_on_grain",
    "fixation", "denitrification", "stubble",
    "root_share", "stems", "vigour_ceiling", "shading", "stubble_kept", "wet_on_grain", "wet_stage",
    "highest_harvest_index", "green_at_harvest", "harvest_adaptation", "bund_height", "percolation",
    "spray", "wilting",
)  # fmt: skip

_TRAITS = (
    "vigour",  # about 1: health, which is all that the model leaves out, such as pests, weeds and hunger
    "sowing",  # days since the start
    "topsoil_shift",  # m3/m3 added to the water limits above 29 cm
    "subsoil_shift",  # m3/m3 added to them below
    "holding",  # factor on the plant-available water
    "trigger",  # depletion that starts irrigation, 0-1; above 1 it never does
    "dose",  # gross mm an application
    "interval",  # days between applications, at least
    "first_stage",  # irrigation runs from this stage
    "last_stage",  # to this one
    "allowance",  # gross mm a season, at most
    "groundwater",  # mm down to the water table of the land round the field; 0 where it plays no part
)

_CROP = (
    "stage",  # -1 until sown, 0 at emergence, 1 at flowering, 2 at maturity
    "chilled",  # vernalising days so far
    "killed",  # 1 after a killing frost
    "lai",  # m2/m2 green
    "dead_lai",  # m2/m2
    "peak_lai",  # m2/m2
    "biomass",  # t/ha dry, above ground
    "grain",  # t/ha dry
    "set_loss",  # share of the grain lost to stress round flowering
    "maturity",  # days since the start; it counts up until the crop matures
    "pond",  # mm standing between the bunds; with no bunds, spray that has yet to evaporate
    "since_irrigation",  # days
    "cycle_left",  # days that a cycle of `con` or `seq` has yet to run
    "cycle_rate",  # its gross mm/day
    "delay",  # days for which rain has stopped it
)

# Passed from one process to the next within a day.
_RATES = (
    "growing",  # 1 from sowing to maturity
    "in_season",  # 1 from sowing to harvest
    "development",  # today's step in stage
    "leaf_time",  # today's share of the thermal time from emergence to flowering
    "cover",  # share of the photosynthetic light that the crop catches
    "shade",  # its share of the energy that evaporates water
    "demand",  # mm that the crop would transpire
    "supply_ratio",  # what the roots could take, over the demand
    "nitrogen_status",  # crop nitrogen over its critical amount, at most 1
    "root_front",  # mm deep
    "irrigation", "runoff", "evaporation", "transpiration", "et", "effective_rain",  # mm
    "tile_flow",  # mm
    "table_depth",  # mm down to the field's water table
    "leaching",  # kg N/ha
    "moving", "dry_et", "particle_misfit", "particle_weight", "particle_water",  # scratch
)  # fmt: skip

# Running sums, in mm. `total_` runs from the start; `season_` only while the member's season does.
_SUMS = (
    "total_rain", "total_irrigation", "total_runoff", "total_et", "total_drainage", "total_increment",
    "total_et0", "total_effective_rain", "total_spray",
    "season_et", "season_transpiration", "season_demand", "season_irrigation", "season_drainage",
    "season_moisture",  # m3/m3 x days
    "season_length",  # days
)  # fmt: skip

# kg/ha of carbon or nitrogen.
_NITROGEN = (
    "fresh_c", "fresh_n", "microbial_c", "humic_c", "inert_c", "urea", "ammonium", "crop_n",
    "respired_c", "added_n", "denitrified_n", "leached_n", "season_leaching",
)  # fmt: skip

# A value a layer: mm, but for `per_available` (1/mm), and `nitrate` and its `reachable` part (kg N/ha).
_PROFILES = (
    "water", "wilting_point", "field_capacity", "saturation", "per_available", "reachable", "nitrate",
)  # fmt: skip

# What the site fixes for every member.
_SITE = (
    "cover_canopy",  # 1 for the `cover` canopy, 0 for `lai`
    "with_nitrogen",  # 1 where nitrogen and carbon are simulated
    "leaf_clock",  # thermal time to flowering over the same time slowed by day length and vernalisation
    "has_table",  # 1 where there is a shallow water table
    "drain_depth",  # mm; 0 without tile drains
    "drain_layer",  # the layer that they lie in
    "efficiency",  # share of irrigation that reaches the soil
    "irrigates",  # 1 where members decide on irrigation themselves
    "spreads",  # 1 where a dose is applied on every day of its interval, as a limited pump must
    "particle_range",  # net mm of the largest particle of `con` and `seq`: beta x Imax
    "daily_limit",  # their Imax, gross mm/day
    "alpha",  # the relative excess of ET that starts a cycle of `seq`; negative for `con`
    "cycle_days",  # their dT
    "first_cycle_stage",  # their cycles start from this stage
    "last_cycle_stage",  # to this one
    "harvest",  # days since the start; negative where maturity ends the season
    "first_sowing",  # days since the start; the crop's processes rest until then
)
_SITE_PROFILES = (
    "soil_wilting_point", "soil_field_capacity", "soil_saturation",  # m3/m3, before a member's shifts
    "rooting",  # factor on what the roots can take
    "draw",  # weight in what they do take
    "coupling",  # mm/day of unsaturated flow to the next layer, at the steepest gradient
)  # fmt: skip

_LANE_FIELDS = TODAY + VARYING + _TRAITS + _CROP + _RATES + _SUMS + _NITROGEN
_FIELDS: list[tuple] = [(name, F, (LANES,)) for name in _LANE_FIELDS]
_FIELDS += [(name, F, (LAYERS, LANES)) for name in _PROFILES]
_FIELDS += [("level", F, (LEVELS, LANES))]  # standard normal before any observation
_FIELDS += [("flow", F, (LAYERS + 1, LANES))]  # mm/day into each layer, and out of the last
_FIELDS += [(name, F) for name in SHARED + _SITE] + [(name, F, (LAYERS,)) for name in _SITE_PROFILES]
PACK = np.dtype([*_FIELDS, ("padding", F, (-np.dtype(_FIELDS).itemsize // 4 % LANES,))])
ROWS = PACK.itemsize // (4 * LANES)
_OFFSET = {name: field[1] // 4 for name, field in (PACK.fields or {}).items()}
ROW = {name: _OFFSET[name] // LANES for name in (*_LANE_FIELDS, *_PROFILES, "level")}
ROW["drainage"] = _OFFSET["flow"] // LANES + LAYERS

# What a rotation hands from one season to the next.
SOIL_STATE = (
    "water", "nitrate", "topsoil_shift", "subsoil_shift", "holding", "groundwater", "table_depth",
    "fresh_c", "fresh_n", "microbial_c", "humic_c", "inert_c", "urea", "ammonium",
)  # fmt: skip

# The same for all members on a day.
DAY = np.dtype(
    [
        ("irrigation", F),  # gross mm, from the user's table
        ("counted", F),  # 1 where that irrigation falls between sowing and harvest
        ("may_irrigate", F),  # 1 within the irrigation season
        ("observed_et", F),  # mm, for `con` and `seq`
        ("observed_sd", F),  # mm; zero on days when they do not decide
        ("fertiliser", F),  # kg N/ha
        ("unlimited", F),  # 1 where fertiliser makes up whatever the crop lacks
        ("soil_warmth", F),  # 0-1, temperature's factor on the soil's microbes
    ]
)


class Pack(Protocol):
    """One PACK record, as a kernel sees it: `s.lai[m]` is member m's leaf area."""

    def __getattr__(self, name: str) -> Any: ...


class Constants(Protocol):
    """A pack's single numbers, SHARED and those of its site: `p.extinction`."""

    def __getattr__(self, name: str) -> F: ...


class Today(Protocol):
    """One DAY record."""

    def __getattr__(self, name: str) -> F: ...


_ByValue = namedtuple("_ByValue", SHARED + _SITE)  # type: ignore[misc]


@intrinsic
def constants(_: Any, pack: Any) -> Any:
    """A pack's single numbers, by value: a lane loop that read them from the pack would not vectorise."""
    names = SHARED + _SITE
    kind = types.NamedUniTuple(types.float32, len(names), _ByValue)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        read = [context.get_getattr(pack, name) for name in names]
        values = [get(context, builder, pack, arguments[0], n) for get, n in zip(read, names, strict=True)]
        return context.make_tuple(builder, kind, values)

    return kind(pack), generate


def new_packs(*shape: int) -> np.ndarray:
    """Zeroed packs that start on a cache line, where vector loads are fastest."""
    memory = np.zeros(math.prod(shape) * PACK.itemsize + 64, np.uint8)
    return np.ndarray(shape, PACK, memory, -memory.ctypes.data % 64)


def rows_of(packs: np.ndarray) -> np.ndarray:
    """The same memory as float32 (..., row, lane)."""
    return packs.view(F).reshape(*packs.shape, ROWS, LANES)
