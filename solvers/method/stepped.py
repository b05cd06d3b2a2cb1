"""The base of methods whose `run` is Python that orders long compiled steps."""

from typing import Any

from numba import typeof

from solvers.method.compiled import CompiledSolver
from solvers.native.arrays import Assignment
from solvers.native.compilation import kernel
from solvers.native.search import Search, evaluate

STEP_WORK = 25_000  # of the Python around a compiled call


@kernel
def evaluate_now(search: Search, assignment: Assignment) -> float:
    """`evaluate`, from Python."""
    return float(evaluate(search, assignment))


class SteppedSolver(CompiledSolver):
    @staticmethod
    def load(step: Any, *arguments: Any) -> None:
        """Compile a kernel for such arguments now, so that the search's clock does not pay."""
        step.compile(tuple(map(typeof, arguments)))
