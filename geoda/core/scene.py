"""What the sources hand to the engine. A unit is a pixel or a field; the engine does not know which."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date
from typing import TYPE_CHECKING, Literal, Protocol

import numpy as np

from geoda.core.variables import reading_of

if TYPE_CHECKING:
    from geopandas import GeoDataFrame
    from odc.geo.geobox import GeoBox


@dataclass(frozen=True, eq=False)
class Weather:
    """The daily record of one place. Arrays are float32 (member, day), with NaN where unknown.

    Days run without a break from `first_day`. Gaps are left in: whether one matters depends on the season.
    """

    name: str  # for messages: the file, and the station or cell
    first_day: date
    tmin: np.ndarray  # degC
    tmax: np.ndarray  # degC
    rain: np.ndarray  # mm
    srad: np.ndarray | None = None  # MJ/m2/day
    sunshine: np.ndarray | None = None  # hours
    wind: np.ndarray | None = None  # m/s at 2 m
    vp: np.ndarray | None = None  # kPa
    et0: np.ndarray | None = None  # mm


@dataclass(frozen=True)
class Soil:
    """A profile on the model's layers (`LAYER_BOTTOMS_CM`)."""

    wilting_point: tuple[float, ...]  # m3/m3
    field_capacity: tuple[float, ...]  # m3/m3
    saturation: tuple[float, ...]  # m3/m3
    bulk_density: tuple[float, ...]  # g/cm3
    organic_carbon: tuple[float, ...]  # % by mass
    root_factor: tuple[float, ...]  # 0 (no roots) to 1
    spread: float = 0.1  # sd of the plant-available water, as a share of it
    mapped: bool = False  # read from rasters, so that near-equal profiles may share a class
    assumed: bool = False  # the recipe gave none
    drain_depth_cm: float | None = None  # of tile drains
    water_table_cm: float | None = None  # the usual depth of shallow groundwater


@dataclass(frozen=True)
class Initial:
    """The soil on the start date, on the model's layers."""

    water: tuple[float, ...] | None = None  # m3/m3
    no3: tuple[float, ...] | None = None  # mg N/kg
    nh4: tuple[float, ...] | None = None  # mg N/kg


Events = tuple[tuple[date, float], ...]


@dataclass(frozen=True)
class Search:
    """What the observations are to tell of a season. Until they have, its crop and sowing are stand-ins."""

    harvests: tuple[date, date]  # the first and last day on which a crop of this year may ripen
    crops: tuple[str, ...]  # the candidates; none for all that suit the climate
    dated: bool = False  # the sowing is known, and only the crop is not
    in_turn: bool = False  # both of `crops` are grown, one after the other


@dataclass(frozen=True)
class Season:
    """One crop on one unit, with the recipe's values already overridden by the field's."""

    crop: str
    sowing: date
    sowing_sd: float = 7.0  # days
    start: date | None = None
    harvest: date | None = None  # the field's `harvest`, else the recipe's `end`
    density: float | None = None  # plants/m2
    irrigation: Literal["none", "auto", "given", "estimate"] = "none"
    irrigation_events: Events = ()  # gross mm
    irrigated: bool | None = None  # None where unknown
    irrigation_efficiency: float = 0.85
    fertiliser: Events | float | None = None  # kg N/ha: by date, or at sowing; None is unlimited
    residue_n: float = 0.0  # kg N/ha
    inputs: Literal["low", "high"] | None = None  # None where unknown
    crop_share: float | None = None  # of a mixed signal, 0-1; None where unknown
    transplant_age: float | None = None  # days in the nursery; `sowing` is then the transplanting
    counted_from: int | None = None  # the year that the date layers count from; None: the sowing's
    search: Search | None = None
    found_in: int | None = None  # the harvest year, where a search found it

    @property
    def watered(self) -> bool:
        """Whether it is known to be irrigated."""
        return self.irrigation == "auto" or bool(self.irrigation_events or self.irrigated)

    @property
    def irrigation_unknown(self) -> bool:
        """Whether it is to be estimated, on a field that may be irrigated."""
        return self.irrigation == "estimate" and self.irrigated is not False


@dataclass(frozen=True)
class Site:
    """All that a unit's model run depends on. Units with equal sites share their prior."""

    weather: Weather  # compared by identity: hand out one object for each station or cell
    latitude: float  # degrees; for pixels, that of the weather cell, so that it ignores the tiling
    elevation: float  # m
    soil: Soil
    seasons: tuple[Season, ...]  # several in a rotation
    initial: Initial = Initial()
    is_field: bool = False  # its units are whole fields, not pixels


@dataclass(frozen=True, eq=False)
class Series:
    """Observations of one variable (one band, one depth) from one source, in its standard unit."""

    variable: str
    day: np.ndarray  # datetime64[D] (time,), ascending and unique; for a period, its last day
    value: np.ndarray  # float32 (time, unit); NaN where nothing was seen
    sd: np.ndarray  # float32 (time, unit); above zero wherever there is a value
    days: np.ndarray | None = None  # int (time,): ET is the mean mm/day over this many days; None is 1
    depth_cm: tuple[float, float] = (0.0, 5.0)  # soil moisture; top equals bottom for a probe
    sensor: str | None = None  # reflectance and its indices
    band: str | None = None  # reflectance
    rescale: bool = False  # satellite soil moisture: match it to the model's climate first
    mixed: bool = False  # it holds other cover too
    effective: bool = False  # LAI or cover from reflectance, retrieved as if the leaves were evenly spread

    @property
    def reading(self) -> str:
        """How it is read off the model. Of an effective canopy, rows hide as much as they do of an index."""
        return "optical" if self.effective else reading_of(self.variable)


@dataclass(frozen=True, eq=False)
class Findings:
    """What the search for a block's seasons came to."""

    probability: np.ndarray  # float32 (season, unit): of the crop that was chosen; NaN where there is none
    flags: np.ndarray  # int (unit,): why no crop was found


@dataclass(frozen=True, eq=False)
class Block:
    """A tile's pixels in row order, or a run of fields."""

    sites: list[Site]
    site: np.ndarray  # int32 (unit,): index into `sites`, or NOT_CROP, or NO_INPUT
    known_crop: np.ndarray  # bool (unit,): a crop map or a field says so, so it is run even if never seen
    observations: list[Series]
    found: Findings | None = None  # after a search, when a site has as many seasons as were found


FOUND_SEASONS = ("first crop", "second crop")  # their names, where a year may hold two
NOT_CROP = -1
NO_INPUT = -2  # crop, but without weather or a sowing date


class Scene(Protocol):
    """A recipe's inputs, opened and checked but not yet read. It pickles, and threads may share it."""

    level: Literal["pixel", "field"]
    grid: GeoBox | None  # None where there are only tables
    fields: GeoDataFrame | None  # indexed by id as text, in the order of the file
    zones: GeoDataFrame | None  # likewise
    inputs: list[str]  # every file or catalog entry that is read, with no secrets
    notes: list[str]  # what was assumed, converted or skipped, as sentences for the user
    dates: dict[str, np.ndarray]  # datetime64[D] of each entry of `observations`, by a readable label

    def typical_sites(self) -> list[Site]:
        """Sites that span the run, to check before it starts.

        Every field's; or, for pixels, each weather cell with each crop at the earliest and latest sowing.
        """

    def tile(self, rows: slice, columns: slice) -> Block:
        """Pixels of `grid`. A pixel's inputs never depend on which others are read with it."""

    def field_block(self, positions: slice) -> Block:
        """Rows of `fields`. Rasters are averaged over each field."""
