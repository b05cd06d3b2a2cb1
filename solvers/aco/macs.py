"""The multi-objective ant colony system.

B. Barán and M. Schaerer, A multi objective ant colony system for vehicle routing problem with time
windows, 2003. A comparator in Ariyasingha and Fernando, who give only its parameters and outline;
the rest follows its commonly known rules.
"""

from solvers.aco.ant_walk import at_nest, construct
from solvers.aco.colony import improve_and_evaluate
from solvers.aco.colony_system import (
    Colony,
    ColonySystem,
    ColonySystemParameters,
    ends_iteration,
    guides,
    positive_cost,
    update_locally,
)
from solvers.aco.pheromone import lay, level_trail
from solvers.native.compilation import inline, kernel
from solvers.native.search import Search, has_budget
from solvers.native.weights import draw_weights


@inline
def _reward(colony: Colony, members: range) -> float:
    """1/(f₁·f₂) of these members' mean costs.

    With more objectives the product is their squared geometric mean, which keeps tau0's scale.
    """
    costs, reward = colony.front.costs, 1.0
    m = costs.shape[1]
    for k in range(m):
        whole = 0.0
        for member in members:
            whole += costs[member, k]
        mean = positive_cost(colony, whole / len(members), k)
        reward /= mean if m == 2 else mean ** (2 / m)
    return reward


@inline
def _update_globally(search: Search, colony: Colony) -> None:
    """Start again from a higher level if the front has improved; otherwise reinforce the front."""
    front, rho = colony.front, colony.rules.rho
    level = _reward(colony, range(front.tally.count))
    search.ledger.work += front.tally.count * front.costs.shape[1]
    if level > colony.status.tau0:
        colony.status.tau0 = level
        level_trail(colony.trail, level)
        search.ledger.work += colony.rules.sweep_work
        return
    first, stride = guides(search, colony)
    for member in range(first, front.tally.count, stride):
        reward = _reward(colony, range(member, member + 1))
        lay(colony.trail, front.assignments[member], 1 - rho, rho * reward)


@kernel
def _run(search: Search, colony: Colony) -> None:
    ant = colony.ant
    while has_budget(search.ledger):
        if len(ant.weights) == 2:
            ant.weights[0] = (colony.status.turn + 1) / colony.rules.ants
            ant.weights[1] = 1 - ant.weights[0]
        elif at_nest(ant):
            draw_weights(search.random, ant.weights)
        if not construct(search, ant, colony.trail):
            break
        update_locally(search, colony)
        improve_and_evaluate(search, ant, ant.weights)
        if ends_iteration(colony):
            _update_globally(search, colony)


class MACS(ColonySystem):
    summary = "Multi-objective ant colony system (Barán and Schaerer 2003)"
    parameter_type = ColonySystemParameters
    geometric = True
    run = staticmethod(_run)
