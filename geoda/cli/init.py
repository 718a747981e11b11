"""`geoda init`: write a first recipe for a region."""

import argparse
import os
import re
from datetime import date
from pathlib import Path
from typing import Any

from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Or argparse takes a box that starts with a western longitude for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    parser.add_argument(
        "--region", nargs="+", help="a vector file, or WEST,SOUTH,EAST,NORTH in degrees; default: the images'"
    )
    parser.add_argument("--images", metavar="FOLDER", help="your own scenes; default: they are fetched")
    parser.add_argument(
        "--weather", metavar="FILE", help="your own; default: a *weather*.csv by the images, or fetched"
    )
    parser.add_argument(
        "--crop", default="auto", help="such as maize, or maize,soybean; default: it is found"
    )
    parser.add_argument(
        "--year", "--years", help="of the harvest, or a range such as 2019-2024; default: the images'"
    )
    parser.add_argument(
        "--sowing",
        type=date.fromisoformat,
        metavar="YYYY-MM-DD",
        help="of the first year; default: found, or guessed",
    )
    parser.add_argument(
        "--via",
        choices=["stac", "earth-engine"],
        default="stac",
        help="stac (the default) takes imagery from STAC and weather from NASA POWER, with no account",
    )
    parser.add_argument("--output", default="recipe.yaml", metavar="FILE", help="default: recipe.yaml")
    parser.add_argument("--overwrite", action="store_true", help="replace the recipe if it exists")


def run(args: argparse.Namespace) -> None:
    from geoda.sources.catalog.own_images import images_in, years_of
    from geoda.sources.catalog.starter import Start, recipe_text

    target = Path(args.output)
    if target.is_dir() or not target.suffix:
        target /= "recipe.yaml"
    if target.exists() and not args.overwrite:
        raise InputError(f"{target} exists already. Add --overwrite, or choose another --output.")
    if not (args.images or (args.region and args.year)):
        raise InputError("Give --region and --year, or a folder of scenes with --images.")
    crop, folder = _crop(args.crop), target.resolve().parent
    images = images_in(Path(args.images).expanduser().resolve()) if args.images else []
    region, bounds = _region(" ".join(args.region) if args.region else _covered(images[0]), folder)
    years = _years(args.year) if args.year else years_of(images, bounds[1])
    if args.sowing and years[0] - args.sowing.year not in (0, 1):
        raise InputError(f"A crop sown on {args.sowing} is not harvested in {years[0]}. Correct one of them.")
    entries, weather = tuple(_entry(each, folder) for each in images), _weather(args, folder)
    start = Start(region, bounds, crop, years, args.sowing, args.via == "earth-engine", entries, weather)
    text = recipe_text(start)
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8")
    if start.is_named and not images:
        print(f"Wrote {target}. Check its crop map and sowing date, then run: geoda map {target}")
    else:
        print(f"Wrote {target}. See the seasons with `geoda check {target}`, then run: geoda map {target}")


def _crop(given: str) -> str:
    from geoda.core.errors import suggestion
    from geoda.model.crops import canonical_name, load_crops

    names, crops = [canonical_name(name) for name in given.strip("[]").split(",")], load_crops([])
    for name in names if names != ["auto"] else ():
        if name not in crops:
            raise InputError(f"--crop: there is no crop called {name}. {suggestion(name, crops)}")
    return names[0] if len(names) == 1 else f"[{', '.join(names)}]"


def _path(path: str | Path, folder: Path) -> str:
    """As the recipe will give it: from its own folder, if that is near."""
    from geoda.sources.catalog.starter import quoted

    nearby = Path(path).is_relative_to(folder.parent)
    return quoted(Path(os.path.relpath(path, folder) if nearby else path).as_posix())


def _entry(images: Any, folder: Path) -> str:
    product = f"product: {images.product}, " if images.product else ""
    return f"{{variable: {images.variable}, {product}path: {_path(images.path, folder)}}}"


def _covered(images: Any) -> str:
    """The images' own box, as --region would give it."""
    from geoda.formats.rasters.geometry import extent, moved
    from geoda.formats.rasters.stack import Window
    from geoda.recipe.source import Observation
    from geoda.sources.observations.rasters import open_observation

    entry = Observation(variable=images.variable, product=images.product, path=images.path)
    grid = open_observation(entry, Window()).grid
    return ",".join(f"{edge:.5f}" for edge in moved(extent(grid), str(grid.crs), "EPSG:4326"))


def _weather(args: argparse.Namespace, folder: Path) -> str | None:
    if args.weather and not Path(args.weather).expanduser().exists():
        raise InputError(f"--weather {args.weather}: there is no such file.")
    beside = list(Path(args.images).expanduser().glob("*[wW]eather*.csv")) if args.images else []
    found = [Path(args.weather).expanduser()] if args.weather else beside
    return _path(found[0].resolve(), folder) if len(found) == 1 else None


def _years(given: str) -> list[int]:
    from geoda.recipe.values import as_years

    try:
        return as_years(given)
    except ValueError:
        raise InputError(
            f"--year {given}: write the harvest's year in full, as in 2024, or a range such as 2019-2024."
        ) from None


def _region(given: str, folder: Path) -> tuple[str, tuple[float, float, float, float]]:
    """The region as the recipe will give it, and its bounds in degrees."""
    from geoda.recipe.schema import Polygons
    from geoda.sources.places.vectors import read_polygons

    if re.fullmatch(r"[-+\d.,;\s\[\]()]+", given) and not os.path.exists(given):
        box = [float(number) for number in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)", given)]
        if len(box) != 4 or not (-180 <= box[0] < box[2] <= 180 and -90 <= box[1] < box[3] <= 90):
            raise InputError(f"--region {given} is not WEST,SOUTH,EAST,NORTH in degrees.")
        return f"{box}  # west, south, east, north", (box[0], box[1], box[2], box[3])
    path = Path(given).expanduser().resolve()
    west, south, east, north = read_polygons(Polygons(path=str(path))).to_crs("EPSG:4326").total_bounds
    return _path(path, folder), (west, south, east, north)
