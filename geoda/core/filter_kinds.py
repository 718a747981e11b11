"""Every filter, declared once, with what the other stages must know of it."""

from dataclasses import dataclass
from enum import Enum, auto


class FilterKind(Enum):
    FREE = auto()  # no observation is used
    SEQUENTIAL = auto()  # each unit runs its own members, which are corrected as observations arrive
    WEIGHING = auto()  # units share one large free run, and each weighs its members


@dataclass(frozen=True)
class Declared:
    kind: FilterKind
    pixel_spread: bool = False  # it takes an observation's error from the pixels round it


# But for `none`, each is a module of `geoda.filters`.
FILTERS = {
    "none": Declared(FilterKind.FREE),
    "insertion": Declared(FilterKind.SEQUENTIAL),
    "ekf": Declared(FilterKind.SEQUENTIAL, pixel_spread=True),
    "enkf": Declared(FilterKind.SEQUENTIAL),
    "gef": Declared(FilterKind.SEQUENTIAL),
    "pod4dvar": Declared(FilterKind.SEQUENTIAL),
    "pso": Declared(FilterKind.SEQUENTIAL, pixel_spread=True),
    "smoother": Declared(FilterKind.WEIGHING),
}
DEFAULT_FILTER = "smoother"


def is_kind(name: str | None, kind: FilterKind) -> bool:
    return name in FILTERS and FILTERS[name].kind is kind
