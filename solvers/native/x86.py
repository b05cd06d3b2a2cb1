"""Vector operations for which some x86 processors have a cheaper instruction.

Each gives the same result everywhere, so a search does not depend on the processor.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from solvers.native.compilation import inline
from solvers.native.processors import codegen
from solvers.native.simd import Vector, gather, lanes, load, load_beside, splat, where_less

SHORT = 2**15 - 1  # the largest factor of `short_product`, of either sign

Instruction = tuple[str, int]  # its name, and its width in bits

# By the feature that brings them, widest first.
_SHORT_PAIRS = {"avx512bw": ("avx512.pmaddw.d.512", 512), "avx2": ("avx2.pmadd.wd", 256)}
_BYTE_PAIRS = {"avx512bw": ("avx512.pmaddubs.w.512", 512), "avx2": ("avx2.pmadd.ub.sw", 256)}
_BYTE_FOURS = {"avx512vnni": ("avx512.vpdpbusd.512", 512)}
_PERMUTES = {  # by the bits of a lane
    16: {"avx512bw": ("avx512.vpermi2var.hi.512", 512)},
    32: {"avx512bw": ("avx512.vpermi2var.d.512", 512)},
}


def _offered(choices: dict[str, Instruction]) -> Instruction | None:
    features = codegen().magic_tuple()[2].split(",")
    return next((each for feature, each in choices.items() if f"+{feature}" in features), None)


def _apply(builder: Any, instruction: Instruction, taken: int, given: int, *vectors: Any) -> Any:
    """On whole vectors, by halves if need be. It takes lanes of `taken` bits, and gives `given`."""

    def shuffled(first: Any, second: Any, start: int, count: int) -> Any:
        order = ir.VectorType(ir.IntType(32), count)(list(range(start, start + count)))
        return builder.shuffle_vector(first, second, order)

    (name, width), whole = instruction, vectors[0].type
    operand, result = (ir.VectorType(ir.IntType(bits), width // bits) for bits in (taken, given))
    kind = ir.FunctionType(result, [operand] * len(vectors))
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.x86.{name}")
    vectors = tuple(
        builder.bitcast(v, ir.VectorType(operand.element, 512 // taken)) for v in vectors
    )
    parts = [
        builder.call(function, [shuffled(v, v, start, operand.count) for v in vectors])
        for start in range(0, 512 // taken, operand.count)
    ]
    return builder.bitcast(shuffled(parts[0], parts[-1], 0, 512 // given), whole)


def _resized(builder: Any, vector: Any, bits: int) -> Any:
    resize = builder.sext if bits > vector.type.element.width else builder.trunc
    return resize(vector, ir.VectorType(ir.IntType(bits), vector.type.count))


@intrinsic
def converted(_: Any, vector: Any, values: Any) -> Any:
    """A vector of whole numbers, in the number type of the array or pointer `values`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _resized(builder, args[0], values.dtype.bitwidth)

    return Vector(values.dtype, vector.count)(vector, values), emit


def _every_lane(vector: Any, value: int) -> Any:
    return vector.type([value] * vector.type.count)


@intrinsic
def has_short_product(_: Any, values: Any) -> Any:
    """Whether `short_product` saves anything on this array's type, as a compile-time constant."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        saves = values.dtype == types.int32 and _offered(_SHORT_PAIRS)
        return context.get_constant(types.boolean, bool(saves))

    return types.boolean(values), emit


@intrinsic
def short_product(_: Any, left: Any, right: Any) -> Any:
    """`left * right`, for vectors with no lane past ±SHORT."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        instruction = _offered(_SHORT_PAIRS)
        if not instruction or left.dtype != types.int32:
            return (builder.fmul if left.real else builder.mul)(*args)
        # The instruction adds the products of the lanes' two halves, so clear one upper half.
        low_halves = builder.and_(args[1], _every_lane(args[1], 0xFFFF))
        return _apply(builder, instruction, 16, 32, args[0], low_halves)

    return left(left, left), emit


@intrinsic
def add_byte_products(_: Any, sums: Any, positive: Any, signed: Any) -> Any:
    """To each 32-bit lane, add the products of its four bytes: of 0..127, and of either sign."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total, factors = args[0], args[1:]
        if fours := _offered(_BYTE_FOURS):
            return _apply(builder, fours, 32, 32, *args)
        if (pairs := _offered(_BYTE_PAIRS)) and (add := _offered(_SHORT_PAIRS)):
            halves, ones = _apply(builder, pairs, 8, 16, *factors), _every_lane(total, 0x10001)
            return builder.add(total, _apply(builder, add, 16, 32, halves, ones))
        for shift in (0, 8, 16, 24):
            raised = (builder.shl(v, _every_lane(v, shift)) for v in factors)
            product = builder.mul(*(builder.ashr(v, _every_lane(v, 24)) for v in raised))
            total = builder.add(total, product)
        return total

    return sums(sums, sums, sums), emit


@intrinsic
def _has_permute(_: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.boolean, bool(_offered(_PERMUTES[16])))

    return types.boolean(), emit


@intrinsic
def _permute(_: Any, low: Any, high: Any, indices: Any) -> Any:
    """The lanes of two vectors, chosen by the low bits of `indices`; only if `_has_permute`."""
    bits = low.dtype.bitwidth

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        if not (instruction := _offered(_PERMUTES[bits])):
            return args[0]
        return _apply(
            builder, instruction, bits, bits, args[0], _resized(builder, args[2], bits), args[1]
        )

    return low(low, low, indices), emit


@inline
def look_up(start: Any, count: int, indices: Any, offset: int) -> Any:
    """`gather` from `count` values of 16 or 32 bits, which are padded to whole vectors."""
    step, found = lanes(start), load(start, 0)
    if not _has_permute() or count > step * step:
        return gather(start, indices, offset)  # past that count, it is the quicker
    wanted, last = load_beside(indices, offset, found), (count - 1) & -step
    for at in range(0, count, 2 * step):
        chosen = _permute(load(start, at), load(start, min(at + step, last)), wanted)
        found = where_less(wanted, splat(at, wanted), found, chosen)
    return found
