"""`assimilate`, `write` and `run`."""

from __future__ import annotations

import os
from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import rasterio
import xarray as xr
from rasterio.windows import Window

from geoda import pipeline
from geoda.api.stack import observations_of, with_coordinates_of
from geoda.api.warning_log import WarningLog, log_warnings
from geoda.core.errors import InputError
from geoda.core.tiles import Tile, chunks_of, tiles_of
from geoda.formats.folders import RemoteFolder, open_folder
from geoda.products.dataset import by_year, lazy_tiles, link_of, of_years
from geoda.products.result import Result, Variable
from geoda.recipe import load
from geoda.tiles import graph, sizing
from geoda.tiles.years import Year, failure_notes, open_jobs


def assimilate(
    stack: Any = None,
    *,
    weather: Any,
    crop: Any = None,
    sowing: Any = None,
    product: str | None = None,
    memory: int | str | None = None,
    **recipe: Any,
) -> xr.Dataset:
    """Estimate yield, ET and irrigation from observations. Inputs are checked now; the model runs later.

    Args:
        stack: A Dataset or named DataArray (time, y, x) of observed variables such as `lai` or `ndvi`.
            Other sources, Earth Engine collections among them, go in `observations=[...]`.
        weather: A DataFrame, a Dataset, a path, or any other source that a recipe takes.
        crop: A name such as "maize", or anything else that a recipe's `crop` takes.
        sowing: The sowing date, or a raster of dates.
        product: Such as "sentinel-2", where `stack` holds its raw bands, as odc-stac or Xee gives them.
        memory: What the tiles are sized for, as in "8GB".
        **recipe: A recipe's other keys, such as `soil`, `filter`, `management` and `output`.

    Returns:
        A dask-backed Dataset with the CRS. Compute it whole, so that all layers come from one pass.
        With an `anchor`, the model runs at once and the Dataset is in memory.
    """
    recipe |= {"weather": weather, "crop": crop}
    recipe["observations"] = observations_of(stack, recipe.get("observations"), product)
    if sowing is not None:
        season = recipe.get("season") or {}
        if not isinstance(season, Mapping) or season.get("sowing") is not None:
            raise InputError("assimilate: give the sowing date in `sowing` or in `season`, not in both.")
        recipe["season"] = {**season, "sowing": _as_date(sowing)}
    loaded = load(recipe)
    jobs, failures = open_jobs(loaded)
    anchoring, workers = pipeline.open_anchoring(loaded, jobs), sizing.default_workers()
    budget, threads = sizing.memory_budget(memory, workers), graph.threads_of(graph.active_client(), workers)
    results = {year: Result.of(job) for year, job in jobs.items()}
    log = WarningLog(results, failure_notes(failures))
    log.tell()
    values = {
        year: log.watch(year, graph.lazy_values(job, sizing.choose_side(job, budget, workers, threads)))
        for year, job in jobs.items()
    }
    if anchoring:
        values = {year: _anchored(anchoring, year, own) for year, own in _taught(anchoring, values).items()}
        results = {year: anchoring.labelled(result) for year, result in results.items()}
        log.tell()
    dataset = of_years(results, lambda year, v: values[year][v.rows.start : v.rows.stop], log.told)
    notes = dict.fromkeys([*log.notes, *(note for job in jobs.values() for note in job.notes)])
    return with_coordinates_of(stack, dataset).assign_attrs(notes="\n".join(notes))


def _taught(anchoring: Any, lazy: dict[Year, Any]) -> dict[Year, list[tuple[Tile, np.ndarray]]]:
    """An anchor needs every value before it can correct any, so the model runs now."""
    tiles = {}
    for year, values in lazy.items():
        whole = values.compute()
        tiles[year] = [(tile, whole[:, *tile]) for tile in tiles_of(values.chunks[1:])]
    anchoring.teach(tiles)
    return tiles


def _anchored(anchoring: Any, year: Year, tiles: list[tuple[Tile, np.ndarray]]) -> np.ndarray:
    parts = [(tile, anchoring.corrected(year, tile, values)) for tile, values in tiles]
    whole = np.empty((len(parts[0][1]), *(span.stop for span in parts[-1][0])), np.float32)
    for tile, values in parts:
        whole[:, *tile] = values
    return whole


def write(
    result: xr.Dataset | xr.DataArray,
    path: str | os.PathLike[str],
    *,
    overwrite: bool = False,
    workers: int | None = None,
) -> None:
    """Write the same files as `geoda map` into a folder or URL, in one pass through the model.

    `result` may be some of the variables, a part of the region, or edited; the files hold what it holds.
    """
    record = pipeline.write_results(by_year(result), os.fspath(path), overwrite, workers)
    log_warnings(record["warnings"], link.told if (link := link_of(result)) else set())


def run(
    recipe: str | os.PathLike[str] | Mapping[str, Any],
    *,
    output: str | os.PathLike[str] | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    memory: int | str | None = None,
) -> xr.Dataset:
    """Do what `geoda map` does, and return the result as a Dataset that reads the maps on demand."""
    loaded = load(recipe)
    if output is not None:
        loaded.output.path = open_folder(output).place
    finished = pipeline.run_recipe(loaded, overwrite=overwrite, workers=workers, memory=memory)
    log_warnings(finished.record["warnings"], told := set[str]())

    def values_of(year: Year, variable: Variable) -> Any:
        result = finished.results[year]
        if result.grid is None:
            return finished.fields[year][variable.rows.start : variable.rows.stop]
        read = partial(_read_map, loaded.output.path, f"{year}/" * bool(year) + result.map_path(variable))
        return lazy_tiles(chunks_of(result.shape, 1024), read, len(variable.rows))

    return of_years(finished.results, values_of, told).assign_attrs(notes="\n".join(finished.record["notes"]))


def _read_map(place: str, name: str, tile: Tile) -> np.ndarray:
    folder = open_folder(place)
    if isinstance(folder, RemoteFolder):
        file = rasterio.open(folder.path(name), opener=folder.system)
    else:
        file = rasterio.open((folder / name).place)
    with file:
        return file.read(window=Window.from_slices(*tile), masked=True, out_dtype="float32").filled(np.nan)


def _as_date(sowing: Any) -> Any:
    if isinstance(sowing, np.datetime64):
        return str(sowing.astype("datetime64[D]"))
    return date(sowing.year, sowing.month, sowing.day) if isinstance(sowing, date) else sowing
