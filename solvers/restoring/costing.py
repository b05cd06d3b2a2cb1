"""Checks and costs solutions that come from outside the search."""

from typing import Any

import numpy as np

from solvers.method.compiled import IslandContext
from solvers.method.protocol import Solutions
from solvers.method.solution_set import call_each
from solvers.method.state import StateError
from solvers.native.arrays import Assignment
from solvers.restoring.limits import finite, permutations


def costed(context: IslandContext, assignments: Assignment) -> Solutions:
    """Valid assignments with the very costs that the search would give them, to the last bit."""
    problem, rows = context.problem, np.array(assignments, np.int32, order="C")
    if problem.evaluation_work:
        return Solutions(rows, problem.costs(rows))
    solutions = Solutions(rows, np.zeros((len(rows), problem.objectives)))
    call_each(context.evaluator(problem.neighbourhood).routine, solutions)
    return solutions


def check_solutions(context: IslandContext, solutions: Any, name: str) -> None:
    """Raise StateError unless these are assignments of the problem, with their costs.

    An objective in Python may be slow, so its costs are taken on trust.
    """
    problem = context.problem
    if not (
        isinstance(solutions, Solutions)
        and all(isinstance(part, np.ndarray) and part.ndim == 2 for part in solutions)
        and (solutions.assignments.dtype, solutions.costs.dtype) == (np.int32, np.float64)
        and solutions.assignments.shape == (solutions.size, problem.length)
        and solutions.costs.shape[1] == problem.objectives
        and permutations(solutions.assignments, problem.size)
        and finite(solutions.costs)
    ):
        raise StateError(f"{name} are not assignments of this problem")
    if not problem.evaluation_work:
        differ = (costed(context, solutions.assignments).costs != solutions.costs).any(axis=1)
        rows, costs = solutions.take(differ)  # decimals may have been summed in another order
        if not np.allclose(problem.costs(rows), costs, rtol=1e-9, atol=0):
            raise StateError(f"{name} have other costs on this problem")
