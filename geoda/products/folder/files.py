"""Every file of a run, built from its saved tiles."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.tiles import Chunks, Tile, tiles_of
from geoda.core.variables import QUALITY_MEANINGS, Quality
from geoda.products.colours import differs_by_crop
from geoda.products.folder.destination import RECORD
from geoda.products.maps import styles
from geoda.products.maps.stac import ITEM, stac_item
from geoda.products.report.page import write_report
from geoda.products.report.sowing_hint import sowing_hint
from geoda.products.result import SPREAD, Result, Variable
from geoda.products.run_json import build_record, json_bytes
from geoda.products.statistics import Survey, Surveys
from geoda.products.tables import rows as tables
from geoda.products.tables import spreadsheets
from geoda.tiles.store import TileStore

if TYPE_CHECKING:
    import pandas as pd

REPORT = "report.html"
ZONE_OUTLINES = "zone_outlines.gpkg"  # not zones.gpkg, which is often the name of the input
_CUBES = {"netcdf": "results.nc", "zarr": "results.zarr"}


def file_names(result: Result) -> list[str]:
    """Known before the run, so that a clash is too."""
    names = []
    if result.grid is not None:
        names += [result.map_path(v, suffix) for v in result.variables for suffix in ("tif", "qml")]
    for season in range(len(result.seasons)):
        own = [
            f"{name}.{suffix}" for name in tables.table_names(result, season) for suffix in ("csv", "csvt")
        ]
        if "fields" in tables.polygons_of(result):
            own += ["fields.gpkg", *(["fields.qml"] if _coloured_by(result, season) else [])]
        own += [ZONE_OUTLINES] if "zones" in tables.polygons_of(result) else []
        names += [result.path(season, name) for name in own]
    if result.job is not None:
        names += ["daily.csv"] if result.job.recipe.output.daily and result.grid is None else []
        names += dict.fromkeys(_CUBES[kind] for kind in result.job.recipe.output.formats)
    return [*names, REPORT, ITEM, RECORD]


def write_files(
    folder: Path,
    result: Result,
    store: TileStore,
    chunks: Chunks,
    workers: int,
    step: Callable[[], Any],
    more: Callable[[tables.Tables, dict[str, Any]], Iterable[Any]] | None = None,
) -> dict[str, Any]:
    """All but run.json, whose content is returned. `step` is called once for each variable.

    `more` may add files and amend the record, given the tables. It returns further sections of the report.
    """
    names, tiles = file_names(result), tiles_of(chunks)
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)

    if result.grid is not None:  # a run of fields need not wait for rasterio
        from geoda.products.maps.cog import small_gdal_cache, write_cog

    def saved(rows: range | None = None) -> Iterator[tuple[Tile, Any]]:
        return ((tile, store.read(tile, rows)) for tile in tiles)

    def write(variable: Variable) -> Survey:
        by_crop = {crop: Survey(variable, result.shape) for crop in _crops_to_tell_apart(result, variable)}

        def read() -> Iterator[tuple[Tile, Any]]:
            for tile, values in saved(variable.rows):
                if by_crop and values is not None:
                    crop = store.read(tile, result.in_season(variable.season)["crop"].rows)
                    for number, part in enumerate(by_crop.values(), 1):
                        part.add(tile, np.where(crop == number, values, np.nan))
                yield tile, values

        if result.grid is not None:
            threads = math.ceil(workers * len(variable.rows) / result.bands)  # its share of the work
            survey = write_cog(folder / result.map_path(variable), result, variable, read(), threads)
        else:
            survey = Survey(variable, result.shape)
            for tile, values in read():
                if values is not None:
                    survey.add(tile, values)
        survey.by_crop = by_crop
        step()
        return survey

    with small_gdal_cache() if result.grid is not None else nullcontext():
        pool = ThreadPoolExecutor(workers)
        try:
            building = pool.submit(
                tables.build_tables, result, saved() if tables.table_names(result, 0) else ()
            )
            longest_first = sorted(result.variables, key=lambda variable: -len(variable.rows))
            writing = {(v.season, v.name): pool.submit(write, v) for v in longest_first}
            surveys = {(v.season, v.name): writing[v.season, v.name].result() for v in result.variables}
            built = building.result()
        finally:
            pool.shutdown(cancel_futures=True)
    for survey in surveys.values() if result.grid is not None else ():
        (folder / result.map_path(survey.variable, "qml")).write_bytes(styles.raster_style(survey, surveys))
    for (season, name), table in built.items():
        spreadsheets.write_csv(folder / result.path(season, f"{name}.csv"), table)
        if name == "fields" and result.job is not None:
            _write_field_layer(folder, result, season, table, surveys)
        if name == "zones":
            by_crop = _columns_by_crop(built.get((season, "zones_by_crop")), result.in_season(season))
            shown = table.assign(**by_crop)
            _write_shapes(folder / result.path(season, ZONE_OUTLINES), result, season, name, shown)
    if "daily.csv" in names:
        with open(folder / "daily.csv", "wb") as file:
            file.write(spreadsheets.daily_header(tables.id_column(result, "fields"), result.forecast))
            file.writelines(map(store.daily_csv, tiles))
    for name in set(_CUBES.values()) & set(names):
        from geoda.products.maps.cubes import write_cube

        write_cube(folder / name, result, store, chunks)
    record = build_record(result, surveys, names)
    for place, warning in enumerate(record["warnings"]):
        if QUALITY_MEANINGS[Quality.GREEN_AT_SOWING] in warning:
            record["warnings"][place] = f"{warning} {sowing_hint(result, surveys)}".strip()
    sections = list(more(built, record)) if more else []
    (folder / ITEM).write_bytes(json_bytes(stac_item(result, surveys, record["files"], record["created"])))
    write_report(folder / REPORT, result, surveys, built, record, sections)
    return record


def _crops_to_tell_apart(result: Result, variable: Variable) -> list[str]:
    """In the order of their numbers. None, unless the variable is a layer's mean."""
    crop = result.in_season(variable.season).get("crop")
    if crop is None or variable.is_whole or variable.months or variable.name.endswith(tuple(SPREAD)):
        return []
    return crop.attrs.get("flag_meanings", "").split()


def _coloured_by(result: Result, season: int) -> str | None:
    """The column that the fields' style shows. Points get no style."""
    names = [name for name, v in result.in_season(season).items() if not (v.months or v.is_whole)]
    is_points = tables.polygons_of(result)["fields"].geom_type.str.contains("Point").any()
    return names[0] if names and not is_points else None


def _columns_by_crop(rows: pd.DataFrame | None, variables: dict[str, Variable]) -> dict[str, pd.Series]:
    """`maize_yield` and the like, since a zone's own `yield` is a mean over all its crops."""
    groups = () if rows is None else rows.groupby("crop")
    names = [name for name in variables if differs_by_crop(name)]
    return {f"{crop}_{name}": own[name] for crop, own in groups for name in names if name in own}


def _write_shapes(path: Path, result: Result, season: int, kind: str, table: pd.DataFrame) -> None:
    about = {name: f"{v.meaning} [{v.unit}]" for name, v in result.in_season(season).items() if name in table}
    spreadsheets.write_geopackage(path, table, tables.polygons_of(result)[kind], about)


def _write_field_layer(
    folder: Path, result: Result, season: int, table: pd.DataFrame, surveys: Surveys
) -> None:
    _write_shapes(folder / result.path(season, "fields.gpkg"), result, season, "fields", table)
    if name := _coloured_by(result, season):
        style = styles.field_style(surveys[season, name], table[name].to_numpy())
        (folder / result.path(season, "fields.qml")).write_bytes(style)
