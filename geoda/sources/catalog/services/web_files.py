"""Global maps that lie as plain files on a web server, such as SoilGrids' mosaics."""

import gzip
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from rasterio.errors import RasterioIOError
from rasterio.windows import Window

from geoda.formats.rasters.geometry import Bounds
from geoda.formats.rasters.warp import Warp, plan_warp
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.blocks import Granule

Reader = Callable[[Any], Any]  # takes an open file


@dataclass
class WebFiles:
    """Each band is the name of a file in the folder `collection`."""

    service: Service
    collection: str

    @property
    def key(self) -> object:
        return [self.service.url, self.collection]

    def granules(self, bounds: Bounds, days: tuple[date, date] | None) -> list[Granule]:
        return [Granule("file", np.datetime64("NaT", "ms"))]

    def lattice(self, granules: list[Granule], band: str) -> GeoBox:
        return lattice_of_file([self.key, band], partial(self._read, band))

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        return self._read(band, partial(pixels_of, block))[None]

    def _read(self, band: str, reader: Reader) -> Any:
        link = f"{self.service.url.rstrip('/')}/{self.collection}/{band}"
        if not (link.startswith("http") and link.lower().endswith(".vrt")):
            return web.read_raster(self.service, link, lambda _: with_file(link, reader))
        index = self._index(link)
        return web.read_raster(self.service, link, lambda _: _with_index(index, link, reader))

    def _index(self, link: str) -> bytes:
        """A mosaic's list of tiles. It runs to megabytes, so it is fetched once and serves every region."""
        path = cache.path_for([link, "index"], ".vrt.gz")
        with cache.lock(path):
            with suppress(*cache.DAMAGED):
                return gzip.decompress(path.read_bytes())
            with web.slot(self.service):
                index = web.get(self.service, link)
            try:
                _with_index(index, link, _grid_of)
            except RasterioIOError:
                raise web.failure(link, f"it sent no mosaic, but {index[:80]!r}") from None
            with cache.writing(path) as scratch:
                scratch.write_bytes(gzip.compress(index, 1))
            return index


def with_file(link: str, reader: Reader) -> Any:
    with rasterio.open(link) as file:
        return reader(file)


def _with_index(index: bytes, link: str, reader: Reader) -> Any:
    tiles = f"/vsicurl/{link.rpartition('/')[0]}"
    with rasterio.MemoryFile(index or b" ", ext=".vrt") as memory, memory.open(ROOT_PATH=tiles) as file:
        return reader(file)


def lattice_of_file(key: object, read: Callable[[Reader], Any]) -> GeoBox:
    """`read(reader)` opens the file, and calls `reader` with it."""

    def described(file: Any) -> list[Any]:
        grid = _grid_of(file)
        return [grid.affine[:6], str(grid.crs)]

    terms, crs = cache.remembered([key, "grid"], None, lambda: read(described))
    return GeoBox((1, 1), Affine(*terms), crs)


def pixels_of(block: GeoBox, file: Any) -> np.ndarray:
    """Float32 (y, x): the file's nearest pixels, with NaN where it has none."""
    if (warp := _warp(_grid_of(file), block)) is None:
        return np.full(block.shape, np.nan, "float32")
    found = file.read([1], window=Window.from_slices(warp.rows, warp.columns), masked=True)
    return warp.apply(found.astype("float32").filled(np.nan))[0][0]


def _grid_of(file: Any) -> GeoBox:
    if not file.crs or file.transform.is_identity:
        raise RasterioIOError("the file has no CRS or no transform")
    return GeoBox(file.shape, file.transform, _crs_of(file.crs.to_wkt()))


@lru_cache(maxsize=64)
def _crs_of(wkt: str) -> CRS:
    code = rasterio.CRS.from_wkt(wkt).to_epsg(confidence_threshold=100)
    return CRS(f"EPSG:{code}" if code else wkt)


@lru_cache(maxsize=8)  # the scenes of a month share a few grids
def _warp(grid: GeoBox, block: GeoBox) -> Warp | None:
    return plan_warp(grid, block, "nearest")
