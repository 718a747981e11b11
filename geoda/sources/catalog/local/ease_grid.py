"""SMAP's HDF5 files, whose arrays lie on the global EASE-Grid 2.0 but do not say so."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.errors import NotGeoreferencedWarning, RasterioIOError
from rasterio.windows import Window

from geoda.core.errors import InputError
from geoda.formats.rasters.dates import Stamp
from geoda.formats.rasters.geometry import LONLAT, to_pixels
from geoda.formats.rasters.piece import Encoding, Piece, UnreadableError

CRS = "EPSG:6933"
HALF_WIDTH_M = 17_367_530.445
SHAPES = {1: (14616, 34704), 3: (4872, 11568), 9: (1624, 3856), 36: (406, 964)}  # by nominal km


@dataclass(frozen=True)
class Array:
    path: str
    variable: str

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        with _opened(self.path, self.variable) as array:
            return array.read(window=Window.from_slices(rows, columns))


def open_arrays(path: str, variables: list[str], stamp: Stamp | None, resolution_m: float) -> list[Piece]:
    """A piece for each of the variables that the file has."""
    with _opened(path) as file:
        held = [name.split("://")[-1] for name in file.subdatasets]
    time = None if stamp is None else np.array([stamp.day], "datetime64[s]")
    pieces, grid = [], None
    for variable in (name for name in variables if name in held):
        with _opened(path, variable) as array:
            shape, dtype = array.shape, np.dtype(array.dtypes[0])
        grid = grid or _grid(path, shape, variable, held, resolution_m)
        pieces.append(
            Piece(path, variable, Array(path, variable), grid, dtype, Encoding(), np.arange(1), time)
        )
    return pieces


def _whole(shape: tuple[int, int]) -> GeoBox:
    cell = 2 * HALF_WIDTH_M / shape[1]
    return GeoBox(shape, Affine(cell, 0, -HALF_WIDTH_M, 0, -cell, cell * shape[0] / 2), CRS)


def _grid(path: str, shape: tuple[int, int], variable: str, held: list[str], resolution_m: float) -> GeoBox:
    """A scene or a subset is placed by the latitude and longitude of its cells."""
    if shape in SHAPES.values():
        return _whole(shape)
    group = variable.rsplit("/", 1)[0]
    axes = []
    for axis in ("longitude", "latitude"):
        names = sorted(name for name in held if name.startswith((f"{group}/{axis}", f"cell_{axis[:3]}")))
        if not names:
            raise InputError(
                f"{path} is a subset without its {axis}. Download it again with the coordinates."
            )
        with _opened(path, names[0]) as array:
            axes.append(array.read(1).astype(float))
    rows, columns = np.nonzero((np.abs(axes[0]) <= 180) & (np.abs(axes[1]) <= 90))
    for km in sorted(SHAPES, key=lambda km: abs(km * 1000 - resolution_m)) if rows.size else ():
        whole = _whole(SHAPES[km])
        down, across = to_pixels(whole, axes[0][rows, columns], axes[1][rows, columns], LONLAT)
        top, left = np.floor(down) - rows, np.floor(across) - columns
        if np.ptp(top) == np.ptp(left) == 0:
            return GeoBox(shape, whole.affine * Affine.translation(left[0], top[0]), CRS)
    raise InputError(f"{path}: its cells are not on the EASE-Grid 2.0. Export it as GeoTIFF or NetCDF.")


@contextmanager
def _opened(path: str, variable: str | None = None) -> Iterator[Any]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            file = (
                rasterio.open(f'HDF5:"{path}"://{variable}')
                if variable
                else rasterio.open(path, driver="HDF5")
            )
        with file:
            yield file
    except RasterioIOError as error:
        raise UnreadableError(f"{path} cannot be read as HDF5: {error}") from None
