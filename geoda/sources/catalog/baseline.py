"""Sentinel-2's offset: from processing baseline 04.00 on, every stored number is 1000 higher."""

import os
import re
import zipfile
from functools import lru_cache
from pathlib import Path

import numpy as np

from geoda.core.errors import InputError
from geoda.formats.rasters.checks import patches
from geoda.formats.rasters.geometry import Bounds
from geoda.formats.rasters.mosaic import Mosaic
from geoda.sources.catalog.scenes import Scenes

OFFSET = -0.1  # reflectance
FIRST_BASELINE = 4.0
FIRST_DAY = np.datetime64("2022-01-25")  # older scenes have the offset too, if they were reprocessed
METADATA = "MTD_MSIL2A.xml"

_LEAST_PIXELS = 12
_MOST_SCENES = 60
_DENSE_CANOPY = 0.3  # near infrared less red, which no offset changes; red is then well under 0.1
_VEGETATION = 4  # scene class


def of_baseline(baseline: object) -> float | None:
    try:
        return OFFSET if float(str(baseline)) >= FIRST_BASELINE else 0.0
    except ValueError:
        return None


def of_dates(time: np.ndarray) -> np.ndarray:
    return np.where(time >= FIRST_DAY, OFFSET, 0.0)


def of_file(name: str) -> float | None:
    """What the product's metadata or name says, if either is still with the file."""
    stated = re.search(r"<BOA_ADD_OFFSET [^>]*>\s*(-?\d+)", metadata := _metadata(name))
    if stated:
        return int(stated[1]) / 10_000
    if stated := re.search(r"<PROCESSING_BASELINE>\s*([\d.]+)", metadata):
        return of_baseline(stated[1])
    if stated := re.search(r"_N(\d\d)(\d\d)_", name):
        return of_baseline(f"{stated[1]}.{stated[2]}")
    # Earth Engine's own name for a scene; its usual collection has no offset left.
    return 0.0 if re.search(r"\d{8}T\d{6}_\d{8}T\d{6}_T\d\d[A-Z]{3}", name) else None


def check(red: list[tuple[Scenes, Mosaic | None]], bounds: Bounds | None, name: str) -> None:
    """Stop where the red band shows that the offset was missed or taken off twice.

    Each scene comes with its stored near infrared, if that was found. One scene is enough where the offset
    is a guess; what the user or the files state gives way only to most of the scenes that can tell.
    """
    steps = [(scenes, nir, step) for scenes, nir in red for step in range(len(scenes.scale))]
    verdicts = []
    for scenes, nir, step in steps[:: -(-len(steps) // _MOST_SCENES)]:
        if verdict := _verdict(scenes, nir, step, bounds):
            verdicts.append((verdict, scenes, step))
    for fault in ("twice", "missed"):
        faulty = [(scenes, step) for verdict, scenes, step in verdicts if verdict == fault]
        guessed = [(scenes, step) for scenes, step in faulty if scenes.offset_guessed]
        if guessed or len(faulty) > len(verdicts) / 2 or (fault == "twice" and len(faulty) > 1):
            raise _refusal(fault, *(guessed or faulty)[0], name)


def _verdict(scenes: Scenes, nir: Mosaic | None, step: int, bounds: Bounds | None) -> str | None:
    """ "twice", "missed" or "right"; None where the scene cannot tell."""
    steps, clear, green = np.array([step]), [np.empty(0)], [np.empty(0)]
    for rows, columns in patches(scenes.grid, bounds):
        red, onto = scenes.read(steps, rows, columns), scenes.grid[rows, columns]
        if nir is not None:
            bright = nir.take(steps).read(onto, "nearest") * scenes.scale[step] + scenes.offset[step]
            green.append(red[bright - red > _DENSE_CANOPY])
        elif "scl" in scenes.flags and not scenes.offset_guessed:
            green.append(red[scenes.flags["scl"].take(steps).read(onto, "nearest") == _VEGETATION])
        clear.append(red.ravel())
    seen, leafy = (values[np.isfinite(values)] for values in map(np.concatenate, (clear, green)))
    negative = (seen < -0.02).sum()
    if scenes.offset[step] < 0 and negative >= max(_LEAST_PIXELS, seen.size / 20):
        return "twice"
    if leafy.size < _LEAST_PIXELS:
        return None
    return "missed" if scenes.offset[step] == 0 and np.percentile(leafy, 2) > -OFFSET else "right"


def _refusal(fault: str, scenes: Scenes, step: int, name: str) -> InputError:
    piece = scenes.parts[0]
    scene = f"{piece.name}" + ("" if piece.time is None else f" ({piece.time[step].astype('datetime64[D]')})")
    if fault == "twice":
        cause = "clear land has negative red reflectance, so Sentinel-2's offset of 1000 was taken off twice"
        fix = (
            "These files have it removed already, as Earth Engine's do and those of Earth Search's "
            "older collection, sentinel-2-l2a: set `offset: 0`"
        )
    else:
        cause = "dense crops have red reflectance above 0.1, so Sentinel-2's offset of 1000 was missed"
        fix = "These files carry it, as reprocessed scenes do: set `offset: -0.1`"
    return InputError(
        f"{scene}: {cause}.\n{fix} for {name}. If its scenes differ, give each kind an entry of its own."
    )


def _metadata(name: str) -> str:
    if name.startswith("zip://"):
        return _zipped_metadata(name.split("::")[-1])
    for folder in list(Path(name).parents)[:5]:  # a .SAFE keeps it four folders above the images
        if os.path.isfile(folder / METADATA):
            text = (folder / METADATA).read_text(errors="replace")
            start = re.search(r"<PRODUCT_START_TIME>(\d{4})-(\d\d)-(\d\d)", text)
            if not start or "".join(start.groups()) in name.replace("-", ""):  # else another scene's
                return text
    return ""


@lru_cache(maxsize=8)
def _zipped_metadata(path: str) -> str:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.endswith(METADATA)]
        return archive.read(names[0]).decode(errors="replace") if len(names) == 1 else ""
