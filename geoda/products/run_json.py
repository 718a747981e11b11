"""run.json and the STAC item: what was run, on what, and which files came of it."""

from __future__ import annotations

import json
import platform
import re
import sys
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from geoda.core.errors import Doubt
from geoda.core.version import __version__
from geoda.products.advice import counted, warnings_of
from geoda.products.result import Result
from geoda.products.statistics import Survey, Surveys

FORMAT = 1
_LABELS = {"month": "months", "time": "dates", "member": "members"}  # of a layer's bands
_LIBRARIES = ("numpy", "numba", "dask", "distributed", "xarray", "pandas", "rasterio", "geopandas", "shapely")


def without_secrets(held: Any) -> Any:
    """Every URL within loses its password and query, where signatures and tokens travel."""
    if isinstance(held, dict):
        return {key: without_secrets(value) for key, value in held.items()}
    if isinstance(held, list | tuple):
        return [without_secrets(value) for value in held]
    if isinstance(held, str):
        held = re.sub(r"://[^/\s]*@", "://", held)
        return re.sub(r"(://[^\s?]*|/vsicurl)\?[^\s=]*=\S*", r"\1", held)
    return held


def units_word(result: Result, count: int) -> str:
    return counted(count, _unit(result))


def _unit(result: Result) -> str:
    return "field" if result.grid is None else "pixel"


def _warnings(result: Result, surveys: Surveys) -> list[str]:
    quality = {}
    for season, name in enumerate(result.seasons):
        if (season, "quality") in surveys:
            quality[name] = surveys[season, "quality"].classes
        else:  # a Dataset that was written without its flags
            count = max(int(survey.count.max()) for (own, _), survey in surveys.items() if own == season)
            quality[name] = +Counter({0: count})
    return warnings_of(result.job.notes if result.job else [], quality, _unit(result))


def build_record(result: Result, surveys: Surveys, files: Sequence[str]) -> dict[str, Any]:
    """All of run.json but the timings."""
    record: dict[str, Any] = {
        "software": "geoda",
        "format": FORMAT,
        "name": result.title,
        "created": datetime.now(UTC).isoformat(timespec="seconds"),
        "level": "field" if result.grid is None else "pixel",
        "forecast": result.forecast,
        "seasons": result.seasons,
    }
    if (grid := result.grid) is not None:
        record["grid"] = {"crs": str(grid.crs), "shape": result.shape, "transform": tuple(grid.affine)[:6]}
    if (job := result.job) is not None:
        from geoda.tiles.store import (
            input_files,
        )  # with the recipe's schema, which the viewer need not wait for

        record |= {
            "filter": job.simulation.method,
            "members": job.simulation.members,
            "irrigation": job.simulation.irrigation_kind,
            "yield_moisture": job.simulation.yield_moisture,
            "us_markets": job.markets,
            "recipe": job.recipe.model_dump(mode="json", exclude_none=True),
            "inputs": input_files(job),
            "notes": [note for note in job.notes if not isinstance(note, Doubt)],
        }
    record |= {
        "warnings": _warnings(result, surveys),
        "layers": {result.path(season, name): _layer(survey) for (season, name), survey in surveys.items()},
        "files": list(files),
        "versions": _versions(),
    }
    return without_secrets(record)


def _layer(survey: Any) -> dict[str, Any]:
    variable = survey.variable
    facts = {"description": variable.meaning, "unit": variable.unit}
    if variable.months:
        return facts | {_LABELS[str(variable.axis)]: variable.months}
    if variable.name == "quality":
        flags = {str(flag.name).lower(): count for flag, count in survey.flags().items()}
        codes = {str(code): count for code, count in sorted(survey.classes.items())}
        return facts | {"count": int(survey.count[0]), "flags": flags, "codes": codes}
    by_crop = {crop: _summary(part) for crop, part in survey.by_crop.items() if part.count.any()}
    return facts | _summary(survey) | ({"by_crop": by_crop} if by_crop else {})


def _summary(survey: Survey) -> dict[str, float]:
    return {"count": int(survey.count[0])} | survey.statistics()


def _versions() -> dict[str, str]:
    versions = {"geoda": __version__, "python": platform.python_version()}
    versions |= {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return versions | ({"gdal": sys.modules["rasterio"].__gdal_version__} if "rasterio" in versions else {})


def json_bytes(content: dict[str, Any]) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
