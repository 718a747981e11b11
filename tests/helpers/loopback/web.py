"""A STAC API with signed links, NASA POWER's point API, and a plain file server, under one address."""

import re
from datetime import UTC, date, datetime, timedelta

import numpy as np
from rasterio.io import MemoryFile

from loopback.server import Refusal, Server, footprint_of
from loopback.world import ELEVATION

PAGE = 7  # items, whatever the client asks for


def geotiff(grid, numbers):
    with MemoryFile() as memory:
        profile = {"height": grid.height, "width": grid.width, "crs": str(grid.crs), "transform": grid.affine}
        with memory.open(driver="GTiff", count=1, dtype=numbers.dtype, **profile) as file:
            file.write(np.ma.filled(numbers, 0), 1)
        return memory.read()


def _ranged(content, headers):
    if not (wanted := re.fullmatch(r"bytes=(\d+)-(\d+)", headers.get("Range", ""))):
        return 200, {"Accept-Ranges": "bytes", "Content-Type": "image/tiff"}, content
    first, last = int(wanted[1]), min(int(wanted[2]), len(content) - 1)
    return 206, {"Content-Range": f"bytes {first}-{last}/{len(content)}"}, content[first : last + 1]


class Web(Server):
    def __init__(self, collections, power, files):
        super().__init__()
        self.collections = collections  # id: images
        self.power = power  # (parameter, days) -> values
        # Made now: GDAL 3.9 can write no file while a mosaic in the same process waits for a tile.
        self.files = {
            path: file if isinstance(file, bytes) else geotiff(file.grid, *file.bands.values())
            for path, file in files.items()
        }
        self.broken = {}  # part of a path: the refusal or the bytes that it always gets
        self.edit_item = lambda item: item
        self.tokens = []  # only the last is good
        self.projection_fields = True
        self.round = 0  # part of each link, so that GDAL's memory of one test is no use to the next
        self._made = {}

    def expire_token(self):
        self.tokens.append(None)

    def answer(self, path, query, body, headers):
        _, part, *rest = path.split("/")
        for name, fault in self.broken.items():
            if name in path and isinstance(fault, Refusal):
                raise fault
            if name in path:
                return _ranged(fault, headers)
        if part == "stac":
            return self._search(body) if rest == ["search"] else self._landing()
        if part == "token":
            self.tokens.append(f"secret{len(self.tokens)}")
            expiry = datetime.now(UTC) + timedelta(hours=1)
            return {"token": f"se=soon&sig={self.tokens[-1]}", "msft:expiry": f"{expiry:%Y-%m-%dT%H:%M:%SZ}"}
        if part == "power":
            return self._point(query)
        if part == "assets":
            _, collection, name, band = rest
            if "c1" not in collection and query.get("sig", "") != (self.tokens or [None])[-1]:
                raise Refusal(403, "Signature not valid in the specified time frame")
            image = next(image for image in self.collections[collection] if image.id == name)
            return self._bytes(path, image, band.removesuffix(".tif"), headers)
        if path not in self.files:
            raise Refusal(404, "not found")
        return _ranged(self.files[path], headers)

    def _bytes(self, path, image, band, headers):
        if path not in self._made:
            self._made[path] = geotiff(image.grid_of(band), image.bands[band])
        return _ranged(self._made[path], headers)

    def _landing(self):
        search = {"rel": "search", "href": f"{self.url}/stac/search", "type": "application/geo+json"}
        return {
            "type": "Catalog",
            "id": "generated",
            "description": "Generated data",
            "stac_version": "1.0.0",
            "conformsTo": [f"https://api.stacspec.org/v1.0.0/{name}" for name in ("core", "item-search")],
            "links": [search | {"method": "POST"}],
        }

    def _search(self, body):
        (collection,), start = body["collections"], body.get("token", 0)
        first, last = body.get("datetime", "0/9").split("/")
        images = self.collections.get(collection, [])
        images = [
            image for image in images if first[:19] <= image.time <= last and image.touches(body["bbox"])
        ]
        following = {"rel": "next", "href": f"{self.url}/stac/search", "method": "POST"}
        return {
            "type": "FeatureCollection",
            "features": [
                self.edit_item(self._item(collection, image)) for image in images[::-1][start : start + PAGE]
            ],
            "links": [following | {"body": body | {"token": start + PAGE}}]
            if start + PAGE < len(images)
            else [],
        }

    def _item(self, collection, image):
        assets = {}
        for band in image.bands:
            grid = image.grid_of(band)
            href = f"{self.url}/assets/{self.round}/{collection}/{image.id}/{band}.tif"
            assets[band] = {"href": href, "type": "image/tiff; application=geotiff", "roles": ["data"]}
            assets[band] |= image.properties.get("assets", {}).get(band, {})
            if self.projection_fields:
                assets[band] |= {"proj:shape": list(grid.shape), "proj:transform": grid.affine[:6]}
        crs = (
            {"proj:epsg": image.grid.crs.epsg}
            if "EPSG" in str(image.grid.crs)
            else {"proj:wkt2": image.grid.crs.wkt}
        )
        properties = {name: value for name, value in image.properties.items() if name != "assets"}
        footprint = footprint_of(image.grid)
        return {
            "type": "Feature",
            "stac_version": "1.0.0",
            "stac_extensions": [
                "https://stac-extensions.github.io/projection/v1.1.0/schema.json",
                "https://stac-extensions.github.io/raster/v1.1.0/schema.json",
            ],
            "id": image.id,
            "collection": collection,
            "bbox": list(footprint.boundingbox),
            "geometry": footprint.json,
            "properties": {"datetime": f"{image.time}Z"}
            | properties
            | (crs if self.projection_fields else {}),
            "assets": assets,
            "links": [],
        }

    def _point(self, query):
        first, last = (
            np.datetime64(datetime.strptime(query[end], "%Y%m%d"), "D") for end in ("start", "end")
        )
        days, names = np.arange(first, last + 1), query["parameters"].split(",")
        if len(names) > 20 or first < np.datetime64("1981-01-01"):
            raise Refusal(422, "Please check the parameters and the dates.")
        keys = [str(day).replace("-", "") for day in days]
        series = {name: dict(zip(keys, self.power(name, days).tolist(), strict=True)) for name in names}
        units = {name: {"units": "kW-hr/m^2/day" if "SW" in name else "C"} for name in names}
        for values in series.values():  # the last week is not there yet
            values.update({key: -999.0 for key in keys[-7:] if key > f"{date.today() - timedelta(7):%Y%m%d}"})
        place = [float(query["longitude"]), float(query["latitude"]), ELEVATION]
        return {
            "geometry": {"type": "Point", "coordinates": place},
            "header": {"fill_value": -999.0},
            "parameters": units,
            "properties": {"parameter": series},
        }
