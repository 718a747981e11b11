"""Scores as a table, as JSON and as scatter plots."""

import math
from pathlib import Path
from typing import Any

import numpy as np

from geoda.studies.evaluation.comparison import Comparison
from geoda.studies.scores import MEANINGS

FORMAT = 1
_WEIGHTED = {"weighted_rmse": "RMSE of the weighted members", "weighted_variance": "their variance"}
_MOST_POINTS, _MOST_BARS = 20_000, 150


def as_record(comparisons: list[Comparison], notes: list[str], plot: Path | None) -> dict[str, Any]:
    def plain(scores: dict[str, float]) -> dict[str, float | None]:
        return {name: value if math.isfinite(value) else None for name, value in scores.items()}

    return {
        "format": FORMAT,
        "scores": [
            {
                "variable": c.variable,
                "by": c.by,
                "unit": c.unit,
                **plain(c.scores),
                "mean_only": plain(c.baseline),
            }
            for c in comparisons
        ],
        "notes": notes,
        "plot": plot and str(plot),
    }


def as_text(comparisons: list[Comparison]) -> str:
    blocks = []
    for each in comparisons:
        lines = [f"{f'{each.title} ({each.unit})':<42}{'run':>10}{'mean only':>11}"]
        lines += [
            f"  {meaning:<40}{_number(each.scores[name]):>10}{_number(each.baseline[name]):>11}"
            for name, meaning in MEANINGS.items()
            if math.isfinite(each.scores[name])
        ]
        lines += [
            f"  {meaning:<40}{_number(each.scores[name]):>10}"
            for name, meaning in _WEIGHTED.items()
            if name in each.scores
        ]
        blocks.append("\n".join(lines))
    return "\n\n".join(blocks)


def save_plot(comparisons: list[Comparison], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    across = min(len(comparisons), 3)
    down = math.ceil(len(comparisons) / across)
    figure = Figure(figsize=(4.4 * across, 4.8 * down + 0.3), layout="constrained")
    figure.suptitle(title, fontsize=10, parse_math=False, wrap=False)
    for place, each in enumerate(comparisons, 1):
        _scatter(figure.add_subplot(down, across, place), each)
    figure.savefig(path, dpi=120)


def _scatter(axes: Any, each: Comparison) -> None:
    pairs = each.pairs.sample(min(len(each.pairs), _MOST_POINTS), random_state=0)
    few = len(pairs) <= _MOST_BARS
    if few and "p05" in pairs:
        axes.vlines(pairs["measured"], pairs["p05"], pairs["p95"], color="0.8", lw=0.8, label="5-95%")
    crops = pairs["crop"].fillna("") if "crop" in pairs else np.full(len(pairs), "")
    style = {
        "s": 22 if few else 6,
        "alpha": max(min(15 / len(pairs) ** 0.5, 0.9), 0.15),
        "lw": 0,
        "zorder": 3,
    }
    for crop, own in pairs.groupby(crops):
        axes.scatter(own["measured"], own["predicted"], label=str(crop).replace("$", r"\$") or None, **style)
    low, high = min(axes.get_xlim()[0], axes.get_ylim()[0]), max(axes.get_xlim()[1], axes.get_ylim()[1])
    axes.plot([low, high], [low, high], color="0.2", lw=0.8, label="1:1")
    axes.set(xlim=(low, high), ylim=(low, high), aspect="equal")
    axes.set(xlabel=f"measured ({each.unit})", ylabel=f"predicted ({each.unit})")
    rmse, mean_only, r = map(_number, (each.scores["rmse"], each.baseline["rmse"], each.scores["pearson"]))
    axes.set_title(
        f"{each.title}\nn {len(each.pairs):,}, RMSE {rmse} (mean only {mean_only}), r {r}", fontsize=9
    )
    for handle in axes.legend(fontsize=8, loc="upper left").legend_handles:
        handle.set_alpha(1)


def _number(value: float) -> str:
    if not math.isfinite(value):
        return "-"
    return f"{value:,.0f}" if abs(value) >= 1000 or isinstance(value, int) else f"{round(value, 5) + 0.0:.3g}"
