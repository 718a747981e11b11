"""Whether an earlier run's `anchor.yaml` holds for this one."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.version import __version__
from geoda.products.anchor.correction import Lessons
from geoda.tiles.job import Job

_MOST_DAYS_APART = 10  # between the dates of two forecasts


def conditions(jobs: Sequence[Job]) -> dict[str, Any]:
    """The fields of `Lessons` that say what it was learned on."""
    job, entries = jobs[-1], jobs[-1].recipe.observations
    sources = {entry.catalog or entry.product or entry.sensor for entry in entries}
    return {
        "observations": sorted({entry.variable for entry in entries}),
        "as_of": job.recipe.as_of and f"{job.recipe.as_of:%m-%d}",
        "yield_moisture": {
            crop: float(m) for each in jobs for crop, m in each.simulation.yield_moisture.items()
        },
        "setup": {
            "geoda": __version__,
            "filter": job.simulation.method,
            "level": job.scene.level,
            "irrigation": job.simulation.irrigation_kind,
            "sensors": ", ".join(sorted(filter(None, sources))),
        },
    }


def check_lessons(lessons: Lessons, jobs: Sequence[Job], name: str, notes: list[str]) -> None:
    now, again = conditions(jobs), "Anchor this run to a table of known values."
    taught = {each.crop for each in lessons.corrections}
    taught = taught - {""} | set(lessons.yield_moisture if "" in taught else ())
    if not taught & set(now["yield_moisture"]):
        raise InputError(
            f"{name} was learned on {listing(sorted(taught))}, and this run is of "
            f"{listing(now['yield_moisture'])}. {again}"
        )
    if lessons.observations != now["observations"]:
        then, here = (
            listing(each) or "no observations" for each in (lessons.observations, now["observations"])
        )
        raise InputError(f"{name} was learned from {then}, and this run has {here}. {again}")
    if _days_apart(lessons.as_of, now["as_of"]) > _MOST_DAYS_APART:
        then, here = (f"as of {day}" if day else "for whole seasons" for day in (lessons.as_of, now["as_of"]))
        raise InputError(
            f"{name} was learned {then}, and this run is {here}. Match `season.as_of`. Or: {again}"
        )
    for crop in taught & set(now["yield_moisture"]) & set(lessons.yield_moisture):
        if (moisture := lessons.yield_moisture[crop]) != now["yield_moisture"][crop]:
            raise InputError(f"{name} holds {crop} at {moisture:g}% moisture. Set `output.moisture` to that.")
    changed = [
        f"{key} {was or 'none'}" for key, was in lessons.setup.items() if now["setup"].get(key, was) != was
    ]
    if changed:
        notes.append(Doubt(f"{name} was learned with {listing(changed)}, and may not fit this run. {again}"))


def _days_apart(one: str | None, other: str | None) -> int:
    if one is None or other is None:
        return 0 if one == other else 366
    days = abs(date.fromisoformat(f"2000-{one}") - date.fromisoformat(f"2000-{other}")).days
    return min(days, 366 - days)
