"""An analysis also revises what was read before it: the ET so far, and for a window every state in it.

They join the state as further rows. ET is settled once it has been observed: were each later observation to
revise it again, a small ensemble would add more noise than skill.
"""

from typing import Any

import numpy as np

from geoda.core.compiled import ONE, ZERO, F, helper, inline
from geoda.engine.kernel import readings
from geoda.model.pack import LANES, ROW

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
            for m in range(LANES):
                settled[j, pack * LANES + m] = rows[pack, SUMS[j], m]


@helper
def gather_readings(
    slots: np.ndarray, chosen: np.ndarray, read: np.ndarray, settled: np.ndarray, state: np.ndarray
) -> None:
    """A reading of a running sum goes in as its growth since it was settled."""
    for row in range(len(chosen)):
        k = chosen[row]
        slot, j = slots[k], _sum_of(slots[k])
        for m in range(read.shape[1]):
            state[row, m] = read[k, m]
        if j >= 0:
            since = slot.other if slot.kind == readings.CHANGE else k
            share = ONE if slot.kind == readings.CHANGE else ZERO
            for m in range(read.shape[1]):
                state[row, m] += share * read[since, m] - settled[j, m]


@helper
def gather_sums(rows: np.ndarray, settled: np.ndarray, state: np.ndarray) -> None:
    settle(rows, state)
    for j in range(len(SUMS)):
        for m in range(state.shape[1]):
            state[j, m] -= settled[j, m]


@helper
def scatter_readings(
    slots: np.ndarray,
    chosen: np.ndarray,
    read: np.ndarray,
    settled: np.ndarray,
    state: np.ndarray,
    reached: np.ndarray,
) -> None:
    """A running sum never falls, so its months add up to its season. `reached` is its latest reading.

    It stays where it is for a member that is out of season, or else only its rises would count.
    """
    for j in range(len(SUMS)):
        for m in range(read.shape[1]):
            reached[j, m] = settled[j, m]
    for row in range(len(chosen)):
        k = chosen[row]
        slot, j = slots[k], _sum_of(slots[k])
        if j < 0:
            highest = ONE if slot.kind == readings.COVER or slot.kind == readings.FAPAR else F(1e9)
            for m in range(read.shape[1]):
                read[k, m] = min(max(state[row, m], min(read[k, m], ZERO)), highest)
            continue
        since = slot.other if slot.kind == readings.CHANGE else k
        share = ONE if slot.kind == readings.CHANGE else ZERO
        for m in range(read.shape[1]):
            grew = read[k, m] + share * read[since, m] > settled[j, m]
            reached[j, m] = max(settled[j, m] + state[row, m] * grew, reached[j, m])
            read[k, m] = reached[j, m] - share * read[since, m]


@helper
def scatter_sums(rows: np.ndarray, settled: np.ndarray, state: np.ndarray, reached: np.ndarray) -> None:
    for pack in range(len(rows)):
        own, first = rows[pack], pack * LANES
        for j in range(len(SUMS)):
            for m in range(LANES):
                before = settled[j, first + m]
                grew = own[SUMS[j], m] > before
                own[SUMS[j], m] = max(before + state[j, first + m] * grew, reached[j, first + m])
        for m in range(LANES):
            own[_TRANSPIRATION, m] = min(own[_TRANSPIRATION, m], own[_SEASON_ET, m])
            own[_DEMAND, m] = max(own[_DEMAND, m], own[_TRANSPIRATION, m])
