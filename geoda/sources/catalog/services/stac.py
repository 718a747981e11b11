"""Pixels from a STAC API. Links stay unsigned until the moment that they are read."""

import re
import threading
import time
from collections import Counter
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import partial
from typing import Any

import numpy as np
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.formats.rasters.geometry import LONLAT, Bounds, extent, moved
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.blocks import Granule, overlaps
from geoda.sources.catalog.services.web_files import lattice_of_file, with_file

PAGE = 100  # items
TOKEN_MARGIN_S = 120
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
        from odc.stac import parse_item

        holders = [granule for granule in granules if band in granule.details["assets"]]
        if not holders:
            raise InputError(f"No item of {self.collection} has the asset {band}. Correct its catalog entry.")
        commonest = Counter(map(_zone, holders)).most_common(1)[0][0]
        granule = next(granule for granule in holders if _zone(granule) == commonest)
        grids = parse_item(_item(granule, band, "")).geoboxes()
        return grids[0] if grids else self._lattice_of_file(granule, band)

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        from odc.stac import load

        def pixels(item: Any) -> np.ndarray:
            found = load([item], [band], geobox=block, dtype="float32", nodata=np.nan)
            return found[band].values[0]

        numbers = np.full((len(granules), *block.shape), np.nan, "float32")
        bounds = moved(extent(block), block.crs, LONLAT)
        for position, granule in enumerate(granules):
            if band in granule.details["assets"] and _touches(granule, bounds):
                numbers[position] = self._read(granule, band, pixels)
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
        def read(reader: Any) -> Any:
            return self._read(granule, band, lambda item: with_file(item.assets[band].href, reader))

        return lattice_of_file([self.key, granule.id, band], read)

    def _read(self, granule: Granule, band: str, reader: Any) -> Any:
        """Call `reader` with the item, signed."""
        link = granule.details["assets"][band]["href"]
        return web.read_raster(
            self.service, link, lambda token: reader(_item(granule, band, token)), partial(self._token, link)
        )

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
    asset = granule.details.get("assets", {}).get(band, {})
    stated = (asset.get("raster:bands") or [{}])[0]
    scale = stated.get("scale", asset.get("raster:scale"))
    offset = stated.get("offset", asset.get("raster:offset"))
    return None if scale is None or offset is None else (scale, offset)


def _matches(item: dict[str, Any], properties: dict[str, str]) -> list[bool]:
    return [str(item["properties"].get(name)) == value for name, value in properties.items()]


def _item(granule: Granule, band: str, token: str) -> Any:
    from pystac import Item

    asset = granule.details["assets"][band]
    if token:
        asset = asset | {"href": f"{asset['href'].split('?')[0]}?{token}"}
    return Item.from_dict(granule.details | {"assets": {band: asset}})


def _time(properties: dict[str, Any]) -> np.datetime64:
    stamp = datetime.fromisoformat(properties.get("start_datetime") or properties["datetime"])
    return np.datetime64(stamp.replace(tzinfo=None), "ms") - np.timedelta64(stamp.utcoffset() or 0, "ms")


def _zone(granule: Granule) -> str:
    properties = granule.details["properties"]
    return str(properties.get("proj:code") or properties.get("proj:epsg")).removeprefix("EPSG:")


def _touches(granule: Granule, bounds: Bounds) -> bool:
    box = granule.details.get("bbox") or []
    return len(box) != 4 or box[0] > box[2] or overlaps(tuple(box), bounds)


def _comes_signed(item: dict[str, Any]) -> bool:
    return any("?" in asset["href"] for asset in item["assets"].values())
