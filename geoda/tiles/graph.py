"""The dask graph of a run, one task a tile, and how it is streamed through threads or a cluster."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.tiles import Tile, chunks_of, tile_shape
from geoda.tiles.job import Job

if TYPE_CHECKING:
    import dask.array

_CONNECT_SECONDS = 10


def lazy_values(job: Job, side: int) -> dask.array.Array:
    """Float32 (band, *job.shape). Every band of a tile comes from one task."""
    import dask.array

    holder = np.empty((), object)  # one node, so that each worker receives the job once
    holder[()] = job
    return dask.array.map_blocks(
        _block_values,
        dask.array.from_array(holder, chunks=(), name=job.key),
        chunks=((job.depth,), *chunks_of(job.shape, side)),
        dtype=np.float32,
        meta=np.empty((0,) * (1 + len(job.shape)), np.float32),
    )


def _block_values(holder: np.ndarray, block_info: Any = None) -> np.ndarray:
    job = holder.item()
    tile = tuple(slice(*span) for span in block_info[None]["array-location"][1:])
    values = job.run(tile).values
    return np.full((job.depth, *tile_shape(tile)), np.nan, np.float32) if values is None else values


def tile_tasks(job: Job, tiles: list[Tile]) -> tuple[dict[Any, Any], list[Any]]:
    """A graph and its keys, each a `TileResult`. Importing dask.array would slow the command down."""
    keys = [(job.key.replace("job", "tile"), index) for index in range(len(tiles))]
    tasks = {key: (partial(Job.run, tile=tile), job.key) for key, tile in zip(keys, tiles, strict=True)}
    return {job.key: job, **tasks}, keys


def block_tasks(values: dask.array.Array) -> tuple[dict[Any, Any], list[Any]]:
    """The graph and keys of an array's blocks, in row order."""
    import dask.core

    keys = list(dask.core.flatten(values.__dask_keys__()))
    return dict(values.__dask_optimize__(values.__dask_graph__(), keys)), keys


def threads_of(client: Any, workers: int) -> int:
    return sum(client.nthreads().values()) if client else workers


def active_client() -> Any:
    """The dask.distributed client that the user has started, or None."""
    if "distributed" not in sys.modules:
        return None
    try:
        return sys.modules["distributed"].default_client()
    except ValueError:
        return None


@contextmanager
def cluster(address: str | None) -> Iterator[Any]:
    """A client of the scheduler at `address`; without one, the active client or None."""
    if address is None:
        yield active_client()
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs dask.distributed. Run `pip install distributed`.") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    with client:
        yield client


def stream(
    graph: Mapping[Any, Any], keys: list[Any], keep: Callable[[int, Any], None], workers: int, client: Any
) -> None:
    """Compute `keys`, and hand each result to `keep` with its index, in this process and in any order."""
    if client is not None:
        return _stream_from_cluster(graph, keys, keep, client)
    import dask.threaded
    from threadpoolctl import threadpool_limits

    kept = {("geoda-keep", index): (partial(keep, index), key) for index, key in enumerate(keys)}
    # Dask alone gives the parallelism; a cluster's workers have one BLAS thread already.
    # Leaving the pool waits for running tiles, so that none is saved after the folder's lock is gone.
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(workers) as pool:
        dask.threaded.get({**graph, **kept}, list(kept), pool=pool)


def _stream_from_cluster(
    graph: Mapping[Any, Any], keys: list[Any], keep: Callable[[int, Any], None], client: Any
) -> None:
    import warnings
    from concurrent.futures import CancelledError

    from distributed import KilledWorker, as_completed

    if not client.nthreads():
        print("The scheduler has no workers yet. Waiting for one.", file=sys.stderr)
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")  # the job, with its fields, goes once
        futures = client.get(graph, keys, sync=False)
    index = {key: place for place, key in enumerate(keys)}
    try:
        for future in as_completed(futures, loop=client.loop):
            keep(index[future.key], future.result())
            future.release()
    except KilledWorker as error:
        raise OSError("Workers kept dying on one tile. Give them more memory, or lower --memory.") from error
    except CancelledError as error:
        raise ConnectionError("The connection to the dask scheduler was lost.") from error
    finally:
        for future in futures:
            future.release()
