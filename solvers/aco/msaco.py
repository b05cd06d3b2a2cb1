"""The multi-start ant colony.

A comparator in H. Liu and A. Abraham, An hybrid fuzzy variable neighborhood particle swarm
optimization algorithm for solving quadratic assignment problems, 2007. The paper gives only five
parameters, which are those of the Ant System; this follows that method's commonly known rules.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.aco.ant_walk import Ant, Transition, construct, new_ant
from solvers.aco.colony import MOST_ANTS, alpha_parameter, beta_parameter, trail_work
from solvers.aco.pheromone import evaporate, lay, level_trail, new_trail, relative_reward
from solvers.method.compiled import CompiledSolver, check_memory
from solvers.method.parameters import PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.problems.flow_problem import FlowProblem


@dataclass(frozen=True)
class MSACOParameters(PopulationParameters):
    ants: int = parameter(10, "solutions built in an iteration", low=1, high=MOST_ANTS)
    alpha: float = alpha_parameter(1.0)
    beta: float = beta_parameter(5.0)
    rho: float = parameter(0.8, "share of the pheromone that evaporates in an iteration", high=1)
    deposit: float = parameter(10.0, "Q: an ant lays Q/cost", high=1e9)
    patience: int = parameter(100, "iterations without a new best before a restart", low=1)


class Rules(NamedTuple):
    rho: float
    deposit: float
    patience: int
    update_work: int


class AntSystem(NamedTuple):
    ant: Ant
    trail: Floats  # in units of 1/status.reference, the first cost since the start
    tours: Assignment  # of this iteration
    costs: Floats
    rules: Rules
    status: Scalars


@inline
def _note_cost(status: Scalars, cost: float) -> None:
    if status.best_cost == np.inf:
        status.reference = cost
    if cost < status.best_cost:
        status.best_cost, status.no_hope = cost, 0


@inline
def _end_iteration(system: AntSystem) -> None:
    rules, status, ants = system.rules, system.status, len(system.costs)
    if status.no_hope >= rules.patience:
        level_trail(system.trail, float(ants))
        status.best_cost = np.inf
        return
    evaporate(system.trail, rules.rho)
    for ant in range(ants):
        added = rules.deposit * relative_reward(status.reference, system.costs[ant])
        lay(system.trail, system.tours[ant], 1.0, added)


@kernel
def _run(search: Search, system: AntSystem) -> None:
    ant, status = system.ant, system.status
    while has_budget(search.ledger) and construct(search, ant, system.trail):
        if status.turn == 0:
            status.no_hope += 1
        improve(search, ant.assignment)
        copy(system.tours[status.turn], ant.assignment)
        system.costs[status.turn] = evaluate(search, ant.assignment)
        _note_cost(status, system.costs[status.turn])
        status.turn += 1
        if status.turn == len(system.costs):
            status.turn = 0
            _end_iteration(system)
            search.ledger.work += system.rules.update_work


class MSACO(CompiledSolver):
    """A migrant lays as much pheromone as a whole iteration of ants that had all built it."""

    summary = "Multi-start Ant System (Liu and Abraham 2007)"
    problem: FlowProblem
    kinds = ("qap",)
    parameter_type = MSACOParameters
    run = staticmethod(_run)

    def initial_state(self) -> AntSystem:
        problem, chosen = self.problem, self.parameters
        n, ants = problem.size, chosen.ants
        check_memory(4 * ants * n, "use fewer ants")
        flow, linear = problem.weighted(self.weights)
        rule = Transition(float(chosen.alpha), float(chosen.beta), 0.0, False)
        sweep, laying = trail_work(problem)
        return AntSystem(
            new_ant(flow[None], problem.distance, linear[None], rule),
            new_trail(n, n, ants),
            np.zeros((ants, n), np.int32),
            np.zeros(ants),
            Rules(float(chosen.rho), float(chosen.deposit), chosen.patience, sweep + ants * laying),
            scalars(turn=0, no_hope=0, best_cost=np.inf, reference=0.0),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        system, cost = self.state, self.weighted(costs)
        if replacement == "if-better" and cost >= system.status.best_cost:
            return False
        _note_cost(system.status, cost)
        added = system.rules.deposit * relative_reward(float(system.status.reference), cost)
        system.trail[assignment, np.arange(len(assignment))] += len(system.costs) * added
        return True
