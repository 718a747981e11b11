"""A run's warnings: what is likely wrong and what to do, once for the run, most serious first."""

from collections import Counter
from collections.abc import Iterable, Mapping

import numpy as np

from geoda.core.errors import Doubt, listing
from geoda.core.scene import FOUND_SEASONS
from geoda.core.variables import QUALITY_MEANINGS, Quality

# Most serious first: the share of the map from which a flag is a warning, and what to do about it.
# Any real map has some odd pixels. They keep their flags, and the report counts them.
ADVICE = {
    Quality.FAILED: (0.05, "Check that the weather, the soil and the sowing dates cover the region."),
    Quality.NOT_A_CROP: (
        0.1,
        "They get no result. If they are crop, check the observations' `variable`, `scale` and "
        "`offset`. For a region's mean or a coarse pixel, set `mixed: true`.",
    ),
    Quality.OTHER_CROP: (
        0.1,
        "They get no result. Check the crop and `sowing`, or have them found: list candidates in `crop`, "
        "and give `years` in place of `sowing`.",
    ),
    Quality.UNSURE_CROP: (0.2, "List in `crop` all that is grown here, and no more; or give a crop map."),
    Quality.GREEN_AT_SOWING: (
        0.2,
        "The crop was likely sown earlier. Correct `sowing`, or give `years` instead.",
    ),
    Quality.NO_OBSERVATIONS: (0.2, "Check the cloud mask, and that the images cover the region and season."),
    Quality.ODD_WEATHER: (0.2, "Check the weather's `units`."),
    Quality.NOT_MATURE: (0.2, "Check the crop, the sowing date and the temperatures."),
    Quality.LOW_YIELD: (
        0.5,
        "Unless the crop failed, the observations read too low. Check their `variable` (NDVI is not LAI), "
        "`scale` and `offset`; that zeros for cloud are `nodata`; and the crop and its sowing date.",
    ),
    Quality.DIVERGED: (0.2, "Check the crop, the sowing date, and the observations' `scale` and `offset`."),
    Quality.UNEXPLAINED_WATER: (
        0.2,
        "If it was irrigated, set `management.irrigation: estimate`; if not, check the rain's `units`.",
    ),
    Quality.OUTLIERS: (
        0.2,
        "Clouds may be left in the images: give a `mask`, or the fill value as `nodata`.",
    ),
    Quality.WEATHER_ENDED: (0.2, "The yield may be low. Give weather up to the harvest."),
}


def count_codes(values: np.ndarray) -> Counter[int]:
    """How many units hold each code of a layer such as `quality`. The counts of tiles add up."""
    counts = np.bincount(values[np.isfinite(values)].astype(np.uint16))
    return Counter({int(code): int(counts[code]) for code in np.flatnonzero(counts)})


def counted(count: int, unit: str) -> str:
    return f"{count:,} {unit}{'' if count == 1 else 's'}"


def warnings_of(notes: Iterable[str], quality: Mapping[str, Mapping[int, int]], unit: str) -> list[str]:
    """The doubts among the notes, then the flags that hold on much of the map.

    Args:
        notes: A job's notes. Its doubts come first, since they name a cause where a flag names a symptom.
        quality: For each season or year, by name, the `count_codes` of its quality layer.
        unit: "pixel" or "field".
    """
    warnings = [str(note) for note in dict.fromkeys(notes) if isinstance(note, Doubt)]

    def within(seasons: list[str]) -> str:
        return f" in {listing(seasons)}" if len(quality) > 1 else ""

    if empty := [
        season for season, codes in quality.items() if not codes and not season.endswith(FOUND_SEASONS[1])
    ]:
        warnings.append(f"Nothing has a result{within(empty)}. Check the region, the crop map and the dates.")
    told = dict.fromkeys(quality, 0)  # a unit that a more serious warning covers is not told of again
    for flag, (least_share, advice) in ADVICE.items():
        seasons = [
            season
            for season, codes in quality.items()
            if codes and _having(codes, flag, told[season]) >= least_share * sum(codes.values())
        ]
        if seasons:
            count = sum(_having(quality[season], flag) for season in seasons)
            share = count / sum(sum(quality[season].values()) for season in seasons)
            where = f"{counted(count, unit)} ({share:.0%}){within(seasons)}"
            warnings.append(f"{where}: {QUALITY_MEANINGS[flag]}. {advice}")
            told |= {season: told[season] | flag for season in seasons}
    return warnings


def _having(codes: Mapping[int, int], flag: int, but_not: int = 0) -> int:
    return sum(count for code, count in codes.items() if code & flag and not code & but_not)
