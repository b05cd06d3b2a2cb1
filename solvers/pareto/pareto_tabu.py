"""The default for mQAP: weighted-sum tabu search in turn with Pareto local search.

Tabu walks under random weights push the front forward. Pareto local search (Paquete, Chiarandini
and Stützle) fills it in, swap by swap. Once every member is explored, probes explore solutions a
few swaps away, which finds the points that no weighted sum favours and no member borders.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters, parameter
from solvers.method.protocol import Replacement, Solutions
from solvers.moves.dense.blend import Blend, new_blend, objective_terms, reweight
from solvers.moves.dense.pareto_neighbours import (
    EXPLORED,
    Neighbourhood,
    explore,
    new_neighbourhood,
    next_unexplored,
)
from solvers.moves.dense.swap_table import new_swap_table
from solvers.moves.dense.tabu_walk import Walk, new_walk, start, tabu_move
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import below, randomise, scramble, uniform
from solvers.native.search import Search, evaluate, has_budget
from solvers.native.weights import draw_weights, scale_weights
from solvers.problems.flow_problem import FlowProblem
from solvers.sets.pareto_set import ParetoSet

_OPENING_WALKS = 8  # an objective, before any exploring: a poor front is not worth filling in
_FIRST_MARGIN, _MARGIN_GROWTH = 2e-4, 1.1  # of each objective's range, at every thinning


@dataclass(frozen=True)
class ParetoTabuParameters(Parameters):
    walk_share: float = parameter(0.8, "share of the work spent on tabu walks", low=0.01, high=1)
    longest_walk: float = parameter(64.0, "walks make n to this many n moves", low=1, high=10_000)


class State(NamedTuple):
    walk: Walk
    blend: Blend
    near: Neighbourhood
    front: ParetoSet
    centre: Assignment
    ranges: Floats
    status: Scalars


@inline
def _range(front: ParetoSet, objective: int) -> float:
    """From the box around the whole front; 0 while it is empty."""
    return float(front.boxes[0, front.costs.shape[1] + objective] - front.boxes[0, objective])


@inline
def choose_weights(search: Search, state: State) -> None:
    """Random weights, scaled by the front's ranges. Now and then one objective stands alone."""
    weights, m, walks = search.weights, len(search.weights), state.status.walks
    draw_weights(search.random, weights)
    if walks < m or uniform(search.random) < 0.1:
        weights[walks % m] = 1e4
    for k in range(m):
        state.ranges[k] = _range(state.front, k)
    scale_weights(weights, state.ranges)


@inline
def good_member(search: Search, front: ParetoSet) -> int:
    """The best under the weights among 1 to 64 members drawn at random."""
    best, least = 0, np.inf
    for _ in range(1 << below(search.random, 7)):
        slot, weighted = below(search.random, front.tally.count), 0.0
        for k in range(len(search.weights)):
            weighted += search.weights[k] * front.costs[slot, k]
        if weighted < least:
            best, least = slot, weighted
    return int(best)


@inline
def _choose_start(search: Search, state: State) -> None:
    n, random = search.size, search.random
    if state.front.tally.count == 0:
        randomise(random, state.centre, n)
    else:
        copy(state.centre, state.front.assignments[good_member(search, state.front)])
        scramble(search.random, state.centre, int(uniform(random) ** 2 * n))


@inline
def begin_walk(search: Search, state: State) -> None:
    """From `centre`, under the search's weights."""
    n, random, status = search.size, search.random, state.status
    reweight(state.blend, state.walk.table, search.weights, search.ledger)
    start(state.walk, state.centre, search.ledger)
    status.usual_cost = evaluate(search, state.centre)
    status.walks += 1
    # The first walks are short, so that there is a whole front early.
    longest = min(status.longest_walk, 1.0 + status.walks / 4)
    status.moves_left = int(n * (1 + (longest - 1) * uniform(random) ** 3))


@inline
def walk_on(search: Search, state: State) -> None:
    """One move. Solutions better than the walk's recent average are offered to the front."""
    walk, status = state.walk, state.status
    tabu_move(walk, search.random, search.ledger)
    status.moves_left -= 1
    cost = walk.table.status.cost
    if cost < status.usual_cost:
        evaluate(search, walk.table.place)
    status.usual_cost += (cost - status.usual_cost) / 16


@inline
def _widen_margin(state: State) -> None:
    """Once the front is thinned, exploring must not fill the same gaps again and again."""
    front, status = state.front, state.status
    if front.tally.dropped > status.dropped:
        status.dropped = front.tally.dropped
        status.margin = max(_FIRST_MARGIN, status.margin * _MARGIN_GROWTH)
        for k in range(len(state.near.margin)):
            state.near.margin[k] = status.margin * _range(front, k)


@inline
def _choose_centre(search: Search, state: State) -> None:
    """An unexplored member; else the last walk's best; else a member a few swaps away."""
    front, status = state.front, state.status
    slot = next_unexplored(state.near, front)
    if slot >= 0:
        front.marks[slot] = EXPLORED
        copy(state.centre, front.assignments[slot])
    elif status.explored_walk < status.walks:
        status.explored_walk = status.walks
        copy(state.centre, state.walk.best)
    else:
        if status.probes % 16 == 0:  # staying with one member keeps the tables' way short
            status.probed = below(search.random, front.tally.count)
        status.probes += 1
        copy(state.centre, front.assignments[status.probed % front.tally.count])
        scramble(search.random, state.centre, 1 + below(search.random, 2))


@inline
def walk_is_due(status: Scalars, ledger: Scalars) -> bool:
    return bool(
        status.walks < status.opening or status.walk_work <= status.walk_share * ledger.work
    )


@inline
def fill_in(search: Search, state: State) -> None:
    """One step of Pareto local search."""
    _widen_margin(state)
    _choose_centre(search, state)
    explore(search, state.near, state.front, state.centre)


@kernel
def _run(search: Search, state: State) -> None:
    status, ledger = state.status, search.ledger
    while has_budget(ledger):
        before = ledger.work
        if status.moves_left > 0:
            walk_on(search, state)
        elif walk_is_due(status, ledger):
            choose_weights(search, state)
            _choose_start(search, state)
            begin_walk(search, state)
        else:
            fill_in(search, state)
            continue
        status.walk_work += ledger.work - before


class ParetoTabu(CompiledSolver):
    """Migrants join the island's front, from which walks and probes start."""

    summary = "Weighted-sum tabu search with Pareto local search"
    problem: FlowProblem
    kinds = ("mqap",)
    parameter_type: ClassVar[type[Parameters]] = ParetoTabuParameters
    run: ClassVar[Any] = staticmethod(_run)

    def initial_state(self) -> Any:
        problem, front, n = self.problem, self.context.found.state, self.problem.size
        assert isinstance(front, ParetoSet)
        blend, terms = new_blend(problem)
        self._tables = [new_swap_table(own) for own in objective_terms(blend, terms)]
        status = scalars(
            walk_share=float(self.parameters.walk_share),
            longest_walk=float(self.parameters.longest_walk),
            opening=_OPENING_WALKS * problem.objectives,
            walks=0,
            walk_work=0,
            moves_left=0,
            usual_cost=0.0,
            explored_walk=0,
            probes=0,
            probed=0,
            dropped=0,
            margin=0.0,
        )
        walk = new_walk(terms, 1 + n // 10, 2 + n)
        near = new_neighbourhood(self._tables)
        return State(
            walk, blend, near, front, np.zeros(n, np.int32), np.zeros(problem.objectives), status
        )

    def accept(self, migrants: Solutions, replacement: Replacement) -> NDArray[np.bool_]:
        found = self.context.found
        newest_own = found.admitted
        taken = found.offer(migrants) > 0
        if self.context.peers > 1:  # whoever found them explores them
            cast(ParetoSet, found.state).marks[: len(found)][found.serials > newest_own] = EXPLORED
        return taken

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        return bool(self.accept(Solutions(assignment[None], costs[None]), replacement)[0])

    def parts(self) -> dict[str, Any]:
        return {**super().parts(), "tables": tuple(self._tables)}
