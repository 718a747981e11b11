"""What a catalog file may hold. One entry decodes a product wherever its copies live."""

# ruff: noqa: RUF012 (pydantic copies mutable defaults)

import re
from datetime import date
from typing import Literal, Self

from pydantic import Field, field_validator, model_validator

from geoda.recipe.source import Error, Section

Kind = Literal["optical", "index", "lai", "et", "soil_moisture", "weather", "soil", "crops", "zones"]
Period = tuple[date | None, date | None]  # first and last day; None is open

# instant: a UTC time, counted on the solar day. day: that date. The others open a period of that length.
Step = Literal["instant", "day", "4-day", "8-day", "16-day", "dekad", "month", "year", "none"]


class Service(Section):
    """A server."""

    protocol: Literal["earth-engine", "stac", "power", "files"]
    url: str
    token_url: str | None = None  # STAC: hands out the tokens that sign a collection's links
    project: str | None = None  # Earth Engine: the Cloud project that is charged
    concurrency: int = Field(default=8, ge=1)  # requests at once, in each process
    timeout_s: float = Field(default=120.0, gt=0)  # of silence; on Earth Engine, of a whole request
    retries: int = Field(default=5, ge=0, le=99)


class ProductBand(Section):
    """How stored numbers become values: stored x scale + offset, in geoda's unit for the quantity."""

    scale: float = 1.0
    offset: float = 0.0
    fill: list[float] = []  # stored
    valid: tuple[float, float] | None = None  # stored
    scaled_below: float | None = None  # lower numbers are values already, where a product comes both ways
    floor: float | None = None  # packing leaves totals slightly negative
    product_of: list[str] = []  # other bands, whose stored numbers are multiplied to make this one
    plausible: tuple[float, float] | None = None  # decoded; for `geoda catalog --check`


class Rule(Section):
    """A test that a pixel must pass, on the stored numbers of a quality band."""

    band: str
    bits: tuple[int, int] | None = None  # test only these, lowest and highest; bit 0 is the lowest
    keep: list[int] | None = None
    drop: list[int] = []
    lowest: float | None = None
    cloud: bool = False  # what fails is cloud or shadow, which `cloud_buffer` grows
    optional: bool = False  # no note where a copy lacks the band


class Route(Section):
    """A collection on a service. A product's routes on one service are read together."""

    service: str
    collection: str
    bands: dict[str, str] = {}  # role: name on the service
    where: dict[str, str] = {}  # properties that the images must have
    unless: dict[str, str] = {}  # STAC: properties that rule an image out
    image: bool = False  # Earth Engine: a single image
    scaled: bool = False  # the service has applied the scale and offset already
    period: Period = (None, None)
    lacks: list[tuple[date, date]] = []  # spans within it that the service is known to have missed


class Files(Section):
    """What the bands are called in downloaded files: in their names, band descriptions or variables."""

    match: str | None = None  # a regular expression for the file names that these apply to
    bands: dict[str, list[str]] = {}
    ease_grid: bool = False  # names with a slash are HDF5 arrays on the global EASE-Grid 2.0

    @field_validator("match")
    @classmethod
    def _is_a_pattern(cls, pattern: str | None) -> str | None:
        try:
            re.compile(pattern or "")
        except re.error as error:
            raise ValueError(f"not a regular expression: {error}") from None
        return pattern


class Product(Section):
    """A catalog entry."""

    name: str
    title: str
    kind: Kind
    aliases: list[str] = []
    licence: str = "not stated"
    documentation: str | None = None
    resolution_m: float | None = Field(default=None, gt=0)
    footprint_m: float | None = Field(default=None, gt=0)  # the width of ground behind one value
    extent: tuple[float, float, float, float] = (-180.0, -90.0, 180.0, 90.0)  # west, south, east, north
    period: Period = (None, None)
    step: Step = "day"
    total: bool = False  # ET is the sum over its period, not the mean of a day
    sensor: str | None = None
    error: Error | None = None
    baseline_offset: bool = False  # Sentinel-2: 1000 is added from processing baseline 04.00 on
    bands: dict[str, ProductBand] = {}
    quality: list[Rule] = []
    classes: dict[int, str] = {}  # crop maps: code, and the crop that it stands for
    named_classes: dict[int, str] = {}  # crop maps: more codes, which count where the recipe names their crop
    double_classes: dict[int, str] = {}  # crop maps: `first/second`, where no sowing date is given
    cropland: list[int] = []  # crop maps: codes that stand for whichever crop the recipe names
    depths_cm: list[int] = []  # soil: layer bottoms, which fill {top} and {bottom} in band names
    borrows: str | None = None  # weather: the product that supplies the missing variables
    id: str | None = None  # zones: the column that names them
    routes: list[Route] = []
    files: list[Files] = []
    remarks: list[str] = []
    unverified: list[str] = []  # facts that no document of the owner's confirmed

    @model_validator(mode="after")
    def _bands_are_declared(self) -> Self:
        if not self.bands and self.kind != "zones":
            raise ValueError("`bands` is missing")
        used = [rule.band for rule in self.quality]
        used += [role for band in self.bands.values() for role in band.product_of]
        used += [role for route in self.routes for role in route.bands]
        used += [role for files in self.files for role in files.bands]
        if unknown := [role for role in used if role not in self.bands]:
            raise ValueError(f"`{unknown[0]}` is used but is not one of `bands` ({', '.join(self.bands)})")
        return self

    @property
    def roles(self) -> list[str]:
        """The bands that hold values, as against flags or the parts of another band."""
        helpers = {rule.band for rule in self.quality}
        helpers |= {role for band in self.bands.values() for role in band.product_of}
        return [role for role in self.bands if role not in helpers]

    @property
    def services(self) -> list[str]:
        """In the order in which they are tried."""
        return list(dict.fromkeys(route.service for route in self.routes))

    def file_names(self, role: str) -> list[str]:
        """What a band is called in downloaded files."""
        listed = [name for files in self.files for name in files.bands.get(role, ())]
        listed = listed or [route.bands[role] for route in self.routes if role in route.bands]
        return [name for name in dict.fromkeys(listed) if name != role]

    def parts(self, role: str) -> list[str]:
        """The stored bands that a role is made from."""
        return self.bands[role].product_of or [role]


class Catalog(Section):
    services: dict[str, Service] = {}
    products: dict[str, Product] = {}
