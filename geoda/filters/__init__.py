"""Ways to pull an ensemble toward observations. They know no crop, no file and no dask."""

from collections.abc import Mapping
from importlib import import_module

from geoda.core.filter_kinds import FILTERS, FilterKind, is_kind
from geoda.filters.contract import Filter, Option

SEQUENTIAL = tuple(name for name in FILTERS if is_kind(name, FilterKind.SEQUENTIAL))


def sequential(name: str) -> Filter:
    return import_module(f"{__name__}.{name}").FILTER


def options_of(name: str) -> Mapping[str, Option]:
    if is_kind(name, FilterKind.WEIGHING):
        return import_module(f"{__name__}.{name}").OPTIONS
    return sequential(name).options if name in SEQUENTIAL else {}
