"""The recipe. Short forms are widened here, so that the rest of the package sees one shape."""

import re
from datetime import date
from itertools import pairwise
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, ConfigDict, Field, TypeAdapter, field_validator, model_validator

from geoda.recipe.forms import given_source
from geoda.recipe.management import Irrigation as Irrigation
from geoda.recipe.management import Management
from geoda.recipe.soil import SoilSource
from geoda.recipe.source import Observation, Section, Source
from geoda.recipe.values import (
    Day,
    FilePath,
    Lower,
    OneOrMany,
    Plain,
    as_date,
    as_number,
    as_text_path,
    as_years,
    is_date_like,
    lower_case,
)

VERSION = 1
MOST_MEMBERS = 16_384
ANCHORED = ("yield", "irrigation")  # the layers that known values can correct


def _runs_east(west: float, east: float) -> bool:
    """A box may cross the antimeridian, as 179 to -179 or 179 to 181, but a wide one has its ends swapped."""
    if not (-180 <= west <= 180 and -180 <= east <= 210):
        return False
    return west < east or east + 360 - west <= 30


class Grid(Section):
    crs: str | None = None
    resolution: float | None = Field(default=None, gt=0)  # in the units of the CRS

    @field_validator("crs", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> str:
        return f"EPSG:{given}" if str(given).isdigit() else str(given)


class Polygons(Source):
    """`fields`, `zones` or `region`."""

    id: str | None = None
    layer: str | None = None
    only: Annotated[list[str], OneOrMany] | None = Field(default=None, min_length=1)  # the ids to keep


class CropSection(Source):
    """One crop by `name`, `candidates` for the observations to choose from, or a map with its `classes`."""

    name: str | None = None  # or `auto`: the candidates are all that suit the climate
    candidates: list[str] | None = Field(default=None, min_length=1)
    classes: dict[int, str] = Field(default_factory=dict)
    parameters: str | list[str] | None = None  # crop files; each applies to the crops that it names

    @classmethod
    def widen(cls, given: Any) -> Any:
        if isinstance(given, list | tuple):
            return {"candidates": given}
        if isinstance(given, dict) and isinstance(names := given.get("name"), list):
            return {key: value for key, value in given.items() if key != "name"} | {"candidates": names}
        is_name = isinstance(given, str) and not re.search(r"\.\w+$", given)
        return {"name": given} if is_name else super().widen(given)

    @property
    def choices(self) -> tuple[str, ...] | None:
        """The candidates: none for `auto`, and None where there is no choice to make."""
        if self.candidates:
            return tuple(dict.fromkeys(self.candidates))
        return () if (self.name or "").strip().lower() == "auto" else None

    @field_validator("parameters", mode="before")
    @classmethod
    def _as_text(cls, given: Any) -> Any:
        return [as_text_path(path) for path in given] if isinstance(given, list) else as_text_path(given)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.classes and not self.is_given:
            raise ValueError("`classes` need a crop map: add `path` or `catalog`")
        if not self.is_given:
            self.refuse_reading_keys("without a crop map")
        if sum(map(bool, (self.classes, self.name, self.candidates))) > 1:
            raise ValueError("give `name` or `classes`, not both")
        if self.is_given and not (
            self.classes or self.name or self.candidates or self.catalog or self.product
        ):
            raise ValueError("say what the map's codes mean, as in `classes: {1: maize, 5: soybean}`")
        return self


class SeasonSection(Section):
    sowing: date | Source | None = None
    sowing_sd: float = Field(default=7.0, ge=0, le=60)  # days
    transplant_age: float | None = Field(default=None, ge=0, le=90)  # days; `sowing` is the transplanting
    start: Day | None = None
    end: Day | None = None
    as_of: Day | None = None
    # Meant for a rotation:
    name: str | None = None
    crop: CropSection | None = None
    fertiliser: float | None = Field(default=None, ge=0, le=1500)  # kg N/ha at sowing

    @field_validator("sowing", mode="before")
    @classmethod
    def _date_or_raster(cls, given: Any) -> date | Source | None:
        if isinstance(given, str) and lower_case(given) == "auto":
            return None
        return as_date(given) if is_date_like(given) else given_source(given)

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        named = {"start": self.start, "sowing": self.sowing, "end": self.end}
        days = [(name, day) for name, day in named.items() if isinstance(day, date)]
        for (earlier, first), (later, second) in pairwise(days):
            if first > second or (first == second and later == "end"):
                raise ValueError(f"`{earlier}` ({first}) must come before `{later}` ({second})")
        return self


class Method(Section):
    """The filter. Its other keys are options, checked against the filter's own list."""

    model_config = ConfigDict(extra="allow")

    name: Annotated[str, Lower] | None = None  # None takes the default
    augment: Annotated[list[Annotated[str, Plain]], OneOrMany] = Field(default_factory=list)

    @classmethod
    def widen(cls, given: Any) -> Any:
        return {"name": given} if isinstance(given, str) else given


class EnsembleSection(Section):
    members: int | None = Field(default=None, ge=1, le=MOST_MEMBERS)  # None takes the filter's default
    seed: int = Field(default=0, ge=0)


class Anchor(Source):
    """Known values: a table, the `anchor.yaml` of an earlier run, or the `mean` of the whole run."""

    place: str | None = None  # the column of `fields` that names the same ground in different years
    mean: dict[Literal["yield", "irrigation"], Annotated[float, Field(gt=0)]] = Field(default_factory=dict)

    @classmethod
    def widen(cls, given: Any) -> Any:
        if isinstance(given, int | float):
            raise ValueError(f"say what is known, as in `anchor: {{yield: {given}}}`")
        if isinstance(given, dict) and (mean := {key: given[key] for key in ANCHORED if key in given}):
            given = {key: value for key, value in given.items() if key not in mean} | {"mean": mean}
        return super().widen(given)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.catalog or self.is_given == bool(self.mean):
            raise ValueError("give either a `path` to known values, or the run's mean, as in `yield: 1.3`")
        return self


class Output(Section):
    path: FilePath = "out"
    layers: Annotated[list[Annotated[str, Plain]], OneOrMany] | None = None
    daily: Annotated[list[Annotated[str, Plain]], OneOrMany] = Field(default_factory=list)
    members: bool = False  # each layer's members too, equally likely
    moisture: Literal["standard"] | float = "standard"  # %
    formats: Annotated[list[Annotated[Literal["netcdf", "zarr"], Lower]], OneOrMany] = Field(
        default_factory=list
    )
    units: Annotated[Literal["metric", "us"], Lower] = "metric"

    @classmethod
    def widen(cls, given: Any) -> Any:
        return {"path": given} if isinstance(given, str | PathLike) else given

    @field_validator("moisture", mode="before")
    @classmethod
    def _percent(cls, given: Any) -> str | float:
        if isinstance(given, str) and lower_case(given) == "standard":
            return "standard"
        percent = as_number(given.rstrip("% ") if isinstance(given, str) else given, 90, "%, or `standard`")
        if 0 < percent < 1:
            raise ValueError(f"moisture is in %. Write {percent * 100:g}, not {percent:g}")
        return percent


class Recipe(Section):
    """A whole recipe. Once loaded, its paths are absolute."""

    version: Literal[1] = 1
    name: str | None = None
    region: tuple[float, float, float, float] | Polygons | None = None
    grid: Grid = Field(default_factory=Grid)
    level: Annotated[Literal["pixel", "field"], Lower] | None = None  # None: pixel where there are rasters
    fields: Polygons | None = None
    zones: Polygons | None = None
    crop: CropSection | None = None
    years: Annotated[list[int], BeforeValidator(as_years)] | None = None  # of harvest
    # Several seasons make a rotation, and several sources of weather an ensemble.
    season: Annotated[list[SeasonSection], OneOrMany] = Field(
        default_factory=lambda: [SeasonSection()], min_length=1
    )
    weather: Annotated[list[Source], OneOrMany] = Field(min_length=1)
    elevation: float | None = Field(default=None, ge=-450, le=6000)  # m
    soil: SoilSource | None = None
    initial: Source | None = None
    management: Management = Field(default_factory=Management)
    observations: Annotated[list[Observation], OneOrMany] = Field(default_factory=list)
    model: Annotated[list[Annotated[Literal["lai", "cover"], Lower]], OneOrMany] = Field(
        ["lai"], min_length=1
    )
    filter: Method = Field(default_factory=Method)
    ensemble: EnsembleSection = Field(default_factory=EnsembleSection)
    anchor: Anchor | None = None
    output: Output = Field(default_factory=Output)

    @property
    def as_of(self) -> date | None:
        """The last day whose data may be used."""
        return min((season.as_of for season in self.season if season.as_of), default=None)

    @field_validator("version", mode="before")
    @classmethod
    def _readable_version(cls, given: Any) -> int:
        version = TypeAdapter(float).validate_python(given)
        if version > VERSION:
            raise ValueError(f"the recipe is version {given}, and this geoda reads {VERSION}. Upgrade geoda")
        return int(version)

    @field_validator("region", mode="before")
    @classmethod
    def _box_or_file(cls, given: Any) -> tuple[float, ...] | Polygons:
        if not isinstance(given, list | tuple) and type(given).__name__ != "ndarray":
            return Polygons.model_validate(given)
        box = tuple(TypeAdapter(list[float]).validate_python(list(given)))
        if len(box) != 4 or not (_runs_east(box[0], box[2]) and -90 <= box[1] < box[3] <= 90):
            raise ValueError(
                f"{list(box)} is not [west, south, east, north] in degrees, "
                "with longitudes from -180 to 180, west below east and south below north"
            )
        return box

    @field_validator("weather", "fields", "zones", "initial")
    @classmethod
    def _points_at_data(cls, given: Any) -> Any:
        for source in given if isinstance(given, list) else [given]:
            given_source(source)
        return given

    @model_validator(mode="after")
    def _one_season_to_find(self) -> Self:
        crops = [self.crop, *(season.crop for season in self.season)]
        if len(self.season) > 1 and any(crop and crop.choices is not None for crop in crops):
            raise ValueError("a rotation names each season's crop. To have crops found, use `years` instead")
        return self

    @field_validator("season")
    @classmethod
    def _rotation_in_order(cls, seasons: list[SeasonSection]) -> list[SeasonSection]:
        if len(seasons) > 1 and any(season.sowing is None for season in seasons):
            raise ValueError("each season of a rotation needs its `sowing`")
        dated = [(season.sowing, season.end) for season in seasons if isinstance(season.sowing, date)]
        for (sowing, end), (following, _) in pairwise(dated):
            if following <= sowing or (end and following < end):
                raise ValueError(f"the season sown on {following} must follow the one sown on {sowing}")
        names = [season.name for season in seasons if season.name]
        if len(set(names)) < len(names):
            raise ValueError("two seasons have the same `name`")
        return seasons
