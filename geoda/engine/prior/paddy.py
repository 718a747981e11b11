"""Whether a paddy is kept flooded, where the recipe leaves that in doubt."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from geoda.core.errors import Doubt
from geoda.core.scene import Season
from geoda.model.crops import Crop, find_crop

SOAKING_DAYS = 30  # before the sowing
LONG_SEASON = 1.25  # of the usual


def with_floods(season: Season, crop: Crop) -> Season:
    """A paddy that is irrigated in other seasons is not left dry in one: its record is missing."""
    if not crop.values["bund_height"] or not season.irrigation_events or season.irrigated is False:
        return season
    since_sowing = [(day - season.sowing).days for day, _ in season.irrigation_events]
    recorded = any(-SOAKING_DAYS <= days <= LONG_SEASON * crop.values["season_days"] for days in since_sowing)
    return season if recorded else replace(season, irrigation="auto")


def paddy_doubts(seasons: Sequence[Season], crops: Mapping[str, Crop]) -> Iterator[str]:
    for name in sorted({season.crop for season in seasons}):
        if not (crop := find_crop(crops, name)).values["bund_height"]:
            continue
        own = [season for season in seasons if season.crop == name]
        if any(s.irrigated is None and not s.watered and not s.irrigation_unknown for s in own):
            yield Doubt(f"Some {name} gets rain alone. If it is kept flooded, set its `irrigation` to auto.")
        if any(with_floods(season, crop) is not season for season in own):
            yield Doubt(
                f"Some {name} has irrigation events, but none in its season. It is taken to be kept flooded. "
                "Check their dates."
            )
