"""The columns that tables may have, and how they are recognised among a file's headers."""

import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from geoda.core.units import QUANTITIES, Conversion, Quantity, plain_unit


@dataclass(frozen=True)
class Column:
    name: str
    aliases: str = ""  # other names, separated by spaces, the likeliest first
    kind: Literal["number", "text", "date", "flag"] = "number"
    quantity: Quantity | None = None  # its units and possible values
    lenient: bool = False  # a few impossible values are dropped with a note, not refused


def _measured(name: str, aliases: str, like: str | None = None, lenient: bool = False) -> Column:
    return Column(name, aliases, quantity=QUANTITIES[like or name], lenient=lenient)


def _both_orders(extremes: str) -> str:
    """`tmin`, `min_temp`, `temperature_minimum` and so on."""
    nouns = ("t", "temp", "temperature", "airtemp", "airtemperature", "tair", "t2m", "temperature2m", "tas")
    return " ".join(f"{noun}{end} {end}{noun}" for noun in nouns for end in extremes.split())


_DEGREES: dict[str, float | Conversion] = {"degrees|dd|degrees_north|degrees_east|degN|degE|wgs84": 1.0}
_DEPTH = Quantity("cm", 0.0, 2000.0, {"cm": 1.0, "m": 100.0, "mm": 0.1, "in|inch|inches": 2.54, "ft": 30.48})
_SHARE = Quantity("fraction", 0.0, 1.0, {"fraction|-|1": 1.0, "%|percent": 0.01})
_MINERAL_N = Quantity("mg N/kg", 0.0, 1000.0, {"mg N/kg|mg/kg|ppm": 1.0})
_PLANTS = {"plants/m2|/m2|1/m2|m-2": 1.0, "plants/ha|/ha|1/ha": 1e-4, "plants/ac|plants/acre|/ac": 2.47105e-4}
NITROGEN = Quantity(
    "kg N/ha",
    0.0,
    1500.0,
    {"kg N/ha|kg/ha": 1.0, "lb N/ac|lb/ac|lb/acre|lbs/ac|lbs/acre|lb N/acre": 1.12085, "g N/m2|g/m2": 10.0},
)
APPLIED_WATER = Quantity("mm", 0.0, 600.0, {**QUANTITIES["rain"].units, "m3/ha": 0.1})

ID = Column("id", "field field_id field_name plot plot_id parcel parcel_id id", "text")
DATE_PARTS = (
    Column("year", "yr yyyy ano jahr annee"),
    Column("month", "mo mon mm mes monat mois", "text"),
    Column("day_of_month", "day dy dd dia tag jour"),
    Column("doy", "day_of_year yday julian_day julian jday"),
)
COLUMNS = {
    column.name: column
    for column in (
        Column("date", "datetime time timestamp yyyymmdd fecha datum data day valid_time dates", "date"),
        Column("lat", "latitude latitud", quantity=Quantity("degrees", -90.0, 90.0, _DEGREES)),
        Column("lon", "longitude long lng longitud", quantity=Quantity("degrees", -180.0, 360.0, _DEGREES)),
        _measured("elevation", "elev altitude alt altitud"),
        # Weather
        Column("station", "station_id stn indicativo station_name", "text"),
        Column("member", "ensemble_member realization realisation", "text"),
        _measured("tmin", _both_orders("min minimum low") + " tn tmn tmmn mint tre200dn low"),
        _measured("tmax", _both_orders("max maximum high") + " tx tmx tmmx maxt tre200dx high"),
        _measured(
            "rain",
            "precipitation precip prcp prec rainfall prectotcorr prectot precipitation_sum "
            "total_precipitation ppt pcp pr rr tp niederschlag precipitacion pluie rka150d0 rre150d0",
        ),
        _measured(
            "srad",
            "radiation solar_radiation solar solar_rad global_radiation shortwave_radiation "
            "shortwave_radiation_sum allsky_sfc_sw_dwn irrad radn rad rs rsds ssrd soltotal",
            lenient=True,
        ),
        _measured("sunshine", "sunshine_hours sunshine_duration sun_hours sunh sun sol", lenient=True),
        _measured("wind", "wind_speed ws2m u2 wind_2m wind_speed_2m ws", lenient=True),
        _measured("wind_10m", "ws10m u10 wind_speed_10m wind_speed_10m_mean vel_media", "wind", True),
        _measured("vp", "vap vapr vapour_pressure vapor_pressure ea", lenient=True),
        _measured("dewpoint", "tdew dewp t2mdew dewpoint_temperature dew_point_2m_mean", lenient=True),
        _measured("rh", "rh2m rhum rh_mean rh_avg relative_humidity humidity", lenient=True),
        _measured("rh_min", "min_rh rmin", "rh", True),
        _measured("rh_max", "max_rh rmax", "rh", True),
        _measured("et0", "eto reference_et et_ref ref_et et0_fao_evapotranspiration", lenient=True),
        # Soil
        Column("soil", "soil_id soil_name profile", "text"),
        Column("bottom_cm", "bottom depth_bottom lower_depth depth hzdepb_r slb", quantity=_DEPTH),
        _measured("wilting_point", "wp pwp permanent_wilting_point theta_wp ll ll15 slll"),
        _measured("field_capacity", "fc theta_fc dul sdul"),
        _measured("saturation", "sat theta_sat theta_s ssat"),
        _measured("sand", "sand_content sandtotal_r"),
        _measured("silt", "silt_content silttotal_r slsi"),
        _measured("clay", "clay_content claytotal_r slcl"),
        _measured("bulk_density", "bd dbthirdbar_r sbdm"),
        _measured("organic_carbon", "oc soc soil_organic_carbon sloc"),
        Column(
            "organic_matter", "om som om_r", quantity=replace(QUANTITIES["organic_carbon"], highest=100.0)
        ),
        Column("root_factor", "srgf", quantity=_SHARE),
        _measured("water", "soil_water soil_moisture water_content theta vwc sh2o"),
        Column("no3", "nitrate no3_n sno3", quantity=_MINERAL_N),
        Column("nh4", "ammonium nh4_n snh4", quantity=_MINERAL_N),
        Column("drain_depth_cm", "drain_depth tile_depth", quantity=_DEPTH),
        Column("water_table_cm", "water_table_depth water_table", quantity=replace(_DEPTH, highest=1e5)),
        # Fields
        Column("crop", "crop_name crop_type", "text"),
        Column("sowing", "sowing_date planting_date planting plant_date sown planted", "date"),
        Column("start", "start_date", "date"),
        Column("end", "end_date", "date"),
        Column("harvest", "harvest_date harvested", "date"),
        Column("density", "plant_density", quantity=Quantity("plants/m2", 0.1, 1500.0, dict(_PLANTS))),
        Column("transplant_age", quantity=Quantity("days", 0.0, 90.0, {"days|day|d": 1.0})),
        Column("irrigation", kind="text"),
        Column("irrigated", kind="flag"),
        Column("irrigation_efficiency", quantity=replace(_SHARE, lowest=0.05)),
        Column("residue_n", quantity=NITROGEN),
        Column("inputs", kind="text"),
        Column("crop_share", quantity=_SHARE),
        # Events and observations
        Column("kind", "event event_type operation type", "text"),
        Column("variable", "var parameter", "text"),
        Column("band", kind="text"),
        Column("days", "period_days n_days", quantity=Quantity("days", 1.0, 366.0, {"days": 1.0})),
        Column("depth_top_cm", "depth_top top_cm top", quantity=_DEPTH),
        Column("depth_bottom_cm", "depth_bottom bottom_cm bottom depth_cm depth", quantity=_DEPTH),
    )
}


@dataclass(frozen=True)
class Match:
    """A header that names a column."""

    position: int
    rank: int  # 0 for the standard name, then the aliases in order
    unit: str | None = None  # as the header states it


def column_named(name: str | Column) -> Column:
    """A standard column, or else a plain number with the units of its quantity, if it has any."""
    if isinstance(name, Column):
        return name
    return COLUMNS.get(name) or Column(name, quantity=QUANTITIES.get(name))


@lru_cache(maxsize=4096)
def squashed(text: str) -> str:
    """Only the letters and digits, in lower case and without accents."""
    return re.sub(r"[^\w%]|_", "", unicodedata.normalize("NFKD", text).lower())


def matches(column: Column, header: Sequence[str]) -> list[Match]:
    """The headers that name a column, best first."""
    ranks, found = _ranks(column.name, column.aliases), []
    for position, text in enumerate(header):
        for name, unit, bracketed in _readings(text):
            if name in ranks and (unit is None or bracketed or unit_conversion(column, unit)):
                found.append(Match(position, ranks[name], unit))
                break
    return sorted(found, key=lambda match: match.rank)


def counter(columns: Sequence[Column]) -> Callable[[Sequence[str]], int]:
    """A quick count of the columns that a row's cells name, to find the header by."""
    named = {name: column for column in reversed(columns) for name in _ranks(column.name, column.aliases)}

    def column_of(cell: str) -> str | None:
        for name, unit, bracketed in _readings(cell) if re.match(r"\W*[^\W\d]", cell) else ():
            if name in named and (unit is None or bracketed or unit_conversion(named[name], unit)):
                return named[name].name
        return None

    return lambda row: len(set(map(column_of, row)) - {None})


def bracketed_unit(header: str) -> str | None:
    return next((unit for _, unit, bracketed in _readings(header) if bracketed), None)


def unit_conversion(column: Column, unit: str) -> Conversion | None:
    """Also for units as headers spell them: `mj_m2_d`, `MJ`, `deg C`."""
    if column.quantity is None:
        return None
    known = {
        plain_unit(spelling): factor if isinstance(factor, tuple) else (factor, 0.0)
        for spellings, factor in column.quantity.units.items()
        for spelling in spellings.split("|")
    }
    if plain_unit(unit) in known:
        return known[plain_unit(unit)]
    for spelling, conversion in known.items():
        bare = squashed(spelling)
        if squashed(unit) in {bare, bare.replace("day", "d"), bare.removesuffix("m2day")} - {"", "1"}:
            return conversion
    return None


@lru_cache(maxsize=256)
def _ranks(name: str, aliases: str) -> dict[str, int]:
    names = dict.fromkeys(squashed(each) for each in (name, *aliases.split()))
    return {each: rank for rank, each in enumerate(names)}


@lru_cache(maxsize=4096)
def _readings(header: str) -> list[tuple[str, str | None, bool]]:
    """Each way to split a header into a name and a unit, and whether that unit stood in brackets."""
    readings: list[tuple[str, str | None, bool]] = []
    if len(header) > 100:
        return readings
    if brackets := re.fullmatch(r"(.+?)\s*[(\[](.+)[)\]]\W*", header):
        readings.append((squashed(brackets[1]), brackets[2].strip(), True))
    readings.append((squashed(header), None, False))
    for gap in reversed(list(re.finditer(r"[\s_,./]+|(?=[°%])", header))):
        if (unit := header[gap.end() :]) and not unit.isdigit():
            readings.append((squashed(header[: gap.start()]), unit, False))
    return readings
