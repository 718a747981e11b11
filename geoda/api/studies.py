"""`explain`, `evaluate` and `calibrate`, for notebooks: they give figures and tables."""

from __future__ import annotations

import logging
import os
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import xarray as xr

from geoda.api.running import write
from geoda.core.errors import InputError, listing
from geoda.formats.folders import open_folder
from geoda.products.dataset import link_of, year_of
from geoda.recipe import load
from geoda.recipe.years import for_year
from geoda.tiles.job import Job

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FileName = str | os.PathLike[str]


def explain(
    result: xr.Dataset | xr.DataArray | FileName | Mapping[str, Any],
    *,
    at: tuple[float, float] | None = None,
    crs: Any = None,
    field: Any = None,
    season: str | None = None,
    year: int | None = None,
) -> Figure:
    """Plot one pixel's or field's season: the observations, the free run and the analysis.

    Args:
        result: What `assimilate` or `run` gave, a recipe, or an output folder.
        at: x and y, in `crs`. Without that, in the map's own CRS or else as longitude and latitude.
        field: A field's id, in place of `at`.
        season: One of a rotation; by default the last.
        year: One of `years`; by default the last.
    """
    from geoda.products.report import explanation, season_plot

    if (at is None) == (field is None):
        raise InputError("explain: give either `at=(x, y)` or `field=ID`.")
    job = _job_of(result, year)
    seasons = job.simulation.season_names
    if season not in (None, *seasons):
        raise InputError(f"explain: there is no season `{season}`. Choose from {listing(seasons)}.")
    index = seasons.index(season or seasons[len(job.recipe.season) - 1])
    if at is None:
        found = explanation.of_field(job, str(field), index)
    else:
        found = explanation.at_place(job, *_lon_lat(job, at, crs), index)
    if job.recipe.anchor:
        found = replace(found, aside=f"{found.aside} These figures are from before the anchor.".strip())
    return season_plot.season_figure(found)


def _job_of(result: Any, year: int | None) -> Job:
    if isinstance(result, xr.Dataset | xr.DataArray):
        if (link := link_of(result)) is None:
            raise InputError(
                "explain: this Dataset no longer knows its run. Give the recipe or the output folder."
            )
        job = link.jobs[_chosen(year or year_of(result), list(link.jobs))]
        return Job.open(job.recipe) if job and job.features else job
    if not isinstance(result, Mapping) and os.path.isdir(result):
        if not (given := open_folder(result).read_json("run.json").get("recipe")):
            raise InputError(f"explain: {result} holds no run with a recipe. Give the recipe.")
        result = given
    recipe = load(result)
    chosen = _chosen(year, recipe.years or [None])
    return Job.open(for_year(recipe, chosen) if chosen else recipe)


def _chosen(year: int | None, years: Sequence[int | None]) -> int | None:
    if year is not None and year not in years:
        raise InputError(
            f"explain: {year} is not among the run's `years` ({listing(filter(None, years)) or 'none'})."
        )
    return year or years[-1]


def _lon_lat(job: Job, at: Any, crs: Any) -> tuple[float, float]:
    import pyproj

    try:
        x, y = map(float, at)
    except (TypeError, ValueError):
        raise InputError(f"explain: `at` is {at!r}. Give two numbers, as in at=(-93.61, 42.03).") from None
    own = job.grid.crs if job.grid is not None else job.fields.crs
    is_degrees = abs(x) <= 360 and abs(y) <= 90
    try:
        given = pyproj.CRS.from_user_input(crs or ("EPSG:4326" if is_degrees else str(own)))
    except pyproj.exceptions.CRSError:
        raise InputError(f"explain: `{crs}` is not a CRS. Give one such as EPSG:32615.") from None
    return pyproj.Transformer.from_crs(given, "EPSG:4326", always_xy=True).transform(x, y)


def evaluate(
    result: xr.Dataset | FileName,
    against: Any,
    *,
    layer: str | None = None,
    column: str | None = None,
    units: str | None = None,
    moisture: float | str | None = None,
    season: str | None = None,
    plot: FileName | None = None,
) -> pd.DataFrame:
    """Score a result or an output folder as `geoda evaluate` does: a row for each thing that is compared.

    `against` is a file, a DataFrame, a GeoDataFrame or a DataArray. `plot` names a picture to write.
    """
    from geoda.studies.evaluation import presentation
    from geoda.studies.evaluation.comparison import compare
    from geoda.studies.evaluation.measurements import MeasuredFile
    from geoda.studies.evaluation.results import Results

    with _scratch() as scratch, _logged_notes() as notes:
        if isinstance(result, xr.Dataset | xr.DataArray):
            if "year" in result.dims:
                raise InputError("evaluate: score one year at a time, as in `result.sel(year=2021)`.")
            write(result, scratch / "out")
        folder = scratch / "out" if isinstance(result, xr.Dataset | xr.DataArray) else Path(result)
        wet = None if moisture is None else str(moisture)
        request = MeasuredFile(
            _as_file(against, scratch / "measured"), layer and layer.lower(), column, units, wet
        )
        results = Results.open(folder, season)
        comparisons = compare(results, request, None, notes)
    if plot is not None:
        presentation.save_plot(comparisons, results.record["name"], Path(plot))
    return pd.DataFrame(
        {"variable": c.variable, "by": c.by, "unit": c.unit, **c.scores, "rmse_of_mean": c.baseline["rmse"]}
        for c in comparisons
    )


def calibrate(
    recipe: FileName | Mapping[str, Any],
    against: Any,
    *,
    output: FileName | None = None,
    folds: str | None = None,
    parameters: Sequence[str] = (),
    overwrite: bool = False,
) -> pd.DataFrame:
    """Fit crop parameters as `geoda calibrate` does, and give the scores before and after.

    `against` is a file or a DataFrame, or a list of them. The fitted values are in `attrs["parameters"]`,
    and `output` names a crop file to write them to.
    """
    from geoda.model.crops import crop_file_text
    from geoda.studies.calibration import calibrate as calibration
    from geoda.studies.calibration.measured import open_trial

    if output is not None and (os.path.isdir(output) or (os.path.exists(output) and not overwrite)):
        raise InputError(f"{output} exists. Name another file, or replace it with overwrite=True.")
    with _scratch() as scratch, _logged_notes() as notes:
        given = against if isinstance(against, list | tuple) else [against]
        files = [_as_file(each, scratch / f"measured-{n + 1}") for n, each in enumerate(given)]
        trial, scene = open_trial(load(recipe), files, folds, notes)
        names = [parameters] if isinstance(parameters, str) else list(parameters)
        fit = calibration.calibrate(trial, names, bool(folds), False, scene=scene, say=notes.append)
    if output is not None:
        source = f"fitted to {listing(Path(file).name for file in files)}"
        Path(output).parent.mkdir(parents=True, exist_ok=True)
        Path(output).write_text(crop_file_text(fit.crops, fit.fitted, source), encoding="utf-8")
    fit.scores.attrs["parameters"] = {
        crop: {name: float(fit.crops[crop].values[name]) for name in own} for crop, own in fit.fitted.items()
    }
    return fit.scores


def _as_file(measured: Any, stem: Path) -> str:
    """The readers of measurements take files, so an object in memory is saved first."""
    if isinstance(measured, str | os.PathLike):
        return os.fspath(measured)
    if isinstance(measured, xr.DataArray):
        measured.rio.to_raster(path := f"{stem}.tif")
    elif hasattr(measured, "to_file"):
        measured.to_file(path := f"{stem}.gpkg")
    elif isinstance(measured, pd.DataFrame | pd.Series):
        measured.to_csv(path := f"{stem}.csv", index=any(measured.index.names))
    else:
        raise InputError(
            f"`against` is a {type(measured).__name__}. Give a file, a DataFrame or a DataArray."
        )
    return path


@contextmanager
def _scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="geoda-") as folder:
        yield Path(folder)


@contextmanager
def _logged_notes() -> Iterator[list[str]]:
    from geoda.core.errors import Doubt

    notes: list[str] = []
    yield notes
    for note in notes:
        logging.getLogger("geoda").log(logging.WARNING if isinstance(note, Doubt) else logging.INFO, note)
