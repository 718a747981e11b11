"""The two sets of free runs whose densities `pso` weighs (Wagner et al. 2020, section 2.2.4)."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from geoda.engine.assimilation.ensemble import Ensemble
from geoda.engine.kernel.clock import timed
from geoda.engine.kernel.loop import run_free
from geoda.engine.prior.footprint import with_companions
from geoda.engine.prior.forcing import build_forcing
from geoda.engine.prior.period import Period
from geoda.engine.prior.weather import RAIN, TMAX, TMIN
from geoda.model.pack import LANES

PACKS = 4  # of each set
# How a season differs from the same season of other years, at a mid-latitude station.
DAILY_SD, LASTING_SD = 3.5, 1.0  # degC
RAIN_SD = 0.3  # of the logarithm of its total


@lru_cache(maxsize=64)
def free_spread(ensemble: Ensemble) -> np.ndarray:
    """What each observation would read, as evenly spaced quantiles: float32 (seen, set, member).

    The first set varies in crop and soil alone, and the second in weather alone.
    """
    settings, period = ensemble.settings, ensemble.period
    count = PACKS * len(settings.canopies)
    programme = ensemble.programme(count)

    def read(packs: np.ndarray, curves: np.ndarray, period: Period, seed: int | None) -> np.ndarray:
        # Past the cache, which these forcings would only fill.
        forcing = build_forcing.__wrapped__(
            period, ensemble.crop, ensemble.season, seed, settings.irrigation.season
        )
        with timed():
            readings = run_free(packs, programme._replace(weather=forcing.weather, curves=curves))
        return readings[ensemble.schedule.ordered("seen")]

    varied, typical = np.split(with_companions(ensemble.prior(count), ()), 2)
    usual = np.broadcast_to(programme.curves.mean(axis=(0, 3), keepdims=True), programme.curves.shape)
    by_weather = [
        read(packs, usual[: len(packs)].copy(), _other_years(period, seed), seed)
        for seed, packs in enumerate(np.split(typical, PACKS), settings.seed)
    ]
    runs = np.sort(np.stack([read(varied, programme.curves, period, None), np.hstack(by_weather)], axis=1))
    members = settings.packs * LANES
    return np.ascontiguousarray(
        runs[:, :, ((np.arange(members) + 0.5) / members * count * LANES).astype(int)]
    )


def _other_years(period: Period, seed: int) -> Period:
    """The period with a weather of its own for every lane, as other years might have brought."""
    random = np.random.default_rng([seed, 3])
    lasting, wetness = random.standard_normal((2, LANES))
    weather = period.weather[:, :, np.arange(LANES) % period.weather.shape[2]]
    weather[[TMIN, TMAX]] += LASTING_SD * lasting + DAILY_SD * random.standard_normal(weather.shape[1:])
    weather[RAIN] *= np.exp(RAIN_SD * wetness - RAIN_SD**2 / 2)
    return replace(period, weather=weather)
