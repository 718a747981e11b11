"""Write a season's programme: what is observed, and what is reported, on which day."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geoda.core import variables
from geoda.core.scene import Season, Series
from geoda.core.variables import CANOPY, MONTHLY, OBSERVED, WHOLE_YEAR
from geoda.engine.assimilation import et_totals
from geoda.engine.kernel import readings
from geoda.engine.prior.footprint import sees_footprint
from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import day_of_year
from geoda.engine.settings import Settings
from geoda.model.pack import BOTTOM_MM, LAYERS, ROW, THICKNESS_MM, TOP_MM
from geoda.sensors import optical

IRRIGATED_MM = 10.0  # a season's irrigation above which a member counts as irrigated
_STORED: dict[str, Any] = {
    "kind": readings.MOISTURE,
    "weights": np.ones(LAYERS),
}  # mm of water in the whole profile
_DAILY_ROWS = {"yield": "grain", "nitrate_leaching": "leaching"}
BALANCE = (
    "total_rain",
    "total_irrigation",
    "total_spray",
    "total_et",
    "total_runoff",
    "total_drainage",
    "water_increment",
    "stored",
    "pond",
)
_TAP, _SEE, _ANALYSE, _REPORT = range(4)  # the order within a day

Curve = tuple[str, str, int]  # sensor, band, sun zenith in degrees


@dataclass(frozen=True, eq=False)
class Schedule:
    slots: np.ndarray  # SLOT, in the order in which they are carried out
    curves: list[Curve]
    seen: list[tuple[int, np.ndarray, slice]]  # series, its times that fall in the season, their columns
    reports: dict[Hashable, slice]  # columns of the statistics
    probed: list[np.ndarray]  # the times of each probe that fall in the run
    needed: int  # the first day on which members that are all mature may rest

    @property
    def seen_count(self) -> int:
        return self.seen[-1][2].stop if self.seen else 0

    @property
    def report_count(self) -> int:
        return max(columns.stop for columns in self.reports.values())

    @cached_property
    def in_footprint(self) -> np.ndarray:
        """Whether each `seen` column is read off the members' companions."""
        return self.slots["footprint"][self.ordered("seen")] > 0

    @cached_property
    def seen_days(self) -> np.ndarray:
        return self.slots["day"][self.ordered("seen")]

    def ordered(self, column: str) -> np.ndarray:
        """The slots that have a `seen` or a `report` column, in the order of those columns."""
        return self._orders[column]

    @cached_property
    def _orders(self) -> dict[str, np.ndarray]:
        places = {name: self.slots[name] for name in ("seen", "report")}
        return {name: own.argsort()[np.count_nonzero(own < 0) :] for name, own in places.items()}


def depth_weights(top_cm: float, bottom_cm: float) -> np.ndarray:
    """What turns each layer's water (mm) into the mean moisture (m3/m3) of a depth range or a probe."""
    top, bottom = 10 * top_cm, 10 * bottom_cm
    if bottom > top:
        share = (np.minimum(BOTTOM_MM, bottom) - np.maximum(TOP_MM, top)).clip(0)
    else:
        share = np.array([np.interp(top, (TOP_MM + BOTTOM_MM) / 2, layer) for layer in np.eye(LAYERS)])
    return share / share.sum() / THICKNESS_MM


def in_season(series: Series, period: Period, season: Season) -> np.ndarray:
    """The times that speak of this season. Greenness before sowing is another crop's, or weeds."""
    if series.variable == "soil_moisture" and series.depth_cm[0] * 10 >= BOTTOM_MM[-1]:
        return np.zeros(0, int)
    day = period.index(series.day)
    if series.variable == "et" and series.days is not None:
        return np.flatnonzero(et_totals.overlaps(day, series.days, period))
    first = day - (0 if series.days is None else series.days - 1)
    of_the_crop = series.variable in (*CANOPY, "biomass")
    earliest = max(period.sowing - max(season.sowing_sd - 7, 0), 0) if of_the_crop else 0
    return np.flatnonzero((first >= earliest) & (day < period.length))


def _at_harvest(name: str) -> dict[str, Any]:
    """The fields of the slot that reads a layer, or any row of the model."""
    if name == "stored":
        return _STORED
    layer = (variables.LAYERS | variables.DIAGNOSTICS).get(name)
    kind, rows = (
        (readings.KINDS[layer.reading], layer.rows or (name,)) if layer else (readings.VALUE, (name,))
    )
    if kind == readings.CARBON:
        return {"kind": kind}
    scale = IRRIGATED_MM if kind == readings.ABOVE else 1.0
    return {"kind": kind, "row": ROW[rows[0]], "other": ROW[rows[-1]], "scale": scale}


class Writer:
    """Collects slots in any order, then sorts them into a schedule."""

    def __init__(self, period: Period, latitude: float) -> None:
        self.period, self.latitude = period, latitude
        self.parts: list[np.ndarray] = []
        self.turns: list[np.ndarray] = []
        self.curves: dict[Curve, int] = {}
        self.reports: dict[Hashable, slice] = {}
        self.count = self.report_count = self.needed = 0

    def add(self, days: Any, turn: int, **fields: Any) -> np.ndarray:
        part = np.zeros(np.size(days), readings.SLOT)
        for name, value in ({"day": days, "seen": -1, "report": -1, "scale": 1} | fields).items():
            part[name] = value
        self.parts.append(part)
        self.turns.append(np.full(len(part), turn))
        self.count += len(part)
        return part

    def add_change(
        self, since: np.ndarray, days: np.ndarray, turn: int, row: str, **fields: Any
    ) -> np.ndarray:
        taps = self.count + np.arange(len(days))
        self.add(since, _TAP, row=ROW[row])
        return self.add(days, turn, kind=readings.CHANGE, row=ROW[row], other=taps, **fields)

    def add_reading(self, series: Series, times: np.ndarray, turn: int) -> np.ndarray:
        """Slots that read what a series' sensor would."""
        variable, days = series.variable, self.period.index(series.day[times])
        if variable == "et" and series.days is not None and (series.days[times] > 1).any():
            lengths = series.days[times]
            since, until, share = et_totals.run_part(days, lengths, self.period, self.latitude)
            return self.add_change(since, until, turn, "total_et", scale=1 / (lengths * share), biased=1)
        part = self.add_variable(
            variable, days, turn, series.depth_cm, series.sensor, series.band, series.reading
        )
        part["biased"] = variable == "et"
        return part

    def add_variable(
        self,
        variable: str,
        days: np.ndarray,
        turn: int,
        depth_cm: tuple[float, float] = (0, 5),
        sensor: str | None = None,
        band: str | None = None,
        reading: str | None = None,
    ) -> np.ndarray:
        kind = readings.KINDS[reading or variables.reading_of(variable)]
        if kind == readings.OPTICAL:
            sensor, band = (
                optical.canonical_sensor(sensor),
                str(band) if variable == "reflectance" else variable,
            )
            of_year = day_of_year(self.period.start, self.period.length)[days]
            zeniths = 5 * np.rint(optical.sun_zenith(sensor, self.latitude, of_year) / 5).astype(int)
            curves = [self.curves.setdefault((sensor, band, int(z)), len(self.curves)) for z in zeniths]
            return self.add(days, turn, kind=readings.OPTICAL, other=curves)
        if kind == readings.MOISTURE:
            return self.add(days, turn, kind=readings.MOISTURE, weights=depth_weights(*depth_cm))
        if kind != readings.VALUE:
            return self.add(days, turn, kind=kind)
        return self.add(days, turn, row=ROW[_DAILY_ROWS.get(variable, variable)])

    def report(self, key: Hashable, part: np.ndarray, detail: int) -> None:
        self.reports[key] = columns = slice(self.report_count, self.report_count + len(part))
        part["report"], part["detail"] = np.arange(columns.start, columns.stop), detail
        self.report_count = columns.stop

    def report_at_harvest(self, name: str, detail: int) -> None:
        before, last = np.array([[self.period.counted_from - 1], [self.period.length - 1]])
        if name in WHOLE_YEAR:
            self.report(name, self.add_change(before, last, _REPORT, variables.LAYERS[name].rows[0]), detail)
        else:
            self.report(name, self.add(last, _REPORT, **_at_harvest(name)), detail)

    def sorted_slots(self) -> np.ndarray:
        slots = np.zeros(self.count, readings.SLOT)
        np.concatenate([part.view(np.int32) for part in self.parts], out=slots.view(np.int32))
        order = np.lexsort((np.concatenate(self.turns), slots["day"]))
        slots, changes = slots[order], slots["kind"][order] == readings.CHANGE
        slots["other"][changes] = np.argsort(order)[slots["other"][changes]]
        return slots


def daily_depths(variable: str) -> list[tuple[float, float]]:
    """Soil moisture is reported layer by layer."""
    if variable != "soil_moisture":
        return [(np.nan, np.nan)]
    return [
        (round(top / 10, 1), round(bottom / 10, 1))
        for top, bottom in zip(TOP_MM.tolist(), BOTTOM_MM.tolist(), strict=True)
    ]


def write_schedule(
    settings: Settings,
    period: Period,
    season: Season,
    latitude: float,
    months: np.ndarray,
    observations: Sequence[Series],
    probes: Sequence[Series],
    daily: Sequence[str],
    to_the_end: bool,
) -> Schedule:
    """`months` are datetime64[M]. `to_the_end` keeps the soil running after the crop has matured."""
    writer, last = Writer(period, latitude), period.length - 1
    seen = _add_observations(writer, settings, season, observations)
    for name in settings.layers:
        writer.report_at_harvest(
            name, readings.MEAN if name == "irrigated_probability" else readings.INTERVAL
        )
    for name in ("stage", *(BALANCE if daily or "water_increment" in settings.diagnostics else ())):
        writer.report_at_harvest(name, readings.MEAN)
    if season.irrigation_unknown and "irrigated_probability" not in settings.layers:
        writer.report_at_harvest("irrigated_probability", readings.MEAN)
    if {"free_yield", "model_yield"} & {*settings.diagnostics} and "yield" not in settings.layers:
        writer.report_at_harvest("yield", readings.MEAN)
    if "water_stress" in settings.diagnostics:
        met = {"kind": readings.RATIO, "row": ROW["season_transpiration"], "other": ROW["season_demand"]}
        writer.report("demand_met", writer.add(last, _REPORT, **met), readings.MEAN)
    ends = (period.index((months + 1).astype("datetime64[D]")) - 1).clip(-1, last)
    ends[-1] = last
    starts = np.concatenate([[-1], ends[:-1]])
    starts, ends = starts[ends > starts], ends[ends > starts]
    for name in (name for name in MONTHLY if name in settings.layers):
        since = np.clip(period.counted_from - 1, starts, ends) if name in WHOLE_YEAR else starts
        part = writer.add_change(since, ends, _REPORT, variables.LAYERS[name].rows[0])
        writer.report((name, "monthly"), part, readings.MEAN)

    sensor = next((series.sensor for series in observations if series.sensor), None)
    for name in daily:
        for layer, depth in enumerate(daily_depths(name)):
            part = writer.add_variable(name, np.arange(period.length), _REPORT, depth, sensor)
            writer.report((name, "daily", layer), part, readings.SPREAD)
    if daily:
        writer.report("first_stored", writer.add(-1, _REPORT, **_STORED), readings.MEAN)
    probed = []
    for index, probe in enumerate(probes):
        day = period.index(probe.day)
        times = np.flatnonzero((day - (1 if probe.days is None else probe.days) >= -1) & (day <= last))
        writer.report(("probe", index), writer.add_reading(probe, times, _REPORT), readings.SPREAD)
        probed.append(times)

    soil_matters = any(series.variable in ("et", "soil_moisture") for series in observations)
    to_the_end |= (
        bool(daily or probes) or soil_matters or bool({"soil_carbon", *WHOLE_YEAR} & {*settings.layers})
    )
    needed = period.length if to_the_end or period.harvest is not None or season.irrigation_events else 0
    return Schedule(writer.sorted_slots(), list(writer.curves), seen, writer.reports, probed, needed)


def _add_observations(
    writer: Writer, settings: Settings, season: Season, observations: Sequence[Series]
) -> list[tuple[int, np.ndarray, slice]]:
    period, seen, column = writer.period, [], 0
    days: dict[bool, list[np.ndarray]] = {}  # of the field's observations, and of its footprint's
    for channel, series in enumerate(observations):
        times = in_season(series, period, season)
        if settings.as_of:
            times = times[series.day[times] <= np.datetime64(settings.as_of)]
        if len(times):
            part = writer.add_reading(series, times, _SEE)
            part["seen"], part["channel"] = column + np.arange(len(times)), channel
            part["canopy"], part["span"] = series.variable in CANOPY, OBSERVED[series.variable].span
            part["footprint"] = footprint = sees_footprint(series, settings, season)
            seen.append((channel, times, slice(column, column + len(times))))
            days.setdefault(footprint, []).append(part["day"])
            column += len(times)
    for footprint in sorted(days) if settings.filter else ():
        window = max(int(settings.options.get("window", 1)), 1)
        closing = (
            period.sowing + ((np.concatenate(days[footprint]) - period.sowing) // window + 1) * window - 1
        )
        writer.add(
            np.unique(closing.clip(max=period.length - 1)),
            _ANALYSE,
            kind=readings.ANALYSE,
            footprint=footprint,
        )
    return seen
