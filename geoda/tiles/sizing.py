"""How a run is cut into tiles that fit in memory. The results never depend on the cut."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from geoda.core.errors import InputError

if TYPE_CHECKING:
    from geoda.tiles.job import Job

MIB = 2**20
PROGRAM_BYTES = 600 * MIB  # libraries, kernels, cached priors and GDAL's buffers
_BYTES_A_VALUE = 24  # an observation, its error, and the copies made while it is decoded
_BYTES_A_DAILY_VALUE = 100  # a row of daily.csv while it is held
_SMALLEST_SIDE = 16


def default_workers() -> int:
    import dask.config
    from dask.system import CPU_COUNT

    return dask.config.get("num_workers", None) or CPU_COUNT


def memory_budget(memory: int | str | None, workers: int) -> int:
    """Bytes, from a size such as `4GB`."""
    from dask.utils import parse_bytes

    if memory is None:
        return max(2048, 256 * workers) * MIB
    try:
        budget = parse_bytes(memory)
    except (ValueError, OverflowError):
        budget = 0
    if budget < MIB:
        raise InputError(f"memory: `{memory}` is not a usable size. Give it with a unit, as in 4GB or 800MB.")
    return budget


def tile_bytes(job: Job, side: int) -> int:
    """The memory that one tile takes while it runs."""
    recipe = job.recipe
    bands = max((len(entry.bands or ()) for entry in recipe.observations), default=0) or 1
    values = bands * sum(len(dates) for dates in job.scene.dates.values())
    unit = 200 + _BYTES_A_VALUE * values + 12 * job.depth
    unit += _BYTES_A_DAILY_VALUE * 365 * len(recipe.season) * 2 * len(recipe.output.daily)
    return unit * math.prod(min(side, length) for length in job.shape)


def largest_side(job: Job, budget: int, workers: int) -> int:
    """The longest tile side that fits: a power of two, so that tiles line up with the blocks of a COG."""
    for_tiles = max(budget - PROGRAM_BYTES, budget // 8)
    side = 512 if job.grid is not None else 1024
    while side > _SMALLEST_SIDE and workers * tile_bytes(job, side) > for_tiles:
        side //= 2
    return side


def choose_side(job: Job, budget: int, workers: int, threads_in_all: int) -> int:
    """Large enough that opening files hardly counts; small enough to share out, and to lose little."""
    side = largest_side(job, budget, workers)
    if job.grid is not None and not job.simulation.settings.weighs:
        side = min(side, 256)  # sequential filters take far longer a pixel
    shortest = 64 if job.grid is not None else _SMALLEST_SIDE
    fewest = 4 * threads_in_all if threads_in_all > 1 else 0
    while side > shortest and math.prod(job.shape) < fewest * side ** len(job.shape):
        side //= 2
    return side
