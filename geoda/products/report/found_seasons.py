"""What `geoda check` shows of a sample: the observed series, and the seasons that it holds."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any

import numpy as np

from geoda.core.scene import NOT_CROP, Block
from geoda.core.tiles import chunks_of, tiles_of
from geoda.core.variables import OBSERVED, Quality
from geoda.engine.seasons.signal import Signal
from geoda.tiles.job import Job

_SIDE, _FIELDS, _MOST_TILES = 128, 64, 40  # of the sample
_MOST_GROUPS, _LEAST_SHARE = 3, 0.05
_COLOURS = ("#2a7f62", "#b5651d", "#4a6fa5")
_NO_CROP = {
    Quality.NEVER_GREEN: "never green",
    Quality.NOT_A_CROP: "wood or grass",
    Quality.OTHER_CROP: "another crop",
    Quality.NO_OBSERVATIONS: "never seen",
}


@dataclass(frozen=True)
class Group:
    """Units with the same crops."""

    name: str
    share: float
    seasons: list[tuple[str, date, date]]  # of its median unit: crop, sowing and maturity
    variable: str
    day: np.ndarray
    value: np.ndarray  # the pixels' median, or the median field's

    def __str__(self) -> str:
        sown = " and ".join(str(sowing) for _, sowing, _ in self.seasons)
        return f"{self.name} in {self.share:.0%}" + (f", sown about {sown}" if sown else "")


def groups_of(job: Job) -> list[Group]:
    """The commonest, in one tile that holds cropland."""
    tiles = tiles_of(chunks_of(job.shape, _SIDE))
    if job.grid is None:
        tiles = [(slice(0, min(job.shape[0], _FIELDS)),)]
    order = np.roll(np.arange(len(tiles)), -(len(tiles) // 2))[:: len(tiles) // _MOST_TILES + 1]
    given = next((b for b in (job.read(tiles[n]) for n in order) if (b.site >= 0).any()), None)
    if given is None:
        return []
    block = job.simulation.finder.resolve(given)
    units = np.flatnonzero(given.site >= 0)
    names = np.array([_name(block, unit) for unit in units.tolist()])
    found, counts = np.unique(names, return_counts=True)
    commonest = [n for n in np.argsort(-counts)[:_MOST_GROUPS] if counts[n] >= _LEAST_SHARE * len(units)]
    return [_group(job, given, block, str(found[n]), units[names == found[n]]) for n in commonest]


def _name(block: Block, unit: int) -> str:
    if block.site[unit] >= 0:
        return " then ".join(season.crop for season in block.sites[block.site[unit]].seasons)
    flags = block.found.flags[unit] if block.found and block.site[unit] == NOT_CROP else 0
    return next((name for flag, name in _NO_CROP.items() if flags & flag), "no weather")


def _group(job: Job, given: Block, block: Block, name: str, units: np.ndarray) -> Group:
    seasons, middle = [], units[0]
    if block.site[middle] >= 0:
        by_date = sorted(units.tolist(), key=lambda unit: block.sites[block.site[unit]].seasons[-1].sowing)
        site = block.sites[block.site[middle := by_date[len(units) // 2]]]
        for season, period in zip(site.seasons, job.simulation.periods_of(site), strict=True):
            seasons.append((season.crop, season.sowing, period.start + timedelta(period.maturity)))
    days = [day for _, *own in seasons for day in own] or [given.sites[given.site[middle]].seasons[0].sowing]
    margin = 90 if seasons else 240
    signal = Signal(block.observations, np.datetime64(min(days)) - margin, np.datetime64(max(days)) + margin)
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # days on which none was seen
        value = np.nanmedian(signal.readings(units if job.grid is not None else np.array([middle])), axis=0)
    seen, share = np.isfinite(value), len(units) / (given.site >= 0).sum()
    return Group(name, share, seasons, signal.variable, signal.day[seen], value[seen])


def save(path: Path, groups: Mapping[Any, list[Group]]) -> None:
    """A panel for each year."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 0.4 + 2.6 * len(groups)), layout="constrained")
    for axis, (year, own) in zip(
        figure.subplots(len(groups), squeeze=False)[:, 0], groups.items(), strict=True
    ):
        for number, (group, colour) in enumerate(zip(own, _COLOURS, strict=False)):
            label = f"{group.name.replace('_', ' ')}, {group.share:.0%} of the sample"
            axis.plot(group.day, group.value, "o-", color=colour, markersize=4, linewidth=0.8, label=label)
            for crop, sowing, maturity in group.seasons:
                _draw_season(axis, crop, sowing, maturity, number, colour)
        locator = AutoDateLocator()
        axis.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
        axis.set_title(str(year or "Seasons"), loc="left", fontsize=10, weight="bold")
        axis.spines[["top", "right"]].set_visible(False)
        if own:
            low, high = axis.get_ylim()
            axis.set(
                ylabel=OBSERVED[own[0].variable].title, ylim=(low, high + 0.13 * len(own) * (high - low))
            )
            legend = axis.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)
            for text in legend.get_texts():
                text.set_parse_math(False)
    figure.savefig(path, dpi=110)


def _draw_season(axis: Any, crop: str, sowing: date, maturity: date, row: int, colour: str) -> None:
    """A bar from sowing to maturity, above the series."""
    top = 1 - 0.09 * row
    axis.axvspan(sowing, maturity, top - 0.08, top, color=colour, alpha=0.25, linewidth=0)
    text, place = f" {crop.replace('_', ' ')}, {sowing:%d %b}", axis.get_xaxis_transform()
    axis.text(sowing, top - 0.045, text, transform=place, va="center", fontsize=8, parse_math=False)
