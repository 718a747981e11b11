"""A band on a service, fetched lazily in fixed blocks, so that the cache serves any tiling."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from itertools import product
from pathlib import Path
from typing import Any, Protocol
from zipfile import ZIP_DEFLATED, ZipFile

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.npy import array_of
from geoda.formats.rasters.geometry import Bounds
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.losses import Loss, Losses

SQUARE = 128  # pixels a side; a block is stored in squares, so that a small tile unpacks little
MOST_LOST = 0.25  # of a collection's scenes; beyond this a run stops
MOST_UNANSWERED = 8  # scenes that fail for another reason than their file: beyond this the service is down


@dataclass(frozen=True)
class Granule:
    """One image on a service."""

    id: str
    time: np.datetime64  # UTC; NaT if it has none
    details: dict[str, Any] = field(default_factory=dict)  # whatever its back end needs to read it


class Backend(Protocol):
    """One collection on one service. It pickles, and connects only when the cache cannot answer."""

    service: Service

    @property
    def key(self) -> object:
        """What tells this collection from all others in the cache."""

    def granules(self, bounds: Bounds, days: tuple[date, date] | None) -> list[Granule]:
        """The images that touch the bounds from the first to the last UTC day."""

    def lattice(self, granules: list[Granule], band: str) -> GeoBox:
        """Any window of the band's own grid."""

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        """Stored numbers, float32 (granule, y, x), with NaN where masked."""


@dataclass(frozen=True, eq=False)
class Skipping:
    """Leave to go on without a scene whose file cannot be read."""

    product: str
    losses: Losses
    failed: dict[str, bool] = field(default_factory=dict)  # by scene: whether the fault is its file's
    tried: set[Path] = field(default_factory=set)  # blocks whose gaps this run has asked for


@dataclass(frozen=True, eq=False)
class Blocks:
    """The storage behind a piece: each step is a granule."""

    backend: Backend
    granules: list[Granule]  # in order of time
    band: str
    grid: GeoBox  # all that may be fetched; blocks are counted from its corner
    size: int  # of a block, in pixels a side
    batch: str  # "M" or "Y": the granules of a month or a year are fetched together
    revised: bool  # the service may change recent values
    advice: str = ""  # on other ways to the product, should the service fail
    skipping: Skipping | None = None

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        height, width = rows.stop - rows.start, columns.stop - columns.start
        out = np.empty((len(steps), height, width), "float32")
        batch_of = (
            np.array([one.time for one in self.granules]).astype(f"datetime64[{self.batch}]").view("int64")
        )

        def fill(job: tuple[int, int, int]) -> None:
            batch, top, left = job
            members, wanted = np.flatnonzero(batch_of == batch), np.flatnonzero(batch_of[steps] == batch)
            block = self.grid[
                top : min(top + self.size, self.grid.height), left : min(left + self.size, self.grid.width)
            ]
            down, in_rows = _shared(rows, top, block.height)
            across, in_columns = _shared(columns, left, block.width)
            numbers = self._block([self.granules[member] for member in members], block, in_rows, in_columns)
            out[wanted, down, across] = numbers[steps[wanted] - members[0]]

        jobs = list(
            product(np.unique(batch_of[steps]), _starts(rows, self.size), _starts(columns, self.size))
        )
        pool = ThreadPoolExecutor(self.backend.service.concurrency)
        try:
            with web.advising(self.advice):
                list(pool.map(fill, jobs) if len(jobs) > 1 else map(fill, jobs))
        finally:
            pool.shutdown(cancel_futures=True)
        return out

    def _block(self, granules: list[Granule], block: GeoBox, rows: slice, columns: slice) -> np.ndarray:
        place = [str(block.crs), [round(number, 9) for number in block.affine[:6]], list(block.shape)]
        path = cache.path_for([self.backend.key, self.band, [one.id for one in granules], place], ".npz")
        last_day = granules[-1].time.astype("datetime64[D]").item() if self.revised else None
        with cache.lock(path):
            numbers, gaps = None, list(range(len(granules)))
            if cache.is_fresh(path, last_day):
                with suppress(*cache.DAMAGED):
                    if not (self.skipping and path not in self.skipping.tried and _gaps(path) != []):
                        return _load(path, len(granules), rows, columns)
                    numbers = _load(path, len(granules), *(slice(0, size) for size in block.shape))
                    # A block without a list of gaps may have lost scenes unnoticed.
                    gaps = _gaps(path) or np.flatnonzero(np.isnan(numbers).all(axis=(1, 2))).tolist()
            if self.skipping:
                if numbers is None:
                    numbers = np.full((len(granules), *block.shape), np.nan, "float32")
                gaps = [n for n in gaps if not self._fill(numbers[n], granules[n], block, self.skipping)]
                _save(path, numbers, gaps)
                self.skipping.tried.add(path)
            else:
                numbers = self.backend.fetch(granules, self.band, block)
                _save(path, numbers, [])
        return numbers[:, rows, columns]

    def _fill(self, numbers: np.ndarray, granule: Granule, block: GeoBox, skipping: Skipping) -> bool:
        """Whether the scene could be read."""
        try:
            numbers[:] = self.backend.fetch([granule], self.band, block)[0]
        except web.RemoteFileError as error:
            skipping.failed[granule.id] = error.lasting
            failed, listed = list(skipping.failed.values()), len(self.granules)
            too_many = len(failed) > max(MOST_LOST * listed, 1) or len(failed) == listed
            if too_many or failed.count(False) > MOST_UNANSWERED:
                raise web.ServiceError(
                    f"{skipping.product}: {len(failed)} of {listed} scenes cannot be read, which is too many "
                    f"to leave out. {error}"
                ) from None
            day = str(granule.time.astype("datetime64[D]"))
            skipping.losses.add(Loss(skipping.product, granule.id, day, error.cause, self.advice))
            return False
        return True


def overlaps(one: Bounds, other: Bounds) -> bool:
    return one[0] <= other[2] and other[0] <= one[2] and one[1] <= other[3] and other[1] <= one[3]


def _starts(span: slice, size: int) -> range:
    """Where the squares of that size that a span touches start."""
    return range(span.start // size * size, span.stop, size)


def _shared(span: slice, start: int, length: int) -> tuple[slice, slice]:
    """What a span and a square have in common, counted from the start of each."""
    first, stop = max(span.start, start), min(span.stop, start + length)
    return slice(first - span.start, stop - span.start), slice(first - start, stop - start)


def _save(path: Path, numbers: np.ndarray, gaps: list[int]) -> None:
    """`gaps`: the granules that could not be read, which the next run asks for again."""
    _, height, width = numbers.shape
    with cache.writing(path) as scratch, ZipFile(scratch, "w", ZIP_DEFLATED, compresslevel=1) as archive:
        with archive.open("gaps.npy", "w") as member:
            np.save(member, np.array(gaps, int))
        for top, left in product(range(0, height, SQUARE), range(0, width, SQUARE)):
            with archive.open(f"{top}_{left}.npy", "w") as member:
                np.save(member, numbers[:, top : top + SQUARE, left : left + SQUARE])


def _gaps(path: Path) -> list[int] | None:
    with ZipFile(path) as archive:
        return array_of(archive.read("gaps.npy")).tolist() if "gaps.npy" in archive.namelist() else None


def _load(path: Path, count: int, rows: slice, columns: slice) -> np.ndarray:
    out = np.empty((count, rows.stop - rows.start, columns.stop - columns.start), "float32")
    with ZipFile(path) as archive:
        for top, left in product(_starts(rows, SQUARE), _starts(columns, SQUARE)):
            (down, in_rows), (across, in_columns) = _shared(rows, top, SQUARE), _shared(columns, left, SQUARE)
            out[:, down, across] = array_of(archive.read(f"{top}_{left}.npy"))[:, in_rows, in_columns]
    return out
