"""ACOMOFS: an ant colony system with fixed, equal weights, in which the best solution lays.

A. Rabanimotlagh, An efficient ant colony optimization algorithm for multi-objective flow shop
scheduling problem, 2011. A comparator in Ariyasingha and Fernando, who give only its parameters
and outline; the rest follows its commonly known rules.
"""

import numpy as np

from solvers.aco.ant_walk import construct
from solvers.aco.colony import improve_and_evaluate
from solvers.aco.colony_system import (
    Colony,
    ColonySystem,
    ends_iteration,
    mean_cost,
    update_locally,
)
from solvers.aco.pheromone import evaporate, lay, level_trail
from solvers.aco.rwaco import RWACOParameters
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import kernel
from solvers.native.search import Search, has_budget
from solvers.native.weights import draw_weights


@kernel
def _run(search: Search, colony: Colony) -> None:
    ant, rules, status = colony.ant, colony.rules, colony.status
    while has_budget(search.ledger) and construct(search, ant, colony.trail):
        update_locally(search, colony)
        if search.improver.code:
            draw_weights(search.random, search.weights)
        improve_and_evaluate(search, ant, search.weights)
        cost = mean_cost(colony, search.costs)
        if cost < status.best_cost:
            status.best_cost = cost
            copy(colony.best, ant.assignment)
        if ends_iteration(colony):
            search.ledger.work += rules.sweep_work + rules.laying_work
            if status.iteration == rules.iterations:
                level_trail(colony.trail, status.tau0)
                status.iteration, status.best_cost = 0, np.inf
            else:
                evaporate(colony.trail, rules.rho)
                lay(colony.trail, colony.best, 1.0, rules.rho / status.best_cost)


class ACOMOFS(ColonySystem):
    """A migrant takes the place of the run's best solution, which lays the pheromone."""

    summary = "Ant colony system with equal weights (Rabanimotlagh 2011)"
    parameter_type = RWACOParameters
    run = staticmethod(_run)

    @property
    def iterations(self) -> int:
        return int(self.parameters.iterations)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        colony, cost = self.state, mean_cost(self.state, costs)
        if replacement == "if-better" and cost >= colony.status.best_cost:
            return False
        colony.best[:], colony.status.best_cost = assignment, cost
        return True
