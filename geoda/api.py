"""The Python API: `assimilate`, `write` and `run`."""

from __future__ import annotations

import logging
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
from geoda.core.errors import InputError
from geoda.core.tiles import Tile, chunks_of
from geoda.core.variables import OBSERVED
from geoda.formats.folders import RemoteFolder, open_folder
from geoda.products.dataset import as_dataset, from_dataset, lazy_tiles
from geoda.products.result import Result, Variable
from geoda.recipe import load
from geoda.tiles import graph, sizing
from geoda.tiles.job import Job

_log = logging.getLogger("geoda")


def assimilate(
    stack: Any = None,
    *,
    weather: Any,
    crop: Any = None,
    sowing: Any = None,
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
        memory: What the tiles are sized for, as in "8GB".
        **recipe: A recipe's other keys, such as `soil`, `filter`, `management` and `output`.

    Returns:
        A dask-backed Dataset with the CRS. Compute it whole, so that all layers come from one pass.
    """
    recipe |= {"weather": weather, "crop": crop}
    recipe["observations"] = _observations(stack, recipe.get("observations"))
    if sowing is not None:
        season = recipe.get("season") or {}
        if not isinstance(season, Mapping) or season.get("sowing") is not None:
            raise InputError("assimilate: give the sowing date in `sowing` or in `season`, not in both.")
        recipe["season"] = {**season, "sowing": _as_date(sowing)}
    job, workers = Job.open(load(recipe)), sizing.default_workers()
    client, budget = graph.active_client(), sizing.memory_budget(memory, workers)
    values = graph.lazy_values(
        job, sizing.choose_side(job, budget, workers, graph.threads_of(client, workers))
    )
    dataset = as_dataset(Result.of(job), lambda variable: values[variable.rows.start : variable.rows.stop])
    return _with_coordinates_of(stack, dataset).assign_attrs(notes="\n".join(job.notes))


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
    record = pipeline.write_result(*from_dataset(result), os.fspath(path), overwrite, workers)
    for warning in record["warnings"]:
        _log.warning(warning)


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
    for warning in finished.record["warnings"]:
        _log.warning(warning)
    result = finished.result

    def values_of(variable: Variable) -> Any:
        if result.grid is None:
            return finished.fields[variable.rows.start : variable.rows.stop]
        read = partial(_read_map, loaded.output.path, result.map_path(variable))
        return lazy_tiles(chunks_of(result.shape, 1024), read, len(variable.rows))

    return as_dataset(result, values_of).assign_attrs(notes="\n".join(finished.record["notes"]))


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


def _observations(stack: Any, given: Any) -> list[Any]:
    """An entry for each observed variable of `stack`. An entry that names no source describes the stack's."""
    entries = list(given) if isinstance(given, list | tuple) else [] if given is None else [given]
    if stack is None:
        return entries
    is_xarray = isinstance(stack, xr.Dataset | xr.DataArray)
    names = {}
    if is_xarray:
        present = stack.data_vars if isinstance(stack, xr.Dataset) else [stack.name]
        names = {str(name).lower(): name for name in present if str(name).lower() in OBSERVED}

    def source(variable: str) -> dict[str, Any]:
        if variable not in names or not isinstance(stack, xr.Dataset):
            return {"data": stack}
        own_error = {"sd": {"band": sd}} if (sd := f"{names[variable]}_sd") in stack else {}
        return {"data": stack, "band": names[variable], **own_error}  # all of it, since it may hold the CRS

    described = set()
    for place, entry in enumerate(entries):
        if isinstance(entry, Mapping) and not {"path", "catalog", "data"} & set(entry):
            bands = entry.get("bands")
            if not isinstance(bands, Mapping):
                described.add(variable := str(entry.get("variable")).lower())
                entries[place] = {**source(variable), **entry}
    found = [{"variable": name, **source(name)} for name in names if name not in described]
    if not (found or described):
        held = (
            f"holds {', '.join(map(str, stack.data_vars))}" if isinstance(stack, xr.Dataset) else "is unnamed"
        )
        raise InputError(
            f"assimilate: it is not clear what the stack observes; it {held}. Name its variables from: "
            f"{', '.join(OBSERVED)}. Or say so, as in observations=[{{'variable': 'lai'}}]."
        )
    return [*found, *entries]


def _with_coordinates_of(stack: Any, dataset: xr.Dataset) -> xr.Dataset:
    """The stack's very numbers, where they differ by rounding alone, so that the two align."""
    for dim in {"y", "x"} & set(dataset.dims) & set(getattr(stack, "indexes", ())):
        ours, theirs = dataset[dim].to_numpy(), np.sort(stack[dim].to_numpy())[:: -1 if dim == "y" else 1]
        if len(ours) == len(theirs) > 1 and np.allclose(ours, theirs, 0, 0.05 * abs(ours[1] - ours[0])):
            dataset = dataset.assign_coords({dim: dataset[dim].copy(data=theirs)})
    return dataset
