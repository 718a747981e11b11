"""From the sd that a source states to the error that a filter is given. Nothing else changes it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geoda.core.compiled import ONE, TWO, ZERO, F, helper, kernel
from geoda.core.scene import Series
from geoda.core.variables import OBSERVED
from geoda.filters.smoother import SharedErrors
from geoda.model.crops import Crop

LEAST_SD = F(1e-4)
NEIGHBOURS = 3  # observations of ET on either side, whose errors are evened out
TRUSTED = F(3)  # an observation further off than this many sd counts as if it were just so far
YELLOWING = (1.45, 1.8)  # stages over which the error of an optical signal grows to `late_error`
INDEPENDENT_DAYS = F(8)  # canopy observations closer together than this share their errors
_PROBE_SHARED_ERROR = 6.0  # where irrigation is estimated: a probe reads one spot of the wetting pattern
# Rescaling takes out a satellite's level, and with it much of the error that its dates share.
_FOOTPRINT_SHARED_ERROR = 0.3


def own_sd(series: Series, crop: Crop, stated: np.ndarray) -> np.ndarray:
    """Each observation's sd (unit, time), before any is shared. Zero stays zero: it means not seen."""
    if series.variable != "et":
        return stated
    return even_out(stated * F(crop.values["et_observation_error"]))


def late_factor(series: Series, crop: Crop, stage: np.ndarray) -> np.ndarray | float:
    """On the sd at each stage. Leaves yellow before they die, and an optical sensor sees that too."""
    if series.reading != "optical":
        return 1.0
    return np.interp(stage, YELLOWING, (1, crop.values["late_error"])).astype(F)


def shared_errors(
    seen: Sequence[tuple[Series, slice]],
    in_footprint: np.ndarray,
    irrigation_estimated: bool,
    correlation: float,
    patterns: np.ndarray,
) -> SharedErrors:
    """For the smoother, which weighs a season at once. `seen` is each series with its columns."""
    apart = {name: each.shared_error for name, each in OBSERVED.items() if each.shared_error}
    group, shared = np.zeros(len(in_footprint), np.int64), [1.0, *apart.values()]
    for series, columns in seen:
        group[columns] = 1 + list(apart).index(series.variable) if series.variable in apart else 0
        if in_footprint[columns.start]:
            group[columns] = len(shared)
            shared.append(_FOOTPRINT_SHARED_ERROR)
        elif series.variable == "soil_moisture" and irrigation_estimated:
            group[columns] = len(shared)
            shared.append(_PROBE_SHARED_ERROR)
    return SharedErrors(group, np.minimum(correlation * np.array(shared), 1), patterns)


@helper
def widen_if_close(seen: Any, last_day: np.ndarray) -> None:
    """For a sequential filter: a canopy observation that follows close on the last says less."""
    seen.variance *= max(INDEPENDENT_DAYS / max(F(seen.day) - last_day[seen.channel], ONE), ONE)
    last_day[seen.channel] = seen.day


@helper
def widen_if_far(seen: Any, squared_distance: F, forecast_variance: F) -> None:
    """For a sequential filter: an observation far from the forecast pulls no harder than a nearer one."""
    seen.variance = max(seen.variance, squared_distance / (TRUSTED * TRUSTED) - forecast_variance)


@kernel
def even_out(sd: np.ndarray) -> np.ndarray:
    """Each sd (unit, time) as the mean of its neighbours'. One that differs twofold is meant to differ.

    An error that goes with the value seen gives low readings the most weight. With 15% noise that loses
    about 4% of a season's ET, all of which an estimate of irrigation would lack.
    """
    evened, seen = sd.copy(), np.empty(sd.shape[1], np.int64)
    for unit in range(len(sd)):
        count = 0
        for time in range(sd.shape[1]):
            seen[count] = time
            count += sd[unit, time] > ZERO
        for i in range(count):
            own, total, alike = sd[unit, seen[i]], ZERO, 0
            for j in range(max(i - NEIGHBOURS, 0), min(i + NEIGHBOURS + 1, count)):
                other = sd[unit, seen[j]]
                if other < TWO * own and own < TWO * other:
                    total, alike = total + other, alike + 1
            evened[unit, seen[i]] = total / F(alike)
    return evened
