"""What a folder of the user's own images holds, for a first recipe."""

import os
import re
from dataclasses import dataclass
from datetime import date
from pathlib import Path

from geoda.core.errors import InputError
from geoda.formats.paths import GRIDDED_SUFFIXES, suffix
from geoda.formats.rasters.dates import stamps_in

# What a file's path may say, with the variable and the product that it then stands for. The first that fits.
_KINDS = (
    (r"hls", "ndvi", "hls"),
    (r"m[oyc]d15a3h", "lai", "modis-lai"),
    (r"m[oyc]d15a2h", "lai", "modis-lai-8day"),
    (r"m[oy]d13", "ndvi", "modis-vi"),
    (r"le07", "ndvi", "landsat-7"),
    (r"lc0[89]|landsat", "ndvi", "landsat"),
    (r"sentinel|s2[abc]?|t\d\d[a-z]{3}_", "ndvi", "sentinel-2"),
)
_VARIABLES = ("lai", "fapar", "ndvi", "evi", "gcvi")
_BAND = r"red|b0?[34]|sr_b[34]"  # a scene that has its red band is read by its bands
_GROWING_DAYS = 120  # between a year's first and last image, for it to be worth mapping


@dataclass(frozen=True)
class Images:
    variable: str
    product: str | None
    path: str  # a folder or a pattern
    days: list[date]


def images_in(folder: Path) -> list[Images]:
    if not folder.is_dir():
        raise InputError(f"--images {folder}: there is no such folder.")
    files = sorted(
        path
        for path in folder.rglob("*")
        if suffix(path.name) in (*GRIDDED_SUFFIXES, ".zip") and not path.name.startswith(".")
    )
    by_kind: dict[tuple[str, str | None], list[tuple[Path, str]]] = {}
    for path in files:
        if kind := _kind(path.relative_to(folder.parent)):
            by_kind.setdefault(kind[:2], []).append((path, kind[2]))
    # Where there are bands, an index beside them was made of them.
    decoded = {path.parent for (_, product), own in by_kind.items() if product for path, _ in own}
    found = [
        _images(variable, product, own)
        for (variable, product), own in by_kind.items()
        if product or variable in ("lai", "fapar") or not {path.parent for path, _ in own} <= decoded
    ]
    if not found:
        raise InputError(
            f"--images {folder}: no raster's name tells what it holds. Names need a date, and a product "
            "(as in S2B_20240615_B04.tif or landsat_20240615_red.tif) or a variable (ndvi_2024-06-15.tif)."
        )
    return sorted(found, key=lambda each: each.product != "sentinel-2")  # the first gives the grid


def years_of(images: list[Images], latitude: float) -> list[int]:
    """The harvest years that the images cover. A southern summer counts for the year in which it ends."""
    by_year: dict[int, list[date]] = {}
    for day in (day for each in images for day in each.days):
        by_year.setdefault(day.year + (latitude < 0 and day.month >= 9), []).append(day)
    covered = [year for year, days in by_year.items() if (max(days) - min(days)).days >= _GROWING_DAYS]
    if not by_year:
        raise InputError("--images: no file's name holds a date. Add --year.")
    return sorted(covered) or [max(by_year, key=lambda year: len(by_year[year]))]


def _word(pattern: str, text: str) -> str | None:
    found = re.search(rf"(?<![a-z0-9])({pattern})(?![a-z])", text, re.IGNORECASE)
    return found[1] if found else None


def _kind(path: Path) -> tuple[str, str | None, str] | None:
    """The variable, the product, and the word of the path that tells."""
    texts = (path.name, path.as_posix())
    named = next(((v, word) for text in texts for v in _VARIABLES if (word := _word(v, text))), None)
    for text in texts:
        for pattern, variable, product in _KINDS:
            found = re.search(rf"(?<![a-z0-9])({pattern})", text, re.IGNORECASE)
            if found and (not named or product.startswith("modis") or _word(_BAND, path.name)):
                return variable, product, found[1]
    return named and (named[0], None, named[1])


def _images(variable: str, product: str | None, files: list[tuple[Path, str]]) -> Images:
    paths, word = [path for path, _ in files], files[0][1]
    folder = Path(os.path.commonpath([path.parent for path in paths]))
    is_flat, is_named = all(p.parent == folder for p in paths), all(word in p.name for p in paths)
    if product:  # its reader walks folders, and picks out the bands
        path = folder / f"*{word}*" if is_flat and is_named and word not in folder.name else folder
    else:
        path = folder / ("" if is_flat else "**") / f"*{word + '*' if is_named else ''}{paths[0].suffix}"
    stamps = stamps_in([path.relative_to(folder).as_posix() for path in paths], str(folder))
    return Images(variable, product, str(path), [stamp.day for stamp in stamps if stamp])
