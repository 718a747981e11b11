"""Find canopy observations that cannot belong to one crop's rise and fall. No model is needed for it."""

import numpy as np

from geoda.core.compiled import HALF, ZERO, F, helper, inline, kernel

UNSEEN, USED, OUTLIER, OTHER_CROP = range(4)
NEIGHBOUR_DAYS = 45
HAZE = F(3)  # further sd of a slight dip, over its depth


@helper
def _drop_next_crop(
    day: np.ndarray, value: np.ndarray, sd: np.ndarray, bare: F, ripe: int, status: np.ndarray
) -> None:
    """Once the canopy has died back and the crop may be ripe, new green is another crop's."""
    peak, trough, lows, trough_day = F(-1e9), F(1e9), 0, -1
    for i in range(len(day)):
        if status[i] != USED:
            continue
        died = lows >= 2 or (lows == 1 and trough_day >= ripe)
        if died and day[i] >= ripe and value[i] > trough + F(2) * sd[i]:
            for later in range(i, len(day)):
                status[later] = OTHER_CROP if status[later] == USED else status[later]
            return
        peak = max(peak, value[i])
        if value[i] - bare < F(0.4) * (peak - bare) and peak - value[i] > F(3) * sd[i]:
            trough, lows, trough_day = min(trough, value[i]), lows + 1, day[i]
        elif not (died and day[i] >= ripe):
            trough, lows = F(1e9), 0


@inline
def _highest_near(day: np.ndarray, value: np.ndarray, at: int, step: int) -> F:
    """The higher of the next two observations in one direction, or a very low number."""
    highest = F(-1e9)
    for other in (np.uint64(at + step), np.uint64(at + 2 * step)):  # unsigned: not checked for wrapping
        is_near = abs(day[other] - day[np.uint64(at)]) <= NEIGHBOUR_DAYS
        highest = max(highest, value[other] if is_near else F(-1e9))
    return highest


@helper
def _judge_dips(
    day: np.ndarray, value: np.ndarray, sd: np.ndarray, bare: F, status: np.ndarray, kept: np.ndarray
) -> None:
    """`kept` is scratch: the days and values of the used observations, with two blanks at either end."""
    days, values, end = kept[0], kept[1], 2
    for i in range(len(day)):
        days[np.uint64(end)], values[np.uint64(end)] = day[i], value[i]
        end += status[i] == USED
    days[end : end + 2], at = F(1e9), 2
    for i in range(len(day)):
        around = min(_highest_near(days, values, at, -1), _highest_near(days, values, at, 1))
        is_used = status[i] == USED
        depth = around - value[i] if is_used else ZERO
        if depth > max(F(3) * sd[i], F(0.4) * (around - bare)):
            status[i] = OUTLIER
        sd[i] += HAZE * max(depth - HALF * sd[i], ZERO)
        at += is_used


@kernel
def screen(day: np.ndarray, value: np.ndarray, sd: np.ndarray, bare: F, ripe: int) -> np.ndarray:
    """The status of each (unit, time) of a measure of greenness; no `sd` means not seen.

    `bare` is its value over bare soil, and `ripe` the first day on which the crop may be mature.
    A missed cloud reads as a sudden dip: a value far below what comes both before and after it.
    A slight dip may be haze, and widens its `sd`.
    """
    status, kept = np.empty(value.shape, np.uint8), np.full((2, len(day) + 5), -1e9, F)
    _screen(day, value, sd, bare, ripe, status, kept)
    return status


@helper
def _screen(
    day: np.ndarray,
    value: np.ndarray,
    sd: np.ndarray,
    bare: F,
    ripe: int,
    status: np.ndarray,
    kept: np.ndarray,
) -> None:
    for unit in range(len(value)):
        series, error, marks = value[unit], sd[unit], status[unit]
        for i in range(len(day)):
            marks[i] = USED if error[i] > ZERO else UNSEEN
        _drop_next_crop(day, series, error, bare, ripe, marks)
        _judge_dips(day, series, error, bare, marks, kept)
