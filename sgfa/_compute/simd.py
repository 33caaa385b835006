"""A vector of eight doubles for use inside kernels.

LLVM's own vectoriser gives up on loops with a short inner loop of unknown length, and on sums
whose order is fixed. These operations emit vector instructions directly; LLVM splits them to fit
the processor. Vectors take `+ - * /`, with each other or with numbers.

`load` and `store` address a C-ordered array as if it were flat, and check no bounds. `prefetch`
asks for a vector ahead of its use, and may point past the array's end.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from sgfa._compute.jit import subkernel
from sgfa._schema.table import Floats

WIDTH = 8
_IR_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_IR_INDEX = ir.IntType(32)


class _VectorType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="sgfa_vector")


_VECTOR = _VectorType()
register_model(_VectorType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _IR_VECTOR))


def _shuffle(builder: Any, value: Any, lanes: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(_IR_INDEX, len(lanes)), lanes)
    return builder.shuffle_vector(value, value, mask)


def _as_vector(context: Any, builder: Any, value: Any, kind: Any) -> Any:
    if kind == _VECTOR:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(ir.Constant(_IR_VECTOR, None), number, _IR_INDEX(0))
    return _shuffle(builder, first, [0] * WIDTH)


def _lanewise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code for an operation on vectors, where a number stands for eight copies of itself."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(values, signature.args, strict=True)
        return emit(builder, *(_as_vector(context, builder, *pair) for pair in pairs))

    return generate


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: (_VECTOR(a), _lanewise(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: (_VECTOR(a, b), _lanewise(emit)))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(_IR_VECTOR, [_IR_VECTOR] * len(values))
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
        return builder.call(function, values)

    return emit


def _define(symbol: Any, instruction: str) -> None:
    """numba's `overload` would compile a function for each pair of types."""
    type_callable(symbol)(lambda _: lambda a, b: _VECTOR if _VECTOR in (a, b) else None)
    generate = _lanewise(lambda builder, a, b: getattr(builder, instruction)(a, b))
    for kinds in (_VECTOR, _VECTOR), (_VECTOR, types.Number), (types.Number, _VECTOR):
        lower_builtin(symbol, *kinds)(generate)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")

splat = _unary(lambda builder, a: a)
absolute = _unary(_llvm("fabs"))
sqrt = _unary(_llvm("sqrt"))
copysign = _binary(_llvm("copysign"))
maximum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered(">", a, b), a, b))
minimum = _binary(lambda builder, a, b: builder.select(builder.fcmp_ordered("<", a, b), a, b))
fma = intrinsic(lambda _, a, b, c: (_VECTOR(a, b, c), _lanewise(_llvm("fmuladd"))))  # a b + c


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.data_model_manager[signature.args[0]].get(builder, values[0], "data")
    return builder.bitcast(builder.gep(data, [values[1]]), _IR_VECTOR.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), typ=_IR_VECTOR, align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _prefetch(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    address = _address(context, builder, signature, values)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _IR_INDEX, _IR_INDEX, _IR_INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, *map(_IR_INDEX, (0, 3, 1))])  # to read, nearest cache, data
    return context.get_dummy_value()


def _total(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value, half = values[0], WIDTH // 2
    while half:
        low = _shuffle(builder, value, list(range(half)))
        value = builder.fadd(low, _shuffle(builder, value, list(range(half, 2 * half))))
        half //= 2
    return builder.extract_element(value, _IR_INDEX(0))


load = intrinsic(lambda _, array, at: (_VECTOR(array, types.intp), _load))
store = intrinsic(lambda _, array, at, value: (types.none(array, types.intp, _VECTOR), _store))
prefetch = intrinsic(lambda _, array, at: (types.none(array, types.intp), _prefetch))
total = intrinsic(lambda _, value: (types.float64(_VECTOR), _total))


@subkernel
def padded(count: int) -> int:
    """The least whole number of vectors' worth of entries that holds `count`."""
    return (count + WIDTH - 1) // WIDTH * WIDTH


def aligned_zeros(rows: int, columns: int) -> Floats:
    """For a kernel to work in: each row is padded to whole vectors, and starts on a cache line.

    A vector that straddles two lines costs two accesses.
    """
    size = rows * -(-columns // WIDTH) * WIDTH
    spare = np.zeros(size + WIDTH)
    skip = -spare.__array_interface__["data"][0] // 8 % WIDTH
    return spare[skip : skip + size].reshape(rows, -1)
