"""`geoda check`: what a recipe's inputs hold, and what its run will take. It writes no result."""

from __future__ import annotations

import argparse
import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from geoda.cli import add_recipe_arguments
from geoda.cli.map import add_resource_arguments
from geoda.core.errors import Doubt, InputError, listing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_recipe_arguments(parser)
    add_resource_arguments(parser)
    parser.add_argument(
        "--plot",
        metavar="FILE",
        help="a picture of the series and its seasons; where they are found, the default is in the output",
    )


def run(args: argparse.Namespace) -> None:
    started = time.perf_counter()
    from geoda.pipeline import check_workers, open_anchoring
    from geoda.recipe import load
    from geoda.tiles import sizing
    from geoda.tiles.estimate import try_out
    from geoda.tiles.years import failure_notes, open_jobs

    workers = check_workers(args.workers)
    budget = sizing.memory_budget(args.memory, workers)
    recipe = load(args.recipe, args.overrides)
    jobs, failures = open_jobs(recipe)
    open_anchoring(recipe, jobs)  # for its checks
    job = list(jobs.values())[-1]
    opening = time.perf_counter() - started
    trial = try_out(job, sizing.choose_side(job, budget, workers, workers), workers)
    years = [("years", f"{listing(jobs, 30)}; the last is described")] if len(jobs) > 1 else []
    lines = [
        *_place(job),
        *years,
        *_seasons(job),
        *_found(recipe, jobs, args.plot),
        *_observations(job, trial.coverage),
        *_output(recipe, jobs),
    ]
    lines += [("note", note) for note in job.notes if not isinstance(note, Doubt)]
    threads = f"{workers} worker{'s' if workers > 1 else ''}"
    lines += [
        (
            "time",
            f"about {_duration(opening + len(jobs) * trial.seconds)} with {threads}, judged from a sample",
        ),
        ("memory", f"about {_size(trial.memory_bytes)}"),
        ("disk", f"about {_size(len(jobs) * trial.disk_bytes)}, and as much again while it runs"),
    ]
    notes = [*failure_notes(failures), *(note for each in jobs.values() for note in each.notes)]
    lines += [("warning", note) for note in dict.fromkeys(notes) if isinstance(note, Doubt)]
    print("\n".join(f"{label:<13}{text}" for label, text in lines))


def _place(job: Any) -> Iterator[tuple[str, str]]:
    if (grid := job.grid) is not None:
        height, width = grid.shape
        crs = f"EPSG:{grid.crs.epsg}" if grid.crs.epsg else grid.crs.proj.name
        unit = "degrees" if grid.crs.geographic else grid.crs.units[0]
        yield "grid", f"{width:,} x {height:,} pixels, resolution {abs(grid.resolution.x):g} ({unit}), {crs}"
        west, south, east, north = grid.extent.to_crs("EPSG:4326").boundingbox
        yield "region", f"longitude {west:.4f} to {east:.4f}, latitude {south:.4f} to {north:.4f}"
    if job.fields is not None:
        yield "fields", f"{len(job.fields):,}, {'summed up from pixels' if grid else 'each run as one'}"
    if job.scene.zones is not None:
        yield "zones", f"{len(job.scene.zones):,}"


def _seasons(job: Any) -> Iterator[tuple[str, str]]:
    from datetime import timedelta

    sites, simulation = job.scene.typical_sites(), job.simulation
    if simulation.finder.is_needed:
        yield "crop", f"to be found among {listing(sorted(simulation.finder.names), 20)}"
    for crop, sowing in _sowing_dates(sites).items():
        first, last = min(sowing), max(sowing)
        yield "crop", f"{crop}, sown {first}{f' to {last}' if last > first else ''}"
    if simulation.forecast:
        yield "forecast", "past years' weather finishes the season"
    records = list(dict.fromkeys(site.weather for site in sites))
    first = min(record.first_day for record in records)
    last = max(record.first_day + timedelta(record.rain.shape[1] - 1) for record in records)
    more = [
        name for name in ("srad", "sunshine", "wind", "vp", "et0") if getattr(records[0], name) is not None
    ]
    yield (
        "weather",
        f"{len(records):,} series of {', '.join(['tmin', 'tmax', 'rain', *more])}, {first} to {last}",
    )
    yield "irrigation", simulation.irrigation_kind
    yield "filter", f"{simulation.method}, {simulation.members:,} members"


def _found(recipe: Any, jobs: dict[Any, Any], plot: str | None) -> Iterator[tuple[str, str]]:
    if not (plot or any(job.simulation.finder.is_needed for job in jobs.values())):
        return
    from geoda.products.report import found_seasons

    groups = {year: found_seasons.groups_of(job) for year, job in jobs.items()}
    for year, own in groups.items():
        yield f"found {year or ''}", "; ".join(map(str, own)) or "no cropland in the sample"
    folder = Path() if "://" in recipe.output.path else Path(recipe.output.path)
    picture = Path(plot) if plot else folder / "seasons.png"
    if picture.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise InputError(f"--plot {plot}: give a file that ends in .png, .svg or .pdf.")
    try:
        picture.parent.mkdir(parents=True, exist_ok=True)
        found_seasons.save(picture, groups)
        yield "plot", str(picture)
    except OSError as error:
        yield "warning", f"{picture} cannot be written: {error.strerror}. Give another with --plot."


def _sowing_dates(sites: list[Any]) -> dict[str, list[Any]]:
    dates: dict[str, list[Any]] = {}
    for season in (season for site in sites for season in site.seasons if not season.search):
        dates.setdefault(season.crop, []).append(season.sowing)
    return dates


def _observations(job: Any, coverage: dict[str, Any]) -> Iterator[tuple[str, str]]:
    for label, days in job.scene.dates.items():
        yield (
            "dates",
            f"{label}: {len(days):,}" + (f", from {days.min()} to {days.max()}" if len(days) else ""),
        )
    for label, found in coverage.items():
        if not found.seen:
            yield "observed", f"{label}: no value in the sample"
            continue
        gap = (
            f"; typical longest gap {found.longest_gap:.0f} days" if math.isfinite(found.longest_gap) else ""
        )
        yield (
            "observed",
            f"{label}: {found.lowest:.3g} to {found.highest:.3g} {found.unit}".rstrip()
            + f"; {1 - found.seen / found.possible:.0%} cloudy or missing{gap}",
        )


def _output(recipe: Any, jobs: dict[Any, Any]) -> Iterator[tuple[str, str]]:
    from geoda.products.folder.destination import Destination
    from geoda.products.folder.history import all_file_names
    from geoda.products.result import Result
    from geoda.tiles.store import input_files

    destination = Destination(recipe.output.path, overwrite=False)
    names = all_file_names({year: Result.of(job) for year, job in jobs.items()}, recipe.anchor is not None)
    job = list(jobs.values())[-1]
    layers = [name for name in job.simulation.layers if any(band.name == name for band in job.bands)]
    yield "output", f"{', '.join(layers)} in {destination.folder}"
    try:
        destination.check(names, [name for each in jobs.values() for name in input_files(each)])
    except InputError as error:
        yield "warning", str(error)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 7200 else f"{seconds / 3600:.1f} h"


def _size(count: float) -> str:
    return f"{max(count / 1e6, 1):.0f} MB" if count < 1e9 else f"{count / 1e9:.1f} GB"
