"""Open a NetCDF file or a Zarr store, wherever it lies and however it is packed or grouped."""

import gzip
import os
import tempfile
import weakref
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import xarray as xr

from geoda.core.errors import InputError
from geoda.formats.paths import file_system, first_bytes, is_url, public_name

MOST_BYTES = 4_000_000_000  # of a gzip file, unpacked into the temporary folder
_OPTIONS: dict[str, Any] = {"mask_and_scale": False, "decode_timedelta": False, "cache": False}


@lru_cache(maxsize=1024)
def open_groups(path: str, token: str, zarr: bool) -> tuple[dict[str, xr.Dataset], list[Any]]:
    """Each group by its path, which is "" for the root; and the NetCDF files behind them."""
    if zarr:
        consolidated = None if is_url(path) else False
        return {"": xr.open_dataset(path, engine="zarr", consolidated=consolidated, **_OPTIONS)}, []
    local, scratch = _plain_file(path)
    stores = {"": xr.backends.NetCDF4DataStore.open(local)}
    stores |= {
        group: xr.backends.NetCDF4DataStore.open(local, group=group) for group in _names(stores[""].ds)
    }
    engine = xr.backends.StoreBackendEntrypoint  # to guess it, xarray would import every plugin
    groups = {group: xr.open_dataset(store, engine=engine, **_OPTIONS) for group, store in stores.items()}
    if len(groups) > 1:
        groups = {group: _with_shared_axes(group, groups) for group in groups}
    if scratch:
        weakref.finalize(groups[""], scratch.cleanup)
    return groups, list(stores.values())


def _plain_file(path: str) -> tuple[str, tempfile.TemporaryDirectory | None]:
    """The NetCDF library reads only local files that are not packed. With the folder of any copy."""
    if not is_url(path) and not first_bytes(path).startswith(b"\x1f\x8b"):
        return path, None
    scratch, local = tempfile.TemporaryDirectory(prefix="geoda-"), path
    if is_url(path):
        (system, inner), local = file_system(path), os.path.join(scratch.name, "copy.nc")
        system.get_file(inner, local)
    if not first_bytes(local).startswith(b"\x1f\x8b"):
        return local, scratch
    with gzip.open(local) as packed, open(os.path.join(scratch.name, "unpacked.nc"), "wb") as unpacked:
        if not packed.peek(4).startswith((b"CDF", b"\x89HDF")):
            raise OSError("what it packs is no NetCDF file")
        while part := packed.read(2**24):
            if unpacked.tell() + unpacked.write(part) > MOST_BYTES:
                raise InputError(
                    f"{public_name(path)} is over {MOST_BYTES // 10**9} GB when unpacked, the limit for a "
                    "gzip raster. Unpack it with `gunzip` first."
                )
    return unpacked.name, scratch


def _names(parent: Any) -> Iterator[str]:
    for group in parent.groups.values():
        yield group.path.strip("/")
        yield from _names(group)


def _with_shared_axes(group: str, groups: dict[str, xr.Dataset]) -> xr.Dataset:
    """A group's coordinates and CRS may lie in a group above it, or beside it."""
    own = groups[group]
    for other in sorted(groups, key=lambda other: (not group.startswith(other), -len(other))):
        shared = {
            name: variable
            for name, variable in groups[other].variables.items()
            if name not in own.variables
            and (
                (variable.dims == (name,) and own.sizes.get(name) == variable.size)
                or (variable.ndim == 0 and group.startswith(other))
            )
        }
        own = own.assign_coords(shared)
    return own.assign_attrs(groups[""].attrs | own.attrs)
