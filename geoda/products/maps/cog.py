"""Cloud-optimised GeoTIFFs, built tile by tile so that no map is ever whole in memory."""

from __future__ import annotations

import math
from collections.abc import Iterable
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
import rasterio
import rasterio.shutil
from rasterio._err import CPLE_BaseError
from rasterio.errors import RasterioError
from rasterio.windows import Window

from geoda.core.tiles import Tile
from geoda.core.version import __version__
from geoda.products.result import Result, Variable
from geoda.products.statistics import Survey

WHOLE_NODATA = 65535  # of counts and flags; other maps use NaN
_BLOCK = 512
_CACHE_BYTES = 64 * 2**20  # GDAL would take a twentieth of the machine's memory


def small_gdal_cache() -> rasterio.Env:
    """Enter once, around all the threads that write: the setting is global."""
    return rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES)


def write_cog(path: Path, result: Result, variable: Variable, tiles: Iterable[tuple[Tile, Any]]) -> Survey:
    """GDAL writes a COG only as a copy, so the tiles first go into a plain tiled GeoTIFF."""
    plain, partial = path.with_suffix(".plain"), path.with_suffix(".part")
    try:
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR"):
            survey = _write_plain(plain, result, variable, tiles)
            _check_values(plain, survey)
            rasterio.shutil.copy(plain, partial, driver="COG", **_cog_options(variable, max(result.shape)))
            _check_end(partial)
    except (RasterioError, CPLE_BaseError, SystemError) as error:
        raise OSError(f"{path.name} could not be written: {error}. Is the disk full?") from error
    plain.unlink()
    partial.replace(path)
    return survey


def _write_plain(path: Path, result: Result, variable: Variable, tiles: Iterable[tuple[Tile, Any]]) -> Survey:
    assert result.grid is not None
    height, width = result.shape
    survey = Survey(variable, result.shape)
    with rasterio.open(
        path,
        "w",
        driver="GTiff",
        width=width,
        height=height,
        count=len(variable.rows),
        dtype="uint16" if variable.is_whole else "float32",
        nodata=WHOLE_NODATA if variable.is_whole else np.nan,
        crs=str(result.grid.crs),
        transform=result.grid.affine,
        tiled=True,
        interleave="band",
        sparse_ok=True,
        bigtiff="if_safer",
    ) as file:
        for tile, values in tiles:
            if values is not None:
                survey.add(tile, values)
                if variable.is_whole:
                    whole = np.rint(values).clip(0, WHOLE_NODATA - 1)
                    values = np.where(np.isfinite(values), whole, WHOLE_NODATA).astype(np.uint16)
                file.write(values, window=Window.from_slices(*tile))
        file.update_tags(**variable.attrs, title=result.title, TIFFTAG_SOFTWARE=f"geoda {__version__}")
        if len(result.seasons) > 1:
            file.update_tags(season=result.seasons[variable.season])
        for band, description in enumerate(variable.months or [variable.meaning]):
            file.set_band_description(band + 1, description)
            file.set_band_unit(band + 1, variable.unit)
            valid = {"valid_percent": 100 * survey.count[band] / (height * width)}
            statistics = survey.statistics(band) | valid
            file.update_tags(band + 1, **{f"STATISTICS_{key.upper()}": v for key, v in statistics.items()})
    return survey


def _cog_options(variable: Variable, longest_side: int) -> dict[str, Any]:
    return {
        "compress": "ZSTD",  # level 1 takes about half the time of the fastest DEFLATE, for the same size
        "level": 1,
        "predictor": "YES",
        "blocksize": _BLOCK,
        "bigtiff": "IF_SAFER",
        "overview_resampling": "NEAREST" if variable.is_class else "AVERAGE",
        "overview_count": max(math.ceil(math.log2(longest_side / _BLOCK)), int(longest_side > 1)),
    }


def _check_values(path: Path, survey: Survey) -> None:
    """On a full disk GDAL may close a file that lacks some blocks, and raise nothing."""
    with rasterio.open(path) as file:
        tops, lefts, count = range(0, file.height, _BLOCK), range(0, file.width, 4 * _BLOCK), 0
        for top, left in product(tops, lefts):
            values = file.read(window=Window(left, top, 4 * _BLOCK, _BLOCK))
            known = values != WHOLE_NODATA if survey.variable.is_whole else np.isfinite(values)
            count += int(np.count_nonzero(known))
        if count != survey.count.sum() or "STATISTICS_VALID_PERCENT" not in file.tags(file.count):
            raise RasterioError("parts of it are missing")


def _check_end(path: Path) -> None:
    with rasterio.open(path) as file:
        file.read(file.count, window=Window(file.width - 1, file.height - 1, 1, 1))  # the last block of a COG
