"""Products of 32-bit lanes whose values fit 16 bits: on x86, twice as cheap as the general kind."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

SHORT = 2**15 - 1  # the largest factor, of either sign

# The feature that brings each instruction, with its name and its 32-bit lanes. Widest first.
_INSTRUCTIONS = (
    ("+avx512bw", "llvm.x86.avx512.pmaddw.d.512", 16),
    ("+avx2", "llvm.x86.avx2.pmadd.wd", 8),
)


def _instruction(context: Any, dtype: Any) -> tuple[str, int] | None:
    features = context.codegen().magic_tuple()[2].split(",")
    usable = [(name, width) for feature, name, width in _INSTRUCTIONS if feature in features]
    return usable[0] if usable and dtype == types.int32 else None


@intrinsic
def has_short_product(_: Any, values: Any) -> Any:
    """Whether `short_product` saves anything on this array's type, as a compile-time constant."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return context.get_constant(types.boolean, bool(_instruction(context, values.dtype)))

    return types.boolean(values), emit


@intrinsic
def short_product(_: Any, left: Any, right: Any) -> Any:
    """`left * right`, for vectors with no lane past ±SHORT."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        instruction = _instruction(context, left.dtype)
        if not instruction:
            return (builder.fmul if left.real else builder.mul)(*args)
        # The instruction adds the products of the lanes' two halves, so clear one upper half.
        low_halves = builder.and_(args[1], args[1].type([0xFFFF] * left.count))
        return _multiply_halves(builder, *instruction, args[0], low_halves)

    return left(left, left), emit


def _multiply_halves(builder: Any, name: str, width: int, left: Any, right: Any) -> Any:
    def shuffled(first: Any, second: Any, start: int, count: int) -> Any:
        order = ir.VectorType(ir.IntType(32), count)(list(range(start, start + count)))
        return builder.shuffle_vector(first, second, order)

    halves = ir.VectorType(ir.IntType(16), 2 * width)
    kind = ir.FunctionType(ir.VectorType(ir.IntType(32), width), [halves, halves])
    function = cgutils.get_or_insert_function(builder.module, kind, name)
    parts = [
        builder.call(
            function, [builder.bitcast(shuffled(v, v, start, width), halves) for v in (left, right)]
        )
        for start in range(0, left.type.count, width)
    ]
    return shuffled(parts[0], parts[-1], 0, left.type.count)
