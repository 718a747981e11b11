"""run.json and the STAC item: what was run, on what, and which files came of it."""

from __future__ import annotations

import json
import platform
import re
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any

from geoda.core.variables import QUALITY_MEANINGS, Quality
from geoda.core.version import __version__
from geoda.products.result import Result
from geoda.products.statistics import Surveys
from geoda.tiles.store import input_files

FORMAT = 1
_LIBRARIES = ("numpy", "numba", "dask", "distributed", "xarray", "pandas", "rasterio", "geopandas", "shapely")
_ADVICE = {
    Quality.UNEXPLAINED_WATER: "If it was irrigated, set `management.irrigation: estimate`.",
    Quality.NOT_MATURE: "Check the crop, the sowing date and the temperatures.",
    Quality.DIVERGED: "Check the crop, the sowing date and the scale of the observations.",
    Quality.FEW_MEMBERS: "These results stand; it is usual where observations are many or precise.",
    Quality.FAILED: "Check that the weather and the sowing dates cover the region.",
}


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
    return f"{count:,} {'field' if result.grid is None else 'pixel'}{'' if count == 1 else 's'}"


def warnings_of(result: Result, surveys: Surveys) -> list[str]:
    """A sentence for each quality flag that is raised anywhere."""
    warnings = []
    for season, name in enumerate(result.seasons):
        prefix = f"{name}: " if len(result.seasons) > 1 else ""
        if not any(
            s.count.any() for (own, _), s in surveys.items() if own == season and not s.variable.is_whole
        ):
            warnings.append(f"{prefix}nothing has a result. Check the region, the crop map and the dates.")
        if (quality := surveys.get((season, "quality"))) is None:
            continue
        for flag, count in quality.flags().items():
            share = 100 * count / quality.count[0]
            where = f"{units_word(result, count)} ({f'{share:.0f}' if share >= 1 else 'under 1'}%)"
            warnings.append(f"{prefix}{where}: {QUALITY_MEANINGS[flag]}. {_ADVICE.get(flag, '')}".strip())
    return warnings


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
        record |= {
            "filter": job.simulation.method,
            "members": job.simulation.members,
            "irrigation": job.simulation.irrigation_kind,
            "yield_moisture": job.simulation.yield_moisture,
            "recipe": job.recipe.model_dump(mode="json", exclude_none=True),
            "inputs": input_files(job),
            "notes": job.notes,
        }
    record |= {
        "warnings": warnings_of(result, surveys),
        "layers": {result.path(season, name): _layer(survey) for (season, name), survey in surveys.items()},
        "files": list(files),
        "versions": _versions(),
    }
    return without_secrets(record)


def _layer(survey: Any) -> dict[str, Any]:
    variable = survey.variable
    facts = {"description": variable.meaning, "unit": variable.unit}
    if variable.months:
        return facts | {"months": variable.months}
    if variable.name == "quality":
        flags = {str(flag.name).lower(): count for flag, count in survey.flags().items()}
        return facts | {"count": int(survey.count[0]), "flags": flags}
    return facts | {"count": int(survey.count[0])} | survey.statistics()


def _versions() -> dict[str, str]:
    versions = {"geoda": __version__, "python": platform.python_version()}
    versions |= {name: sys.modules[name].__version__ for name in _LIBRARIES if name in sys.modules}
    return versions | ({"gdal": sys.modules["rasterio"].__gdal_version__} if "rasterio" in versions else {})


def json_bytes(content: dict[str, Any]) -> bytes:
    return (json.dumps(content, indent=2, ensure_ascii=False, allow_nan=False) + "\n").encode()
