"""From a path, glob or URL to the files that it means."""

import glob
import os
import re
import zipfile
from dataclasses import dataclass
from typing import Any

from geoda.core.errors import InputError

IMAGE_SUFFIXES = (".tif", ".tiff", ".gtiff", ".geotiff", ".cog", ".jp2", ".vrt", ".img", ".asc", ".bil")
NETCDF_SUFFIXES = (".nc", ".nc4", ".netcdf", ".cdf", ".h5", ".he5", ".hdf5")
GRIDDED_SUFFIXES = (*IMAGE_SUFFIXES, *NETCDF_SUFFIXES, ".zarr", ".hdf")
_ZARR_MARKERS = ("zarr.json", ".zgroup", ".zmetadata")


@dataclass(frozen=True)
class File:
    path: str  # local, or a URL that may hold a token
    label: str  # its name, after the folders that wildcards matched: where a date may stand

    @property
    def name(self) -> str:
        return public_name(self.path)


def is_url(path: str) -> bool:
    return "://" in path


def public_name(path: str) -> str:
    """A URL without its password and query, which may be secrets."""
    if not is_url(path):
        return path
    path = re.sub(r"://[^/]*@", "://", path)
    return path.split("?")[0] if "http" in path.split("://")[0] else path


def suffix(path: str) -> str:
    """That of the raster within, for a name such as `rain.nc.gz`."""
    name, outer = os.path.splitext(public_name(path).split("::")[0].rstrip("/\\").lower())
    inner = os.path.splitext(name)[1]
    return inner if outer == ".gz" and inner in GRIDDED_SUFFIXES else outer


def first_bytes(path: str) -> bytes:
    """Of a local file, to tell what it is whatever it is called."""
    try:
        with open(path, "rb") as file:
            return file.read(8)
    except OSError:
        return b""


def is_zarr(path: str) -> bool:
    return suffix(path) == ".zarr" or any(os.path.exists(os.path.join(path, m)) for m in _ZARR_MARKERS)


def find_files(pattern: str) -> list[File]:
    """The files that a pattern matches, by name. A folder or a zip stands for the rasters in it."""
    paths = _remote_matches(pattern) if is_url(pattern) else _local_matches(pattern)
    paths = [inner for path in paths for inner in _contents(path)]
    rasters = [path for path in paths if suffix(path) in GRIDDED_SUFFIXES or is_zarr(path)]
    if not paths:
        problem = "no file matches" if re.search(r"[*?]", public_name(pattern)) else "there is no such raster"
        raise InputError(f"{public_name(pattern)}: {problem}. Check the path; it is relative to the recipe.")
    fixed_folder = re.sub(r"[^/\\]*([*?].*)?$", "", public_name(pattern).rstrip("/\\"), count=1)
    return [File(path, _label(path, fixed_folder)) for path in sorted(rasters or paths)]


def file_system(url: str) -> tuple[Any, str]:
    """The fsspec file system of a URL, and the path within it."""
    import fsspec

    try:
        return fsspec.core.url_to_fs(url)
    except (ImportError, ValueError, OSError) as error:
        raise InputError(f"{public_name(url)}: this address cannot be opened: {error}") from error


def _label(path: str, fixed_folder: str) -> str:
    name = public_name(path).split("::")[0].replace("\\", "/").rstrip("/")
    folder = fixed_folder.replace("\\", "/")
    return name[len(folder) :] if folder and name.startswith(folder) else name.rsplit("/", 1)[-1]


def _local_matches(pattern: str) -> list[str]:
    if os.path.exists(pattern) or (pattern.startswith("/vsi") and "*" not in pattern):
        return [pattern]
    # Folders that exist are literal, whatever marks their names hold.
    folder = os.path.dirname(pattern)
    while folder and not os.path.isdir(folder) and folder != os.path.dirname(folder):
        folder = os.path.dirname(folder)
    rest = pattern[len(folder) :].lstrip("/\\")
    literal = rest.replace("[", "[[]")
    any_case = re.sub("[a-zA-Z]", lambda letter: f"[{letter[0].lower()}{letter[0].upper()}]", literal)
    for spelling in (literal, rest, any_case):  # the last as Windows would: Landsat's files end in .TIF
        if found := glob.glob(spelling, root_dir=folder or None, recursive=True):
            return [os.path.join(folder, path) for path in found]
    return []


def _remote_matches(pattern: str) -> list[str]:
    if pattern.startswith(("http://", "https://")) and "*" not in public_name(pattern):
        return [pattern]
    system, inner = file_system(pattern)
    first, chained, outer = pattern.partition("::")
    protocol = first.split("://")[0]
    try:
        found = [inner] if system.exists(inner) else system.glob(inner)
    except Exception as error:  # each file system has its own errors
        raise InputError(f"{public_name(pattern)}: its files cannot be listed: {error}") from error
    if protocol == "file":
        return found
    return [(path if is_url(path) else f"{protocol}://{path}") + chained + outer for path in found]


def _contents(path: str) -> list[str]:
    if (
        suffix(path) in (".zip", "", *NETCDF_SUFFIXES)
        and first_bytes(path)[:2] == b"PK"
        and zipfile.is_zipfile(path)
    ):
        with zipfile.ZipFile(path) as archive:
            names = [name for name in archive.namelist() if not os.path.basename(name).startswith(".")]
        return [f"zip://{name}::{path}" for name in names if suffix(name) in GRIDDED_SUFFIXES]
    if os.path.isdir(path) and not is_zarr(path):
        names = [name for name in os.listdir(path) if not name.startswith(".")]
        return [os.path.join(path, name) for name in names if suffix(name) in GRIDDED_SUFFIXES]
    return [path]
