"""A canopy signal's level is not trusted: sensor, atmosphere, rows, soil and other cover all shift it.

Each source is given a few patterns through the season, of unknown size, which the filters integrate out.
What is left to judge the members by is the season's shape and timing, and differences too large for a level.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from geoda.core.compiled import F
from geoda.core.scene import Season, Series
from geoda.core.variables import OBSERVED
from geoda.engine.prior.period import Period
from geoda.filters.batch import Observations
from geoda.model.crops import Crop
from geoda.sensors import optical

Seen = Sequence[tuple[Series, np.ndarray, slice]]  # each series, the days of its columns, and those columns

FULL_LAI, OTHER_COVER_LAI = 4.0, 1.5  # m2/m2: a closed crop, and the usual mix of grass, trees and fields
LEAST_SHARE = 0.1  # of the crop in a mixed signal
SHARE_SD, KNOWN_SHARE_SD = 0.2, 0.05
# Sds of the other cover's mean and of its ever shorter swings, as shares of a closed crop's rise over soil.
OTHER_COVER_SD = (0.3, 0.25, 0.2, 0.15, 0.1)
# A probe reads a few cubic centimetres, at its own level. Trusted fully, a low one would rule irrigation out.
PROBE_OFFSET_SD, FOOTPRINT_OFFSET_SD = 0.15, 0.3  # m3/m3


@dataclass(frozen=True)
class Level:
    """By `seen` column, a source reads share x (the crop's own signal + patterns x unknowns) + other."""

    share: np.ndarray
    other: np.ndarray
    patterns: np.ndarray  # (seen, unknown); each unknown is standard normal
    bare: np.ndarray  # what it reads over bare soil
    rise: np.ndarray  # and how much more over a closed crop; zero where it does not see the canopy
    linear: np.ndarray  # whether it rises in step with the leaf area

    @property
    def is_mixed(self) -> bool:
        return bool((self.share < 1).any())

    def unmixed(self, value: np.ndarray, variance: np.ndarray) -> Observations:
        """The crop's own signal, as far as it is known beforehand."""
        if not self.is_mixed:
            return Observations(value, variance)
        return Observations((value - self.other) / self.share, variance / self.share**2)

    def remix(self, fit: np.ndarray) -> None:
        """Put a `Posterior.fit` back on the sources' scale."""
        if self.is_mixed:
            fit *= self.share[:, None]
            fit[:, :, ::2] += self.other[:, None]

    def strongest(self, count: int) -> np.ndarray:
        """(seen, count): so many patterns that come nearest to doing the work of all the canopy's."""
        left, size, _ = np.linalg.svd(self.patterns * (self.rise != 0)[:, None], full_matrices=False)
        kept = (left * size)[:, :count]
        return np.pad(kept, ((0, 0), (0, count - kept.shape[1])))


def level_of(
    seen: Seen, usual: np.ndarray, in_footprint: np.ndarray, crop: Crop, season: Season, period: Period
) -> Level:
    """`usual` is the free run's mean reading in each column."""
    p, count = crop.values, len(usual)
    share, (other, bare, rise) = np.ones(count, F), np.zeros((3, count), F)
    linear, patterns = np.zeros(count, bool), dict[tuple, np.ndarray]()
    for channel, (series, day, columns) in enumerate(seen):
        own: dict[object, np.ndarray | float] = {}
        if OBSERVED[series.variable].canopy:
            soil, others, full = _readings(
                series.reading, series.sensor, series.band or series.variable, crop
            )
            bare[columns], rise[columns] = soil, full - soil
            linear[columns] = OBSERVED[series.variable].linear
            doubt = 1 if series.effective else OBSERVED[series.variable].level_doubt
            # Dead leaves, stubble and weeds keep a ripe field greener than bare soil.
            ripe = np.interp(day, (period.early_maturity - 20, period.maturity), (0, 1))
            own["gain"] = doubt * p["level_gain"] * (usual[columns] - soil)
            own["offset"] = doubt * p["level_offset"] * (full - soil)
            own["ripe"] = doubt * p["level_when_ripe"] * (full - soil) * ripe
            if series.mixed and (ours := crop_share(crop, season)) < 1:
                share[columns], other[columns] = ours, (1 - ours) * others
                unsure = SHARE_SD if season.crop_share is None else KNOWN_SHARE_SD
                own["share"] = unsure / ours * (usual[columns] - others)
                through = (day - period.sowing) / (period.length - period.sowing)
                for order, sd in enumerate(OTHER_COVER_SD):
                    own[order] = sd * (1 - ours) / ours * (full - soil) * np.cos(np.pi * order * through)
        elif in_footprint[columns.start]:
            own["offset"] = FOOTPRINT_OFFSET_SD
        elif series.variable == "soil_moisture" and season.irrigation == "estimate" and not series.rescale:
            own["offset"] = PROBE_OFFSET_SD
        source = (series.sensor, series.mixed) if series.band else channel  # bands move together
        for name, pattern in own.items():
            patterns.setdefault((source, name), np.zeros(count, F))[columns] = pattern
    kept = [pattern for pattern in patterns.values() if pattern.any()]
    return Level(share, other, np.array(kept, F).reshape(len(kept), count).T.copy(), bare, rise, linear)


def crop_share(crop: Crop, season: Season) -> float:
    """Of a mixed signal. A crop file with no `other_cover` takes every signal as the crop's alone."""
    if season.crop_share is None or not crop.values["other_cover"]:
        return 1 - crop.values["other_cover"]
    return max(season.crop_share, LEAST_SHARE)


@lru_cache(maxsize=256)
def _readings(reading: str, sensor: str | None, band: str, crop: Crop) -> np.ndarray:
    """What the typical sensor reads over bare soil, other cover and a closed crop."""
    p, lai = crop.values, np.array([0, OTHER_COVER_LAI, FULL_LAI])
    cover = 1 - np.exp(-p["extinction"] * lai)
    match reading:
        case "optical":
            return optical.typical(sensor, band, p["chlorophyll"], lai)
        case "fapar":
            return p["fapar_floor"] + cover * (p["fapar_ceiling"] - p["fapar_floor"])
        case "cover":
            return 1 - np.exp(-p["overhead"] * p["extinction"] * lai)
    return lai
