"""The warnings of a lazy run, logged once every tile has been computed."""

import logging
import math
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np

from geoda.products.advice import count_codes, warnings_of
from geoda.products.result import Result
from geoda.tiles.years import Year


def log_warnings(warnings: Iterable[str], told: set[str]) -> None:
    """Those that are not yet in `told`."""
    for warning in warnings:
        if warning not in told:
            told.add(warning)
            logging.getLogger("geoda").warning(warning)


class WarningLog:
    """On a cluster each worker has a copy, and so the flags are told of only by `write`."""

    def __init__(self, results: Mapping[Year, Result], notes: list[str]) -> None:
        self.results, self.notes, self.told = results, notes, set[str]()
        self._tiles, self._codes = 0, dict[tuple[Year, Any], dict[str, Counter[int]]]()

    def watch(self, year: Year, values: Any) -> Any:
        """The same lazy values (band, ...)."""
        self._tiles += math.prod(values.numblocks)
        name = f"geoda-flags-{values.name}"
        return values.map_blocks(partial(self._count, year), name=name, dtype=values.dtype, meta=values._meta)

    def _count(self, year: Year, block: np.ndarray, block_id: Any = None) -> np.ndarray:
        result = self.results[year]
        names = [f"{year or ''} {name if len(result.seasons) > 1 else ''}".strip() for name in result.seasons]
        self._codes[year, block_id] = {
            names[v.season]: count_codes(block[v.rows[0]]) for v in result.variables if v.name == "quality"
        }
        if len(self._codes) == self._tiles:
            self.tell()
        return block

    def tell(self) -> None:
        quality: dict[str, Counter[int]] = {}
        for _, counted in sorted(self._codes.items()):
            for name, codes in counted.items():
                quality.setdefault(name, Counter()).update(codes)
        jobs = [result.job for result in self.results.values() if result.job]
        notes = [*self.notes, *(note for job in jobs for note in job.notes)]
        log_warnings(warnings_of(notes, quality, jobs[0].scene.level), self.told)
