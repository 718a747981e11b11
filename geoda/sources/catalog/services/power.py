"""Daily weather from NASA POWER, which answers for one point at a time: here, a cell of its grid."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
from affine import Affine
from odc.geo.geobox import GeoBox

from geoda.core.units import conversion
from geoda.formats.rasters.geometry import Bounds, extent
from geoda.sources.catalog.schema import Service
from geoda.sources.catalog.services import cache, web
from geoda.sources.catalog.services.blocks import Granule

CELL = Affine(0.625, 0, -180.3125, 0, -0.5, 90.25)  # MERRA-2's grid, in degrees
RADIATION = "ALLSKY_SFC_SW_DWN"  # the one parameter whose unit varies
ELEVATION = "elevation"  # no parameter, but the third coordinate of each answer
_INSET = 0.03  # degrees from the edge of a cell


@dataclass
class Power:
    service: Service
    collection: str
    parameters: tuple[str, ...]  # one request brings them all
    span: tuple[date, date] = (date.min, date.min)  # and all their days
    region: Bounds = (-180.0, -90.0, 180.0, 90.0)

    @property
    def key(self) -> object:
        return [self.service.url, self.collection, self.region]

    def granules(self, bounds: Bounds, days: tuple[date, date] | None) -> list[Granule]:
        assert days is not None
        listed = np.arange(np.datetime64(days[0]), np.datetime64(days[1]) + 1)
        return [Granule(str(day).replace("-", ""), day.astype("datetime64[ms]")) for day in listed]

    def lattice(self, granules: list[Granule], band: str) -> GeoBox:
        return GeoBox((1, 1), CELL, "EPSG:4326")

    def fetch(self, granules: list[Granule], band: str, block: GeoBox) -> np.ndarray:
        answer = self._point(*self._place_in(block))  # a block is one cell
        values = [answer[band].get("" if band == ELEVATION else granule.id) for granule in granules]
        return np.array(values, "float32")[:, None, None]

    def _place_in(self, cell: GeoBox) -> tuple[float, float]:
        """Radiation has cells of its own, of whole degrees. This point is in the one that the region is."""
        edges, place = extent(cell), []
        for axis in (0, 1):
            low, high = edges[axis] + _INSET, edges[axis + 2] - _INSET
            middle = np.clip(self.region[axis::2], low, high).mean()
            place.append(float(np.clip(np.floor(middle) + 0.5, low, high)))
        return place[0], place[1]

    def _point(self, longitude: float, latitude: float) -> dict[str, dict[str, float]]:
        address = f"{self.service.url.rstrip('/')}/{self.collection}"
        names = [name for name in self.parameters if name != ELEVATION]
        query = {
            "parameters": ",".join(names),
            "community": "AG",
            "longitude": round((longitude + 180) % 360 - 180, 4),
            "latitude": round(latitude, 4),
            "start": f"{self.span[0]:%Y%m%d}",
            "end": f"{self.span[1]:%Y%m%d}",
            "time-standard": "LST",
            "format": "JSON",
        }

        def ask() -> dict[str, dict[str, float]]:
            with web.slot(self.service):
                answer = web.get_json(self.service, address, query)
            try:
                return {name: _series(answer, name) for name in names} | {ELEVATION: _elevation(answer)}
            except (KeyError, TypeError, AttributeError) as error:
                raise web.failure(address, f"{error} is missing from its answer") from None

        return cache.remembered([address, query, ELEVATION], self.span[1], ask)


def _elevation(answer: dict[str, Any]) -> dict[str, float]:
    """The cell's mean height in m, as a series of one value without a day."""
    place = (answer.get("geometry") or {}).get("coordinates", [])
    return {"": place[2]} if len(place) > 2 else {}


def _series(answer: dict[str, Any], name: str) -> dict[str, float]:
    factor = conversion("srad", answer["parameters"][name]["units"], name)[0] if name == RADIATION else 1.0
    fill = answer.get("header", {}).get("fill_value", -999)
    days = answer["properties"]["parameter"][name]
    return {day: value * factor for day, value in days.items() if value not in (fill, None)}
