"""The commands. Each is a file here with `add_arguments(parser)` and `run(args)`, and a line in COMMANDS."""

import argparse
import atexit
import ctypes
import gc
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from importlib import import_module

from geoda import InputError, __version__

COMMANDS: dict[str, str] = {
    # The order of `geoda --help`.
    "map": "map yield, ET and irrigation from a recipe",
    "demo": "write a small generated scene and its recipe, and map it",
    "check": "say what a recipe's inputs hold, and the time and memory that its run will take",
    "view": "explore a result as a map in the browser",
    "explain": "plot one pixel's or field's season",
    "evaluate": "score a run against measurements",
    "calibrate": "fit crop parameters and the model error to measurements",
    "sensitivity": "find which parameters the results depend on most",
    "twin": "observe a known truth, and rank the filters or the irrigation methods",
    "init": "write a first recipe for a region, a crop and a year",
    "catalog": "list the satellite, weather, soil and crop products, or describe one",
    "fetch": "download a recipe's catalog products, for runs without a network",
}


def add_recipe_arguments(parser: argparse.ArgumentParser) -> None:
    """RECIPE and --set, which arrive as `args.recipe` and `args.overrides`."""
    parser.add_argument(
        "recipe", nargs="?", default="recipe.yaml", metavar="RECIPE", help="a YAML file; default: recipe.yaml"
    )
    parser.add_argument(
        "--set",
        dest="overrides",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="change one key of the recipe, as in --set ensemble.members=128; may be repeated",
    )


def _parser(chosen: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="geoda",
        description="Maps of crop yield, evapotranspiration and irrigation from satellite time series.",
        epilog="Start with `geoda demo`. Exit status: 0 done, 2 bad input, 1 any other failure.",
    )
    parser.add_argument("--version", action="version", version=f"geoda {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if name == chosen:
            import_module(f"geoda.cli.{name}").add_arguments(command)
    return parser


def _joined(words: list[str]) -> list[str]:
    """`--at -93.6,42` as one word, since argparse would take a western longitude for an option."""
    joined: list[str] = []
    for word in words:
        if joined and re.fullmatch(r"--[\w-]+", joined[-1]) and re.match(r"-[\d.]+ *,", word):
            joined[-1] += f"={word}"
        else:
            joined.append(word)
    return joined


def _keep_freed_memory() -> None:
    """Glibc gives each large array back to the system, and fetching it again takes a fifth of a run."""
    if sys.platform == "linux" and (set_option := getattr(ctypes.CDLL(None), "mallopt", None)):
        trim_threshold, mmap_threshold = -1, -3
        set_option(trim_threshold, 128 * 2**20)
        set_option(mmap_threshold, 32 * 2**20)


def _tune_process() -> None:
    """Only where the process is ours alone."""
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(name, "1")  # dask gives the parallelism; NumPy reads these on import
    _keep_freed_memory()
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)  # and nothing need be collected on the way out
    # Rasterio hides this one about its own scratch images, but by a means that fails among threads.
    warnings.filterwarnings("ignore", "Dataset has no geotransform")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a pipe on Windows lacks most letters


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    if argv is None:
        _tune_process()
    try:
        args = _parser(words[0] if words else None).parse_args(_joined(words) or ["--help"])
    except SystemExit as stop:
        return int(stop.code or 0) if words else 2
    try:
        import_module(f"geoda.cli.{args.command}").run(args)
    except InputError as error:
        return _fail(error, 2)
    except KeyboardInterrupt as error:
        return _fail(error, 1, "interrupted")
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except OSError as error:  # a full disk or a lost connection is no bug of ours: no traceback
        return _fail(error, 1)
    return 0


def _fail(error: BaseException, status: int, message: str | None = None) -> int:
    print(f"geoda: {message or error}", *getattr(error, "__notes__", ()), sep="\n", file=sys.stderr)
    return status
