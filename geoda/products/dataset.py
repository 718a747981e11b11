"""A result as an xarray Dataset, and a Dataset (perhaps cut or edited) as a result to write."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import dask.array
import numpy as np
import rioxarray  # noqa: F401  (it gives `.rio`)
import xarray as xr
from affine import Affine
from odc.geo.geobox import GeoBox
from odc.geo.xr import xr_coords

from geoda.core.errors import InputError
from geoda.core.version import __version__
from geoda.products.result import Result, Variable, describe, file_name
from geoda.tiles.job import Job

_LINK = "source"
_NOT_LABELS = (_LINK, "grid_mapping", "coordinates", "_FillValue")


class _Link(str):
    """An attribute that is plain text in any file, but in memory leads back to the run.

    It goes wherever xarray takes attributes, so that `write` finds the fields, zones and recipe.
    """

    job: Job | None = None

    def __deepcopy__(self, memo: Any) -> _Link:
        return self

    def __copy__(self) -> _Link:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def as_dataset(result: Result, values_of: Callable[[Variable], Any]) -> xr.Dataset:
    """`values_of` gives (band, *result.shape)."""
    link = _Link(f"geoda {__version__}")
    link.job = result.job
    dims: tuple[str, ...] = ("y", "x")
    if result.grid is not None:
        coords: Any = xr_coords(result.grid, dims=("y", "x"))
    else:
        dims, coords = ("field",), {"field": np.array(result.field_ids, object)}
    seasons = []
    for season in range(len(result.seasons)):
        arrays = {}
        for name, variable in result.in_season(season).items():
            values, attrs = values_of(variable), {**variable.attrs, _LINK: link}
            if variable.months:
                months = {"month": np.array(variable.months, object)}
                arrays[name] = xr.DataArray(values, months, ("month", *dims), attrs=attrs)
            else:
                arrays[name] = xr.DataArray(values[0], dims=dims, attrs=attrs)
        seasons.append(xr.Dataset(arrays))
    dataset = seasons[0]
    if len(seasons) > 1:
        dataset = xr.concat(seasons, "season", join="outer").assign_coords(
            season=np.array(result.seasons, object)
        )
    dataset = dataset.assign_coords(coords)
    if result.grid is not None:
        dataset = dataset.rio.write_coordinate_system()
        for array in dataset.data_vars.values():
            array.encoding["grid_mapping"] = "spatial_ref"
    labels = {"forecast": "true"} if result.forecast else {}
    return dataset.assign_attrs({"title": result.title, **labels, _LINK: link})


def from_dataset(given: xr.Dataset | xr.DataArray) -> tuple[Result, dask.array.Array]:
    """What to write, and its values (band, *shape)."""
    if isinstance(given, xr.DataArray) and given.name is not None:
        given = given.to_dataset()
    if not isinstance(given, xr.Dataset) or not given.data_vars:
        raise InputError("write: expected the Dataset from geoda.assimilate, or a named variable of it.")
    links = [holder.attrs.get(_LINK) for holder in (given, *given.data_vars.values())]
    job = next((link.job for link in links if isinstance(link, _Link)), None)
    dataset = given.expand_dims([name for name in ("season", "month", "field") if _is_scalar(given, name)])
    grid, field_ids = None, None
    if "field" in dataset.dims:
        field_ids = dataset.get_index("field")
        job = job if job and job.grid is None and field_ids.isin(job.fields.index).all() else None
    else:
        job = job if job and job.grid is not None else None
        dataset, grid = _on_grid(dataset, job)
    dims = ("field",) if grid is None else ("y", "x")
    seasons = list(map(str, dataset["season"].values)) if "season" in dataset.dims else []
    variables: list[Variable] = []
    arrays = []
    for place, season in enumerate(seasons or [None]):
        for name in dataset.data_vars:
            array = _checked(dataset[name], given[name], season, dims, job)
            months = tuple(str(month)[:7] for month in array["month"].values) if "month" in array.dims else ()
            first = sum(len(variable.rows) for variable in variables)
            rows = range(first, first + (len(months) or 1))
            own = {key: str(value) for key, value in array.attrs.items() if key not in _NOT_LABELS}
            variables.append(Variable(str(name), place, rows, describe(str(name), job) | own, months))
            data = dask.array.asarray(array.data).astype(np.float32)
            arrays.append(data if months else data[None])
    title = str(given.attrs.get("title") or (job and job.recipe.name) or "geoda run")
    seasons = seasons or (job.simulation.season_names if job and len(job.recipe.season) == 1 else ["season"])
    return Result(title, variables, seasons, grid, field_ids, job), dask.array.concatenate(arrays)


def _is_scalar(dataset: xr.Dataset, name: str) -> bool:
    return name in dataset.coords and dataset[name].ndim == 0


def _checked(
    array: xr.DataArray, given: xr.DataArray, season: str | None, dims: tuple[str, ...], job: Job | None
) -> xr.DataArray:
    """One season of a variable, as (month,) and `dims`."""
    name = str(array.name)
    if "month" not in given.dims and "month" in array.dims and not name.endswith("_monthly"):
        array = array.isel(month=0, drop=True)  # a chosen month says nothing about the season's layers
    if "season" in array.dims:
        array = array.sel(season=season)
        if job and "month" in array.dims and season in job.simulation.season_names:
            index = job.simulation.season_names.index(season)
            own = array["month"].isin([band.month or "" for band in job.bands if band.season == index])
            array = array.isel(month=own.values) if own.any() else array
    if set(array.dims) - {"month"} != set(dims) or not array.size or array.dtype.kind not in "biuf":
        raise InputError(
            f"write: `{name}` has the sizes {dict(array.sizes)} and holds {array.dtype}, but a layer needs "
            f"numbers along {' and '.join(dims)}. Leave it out with `result.drop_vars({name!r})`."
        )
    if file_name(name) != name:
        raise InputError(f"write: `{name}` cannot be a file's name. Rename it, as in `{file_name(name)}`.")
    return array.transpose(..., *dims)


def _on_grid(dataset: xr.Dataset, job: Job | None) -> tuple[xr.Dataset, GeoBox]:
    """North up and evenly spaced; rows and columns that were dropped come back empty."""
    if not {"y", "x"} <= set(dataset.indexes) or not (dataset.sizes["y"] and dataset.sizes["x"]):
        raise InputError(
            "write: the result has no pixels along `y` and `x`. Select with slices that hold some."
        )
    own = job.grid if job else None
    if (crs := dataset.rio.crs or (own and own.crs)) is None:
        raise InputError("write: the result has no CRS. Set it with `result.rio.write_crs(...)`.")
    steps, starts = [], []
    for axis, (dim, sign) in enumerate((("x", 1), ("y", -1))):
        centres = sign * dataset[dim].to_numpy().astype(float)
        gaps = np.diff(np.sort(centres))
        step = (
            gaps.min() if gaps.size else abs((own.resolution.xy if own else dataset.rio.resolution())[axis])
        )
        places = np.rint((centres - centres.min()) / (step or np.nan))
        step = np.ptp(centres) / places.max() if gaps.size else step
        if not np.allclose(centres.min() + places * step, centres, rtol=0, atol=0.05 * step):
            raise InputError(f"write: `{dim}` is not evenly spaced, so the result is not a grid.")
        if not np.array_equal(places, np.arange(len(places))):
            dataset = dataset.assign_coords({dim: places}).reindex({dim: np.arange(places.max() + 1)})
        steps.append(sign * step)
        starts.append(sign * (centres.min() - step / 2))
    shape = dataset.sizes["y"], dataset.sizes["x"]
    grid = GeoBox(shape, Affine(steps[0], 0, starts[0], 0, steps[1], starts[1]), str(crs))
    return dataset, _snapped(grid, own) if own else grid


def _snapped(grid: GeoBox, own: GeoBox) -> GeoBox:
    """The same part of the run's own grid, if that is what it is, free of the coordinates' rounding."""
    height, width = grid.shape
    corners = np.array([own.wld2pix(*grid.pix2wld(*corner)) for corner in ((0, 0), (width, height))])
    left, top = np.rint(corners[0]).astype(int).tolist()
    if grid.crs == own.crs and np.allclose(corners, [[left, top], [left + width, top + height]], 0, 0.05):
        return GeoBox(grid.shape, own.translate_pix(left, top).affine, own.crs)
    return grid


def lazy_tiles(chunks: Any, read: Callable[[tuple[slice, ...]], Any], bands: int) -> dask.array.Array:
    """Float32 (band, ...) from a function of a tile, which may give None for an empty one."""

    def block(block_info: Any = None) -> np.ndarray:
        values = read(tuple(slice(*span) for span in block_info[None]["array-location"][1:]))
        return np.full(block_info[None]["chunk-shape"], np.nan, np.float32) if values is None else values

    meta = np.empty((0,) * (1 + len(chunks)), np.float32)
    return dask.array.map_blocks(block, chunks=((bands,), *chunks), dtype=np.float32, meta=meta)
