"""What a satellite's soil moisture sees: the land round a field.

That land shares the field's weather, but not its soil, cultivar or sowing date. So each member has a
companion, with the member's weather and the typical crop and soil, which the satellite is held against.
"""

from collections.abc import Sequence

import numpy as np

from geoda.core.scene import Season, Series
from geoda.engine.prior.members import reset_limits
from geoda.engine.settings import Settings
from geoda.model.pack import ROW, new_packs, rows_of
from geoda.model.soil_water import AIR_DRY


def sees_footprint(series: Series, settings: Settings, season: Season) -> bool:
    """Rescaled soil moisture from the surface down does, unless it must tell of the field's own irrigation.

    A direct filter can only set the state that is observed, so it takes the series for the field's.
    """
    top, bottom = series.depth_cm
    direct = settings.filter is not None and settings.filter.direct
    return series.rescale and top == 0 < bottom and not direct and not season.irrigation_unknown


def with_companions(packs: np.ndarray, augment: Sequence[str]) -> np.ndarray:
    """`packs` on their first day, then as many companions. These keep the wetness, and `augment`'s values."""
    both = new_packs(2, len(packs))
    rows_of(both)[:] = rows_of(packs)
    companions = both[1]
    lane_rows = rows_of(companions)[:, : ROW["water"]]
    lane_rows[:] = lane_rows.mean(axis=(0, 2), keepdims=True, dtype=float)
    for name in augment:
        companions[name] = packs[name]
    reset_limits(companions)
    filled = (packs["water"] - packs["wilting_point"]) * packs["per_available"]
    lowest = companions["wilting_point"]
    water = lowest + filled / companions["per_available"]
    companions["water"] = np.clip(water, AIR_DRY[:, None] * lowest, companions["saturation"])
    return both.reshape(-1)
