"""Every irrigation method on the Mead fields, on a generated truth and on satellite ET.

python benchmarks/irrigation.py
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from time import process_time

import numpy as np
import pandas as pd
from aquacrop_truth import write_truth
from datasets import DATA, table
from irrigation_cases import MONTHS, Farms, mean_of, run
from pages import markdown, publish

from geoda.core.scene import Block
from geoda.core.variables import Quality
from geoda.studies.scores import pearson, rmse
from geoda.studies.twin import truth as twin_truth
from geoda.studies.twin.ranking import run_scenarios
from geoda.studies.twin.sampling import Sampling

METHODS = ("policy", "con", "seq", "balance", "auto", "mean")
HALVES = ((2002, 2003, 2006, 2009), (2004, 2005, 2007, 2011))
YEARS = {*HALVES[0], *HALVES[1]}
TWIN_SCORED, TWIN_FITTED = range(1982, 2019, 2), range(1983, 2019, 4)
TWIN_FARMERS = ("none", "threshold", "threshold")
HEADER = ["case", "method", "monthly r", "monthly RMSE", "season RMSE", "bias", "rainfed", "covered"]


def mead(*variables: str) -> Farms:
    folder, seen = DATA / "mead-irrigation", table("mead-irrigation", "observations")
    return Farms(
        {"weather": str(folder / "weather.csv"), "soil": str(folder / "soils.csv")},
        table("mead-irrigation", "fields"),
        seen[seen["variable"].isin(variables)],
        table("mead-irrigation", "measured_irrigation"),
    )


def pivots() -> Farms:
    farms = mead("et")
    return replace(farms, fields=farms.fields.query("site != 'US-Ne3'"), irrigated=True)


def aquacrop(folder: Path, years: range, farmers: tuple[str, ...]) -> Farms:
    """Daily ET and weekly canopy cover, with noise of 15% and of 0.05."""
    weather = write_truth(folder, years, farmers)["weather"]
    true, fields = pd.read_csv(folder / "truth.csv"), pd.read_csv(folder / "fields.csv")
    et, cover = true.query("variable == 'et'"), true.query("variable == 'canopy_cover'")[::7]
    random = np.random.default_rng(0)
    et = et.assign(value=et["value"] * random.normal(1, 0.15, len(et)))
    cover = cover.assign(value=random.normal(cover["value"], 0.05).clip(0, 1))
    events = true.query("variable == 'irrigation'").rename(columns={"value": "amount"})
    fields["year"] = fields["sowing"].str[:4].astype(int)
    return Farms({"weather": weather}, fields, pd.concat([et, cover]), events)


def seeing(farms: Farms, variable: str) -> Farms:
    return replace(farms, observations=farms.observations[farms.observations["variable"] == variable])


def covered(found: pd.DataFrame, true: pd.DataFrame) -> pd.Series:
    return true["season"].reindex(found.index).between(found["irrigation_p05"], found["irrigation_p95"])


def row(case: str, method: str, found: pd.DataFrame, true: pd.DataFrame) -> list[str]:
    true = true.reindex(found.index)
    watered = true["season"] > 0
    months = found[MONTHS][watered].to_numpy().ravel(), true[MONTHS][watered].to_numpy().ravel()
    error = (found["irrigation"] - true["season"])[watered]
    rainfed = "" if watered.all() else f"{found['irrigation'][~watered].mean():.0f}"
    numbers = [
        f"{pearson(*months):.2f}",
        f"{rmse(*months):.1f}",
        f"{rmse(error, 0):.0f}",
        f"{error.mean():+.0f}",
    ]
    return [
        case,
        method if method == "mean" else f"`{method}`",
        *numbers,
        rainfed,
        f"{covered(found, true).mean():.0%}",
    ]


def held_out(farms: Farms, others: Farms, method: str, settings: dict) -> pd.DataFrame:
    return mean_of(others, farms) if method == "mean" else farms.estimate(method, settings)


def accuracy(scored: Farms, fitted: Farms) -> str:
    known, regular = pivots(), replace(scored, fields=scored.fields.query("farmer != 'calendar'"))
    cases = {
        "1. Mead pivots, daily ET": known,
        "2. the same, monthly ET": known.as_monthly_totals(),
        "3. all of Mead, with soil moisture": mead("et", "soil_moisture"),
        "all of Mead, ET alone": mead("et"),
    }
    results = {}
    for method in METHODS:
        folds = HALVES if method in ("con", "seq") else [(year,) for year in YEARS]
        chosen = {fold: known.choose(method, YEARS - {*fold}) for fold in folds}
        for name, farms in cases.items():
            if method == "policy" or (name[0].isdigit() and not ("monthly" in name and folds is HALVES)):
                found = [
                    held_out(farms.of_years(fold), farms.of_years(YEARS - {*fold}), method, settings)
                    for fold, settings in chosen.items()
                ]
                results[name, method] = pd.concat(found), farms.truth()
        found = held_out(regular, fitted, method, fitted.choose(method, TWIN_FITTED))
        results["4. AquaCrop twin", method] = found, regular.truth()
    by_calendar = replace(scored, fields=scored.fields.query("farmer == 'calendar'"))
    results["the twin, watered by the calendar", "policy"] = by_calendar.estimate("policy"), scored.truth()
    order = sorted(results, key=lambda key: key[0])
    rows = [row(*key, *results[key]) for key in order]
    for number, farms in enumerate([*list(cases.values())[:3], regular], 1):
        rows.append(
            row(f"{number}, with the shipped defaults", "policy", farms.estimate("policy"), farms.truth())
        )
    pooled = {
        method: pd.concat(
            covered(*pair) for (case, m), pair in results.items() if m == method and case[0].isdigit()
        )
        for method in METHODS[:4]
    }
    shares = ", ".join(f"`{method}` {inside.mean():.0%}" for method, inside in pooled.items())
    return f"""\
Amounts are gross mm. The Mead irrigation is derived from rain gauges, not from the operators' logs, and its
ET is from flux towers, not from a satellite. Mead has 16 pivot seasons and 8 rainfed ones. The twin is
generated: {len(regular.fields)} maize seasons by AquaCrop-OSPy at Champion, Nebraska, a third rainfed and the
rest watered at a threshold, seen as daily ET with 15% noise. Its farmers who water by the calendar, often
beyond the crop's need, are scored apart. Only cases 1 and 2 are told which fields are irrigated.

Each of Mead's years is scored with the mean, and the trigger and first stage of `policy`, that suit the other
seven; `con` and `seq` with the alpha, beta and dT of the other half of the years. The twin's even years are
scored with settings from odd years. The form of `policy`, its weights and its shipped defaults were chosen
with Mead and the twin's odd years in view, so the Mead scores flatter a new site, and those with the shipped
defaults are not held out. Errors are of the irrigated fields, by month from May to September; "rainfed" is
the mean found on the others; "covered" is the share of all seasons within the 90% interval.

{markdown(HEADER, rows)}

The targets for `policy` are: (1) monthly r 0.90, monthly RMSE 22 and season RMSE 50; (2) season RMSE 65;
(3 and 4) season RMSE 70 and rainfed 40; and 80-97% covered. Over those four cases the interval covers:
{shares}."""


def noise_against_bias() -> str:
    recipe, _ = pivots().open("policy")
    true, rows = twin_truth.generate(recipe, (), 16), []
    for told in (True, False):
        found = run_scenarios(recipe, true, Sampling(revisit=1, cloud=0), ("con", "seq"), 10, told)
        for method, scores in found.set_index("scenario").groupby("method"):
            cells = [
                f"{scores.weekly_r[s]:.2f} / {scores.monthly_rmse[s]:.0f}"
                for s in ("B1", "B4", "B6", "V4", "V6")
            ]
            worse = {
                name: "noise"
                if sign * (scores[score]["V2":"V6"].mean() - scores[score]["B2":"B6"].mean()) > 0
                else "bias"
                for name, score, sign in (("r", "weekly_r", -1), ("RMSE", "monthly_rmse", 1))
            }
            rows.append([f"`{method}`", "known" if told else "unknown", *cells, " / ".join(worse.values())])
    header = [
        "method",
        "the bias is",
        "1% bias",
        "30% bias",
        "50% bias",
        "30% noise",
        "50% noise",
        "hurts more",
    ]
    return f"""\
Zhang et al. (2023) found that noise hurts `con` and `seq` more than a known bias. Their scenarios, on 16
seasons that geoda generated on Mead's weather, in 10 replicates, as weekly r / monthly RMSE:

{markdown(header, rows)}"""


def satellite_totals() -> str:
    fields, seen = table("bess-stair-et", "fields"), table("bess-stair-et", "observations")
    farms = Farms(
        {"weather": str(DATA / "bess-stair-et" / "weather.csv")}, fields, seen, pd.DataFrame(), True
    )
    totals = {method: farms.estimate(method)["irrigation"] for method in METHODS[:5]}
    listed = ", ".join(
        f"`{method}` {found.mean():.0f} (sd {found.std():.0f})" for method, found in totals.items()
    )
    return f"""\
On the paper's {len(fields)} seasons of BESS-STAIR satellite ET, told that they are irrigated, the mean
totals are {listed}.
The paper's records average 275 mm. This is no score: the records are not public, and the weather, soil, crop
and sowing are stand-ins."""


def unexplained_water(twin: Farms) -> str:
    def flagged(farms: Farms) -> pd.Series:
        return farms.estimate("none")["quality"].astype(int) & int(Quality.UNEXPLAINED_WATER) > 0

    rows = []
    cases = {"twin": (twin, ("et", "canopy_cover")), "Mead": (mead("et", "fapar"), ("et", "fapar"))}
    for name, (farms, variables) in cases.items():
        watered = farms.truth()["season"] > 0
        for variable in variables:
            raised = flagged(seeing(farms, variable))
            rows.append(
                [name, variable, *(f"{raised[kind].sum()} of {kind.sum()}" for kind in (watered, ~watered))]
            )
    table = markdown(["fields", "observed", "irrigated seasons flagged", "rainfed seasons flagged"], rows)
    return f"Told `irrigation: none`, a run flags crops that the rain could hardly have grown:\n\n{table}"


def speed(units: int = 2048) -> str:
    """One pivot's daily ET, with other noise for each unit."""
    farms = replace(pivots(), fields=pivots().fields[:1])

    def seconds(method: str) -> float:
        recipe, scene = replace(
            farms, inputs=farms.inputs | ({"filter": "enkf"} if method == "none" else {})
        ).open(method)
        block = scene.field_block(slice(None))
        et = block.observations[0]
        noise = np.random.default_rng(0).normal(1, 0.1, (len(et.day), units)).astype(np.float32)
        many = replace(et, value=et.value * noise, sd=et.sd.repeat(units, axis=1))
        run(recipe, block)  # compiles
        began = process_time()
        run(recipe, Block(block.sites, block.site.repeat(units), np.ones(units, bool), [many]))
        return process_time() - began

    enkf = seconds("none")
    ratios = ", ".join(f"`{method}` {seconds(method) / enkf:.1f}" for method in METHODS[:4])
    return f"The engine's time for {units:,} pixels of daily ET, over that of `enkf`:\n{ratios}."


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        scored = aquacrop(Path(folder, "scored"), TWIN_SCORED, (*TWIN_FARMERS, "calendar"))
        fitted = aquacrop(Path(folder, "fitted"), TWIN_FITTED, TWIN_FARMERS)
        parts = [
            accuracy(seeing(scored, "et"), seeing(fitted, "et")),
            noise_against_bias(),
            satellite_totals(),
        ]
        parts += [unexplained_water(scored), speed()]
    publish("accuracy.md", "irrigation", "\n\n".join(parts))


if __name__ == "__main__":
    main()
