"""Compiled closures.

A method reaches its problem, its local search and its set of solutions through `Routine`s, which
all have one numba type. So a method is compiled once, not once for each kind of problem, and the
large kernels behind the routines are not compiled again into every method.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types
from numba.extending import intrinsic, models, register_model
from numpy.typing import NDArray

from solvers.native.compilation import kernel

_ARGUMENTS = (types.int32[::1], types.float64[::1])
_BOX_BYTES = 8192


class Routine(NamedTuple):
    code: int
    box: int


NO_ROUTINE = Routine(0, 0)


class _Box(types.Type):
    """The address of a state tuple."""

    def __init__(self, state: Any) -> None:
        self.state = state
        super().__init__(f"Box({state})")


register_model(_Box)(models.OpaqueModel)


def boxed(states: Sequence[tuple[Any, ...]]) -> NDArray[np.int64]:
    """State tuples of one type in raw memory, a row each. The caller keeps them alive."""
    boxes = np.zeros((len(states), _BOX_BYTES // 8), np.int64)
    for box, state in zip(boxes, states, strict=True):
        _fill_box(box, state)
    boxes.flags.writeable = False
    return boxes


class Binding:
    """`function(box, assignment, costs) -> int`, a subroutine, tied to the state `unbox(box)`.

    `routine` holds bare addresses: it is valid only while this object lives.
    """

    def __init__(self, function: Any, state: tuple[Any, ...]) -> None:
        self.state = state
        self._box = boxed([state])
        arguments = (_Box(numba.typeof(state)), *_ARGUMENTS)
        function.compile(types.int64(*arguments))
        compiled = function.overloads[arguments]
        assert compiled.signature.return_type == types.int64  # a caller may have compiled it
        code = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)
        self.routine = Routine(code, self._box.ctypes.data)


@intrinsic
def call(_: Any, routine: Any, assignment: Any, costs: Any) -> Any:
    """Run a routine on a writable int32 assignment and its float64 costs."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        arguments = (types.voidptr, *_ARGUMENTS)
        function_type = context.call_conv.get_function_type(types.int64, arguments)
        code = builder.inttoptr(builder.extract_value(args[0], 0), function_type.as_pointer())
        box = builder.inttoptr(
            builder.extract_value(args[0], 1), context.get_value_type(types.voidptr)
        )
        status, result = context.call_conv.call_function(
            builder, code, types.int64, arguments, (box, *args[1:])
        )
        with builder.if_then(status.is_error, likely=False):
            context.call_conv.return_status_propagate(builder, status)
        return result

    return types.int64(routine, *_ARGUMENTS), emit


@intrinsic
def unbox(_: Any, box: Any) -> Any:
    """The state that a routine was bound to."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(
            builder.bitcast(args[0], context.get_value_type(box.state).as_pointer())
        )

    return box.state(box), emit


@intrinsic
def unbox_row(_: Any, box: Any, like: Any) -> Any:
    """The state in one row of `boxed`, which must be of the same type as `like`."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        start = context.make_array(box)(context, builder, args[0]).data
        return builder.load(builder.bitcast(start, context.get_value_type(like).as_pointer()))

    return like(box, like), emit


@intrinsic
def _write(_: Any, box: Any, state: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> None:
        stored = context.get_value_type(state)
        assert context.get_abi_sizeof(stored) <= _BOX_BYTES
        start = context.make_array(box)(context, builder, args[0]).data
        builder.store(args[1], builder.bitcast(start, stored.as_pointer()))

    return types.void(box, state), emit


@kernel
def _fill_box(box: Any, state: Any) -> None:
    _write(box, state)
