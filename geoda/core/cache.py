"""Where compiled kernels and downloads are kept."""

import os
from pathlib import Path


def cache_home() -> Path:
    """The same place on every system, as the manual names it: moving it would lose users' downloads."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "geoda"
