"""An analysis also revises what was read before it: the ET so far, and for a window every state in it.

They join the state as further rows. ET is settled once it has been observed: were each later observation to
revise it again, a small ensemble would add more noise than skill.
"""

from typing import Any

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, clip, copy, helper, inline
from geoda.core.vectors import WIDTH, Vector, if_less, load, spread, store
from geoda.engine.kernel import readings
from geoda.model.pack import PARTS, ROW

SUMS = np.array([ROW[name] for name in ("season_et", "total_et", "season_transpiration", "season_demand")])
_SEASON_ET, _, _TRANSPIRATION, _DEMAND = SUMS.tolist()
_FLUXES = (ROW["et"], ROW["transpiration"])
_STATES = tuple(ROW[name] for name in ("lai", "biomass", "grain", "stage"))


@inline
def _sum_of(slot: Any) -> int:
    """The place in SUMS of the running sum that a slot reads, or -1."""
    place = -1
    if slot.kind == readings.VALUE or (slot.kind == readings.CHANGE and not slot.biased):
        for j in range(len(SUMS)):
            place = j if slot.row == SUMS[j] else place
    return place


@helper
def choose(slots: np.ndarray, now: int, unsettled: int, window: int, soil_only: bool, out: np.ndarray) -> int:
    """List in `out` the slots that the analysis in slot `now` revises, and return how many."""
    count, first, opens = 0, now, max(slots[now].day - window + 1, 0)
    while first > 0 and (slots[first - 1].day >= opens or (first > unsettled and not soil_only)):
        first -= 1
    for k in range(first, now):
        slot = slots[k]
        if slot.seen >= 0 or slot.kind == readings.ANALYSE:
            continue
        plain = slot.kind == readings.VALUE
        if slot.kind == readings.MOISTURE:
            revised = slot.day >= opens
        elif _sum_of(slot) >= 0 or (plain and slot.row in _FLUXES):
            revised = k >= unsettled and not soil_only
        else:
            of_the_crop = slot.row in _STATES if plain else slot.kind != readings.CHANGE
            revised = of_the_crop and slot.day >= opens and not soil_only
        out[count] = k
        count += revised
    return count


@helper
def settle(rows: np.ndarray, settled: np.ndarray) -> None:
    """Note the running sums, (sum, member), which no later analysis is to revise."""
    for j in range(len(SUMS)):
        for pack in range(len(rows)):
            for part in range(PARTS):
                store(settled[j], pack * PARTS + part, load(rows[pack, SUMS[j]], part))


@inline
def _before(slot: Any, read: np.ndarray, part: int) -> Vector:
    """What turns a slot's reading into the running sum itself."""
    return load(read[slot.other], part) if slot.kind == readings.CHANGE else spread(ZERO)


@helper
def gather_readings(
    slots: np.ndarray, chosen: np.ndarray, read: np.ndarray, settled: np.ndarray, state: np.ndarray
) -> None:
    """A reading of a running sum goes in as its growth since it was settled."""
    for row in range(len(chosen)):
        slot, own = slots[chosen[row]], read[chosen[row]]
        j = _sum_of(slot)
        for part in range(len(own) // WIDTH):
            since = spread(ZERO) if j < 0 else _before(slot, read, part) - load(settled[j], part)
            store(state[row], part, load(own, part) + since)


@helper
def gather_sums(rows: np.ndarray, settled: np.ndarray, state: np.ndarray) -> None:
    settle(rows, state)
    for j in range(len(SUMS)):
        for part in range(len(rows) * PARTS):
            store(state[j], part, load(state[j], part) - load(settled[j], part))


@inline
def _revised_sum(old: Vector, settled: Vector, growth: Vector, reached: Vector) -> Vector:
    """It stays where it is for a member that is out of season, or else only its rises would count."""
    return max(settled + if_less(settled, old, growth, ZERO), reached)


@helper
def scatter_readings(
    slots: np.ndarray,
    chosen: np.ndarray,
    read: np.ndarray,
    settled: np.ndarray,
    state: np.ndarray,
    reached: np.ndarray,
) -> None:
    """A running sum never falls, so its months add up to its season. `reached` is its latest reading."""
    copy(settled, reached)
    for row in range(len(chosen)):
        slot, own = slots[chosen[row]], read[chosen[row]]
        j = _sum_of(slot)
        highest = ONE if slot.kind == readings.COVER or slot.kind == readings.FAPAR else F(1e9)
        for part in range(len(own) // WIDTH):
            old, new = load(own, part), load(state[row], part)
            if j < 0:
                store(own, part, clip(new, min(old, ZERO), highest))
            else:
                before = _before(slot, read, part)
                total = _revised_sum(old + before, load(settled[j], part), new, load(reached[j], part))
                store(reached[j], part, total)
                store(own, part, total - before)


@helper
def scatter_sums(rows: np.ndarray, settled: np.ndarray, state: np.ndarray, reached: np.ndarray) -> None:
    for pack in range(len(rows)):
        own = rows[pack]
        for part in range(PARTS):
            at = pack * PARTS + part
            for j in range(len(SUMS)):
                old, growth = load(own[SUMS[j]], part), load(state[j], at)
                store(
                    own[SUMS[j]], part, _revised_sum(old, load(settled[j], at), growth, load(reached[j], at))
                )
            transpired = min(load(own[_TRANSPIRATION], part), load(own[_SEASON_ET], part))
            store(own[_TRANSPIRATION], part, transpired)
            store(own[_DEMAND], part, max(load(own[_DEMAND], part), transpired))
