"""Which of a run's fields, zones or pixels each measurement belongs to."""

import geopandas
import numpy as np
import pandas as pd
import shapely

from geoda.core.errors import InputError, listing
from geoda.formats.rasters.geometry import to_pixels
from geoda.formats.rasters.stack import Stack
from geoda.studies.evaluation.results import Results

_SD_LIMIT = 2.58  # Wagner et al. (2020): 99% of a normal distribution
_MONITOR_POINTS, _MONITOR_SPACING_M = 30, 15.0


def matched_ids(ids: pd.Series, known: pd.Series) -> pd.Series:
    """Each id as the run spells it, or NaN. Spreadsheets drop leading zeros, and people vary the case."""
    exact = pd.Series(known.unique(), known.unique())
    loose = exact.set_axis(exact.index.str.lower().str.lstrip("0"))
    loose = loose[~loose.index.duplicated(keep=False)]
    return ids.map(exact).fillna(ids.str.lower().str.lstrip("0").map(loose))


def field_ids(table: pd.DataFrame, known: pd.Series, results: Results, name: str) -> pd.Series:
    """Each row's field: by its id, else by where it lies, else the run's only one."""
    if "id" in table and (found := matched_ids(table["id"], known)).notna().any():
        return found
    if "geometry" in table and (found := fields_under(table, results)).notna().any():
        return found
    if "id" not in table and known.nunique() == 1:
        return pd.Series(known.iloc[0], table.index)
    raise no_match(table, known, name)


def no_match(table: pd.DataFrame, known: pd.Series | None, name: str) -> InputError:
    own = f"Its ids are like {listing(table['id'].unique(), 3)}" if "id" in table else "It has no ids"
    theirs = "the run has no fields" if known is None else f"the run's are like {listing(known.unique(), 3)}"
    return InputError(
        f"{name}: no row belongs to the run. {own}, and {theirs}. "
        "Give the run's ids, or `lat` and `lon` columns that lie within it."
    )


def fields_under(table: geopandas.GeoDataFrame, results: Results) -> pd.Series:
    found = pd.Series(np.nan, table.index, object)
    if (shapes := results.shapes()) is not None:
        points = table.geometry.to_crs(shapes.crs).representative_point()
        rows, fields = shapely.STRtree(shapes.to_numpy()).query(points.to_numpy(), "intersects")
        found.iloc[rows] = shapes.index[fields].to_numpy()
    return found


def pixel_numbers(table: geopandas.GeoDataFrame, stack: Stack) -> pd.Series:
    """In row order; NaN outside the map."""
    rows, columns = np.floor(
        to_pixels(stack.grid, table.geometry.x.to_numpy(), table.geometry.y.to_numpy(), table.crs)
    )
    height, width = stack.grid.shape
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return pd.Series(np.where(inside, rows * width + columns, np.nan), table.index)


def is_monitor(table: pd.DataFrame) -> bool:
    """Whether the rows are a harvester's track: many points, a few metres apart."""
    from scipy.spatial import KDTree

    if "geometry" not in table or len(table) < _MONITOR_POINTS or not (table.geom_type == "Point").all():
        return False
    points = np.unique(shapely.get_coordinates(table.geometry.to_crs(table.estimate_utm_crs())), axis=0)
    if len(points) < _MONITOR_POINTS:
        return False
    return bool(
        np.median(KDTree(points).query(points[:: len(points) // 2000 + 1], 2)[0][:, 1]) <= _MONITOR_SPACING_M
    )


def without_outliers(
    table: geopandas.GeoDataFrame, results: Results, name: str, notes: list[str]
) -> pd.DataFrame:
    """Field by field, so that a poor field is not an outlier among good ones."""
    fields = fields_under(table, results).fillna(table.get("id", "")).to_numpy(str)
    groups = table["measured"].groupby(fields)
    far = (table["measured"] - groups.transform("mean")).abs() > _SD_LIMIT * groups.transform("std")
    notes.append(
        f"{name} was read as a yield monitor's points: {far.sum():,} of {len(table):,} lie beyond "
        f"{_SD_LIMIT} sd and were dropped. The rest were averaged."
    )
    return table[~far]
