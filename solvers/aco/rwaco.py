"""The random weight-based ant colony.

I. Ariyasingha and T. Fernando, A new multi-objective ant colony optimisation algorithm for solving
the quadratic assignment problem, 2019: equations 5 to 11.
"""

from dataclasses import dataclass

from solvers.aco.ant_walk import at_nest, construct
from solvers.aco.colony import (
    alpha_parameter,
    beta_parameter,
    improve_and_evaluate,
    tau0_parameter,
)
from solvers.aco.colony_system import (
    Colony,
    ColonySystem,
    ColonySystemParameters,
    ends_iteration,
    guides,
    mean_cost,
    update_locally,
)
from solvers.aco.pheromone import evaporate, lay, level_trail
from solvers.method.parameters import parameter
from solvers.native.compilation import inline, kernel
from solvers.native.search import Search, has_budget
from solvers.native.weights import draw_weights


@dataclass(frozen=True)
class RWACOParameters(ColonySystemParameters):
    """Table 1 of the paper, which ACOMOFS shares."""

    alpha: float = alpha_parameter(0.1)
    beta: float = beta_parameter(0.5)
    tau0: float = tau0_parameter(0.000125)
    iterations: int = parameter(100, "before the trail is reset; 0 for never")


@inline
def _update_globally(search: Search, colony: Colony) -> None:
    """Equations 10 and 11."""
    front, rho = colony.front, colony.rules.rho
    evaporate(colony.trail, rho)
    first, stride = guides(search, colony)
    for member in range(first, front.tally.count, stride):
        added = stride * rho / mean_cost(colony, front.costs[member])
        lay(colony.trail, front.assignments[member], 1.0, added)


@kernel
def _run(search: Search, colony: Colony) -> None:
    ant, status = colony.ant, colony.status
    while has_budget(search.ledger):
        if at_nest(ant):
            draw_weights(search.random, ant.weights)
        if not construct(search, ant, colony.trail):
            break
        update_locally(search, colony)
        improve_and_evaluate(search, ant, ant.weights)
        if ends_iteration(colony):
            search.ledger.work += colony.rules.sweep_work
            if status.iteration == colony.rules.iterations:
                level_trail(colony.trail, status.tau0)
                status.iteration = 0
            else:
                _update_globally(search, colony)


class RWACO(ColonySystem):
    summary = "Ant colony system with random weights for each ant (Ariyasingha and Fernando 2019)"
    parameter_type = RWACOParameters
    run = staticmethod(_run)

    @property
    def iterations(self) -> int:
        return int(self.parameters.iterations)
