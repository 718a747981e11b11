"""A recipe and a table of measurements, opened as a trial."""

from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from geoda.core.errors import InputError, listing
from geoda.core.scene import Scene, Series
from geoda.core.variables import LAYERS, OBSERVED
from geoda.formats.rasters.stack import Window
from geoda.formats.tables.columns import Column
from geoda.formats.tables.read import read_table
from geoda.recipe.schema import Recipe
from geoda.recipe.source import Observation, Source
from geoda.sources.observations.table import read_observations
from geoda.sources.places.fields import Fields, join
from geoda.sources.scene.opening import open_scene
from geoda.studies.calibration.trial import Trial

_LAYERS = [name for name in LAYERS if name not in ("sowing", "irrigated_probability")]


def open_trial(recipe: Recipe, paths: list[str], folds: str | None, notes: list[str]) -> tuple[Trial, Scene]:
    if recipe.fields is None:
        raise InputError(
            "Calibration runs field by field. Add `fields` to the recipe, as polygons or points."
        )
    recipe = recipe.model_copy(update={"level": "field"})
    scene = open_scene(recipe)
    assert scene.fields is not None and recipe.fields is not None
    fields, block = Fields(str(recipe.fields.path), scene.fields, []), scene.field_block(slice(None))
    years = np.array([block.sites[i].seasons[-1].sowing.year if i >= 0 else 1970 for i in block.site])
    layers: dict[str, np.ndarray] = {}
    series: list[Series] = []
    for path in paths:
        header = read_table(Source(path=path), (), [Column(n, kind="text") for n in ("variable", "value")])
        if "variable" in header and "value" in header:
            series += _series(path, header["variable"], fields, notes)
        else:
            layers |= _layers(path, fields, years, notes)
    trial = Trial(recipe, block, np.zeros(len(block.site), int), layers, series)
    return replace(trial, groups=_groups(folds, paths, fields)) if folds else trial, scene


def _series(path: str, variables: pd.Series, fields: Fields, notes: list[str]) -> list[Series]:
    named = set(variables.str.lower())
    known = [name for name in OBSERVED if name in named and name != "reflectance"]
    if not known:
        raise InputError(
            f"{path}: `variable` holds {listing(sorted(named))}. Name one of {listing(OBSERVED, 9)}."
        )
    tables = (
        read_observations(Observation(variable=name, path=path), fields, Window(), None, notes)
        for name in known
    )
    return [series for table in tables for series in table.read(np.arange(len(fields.ids)))]


def _layers(path: str, fields: Fields, years: np.ndarray, notes: list[str]) -> dict[str, np.ndarray]:
    from geoda.studies.evaluation.measurements import quantity_in

    columns = [
        Column(name, quantity=quantity_in(LAYERS[name].unit)) for name in _LAYERS if name != "maturity"
    ]
    columns.append(Column("maturity", kind="text"))
    table = read_table(Source(path=path), ["id"], columns, id_column=str(fields.ids.name), notes=notes)
    positions = join(table, fields, path, notes)
    if positions is None or (positions < 0).all():
        raise InputError(f"{path}: no row belongs to a field. Its ids must be like {listing(fields.ids, 3)}.")
    table, positions = table[positions >= 0], positions[positions >= 0]
    if "maturity" in table:
        table = table.assign(maturity=_days_of_year(table["maturity"], years[positions]))
    found = table[[name for name in _LAYERS if name in table]].astype(float).groupby(positions).mean()
    found = found.dropna(axis=1, how="all").reindex(range(len(fields.ids)))
    if found.columns.empty:
        raise InputError(f"{path} has no measurements. Name a column after a layer: {listing(_LAYERS, 20)}.")
    if "yield" in found and found["yield"].median() > 30:
        raise InputError(
            f"{path}: a yield of {found['yield'].median():.0f} t/ha is impossible. "
            "Give the unit in the header, as in `yield (kg/ha)`."
        )
    if "bu" in table.attrs["units"].get("yield", "").lower():
        raise InputError(f"{path}: a bushel's weight depends on the crop. Give the yield in t/ha or kg/ha.")
    return {name: found[name].to_numpy() for name in found}


def _days_of_year(texts: pd.Series, years: np.ndarray) -> np.ndarray:
    """Maturity is given as the layer has it, or as an ISO date."""
    dates = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce").to_numpy("datetime64[D]")
    days = (dates - np.array([date(year, 1, 1) for year in years], "datetime64[D]")) / np.timedelta64(1, "D")
    return np.where(np.isnan(days), pd.to_numeric(texts, errors="coerce"), days + 1)


def _groups(column: str, paths: list[str], fields: Fields) -> np.ndarray:
    """Each field's group, from the fields' own table or else from the measurements'."""
    attributes = fields.shapes.reset_index()
    for name in attributes:
        if str(name).lower() == column.lower():
            return attributes[name].astype(str).to_numpy(str)
    for path in paths:
        source = Source(path=path, columns={"group": column})
        try:
            table = read_table(source, ["id", Column("group", kind="text")], id_column=str(fields.ids.name))
        except InputError:
            continue
        groups = table["group"].groupby(join(table, fields, path, [])).first()
        return groups.reindex(range(len(fields.ids)), fill_value="").to_numpy(str)
    raise InputError(f"--folds: {fields.name} has no column `{column}`. It has {listing(attributes, 20)}.")
