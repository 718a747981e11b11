"""How kernels are compiled and cached, and the arithmetic that vectorises."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba import extending
from numba.core import cgutils
from numba.core.compiler import Compiler

from geoda.core.cache import cache_home

F = np.float32  # a bare Python float would promote a whole lane loop to float64
ZERO, HALF, ONE, TWO, TINY = F(0), F(0.5), F(1), F(2), F(1e-6)

_PACKAGE = Path(__file__).parents[1]
_HELPERS = ("_ZN5geoda", "_ZN5numba")  # how the symbols of compiled functions begin
_HOOK = "_optimize_final_module"  # private to numba: a later one may drop it
_CALLS_INTO = {"engine": ("engine", "model", "sensors", "filters"), "sensors": ("sensors",)}


@cache
def _cache_folder(part: str) -> str | None:
    """A folder named after the kernels' source, since numba misses edits to a kernel's helpers."""
    digest = hashlib.sha256(Path(__file__).read_bytes())
    for folder in ("core", *_CALLS_INTO.get(part, (part,))):
        for path in sorted((_PACKAGE / folder).rglob("*.py")):
            if b"geoda.core.compiled" in (source := path.read_bytes()):
                digest.update(source)
    try:
        home = cache_home() / "kernels"
        place = Path(os.environ.get("NUMBA_CACHE_DIR") or home) / f"{part}-{digest.hexdigest()[:16]}"
        place.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=place).close()
    except (OSError, RuntimeError):
        return None  # nowhere to write: compile in every process
    return str(place)


class _SelfContained(Compiler):
    """Keeps a kernel's copies of its helpers private.

    Numba optimises a helper again within each kernel, and then calls whichever copy the process loaded
    first. The copies round differently, so the last digit would depend on what the cache held.
    """

    def define_pipelines(self) -> Any:
        library = self.state.targetctx.codegen().create_library(self.state.func_id.func_qualname)
        if not all(hasattr(library, name) for name in (_HOOK, "_final_module", "enable_object_caching")):
            return super().define_pipelines()
        library.enable_object_caching()
        optimise = getattr(library, _HOOK)

        def optimise_and_hide() -> None:
            optimise()
            for function in library._final_module.functions:
                if function.linkage.name == "linkonce_odr" and function.name.startswith(_HELPERS):
                    function.linkage = "internal"

        setattr(library, _HOOK, optimise_and_hide)
        self.state.library = library
        return super().define_pipelines()


def _compile(function: Callable[..., Any], **options: Any) -> Any:
    compiled = numba.njit(fastmath=True, error_model="numpy", nogil=True, **options)(function)
    parts = function.__module__.split(".")
    folder = _cache_folder(parts[1]) if parts[0] == "geoda" else None
    if folder and hasattr(compiled, "enable_caching"):
        config: Any = numba.config
        users_folder, config.CACHE_DIR = config.CACHE_DIR, folder
        try:
            compiled.enable_caching()
        finally:
            config.CACHE_DIR = users_folder
    return compiled


def kernel(function: Callable[..., Any]) -> Any:
    """Compile on first use and cache on disk. Fast math: never pass NaN in, never test for it inside."""
    return _compile(function, pipeline_class=_SelfContained)


def helper(function: Callable[..., Any], **options: Any) -> Any:
    """A kernel that only other kernels call. It compiles faster, since Python needs no way in."""
    lean: dict[str, Any] = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return numba.njit(fastmath=True, error_model="numpy", **lean, **options)(function)


def everyday(function: Callable[..., Any]) -> Any:
    """A helper that runs on every day of every crop. It is merged into its caller, which saves a sixth."""
    return helper(function, forceinline=True)


def inline(function: Callable[..., Any]) -> Any:
    """A scalar formula for use inside a lane loop, where a real call would stop vectorisation."""
    return numba.njit(fastmath=True, error_model="numpy", forceinline=True)(function)


def intrinsic(function: Callable[..., Any]) -> Any:
    """A step written as compiler instructions. Callers leave out its first argument."""
    return extending.intrinsic(function)


@intrinsic
def copy(_: Any, source: Any, target: Any) -> Any:
    """Copy a contiguous array to the start of another of its type. Slice assignment is far slower."""
    if not (source.is_contig and target.is_contig and source.dtype == target.dtype):
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pairs = zip(signature.args, arguments, strict=True)
        read, written = (context.make_array(kind)(context, builder, value) for kind, value in pairs)
        cgutils.raw_memcpy(builder, written.data, read.data, read.nitems, read.itemsize)

    return numba.void(source, target), generate


@inline
def aligned(rows: int, columns: int) -> Any:
    """Float32 zeros that start on a cache line, so that no vector load spans two."""
    memory = np.zeros(rows * columns + 16, F)
    skip = (64 - np.int64(memory.ctypes.data) % 64) % 64 // 4
    return memory[skip : skip + rows * columns].reshape(rows, columns)


@inline
def clip(x: Any, lowest: Any, highest: Any) -> Any:
    return min(max(x, lowest), highest)


@inline
def decay(x: Any) -> Any:
    """exp(-x) for x >= 0, to 1e-5. A call to the real exp would not vectorise."""
    y = min(x, F(16)) * F(1 / 8)
    series = ONE - y * (ONE - y * (HALF - y * (F(1 / 6) - y * (F(1 / 24) - y * F(1 / 135)))))
    series = max(series, ZERO)
    series *= series
    series *= series
    return series * series


@inline
def minus_log(x: Any) -> Any:
    """-ln(x) for 0.002 <= x <= 1, to 1e-4 of itself."""
    root = np.sqrt(np.sqrt(x))
    u = (ONE - root) / (ONE + root)
    v = u * u
    return F(8) * u * (ONE + v * (F(1 / 3) + v * (F(1 / 5) + v * (F(0.1407) + v * (F(0.11) + v * F(0.18))))))
