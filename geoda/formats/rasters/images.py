"""GeoTIFF, and whatever else GDAL reads as bands."""

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import rasterio
from odc.geo.crs import CRS
from odc.geo.geobox import GeoBox
from rasterio.enums import MaskFlags
from rasterio.errors import NotGeoreferencedWarning, RasterioError
from rasterio.io import DatasetReader
from rasterio.windows import Window

from geoda.core.errors import InputError
from geoda.formats.paths import File, file_system, is_url, public_name
from geoda.formats.rasters.dates import Stamp, stamps_in
from geoda.formats.rasters.piece import Encoding, Piece, Storage, UnreadableError
from geoda.formats.rasters.strips import WIDE, Strips

# Not TIFFTAG_DATETIME: that is when the file was written.
_DATE_TAGS = ("date", "time", "datetime", "acquisition_date", "sensing_time", "rangebeginningdate")


@dataclass(frozen=True)
class Image:
    path: str
    has_mask_band: bool

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        bands, window = [int(step) + 1 for step in steps], Window.from_slices(rows, columns)
        with _opened(self.path, pixels_only=True) as image:
            stored = image.read(bands, window=window)
            if self.has_mask_band:
                return np.where(image.read_masks(bands, window=window) > 0, stored, np.nan)
            return stored


class _PixelReader(DatasetReader):
    """Looking the CRS up takes longer than reading a tile, and it is known already."""

    def read_crs(self) -> None:
        return None


def open_image(file: File, stamp: Stamp | None) -> list[Piece]:
    """A piece for each variable of the file. `stamp` is the date in its name."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        with _opened(file.path) as image:
            _check_complete(image, file)
            grid, tags = _grid(image, file.name), _lower(image.tags())
            band_tags = [_lower(image.tags(band)) for band in image.indexes]
            encodings = [_encoding(image, band, tags | own) for band, own in enumerate(band_tags)]
            labels, dtype = [text or "" for text in image.descriptions], np.dtype(image.dtypes[0])
            storage: Storage = Image(file.path, MaskFlags.per_dataset in image.mask_flag_enums[0])
            if image.block_shapes[0][1] >= WIDE and image.compression:
                storage = Strips(storage, image.width)

    stamps = stamps_in(labels, file.name)
    if all(stamps) and (len(labels) > 1 or stamp is None):
        labels = _without_dates([own for own in stamps if own])
    elif len({own.day for own in stamps if own}) > max(len(labels) / 2, 1):  # the few others have no date
        bare = iter(_without_dates([own for own in stamps if own]))
        labels = [next(bare) if own else label for own, label in zip(stamps, labels, strict=True)]
    else:
        stamps = [_tagged_date(own, file.name) or stamp or _tagged_date(tags, file.name) for own in band_tags]
    groups = defaultdict(list)
    for band, own in enumerate(stamps):
        groups[labels[band], encodings[band], own is None, own.period if own else None].append(band)
    pieces = []
    for (label, encoding, undated, period), bands in groups.items():
        days = [own.day for band in bands if (own := stamps[band])]
        time = None if undated else np.array(days, "datetime64[s]")
        spans = [own.days for band in bands if (own := stamps[band]) and own.days]
        steps, lengths = np.array(bands), np.array(spans) if len(spans) == len(bands) else None
        pieces.append(
            Piece(
                file.name, label, storage, grid, dtype, encoding, steps, time, lengths, period, in_bands=True
            )
        )
    return pieces


def _without_dates(stamps: list[Stamp]) -> list[str]:
    """The bands' names, also without any running number that goes with the date, as in 0_20210601_lai."""
    labels = [re.sub(r"^[\W_]+|[\W_]+$", "", own.rest) for own in stamps]
    numbers = [label.partition("_")[0] for label in labels]
    days = [own.day for own in stamps]
    one_to_one = 1 < len(set(days)) == len(set(numbers)) == len(set(zip(numbers, days, strict=True)))
    if one_to_one and all(number.isdigit() for number in numbers):
        return [label.partition("_")[2].lstrip("_") for label in labels]
    return labels


@contextmanager
def _opened(path: str, pixels_only: bool = False) -> Iterator[Any]:
    try:
        # Listing a folder of thousands of scenes would cost more than reading a tile.
        with (
            rasterio.Env(GDAL_DISABLE_READDIR_ON_OPEN="TRUE", CPL_VSIL_GZIP_WRITE_PROPERTIES="NO"),
            _open(path, pixels_only) as image,
        ):
            yield image
    except (RasterioError, OSError) as error:
        cause = str(error.__cause__ or error)
        cause = re.sub(r"\?[^\s'\"]+", "", cause.replace(path, public_name(path)))
        raise UnreadableError(f"{public_name(path)} cannot be read as a raster: {cause}") from None


def _open(path: str, pixels_only: bool) -> Any:
    if path.startswith(("http://", "https://", "/vsi")):
        return rasterio.open(path)
    if not is_url(path) and path.lower().endswith(".gz"):
        return rasterio.open(f"/vsigzip/{os.path.abspath(path)}")
    if not is_url(path):
        return (_PixelReader if pixels_only else rasterio.open)(os.path.abspath(path))
    system, inner = file_system(path)
    return rasterio.open(inner, opener=system)


def _check_complete(image: Any, file: File) -> None:
    """A download that was cut short still has its header, so look for its last block."""
    if image.driver != "GTiff" or not os.path.isfile(file.path) or file.path.lower().endswith(".gz"):
        return
    height, width = image.block_shapes[-1]
    block = f"{(image.width - 1) // width}_{(image.height - 1) // height}"
    start, size = (image.get_tag_item(f"BLOCK_{n}_{block}", "TIFF", image.count) for n in ("OFFSET", "SIZE"))
    if int(start or 0) + int(size or 0) > os.path.getsize(file.path):
        raise UnreadableError(f"{file.name} is truncated: it ends before its last pixels")


def _grid(image: Any, name: str) -> GeoBox:
    if not image.crs or image.transform.is_identity or image.crs.to_wkt().startswith(("LOCAL_CS", "ENGCRS")):
        raise InputError(
            f"{name} has no CRS or no georeferencing, so its place on Earth is unknown. "
            "Export it again with both, or assign the CRS with `rio edit-info --crs EPSG:CODE`."
        )
    return GeoBox(image.shape, image.transform, _crs(image.crs.to_wkt()))


@lru_cache(maxsize=64)
def _crs(wkt: str) -> CRS:
    code = re.search(r'AUTHORITY\["EPSG","(\d+)"\]\]$', wkt)
    return CRS(f"EPSG:{code[1]}" if code else wkt)


def _encoding(image: Any, band: int, tags: dict[str, str]) -> Encoding:
    scale, offset = image.scales[band], image.offsets[band]
    # Tags outlive the conversion of their file to real values, so floats do not take them.
    packed = np.dtype(image.dtypes[band]).kind in "iu"
    if packed and (scale, offset) == (1, 0):
        scale, offset = (*_numbers(tags, "scale_factor"), 1.0)[0], (*_numbers(tags, "add_offset"), 0.0)[0]
    valid = _numbers(tags, "valid_range") if packed else []
    fills = [image.nodatavals[band], *_numbers(tags, "_fillvalue"), *_numbers(tags, "missing_value")]
    return Encoding(
        scale,
        offset,
        unit=image.units[band] or tags.get("units") or tags.get("unit"),
        fills=tuple(dict.fromkeys(fill for fill in fills if fill is not None and not np.isnan(fill))),
        valid=(valid[0], valid[1]) if len(valid) == 2 else None,
    )


def _numbers(tags: dict[str, str], key: str) -> list[float]:
    return [float(text) for text in re.findall(r"-?\d*\.?\d+(?:[eE][-+]?\d+)?", tags.get(key, ""))]


def _lower(tags: dict[str, str]) -> dict[str, str]:
    return {key.lower(): text for key, text in tags.items()}


def _tagged_date(tags: dict[str, str], name: str) -> Stamp | None:
    return next((stamps_in([tags[key]], name)[0] for key in _DATE_TAGS if key in tags), None)
