"""`geoda twin`: observe a known truth, and rank the filters or the irrigation methods."""

import argparse
import json
import sys
from typing import Any

from geoda.cli import add_recipe_arguments
from geoda.core.errors import InputError, suggestion
from geoda.core.filter_kinds import FILTERS
from geoda.core.variables import OBSERVED

_RANGES = {
    "noise": (0, 1), "bias": (-0.9, 1), "cloud": (0, 0.99), "revisit": (1, 90), "replicates": (1, 100),
    "seasons": (1, 1000),
}  # fmt: skip
_UNITS = "Yield is in t/ha; ET and irrigation are in mm. Coverage is the share within the 5-95% interval."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    add = parser.add_argument
    add("--truth", metavar="FILE", help="a table of true series, yield and irrigation (default: generated)")
    add("--variables", metavar="A,B", help="what is observed (default: the recipe's variables)")
    add("--methods", "--filters", metavar="A,B", help="the filters or irrigation methods (default: all)")
    add("--noise", type=float, metavar="SHARE", help="sd over the value (default: the usual error)")
    add("--bias", type=float, metavar="SHARE", help="0.1 reads 10%% high (default: 0)")
    add("--revisit", type=int, metavar="DAYS", help="between visits (default: 5; for irrigation 1)")
    add("--cloud", type=float, metavar="SHARE", help="of visits lost (default: 0.3; for irrigation 0)")
    add("--seasons", type=int, metavar="N", help="true seasons to generate (default: 48; for scenarios 16)")
    add("--replicates", type=int, metavar="N", help="draws of the noise (default: 1; for scenarios 10)")
    add("--known-bias", action="store_true", help="tell the methods each scenario's bias, as the paper did")
    add("--json", action="store_true", help="print JSON in place of the table")
    parser.epilog = (
        "A recipe that estimates irrigation ranks the irrigation methods. Without --noise and --bias it runs "
        "the 18 scenarios of Zhang et al. (2023)."
    )


def run(args: argparse.Namespace) -> None:
    from geoda.recipe import load
    from geoda.studies.twin import ranking, truth
    from geoda.studies.twin.sampling import Sampling

    recipe, notes = load(args.recipe, args.overrides), list[str]()
    irrigation = recipe.management.irrigation.mode == "estimate"
    scenarios = irrigation and args.noise is None and args.bias is None
    _check(args, scenarios)
    variables = _names("--variables", args.variables, OBSERVED)
    methods = _names("--methods", args.methods, ranking.IRRIGATION_METHODS if irrigation else FILTERS)
    usual = Sampling(revisit=1, cloud=0.0) if irrigation else Sampling()
    cloud = usual.cloud if args.cloud is None else args.cloud
    sampling = Sampling(args.noise, args.bias or 0.0, args.revisit or usual.revisit, cloud)
    replicates = args.replicates or (10 if scenarios else 1)
    if args.truth:
        true = truth.read(recipe, variables, args.truth)
    else:
        true = truth.generate(recipe, variables, args.seasons or (16 if scenarios else 48))
    if scenarios:
        table = ranking.run_scenarios(recipe, true, sampling, methods, replicates, args.known_bias)
    elif irrigation:
        table = ranking.rank_irrigation(recipe, true, sampling, methods, replicates)
    else:
        table = ranking.rank_filters(recipe, true, sampling, methods, replicates, notes)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    about = {
        "truth": true.origin,
        "seasons": len(true.block.site),
        "replicates": replicates,
        "variables": list(dict.fromkeys(series.variable for series in true.block.observations)),
    } | vars(sampling)
    if args.json:
        results = json.loads(table.to_json(orient="records", double_precision=6))
        print(json.dumps({"format": 1, **about, "results": results, "notes": notes}, indent=2))
    else:
        print(_heading(about, scenarios), _as_text(table), _UNITS, sep="\n\n")


def _check(args: argparse.Namespace, scenarios: bool) -> None:
    for name, (lowest, highest) in _RANGES.items():
        if (value := getattr(args, name)) is not None and not lowest <= value <= highest:
            hint = " It is a share: write 0.15 for 15%." if highest <= 1 else ""
            raise InputError(f"--{name} {value:g}: give a number from {lowest:g} to {highest:g}.{hint}")
    if args.truth and args.seasons:
        raise InputError("--seasons is for a generated truth; with --truth every field is one. Remove it.")
    if args.known_bias and not scenarios:
        raise InputError("--known-bias is for irrigation scenarios, which run without --noise or --bias.")


def _names(flag: str, text: str | None, known: Any) -> list[str]:
    names = (text or "").lower().replace(",", " ").split()
    for name in names:
        if name not in known:
            raise InputError(f"{flag}: `{name}` is not known here. {suggestion(name, known)}")
    return names


def _heading(about: dict[str, Any], scenarios: bool) -> str:
    noise = "the usual error" if about["noise"] is None else f"{about['noise']:.0%} noise"
    errors = "each scenario's bias and noise" if scenarios else f"{noise} and {about['bias']:+.0%} bias"
    return (
        f"The truth is {about['seasons']} season(s), {about['truth']}.\n"
        f"Observed {about['replicates']} time(s): "
        f"{', '.join(about['variables'])} every {about['revisit']} day(s) under {about['cloud']:.0%} cloud, "
        f"with {errors}."
    )


def _as_text(table: Any) -> str:
    def decimals(name: str) -> int:
        return 1 if table[name].abs().max() >= 10 else 2 if table[name].abs().max() >= 0.1 else 3

    formats = {name: f"{{:.{decimals(name)}f}}".format for name in table.select_dtypes("number")}
    return table.to_string(index=False, formatters=formats, na_rep="-")
