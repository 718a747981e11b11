"""Retrieval and smoothing on xarray stacks. Both stay lazy where the stack is dask-backed."""

import warnings
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from geoda.core.errors import InputError
from geoda.core.variables import OBSERVED
from geoda.sensors import optical, retrieval
from geoda.sensors.smoothing import savitzky_golay

Stack = TypeVar("Stack", xr.DataArray, xr.Dataset)

USUAL_SUN_ZENITH = 35.0  # degrees
_STORED_NUMBERS = "holds stored numbers, not reflectance from 0 to 1. Apply its scale and offset first."


def retrieve(stack: xr.Dataset, sensor: str | None = None, *, sun_zenith: Any = None) -> xr.Dataset:
    """Green LAI and canopy cover, each with its sd, from surface reflectance.

    Args:
        stack: reflectance from 0 to 1, NaN where masked, in variables named `red`, `nir` and any of `blue`,
            `green`, `rededge1` to `rededge3`, `nir08`, `swir1` and `swir2`. Other variables are ignored.
        sensor: `sentinel-2`, `landsat-7`, `landsat-8`, `landsat-9` or `modis`. The default is Sentinel-2.
        sun_zenith: degrees, as a number or a DataArray. By default it follows from the dates and the place.

    Returns:
        `lai`, `lai_sd`, `canopy_cover` and `canopy_cover_sd` on the same coordinates. They are NaN where a
        band is missing, and where no crop or soil looks like the pixel. They are effective values, which
        rows make lower than the true ones; `assimilate` allows for that.
    """
    if not isinstance(stack, xr.Dataset):
        raise InputError("retrieve needs a Dataset with a variable for each band. Try `.to_dataset('band')`.")
    sensor = optical.canonical_sensor(sensor)
    roles = [role for role in optical.SENSORS["generic"] if role in stack.data_vars]
    retrieval.check_bands(roles, sensor)
    for role in roles:
        if stack[role].dtype.kind != "f":
            raise InputError(f"The stack's {role} {_STORED_NUMBERS}")
    zenith = xr.DataArray(_overpass_zenith(stack, sensor) if sun_zenith is None else sun_zenith)
    if zenith.dtype.kind not in "fiu" or (zenith.chunks is None and ((zenith < 0) | (zenith > 180)).any()):
        raise InputError("sun_zenith must be degrees from the vertical, such as 35.")
    results = xr.apply_ufunc(
        _retrieve_block,
        *(stack[role] for role in roles),
        zenith,
        kwargs={"roles": roles, "sensor": sensor},
        output_core_dims=[[]] * len(retrieval.RESULTS),
        output_dtypes=[np.float32] * len(retrieval.RESULTS),
        dask="parallelized",
    )
    placed = {key: stack["red"].attrs[key] for key in ("crs", "grid_mapping") if key in stack["red"].attrs}
    for name, result in zip(retrieval.RESULTS, results, strict=True):
        variable = OBSERVED[name.removesuffix("_sd")]
        meaning = f"sd of {variable.meaning}" if name.endswith("_sd") else variable.meaning
        result.attrs = placed | {"long_name": meaning, "units": variable.unit, "effective": 1}
        result.encoding = _grid_mapping(stack["red"])
    return xr.Dataset(dict(zip(retrieval.RESULTS, results, strict=True)), attrs=stack.attrs)


def smooth(stack: Stack, window: float = 40, order: int = 2) -> Stack:
    """Savitzky-Golay smoothing along `time`, for dates at any spacing.

    Args:
        stack: a DataArray, or a Dataset, whose variables without `time` pass through. NaN is a gap.
        window: the days that each polynomial spans.
        order: its degree, lowered where a window holds too few dates.

    Returns:
        The stack, with gaps filled where the window holds values on both sides. Neighbouring dates now share
        their errors, so prefer the raw values for assimilation.
    """
    if not isinstance(window, Real) or not 1 <= float(window) < np.inf:
        raise InputError(f"smooth: window is {window!r}. Give a number of days, such as 40.")
    if not isinstance(order, Integral) or not 0 <= int(order) <= 6:
        raise InputError(f"smooth: order is {order!r}. Give a whole number from 0 to 6.")
    if not isinstance(stack, xr.DataArray | xr.Dataset) or "time" not in stack.dims or not _dated(stack):
        raise InputError("smooth needs a DataArray or a Dataset with a `time` dimension that holds dates.")
    if isinstance(stack, xr.Dataset):
        series = {
            name: each for name, each in stack.items() if "time" in each.dims and each.dtype.kind in "fiu"
        }
        return stack.assign({name: smooth(each, window, order) for name, each in series.items()})
    day = (stack["time"].values - stack["time"].values[0]) / np.timedelta64(1, "D")
    fill = stack.attrs.get("_FillValue", stack.attrs.get("nodata"))
    values = stack if fill is None else stack.where(stack != fill)
    smoothed = xr.apply_ufunc(
        savitzky_golay,
        values.chunk({"time": -1}) if stack.chunks else values,
        kwargs={"day": day, "window": float(window), "order": order},
        input_core_dims=[["time"]],
        output_core_dims=[["time"]],
        output_dtypes=[np.result_type(values.dtype, np.float32)],
        dask="parallelized",
    ).transpose(*stack.dims)
    smoothed.attrs = {key: each for key, each in stack.attrs.items() if key not in ("_FillValue", "nodata")}
    smoothed.encoding = _grid_mapping(stack)
    return smoothed


def _retrieve_block(*arrays: np.ndarray, roles: list[str], sensor: str) -> tuple[np.ndarray, ...]:
    *bands, zenith = np.broadcast_arrays(*arrays[:-1], np.round(np.clip(arrays[-1], *optical.SUN_ZENITHS)))
    for role, band in zip(roles, bands, strict=True):
        if (band > 10).sum() > ((band > 0) & (band <= 10)).sum() and np.ptp(band[band > 10]) > 0:
            raise InputError(f"The stack's {role} {_STORED_NUMBERS}")  # one high value alone is a fill code
    results = np.full((len(retrieval.RESULTS), *zenith.shape), np.nan, np.float32)
    for angle in range(int(optical.SUN_ZENITHS[0]), int(optical.SUN_ZENITHS[1]) + 1):
        if (lit := zenith == angle).any():
            chosen = {role: band[lit] for role, band in zip(roles, bands, strict=True)}
            results[:, lit] = list(retrieval.look_up(chosen, sensor, angle).values())
    return tuple(results)


def _overpass_zenith(stack: xr.Dataset, sensor: str) -> xr.DataArray | float:
    latitude = _latitude(stack)
    if latitude is None or not _dated(stack):
        message = f"The stack has no dates or no CRS, so the sun is taken as {USUAL_SUN_ZENITH:.0f} degrees"
        warnings.warn(f"{message} from the vertical. Pass `sun_zenith` to set it.", stacklevel=3)
        return USUAL_SUN_ZENITH
    days = stack["time"].dt.dayofyear
    return days.copy(data=optical.sun_zenith(sensor, latitude, days.values))


def _latitude(stack: xr.Dataset) -> float | None:
    """That of the stack's middle."""
    for name in ("lat", "latitude"):
        if name in stack.coords:
            return float(stack[name].mean())
    from odc.geo.xr import ODCExtensionDa

    grid = ODCExtensionDa(stack["red"]).geobox
    return None if grid is None or grid.crs is None else grid.extent.centroid.to_crs(4326).coords[0][1]


def _dated(stack: xr.DataArray | xr.Dataset) -> bool:
    dates = stack.coords.get("time")
    return dates is not None and dates.dtype.kind == "M" and dates.size > 0 and bool(dates.notnull().all())


def _grid_mapping(array: xr.DataArray) -> dict[str, Any]:
    """The only encoding to pass on: the rest would pack the result as the input was packed."""
    return {key: each for key, each in array.encoding.items() if key == "grid_mapping"}
