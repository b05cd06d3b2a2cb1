"""For facilities and locations that come in equal blocks, as in the tai*e instances.

A swap that breaks up a block costs too much for swap search ever to rearrange the blocks. So they
are contracted. Each block of facilities is fitted into each block of locations, which gives the
linear term of a small QAP over whole blocks. That is annealed, expanded, and finished by the tabu
walk. Each cycle fits again and anneals for longer. Without blocks, each facility is its own.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement
from solvers.method.stepped import STEP_WORK, evaluate_now, load_kernel
from solvers.moves.dense.swap_terms import folded
from solvers.moves.dense.tabu_walk import Walk, affordable_moves, new_walk, start, tabu_moves
from solvers.multilevel.block_swaps import Terms, anneal, begin, new_terms
from solvers.multilevel.blocks import Side, find_blocks
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, kernel, scalars
from solvers.native.random import Random, numpy_generator
from solvers.native.search import UNLIMITED, Search, has_budget
from solvers.problems.validation import frozen

FIT, ANNEAL, WALK = range(3)
_FIT_HEAT, _FIT_SWEEPS = 0.3, 20
_HEATS = (0.8, 0.5, 1.1)
_FIRST_SWEEPS, _MOST_SWEEPS = 15, 5000  # they grow with the square of the cycles
_MOST_HURRY = 5
_WALK_GAIN = 0.001  # about the most that a walk takes off an arrangement's cost
_WALK_MOVES = 2  # times n


class Parts(NamedTuple):
    """The symmetric problem, and its blocks."""

    flow: Floats
    distance: Floats
    linear: Floats
    facilities: Assignment
    locations: Assignment
    kinds: Assignment  # block, member


class State(NamedTuple):
    parts: Parts
    blocks: Terms
    inside: Terms
    fits: NDArray[np.uint8]  # block of facilities, block of locations, member: where it goes
    walk: Walk
    origin: Assignment  # of the next walk
    status: Scalars


@kernel
def _fit(state: State, g: int, random: Random, ledger: Scalars) -> None:
    """Anneal one block of facilities inside each block of locations that can take it."""
    parts, inside, blocks = state.parts, state.inside, state.blocks
    who, size = parts.facilities[g], parts.facilities.shape[1]
    for i in range(size - 1, -1, -1):
        same = i + 1 < size and parts.kinds[g, i] == parts.kinds[g, i + 1]
        inside.alike_end[i] = inside.alike_end[i + 1] if same else i + 1
    limits = ledger.work_limit, ledger.evaluation_limit
    ledger.work_limit, ledger.evaluation_limit = UNLIMITED, UNLIMITED
    for target in range(len(parts.locations)):
        if blocks.alike_end[target] != blocks.alike_end[g]:
            continue
        where = parts.locations[target]
        for i in range(size):
            for j in range(size):
                inside.flows[i, j] = parts.flow[who[i], who[j]]
                inside.distances[i, j] = parts.distance[where[i], where[j]]
                inside.linear[i, j] = parts.linear[who[i], where[j]]
        begin(inside, _FIT_HEAT, _FIT_SWEEPS if size > 1 else 1, random, ledger)
        anneal(inside, random, ledger)
        if inside.status.cost < blocks.linear[g, target]:
            blocks.linear[g, target] = inside.status.cost
            copy(state.fits[g, target], inside.place)
    ledger.work_limit, ledger.evaluation_limit = limits


@kernel
def _walk(state: State, random: Random, ledger: Scalars) -> bool:
    """Walk from `origin`. Returns whether the walk has ended."""
    walk, status = state.walk, state.status
    if status.moves_left < 0:
        start(walk, state.origin, ledger)
        status.moves_left = _WALK_MOVES * len(state.origin)
    moves = max(0, min(affordable_moves(walk.table, ledger), status.moves_left))
    tabu_moves(walk, random, ledger, moves)
    status.moves_left -= moves
    return bool(status.moves_left == 0)


def _contracted(matrix: Floats, side: Side, kinds: int, mean: bool) -> Floats:
    """Block, then block by pair of kinds: the sum or the mean of the entries between them."""
    count, items = len(side.members), side.members.ravel()
    parts = np.arange(count).repeat(side.members.shape[1]) * kinds + side.kinds[items]
    pairs = (parts[:, None] * count * kinds + parts).ravel()
    sums: NDArray = np.bincount(pairs, matrix[np.ix_(items, items)].ravel(), (count * kinds) ** 2)
    if mean:
        sums /= np.maximum(np.bincount(pairs, minlength=len(sums)), 1)
    terms = sums.reshape(count, kinds, count, kinds).transpose(0, 2, 1, 3).copy()
    terms[np.arange(count), np.arange(count)] = 0
    return terms.reshape(count, -1)


class BlockAnnealing(CompiledSolver):
    """A migrant is walked from, unless it is likely to come from a peer, which has done that."""

    summary = "Annealing of whole blocks, for facilities and locations in equal clusters"
    kinds = ("qap",)
    parameter_type = Parameters

    def initial_state(self) -> State:
        n = self.problem.size
        flows, distances, linear = folded(*self.matrices())
        flow, distance = (np.sum(terms, axis=0) for terms in (flows, distances))
        # In units that single precision can hold.
        units = [np.abs(matrix).max() or 1.0 for matrix in (flow, distance)]
        flow, distance = flow / units[0], distance / units[1]
        linear = 2 * len(flows) * linear / units[0] / units[1]
        singly = Side(np.arange(n)[:, None], np.zeros(n, np.intp))
        who, where = find_blocks(flow, distance) or (singly, singly)
        (count, size), kinds = who.members.shape, 1 + int(who.kinds.any())
        blocks = new_terms(count, kinds**2)
        blocks.flows[:, : count * kinds**2] = _contracted(flow, who, kinds, mean=False)
        blocks.distances[:, : count * kinds**2] = _contracted(distance, where, kinds, mean=True)
        blocks.alike_end[:], blocks.linear[:] = (
            np.searchsorted(who.shapes, who.shapes, "right"),
            np.inf,
        )
        members = (
            frozen(a.astype(np.int32)) for a in (who.members, where.members, who.kinds[who.members])
        )
        state = State(
            Parts(frozen(flow), frozen(distance), frozen(linear), *members),
            blocks,
            new_terms(size, 1),
            np.tile(np.arange(size, dtype=np.uint8), (count, count, 1)),
            new_walk(self.swap_terms(), 1 + n // 20, 4 + n // 4),
            np.arange(n, dtype=np.int32),
            scalars(
                stage=FIT,
                block=0,
                cycles=0,
                moves_left=-1,
                best_blocks=np.inf,
                best_cost=np.inf,
            ),
        )
        random, ledger = self.context.random, self.context.ledger
        load_kernel(evaluate_now, self.search, state.origin)
        load_kernel(_fit, state, 0, random, ledger)
        load_kernel(begin, blocks, 0.0, 0, random, ledger)
        load_kernel(anneal, blocks, random, ledger)
        load_kernel(_walk, state, random, ledger)
        return state

    def run(self, search: Search, state: State) -> None:
        blocks, status, random, ledger = state.blocks, state.status, search.random, search.ledger
        while has_budget(ledger):
            ledger.work += STEP_WORK
            if status.best_cost == np.inf:
                self._record(numpy_generator(random).permutation(search.size).astype(np.int32))
            elif status.stage == WALK:
                if _walk(state, random, ledger):
                    status.stage, status.block = FIT, 0
                self._record(state.walk.best)
            elif status.stage == FIT:
                _fit(state, int(status.block), random, ledger)
                status.block += 1
                if status.block == len(blocks.place):
                    self._begin_annealing()
            elif anneal(blocks, random, ledger):
                self._end_annealing()

    def _begin_annealing(self) -> None:
        status, heat = self.state.status, _HEATS[self.state.status.cycles % len(_HEATS)]
        hurry = min(
            self.context.peers, _MOST_HURRY
        )  # between them, many islands try enough short ones
        sweeps = min(_FIRST_SWEEPS * (int(status.cycles) * hurry + 1) ** 2, _MOST_SWEEPS)
        begin(self.state.blocks, heat, sweeps, self.context.random, self.context.ledger)
        status.stage, status.cycles = ANNEAL, status.cycles + 1

    def _end_annealing(self) -> None:
        """A walk costs more than a cycle, so only the best arrangements get one."""
        state, status, place = self.state, self.state.status, self.state.blocks.place
        inside = state.fits[np.arange(len(place)), place]
        state.origin[state.parts.facilities] = state.parts.locations[place[:, None], inside]
        cost = self._record(state.origin)
        status.stage, status.block = WALK if cost <= status.best_blocks else FIT, 0
        status.best_blocks, status.moves_left = min(status.best_blocks, cost), -1

    def _record(self, assignment: Assignment) -> float:
        cost = float(evaluate_now(self.search, assignment))
        self.state.status.best_cost = min(self.state.status.best_cost, cost)
        return cost

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        status, cost = self.state.status, self.weighted(costs)
        if self.replaced(np.array([status.best_cost]), cost, replacement) is None:
            return False
        status.best_blocks = min(status.best_blocks, cost + _WALK_GAIN * abs(cost))
        if status.cycles and self.context.peers > 1:
            return False
        self.state.origin[:] = assignment
        status.stage, status.moves_left, status.best_cost = WALK, -1, cost
        return True
