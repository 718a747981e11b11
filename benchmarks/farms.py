"""Fields whose season of irrigation is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from datasets import DATA, table

from geoda.core.scene import Scene
from geoda.engine.simulation import Simulation
from geoda.model.crops import Crop
from geoda.recipe import Recipe, load
from geoda.sources.scene.opening import open_scene


@dataclass(frozen=True)
class Farms:
    site: str
    inputs: dict  # the recipe's other keys
    fields: pd.DataFrame
    observations: pd.DataFrame
    applied: pd.Series  # gross mm a season, by field: the truth

    def open(self, method: str, told: bool) -> tuple[Recipe, Scene]:
        rows = self.observations
        keys = {
            "fields": {"data": self.fields, "id": "field"},
            "management": {"irrigation": {"estimate": method} | ({"irrigated": True} if told else {})},
            "observations": [{"variable": name, "data": rows} for name in rows["variable"].unique()],
        }
        recipe = load(self.inputs | keys)
        return recipe, open_scene(recipe)

    def estimate(self, method: str, told: bool, crops: dict[str, Crop] | None = None) -> pd.DataFrame:
        recipe, scene = self.open(method, told)
        block = scene.field_block(slice(None))
        simulation = Simulation(recipe, block.sites, crops=crops)
        pairs = zip(simulation.bands, simulation.run(block).values, strict=True)
        return pd.DataFrame({band.name: values for band, values in pairs}, scene.fields.index)


def real(name: str, *variables: str) -> Farms:
    folder, seen = DATA / name, table(name, "observations")
    return Farms(
        name.partition("-")[0].title(),
        {"weather": str(folder / "weather.csv"), "soil": str(folder / "soils.csv")},
        table(name, "fields"),
        seen[seen["variable"].isin(variables)],
        table(name, "measured").set_index("field")["irrigation"],
    )


def trial_plots(name: str) -> Farms:
    """The plots whose water was recorded, seen through their LAI alone. No habit is tuned on them."""
    fields, seen, events = (table(name, part) for part in ("fields", "observations", "events"))
    lai = seen[seen["variable"] == "lai"]
    is_known = fields["irrigation_mode"].isin(["recorded", "none"]) & fields["irrigation"].isna()
    fields = fields[is_known & (fields["field"].map(lai["field"].value_counts()) >= 3)]
    given = events.merge(fields[["field", "sowing"]]).query("kind == 'irrigation' and date >= sowing")
    inputs = {"weather": "weather", "soil": "soils", "initial": "initial"}
    return Farms(
        name,
        {key: str(DATA / name / f"{file}.csv") for key, file in inputs.items()},
        fields.drop(columns=["irrigation", "irrigation_efficiency"]),
        lai,
        given.groupby("field")["amount"].sum().reindex(fields["field"], fill_value=0),
    )


def real_cases() -> dict[str, Farms]:
    return {
        "Mead, tower ET": real("mead-irrigation", "et", "fapar"),
        "Mead, monthly OpenET": real("mead-openet", "et", "fapar"),
        "Sheridan, season OpenET": real("sheridan-metered", "et"),
    }


class Irrigators:
    """`policy` on the real cases, told and not told. It has a trial's `measured` and `predict`."""

    def __init__(self) -> None:
        self.cases, parts = real_cases(), []
        for name, farms in self.cases.items():
            for told in (True, False):
                applied = farms.applied[farms.applied > 0] if told else farms.applied
                about = {"case": name, "told": told, "variable": f"{name} {told}", "group": farms.site}
                parts.append(applied.rename("value").reset_index().assign(**about, crop="maize"))
        self.measured = pd.concat(parts, ignore_index=True)

    def predict(self, crops: dict[str, Crop], wanted: np.ndarray) -> np.ndarray:
        found = np.full(len(wanted), np.nan)
        for (name, told), rows in self.measured[wanted].groupby(["case", "told"]):
            found[rows.index] = self.cases[name].estimate("policy", told, crops)["irrigation"][rows["field"]]
        return found
