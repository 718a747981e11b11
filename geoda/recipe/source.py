"""The parts of a recipe that point at data."""

import re
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, field_validator, model_validator

from geoda.core.errors import suggestion
from geoda.core.variables import OBSERVED, RETRIEVED
from geoda.recipe.values import FilePath, Lower, OneOrMany, Plain, plain_name


class Section(BaseModel):
    """A part of the recipe. Keys may be in any letter case; an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @classmethod
    def widen(cls, given: Any) -> Any:
        """The long form of a short one."""
        return given

    @model_validator(mode="before")
    @classmethod
    def _standard_keys(cls, given: Any) -> Any:
        if isinstance(given, cls):
            return given
        if isinstance(given, dict):
            # An empty key takes its default.
            given = {standard_key(key): value for key, value in given.items() if value is not None}
        return cls.widen(given)


def standard_key(key: Any) -> str:
    name = plain_name(str(key))
    return {"fertilizer": "fertiliser"}.get(name, name)


class Source(Section):
    """A file, a glob, a catalog product or, from Python, an object in memory."""

    path: FilePath | None = None
    catalog: Annotated[str, Lower] | None = None
    data: Any = Field(default=None, exclude=True)  # xarray, pandas, geopandas or Earth Engine object
    product: Annotated[str, Lower] | None = None
    via: Annotated[str, Lower] | None = None  # the service, where a catalog product is on several
    year: int | None = Field(default=None, ge=1900, le=2200)  # of a yearly map; default: the harvest's
    cloud_buffer: float | None = Field(default=None, ge=0, le=5000)  # m
    band: int | str | None = None
    scale: float | None = None
    offset: float | None = None
    units: str | dict[Annotated[str, Plain], str] | None = None
    nodata: float | None = None
    period: Annotated[int, Field(ge=1, le=31)] | Literal["dekad", "month"] | None = None  # of a composite
    skip_unreadable: bool = False
    mask: "Mask | None" = None
    columns: dict[Annotated[str, Plain], str] = {}
    sheet: str | None = None  # of a workbook

    @classmethod
    def widen(cls, given: Any) -> Any:
        if isinstance(given, str | PathLike):
            return {"path": given}
        if isinstance(given, Source):
            return dict(given)
        if given is None or isinstance(given, bool | int | float | list | tuple):
            raise ValueError(f"expected one file, or `{{catalog: NAME}}`, but found {given}")
        if not isinstance(given, dict):
            return {"data": given}
        if hasattr(given.get("path"), "shape") and "data" not in given:  # a table or an array, for a file
            return {"data" if key == "path" else key: value for key, value in given.items()}
        return given

    @property
    def is_given(self) -> bool:
        """Whether it points at any data."""
        return bool(self.path or self.catalog) or self.data is not None

    @property
    def is_earth_engine(self) -> bool:
        """Whether it holds an Earth Engine object, told without importing the library."""
        return type(self.data).__module__.split(".")[0] == "ee"

    def refuse_reading_keys(self, reason: str) -> None:
        """Where there is no file, keys about how to read one would have no effect."""
        for key, field in Source.model_fields.items():
            if key not in ("path", "data") and getattr(self, key) != field.default:
                raise ValueError(f"`{key}` has no effect {reason}")

    @model_validator(mode="after")
    def _one_origin(self) -> Self:
        if self.path and self.catalog:
            raise ValueError(
                "give `path` or `catalog`, not both. For local files of a product, use `product`"
            )
        if isinstance(self.data, str | int | float | list | dict):
            raise ValueError("`data` is for objects passed from Python. Name a file with `path`")
        if self.via and not self.catalog:
            raise ValueError("`via` chooses the service of a `catalog` product, and has no effect here")
        if (self.year or self.cloud_buffer) and not (self.catalog or self.product):
            raise ValueError("`year` and `cloud_buffer` need a `catalog` or a `product`")
        if self.sheet and not re.search(r"\.xls[xm]?\b", self.path or "", re.IGNORECASE):
            raise ValueError("`sheet` is only for a workbook")
        if self.scale == 0:
            raise ValueError("a `scale` of 0 would erase the values")
        return self


class Mask(Source):
    """A quality layer, and the codes in it that are good."""

    keep: Annotated[list[int], OneOrMany] | None = None


Source.model_rebuild()


class Error(Section):
    """An observation's sd: the larger of `absolute` and `relative` times the value."""

    absolute: float = Field(default=0.0, ge=0)
    relative: float = Field(default=0.0, ge=0)

    @classmethod
    def widen(cls, given: Any) -> Any:
        return {"absolute": given} if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _above_zero(self) -> Self:
        if not (self.absolute or self.relative):
            raise ValueError("no observation is exact: give `absolute` or `relative` above 0")
        return self


class Observation(Source):
    """One entry of `observations`."""

    variable: Annotated[str, Plain]
    bands: dict[Annotated[str, Lower], Source] | list[str] | None = None  # a list picks bands of a product
    sensor: Annotated[str, Lower] | None = None
    error: Error | None = None
    sd: Source | None = None  # each pixel's own error: other files, or `{band: NAME}` of the same
    mixed: bool | None = None  # it holds other cover too; default: pixels wider than 100 m do
    effective: bool | None = None  # LAI or cover that ignores rows; default: geoda's own retrievals do
    smooth: bool = False  # Savitzky-Golay, in time
    depth: tuple[float, float] | None = None  # cm
    rescale: bool | None = None  # default: satellite soil moisture is, probes are not

    @field_validator("variable")
    @classmethod
    def _known_variable(cls, name: str) -> str:
        if name not in OBSERVED:
            raise ValueError(f"`{name}` cannot be assimilated. {suggestion(name, OBSERVED)}")
        return name

    @field_validator("depth", mode="before")
    @classmethod
    def _probe_depth(cls, given: Any) -> Any:
        return (given, given) if isinstance(given, int | float) else given

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if not self.is_given and not isinstance(self.bands, dict):
            raise ValueError("say where the observations are, with `path`, `bands` or `catalog`")
        if self.depth and not 0 <= self.depth[0] <= self.depth[1]:
            raise ValueError("`depth` is [top, bottom] in cm below the surface, such as [0, 5]")
        if self.variable != "soil_moisture" and (self.depth or self.rescale):
            raise ValueError("`depth` and `rescale` are only for soil_moisture")
        if self.effective and self.variable not in RETRIEVED:
            raise ValueError("`effective` is only for lai and canopy_cover")
        if self.smooth and self.variable in ("et", "soil_moisture"):
            raise ValueError(f"`smooth` would erase the rain and irrigation that {self.variable} shows")
        return self
