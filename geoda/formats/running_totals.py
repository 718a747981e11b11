"""Daily totals from steps that hold either their own amount, or all that has fallen since a reset."""

import numpy as np

_FEWEST_STEPS = 12  # a day, to tell a reset at any hour from the sun's own course


def daily_totals(steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """From (day, step, ...): the totals (day, ...), and for each place whether its steps ran on."""
    running = _runs_through_the_day(steps)
    totals = np.where(running, steps[:, -1], steps.sum(axis=1, dtype=float))
    if steps.shape[1] < _FEWEST_STEPS or running.all():
        return totals, running
    series = steps.reshape(-1, *steps.shape[2:])
    change = np.diff(series, axis=0, prepend=np.nan).reshape(steps.shape)
    falls, rises = (np.nansum(np.maximum(sign * change, 0), axis=0) for sign in (-1, 1))  # (step, ...)
    # A clock that follows summer time resets at either of two neighbouring hours.
    hours = np.arange(steps.shape[1]).reshape(-1, *[1] * (steps.ndim - 2))
    usual = hours == falls.argmax(axis=0)
    near = usual | np.roll(usual, 1, axis=0) | np.roll(usual, -1, axis=0)
    rise = (rises * ~near).sum(axis=0)
    # A shower that always ends at one hour falls there too, but it neither builds up nor lasts.
    builds = np.nansum(np.maximum(change, 0) * (steps > change) * ~near, axis=(0, 1)) > 0.2 * rise
    lasts = np.sum(steps > 0, axis=(0, 1)) > 0.6 * steps.shape[1] * np.sum((steps > 0).any(axis=1), axis=0)
    shifted = ~running & (builds | lasts) & (rise > 0) & ((falls * ~near).sum(axis=0) <= 0.02 * rise)
    has_one_reset = (falls * ~usual).sum(axis=0) <= 0.02 * rise
    is_reset = np.where(has_one_reset, usual, near & (change < 0))
    own = np.where(is_reset, steps, change).sum(axis=1, dtype=float).clip(0)
    return np.where(shifted, own, totals), running | shifted


def _runs_through_the_day(steps: np.ndarray) -> np.ndarray:
    """As ERA5-Land's do in UTC: within a day they never fall."""
    change = np.diff(steps, axis=1, prepend=0)
    fall, rise = (np.nansum(np.maximum(sign * change, 0), axis=(0, 1)) for sign in (-1, 1))
    level = np.nansum(np.ptp(steps, axis=1), axis=0) == 0  # the same in every step is no running sum
    return (fall <= 0.05 * rise + 1e-3 * len(steps)) & ~(level & (rise > 0))
