"""NumPy's own files, read safely among threads."""

import io
from threading import Lock

import numpy as np

# NumPy parses a header with `ast`, which in Python 3.11 now and then fails if two threads are in it.
_PARSING = Lock()
_LONGEST_HEADER = 2**20  # bytes; NumPy's default refuses the header that hundreds of bands make


def array_of(content: bytes) -> np.ndarray:
    with _PARSING:
        return np.load(io.BytesIO(content), max_header_size=_LONGEST_HEADER)
