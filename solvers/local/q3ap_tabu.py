"""Tabu search for Q3AP.

I. Ait Abderrahim and L. Loukil, Hybrid PSO-TS approach for solving the quadratic three-dimensional
assignment problem, EasyChair preprint, 2020: Algorithm 2.

The paper does not define its neighbourhood. Its tabu list of (n(n−1))²/16 moves is a quarter of the
(n(n−1)/2)² double swaps, each a swap in p together with a swap in q, so those are taken as meant.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement
from solvers.moves.q3ap.double_swaps import (
    DoubleSwaps,
    clear_list,
    new_double_swaps,
    scan_double_swaps,
)
from solvers.moves.q3ap.walk import Q3APWalk, continue_walk, new_q3ap_walk, start
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, kernel, scalars, subroutine
from solvers.native.random import randomise
from solvers.native.search import Search, evaluate, has_budget
from solvers.problems import Q3AP

MAX_ITERATIONS = 10**7
_LARGEST_FOR_DOUBLE_SWAPS = 32  # an iteration costs O(n⁴)


@dataclass(frozen=True)
class ListParameters(Parameters):
    """What every user of Algorithm 2 takes."""

    neighbourhood: str = parameter(
        "auto",
        "double: a swap in p with a swap in q; single: one swap in p, in q or in both; "
        f"auto: double up to n = {_LARGEST_FOR_DOUBLE_SWAPS}",
        choices=("auto", "double", "single"),
    )
    list_size: int | None = parameter(None, "double swaps on the tabu list; (n(n-1))²/16", low=1)


@dataclass(frozen=True)
class Q3APTabuParameters(ListParameters):
    iterations: int = parameter(3000, "iterations before a restart", low=1, high=MAX_ITERATIONS)


class TabuSearch(NamedTuple):
    """One run of Algorithm 2, which can pause. Its result is `walk.best`."""

    walk: Q3APWalk
    double_swaps: DoubleSwaps
    status: Scalars


def new_tabu_search(problem: Q3AP, chosen: Any, iterations: int) -> TabuSearch:
    n, walk = problem.size, new_q3ap_walk(problem)
    small = n <= _LARGEST_FOR_DOUBLE_SWAPS
    double = chosen.neighbourhood == "double" or (chosen.neighbourhood == "auto" and small)
    list_size = min(chosen.list_size or (n * (n - 1)) ** 2 // 16, iterations) if double else 0
    status = scalars(double=int(double), iterations=iterations, running=0, cost=np.inf)
    return TabuSearch(walk, new_double_swaps(walk, list_size), status)


@inline
def begin(search: Search, tabu: TabuSearch, assignment: Assignment) -> None:
    """Evaluate the initial solution and empty the tabu list."""
    tabu.status.cost, tabu.status.running = evaluate(search, assignment), 1
    start(tabu.walk, assignment, search.ledger)
    clear_list(tabu.double_swaps)


@subroutine
def resume(search: Search, tabu: TabuSearch) -> None:
    """Search until the budget or the iterations are used up; the latter clears `running`."""
    walk, status, ledger = tabu.walk, tabu.status, search.ledger
    while status.running and has_budget(ledger):
        best_before = walk.rule.best_cost
        if status.double:
            scan_double_swaps(walk, tabu.double_swaps, ledger)
        else:
            continue_walk(walk, search.random, ledger, status.iterations)
        if walk.rule.best_cost < best_before:
            status.cost = evaluate(search, walk.best)
        status.running = walk.rule.now <= status.iterations


class Restarts(NamedTuple):
    tabu: TabuSearch
    origin: Assignment
    status: Scalars


@kernel
def _run(search: Search, restarts: Restarts) -> None:
    tabu, origin, status = restarts
    while has_budget(search.ledger):
        if not tabu.status.running:
            if not status.migrant:
                randomise(search.random, origin, search.size)
            status.migrant = 0
            begin(search, tabu, origin)
        resume(search, tabu)


class Q3APTabu(CompiledSolver):
    """A migrant starts a new run. It is compared with the best solution of the current one."""

    summary = "Tabu search for Q3AP (Ait Abderrahim and Loukil 2020)"
    problem: Q3AP
    kinds = ("q3ap",)
    parameter_type = Q3APTabuParameters
    run = staticmethod(_run)

    def initial_state(self) -> Restarts:
        tabu = new_tabu_search(self.problem, self.parameters, self.parameters.iterations)
        return Restarts(tabu, np.zeros(self.problem.length, np.int32), scalars(migrant=0))

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        run, cost = self.state.tabu.status, self.weighted(costs)
        if self.replaced(np.array([run.cost]), cost, replacement) is None:
            return False
        self.state.origin[:] = assignment
        run.running, run.cost, self.state.status.migrant = 0, cost, 1
        return True
