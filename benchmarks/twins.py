"""Every filter against a truth that AquaCrop-OSPy generated, seen through its canopy cover.

python benchmarks/twins.py
"""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from aquacrop_truth import write_truth
from pages import markdown, publish

from geoda.model.crops import crop_file_text
from geoda.recipe import Recipe, load
from geoda.studies.calibration.calibrate import calibrate
from geoda.studies.calibration.trial import Trial
from geoda.studies.twin import truth
from geoda.studies.twin.ranking import rank_filters
from geoda.studies.twin.sampling import Sampling, observe

SCORED, FITTED = range(1982, 2019, 3), range(1984, 2019, 3)  # years
FARMERS, REPLICATES = ("none", "auto", "auto"), 3
PARAMETERS = (
    "radiation_use", "breeding_gain", "vigour_on_growth", "vigour_on_grain", "shade_on_grain",
    "drought_on_grain", "drought_on_leaves", "uptake_rate", "leaf_growth", "season_days", "yield_contrast",
)  # fmt: skip


def generate(folder: Path, years: range) -> tuple[Recipe, truth.Truth]:
    inputs = write_truth(folder, years, FARMERS, thinnest=0.5)
    path = str(folder / "truth.csv")
    recipe = load(inputs | {"observations": [{"variable": "canopy_cover", "path": path}]})
    return recipe, truth.read(recipe, (), path)


def calibrated(folder: Path) -> str:
    """A crop file fitted to the yields and cover of other years, as `geoda calibrate` would."""
    recipe, true = generate(folder, FITTED)
    seen = observe(true.block, recipe.observations, Sampling(), seed=1)
    trial = Trial(recipe, seen, np.arange(len(seen.site)), true.layers, seen.observations)
    found, path = calibrate(trial, PARAMETERS), folder / "fitted.yaml"
    path.write_text(crop_file_text(found.crops, found.fitted, "fitted to a generated truth"))
    return str(path)


def cells(table: pd.DataFrame, method: str) -> list[str]:
    row = table.set_index("method").loc[method]
    return [f"{row.yield_rmse:.2f} ({row.against_free_run_percent:+.0f}%)", f"{row.canopy_cover_rmse:.3f}"]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        recipe, true = generate(Path(folder, "scored"), SCORED)
        crop = {"name": "maize", "parameters": calibrated(Path(folder, "fitted"))}
        fitted = load(recipe.model_dump(mode="json", exclude_none=True) | {"crop": crop})
        tables = [rank_filters(each, true, Sampling(), (), REPLICATES, []) for each in (fitted, recipe)]
    rows = [[f"`{name}`", *cells(tables[0], name), *cells(tables[1], name)] for name in tables[0]["method"]]
    header = [
        "filter",
        "calibrated: yield RMSE, t/ha",
        "cover RMSE",
        "defaults: yield RMSE, t/ha",
        "cover RMSE",
    ]
    yields = true.layers["yield"]
    text = f"""\
AquaCrop-OSPy generated {len(yields)} maize seasons on the weather of Champion, Nebraska: a third rainfed,
with stands of 50 to 96% cover, yielding {yields.mean():.1f} t/ha with an sd of {yields.std():.1f}.
Canopy cover is seen every 5 days under 30% cloud, with an error of 0.06, in {REPLICATES} replicates. The run
knows the texture, which fields are watered, and the sowing to a week. The target is that every filter beats
the free run, `none`.

The two models disagree on thin stands: at 55% cover AquaCrop keeps about three quarters of a full yield,
where the defaults, fitted to real trials, expect far less. So with the defaults, following the canopy can
lead the yield astray. "Calibrated" has {len(PARAMETERS)} crop parameters fitted to {len(FITTED)} other years
of the same truth, for the free run as for the filters.

{markdown(header, rows)}"""
    publish("accuracy.md", "twin", text)


if __name__ == "__main__":
    main()
