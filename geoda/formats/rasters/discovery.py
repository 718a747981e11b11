"""From a source to the pieces that hold one variable, in the place and time wanted."""

import re
from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import OBSERVED
from geoda.formats.paths import NETCDF_SUFFIXES, File, find_files, first_bytes, is_zarr, public_name, suffix
from geoda.formats.rasters.dates import Stamp, stamps_in
from geoda.formats.rasters.geometry import (
    cells_within,
    check_crs_fits,
    common_grid,
    describe_bounds,
    describe_place,
)
from geoda.formats.rasters.piece import Piece, UnreadableError
from geoda.formats.rasters.scenes import check_own_dates, with_times
from geoda.formats.rasters.stack import Window
from geoda.recipe.source import Source

LONGEST_PERIOD = 31  # days
_HDF4, _HDF5 = b"\x0e\x03\x13\x01", b"\x89HDF"
_BLOCK = 2048  # pixels across what is read at once to prove a file sound
# What variables are called besides geoda's own name for them.
_ALIASES = {name: tuple(each.aliases.split()) for name, each in OBSERVED.items()} | {"nir": ("nir08",)}
_LAYER_WORDS = re.compile(
    r"blue|green|red|nir(08)?|swir\d*|rededge\d|b\d\d?a?|scl|qa|qc|f?mask|clouds?|quality|"
    r"ndvi|evi|gcvi|lai|fa?par|et|sd|std(dev)?|unc(ertainty)?|error|sand|silt|clay"
)


def source_name(source: Source) -> str:
    if source.path:
        return public_name(source.path)
    return source.catalog or f"the {type(source.data).__name__} in memory"


def find_pieces(source: Source, window: Window, notes: list[str]) -> list[Piece]:
    """Every variable of every file. Single scenes whose names put them out of the window are not opened."""
    if source.path is None:
        if not hasattr(source.data, "dims"):
            raise InputError(f"{source_name(source)} is not a raster. Give a path, or an xarray object.")
        from geoda.formats.rasters.cubes import open_array

        return with_times(open_array(source.data, source_name(source)), notes)

    files = find_files(source.path)
    try:
        stamps, undatable = stamps_in([file.label for file in files], source_name(source)), None
    except InputError as error:
        stamps, undatable = [None] * len(files), error
    near = [stamp is None or _is_near(stamp.day, window) for stamp in stamps]
    pieces: list[Piece] = []
    for wanted in (True, False):
        # A name may give only the first date of a long file.
        if wanted or not pieces or any(p.time is not None and len(p.time) > 1 for p in pieces):
            for file, stamp, is_near in zip(files, stamps, near, strict=True):
                if is_near == wanted:
                    pieces += open_file(file, stamp, source, notes)
    if not pieces:
        raise InputError(f"{source_name(source)}: none of its files can be read. Fetch them again.")
    if undatable and all(piece.time is None for piece in pieces):
        raise undatable
    return with_times(sorted(pieces, key=lambda piece: piece.name), notes)


def pick_variable(pieces: list[Piece], band: int | str | None, quantity: str, name: str) -> list[Piece]:
    """The pieces of the variable that `band` names, else the one named like the quantity, else the only."""
    if isinstance(band, int) or (band and band.isdigit() and not named(pieces, [band])):
        return _numbered(pieces, int(band), name)
    found = named(pieces, [band or quantity, *_ALIASES.get(band or quantity, ())])
    by_file: dict[str, set[str]] = {}
    for piece in pieces:
        by_file.setdefault(piece.name, set()).add(piece.variable)
    if not found and band is None and all(len(variables) == 1 for variables in by_file.values()):
        found = pieces
        other = pieces[0].variable.lower()
        if quantity in OBSERVED and other in OBSERVED:
            raise InputError(
                f"{name} holds {other}, not {quantity}. Write `variable: {other}`, or `band: {other}`."
            )
    if not found and band is not None:
        found = [piece for piece in pieces if band.lower() in words(file_name(piece))]
    labels = sorted({piece.variable for piece in pieces} - {""})
    holds = f"It holds {', '.join(labels[:20])}" if labels else "Its bands have no names"
    if not found:
        problem = f"has no band or variable {band!r}" if band else "has several bands or variables"
        raise InputError(f"{name} {problem}. {holds}: choose one with `band`, by name or by number.")
    check_own_dates(found)
    return found


def named(pieces: list[Piece], spellings: Iterable[str]) -> list[Piece]:
    """The pieces called by any spelling; failing that, those whose label ends in one."""
    wanted = [words(spelling) for spelling in spellings]
    for matches in (lambda own, want: own == want, lambda own, want: own[-len(want) :] == want):
        for want in wanted:
            if found := [piece for piece in pieces if matches(words(piece.variable), want)]:
                return found
    return []


def words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def file_name(piece: Piece) -> str:
    return re.split(r"[/\\]", piece.name.split("::")[0].rstrip("/\\"))[-1]


def within_place(pieces: list[Piece], window: Window, name: str) -> list[Piece]:
    for grid, file in {piece.grid: piece.name for piece in pieces}.items():
        check_crs_fits(grid, file)
    touches = {grid: cells_within(grid, window.bounds) for grid in {piece.grid for piece in pieces}}
    inside = [piece for piece in pieces if touches[piece.grid]]
    if not inside and window.bounds:
        raise InputError(
            f"{name} does not overlap the region: it covers {describe_place(common_grid(list(touches)))}, "
            f"and the region {describe_bounds(window.bounds)}. Check its CRS, and the region."
        )
    return inside


def in_window(first: np.ndarray, last: np.ndarray, window: Window) -> np.ndarray:
    """Which periods touch the window."""
    start, end = np.datetime64(window.first_day or date.min), np.datetime64(window.last_day or date.max)
    return (last >= start) & (first <= end)


def no_overlap_in_time(name: str, first: Any, last: Any, window: Window) -> InputError:
    if window.last_day and np.datetime64(first) > np.datetime64(window.last_day):
        return InputError(
            f"{name} has no date within the season: it begins on {first}, and the run uses nothing after "
            f"{window.last_day}. Check the sowing date's year. For a forecast from before its first date, "
            "leave this source out."
        )
    return InputError(
        f"{name} has no date within the season: it runs from {first} to {last}, and the run from "
        f"{window.first_day or 'any date'} to {window.last_day or 'any date'}. Check the sowing date's year."
    )


def readable(pieces: list[Piece], window: Window, notes: list[str]) -> list[Piece]:
    """Read everything once. Skipping a scene only in the tiles where it fails would leave seams."""
    broken = set()
    for piece in pieces:
        rows, columns = cells_within(piece.grid, window.bounds) or (slice(0, 0), slice(0, 0))
        try:
            for step in range(len(piece.steps) if piece.name not in broken and not piece.lazy else 0):
                for top in range(rows.start, rows.stop, _BLOCK):
                    for left in range(columns.start, columns.stop, _BLOCK):
                        block = (
                            slice(top, min(top + _BLOCK, rows.stop)),
                            slice(left, min(left + _BLOCK, columns.stop)),
                        )
                        piece.storage.read(piece.steps[step : step + 1], *block)
        except UnreadableError:
            broken.add(piece.name)
            notes.append(_skipped(piece.name))
    return [piece for piece in pieces if piece.name not in broken]


def check_one_layer(pieces: list[Piece], name: str) -> None:
    """Refuse a glob that catches a scene's other bands, which would pass for more tiles of it."""
    seen: dict[tuple, Piece] = {}
    for piece in pieces:
        other = seen.setdefault((None if piece.time is None else piece.time.tobytes(), piece.member), piece)
        if other.name == piece.name:
            continue
        differing = set(words(piece.name)) ^ set(words(other.name))
        if any(map(_LAYER_WORDS.fullmatch, differing)) or (piece.time is None and piece.grid == other.grid):
            raise InputError(
                f"{name} matches different layers of one place and time, such as {file_name(other)} and "
                f"{file_name(piece)}. Narrow the pattern to one of them."
            )


def open_file(file: File, stamp: Stamp | None, source: Source, notes: list[str]) -> list[Piece]:
    is_cube = suffix(file.path) in (*NETCDF_SUFFIXES, ".hdf")
    start = first_bytes(file.path) if is_cube else b""
    if start.startswith(_HDF4) or (suffix(file.path) == ".hdf" and not start.startswith(_HDF5)):
        raise InputError(
            f"{file.name} is HDF4, which cannot be read. Convert it with `gdal_translate -sds FILE.hdf "
            "FILE.tif`, which writes a GeoTIFF for each layer. Keep the name, which holds the date."
        )
    try:
        if is_cube or is_zarr(file.path):
            from geoda.formats.rasters.cubes import open_cube

            return open_cube(file, stamp)
        from geoda.formats.rasters.images import open_image

        return open_image(file, stamp)
    except UnreadableError:
        if not source.skip_unreadable:
            raise
        notes.append(_skipped(file.name))
        return []


def _skipped(name: str) -> str:
    return f"{name} is unreadable and was skipped."


def _is_near(day: date, window: Window) -> bool:
    early = window.first_day and (window.first_day - day).days > 2 * LONGEST_PERIOD
    return not early and not (window.last_day and (day - window.last_day).days > 2 * LONGEST_PERIOD)


def _numbered(pieces: list[Piece], band: int, name: str) -> list[Piece]:
    if not pieces[0].in_bands:
        found = named(pieces, [str(band)]) or (pieces if band == 1 and len(pieces) == 1 else [])
    else:
        found = [piece.take(piece.steps == band - 1) for piece in pieces if band - 1 in piece.steps]
    if not found:
        raise InputError(f"{name} has no band {band}. Bands count from 1; a variable goes by its name.")
    return [replace(piece, variable=piece.variable or str(band)) for piece in found]
