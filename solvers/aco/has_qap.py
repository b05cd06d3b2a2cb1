"""The hybrid ant system, whose ants modify solutions instead of building them.

L. Gambardella, É. Taillard and M. Dorigo, Ant colonies for the quadratic assignment problem, 1999.
A comparator in Davendra and Zelinka, who only cite it; this follows its commonly known rules.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.aco.colony import MOST_ANTS, trail_work
from solvers.aco.pheromone import (
    evaporate,
    lay,
    level_trail,
    new_trail,
    relative_reward,
    swap_partner,
)
from solvers.method.compiled import CompiledSolver, check_memory
from solvers.method.parameters import LOCAL_SEARCHES, PopulationParameters, parameter
from solvers.method.protocol import Replacement
from solvers.moves.dense.first_improvement import bind_scans
from solvers.native.arrays import Assignment, Floats, copy, index_of_least
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import below
from solvers.native.routine import Binding
from solvers.native.search import Search, evaluate, has_budget, improve
from solvers.problems import Problem
from solvers.problems.base import Offer
from solvers.sets.pool import Pool, empty, fill_next, new_pool

_SCANS = 2


@dataclass(frozen=True)
class HASQAPParameters(PopulationParameters):
    local_search: str = parameter(
        "scans",
        "applied to each new solution; scans is two first-improvement passes",
        choices=(*LOCAL_SEARCHES, "scans"),
    )
    ants: int = parameter(10, "solutions kept", low=1, high=MOST_ANTS)
    swaps: int | None = parameter(
        None, "R: pheromone-guided swaps in each permutation; n/3", low=1, high=10_000
    )
    q: float = parameter(0.9, "probability of taking the best swap, not drawing one", high=1)
    evaporation: float = parameter(0.1, "α1: share of the pheromone lost in an iteration", high=1)
    deposit: float = parameter(0.1, "α2: the best solution lays α2/cost", high=1e9)
    dilution: float = parameter(100.0, "Q: trails start at 1/(Q·best cost)", low=1e-9, high=1e9)
    patience: int | None = parameter(
        None, "S: iterations without a new best before diversifying; n/2", low=1
    )


class Rules(NamedTuple):
    swaps: int
    greed: float
    evaporation: float
    deposit: float
    tau0: float
    patience: int
    step_work: int
    update_work: int


class HybridColony(NamedTuple):
    ants: Pool
    trail: Floats  # in units of 1/status.reference, the best cost when it was last levelled
    best: Assignment
    trial: Assignment
    appeal: Floats
    rules: Rules
    status: Scalars


def swapping_work(problem: Problem, swaps: int) -> int:
    """The work of one ant's guided swaps."""
    return 40 + problem.permutations * swaps * (30 + 2 * problem.size)


@inline
def _swap_by_trail(search: Search, colony: HybridColony) -> None:
    n, random, rules = search.size, search.random, colony.rules
    for first in range(0, len(colony.trial), n):
        order, trail = colony.trial[first : first + n], colony.trail[first : first + n]
        for _ in range(rules.swaps):
            r = below(random, n)
            s = swap_partner(random, trail, order, r, rules.greed, colony.appeal)
            order[r], order[s] = order[s], order[r]


@inline
def _move_ant(search: Search, colony: HybridColony, ant: int) -> None:
    """While intensifying, an ant keeps the better of its old and new solutions."""
    ants, status = colony.ants, colony.status
    copy(colony.trial, ants.members[ant])
    _swap_by_trail(search, colony)
    improve(search, colony.trial)
    cost = evaluate(search, colony.trial)
    improved = cost < ants.costs[ant]
    status.improvers += improved
    if improved or not status.intensifying:
        copy(ants.members[ant], colony.trial)
        ants.costs[ant] = cost


@inline
def _note_best(colony: HybridColony, assignment: Assignment, cost: float) -> None:
    status = colony.status
    if cost < status.best_cost:
        copy(colony.best, assignment)
        status.best_cost, status.intensifying, status.no_hope = cost, 1, 0


@inline
def _note_best_ant(colony: HybridColony) -> None:
    leader = index_of_least(colony.ants.costs)
    _note_best(colony, colony.ants.members[leader], colony.ants.costs[leader])


@inline
def _diversify(colony: HybridColony) -> None:
    """Erase the trail, and every ant's solution but one, which becomes the best so far."""
    level_trail(colony.trail, colony.rules.tau0)
    empty(colony.ants)
    copy(colony.ants.members[0], colony.best)
    colony.ants.costs[0] = colony.status.best_cost
    colony.status.started = 0


@inline
def _end_iteration(colony: HybridColony, n: int) -> None:
    rules, status = colony.rules, colony.status
    if status.improvers == 0:
        status.intensifying = 0
    status.turn, status.improvers = 0, 0
    status.no_hope += 1
    _note_best_ant(colony)
    evaporate(colony.trail, rules.evaporation)
    added = rules.deposit * relative_reward(status.reference, status.best_cost)
    for first in range(0, len(colony.best), n):
        lay(colony.trail[first:], colony.best[first : first + n], 1.0, added)
    if status.no_hope >= rules.patience:
        _diversify(colony)


@kernel
def _run(search: Search, colony: HybridColony) -> None:
    status = colony.status
    while has_budget(search.ledger):
        if fill_next(search, colony.ants):
            continue
        if not status.started:
            _note_best_ant(colony)
            status.reference = status.best_cost
            status.started, status.intensifying, status.no_hope = 1, 1, 0
        _move_ant(search, colony, status.turn)
        search.ledger.work += colony.rules.step_work
        status.turn += 1
        if status.turn == len(colony.ants.costs):
            _end_iteration(colony, search.size)
            search.ledger.work += colony.rules.update_work


class HASQAP(CompiledSolver):
    """A migrant becomes an ant's solution, and lays the pheromone if it is the best so far."""

    summary = "Hybrid ant system (Gambardella, Taillard and Dorigo 1999)"
    kinds = ("qap", "q3ap")
    needs = (Offer.QUADRATIC_ROOM,)
    parameter_type = HASQAPParameters
    run = staticmethod(_run)

    def bind_improver(self) -> Binding | None:
        if self.parameters.local_search == "scans" and self.neighbourhood == "dense":
            return bind_scans(self.swap_terms(), _SCANS, self.context.random, self.context.ledger)
        return super().bind_improver()  # without the swap table, scans becomes descent

    def initial_state(self) -> HybridColony:
        problem, chosen = self.problem, self.parameters
        n, length = problem.size, problem.length
        check_memory(4 * chosen.ants * length, "use fewer ants")
        swaps = chosen.swaps or max(n // 3, 1)
        rules = Rules(
            swaps,
            float(chosen.q),
            float(chosen.evaporation),
            float(chosen.deposit),
            1 / chosen.dilution,
            chosen.patience or max(n // 2, 1),
            swapping_work(problem, swaps),
            sum(trail_work(problem)),
        )
        status = scalars(
            started=0,
            turn=0,
            improvers=0,
            intensifying=1,
            no_hope=0,
            best_cost=np.inf,
            reference=0.0,
        )
        best, trial = np.zeros((2, length), np.int32)
        ants, trail = new_pool(chosen.ants, length), new_trail(n, length, rules.tau0)
        return HybridColony(ants, trail, best, trial, np.zeros(n), rules, status)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        ants, cost = self.state.ants, self.weighted(costs)
        ant = self.replaced(ants.costs, cost, replacement)
        if ant is None:
            return False
        ants.members[ant], ants.costs[ant] = assignment, cost
        _note_best(self.state, assignment, cost)
        return True
