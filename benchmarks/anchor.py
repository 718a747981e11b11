"""The figures of docs/anchor.md: `python benchmarks/anchor.py [SET ...]`. GEODA_DATA names the sets' folder.

Each set is run once. The anchor's own regression is then taught with some years, and scored on the others.
"""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from datasets import DATA
from sklearn.linear_model import Ridge
from yields.sets import SATELLITE

import geoda
from geoda.core.tiles import chunks_of, tiles_of
from geoda.core.variables import Z90
from geoda.products.anchor.regression import learn
from geoda.recipe import load
from geoda.tiles.job import Job

PLACES = {
    "us-maize": "county",
    "us-soybean": "county",
    "us-peak": "county",
    "brazil-soybean": "region",
    "spain-wheat": "province",
    "spain-maize": "province",
    "france-wheat": "department",
}
FORECASTS = ("07-01", "08-01", "09-01")  # of US maize


def table(name: str, file: str) -> pd.DataFrame:
    return pd.read_csv(DATA / name / f"{file}.csv", dtype={"field": str}, index_col="field")


def recipe(name: str, observed: dict[str, Any], **keys: Any) -> dict[str, Any]:
    folder = DATA / name
    return {
        "fields": {"path": folder / "fields.csv", "id": "field"},
        "weather": next(folder.glob("weather.csv*")),
        "soil": next(folder.glob("soils.csv"), None),
        "observations": observed | {"path": folder / "observations.csv"},
        **keys,
    }


def features(name: str, as_of: str | None = None) -> pd.DataFrame:
    observed, sowing_sd, _ = SATELLITE[name]
    fields = table(name, "fields")
    season = {"sowing_sd": sowing_sd, "as_of": as_of and f"{fields['year'].max()}-{as_of}"}
    job = Job.open(load(recipe(name, observed, season=season)), anchored=True)
    values = np.hstack([job.run(tile).values for tile in tiles_of(chunks_of(job.shape, 256))])
    rows = pd.DataFrame(values[len(job.bands) :].T, job.fields.index, [b.name for b in job.features], float)
    rows = rows.rename(columns={"yield": "model"}).join(fields[["year", "crop"]])
    rows = rows.assign(place=fields[PLACES[name]].astype(str), truth=table(name, "measured")["yield"])
    return rows.dropna(subset=["truth", "model", "peak"])


def baseline(rows: pd.DataFrame, taught: pd.Series, columns: list[str]) -> pd.Series:
    """A ridge regression with a level for each place."""
    terms = np.c_[(rows[columns] - rows[columns].mean()) / rows[columns].std(), pd.get_dummies(rows["place"])]
    return pd.Series(Ridge().fit(terms[taught], rows["truth"][taught]).predict(terms), rows.index)


def scores(rows: pd.DataFrame, splits: list[tuple[pd.Series, pd.Series]]) -> dict[str, float]:
    parts = []
    for taught, scored in splits:
        given = rows.assign(known=rows["truth"].where(taught))
        found = learn(given, "yield", "").predict(given).rename(columns={"value": "geoda"})
        found["place, trend"] = baseline(rows, taught, ["year"])
        found["and peak"] = baseline(rows, taught, ["year", "peak"])
        parts.append(found[scored])
    found = pd.concat(parts)
    errors = found[["place, trend", "and peak", "geoda"]].sub(rows["truth"][found.index], axis=0)
    covered = (errors["geoda"].abs() < Z90 * found["error"]).mean()
    return {"n": len(found), **np.sqrt((errors**2).mean()), "covered": covered}


def yields(name: str) -> Iterator[dict[str, Any]]:
    for as_of in [None, *FORECASTS] if name == "us-maize" else [None]:
        for crop, rows in features(name, as_of).groupby("crop"):
            year, label = rows["year"], {"set": name, "crop": crop, "as of": as_of or ""}
            thirds = [(year % 3 != third, year % 3 == third) for third in range(3)]
            forward = [(year < last, year == last) for last in np.unique(year)[-3:]]
            yield label | {"split": "thirds"} | scores(rows, thirds)
            yield label | {"split": "from earlier years"} | scores(rows, forward)


def meters(name: str = "sheridan-metered") -> Iterator[dict[str, Any]]:
    """One year's meters give the other's, at the wells that have both."""
    wells = table(name, "fields").join(table(name, "measured")["irrigation"].rename("metered"))
    keys = recipe(name, {"variable": "et"}, management={"irrigation": {"irrigated": True}})
    parts = []
    for _, known in wells.groupby("year"):
        anchor = {"data": known["metered"].rename("irrigation"), "place": "site"}
        result = geoda.assimilate(anchor=anchor, **keys)
        others = wells.drop(known.index).join(result[["irrigation", "irrigation_sd"]].to_dataframe())
        parts.append(others.assign(record=others["site"].map(known.groupby("site")["metered"].mean())))
    both = pd.concat(parts).dropna(subset="record")
    errors = both[["record", "irrigation"]].sub(both["metered"], axis=0)
    own, anchored = np.sqrt((errors**2).mean())
    covered = (errors["irrigation"].abs() < Z90 * both["irrigation_sd"]).mean()
    yield {"set": name, "n": len(both), "place, trend": own, "geoda": anchored, "covered": covered}


if __name__ == "__main__":
    names = sys.argv[1:] or [*PLACES, "sheridan-metered"]
    found = [row for name in names for row in (yields(name) if name in PLACES else meters())]
    print(pd.DataFrame(found).round(3).to_string(index=False, na_rep=""))
