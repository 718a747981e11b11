"""A STAC item for a run, so that catalogs can index it. Its links are relative to the output folder."""

from __future__ import annotations

import calendar
from collections.abc import Sequence
from typing import Any
from urllib.parse import quote

from geoda.formats.rasters import geometry
from geoda.products.maps.cog import WHOLE_NODATA
from geoda.products.result import Result, file_name
from geoda.products.statistics import Survey, Surveys

_KINDS = {
    "tif": ("image/tiff; application=geotiff; profile=cloud-optimized", "data"),
    "csv": ("text/csv", "data"),
    "gpkg": ("application/geopackage+sqlite3", "data"),
    "nc": ("application/netcdf", "data"),
    "zarr": ("application/vnd+zarr", "data"),
    "html": ("text/html", "overview"),
    "json": ("application/json", "metadata"),
}
_EXTENSIONS = [
    "https://stac-extensions.github.io/projection/v1.1.0/schema.json",
    "https://stac-extensions.github.io/raster/v1.1.0/schema.json",
]
ITEM = "stac.json"


def stac_item(result: Result, surveys: Surveys, files: Sequence[str], created: str) -> dict[str, Any]:
    properties: dict[str, Any] = {"title": result.title, "created": created, **_period(result, created)}
    properties["geoda:forecast"] = result.forecast
    assets: dict[str, dict[str, Any]] = {}
    for name in files:
        if (kind := _KINDS.get(name.rpartition(".")[2])) and name != ITEM:
            assets[name.removesuffix(".tif")] = {
                "href": f"./{quote(name)}",
                "type": kind[0],
                "roles": [kind[1]],
            }
    if (grid := result.grid) is not None:
        assert grid.crs is not None
        properties |= {"proj:epsg": grid.crs.epsg} | ({} if grid.crs.epsg else {"proj:wkt2": grid.crs.wkt})
        properties |= {"proj:shape": result.shape, "proj:transform": tuple(grid.affine)[:6]}
        for (season, name), survey in surveys.items():
            assets[result.path(season, name)] |= {
                "title": survey.variable.meaning,
                "raster:bands": _bands(survey),
            }
    return {
        "type": "Feature",
        "stac_version": "1.0.0",
        "stac_extensions": _EXTENSIONS if grid is not None else [],
        "id": file_name(result.title),
        **_footprint(result),
        "properties": properties,
        "links": [],
        "assets": assets,
    }


def _bands(survey: Survey) -> list[dict[str, Any]]:
    variable = survey.variable
    kind, nodata = ("uint16", WHOLE_NODATA) if variable.is_whole else ("float32", "nan")
    bands = [{"data_type": kind, "nodata": nodata, "unit": variable.unit} for _ in variable.rows]
    return [band | ({"statistics": s} if (s := survey.statistics(i)) else {}) for i, band in enumerate(bands)]


def _period(result: Result, created: str) -> dict[str, Any]:
    """The months that the seasons span."""
    months = sorted(month for variable in result.variables for month in variable.months)
    if result.job and not months:
        seasons = [season for site in result.job.scene.typical_sites() for season in site.seasons]
        days = [day for season in seasons for day in (season.sowing, season.harvest) if day]
        days += [dates[-1] for dates in result.job.scene.dates.values() if len(dates)]
        months = sorted(str(day)[:7] for day in days)
    if not months:
        return {"datetime": created}
    last_day = calendar.monthrange(*map(int, months[-1].split("-")))[1]  # type: ignore[arg-type]
    return {
        "datetime": None,
        "start_datetime": f"{months[0]}-01T00:00:00Z",
        "end_datetime": f"{months[-1]}-{last_day}T23:59:59Z",
    }


def _footprint(result: Result) -> dict[str, Any]:
    if result.grid is not None:
        bounds = geometry.moved(geometry.extent(result.grid), str(result.grid.crs), geometry.LONLAT)
    elif result.job is not None:
        fields = result.job.fields.loc[result.field_ids]
        bounds = geometry.moved(tuple(fields.total_bounds), str(fields.crs), geometry.LONLAT)
    else:
        return {"geometry": None}
    west, south, east, north = map(float, bounds)
    west, east = (lon - 360 if lon > 180 else lon for lon in (west, east))
    spans = [(west, east)] if west <= east else [(west, 180.0), (-180.0, east)]  # across the date line
    parts = [[[[w, south], [e, south], [e, north], [w, north], [w, south]]] for w, e in spans]
    shape = {"type": "Polygon", "coordinates": parts[0]} if len(parts) == 1 else {}
    return {
        "geometry": shape or {"type": "MultiPolygon", "coordinates": parts},
        "bbox": [west, south, east, north],
    }
