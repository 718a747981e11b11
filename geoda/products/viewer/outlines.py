"""A result's fields and zones, with their rows of numbers."""

from __future__ import annotations

import math
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.products.viewer.stored import StoredSeason

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

FILES = {"fields": "fields.gpkg", "zones": "zone_outlines.gpkg"}
MOST_SHAPES = 5000  # on the screen at a time
_SMALLEST_OUTLINE = 5  # pixels of the screen; a smaller field is drawn as a dot


@lru_cache(maxsize=64)
def read(season: StoredSeason, kind: str) -> GeoDataFrame:
    """In degrees, indexed by id."""
    from geoda.products.tables.spreadsheets import as_text

    if not (path := season.file(FILES[kind])):
        raise InputError(f"This result holds no {kind}.")
    table = _read_file(path)
    if not season.year:
        return table
    # A zone's numbers there are means over all the years.
    return table[table.index.map(as_text).isin(season.ids)] if kind == "fields" else table[["geometry"]]


@lru_cache(maxsize=4)
def _read_file(path: Path) -> GeoDataFrame:
    import geopandas
    import shapely

    with open(path, "rb") as file:
        if not file.read(16).startswith(
            b"SQLite"
        ):  # GDAL would open other formats too, which may name other files
            raise InputError(f"{path} is not a GeoPackage. Run `geoda map` again.")
    table = geopandas.read_file(path, layer=0).to_crs("EPSG:4326")
    lons = shapely.get_coordinates(table.geometry)[:, 0]
    if np.ptp(lons % 360) < np.ptp(lons) - 180:  # they lie about the date line
        table.geometry = shapely.transform(
            table.geometry.to_numpy(), lambda xy: np.c_[xy[:, 0] % 360, xy[:, 1]]
        )
    return table.set_axis(table.iloc[:, 0].astype(str))


def column(season: StoredSeason, table: GeoDataFrame, name: str) -> np.ndarray:
    """As a map would hold it: float32, and crops by their numbers."""
    if name not in table:
        return np.full(len(table), np.nan, np.float32)
    numbers = {crop: number for number, crop in enumerate(season.crops, 1)}
    return (table[name].map(numbers) if name == "crop" else table[name]).to_numpy("float32", na_value=np.nan)


def in_view(table: GeoDataFrame, west: float, south: float, east: float, north: float) -> tuple[Any, int]:
    """An even sample of the rows that show, and the number of them all."""
    import shapely

    boxes = [shapely.box(west + turn, south, east + turn, north) for turn in (-360, 0, 360)]
    rows = np.unique(table.sindex.query(boxes)[1])
    return table.iloc[rows[:: math.ceil(len(rows) / MOST_SHAPES) or 1]], len(rows)


def shapes(table: GeoDataFrame, degrees_a_pixel: float, as_dots: bool) -> list[str]:
    """GeoJSON, no finer than the screen."""
    import shapely

    found = shapely.simplify(table.geometry.to_numpy(), degrees_a_pixel / 3)
    if as_dots:
        small = shapely.area(found) < (_SMALLEST_OUTLINE * degrees_a_pixel) ** 2
        found = np.where(small, shapely.centroid(found), found)
    return shapely.to_geojson(found).tolist()
