"""A file of measurements: which kind it is, and its values in the run's units."""

import re
from dataclasses import dataclass, field, replace
from typing import Literal

import geopandas
import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.units import QUANTITIES, Conversion, Quantity
from geoda.core.variables import DAILY, LAYERS
from geoda.engine.results.us_units import layer_unit
from geoda.formats.tables.columns import COLUMNS, ID, NITROGEN, Column, unit_conversion
from geoda.formats.tables.read import read_table
from geoda.model.crops import canonical_name, load_crops
from geoda.recipe.schema import Polygons
from geoda.sources.places.vectors import read_features
from geoda.studies.evaluation.results import Results

DATE_LAYERS = ("sowing", "maturity")
_VECTOR = r"\.(gpkg|geojson|json|shp|zip|kml|kmz|fgb)$"
_BUSHELS = "bu/ac|bu/acre|bu/a|bushels/acre"
_MAIZE_BUSHEL = 0.0627677  # t/ha in 1 bu/ac; other crops' are set right once the crop is known
_UNITS: dict[str, dict[str, float | Conversion]] = {
    "t/ha": QUANTITIES["yield"].units | {_BUSHELS: _MAIZE_BUSHEL},
    "mm": QUANTITIES["rain"].units | {"m3/ha": 0.1},
    "mm/day": QUANTITIES["et"].units,
    "kg N/ha": NITROGEN.units,
    "kg N/ha/day": {"kg N/ha/day": 1.0, "lb N/ac/day": 1.12085} | NITROGEN.units,
    "t C/ha": {"t C/ha|t/ha": 1.0, "ton C/ac": 2.2417},
    "m3/m3": QUANTITIES["soil_moisture"].units,
    "fraction": QUANTITIES["canopy_cover"].units,
}
_ALIASES = {
    "yield": "grain_yield dry_yield yld yld_mass_d yld_vol_dr vryieldvol vryieldmas",
    "peak_lai": "lai_max max_lai",
    "amount": "irrigation irrigation_amount applied",
}


@dataclass(frozen=True)
class MeasuredFile:
    """What the user says of the measurements. All but the path is optional."""

    path: str
    layer: str | None = None  # score only this; a raster or `column` holds yield unless it says otherwise
    column: str | None = None
    units: str | None = None
    moisture: str | None = None  # of the grain: a percentage, "standard", or the column that holds it


@dataclass(frozen=True)
class Measurements:
    """`table` has the standard names, and a geometry where the file says where."""

    kind: Literal["season", "series", "events"]
    table: pd.DataFrame
    names: list[str]  # the columns of values
    units: dict[str, str] = field(default_factory=dict)  # where the file or the user states them


def read_measurements(request: MeasuredFile, results: Results, notes: list[str]) -> Measurements:
    """Values whose unit is stated come in geoda's metric unit; others as they are."""
    ids = replace(
        ID, aliases=f"{' '.join(name.replace(' ', '') for name in results.id_names)} {ID.aliases} zone"
    )
    offered = [request.layer] if request.layer else list(dict.fromkeys([*LAYERS, *DAILY]))
    source = Polygons(
        path=request.path, columns={request.layer or "yield": request.column} if request.column else {}
    )
    # A first look at the headers only: a yield monitor's clock, say, need not be readable.
    probes = [*offered, "variable", "value", "date", "amount", "year", "doy", "day_of_month"]
    texts = _read(source, [ids, *(_as_text(name) for name in probes)], [])
    dated = "date" in texts or ("year" in texts and ("doy" in texts or "day_of_month" in texts))
    daily = [name for name in offered if name in DAILY and name in texts]
    kind: Literal["season", "series", "events"]
    if dated and "variable" in texts and "value" in texts:
        kind, names = "series", ["value"]
    elif dated and ("amount" in texts or daily == ["irrigation"]):
        kind, names = "events", ["amount" if "amount" in texts else "irrigation"]
    elif dated and daily and "yield" not in daily:
        kind, names = "series", daily
    else:
        kind, names = "season", [name for name in offered if name in results.layers and name in texts]
    if not names:
        raise InputError(
            f"{request.path} has no column for any layer of the run ({listing(results.layers)}). "
            "Rename one, or name it with --column and say what it measures with --layer."
        )
    if request.units and len(names) > 1:
        raise InputError(f"{request.path} holds {listing(names)}. Say which --units is for, with --layer.")
    wanted = [ids, COLUMNS["crop"], *(_values(name, kind, texts) for name in names)]
    if kind != "season":
        wanted += [
            COLUMNS[name] for name in ("date", "variable", "kind", "days", "depth_top_cm", "depth_bottom_cm")
        ]
    if request.moisture and not re.fullmatch(r"[-\d.]+%?|standard", request.moisture):
        wanted.append(Column("moisture"))
        source.columns["moisture"] = request.moisture
    source.units = {names[0]: request.units} if request.units else None
    table = _read(source, wanted, notes)
    return Measurements(kind, table, names, table.attrs["units"])


def quantity_in(unit: str) -> Quantity:
    """Any value is let through, since it may be in the run's own unit."""
    return Quantity(unit, -np.inf, np.inf, _UNITS.get(unit) or {f"{unit}|-|1": 1.0})


def to_metric(metric_unit: str, unit: str, name: str) -> float:
    """The factor, with bushels taken as maize's."""
    found = unit_conversion(Column(name, quantity=quantity_in(metric_unit)), unit)
    if found is None:
        known = listing(spellings.split("|")[0] for spellings in quantity_in(metric_unit).units)
        raise InputError(f"`{unit}` is not a unit of {name}. Give --units as one of {known}.")
    return found[0]


def in_run_units(
    pairs: pd.DataFrame, layer: str, unit: str | None, request: MeasuredFile, results: Results
) -> pd.Series:
    """`measured` in the run's unit and, for yield, at its moisture. It is metric where `unit` was stated."""
    measured, metric, own = pairs["measured"], LAYERS[layer].unit, layer_unit(layer, results.in_us_units)
    if layer != "yield":
        return measured / to_metric(metric, own, layer) if unit else measured
    if unit and to_metric(metric, unit, layer) == _MAIZE_BUSHEL:
        bushels = {crop: market.bushels for crop, market in results.markets.items()}
        if np.isnan(list(bushels.values())).all():
            raise InputError(
                f"{request.path}: no crop of the run is sold by the bushel. Give its yield in t/ha."
            )
        measured = measured / _MAIZE_BUSHEL / _by_crop(pairs, bushels, request)
    if unit and results.in_us_units:
        factors = {crop: market.per_metric for crop, market in results.markets.items()}
        measured = measured * _by_crop(pairs, factors, request)
    if request.moisture is None:
        return measured
    wanted = _by_crop(pairs, results.record["yield_moisture"], request)
    return measured * (100 - _moisture(pairs, request, results)) / (100 - wanted)


def _moisture(pairs: pd.DataFrame, request: MeasuredFile, results: Results) -> pd.Series:
    standard = {name: crop.values["moisture"] for name, crop in load_crops([]).items()}
    if request.moisture == "standard":
        return _by_crop(pairs, standard, request)
    usual = [standard.get(crop, own) for crop, own in results.record["yield_moisture"].items()]
    wettest = max(60, max(usual) + 15)  # roots and tubers are mostly water
    given = pairs.get("moisture", pd.to_numeric(str(request.moisture).rstrip("%"), errors="coerce"))
    percent = pd.Series(given, pairs.index)
    if percent.isna().all() or not 0 <= percent.median() < wettest or 0 < percent.max() < 1:
        raise InputError(
            f"--moisture {request.moisture}: give a percentage such as 15.5, `standard`, or a column."
        )
    return percent.where(percent.between(0, wettest))


def _by_crop(pairs: pd.DataFrame, values: dict[str, float], request: MeasuredFile) -> pd.Series:
    if len(set(values.values())) == 1:
        return pd.Series(next(iter(values.values())), pairs.index)
    crops = pairs.get("crop", pd.Series("", pairs.index)).fillna("")
    found = crops.map({crop: values.get(canonical_name(crop)) for crop in crops.unique() if crop}).astype(
        float
    )
    if found.isna().all():
        raise InputError(f"{request.path}: converting its yield takes each row's crop. Add a `crop` column.")
    return found


def _aliases(name: str) -> str:
    return _ALIASES.get(name, COLUMNS[name].aliases if name in ("date", "variable", "sowing") else "")


def _as_text(name: str) -> Column:
    """With its units, by which a header such as `yield_t_ha` is known."""
    unit = LAYERS[name].unit if name in LAYERS else "mm" if name == "amount" else DAILY.get(name)
    return Column(name, _aliases(name), "text", quantity_in(unit) if unit else None)


def _values(name: str, kind: str, texts: pd.DataFrame) -> Column:
    if name in DATE_LAYERS and texts[name].str.len().max() > 5:
        return Column(name, _aliases(name), "date")
    unit = LAYERS[name].unit if kind == "season" else "mm" if kind == "events" else DAILY.get(name)
    return Column(name, _aliases(name), quantity=quantity_in(unit) if unit else None)


def _read(source: Polygons, columns: list[Column], notes: list[str]) -> pd.DataFrame:
    if re.search(_VECTOR, str(source.path), re.IGNORECASE):
        shapes, table = read_features(source, columns, notes, need_ids=False)
        units, geometry = table.attrs.get("units", {}), shapes.geometry.array
    else:
        table = read_table(source, (), [*columns, "lat", "lon"], notes=notes)
        units, geometry = table.attrs["units"], None
        if "lat" in table and "lon" in table:
            geometry = geopandas.points_from_xy(table["lon"], table["lat"], crs="EPSG:4326")
            geometry[(table["lat"].isna() | table["lon"].isna()).to_numpy()] = None
    table = table.reset_index(drop=True)
    table = table if geometry is None else geopandas.GeoDataFrame(table, geometry=geometry)
    table.attrs = {"units": units}
    return table
