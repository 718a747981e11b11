"""Files stored in whole rows, which would otherwise be decoded again for every tile along them."""

import threading
import uuid
from collections import OrderedDict
from dataclasses import dataclass, field

import numpy as np

from geoda.formats.rasters.piece import Storage

WIDE = 768  # pixels across a file's blocks, from which keeping them pays
_SPAN = 2048  # columns that are read at once
_MOST_BYTES = 128 * 2**20  # kept in each process
_kept: OrderedDict[tuple, np.ndarray] = OrderedDict()
_lock = threading.Lock()


@dataclass(frozen=True, eq=False)
class Strips:
    """A `Storage` that reads further along the rows than it is asked to, since the next tile lies there."""

    storage: Storage
    width: int
    token: str = field(default_factory=lambda: uuid.uuid4().hex)  # a file that is opened again may be new

    def read(self, steps: np.ndarray, rows: slice, columns: slice) -> np.ndarray:
        left = columns.start - columns.start % _SPAN
        size = 4 * len(steps) * (rows.stop - rows.start) * _SPAN
        if columns.stop > left + _SPAN or size > _MOST_BYTES // 2:
            return self.storage.read(steps, rows, columns)
        key = (self.token, steps.tobytes(), rows.start, rows.stop, left)
        if (span := _kept.get(key)) is None:
            span = self.storage.read(steps, rows, slice(left, min(left + _SPAN, self.width)))
            _keep(key, span)
        return span[..., columns.start - left : columns.stop - left]


def _keep(key: tuple, span: np.ndarray) -> None:
    with _lock:
        _kept[key] = span
        excess = sum(each.nbytes for each in _kept.values()) - _MOST_BYTES
        while excess > 0:
            excess -= _kept.popitem(last=False)[1].nbytes
