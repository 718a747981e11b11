"""From a source to the sheets that it holds."""

import glob
import gzip
import io
import os
import re
import zipfile
import zlib
from typing import Any

from geoda.core.encoding import decode
from geoda.core.errors import InputError
from geoda.formats.tables.sheet import Score, Sheet, from_memory, from_text, from_workbook
from geoda.formats.tables.weather_formats import fixed_format, read_preamble
from geoda.recipe.source import Source

MOST_BYTES = 500_000_000  # of one table, unpacked; reading it takes several times that in memory
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


class TooLargeError(InputError):
    """A table beyond the limit, which is not worth a second try."""


def source_name(source: Source) -> str:
    """For messages. A URL loses its password and query, which may be secrets."""
    if source.path is None:
        return source.catalog or f"the {type(source.data).__name__} in memory"
    return _public(source.path)


def input_names(source: Source) -> list[str]:
    """The files behind a table."""
    return [_public(path) for path in find_paths(source.path)] if source.path else [source_name(source)]


def find_paths(pattern: str) -> list[str]:
    """A file, or the files that wildcards match. Brackets are literal."""
    if "://" in pattern or os.path.exists(pattern):
        return [pattern]
    if found := sorted(glob.glob(pattern.replace("[", "[[]"), recursive=True)):
        return found
    folder, name = os.path.split(pattern)
    beside = os.listdir(folder) if os.path.isdir(folder) else []
    if len(same := [other for other in beside if other.lower() == name.lower()]) == 1:
        return [os.path.join(folder, same[0])]  # as Windows would find it
    raise InputError(f"{pattern}: no such file. Check the path; it is relative to the recipe.")


def open_sheets(source: Source, score: Score, notes: list[str]) -> list[Sheet]:
    """One sheet for each file."""
    if source.path is None:
        return [from_memory(source_name(source), source.data)]
    if is_series_file(source.path):
        import xarray as xr

        return [from_memory(source.path, xr.load_dataset(source.path, decode_timedelta=False))]
    return [_open(path, source.sheet, score, notes) for path in find_paths(source.path)]


def is_series_file(path: str | None) -> bool:
    """Whether it is a NetCDF file of one place, or of stations, and so a table."""
    if not (path and path.lower().endswith(".nc") and os.path.isfile(path)):
        return False
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            axes = [set(variable.dimensions) for variable in file.variables.values()]
    except OSError:
        return False
    times = {"time", "date", "valid_time"}
    return any(own & times for own in axes) and all(len(own - times) < 2 for own in axes)


def _public(path: str) -> str:
    return re.sub(r"://[^/]*@", "://", path).split("?")[0] if "://" in path else path


def _open(path: str, tab: str | None, score: Score, notes: list[str]) -> Sheet:
    name, content = _public(path), _unpacked(path)
    if content.startswith((b"PK\x03\x04", _OLD_EXCEL)):
        sheet = from_workbook(name, content, tab, score)
    else:
        text = decode(content, name, notes)
        if "\0" in text[:4000]:
            raise InputError(f"{name} is not a table that geoda reads. Save it as CSV or xlsx.")
        if tab:
            raise InputError(f"{name} is not a workbook, so it has no sheets. Remove `sheet`.")
        if not text.strip():
            raise InputError(f"{name} is empty.")
        sheet = fixed_format(name, text) or from_text(name, text, score)
    read_preamble(sheet)
    return sheet


def _unpacked(path: str) -> bytes:
    """A file's bytes, out of any gzip or one-file zip. A workbook stays zipped."""
    try:
        with io.BytesIO(_download(path)) if "://" in path else open(path, "rb") as file:
            content = _within_limit(file, path)
        if content.startswith(b"\x1f\x8b"):
            content = _within_limit(gzip.GzipFile(fileobj=io.BytesIO(content)), path)
        if content.startswith(b"PK\x03\x04"):
            archive = zipfile.ZipFile(io.BytesIO(content))
            inside = [name for name in archive.namelist() if not re.search(r"(^|/)(\.|__MACOSX|$)", name)]
            if len(inside) == 1:
                content = _within_limit(archive.open(inside[0]), path)
        if content.startswith(b"PK\x03\x04"):  # a workbook, perhaps out of a zip
            _check_size(
                sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(content)).infolist()), path
            )
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(
            f"{_public(path)} cannot be read ({cause}). Name a whole CSV or xlsx file."
        ) from None
    return content


def _within_limit(file: Any, path: str) -> bytes:
    content = io.BytesIO()
    while part := file.read(2**24):
        content.write(part)
        _check_size(content.tell(), path)
    return content.getvalue()


def _check_size(size: int, path: str) -> None:
    if size > MOST_BYTES:
        raise TooLargeError(
            f"{_public(path)} is over {MOST_BYTES // 10**6} MB when unpacked, the limit for one table. "
            "Keep only the places, years and columns that the run needs."
        )


def _download(url: str) -> bytes:
    import fsspec

    try:
        system, inner = fsspec.core.url_to_fs(url)
        return system.cat_file(inner)
    except Exception as error:  # each file system has its own, and their texts may hold the URL's secrets
        raise InputError(
            f"{_public(url)} cannot be fetched ({type(error).__name__}). Check the address."
        ) from None
