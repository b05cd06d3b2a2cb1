"""What methods that follow one solution share: how they take in a migrant."""

import numpy as np

from solvers.kernels.arrays import Assignment, Floats
from solvers.method.compiled import CompiledSolver
from solvers.method.protocol import Replacement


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
