"""Read and run a small sample of a job, to tell what its inputs hold and what the whole will take."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace

import numpy as np

from geoda.core.scene import NOT_CROP, Block, Series
from geoda.core.tiles import chunks_of, tiles_of
from geoda.core.variables import OBSERVED
from geoda.tiles import sizing
from geoda.tiles.job import Job

_MOST_TILES, _SAMPLE_SECONDS = 12, 3.0
_SEQUENTIAL_UNITS = 2048  # of a tile are run; the smoother is quick enough to run them all
# Measured costs of what the sample leaves out.
_LOADING_SECONDS = 0.8  # kernels from their cache, and the report
_WRITING_SECONDS = 6e-8  # a value of a map
_TABLE_SECONDS = 3e-4  # a field or zone
_DAILY_SECONDS = 4e-6  # a row of daily.csv
_COG_BYTES = 3.7  # a value, overviews included


@dataclass
class Coverage:
    """Of one observed variable, over the sample's crop."""

    unit: str
    seen: int = 0
    possible: int = 0
    lowest: float = math.inf
    highest: float = -math.inf
    gaps: list[float] = field(default_factory=list)  # each unit's longest, in days

    @property
    def longest_gap(self) -> float:
        return float(np.median(self.gaps)) if self.gaps else math.nan

    def add(self, series: Series, units: np.ndarray) -> None:
        values = series.value[:, units[:: math.ceil(len(units) / 500)]]
        known = np.isfinite(values)
        self.seen, self.possible = self.seen + int(known.sum()), self.possible + values.size
        self.lowest = min(self.lowest, values[known].min(initial=math.inf))
        self.highest = max(self.highest, values[known].max(initial=-math.inf))
        self.gaps += [np.diff(series.day[own]).max().astype(int) for own in known.T if own.sum() > 1]


@dataclass(frozen=True)
class RunEstimate:
    seconds: float  # of the run, once its inputs are open and its kernels compiled
    memory_bytes: int
    disk_bytes: float
    coverage: dict[str, Coverage]


def try_out(job: Job, side: int, workers: int) -> RunEstimate:
    tiles = tiles_of(chunks_of(job.shape, side))
    coverage: dict[str, Coverage] = {}
    units = crop = daily_rows = seconds = 0.0
    for count, place in enumerate(np.random.default_rng(0).permutation(len(tiles))[:_MOST_TILES]):
        if count >= 2 and seconds > _SAMPLE_SECONDS * (1 if job.simulation.settings.weighs else 10):
            break
        start = time.perf_counter()
        block = job.read(tiles[place])
        seconds += time.perf_counter() - start
        units, cropped = units + len(block.site), np.flatnonzero(block.site >= 0)
        if cropped.size:
            if not crop:
                job.simulation.run(_only(block, cropped[:1]))  # compiles, or loads, the kernels
            for series in block.observations:
                unit = OBSERVED[series.variable].unit
                found = coverage.setdefault(_label(series), Coverage("" if unit == "1" else unit))
                found.add(series, cropped)
            spent, rows = _time_model(job, block, cropped)
            crop, seconds, daily_rows = crop + cropped.size, seconds + spent, daily_rows + rows
    whole = math.prod(job.shape) / units
    values, polygons = whole * crop * len(job.bands), [job.scene.fields, job.scene.zones]
    parallel = min(workers, len(tiles), sizing.default_workers())
    serial = _TABLE_SECONDS * sum(len(found) for found in polygons if found is not None) + _LOADING_SECONDS
    return RunEstimate(
        (whole * seconds + _WRITING_SECONDS * values) / parallel
        + serial
        + _DAILY_SECONDS * whole * daily_rows,
        sizing.PROGRAM_BYTES + min(workers, len(tiles)) * sizing.tile_bytes(job, side),
        _COG_BYTES * values + 50 * whole * daily_rows,
        coverage,
    )


def _time_model(job: Job, block: Block, cropped: np.ndarray) -> tuple[float, float]:
    """The seconds, and the daily rows, that the whole block would give."""
    chosen = cropped
    if not job.simulation.settings.weighs:  # site by site, since each has a cost of its own
        chosen = cropped[np.argsort(block.site[cropped], kind="stable")]
        chosen = np.roll(chosen, len(chosen) // 2)[: _SEQUENTIAL_UNITS if job.grid is not None else 32]
    sample, start = _only(block, chosen), time.perf_counter()
    daily = job.simulation.run(sample).daily
    scale = len(cropped) / len(chosen)
    return scale * (time.perf_counter() - start), scale * (0 if daily is None else len(daily))


def _only(block: Block, units: np.ndarray) -> Block:
    site = np.full_like(block.site, NOT_CROP)
    site[units] = block.site[units]
    return replace(block, site=site)


def _label(series: Series) -> str:
    depth = "{:g}-{:g} cm".format(*series.depth_cm) if series.variable == "soil_moisture" else None
    return " ".join(filter(None, [series.variable, series.band, depth]))
