"""Cloud-optimised GeoTIFFs, built tile by tile so that no large map is ever whole in memory."""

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

from geoda.core.tiles import Tile, tile_shape
from geoda.core.version import __version__
from geoda.products.result import Result, Variable
from geoda.products.statistics import WHOLE_NODATA, Survey

_BLOCK = 512
_MOST_IN_MEMORY = 2**23  # values, of 4 bytes
_PLAIN = {"driver": "GTiff", "tiled": True, "interleave": "band", "sparse_ok": True, "bigtiff": "if_safer"}
_CACHE_BYTES = 64 * 2**20  # GDAL would take a twentieth of the machine's memory


def small_gdal_cache() -> rasterio.Env:
    """Enter once, around all the threads that write: the setting is global."""
    return rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES)


def write_cog(
    path: Path, result: Result, variable: Variable, tiles: Iterable[tuple[Tile, Any]], threads: int = 1
) -> Survey:
    """GDAL writes a COG only as a copy: of an image in memory, or for a large map, of a plain GeoTIFF."""
    plain, partial = path.with_suffix(".plain"), path.with_suffix(".part")
    options = _cog_options(result, variable) | {"driver": "COG", "num_threads": threads}
    try:
        # Overviews pass through a scratch file, which is not worth compressing.
        with rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="EMPTY_DIR", COG_TMP_COMPRESSION="NONE"):
            if math.prod(result.shape) * len(variable.rows) <= _MOST_IN_MEMORY:
                with (
                    rasterio.Env(CPL_TMPDIR="/vsimem"),
                    _created(plain, result, variable, driver="MEM") as image,
                ):
                    survey = _fill(image, result, variable, tiles)
                    rasterio.shutil.copy(image, partial, **options)
            else:
                with _created(plain, result, variable, **_PLAIN) as image:
                    survey = _fill(image, result, variable, tiles)
                _check_values(plain, survey)
                rasterio.shutil.copy(plain, partial, **options)
            _check_end(partial)
    except (RasterioError, CPLE_BaseError, SystemError) as error:
        raise OSError(f"{path.name} could not be written: {error}. Is the disk full?") from error
    plain.unlink(missing_ok=True)
    partial.replace(path)
    return survey


def _created(path: Path, result: Result, variable: Variable, **options: Any) -> Any:
    assert result.grid is not None
    height, width = result.shape
    return rasterio.open(
        path,
        "w+",
        width=width,
        height=height,
        count=len(variable.rows),
        dtype="uint16" if variable.is_whole else "float32",
        nodata=WHOLE_NODATA if variable.is_whole else np.nan,
        crs=str(result.grid.crs),
        transform=result.grid.affine,
        **options,
    )


def _fill(image: Any, result: Result, variable: Variable, tiles: Iterable[tuple[Tile, Any]]) -> Survey:
    survey = Survey(variable, result.shape)
    for tile, values in tiles:
        if values is not None:
            survey.add(tile, values)
            if variable.is_whole:
                whole = np.rint(values).clip(0, WHOLE_NODATA - 1)
                values = np.where(np.isfinite(values), whole, WHOLE_NODATA).astype(np.uint16)
            image.write(values, window=Window.from_slices(*tile))
        elif image.driver == "MEM":  # it starts as zeros, where a sparse file starts as nodata
            blank = np.full((image.count, *tile_shape(tile)), image.nodata, image.dtypes[0])
            image.write(blank, window=Window.from_slices(*tile))
    image.update_tags(**variable.attrs, title=result.title, TIFFTAG_SOFTWARE=f"geoda {__version__}")
    if len(result.seasons) > 1:
        image.update_tags(season=result.seasons[variable.season])
    for band, description in enumerate(variable.months or [variable.meaning]):
        image.set_band_description(band + 1, description)
        image.set_band_unit(band + 1, variable.unit)
        valid = {"valid_percent": 100 * survey.count[band] / math.prod(result.shape)}
        statistics = survey.statistics(band) | valid
        image.update_tags(band + 1, **{f"STATISTICS_{key.upper()}": v for key, v in statistics.items()})
    return survey


def _cog_options(result: Result, variable: Variable) -> dict[str, Any]:
    longest_side = max(result.shape)
    # An average of maize and soybean is the yield of neither.
    mixes = variable.is_class or "crop" in result.in_season(variable.season)
    return {
        "compress": "ZSTD",  # level 1 takes about half the time of the fastest DEFLATE, for the same size
        "level": 1,  # and a predictor would double the time, to save a tenth of the size
        "blocksize": _BLOCK,
        "bigtiff": "IF_SAFER",
        "overview_resampling": "NEAREST" if mixes else "AVERAGE",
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
    """The last block of a COG is the last thing written."""
    with rasterio.open(path) as file:
        last = f"{(file.width - 1) // _BLOCK}_{(file.height - 1) // _BLOCK}"
        start, size = (
            int(file.get_tag_item(f"BLOCK_{part}_{last}", "TIFF", file.count) or 0)
            for part in ("OFFSET", "SIZE")
        )
    if not (size and start + size <= path.stat().st_size):
        raise RasterioError("its end is missing")
