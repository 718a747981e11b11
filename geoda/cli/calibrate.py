"""`geoda calibrate`: fit crop parameters and the model error to measurements."""

import argparse
import sys
from pathlib import Path

from geoda.cli import add_recipe_arguments
from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    parser.add_argument(
        "--against", metavar="FILE", required=True, action="append", help="yields or series; may be repeated"
    )
    parser.add_argument("--output", metavar="PARAMETERS.yaml", type=Path, required=True, help="a crop file")
    parser.add_argument("--folds", metavar="COLUMN", help="also score each group with a fit that left it out")
    parser.add_argument(
        "--parameters", metavar="A,B", default="", help="fit these in place of the usual ones"
    )
    parser.add_argument("--sowing", action="store_true", help="also fit a sowing date for each field")
    parser.add_argument("--overwrite", action="store_true", help="replace an existing output")


def run(args: argparse.Namespace) -> None:
    from geoda.engine.simulation import crop_files
    from geoda.model.crops import crop_file_text, load_crops
    from geoda.products.tables.spreadsheets import write_csv
    from geoda.recipe import load
    from geoda.studies.calibration.calibrate import calibrate, sowing_table
    from geoda.studies.calibration.measured import open_trial

    def say(text: str) -> None:
        print(text, file=sys.stderr)

    sowing_file = args.output.with_name(f"{args.output.stem}_sowing.csv")
    for path in [args.output, sowing_file] if args.sowing else [args.output]:
        if path.is_dir() or (path.exists() and not args.overwrite):
            raise InputError(f"{path} exists. Name another file, or replace it with --overwrite.")
    recipe, notes = load(args.recipe, args.overrides), list[str]()
    trial, scene = open_trial(recipe, args.against, args.folds, notes)
    for note in notes:
        say(f"note: {note}")
    if "yield" in trial.layers:
        moisture = recipe.output.moisture
        say(f"note: measured yield is taken to be at `output.moisture`: {moisture}.")
    names = [name.strip() for name in args.parameters.split(",") if name.strip()]
    result = calibrate(trial, names, bool(args.folds), args.sowing, scene=scene, say=say)

    source = f"fitted to {', '.join(Path(path).name for path in args.against)}"
    args.output.parent.mkdir(parents=True, exist_ok=True)
    args.output.write_text(crop_file_text(result.crops, result.fitted, source), encoding="utf-8")
    start = load_crops(crop_files(recipe))
    for crop, fitted in result.fitted.items():
        for name in fitted:
            old, new = start[crop].parameters[name], result.crops[crop].values[name]
            print(f"{crop} {name}: {old.value:.3g} -> {new:.3g} {old.unit}")
    print(
        "\n" + result.scores.rename(columns={"nrmse": "nrmse %"}).to_string(index=False, float_format="%.3g")
    )
    print(f"\nWrote {args.output}. Use it with `crop: {{parameters: {args.output.name}}}`.")
    if result.sowing_shifts is not None and scene.fields is not None:
        write_csv(sowing_file, sowing_table(trial, scene.fields.index, result.sowing_shifts))
        print(f"Wrote {sowing_file}. Its dates go in the `sowing` column of the fields.")
