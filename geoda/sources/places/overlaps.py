"""Ground that several fields claim in one season."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoda.core.errors import Doubt, listing
from geoda.formats.tables.columns import COLUMNS, matches
from geoda.sources.places.years import field_years

_SAME_SEASON_DAYS = 90  # between sowings; more is a second crop
_SLIVER = 0.02  # of the smaller field


def own_ground(fields: gpd.GeoDataFrame) -> gpd.GeoSeries:
    """Each field without what a smaller field of its season covers, so that totals count ground once."""
    shapes = fields.geometry.to_numpy()
    own = shapes.copy()
    for larger, smaller in zip(*_pairs(fields), strict=True):
        own[larger] = shapely.difference(own[larger], shapes[smaller])
    return gpd.GeoSeries(own, index=fields.index, crs=fields.crs)


def overlap_doubts(fields: gpd.GeoDataFrame, name: str) -> list[str]:
    larger, smaller = _pairs(fields)
    shapes = fields.geometry.to_numpy()
    shared = shapely.area(shapely.intersection(shapes[larger], shapes[smaller]))
    wide = shared > _SLIVER * shapely.area(shapes[smaller])
    if not wide.any():
        return []
    pairs = (
        f"{a} with {b}" for a, b in zip(fields.index[larger[wide]], fields.index[smaller[wide]], strict=True)
    )
    return [
        Doubt(
            f"{name}: fields overlap: {listing(pairs, 3)}. Zones count that ground once, for the smaller "
            "field, but a sum of the fields' own totals counts it twice. Trim the outlines, or use `only`."
        )
    ]


def _pairs(fields: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The positions of the larger and the smaller of each two that overlap. Of equals, the first wins."""
    shapes = fields.geometry.to_numpy()
    areas = shapely.area(shapes)
    polygons = np.where(areas > 0, shapes, None)
    rank = np.argsort(np.argsort(areas, kind="stable"))
    larger, smaller = shapely.STRtree(polygons).query(polygons)
    years, sown = field_years(fields), _sowings(fields)
    keep = (rank[larger] > rank[smaller]) & (years[larger] == years[smaller])
    keep &= ~(np.abs(sown[larger] - sown[smaller]) > np.timedelta64(_SAME_SEASON_DAYS, "D"))
    larger, smaller = larger[keep], smaller[keep]
    keep = shapely.relate_pattern(shapes[larger], shapes[smaller], "T********")  # their insides meet
    return larger[keep], smaller[keep]


def _sowings(fields: gpd.GeoDataFrame) -> np.ndarray:
    found = matches(COLUMNS["sowing"], [str(header) for header in fields.columns])
    texts = fields.iloc[:, found[0].position] if found else pd.Series(None, fields.index, object)
    days = pd.to_datetime(texts, errors="coerce", format="mixed", utc=True)
    return days.dt.tz_localize(None).to_numpy("datetime64[D]")
