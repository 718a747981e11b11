"""`geoda fetch`: download a recipe's catalog products, for runs without a network."""

import argparse
import sys
from pathlib import Path

from geoda.cli import add_recipe_arguments
from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    parser.add_argument("--output", metavar="DIR", help="default: a folder called offline, beside the recipe")


def run(args: argparse.Namespace) -> None:
    from geoda.recipe import load
    from geoda.recipe.loading import sections
    from geoda.sources.catalog.services import losses
    from geoda.sources.scene.fetch import HEADER, fetch

    recipe = load(args.recipe, args.overrides)
    if not any(getattr(section, "catalog", None) for section in sections(recipe)):
        print(f"{args.recipe} uses no catalog product, so there is nothing to fetch.")
        return
    folder = Path(args.output) if args.output else Path(args.recipe).parent / "offline"
    target = folder / "recipe.yaml"
    if target.exists() and not target.read_bytes().startswith(HEADER.encode()):
        raise InputError(f"{target} is a recipe of your own, and would be replaced. Choose another --output.")
    with losses.collected() as lost:
        names = fetch(recipe, folder.resolve())
    for doubt in lost.doubts():
        print(f"warning: {doubt}", file=sys.stderr)
    print(f"Saved {', '.join(names)} in {folder}. To run without a network: geoda map {target}")
