"""What a run gives, described for those who write it: which variables, where, and what each means."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from geoda.core.errors import InputError
from geoda.core.scene import FOUND_SEASONS
from geoda.core.variables import DIAGNOSTICS, LAYERS, OBSERVED, Quality
from geoda.engine.results.us_units import layer_of, layer_unit, yield_unit

if TYPE_CHECKING:
    from odc.geo.geobox import GeoBox

    from geoda.tiles.job import Job

SPREAD = {"_sd": "standard deviation", "_p05": "5th percentile", "_p95": "95th percentile"}
_WHOLE_NUMBERS = ("observations", "quality", "rejected", "crop")
_CLASSES = ("quality", "crop")


@dataclass(frozen=True)
class Variable:
    """One map or column: `yield`, `yield_sd` or `et_monthly`, in one season."""

    name: str
    season: int
    rows: range  # its bands within a tile's values
    attrs: dict[str, str]  # `long_name`, `units` and other labels
    months: tuple[str, ...] = ()  # the labels of its bands, where it has several: see `axis`

    @property
    def axis(self) -> str | None:
        """What its bands run along."""
        return axis_of(self.name) if self.months else None

    @property
    def meaning(self) -> str:
        return self.attrs["long_name"]

    @property
    def unit(self) -> str:
        return self.attrs["units"]

    @property
    def is_whole(self) -> bool:
        return self.name in _WHOLE_NUMBERS

    @property
    def is_class(self) -> bool:
        """Whether its numbers are codes, which must never be averaged."""
        return self.name in _CLASSES


@dataclass(frozen=True)
class Result:
    """Either `grid` or `field_ids` is set. There is no `job` for a Dataset that was read from a file."""

    title: str
    variables: list[Variable]
    seasons: list[str]  # their names; several in a rotation
    grid: GeoBox | None
    field_ids: Any  # pandas Index
    job: Job | None
    lessons: Any = None  # what its anchor was taught

    @classmethod
    def of(cls, job: Job) -> Result:
        rows: dict[tuple[str, int], list[int]] = {}
        for row, band in enumerate(job.bands):
            rows.setdefault((band.name, band.season), []).append(row)
        seasons = [str(name) for name in job.simulation.season_names]
        variables = [
            Variable(
                name,
                season,
                range(own[0], own[-1] + 1),  # a variable's months follow each other
                describe(name, job),
                tuple(month for row in own if (month := job.bands[row].month)),
            )
            for (name, season), own in rows.items()
        ]
        field_ids = job.fields.index if job.grid is None else None
        return cls(job.recipe.name or "geoda run", variables, seasons, job.grid, field_ids, job)

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(self.grid.shape) if self.grid is not None else (len(self.field_ids),)

    @property
    def bands(self) -> int:
        return sum(len(variable.rows) for variable in self.variables)

    @property
    def forecast(self) -> bool:
        return any("forecast" in variable.attrs for variable in self.variables)

    def in_season(self, season: int) -> dict[str, Variable]:
        return {variable.name: variable for variable in self.variables if variable.season == season}

    def path(self, season: int, name: str) -> str:
        """Where a season's file goes. A rotation has a subfolder a season, and so has a second crop."""
        if len(self.seasons) == 1 or (season == 0 and tuple(self.seasons) == FOUND_SEASONS):
            return name
        folders = [file_name(season) for season in self.seasons]
        if len({folder.lower() for folder in folders}) < len(folders):
            raise InputError(
                f"season: {', '.join(self.seasons)} would share a folder. Give each its own name."
            )
        return f"{folders[season]}/{name}"

    def map_path(self, variable: Variable, suffix: str = "tif") -> str:
        return self.path(variable.season, f"{variable.name}.{suffix}")


def axis_of(name: str) -> str:
    return {"members": "member", "daily": "time"}.get(name.rpartition("_")[2], "month")


def file_name(text: str) -> str:
    """Safe on every system."""
    return re.sub(r"[^\w.-]+", "_", text).strip(".")[:100] or "_"


def describe(name: str, job: Job | None) -> dict[str, str]:
    """A variable's meaning, unit and labels."""
    layer, known = layer_of(name), LAYERS | DIAGNOSTICS
    meaning, labels = known[layer].meaning if layer in known else name, {}
    if name.endswith("_monthly"):
        meaning = meaning.replace("sowing to harvest", "by month")
    if name.endswith("_daily"):
        state = name.removesuffix("_daily")
        meaning = f"{OBSERVED[state].meaning if state in OBSERVED else state.replace('_', ' ')}, by day"
    if name == "quality":
        labels["flag_masks"] = " ".join(str(flag.value) for flag in Quality)
        labels["flag_meanings"] = " ".join(str(flag.name).lower() for flag in Quality)
    if job and name == "crop":
        labels["flag_values"] = " ".join(str(number + 1) for number in range(len(job.crops)))
        labels["flag_meanings"] = " ".join(job.crops)
    if job and layer == "yield":
        labels["grain_moisture"] = _moisture(job.simulation.yield_moisture)
        products = dict.fromkeys(job.simulation.crops[crop].product for crop in job.crops)
        if [*products] != ["grain"]:
            meaning = meaning.replace("grain yield", f"yield of {' or '.join(products)}")
        meaning += f" at {labels['grain_moisture']} moisture"
    if job and layer == "irrigation":
        labels["irrigation"] = job.simulation.irrigation_kind
        meaning += f" ({labels['irrigation']})"
    if statistic := SPREAD.get(name.removeprefix(layer)):
        meaning += f", {statistic}"
    if name.endswith("_members"):
        meaning += ", equally likely members"
    if job and job.simulation.forecast:
        labels["forecast"] = "true"
        meaning = f"forecast: {meaning}"
        if as_of := next((season.as_of for season in job.recipe.season if season.as_of), None):
            labels["as_of"] = str(as_of)
    unit = layer_unit(name, job.in_us_units, yield_unit(job.markets)) if job else layer_unit(name, False)
    return {"long_name": meaning, "units": "class" if name == "crop" else unit, **labels}


def _moisture(by_crop: dict[str, float]) -> str:
    if len(set(by_crop.values())) == 1:
        return f"{next(iter(by_crop.values())):g}%"
    return ", ".join(f"{percent:g}% ({crop})" for crop, percent in sorted(by_crop.items()))
