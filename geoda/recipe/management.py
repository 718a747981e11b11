"""The recipe's `management`: inputs, irrigation, drainage and fertiliser."""

import re
from os import PathLike
from typing import Annotated, Any, Literal, Self

from pydantic import Field, field_validator, model_validator

from geoda.recipe.forms import given_source
from geoda.recipe.source import Section, Source
from geoda.recipe.values import Day, Lower, as_number, lower_case

IRRIGATION_WORDS = ("none", "auto", "estimate")


class Irrigation(Section):
    mode: Annotated[Literal["none", "auto", "given", "estimate"], Lower] = "none"
    events: Source | None = None
    efficiency: float = Field(default=0.85, gt=0, le=1)
    estimate: Annotated[Literal["policy", "con", "seq", "balance"], Lower] | None = None
    irrigated: bool | Source | None = None
    daily_limit: float | None = Field(default=None, gt=0)  # gross mm/day
    season_limit: float | None = Field(default=None, gt=0)  # gross mm a season
    pump_capacity: float | None = Field(default=None, gt=0)  # m3/h
    area: float | None = Field(default=None, gt=0)  # ha that the pump serves
    cycle: int | None = Field(default=None, ge=1, le=60)  # days
    season: tuple[Day, Day] | None = None
    alpha: float | None = Field(default=None, ge=0, le=1)
    beta: float | None = Field(default=None, gt=0)
    find_rainfed: bool = True  # whether `policy` tells con, seq and balance which units are rainfed

    @classmethod
    def widen(cls, given: Any) -> Any:
        if given is False:
            return {}
        if isinstance(given, str) and lower_case(given) in IRRIGATION_WORDS:
            return {"mode": given}
        if isinstance(given, int | float) or (isinstance(given, str) and given.isalpha()):
            raise ValueError(f"`{given}` is not none, auto, estimate or a table of events")
        if not isinstance(given, dict):
            given = {"events": given}
        elif "path" in given or "data" in given:
            table = {key: value for key, value in given.items() if key in Source.model_fields}
            given = {key: value for key, value in given.items() if key not in table} | {"events": table}
        if "estimate" in given or ("irrigated" in given and "events" not in given):
            return {"mode": "estimate"} | given
        return {"mode": "given"} | given if "events" in given else given

    @field_validator("irrigated", mode="before")
    @classmethod
    def _flag_or_mask(cls, given: Any) -> bool | Source:
        is_flag = isinstance(given, int) or getattr(given, "shape", None) == ()
        return bool(given) if is_flag else given_source(given)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.mode == "given" and self.events is None:
            raise ValueError("`mode: given` needs a table of `events`")
        if self.estimate and self.mode != "estimate":
            raise ValueError(f"`estimate` has no effect with `mode: {self.mode}`. Remove one of them")
        return self


class Drainage(Section):
    """Either key gives the soil a water table. A field's or a soil's column of that name comes first."""

    drain_depth_cm: float | None = Field(default=None, ge=30, le=200)
    water_table_cm: float | None = Field(default=None, ge=20, le=1000)  # its usual depth


class Management(Section):
    inputs: Annotated[Literal["low", "high"], Lower] | None = None  # None: either is possible
    irrigation: Irrigation = Field(default_factory=Irrigation)
    drainage: Drainage = Field(default_factory=Drainage)
    fertiliser: Literal["unlimited"] | float | Source = "unlimited"

    @field_validator("fertiliser", mode="before")
    @classmethod
    def _amount_or_events(cls, given: Any) -> str | float | Source:
        if isinstance(given, str):
            if lower_case(given) in ("unlimited", "none"):
                return "unlimited" if lower_case(given) == "unlimited" else 0.0
            if re.search(r"\.[A-Za-z]", given):
                return given_source(given)
        elif isinstance(given, dict | PathLike | Source) or hasattr(given, "columns"):
            return given_source(given)
        return as_number(given, 1500, "kg N/ha at sowing; or write `unlimited`, or name a table of events")
