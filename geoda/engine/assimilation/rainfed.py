"""`con`, `seq` and `balance` find water on any land. So `policy` says whether a unit is irrigated at all."""

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from geoda.core.compiled import F
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.irrigation_from_et import follows_et
from geoda.engine.settings import SMOOTHER_MEMBERS
from geoda.filters import options_of
from geoda.filters.batch import Posterior
from geoda.filters.summary import TAIL
from geoda.model.pack import LANES

RAINFED, IRRIGATED = 0.35, 0.8  # probabilities of irrigation from which a unit is taken for wholly so


def allow_for_rainfed(ensemble: Ensemble, found: Posterior, weigh: Callable[[Ensemble], Posterior]) -> None:
    """Blend `found` with each unit's rainfed season. `weigh` is the smoother, on the units' observations."""
    if not follows_et(ensemble) or ensemble.season.irrigated or not ensemble.settings.irrigation.find_rainfed:
        return
    column = ensemble.schedule.reports["irrigated_probability"].start
    probability = weigh(_under_policy(ensemble, None)).stats[:, column]
    share = np.interp(probability[:, :1], (RAINFED, IRRIGATED), (0, 1)).astype(F)
    (mean, sd, low, high), (dry, dry_sd, dry_low, dry_high) = (
        np.moveaxis(each.stats, 2, 0) for each in (found, weigh(_under_policy(ensemble, False)))
    )
    sd[:] = np.sqrt(share * sd**2 + (1 - share) * dry_sd**2 + share * (1 - share) * (mean - dry) ** 2)
    mean[:] = share * mean + (1 - share) * dry
    for own, other, widest in ((low, dry_low, np.minimum), (high, dry_high, np.maximum)):
        own[:] = np.where(share < TAIL, other, np.where(share > 1 - TAIL, own, widest(own, other)))
    found.stats[:, column] = probability


@lru_cache(maxsize=16)
def _under_policy(ensemble: Ensemble, irrigated: bool | None) -> Ensemble:
    settings = replace(
        ensemble.settings,
        method="smoother",
        options={name: float(option.default) for name, option in options_of("smoother").items()},
        packs=SMOOTHER_MEMBERS // LANES,
        irrigation=ensemble.settings.irrigation.model_copy(update={"estimate": "policy"}),
    )
    season = replace(ensemble.season, irrigated=irrigated)
    return replace(ensemble, settings=settings, season=season)
