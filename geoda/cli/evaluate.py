"""`geoda evaluate`: score a run against measurements."""

import argparse
import json
import sys
from pathlib import Path

from geoda.core.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder that `geoda map` wrote")
    parser.add_argument("--against", metavar="FILE", required=True, help="a table, a vector file or a raster")
    parser.add_argument("--json", action="store_true", help="print JSON in place of the table")
    parser.add_argument("--layer", metavar="NAME", help="score only this (for a raster or --column: yield)")
    parser.add_argument("--column", metavar="NAME", help="the column or band that holds the measurements")
    parser.add_argument("--units", metavar="UNIT", help="their unit (default: the file's, else the run's)")
    parser.add_argument(
        "--moisture",
        metavar="PERCENT",
        help="of the measured grain: a number, `standard`, or a column's name",
    )
    parser.add_argument("--season", metavar="NAME", help="which season of a rotation")
    parser.add_argument("--free-run", metavar="DIR", type=Path, help="the same recipe with `filter: none`")
    parser.add_argument(
        "--member-weights", action="store_true", help="add the weighted scores of Kivi et al. (2022)"
    )
    parser.add_argument("--plot", metavar="FILE", type=Path, help="default: DIR/evaluation_<FILE>.png")


def run(args: argparse.Namespace) -> None:
    from geoda.products.result import file_name
    from geoda.studies.evaluation import presentation
    from geoda.studies.evaluation.comparison import compare
    from geoda.studies.evaluation.measurements import MeasuredFile
    from geoda.studies.evaluation.results import Results

    against = Path(args.against.split("?")[0])
    plot = args.plot or args.folder / f"evaluation_{file_name(against.stem)}.png"
    if plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot {plot}: end the name with .png, .pdf or .svg.")
    results, notes = Results.open(args.folder, args.season), list[str]()
    free_run = Results.open(args.free_run, args.season) if args.free_run else None
    request = MeasuredFile(
        args.against, args.layer and args.layer.lower(), args.column, args.units, args.moisture
    )
    comparisons = compare(results, request, free_run, notes)
    if args.member_weights:
        from geoda.studies.evaluation.member_weights import weighted_scores

        weighted = weighted_scores(results, request, notes)
        for each in comparisons:
            each.scores.update(weighted.get(each.title, {}))
    try:
        presentation.save_plot(comparisons, f"{results.record['name']} against {against.name}", plot)
    except OSError as error:
        notes.append(f"{plot} could not be written: {error.strerror}. Name another file with --plot.")
        plot = None
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    if args.json:
        print(json.dumps(presentation.as_record(comparisons, notes, plot), indent=2))
    else:
        print(presentation.as_text(comparisons) + (f"\n\nThe plot is {plot}." if plot else ""))
