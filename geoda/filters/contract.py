"""What a sequential filter is given, and what it says about itself.

A filter is one kernel, `analyse(state, predicted, seen, memory, options)`, called for one unit each time
observations arrive. All arrays are C-contiguous and free of NaN, and are changed in place:

    state      float32 (row, member)     the rows that may be updated, then earlier readings to revise
    predicted  float32 (seen, member)    what each member says each observation should be
    seen       SEEN (seen,)              at least one observation, already screened for outliers
    memory     float32 (channel, MEMORY) the filter's own notes on this unit; zero at the season's start
    options    float32 (option,)         its options, in the order of `Filter.options`

On return `predicted` holds the analysis in observation space. Scratch arrays may be allocated.
An option named `window` (days) batches the observations. With one named `adaptive`, the filter estimates
their errors itself, and is given them as they were stated.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numba import from_dtype, types

from geoda.core.compiled import F

MEMORY = 8

SEEN = np.dtype(
    [
        ("value", F),
        ("variance", F),
        ("span", F),  # the variable's working range: 1 for cover, 7 for LAI
        ("channel", np.int32),  # the series that it belongs to: its row of `memory`
        ("day", np.int32),  # days since the start
        ("first_row", np.int32),  # the rows of `state` that it observes directly are first_row to
        ("end_row", np.int32),  # end_row - 1; there may be none, as for ET
    ]
)

_MATRIX = types.float32[:, ::1]
ANALYSE = types.void(_MATRIX, _MATRIX, from_dtype(SEEN)[::1], _MATRIX, types.float32[::1])


@dataclass(frozen=True)
class Option:
    """A recipe option, passed to the kernel as a float; true is 1."""

    default: float | bool
    meaning: str
    lowest: float = 0.0
    highest: float = 1.0


@dataclass(frozen=True)
class Filter:
    """A sequential filter's entry in the registry."""

    analyse: Any
    options: Mapping[str, Option] = field(default_factory=dict)  # `window` and `adaptive`: see above
    direct: bool = False  # it only moves `predicted`; the engine then sets the state to match
    # In place of the state it takes two rows for each observation: what free runs read that vary in
    # parameters alone, and in weather alone.
    free_spread: bool = False
