"""Each site-year's tile flow and nitrate load over its recorded days, as the mean of its free drains."""

from dataclasses import replace

import datasets
import numpy as np
import pandas as pd

from geoda.core.scene import Series
from geoda.model.crops import Crop

MEASURED = {"drainage": "flow", "nitrate_leaching": "nitrate_load"}


class Drains:
    """It has a trial's `measured` and `predict`."""

    def __init__(self, nearer_rain: bool = False) -> None:
        plots = datasets.table("tile-drainage", "fields")
        free = (
            (plots["drainage"] == "free")
            & plots["experiment"].isin(["SERF", "GILMORE"])
            & plots["drain"].notna()
        )
        self.days = np.arange("2011-01-01", "2016-01-01", dtype="datetime64[D]")
        own_year = pd.DatetimeIndex(self.days).year.to_numpy()[:, None] == plots["year"].to_numpy()
        wanted = np.where(own_year & free.to_numpy(), 1, np.nan)
        probes = [Series(name, self.days, wanted, wanted) for name in MEASURED]
        to_new_year = datasets.until(datasets.drained_plots(nearer_rain), 12, 31)
        self.trial = replace(to_new_year, layers={}, series=probes)

        # A record for each plot that feeds a drain, over the days that the reading covers.
        records = datasets.table("tile-drainage", "drainage").dropna(subset=["flow", "days"])
        records = records.assign(year=records["date"].str[:4].astype(int))
        self.records = records.merge(plots[free].reset_index(names="unit"), on=["drain", "year"])
        self.end = (self.records["date"].to_numpy("datetime64[D]") - self.days[0]).astype(int) + 1
        self.first = (self.end - self.records["days"].to_numpy(int)).clip(0)
        self.measured = self._years({name: self.records[column] for name, column in MEASURED.items()})

    def _years(self, values: dict) -> pd.DataFrame:
        table = pd.DataFrame(values).join(self.records[["experiment", "year", "drain", "unit"]])
        plots = table.groupby(["experiment", "year", "drain", "unit"]).sum()
        years = plots.groupby(level=[0, 1, 2]).mean().groupby(level=[0, 1]).mean().reset_index()
        rows = years.rename(columns={"experiment": "group"}).melt(["group", "year"]).assign(crop="maize")
        # Only Gilmore sampled nitrate with every flow.
        return rows[(rows["variable"] == "drainage") | (rows["group"] == "GILMORE")].reset_index(drop=True)

    def predict(self, crops: dict[str, Crop], wanted: np.ndarray | None = None) -> np.ndarray:
        rows, unit = self.trial.measured, self.records["unit"]
        daily = np.zeros((len(MEASURED), len(self.days) + 1, len(self.trial.block.site)))
        daily[rows["series"], rows["time"] + 1, rows["unit"]] = np.nan_to_num(self.trial.predict(crops)[:, 0])
        totals = daily.cumsum(axis=1)
        amounts = totals[:, self.end, unit] - totals[:, self.first, unit]
        return np.repeat(
            self._years(dict(zip(MEASURED, amounts, strict=True)))[["value"]].to_numpy(), 4, axis=1
        )
