"""Fields, zones and regions: vector files, or tables of points."""

import io
import os
import re
import warnings
import zipfile
from collections.abc import Sequence
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geoda.core.encoding import decode
from geoda.core.errors import InputError, listing, suggestion
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.columns import COLUMNS, ID, Column, matches
from geoda.formats.tables.files import find_paths, open_sheets, source_name
from geoda.formats.tables.read import header_score, refuse_keys, require_values, standardise
from geoda.formats.tables.sheet import Sheet, from_memory
from geoda.recipe.schema import Polygons
from geoda.sources.places.repair import repaired

LONLAT = "EPSG:4326"
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods", ".gz")
_WKT = Column("geometry", "wkt geom", "text")
_ANY_ID = Column("field", f"{ID.aliases} geoid fips name zone zone_id", "text")
_WIDEST_ACROSS = 30.0  # degrees, of what lies across the antimeridian
_EVERYWHERE = Window()


def read_polygons(
    source: Polygons, notes: list[str] | None = None, window: Window = _EVERYWHERE
) -> gpd.GeoDataFrame:
    """Valid shapes with their attributes as text, indexed by id, in the file's order and CRS."""
    return read_features(source, (), [] if notes is None else notes, window)[0]


def read_features(
    source: Polygons,
    wanted: Sequence[Column],
    notes: list[str],
    window: Window = _EVERYWHERE,
    need_ids: bool = True,
) -> tuple[gpd.GeoDataFrame, pd.DataFrame]:
    """The shapes, and those of the wanted columns that the file has, in standard units."""
    refuse_keys(source, "product", "band", "mask", "scale", "offset", "period", "skip_unreadable")
    if source.catalog:
        from geoda.sources.catalog import entry, open_zones

        update = {"data": open_zones(source, window), "id": source.id or entry(source.catalog).id}
        source = source.model_copy(update=update)
    if _is_table(source):
        sheet, attributes, shapes = _read_points(source, wanted, notes)
    else:
        layer = _read_layer(source)
        sheet = from_memory(source_name(source), layer.drop(columns=layer.geometry.name))
        sheet.row_word = "feature"
        attributes, shapes = standardise(sheet, source, wanted, (), None, notes), layer.geometry
    ids = _ids(sheet, source, notes) if need_ids or source.only else pd.RangeIndex(len(shapes)).astype(str)
    texts = sheet.cells.set_axis(sheet.header, axis=1).set_axis(ids)
    texts = texts.loc[:, ~texts.columns.duplicated() & ~texts.columns.isin([ids.name, "geometry", ""])]
    features = gpd.GeoDataFrame(texts, geometry=shapely.force_2d(shapes.to_numpy()), crs=shapes.crs)
    keep = _selected(features, source, sheet) & ~_repeats(features, sheet, source)
    features = repaired(_with_true_crs(features[keep], sheet.name), sheet.name, notes)
    return features, attributes.set_axis(ids)[keep].loc[features.index]


def positions(features: gpd.GeoDataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The longitude and latitude of a point within each shape."""
    points = features.representative_point().to_crs(LONLAT)
    return points.x.to_numpy(), points.y.to_numpy()


def in_one_piece(shapes: np.ndarray) -> np.ndarray:
    """Shapes in degrees, with longitudes counted on past 180 if they lie close together across it."""
    moved = shapely.transform(shapes, lambda points: points + np.where(points[:, :1] < 0, [360, 0], 0))
    (west, _, east, _), (left, _, right, _) = shapely.total_bounds(shapes), shapely.total_bounds(moved)
    return moved if east - west > 180 and 0 < right - left <= _WIDEST_ACROSS else shapes


def _is_table(source: Polygons) -> bool:
    if source.data is not None:
        return isinstance(source.data, pd.DataFrame) and not isinstance(source.data, gpd.GeoDataFrame)
    return source_name(source).lower().endswith(_TABLE_SUFFIXES)


def _read_points(
    source: Polygons, wanted: Sequence[Column], notes: list[str]
) -> tuple[Sheet, pd.DataFrame, gpd.GeoSeries]:
    refuse_keys(source, "layer")
    columns = [COLUMNS["lat"], COLUMNS["lon"], _WKT, *wanted]
    sheet, *others = open_sheets(
        source, header_score(source, [*columns, Column(source.id or "field")]), notes
    )
    if others:
        raise InputError(f"{source_name(source)} matches several files. Name one.")
    has_shapes = bool(matches(_WKT, sheet.header))
    table = standardise(sheet, source, columns, () if has_shapes else ("lat", "lon"), None, notes)
    if has_shapes:
        shapes = shapely.from_wkt(table.pop("geometry").to_numpy(object), on_invalid="ignore")
    else:
        require_values(pd.concat([table], keys=[sheet.name]), "lat", "lon")
        shapes = shapely.points(np.where(table["lon"] > 180, table["lon"] - 360, table["lon"]), table["lat"])
    return sheet, table, gpd.GeoSeries(shapes, crs=LONLAT)


def _read_layer(source: Polygons) -> gpd.GeoDataFrame:
    name, data = source_name(source), source.data
    if isinstance(data, shapely.Geometry):
        return gpd.GeoDataFrame(geometry=[data], crs=LONLAT)
    if isinstance(data, gpd.GeoSeries | gpd.GeoDataFrame):
        return data if isinstance(data, gpd.GeoDataFrame) else gpd.GeoDataFrame(geometry=data)
    if source.path is None:
        raise InputError(f"{name} holds no shapes. Give a vector file or a GeoDataFrame.")
    refuse_keys(source, "sheet")
    path, *others = find_paths(source.path)
    if others:
        raise InputError(f"{name} matches several files. Name one.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL's remarks on ids, rings and measures; all are checked here
            if content := _recoded_geojson(path):
                return gpd.read_file(io.BytesIO(content), on_invalid="fix")
            layers = [gpd.read_file(at, layer=layer, on_invalid="fix") for at, layer in _layers(path, source)]
    except InputError:
        raise
    except (RuntimeError, OSError, ValueError, zipfile.BadZipFile, shapely.errors.ShapelyError):
        raise InputError(
            f"{name} cannot be read as shapes. Use GeoPackage, GeoJSON, KML, or a shapefile with its "
            ".shx, .dbf and .prj files beside it."
        ) from None
    return pd.concat(layers, ignore_index=True)


def _recoded_geojson(path: str) -> bytes | None:
    """As UTF-8, which alone GDAL reads, if it was saved in another encoding."""
    if not (path.lower().endswith((".geojson", ".json")) and os.path.isfile(path)):
        return None
    content = Path(path).read_bytes()
    try:
        content.decode()
    except UnicodeDecodeError:
        return decode(content).encode()
    return None


def _layers(path: str, source: Polygons) -> list[tuple[str, str]]:
    """The path and name of the layer to read. KML's layers are only folders, so all are read."""
    name, places = source_name(source), [path]
    if path.lower().endswith(".zip") and os.path.isfile(path):
        with zipfile.ZipFile(path) as archive:
            inside = [
                n for n in archive.namelist() if re.search(r"(?i)(^|/)[^./][^/]*\.(shp|gpkg|geojson|kml)$", n)
            ]
        places = [f"/vsizip/{{{path}}}/{member}" for member in inside]
    found = {
        layer: place
        for place in places
        for layer, shape in gpd.list_layers(place).itertuples(index=False)
        if isinstance(shape, str)
    }
    if source.layer:
        if not (chosen := [layer for layer in found if layer.lower() == source.layer.lower()]):
            raise InputError(f"{name} has no layer `{source.layer}`. {suggestion(source.layer, found)}")
    elif not (chosen := list(found)):
        raise InputError(f"{name} holds no shapes. Name a vector file.")
    elif len(chosen) > 1 and not name.lower().endswith((".kml", ".kmz")):
        raise InputError(f"{name} has several layers: {listing(found)}. Choose one with `layer`.")
    return [(found[layer], layer) for layer in chosen]


def _ids(sheet: Sheet, source: Polygons, notes: list[str]) -> pd.Index:
    if source.id:
        same = [n for n, header in enumerate(sheet.header) if header == source.id]
        places = same or [match.position for match in matches(Column(source.id), sheet.header)]
        if not places:
            raise InputError(
                f"{sheet.name} has no column `{source.id}`. {suggestion(source.id, sheet.header)}"
            )
    else:
        places = [m.position for m in matches(_ANY_ID, sheet.header) if sheet.cells[m.position].all()]
    if not places:
        if len(sheet.cells) > 1:
            notes.append(f"{sheet.name}: no `id` is set, so its shapes are numbered from 1.")
        return pd.Index([str(n + 1) for n in range(len(sheet.cells))], name="field")
    ids = sheet.cells[places[0]]
    if (ids == "").any():
        raise InputError(
            f"{sheet.at(ids.index[ids == ''][0])}: `{sheet.header[places[0]]}` is empty. "
            "Fill it in, or choose another column with `id`."
        )
    return pd.Index(ids, name=source.id or sheet.header[places[0]], dtype=str)


def _selected(features: gpd.GeoDataFrame, source: Polygons, sheet: Sheet) -> np.ndarray:
    for name in source.only or ():
        if name not in features.index:
            raise InputError(
                f"{sheet.name} has no id `{name}` for `only`. {suggestion(name, features.index)}"
            )
    return features.index.isin(source.only) if source.only else np.ones(len(features), bool)


def _repeats(features: gpd.GeoDataFrame, sheet: Sheet, source: Polygons) -> np.ndarray:
    """Rows that are exact copies. Other rows under one id could be one field or two, and are refused."""
    if features.index.is_unique:
        return np.zeros(len(features), bool)
    copies = features.to_wkb().reset_index(allow_duplicates=True).duplicated().to_numpy()
    ids = features.index[~copies & _selected(features, source, sheet)]
    if not ids.is_unique:
        raise InputError(
            f"{sheet.name}: `{ids.name}` is repeated: {listing(ids[ids.duplicated()].unique(), 5)}. Choose a "
            "column of unique names with `id`, or dissolve the parts of each into one multi-part shape."
        )
    return copies


def _with_true_crs(features: gpd.GeoDataFrame, name: str) -> gpd.GeoDataFrame:
    if (features.geometry.isna() | features.is_empty).all():
        raise InputError(f"{name} holds no shapes or points. Check the file.")
    if features.crs is None or not (features.crs.is_geographic or features.crs.is_projected):
        raise InputError(f"{name} has no CRS. Assign it in your GIS; a shapefile needs its .prj file.")
    west, south, east, north = features.total_bounds
    in_degrees = west >= -180.001 and east <= 360 and south >= -90 and north <= 90
    if features.crs.is_geographic != in_degrees:
        raise InputError(
            f"{name}: its coordinates (x {west:.7g} to {east:.7g}, y {south:.7g} to {north:.7g}) do not fit "
            f"its CRS, {features.crs.name}. Assign the true CRS in your GIS and save it as GeoPackage, "
            "or check that x and y are not swapped."
        )
    if in_degrees and west > 180:
        return features.set_geometry(features.translate(-360))
    if in_degrees and east - west > 180:  # one shape may lie across the antimeridian
        shapes = features.geometry.to_numpy().copy()
        for n in np.flatnonzero(np.diff(shapely.bounds(shapes)[:, ::2])[:, 0] > 180):
            shapes[n] = in_one_piece(shapes[n : n + 1])[0]
        return features.set_geometry(gpd.GeoSeries(shapes, index=features.index, crs=features.crs))
    return features
