"""Tables and rasters of observations, as `Series` with their errors."""

from importlib import import_module
from typing import Any

__all__ = ["SPREAD_FILTERS", "GriddedObservation", "error_sd", "merge_same_day", "open_observation"]


def __getattr__(name: str) -> Any:
    """The raster reader loads on first use, so that a run on tables starts quickly."""
    if name in __all__:
        return getattr(import_module(f"{__name__}.rasters"), name)
    raise AttributeError(name)
