"""The report's section on the anchor: its error on what was left out, beside simpler rules."""

from typing import Any

from markupsafe import Markup

from geoda.engine.results.us_units import layer_unit, per_metric
from geoda.products.colours import number
from geoda.products.report.markup import render
from geoda.products.result import Result

_BASELINES = {"place_and_trend": "place and trend", "peak": "a regression on the signal's peak"}
_LEAST_GAIN = 0.02  # of the better rule's error


def anchor_section(result: Result) -> Markup:
    in_us_units = bool(result.job and result.job.in_us_units)
    rows = []
    for each in (each for each in result.lessons.corrections if each.scores):
        market = result.job.markets.get(each.crop) if result.job else None
        unit = layer_unit(each.layer, in_us_units, market.unit if market else "")
        factor = per_metric(each.layer, market) if in_us_units else 1.0
        scores = [number(factor * each.scores.get(name, float("nan"))) for name in ("geoda", *_BASELINES)]
        rows.append([_subject(each), unit, f"{each.rows:,}", each.left_out, *scores])
    return render("anchor.html", verdicts=list(map(verdict, result.lessons.corrections)), rows=rows)


def verdict(correction: Any) -> str:
    subject, scores = _subject(correction), correction.scores
    if not scores:
        return (
            f"{subject}: scaled to {correction.rows:,} known value{'' if correction.rows == 1 else 's'}. "
            "That is too few for a score, so the intervals are the model's own."
        )
    best = min(_BASELINES.keys() & scores.keys(), key=lambda name: (scores[name], name != "place_and_trend"))
    gain = 1 - scores["geoda"] / max(scores[best], 1e-9)
    unseen, rule = f"{correction.left_out} left out", _BASELINES[best]
    if gain < _LEAST_GAIN:
        return f"{subject}: geoda adds nothing here. On {unseen}, {rule} did as well."
    return f"{subject}: on {unseen}, the error is {gain:.0%} below that of {rule}."


def _subject(correction: Any) -> str:
    return f"{correction.crop.replace('_', ' ')} {correction.layer}".strip().capitalize()
