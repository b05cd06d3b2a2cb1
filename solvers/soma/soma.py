"""The self-organising migrating algorithm, all-to-one, on permutations.

D. Davendra and I. Zelinka, Optimization of quadratic assignment problem using self organising
migrating algorithm. Equation numbers are that paper's.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.method.compiled import CompiledSolver, check_memory
from solvers.method.parameters import PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.native.arrays import Assignment, Floats, copy, differences, index_of_least
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, below, uniform
from solvers.native.repair import new_repair_scratch, repair
from solvers.native.routine import NO_ROUTINE, Routine, call
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.sets.pool import Pool, empty, fill_next, new_pool

_NO_LEADER = -1


@dataclass(frozen=True)
class SOMAParameters(PopulationParameters):
    population: int = parameter(200, "individuals", low=2)
    migrations: int = parameter(200, "migration loops before the population is drawn anew", low=1)
    path_length: float = parameter(3.0, "a journey's length; the leader is at 1", high=100)
    step: float = parameter(0.23, "the distance between two jumps of a journey", low=0.001)
    prt: float = parameter(0.1, "the chance that an entry moves during a journey", high=1)
    perturbation: str = parameter(
        "journey", "a PRT vector is drawn for each of these", choices=("journey", "jump")
    )
    final_only: bool = parameter(
        False, "apply local_search only after the last migration loop, to every individual"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.step > self.path_length:
            raise InputError("step is above path_length, so no individual would move; lower it")
        if self.final_only and self.local_search == "none":
            raise InputError("final_only needs a local search; add local_search=descent")


class Society(NamedTuple):
    pool: Pool
    start: Assignment  # of the journey under way
    direction: Assignment  # (leader − start)·PRTVector
    candidate: Assignment
    scratch: Assignment
    migrations: int
    finisher: Routine  # the local search of a further loop after the migrations, or NO_ROUTINE
    jumps: int  # in one journey
    step: float
    prt: float
    aims_each_jump: bool
    jump_work: int
    status: Scalars


def _jump_work(length: int, aims: bool) -> int:
    """The work of one jump and its repair."""
    return 25 + (5 if aims else 4) * length


@inline
def aim(
    random: Random, start: Assignment, leader: Assignment, prt: float, direction: Assignment
) -> None:
    """Draw a PRT vector (1), and keep the way to the leader where it is 1."""
    for j in range(len(start)):
        direction[j] = (leader[j] - start[j]) * (uniform(random) < prt)


@inline
def jump(random: Random, society: Society, t: float, size: int) -> None:
    """The candidate at distance t (2): rounded (3), brought within bounds (4) and repaired."""
    candidate, direction = society.candidate, society.direction
    copy(candidate, society.start)
    for first in range(0, len(candidate), size):
        moved = False
        for j in range(first, first + size):
            if direction[j]:
                value = int(np.floor(candidate[j] + direction[j] * t + 0.5))
                candidate[j] = value if 0 <= value < size else below(random, size)
                moved = True
        if moved:
            repair(random, candidate[first : first + size], society.scratch)


@inline
def _travel(search: Search, society: Society) -> None:
    """Make the traveller's next jump. It keeps the best position of its journey."""
    pool, status, candidate = society.pool, society.status, society.candidate
    traveller = pool.members[status.traveller]
    if status.jump == 0:
        copy(society.start, traveller)
    if status.jump == 0 or society.aims_each_jump:
        leader = pool.members[status.leader]
        aim(search.random, society.start, leader, society.prt, society.direction)
    status.jump += 1
    jump(search.random, society, status.jump * society.step, search.size)
    if differences(candidate, society.start):
        improve(search, candidate)
    cost = evaluate(search, candidate)
    if cost < pool.costs[status.traveller]:
        copy(traveller, candidate)
        pool.costs[status.traveller] = cost
    if status.jump == society.jumps:
        status.traveller, status.jump = status.traveller + 1, 0
    search.ledger.work += society.jump_work


@inline
def _finish(search: Search, society: Society) -> None:
    """Give the next individual its final local search."""
    pool, status = society.pool, society.status
    call(society.finisher, pool.members[status.traveller], search.costs)
    pool.costs[status.traveller] = evaluate(search, pool.members[status.traveller])
    status.traveller += 1


@kernel
def _run(search: Search, society: Society) -> None:
    pool, status = society.pool, society.status
    cycle = society.migrations + (society.finisher.code != 0)
    while has_budget(search.ledger):
        if fill_next(search, pool):
            search.ledger.work += society.jump_work
            continue
        finishing = society.finisher.code != 0 and status.loops % cycle == society.migrations
        if status.leader == _NO_LEADER:
            status.leader = index_of_least(pool.costs)
        if status.traveller == status.leader and not finishing:
            status.traveller, status.jump = status.traveller + 1, 0
        if status.traveller < len(pool.costs):
            if finishing:
                _finish(search, society)
            else:
                _travel(search, society)
            continue
        status.traveller, status.leader = 0, _NO_LEADER
        status.loops += 1
        if status.loops % cycle == 0:
            empty(pool)


class SOMA(CompiledSolver):
    """A migrant replaces an individual, and the leader is chosen again at once."""

    summary = "Self-organising migrating algorithm, all-to-one (Davendra and Zelinka)"
    kinds = ("qap", "q3ap")
    needs = ()
    parameter_type = SOMAParameters
    run = staticmethod(_run)

    def initial_state(self) -> Society:
        length, chosen = self.problem.length, self.parameters
        check_memory(chosen.population * (4 * length + 8), "lower population")
        finisher, aims_each_jump = NO_ROUTINE, chosen.perturbation == "jump"
        if chosen.final_only:
            finisher, self.search = self.search.improver, self.search._replace(improver=NO_ROUTINE)
        start, direction, candidate = np.zeros((3, length), np.int32)
        return Society(
            new_pool(chosen.population, length),
            start,
            direction,
            candidate,
            new_repair_scratch(self.problem.size),
            chosen.migrations,
            finisher,
            int(chosen.path_length / chosen.step + 1e-9),
            float(chosen.step),
            float(chosen.prt),
            aims_each_jump,
            _jump_work(length, aims_each_jump),
            scalars(loops=0, leader=_NO_LEADER, traveller=0, jump=0),
        )

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        pool, cost = self.state.pool, self.weighted(costs)
        place = self.replaced(pool.costs, cost, replacement)
        if place is not None:
            pool.members[place], pool.costs[place] = assignment, cost
            self.state.status.leader = _NO_LEADER
        return place is not None
