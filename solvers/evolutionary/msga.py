"""The multi-start genetic algorithm.

A comparator in H. Liu and A. Abraham, An hybrid fuzzy variable neighborhood particle swarm
optimization algorithm for solving quadratic assignment problems, 2007. The paper gives the size of
the population and two probabilities; the operators are the customary ones for permutations.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver, check_memory
from solvers.method.parameters import PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy, fill, index_of_least
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, below, distinct_pair, randomise, uniform
from solvers.native.search import Search, evaluate, has_budget, improve


@dataclass(frozen=True)
class MSGAParameters(PopulationParameters):
    population: int = parameter(10, "chromosomes in a generation", low=2, high=100_000)
    crossover: float = parameter(0.8, "probability that a child has two parents", high=1)
    mutation: float = parameter(0.07, "probability that a gene is swapped with another", high=1)
    patience: int = parameter(100, "generations without a new best before a restart", low=1)


class Rules(NamedTuple):
    crossover: float
    mutation: float
    patience: int
    step_work: int


class Population(NamedTuple):
    members: Assignment
    costs: Floats  # infinite for a member that is yet to be drawn
    children: Assignment
    child_costs: Floats
    holders: Assignment  # by location: its facility in the child being crossed
    rules: Rules
    status: Scalars


def breeding_work(length: int) -> int:
    """The work of making one child of this many genes."""
    return 75 + 5 * length // 2


@inline
def tournament(random: Random, costs: Floats) -> int:
    """The better of two different members."""
    first, second = distinct_pair(random, len(costs))
    return int(first if costs[first] <= costs[second] else second)


@inline
def cross(child: Assignment, donor: Assignment, start: int, end: int, holders: Assignment) -> None:
    """Partially mapped crossover: swap the donor's genes start..end-1 into place in `child`."""
    for facility in range(len(child)):
        holders[child[facility]] = facility
    for facility in range(start, end):
        holder, displaced = holders[donor[facility]], child[facility]
        child[holder], holders[displaced] = displaced, holder
        child[facility] = donor[facility]


@inline
def mutate(random: Random, genes: Assignment, probability: float) -> None:
    """Swap each gene, with this probability, with another."""
    n = len(genes)
    for gene in range(n):
        if uniform(random) < probability:
            other = (gene + 1 + below(random, n - 1)) % n
            genes[gene], genes[other] = genes[other], genes[gene]


@inline
def _breed(random: Random, population: Population, child: Assignment) -> None:
    n, rules = len(population.holders), population.rules
    copy(child, population.members[tournament(random, population.costs)])
    donor = population.members[tournament(random, population.costs)]
    crossed = uniform(random) < rules.crossover
    for first in range(0, len(child), n):
        part = child[first : first + n]
        if crossed:
            one, other = distinct_pair(random, n + 1)
            cross(part, donor[first:], min(one, other), max(one, other), population.holders)
        mutate(random, part, rules.mutation)


@inline
def _end_generation(population: Population) -> None:
    """The children replace all but the best member, unless it is time to start again."""
    members, costs, status = population.members, population.costs, population.status
    best = index_of_least(costs)
    copy(members[0], members[best])
    costs[0] = costs[best]
    for child in range(len(population.children)):
        copy(members[child + 1], population.children[child])
        costs[child + 1] = population.child_costs[child]
    least = costs[index_of_least(costs)]
    status.no_hope = 0 if least < status.best_cost else status.no_hope + 1
    status.born, status.best_cost = 0, least
    if status.no_hope >= population.rules.patience:
        fill(costs, np.inf)
        status.drawn, status.no_hope, status.best_cost = 0, 0, np.inf


@kernel
def _run(search: Search, population: Population) -> None:
    status, count = population.status, len(population.costs)
    while has_budget(search.ledger):
        while status.drawn < count and population.costs[status.drawn] < np.inf:
            status.drawn += 1
        if status.drawn < count:
            newcomer, cost = population.members[status.drawn], population.costs[status.drawn :]
            randomise(search.random, newcomer, search.size)
        else:
            newcomer, cost = population.children[status.born], population.child_costs[status.born :]
            _breed(search.random, population, newcomer)
            status.born += 1
        improve(search, newcomer)
        cost[0] = evaluate(search, newcomer)
        search.ledger.work += population.rules.step_work
        if status.born == len(population.children):
            _end_generation(population)


class MSGA(CompiledSolver):
    """A migrant becomes a member of the generation that is breeding."""

    summary = "Multi-start genetic algorithm (Liu and Abraham 2007)"
    kinds = ("qap", "q3ap")
    needs = ()
    parameter_type = MSGAParameters
    run = staticmethod(_run)

    def initial_state(self) -> Population:
        chosen, length = self.parameters, self.problem.length
        count = chosen.population
        check_memory(8 * count * length, "use a smaller population")
        probabilities = float(chosen.crossover), float(chosen.mutation)
        return Population(
            np.zeros((count, length), np.int32),
            np.full(count, np.inf),
            np.zeros((count - 1, length), np.int32),
            np.zeros(count - 1),
            np.zeros(self.problem.size, np.int32),
            Rules(*probabilities, chosen.patience, breeding_work(length)),
            scalars(drawn=0, born=0, no_hope=0, best_cost=np.inf),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        population, cost = self.state, self.weighted(costs)
        member = self.replaced(population.costs, cost, replacement)
        if member is None:
            return False
        population.members[member], population.costs[member] = assignment, cost
        return True
