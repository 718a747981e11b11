"""`geoda explain`: one pixel's or field's season, as a picture and as numbers."""

from __future__ import annotations

import argparse
import json
from dataclasses import replace
from pathlib import Path
from typing import Any

from geoda.cli import add_recipe_arguments
from geoda.core.errors import InputError, listing

_PICTURES = (".png", ".pdf", ".svg")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    where = parser.add_mutually_exclusive_group(required=True)
    where.add_argument("--at", metavar="LON,LAT", help="the pixel or field at this place, in degrees")
    where.add_argument("--field", metavar="ID", help="the field with this id")
    parser.add_argument("--year", type=int, help="one of the recipe's `years` (default: the last)")
    parser.add_argument("--season", metavar="NAME", help="one season of a rotation (default: the last)")
    parser.add_argument(
        "--output",
        metavar="FILE",
        help="a .png, .pdf or .svg (default: explain-PLACE.png in the output folder)",
    )
    parser.add_argument("--json", action="store_true", help="print the numbers and observations as JSON")


def run(args: argparse.Namespace) -> None:
    from geoda.products.report import explanation, season_plot
    from geoda.products.result import file_name
    from geoda.recipe import load
    from geoda.recipe.years import for_year
    from geoda.tiles.job import Job

    place = args.at and _lon_lat(args.at)
    if args.output and Path(args.output).suffix.lower() not in _PICTURES:
        raise InputError(f"--output {args.output}: give a file that ends in {', '.join(_PICTURES)}.")
    recipe = load(args.recipe, args.overrides)
    if args.year is not None and args.year not in (recipe.years or ()):
        choices = f"Choose from {listing(recipe.years, 30)}." if recipe.years else "It has no `years`."
        raise InputError(f"--year {args.year} is not a year of the recipe. {choices}")
    job = Job.open(for_year(recipe, args.year) if args.year else recipe)
    seasons = job.simulation.season_names
    if args.season not in (None, *seasons):
        raise InputError(
            f"--season {args.season}: there is no such season. Choose from: {', '.join(seasons)}."
        )
    season = seasons.index(args.season or seasons[len(job.recipe.season) - 1])
    found = (
        explanation.at_place(job, *place, season) if place else explanation.of_field(job, args.field, season)
    )
    if recipe.anchor:
        found = replace(found, aside=f"{found.aside} These figures are from before the anchor.".strip())
    folder = Path() if "://" in recipe.output.path else Path(recipe.output.path)
    parts = (file_name(str(part)) for part in (args.at or args.field, args.year, args.season) if part)
    name = f"explain-{'-'.join(parts)}.png"
    picture = Path(args.output) if args.output else folder / name
    try:
        picture.parent.mkdir(parents=True, exist_ok=True)
        season_plot.save(picture, found)
    except OSError as error:
        raise InputError(
            f"{picture} cannot be written: {error.strerror}. Give another with --output."
        ) from None
    print(
        _as_json(found, picture)
        if args.json
        else "\n".join([found.title, *found.lines(), f"Plot: {picture}"])
    )


def _lon_lat(text: str) -> tuple[float, float]:
    try:
        lon, lat = map(float, text.split(","))
    except ValueError:
        lon = lat = float("nan")
    if not (-180 <= lon <= 360 and -90 <= lat <= 90):
        raise InputError(f"--at {text}: give longitude, then latitude, in degrees, as in --at -93.61,42.03.")
    return lon, lat


def _as_json(found: Any, picture: Path) -> str:
    seen = found.explanation.observations
    seen = seen.assign(date=seen["date"].astype(str)).to_json(orient="records", double_precision=6)
    content = {
        "format": 1,
        "title": found.title,
        "values": {name: value if value == value else None for name, value in found.values.items()},
        "units": {name: found.variables[name].unit for name in found.values},
        "water_balance": found.explanation.water_balance,
        "observations": json.loads(seen),
        "note": found.aside,
        "plot": str(picture),
    }
    return json.dumps(content, indent=2)
