"""What the report leads with: each crop's answer, and how far to trust it."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from geoda.core.variables import LAYERS
from geoda.products.advice import ADVICE
from geoda.products.colours import number
from geoda.products.report.assumptions import has_own_parameters
from geoda.products.result import Result
from geoda.products.run_json import units_word
from geoda.products.statistics import Survey, Surveys

_MOST_FIGURES = 3


@dataclass(frozen=True)
class Answer:
    title: str
    extent: str
    figures: list[tuple[str, str, str, str]]  # a layer's name, mean, unit and interval


def of_crop(survey: Survey, crop: str) -> Survey:
    return survey.by_crop.get(crop, survey)


def crops_of(surveys: dict[str, Survey]) -> list[str]:
    """Those that have a result. A season of one crop gives one empty name."""
    parts = (part for survey in surveys.values() for part in survey.by_crop.items())
    return list(dict.fromkeys(crop for crop, part in parts if part.count.any())) or [""]


def typical(surveys: dict[str, Survey], name: str, ending: str, crop: str) -> str:
    """The mean of a layer's `_sd`, `_p05` or `_p95` over a crop, from the sample. Empty if there is none."""
    if (spread := surveys.get(name + ending)) is None:
        return ""
    values = spread.sample[np.isfinite(of_crop(surveys[name], crop).sample + spread.sample)]
    return number(float(values.mean(dtype=float))) if values.size else ""


def interval(surveys: dict[str, Survey], name: str, crop: str) -> str:
    low, high = (typical(surveys, name, ending, crop) for ending in ("_p05", "_p95"))
    return f"{low} to {high}" if low and high else ""


def answers(result: Result, season: int, surveys: dict[str, Survey]) -> Iterator[Answer]:
    names = [name for name in surveys if name in LAYERS][:_MOST_FIGURES]
    only_crop = result.job.crops[0] if result.job and len(result.job.crops) == 1 else "result"
    for crop in crops_of(surveys):
        parts = {name: part for name in names if (part := of_crop(surveys[name], crop)).count.any()}
        figures = [
            (
                "ET" if name == "et" else name.replace("_", " ").capitalize(),
                number(part.statistics()["mean"]),
                part.variable.unit.replace("fraction", ""),
                (span := interval(surveys, name, crop)) and f"({span})",
            )
            for name, part in parts.items()
        ]
        title = (crop or only_crop).replace("_", " ").capitalize()
        title += f", {result.seasons[season]}" if len(result.seasons) > 1 else ""
        if parts:
            yield Answer(title, units_word(result, max(int(p.count[0]) for p in parts.values())), figures)


def trust(result: Result, surveys: Surveys) -> Iterator[str]:
    unit = "field" if result.grid is None else "pixel"

    def named(name: str) -> list[Survey]:
        return [survey for (_, own), survey in surveys.items() if own == name and survey.count.any()]

    if any(name.endswith("_p95") for _, name in surveys):
        yield (
            f"In brackets is a typical {unit}'s 5-95% interval, model error included. "
            f"Much of that error is shared, so a mean of many {unit}s is little surer."
        )
    if seen := [survey.statistics()["mean"] for survey in named("observations")]:
        count = float(np.mean(seen))
        yield (
            f"A {unit} rests on {number(round(count, 1))} observations on average."
            if count
            else "No observation was used: this is the model's free run."
        )
    if codes := [pair for survey in named("quality") for pair in survey.classes.items()]:
        share = sum(count for code, count in codes if code & sum(ADVICE)) / sum(count for _, count in codes)
        if share:
            some = f"{share:.0%}" if share >= 0.01 else "Under 1%"
            yield f"{some} of the {unit}s have a flag that casts doubt."
    if (job := result.job) and not job.recipe.anchor and not has_own_parameters(job):
        yield "No local measurement sets the level of these figures. Known values, as `anchor`, would."
