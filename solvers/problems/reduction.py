"""A user's problem as the plain, square minimisation that solvers see, and back.

Pinned facilities leave the problem: their flows become a linear term and a constant. Spare
locations get facilities with no flows. A forbidden place costs more than any two layouts differ,
so every layout that meets the constraints beats every one that does not.
"""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solvers.errors import InputError
from solvers.problems.base import Problem
from solvers.problems.constraints import Constraints
from solvers.problems.custom import PermutationProblem
from solvers.problems.q3ap import Q3AP
from solvers.problems.qap import MQAP, QAP, FlowProblem
from solvers.problems.validation import Floats


class Reduction:
    """The user's cost is `sign` · (the searched cost + `constant`)."""

    def __init__(self, problem: Problem, constraints: Constraints, maximize: bool) -> None:
        self.problem, self.constraints, self.maximize = problem, constraints, maximize
        self.sign, self.constant = (-1 if maximize else 1), np.zeros(problem.objectives)
        self._pinned, self._taken = np.array(constraints.pins, np.intp).reshape(-1, 2).T
        self._free = np.setdiff1d(np.arange(problem.size), self._pinned)
        self._open = np.setdiff1d(np.arange(problem.places), self._taken)
        self._reshaped = bool(constraints) or problem.size < problem.places
        self.searched = problem
        if isinstance(problem, FlowProblem) and (self._reshaped or maximize):
            self.searched = self._square(problem)
        elif maximize:
            self.searched = _negated(problem)

    def reported(self, costs: ArrayLike) -> Floats:
        """Searched costs as the user's."""
        return np.asarray(self.sign * (np.asarray(costs) + self.constant) + 0.0)

    def expand(self, assignments: NDArray) -> NDArray:
        """Searched assignments as the user's."""
        if not self._reshaped:
            return assignments
        whole = np.empty((len(assignments), self.problem.size), np.int32)
        whole[:, self._pinned] = self._taken
        whole[:, self._free] = self._open[assignments[:, : len(self._free)]]
        return whole

    def contract(self, assignment: NDArray) -> NDArray:
        """The searched assignment nearest to one of the user's."""
        if not self._reshaped:
            return assignment
        used = np.searchsorted(self._open, self.constraints.nearest(assignment)[self._free])
        return np.concatenate([used, np.setdiff1d(np.arange(self.searched.size), used)])

    def _square(self, problem: FlowProblem) -> FlowProblem:
        free, pinned, places, taken = self._free, self._pinned, self._open, self._taken
        count, size, apart = len(free), len(places) if len(free) else 1, problem.distance
        flows, linears = np.zeros((2, problem.objectives, size, size))
        for k, flow in enumerate(problem.flows * self.sign):
            linear = np.zeros((problem.size, problem.places))
            linear += 0 if problem.linears is None else self.sign * problem.linears[k]
            among_pinned = flow[np.ix_(pinned, pinned)] * apart[np.ix_(taken, taken)]
            self.constant[k] = among_pinned.sum() + linear[pinned, taken].sum()
            if count:
                flows[k, :count, :count] = flow[np.ix_(free, free)]
                linears[k, :count] = linear[np.ix_(free, places)]
                # Not @, whose order of summation, and so the search, would differ by machine.
                for ends, spans in ((flow, apart.T), (flow.T, apart)):
                    to_pinned, from_taken = ends[np.ix_(free, pinned)], spans[np.ix_(taken, places)]
                    linears[k, :count] += np.einsum("ik,kl->il", to_pinned, from_taken)
            if count and self.constraints.forbidden:
                barred = ~self.constraints.allowed[np.ix_(free, places)]
                linears[k, :count][barred] = _penalty(problem, k)
        distance = apart[np.ix_(places, places)] if count else np.zeros((1, 1))
        try:
            if problem.objectives == 1:
                return QAP(flows[0], distance, linears[0] if linears.any() else None)
            return MQAP(flows, distance, linears if linears.any() else None)
        except InputError as error:
            raise InputError(f"with the constraints, {error}") from None


def _penalty(problem: FlowProblem, objective: int) -> float:
    """Over twice the bound on a cost, since costs may be of either sign."""
    bound = problem.cost_bounds[objective]
    return 2 * bound + 1 if problem.integral else 2.5 * bound or 1.0


def _negated(problem: Problem) -> Problem:
    if isinstance(problem, PermutationProblem):
        function = functools.partial(_minus, problem.checked_cost)
        mirror = PermutationProblem(
            function, problem.size, problem.objectives, problem.microseconds
        )
        mirror.origin = problem.origin
        return mirror
    assert isinstance(problem, Q3AP)
    linear = None if problem.linear is None else -problem.linear
    if problem.tensor is not None:
        return Q3AP(-problem.tensor, linear)
    assert problem.factors is not None
    return Q3AP(linear=linear, factors=[-problem.factors[0], *problem.factors[1:]])


def _minus(function: Callable[[Any], Floats], assignment: NDArray) -> Floats:
    return -function(assignment)
