"""Iterated tabu search for Q3AP, over swaps in p, swaps in q and joint swaps.

This project's own method. Each round perturbs the incumbent by random swaps and walks from there.
The perturbation grows while rounds fail, and a long run of failures restarts the search.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.errors import InputError
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement
from solvers.moves.q3ap.table import P, Q
from solvers.moves.q3ap.walk import Q3APWalk, continue_walk, new_q3ap_walk, start
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, below, distinct_pair, randomise, uniform
from solvers.native.search import Search, evaluate, has_budget
from solvers.problems import Q3AP


@dataclass(frozen=True)
class IteratedTabuParameters(Parameters):
    walk: float = parameter(50.0, "tabu moves in a round, in multiples of n", high=10**6)
    min_tenure: float = parameter(0.4, "least limit on a round's bans, in n moves", high=100)
    max_tenure: float = parameter(2.0, "greatest limit on a round's bans, in n moves", high=100)
    min_strength: float = parameter(0.2, "random swaps after a success, in multiples of n", high=10)
    max_strength: float = parameter(0.8, "random swaps before a restart, likewise", high=10)
    patience: int = parameter(30, "rounds in a row without improvement before a restart", low=1)

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("tenure", "strength"):
            if getattr(self, f"min_{name}") > getattr(self, f"max_{name}"):
                raise InputError(f"min_{name} is above max_{name}; set both")


class Rounds(NamedTuple):
    walk: Q3APWalk
    incumbent: Assignment  # the best since the last restart
    origin: Assignment  # of this round's walk
    status: Scalars


@inline
def _perturb(random: Random, assignment: Assignment, n: int, swaps: int) -> None:
    for _ in range(swaps):
        axis = below(random, 3)
        r, s = distinct_pair(random, n)
        if axis != Q:
            assignment[r], assignment[s] = assignment[s], assignment[r]
        if axis != P:
            assignment[n + r], assignment[n + s] = assignment[n + s], assignment[n + r]


@inline
def _begin_round(search: Search, rounds: Rounds) -> None:
    walk, incumbent, origin, status = rounds
    if status.incumbent_cost == np.inf or status.failures >= status.patience:
        randomise(search.random, origin, search.size)
        status.incumbent_cost, status.failures = np.inf, 0
    else:
        copy(origin, incumbent)
        swaps = status.weakest + status.growth * status.failures
        _perturb(search.random, origin, search.size, int(swaps))
    # Structured instances want long bans and random ones short, so each round draws its own limit.
    walk.rule.longest = int(status.shortest * status.tenure_ratio ** uniform(search.random))
    start(walk, origin, search.ledger)
    status.walking, status.recorded = 1, np.inf
    status.failures += 1  # until the round improves on the incumbent


@kernel
def _run(search: Search, rounds: Rounds) -> None:
    walk, incumbent, _, status = rounds
    while has_budget(search.ledger):
        if not status.walking:
            _begin_round(search, rounds)
        elif continue_walk(walk, search.random, search.ledger, status.length):
            status.walking = 0
        if walk.rule.best_cost < status.recorded:
            status.recorded = walk.rule.best_cost
            cost = evaluate(search, walk.best)
            if cost < status.incumbent_cost:
                status.failures = 0
            if cost <= status.incumbent_cost:
                status.incumbent_cost = cost
                copy(incumbent, walk.best)


class IteratedTabu(CompiledSolver):
    """A migrant becomes the incumbent, and a new round starts from it."""

    summary = "Iterated tabu search with adaptive perturbation and restarts"
    problem: Q3AP
    kinds = ("q3ap",)
    parameter_type = IteratedTabuParameters
    run = staticmethod(_run)

    def initial_state(self) -> Rounds:
        n, chosen = self.problem.size, self.parameters
        shortest, longest = (max(1.0, t * n) for t in (chosen.min_tenure, chosen.max_tenure))
        weakest, strongest = (max(2.0, s * n) for s in (chosen.min_strength, chosen.max_strength))
        status = scalars(
            length=max(1, int(chosen.walk * n)),
            shortest=float(shortest),
            tenure_ratio=longest / shortest,
            weakest=float(weakest),
            growth=(strongest - weakest) / max(chosen.patience - 1, 1),
            patience=chosen.patience,
            walking=0,
            failures=0,
            incumbent_cost=np.inf,
            recorded=np.inf,
        )
        incumbent, origin = np.zeros((2, 2 * n), np.int32)
        return Rounds(new_q3ap_walk(self.problem), incumbent, origin, status)

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        status, cost = self.state.status, self.weighted(costs)
        if self.replaced(np.array([status.incumbent_cost]), cost, replacement) is None:
            return False
        self.state.incumbent[:] = assignment
        status.walking, status.failures, status.incumbent_cost = 0, 0, cost
        return True
