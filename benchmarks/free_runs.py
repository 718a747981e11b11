"""The model alone, with the recorded management, against field measurements."""

from dataclasses import replace

import datasets
import numpy as np
import pandas as pd
from datasets import DATA, table, until, with_predictions
from defaults import held_out
from drains import Drains
from pages import markdown

from geoda.model.crops import load_crops
from geoda.studies.scores import rmse, scores


def pooled(measured: pd.DataFrame, predicted: np.ndarray) -> float:
    """RMSE in %, after dividing each error by its crop's mean yield."""
    level = measured.groupby("crop")["value"].transform("mean")
    return 100 * rmse(predicted / level, measured["value"] / level)


def other_sites_mean(measured: pd.DataFrame) -> np.ndarray:
    """The crop's mean at the other sites. The two wheats count as one crop, as spring wheat has one site."""
    kind = measured["crop"].str.removeprefix("winter_")
    return np.array(
        [
            measured["value"][(kind == k) & (measured["group"] != g)].mean()
            for k, g in zip(kind, measured["group"], strict=True)
        ]
    )


def within_experiments(predicted: np.ndarray) -> list[float]:
    plots, events = datasets.by_field("field-trials"), table("field-trials", "events")
    given = events.pivot_table("amount", "field", "kind", "sum").reindex(plots["field"]).fillna(0)
    plots = plots.assign(predicted=predicted, inputs=list(map(tuple, given.to_numpy())))
    return [
        scores(own["predicted"], own["yield"])["spearman"]
        for _, own in plots.groupby("experiment")
        if len(own.drop_duplicates(["inputs", "residue_n"])) > 1
    ]


def yield_table() -> str:
    rows, measured = [], datasets.trials_free().measured

    def add(name: str, predicted: np.ndarray, ranked: bool = True) -> None:
        means = measured.assign(predicted=predicted).groupby("crop")[["predicted", "value"]].mean()
        bias = 100 * (means["predicted"] / means["value"] - 1)
        ranks = within_experiments(predicted) if ranked else []
        rank = f"{np.median(np.nan_to_num(ranks)):.2f} ({len(ranks)})" if ranked else ""
        rows.append([name, f"{pooled(measured, predicted):.1f}%", *(f"{b:+.1f}%" for b in bias), rank])

    for model in ("lai", "cover"):
        trial = datasets.with_method(datasets.trials_free(), "none", model=model)
        add(f"`{model}`, site held out", held_out(trial)[:, 0])
    add("the crop's mean at the other sites", other_sites_mean(measured), False)
    header = [
        "run",
        "pooled nRMSE",
        "maize bias",
        "soybean",
        "wheat",
        "winter wheat",
        "rank correlation (experiments)",
    ]
    return markdown(header, rows)


def mead_et() -> list[str]:
    management = {"irrigation": str(DATA / "mead-irrigation" / "measured_irrigation.csv")}
    trial = until(datasets.open_trial("mead-irrigation", management=management), 9, 30)
    trial = replace(trial, series=datasets.series("mead-irrigation", "et"))
    days = with_predictions(trial, trial.predict(load_crops())).dropna()
    days = days[days["date"].dt.month.between(5, 9)]
    factor = days["value"].sum() / days["predicted"].sum()
    found = (
        f"{rmse(factor * days['predicted'], days['value']):.2f} mm (towers read {factor:.2f} of the model)"
    )
    return ["Mead, daily ET, May to September", found, f"{days['value'].std():.2f} mm"]


def soil_moisture(name: str) -> list[str]:
    upper = [s for s in datasets.series(name, "soil_moisture") if s.depth_cm[1] <= 45]
    wells = {"drainage": {"water_table_cm": 150}}  # about the mean of Marsden's two
    keys = {"management": {"irrigation": str(DATA / name / "events.csv")} if "greeley" in name else wells}
    trial = replace(datasets.open_trial(name, **keys), series=upper)
    days = with_predictions(trial, trial.predict(load_crops())).dropna()
    values = days[["value", "predicted"]]
    anomaly = values - values.groupby([days["series"], days["unit"]]).transform("mean")
    error, constant = rmse(anomaly["predicted"], anomaly["value"]), rmse(0, anomaly["value"])
    found = f"{error:.4f} m3/m3, {100 * (1 - error / constant):.0f}% under"
    return [f"{name.split('-')[0].title()}, soil moisture to 45 cm", found, f"{constant:.4f}"]


def drained(nearer_rain: bool) -> list[list[str]]:
    drains, which = Drains(nearer_rain), ", nearer rain" if nearer_rain else ""
    years = drains.measured.assign(predicted=held_out(drains)[:, 0])
    flows, loads = (years[years["variable"] == name] for name in ("drainage", "nitrate_leaching"))
    flow, load = (scores(own["predicted"], own["value"]) for own in (flows, loads))
    return [
        [
            f"Tile flow, {flow['n']} site-years{which}",
            f"r {flow['pearson']:.2f}, bias {100 * flow['bias'] / flow['measured_mean']:+.0f}%, "
            f"RMSE {flow['rmse']:.0f} mm",
            f"RMSE {flows['value'].std(ddof=0):.0f} mm",
        ],
        [
            f"Nitrate load at Gilmore, {load['n']} years{which}",
            f"bias {100 * load['bias'] / load['measured_mean']:+.0f}%, RMSE {load['rmse']:.0f} kg N/ha",
            f"RMSE {loads['value'].std(ddof=0):.0f} kg N/ha",
        ],
    ]


def water_table() -> str:
    rows = [mead_et(), soil_moisture("greeley-maize"), soil_moisture("marsden-maize")]
    return markdown(["case", "free run", "the mean"], [*rows, *drained(False), *drained(True)])
