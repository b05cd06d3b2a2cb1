"""A user's own cost of a permutation."""

import functools
from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Offer, Problem
from solvers.problems.validation import MAX_OBJECTIVES, Floats, check_size


class PermutationProblem(Problem):
    """Minimise any function of a permutation of 0..size-1.

    Args:
        function: takes an integer array, and returns a number, or one for each objective. It
            must give the same answer every time.
        size: at most 2,000.
        objectives: 1 to 16.
        microseconds: about how long a call takes. It only sets the length of epochs.

    Raises:
        InputError: for a size or count past these limits.
    """

    kind = title = "permutation"
    neighbourhood = "callback"
    offers = frozenset({Offer.QUADRATIC_ROOM})
    integral = False

    function: Callable[[NDArray[np.intp]], ArrayLike]
    microseconds: float
    origin: object  # the user's code, behind any wrapper

    def __init__(
        self,
        function: Callable[[NDArray[np.intp]], ArrayLike],
        size: int,
        objectives: int = 1,
        microseconds: float = 20,
    ) -> None:
        if not callable(function):
            raise InputError(f"function must be callable, not {type(function).__name__}")
        if not isinstance(size, int | np.integer):
            raise InputError(f"size is {size!r}; it must be a whole number")
        check_size(size, "the problem")
        if not isinstance(objectives, int | np.integer) or not 1 <= objectives <= MAX_OBJECTIVES:
            raise InputError(f"objectives is {objectives!r}; it must be 1 to {MAX_OBJECTIVES}")
        if not isinstance(microseconds, int | float) or not 0 < microseconds < 1e9:
            raise InputError(f"microseconds is {microseconds!r}; it must be above 0 and under 1e9")
        self.function, self.microseconds = function, float(microseconds)
        self.origin = getattr(function, "func", function)
        self.size = self.places = int(size)
        self.objectives, self.evaluation_work = int(objectives), 5000 + int(1000 * microseconds)

    @property
    def search_kind(self) -> str:
        return "qap" if self.objectives == 1 else "mqap"

    def arrays(self) -> dict[str, Floats]:
        return {"shape": np.array([[self.size, self.objectives, self.microseconds]])}

    def reduced(self, constraints: object, signs: NDArray) -> tuple[Problem, float]:
        function = functools.partial(_times, signs, self.checked_cost)
        mirror = PermutationProblem(function, self.size, self.objectives, self.microseconds)
        mirror.origin = self.origin
        return mirror, 0.0

    def checked_cost(self, assignment: NDArray) -> Floats:
        """One call of the function, on a copy of the assignment."""
        answer = self.function(assignment.astype(np.intp))
        try:
            costs = np.array(answer, np.float64).reshape(self.objectives)
            if np.isfinite(costs).all():
                return costs
        except (TypeError, ValueError):
            pass
        wanted = "a finite number" if self.objectives == 1 else f"{self.objectives} finite numbers"
        raise ValueError(f"the function gave {answer!r} for {assignment.tolist()}, not {wanted}")

    def _costs(self, assignments: NDArray[np.intp]) -> Floats:
        return np.array([self.checked_cost(assignment) for assignment in assignments])


def _times(signs: NDArray, function: Callable[[NDArray], Floats], assignment: NDArray) -> Floats:
    return signs * function(assignment)
