"""Units with equal keys, found without a loop over units."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd


def group(columns: Iterable[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """One member of each group of units that agree in every column of integers, and each unit's group."""
    key, size = np.zeros(count, np.int64), 1
    for column in columns if count else ():
        lowest, width = int(column.min()), int(column.max()) - int(column.min()) + 1
        if size * width >= 2**62:
            key, distinct = pd.factorize(key)
            size = len(distinct)
        if width > 1:
            key, size = key * width + (column.astype(np.int64) - lowest), size * width
    groups, distinct = pd.factorize(key)
    members = np.empty(len(distinct), np.int64)
    members[groups[::-1]] = np.arange(count)[::-1]
    return members, groups


def distinct(columns: Sequence[np.ndarray], make: Callable[[int], Hashable]) -> tuple[list[Any], np.ndarray]:
    """Call `make` on one unit of each group. Gives the distinct results, and each unit's among them."""
    members, groups = group(columns, len(columns[0]))
    found: dict[Hashable, int] = {}
    numbers = [found.setdefault(make(unit), len(found)) for unit in members.tolist()]
    return list(found), np.array(numbers, np.int64)[groups]
