"""Global maps that lie as plain files on a web server, such as SoilGrids' mosaics."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import rasterio
from affine import Affine
from odc.geo.geobox import GeoBox
from rasterio.windows import Window

from geoda.formats.rasters.geometry import Bounds
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.blocks import Granule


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
        return lattice_of_file([self.key, band], lambda reader: self._read(band, reader))

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        def pixels(file: Any) -> np.ndarray:
            left, top = (round(place) for place in ~file.transform * (block.affine.c, block.affine.f))
            numbers = np.full((1, *block.shape), np.nan, "float32")
            rows = slice(max(top, 0), min(top + block.height, file.height))
            columns = slice(max(left, 0), min(left + block.width, file.width))
            if rows.start < rows.stop and columns.start < columns.stop:
                found = file.read(1, window=Window.from_slices(rows, columns), masked=True).astype("float32")
                down, across = rows.start - top, columns.start - left
                numbers[0, down : down + found.shape[0], across : across + found.shape[1]] = found.filled(
                    np.nan
                )
            return numbers

        return self._read(band, pixels)

    def _read(self, band: str, reader: Any) -> Any:
        link = f"{self.service.url.rstrip('/')}/{self.collection}/{band}"
        return web.read_raster(self.service, link, lambda _: with_file(link, reader))


def with_file(link: str, reader: Any) -> Any:
    with rasterio.open(link) as file:
        return reader(file)


def lattice_of_file(key: object, read: Any) -> GeoBox:
    """`read(reader)` opens the file, and calls `reader` with it."""
    terms, crs = cache.remembered(
        [key, "grid"], None, lambda: read(lambda file: [file.transform[:6], file.crs.to_wkt()])
    )
    return GeoBox((1, 1), Affine(*terms), crs)
