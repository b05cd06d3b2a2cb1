"""The logarithm and the exponential of a vector of float64, to about eight digits.

They use only IEEE arithmetic, so unlike the C library's they agree on every machine.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.extending import intrinsic

from solvers.native.simd import lane_count

_LANES = lane_count(np.float64)
_REALS = ir.VectorType(ir.DoubleType(), _LANES)
_BITS = ir.VectorType(ir.IntType(64), _LANES)
_MANTISSA_BITS = 52
_ROOT_HALF_BITS = int(np.array(math.sqrt(0.5)).view(np.int64))
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the low bits
_UNDERFLOW = -700.0


def _real(value: float) -> Any:
    return _REALS([value] * _LANES)


def _whole(value: int) -> Any:
    return _BITS([value] * _LANES)


def _polynomial(builder: Any, x: Any, coefficients: Sequence[float]) -> Any:
    result = _real(coefficients[-1])
    for coefficient in coefficients[-2::-1]:
        result = builder.fadd(builder.fmul(result, x), _real(coefficient))
    return result


@intrinsic
def log(_: Any, vector: Any) -> Any:
    """The natural logarithm of positive lanes. That of 0 is about -709."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        # x = 2^power · rest, with rest between √½ and √2, where the series of artanh is short.
        bits, shift = builder.bitcast(args[0], _BITS), _whole(_MANTISSA_BITS)
        power = builder.ashr(builder.sub(bits, _whole(_ROOT_HALF_BITS)), shift)
        rest = builder.bitcast(builder.sub(bits, builder.shl(power, shift)), _REALS)
        ratio = builder.fdiv(builder.fsub(rest, _real(1.0)), builder.fadd(rest, _real(1.0)))
        series = _polynomial(builder, builder.fmul(ratio, ratio), [2 / k for k in range(1, 10, 2)])
        whole = builder.fmul(builder.sitofp(power, _REALS), _real(math.log(2)))
        return builder.fadd(whole, builder.fmul(ratio, series))

    return vector(vector), emit


@intrinsic
def exp(_: Any, vector: Any) -> Any:
    """The exponential of lanes up to 700. It is exactly 0 below -700."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        rounded = builder.fadd(builder.fmul(args[0], _real(1 / math.log(2))), _real(_ROUNDER))
        power = builder.fsub(rounded, _real(_ROUNDER))
        rest = builder.fsub(args[0], builder.fmul(power, _real(math.log(2))))
        series = _polynomial(builder, rest, [1 / math.factorial(k) for k in range(8)])
        exponent = builder.shl(builder.bitcast(rounded, _BITS), _whole(_MANTISSA_BITS))
        result = builder.bitcast(builder.add(builder.bitcast(series, _BITS), exponent), _REALS)
        vanishes = builder.fcmp_ordered("<", args[0], _real(_UNDERFLOW))
        return builder.select(vanishes, _real(0.0), result)

    return vector(vector), emit
