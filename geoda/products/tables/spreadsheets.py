"""Tables as files: CSV in which text stays text, and a GeoPackage of the fields."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

DAILY_COLUMNS = ["date", "variable", "mean", "sd", "depth_top_cm", "depth_bottom_cm"]
_FORMULA = re.compile(r"(?![+-]?\d+(\.\d+)?\Z)(\s*[=+@-]|[\t\r])")  # a plain number is harmless


def as_text(text: str) -> str:
    """With an apostrophe before whatever a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) else text


def csv_bytes(table: pd.DataFrame, header: bool = True) -> bytes:
    """The index is the first column."""
    table = table.reset_index()
    for name in table.columns:
        if pd.api.types.is_string_dtype(table[name]):
            table[name] = table[name].map({text: as_text(text) for text in table[name].dropna().unique()})
        elif table[name].dtype == "float64":  # seven figures are plenty, as in the maps
            table[name] = table[name].to_numpy("float32").astype(str).astype(float)
    names = [as_text(str(name)) for name in table.columns]
    return table.to_csv(index=False, header=header and names, lineterminator="\r\n").encode()


def write_csv(path: Path, table: pd.DataFrame) -> None:
    """With a `.csvt` beside it, from which GIS programs learn that an id such as 01001 is text."""
    path.write_bytes(csv_bytes(table))
    kinds = [{"f": "Real", "i": "Integer"}.get(dtype.kind, "String") for dtype in table.dtypes]
    path.with_suffix(".csvt").write_text(",".join(["String", *kinds]) + "\n")


def daily_rows(daily: pd.DataFrame, ids: pd.Index, forecast: bool) -> bytes:
    """A tile's rows of daily.csv. `ids` are those of its units."""
    table = (
        daily[DAILY_COLUMNS].astype({"variable": str}).set_axis(ids[daily["unit"].to_numpy()].rename("id"))
    )
    return csv_bytes(table.assign(forecast=True) if forecast else table, header=False)


def daily_header(id_column: str, forecast: bool) -> bytes:
    columns = [*DAILY_COLUMNS, "forecast"] if forecast else DAILY_COLUMNS
    return csv_bytes(pd.DataFrame(columns=columns).rename_axis(id_column))


def write_geopackage(path: Path, table: pd.DataFrame, polygons: GeoDataFrame, about: dict[str, str]) -> None:
    import geopandas
    from pyogrio.errors import DataLayerError, DataSourceError

    layer = geopandas.GeoDataFrame(
        table.reset_index(), geometry=polygons.geometry.to_numpy(), crs=polygons.crs
    )
    # Users' ids are often named `fid`, which GeoPackage would take for its own row numbers.
    options = {"FID": "row_id"} if str(table.index.name).lower() == "fid" else {}
    try:
        layer.to_file(path, layer=path.stem, driver="GPKG", layer_metadata=about, VERSION="1.2", **options)
    except (DataLayerError, DataSourceError) as error:
        raise OSError(f"{path.name} could not be written: {error}. Is the disk full?") from error
