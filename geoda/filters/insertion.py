"""Direct insertion (Wagner et al. 2020): the observation replaces the simulated value."""

import numpy as np

from geoda.core.compiled import kernel
from geoda.filters.contract import Filter
from geoda.filters.ensemble import recentre


@kernel
def analyse(
    state: np.ndarray, predicted: np.ndarray, seen: np.ndarray, memory: np.ndarray, options: np.ndarray
) -> None:
    for i in range(len(seen)):
        recentre(predicted, i, seen[i].value, seen[i].variance)


FILTER = Filter(analyse, direct=True)
