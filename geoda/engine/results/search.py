"""What a search says of a season that it found; or of a given one, where its curve is in doubt."""

import numpy as np

from geoda.core.scene import Block
from geoda.core.variables import Quality
from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.assimilation.screening import Screened
from geoda.engine.results.crop_checks import strays
from geoda.engine.seasons.finder import Finder, flags_of


def search_diagnostics(
    finder: Finder, block: Block, units: np.ndarray, season: int, ensemble: Ensemble, seen: Screened
) -> tuple[np.ndarray, np.ndarray]:
    """The units' further flags of quality, and the probability of their crop."""
    flags, probability = np.zeros(len(units), int), np.ones(len(units))
    if block.found is not None:
        flags |= flags_of(block.found, season, units)
        probability = block.found.probability[season, units]
    if not ensemble.season.found_in and len(
        doubted := np.flatnonzero(strays(ensemble, block.observations, seen))
    ):
        is_other = finder.contradicted(ensemble.site, ensemble.season, block.observations, units[doubted])
        flags[doubted[is_other]] |= Quality.OTHER_CROP
    return flags, probability
