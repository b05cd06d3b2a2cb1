"""A user's problem as the plain, square minimisation that solvers see, and back."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Problem
from solvers.problems.constraints import Constraints
from solvers.problems.names import Directory
from solvers.problems.validation import Floats


def directions(problem: Problem, maximize: bool, only: Any = ()) -> NDArray[np.intp]:
    """-1 for each objective that is maximised: all of them, or `only` some, by name or position."""
    signs = np.full(problem.objectives, -1 if maximize else 1)
    some = list(only) if isinstance(only, Iterable) and not isinstance(only, str) else [only]
    if some and maximize:
        raise InputError("maximize is for every objective, and maximize only for some; keep one")
    objectives = Directory("objective", problem.objectives, problem.objective_titles())
    try:
        signs[[objectives.find(name) for name in some]] = -1
    except InputError as error:
        remedy = "it is for several objectives; with one, use maximize"
        raise InputError(f"maximize only: {error if len(signs) > 1 else remedy}") from None
    return signs


class Reduction:
    """The user's costs are `signs` · (the searched costs + `constant`). `sign` is the first's."""

    def __init__(
        self, problem: Problem, constraints: Constraints, maximize: bool, only: Any = ()
    ) -> None:
        self.problem, self.constraints = problem, constraints
        self.signs, self.constant = (
            directions(problem, maximize, only),
            np.zeros(problem.objectives),
        )
        self.sign, self.maximize = int(self.signs[0]), bool((self.signs < 0).all())
        self.searched = problem
        if constraints.reshape or (self.signs < 0).any():
            self.searched, self.constant[:] = problem.reduced(constraints, self.signs)

    def reported(self, costs: ArrayLike) -> Floats:
        """Searched costs as the user's."""
        return np.asarray(self.signs * (np.asarray(costs) + self.constant) + 0.0)

    def expand(self, assignments: NDArray) -> NDArray:
        """Searched assignments as the user's."""
        return self.constraints.expanded(assignments)

    def contract(self, assignment: NDArray) -> NDArray:
        """The searched assignment nearest to one of the user's."""
        return self.constraints.contracted(assignment)
