"""The default for a QAP without structure: one long ejection chain, its best finds polished.

Good solutions of such a problem share almost nothing, so it pays neither to breed them nor to
search near them, but to pass as many as can be. The chain does that. After each leg, a short tabu
walk on the exact costs starts from the best assignment that the leg came by.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solvers.local.trajectory import TrajectorySolver
from solvers.method.parameters import Parameters, parameter
from solvers.moves.dense.chain_terms import chain_terms
from solvers.moves.dense.ejection_chain import MAX_TENURE, MOST_STEPS, Chain, chain_steps, new_chain
from solvers.moves.dense.tabu_walk import Walk, new_walk, start, walk_stretch
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import randomise
from solvers.native.search import Search, evaluate, has_budget

_WALK_TENURES = 2, 14


@dataclass(frozen=True)
class EjectionParameters(Parameters):
    tenure: int = parameter(12, "longest ban, in steps", low=1, high=MAX_TENURE)
    leg: int = parameter(100, "steps between tabu walks, in multiples of n", low=1, high=10**6)


class State(NamedTuple):
    chain: Chain
    walk: Walk
    origin: Assignment  # the chain's `place`, where a migrant is put
    leg: int
    status: Scalars


@inline
def _begin_walk(search: Search, state: State, assignment: Assignment) -> None:
    start(state.walk, assignment, search.ledger)
    state.status.moves_left, state.status.steps_left = search.size, state.leg
    state.chain.status.best_cost = np.inf


@inline
def _walk_on(search: Search, state: State) -> None:
    """The walk ends after n moves without a gain."""
    walk, status, n = state.walk, state.status, search.size
    if walk_stretch(walk, search.random, search.ledger, status, n, 1 + n // 4):
        cost = evaluate(search, walk.best)
        status.best_cost = min(status.best_cost, cost)
        if not status.moves_left:
            if cost == status.last_cost:  # a whole leg has not led away
                randomise(search.random, state.origin, n)
            status.last_cost = cost


@kernel
def _run(search: Search, state: State) -> None:
    chain, status, ledger = state.chain, state.status, search.ledger
    while has_budget(ledger):
        if not status.started:
            if status.best_cost == np.inf:
                randomise(search.random, state.origin, search.size)
            status.started = 1
            _begin_walk(search, state, state.origin)
        elif status.steps_left and not status.moves_left:
            affordable = (ledger.evaluation_limit - ledger.evaluations - 1) // search.size + 1
            steps = max(0, min(status.steps_left, MOST_STEPS, affordable))
            chain_steps(chain, search.random, ledger, steps)
            status.steps_left -= steps
            continue
        elif not status.moves_left:
            _begin_walk(search, state, chain.best)
        _walk_on(search, state)


class EjectionChain(TrajectorySolver):
    """A migrant is polished, and the chain goes on from it."""

    summary = "A tabu ejection chain on rounded costs, for problems without structure"
    kinds = ("qap",)
    parameter_type = EjectionParameters
    run = staticmethod(_run)

    def initial_state(self) -> State:
        terms = self.shared("chain terms", lambda: chain_terms(*self.matrices()))
        chain = new_chain(terms, self.parameters.tenure)
        status = scalars(started=0, steps_left=0, moves_left=0, best_cost=np.inf, last_cost=np.inf)
        walk, leg = new_walk(self.swap_terms(), *_WALK_TENURES), self.parameters.leg
        return State(chain, walk, chain.place, leg * self.problem.size, status)
