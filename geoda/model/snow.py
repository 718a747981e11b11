"""Snow: it depends on the weather alone, so it is worked out before the model runs."""

import numpy as np

from geoda.core.compiled import kernel

MELT = 3.0  # mm a degree-day above zero


@kernel
def melt(precipitation: np.ndarray, temperature: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The water that reaches the soil, and the snow that lies. All are (day, member); mm and degC."""
    liquid, lying = np.empty_like(precipitation), np.empty_like(precipitation)
    for day in range(precipitation.shape[0]):
        for m in range(precipitation.shape[1]):
            snow = lying[day - 1, m] if day else 0.0
            falling = precipitation[day, m] if temperature[day, m] < 0 else 0.0
            melted = min(snow, MELT * max(temperature[day, m], 0.0))
            liquid[day, m] = precipitation[day, m] - falling + melted
            lying[day, m] = snow + falling - melted
    return liquid, lying
