"""Find the weather variables in local rasters, under the names that products give them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.units import plain_unit
from geoda.formats.rasters import discovery
from geoda.formats.rasters.checks import check_values, sample
from geoda.formats.rasters.encodings import as_stated, in_standard_unit
from geoda.formats.rasters.geometry import common_grid
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.periods import is_rate
from geoda.formats.rasters.piece import Piece
from geoda.formats.rasters.stack import Window
from geoda.formats.weather_grids.hourly import Statistic, hourly_stack, step_seconds
from geoda.recipe.source import Source

# Each variable's unit, as a key of `units.QUANTITIES`, and its other names.
_NAMES = {
    "tmin": ("tmin", "tasmin tmmn tn t2m_min mn2t temperature_2m_min temperature_air_2m_min_24h min_temp"),
    "tmax": ("tmax", "tasmax tmmx tx t2m_max mx2t temperature_2m_max temperature_air_2m_max_24h max_temp"),
    "temperature": ("tmax", "t2m tas temperature_2m 2t"),
    "rain": (
        "rain",
        "tp pr prcp precip precipitation ppt rr rainfall daily_rain prectotcorr precipitation_amount "
        "precipitation_flux total_precipitation total_precipitation_sum",
    ),
    "srad": (
        "srad",
        "ssrd rsds qq radiation solar_radiation_flux allsky_sfc_sw_dwn surface_solar_radiation_downwards_sum",
    ),
    "sunshine": ("sunshine", "sund"),
    "daylight": ("sunshine", "dayl"),
    "wind": ("wind", "ws2m u2"),
    "wind_10m": ("wind", "vs si10 sfcwind fg ws10m wind_speed_10m_mean wind_speed_10m_mean_24h"),
    "wind_u": ("wind", "u10 u_component_of_wind_10m"),
    "wind_v": ("wind", "v10 v_component_of_wind_10m"),
    "vp": ("vp", "vapour_pressure_mean vapour_pressure_mean_24h"),
    "dewpoint": ("dewpoint", "d2m t2mdew tdew dewpoint_temperature_2m"),
    "rh_min": ("rh", "rmin"),
    "rh_max": ("rh", "rmax"),
    "rh": ("rh", "hurs rh2m hu"),
    "et0": ("et0", "eto referenceet_penmanmonteith_fao56"),
}
_TOTALS = ("rain", "srad", "sunshine", "et0")
_RUNNING_TOTALS = (("tp", "m"), ("ssrd", "j/m2"))
_ERA5_LAND_DEGREES = 0.1
_FEWEST_DAYS_OF_A_TOTAL = 5  # steps this long are pentads, dekads or months, not days with gaps


@dataclass(frozen=True, eq=False)
class DailyStack:
    day: np.ndarray
    mosaic: Mosaic

    def read(self, onto: GeoBox) -> np.ndarray:
        return self.mosaic.read(onto)


@dataclass(frozen=True, eq=False)
class WindSpeed:
    """From its components, step by step: a day's mean components understate it."""

    day: np.ndarray
    east: Any
    north: Any

    def read(self, onto: GeoBox) -> np.ndarray:
        if hasattr(self.east, "steps"):
            return np.hypot(self.east.steps(onto), self.north.steps(onto)).mean(axis=1)
        return np.hypot(self.east.read(onto), self.north.read(onto))


@dataclass(frozen=True, eq=False)
class WeatherFiles:
    stacks: dict[str, list[Any]]  # by name, one for each member; each has `day` and `read(onto)`
    grid: GeoBox
    inputs: list[str]
    lazy: bool
    units: dict[str, str]  # as the files or the recipe give them


def open_weather_files(source: Source, window: Window, notes: list[str], alone: bool = True) -> WeatherFiles:
    """A source that does not stand `alone` may hold only rain."""
    name = discovery.source_name(source)
    _check_names(source, name)
    pieces = discovery.within_place(discovery.find_pieces(source, window, notes), window, name)
    found = {role: own for role in _NAMES if (own := _find(pieces, role, source, name))}
    if "temperature" in found:
        temperature = found.pop("temperature")
        if temperature[0].time is not None and step_seconds(temperature) < 86400:
            found = {"tmin": temperature, "tmax": temperature} | found
    if source.band is not None and not alone:
        found = {}
    if not alone and not found.keys() & {"tmin", "tmax"}:
        found = {"rain": found.get("rain") or _lone_rain(pieces, found, source, name)}
        units = {"rain": source.units} if isinstance(source.units, str) else source.units
        source = source.model_copy(update={"units": units, "band": None})
    elif missing := [role for role in ("tmin", "tmax", "rain") if role not in found]:
        raise _lacks(missing[0], pieces, name)
    _check_keys(source, name)
    found = {role: _prepared(own, role, source, window, notes) for role, own in found.items()}
    stacks = {
        role: [_stack(each, role, name, window, notes) for each in _members(own)]
        for role, own in found.items()
    }
    east, north = stacks.pop("wind_u", []), stacks.pop("wind_v", [])
    if east and north and np.array_equal(east[0].day, north[0].day):
        stacks.setdefault("wind_10m", [WindSpeed(u.day, u, v) for u, v in zip(east, north, strict=True)])
    used = [piece for own in found.values() for piece in own]
    grid = common_grid([piece.grid for piece in found["rain"]])
    read_as = {role: unit for role, own in found.items() if (unit := own[0].encoding.unit)}
    return WeatherFiles(
        stacks, grid, sorted({piece.name for piece in used}), any(piece.lazy for piece in used), read_as
    )


def _lone_rain(pieces: list[Piece], found: dict[str, list[Piece]], source: Source, name: str) -> list[Piece]:
    """The variable that `band` names, or the only one, unless it is known to be something else."""
    if found:
        raise _lacks("rain", pieces, name)
    return discovery.pick_variable(pieces, source.band, "rain", name)


def _lacks(role: str, pieces: list[Piece], name: str) -> InputError:
    held = ", ".join(sorted({piece.variable or discovery.file_name(piece) for piece in pieces})[:12])
    return InputError(
        f"{name} has no daily {role}; it holds {held}. Name it with `columns: {{{role}: NAME}}`."
    )


def _check_keys(source: Source, name: str) -> None:
    keys = [key for key in ("band", "mask", "period") if getattr(source, key) is not None]
    if keys or isinstance(source.units, str):
        raise InputError(
            f"{name}: weather has several variables, so `{(*keys, 'units')[0]}` does not apply as given. "
            "Use `columns` and `units` by variable, as in `units: {tmax: K}`."
        )


def _check_names(source: Source, name: str) -> None:
    units = source.units if isinstance(source.units, dict) else {}
    if unknown := [key for key in (*source.columns, *units) if key not in _NAMES]:
        raise InputError(f"{name}: {unknown[0]!r} is not a weather variable. Use any of {', '.join(_NAMES)}.")


def _find(pieces: list[Piece], role: str, source: Source, name: str) -> list[Piece]:
    """By the variable's name or, where files hold one variable each, by the file's."""
    stated = source.columns.get(role)
    for spelling in [stated] if stated else [role, *_NAMES[role][1].split()]:
        wanted = discovery.words(spelling)
        if found := [piece for piece in pieces if discovery.words(piece.variable) == wanted]:
            return found
    counts: dict[str, set[str]] = {}
    for piece in pieces:
        counts.setdefault(piece.name, set()).add(piece.variable)
    known = {text for key, (_, names) in _NAMES.items() for text in (key, *names.split())}
    alone = [p for p in pieces if len(counts[p.name]) == 1 and p.variable.lower() not in known]
    for spelling in [stated] if stated else [role, *_NAMES[role][1].split()]:
        text = f" {' '.join(discovery.words(spelling))} "
        if found := [p for p in alone if text in f" {' '.join(discovery.words(discovery.file_name(p)))} "]:
            return found
    if stated:
        raise InputError(
            f"{name} has no variable {stated!r}, which `columns` gives for {role}. Check the name."
        )
    return []


def _prepared(
    pieces: list[Piece], role: str, source: Source, window: Window, notes: list[str]
) -> list[Piece]:
    """In the standard unit, and within the window."""
    if undated := [piece for piece in pieces if piece.time is None]:
        raise InputError(f"{undated[0].name} has no date. Put one in its name, or give it a time axis.")
    units = source.units if isinstance(source.units, dict) else {}
    unit = units.get(role) or (units.get("temperature") if role in ("tmin", "tmax") else None)
    stated, quantity = source.model_copy(update={"units": unit}), _NAMES[role][0]
    pieces = [in_standard_unit(as_stated(piece, stated, quantity), quantity) for piece in pieces]
    if _closes_the_day_before(pieces):
        pieces = [replace(p, time=(p.ends[0] - 1).astype("datetime64[s]"), days=None) for p in pieces]
        notes.append(
            f"{discovery.source_name(source)}: ERA5-Land's {pieces[0].variable} at 00:00 is the total of the "
            "day before, and was moved there. If you have done that yourself, add "
            f"`units: {{{role}: {'m/day' if role == 'rain' else 'J/m2/day'}}}`."
        )
    if role in ("wind_u", "wind_v", "daylight") or (role in _TOTALS and step_seconds(pieces) < 86400):
        # A component may be negative, and a rate at noon is far above any day's.
        pieces = [replace(piece, encoding=replace(piece.encoding, possible=None)) for piece in pieces]
    inside = [piece.take(discovery.in_window(piece.ends[0] - 1, piece.ends[1], window)) for piece in pieces]
    inside = [piece for piece in inside if piece.steps.size]
    if not inside:
        first, last = min(p.ends[0].min() for p in pieces), max(p.ends[1].max() for p in pieces)
        raise discovery.no_overlap_in_time(f"{discovery.source_name(source)} ({role})", first, last, window)
    return (source.skip_unreadable and discovery.readable(inside, window, notes)) or inside


def _closes_the_day_before(pieces: list[Piece]) -> bool:
    """Whether these are ERA5-Land's running totals at midnight alone, known by their name, unit and cells."""
    first = pieces[0]
    return (
        (first.variable, plain_unit(first.encoding.unit or "")) in _RUNNING_TOTALS
        and abs(abs(first.grid.affine.a) - _ERA5_LAND_DEGREES) < 1e-3
        and all(piece.days is None and np.all(piece.time == piece.ends[0]) for piece in pieces)
    )


def _members(pieces: list[Piece]) -> list[list[Piece]]:
    return [[p for p in pieces if p.member == member] for member in dict.fromkeys(p.member for p in pieces)]


def _stack(pieces: list[Piece], role: str, name: str, window: Window, notes: list[str]) -> Any:
    stack: Any
    if step_seconds(pieces) < 86400:
        stack = hourly_stack(pieces, _statistic(role, pieces[0].encoding.unit), f"{name} ({role})")
        notes.append(f"{name}: its hours were gathered into UTC days; days that lack an hour are gaps.")
    elif (step := step_seconds(pieces) / 86400) >= _FEWEST_DAYS_OF_A_TOTAL:
        raise InputError(f"{name} has {role} only every {step:g} days. Give daily or hourly weather.")
    else:
        day = np.unique(np.concatenate([piece.ends[0] for piece in pieces]))
        stack = DailyStack(day, Mosaic([Part(p, np.searchsorted(day, p.ends[0])) for p in pieces], len(day)))
    if not pieces[0].lazy and not pieces[0].member and pieces[0].encoding.possible:
        try:
            notes += check_values(sample(stack.mosaic, window.bounds), _NAMES[role][0], name)
        except InputError as error:
            raise InputError(
                str(error).replace('`units: "', f'`units: {{{role}: "').replace('"`', '"}`')
            ) from None
    return stack


def _statistic(role: str, unit: str | None) -> Statistic:
    if role in ("tmin", "tmax"):
        return "min" if role == "tmin" else "max"
    return "total" if role in _TOTALS and not (unit and is_rate(unit)) else "mean"
