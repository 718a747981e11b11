"""What the page may ask of a result. Each public method answers the address of its name."""

from __future__ import annotations

import json
import math
import threading
from collections.abc import Callable, Container, Iterator
from dataclasses import replace
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from geoda.core.errors import InputError
from geoda.core.variables import LAYERS, QUALITY_MEANINGS, Quality
from geoda.products.advice import ADVICE
from geoda.products.colours import number
from geoda.products.report.pictures import png
from geoda.products.viewer import cogs, outlines
from geoda.products.viewer.colouring import band_labels, colouring
from geoda.products.viewer.stored import StoredSeason

if TYPE_CHECKING:
    from geoda.tiles.job import Job

_Reader = Callable[[str], float]  # a layer's value at one pixel or field


class Viewer:
    def __init__(self, seasons: list[StoredSeason], base_map: str | None = None) -> None:
        self.seasons, self.base_map = seasons, base_map
        self._colouring = lru_cache(256)(partial(colouring, seasons))
        self._job = lru_cache(2)(_open_job)
        self._running = threading.Lock()

    def contents(self) -> dict[str, Any]:
        first, top = self.seasons[0], self.seasons[-1].record
        if first.is_raster:
            bounds = cogs.lon_lat_bounds(first.map(next(iter(first.layers))))
        else:
            bounds = outlines.read(replace(first, year=""), "fields").total_bounds.tolist()
        return {
            "title": top.get("name", first.record.get("name", "")),
            "bounds": bounds,
            "baseMap": self.base_map,
            "seasons": [_describe(season) for season in self.seasons],
        }

    def legend(self, season: StoredSeason, layer: str, band: int) -> dict[str, Any]:
        return self._colouring(season, layer, band).legend()

    def tile(self, season: StoredSeason, layer: str, band: int, crop: str, z: int, x: int, y: int) -> bytes:
        colours = self._colouring(season, layer, band)
        values, crops = cogs.screen_tile(season.map(layer), band, z, x, y), None
        if "crop" in season.layers and (crop or any(colours.spans)):
            crops = cogs.screen_tile(season.map("crop"), 1, z, x, y)
            if crop:
                values[crops != season.crops.index(crop) + 1] = np.nan
        return png(colours.levels(values, crops, season.crops), colours.palette)

    def value(self, season: StoredSeason, layer: str, band: int, lon: float, lat: float) -> list[str]:
        read = _pixel_reader(season, lon, lat, {layer: band})
        return list(_lines(season, [layer], read))

    def shapes(
        self, season: StoredSeason, layer: str, crop: str, kind: str, box: list[float], z: int
    ) -> dict[str, Any]:
        """Outlines in view. At field level the fields are the map, and come with their colours."""
        table = outlines.read(season, kind)
        if crop and "crop" in table and kind == "fields":
            table = table[table["crop"] == crop]
        table, count = outlines.in_view(table, *box)
        is_the_map = kind == "fields" and not season.is_raster
        if count > len(table) and not is_the_map:
            return {"features": [], "notice": f"Zoom in to see the {kind}."}
        columns = lru_cache(None)(partial(outlines.column, season, table))
        fills: list[str | None] = [None] * len(table)
        if is_the_map:
            colours = self._colouring(season, layer, 1)
            levels = colours.levels(
                columns(layer), columns("crop") if "crop" in table else None, season.crops
            )
            painted = zip(colours.palette.rgb(levels), np.isfinite(levels), strict=True)
            fills = [f"#{rgb.tobytes().hex()}" if known else "#c9ced3" for rgb, known in painted]
        features = []
        for row, shape in enumerate(outlines.shapes(table, 360 / cogs.TILE / 2**z, is_the_map)):
            lines = _row_lines(season, layer, table.columns, lambda name, row=row: columns(name)[row])  # type: ignore[misc]
            about = {"id": table.index[row], "lines": list(lines), "fill": fills[row]}
            features.append({"type": "Feature", "geometry": json.loads(shape), "properties": about})
        notice = (
            f"{len(table):,} of {count:,} fields are drawn. Zoom in for all." if count > len(table) else ""
        )
        return {"features": features, "notice": notice}

    def story(self, season: StoredSeason, lon: float, lat: float, field: str | None) -> dict[str, Any]:
        """A unit's stored numbers, and its curves, for which it is run again."""
        if field is None:
            title, read = f"The pixel at {lon:.5f}, {lat:.5f}", _pixel_reader(season, lon, lat, {})
        else:
            table = outlines.read(season, "fields").loc[[field]]
            title, read = f"Field {field}", lambda name: outlines.column(season, table, name)[0]
        layers = [name for name in season.layers if name in LAYERS]
        answer = {
            "title": title,
            "lines": list(_lines(season, layers or list(season.layers), read)),
            "charts": "",
            "aside": "",
        }
        if not layers or "recipe" not in season.record:
            return answer | {
                "aside": "There is no run here to plot. In a result of several years, choose one."
            }
        if not any(math.isfinite(read(name)) for name in {*layers, "quality"} & set(season.layers)):
            return answer
        try:
            return answer | self._curves(season, lon, lat, field, {name: read(name) for name in layers})
        except (InputError, OSError) as error:
            return answer | {"aside": f"The curves need the run's inputs. {error}"}

    def _curves(
        self, season: StoredSeason, lon: float, lat: float, field: str | None, stored: dict[str, float]
    ) -> dict[str, str]:
        from geoda.products.report import explanation
        from geoda.products.report.charts import season_charts

        with self._running:
            job = self._job(json.dumps(season.record["recipe"]))
            if field is None:
                found = explanation.at_place(job, lon, lat, season.index)
            else:
                found = explanation.of_field(job, field, season.index)
        again = [found.values.get(name, value) for name, value in stored.items()]
        aside = found.aside
        if not np.allclose(again, list(stored.values()), rtol=0.01, atol=0.01, equal_nan=True):
            changed = "the inputs or the software have changed since"
            why = "they come before the anchor's correction" if season.record.get("anchor") else changed
            aside += f" The curves do not quite match the map: {why}."
        return {"charts": season_charts(found.explanation, found.in_us_units), "aside": aside.strip()}


def _open_job(recipe: str) -> Job:
    from geoda.recipe import load
    from geoda.tiles.job import Job

    return Job.open(load(json.loads(recipe)))


def _describe(season: StoredSeason) -> dict[str, Any]:
    layers = [
        {"name": name, "meaning": facts["description"], "unit": _unit(facts), "bands": band_labels(facts)}
        for name, facts in season.layers.items()
        if not name.endswith(("_p05", "_p95", "_members")) and (season.is_raster or not band_labels(facts))
    ]
    return {
        "name": season.label,
        "raster": season.is_raster,
        "layers": layers,
        "crops": season.crops if "crop" in season.layers else [],
        "outlines": [kind for kind, name in outlines.FILES.items() if season.file(name)],
        "warnings": season.record.get("warnings", []),
    }


def _unit(facts: dict[str, Any]) -> str:
    return "" if facts["unit"] in ("fraction", "count", "class", "bit flags") else facts["unit"]


def _pixel_reader(season: StoredSeason, lon: float, lat: float, bands: dict[str, int]) -> _Reader:
    return lru_cache(None)(lambda name: cogs.value_at(season.map(name), bands.get(name, 1), lon, lat))


def _row_lines(season: StoredSeason, layer: str, columns: Container[str], read: _Reader) -> Iterator[str]:
    """A zone with several crops has the columns `maize_yield` and so on."""
    crops = [crop for crop in season.crops if f"{crop}_{layer}" in columns]
    for crop in (crop for crop in crops if math.isfinite(read(f"{crop}_{layer}"))):
        lines = _lines(season, [layer], lambda name, crop=crop: read(f"{crop}_{name}"))  # type: ignore[misc]
        yield from (f"{crop.replace('_', ' ')} {line}" for line in lines)
    yield from _lines(season, [layer] if layer in columns and not crops else [], read)


def _lines(season: StoredSeason, layers: list[str], read: _Reader) -> Iterator[str]:
    """The crop, each layer with its interval, and the flags."""

    def value(name: str) -> float:
        return float(read(name)) if name in season.layers else math.nan

    if 1 <= value("crop") <= len(season.crops):
        yield season.crops[round(value("crop")) - 1].replace("_", " ")
    for name in (name for name in layers if name not in ("crop", "quality")):
        mean, low, high = (number(value(name + ending)) for ending in ("", "_p05", "_p95"))
        interval = f" (5-95%: {low} to {high})" if low and high else ""
        yield f"{name}: " + (
            f"{mean} {_unit(season.layers[name])}".strip() + interval if mean else "no result"
        )
    flags = Quality(int(np.nan_to_num(value("quality"))))
    yield from (f"flag: {QUALITY_MEANINGS[flag]}" for flag in flags if flag in ADVICE or "quality" in layers)
