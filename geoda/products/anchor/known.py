"""A table of known values, in metric units and joined to the run's fields or zones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from geoda.core.errors import Doubt, InputError, listing
from geoda.core.units import QUANTITIES, Quantity
from geoda.engine.results import us_units
from geoda.formats.tables.columns import COLUMNS, ID, Column, counter, matches, squashed, unit_conversion
from geoda.formats.tables.files import open_sheets, source_name
from geoda.formats.tables.ids import loosely
from geoda.formats.tables.read import refuse_keys, standardise
from geoda.formats.tables.sheet import Sheet
from geoda.model.crops import canonical_name, find_crop
from geoda.products.anchor import agencies
from geoda.products.anchor.ground import Ground
from geoda.recipe.schema import ANCHORED, Anchor
from geoda.tiles.job import Job

_A_BUSHEL = 1e-9  # stands in until each row's crop, and so the weight of its bushel, is known
_YIELD_UNITS = QUANTITIES["yield"].units | {
    "bu/ac|bu/acre|bu/a|bushels/acre": _A_BUSHEL,
    "hg/ha|100 g/ha": 1e-4,
}
_VALUES = {
    "yield": Column("yield", "grain_yield yld", quantity=Quantity("t/ha", 0.0, 1e6, _YIELD_UNITS)),
    "irrigation": Column(
        "irrigation",
        "applied_water",
        quantity=Quantity("mm", 0.0, 5000.0, QUANTITIES["rain"].units | {"m3/ha": 0.1, "ft|af/ac": 304.8}),
    ),
}
_YEAR = Column("year", "harvest_year yr", quantity=Quantity("year", 1700.0, 2250.0, {"year": 1.0}))
_MOST_YIELD = 200  # t/ha; above any beet


def read_known(
    anchor: Anchor, jobs: Sequence[Job], grounds: Sequence[Ground], notes: list[str]
) -> tuple[Ground, pd.DataFrame]:
    """The ground that the table names, and its rows: layer, key, place, year, crop and value as written.

    The year is NaN, and the crop empty, where the table has none.
    """
    refuse_keys(anchor, "product", "band", "mask", "period", "scale", "offset", "skip_unreadable")
    name, crops = source_name(anchor), sorted({crop for job in jobs for crop in job.crops})
    headers = [ground.header for ground in grounds if ground.header]
    named = [*headers, *agencies.MARKS, *anchor.columns.values()]
    score = counter([ID, _YEAR, *_VALUES.values(), *map(Column, named)])
    tables = []
    for sheet in open_sheets(anchor, score, notes):
        published = agencies.read_agency(sheet, crops, notes)
        tables.append(_plain(sheet, anchor, headers, notes) if published is None else published)
        tables[-1]["is_published"] = published is not None
    table = pd.concat(tables, ignore_index=True)
    if table.empty:
        raise InputError(f"{name} has no rows. Give it the known values.")
    table = table.reindex(columns=list(dict.fromkeys([*table, "year", "crop"])))
    table["crop"] = table["crop"].astype(object).fillna("").map(canonical_name)
    ground, table["key"] = _join(table, grounds, name, notes)
    table = table[table["key"].notna()].assign(place=lambda rows: rows["key"].map(ground.places))
    parts = [_of_layer(table, layer, crops, ground, name, notes) for layer in ANCHORED if layer in table]
    rows = pd.concat(parts, ignore_index=True).drop_duplicates()
    if rows.empty:
        raise InputError(
            f"{name} has no value for {listing(crops)}. Check its values, and its `crop` column."
        )
    if (twice := rows.duplicated(["layer", "key", "year", "crop"])).any():
        raise InputError(
            f"{name} has different values for `{rows['key'][twice].iloc[0]}`. "
            "Keep one row for each place, `year` and `crop`."
        )
    is_dated_by_id = (
        ground.kind == "fields"
        and not ground.column
        and not jobs[0].fields.index.equals(jobs[-1].fields.index)
    )
    if len(jobs) > 1 and rows["year"].isna().any() and not is_dated_by_id:
        raise InputError(
            f"{name}: the run has several `years`, so each row needs its own. Add a `year` column."
        )
    in_metric(rows[rows["crop"] != ""], jobs[0], name)  # refuses before the run what it would after
    return ground, rows


def _plain(sheet: Sheet, anchor: Anchor, headers: list[str], notes: list[str]) -> pd.DataFrame:
    """Yields are left as they are written, beside their unit."""
    ids = [Column(f"id_{squashed(header)}", squashed(header), "text") for header in dict.fromkeys(headers)]
    ids.append(replace(ID, aliases=f"{ID.aliases} zone zone_id geoid fips place"))
    named = {"id" if key in ("zone", "place") else key: header for key, header in anchor.columns.items()}
    wanted = [*ids, _YEAR, COLUMNS["crop"], *_VALUES.values()]
    table = standardise(sheet, anchor.model_copy(update={"columns": named}), wanted, (), None, [])
    if not set(ANCHORED) & set(table):
        raise InputError(
            f"{sheet.name} has no `yield` or `irrigation` column. "
            f"It has {listing(filter(None, sheet.header), 20)}.\n"
            "Rename one, or add `columns: {yield: ITS_NAME}` to `anchor`."
        )
    if not any(name.startswith("id") for name in table):  # a column of another name may hold them
        taken = {match.position for column in wanted for match in matches(column, sheet.header)}
        taken |= {n for n, header in enumerate(sheet.header) if header in table.attrs["headers"].values()}
        for position in set(range(len(sheet.header))) - taken:
            table[f"id_other_{position}"] = sheet.cells[position]
    units = table.attrs["units"]
    if "yield" in units:
        table["yield"] /= _factor(units["yield"], sheet.name)
    return table.assign(unit=units.get("yield", ""), irrigation_unit=units.get("irrigation", ""))


def _factor(unit: str, name: str) -> float:
    if (found := unit_conversion(_VALUES["yield"], unit)) is None:
        raise InputError(f"{name}: `{unit}` is not a unit of yield. Convert the values to t/ha.")
    return found[0]


def _keys(ids: pd.Series, ground: Ground) -> pd.Series:
    own = pd.Series(ground.places.index, ground.places.index.map(loosely))
    own = own[~own.index.duplicated(keep=False)]
    return ids.where(ids.isin(ground.places.index), ids.map(loosely).map(own))


def _join(
    table: pd.DataFrame, grounds: Sequence[Ground], name: str, notes: list[str]
) -> tuple[Ground, pd.Series]:
    """The column and the ground that match most rows. One that bears the ground's own header comes first."""
    columns = [column for column in table if column.startswith("id")]
    is_whole_run = not table.duplicated(["year", "crop"]).any() and all("other" in c for c in columns)
    pairs = [
        (ground, column, _keys(table[column].astype(object).fillna(""), ground))
        for ground in grounds
        for column in columns
        if ground.header
    ]
    found = [(c == f"id_{squashed(g.header)}" and keys.notna().any(), keys.count()) for g, c, keys in pairs]
    if not any(count for _, count in found):
        if is_whole_run and (not columns or table["year"].notna().all()):
            note = f"{name}: no column names a field or zone, so its values are means of the whole run."
            notes.append(Doubt(note) if columns else note)
            return grounds[-1], pd.Series(grounds[-1].places.index[0], table.index)
        ours = [f"{g.kind} ({listing(g.places.index, 3)})" for g in grounds if g.header]
        raise InputError(
            f"{name}: no row matches the run's {' or '.join(ours) or 'zones, as it has none'}. "
            + (f"Its rows name {listing(table[columns[0]].unique(), 3)}. " if columns else "")
            + "Give the polygons an `id` with those names, or add `columns: {id: ITS_NAME}` to `anchor`."
        )
    ground, column, keys = pairs[found.index(max(found))]
    if len(lost := table.loc[keys.isna(), column]):
        note = f"{name}: {len(lost):,} rows match none of the {ground.kind}: {listing(lost.unique(), 5)}."
        is_meagre = keys.nunique() < min(lost.nunique(), len(ground.places) / 2)
        notes.append(Doubt(f"{note} Check that both spell the ids alike.") if is_meagre else note)
    return ground, keys


def _of_layer(
    table: pd.DataFrame, layer: str, crops: list[str], ground: Ground, name: str, notes: list[str]
) -> pd.DataFrame:
    if missing := int(table[layer].isna().sum()):
        notes.append(f"{name}: {layer} is withheld or missing in {missing:,} rows.")
    rows = table[table[layer].notna()].copy()
    if layer == "yield" and len(crops) == 1:  # `wheat` in a table is whichever wheat the run has
        rows.loc[rows["crop"].isin(["", crops[0].rpartition("_")[2]]), "crop"] = crops[0]
    if (other := ~rows["crop"].isin(["", *crops])).any():
        others = listing(rows["crop"][other].unique(), 5)
        notes.append(f"{name}: {other.sum():,} rows are of crops that the run lacks: {others}.")
    rows = rows[~other]
    if layer == "yield" and ground.kind != "fields" and (rows["crop"] == "").any():
        raise InputError(
            f"{name}: the run has {listing(crops)}, so each yield needs its `crop`. Add that column."
        )
    rows = rows.assign(layer=layer, written=rows[layer], unit=rows.get(f"{layer}_unit", rows["unit"]))
    return rows[["layer", "key", "place", "year", "crop", "written", "unit", "is_published"]]


def in_metric(rows: pd.DataFrame, job: Job, name: str) -> pd.Series:
    """The rows' values in t/ha or mm. A yield must have its crop by now."""
    known = rows["written"].astype(float)
    for (layer, unit, crop, is_published), own in rows.groupby(["layer", "unit", "crop", "is_published"]):
        known[own.index] *= _to_metric(layer, unit, crop, is_published, job, name)
    if (too_high := (rows["layer"] == "yield") & (known > _MOST_YIELD)).any():
        raise InputError(
            f"{name}: a yield of {known[too_high].max():g} t/ha is impossible. "
            "State the unit, as in `units: kg/ha` under `anchor`."
        )
    return known


def _to_metric(layer: str, unit: str, crop: str, is_published: bool, job: Job, name: str) -> float:
    """Values without a unit are in the run's, and published yields at the crop's standard moisture."""
    if layer == "irrigation":  # converted as it was read, where it had a unit
        return 1 / us_units.per_metric(layer, None) if job.in_us_units and not unit else 1.0
    market = us_units.markets_of([crop], job.simulation.crops)[crop]
    factor = _factor(unit, name) if unit else 1 / market.per_metric if job.in_us_units else 1.0
    if factor == _A_BUSHEL and np.isnan(factor := 1 / market.bushels):
        raise InputError(
            f"{name}: the weight of a bushel of `{crop}` is not known. Convert the yields to t/ha."
        )
    if is_published and (moisture := job.simulation.settings.moisture) is not None:
        factor *= (100 - find_crop(job.simulation.crops, crop).values["moisture"]) / (100 - moisture)
    return factor
