"""Valid shapes from outlines as people draw and export them."""

import geopandas as gpd
import numpy as np
import shapely

from geoda.core.errors import Doubt, InputError, listing

MOST_CROSSINGS = 2000  # of one outline with itself; the work of repair grows with their square
_MOST_CHANGE = 0.1  # of an outline's area, by its repair


def repaired(features: gpd.GeoDataFrame, name: str, notes: list[str]) -> gpd.GeoDataFrame:
    """Parts that overlap are joined, so that their ground counts once."""
    shapes = features.geometry.to_numpy().copy()
    invalid = ~shapely.is_valid(shapes) & ~shapely.is_missing(shapes)
    twisted = [n for n in np.flatnonzero(invalid) if _is_twisted(shapes[n], name, features.index[n])]
    shapes[invalid] = _valid(shapes[invalid])
    for n in np.flatnonzero(shapely.get_type_id(shapes) == shapely.GeometryType.GEOMETRYCOLLECTION):
        parts = shapely.get_parts(shapes[n])
        sizes = shapely.get_dimensions(parts)
        shapes[n] = shapely.union_all(parts[sizes == sizes.max(initial=0)])
    for n in np.flatnonzero(shapely.get_dimensions(shapes) == 1):  # outlines drawn as closed lines
        shapes[n] = shapely.build_area(shapes[n])
        if not shapes[n].is_valid:
            twisted += [n] if _is_twisted(shapes[n], name, features.index[n]) else []
            shapes[n] = shapely.make_valid(shapes[n], method="structure", keep_collapsed=False)
    empty = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if empty.all():
        raise InputError(f"{name} holds only lines. Give polygons or points.")
    if invalid.any():
        notes.append(f"{name}: invalid polygons were repaired: {listing(features.index[invalid], 5)}.")
    if twisted:
        notes.append(
            Doubt(
                f"{name}: the outline of {listing(features.index[twisted], 5)} crosses itself, so its area "
                "may be wrong. Put its corners in order round the edge."
            )
        )
    if empty.any():
        notes.append(f"{name}: left out, as they have no area or point: {listing(features.index[empty], 5)}.")
    return features.set_geometry(gpd.GeoSeries(shapes, index=features.index, crs=features.crs))[~empty]


def _valid(shapes: np.ndarray) -> np.ndarray:
    return shapely.make_valid(shapes, method="structure")


def _is_twisted(shape: shapely.Geometry, name: str, id_: str) -> bool:
    """Whether a ring crosses itself by more than a slip of the hand. Raises for one beyond repair."""
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(shape)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    if not np.isfinite(points).all():
        return False
    edges = shapely.linestrings(np.stack([points[:-1], points[1:]], axis=1)[ring[:-1] == ring[1:]])
    tree, crossings, start = shapely.STRtree(edges), 0.0, 0
    while start < len(edges):  # in growing batches, so that a tangle is found at once
        stop = start + min(start + 1, 256)
        crossings, start = crossings + tree.query(edges[start:stop], predicate="crosses").shape[1] / 2, stop
        if crossings > min(MOST_CROSSINGS, max(len(edges), 10)):
            raise InputError(
                f"{name}: the outline of {id_} crosses itself more often than it has corners, or over "
                f"{MOST_CROSSINGS} times. Put its points in order round the edge, or use their convex hull."
            )
    crossed = shapely.polygons(rings[~shapely.is_simple(rings)])
    drawn, mended = shapely.area(crossed).sum(), shapely.area(_valid(crossed)).sum()
    return bool(abs(drawn - mended) > _MOST_CHANGE * max(mended, shape.area))
