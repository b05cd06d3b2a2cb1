"""A user's problem as the plain, square minimisation that solvers see, and back."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.problems.base import Problem
from solvers.problems.constraints import Constraints
from solvers.problems.validation import Floats


class Reduction:
    """The user's cost is `sign` · (the searched cost + `constant`)."""

    def __init__(self, problem: Problem, constraints: Constraints, maximize: bool) -> None:
        self.problem, self.constraints, self.maximize = problem, constraints, maximize
        self.sign, self.constant = (-1 if maximize else 1), np.zeros(problem.objectives)
        self.searched = problem
        if constraints.reshape or maximize:
            self.searched, self.constant[:] = problem.reduced(constraints, self.sign)

    def reported(self, costs: ArrayLike) -> Floats:
        """Searched costs as the user's."""
        return np.asarray(self.sign * (np.asarray(costs) + self.constant) + 0.0)

    def expand(self, assignments: NDArray) -> NDArray:
        """Searched assignments as the user's."""
        return self.constraints.expanded(assignments)

    def contract(self, assignment: NDArray) -> NDArray:
        """The searched assignment nearest to one of the user's."""
        if not self.constraints.reshape:
            return assignment
        rules = self.constraints
        used = np.searchsorted(rules.open, rules.nearest(assignment)[rules.free])
        return np.concatenate([used, np.setdiff1d(np.arange(self.searched.size), used)])
