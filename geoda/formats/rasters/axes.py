"""The place and time of an xarray dataset, from its coordinates."""

import re
from typing import Any

import numpy as np
import xarray as xr
from affine import Affine
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.formats.rasters.dates import stamps_in

_LONGITUDES = ("lon", "longitude", "long")
_X = (*_LONGITUDES, "x", "easting", "xdim", "projection_x_coordinate")
_Y = ("lat", "latitude", "y", "northing", "ydim", "projection_y_coordinate")
_TIME = ("valid_time", "time", "day", "date", "t")


def spatial_dimensions(dataset: xr.Dataset, name: str) -> tuple[str, str]:
    """The names of the y and x dimensions."""
    found = []
    for spellings in (_Y, _X):
        matches = [
            str(dimension)
            for dimension in dataset.dims
            if dimension in dataset.coords
            and {str(dimension).lower(), dataset[dimension].attrs.get("standard_name")} & set(spellings)
        ]
        if not matches:
            raise InputError(
                f"{name} has no x and y, or longitude and latitude, coordinates "
                f"(its dimensions: {', '.join(map(str, dataset.dims)) or 'none'}). Put it on a regular grid."
            )
        found.append(matches[0])
    return found[0], found[1]


def west_to_east(axis: xr.DataArray) -> np.ndarray | None:
    """The order of sorted longitudes that were cut across 0 or 180 degrees; None for any other axis."""
    if str(axis.name).lower() not in _LONGITUDES and "degree" not in str(axis.attrs.get("units")):
        return None
    steps = np.abs(np.diff(axis.values.astype(float)))
    if not (steps > 180).any() or (np.diff(axis.values) < 0).any():
        return None
    return np.roll(np.arange(axis.size), -int(steps.argmax()) - 1)


def cube_grid(
    dataset: xr.Dataset, array: xr.DataArray, y: str, x: str, name: str, order: np.ndarray | None = None
) -> GeoBox:
    """The grid in the order stored, which may run south to north."""
    crs = _crs(dataset, array, x, name)
    xs, ys = (_as_typed(dataset[axis]) for axis in (x, y))
    if crs.geographic:
        xs = np.unwrap(xs if order is None else xs[order], period=360)
    width, height = _step(xs, x, name), _step(ys, y, name)
    if not (width and height):
        stated = [v.attrs["GeoTransform"] for v in dataset.variables.values() if "GeoTransform" in v.attrs]
        size = abs(width or height or (float(stated[0].split()[1]) if stated else 0.0))
        size = size or (0.5 if crs.geographic else 30.0)  # one cell: a weather point, or a pixel
        width, height = width or size, height or -size
    transform = Affine(width, 0, xs[0] - width / 2, 0, height, ys[0] - height / 2)
    return GeoBox((len(ys), len(xs)), transform, crs)


def time_axis(dataset: xr.Dataset, array: xr.DataArray, name: str) -> tuple[str | None, np.ndarray | None]:
    """The dimension along which time runs, and the times as datetime64[s]."""
    named = [key for spelling in _TIME for key in array.coords if str(key).lower() == spelling]
    for key in dict.fromkeys([*named, *array.dims]):
        axis = array[key]
        if axis.ndim <= 1 and (times := _times(axis, name)) is not None:
            return (str(axis.dims[0]) if axis.ndim else None), times
    labels = array.attrs.get("long_name")  # rioxarray keeps the bands' descriptions here
    if isinstance(labels, tuple | list) and len(labels) == array.sizes.get("band"):
        times = _times(xr.DataArray(list(labels)), name)
        return (None if times is None else "band"), times
    for dimension in array.dims:
        if str(dimension).lower() in _TIME and array.sizes[dimension] > 1:
            raise InputError(
                f"{name}: its {dimension} axis holds no dates. "
                "Give it datetimes, or units such as 'days since 2021-01-01'."
            )
    return None, None


def periods_of(dataset: xr.Dataset, along: str | None, time: Any) -> tuple[Any, np.ndarray | None]:
    """Where CF bounds span several days: each period's start and length. Else `time` and None."""
    axis = dataset[along] if along else None
    bounds = None if axis is None else axis.attrs.get("bounds", axis.encoding.get("bounds"))
    if bounds not in dataset.variables or dataset[bounds].dtype.kind != "M":
        return time, None
    start, end = dataset[bounds].transpose(along, ...).values.astype("datetime64[s]").T
    days = np.rint((end - start) / np.timedelta64(1, "D")).astype(int)
    if len(start) > 1 and (start[1:] - end[:-1] == np.timedelta64(1, "D")).all() and days.max() > 1:
        days += 1  # the bounds name the last day, not the next period's first
    return (start, days) if days.max() > 1 else (time, None)


def _times(axis: xr.DataArray, name: str) -> np.ndarray | None:
    if axis.dtype.kind == "M":
        return _as_meant(np.atleast_1d(axis.values), axis.encoding)
    values = np.atleast_1d(axis.values)
    if axis.attrs.get("units") == "day as %Y%m%d.%f":  # CDO's absolute time
        hours = np.rint(values % 1 * 24).astype("timedelta64[h]")
        days = _times(xr.DataArray(values.astype(int), name="time"), name)
        return None if days is None else days + hours
    if not values.size or values.dtype.kind not in "OUSiu":
        return None
    if any(hasattr(value, "isoformat") for value in values):  # dates, and cftime's
        try:
            texts = [value.isoformat()[:19] if hasattr(value, "isoformat") else "NaT" for value in values]
            return np.array(texts, "datetime64[s]")
        except ValueError as error:
            raise InputError(f"{name}: its calendar has days that do not exist. Convert it.") from error
    if values.dtype.kind in "iu" and (str(axis.name).lower() not in _TIME or values.min() < 1_000_000):
        return None
    stamps = stamps_in(list(values.astype(str)), name)
    return np.array([stamp.day for stamp in stamps if stamp], "datetime64[s]") if all(stamps) else None


def _as_meant(time: np.ndarray, encoding: dict[Any, Any]) -> np.ndarray:
    """Decoding can leave a midnight in the day before: by a float's rounding, or by turning it into UTC."""
    stored = np.dtype(encoding.get("dtype", int))
    if stored.kind == "f":
        step_s = 1 if stored.itemsize > 4 else 900  # float32 is good only to minutes
        time = (time + np.timedelta64(500 * step_s, "ms")).astype(f"datetime64[{step_s}s]")
    time = time.astype("datetime64[s]")
    if zone := re.search(r":\d\d(?:\.\d+)? ?([-+])(\d\d?):?(\d\d)?$", str(encoding.get("units"))):
        local = time + np.timedelta64(int(f"{zone[1]}1") * (60 * int(zone[2]) + int(zone[3] or 0)), "m")
        if (local == local.astype("datetime64[D]")).all():
            return local
    return time


def _as_typed(axis: xr.DataArray) -> np.ndarray:
    """Float64 coordinates. A float32 41.1 means 41.1, not 41.099998."""
    values = axis.values.astype(str).astype(float) if axis.dtype == np.float32 else axis.values.astype(float)
    return values * 1000 if axis.attrs.get("units") == "km" else values


def _step(centres: np.ndarray, axis: str, name: str) -> float | None:
    if len(centres) == 0:
        raise InputError(f"{name} is empty along {axis}. Check the order of the bounds that selected it.")
    if len(centres) == 1:
        return None
    step = (centres[-1] - centres[0]) / (len(centres) - 1)
    if step == 0 or not np.abs(centres - centres[0] - step * np.arange(len(centres))).max() < 0.1 * abs(step):
        raise InputError(f"{name}: {axis} is not evenly spaced. Sort it, or put it on a regular grid.")
    rounded = float(f"{step:.6g}")
    return rounded if abs(rounded - step) < 1e-9 * abs(step) else float(step)


def _crs(dataset: xr.Dataset, array: xr.DataArray, x: str, name: str) -> CRS:
    import pyproj

    mapping = array.attrs.get("grid_mapping", array.encoding.get("grid_mapping"))
    keys = [mapping, "spatial_ref", "crs", *dataset.variables]
    holders = [dataset.variables[key].attrs for key in keys if key in dataset.variables]
    in_degrees = x.lower() in _LONGITUDES or "degree" in str(dataset[x].attrs.get("units"))
    for attrs in (*holders, array.attrs, dataset.attrs):
        text = next((attrs[key] for key in ("crs_wkt", "spatial_ref", "crs", "proj4") if key in attrs), None)
        try:
            if text is not None:
                crs = pyproj.CRS(getattr(text, "wkt", text))
            elif "grid_mapping_name" in attrs and not in_degrees:
                crs = pyproj.CRS.from_cf(dict(attrs))
            else:
                continue
        except (pyproj.exceptions.CRSError, KeyError):
            continue
        code = crs.to_epsg(100)
        return CRS(f"EPSG:{code}" if code else crs.to_wkt())
    if "epsg" in dataset.coords and dataset["epsg"].shape == ():  # as stackstac gives it
        return CRS(f"EPSG:{dataset['epsg'].item()}")
    if in_degrees:
        return CRS("EPSG:4326")
    raise InputError(
        f"{name} has no CRS, and its axes are not longitude and latitude. "
        'Assign one, for example with `.rio.write_crs("EPSG:32615")`.'
    )
