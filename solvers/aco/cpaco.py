"""The crowding population-based ant colony.

D. Angus, Crowding population-based ant colony optimization for the multi-objective travelling
salesman problem, 2007. A comparator in Ariyasingha and Fernando, who give only its parameters and
outline; the rest follows its commonly known rules.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.aco.ant_walk import Ant, at_nest, construct
from solvers.aco.colony import (
    ColonyParameters,
    improve_and_evaluate,
    new_pareto_ant,
    trail_work,
)
from solvers.aco.pheromone import lay, level_trail, new_trail
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy, differences, fill
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, below, randomise
from solvers.native.search import Search, has_budget
from solvers.native.simd import row
from solvers.native.weights import draw_weights
from solvers.problems import Problem
from solvers.problems.flow_problem import FlowProblem
from solvers.sets.pareto_set import covers


@dataclass(frozen=True)
class CPACOParameters(ColonyParameters):
    population: int = parameter(50, "solutions that make the trail", low=1, high=2000)
    crowding: int = parameter(10, "members among which a new solution meets its nearest", low=1)


class Rules(NamedTuple):
    ants: int
    crowding: int
    tau0: float
    crowding_work: int
    rebuilding_work: int


class Population(NamedTuple):
    members: Assignment
    costs: Floats  # infinite for a member that is yet to be drawn
    ranks: Assignment  # 1 for the non-dominated members, 2 for those of the rest, and so on
    dominators: Assignment  # scratch: how many unranked members dominate each
    order: Assignment  # the members, in the order last sampled


class CrowdingColony(NamedTuple):
    ant: Ant
    trail: Floats
    population: Population
    rules: Rules
    status: Scalars


def population_work(problem: Problem, population: int, crowding: int) -> tuple[int, int]:
    """The work of one crowding contest, and of ranking the members and laying their trail."""
    sweep, laying = trail_work(problem)
    ranking = population**2 * (3 + problem.objectives)
    return 40 + crowding * (10 + problem.size // 4), sweep + population * laying + ranking


@inline
def _dominates(first: Floats, second: Floats, objectives: int) -> bool:
    return bool(covers(first, second, objectives) & (not covers(second, first, objectives)))


@inline
def _count_dominated(population: Population, member: int, change: int) -> None:
    costs = population.costs
    for other in range(len(costs)):
        beaten = _dominates(row(costs, member), row(costs, other), costs.shape[1])
        population.dominators[other] += change * beaten


@inline
def _rank_members(population: Population) -> None:
    """Non-dominated sorting."""
    ranks, count = population.ranks, len(population.ranks)
    fill(ranks, 0)
    for member in range(count):
        _count_dominated(population, member, 1)
    rank, ranked = 0, 0
    while ranked < count:
        rank += 1
        for member in range(count):
            if ranks[member] == 0 and population.dominators[member] == 0:
                ranks[member] = rank
                ranked += 1
        for member in range(count):
            if ranks[member] == rank:
                _count_dominated(population, member, -1)


@inline
def _rebuild_trail(colony: CrowdingColony) -> None:
    population = colony.population
    _rank_members(population)
    level_trail(colony.trail, colony.rules.tau0)
    for member in range(len(population.ranks)):
        lay(colony.trail, population.members[member], 1.0, 1 / population.ranks[member])


@inline
def _nearest_of_sample(
    random: Random, population: Population, assignment: Assignment, sample: int
) -> int:
    """Of `sample` random members, the one that shares most couplings with `assignment`."""
    order, nearest, fewest = population.order, 0, len(assignment) + 1
    for drawn in range(sample):
        other = drawn + below(random, len(order) - drawn)
        order[drawn], order[other] = order[other], order[drawn]
        apart = differences(assignment, population.members[order[drawn]])
        if apart < fewest:
            nearest, fewest = order[drawn], apart
    return nearest


@kernel
def _run(search: Search, colony: CrowdingColony) -> None:
    ant, _, population, rules, status = colony
    count, m = population.costs.shape
    while has_budget(search.ledger):
        while status.drawn < count and population.costs[status.drawn, 0] < np.inf:
            status.drawn += 1
        if at_nest(ant):
            draw_weights(search.random, ant.weights)
        if status.drawn < count:
            randomise(search.random, ant.assignment, search.size)
            rival = status.drawn
        else:
            if status.stale and status.turn == 0 and at_nest(ant):
                _rebuild_trail(colony)
                status.stale = 0
                search.ledger.work += rules.rebuilding_work
            if not construct(search, ant, colony.trail):
                break
            status.turn, rival = (status.turn + 1) % rules.ants, -1
        improve_and_evaluate(search, ant, ant.weights)
        if rival < 0:
            rival = _nearest_of_sample(search.random, population, ant.assignment, rules.crowding)
        if _dominates(search.costs, population.costs[rival], m):
            copy(population.members[rival], ant.assignment)
            copy(population.costs[rival], search.costs)
            status.stale = 1
        search.ledger.work += rules.crowding_work


class CPACO(CompiledSolver):
    """A migrant joins the population, and so the next iteration's trail."""

    summary = "Crowding population-based ant colony (Angus 2007)"
    problem: FlowProblem
    kinds = ("mqap",)
    parameter_type = CPACOParameters
    run = staticmethod(_run)

    def initial_state(self) -> CrowdingColony:
        problem, chosen = self.problem, self.parameters
        n, count = problem.size, chosen.population
        crowding = min(chosen.crowding, count)
        population = Population(
            np.zeros((count, n), np.int32),
            np.full((count, problem.objectives), np.inf),
            np.zeros(count, np.int32),
            np.zeros(count, np.int32),
            np.arange(count, dtype=np.int32),
        )
        work = population_work(problem, count, crowding)
        return CrowdingColony(
            new_pareto_ant(problem, chosen, geometric=True),
            new_trail(n, n, chosen.tau0),
            population,
            Rules(chosen.ants, crowding, float(chosen.tau0), *work),
            scalars(drawn=0, turn=0, stale=1),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        members, held = self.state.population[:2]
        beaten = (costs <= held).all(axis=1) & (costs < held).any(axis=1)
        # The worst member is an empty place, or else the nearest that the migrant dominates.
        likeness = np.where(np.isinf(held[:, 0]), np.inf, (members == assignment).sum(axis=1))
        if replacement == "if-better" and not beaten.any():
            return False
        member = self.replaced(likeness + beaten * (len(assignment) + 1), -np.inf, replacement)
        members[member], held[member] = assignment, costs
        self.state.status.stale = 1
        return True
