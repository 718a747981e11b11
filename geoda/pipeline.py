"""A run from start to end: compute the tiles that are missing, then build the files and move them in."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from tqdm import tqdm

from geoda.core.errors import InputError
from geoda.core.tiles import Chunks, Tile, chunks_of, tiles_of
from geoda.products.folder.destination import RECORD, Destination
from geoda.products.folder.files import file_names, write_files
from geoda.products.result import Result
from geoda.products.run_json import json_bytes
from geoda.products.tables.spreadsheets import daily_rows
from geoda.tiles import graph, sizing
from geoda.tiles.job import Job, TileResult
from geoda.tiles.store import TileStore, fingerprint, input_files

if TYPE_CHECKING:
    from geoda.recipe import Recipe


@dataclass(frozen=True)
class Finished:
    result: Result
    record: dict[str, Any]  # run.json
    fields: Any = None  # at field level, float32 (band, field)


@dataclass
class Timings:
    """Seconds by the clock; but for reading and the model, of processor time summed over the workers."""

    started: float = field(default_factory=time.perf_counter)
    seconds: dict[str, float] = field(default_factory=dict)
    _lock: Any = field(default_factory=threading.Lock)

    def add(self, name: str, seconds: float) -> None:
        with self._lock:
            self.seconds[name] = self.seconds.get(name, 0.0) + seconds

    @contextmanager
    def of(self, name: str) -> Iterator[None]:
        start = time.perf_counter()
        yield
        self.add(name, time.perf_counter() - start)

    def closed(self) -> dict[str, float]:
        seconds = self.seconds | {"total": time.perf_counter() - self.started}
        return {name: round(value, 3) for name, value in seconds.items()}


def progress(label: str, total: int, unit: str, done: int = 0) -> tqdm:
    """Silent for short work, and sparing where it goes into a log."""
    pause = 0.2 if sys.stderr.isatty() else 5
    layout = "{desc} {percentage:3.0f}% |{bar:30}| {n}/{total} {unit}, {elapsed} gone, {remaining} left"
    return tqdm(
        None, label, total, initial=done, unit=unit, delay=max(pause, 1), mininterval=pause, bar_format=layout
    )


def check_workers(workers: int | None) -> int:
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"workers: {workers} is not a number of threads. Give 1 to 1024.")
    return workers or sizing.default_workers()


def run_recipe(
    recipe: Recipe,
    *,
    overwrite: bool = False,
    workers: int | None = None,
    memory: int | str | None = None,
    scheduler: str | None = None,
    checkpoints: str | None = None,
) -> Finished:
    timings, threads = Timings(), check_workers(workers)
    budget = sizing.memory_budget(memory, threads)
    destination = Destination(recipe.output.path, overwrite, checkpoints)
    destination.check()
    with graph.cluster(scheduler) as client:
        with timings.of("open"):
            job = Job.open(recipe)
        result = Result.of(job)
        side = sizing.choose_side(job, budget, threads, graph.threads_of(client, threads))
        with destination.opened(file_names(result), input_files(job)) as staging:
            store = TileStore(destination.tiles, result.bands)
            side = store.begin(fingerprint(job), side, sizing.largest_side(job, budget, threads))
            chunks = chunks_of(job.shape, side)
            tiles = tiles_of(chunks)
            try:
                with timings.of("tiles"):
                    reused = _run_tiles(job, store, tiles, threads, client, timings)
                if client is None:
                    timings.add("kernels", job.simulation.kernel_seconds)
                work = {"workers": threads, "cluster": client is not None, "tile_side": side}
                work |= {"tiles": len(tiles), "tiles_reused": reused}
                record = finish(staging, result, store, chunks, threads, timings, work)
            except BaseException as error:
                _keep_for_later(store, tiles, error)
                raise
            fields = store.read_all(tiles) if job.grid is None else None
    return Finished(result, record, fields)


def _run_tiles(
    job: Job, store: TileStore, tiles: list[Tile], workers: int, client: Any, timings: Timings
) -> int:
    """Gives the number of tiles that an earlier run had finished."""
    missing = store.missing(tiles)
    if reused := len(tiles) - len(missing):
        print(f"Resuming: {reused:,} of {len(tiles):,} tiles are done already.", file=sys.stderr)

    def keep(index: int, done: TileResult) -> None:
        tile = missing[index]
        if done.daily is not None:  # first, since the values mark the tile as finished
            store.save_daily(tile, daily_rows(done.daily, job.fields.index[tile[0]], job.simulation.forecast))
        store.save(tile, done.values)
        timings.add("reading", done.read_seconds)
        timings.add("model", done.model_seconds)
        bar.update()

    with progress("Running", len(tiles), "tiles", reused) as bar:
        if missing:
            graph.stream(*graph.tile_tasks(job, missing), keep, workers, client)
    return reused


def write_result(
    result: Result, values: Any, path: str, overwrite: bool, workers: int | None
) -> dict[str, Any]:
    """Compute lazy `values` (band, ...) and write them as a run would. Gives the content of run.json."""
    timings, threads = Timings(), check_workers(workers)
    values = values.rechunk({0: -1} | dict.fromkeys(range(1, values.ndim), _side_of(values)))
    chunks, job = values.chunks[1:], result.job
    tiles, destination = tiles_of(chunks), Destination(path, overwrite)
    with destination.opened(file_names(result), input_files(job) if job else []) as staging:
        store = TileStore(destination.tiles, result.bands)
        store.folder.remove()
        try:
            with timings.of("tiles"), progress("Running", len(tiles), "tiles") as bar:

                def keep(index: int, block: np.ndarray) -> None:
                    store.save(tiles[index], block)
                    bar.update()

                graph.stream(*graph.block_tasks(values), keep, threads, graph.active_client())
                if job and job.recipe.output.daily:
                    _save_daily(job, result.field_ids, store, tiles)
            work = {"workers": threads, "tiles": len(tiles)}
            record = finish(staging, result, store, chunks, threads, timings, work)
        finally:
            store.folder.remove()
    return record


def _side_of(values: Any) -> int:
    """The run's own tiles, unless the result has been loaded as one piece."""
    return min(max(values.chunksize[1:]), 1024)


def _save_daily(job: Job, ids: Any, store: TileStore, tiles: list[Tile]) -> None:
    """For a Dataset, which holds no daily series: run its fields again, and save only those."""
    wanted = np.sort(job.fields.index.get_indexer(ids))
    rows = []
    for (span,) in tiles_of(chunks_of(job.shape, 256)):
        own = wanted[(wanted >= span.start) & (wanted < span.stop)]
        if own.size and (daily := job.run((slice(own[0], own[-1] + 1),)).daily) is not None:
            daily = daily[daily["unit"].isin(own - own[0])]
            rows.append(daily_rows(daily, job.fields.index[own[0] :], job.simulation.forecast))
    store.save_daily(tiles[0], b"".join(rows))


def _keep_for_later(store: TileStore, tiles: list[Tile], error: BaseException) -> None:
    try:
        if done := len(tiles) - len(store.missing(tiles)):
            error.add_note(
                f"{done:,} of {len(tiles):,} tiles are saved. The same command goes on from there."
            )
        else:
            store.folder.remove()
    except OSError:
        pass  # the first error is the one to tell of


def finish(
    staging: Path,
    result: Result,
    store: TileStore,
    chunks: Chunks,
    workers: int,
    timings: Timings,
    work: dict[str, Any],
) -> dict[str, Any]:
    """Build every file in `staging`, and give the content of run.json."""
    with timings.of("writing"), progress("Writing", len(result.variables), "layers") as bar:
        record = write_files(staging, result, store, chunks, workers, bar.update)
    record |= {"work": work, "timings": timings.closed()}
    (staging / RECORD).write_bytes(json_bytes(record))
    return record
