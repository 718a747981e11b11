"""Measure geoda's speed beside aquagrid and PCSE, and rewrite the tables in docs/performance.md.

    pip install -e ".[benchmark,cluster]"
    python benchmarks/performance.py [PART ...] [--shrink N]

It needs Linux, two idle cores, 10 GB of disk and about half an hour. All inputs are generated.
"""

import argparse
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from functools import partial
from pathlib import Path

import numpy as np
import rasterio
from pages import markdown, rewrite
from speed import region, scenes
from speed.bench import Bench, Run

ENKF, SMOOTHER = "filter=enkf", "filter=smoother"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2,-avx512f"}
GIB = 2**30
POLICY = "management.irrigation={estimate: policy}"
REGION_SIDE = 7072  # pixels: 50 million in all
TABLE_ROWS = 1500
# The rest are printed only, for contributors.
PUBLISHED = ("command", "tables", "exact", "scaling", "large")

Row = tuple[str, str]  # measure, result


def times(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 100 else 1 if ratio >= 10 else 2}f} times"


def took(run: Run) -> str:
    return f"{run.seconds:.1f} s, {run.rate:,.0f} pixels/s"


def member_days_a_second(bench: Bench, **env: str) -> float:
    """Counted from the first observation, where pixels part ways, to mean maturity: a little too few."""
    run = bench.map(256, ENKF, "output.layers=[yield, et, maturity]", **env)
    days = run.record["layers"]["maturity"]["mean"] - (scenes.SOWING.day_of_year + scenes.DAYS[0])
    return run.pixels * run.record["members"] * days / run.record["timings"]["kernels"]


def kernel(bench: Bench) -> Iterator[Row]:
    theirs, ours = bench.script("peers", "aquagrid")["days_a_second"], member_days_a_second(bench)
    yield "aquagrid's kernel", f"{theirs:,.0f} pixel-days/s"
    yield "the kernel, with `enkf` and its summaries", f"{ours / 1e6:.0f} million member-days/s"
    yield "the one against the other", times(ours / theirs)
    lanes = bench.script("lanes", "vectors", NUMBA_CACHE_DIR=str(bench.folder / "cold"))
    scalar = "".join(f"; not `{name}`" for name in lanes["scalar"])
    count = f"{lanes['checked'] - len(lanes['scalar'])} of {lanes['checked']}"
    yield "model functions whose lane loops vectorised", f"{count}, {lanes['bits']} bits wide{scalar}"
    operations = bench.script("lanes", "operations", NUMBA_DISABLE_JIT="1")["operations"]
    peak = bench.script("lanes", "peak")["operations_a_second"]
    yield "arithmetic of the model", f"{operations:.0f} operations a member-day"
    yield (
        f"share of the core's peak, {peak / 1e9:.0f} billion operations/s",
        f"{operations * ours / peak:.0%}",
    )


def avx2(bench: Bench) -> Iterator[Row]:
    narrow = member_days_a_second(bench, NUMBA_CACHE_DIR=str(bench.folder / "avx2"), **AVX2)
    yield "the kernel on AVX2 alone", f"{narrow / 1e6:.0f} million member-days/s"
    yield "against all that the core has", times(narrow / member_days_a_second(bench))


def command(bench: Bench) -> Iterator[Row]:
    grids = scenes.add_grids(bench.recipe(1024).parent, 1024 // bench.shrink)
    et = scenes.add_et(bench.recipe(1024).parent, 1024 // bench.shrink)
    cases = {
        "`smoother`, 1,024 x 1,024": partial(bench.map, 1024, SMOOTHER),
        "the same with 4 km weather and 250 m soil": partial(bench.map, 1024, SMOOTHER, *grids),
        "irrigation by `policy`, on 20 ET totals": partial(bench.map, 1024, SMOOTHER, POLICY, *et),
        "`enkf`, 512 x 512": partial(bench.map, 512, ENKF),
    }

    def aquagrid() -> Run:
        return Run(bench.script("peers", "aquagrid")["pixels_a_second"], 1, 0, 0, {})

    theirs, *runs = bench.fastest(aquagrid, *cases.values())
    yield "aquagrid, Zarr to Zarr, one member and no filter", f"{theirs.rate:,.0f} pixels/s"
    for name, run in zip(cases, runs, strict=True):
        yield name, f"{took(run)}: {times(run.rate / theirs.rate)} aquagrid's"


def tables(bench: Bench) -> Iterator[Row]:
    rows = TABLE_ROWS // bench.shrink
    recipes = [scenes.write_table(bench.folder / f"table-{count}", count) for count in (1, rows)]
    one, many = (run.seconds for run in bench.fastest(*(partial(bench.map_recipe, r, 1) for r in recipes)))
    yield "one field", f"{one:.1f} s"
    yield f"{rows:,} counties, each with its own weather", f"{1000 * (many - one) / rows:.1f} ms each"


def exact(bench: Bench) -> Iterator[Row]:
    scenes.add_grids(bench.recipe(1024).parent, 1024 // bench.shrink)
    for name, shifts in bench.script("exact", "moved").items():
        yield name, "{:.2f}, {:.2f} and {:.2f} sd".format(*shifts)


def check(bench: Bench) -> Iterator[Row]:
    for name, case in {
        "`enkf`, 512 x 512": (512, ENKF),
        "`smoother`, 1,024 x 1,024": (1024, SMOOTHER),
    }.items():
        yield (
            f"{name}: expected time against real",
            times(bench.expected_seconds(*case) / bench.map(*case).seconds),
        )


def pcse(bench: Bench) -> Iterator[Row]:
    seconds = bench.script("peers", "pcse")["seconds"]
    yield "a pixel-season of WOFOST 7.2 in PCSE, 50-member EnKF", f"{seconds:.1f} s"
    yield "`enkf`, 64 members, whole command", f"{times(seconds * bench.map(512, ENKF).rate)} as fast"


def methods(bench: Bench) -> Iterator[Row]:
    from geoda.core.filter_kinds import FILTERS

    side = 256
    base = bench.map(side, ENKF)
    yield f"`enkf`, {side} x {side}", took(base)
    for name in (name for name in FILTERS if name != "enkf"):
        yield f"`{name}`: time against it", times(bench.map(side, f"filter={name}").seconds / base.seconds)
    yield (
        "`enkf` with nitrogen",
        times(bench.map(side, ENKF, "management.fertiliser=180").seconds / base.seconds),
    )


def scaling(bench: Bench) -> Iterator[Row]:
    cases = ((707, 1), (2236, 1), (2236, 2))
    *alone, paired = bench.fastest(*(partial(bench.map, side, SMOOTHER, cores=n) for side, n in cases))
    for run in alone:
        yield (
            f"`smoother`, {run.pixels / 1e6:.1f} million pixels",
            f"{took(run)}, {run.peak_bytes / GIB:.2f} GiB",
        )
    yield "speed of the second with 2 threads", times(paired.rate / alone[-1].rate)


def cores(bench: Bench) -> Iterator[Row]:
    one = bench.map(512, ENKF)
    yield (
        "`enkf`, 512 x 512, speed with 2 threads",
        times(one.seconds / bench.map(512, ENKF, cores=2).seconds),
    )
    with bench.cluster(2) as address:
        spread = bench.map(512, ENKF, cores=2, flags=("--scheduler", address))
    yield "with 2 dask.distributed workers", times(one.seconds / spread.seconds)


def resume(bench: Bench) -> Iterator[Row]:
    def maps() -> dict[str, np.ndarray]:
        return {path.name: rasterio.open(path).read() for path in bench.output.glob("*.tif")}

    case = (768, [ENKF], 2, ())
    bench.compile([ENKF])
    shutil.rmtree(bench.output, ignore_errors=True)
    whole, before = bench.finish(bench.start(*case)), maps()
    shutil.rmtree(bench.output)
    bench.kill_at(bench.start(*case), int(0.7 * whole.record["work"]["tiles"]))
    rest, after = bench.finish(bench.start(*case)), maps()
    same = before.keys() == after.keys() and all(np.array_equal(before[n], after[n], True) for n in before)
    killed = "`enkf`, killed with {tiles_reused} of {tiles} tiles done".format(**rest.record["work"])
    share = rest.seconds / whole.seconds
    yield killed, f"the rest took {share:.0%} of a full run's time"
    yield "its maps against an unbroken run's", "identical" if same else "different"


def large(bench: Bench) -> Iterator[Row]:
    side = REGION_SIDE // bench.shrink
    run = bench.map_recipe(region.write_region(bench.folder / "region", side), cores=2)
    yield (
        f"{side**2 / 1e6:.0f} million pixels, {run.pixels / 1e6:.0f} million of them crop",
        f"{run.seconds:.0f} s on 2 cores",
    )
    yield "memory and disk", f"{run.peak_bytes / GIB:.2f} GiB; {run.output_bytes / 1e9:.2f} GB of maps"


PARTS = {
    part.__name__: part
    for part in (kernel, avx2, command, tables, exact, pcse, methods, scaling, cores, resume, large, check)
}


def machine() -> str:
    from importlib.metadata import version

    details = Path("/proc/cpuinfo").read_text()
    processor = (re.findall(r"model name\s*: (.*)", details) or [platform.machine()])[0]
    vectors = " with AVX-512" if "avx512f" in details else ""
    software = f"Python {platform.python_version()}, numba {version('numba')}"
    return f"Measured on {date.today()}: {processor}{vectors}, {os.cpu_count()} cores, {software}."


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"default: all of {', '.join(PARTS)}")
    parser.add_argument(
        "--shrink", type=int, default=1, metavar="N", help="a trial on sides N times shorter; writes no docs"
    )
    args = parser.parse_args()
    if unknown := set(args.parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    failed = []
    with tempfile.TemporaryDirectory(prefix="geoda-benchmark-") as folder:
        bench = Bench(Path(folder), args.shrink)
        for name in args.parts or PARTS:
            print(name, file=sys.stderr)
            try:
                rows = list(PARTS[name](bench))
            except RuntimeError as error:  # the other parts are still worth their minutes
                print(error, file=sys.stderr)
                failed.append(name)
                continue
            table = markdown(("measure", "result"), rows)
            print(table, end="\n\n", flush=True)
            if args.shrink == 1 and name in PUBLISHED:
                rewrite("performance.md", name, table)
                rewrite("performance.md", "machine", machine())
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
