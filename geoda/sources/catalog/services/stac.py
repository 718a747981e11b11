"""Pixels from a STAC API. Links stay unsigned until the moment that they are read."""

import re
import threading
import time
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox
from pyproj.exceptions import ProjError

from geoda.core.errors import InputError
from geoda.formats.rasters.geometry import LONLAT, Bounds, extent, moved
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.blocks import Granule, overlaps
from geoda.sources.catalog.services.web_files import lattice_of_file, pixels_of, with_file

PAGE = 100  # items
TOKEN_MARGIN_S = 120
FILES_TRIED = 4  # for their grid, where the items do not state it
_AZURE_BLOB = re.compile(r"https://(\w+)\.blob\.core\.windows\.net/([^/]+)/")  # account and container

_tokens: dict[str, tuple[str, float]] = {}  # by the address that gave it: the token, and when it expires
_signing = threading.Lock()


@dataclass
class Stac:
    service: Service
    collection: str
    where: dict[str, str] = field(default_factory=dict)
    assets: tuple[str, ...] = ()  # the only ones that are kept of each item
    unless: dict[str, str] = field(default_factory=dict)

    @property
    def key(self) -> object:
        return [self.service.url, self.collection]

    def granules(self, bounds: Bounds, days: tuple[date, date] | None) -> list[Granule]:
        items = cache.remembered(
            [self.key, self.assets, bounds, days],
            days and days[1],
            lambda: self._search(bounds, days),
            keep=lambda found: bool(found or days) and not any(map(_comes_signed, found)),
        )
        return [
            Granule(item["id"], _time(item["properties"]), item)
            for item in items
            if item["assets"] and all(_matches(item, self.where)) and not any(_matches(item, self.unless))
        ]

    def lattice(self, granules: list[Granule], band: str) -> GeoBox:
        """The grid that most of the items are on."""
        holders = [granule for granule in granules if band in granule.details["assets"]]
        if not holders:
            raise InputError(f"No item of {self.collection} has the asset {band}. Correct its catalog entry.")
        commonest = Counter(map(_zone, holders)).most_common(1)[0][0]
        holders = [granule for granule in holders if _zone(granule) == commonest]
        if (stated := _stated_grid(holders[0], band)) is not None:
            return stated
        *others, last = holders[:: -(-len(holders) // FILES_TRIED)]
        for granule in others:
            with suppress(web.RemoteFileError):
                return self._lattice_of_file(granule, band)
        return self._lattice_of_file(last, band)

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        """Each file is placed by its own georeferencing, since an item's may be wrong."""
        numbers = np.full((len(granules), *block.shape), np.nan, "float32")
        bounds = moved(extent(block), block.crs, LONLAT)
        for layer, granule in zip(numbers, granules, strict=True):
            if band in granule.details["assets"] and _touches(granule, bounds):
                layer[:] = self._read(granule, band, partial(pixels_of, block))
                if isinstance(fill := _declared(granule, band, "nodata"), int | float):
                    layer[layer == fill] = np.nan
        return numbers

    def _search(self, bounds: Bounds, days: tuple[date, date] | None) -> list[dict[str, Any]]:
        from pystac import STACError, STACTypeError
        from pystac_client import Client
        from pystac_client.exceptions import APIError
        from pystac_client.stac_api_io import StacApiIO

        connection = StacApiIO(timeout=self.service.timeout_s, max_retries=web.retry_policy(self.service))

        def ask() -> list[dict[str, Any]]:
            client = Client.open(self.service.url, stac_io=connection, timeout=self.service.timeout_s)
            span = f"{days[0]}/{days[1]}" if days else None
            search = client.search(collections=[self.collection], bbox=bounds, datetime=span, limit=PAGE)
            return list({item["id"]: item for item in search.items_as_dicts()}.values())

        errors = (APIError, STACError, STACTypeError, OSError, ValueError)
        items = web.to_the_end(self.service, self.service.url, ask, *errors)
        for item in items:
            item["links"] = []
            item["assets"] = {name: asset for name, asset in item["assets"].items() if name in self.assets}
        return items

    def _lattice_of_file(self, granule: Granule, band: str) -> GeoBox:
        return lattice_of_file([self.key, granule.id, band], partial(self._read, granule, band))

    def _read(self, granule: Granule, band: str, reader: Any) -> Any:
        """Call `reader` with the open file."""
        link = granule.details["assets"][band]["href"]

        def read(token: str) -> Any:
            return with_file(f"{link.split('?')[0]}?{token}" if token else link, reader)

        return web.read_raster(self.service, link, read, partial(self._token, link))

    def _token(self, link: str, refused: str | None) -> str:
        """A token opens one container, and a collection's own need not hold its images: MODIS's does not."""
        if self.service.token_url is None:
            return ""
        scope = "/".join(blob.groups()) if (blob := _AZURE_BLOB.match(link)) else self.collection
        address = f"{self.service.token_url.rstrip('/')}/{scope}"
        with _signing:
            token, expires = _tokens.get(address, ("", 0.0))
            if token == refused or expires - time.time() < TOKEN_MARGIN_S:
                answer = web.get_json(self.service, address)
                try:
                    token, expires = (
                        answer["token"],
                        datetime.fromisoformat(answer["msft:expiry"]).timestamp(),
                    )
                except (KeyError, TypeError, ValueError):
                    raise web.failure(address, "it gave no token") from None
                _tokens[address] = token, expires
            return token


def declared_scaling(granule: Granule, band: str) -> tuple[float, float] | None:
    """The scale and offset that an item gives for an asset."""
    scale, offset = _declared(granule, band, "scale"), _declared(granule, band, "offset")
    return None if scale is None or offset is None else (scale, offset)


def _declared(granule: Granule, band: str, key: str) -> Any:
    asset = granule.details.get("assets", {}).get(band, {})
    return (asset.get("raster:bands") or [{}])[0].get(key, asset.get(f"raster:{key}"))


def _matches(item: dict[str, Any], properties: dict[str, str]) -> list[bool]:
    return [str(item["properties"].get(name)) == value for name, value in properties.items()]


def _stated_grid(granule: Granule, band: str) -> GeoBox | None:
    """None unless the item states a grid, and one that lies where its footprint does."""
    stated = granule.details["properties"] | granule.details["assets"][band]
    crs = f"EPSG:{code}" if (code := _zone(granule, band)).isdigit() else stated.get("proj:wkt2")
    try:
        grid = GeoBox(tuple(stated["proj:shape"]), Affine(*stated["proj:transform"][:6]), crs)
        return grid if crs and _touches(granule, moved(extent(grid), grid.crs, LONLAT)) else None
    except (KeyError, TypeError, ValueError, ProjError):
        return None


def _time(properties: dict[str, Any]) -> np.datetime64:
    stamp = datetime.fromisoformat(properties.get("start_datetime") or properties["datetime"])
    return np.datetime64(stamp.replace(tzinfo=None), "ms") - np.timedelta64(stamp.utcoffset() or 0, "ms")


def _zone(granule: Granule, band: str = "") -> str:
    properties = granule.details["properties"] | granule.details["assets"].get(band, {})
    return str(properties.get("proj:code") or properties.get("proj:epsg")).removeprefix("EPSG:")


def _touches(granule: Granule, bounds: Bounds) -> bool:
    box = granule.details.get("bbox") or []
    return len(box) != 4 or box[0] > box[2] or overlaps(tuple(box), bounds)


def _comes_signed(item: dict[str, Any]) -> bool:
    return any("?" in asset["href"] for asset in item["assets"].values())
