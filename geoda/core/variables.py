"""Every quantity that goes in or comes out, declared once with its unit."""

from dataclasses import KW_ONLY, dataclass
from enum import IntFlag
from typing import Literal

# Kivi et al. (2022)'s seven layers, and one more that maize draws on in a drought.
LAYER_BOTTOMS_CM = (4.5, 9.1, 16.6, 28.9, 49.3, 82.9, 138.3, 200.0)
Z90 = 1.645  # sds either side of the mean that hold 90% of a normal distribution


@dataclass(frozen=True)
class Observed:
    """Something a sensor reports. The default error is max(absolute, relative x value)."""

    title: str
    meaning: str
    unit: str
    lowest: float
    highest: float
    absolute_error: float
    relative_error: float = 0.0
    _: KW_ONLY
    aliases: str = ""  # its other names in users' files, between spaces
    reading: str = "row"  # how it is read off the model: a kind of slot, or the row of its own name
    canopy: bool = False  # it sees the green leaves
    direct: bool = False  # it fixes one state of the model, so that a filter may set that state from it
    bare: float | None = None  # its value over bare soil, where a dip toward that is a missed cloud
    linear: bool = False  # it rises in step with the leaf area, where others saturate
    span: float = 1.0  # its working range
    slack: float = 0.0  # retrievals overshoot the limits by this much; such values are clipped
    level_doubt: float = 1.0  # of a canopy signal, over that of an optical index
    shared_error: float | None = None  # how far its dates share errors, over the canopy's; None joins them


OBSERVED = {
    "lai": Observed(
        "Leaf area index", "green leaf area index", "m2/m2", 0.0, 12.0, 0.3, 0.15,
        aliases="lai_500m leaf_area_index glai", canopy=True, direct=True, bare=0.0, span=7.0, slack=0.9,
        level_doubt=0.5, linear=True,
    ),
    "canopy_cover": Observed(
        "Canopy cover", "ground covered by green canopy", "fraction", 0.0, 1.0, 0.06,
        aliases="fcover fvc cover cc", reading="cover", canopy=True, direct=True, bare=0.0, slack=0.2,
        level_doubt=0.3,
    ),
    "fapar": Observed(
        "FAPAR", "fraction of photosynthetic light absorbed", "fraction", 0.0, 1.0, 0.06,
        aliases="fpar fpar_500m", reading="fapar", canopy=True, direct=True, bare=0.1, slack=0.2,
        shared_error=3.0,  # its products are composited and smoothed
    ),
    "ndvi": Observed(
        "NDVI", "normalised difference vegetation index", "1", -1.0, 1.0, 0.05,
        reading="optical", canopy=True, direct=True, bare=0.2,
    ),
    "evi": Observed(
        "EVI", "enhanced vegetation index", "1", -1.0, 1.5, 0.05,
        reading="optical", canopy=True, direct=True, bare=0.12,
    ),
    "gcvi": Observed(
        "GCVI", "green chlorophyll vegetation index", "1", -1.0, 25.0, 0.4, 0.12,
        aliases="cigreen gci", reading="optical", canopy=True, direct=True, bare=1.2, span=10.0,
        linear=True,
    ),
    "reflectance": Observed(
        "Reflectance", "surface reflectance", "fraction", -0.1, 1.6, 0.015, 0.08,
        reading="optical", canopy=True, span=0.5,
    ),
    "biomass": Observed(
        "Biomass", "dry mass above ground", "t/ha", 0.0, 60.0, 0.3, 0.12,
        aliases="agb", direct=True, span=25.0, slack=0.9, shared_error=1.0,
    ),
    "et": Observed(
        "Evapotranspiration", "evapotranspiration", "mm/day", -2.0, 20.0, 0.45, 0.11,
        aliases="eta aet aeti et_500m et_ensemble_mad evapotranspiration", span=8.0, shared_error=0.5,
    ),
    "soil_moisture": Observed(
        "Soil moisture", "volumetric soil water", "m3/m3", 0.0, 0.8, 0.02,
        aliases="sm swc vwc smaphb_sm sm_surface ssm swvl1", reading="moisture", direct=True, span=0.4,
        shared_error=0.6,
    ),
}  # fmt: skip
CANOPY = tuple(name for name, observed in OBSERVED.items() if observed.canopy)
RETRIEVED = ("lai", "canopy_cover")  # these can be had from reflectance


def reading_of(variable: str) -> str:
    """How an observed or a daily variable is read off the model."""
    return OBSERVED[variable].reading if variable in OBSERVED else "row"


@dataclass(frozen=True)
class Layer:
    """Something that is mapped."""

    meaning: str
    unit: str
    colours: Literal["green", "teal", "blue", "brown"] = "brown"
    _: KW_ONLY
    # How it is read at harvest: a kind of slot, and its rows of the model. Left out, the row of its own name.
    reading: str = "row"
    rows: tuple[str, ...] = ()
    # Model error as (share of the value, floor in its unit). A name is that of a crop's parameter.
    error: tuple[float | str, float | str] = (0.0, 0.0)


_YIELD_ERROR, _ET_ERROR = ("yield_error", "yield_error_floor"), ("et_error", 0.0)

# Each comes with `_sd`, `_p05` and `_p95`, except irrigated_probability.
LAYERS = {
    "yield": Layer("grain yield", "t/ha", "green", rows=("grain",), error=_YIELD_ERROR),
    "et": Layer("evapotranspiration, sowing to harvest", "mm", "teal", rows=("season_et",), error=_ET_ERROR),
    "irrigation": Layer("gross irrigation, sowing to harvest", "mm", "blue", rows=("season_irrigation",)),
    "irrigated_probability": Layer(
        "probability that the crop was irrigated", "fraction", "blue",
        reading="above", rows=("season_irrigation",),
    ),
    "biomass": Layer("dry mass above ground at harvest", "t/ha", "green", error=_YIELD_ERROR),
    "harvest_index": Layer(
        "dry grain over dry mass above ground", "fraction", "green",
        reading="ratio", rows=("grain", "biomass"), error=(0.1, 0.0),
    ),
    "transpiration": Layer(
        "transpiration, sowing to harvest", "mm", "teal", rows=("season_transpiration",), error=_ET_ERROR
    ),
    "peak_lai": Layer("highest green leaf area index", "m2/m2", "green", error=(0.05, 0.0)),
    "sowing": Layer("sowing date", "day of the sowing year"),
    "maturity": Layer("maturity date, counted on past New Year", "day of the sowing year", error=(0.0, 5.0)),
    "soil_moisture": Layer(
        "soil water in the top 0.83 m, mean of the season", "m3/m3", "teal",
        reading="ratio", rows=("season_moisture", "season_length"), error=(0.0, 0.015),
    ),
    "drainage": Layer(
        "tile flow or drainage below 2 m, start to harvest", "mm", "blue",
        rows=("season_drainage",), error=(0.25, 10.0),
    ),
    "nitrate_leaching": Layer(
        "nitrate lost with drainage, start to harvest", "kg N/ha", rows=("season_leaching",), error=(0.4, 2.0)
    ),
    "soil_carbon": Layer(
        "organic carbon in the top 0.29 m at harvest", "t C/ha", reading="carbon", error=(0.15, 0.0)
    ),
    "annual_et": Layer("ET, fallow included", "mm", "teal", rows=("total_et",), error=_ET_ERROR),
    "reference_et": Layer("reference ET, fallow included", "mm", rows=("total_et0",), error=(0.05, 0.0)),
    "effective_rain": Layer(
        "rain that the root zone held, fallow included", "mm", "blue",
        rows=("total_effective_rain",), error=(0.1, 0.0),
    ),
}  # fmt: skip
WHOLE_YEAR = ("annual_et", "reference_et", "effective_rain")  # they cover the calendar year of the harvest
MONTHLY = ("et", "irrigation", *WHOLE_YEAR)  # each also comes as `_monthly`

# One value a unit, with no uncertainty. The first two are always written; the others on request.
DIAGNOSTICS = {
    "observations": Layer("observations used", "count", "blue"),
    "quality": Layer("sum of the quality flags", "bit flags"),
    "crop": Layer("crop", "class"),
    "crop_probability": Layer("probability of the mapped crop, among the candidates", "fraction", "blue"),
    "rejected": Layer("observations set aside as outliers", "count"),
    "divergence": Layer("share of observations outside the 95% analysis interval", "fraction"),
    "effective_members": Layer("effective sample size", "count"),
    "model_yield": Layer("grain yield before any statistical correction", "t/ha", "green"),
    "free_yield": Layer("grain yield of the run with no observations", "t/ha", "green"),
    "water_stress": Layer("share of the crop's demand for water that was not met", "fraction"),
    "water_increment": Layer("soil water that the filter added", "mm", rows=("total_increment",)),
}

# What `output.daily` may name.
DAILY = {
    **{name: observed.unit for name, observed in OBSERVED.items() if observed.direct},
    "yield": "t/ha",
    "stage": "0 at emergence, 1 at flowering, 2 at maturity",
    "et": "mm/day",
    "transpiration": "mm/day",
    "irrigation": "mm/day",
    "drainage": "mm/day",
    "nitrate_leaching": "kg N/ha/day",
}


class Quality(IntFlag):
    """The bits of `quality.tif`."""

    NO_OBSERVATIONS = 1
    DIVERGED = 2
    NOT_MATURE = 4
    WEATHER_ENDED = 8
    FORECAST = 16
    FEW_MEMBERS = 32
    OUTLIERS = 64
    ODD_WEATHER = 128
    UNEXPLAINED_WATER = 256
    FAILED = 512
    NOT_A_CROP = 1024
    GREEN_AT_SOWING = 2048
    LOW_YIELD = 4096
    OTHER_CROP = 8192
    UNSURE_CROP = 16384
    NEVER_GREEN = 32768


QUALITY_MEANINGS = {
    Quality.NO_OBSERVATIONS: "no usable observation in the season",
    Quality.DIVERGED: "the model could not follow the observations",
    Quality.NOT_MATURE: "the crop did not mature",
    Quality.WEATHER_ENDED: "the weather ended late in grain fill, and the season with it",
    Quality.FORECAST: "a forecast: past years' weather finished the season",
    Quality.FEW_MEMBERS: "few prior seasons fitted, so the prior was refilled and widened",
    Quality.OUTLIERS: "a quarter or more of the observations were set aside as outliers",
    Quality.ODD_WEATHER: "extreme rain, or no evaporative demand, in the season",
    Quality.UNEXPLAINED_WATER: "the crop looks better watered than the rain allows",
    Quality.FAILED: "no result: an input is missing here",
    Quality.NOT_A_CROP: "no crop's curve: never green, or green for as long as wood or grass",
    Quality.GREEN_AT_SOWING: "the canopy is green already at the sowing date",
    Quality.LOW_YIELD: "the yield is under a third of the free run's",
    Quality.OTHER_CROP: "the curve is plainly that of another crop or season",
    Quality.UNSURE_CROP: "the observations cannot tell the crop from another",
    Quality.NEVER_GREEN: "never green: bare soil, water or town",
}
