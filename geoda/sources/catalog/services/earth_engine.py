"""Pixels and features from Earth Engine. The server only selects and samples; decoding is done here."""

from dataclasses import dataclass, field
from datetime import date, timedelta
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.npy import array_of
from geoda.formats.rasters.geometry import Bounds
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache
from geoda.sources.catalog.services.blocks import Granule
from geoda.sources.catalog.services.earth_engine_login import TooLarge, call

MOST_BYTES = 48 * 2**20
MOST_BANDS = 1024
BYTES_A_VALUE = 5  # a float32 and its mask
MASKED = -(2.0**100)  # masked pixels would otherwise come back as zeros

MODIS_CODE = "SR-ORG:6974"  # known to Earth Engine only
MODIS_CRS = "+proj=sinu +R=6371007.181 +units=m +no_defs"


@dataclass
class EarthEngine:
    service: Service
    collection: str  # an asset's id, or a user's own collection, serialised
    where: dict[str, str] = field(default_factory=dict)
    image: bool = False
    serialised: bool = False

    @property
    def key(self) -> object:
        # What a user's own expression refers to may change at any time.
        return [self.service.url, self.collection, self.where, date.today() if self.serialised else None]

    def granules(self, bounds: Bounds, days: tuple[date, date] | None) -> list[Granule]:
        if self.image:
            return [Granule("image", np.datetime64("NaT", "ms"))]

        def listing(ee: Any) -> list[list[Any]]:
            images = self._images(ee).filterBounds(ee.Geometry.Rectangle(list(bounds), None, False))
            if days is None:
                return [images.aggregate_array("system:index").getInfo(), []]
            images = images.filterDate(str(days[0]), str(days[1] + timedelta(days=1)))
            return ee.List(
                [images.aggregate_array(f"system:{key}") for key in ("index", "time_start")]
            ).getInfo()

        ids, times = cache.remembered(
            [self.key, bounds, days], days and days[1], lambda: call(self.service, listing),
            keep=lambda answer: bool(answer[0] or days),
        )  # fmt: skip
        times = [int(time) for time in times] or ["NaT"] * len(ids)
        return [Granule(id, np.datetime64(time, "ms")) for id, time in zip(ids, times, strict=True)]

    def band_names(self) -> list[str]:
        def names(ee: Any) -> list[str]:
            images = self._images(ee)
            return (images if self.image else ee.Image(images.first())).bandNames().getInfo()

        return cache.remembered([self.key, "bands"], None, lambda: call(self.service, names))

    def lattice(self, granules: list[Granule], band: str) -> GeoBox:
        def projection(ee: Any) -> dict[str, Any]:
            return self._bands(ee, granules[:1], band).projection().getInfo()

        key = [self.key, granules[0].id, None if self.image else band, "projection"]
        found = cache.remembered(key, None, lambda: call(self.service, projection))
        affine = Affine(*found["transform"])
        if affine.is_identity:
            raise InputError(
                f"The Earth Engine band {band} has no grid of its own, as happens to a mosaic or a mean. "
                "Give each image one with `setDefaultProjection(crs, None, metres)`."
            )
        crs = found.get("crs") or found["wkt"]
        return GeoBox((1, 1), affine, MODIS_CRS if crs == MODIS_CODE else crs)

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        """Halve a request until it fits the limits, and again wherever the server finds it too large."""
        count, (height, width) = len(granules), block.shape
        if count <= MOST_BANDS and count * height * width * BYTES_A_VALUE <= MOST_BYTES:
            try:
                return call(self.service, lambda ee: self._pixels(ee, granules, band, block))
            except TooLarge:
                if count * height * width == 1:
                    raise
        if count > 1:
            halves = granules[: count // 2], granules[count // 2 :]
            return np.concatenate([self.fetch(half, band, block) for half in halves])
        if height > width:
            parts, axis = (block[: height // 2, :], block[height // 2 :, :]), 1
        else:
            parts, axis = (block[:, : width // 2], block[:, width // 2 :]), 2
        return np.concatenate([self.fetch(granules, band, part) for part in parts], axis)

    def features(self, bounds: Bounds) -> list[dict[str, Any]]:
        """The GeoJSON features of a table that touch the bounds."""

        def pages(ee: Any) -> list[dict[str, Any]]:
            region = ee.Geometry.Rectangle(list(bounds), None, False)
            request = {"expression": ee.FeatureCollection(self.collection).filterBounds(region)}
            found = []
            while True:
                page = ee.data.computeFeatures(dict(request))
                found += page.get("features", [])
                if not (token := page.get("nextPageToken") or page.get("next_page_token")):
                    return found
                request["pageToken"] = token

        return cache.remembered([self.key, bounds], None, lambda: call(self.service, pages), keep=bool)

    def _images(self, ee: Any) -> Any:
        source = ee.deserializer.fromCloudApiJSON(self.collection) if self.serialised else self.collection
        if self.image:
            return ee.Image(source)
        images = ee.ImageCollection(source)
        for name, value in self.where.items():
            images = images.filter(ee.Filter.eq(name, value))
        return images

    def _bands(self, ee: Any, granules: list[Granule], band: str) -> Any:
        """One image, with the band of each granule."""
        images = self._images(ee)
        if self.image:
            return images.select([band])
        if not np.isnat(granules[0].time):  # the server finds images by date much faster than by name
            first, last = (int(granule.time.astype("int64")) for granule in (granules[0], granules[-1]))
            images = images.filterDate(first, last + 1)
        images = images.filter(ee.Filter.inList("system:index", [granule.id for granule in granules]))
        return images.select([band]).toBands()

    def _pixels(self, ee: Any, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        image = self._bands(ee, granules, band).toFloat().unmask(MASKED, False)
        answer = ee.data.computePixels({"expression": image, "fileFormat": "NPY", "grid": _pixel_grid(block)})
        fields = array_of(answer)
        names = [band] if self.image else [f"{granule.id}_{band}" for granule in granules]
        numbers = np.stack([fields[name] for name in names]).astype("float32")
        numbers[numbers == MASKED] = np.nan
        return numbers


def _pixel_grid(block: GeoBox) -> dict[str, Any]:
    crs = str(block.crs)
    if crs.startswith("+proj=sinu"):
        system = {"crsCode": MODIS_CODE}
    elif crs.startswith("EPSG:"):
        system = {"crsCode": crs}
    else:
        system = {"crsWkt": crs}  # as the server wrote it
    terms = ("scaleX", "shearX", "translateX", "shearY", "scaleY", "translateY")
    return system | {
        "dimensions": {"width": block.width, "height": block.height},
        "affineTransform": dict(zip(terms, block.affine[:6], strict=True)),
    }
