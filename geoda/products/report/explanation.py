"""Find one pixel or field of a job, and tell its season with the very numbers that the map holds."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from odc.geo.geom import point

from geoda.core.errors import InputError, suggestion
from geoda.core.variables import LAYERS, QUALITY_MEANINGS, Quality
from geoda.engine.results.outcome import Explanation
from geoda.products.colours import number
from geoda.products.result import Result, Variable
from geoda.tiles.job import Job

_NEAR_DEGREES = 0.01  # how close to a field that is only a point `--at` must be


@dataclass(frozen=True)
class ExplainedUnit:
    title: str
    values: dict[str, float]  # as in the maps, or in fields.csv
    variables: dict[str, Variable]
    explanation: Explanation
    in_us_units: bool
    aside: str = ""

    def lines(self) -> Iterator[str]:
        for name in (name for name in self.values if name in LAYERS):
            mean, sd, low, high = (self.values.get(name + end, np.nan) for end in ("", "_sd", "_p05", "_p95"))
            spread = f", sd {number(sd)}, 5-95% {number(low)} to {number(high)}" if np.isfinite(sd) else ""
            unit = "" if self.variables[name].unit == "fraction" else f" {self.variables[name].unit}"
            found = f"{number(mean)}{unit}{spread}" if np.isfinite(mean) else "no result"
            yield f"{name}: {found}"
        counts = self.explanation.observations["status"].value_counts()
        yield "observations: " + (
            ", ".join(f"{count} {status}" for status, count in counts.items()) or "none"
        )
        flags = Quality(int(np.nan_to_num(self.values["quality"])))
        yield from (f"flag: {QUALITY_MEANINGS[flag]}" for flag in flags)
        if self.aside:
            yield self.aside


def at_place(job: Job, lon: float, lat: float, season: int) -> ExplainedUnit:
    where = f"{lon:.10g},{lat:.10g}"
    if job.grid is None:
        import shapely

        shapes = job.fields.geometry.to_crs("EPSG:4326").to_numpy()
        distance = shapely.distance(shapes, shapely.Point((lon + 180) % 360 - 180, lat))
        nearest = int(np.nanargmin(distance))
        field = job.fields.index[nearest]
        if distance[nearest] > (0 if shapes[nearest].area else _NEAR_DEGREES):
            raise InputError(f"--at {where} is in no field. The nearest is {field}; name it with --field.")
        return of_field(job, field, season)
    x, y = point(lon, lat, "EPSG:4326").to_crs(str(job.grid.crs)).coords[0]
    column, row = job.grid.wld2pix(x, y)
    if not (0 <= row < job.shape[0] and 0 <= column < job.shape[1]):
        west, south, east, north = job.grid.extent.to_crs("EPSG:4326").boundingbox
        raise InputError(
            f"--at {where} is outside the map, which spans longitudes {west:.4f} to {east:.4f} and "
            f"latitudes {south:.4f} to {north:.4f}. Give the longitude first."
        )
    return _explain(job, f"the pixel at {where}", (int(row), int(column)), season)


def of_field(job: Job, field: str, season: int) -> ExplainedUnit:
    if job.fields is None:
        raise InputError("--field: the recipe has no `fields`. Give a place with --at LON,LAT.")
    if field not in job.fields.index:
        raise InputError(
            f"--field {field}: there is no such field. {suggestion(field, job.fields.index[:2000])}"
        )
    position = job.fields.index.get_loc(field)
    if job.grid is None:
        return _explain(job, f"field {field}", (position,), season)
    means, typical = _over_pixels(job, position, season)
    if typical is None:
        raise InputError(
            f"Field {field} covers no pixel that has a result. Check the region and the crop map."
        )
    aside = (
        "The numbers are means over its pixels. The curves and observations are those of its median pixel."
    )
    return _explain(job, f"field {field}", typical, season, means, aside)


def _explain(
    job: Job,
    name: str,
    place: tuple[int, ...],
    season: int,
    values: np.ndarray | None = None,
    aside: str = "",
) -> ExplainedUnit:
    result, explanation = Result.of(job), job.explain(place, season)
    if values is None and explanation is not None:
        values = job.run(tuple(slice(index, index + 1) for index in place)).values
    if explanation is None or values is None:
        raise InputError(f"Nothing is run for {name}: it holds no crop, or an input is missing there.")
    variables = result.in_season(season)
    numbers = {key: values.ravel()[v.rows[0]].item() for key, v in variables.items() if not v.months}
    title = f"{'Forecast: ' if result.forecast else ''}{result.title}, {name}"
    title += f", {result.seasons[season]}" if len(result.seasons) > 1 else ""
    return ExplainedUnit(title, numbers, variables, explanation, job.in_us_units, aside)


def _over_pixels(job: Job, position: int, season: int) -> tuple[np.ndarray, tuple[int, ...] | None]:
    """A field's means (band,) as fields.csv has them, and its pixel with the median of the first layer."""
    from geoda.products.tables.summaries import summarise
    from geoda.products.tables.zonal import PixelOverlaps

    assert job.grid is not None
    field = job.fields.iloc[[position]]
    overlaps, tiles, pixels = PixelOverlaps(field, job.grid), [], []
    first = next(row for row, band in enumerate(job.bands) if band.season == season)
    for tile in overlaps.tiles(side=64):
        _, units, hectares = overlaps.within(tile)
        if units.size and (values := job.run(tile).values) is not None:
            tiles.append((tile, values))
            rows, columns = np.divmod(units, values.shape[2])
            pixels.append(
                [values[first, rows, columns], hectares, rows + tile[0].start, columns + tile[1].start]
            )
    means = summarise(Result.of(job), {"fields": field}, tiles)["fields"].means.astype(np.float32)
    value, hectares, rows, columns = np.concatenate(pixels, axis=1) if pixels else np.empty((4, 0))
    if not (known := np.isfinite(value)).any():
        return means, None
    inner = np.flatnonzero(known & (hectares >= 0.9 * hectares[known].max()))
    middle = inner[np.argsort(value[inner], kind="stable")[len(inner) // 2]]
    return means, (int(rows[middle]), int(columns[middle]))
