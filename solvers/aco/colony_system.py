"""What RWACO, ACOMOFS and MACS share: an ant colony system guided by non-dominated solutions.

M. Dorigo and L. Gambardella, Ant colony system, IEEE Transactions on Evolutionary Computation 1,
1997, as Ariyasingha and Fernando state it.
"""

from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from solvers.aco.ant_walk import Ant
from solvers.aco.colony import ColonyParameters, new_pareto_ant, trail_work
from solvers.aco.pheromone import lay, new_trail
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, scalars
from solvers.native.random import below
from solvers.native.search import Search
from solvers.problems.flow_problem import FlowProblem
from solvers.problems.validation import frozen

MOST_GUIDES = 256  # a front of 50,000 would take far longer to lay than the ants to walk


@dataclass(frozen=True)
class ColonySystemParameters(ColonyParameters):
    rho: float = parameter(0.2, "evaporation in the global update", high=1)
    local_rho: float = parameter(0.05, "pull of a used coupling towards tau0", high=1)


class Front(NamedTuple):
    """A read-only view of the island's non-dominated set, which migrants join too."""

    assignments: Assignment
    costs: Floats
    tally: Scalars


class Rules(NamedTuple):
    ants: int
    rho: float
    local_rho: float
    iterations: int  # of a run; 0 for no end
    sweep_work: int
    laying_work: int


class Colony(NamedTuple):
    ant: Ant
    trail: Floats
    front: Front
    floors: Floats  # by objective: 0, or a lower bound on costs that can be negative
    best: Assignment  # of this run by `mean_cost`, for a method that follows one solution
    rules: Rules
    status: Scalars


@inline
def positive_cost(colony: Colony, cost: float, objective: int) -> float:
    """A cost that can be divided by: measured from a lower bound if it could be negative."""
    return float(min(max(cost - colony.floors[objective], 1e-100), 1e100))


@inline
def mean_cost(colony: Colony, costs: Floats) -> float:
    """The objectives summed with equal weights."""
    whole = 0.0
    for k in range(len(costs)):
        whole += positive_cost(colony, costs[k], k)
    return whole / len(costs)


@inline
def update_locally(search: Search, colony: Colony) -> None:
    """Equation 9. An ant reads each row once, so this can wait for the end of its walk."""
    rate = colony.rules.local_rho
    lay(colony.trail, colony.ant.assignment, 1 - rate, rate * colony.status.tau0)
    search.ledger.work += colony.rules.laying_work


@inline
def ends_iteration(colony: Colony) -> bool:
    """Count one ant. Returns whether it was the last of its iteration."""
    status = colony.status
    status.turn += 1
    if status.turn < colony.rules.ants:
        return False
    status.turn = 0
    status.iteration += 1
    return True


@inline
def guides(search: Search, colony: Colony) -> tuple[int, int]:
    """The first and the stride of the front's members that lay pheromone: all, unless too many."""
    count = colony.front.tally.count
    stride = (count - 1) // MOST_GUIDES + 1
    search.ledger.work += count // stride * colony.rules.laying_work
    return int(below(search.random, stride)), stride


class ColonySystem(CompiledSolver):
    """A migrant that joins the front lays pheromone with the rest of it."""

    problem: FlowProblem
    kinds = ("mqap",)
    geometric: ClassVar[bool] = False

    @property
    def iterations(self) -> int:
        return 0

    def initial_state(self) -> Colony:
        problem, chosen, found = self.problem, self.parameters, self.context.found.state
        rates = float(chosen.rho), float(chosen.local_rho)
        return Colony(
            new_pareto_ant(problem, chosen, self.geometric),
            new_trail(problem.size, problem.size, chosen.tau0),
            Front(frozen(found.assignments.view()), frozen(found.costs.view()), found.tally),
            _floors(problem),
            np.arange(problem.size, dtype=np.int32),
            Rules(chosen.ants, *rates, self.iterations, *trail_work(problem)),
            scalars(turn=0, iteration=0, tau0=float(chosen.tau0), best_cost=np.inf),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        front = self.context.found.members.costs
        return bool((front[front[:, 0] == costs[0]] == costs).all(axis=1).any())


def _floors(problem: FlowProblem) -> Floats:
    nearest, farthest = problem.distance.min(), problem.distance.max()
    bounds = np.array([np.minimum(f * nearest, f * farthest).sum() for f in problem.flows])
    if problem.linears is not None:
        bounds += problem.linears.min(axis=2).sum(axis=1)
    return frozen(np.minimum(bounds, 0.0))
