"""From a run and a file of measurements to scored pairs."""

import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from geoda.core.errors import InputError, suggestion
from geoda.core.variables import DAILY, LAYERS
from geoda.engine.results.us_units import layer_unit, series_unit, yield_unit
from geoda.recipe.source import Source
from geoda.sources.dispatch import is_gridded
from geoda.studies.evaluation.measurements import MeasuredFile, in_run_units, read_measurements
from geoda.studies.evaluation.results import Results
from geoda.studies.evaluation.seasons import pair_raster, pair_rows
from geoda.studies.evaluation.series import pair_events, pair_series
from geoda.studies.scores import baseline, scores

_SUSPECT_RATIO = 8.0  # of measured to predicted means: bu/ac is 15 times t/ha, and inches are 25 mm


@dataclass(frozen=True)
class Comparison:
    variable: str
    by: str  # what each pair is: "fields", "pixels", "months"...
    unit: str
    pairs: pd.DataFrame  # measured and predicted; where known, sd, p05, p95, free_run and crop

    @property
    def title(self) -> str:
        return f"{self.variable}, {self.by}"

    @cached_property
    def scores(self) -> dict[str, float]:
        return scores(
            *(self.pairs.get(name) for name in ("predicted", "measured", "sd", "p05", "p95", "free_run"))
        )

    @cached_property
    def baseline(self) -> dict[str, float]:
        """Of the mean alone: of each crop's, where there are several."""
        crops = self.pairs["crop"].fillna("").to_numpy(str) if "crop" in self.pairs else None
        return baseline(self.pairs["measured"], crops)


def compare(
    results: Results, request: MeasuredFile, free_run: Results | None, notes: list[str]
) -> list[Comparison]:
    found = list(_comparisons(results, request, notes))
    if free_run is not None:
        others = {(other.title, other.unit): other.pairs for other in _comparisons(free_run, request, [])}
        same_moisture = free_run.record.get("yield_moisture") == results.record.get("yield_moisture")
        for each in found:
            other = others.get((each.title, each.unit))
            if other is None or not same_moisture or not other["measured"].equals(each.pairs["measured"]):
                raise InputError(
                    f"{free_run.folder} does not pair with the measurements as {results.folder} does, for "
                    f"{each.title}. Map the same recipe with `--set filter=none`."
                )
            each.pairs["free_run"] = other["predicted"]
    scored = []
    for each in found:
        pairs = each.pairs.dropna(subset=["measured", "predicted"])
        if lost := each.pairs["measured"].count() - len(pairs):
            notes.append(f"{each.title}: {lost:,} measurements have no result in the run, and were left out.")
        if len(pairs):
            scored.append(Comparison(each.variable, each.by, each.unit, pairs))
            _check_level(scored[-1], request, notes)
    if not scored:
        raise InputError(
            f"{request.path}: none of its values has a result in the run. Check its places and dates."
        )
    if any(each.variable == "yield" for each in scored) and request.moisture is None:
        basis = ", ".join(
            f"{percent:g}% ({crop})" for crop, percent in results.record.get("yield_moisture", {}).items()
        )
        notes.append(
            f"Measured yield is taken to be at the run's moisture, {basis}. If not, give --moisture."
        )
    if os.path.abspath(request.path) in results.record.get("inputs", ()):
        notes.append(f"{request.path} is an input of the run. What it assimilated is no independent test.")
    if results.record["forecast"]:
        notes.append("The run is a forecast.")
    return scored


def _comparisons(results: Results, request: MeasuredFile, notes: list[str]) -> Iterator[Comparison]:
    us, of_yield = results.in_us_units, yield_unit(results.markets)
    if request.layer and request.layer not in LAYERS | DAILY:
        raise InputError(
            f"--layer: `{request.layer}` is not known. {suggestion(request.layer, LAYERS | DAILY)}"
        )
    if is_gridded(Source(path=request.path)):
        if (layer := request.layer or "yield") not in results.layers:
            raise InputError(f"{results.folder} has no {layer}. Say what the raster measures with --layer.")
        pairs, by, unit = pair_raster(request, layer, results)
        pairs["measured"] = in_run_units(pairs, layer, unit, request, results)
        yield Comparison(layer, by, layer_unit(layer, us, of_yield), pairs)
        return
    found = read_measurements(request, results, notes)
    if request.moisture and "yield" not in found.names:
        raise InputError(f"{request.path} has no yield of a season, which --moisture is for. Leave it out.")
    if found.kind == "season":
        for layer in (name for name in found.names if found.table[name].notna().any()):
            pairs, by = pair_rows(found.table, layer, results, request.path, notes)
            pairs["measured"] = in_run_units(pairs, layer, found.units.get(layer), request, results)
            yield Comparison(layer, by, layer_unit(layer, us, of_yield), pairs)
        return
    pair, unit_of = (pair_series, series_unit) if found.kind == "series" else (pair_events, layer_unit)
    for variable, by, pairs in pair(found, request, results, notes):
        yield Comparison(variable, by, unit_of(variable, us, of_yield), pairs)


def _check_level(each: Comparison, request: MeasuredFile, notes: list[str]) -> None:
    """A wrong unit would give scores that mean nothing. Only yield is never so far out by itself."""
    measured, predicted = each.scores["measured_mean"], each.scores["predicted_mean"]
    if min(measured, predicted) <= 0 or max(measured / predicted, predicted / measured) < _SUSPECT_RATIO:
        return
    message = f"{request.path}: {each.variable} averages {measured:.4g}, "
    message += f"but {predicted:.4g} {each.unit} in the run."
    if each.variable == "yield" and request.units is None:
        raise InputError(f"{message} State its unit, as in --units bu/ac, kg/ha or t/ha.")
    notes.append(f"{message} Check its unit.")
