"""Score finding the crop and the sowing date. `--tuning` takes the data that the values were tuned on.

python benchmarks/seasons.py [counties] [trials] [kansas] [cost]
"""

import sys
import tempfile
import time
from pathlib import Path

import datasets
import numpy as np
import pandas as pd
from datasets import DATA

from geoda.recipe import load
from geoda.tiles.job import Job

SAMPLE = 200
MODIS = {"variable": "ndvi", "sensor": "modis", "mixed": True}
THREE = ["maize", "soybean", "winter_wheat"]
TUNING_SITES = ("BRPI", "IBWA", "IUCA", "LUGO", "PARA", "UCEA", "UFGW")
TUNING = "--tuning" in sys.argv


def layers_of(recipe: dict) -> pd.DataFrame:
    """A row a unit. Columns of a second crop end in 2."""
    job = Job.open(load(recipe))
    values = job.run(tuple(slice(0, size) for size in job.shape)).values.reshape(job.depth, -1)
    names = [band.name + "2" * band.season for band in job.bands]
    table = pd.DataFrame(values.T, columns=names).loc[:, [not band.month for band in job.bands]]
    for name in {"crop", "crop2"} & set(table):
        table[name] = np.array(["", *job.crops])[table[name].fillna(0).astype(int)]
    return table


def run_fields(name: str, fields: pd.DataFrame, seen: dict, **keys: object) -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as folder:
        fields.to_csv(path := Path(folder, "fields.csv"), index=False)
        recipe = {
            "fields": {"path": str(path), "id": "field"},
            "weather": str(next((DATA / name).glob("weather.csv*"))),
            "observations": seen | {"path": str(DATA / name / "observations.csv")},
        }
        return layers_of(recipe | keys)


def days_off(day_of_year: pd.Series, sowing: pd.Series) -> pd.Series:
    return ((day_of_year - pd.to_datetime(sowing).dt.day_of_year + 182) % 365 - 182).abs()


def county_years(name: str) -> pd.DataFrame:
    rows = datasets.by_field(name)
    return rows[((rows["state"] == "IA") & (rows["year"] % 2 == 0)) == TUNING]


def counties() -> None:
    for name in ("us-maize", "us-soybean"):
        rows = county_years(name).sample(SAMPLE, random_state=0).reset_index(drop=True)
        fields = rows[["field", "lat", "lon", "year", "crop", "sowing"]]
        given = run_fields(name, fields, MODIS, season={"sowing_sd": 10})
        found = run_fields(name, fields.drop(columns="sowing"), MODIS)
        with_date, without = (
            np.sqrt(((each["yield"] - rows["yield"]) ** 2).mean()) for each in (given, found)
        )
        cropland = rows["maize_share"] + rows["soybean_share"] >= 0.65
        usual = pd.to_datetime(datasets.by_field(name)["sowing"]).dt.day_of_year.median()
        off, naive = (days_off(day, rows["sowing"])[cropland].median() for day in (found["sowing"], usual))
        print(
            f"{name}: yield RMSE {with_date:.3f} t/ha with the date and {without:.3f} without "
            f"({without / with_date - 1:+.1%}), {found['yield'].isna().sum()} with no result. Median sowing "
            f"error in {cropland.sum()} of cropland: {off:.1f} days; of the set's median date, {naive:.1f}"
        )


def trials() -> None:
    """The run is told neither the start nor the harvest, which would give the date away."""
    errors = []
    for name in ("field-trials", "more-crop-trials")[: 1 if TUNING else 2]:
        rows, seen = datasets.by_field(name), datasets.table(name, "observations")
        dates = seen[seen["variable"] == "lai"].groupby("field")["date"]
        rows["year"] = rows["field"].map(dates.max().str[:4])
        kept = (rows["field"].map(dates.size()) >= 3) & (rows["site"].isin(TUNING_SITES) == TUNING)
        rows = rows[kept].reset_index(drop=True)
        fields = rows[["field", "lat", "lon", "elevation", "station", "year", "crop"]]
        keys = {"management": {"irrigation": str(DATA / name / "events.csv")}}
        found = run_fields(name, fields, {"variable": "lai"}, **keys)
        blind = run_fields(name, fields, {"variable": "biomass"}, filter="none", **keys)
        off, naive = (days_off(each["sowing"], rows["sowing"]) for each in (found, blind))
        print(
            f"{name}: {len(rows)} plots, {off.isna().sum()} with no result. Median sowing error "
            f"{off.median():.1f} days; from the climate alone, {naive.median():.1f}"
        )
        print(off.groupby(rows["crop"]).agg(["median", "count", "size"]).round(1).to_string())
        errors.append(off)
    print(f"All these plots: {pd.concat(errors).median():.1f} days")


def kansas_recipe(field: str, year: int, **keys: object) -> dict:
    folder = DATA / "kansas-rasters" / field
    recipe = {
        "fields": str(folder / "field_boundary.geojson"),
        "crop": THREE,
        "years": year,
        "weather": str(folder / "daily_weather.csv"),
        "soil": "silt loam",
        "observations": {"variable": "ndvi", "product": "sentinel-2", "path": str(folder / "sentinel")},
    }
    return recipe | keys


def kansas() -> None:
    cdl = datasets.table("kansas-rasters", "cdl_2020_2024_composition").query("pct >= 10")
    for field in ("osm-1177630014", "osm-1469813297", "osm-1423087101")[: 2 if TUNING else 3]:
        for year in range(2022, 2026):
            table = layers_of(kansas_recipe(field, year)).dropna(subset="quality").query("quality != 1")
            names = (table["crop"] + " " + table["crop2"]).str.strip().replace("", "none")
            shares = names.value_counts(normalize=True)
            own = cdl[(cdl["field_id"] == field) & (cdl["year"] == year)]
            print(
                f"{field} {year}:",
                ", ".join(f"{name} {share:.0%}" for name, share in shares[shares >= 0.05].items()),
                "| CDL:",
                ", ".join(f"{row.crop_name} {row.pct:.0f}%" for row in own.itertuples()),
            )


def cost() -> None:
    """Processor time from the recipe to the values, the least of two tries."""

    def seconds(work: object, *given: object, **keys: object) -> float:
        times = []
        for _ in range(2):
            start = time.process_time()
            work(*given, **keys)
            times.append(time.process_time() - start)
        return min(times)

    def tell(name: str, given: float, found: float) -> None:
        print(f"{name}: {given:.2f} s given, {found:.2f} s found: {found / given:.1f} times")

    for year, crop, sowing in ((2024, "maize", "2024-04-15"), (2025, "winter_wheat", "2024-10-01")):
        given = kansas_recipe("osm-1177630014", year, crop=crop, season={"sowing": sowing})
        found = kansas_recipe("osm-1177630014", year)
        tell(f"6,084 pixels, {year}", seconds(layers_of, given), seconds(layers_of, found))
    fields = county_years("us-maize").sample(SAMPLE, random_state=0)[
        ["field", "lat", "lon", "year", "sowing"]
    ]
    given = seconds(run_fields, "us-maize", fields, MODIS, crop="maize")
    tell("counties", given, seconds(run_fields, "us-maize", fields.drop(columns="sowing"), MODIS, crop=THREE))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (counties, trials, kansas, cost)}
    for word in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[word]()
