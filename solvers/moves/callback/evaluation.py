"""The routine that costs an assignment by calling back into Python."""

import ctypes
from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import subroutine
from solvers.native.routine import Binding, unbox
from solvers.problems import PermutationProblem


class CallbackError(Exception):
    """Carries a failure out through compiled code. The binding holds the real exception."""


class Callback(NamedTuple):
    code: int
    assignment: Assignment
    costs: Floats
    work: int


class CallbackBinding(Binding):
    def __init__(self, problem: PermutationProblem) -> None:
        assignment, costs = np.zeros(problem.length, np.int32), np.zeros(problem.objectives)
        self.failures: list[BaseException] = []
        failures = self.failures

        def fails() -> bool:
            try:
                costs[:] = problem.checked_cost(assignment)
            except BaseException as error:  # ctypes would print it and carry on
                failures.append(error)
                return True
            return False

        self._entry = ctypes.CFUNCTYPE(ctypes.c_int64)(fails)
        code = ctypes.cast(self._entry, ctypes.c_void_p).value or 0
        super().__init__(
            _cost_by_callback, Callback(code, assignment, costs, problem.evaluation_work)
        )


bind_evaluator = CallbackBinding


@intrinsic
def _invoke(_: Any, code: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        entry = builder.inttoptr(args[0], ir.FunctionType(ir.IntType(64), []).as_pointer())
        return builder.call(entry, [])

    return types.int64(types.int64), emit


@subroutine
def _cost_by_callback(box: Any, assignment: Assignment, costs: Floats) -> int:
    state = unbox(box)
    copy(state.assignment, assignment)
    if _invoke(state.code):
        raise CallbackError
    copy(costs, state.costs)
    return int(state.work)
