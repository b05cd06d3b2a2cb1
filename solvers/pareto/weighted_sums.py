"""Lets a method for one objective work on an mQAP, one weighted sum after another."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.method.compiled import CompiledSolver, IslandContext
from solvers.method.packing import MALFORMED
from solvers.method.protocol import Replacement, Shares, Solutions
from solvers.method.state import StateError, are_shares
from solvers.native.arrays import Floats
from solvers.native.random import numpy_generator

_SEEDS = 3


class WeightedSums:
    """Restarts the method under new weights, from the front's best points for those weights.

    Each objective is first minimised alone. After that, weights are uniform on the simplex and
    scaled by the front's range in each objective.
    """

    exhausted = False

    def __init__(
        self, method: type[CompiledSolver], context: IslandContext, parameters: Any
    ) -> None:
        self._method, self._context, self._parameters = method, context, parameters
        n = context.problem.size
        self._round_work = 20_000_000 + 200 * n**3 + 10 * n**2 * context.problem.evaluation_work
        self._round = 0
        self._solver = method(context, parameters, self._weights())

    def _weights(self) -> Floats:
        context, m = self._context, self._context.problem.objectives
        if self._round < m:
            # Not quite 0 for the others, so that ties go to non-dominated solutions.
            shares = np.eye(m)[(self._round + context.rank) % m] + 1e-4
        else:
            shares = numpy_generator(context.random).dirichlet(np.ones(m))
        costs = context.found.members.costs
        ranges = np.ptp(costs, axis=0) if len(costs) else np.zeros(m)
        weights = shares / ranges if ranges.all() else shares
        return weights / weights.sum()

    def _next_round(self) -> None:
        self._round += 1
        solver = self._method(self._context, self._parameters, self._weights())
        solver.take_over(self._solver)
        self._solver = solver
        front = self._context.found.members
        sums = (front.costs * solver.weights).sum(axis=1)
        for index in np.argsort(sums, kind="stable")[:_SEEDS]:
            solver.adopt(front.assignments[index].copy(), front.costs[index].copy(), "if-better")

    @property
    def evaluations(self) -> int:
        return self._solver.evaluations

    @property
    def moves(self) -> int:
        return self._solver.moves

    @property
    def shares(self) -> Shares:
        return self._solver.shares

    def advance(self, work: int, evaluation_limit: int) -> None:
        while work >= (left := (self._round + 1) * self._round_work - self._granted()):
            self._solver.advance(left, evaluation_limit)
            work -= left
            self._next_round()
        self._solver.advance(work, evaluation_limit)

    def _granted(self) -> int:
        return int(self._context.ledger.work_limit)

    def elites(self) -> Solutions:
        return self._solver.elites()

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        return self._solver.accept(migrants, replacement)

    def export_state(self) -> dict[str, NDArray]:
        return {**self._solver.export_state(), "round": np.array(self._round)}

    def restore_state(self, state: dict[str, NDArray]) -> None:
        self.enter_round(state).restore_state(state)

    def enter_round(self, state: dict[str, NDArray]) -> CompiledSolver:
        """A new solver for the round in which `state` was exported, with that round's weights."""
        try:
            weights, granted = state["search.weights"], int(state["search.ledger.work_limit"])
            self._round = int(state["round"])
        except MALFORMED:
            raise StateError("it is not the state of a weighted sum") from None
        alike = weights.shape == self._solver.weights.shape and weights.dtype == np.float64
        if not alike or not are_shares(weights) or self._round != granted // self._round_work:
            raise StateError("its round or its weights are out of their limits")
        self._solver = self._method(self._context, self._parameters, weights.copy())
        return self._solver
