"""Every irrigation method on the Mead and Sheridan fields, and on generated truths.

python benchmarks/irrigation.py
"""

import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from aquacrop_truth import write_truth
from defaults import held_out_crops
from farms import Farms, real, real_cases, trial_plots
from pages import markdown, publish

from geoda.studies.scores import rmse
from geoda.studies.twin import truth as twin_truth
from geoda.studies.twin.ranking import run_scenarios
from geoda.studies.twin.sampling import Sampling

TWIN_YEARS, TWIN_FARMERS = range(1982, 2019, 4), ("none", "threshold", "threshold")
HEADER = ["fields", "method", "told", "the mean", "RMSE", "bias", "covered", "width", "rainfed"]


def aquacrop(folder: Path) -> Farms:
    """Daily ET, with noise of 15%."""
    weather = write_truth(folder, TWIN_YEARS, TWIN_FARMERS)["weather"]
    true, fields = pd.read_csv(folder / "truth.csv"), pd.read_csv(folder / "fields.csv")
    et = true.query("variable == 'et'")
    et = et.assign(value=et["value"] * np.random.default_rng(0).normal(1, 0.15, len(et)))
    applied = true.query("variable == 'irrigation'").groupby("field")["value"].sum()
    return Farms("AquaCrop", {"weather": weather}, fields, et, applied)


def row(case: str, farms: Farms, method: str, told: bool) -> list[str]:
    found = farms.estimate(method, told, held_out_crops(farms.site))
    true = farms.applied[found.index]
    watered, low, high = true > 0, found["irrigation_p05"], found["irrigation_p95"]
    error = (found["irrigation"] - true)[watered]
    sizes = (true[watered].std(ddof=0), rmse(error, 0))
    return [
        case,
        f"`{method}`",
        "irrigated" if told else "nothing",
        *(f"{size:.0f}" for size in sizes),
        f"{error.mean():+.0f}",
        f"{true.between(low, high)[watered].mean():.0%}",
        f"{(high - low)[watered].median():.0f}",
        "" if told or watered.all() else f"{found['irrigation'][~watered].mean():.0f}",
    ]


def accuracy(twin: Farms) -> str:
    plots = {"Trials, LAI alone": "field-trials", "Other crops' trials": "more-crop-trials"}
    cases = real_cases() | {title: trial_plots(name) for title, name in plots.items()}
    cases |= {"AquaCrop, daily ET": twin}
    rows = [row(case, farms, "policy", told) for case, farms in cases.items() for told in (True, False)]
    rows.insert(
        2, row("the same, with a soil probe", real("mead-irrigation", "et", "soil_moisture"), "policy", False)
    )
    rows += [
        row("Mead, tower ET", cases["Mead, tower ET"], name, False) for name in ("con", "seq", "balance")
    ]
    rows.append(row("Mead, monthly OpenET", cases["Mead, monthly OpenET"], "balance", False))
    return f"""\
A season's gross mm on the irrigated fields; "rainfed" is the mean found on the others, and "the mean" is the
RMSE of the set's own mean. Mead has 16 pivot seasons, whose water is derived from rain gauges, and 8 rainfed
ones. Sheridan has 319 metered seasons. AquaCrop-OSPy generated {len(twin.fields)} more. The usual farmer's
trigger and last stage are fitted, and each site is scored with the other's fit. The shares of farmers who
irrigate, or give too little, were tuned on both, so a new region will score worse. The trials tuned the
crops but no habit, and there leaves alone do no better than the mean. Flooded rice and potatoes
got twice the estimate.

{markdown(HEADER, rows)}"""


def noise_against_bias() -> str:
    farms = real("mead-irrigation", "et")
    recipe, _ = replace(farms, fields=farms.fields.query("site != 'US-Ne3'")).open("policy", True)
    true, sampling = twin_truth.generate(recipe, (), 16), Sampling(revisit=1, cloud=0)
    found = run_scenarios(recipe, true, sampling, ("con", "seq"), 2, True).set_index(["method", "scenario"])
    errors = {
        name: " and ".join(f"{found.monthly_rmse[method, name]:.0f}" for method in ("con", "seq"))
        for name in ("B6", "V6")
    }
    return f"""\
In the scenarios of Zhang et al. (2023), on generated seasons, the monthly RMSE of `con` and `seq` is
{errors["B6"]} mm with a known bias of 50%, and {errors["V6"]} mm with noise of 50%."""


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        publish("accuracy.md", "irrigation", f"{accuracy(aquacrop(Path(folder)))}\n\n{noise_against_bias()}")


if __name__ == "__main__":
    main()
