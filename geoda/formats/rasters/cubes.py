"""NetCDF, Zarr and xarray objects."""

from __future__ import annotations

import threading
import uuid
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from geoda.core.errors import InputError
from geoda.formats.paths import File, is_zarr, public_name
from geoda.formats.rasters.axes import cube_grid, periods_of, spatial_dimensions, time_axis, west_to_east
from geoda.formats.rasters.dates import Stamp
from geoda.formats.rasters.netcdf import open_groups
from geoda.formats.rasters.piece import Encoding, Piece, Storage, UnreadableError
from geoda.formats.rasters.strips import WIDE, Strips

_MEMBER_DIMENSIONS = ("number", "member", "realization", "ensemble", "ens")
_NETCDF_LOCK = threading.RLock()  # the library is not safe for threads, even on different files


Address = tuple[str, str, str, str]  # path, token of this opening, group, variable


@dataclass(frozen=True, eq=False)
class Cube:
    origin: xr.Variable | Address  # in memory, or in a file
    dimensions: tuple[str | None, str, str]  # time, y, x
    fixed: dict[str, int]  # the place along every other dimension
    dtype: np.dtype
    order: np.ndarray | None = None  # the stored columns from west to east, where they are not so

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        if isinstance(self.origin, xr.Variable):
            return self._cut(self.origin, steps, rows, columns)
        path, token, group, variable = self.origin
        with _opened(path, token) as groups:
            return self._cut(groups[group].variables[variable], steps, rows, columns)

    def _cut(self, array: xr.Variable, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        time, y, x = self.dimensions
        where: dict[str, Any] = self.fixed | {
            y: rows,
            x: columns if self.order is None else self.order[columns],
        }
        if time:
            where[time] = slice(steps[0], steps[-1] + 1) if (np.diff(steps) == 1).all() else steps
        # On this thread: a task that waited for its own scheduler's threads could wait for ever.
        part = array.isel(where).compute(scheduler="synchronous")
        stored = part.transpose(*filter(None, self.dimensions)).values.astype(self.dtype, copy=False)
        return stored if time else np.broadcast_to(stored, (len(steps), *stored.shape))


def open_cube(file: File, stamp: Stamp | None) -> list[Piece]:
    """A piece for each variable of a NetCDF file or Zarr store. `stamp` is the date in its name."""
    token = uuid.uuid4().hex
    with _opened(file.path, token) as groups:
        gridded = [group for group, dataset in groups.items() if _has_a_grid(dataset)] or [""]
        found = {group: _pieces(groups[group], file.name, (file.path, token, group)) for group in gridded}
    counts = Counter(variable for own in found.values() for variable in {piece.variable for piece in own})
    pieces = [
        replace(piece, variable=f"{group}/{piece.variable}".strip("/"))
        if counts[piece.variable] > 1
        else piece
        for group, own in found.items()
        for piece in own
    ]
    if stamp is None:
        return pieces
    time, days = np.array([stamp.day], "datetime64[s]"), np.array([stamp.days]) if stamp.days else None
    return [replace(p, time=time, days=days, period=stamp.period) if p.time is None else p for p in pieces]


def open_array(data: xr.Dataset | xr.DataArray, name: str) -> list[Piece]:
    """The same for an object in memory, of which nothing is computed."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name="" if data.name is None or data.name in data.coords else data.name)
    return _pieces(data, name, None)


@contextmanager
def _opened(path: str, token: str) -> Iterator[dict[str, xr.Dataset]]:
    zarr = is_zarr(path)
    try:
        with nullcontext() if zarr else _NETCDF_LOCK:
            groups, stores = open_groups(path, token, zarr)
            try:
                yield groups
            finally:
                # An open file holds a cache, and cannot be replaced; the next read opens it again.
                for store in stores:
                    store.close()
    except InputError:
        raise
    except Exception as error:  # each codec and file system has its own errors
        cause = str(error).replace(path, public_name(path)).split("\n")[0]
        raise UnreadableError(f"{public_name(path)} cannot be read as NetCDF or Zarr: {cause}") from None


def _has_a_grid(dataset: xr.Dataset) -> bool:
    try:
        axes = set(spatial_dimensions(dataset, ""))
    except InputError:
        return False
    return any(axes <= set(array.dims) and array.dtype.kind in "biuf" for array in dataset.data_vars.values())


def _pieces(dataset: xr.Dataset, name: str, file: tuple[str, str, str] | None) -> list[Piece]:
    y, x = spatial_dimensions(dataset, name)
    order = west_to_east(dataset[x])
    pieces, grid = [], None
    for variable, array in dataset.data_vars.items():
        if not {y, x} <= set(array.dims) or array.dtype.kind not in "biuf":
            continue
        grid = grid or cube_grid(dataset, array, y, x, name, order)
        along, time = time_axis(dataset, array, name)
        time, days = periods_of(dataset, along, time)
        dtype = array.dtype.newbyteorder("=")
        if str(array.attrs.get("_Unsigned")).lower() == "true" and dtype.kind == "i":
            dtype = np.dtype(f"u{dtype.itemsize}")
        steps = np.arange(array.sizes[along] if along else 1)
        origin = (*file, str(variable)) if file else array.variable
        encoding, lazy = _encoding(array, dtype), array.chunks is not None
        for label, member, fixed in _layers(array, str(variable), {along, y, x}):
            cube: Storage = Cube(origin, (along, y, x), fixed, dtype, order)
            if file and array.encoding.get("preferred_chunks", {}).get(x, 0) >= WIDE:
                cube = Strips(cube, array.sizes[x])
            pieces.append(
                Piece(name, label, cube, grid, dtype, encoding, steps, time, days, member=member, lazy=lazy)
            )
    if not pieces:
        raise InputError(f"{name} has no numeric variable on its {y} and {x} axes. Check the file.")
    return pieces


def _layers(array: xr.DataArray, variable: str, axes: set) -> list[tuple[str, int | None, dict[str, int]]]:
    """The label, member and place of each slice along the dimensions that are neither space nor time."""
    others = [str(dimension) for dimension in array.dims if dimension not in axes]
    layers = []
    for place in np.ndindex(*(array.sizes[dimension] for dimension in others)):
        fixed = dict(zip(others, place, strict=True))
        label, member = variable, None
        for dimension, index in fixed.items():
            if array.sizes[dimension] == 1 or dimension == "expver":  # ERA5: each fills the other's gaps
                continue
            if dimension.lower() in _MEMBER_DIMENSIONS:
                member = index
            else:
                label = f"{label} {array[dimension].values[index]}".strip()
        layers.append((label, member, fixed))
    return layers


def _encoding(array: xr.DataArray, dtype: np.dtype) -> Encoding:
    """From `attrs`: whatever xarray has already applied, it has moved to `encoding`."""
    attrs = array.attrs
    scale, offset = float(attrs.get("scale_factor", 1.0)), float(attrs.get("add_offset", 0.0))
    fills = [np.ravel(attrs[key]) for key in ("_FillValue", "missing_value", "nodata") if key in attrs]
    fills = [fill.astype(dtype) if fill.dtype == array.dtype else fill for fill in fills]
    numbers = [float(f) for fill in fills if fill.dtype.kind in "iuf" for f in fill if not np.isnan(f)]
    unit = attrs.get("units", attrs.get("unit"))
    valid = _valid_range(array, dtype, scale, offset)
    return Encoding(scale, offset, None if unit is None else str(unit), tuple(numbers), valid)


def _valid_range(array: xr.DataArray, dtype: np.dtype, scale: float, offset: float) -> Any:
    """The range in the numbers that are read. CF gives it packed, but some files give it unpacked."""
    attrs = array.attrs
    ends = attrs.get("valid_range", [attrs.get("valid_min"), attrs.get("valid_max")])
    ends = ends.split(",") if isinstance(ends, str) else list(np.ravel(np.array(ends, object)))
    if len(ends) != 2 or ends == [None, None]:
        return None
    unpacked = any(isinstance(end, float | np.floating) for end in ends)
    try:
        valid = np.array(
            [-np.inf if ends[0] is None else ends[0], np.inf if ends[1] is None else ends[1]], float
        )
    except ValueError:
        return None
    half = np.array([-0.5, 0.5])  # of a stored step, against rounding
    applied = float(array.encoding.get("scale_factor", 1.0))
    if unpacked and dtype.kind in "iu" and valid[1] < np.iinfo(dtype).max * abs(scale) + offset:
        valid = (valid - offset) / scale + half
    elif not unpacked and applied != 1:
        valid = (valid + half) * applied + float(array.encoding.get("add_offset", 0.0))
    return (float(valid[0]), float(valid[1])) if valid[0] < valid[1] else None
