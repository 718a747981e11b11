"""The season of a typical pixel or field: free run, observations, analysis and water balance."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoda.core.errors import InputError
from geoda.engine.results.outcome import Explanation
from geoda.products.colours import number
from geoda.products.report.charts import season_charts
from geoda.products.result import Result
from geoda.products.statistics import Survey

_MOST_CROPS = 4
_WATER_IN = {"rain": "Rain", "irrigation": "Net irrigation", "increment": "Added by the filter"}
_WATER_OUT = {"et": "ET", "runoff": "Runoff", "drainage": "Drainage", "storage": "Gain in the soil"}


def typical_seasons(result: Result, season: int, surveys: dict[str, Survey]) -> Iterator[dict[str, Any]]:
    job = result.job
    layers = [survey for survey in surveys.values() if not survey.variable.is_whole and survey.sample.size]
    if job is None or not layers or result.seasons[season] not in job.simulation.season_names:
        return
    parts = {
        f" of {crop.replace('_', ' ')}": part for crop, part in layers[0].by_crop.items() if part.count.any()
    }
    groups = {
        crop: np.isfinite(part.sample)
        for crop, part in list((parts or {"": layers[0]}).items())[:_MOST_CROPS]
    }
    for crop, chosen in groups.items():
        if "observations" in surveys and (observed := chosen & (surveys["observations"].sample > 0)).any():
            chosen = observed
        if not chosen.any():
            continue
        places = np.argwhere(chosen)[np.argsort(layers[0].sample[chosen], kind="stable")]
        place, name = in_the_run(result, places[len(places) // 2] * layers[0].step)
        try:
            explanation = place and job.explain(
                place, job.simulation.season_names.index(result.seasons[season])
            )
        except (InputError, OSError):  # an input that has gone since must not cost the finished maps
            explanation = None
        if explanation:
            kind = "field" if result.grid is None else "pixel"
            yield {
                "title": f"The season of a typical {kind}{crop}",
                "aside": f"{name} has the median {layers[0].variable.name}.",
                "charts": season_charts(explanation, job.in_us_units),
                "balance": _balance(explanation, job.in_us_units),
            }


def in_the_run(result: Result, place: np.ndarray) -> tuple[tuple[int, ...] | None, str]:
    """A unit's place in the whole run, of which `result` may be a part, and its name."""
    job = result.job
    assert job is not None
    if result.grid is None or job.grid is None:
        return (job.fields.index.get_loc(result.field_ids[place[0]]),), str(result.field_ids[place[0]])
    from odc.geo.geom import point

    x, y = result.grid.pix2wld(place[1] + 0.5, place[0] + 0.5)
    centre = point(x, y, result.grid.crs)
    column, row = map(int, np.floor(job.grid.wld2pix(*centre.to_crs(str(job.grid.crs)).coords[0])))
    inside = 0 <= row < job.shape[0] and 0 <= column < job.shape[1]
    return (row, column) if inside else None, "{:.5f},{:.5f}".format(*centre.to_crs("EPSG:4326").coords[0])


def _balance(explanation: Explanation, in_us_units: bool) -> tuple[str, list[str], list[list[str]]]:
    days, water = explanation.analysis["date"].to_numpy("datetime64[D]"), explanation.water_balance
    left = sum(water[term] for term in _WATER_IN) - sum(water[term] for term in _WATER_OUT)
    terms = _WATER_IN | _WATER_OUT
    cells = [number(round(amount, 1)) for amount in (*(water[term] for term in terms), left)]
    caption = f"Its water balance, {days.min()} to {days.max()}, in {'inches' if in_us_units else 'mm'}"
    return caption, [*terms.values(), "Unaccounted"], [cells]
