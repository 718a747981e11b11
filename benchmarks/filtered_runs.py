"""What observations add: every filter against the free run and simple baselines, on real data."""

import tempfile
from dataclasses import replace

import datasets
import geopandas
import numpy as np
import pandas as pd
from datasets import DATA, with_predictions
from defaults import held_out, held_out_crops
from free_runs import other_sites_mean, pooled
from pages import markdown
from yields.sets import satellite

from geoda.core.filter_kinds import DEFAULT_FILTER, FILTERS
from geoda.core.scene import Block, Series
from geoda.engine.simulation import Simulation
from geoda.model.crops import load_crops
from geoda.recipe import load
from geoda.sources.scene.opening import open_scene
from geoda.studies.calibration.calibrate import calibrate
from geoda.studies.calibration.trial import Trial
from geoda.studies.scores import rmse, scores


def line_on_peak(trial: Trial) -> np.ndarray:
    """Yield from a straight line on the highest observation, fitted on the crop's other sites."""
    measured = trial.measured
    peak = np.nanmax(trial.block.observations[0].value[:, measured["unit"]], axis=0)
    kind, predicted = measured["crop"].str.removeprefix("winter_"), np.empty(len(measured))
    for (crop, group), rows in measured.groupby([kind, "group"]).indices.items():
        others = (kind == crop) & (measured["group"] != group)
        predicted[rows] = np.polyval(np.polyfit(peak[others], measured["value"][others], 1), peak[rows])
    return predicted


def coverage(trial: Trial, run: np.ndarray) -> str:
    return f"{100 * scores(run[:, 0], trial.measured['value'], *run[:, 1:].T)['coverage']:.0f}%"


def filter_table() -> str:
    plots, rows = datasets.trials_with_lai(), []
    for name, model in [*((name, "lai") for name in FILTERS), (DEFAULT_FILTER, "cover")]:
        trial = datasets.with_method(plots, name, model=model)
        runs = held_out(trial), trial.predict(load_crops())
        label = f"`{name}`" + ("" if model == "lai" else f", `model: {model}`")
        rows.append(
            [label, *(f"{pooled(plots.measured, run[:, 0]):.1f}%" for run in runs), coverage(plots, runs[0])]
        )
    for label, found in {
        "the mean": other_sites_mean(plots.measured),
        "a line on the peak": line_on_peak(plots),
    }.items():
        rows.append([label, f"{pooled(plots.measured, found):.1f}%", "", ""])
    return markdown(["method", "site held out", "as shipped", "covered"], rows)


def spain_calibrated() -> list[str]:
    """`geoda calibrate --folds province`, from the crops as fitted without Spain."""
    trial = replace(
        satellite("spain-wheat"), groups=datasets.by_field("spain-wheat")["province"].to_numpy(str)
    )
    found = calibrate(trial, folds=True, start=held_out_crops("Spain")).scores.set_index("run")["rmse"]
    return ["Spanish wheat, calibrated on the other provinces, RMSE", f"{found['held out']:.2f} t/ha", ""]


def mead_yield() -> list[str]:
    management = {"irrigation": str(DATA / "mead-irrigation" / "measured_irrigation.csv")}
    trial = datasets.open_trial("mead-irrigation", ("fapar",), management=management)
    fields = datasets.by_field("mead-irrigation")
    trial = replace(trial, layers={"yield": np.ones(len(fields))})
    cells = []
    for method in (DEFAULT_FILTER, "none"):
        fields["run"] = datasets.with_method(trial, method).predict(load_crops())[:, 0]
        known = fields.dropna(subset="yield")
        maize = fields[fields["crop"] == "maize"]
        means = maize.groupby(maize["site"] == "US-Ne3")["run"].mean()
        bias = 100 * (known["run"].sum() / known["yield"].sum() - 1)
        cells.append(f"bias {bias:+.0f}%; maize {means[True]:.1f} rainfed, {means[False]:.1f} irrigated")
    return [f"Mead yield from FPAR, {len(known)} site-years", *cells]


def marsden_moisture() -> list[list[str]]:
    trial = datasets.open_trial("marsden-maize", ("soil_moisture",), filter="enkf")
    shallow, deep = sorted(trial.block.observations, key=lambda series: series.depth_cm)
    third = (shallow.day.astype(int) % 3 == 0)[:, None]
    seen, unseen = (replace(shallow, value=np.where(days, shallow.value, np.nan)) for days in (third, ~third))
    trial = replace(trial, block=replace(trial.block, observations=[seen]), series=[unseen, deep])

    def errors(method: str | dict) -> np.ndarray:
        days = with_predictions(trial, datasets.with_method(trial, method).predict(load_crops()))
        return np.array([rmse(own["predicted"], own["value"]) for _, own in days.groupby("series")])

    def divergence(adaptive: bool) -> str:
        method = {"name": "enkf", "adaptive": adaptive}
        recipe = datasets.with_method(trial, method, output={"layers": ["divergence"]}).recipe
        simulation = Simulation(recipe, trial.block.sites)
        row = [band.name for band in simulation.bands].index("divergence")
        return f"{100 * np.nanmean(simulation.run(trial.block).values[row]):.0f}%"

    free, filtered, smoothed = errors("none"), errors("enkf"), errors("smoother")
    rows = [
        [
            f"Marsden, RMSE at {depth} cm, m3/m3",
            "; ".join(
                f"`{name}` {e[i]:.4f} ({100 * (e[i] / free[i] - 1):+.0f}%)"
                for name, e in (("enkf", filtered), ("smoother", smoothed))
            ),
            f"{free[i]:.4f}",
        ]
        for i, depth in enumerate((15, 45))
    ]
    return [
        *rows,
        [
            "Marsden, divergence of `enkf`",
            f"{divergence(True)} adaptive, {divergence(False)} not",
            "",
        ],
    ]


def swiss_pairs(farm: str) -> pd.DataFrame:
    """Each ground measurement beside the runs at its pixel, and the retrieval nearest in time."""
    folder = DATA / "swiss-wheat-lai"
    fields = geopandas.read_file(folder / farm / "fields.gpkg")
    fields = fields[pd.to_datetime(fields["harvest_date"]).dt.year == 2022]
    with tempfile.TemporaryDirectory() as scratch:
        fields.to_file(f"{scratch}/fields.gpkg")
        columns = {"sowing": "sowing_date", "harvest": "harvest_date"}
        given = {
            "crop": "winter_wheat",
            "fields": {"path": f"{scratch}/fields.gpkg", "id": "name", "columns": columns},
            "weather": str(folder / farm / "weather.csv"),
            "observations": [{"variable": "lai", "path": str(folder / farm / "lai" / "*.tif")}],
        }
        recipes = {method: load(given | {"filter": method}) for method in (DEFAULT_FILTER, "enkf", "none")}
        scene = open_scene(recipes["none"])
    tile, grid = scene.tile(slice(0, scene.grid.height), slice(0, scene.grid.width)), scene.grid
    ground = geopandas.read_file(folder / "ground_lai.gpkg").to_crs(grid.crs.to_wkt())
    column, row = np.floor(
        ~grid.transform * (ground.geometry.x.to_numpy(), ground.geometry.y.to_numpy())
    ).astype(int)
    inside = (column >= 0) & (column < grid.width) & (row >= 0) & (row < grid.height)
    ground, pixel = ground[inside], (row * grid.width + column)[inside]
    when = pd.to_datetime(ground["date"]).to_numpy("datetime64[D]")
    lai, days = tile.observations[0], np.unique(when)
    seen = replace(lai, value=lai.value[:, pixel], sd=lai.sd[:, pixel])
    value = np.where(days[:, None] == when, ground["lai"].to_numpy(), np.nan)
    block = Block(tile.sites, tile.site[pixel], tile.known_crop[pixel], [seen])
    trials = {m: Trial(r, block, pixel, {}, [Series("lai", days, value, value)]) for m, r in recipes.items()}
    pairs = trials["none"].measured.assign(**{m: t.predict(load_crops())[:, 0] for m, t in trials.items()})
    apart = np.where(np.isfinite(seen.value), np.abs(seen.day[:, None] - when).astype(float), np.inf)
    raw = np.where(apart.min(axis=0) <= 5, seen.value[apart.argmin(axis=0), np.arange(len(when))], np.nan)
    return pairs.assign(raw=raw[pairs["unit"]]).dropna()


def swiss_lai() -> list[str]:
    pairs = pd.concat([swiss_pairs(farm) for farm in ("strickhof", "swiss-future-farm")])
    error = {
        name: f"{rmse(pairs[name], pairs['value']):.2f}" for name in (DEFAULT_FILTER, "enkf", "none", "raw")
    }
    found = f"`{DEFAULT_FILTER}` {error[DEFAULT_FILTER]}; `enkf` {error['enkf']}"
    found += f"; the retrieval alone {error['raw']}"
    return [
        f"Swiss ground LAI, RMSE, {len(pairs)} points",
        found,
        error["none"],
    ]


def other_table() -> str:
    return markdown(
        ["case", "with observations", "free run"],
        [spain_calibrated(), mead_yield(), *marsden_moisture(), swiss_lai()],
    )
