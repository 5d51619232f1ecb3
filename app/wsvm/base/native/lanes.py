"""A vector of 64 bytes of floats for compiled code: 8 doubles or 16 singles.

The kernel loops are too short for the compiler to vectorise well by itself. LLVM lowers this type to
whichever vector instructions the processor has.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from wsvm.base.arrays import Floats, Singles

LANE_BYTES = 64
LANES = LANE_BYTES // 8
"""How many doubles one vector holds."""
_FAST = ("fast",)


def in_lanes(rows: Floats | Singles) -> Floats:
    """Rows [n, width] as [groups, width, LANES], so that one load reads a column of eight rows."""
    groups = np.resize(rows, (-(-len(rows) // LANES), LANES, rows.shape[1]))
    return np.ascontiguousarray(groups.transpose(0, 2, 1), np.float64)


def from_lanes(groups: Floats, n_rows: int) -> Floats:
    """The inverse of `in_lanes`."""
    return np.concatenate(groups.transpose(0, 2, 1))[:n_rows]


class Lanes(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        self.count = 8 * LANE_BYTES // dtype.bitwidth
        super().__init__(f"Lanes({dtype})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    first = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(Lanes(array_type.dtype))
    return builder.bitcast(builder.gep(first, [offset]), vector.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    vector = arguments[-1].type
    suffix = f"v{vector.count}{vector.element.intrinsic_name}"
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, arguments, fastmath=_FAST)


@intrinsic  # type: ignore[untyped-decorator]
def load(_typing: Any, array: Any, offset: Any) -> Any:
    """The lanes that start at a flat offset into a contiguous array."""

    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_address(context, builder, array, *values), align=4)

    return Lanes(array.dtype)(array, types.intp), emit


@intrinsic  # type: ignore[untyped-decorator]
def store(_typing: Any, array: Any, offset: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> None:
        builder.store(values[2], _address(context, builder, array, *values[:2]), align=4)

    return types.void(array, types.intp, Lanes(array.dtype)), emit


@intrinsic  # type: ignore[untyped-decorator]
def repeat(_typing: Any, like: Any, number: Any) -> Any:
    """The number in every lane, at the precision of the array `like`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        first = builder.insert_element(vector(ir.Undefined), values[1], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))

    return Lanes(like.dtype)(like, like.dtype), emit


@intrinsic  # type: ignore[untyped-decorator]
def total(_typing: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        element = values[0].type.element
        return _call(builder, "vector.reduce.fadd", element, element(0), values[0])

    return lanes.dtype(lanes), emit


@intrinsic  # type: ignore[untyped-decorator]
def magnitude(_typing: Any, lanes: Any) -> Any:
    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _call(builder, "fabs", values[0].type, values[0])

    return lanes(lanes), emit


@intrinsic  # type: ignore[untyped-decorator]
def decay(_typing: Any, lanes: Any) -> Any:
    """exp(−x) for x ≥ 0, as 2^whole × 2^rest: the first by its bits, the second by Taylor's series."""
    bits = lanes.dtype.bitwidth
    # Stopping at the least exponent keeps later products clear of slow subnormal numbers.
    degree, mantissa, bias, least = (6, 23, 127, -60.0) if bits == 32 else (12, 52, 1023, -200.0)

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        floats, integers = values[0].type, ir.VectorType(ir.IntType(bits), lanes.count)

        def constant(number: float, vector: Any = floats) -> Any:
            return vector([vector.element(number)] * lanes.count)

        exponent = builder.fmul(values[0], constant(-1 / math.log(2)))
        exponent = _call(builder, "maxnum", floats, exponent, constant(least))
        whole = _call(builder, "rint", floats, exponent)
        rest, series = builder.fsub(exponent, whole), constant(0)
        for power in range(degree, -1, -1):
            term = constant(math.log(2) ** power / math.factorial(power))
            series = _call(builder, "fmuladd", floats, series, rest, term)
        biased = builder.add(builder.fptosi(whole, integers), constant(bias, integers))
        return builder.fmul(
            series, builder.bitcast(builder.shl(biased, constant(mantissa, integers)), floats)
        )

    return lanes(lanes), emit


@intrinsic  # type: ignore[untyped-decorator]
def ranked(_typing: Any, number: Any, index: Any) -> Any:
    """An integer that sorts as the number does, with an index below 2^16 in its low bits.

    The greatest of these gives an argmax by a plain integer maximum, which the compiler vectorises.
    """

    def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        integer = ir.IntType(64)
        raw = builder.bitcast(values[0], integer)
        ordered = builder.xor(raw, builder.lshr(builder.ashr(raw, integer(63)), integer(1)))
        return builder.or_(builder.and_(ordered, integer(~RANKED_INDEX)), values[1])

    return types.int64(types.float64, types.int64), emit


RANKED_INDEX = 0xFFFF


def _define_operator(function: Callable[..., Any], instruction: str) -> None:
    @intrinsic  # type: ignore[untyped-decorator]
    def lanewise(_typing: Any, left: Any, right: Any) -> Any:
        def emit(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return getattr(builder, instruction)(*values, flags=("contract",))

        return left(left, right), emit

    overload(function)(
        lambda left, right: (lambda left, right: lanewise(left, right)) if isinstance(left, Lanes) else None
    )


_define_operator(operator.add, "fadd")
_define_operator(operator.sub, "fsub")
_define_operator(operator.mul, "fmul")
