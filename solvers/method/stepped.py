"""What methods share whose `run` is Python that orders long compiled steps."""

from typing import Any

from numba import typeof

from solvers.native.arrays import Assignment
from solvers.native.compilation import kernel
from solvers.native.search import Search, evaluate

STEP_WORK = 25_000  # of the Python around a compiled call


@kernel
def evaluate_now(search: Search, assignment: Assignment) -> float:
    """`evaluate`, from Python."""
    return float(evaluate(search, assignment))


def load_kernel(step: Any, *like: Any) -> None:
    """Compile it for such arguments, or read it from the cache, before the search's clock runs."""
    step.compile(tuple(map(typeof, like)))
