"""Maps of crop yield, evapotranspiration and irrigation from satellite time series."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from geoda.core.errors import InputError
from geoda.core.version import __version__ as __version__

if TYPE_CHECKING:
    from geoda.api.running import assimilate, run, write
    from geoda.api.studies import calibrate, evaluate, explain
    from geoda.sensors.stacks import retrieve, smooth


__all__ = [
    "InputError",
    "assimilate",
    "calibrate",
    "evaluate",
    "explain",
    "retrieve",
    "run",
    "smooth",
    "write",
]

# Each name's module, imported on first use so that the command line starts at once.
_PUBLIC = {
    "assimilate": "geoda.api.running",
    "run": "geoda.api.running",
    "write": "geoda.api.running",
    "explain": "geoda.api.studies",
    "evaluate": "geoda.api.studies",
    "calibrate": "geoda.api.studies",
    "retrieve": "geoda.sensors.stacks",
    "smooth": "geoda.sensors.stacks",
}


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC:
        raise AttributeError(f"module 'geoda' has no attribute {name!r}")
    return getattr(import_module(_PUBLIC[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
