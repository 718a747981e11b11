"""A result as an xarray Dataset, and a Dataset (perhaps cut or edited) as a result to write."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from functools import partial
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
from geoda.products.result import Result, Variable, axis_of, describe, file_name
from geoda.tiles.job import Job
from geoda.tiles.years import Year

_LINK = "source"
_AXES = {"month": "object", "member": "int64", "time": "datetime64[ns]"}
_NOT_LABELS = (_LINK, "grid_mapping", "coordinates", "_FillValue")


class _Link(str):
    """An attribute that is plain text in any file, but in memory leads back to the run.

    It goes wherever xarray takes attributes, so that `write` finds the fields, zones and recipe.
    """

    jobs: dict[Year, Any]
    lessons: Any
    told: set[str]  # the warnings that have been logged

    def __deepcopy__(self, memo: Any) -> _Link:
        return self

    def __copy__(self) -> _Link:
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return str, (str(self),)


def link_of(given: Any) -> _Link | None:
    holders = [given, *getattr(given, "data_vars", {}).values()]
    links = (getattr(holder, "attrs", {}).get(_LINK) for holder in holders)
    return next((link for link in links if isinstance(link, _Link)), None)


def year_of(given: xr.Dataset | xr.DataArray) -> Year:
    """That of `result.sel(year=...)`."""
    return int(given["year"]) if _is_scalar(given, "year") and given["year"].dtype.kind == "i" else None


def of_years(
    results: Mapping[Year, Result], values_of: Callable[[Year, Variable], Any], told: set[str]
) -> xr.Dataset:
    """A Dataset that leads back to its run, along `year` if it has `years`."""
    link = _Link(f"geoda {__version__}")
    link.jobs, link.told = {year: result.job for year, result in results.items()}, told
    link.lessons = next(iter(results.values())).lessons
    parts = [as_dataset(result, partial(values_of, year), link) for year, result in results.items()]
    if None in results:
        return parts[0]
    if "season" in parts[0].dims:  # a name such as 2021-maize would hold for one year only
        parts = [part.assign_coords(season=_without_years(part["season"].values)) for part in parts]
    dataset = xr.concat(parts, "year", "all", "minimal", join="outer", compat="override")
    dataset = dataset.assign_coords(year=list(results))
    return dataset.sortby("y", ascending=False) if "y" in dataset.dims else dataset


def _without_years(seasons: Any) -> np.ndarray:
    names = [re.sub(r"^\d{4}-", "", name) for name in seasons]
    return np.array(
        [f"{name}-{n + 1}" if names.count(name) > 1 else name for n, name in enumerate(names)], object
    )


def by_year(given: Any) -> dict[Year, tuple[Result, dask.array.Array]]:
    """What to write: `from_dataset` of each year, or of the whole under None."""
    if "year" not in getattr(given, "dims", ()):
        return {None: from_dataset(given)}
    if "year" not in given.indexes or given["year"].dtype.kind != "i" or not given.indexes["year"].is_unique:
        raise InputError("write: `year` must hold harvest years, each once.")
    return {year: from_dataset(given.sel(year=year)) for year in sorted(given["year"].values.tolist())}


def as_dataset(
    result: Result, values_of: Callable[[Variable], Any], link: str = f"geoda {__version__}"
) -> xr.Dataset:
    """`values_of` gives (band, *result.shape)."""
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
            if axis := variable.axis:
                along = np.array(variable.months, object).astype(_AXES[axis])
                arrays[name] = xr.DataArray(values, {axis: along}, (axis, *dims), attrs=attrs)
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
    link = link_of(given)
    job = link.jobs.get(year_of(given), link.jobs.get(None)) if link else None
    if job and job.recipe.years:
        given = _of_job(given, job)
    dataset = given.expand_dims([name for name in ("season", *_AXES, "field") if _is_scalar(given, name)])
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
            months = _labels(array, axis_of(str(name)))
            first = sum(len(variable.rows) for variable in variables)
            rows = range(first, first + (len(months) or 1))
            own = {key: str(value) for key, value in array.attrs.items() if key not in _NOT_LABELS}
            variables.append(Variable(str(name), place, rows, describe(str(name), job) | own, months))
            data = dask.array.asarray(array.data).astype(np.float32)
            arrays.append(data if months else data[None])
    title = str(given.attrs.get("title") or (job and job.recipe.name) or "geoda run")
    seasons = seasons or (
        job.simulation.season_names[:1] if job and len(job.recipe.season) == 1 else ["season"]
    )
    lessons = link.lessons if link and job else None
    return Result(title, variables, seasons, grid, field_ids, job, lessons), dask.array.concatenate(arrays)


def _of_job(dataset: xr.Dataset, job: Job) -> xr.Dataset:
    """One of several years, without the fields of the others, and with its seasons' own names."""
    if "field" in dataset.dims and job.grid is None:
        dataset = dataset.isel(field=dataset.get_index("field").isin(job.fields.index))
    if "season" in dataset.coords:
        own = dict(zip(_without_years(job.simulation.season_names), job.simulation.season_names, strict=True))
        names = np.vectorize(lambda name: own.get(name, name), otypes=[object])(dataset["season"].values)
        dataset = dataset.assign_coords(season=dataset["season"].copy(data=names))
    return dataset


def _labels(array: xr.DataArray, axis: str) -> tuple[str, ...]:
    length = {"month": len("YYYY-MM"), "time": len("YYYY-MM-DD")}.get(axis)
    return tuple(str(label)[:length] for label in array[axis].values) if axis in array.dims else ()


def _is_scalar(dataset: xr.Dataset | xr.DataArray, name: str) -> bool:
    return name in dataset.coords and dataset[name].ndim == 0


def _checked(
    array: xr.DataArray, given: xr.DataArray, season: str | None, dims: tuple[str, ...], job: Job | None
) -> xr.DataArray:
    """One season of a variable, as (month, member or time,) and `dims`."""
    name = str(array.name)
    axis = axis_of(name)
    for chosen in set(_AXES) & set(array.dims) - set(given.dims):
        if chosen != axis or not name.endswith(("_monthly", "_members", "_daily")):
            array = array.isel({chosen: 0}, drop=True)  # a chosen month says nothing about other layers
    if "season" in array.dims:
        array = array.sel(season=season)
    if job and axis in array.dims and (season is not None or job.recipe.years):
        names = job.simulation.season_names
        index = names.index(season) if season in names else 0 if season is None else -1
        own = np.isin(_labels(array, axis), [band.month or "" for band in job.bands if band.season == index])
        array = array.isel({axis: own}) if own.any() else array
    if set(array.dims) - {axis} != set(dims) or not array.size or array.dtype.kind not in "biuf":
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
