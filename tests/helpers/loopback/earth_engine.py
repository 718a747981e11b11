"""Earth Engine's REST API, for the functions that geoda sends, with the documented limits."""

import io
import json
from dataclasses import replace
from importlib.resources import files

import numpy as np
import pyproj
from affine import Affine

from loopback.server import Image, Refusal, Server

MODIS = "+proj=sinu +R=6371007.181 +units=m +no_defs"
TOKEN = "dummy-access-token"


class EarthEngine(Server):
    def __init__(self, assets):
        super().__init__()
        self.assets = assets  # id: an image, a list of images, or a list of GeoJSON features
        self.most_bytes = 48 * 2**20
        self.refused = 0

    def answer(self, path, query, body, headers):
        if "$discovery" in path:
            document = json.loads((files("ee") / "tests/cloud_api_discovery_document.json").read_text())
            return document | {"rootUrl": f"{self.url}/", "baseUrl": f"{self.url}/"}
        if headers.get("Authorization") != f"Bearer {TOKEN}":
            raise Refusal(401, "Request had invalid authentication credentials.")
        if path.endswith("/algorithms"):
            return (files("ee") / "tests/algorithms.json").read_bytes()
        graph = body["expression"]
        value = self._evaluate(graph["values"][graph["result"]], graph["values"], {})
        if path.endswith(":computePixels"):
            return self._pixels(value, body)
        if path.endswith(":computeFeatures"):
            start = int(body.get("pageToken", 0))
            more = {"nextPageToken": str(start + 1)} if start + 1 < len(value) else {}
            return {"type": "FeatureCollection", "features": value[start : start + 1], **more}
        return {"result": value}

    def _evaluate(self, node, values, scope):
        ((kind, held),) = node.items()
        if kind == "constantValue":
            return held
        if kind == "valueReference":
            return self._evaluate(values[held], values, scope)
        if kind == "argumentReference":
            return scope[held]
        if kind == "arrayValue":
            return [self._evaluate(each, values, scope) for each in held["values"]]
        if kind == "functionDefinitionValue":
            (name,) = held["argumentNames"]
            return lambda argument: self._evaluate(values[held["body"]], values, scope | {name: argument})
        arguments = {name: self._evaluate(each, values, scope) for name, each in held["arguments"].items()}
        if held["functionName"] in ("ImageCollection.load", "Image.load", "Collection.loadTable"):
            (name,) = arguments.values()
            if name not in self.assets:
                raise Refusal(400, f"{held['functionName']}: asset '{name}' not found.")
            return self.assets[name]
        return FUNCTIONS[held["functionName"]](**arguments)

    def _pixels(self, bands, body):
        grid, bands = body["grid"], _bands(bands)
        height, width = grid["dimensions"]["height"], grid["dimensions"]["width"]
        size = height * width * len(bands) * 5
        if size > self.most_bytes or len(bands) > 1024 or max(height, width) > 32768:
            self.refused += 1
            raise Refusal(
                400, f"Total request size ({size} bytes) must be less than or equal to 50331648 bytes."
            )
        terms = ("scaleX", "shearX", "translateX", "shearY", "scaleY", "translateY")
        affine = Affine(*(grid["affineTransform"][term] for term in terms))
        crs = {"SR-ORG:6974": MODIS}.get(grid.get("crsCode"), grid.get("crsCode")) or grid["crsWkt"]
        x, y = affine * np.meshgrid(np.arange(width) + 0.5, np.arange(height) + 0.5)
        answer, places = np.zeros((height, width), [(name, "<f4") for name, *_ in bands]), {}
        for name, image, band, masked_as in bands:
            numbers = image.bands[band]
            if (key := (id(image.grid), numbers.shape)) not in places:
                own = image.grid_of(band)
                move = pyproj.Transformer.from_crs(crs, str(own.crs), always_xy=True)
                columns, rows = np.floor(~own.affine * move.transform(x, y)).astype(int)
                inside = (rows >= 0) & (rows < own.height) & (columns >= 0) & (columns < own.width)
                places[key] = rows * inside, columns * inside, inside
            rows, columns, inside = places[key]
            inside = inside & ~np.ma.getmaskarray(numbers)[rows, columns]
            answer[name] = np.where(inside, np.ma.getdata(numbers)[rows, columns].astype("f4"), masked_as)
        np.save(buffer := io.BytesIO(), answer)
        return buffer.getvalue()


def _bands(image):
    """A computed image is a list of (name, image, band, what masked pixels become)."""
    return [(band, image, band, 0.0) for band in image.bands] if isinstance(image, Image) else image


def _select(input, bandSelectors):
    if missing := [band for band in bandSelectors if band not in input.bands]:
        raise Refusal(400, f"Image.select: Band pattern '{missing[0]}' did not match any bands.")
    return replace(input, bands={band: input.bands[band] for band in bandSelectors})


def _property(image, name):
    return ({"system:index": image.id, "system:time_start": image.milliseconds} | image.properties).get(name)


def _projection(image):
    _, image, band, _ = _bands(image)[0]
    grid = image.grid_of(band)
    code = "SR-ORG:6974" if "sinu" in str(grid.crs) else str(grid.crs) if "EPSG" in str(grid.crs) else None
    return {"type": "Projection", "transform": grid.affine[:6]} | (
        {"crs": code} if code else {"wkt": grid.crs.wkt}
    )


def _touches(item, box):
    from shapely import box as rectangle
    from shapely.geometry import shape

    return (
        item.touches(box) if isinstance(item, Image) else shape(item["geometry"]).intersects(rectangle(*box))
    )


def _time(value):
    return int(np.datetime64(value, "ms").astype("int64"))


def _multiply(image1, image2):
    return replace(image1, bands={name: numbers * image2 for name, numbers in image1.bands.items()})


def _unmask(input, value, sameFootprint):
    assert sameFootprint is False
    return [(name, image, band, value) for name, image, band, _ in _bands(input)]


FUNCTIONS = {
    "AggregateFeatureCollection.array": lambda collection, property: [
        value for image in collection if (value := _property(image, property)) is not None
    ],
    "Collection.filter": lambda collection, filter: [item for item in collection if filter(item)],
    "Collection.first": lambda collection: collection[0],
    "Collection.map": lambda collection, baseAlgorithm: [baseAlgorithm(item) for item in collection],
    "DateRange": lambda start, end: (_time(start), _time(end)),
    "Feature": lambda geometry: geometry,
    "Filter.dateRangeContains": lambda leftValue, rightField: (
        lambda image: image.time is not None and leftValue[0] <= _property(image, rightField) < leftValue[1]
    ),
    "Filter.equals": lambda leftField, rightValue: lambda image: _property(image, leftField) == rightValue,
    "Filter.intersects": lambda leftField, rightValue: lambda item: _touches(item, rightValue),
    "Filter.listContains": lambda leftValue, rightField: (
        lambda image: _property(image, rightField) in leftValue
    ),
    "GeometryConstructors.Rectangle": lambda coordinates, **_: np.ravel(coordinates),
    "Image.bandNames": lambda image: list(image.bands),
    "Image.constant": lambda value: value,
    "Image.multiply": _multiply,
    "Image.projection": _projection,
    "Image.select": _select,
    "Image.toFloat": lambda value: value,
    "Image.unmask": _unmask,
    # In reverse, since a client may rely on the bands' names but not on their order.
    "ImageCollection.toBands": lambda collection: [
        (f"{image.id}_{band}", image, band, 0.0) for image in reversed(collection) for band in image.bands
    ],
}
