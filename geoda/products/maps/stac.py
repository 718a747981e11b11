"""A STAC item for a run, so that catalogs can index it. Its links are relative to the output folder."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from datetime import datetime
from typing import Any
from urllib.parse import quote

import pystac
from pystac.extensions.raster import DataType, NoDataStrings, RasterBand, RasterExtension, Statistics

from geoda.formats.rasters import geometry
from geoda.products.result import Result, file_name
from geoda.products.statistics import WHOLE_NODATA, Survey, Surveys

_KINDS = {
    "tif": (pystac.MediaType.COG, "data"),
    "csv": ("text/csv", "data"),
    "gpkg": (pystac.MediaType.GEOPACKAGE, "data"),
    "nc": ("application/netcdf", "data"),
    "zarr": ("application/vnd+zarr", "data"),
    "html": (pystac.MediaType.HTML, "overview"),
    "json": (pystac.MediaType.JSON, "metadata"),
}
# These stay as they are whichever pystac is installed, since readers rely on `proj:epsg`.
_VERSION, _PROJECTION = "1.0.0", "https://stac-extensions.github.io/projection/v1.1.0/schema.json"
ITEM = "stac.json"


def stac_item(result: Result, surveys: Surveys, files: Sequence[str], created: str) -> dict[str, Any]:
    properties = {"title": result.title, "created": created, "geoda:forecast": result.forecast}
    item = pystac.Item(
        file_name(result.title), properties=properties, **_footprint(result), **_period(result, created)
    )
    for name in files:
        if (kind := _KINDS.get(name.rpartition(".")[2])) and name != ITEM:
            asset = pystac.Asset(f"./{quote(name)}", media_type=kind[0], roles=[kind[1]])
            item.add_asset(name.removesuffix(".tif"), asset)
    if (grid := result.grid) is not None:
        assert grid.crs is not None
        item.stac_extensions.append(_PROJECTION)
        item.properties |= {"proj:epsg": grid.crs.epsg, "proj:shape": result.shape}
        item.properties |= {"proj:transform": tuple(grid.affine)[:6]}
        item.properties |= {} if grid.crs.epsg else {"proj:wkt2": grid.crs.wkt}
        for (season, name), survey in surveys.items():
            asset = item.assets[result.path(season, name)]
            asset.title = survey.variable.meaning
            RasterExtension.ext(asset, add_if_missing=True).bands = _bands(survey)
    return item.to_dict(include_self_link=False, transform_hrefs=False) | {"stac_version": _VERSION}


def _bands(survey: Survey) -> list[RasterBand]:
    variable = survey.variable
    kind, nodata = (
        (DataType.UINT16, WHOLE_NODATA) if variable.is_whole else (DataType.FLOAT32, NoDataStrings.NAN)
    )
    found = (survey.statistics(band) for band in range(len(variable.rows)))
    return [
        RasterBand.create(
            nodata, data_type=kind, unit=variable.unit, statistics=Statistics({**each}) if each else None
        )
        for each in found
    ]


def _period(result: Result, created: str) -> dict[str, Any]:
    """The months that the seasons span."""
    months = sorted(month for v in result.variables if v.name.endswith("_monthly") for month in v.months)
    if result.job and not months:
        seasons = [season for site in result.job.scene.typical_sites() for season in site.seasons]
        days = [day for season in seasons for day in (season.sowing, season.harvest) if day]
        days += [dates[-1] for dates in result.job.scene.dates.values() if len(dates)]
        months = sorted(str(day)[:7] for day in days)
    if not months:
        return {"datetime": datetime.fromisoformat(created)}
    last_day = calendar.monthrange(*map(int, months[-1].split("-")))[1]  # type: ignore[arg-type]
    return {
        "datetime": None,
        "start_datetime": datetime.fromisoformat(f"{months[0]}-01T00:00:00Z"),
        "end_datetime": datetime.fromisoformat(f"{months[-1]}-{last_day}T23:59:59Z"),
    }


def _footprint(result: Result) -> dict[str, Any]:
    if result.grid is not None:
        bounds = geometry.moved(geometry.extent(result.grid), str(result.grid.crs), geometry.LONLAT)
    elif result.job is not None:
        fields = result.job.fields.loc[result.field_ids]
        bounds = geometry.moved(tuple(fields.total_bounds), str(fields.crs), geometry.LONLAT)
    else:
        return {"geometry": None, "bbox": None}
    west, south, east, north = map(float, bounds)
    west, east = (lon - 360 if lon > 180 else lon for lon in (west, east))
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]  # across the date line
    parts = [[[[w, south], [e, south], [e, north], [w, north], [w, south]]] for w, e in spans]
    shape = {"type": "Polygon", "coordinates": parts[0]} if len(parts) == 1 else {}
    return {
        "geometry": shape or {"type": "MultiPolygon", "coordinates": parts},
        "bbox": [west, south, east, north],
    }
