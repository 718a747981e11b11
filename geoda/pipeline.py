"""A run from start to end: compute the missing tiles, anchor them, build the files and move them in."""

from __future__ import annotations

import errno
import json
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.tiles import Chunks, Tile, chunks_of, tiles_of
from geoda.products.folder import history
from geoda.products.folder.destination import RECORD, Destination
from geoda.products.folder.files import write_files
from geoda.products.result import Result
from geoda.products.run_json import json_bytes
from geoda.products.tables.spreadsheets import daily_rows
from geoda.tiles import graph, sizing
from geoda.tiles.job import Job, TileResult
from geoda.tiles.progress import Progress, Timings
from geoda.tiles.store import TileStore, fingerprint, input_files
from geoda.tiles.years import Year, check_any_left, failure_notes, open_jobs

if TYPE_CHECKING:
    from geoda.formats.folders import Folder
    from geoda.products.anchor.anchoring import Anchoring
    from geoda.recipe import Recipe


@dataclass(frozen=True)
class Computed:
    """A result whose tiles are all saved."""

    result: Result
    store: TileStore
    chunks: Chunks
    work: dict[str, Any]  # for run.json

    def tiles(self) -> Iterator[tuple[Tile, Any]]:
        return ((tile, self.store.read(tile)) for tile in tiles_of(self.chunks))


@dataclass(frozen=True)
class Finished:
    results: dict[Year, Result]
    record: dict[str, Any]  # run.json
    fields: dict[Year, np.ndarray]  # at field level, float32 (band, field)

    @property
    def result(self) -> Result:
        """The last year's."""
        return list(self.results.values())[-1]


def check_workers(workers: int | None) -> int:
    if workers is not None and not 1 <= workers <= 1024:
        raise InputError(f"workers: {workers} is not a number of threads. Give 1 to 1024.")
    return workers or sizing.default_workers()


def open_anchoring(recipe: Recipe, jobs: Mapping[Year, Job]) -> Anchoring | None:
    if recipe.anchor is None:
        return None
    from geoda.products.anchor.anchoring import Anchoring

    return Anchoring(recipe, jobs)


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
            jobs, failures = open_jobs(recipe)
            anchoring = open_anchoring(recipe, jobs)
        results = {year: Result.of(job) for year, job in jobs.items()}
        names = history.all_file_names(results, anchoring is not None)
        inputs = [name for job in jobs.values() for name in input_files(job)]
        computed: dict[Year, Computed] = {}
        with destination.opened(names, inputs) as staging:
            for year, result in results.items():
                try:
                    with timings.of("tiles"), _naming_full_disk(destination.tiles):
                        folder = _of_year(destination.tiles, year)
                        computed[year] = _compute(result, year, folder, budget, threads, client, timings)
                except InputError as error:
                    failures[year] = error
            check_any_left(computed, failures)
            if client is None:
                timings.add("kernels", next(iter(jobs.values())).simulation.kernel_seconds)
            with _keeping_tiles(list(computed.values())), _naming_full_disk(staging):
                if anchoring:
                    with timings.of("anchor"):
                        computed = _anchored(anchoring, computed)
                record = finish(staging, computed, threads, timings, recipe, failure_notes(failures))
            names[:] = record["files"]  # without those of a year that failed on the way
            by_field = {year: each for year, each in computed.items() if each.result.grid is None}
            fields = {year: each.store.read_all(tiles_of(each.chunks)) for year, each in by_field.items()}
    return Finished({year: each.result for year, each in computed.items()}, record, fields)


def _of_year(folder: Folder, year: Year) -> Folder:
    return folder / str(year) if year else folder


def _compute(
    result: Result, year: Year, folder: Folder, budget: int, workers: int, client: Any, timings: Timings
) -> Computed:
    """Run the tiles that an earlier run has not finished."""
    job = result.job
    assert job is not None
    store, threads = TileStore(folder, job.depth), graph.threads_of(client, workers)
    side = sizing.choose_side(job, budget, workers, threads)
    side = store.begin(fingerprint(job), side, sizing.largest_side(job, budget, workers))
    chunks = chunks_of(job.shape, side)
    tiles = tiles_of(chunks)
    missing, which = store.missing(tiles), f" {year}" if year else ""
    if reused := len(tiles) - len(missing):
        print(f"Resuming{which}: {reused:,} of {len(tiles):,} tiles are done already.", file=sys.stderr)
    job.lost.add(*folder.read_json("lost.json").get("lost", []))

    def keep(index: int, done: TileResult) -> None:
        tile = missing[index]
        if done.lost:
            job.lost.add(*done.lost)
            folder.write("lost.json", json.dumps({"lost": job.lost.found()}).encode())
        if done.daily is not None:  # first, since the values mark the tile as finished
            store.save_daily(tile, daily_rows(done.daily, job.fields.index[tile[0]], job.simulation.forecast))
        store.save(tile, done.values)
        timings.add("reading", done.read_seconds)
        timings.add("model", done.model_seconds)
        bar.step()

    work = {"workers": workers, "cluster": client is not None, "tile_side": side}
    computed = Computed(result, store, chunks, work | {"tiles": len(tiles), "tiles_reused": reused})
    with _keeping_tiles([computed]), Progress(f"Running{which}", len(tiles), "tiles", reused, threads) as bar:
        if missing:
            graph.stream(*graph.tile_tasks(job, missing), keep, workers, client)
    if year:
        job.release()
    return computed


def _anchored(anchoring: Anchoring, computed: dict[Year, Computed]) -> dict[Year, Computed]:
    """Corrected copies. The model's own tiles stay, for a run that is resumed."""
    anchoring.teach({year: each.tiles() for year, each in computed.items()})
    corrected = {}
    for year, each in computed.items():
        store = TileStore(each.store.folder / "anchored", each.result.bands)
        for tile, values in each.tiles():
            store.save(tile, None if values is None else anchoring.corrected(year, tile, values))
            if rows := each.store.daily_csv(tile):
                store.save_daily(tile, rows)
        corrected[year] = replace(each, result=anchoring.labelled(each.result), store=store)
    return corrected


@contextmanager
def _keeping_tiles(computed: list[Computed]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        try:
            tiles = [(each.store, tiles_of(each.chunks)) for each in computed]
            count = sum(len(own) for _, own in tiles)
            if done := count - sum(len(store.missing(own)) for store, own in tiles):
                error.add_note(f"{done:,} of {count:,} tiles are saved. The same command goes on from there.")
            else:
                computed[0].store.folder.remove()
        except OSError:
            pass  # the first error is the one to tell of
        raise


@contextmanager
def _naming_full_disk(folder: Folder | Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EFBIG) or "disk full" in str(error):
            error.add_note(
                f"Make room on the disk of {folder}, or choose another with --output or --checkpoints."
            )
        raise


def write_results(
    lazy: Mapping[Year, tuple[Result, Any]], path: str, overwrite: bool, workers: int | None
) -> dict[str, Any]:
    """Compute each result's lazy values (band, ...), and write them as a run would. Gives run.json."""
    timings, threads = Timings(), check_workers(workers)
    results = {year: result for year, (result, _) in lazy.items()}
    names = history.all_file_names(results, any(result.lessons for result in results.values()))
    inputs = [name for result in results.values() if result.job for name in input_files(result.job)]
    destination = Destination(path, overwrite)
    with destination.opened(names, inputs) as staging:
        destination.tiles.remove()
        try:
            with timings.of("tiles"), _naming_full_disk(destination.tiles):
                computed = {y: _saved(*lazy[y], _of_year(destination.tiles, y), threads) for y in lazy}
            with _naming_full_disk(staging):
                return finish(staging, computed, threads, timings, None, [])
        finally:
            destination.tiles.remove()


def _saved(result: Result, values: Any, folder: Folder, workers: int) -> Computed:
    side = min(max(values.chunksize[1:]), 1024)  # the run's own, unless the result was loaded as one piece
    values = values.rechunk({0: -1} | dict.fromkeys(range(1, values.ndim), side))
    tiles, store = tiles_of(values.chunks[1:]), TileStore(folder, result.bands)

    def keep(index: int, block: np.ndarray) -> None:
        store.save(tiles[index], block)
        bar.step()

    with Progress("Running", len(tiles), "tiles", workers=workers) as bar:
        graph.stream(*graph.block_tasks(values), keep, workers, graph.active_client())
        if result.job and result.job.recipe.output.daily and result.grid is None:
            _save_daily(result.job, result.field_ids, store, tiles)
    return Computed(result, store, values.chunks[1:], {"workers": workers, "tiles": len(tiles)})


def _save_daily(job: Job, ids: Any, store: TileStore, tiles: list[Tile]) -> None:
    """A Dataset holds only the daily means: run its fields again, and save only those."""
    wanted = np.sort(job.fields.index.get_indexer(ids))
    rows = []
    for (span,) in tiles_of(chunks_of(job.shape, 256)):
        own = wanted[(wanted >= span.start) & (wanted < span.stop)]
        if own.size and (daily := job.run((slice(own[0], own[-1] + 1),)).daily) is not None:
            daily = daily[daily["unit"].isin(own - own[0])]
            rows.append(daily_rows(daily, job.fields.index[own[0] :], job.simulation.forecast))
    store.save_daily(tiles[0], b"".join(rows))


def finish(
    staging: Path,
    computed: Mapping[Year, Computed],
    workers: int,
    timings: Timings,
    recipe: Recipe | None,
    notes: list[str],
) -> dict[str, Any]:
    """Build every file in `staging`, and give the content of its run.json."""
    written: dict[Any, history.Written] = {}
    layers = sum(len(each.result.variables) for each in computed.values())
    with Progress("Writing", layers, "layers", workers=workers) as bar:
        for year, each in computed.items():
            folder = staging / str(year or "")
            folder.mkdir(exist_ok=True)
            written[year] = own = history.Written(folder, each.result, each.tiles, is_alone=year is None)
            with timings.of("writing"):
                record = write_files(folder, each.result, each.store, each.chunks, workers, bar.step, own.add)
            record |= {"work": each.work, "timings": timings.closed()}
            (folder / RECORD).write_bytes(json_bytes(record))
    if None not in written:
        with timings.of("writing"):
            record = history.write_years(staging, written, recipe, notes)
        record["timings"] = timings.closed()
        (staging / RECORD).write_bytes(json_bytes(record))
    return record
