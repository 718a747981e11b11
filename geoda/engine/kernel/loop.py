"""The time loop: advance, observe, analyse. One loop serves every sequential filter."""

import warnings
from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from geoda.core.compiled import ONE, ZERO, F, aligned, copy, helper, inline, kernel
from geoda.engine.kernel import hindsight, readings
from geoda.engine.kernel.analysis import UPDATED, book_water, gather, locate, make_physical, pass_on, scatter
from geoda.engine.observation_error import widen_if_close, widen_if_far
from geoda.filters.batch import Observations, Posterior
from geoda.filters.contract import ANALYSE, MEMORY, SEEN
from geoda.filters.ensemble import moments
from geoda.filters.summary import FAR, MISFIT, summarise
from geoda.model.day import advance
from geoda.model.pack import DAY, LANES, LAYERS, PACK, ROWS
from geoda.model.phenology import any_growing


class Programme(NamedTuple):
    """A season, as the kernels run it."""

    weather: np.ndarray  # a `Forcing`'s
    days: np.ndarray  # DAY (unit, day), or (1, day) for all units
    needed: int  # the first day on which members that are all mature may rest
    slots: np.ndarray  # SLOT, in order
    curves: np.ndarray  # float32 (pack, curve, term, lane)


class Updating(NamedTuple):
    """How a sequential filter is applied."""

    updated: np.ndarray  # UPDATED: the rows that it may change
    soil_rows: int  # so many of them, the first, belong to the soil
    options: np.ndarray
    direct: bool
    tempered: bool  # whether the errors of close and of far observations are widened
    window: int  # the days, up to an analysis, whose reported states it revises
    free_spread: np.ndarray  # float32 (seen, 2, member), for a filter that takes these in place of the state


class History(NamedTuple):
    """Every member's readings, float32 (unit, column, member). With no units, none are kept."""

    forecast: np.ndarray  # of each observation; left as it is where that was not analysed
    analysis: np.ndarray
    reported: np.ndarray


@helper
def _read(
    packs: np.ndarray,
    rows: np.ndarray,
    first: int,
    slots: np.ndarray,
    i: int,
    curves: np.ndarray,
    read: np.ndarray,
) -> None:
    slot = slots[i]
    since = slot.other if slot.kind == readings.CHANGE else i
    for pack in range(len(curves)):
        at, lanes = first + pack, slice(pack * LANES, (pack + 1) * LANES)
        readings.read(packs[at], rows[at], slot, curves[pack], read[since, lanes], read[i, lanes])


@kernel
def run_free(packs: np.ndarray, programme: Programme) -> np.ndarray:
    """What every member reads in every slot, (slot, member), with no analysis. `packs` end the season."""
    weather, days, needed, slots, curves = programme
    read = np.zeros((len(slots), len(packs) * LANES), F)
    rows = packs.view(F).reshape(len(packs), ROWS, LANES)
    for pack in range(len(packs)):  # one at a time, so that it stays in the cache
        day, lanes = 0, slice(pack * LANES, (pack + 1) * LANES)
        for i in range(len(slots)):
            slot = slots[i]
            if slot.day >= day:
                advance(packs[pack], rows[pack], weather, days[0], day, slot.day + 1, needed)
                day = slot.day + 1
            since = slot.other if slot.kind == readings.CHANGE else i
            readings.read(packs[pack], rows[pack], slot, curves[pack], read[since, lanes], read[i, lanes])
    return read


@helper
def _record(
    fit: np.ndarray, kept: np.ndarray, unit: int, column: int, at: int, predicted: np.ndarray, j: int
) -> None:
    if len(kept):
        copy(predicted[j], kept[unit, column])
    if len(fit):
        mean, variance = moments(predicted, j)
        fit[unit, column, at], fit[unit, column, at + 1] = mean, np.sqrt(variance)


class _Workspace(NamedTuple):
    """Float32 (row, member) unless they say otherwise."""

    read: np.ndarray  # by slot
    shared_read: np.ndarray  # the same for the slots before the first observation
    state: np.ndarray
    predicted: np.ndarray
    settled: np.ndarray  # by running sum, like the next
    reached: np.ndarray
    seen: np.ndarray  # SEEN (seen,)
    revised: np.ndarray  # int (slot,)
    waiting: np.ndarray  # int (2, seen): the slots of the field, and of its footprint, that await analysis
    counts: np.ndarray  # int (2,): how many of each
    memory: np.ndarray  # (channel, MEMORY)
    last_day: np.ndarray  # (channel,)


class _Run(NamedTuple):
    """Where a slot reads the footprint, the second half of the `packs` are the first half's companions."""

    packs: np.ndarray
    rows: np.ndarray  # their memory as (pack, row, lane)
    programme: Programme
    method: Updating
    observed: Observations
    posterior: Posterior
    history: History
    scratch: _Workspace


@inline
def _present(run: _Run, unit: int, pending: np.ndarray) -> tuple[bool, bool]:
    """Lay the waiting observations out for the filter. Gives whether all are of the soil, and any of ET."""
    method, s, soil_only, saw_et = run.method, run.scratch, True, False
    for j in range(len(pending)):
        slot, one = run.programme.slots[pending[j]], s.seen[j]
        copy(s.read[pending[j]], s.predicted[j])
        one.value, one.variance = run.observed.value[unit, slot.seen], run.observed.variance[unit, slot.seen]
        one.span, one.channel, one.day = slot.span, slot.channel, slot.day
        locate(one, slot, method.soil_rows)
        if slot.canopy and method.tempered:
            widen_if_close(one, s.last_day)
        mean, spread = moments(s.predicted, j)
        squared = (one.value - mean) * (one.value - mean)
        run.posterior.outliers[unit] += ONE if squared > FAR * FAR * (spread + one.variance) else ZERO
        if method.tempered:
            widen_if_far(one, squared, spread)
        _record(run.posterior.fit, run.history.forecast, unit, slot.seen, 0, s.predicted, j)
        soil_only, saw_et = soil_only and slot.kind == readings.MOISTURE, saw_et or slot.biased > 0
        if len(method.free_spread):
            copy(method.free_spread[slot.seen], s.state[2 * j :])
    return soil_only, saw_et


@inline
def _correct(
    run: _Run, analyse: Callable[..., None], now: int, unsettled: int, pending: np.ndarray, soil_only: bool
) -> None:
    """The state is the rows that may be updated, then the running sums, then earlier readings."""
    method, s, packs, rows = run.method, run.scratch, run.packs, run.rows
    slots, curves, count = run.programme.slots, run.programme.curves, len(pending)
    own, side = len(curves), slots[now].footprint
    first, end = side * own, (side + 1) * own
    state_rows = method.soil_rows if soil_only else len(method.updated)
    earlier, chosen = state_rows + (0 if soil_only else len(hindsight.SUMS)), s.revised[:0]
    if not method.direct:
        chosen = s.revised[: hindsight.choose(slots, now, unsettled, method.window, soil_only, s.revised)]
        gather(rows[first:end], method.updated, s.state[:state_rows])
        hindsight.gather_readings(slots, chosen, s.read, s.settled, s.state[earlier:])
        if not soil_only:
            hindsight.gather_sums(rows[:own], s.settled, s.state[state_rows:])
    given = 2 * count if len(method.free_spread) else earlier + len(chosen)
    analyse(s.state[:given], s.predicted[:count], s.seen[:count], s.memory, method.options)
    for pack in range(end):
        book_water(packs[pack], -ONE)
    if side:
        pass_on(rows[own:], rows[:own], method.updated, s.state[:state_rows])
    if not method.direct:
        scatter(rows[first:end], method.updated, s.state[:state_rows])
        hindsight.scatter_readings(slots, chosen, s.read, s.settled, s.state[earlier:], s.reached)
        if not soil_only:
            hindsight.scatter_sums(rows[:own], s.settled, s.state[state_rows:], s.reached)
    for pack in range(end):
        for j in range(count if method.direct else 0):
            wanted = s.predicted[j, pack * LANES : (pack + 1) * LANES]
            readings.impose(packs[pack], rows[pack], slots[pending[j]], curves[pack], wanted)
        make_physical(packs[pack], method.soil_rows > LAYERS)
        book_water(packs[pack], ONE)


@inline
def _count_misfits(run: _Run, unit: int, pending: np.ndarray) -> None:
    (value, variance), predicted = run.observed, run.scratch.predicted
    for j in range(len(pending)):
        column = run.programme.slots[pending[j]].seen
        mean, spread = moments(predicted, j)
        off = (value[unit, column] - mean) ** 2 > MISFIT * MISFIT * (spread + variance[unit, column])
        run.posterior.misfits[unit] += ONE if off else ZERO
        _record(run.posterior.fit, run.history.analysis, unit, column, 2, predicted, j)


@inline
def _report(run: _Run, unit: int) -> None:
    slots, read = run.programme.slots, run.scratch.read
    run.posterior.effective_members[unit] = read.shape[1]
    for i in range(len(slots)):
        if slots[i].report >= 0:
            summarise(read[i], slots[i].detail, run.posterior.stats[unit, slots[i].report])
            if len(run.history.reported):
                copy(read[i], run.history.reported[unit, slots[i].report])


@helper
def _run_units(run: _Run, start: np.ndarray, analyse: Callable[..., None]) -> None:
    """Until the first observation all units are alike, so the first unit's days serve the rest."""
    (weather, days, needed, slots, curves), packs, rows, s = run.programme, run.packs, run.rows, run.scratch
    own, shared, shared_day, alike = len(curves), len(s.shared_read), 0, len(days) == 1
    for unit in range(len(run.observed.value)):
        copy(start, rows)
        s.memory[:], s.last_day[:], s.counts[:], s.settled[:] = ZERO, F(-1000), 0, ZERO
        day, unsettled, operations = shared_day, 0, days[0 if alike else unit]
        if unit and shared < len(slots):
            copy(s.shared_read, s.read)
        for i in range(shared if unit and alike else 0, len(slots)):
            slot = slots[i]
            side, keep = slot.footprint, alike and unit == 0 and i == shared
            pending = s.waiting[side, : s.counts[side]]
            idle = slot.seen >= 0 and run.observed.variance[unit, slot.seen] <= 0
            idle = len(pending) == 0 if slot.kind == readings.ANALYSE else idle
            if slot.day >= day and (keep or not idle):
                for pack in range(len(packs)):
                    advance(packs[pack], rows[pack], weather, operations, day, slot.day + 1, needed)
                day = slot.day + 1
            if keep:
                copy(rows, start)
                copy(s.read[:shared], s.shared_read)
                shared_day = day
            if idle:
                continue
            if slot.kind == readings.ANALYSE:
                soil_only, saw_et = _present(run, unit, pending)
                _correct(run, analyse, i, unsettled, pending, soil_only)
                if saw_et:
                    hindsight.settle(rows[:own], s.settled)
                    unsettled = i
                _count_misfits(run, unit, pending)
                s.counts[side] = 0
                continue
            _read(packs, rows, side * own, slots, i, curves, s.read)
            if slot.seen >= 0:
                growing = not slot.canopy
                for pack in range(own):
                    growing = growing or any_growing(packs[pack])
                s.waiting[side, len(pending)] = i
                s.counts[side] += growing
        _report(run, unit)


def _run_filtered(
    start: np.ndarray,
    packs: np.ndarray,
    programme: Programme,
    analyse: Callable[..., None],
    method: Updating,
    observed: Observations,
    posterior: Posterior,
    history: History,
) -> None:
    """Run each unit from `start`, in the scratch `packs`, and fill its `posterior`. Both are changed."""
    slots, seen, sums = programme.slots, observed.value.shape[1], len(hindsight.SUMS)
    members, channels, shared = len(programme.curves) * LANES, slots["channel"].max() + 1, 0
    while shared < len(slots) and slots[shared].seen < 0:
        shared += 1
    scratch = _Workspace(
        aligned(len(slots), members),
        aligned(shared, members),
        aligned(len(method.updated) + sums + len(slots) + seen, members),
        aligned(seen, members),
        aligned(sums, members),
        aligned(sums, members),
        np.empty(seen, SEEN),
        np.empty(len(slots), np.int64),
        np.empty((2, seen), np.int64),
        np.empty(2, np.int64),
        np.empty((channels, MEMORY), F),
        np.empty(channels, F),
    )
    rows = packs.view(F).reshape(len(packs), ROWS, LANES)
    run = _Run(packs, rows, programme, method, observed, posterior, history, scratch)
    _run_units(run, start.view(F), analyse)


_COMPILING = Lock()


def filtered_loop() -> Any:
    """The compiled loop. It takes its filter as a function pointer, and so compiles once for them all."""
    with _COMPILING:
        return _compile()


@cache
def _compile() -> Any:
    def array(dtype: Any, dimensions: int) -> Any:
        return types.Array(from_dtype(np.dtype(dtype)), dimensions, "C")

    warnings.filterwarnings("ignore", message="First-class function type feature is experimental")
    loop = kernel(_run_filtered)
    group, count = types.BaseTuple.from_types, array(F, 1)
    programme = group(
        [array(F, 2), array(DAY, 2), types.int64, array(readings.SLOT, 1), array(F, 4)], Programme
    )
    whole, flag = types.int64, types.boolean
    method = group([array(UPDATED, 1), whole, array(F, 1), flag, flag, whole, array(F, 3)], Updating)
    observed = group([array(F, 2), array(F, 2)], Observations)
    posterior = group([array(F, 3), count, count, count, array(bool, 1), array(F, 3)], Posterior)
    packs, history = array(PACK, 1), group([array(F, 3)] * 3, History)
    loop.compile((packs, packs, programme, types.FunctionType(ANALYSE), method, observed, posterior, history))
    loop.disable_compile()
    return loop
