"""`geoda init`: write a first recipe for a region."""

import argparse
import os
import re
from datetime import date
from pathlib import Path

from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    # Or argparse takes a box that starts with a western longitude for an option.
    parser._negative_number_matcher = re.compile(r"-[\d.]")
    parser.add_argument(
        "--region", required=True, nargs="+", help="a vector file, or WEST,SOUTH,EAST,NORTH in degrees"
    )
    parser.add_argument("--crop", required=True, help="such as maize, soybean, wheat or winter_wheat")
    parser.add_argument("--year", required=True, help="the year of the harvest, or a range such as 2019-2024")
    parser.add_argument(
        "--sowing", type=date.fromisoformat, metavar="YYYY-MM-DD", help="of the first year; default: a guess"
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
    from geoda.core.errors import suggestion
    from geoda.model.crops import canonical_name, load_crops
    from geoda.sources.catalog.starter import Start, recipe_text

    target = Path(args.output)
    if target.is_dir() or not target.suffix:
        target /= "recipe.yaml"
    if target.exists() and not args.overwrite:
        raise InputError(f"{target} exists already. Add --overwrite, or choose another --output.")
    crop, crops = canonical_name(args.crop), load_crops([])
    if crop not in crops:
        raise InputError(f"--crop: there is no crop called {args.crop}. {suggestion(crop, crops)}")
    years = _years(args.year)
    if args.sowing and years[0] - args.sowing.year not in (0, 1):
        raise InputError(f"A crop sown on {args.sowing} is not harvested in {years[0]}. Correct one of them.")
    region, bounds = _region(" ".join(args.region), target.resolve().parent)
    text = recipe_text(Start(region, bounds, crop, years, args.sowing, args.via == "earth-engine"))
    target.parent.mkdir(parents=True, exist_ok=True)
    target.write_text(text, encoding="utf-8")
    print(f"Wrote {target}. Check its crop map and sowing date, then run: geoda map {target}")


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
    from geoda.sources.catalog.starter import quoted
    from geoda.sources.places.vectors import read_polygons

    if re.fullmatch(r"[-+\d.,;\s\[\]()]+", given) and not os.path.exists(given):
        box = [float(number) for number in re.findall(r"[-+]?(?:\d+\.?\d*|\.\d+)", given)]
        if len(box) != 4 or not (-180 <= box[0] < box[2] <= 180 and -90 <= box[1] < box[3] <= 90):
            raise InputError(f"--region {given} is not WEST,SOUTH,EAST,NORTH in degrees.")
        return f"{box}  # west, south, east, north", (box[0], box[1], box[2], box[3])
    path = Path(given).expanduser().resolve()
    west, south, east, north = read_polygons(Polygons(path=str(path))).to_crs("EPSG:4326").total_bounds
    nearby = path.is_relative_to(folder.parent)
    return quoted(Path(os.path.relpath(path, folder) if nearby else path).as_posix()), (
        west,
        south,
        east,
        north,
    )
