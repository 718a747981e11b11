"""Judge a season's weather as a whole: a wrong unit or sum often leaves every single value possible."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from geoda.core.errors import Doubt, InputError
from geoda.core.scene import Weather
from geoda.core.units import QUANTITIES, find_conversion
from geoda.model.reference_et import day_length, extraterrestrial, radiation, reference_et

_FEWEST_DAYS, _FEWEST_RAIN_DAYS = 10, 25
# Radiation as a share of that above the atmosphere. A clear day has 0.75, and 0.85 on a high plateau.
_DARK, _DULL, _USUAL_BEST, _CLEAR, _TOO_BRIGHT = 0.3, 0.45, 0.64, 0.75, 0.9
# The day's rain in which the average drop falls, in mm. Climates lie between about 5 and 60.
_DRIZZLE, _USUAL_RAIN, _DELUGE = 3.0, 20.0, 70.0
_LIKELY_UNITS = {
    "srad": (
        "MJ/m2",
        "kWh/m2",
        "W/m2",
        "J/m2/h",
        "kJ/m2/h",
        "MJ/m2/h",
        "kJ/m2",
        "J/m2",
        "J/cm2",
        "Wh/m2",
        "langley",
    ),
    "water": ("mm", "in", "cm", "m", "mm/h", "m/h", "0.1 mm", "kg/m2/s"),
}


@dataclass(frozen=True)
class Units:
    """How a source's variables were read."""

    read_as: Mapping[str, str] = field(default_factory=dict)  # where the file or the recipe gives a unit
    vouched: frozenset[str] = frozenset()  # what the user has stated is doubted at most, and not refused


@dataclass(frozen=True)
class Finding:
    variable: str
    message: str
    is_certain: bool = False


@dataclass(frozen=True)
class Setting:
    latitude: float
    first_day: date
    sowing: date
    last_day: date  # by which the crop is likely to be ripe
    is_rainfed: bool


def judge(weather: Weather, units: Units, setting: Setting) -> dict[str, Doubt]:
    """A doubt for each variable that looks wrong. Raises for those that surely are."""
    record = _Days(weather, setting.latitude)
    run, season = (record.between(first, setting.last_day) for first in (setting.first_day, setting.sowing))
    if len(run.day_of_year) < _FEWEST_RAIN_DAYS:  # a forecast, from past years alone
        run = season = record
    found = [
        *(list(_hemisphere(record, season)) or _radiation(season, units)),
        *_rain(run, units, setting.is_rainfed),
        *_reference_et(season, units),
        *_air(season),
    ]
    if any(each.is_certain and each.variable not in units.vouched for each in found):
        raise InputError(f"{weather.name}: " + "\nAlso, ".join(each.message for each in found))
    return {each.variable: Doubt(f"{weather.name}: {each.message}") for each in found}


class _Days:
    """The first member's values on some days, with NaN for what the record lacks."""

    def __init__(self, weather: Weather, latitude: float, days: slice = slice(None)) -> None:
        self.weather, self.latitude, self.days = weather, latitude, days
        dates = np.datetime64(weather.first_day) + np.arange(weather.rain.shape[1])[days]
        self.day_of_year = (dates - dates.astype("datetime64[Y]")).astype(int) + 1

    def __getitem__(self, variable: str) -> np.ndarray:
        values = getattr(self.weather, variable)
        return (
            np.full(len(self.day_of_year), np.nan) if values is None else values[0, self.days].astype(float)
        )

    def between(self, first: date, last: date) -> "_Days":
        start, stop = ((day - self.weather.first_day).days for day in (first, last))
        return _Days(self.weather, self.latitude, slice(max(start, 0), max(stop + 1, 0)))

    def clearness(self, latitude: float) -> np.ndarray:
        """On the days that have radiation; near the polar night the share says little."""
        top = np.maximum(extraterrestrial(latitude, self.day_of_year), 3.0)
        return (self["srad"] / top)[self["srad"] >= 0]

    def demand(self) -> np.ndarray:
        """Reference ET in mm/day from temperature alone, so that no other fault enters it."""
        tmin, tmax, unknown = self["tmin"], self["tmax"], np.full(len(self.day_of_year), np.nan)
        sun = radiation(unknown, unknown, np.maximum(tmax - tmin, 6), self.latitude, self.day_of_year)
        return reference_et(tmin, tmax, sun, unknown, unknown, self.latitude, 0.0, self.day_of_year)


def _fits_the_sky(clearness: np.ndarray) -> bool:
    return bool(np.percentile(clearness, 95) >= _DULL and np.mean(clearness > _TOO_BRIGHT) <= 0.1)


def _hemisphere(record: _Days, season: _Days) -> Iterator[Finding]:
    """Warmth follows the sun by about a month."""
    latitude, warmth = record.latitude, (record["tmin"] + record["tmax"]) / 2
    known, advice = (
        np.isfinite(warmth),
        "Check the sign of the latitude, and that `lat` and `lon` are not swapped.",
    )
    if abs(latitude) < 10:
        return
    if len(here := season.clearness(latitude)) >= _FEWEST_DAYS and not _fits_the_sky(here):
        there = season.clearness(-latitude)
        if _fits_the_sky(there) and there.std() / there.mean() < here.std() / here.mean():
            misfits = np.sum((here > _TOO_BRIGHT) | (here < _DARK))
            yield Finding(
                "lat",
                f"on {misfits} of {len(here)} days the radiation does not fit latitude {latitude:.1f}, but "
                f"it fits {-latitude:.1f}. {advice}",
            )
            return
    if abs(latitude) > 25 and known.sum() >= 120 and warmth[known].std() > 3:
        sun = extraterrestrial(latitude, record.day_of_year - 30)
        if np.corrcoef(sun[known], warmth[known])[0, 1] < -0.6:
            yield Finding("lat", f"it is warmest in the winter of latitude {latitude:.1f}. {advice}")


def _radiation(days: _Days, units: Units) -> Iterator[Finding]:
    hours = day_length(days.latitude, days.day_of_year)
    if (longer := np.sum(days["sunshine"] > hours + 1)) > max(0.1 * np.isfinite(days["sunshine"]).sum(), 3):
        yield Finding("sunshine", f"on {longer} days the sun shines for longer than it is up. Check `units`.")
    clearness = days.clearness(days.latitude)
    if len(clearness) < _FEWEST_DAYS or not clearness.any() or _fits_the_sky(clearness):
        return
    best = float(np.percentile(clearness, 95))
    cure = _cure("srad", _USUAL_BEST / max(best, 1e-12), 1.45, units)
    if best < _DULL:
        said = (
            f"srad peaks at {np.nanmax(days['srad']):.2g} MJ/m2 a day, {best / _CLEAR:.0%} of a clear sky's."
        )
        other = "If it is PAR or net radiation, leave it out; else check the latitude and `units`."
        yield Finding("srad", f"{said} {cure or other}", best < _DARK and cure is not None)
        return
    said = (
        f"on {np.sum(clearness > _TOO_BRIGHT)} of {len(clearness)} days srad is more than a clear sky gives "
        f"at latitude {days.latitude:.1f}."
    )
    if _fits_the_sky(clearness * hours[days["srad"] >= 0] / 24):
        cure = "If it is the mean over daylight, as Daymet's is, give Daymet's `dayl` beside it."
    yield Finding("srad", f"{said} {cure or 'Check the latitude, the dates and `units`.'}")


def _rain(days: _Days, units: Units, is_rainfed: bool) -> Iterator[Finding]:
    rain, demand = days["rain"], days.demand()
    if not np.isfinite(demand).any():  # a gauge alone
        demand = np.full(len(rain), 3.0)
    known = np.isfinite(rain + demand)
    if known.sum() < _FEWEST_RAIN_DAYS:
        return
    rain, need = rain[known], max(demand[known].sum(), 1.0 * known.sum())
    total, wet = rain.sum(), rain > 0
    heaviness = (rain**2).sum() / max(total, 1e-30)
    amount = f"{total:.0f}" if total >= 10 else f"{total:.2g}"
    said = f"rain totals {amount} mm in {len(rain)} days, when a crop would use about {need:.0f} mm."
    steps = np.diff(rain)[wet[:-1]]
    if total > 2.5 * need and wet.mean() > 0.5 and np.mean(steps < 0) < 0.1 and np.sum(steps > 0) > 5:
        yield Finding(
            "rain", f"{said} It hardly ever falls, like a running total. Give each day's own.", True
        )
    elif total > 2.5 * need and (heaviness > _DELUGE or total > 8 * need):
        cure = (
            _cure("rain", 0.7 * need / total, 4, units) or "Check `units`, and that it is no running total."
        )
        is_tenths = total > 4 * need and heaviness > _DELUGE and wet.sum() > 10 and not np.any(rain % 1)
        yield Finding("rain", f"{said} {cure}", is_tenths)
    elif total < 0.15 * need and heaviness < _DRIZZLE and wet.mean() >= 0.08:
        # A desert has little rain too, but seldom, and nothing grows there without irrigation.
        cure = _cure("rain", _USUAL_RAIN / heaviness, 5, units) or "Check `units`."
        if is_rainfed or "rain" not in units.vouched:
            is_certain = len(rain) >= 60 and total < 0.1 * need and heaviness < (2 if is_rainfed else 0.02)
            yield Finding("rain", f"{said} No day has over {rain.max():.2g} mm. {cure}", is_certain)
    elif total < 0.05 * need and is_rainfed and len(rain) >= 60:
        advice = "Check its `units` and its gaps; if the crop was irrigated, set `management.irrigation`."
        yield Finding("rain", f"{said} {advice}")


def _reference_et(days: _Days, units: Units) -> Iterator[Finding]:
    given = days["et0"]
    if not np.isfinite(given).any():
        return
    known = np.isfinite(given + (computed := days.demand()))
    if known.sum() < _FEWEST_DAYS or computed[known].mean() < 1:
        return
    ratio = given[known].mean() / computed[known].mean()
    if not 0.5 < ratio < 2:
        cure = _cure("et0", 1 / ratio, 1.6, units) if ratio > 0 else None
        cure = cure or "Check its `units`, or leave it out to have it computed."
        yield Finding(
            "et0",
            f"et0 averages {given[known].mean():.2g} mm a day, but the temperatures imply "
            f"{computed[known].mean():.1f}. {cure}",
            not 0.25 < ratio < 4,
        )


def _air(days: _Days) -> Iterator[Finding]:
    wind, swing = (values[np.isfinite(values)] for values in (days["wind"], days["tmax"] - days["tmin"]))
    if len(wind) >= _FEWEST_DAYS and wind.mean() > 7:
        advice = "If it is in another unit, add `units: {wind: km/h}`, `mph` or `knots`."
        yield Finding("wind", f"the wind averages {wind.mean():.1f} m/s, too much for farmland. {advice}")
    if len(swing) >= _FEWEST_DAYS and swing.mean() < 1 and np.isnan(days["srad"]).all():
        advice = "They look like means: give each day's lowest and highest, or hourly values."
        said = f"tmin and tmax differ by only {swing.mean():.1f} degC, too little to tell the radiation by."
        yield Finding("tmax", f"{said} {advice}")


def _cure(variable: str, factor: float, tolerance: float, units: Units) -> str | None:
    """The unit that would multiply the values by about `factor`."""

    def size(unit: str) -> float:
        return (find_conversion(variable, unit) or (1.0, 0.0))[0]

    now = units.read_as.get(variable, QUANTITIES[variable].unit)
    misses = {
        unit: abs(np.log(size(unit) / size(now) / factor))
        for unit in _LIKELY_UNITS["srad" if variable == "srad" else "water"]
        if size(unit) != size(now)
    }
    if "in" in misses:
        misses["in"] -= 0.5  # far commoner than centimetres
    misses.pop("m/h" if size(now) == 1 else "mm/h", None)
    best = min(misses, key=misses.__getitem__)
    if misses[best] > np.log(tolerance):
        return None
    words = {"in": "inches", "m": "metres", "cm": "centimetres", "0.1 mm": "tenths of a mm"}
    spoken = "daily means of hourly totals" if best.endswith("/h") else words.get(best, best)
    rivals = [
        f"`{unit}`"
        for unit in misses
        if unit != best and misses[unit] < min(misses[best] + 1, np.log(tolerance))
    ]
    others = " or ".join([*rivals, f"`{now}`"])
    return f"That looks like {spoken}. Add `units: {{{variable}: {best}}}`; or {others} if that is right."
