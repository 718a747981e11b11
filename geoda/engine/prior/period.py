"""The days that one season's run covers, and the weather on them."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from math import lcm

import numpy as np

from geoda.core.errors import InputError
from geoda.core.scene import Season
from geoda.core.variables import Quality
from geoda.engine.prior.initial_water import likely_wetness
from geoda.engine.prior.weather import ET0, LONGEST_FILLED_GAP, RAIN, TMAX, TMIN, Record, day_of_year
from geoda.model import climate
from geoda.model.crops import Crop
from geoda.model.pack import LANES
from geoda.model.reference_et import day_length

LATE_STAGE = 1.7  # from here on, a crop is late in grain fill
UNDER_WAY = timedelta(60)  # weather that stops this near to today stops because the season is not over
EXTREME_RAIN = 300  # mm/day
NO_DEMAND = 0.1  # mm/day of reference ET, as the season's mean


@dataclass(frozen=True, eq=False)
class Period:
    """Days are counted from `start`."""

    start: date
    weather: np.ndarray  # float32 (variable, day, member)
    hours: np.ndarray  # day length (day,)
    stage: np.ndarray  # of the typical member (day,)
    sowing: int
    maturity: int  # of the typical member, or the last day
    early_maturity: int  # of an early one
    harvest: int | None
    cultivar: climate.Cultivar
    wetness: float  # the likely share of the soil's available water at the start
    usual_rain: float  # mm/day, over the record up to the last day
    usual_et0: float  # mm/day, likewise
    flags: Quality
    notes: tuple[str, ...]
    counted_from: int = 0  # the first day of the whole-year layers

    @property
    def length(self) -> int:
        return self.weather.shape[1]

    def index(self, day: date | np.ndarray) -> np.ndarray:
        return (np.asarray(day, "datetime64[D]") - np.datetime64(self.start, "D")).astype(int)


@lru_cache(maxsize=2048)
def plan_period(
    record: Record,
    latitude: float,
    crop: Crop,
    season: Season,
    as_of: date | None,
    start: date | None = None,
    next_sowing: date | None = None,
) -> Period:
    """In a rotation, `start` follows the season before and `next_sowing` cuts this one short."""
    start = start or _start(record, season)
    _check_order(season, start)
    first, sowing = record.index(start), (season.sowing - start).days
    harvest = (season.harvest - start).days if season.harvest else None
    span = sowing + int(crop.values["longest_season"]) + 1
    wanted = span if harvest is None else harvest + 1
    if next_sowing:
        wanted = min(wanted, (next_sowing - start).days)
    span = max(span, wanted)
    hours = day_length(latitude, day_of_year(start, span))
    known = record.usable_run(first, span)
    weather = record.values[:, first : first + known]

    def grow(weather: np.ndarray) -> tuple[climate.Cultivar, np.ndarray]:
        return _typical_crop(crop, weather, hours, sowing, harvest)

    flags, notes = Quality(0), []
    cultivar, stage = grow(weather) if known > sowing + 14 else (None, np.zeros(span))
    if cultivar is None or (known < wanted and stage[known - 1] < LATE_STAGE):
        if known < wanted and not (cultivar and _winter_came(crop, weather, sowing, stage)):
            weather, note = _finish_with_past_years(record, start, known, span, sowing, crop, as_of)
            flags, notes = Quality.FORECAST, [note]
        cultivar, stage = grow(weather)
    elif known < wanted and stage[known - 1] < 2:
        if record.usable[first + known : first + known + 30].any():
            raise _gap_error(record, first + known)
        flags = Quality.WEATHER_ENDED
        under_way = record.day(first + known) > min(as_of or date.max, date.today() - UNDER_WAY)
        if under_way and _past_years(record, start, known, span, sowing):
            weather, note = _finish_with_past_years(record, start, known, span, sowing, crop, as_of)
            flags, notes = Quality.FORECAST, [note]
            cultivar, stage = grow(weather)

    spread = crop.parameters["cycle"].sd / crop.values["cycle"]
    length = min(wanted, weather.shape[1])
    if harvest is None:
        latest = sowing + np.searchsorted(cultivar.progress, 1 + 2.5 * spread) + 1.5 * season.sowing_sd
        frosts = _killing_frosts(crop, weather, stage)
        length = int(min(length, latest + 1, frosts[0] + 1 if len(frosts) else length))
    early = sowing + np.searchsorted(cultivar.progress, 1 - 2 * spread) - season.sowing_sd
    weather = weather[:, :length]
    if weather[RAIN].max() > EXTREME_RAIN or weather[ET0, sowing:].mean() < NO_DEMAND:
        flags |= Quality.ODD_WEATHER
    notes += _notes(record, first, min(known, length))
    maturity = min(int(np.searchsorted(stage, 2)), length - 1)
    wetness = likely_wetness(record, start, weather, stage, season.irrigation != "none")
    so_far = slice(0, first + min(known, length))
    rain, et0 = record.values[[RAIN, ET0], so_far][:, record.usable[so_far]].mean(axis=(1, 2)).tolist()
    return Period(
        start, weather, hours[:length], stage[:length], sowing, maturity, int(early), harvest, cultivar,
        wetness, rain, max(et0, NO_DEMAND), flags, tuple(notes),
    )  # fmt: skip


def _start(record: Record, season: Season) -> date:
    """1 January of the sowing year, or the first day of weather if that is later."""
    if season.start:
        return season.start
    new_year = max(record.index(date(season.sowing.year, 1, 1)), 0)
    measured = np.flatnonzero(record.measured[new_year : max(record.index(season.sowing) + 1, 0)])
    return record.day(new_year + measured[0]) if len(measured) else season.sowing


def _check_order(season: Season, start: date) -> None:
    if start > season.sowing:
        raise InputError(f"The start, {start}, is after the sowing on {season.sowing}. Start no later.")
    if season.harvest and not 20 < (season.harvest - season.sowing).days < 500:
        raise InputError(
            f"The season ends on {season.harvest} but is sown on {season.sowing}. "
            "Give a harvest or `season.end` that is 3 weeks to 16 months after the sowing."
        )
    if (season.sowing - start).days > 3 * 366:
        raise InputError(f"The start, {start}, is over 3 years before the sowing. Start later.")


def _typical_crop(
    crop: Crop, weather: np.ndarray, hours: np.ndarray, sowing: int, harvest: int | None
) -> tuple[climate.Cultivar, np.ndarray]:
    """The local cultivar and its stage on each day. The last fortnight stands in for unknown days."""
    known = weather[[TMIN, TMAX]].mean(axis=2)
    rest = np.repeat(known[:, -14:].mean(axis=1, keepdims=True), len(hours) - known.shape[1], axis=1)
    tmin, tmax = np.hstack([known, rest])[:, sowing:]
    to_harvest = None if harvest is None else harvest - sowing
    cultivar = climate.local_cultivar(crop.values, tmin, tmax, hours[sowing:], to_harvest)
    stage = np.interp(cultivar.progress, (0, cultivar.flowering_share, 1), (0, 1, 2))
    return cultivar, np.concatenate([np.zeros(sowing), stage])


def _killing_frosts(crop: Crop, weather: np.ndarray, stage: np.ndarray) -> np.ndarray:
    past_flowering = stage[: weather.shape[1]] > 1.3
    return np.flatnonzero((weather[TMIN].max(axis=1) <= crop.values["frost_limit"]) & past_flowering)


def _winter_came(crop: Crop, weather: np.ndarray, sowing: int, stage: np.ndarray) -> bool:
    """Whether the crop has had its chance, so that more weather would not ripen it."""
    overdue = weather.shape[1] - sowing > 1.25 * crop.values["season_days"]
    return overdue or len(_killing_frosts(crop, weather, stage)) > 0


def _past_years(record: Record, start: date, known: int, span: int, sowing: int) -> list[tuple[int, int]]:
    """Where the rest of the season lies in each earlier year, latest first: (first index, usable days)."""
    resume, years = record.index(start) + known, []
    enough = max(sowing + int(0.7 * (span - sowing)) - known, min(20, span - known))
    for back in range(1, LANES + 1):
        first = resume - round(365.25 * back)
        if (run := record.usable_run(first, span - known)) >= enough:
            years.append((first, run))
    return years


def _finish_with_past_years(
    record: Record, start: date, known: int, span: int, sowing: int, crop: Crop, as_of: date | None
) -> tuple[np.ndarray, str]:
    first = record.index(start)
    if known == 0:
        measured = np.flatnonzero(record.measured)
        held = f"runs from {record.day(measured[0])} to {record.day(measured[-1])}" if len(measured) else ""
        raise InputError(
            f"{record.name}: there is no temperature and rain on {start}, where the run starts; the record "
            f"{held or 'is empty'}{f' up to `season.as_of`, {as_of}' if as_of else ''}. "
            "Give weather that covers the season, or correct the sowing or start date."
        )
    if record.usable[first + known :].any():
        raise _gap_error(record, first + known)
    last, years = record.day(first + known - 1), _past_years(record, start, known, span, sowing)
    if not years:
        raise InputError(
            f"{record.name}: the weather {'is used up to' if as_of else 'stops on'} {last}, before the "
            f"{crop.name} is late in grain fill. Add weather to the end of the season or, for a forecast, "
            "the same months of earlier years (ten or more are best) in the same file."
        )
    days, members = min(run for _, run in years), record.values.shape[2]
    lanes = np.arange(min(lcm(members, len(years)), LANES))
    past = [record.values[:, years[i % len(years)][0] :, i % members][:, :days] for i in lanes]
    so_far = record.values[:, first : first + known][:, :, lanes % members]
    note = f"A forecast: after {last} the season runs on the weather of earlier years."
    if len(years) < 5:
        note += " There are under five of them, so the interval is too narrow."
    return np.concatenate([so_far, np.stack(past, axis=2)], axis=1), note


def _gap_error(record: Record, first: int) -> InputError:
    days = int(record.usable[first:].argmax())
    return InputError(
        f"{record.name}: temperature or rain is missing for {days} days from {record.day(first)} to "
        f"{record.day(first) + timedelta(days - 1)}, a gap within the run. Up to {LONGEST_FILLED_GAP} days "
        "running are filled; fill this one from a nearby station or a gridded product."
    )


def _notes(record: Record, first: int, days: int) -> list[str]:
    notes = []
    filled = np.flatnonzero(~record.measured[first : first + days])
    if len(filled):
        notes.append(
            f"{record.name}: filled {len(filled)} missing day(s), the first on "
            f"{record.day(first + filled[0])}: temperature by interpolation, rain as zero."
        )
    if (record.estimated_srad & record.measured)[first : first + days].any():
        notes.append(
            "Where radiation is missing or implausible, it comes from sunshine hours or temperature."
        )
    return notes
