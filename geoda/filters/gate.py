"""Find canopy observations that cannot belong to one crop's rise and fall. No model is needed for it."""

import numpy as np

from geoda.core.compiled import HALF, ZERO, F, helper, kernel

UNSEEN, USED, OUTLIER, OTHER_CROP = range(4)
NEIGHBOUR_DAYS = 45
HAZE = F(3)  # further sd of a slight dip, over its depth


@helper
def _highest_near(day: np.ndarray, value: np.ndarray, status: np.ndarray, i: int, step: int) -> F:
    """The higher of the next two observations in one direction, or a very low number."""
    highest, found, j = F(-1e9), 0, i + step
    while 0 <= j < len(day) and found < 2 and abs(day[j] - day[i]) <= NEIGHBOUR_DAYS:
        if status[j] == USED or status[j] == OUTLIER:
            highest, found = max(highest, value[j]), found + 1
        j += step
    return highest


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


@helper
def _judge_dip(
    day: np.ndarray, value: np.ndarray, sd: np.ndarray, bare: F, status: np.ndarray, i: int
) -> None:
    by_chance, before = value[i] + HALF * sd[i], _highest_near(day, value, status, i, -1)
    if before > by_chance:
        around = min(before, _highest_near(day, value, status, i, 1))
        if around - value[i] > max(F(3) * sd[i], F(0.4) * (around - bare)):
            status[i] = OUTLIER
        sd[i] += HAZE * max(around - by_chance, ZERO)


@kernel
def screen(day: np.ndarray, value: np.ndarray, sd: np.ndarray, bare: F, ripe: int) -> np.ndarray:
    """The status of each (unit, time) of a measure of greenness; no `sd` means not seen.

    `bare` is its value over bare soil, and `ripe` the first day on which the crop may be mature.
    A missed cloud reads as a sudden dip: a value far below what comes both before and after it.
    A slight dip may be haze, and widens its `sd`.
    """
    status = np.empty(value.shape, np.uint8)
    for unit in range(len(value)):
        series, error, marks = value[unit], sd[unit], status[unit]
        for i in range(len(day)):
            marks[i] = USED if error[i] > ZERO else UNSEEN
        _drop_next_crop(day, series, error, bare, ripe, marks)
        for i in range(len(day)):
            if marks[i] == USED:
                _judge_dip(day, series, error, bare, marks, i)
    return status
