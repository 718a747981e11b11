"""Measure geoda's speed beside aquagrid and PCSE, and rewrite the tables in docs/performance.md.

    pip install -e ".[benchmark,cluster]"
    python benchmarks/performance.py [PART ...] [--shrink N]

It needs Linux, two idle cores, 5 GB of disk and about 20 minutes. All inputs are generated.
"""

import argparse
import math
import os
import platform
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator
from datetime import date
from pathlib import Path

import numpy as np
import rasterio
from pages import markdown, rewrite
from speed import scenes
from speed.bench import Bench, Run

ENKF, SMOOTHER = "filter=enkf", "filter=smoother"
AVX2 = {"NUMBA_CPU_NAME": "haswell", "NUMBA_CPU_FEATURES": "+avx2,+fma,+bmi2,-avx512f"}
GIB = 2**30
# The Corn Belt, roughly: the twelve Midwest states, and their maize and soybean.
BELT_KM2, BELT_CROP_KM2, BELT_PIXEL_M = 2_000_000, 570_000, 30
BELT_MONTHS, BELT_BANDS, BELT_DATES = 7, 3, 40  # red, near-infrared and quality, over a season
REQUEST_SIDE, REQUESTS_AT_ONCE, REQUEST_SECONDS = 512, 40, 3  # the last is a guess

Row = tuple[str, str, str]  # measure, result, target


def at_least(ratio: float, target: float) -> tuple[str, str]:
    return f"{ratio:,.{0 if ratio >= 100 else 1 if ratio >= 10 else 2}f} times", _verdict(
        f"{target:g} or more", ratio >= target
    )


def at_most(ratio: float, target: float) -> tuple[str, str]:
    return f"{ratio:.2f} times", _verdict(f"{target:g} or less", ratio <= target)


def _verdict(target: str, is_met: bool) -> str:
    return target if is_met else f"{target}: **missed**"


def took(run: Run) -> str:
    return f"{run.seconds:.1f} s, {run.rate:,.0f} pixels/s"


def member_days_a_second(bench: Bench, **env: str) -> float:
    """Counted from the first observation, where pixels part ways, to mean maturity: a little too few."""
    run = bench.map(256, ENKF, "output.layers=[yield, et, maturity]", **env)
    days = run.record["layers"]["maturity"]["mean"] - (scenes.SOWING.day_of_year + scenes.DAYS[0])
    return run.pixels * run.record["members"] * days / run.record["timings"]["kernels"]


def kernel(bench: Bench) -> Iterator[Row]:
    theirs, ours = bench.script("peers", "aquagrid")["days_a_second"], member_days_a_second(bench)
    yield "aquagrid's kernel", f"{theirs:,.0f} pixel-days/s", ""
    yield "the kernel, with `enkf` and its summaries", f"{ours / 1e6:.0f} million member-days/s", ""
    yield "the one against the other", *at_least(ours / theirs, 200)
    lanes = bench.script("lanes", "vectors", NUMBA_CACHE_DIR=str(bench.folder / "cold"))
    scalar = "".join(f"; not `{name}`" for name in lanes["scalar"])
    count = (
        f"{lanes['checked'] - len(lanes['scalar'])} of {lanes['checked']}, {lanes['bits']} bits wide{scalar}"
    )
    yield (
        "model functions whose lane loops vectorised",
        count,
        _verdict("all", bool(lanes["bits"]) and not scalar),
    )
    operations = bench.script("lanes", "operations", NUMBA_DISABLE_JIT="1")["operations"]
    peak = bench.script("lanes", "peak")["operations_a_second"]
    yield "arithmetic of the model", f"{operations:.0f} operations a member-day", ""
    yield (
        f"share of the core's peak, {peak / 1e9:.0f} billion operations/s",
        f"{operations * ours / peak:.0%}",
        "",
    )


def avx2(bench: Bench) -> Iterator[Row]:
    narrow = member_days_a_second(bench, NUMBA_CACHE_DIR=str(bench.folder / "avx2"), **AVX2)
    yield "the kernel on AVX2 alone", f"{narrow / 1e6:.0f} million member-days/s", ""
    yield "against all that the core has", f"{narrow / member_days_a_second(bench):.2f} times", ""


def command(bench: Bench) -> Iterator[Row]:
    theirs = bench.script("peers", "aquagrid")["pixels_a_second"]
    yield "aquagrid, Zarr to Zarr, one member and no filter", f"{theirs:,.0f} pixels/s", ""
    grids = scenes.add_grids(bench.recipe(1024).parent, 1024 // bench.shrink)
    cases = {
        "`enkf`, 512 x 512": (bench.map(512, ENKF), 3),
        "`smoother`, 1,024 x 1,024": (bench.map(1024, SMOOTHER), 30),
        "the same with 4 km weather and 250 m soil": (bench.map(1024, SMOOTHER, *grids), 8),
    }
    for name, (run, target) in cases.items():
        ratio, verdict = at_least(run.rate / theirs, target)
        yield name, f"{took(run)}: {ratio} aquagrid's", verdict
    large = bench.map(1024, ENKF)
    outside = 1 - large.record["timings"]["kernels"] / large.seconds
    yield (
        "`enkf`, 1,024 x 1,024: time outside the kernels",
        f"{outside:.0%}",
        _verdict("25% or less", outside <= 0.25),
    )


def check(bench: Bench) -> Iterator[Row]:
    for name, case in {
        "`enkf`, 512 x 512": (512, ENKF),
        "`smoother`, 5 million pixels": (2236, SMOOTHER),
    }.items():
        seconds = bench.map(*case).seconds
        ratio = bench.expected_seconds(*case) / seconds
        yield (
            f"{name}: expected time against real",
            f"{ratio:.2f} times",
            _verdict("0.5 to 2", 0.5 <= ratio <= 2),
        )


def pcse(bench: Bench) -> Iterator[Row]:
    seconds = bench.script("peers", "pcse")["seconds"]
    yield "a pixel-season of WOFOST 7.2 in PCSE, 50-member EnKF", f"{seconds:.1f} s", ""
    yield "`enkf`, 64 members, whole command", f"{seconds * bench.map(512, ENKF).rate:,.0f} times as fast", ""


def methods(bench: Bench) -> Iterator[Row]:
    from geoda.core.filter_kinds import FILTERS

    side = 384
    base = bench.map(side, ENKF)
    yield f"`enkf`, {side} x {side}", took(base), ""
    for name in (name for name in FILTERS if name != "enkf"):
        yield (
            f"`{name}`: time against it",
            *at_most(bench.map(side, f"filter={name}").seconds / base.seconds, 3),
        )
    nitrogen = bench.map(side, ENKF, "management.fertiliser=180")
    yield "`enkf` with nitrogen", *at_most(nitrogen.seconds / base.seconds, 2)
    et = scenes.add_et(bench.recipe(side).parent, side // bench.shrink)
    policy = bench.map(side, SMOOTHER, "management.irrigation={estimate: policy}", *et)
    yield "`policy`, on 20 ET totals of 8 days", *at_most(policy.seconds / base.seconds, 3)


def scaling(bench: Bench) -> Iterator[Row]:
    small, large = bench.map(707, SMOOTHER), bench.map(2236, SMOOTHER)
    yield "`smoother`, 0.5 million pixels", f"{took(small)}, {small.peak_bytes / GIB:.2f} GiB", ""
    memory = _verdict("under 2 GiB", large.peak_bytes < 2 * GIB)
    yield "5 million pixels", f"{took(large)}, {large.peak_bytes / GIB:.2f} GiB", memory
    yield "time, the one against the other", *at_most(large.seconds / small.seconds, 11)
    yield "peak memory, likewise", *at_most(large.peak_bytes / small.peak_bytes, 1.5)


def cores(bench: Bench) -> Iterator[Row]:
    one = bench.map(1024, ENKF)
    yield "`enkf`, 1,024 x 1,024, one core", took(one), ""
    yield "speed with 2 threads", *at_least(one.seconds / bench.map(1024, ENKF, cores=2).seconds, 1.8)
    with bench.cluster(2) as address:
        spread = bench.map(1024, ENKF, cores=2, flags=("--scheduler", address))
    yield "speed with 2 dask.distributed workers", *at_least(one.seconds / spread.seconds, 1.6)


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
    yield killed, f"the rest took {share:.0%} of a full run's time", _verdict("under 70%", share < 0.7)
    yield (
        "its maps against an unbroken run's",
        "identical" if same else "different",
        _verdict("identical", same),
    )


def large(bench: Bench) -> Iterator[Row]:
    run = bench.map(3900, SMOOTHER, cores=2)
    name = f"`smoother`, {run.pixels / 1e6:.1f} million pixels, 2 cores"
    yield (
        name,
        f"{took(run)}, {run.peak_bytes / GIB:.2f} GiB of memory, {run.output_bytes / 1e9:.2f} GB of maps",
        "",
    )


def belt(bench: Bench) -> Iterator[Row]:
    """On paper, from the measured rates."""
    pixels, crop = (km2 * 1e6 / BELT_PIXEL_M**2 for km2 in (BELT_KM2, BELT_CROP_KM2))
    grids = scenes.add_grids(bench.recipe(1024).parent, 1024 // bench.shrink)
    yield "pixels at 30 m", f"{pixels / 1e9:.1f} billion, of which {crop / 1e9:.2f} billion are crop", ""
    runs = {"smoother": bench.map(1024, SMOOTHER, *grids), "enkf": bench.map(1024, ENKF)}
    hours = {name: crop / run.rate / 3600 for name, run in runs.items()}
    for name, each in hours.items():
        yield (
            f"`{name}`",
            f"{each:.1f} core-hours: {each / 8:.1f} h on 8 cores, or an hour on {math.ceil(each)}",
            "",
        )
    run = runs["smoother"]
    bands = sum(len(layer.get("months", [0])) for layer in run.record["layers"].values())
    maps, tiles = crop * run.output_bytes / run.pixels, pixels * bands * 4
    yield (
        "storage",
        f"{maps / 1e9:.0f} GB of maps, and {tiles / 1e9:.0f} GB of checkpoints meanwhile",
        "",
    )
    requests = pixels / REQUEST_SIDE**2 * BELT_MONTHS * BELT_BANDS
    waiting, terabytes = (
        requests * REQUEST_SECONDS / REQUESTS_AT_ONCE / 3600,
        pixels * BELT_DATES * BELT_BANDS * 4 / 1e12,
    )
    yield (
        "Earth Engine",
        f"{requests:,.0f} requests and {terabytes:.1f} TB: {waiting:.1f} h at 40 at once",
        "",
    )
    first = "fetching the imagery" if waiting > hours["smoother"] / 8 else "the processor"
    yield "what limits `smoother` on 8 cores", first, ""


PARTS = {
    part.__name__: part
    for part in (kernel, avx2, command, pcse, methods, scaling, cores, resume, large, check, belt)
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
            width = 3 if any(row[2] for row in rows) else 2
            table = markdown(("measure", "result", "target")[:width], [row[:width] for row in rows])
            print(table, end="\n\n", flush=True)
            if args.shrink == 1:
                rewrite("performance.md", name, table)
                rewrite("performance.md", "machine", machine())
    if failed:
        sys.exit(f"These parts failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
