"""The time loop: advance, observe, analyse. One loop serves every sequential filter."""

import warnings
from collections.abc import Callable
from functools import cache
from threading import Lock
from typing import Any, NamedTuple

import numpy as np
from numba import from_dtype, types

from geoda.core.compiled import ONE, ZERO, F, aligned, copy, helper, kernel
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
    """Run each unit from `start`, in the scratch `packs`, and fill its `posterior`. Both are changed.

    Where a slot reads the footprint, the second half of the packs are the first half's companions.
    """
    weather, days, needed, slots, curves = programme
    updated, soil_rows, options, direct, tempered, window, free_spread = method
    value, variance = observed
    stats, fit = posterior.stats, posterior.fit
    own = len(curves)  # packs of members
    members, channels = own * LANES, slots["channel"].max() + 1
    rows = packs.view(F).reshape(len(packs), ROWS, LANES)
    read = aligned(len(slots), members)
    sums = len(hindsight.SUMS)
    state = aligned(len(updated) + sums + len(slots) + value.shape[1], members)
    settled, reached = aligned(sums, members), aligned(sums, members)
    revised = np.empty(len(slots), np.int64)
    predicted = aligned(value.shape[1], members)
    seen = np.empty(value.shape[1], SEEN)
    waiting, counts = np.empty((2, value.shape[1]), np.int64), np.empty(2, np.int64)  # field, footprint
    memory, last_day = np.empty((channels, MEMORY), F), np.empty(channels, F)
    even = np.full(members, 1 / members, F)
    started, working = start.view(F), packs.view(F)

    # Until the first observation all units are alike, so the first unit's days serve the rest.
    shared = 0
    while shared < len(slots) and slots[shared].seen < 0:
        shared += 1
    shared_day, alike, shared_read = 0, len(days) == 1, aligned(shared, members)
    for unit in range(len(value)):
        copy(started, working)
        memory[:], last_day[:], counts[:], day = ZERO, F(-1000), 0, shared_day
        posterior.effective_members[unit] = members
        settled[:], unsettled = ZERO, 0
        if unit and shared < len(slots):
            copy(shared_read, read)
        for i in range(shared if unit and alike else 0, len(slots)):
            slot = slots[i]
            side = slot.footprint
            count, first, end = counts[side], side * own, (side + 1) * own
            keep = alike and unit == 0 and i == shared
            idle = (
                count == 0
                if slot.kind == readings.ANALYSE
                else slot.seen >= 0 and variance[unit, slot.seen] <= 0
            )
            if slot.day >= day and (keep or not idle):
                for pack in range(len(packs)):
                    advance(
                        packs[pack],
                        rows[pack],
                        weather,
                        days[0 if alike else unit],
                        day,
                        slot.day + 1,
                        needed,
                    )
                day = slot.day + 1
            if keep:
                copy(working, started)
                copy(read[:shared], shared_read)
                shared_day = day
            if idle:
                continue

            if slot.kind != readings.ANALYSE:
                _read(packs, rows, first, slots, i, curves, read)
                if slot.seen >= 0:
                    growing = not slot.canopy
                    for pack in range(own):
                        growing = growing or any_growing(packs[pack])
                    if growing:
                        waiting[side, count] = i
                        counts[side] += 1
                continue

            soil_only, saw_et, pending = True, False, waiting[side]
            for j in range(count):
                slot, one = slots[pending[j]], seen[j]
                copy(read[pending[j]], predicted[j])
                one.value, one.variance = value[unit, slot.seen], variance[unit, slot.seen]
                one.span, one.channel, one.day = slot.span, slot.channel, slot.day
                locate(one, slot, soil_rows)
                if slot.canopy and tempered:
                    widen_if_close(one, last_day)
                mean, spread = moments(predicted, j)
                squared = (one.value - mean) * (one.value - mean)
                posterior.outliers[unit] += ONE if squared > FAR * FAR * (spread + one.variance) else ZERO
                if tempered:
                    widen_if_far(one, squared, spread)
                _record(fit, history.forecast, unit, slot.seen, 0, predicted, j)
                soil_only, saw_et = soil_only and slot.kind == readings.MOISTURE, saw_et or slot.biased > 0
                if len(free_spread):
                    copy(free_spread[slot.seen], state[2 * j :])

            # The state is the rows that may be updated, then the running sums, then earlier readings.
            state_rows = soil_rows if soil_only else len(updated)
            earlier, chosen = state_rows + (0 if soil_only else sums), revised[:0]
            if not direct:
                chosen = revised[: hindsight.choose(slots, i, unsettled, window, soil_only, revised)]
                gather(rows[first:end], updated, state[:state_rows])
                hindsight.gather_readings(slots, chosen, read, settled, state[earlier:])
                if not soil_only:
                    hindsight.gather_sums(rows[:own], settled, state[state_rows:])
            given = 2 * count if len(free_spread) else earlier + len(chosen)
            analyse(state[:given], predicted[:count], seen[:count], memory, options)
            for pack in range(end):
                book_water(packs[pack], -ONE)
            if side:
                pass_on(rows[own:], rows[:own], updated, state[:state_rows])
            if not direct:
                scatter(rows[first:end], updated, state[:state_rows])
                hindsight.scatter_readings(slots, chosen, read, settled, state[earlier:], reached)
                if not soil_only:
                    hindsight.scatter_sums(rows[:own], settled, state[state_rows:], reached)
            if saw_et:
                hindsight.settle(rows[:own], settled)
                unsettled = i
            for pack in range(end):
                for j in range(count if direct else 0):
                    wanted = predicted[j, pack * LANES : (pack + 1) * LANES]
                    readings.impose(packs[pack], rows[pack], slots[pending[j]], curves[pack], wanted)
                make_physical(packs[pack], soil_rows > LAYERS)
                book_water(packs[pack], ONE)
            for j in range(count):
                column = slots[pending[j]].seen
                mean, spread = moments(predicted, j)
                off = (value[unit, column] - mean) ** 2 > MISFIT * MISFIT * (spread + variance[unit, column])
                posterior.misfits[unit] += ONE if off else ZERO
                _record(fit, history.analysis, unit, column, 2, predicted, j)
            counts[side] = 0
        for i in range(len(slots)):
            if slots[i].report >= 0:
                summarise(read[i], even, slots[i].detail, stats[unit, slots[i].report])
                if len(history.reported):
                    copy(read[i], history.reported[unit, slots[i].report])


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
