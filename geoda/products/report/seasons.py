"""The season of a typical pixel or field: free run, observations, analysis and water balance."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from geoda.core.errors import InputError
from geoda.engine.results.outcome import Explanation
from geoda.products.colours import number
from geoda.products.report import pictures
from geoda.products.report.markup import Markup, table, tag
from geoda.products.report.panels import ANALYSIS_COLOUR, FREE_COLOUR, STATUS_COLOURS, panels_of
from geoda.products.result import Result
from geoda.products.statistics import Survey

_MOST_CROPS = 4
_WATER_IN = {"rain": "Rain", "irrigation": "Net irrigation", "increment": "Added by the filter"}
_WATER_OUT = {"et": "ET", "runoff": "Runoff", "drainage": "Drainage", "storage": "Gain in the soil"}


def typical_seasons(result: Result, season: int, surveys: dict[str, Survey]) -> Iterator[Markup]:
    job = result.job
    layers = [survey for survey in surveys.values() if not survey.variable.is_whole and survey.sample.size]
    if job is None or not layers or result.seasons[season] not in job.simulation.season_names:
        return
    groups = {"": np.isfinite(layers[0].sample)}
    if "crop" in surveys:
        crops = list(enumerate(job.crops, 1))[:_MOST_CROPS]
        groups = {f" of {name}": groups[""] & (surveys["crop"].sample == code) for code, name in crops}
    for crop, chosen in groups.items():
        if "observations" in surveys and (observed := chosen & (surveys["observations"].sample > 0)).any():
            chosen = observed
        if not chosen.any():
            continue
        places = np.argwhere(chosen)[np.argsort(layers[0].sample[chosen], kind="stable")]
        place, name = _in_the_run(result, places[len(places) // 2] * layers[0].step)
        try:
            explanation = place and job.explain(
                place, job.simulation.season_names.index(result.seasons[season])
            )
        except (InputError, OSError):  # an input that has gone since must not cost the finished maps
            explanation = None
        if explanation:
            kind = "field" if result.grid is None else "pixel"
            yield tag("h3", f"A typical {kind}{crop}: {name}")
            yield tag("p", f"It has the median {layers[0].variable.name}.", class_="aside")
            yield from _season(explanation, job.in_us_units)


def _in_the_run(result: Result, place: np.ndarray) -> tuple[tuple[int, ...] | None, str]:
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


def _season(explanation: Explanation, in_us_units: bool) -> Iterator[Markup]:
    days = explanation.analysis["date"].to_numpy("datetime64[D]")
    statuses = explanation.observations["status"].value_counts()
    seen = {
        f"observation, {status} ({statuses[status]})": c
        for status, c in STATUS_COLOURS.items()
        if status in statuses
    }
    yield pictures.key(
        {"analysis, with about 90% of members": ANALYSIS_COLOUR, "free run": FREE_COLOUR} | seen
    )
    charts = [
        tag(
            "figure",
            tag("figcaption", panel.title, tag("span", f" {panel.unit}") if panel.unit != "1" else None),
            pictures.season_chart(panel, days.min(), days.max()),
        )
        for panel in panels_of(explanation, in_us_units)
        if panel.title != "Irrigation" or panel.analysis["mean"].any()
    ]
    yield tag("div", charts, class_="figures pairs")
    water = explanation.water_balance
    left = sum(water[term] for term in _WATER_IN) - sum(water[term] for term in _WATER_OUT)
    yield tag(
        "h3", f"Its water balance, {days.min()} to {days.max()}, in {'inches' if in_us_units else 'mm'}"
    )
    terms = _WATER_IN | _WATER_OUT
    cells = [number(round(amount, 1)) for amount in (*(water[term] for term in terms), left)]
    yield table([*terms.values(), "Unaccounted"], [cells])
