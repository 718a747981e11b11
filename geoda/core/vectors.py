"""Sixteen float32 as one number, for kernels whose running sums must stay in the processor's registers.

A `Vector` takes + - * /, `min` and `max`, with another or with a plain number. Each of its lanes gets the
same instructions, so a unit's result does not depend on the lane that it is in.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.datamodel import models
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, register_model

from geoda.core.compiled import intrinsic

WIDTH = 16
Vector = Any

_FLOATS, _WHOLE = ir.VectorType(ir.FloatType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__("Vector")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))


def _spread(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    if kind == _VECTOR:
        return value
    number, blank = context.cast(builder, value, kind, types.float32), ir.Constant(_FLOATS, None)
    first = builder.insert_element(blank, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, blank, ir.Constant(_WHOLE, None))


def _on_vectors(step: Callable[..., Any]) -> Callable[..., Any]:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pairs = zip(signature.args, arguments, strict=True)
        return step(builder, *(_spread(context, builder, kind, value) for kind, value in pairs))

    return generate


class _Arithmetic(AbstractTemplate):
    def generic(self, kinds: Any, _: Any) -> Any:
        is_number = all(isinstance(kind, _VectorType | types.Number) for kind in kinds)
        return _VECTOR(*kinds) if len(kinds) == 2 and _VECTOR in kinds and is_number else None


def _choose(builder: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), then, otherwise)


_STEPS: dict[tuple, Callable[..., Any]] = {
    (operator.add, operator.iadd): ir.IRBuilder.fadd,
    (operator.sub, operator.isub): ir.IRBuilder.fsub,
    (operator.mul, operator.imul): ir.IRBuilder.fmul,
    (operator.truediv,): ir.IRBuilder.fdiv,
    (min,): lambda builder, a, b: _choose(builder, a, b, a, b),
    (max,): lambda builder, a, b: _choose(builder, b, a, a, b),
}
for _functions, _step in _STEPS.items():
    for _function in _functions:
        infer_global(_function)(_Arithmetic)
        for _kinds in ((_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR)):
            lower_builtin(_function, *_kinds)(_on_vectors(_step))


@intrinsic
def spread(_: Any, number: Any) -> Any:
    """The number in every lane."""
    return _VECTOR(number), _on_vectors(lambda _, vector: vector)


@intrinsic
def if_less(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    return _VECTOR(a, b, then, otherwise), _on_vectors(_choose)


@intrinsic
def any_less(_: Any, a: Any, b: Any) -> Any:
    """Whether a < b in some lane."""

    def step(builder: Any, *vectors: Any) -> Any:
        lanes = builder.bitcast(builder.fcmp_ordered("<", *vectors), ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", lanes, ir.IntType(WIDTH)(0))

    return types.boolean(a, b), _on_vectors(step)


@intrinsic
def sum_of(_: Any, x: Any) -> Any:
    """The sum of the lanes."""

    def step(builder: Any, vector: Any) -> Any:
        for apart in (8, 4, 2, 1):
            partners = ir.Constant(_WHOLE, [lane ^ apart for lane in range(WIDTH)])
            vector = builder.fadd(vector, builder.shuffle_vector(vector, vector, partners))
        return builder.extract_element(vector, ir.IntType(32)(0))

    return types.float32(x), _on_vectors(step)


def _bits(builder: Any, step: Callable[..., Any], vector: Any, number: int) -> Any:
    return step(builder.bitcast(vector, _WHOLE), ir.Constant(_WHOLE, number))


@intrinsic
def exponent(_: Any, x: Any) -> Any:
    """The n in x = mantissa x 2^n, for x > 0."""

    def step(builder: Any, vector: Any) -> Any:
        return builder.sitofp(
            _bits(builder, builder.sub, _bits(builder, builder.lshr, vector, 23), 127), _FLOATS
        )

    return _VECTOR(x), _on_vectors(step)


@intrinsic
def mantissa(_: Any, x: Any) -> Any:
    """From 1 to 2."""

    def step(builder: Any, vector: Any) -> Any:
        fraction = _bits(builder, builder.and_, vector, 0x7FFFFF)
        return builder.bitcast(_bits(builder, builder.or_, fraction, 0x3F800000), _FLOATS)

    return _VECTOR(x), _on_vectors(step)


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _FLOATS.as_pointer()), [arguments[1]])


def _holds_vectors(rows: Any) -> bool:
    return rows.dtype == types.float32 and rows.layout == "C"


@intrinsic
def load(_: Any, rows: Any, row: Any) -> Any:
    """A row of a contiguous float32 array, which is taken as (row, WIDTH) whatever its shape."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=4, typ=_FLOATS)

    return (_VECTOR(rows, types.intp), generate) if _holds_vectors(rows) else None


@intrinsic
def store(_: Any, rows: Any, row: Any, vector: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=4)

    return (types.void(rows, types.intp, _VECTOR), generate) if _holds_vectors(rows) else None
