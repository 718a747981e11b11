"""The picture that `geoda explain` saves."""

from pathlib import Path
from typing import Any

from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.figure import Figure

from geoda.products.report.explanation import ExplainedUnit
from geoda.products.report.panels import CURVE_COLOURS, STATUS_COLOURS, Panel, panels_of

_MARKERS = {"used": "o", "outlier": "X", "out of season": "s"}


def save(path: Path, found: ExplainedUnit) -> None:
    season_figure(found).savefig(path, dpi=110)


def season_figure(found: ExplainedUnit) -> Figure:
    panels, lines = panels_of(found.explanation, found.in_us_units), list(found.lines())
    figure = Figure(figsize=(10, 1.2 + 1.7 * len(panels) + 0.2 * len(lines)), layout="constrained")
    axes = figure.subplots(len(panels), sharex=True)
    for axis, panel in zip(axes, panels, strict=True):
        _draw(axis, panel)
    if all(name in found.values for name in ("yield", "yield_p05", "yield_p95")):
        mean, low, high = (found.values[name] for name in ("yield", "yield_p05", "yield_p95"))
        label, reach = "mapped yield, 5-95% with model error", [[max(mean - low, 0)], [max(high - mean, 0)]]
        axes[-1].errorbar(
            [found.explanation.analysis["date"].max()], [mean], reach, fmt="D", color="#b5651d", label=label
        )
    locator = AutoDateLocator()
    axes[-1].xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    entries = {
        label: mark for axis in axes for mark, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3, frameon=False)
    axes[0].annotate(
        "\n".join(lines), (0, 1), (0, 26), "axes fraction", "offset points", va="bottom", parse_math=False
    )
    figure.suptitle(found.title, weight="bold", parse_math=False)
    return figure


def _draw(axis: Any, panel: Panel) -> None:
    for curve in panel.curves():
        colour = CURVE_COLOURS[curve.label]
        axis.fill_between(curve.date, curve.low, curve.high, color=colour, alpha=0.2, linewidth=0)
        axis.plot(curve.date, curve.mean, color=colour, label=curve.label)
    for status, seen in panel.seen.groupby("status"):
        style = {"fmt": _MARKERS[status], "color": STATUS_COLOURS[status], "markersize": 4, "elinewidth": 0.6}
        axis.errorbar(seen["date"], seen["value"], seen["sd"], label=f"observation, {status}", **style)
    axis.set_title(panel.title, loc="left", fontsize=10, weight="bold", parse_math=False)
    axis.set_ylabel(panel.unit)
    if not (len(panel.seen) or panel.analysis["mean"].any()):
        axis.set_ylim(0, 1)
    axis.spines[["top", "right"]].set_visible(False)
    axis.set_axisbelow(True)
    axis.grid(axis="y", color="#e8e8e8")
