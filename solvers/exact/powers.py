"""Rough powers and logarithms of 2 on float32 vectors, read off a float's bits.

They are linear between whole powers, so up to 6 % out, and the same on every processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from solvers.native.compilation import inline
from solvers.native.simd import Vector, minimum, splat, where_less

_MANTISSA, _BIAS = 2.0**23, 127.0
LAST_HALVING = 50.0  # products of such powers stay clear of subnormal numbers, which are slow


def _whole(vector: Vector) -> ir.VectorType:
    return ir.VectorType(ir.IntType(32), vector.count)


@intrinsic
def _with_bits(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.bitcast(builder.fptosi(args[0], _whole(vector)), args[0].type)

    return vector(vector), emit


@intrinsic
def _bits_of(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.sitofp(builder.bitcast(args[0], _whole(vector)), args[0].type)

    return vector(vector), emit


@intrinsic
def divided(_: Any, left: Any, right: Any) -> Any:
    """The lane-by-lane quotient."""
    return left(left, left), lambda context, builder, signature, args: builder.fdiv(*args)


@intrinsic
def widened(_: Any, vector: Any, like: Any) -> Any:
    """The same values, in the type of `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return args[0] if vector.dtype != types.float32 else builder.fpext(args[0], args[1].type)

    return like(vector, like), emit


@inline
def maximum(left: Any, right: Any) -> Any:
    """Lane by lane; `right` where `left` is no number."""
    return where_less(right, left, left, right)


@inline
def halved(times: Any) -> Any:
    """2 to the power of minus `times`, which must not be negative."""
    bits = minimum(times, splat(LAST_HALVING, times)) * splat(_MANTISSA, times)
    return _with_bits(splat(_BIAS * _MANTISSA, times) - bits)


@inline
def logarithm(values: Any) -> Any:
    """To base 2, of positive values."""
    return _bits_of(values) * splat(1 / _MANTISSA, values) - splat(_BIAS, values)
