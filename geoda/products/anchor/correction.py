"""What known values have taught about one layer of one crop, and `anchor.yaml`, which keeps it."""

from __future__ import annotations

from typing import Literal

import numpy as np
import pandas as pd
import yaml
from pydantic import BaseModel, ConfigDict, Field, ValidationError

from geoda.core.errors import InputError
from geoda.core.version import __version__
from geoda.formats.folders import open_folder
from geoda.formats.paths import public_name

FORMAT = 1
FARTHEST = 4.0  # sds; a feature beyond this counts no further
_HEADER = "# What known values taught geoda, in t/ha or mm. To use it in another run: `anchor: THIS_FILE`.\n"


class _Stored(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


class Feature(_Stored):
    mean: float
    sd: float = Field(gt=0)
    weight: float = 0.0  # for one sd
    place_weight: float = 0.0  # likewise, of its mean at a place that has no level


class Correction(_Stored):
    """base + trend x (year - middle_year) + model_weight x the run's value + features + place + year."""

    layer: Literal["yield", "irrigation"]
    crop: str = ""  # empty for all crops together
    base: float = 0.0
    trend: float = 0.0  # a year
    middle_year: float = 0.0
    model_weight: float = 0.0
    features: dict[str, Feature] = {}
    rows: int = 0
    left_out: Literal["years", "places"] | None = None
    scores: dict[str, float] = {}  # RMSE on what was left out
    error: float | None = Field(default=None, ge=0)  # sd at a place that has a level
    error_elsewhere: float | None = Field(default=None, ge=0)
    years: dict[int, float] = {}
    places: dict[str, float] = {}

    def predict(self, rows: pd.DataFrame) -> pd.DataFrame:
        """`value` and `error` for rows with place, year, model and the features.

        `is_floor` marks an error that does not cover a new year, so that the model's own must stay.
        """
        standard = standardised(rows, self.features)
        of_place = standard.groupby(rows["place"]).transform("mean")
        weights = np.array([(each.weight, each.place_weight) for each in self.features.values()]).reshape(
            -1, 2
        )
        level = rows["place"].map(self.places).to_numpy(float)
        value = (
            self.base
            + self.trend * (rows["year"] - self.middle_year)
            + self.model_weight * rows["model"]
            + standard.to_numpy() @ weights[:, 0]
            + np.where(np.isnan(level), of_place.to_numpy() @ weights[:, 1], level)
            + rows["year"].map(self.years).astype(float).fillna(0)
        )
        error = np.where(np.isnan(level), self.error_elsewhere or 0.0, self.error or 0.0)
        is_scored = (self.left_out == "years") | ((self.left_out == "places") & rows["year"].isin(self.years))
        return pd.DataFrame({"value": value.clip(lower=0), "error": error, "is_floor": ~is_scored})


class Lessons(_Stored):
    """All of `anchor.yaml`."""

    software: Literal["geoda"] = "geoda"
    format: int = FORMAT
    observations: list[str]
    as_of: str | None = Field(default=None, pattern=r"^\d\d-\d\d$")  # month and day
    by: Literal["fields", "zones", "run"]
    place: str | None = None
    yield_moisture: dict[str, float] = {}  # %
    setup: dict[str, str] = {}  # what the weights hold for, more loosely
    corrections: list[Correction]

    def as_yaml(self) -> bytes:
        text = yaml.safe_dump(self.model_dump(exclude_none=True), sort_keys=False, allow_unicode=True)
        return (_HEADER + text).encode()


def standardised(rows: pd.DataFrame, features: dict[str, Feature]) -> pd.DataFrame:
    """In sds from the mean. Where a feature is unknown, it is as usual for the place."""
    columns = {name: (rows.get(name, np.nan) - each.mean) / each.sd for name, each in features.items()}
    standard = pd.DataFrame(columns, rows.index, dtype=float).clip(-FARTHEST, FARTHEST)
    return standard.fillna(standard.groupby(rows["place"]).transform("mean")).fillna(0)


def read_lessons(path: str) -> Lessons:
    name, (folder, _, file) = public_name(path), path.replace("\\", "/").rpartition("/")
    again = "Give the anchor.yaml that a run wrote, or a table of known values."
    try:
        content = yaml.load(
            open_folder(folder or "/").read(file), getattr(yaml, "CSafeLoader", yaml.SafeLoader)
        )
    except OSError as error:
        raise InputError(
            f"{name} cannot be read ({error.strerror or type(error).__name__}). {again}"
        ) from None
    except yaml.YAMLError:
        content = None
    if not isinstance(content, dict) or content.get("software") != "geoda":
        raise InputError(f"{name} was not written by geoda. {again}")
    if isinstance(content.get("format"), int) and content["format"] > FORMAT:
        raise InputError(
            f"{name} has format {content['format']}, and geoda {__version__} reads {FORMAT}. Upgrade geoda."
        )
    try:
        return Lessons.model_validate(content)
    except ValidationError as failure:
        place = ".".join(map(str, failure.errors()[0]["loc"]))
        raise InputError(f"{name} is damaged at `{place}`. {again}") from None
