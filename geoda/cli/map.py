"""`geoda map`: the main job."""

from __future__ import annotations

import argparse
import gc
import os
import sys
from typing import Any

from geoda.cli import add_recipe_arguments


def add_resource_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--workers", type=int, metavar="N", help="threads (default: one for each core)")
    parser.add_argument("--memory", metavar="SIZE", help="memory to stay within, as in 8GB (default: 2GiB)")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    parser.add_argument("--output", metavar="DIR", help="a folder or URL (default: the recipe's output.path)")
    parser.add_argument("--overwrite", action="store_true", help="replace an earlier result in that folder")
    add_resource_arguments(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="run on this dask.distributed scheduler")
    parser.add_argument(
        "--checkpoints", metavar="DIR", help="a folder or URL for finished tiles (default: within the output)"
    )


def run(args: argparse.Namespace) -> None:
    from geoda.recipe import load

    recipe = load(args.recipe, args.overrides)
    if args.output is not None:
        recipe.output.path = args.output if "://" in args.output else os.path.abspath(args.output)
    options = ("overwrite", "workers", "memory", "scheduler", "checkpoints")
    map_recipe(recipe, **{name: getattr(args, name) for name in options})


def map_recipe(recipe: Any, **options: Any) -> None:
    """Run a loaded recipe and say how it went. `options` are those of `run_recipe`."""
    if "numba" not in sys.modules:
        _import_quickly()
    from geoda.pipeline import run_recipe
    from geoda.sources.scene.assumptions import defaults

    finished: Any = run_recipe(recipe, **options)
    job, record = finished.result.job, finished.record
    assumed = defaults(job.recipe, job.scene)
    notes = [note for note in record["notes"] if note not in assumed]
    for note in [" ".join(assumed), *notes] if assumed else notes:
        print(f"note: {note}", file=sys.stderr)
    for warning in record["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(summary(finished.result, record))


def _import_quickly() -> None:
    """Imports leave no garbage to look for. And numba loads SciPy only for a BLAS, which no kernel uses."""
    blas = "scipy.linalg.cython_blas"
    gc.disable()
    sys.modules.setdefault(blas, None)  # type: ignore[arg-type]
    try:
        import numba.np.arraymath  # noqa: F401

        import geoda.pipeline  # noqa: F401
    finally:
        if sys.modules[blas] is None:
            del sys.modules[blas]
        gc.freeze()
        gc.enable()


def summary(result: Any, record: dict[str, Any]) -> str:
    from geoda.core.variables import LAYERS
    from geoda.products.run_json import units_word

    layers = {name: facts for name, facts in record["layers"].items() if name.rpartition("/")[2] in LAYERS}
    for year, own in record.get("by_year", {}).items():
        layers |= {f"{year}/{name}": facts for name, facts in own.items()}
    count = max((facts["count"] for facts in layers.values()), default=0)
    lines = [
        f"{'Forecast for' if record['forecast'] else 'Mapped'} {units_word(result, count)} with "
        f"{record['filter']} ({record['members']:,} members) in {record['timings']['total']:.1f} s."
    ]
    told: dict[str, str] = {}
    for name, facts in layers.items():
        spread = record["layers"].get(f"{name}_sd", {}).get("mean")
        if len(by_crop := facts.get("by_crop", {})) > 1:
            told |= {f"{name}, {crop}": _figures(own, facts["unit"], None) for crop, own in by_crop.items()}
        elif facts["count"]:
            told[name] = _figures(facts, facts["unit"], spread)
    lines += [f"  {name:<{max(map(len, told))}}  {figures}" for name, figures in told.items()]
    if result.lessons:
        from geoda.products.report.anchor import verdict

        lines += map(verdict, result.lessons.corrections)
    folder = record["recipe"]["output"]["path"]
    return "\n".join([*lines, f"Results are in {folder}. Open report.html there first."])


def _figures(facts: dict[str, Any], unit: str, spread: float | None) -> str:
    from geoda.products.colours import number

    return (
        f"mean {number(facts['mean'])}{'' if unit == 'fraction' else f' {unit}'}, "
        f"from {number(facts['minimum'])} to {number(facts['maximum'])}"
        + (f"; typical sd {number(spread)}" if spread is not None else "")
    )
