"""Pair a season's totals with measurements of fields, zones, points or a raster."""

from typing import Any

import geopandas
import numpy as np
import pandas as pd
from odc.geo.geobox import GeoBox

from geoda.core.errors import InputError
from geoda.core.variables import LAYERS
from geoda.formats.rasters.coverage import polygon_moments
from geoda.formats.rasters.geometry import LONLAT, cells_within, extent, moved, pixel_metres
from geoda.formats.rasters.stack import Stack
from geoda.recipe.source import Source
from geoda.sources.dispatch import open_stack
from geoda.studies.evaluation import places
from geoda.studies.evaluation.measurements import DATE_LAYERS, MeasuredFile, to_metric
from geoda.studies.evaluation.results import STATISTICS, Results

_TILE = 1024


def pair_rows(
    table: pd.DataFrame, layer: str, results: Results, name: str, notes: list[str]
) -> tuple[pd.DataFrame, str]:
    """Rows of `measured` beside `STATISTICS`, and the word for what a row is."""
    table = table[table[layer].notna()].rename(columns={layer: "measured"})
    located = table[table.geometry.notna()] if "geometry" in table else table[:0]
    if layer == "yield" and places.is_monitor(located):
        table = located = places.without_outliers(located, results, name, notes)
        if results.by_pixel:
            numbers = places.pixel_numbers(table, _maps(results, layer)["predicted"])
            table = geopandas.GeoDataFrame(_means(table, numbers), crs=table.crs)
            return _on_maps(table, layer, results), "pixels"
        table = table.assign(id=places.fields_under(table, results).fillna(table.get("id", "")).astype(str))
    samples = len(located) and results.by_pixel and ("id" not in table or table["id"].duplicated().any())
    pairs, what = (None, "") if samples else _by_id(table, layer, results)
    if pairs is None and len(located) and results.by_pixel:
        pairs, what = (
            _on_maps(located, layer, results),
            "points" if (located.geom_type == "Point").all() else "polygons",
        )
    elif pairs is None:
        if (fields := results.table("fields")) is None:
            raise places.no_match(table, None, name)
        pairs, what = (
            _joined(table, places.field_ids(table, fields["id"], results, name), fields, layer),
            "fields",
        )
    if layer in DATE_LAYERS and pairs["measured"].dtype.kind == "M":  # the run counts on past New Year
        day = pairs["measured"].dt.day_of_year
        pairs["measured"] = day + 365 * ((pairs["predicted"] - day) / 365).round()
    return pairs, what


def pair_raster(request: MeasuredFile, layer: str, results: Results) -> tuple[pd.DataFrame, str, str | None]:
    """On the coarser of the two grids, or by field; with the raster's unit, if it is stated."""
    stack: Any = open_stack(Source(path=request.path, band=request.column), "map")
    unit = request.units or stack.mosaic.parts[0].piece.encoding.unit
    if results.by_pixel:
        maps = _maps(results, layer)
        grids = sorted((maps["predicted"].grid, stack.grid), key=pixel_metres)
        fine, coarse = (
            grids
            if pixel_metres(grids[1]) > 1.01 * pixel_metres(grids[0])
            else (stack.grid, maps["predicted"].grid)
        )
        cells = cells_within(coarse, moved(extent(fine), fine.crs, LONLAT))
        if cells is None:
            raise InputError(f"{request.path} does not overlap the run. Check its CRS.")
        pairs, what = _named_crops(_pixels(coarse[cells], maps | {"measured": stack}), results), "pixels"
    else:
        shapes, fields = results.shapes(), results.table("fields")
        if shapes is None or fields is None:
            raise InputError(
                f"{results.folder} has no field outlines to lay over {request.path}. Use a table."
            )
        means = polygon_moments(
            shapes.to_frame("geometry"), stack.grid, lambda onto: _measured(stack, onto), 1
        ).mean[0]
        table = pd.DataFrame({"measured": means, "id": shapes.index})
        pairs, what = _joined(table, table["id"], fields, layer), "fields"
    pairs["measured"] *= to_metric(LAYERS[layer].unit, unit, layer) if unit else 1
    return pairs, what, unit


def _by_id(table: pd.DataFrame, layer: str, results: Results) -> tuple[pd.DataFrame | None, str]:
    """Against the fields or the zones, whichever know more of the ids."""
    best: tuple[pd.DataFrame | None, str] = (None, "")
    most = 0
    for kind in ("fields", "zones") if "id" in table else ():
        own = results.table(kind)
        if own is not None and (ids := places.matched_ids(table["id"], own["id"])).count() > most:
            best, most = (_joined(table, ids, own, layer), kind), ids.count()
            if kind == "zones" and "crop" in table and (split := results.table("zones_by_crop")) is not None:
                best = _joined_by_crop(table, ids, split, layer), "zones"
    return best


def _joined(table: pd.DataFrame, ids: pd.Series, own: pd.DataFrame, layer: str) -> pd.DataFrame:
    """Replicates are averaged. Rows that match nothing stay, with no prediction, to be counted."""
    pairs = _means(table, ids.fillna("?" + table.get("id", pd.Series("", table.index))))
    own = own.set_index("id").reindex(pairs.index)
    if "crop" in own:
        pairs["crop"] = own["crop"]
    return pairs.assign(**{column: own.get(layer + ending, np.nan) for column, ending in STATISTICS.items()})


def _joined_by_crop(table: pd.DataFrame, ids: pd.Series, own: pd.DataFrame, layer: str) -> pd.DataFrame:
    from geoda.model.crops import canonical_name

    keys = ids + " " + table["crop"].map(canonical_name)
    return _joined(table, keys, own.assign(id=own["id"] + " " + own["crop"]), layer)


def _means(table: pd.DataFrame, keys: pd.Series) -> pd.DataFrame:
    ways = {"measured": "mean", "moisture": "mean", "crop": "first", "geometry": "first"}
    return pd.DataFrame(table).groupby(keys.to_numpy()).agg({k: way for k, way in ways.items() if k in table})


def _maps(results: Results, layer: str) -> dict[str, Stack]:
    names = {column: layer + ending for column, ending in STATISTICS.items()} | {"crop_code": "crop"}
    return {column: stack for column, name in names.items() if (stack := results.map(name))}


def _on_maps(table: geopandas.GeoDataFrame, layer: str, results: Results) -> pd.DataFrame:
    maps = _maps(results, layer)

    def read(onto: GeoBox) -> np.ndarray:
        return np.concatenate([stack.read(onto) for stack in maps.values()])

    means = polygon_moments(table, maps["predicted"].grid, read, len(maps)).mean
    return _named_crops(pd.DataFrame(table).assign(**dict(zip(maps, means, strict=True))), results)


def _named_crops(pairs: pd.DataFrame, results: Results) -> pd.DataFrame:
    if "crop_code" in pairs and "crop" not in pairs:
        pairs["crop"] = results.crop_names(pairs["crop_code"].to_numpy())
    return pairs


def _pixels(grid: GeoBox, stacks: dict[str, Stack]) -> pd.DataFrame:
    parts = []
    for top in range(0, grid.height, _TILE):
        for left in range(0, grid.width, _TILE):
            tile = grid[top : min(top + _TILE, grid.height), left : min(left + _TILE, grid.width)]
            values = {name: stack.read(tile, "average").ravel() for name, stack in stacks.items()}
            seen = (values["measured"] >= 0) & np.isfinite(values["predicted"])
            parts.append(pd.DataFrame({name: column[seen] for name, column in values.items()}))
    return pd.concat(parts, ignore_index=True)


def _measured(stack: Stack, onto: GeoBox) -> np.ndarray:
    values = stack.read(onto)
    return np.where(values >= 0, values, np.nan)
