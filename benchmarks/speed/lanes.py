"""Look inside the kernels, in a fresh process: `python -m speed.lanes vectors|operations|peak RECIPE`."""

import inspect
import json
import operator
import pkgutil
import re
import sys
import time
from importlib import import_module
from types import ModuleType, SimpleNamespace

import numpy as np

_ARITHMETIC = re.compile(
    r"^\s*v?(?:add|sub|mul|div|min|max|sqrt|fn?m(?:add|sub)\d{3})([ps])[sd]\s+(.*)$", re.M
)


def _model_modules() -> list[ModuleType]:
    import geoda.model

    return [
        import_module(f"geoda.model.{found.name}") for found in pkgutil.iter_modules(geoda.model.__path__)
    ]


def vectors(recipe: str) -> dict:
    """The model's functions that loop over lanes, and which of them compiled to mostly scalar arithmetic.

    Needs an empty kernel cache, since numba keeps no assembly of cached code, and an x86 processor.
    """
    from geoda.recipe import load
    from geoda.tiles.job import Job

    Job.open(load(recipe, ["filter=enkf"])).run((slice(0, 2), slice(0, 2)))
    checked, scalar, bits = 0, [], 0
    for module in _model_modules():
        for name, function in vars(module).items():
            if not getattr(function, "signatures", None) or function.py_func.__module__ != module.__name__:
                continue
            if "in range(LANES)" not in inspect.getsource(function.py_func):
                continue
            label = re.escape(function.overloads[function.signatures[0]].fndesc.mangled_name)
            body = re.search(
                rf"^_?{label}:(.*?)^\.?Lfunc_end", function.inspect_asm(function.signatures[0]), re.M | re.S
            )
            found = _ARITHMETIC.findall(body[1])
            packed = [operands for kind, operands in found if kind == "p"]
            checked += 1
            if 2 * len(packed) < len(found):
                scalar.append(f"{module.__name__.rpartition('.')[2]}.{name}")
            bits = max([bits, *(512 if "zmm" in text else 256 if "ymm" in text else 128 for text in packed)])
    return {"checked": checked, "scalar": scalar, "bits": bits}


class _Counted(float):
    """A member's number, which counts the arithmetic done on it."""

    operations = 0
    __array_ufunc__ = None  # NumPy scalars then defer to the methods that are set below

    @classmethod
    def counting(cls, function, reflected=False):
        def count(*numbers):
            is_members = any(isinstance(number, cls) for number in numbers)
            result = function(*map(np.float64, numbers[:: -1 if reflected else 1]))
            cls.operations += is_members
            return cls(result) if is_members and not isinstance(result, np.bool_) else result

        return count


def operations(_: str) -> dict:
    """Arithmetic operations and comparisons of one member on one day, by running the model's Python source.

    Needs NUMBA_DISABLE_JIT=1. The lane loops have no branches, so the count hardly depends on the state.
    """
    from geoda.model import day
    from geoda.model.pack import DAY, LANES, PACK

    pack = np.full(PACK.itemsize // 4, 0.5, np.float32).view(PACK)[0]
    for switch in ("with_nitrogen", "cover_canopy", "irrigates", "has_table", "bund_height", "pond"):
        pack[switch] = 0
    for name in ("add", "sub", "mul", "truediv", "lt", "le", "gt", "ge", "neg", "abs"):
        setattr(_Counted, f"__{name}__", _Counted.counting(getattr(operator, name)))
        setattr(_Counted, f"__r{name}__", _Counted.counting(getattr(operator, name), reflected=True))
    counted_numpy = SimpleNamespace(**{**vars(np), "sqrt": _Counted.counting(np.sqrt)})
    for module in [import_module("geoda.core.compiled"), *_model_modules()]:
        module.min, module.max, module.np = _Counted.counting(min), _Counted.counting(max), counted_numpy
        module.to_fixed_tuple = lambda numbers, _: tuple(map(float, numbers))  # shared by all members
    lanes = {n: np.frompyfunc(_Counted, 1, 1)(pack[n]) for n in pack.dtype.names if np.ndim(pack[n])}
    constants = SimpleNamespace(**{n: pack[n] for n in pack.dtype.names if not np.ndim(pack[n])})
    with np.errstate(all="ignore"):
        day.step(SimpleNamespace(**lanes), constants, np.recarray(1, DAY, bytearray(DAY.itemsize))[0], 200.0)
    return {"operations": _Counted.operations / LANES}


def peak(_: str) -> dict:
    """Float32 operations a second that this core reaches on independent fused multiply-adds."""
    import numba

    @numba.njit(fastmath=True)
    def burn(values, times):
        for _ in range(times):
            for i in range(len(values)):
                x = values[i]
                a, b, c = x, x + np.float32(0.1), x + np.float32(0.2)
                for _ in range(16):
                    a, b, c = a * a + x, b * b + x, c * c + x
                values[i] = (a + b + c) * np.float32(0.01) + np.float32(0.1)

    values, rates = np.full(2048, 0.5, np.float32), []
    for times in (1, 20_000, 20_000, 20_000):
        values[:] = 0.1
        start = time.thread_time()
        burn(values, times)
        rates.append(times * len(values) * 96 / (time.thread_time() - start))
    return {"operations_a_second": max(rates)}


if __name__ == "__main__":
    print(json.dumps({"vectors": vectors, "operations": operations, "peak": peak}[sys.argv[1]](sys.argv[2])))
