"""Explicit 64-byte vectors for numba.

LLVM maps a vector to one AVX-512 register, two AVX2 registers or four NEON registers, so the
arithmetic, and with it every search, is the same on all of them. Integer lanes wrap around.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from solvers.native.compilation import INLINE_OPTIONS

VECTOR_BYTES = 64
_INDEX = ir.IntType(32)


def lane_count(dtype: DTypeLike) -> int:
    """How many values of this type one vector holds."""
    return VECTOR_BYTES // np.dtype(dtype).itemsize


def padded(size: int, dtype: DTypeLike) -> int:
    """`size` rounded up to whole vectors."""
    return -(-size // lane_count(dtype)) * lane_count(dtype)


def aligned_zeros(shape: int | tuple[int, ...], dtype: DTypeLike) -> NDArray:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape)) * np.dtype(dtype).itemsize
    raw = np.zeros(size + VECTOR_BYTES, np.uint8)
    start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


def padded_rows(values: NDArray, dtype: DTypeLike) -> NDArray:
    """A read-only, aligned copy whose last axis is filled to whole vectors with zeros."""
    *outer, size = values.shape
    rows = aligned_zeros((*outer, padded(size, dtype)), dtype)
    rows[..., :size] = values
    rows.flags.writeable = False
    return rows


class Vector(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        self.real = isinstance(dtype, types.Float)
        super().__init__(f"Vector({dtype}, {count})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        element = manager.lookup(vector.dtype).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.count))


def _vector_of(dtype: Any) -> Vector:
    return Vector(dtype, VECTOR_BYTES * 8 // dtype.bitwidth)


def _address(context: Any, builder: Any, vector: Vector, start: Any, offset: Any) -> Any:
    return builder.bitcast(
        builder.gep(start, [offset]), context.get_value_type(vector).as_pointer()
    )


def _loader(vector: Vector) -> Callable[..., Any]:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, vector, args[0], args[1]), align=1)

    return emit


def _less(builder: Any, vector: Vector, left: Any, right: Any) -> Any:
    return (builder.fcmp_ordered if vector.real else builder.icmp_signed)("<", left, right)


def _repeat(builder: Any, scalar: Any, count: int) -> Any:
    empty = ir.Constant(ir.VectorType(scalar.type, count), ir.Undefined)
    first = builder.insert_element(empty, scalar, _INDEX(0))
    return builder.shuffle_vector(first, empty, ir.Constant(ir.VectorType(_INDEX, count), None))


@intrinsic
def pointer(_: Any, array: Any) -> Any:
    """The address of a contiguous array. Indexing it skips numpy's test for negative indices."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.make_array(array)(context, builder, args[0]).data

    return types.CPointer(array.dtype)(array), emit


@intrinsic
def row(_: Any, matrix: Any, index: Any) -> Any:
    """The address of one row of a contiguous matrix."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        array = context.make_array(matrix)(context, builder, args[0])
        width = builder.extract_value(array.shape, 1)
        return builder.gep(array.data, [builder.mul(args[1], width)])

    return types.CPointer(matrix.dtype)(matrix, types.intp), emit


@intrinsic
def lanes(_: Any, values: Any) -> Any:
    """The lanes in a vector of this array's or pointer's type, as a compile-time constant."""
    count = _vector_of(values.dtype).count
    return types.intp(values), lambda context, *_: context.get_constant(types.intp, count)


@intrinsic
def load(_: Any, start: Any, offset: Any) -> Any:
    """The vector at start[offset]."""
    vector = _vector_of(start.dtype)
    return vector(start, types.intp), _loader(vector)


@intrinsic
def load_beside(_: Any, start: Any, offset: Any, like: Any) -> Any:
    """As many values from start[offset] as `like` has lanes, whatever their type."""
    vector = Vector(start.dtype, like.count)
    return vector(start, types.intp, like), _loader(vector)


@intrinsic
def store(_: Any, start: Any, offset: Any, vector: Any) -> Any:
    """Write a vector to start[offset]."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, vector, args[0], args[1]), align=1)

    return (types.void(start, types.intp, vector), emit) if start.dtype == vector.dtype else None


@intrinsic
def splat(_: Any, value: Any, like: Any) -> Any:
    """`value` in every lane of a vector of `like`'s type."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _repeat(builder, context.cast(builder, args[0], value, like.dtype), like.count)

    return like(value, like), emit


@intrinsic
def where_less(_: Any, left: Any, right: Any, if_less: Any, otherwise: Any) -> Any:
    """Lane by lane, `if_less if left < right else otherwise`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_less(builder, left, args[0], args[1]), args[2], args[3])

    return if_less(left, left, if_less, if_less), emit


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    """The lane-by-lane minimum."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(_less(builder, left, *args), *args)

    return left(left, left), emit


def _fold(builder: Any, vector: Vector, value: Any, combine: Callable[[Any, Any], Any]) -> Any:
    """Combine halves until one lane is left: a fixed order, so sums agree on every machine."""
    count = vector.count
    while count > 1:
        count //= 2
        low, high = (
            builder.shuffle_vector(
                value, value, ir.VectorType(_INDEX, count)(list(range(first, first + count)))
            )
            for first in (0, count)
        )
        value = combine(low, high)
    return builder.extract_element(value, _INDEX(0))


@intrinsic
def smallest(_: Any, vector: Any) -> Any:
    """The least lane."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fold(
            builder,
            vector,
            args[0],
            lambda a, b: builder.select(_less(builder, vector, a, b), a, b),
        )

    return vector.dtype(vector), emit


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _fold(builder, vector, args[0], builder.fadd if vector.real else builder.add)

    return vector.dtype(vector), emit


@intrinsic
def less_bits(_: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k is set if lane k of `left` is less than that of `right`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bits = builder.bitcast(_less(builder, left, *args), ir.IntType(left.count))
        return builder.zext(bits, ir.IntType(64))

    return types.int64(left, left), emit


@intrinsic
def equal_bits(_: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k is set if lane k is the same in both."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        same = (builder.fcmp_ordered if left.real else builder.icmp_signed)("==", *args)
        return builder.zext(builder.bitcast(same, ir.IntType(left.count)), ir.IntType(64))

    return types.int64(left, left), emit


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit; 64 if none is set."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.cttz(args[0], cgutils.false_bit)

    return types.int64(types.int64), emit


@intrinsic
def stay_scalar(_: Any) -> Any:
    """Keep LLVM from vectorising the enclosing loop: over scattered values, that is slower."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)

    return types.void(), emit


@intrinsic
def gather(_: Any, start: Any, indices: Any, offset: Any) -> Any:
    """The vector of start[indices[offset + lane]]."""
    vector = _vector_of(start.dtype)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        result = ir.Constant(context.get_value_type(vector), ir.Undefined)
        first = builder.gep(args[1], [args[2]])
        for lane in range(vector.count):
            index = builder.load(builder.gep(first, [_INDEX(lane)]))
            value = builder.load(builder.gep(args[0], [index]))
            result = builder.insert_element(result, value, _INDEX(lane))
        return result

    return vector(start, indices, types.intp), emit


def _define(symbols: tuple[Any, ...], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, "f" + instruction if left.real else instruction)(*args)

        return left(left, left), emit

    def choose(left: Any, right: Any) -> Any:
        def combine(left: Any, right: Any) -> Any:
            return apply(left, right)

        return combine if isinstance(left, Vector) and left == right else None

    for symbol in symbols:
        overload(symbol, jit_options=INLINE_OPTIONS)(choose)


_define((operator.add, operator.iadd), "add")
_define((operator.sub, operator.isub), "sub")
_define((operator.mul,), "mul")
