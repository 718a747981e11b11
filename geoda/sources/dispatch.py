"""Hand a source to the reader of its kind. The raster libraries are not loaded for a table."""

import re

from geoda.core.errors import InputError
from geoda.formats.paths import GRIDDED_SUFFIXES, find_files, is_zarr, suffix
from geoda.formats.rasters.stack import Stack, Window
from geoda.formats.tables.files import is_series_file, source_name
from geoda.recipe.source import Source

_EVERYWHERE = Window()


def is_gridded(source: Source) -> bool:
    """Whether a source is rasters, as against a table, a vector file or a name."""
    if re.search(r"\.(csv|tsv|txt|xlsx?|ods|wth)(\.gz)?$", source_name(source), re.IGNORECASE):
        return False
    if hasattr(source.data, "iloc") or is_series_file(source.path):
        return False
    if source.catalog or isinstance(getattr(source, "bands", None), dict) or source.is_earth_engine:
        return True
    if source.path is None:
        dimensions = {str(name).lower() for name in getattr(source.data, "dims", ())}
        return len(dimensions - {"time", "date", "day", "number", "member"}) >= 2
    if suffix(source.path) in GRIDDED_SUFFIXES or is_zarr(source.path):
        return True
    try:
        return any(suffix(file.path) in GRIDDED_SUFFIXES for file in find_files(source.path))
    except InputError:
        return False


def is_product(source: Source) -> bool:
    """Whether the catalog opens it."""
    return bool(source.catalog or source.product) or source.is_earth_engine


def open_stack(source: Source, quantity: str, window: Window = _EVERYWHERE) -> Stack:
    """A quantity of `units.QUANTITIES`, or "class", "sowing" or "raw", checked but not yet read."""
    if is_product(source):
        from geoda.sources.catalog import open_product

        return open_product(source, quantity, window)
    from geoda.formats.rasters.build import open_files

    return open_files(source, quantity, window)


def open_raw(source: Source, window: Window = _EVERYWHERE) -> Stack:
    """The stored numbers, with nodata as NaN and no scale. It has dates if all of its files have."""
    return open_stack(source.model_copy(update={"product": None}), "raw", window)
