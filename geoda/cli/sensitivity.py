"""`geoda sensitivity`: Sobol indices of a recipe's layers, as a table and a plot."""

import argparse
import json
import sys
from pathlib import Path

from geoda.cli import add_recipe_arguments
from geoda.core.errors import InputError

_FEWEST, _MOST = 16, 65_536


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    add = parser.add_argument
    add("--field", metavar="ID", help="one field (default: the mean of up to 8 places for each crop)")
    add("--samples", type=int, default=1024, metavar="N", help="rounded up to a power of 2 (default: 1024)")
    add("--output", metavar="DIR", help="for sensitivity.csv and .png (default: the recipe's output folder)")
    add("--json", action="store_true", help="print JSON in place of the table")


def run(args: argparse.Namespace) -> None:
    from geoda.core.errors import suggestion
    from geoda.recipe import load
    from geoda.sources.scene.opening import open_scene
    from geoda.studies.sensitivity import save_plot, sobol_indices

    if not _FEWEST <= args.samples <= _MOST:
        raise InputError(f"--samples {args.samples}: give a number from {_FEWEST} to {_MOST:,}.")
    recipe, notes = load(args.recipe, args.overrides), list[str]()
    scene = open_scene(recipe)
    sites = scene.typical_sites()
    if args.field:
        ids = [] if scene.fields is None else list(scene.fields.index)
        if args.field not in ids:
            choices = suggestion(args.field, ids) if ids else "The recipe has no `fields`."
            raise InputError(f"--field {args.field}: there is no such field. {choices}")
        sites = scene.field_block(slice(ids.index(args.field), ids.index(args.field) + 1)).sites
    table = sobol_indices(recipe, sites, 1 << (args.samples - 1).bit_length(), notes)
    folder = Path(args.output or ("." if "://" in recipe.output.path else recipe.output.path))
    plot = folder / "sensitivity.png"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        table.round(4).to_csv(plot.with_suffix(".csv"), index=False)
        save_plot(table, plot)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}. Give another --output.") from None
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if args.json:
        results = json.loads(table.to_json(orient="records", double_precision=4))
        print(json.dumps({"format": 1, "results": results, "notes": notes, "plot": str(plot)}, indent=2))
    else:
        print(table[table["total"] >= 0.005].to_string(index=False, float_format="{:.3f}".format))
        print(f"\nSobol indices, with 95% margins. All rows: {plot.with_suffix('.csv')}. Plot: {plot}")
