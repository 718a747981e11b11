"""Scenes that a service lists but cannot deliver. They come to light only as tiles are read."""

import logging
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from geoda.core.errors import Doubt, listing


class Loss(NamedTuple):
    product: str
    scene: str
    day: str
    cause: str
    advice: str  # a sentence on other ways to the product, or empty


class Losses:
    """Those of one run. It pickles, and threads may share it."""

    def __init__(self, logged: bool = False) -> None:
        self._found: dict[tuple[str, str], Loss] = {}
        self._logged = logged  # as they are found, since nobody will ask

    def add(self, *losses: Sequence[str]) -> None:
        for loss in map(Loss._make, losses):
            if self._found.setdefault((loss.product, loss.scene), loss) is loss and self._logged:
                logging.getLogger("geoda").warning(_doubt([loss]))

    def found(self) -> tuple[Loss, ...]:
        return tuple(sorted(self._found.copy().values()))

    def doubts(self) -> list[str]:
        """One warning for each product."""
        found = self.found()
        products = dict.fromkeys(loss.product for loss in found)
        return [_doubt([loss for loss in found if loss.product == product]) for product in products]


_current: ContextVar[Losses | None] = ContextVar("losses", default=None)


@contextmanager
def collected() -> Iterator[Losses]:
    """Products that are opened meanwhile report here, whenever they are read."""
    token = _current.set(losses := Losses())
    try:
        yield losses
    finally:
        _current.reset(token)


def current() -> Losses:
    return _current.get() or Losses(logged=True)


def _doubt(losses: list[Loss]) -> Doubt:
    first, days = losses[0], sorted({loss.day for loss in losses})
    count = "1 scene is" if len(losses) == 1 else f"{len(losses)} scenes are"
    return Doubt(
        f"{first.product}: {count} left out, as the service could not deliver them ({listing(days, 5)}). "
        f"{first.scene}: {first.cause}. The same command asks for them again. {first.advice}".strip()
    )
