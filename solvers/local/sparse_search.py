"""Annealing by sparse swaps, in ever longer cycles, each from the best solution so far."""

from typing import NamedTuple

import numpy as np

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement
from solvers.method.stepped import STEP_WORK, evaluate_now, load_kernel
from solvers.moves.sparse.network import network_of
from solvers.moves.sparse.swaps import Swaps, begin_cooling, cool, new_swaps
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, scalars
from solvers.native.random import numpy_generator
from solvers.native.search import Search, has_budget
from solvers.problems.base import Offer, turn

_FIRST_SWEEPS, _MOST_SWEEPS, _GROWTH = 16, 1_000_000, 1.5
_HEATS = (0.15, 0.6, 0.3, 1.2)  # in turn, since the best depends on the problem


class SparseState(NamedTuple):
    swaps: Swaps
    best: Assignment  # its own, or a migrant
    status: Scalars


class SparseMethod(CompiledSolver):
    """What methods on sparse swaps share: a best solution, to which each cycle may return.

    A migrant becomes the best solution. Before the first step, it takes a random start's place.
    """

    kinds = ("qap",)
    needs = (Offer.GRAPH,)
    neighbourhood = "sparse"

    def sparse_state(self, **fields: float) -> SparseState:
        swaps, ledger = new_swaps(self.problem), self.context.ledger
        load_kernel(evaluate_now, self.search, swaps.place)
        load_kernel(begin_cooling, swaps, 0.0, 0, ledger)
        load_kernel(cool, swaps, self.context.random, ledger)
        status = scalars(cycles=0, best_cost=np.inf, **fields)
        return SparseState(swaps, swaps.place[: self.problem.size].copy(), status)

    def _turn(self, assignment: Assignment) -> Assignment:
        return turn(assignment, network_of(self.problem).turned)

    def record(self, state: SparseState) -> float:
        """Evaluate the current solution."""
        current = state.swaps.place[: self.problem.size]
        cost = float(evaluate_now(self.search, self._turn(current)))
        if cost <= state.status.best_cost:
            state.best[:], state.status.best_cost = current, cost
        return cost

    def return_to_best(self, state: SparseState) -> None:
        """Or start at random, if there is none."""
        place, size = state.swaps.place, self.problem.size
        if state.status.best_cost == np.inf:
            place[:size] = numpy_generator(self.context.random).permutation(size)
            self.record(state)
        place[:size], state.swaps.holder[state.best] = state.best, np.arange(size)
        self.context.ledger.work += STEP_WORK + 5 * size

    def cooled(self, state: SparseState) -> bool:
        """Go on with the swaps. Returns whether they have ended."""
        done = bool(cool(state.swaps, self.context.random, self.context.ledger))
        if done or state.swaps.status.cost < state.status.best_cost:
            self.record(state)
        return done

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        state, cost = self.state.common, self.weighted(costs)
        if self.replaced(np.array([state.status.best_cost]), cost, replacement) is None:
            return False
        state.best[:], state.status.best_cost = self._turn(assignment), cost
        return True


class State(NamedTuple):
    common: SparseState


class SparseSearch(SparseMethod):
    summary = "Annealing by swaps that bring a facility beside a partner, for sparse flows"
    parameter_type = Parameters

    def initial_state(self) -> State:
        return State(self.sparse_state(cooling=0, sweeps=float(_FIRST_SWEEPS)))

    def run(self, search: Search, state: State) -> None:
        swaps, _, status = state.common
        while has_budget(search.ledger):
            if not status.cooling:
                self.return_to_best(state.common)
                heat = _HEATS[status.cycles % len(_HEATS)]
                begin_cooling(swaps, heat, int(status.sweeps), search.ledger)
                status.cycles += 1
                status.sweeps = min(status.sweeps * _GROWTH, _MOST_SWEEPS)
            status.cooling = not self.cooled(state.common)
