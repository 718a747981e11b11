"""Fields whose irrigation is known, and what each method makes of them."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from geoda.core.scene import Block, Scene
from geoda.engine.simulation import Simulation
from geoda.model.crops import load_crops
from geoda.recipe import Recipe, load
from geoda.sources.scene.opening import open_scene
from geoda.studies.calibration.fit_irrigation import fit_irrigation

MONTHS = ["05", "06", "07", "08", "09"]
HABITS = [
    {"irrigation_trigger": trigger, "irrigation_start": start}
    for trigger in (0.2, 0.25, 0.3, 0.35, 0.4, 0.45)
    for start in (-0.2, 0.3)
]


@dataclass(frozen=True)
class Farms:
    inputs: dict  # the recipe's other keys
    fields: pd.DataFrame  # with the columns field and year
    observations: pd.DataFrame
    events: pd.DataFrame  # field, date and amount: the truth
    irrigated: bool | None = None  # what the run is told

    def of_years(self, years: Collection[int]) -> "Farms":
        return replace(self, fields=self.fields[self.fields["year"].isin(years)])

    def truth(self) -> pd.DataFrame:
        """Gross mm by field: the season, and May to September."""
        events = self.events.assign(month=self.events["date"].str[5:7])
        by_month = events.pivot_table("amount", "field", "month", "sum").reindex(self.fields["field"])
        return by_month.reindex(columns=MONTHS).assign(season=by_month.sum(axis=1)).fillna(0)

    def open(self, method: str) -> tuple[Recipe, Scene]:
        estimate = {"estimate": method} | ({"irrigated": True} if self.irrigated else {})
        rows = self.observations[self.observations["field"].isin(self.fields["field"])]
        variables = [] if method == "auto" else rows["variable"].unique()
        if method in ("con", "seq", "balance"):
            variables = ["et"]
        recipe = load(
            self.inputs
            | {
                "fields": {"data": self.fields, "id": "field"},
                "management": {"irrigation": method if method in ("auto", "none") else estimate},
                "observations": [{"variable": name, "data": rows} for name in variables],
            }
        )
        return recipe, open_scene(recipe)

    def estimate(self, method: str, settings: Mapping[str, float] | None = None) -> pd.DataFrame:
        """Each field's layers, and its irrigation by month."""
        recipe, scene = self.open(method)
        crops = {name: crop.with_values(settings or {}) for name, crop in load_crops().items()}
        found = run(recipe, scene.field_block(slice(None)), crops).set_axis(scene.fields.index)
        months = {m: found.filter(regex=rf"^irrigation_monthly \d+-{m}").sum(axis=1) for m in MONTHS}
        return found.assign(**months)

    @cached_property
    def habit_errors(self) -> pd.DataFrame:
        """The squared error of `policy`, (field, each of HABITS)."""
        seasons = self.truth()["season"]
        errors = [self.estimate("policy", habit)["irrigation"] - seasons for habit in HABITS]
        return pd.concat(errors, axis=1, ignore_index=True) ** 2

    def choose(self, method: str, years: Collection[int]) -> dict[str, float]:
        """The method's settings that suit the fields of these years best."""
        own = self.of_years(years)
        if method == "policy":
            return HABITS[self.habit_errors.loc[own.fields["field"]].mean().argmin()]
        return fit_irrigation(*own.open(method), own.truth()["season"]) if method in ("con", "seq") else {}

    def as_monthly_totals(self) -> "Farms":
        """Whole calendar months of ET, as their daily means."""
        et = self.observations.query("variable == 'et'").assign(
            date=lambda rows: pd.to_datetime(rows["date"])
        )
        months = et.groupby(["field", et["date"].dt.to_period("M")]).agg(
            start=("date", "min"), end=("date", "max"), value=("value", "mean"), count=("value", "size")
        )
        whole = months[months["count"] == months["end"].dt.days_in_month].reset_index("field")
        return replace(self, observations=whole.reset_index(drop=True).assign(variable="et"))


def run(recipe: Recipe, block: Block, crops: Mapping | None = None) -> pd.DataFrame:
    simulation = Simulation(recipe, block.sites, crops=crops)
    names = [f"{band.name} {band.month}" if band.month else band.name for band in simulation.bands]
    return pd.DataFrame(simulation.run(block).values.T.astype(np.float64), columns=names)


def mean_of(others: Farms, farms: Farms) -> pd.DataFrame:
    """The baseline: every field gets the other years' mean, and their range as its interval."""
    known = others.truth()
    low, high = known["season"].quantile([0.05, 0.95])
    row = {**known.mean().rename({"season": "irrigation"}), "irrigation_p05": low, "irrigation_p95": high}
    return pd.DataFrame(row, index=farms.fields["field"])
