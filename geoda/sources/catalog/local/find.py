"""Find a product's files, say which band each holds, and pair the bands of each scene."""

import glob
import os
import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from geoda.core.errors import InputError
from geoda.formats.paths import GRIDDED_SUFFIXES, File, find_files, is_url, is_zarr, suffix
from geoda.formats.rasters import discovery
from geoda.formats.rasters.dates import Stamp, stamps_in
from geoda.formats.rasters.geometry import pixel_metres
from geoda.formats.rasters.mosaic import Mosaic, Part
from geoda.formats.rasters.piece import Piece
from geoda.recipe.source import Source
from geoda.sources.catalog.assembly import Request
from geoda.sources.catalog.local.names import BandMatch, Names, families

_NOT_IMAGERY = re.compile(r"^MSK_|_(PVI|TCI|AOT|WVP)[_.]")  # in Sentinel-2 products, some named like bands
_TOP_OF_ATMOSPHERE = re.compile(r"MSIL1C|_L1(TP|GT|GS)_")
_MARGIN_DAYS = 62  # a name may give only the first day of a period


@dataclass(frozen=True, eq=False)
class Found:
    piece: Piece
    role: str | None  # None where no name tells
    scene: tuple  # shared by the bands of one scene
    listed: bool = True


def find(request: Request, source: Source, roles: set[str], notes: list[str]) -> list[Found]:
    """The pieces of a source, leaving shut the files whose names give them a band other than `roles`."""
    if source.path is None:
        pieces = discovery.find_pieces(source, request.window, notes)
        return _labelled(request, pieces, "")
    files = _files(source.path)
    if top := next((file for file in files if _TOP_OF_ATMOSPHERE.search(file.name)), None):
        raise InputError(f"{top.name} is a level-1 product. Use level 2, which is surface reflectance.")
    named = [(file, _roles_in_name(request, file)) for file in files]
    wanted = [file for file, own in named if not own or own & roles or suffix(file.path) in (".nc", ".zarr")]
    told = {role for _, own in named for role in own}
    if request.role not in told and not all(own for _, own in named):
        wanted = files  # the other bands show that a file with no known band is not this one
    return _open(request, wanted or files, source, notes)


def companions(request: Request, of: list[Found], roles: set[str], notes: list[str]) -> list[Found]:
    """Other bands of the same scenes that lie beside them, though the recipe's pattern left them out."""
    if not request.source.path or is_url(request.source.path):
        return []
    scenes, files = {found.scene for found in of}, []
    folders = {os.path.dirname(found.piece.name) for found in of if not is_url(found.piece.name)}
    for folder in sorted(folders | {other for own in folders for other in _siblings(request, own, roles)}):
        for name in sorted(os.listdir(folder)):
            matches = _matches(request, name) if suffix(name) in GRIDDED_SUFFIXES else []
            if any(match.role in roles and (family, match.rest) in scenes for family, match in matches):
                files.append(File(os.path.join(folder, name), f"{os.path.basename(folder)}/{name}"))
    files = [file for file in files if not _NOT_IMAGERY.search(_base_name(file.name))]
    return _open(request, files, request.source, notes) if files else []


def of_role(found: list[Found], role: str) -> list[Found]:
    """Where a scene has the band at several resolutions, only the finest."""
    own = [each for each in found if each.role == role]
    finest: dict[tuple, float] = defaultdict(lambda: np.inf)
    for each in own:
        finest[_identity(each)] = min(finest[_identity(each)], pixel_metres(each.piece.grid))
    return [each for each in own if pixel_metres(each.piece.grid) == finest[_identity(each)]]


class Partners:
    """Another band's pieces, to be looked up by scene."""

    def __init__(self, offered: list[Found], any_scene: bool) -> None:
        self.any_scene = any_scene  # the user named them, so the date alone may pair them
        self.by_day: dict[object, list[tuple[Found, int, object]]] = defaultdict(list)
        for found in offered:
            for step, time in enumerate(_times(found.piece)):
                self.by_day[_day(time)].append((found, step, time))

    def of(self, found: Found) -> tuple[np.ndarray, Mosaic]:
        """The steps that have a partner, and the partners with a slot for each of those steps."""
        steps: list[int] = []
        places: dict[Found, list[tuple[int, int]]] = defaultdict(list)
        for step, time in enumerate(_times(found.piece)):
            offered = [
                ((other.scene == found.scene, when == time, own == step, _kinship(found, other)), other, own)
                for other, own, when in self.by_day.get(_day(time), ())
                if self.any_scene or other.scene == found.scene
            ]
            best = max((likeness for likeness, _, _ in offered), default=None)
            for likeness, other, own in offered:
                if likeness == best:
                    places[other].append((own, len(steps)))
            steps += [step] if offered else []
        parts = [
            Part(other.piece.take(np.array(at)[:, 0]), np.array(at)[:, 1]) for other, at in places.items()
        ]
        return np.array(steps, int), Mosaic(parts, len(steps))


def _files(pattern: str) -> list[File]:
    """A folder stands for all below it, as a .SAFE folder does, and for the zips in it."""
    folders = [pattern] if os.path.isdir(pattern) else [] if is_url(pattern) else sorted(glob.glob(pattern))
    folders = [folder for folder in folders if os.path.isdir(folder) and not is_zarr(folder)]
    files = [] if folders else find_files(pattern)
    for folder in folders:
        for place, inner, names in os.walk(folder):
            stores = [name for name in inner if is_zarr(os.path.join(place, name))]
            inner[:] = sorted(set(inner) - set(stores))
            for name in sorted([*names, *stores]):
                if suffix(name) in (*GRIDDED_SUFFIXES, ".zip") and not name.startswith("."):
                    below = os.path.relpath(place, os.path.dirname(folder.rstrip("/\\")))
                    own = find_files(os.path.join(place, name))
                    files += [replace(file, label=f"{below}/{file.label}") for file in own]
    files = [file for file in files if not _NOT_IMAGERY.search(_base_name(file.name))]
    if not files:
        raise InputError(f"{pattern} holds no rasters. Check the path; it is relative to the recipe.")
    return files


def _open(request: Request, files: list[File], source: Source, notes: list[str]) -> list[Found]:
    labels = [file.label for file in files]
    stamps = stamps_in(labels, request.name) if request.dated else [None] * len(files)
    pairs = list(zip(files, stamps, strict=True))
    near = [(file, stamp) for file, stamp in pairs if _is_near(request, file, stamp)]
    return [
        found
        for file, stamp in near or [pairs[0], pairs[-1]]
        for found in _labelled(request, _pieces(request, file, stamp, source, notes), _base_name(file.name))
    ]


def _is_near(request: Request, file: File, stamp: Stamp | None) -> bool:
    if stamp is None or suffix(file.path) == ".zarr":
        return True
    first, last = request.window.first_day or stamp.day, request.window.last_day or stamp.day
    # A NetCDF file may hold a whole year after the date in its name.
    margin = 366 if suffix(file.path) == ".nc" and stamp.day.day == 1 else _MARGIN_DAYS
    return (first - stamp.day).days <= margin and (stamp.day - last).days <= _MARGIN_DAYS


def _pieces(
    request: Request, file: File, stamp: Stamp | None, source: Source, notes: list[str]
) -> list[Piece]:
    on_ease_grid = [files for files in families(request, file.name) if files.ease_grid]
    if on_ease_grid and suffix(file.path) in (".h5", ".he5", ".hdf5"):
        from geoda.sources.catalog.local.ease_grid import open_arrays

        variables = [name for files in on_ease_grid for names in files.bands.values() for name in names]
        if pieces := open_arrays(file.path, variables, stamp, request.product.resolution_m or 0):
            return pieces
        raise InputError(f"{file.name} has no {variables[0]}. Check that it is {request.product.title}.")
    return discovery.open_file(file, stamp, source, notes)


def _labelled(request: Request, pieces: list[Piece], name: str) -> list[Found]:
    """A variable's own name counts first. The file's counts only where it has a single variable."""
    single = len({piece.variable for piece in pieces}) == 1
    found = []
    for piece in pieces:
        options = []
        for family, files in enumerate(families(request, piece.name)):
            names = Names(request, files)
            in_name, in_variable = names.in_file_name(name), names.in_variable(piece.variable)
            if match := in_variable or (in_name if single else None):
                rest = in_name.rest if in_name and single else (name,)
                options.append(Found(piece, match.role, (family, rest), match.listed))
        found.append(max(options, key=lambda option: option.listed, default=Found(piece, None, (0, (name,)))))
    return found


def _matches(request: Request, path: str) -> list[tuple[int, BandMatch]]:
    own = [Names(request, files).in_file_name(_base_name(path)) for files in families(request, path)]
    return [(family, match) for family, match in enumerate(own) if match]


def _roles_in_name(request: Request, file: File) -> set[str]:
    return {match.role for _, match in _matches(request, file.name)}


def _siblings(request: Request, folder: str, roles: set[str]) -> list[str]:
    """Folders beside this one that are named after a band, or after a resolution as in a .SAFE."""
    parent = os.path.dirname(folder)
    names = [name for name in os.listdir(parent) if os.path.isdir(os.path.join(parent, name))]
    return [
        os.path.join(parent, name)
        for name in names
        if re.fullmatch(r"R\d0m", name) or any(match.role in roles for _, match in _matches(request, name))
    ]


def _base_name(path: str) -> str:
    return re.split(r"[/\\]", path.split("::")[0].rstrip("/\\"))[-1]


def _identity(found: Found) -> tuple:
    return found.scene, _times(found.piece)[0]


def _times(piece: Piece) -> list:
    return [None] * len(piece.steps) if piece.time is None else piece.time.tolist()


def _day(time: object) -> object:
    return time.date() if hasattr(time, "date") else None


def _kinship(one: Found, other: Found) -> int:
    """How many folders two files share."""
    paths = [re.split(r"[/\\]", "/".join(reversed(found.piece.name.split("::")))) for found in (one, other)]
    return sum(own == theirs for own, theirs in zip(*paths, strict=False))
