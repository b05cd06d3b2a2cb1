"""A steady-state genetic algorithm in which every individual is improved by tabu search.

C. Fleurent and J. Ferland, Genetic hybrids for the quadratic assignment problem, 1994.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver, check_memory
from solvers.method.parameters import PopulationParameters, local_search_parameter, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy, differences, fill, index_of_greatest
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, below, distinct_pair
from solvers.native.repair import VACANT, new_repair_scratch, repair
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.sets.pool import Pool, empty, fill_next, new_pool


@dataclass(frozen=True)
class GeneticHybridParameters(PopulationParameters):
    local_search: str = local_search_parameter("tabu")
    population: int = parameter(100, "individuals", low=2)
    patience: int = parameter(
        1000, "children rejected in a row before the population is drawn anew", low=1
    )


class Breeder(NamedTuple):
    pool: Pool
    child: Assignment
    scratch: Assignment
    patience: int
    child_work: int
    status: Scalars


def _child_work(length: int, population: int) -> int:
    """The work of breeding a child and finding its place."""
    return 50 + 12 * length + 2 * population


@inline
def select(random: Random, costs: Floats) -> int:
    """The k-th worst of P members, with probability 2k/(P(P + 1)).

    That is the better of a random pair, if each member also forms one pair with itself.
    """
    first, second = distinct_pair(random, len(costs) + 1)
    if max(first, second) == len(costs):
        return int(min(first, second))
    return int(first if costs[first] <= costs[second] else second)


@inline
def cross(
    random: Random, mother: Assignment, father: Assignment, child: Assignment, scratch: Assignment
) -> None:
    """From left to right, take a random parent's location, or the other's if that one is in use.

    Facilities left over get the free locations at random. A location on which the parents agree
    is offered to no other facility, so it is always inherited.
    """
    in_use = scratch[0]
    fill(in_use, 0)
    for i in range(len(child)):
        first, second = (mother[i], father[i]) if below(random, 2) else (father[i], mother[i])
        location = second if in_use[first] else first
        child[i] = VACANT if in_use[location] else location
        in_use[location] = 1
    repair(random, child, scratch)


@inline
def admit(pool: Pool, child: Assignment, cost: float) -> bool:
    """Put a child in place of the worst member, if it is better and is not a member already."""
    worst = index_of_greatest(pool.costs)
    if cost >= pool.costs[worst]:
        return False
    for member in range(len(pool.costs)):
        if pool.costs[member] == cost and differences(pool.members[member], child) == 0:
            return False
    copy(pool.members[worst], child)
    pool.costs[worst] = cost
    return True


@inline
def _breed(search: Search, breeder: Breeder) -> None:
    pool, n = breeder.pool, search.size
    first = second = select(search.random, pool.costs)
    while second == first:
        second = select(search.random, pool.costs)
    for at in range(0, len(breeder.child), n):
        mother, father = pool.members[first][at : at + n], pool.members[second][at : at + n]
        cross(search.random, mother, father, breeder.child[at : at + n], breeder.scratch)


@kernel
def _run(search: Search, breeder: Breeder) -> None:
    pool, child, status = breeder.pool, breeder.child, breeder.status
    while has_budget(search.ledger):
        search.ledger.work += breeder.child_work
        if status.rejected == breeder.patience:
            empty(pool)
            status.rejected = 0
        if not fill_next(search, pool):
            _breed(search, breeder)
            improve(search, child)
            admitted = admit(pool, child, evaluate(search, child))
            status.rejected = 0 if admitted else status.rejected + 1


class GeneticHybrid(CompiledSolver):
    """A migrant replaces a member, and breeds like any other."""

    summary = "Genetic algorithm with tabu search (Fleurent and Ferland 1994)"
    kinds = ("qap", "q3ap")
    needs = ()
    parameter_type = GeneticHybridParameters
    run = staticmethod(_run)

    def initial_state(self) -> Breeder:
        length, chosen = self.problem.length, self.parameters
        check_memory(chosen.population * (4 * length + 8), "lower population")
        return Breeder(
            new_pool(chosen.population, length),
            np.zeros(length, np.int32),
            new_repair_scratch(self.problem.size),
            chosen.patience,
            _child_work(length, chosen.population),
            scalars(rejected=0),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        pool, cost = self.state.pool, self.weighted(costs)
        place = self.replaced(pool.costs, cost, replacement)
        if place is None:
            return False
        pool.members[place], pool.costs[place] = assignment, cost
        self.state.status.rejected = 0
        return True
