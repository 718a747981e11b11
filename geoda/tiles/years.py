"""A recipe's jobs: one for each of its `years`, or just one."""

from collections.abc import Mapping

from geoda.core.errors import Doubt, InputError, listing
from geoda.recipe import Recipe
from geoda.recipe.years import each_year
from geoda.tiles.job import Job

Year = int | None  # None in a run without `years`


def open_jobs(recipe: Recipe) -> tuple[dict[Year, Job], dict[Year, InputError]]:
    """Those that can run, and why the others cannot."""
    jobs: dict[Year, Job] = {}
    failures: dict[Year, InputError] = {}
    for year, own in each_year(recipe).items() if recipe.years else [(None, recipe)]:
        if year:
            own.output.path = f"{recipe.output.path.rstrip('/')}/{year}"
        try:
            jobs[year] = Job.open(own, anchored=recipe.anchor is not None)
        except InputError as error:
            failures[year] = error
    check_any_left(jobs, failures)
    return jobs, failures


def check_any_left(jobs: Mapping[Year, object], failures: Mapping[Year, InputError]) -> None:
    if not jobs:
        year, error = list(failures.items())[-1]
        raise error if year is None else InputError(f"No year can run. {year}: {error}")


def failure_notes(failures: Mapping[Year, InputError]) -> list[str]:
    by_cause: dict[str, list[Year]] = {}
    for year, error in failures.items():
        by_cause.setdefault(" ".join(str(error).split()), []).append(year)
    return [Doubt(f"{listing(years, 30)} could not run. {cause}") for cause, years in by_cause.items()]
