"""The fast approximate QAP algorithm.

J. T. Vogelstein et al., Fast approximate quadratic programming for graph matching,
PLOS ONE 10, 2015.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, scalars
from solvers.relaxation.base import RelaxedSolver
from solvers.relaxation.frank_wolfe import FrankWolfe
from solvers.relaxation.objective import Form
from solvers.relaxation.softassign import balancing
from solvers.relaxation.workspace import Arrays, Workspace

_SINKHORN_SWEEPS = 10


@dataclass(frozen=True)
class FAQParameters(Parameters):
    iterations: int = parameter(30, "most Frank-Wolfe steps from one start", low=1)
    tolerance: float = parameter(0.03, "a step shorter than this times √n is a start's last")


class State(NamedTuple):
    arrays: Arrays
    descent: Scalars
    migrant: Assignment
    status: Scalars


class Starts:
    """The barycentre J on the first island; after that (J + K)/2, K being random or a migrant."""

    def __init__(
        self, space: Workspace, descent: FrankWolfe, migrant: Assignment, status: Scalars
    ) -> None:
        self._space, self._migrant, self._status = space, migrant, status
        self._descent = descent

    def write(self) -> None:
        space, arrays = self._space, self._space.arrays
        space.program.add(
            "start",
            self._choose,
            *balancing(space, arrays.target, 0.0, _SINKHORN_SWEEPS),
            lambda: space.blend(arrays.point, arrays.target, 0.5),
            "gradient",
            *space.gradient_at(arrays.gradient, arrays.point),
        )

    def _choose(self) -> str | None:
        space, status, n = self._space, self._status, self._space.size
        status["best_cost"] = min(status["best_cost"], space.arrays.status["cost"])
        space.start_at(None)
        if status["barycentre_due"]:
            status["barycentre_due"] = 0
            return self._descent.begin_at_barycentre()
        if status["migrant_due"]:
            status["migrant_due"] = 0
            space.start_at(self._migrant, 0.5)
            return "gradient"
        space.arrays.target[:n, :n] = 1 - space.noise(1.0)
        return None


class FAQ(RelaxedSolver):
    """A migrant gives the next start."""

    summary = "Frank-Wolfe over doubly stochastic matrices, restarted (Vogelstein et al. 2015)"
    parameter_type = FAQParameters

    def initial_state(self) -> State:
        space = self.open_workspace(Form(hollow=False, by_line=True, approximate=False))
        status = scalars(
            barycentre_due=int(self.context.rank == 0), migrant_due=0, best_cost=np.inf
        )
        migrant = np.arange(space.size, dtype=np.int32)
        descent = FrankWolfe(space, self.parameters.iterations, self.parameters.tolerance)
        Starts(space, descent, migrant, status).write()
        descent.write()
        space.program.add(lambda: "start")
        return State(space.arrays, descent.state, migrant, status)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        status, cost = self.state.status, self.weighted(costs)
        best = min(status["best_cost"], self.space.arrays.status["cost"])
        if self.replaced(np.array([best]), cost, replacement) is None:
            return False
        self.state.migrant[:] = self.space.objective.turn(assignment)
        status["migrant_due"], status["best_cost"] = 1, cost
        return True
