"""The largest run that is accepted. Beyond these, a slip in the recipe is far likelier than a real need."""

from geoda.core.errors import InputError
from geoda.core.scene import Scene

MOST_PIXELS = 4_000_000_000  # twice the US Corn Belt at 30 m
MOST_PIXELS_A_SIDE = 500_000
MOST_DATES = 20_000  # in one entry of `observations`


def check_size(scene: Scene) -> None:
    if scene.grid is not None and scene.level == "pixel":
        height, width = scene.grid.shape
        if height * width > MOST_PIXELS or max(height, width) > MOST_PIXELS_A_SIDE:
            raise InputError(
                f"The grid would be {width:,} x {height:,} pixels, at a resolution of "
                f"{abs(scene.grid.resolution.x):g} in the units of its CRS. The limit is {MOST_PIXELS:,} "
                f"pixels, and {MOST_PIXELS_A_SIDE:,} a side. Check that grid.resolution is in those units "
                "(metres or degrees), or split the region."
            )
    for label, dates in scene.dates.items():
        if len(dates) > MOST_DATES:
            raise InputError(
                f"{label}: {len(dates):,} dates, and the limit is {MOST_DATES:,}. "
                "Give only the dates of the seasons that are mapped."
            )
