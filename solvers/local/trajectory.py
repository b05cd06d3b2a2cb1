"""What methods that follow one solution share: starting, recording, and taking in a migrant."""

import numpy as np

from solvers.method.compiled import CompiledSolver
from solvers.method.protocol import Replacement
from solvers.moves.dense.tabu_walk import Walk, start
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline
from solvers.native.random import randomise
from solvers.native.search import Search, evaluate


@inline
def start_walk(search: Search, walk: Walk, origin: Assignment, status: Scalars) -> None:
    """Start from the migrant in `origin`, or at random if there has been no solution yet."""
    if status.best_cost == np.inf:
        randomise(search.random, origin, search.size)
    start(walk, origin, search.ledger)
    status.started, status.recorded = 1, np.inf


@inline
def record_gain(search: Search, walk: Walk, status: Scalars) -> None:
    """Evaluate the walk's best solution if it is new."""
    if walk.rule.best_cost < status.recorded:
        status.recorded = walk.rule.best_cost
        status.best_cost = evaluate(search, walk.best)


class TrajectorySolver(CompiledSolver):
    """Its state has an `origin`, from which `run` starts again when `status.started` is 0.

    A migrant competes with `status.best_cost`, which is infinite until there is a solution.
    """

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        status, cost = self.state.status, self.weighted(costs)
        if self.replaced(np.array([status.best_cost]), cost, replacement) is None:
            return False
        self.state.origin[:] = assignment
        status.started, status.best_cost = 0, cost
        return True
