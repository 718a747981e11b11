"""A finished run, read back from its folder."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import geopandas
import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing, suggestion
from geoda.core.scene import FOUND_SEASONS
from geoda.core.variables import LAYERS
from geoda.engine.results.us_units import Market, markets_of
from geoda.formats.rasters.stack import Stack
from geoda.products.result import file_name
from geoda.products.run_json import FORMAT
from geoda.recipe.source import Source
from geoda.sources.dispatch import open_raw

STATISTICS = {"predicted": "", "sd": "_sd", "p05": "_p05", "p95": "_p95"}  # and the ending of each one's name


@dataclass(frozen=True)
class Results:
    folder: Path
    record: dict[str, Any]  # run.json
    season: str | None  # the one chosen, in a rotation

    @classmethod
    def open(cls, folder: Path, season: str | None) -> "Results":
        try:
            record = json.loads((folder / "run.json").read_bytes())
            version, seasons = record["format"], record["seasons"]
        except (OSError, ValueError, KeyError, TypeError):
            raise InputError(
                f"{folder} has no readable run.json. Name the folder that `geoda map` wrote."
            ) from None
        if version != FORMAT:
            raise InputError(
                f"{folder} holds results in format {version}; this geoda reads {FORMAT}. Upgrade it."
            )
        if season is not None and season not in seasons:
            raise InputError(f"{folder} has no season `{season}`. {suggestion(season, seasons)}")
        return cls(folder, record, season)

    @property
    def by_pixel(self) -> bool:
        return self.record["level"] == "pixel"

    @property
    def in_us_units(self) -> bool:
        return self.record.get("recipe", {}).get("output", {}).get("units") == "us"

    @property
    def markets(self) -> dict[str, Market]:
        if "us_markets" in self.record:
            return {crop: Market(*market) for crop, market in self.record["us_markets"].items()}
        from geoda.model.crops import load_crops

        return markets_of(self.record.get("yield_moisture", ()), load_crops())

    @property
    def layers(self) -> list[str]:
        held = {name.rpartition("/")[2] for name in self.record["layers"]}
        return [layer for layer in LAYERS if layer in held]

    @property
    def id_names(self) -> list[str]:
        """What the run's tables call their ids."""
        tables = [name for name in self.record["files"] if re.search(r"(^|/)(fields|zones)\.csv$", name)]
        return [str(pd.read_csv(self.folder / name, nrows=0).columns[0]) for name in tables]

    def path(self, name: str) -> Path | None:
        """One of the run's own files, if it wrote it."""
        seasons = self.record["seasons"]
        is_first_found = tuple(seasons) == FOUND_SEASONS and self.season != FOUND_SEASONS[1]
        if len(seasons) > 1 and name != "daily.csv" and not is_first_found:
            if self.season is None:
                raise InputError(
                    f"{self.folder} holds a rotation. Choose one of {listing(seasons)} with --season."
                )
            name = f"{file_name(self.season)}/{name}"
        if name in self.record["files"] and not (self.folder / name).is_file():
            raise InputError(f"{self.folder / name} is missing. Run `geoda map` again with --overwrite.")
        return self.folder / name if name in self.record["files"] else None

    def table(self, name: str) -> pd.DataFrame | None:
        """With its first column called `id`."""
        if (path := self.path(f"{name}.csv")) is None:
            return None
        table = pd.read_csv(path, converters={0: lambda text: re.sub(r"^'(?=\s*[=+@-])", "", text)})
        return table.set_axis(["id", *table.columns[1:]], axis=1)

    def map(self, name: str) -> Stack | None:
        path = self.path(f"{name}.tif")
        return None if path is None else open_raw(Source(path=str(path)))

    def shapes(self) -> geopandas.GeoSeries | None:
        """The fields' outlines by id."""
        if (path := self.path("fields.gpkg")) is None:
            return None
        fields = geopandas.read_file(path)
        return fields.geometry.set_axis(fields.iloc[:, 0].astype(str))

    def crop_names(self, codes: np.ndarray) -> np.ndarray:
        """From the numbers in crop.tif; "" for a mixture."""
        import rasterio

        with rasterio.open(self.path("crop.tif")) as image:
            names = dict(enumerate(image.tags()["flag_meanings"].split(), 1))
        return pd.Series(np.round(codes, 2)).map(names).fillna("").to_numpy()
