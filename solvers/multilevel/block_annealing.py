"""For facilities and locations that come in equal blocks, as in the tai*e instances.

A swap that breaks up a block costs too much for swap search ever to rearrange the blocks. So they
are contracted. Each block of facilities is fitted into each block of locations, which gives the
linear term of a small QAP over whole blocks. That is annealed, for longer in each cycle. A share of
the work goes on fitting again, first the pairs that the best arrangement uses; another share goes
on a tabu walk from the best solution. Without blocks, each facility is its own.

Islands divide the fitting, and anneal apart. Only the first walks.
"""

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from solvers.method.centre import Note
from solvers.method.compiled import CompiledSolver
from solvers.method.parameters import Parameters
from solvers.method.protocol import Replacement
from solvers.method.stepped import STEP_WORK, evaluate_now, load_kernel
from solvers.moves.dense.swap_terms import folded
from solvers.moves.dense.tabu_walk import Walk, affordable_moves, new_walk, start, tabu_moves
from solvers.multilevel.block_swaps import Terms, anneal, begin, new_terms
from solvers.multilevel.fits import FitCentre
from solvers.native.arrays import Assignment, Floats, copy
from solvers.native.compilation import Scalars, inline, kernel, scalars
from solvers.native.random import Random, numpy_generator
from solvers.native.search import UNLIMITED, Search, has_budget
from solvers.problems import QAP, Problem
from solvers.problems.blocks import Side, find_blocks
from solvers.problems.features import has_zero_diagonal
from solvers.problems.validation import frozen

_FIT_HEAT, _FIT_SWEEPS = 0.3, 20
_ROUNDING = 1e-6  # of a fit's cost, in single precision
_HEATS = (0.8, 0.5, 1.1)
_FIRST_SWEEPS, _MOST_SWEEPS = 15, 5000  # they grow with the square of the cycles
_FIT_SHARE = 0.25  # of the annealing's work
_FIRST_ROUNDS, _ROUNDS = 2, 64  # of fitting the best arrangement: at once; and by all islands
_WALK_SPACING = 4  # times n³ of all islands' work; a walk takes about one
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
    untold: NDArray[np.bool_]  # by pair of blocks: fitted better, unknown to the other islands
    lead: Assignment  # the best arrangement of blocks
    walk: Walk
    origin: Assignment  # of the next walk: the best solution
    status: Scalars


@kernel
def _fit(state: State, first: int, end: int, only_lead: bool, search: Search) -> bool:
    """Fit these blocks of facilities. Returns whether a pair of the lead fits better."""
    gained = False
    for g in range(first, end):
        gained |= _fit_block(state, g, only_lead, search.random, search.ledger)
    return gained


@inline
def _fit_block(state: State, g: int, only_lead: bool, random: Random, ledger: Scalars) -> bool:
    """Anneal it inside each block of locations that can take it."""
    parts, inside, blocks = state.parts, state.inside, state.blocks
    who, size = parts.facilities[g], parts.facilities.shape[1]
    for i in range(size - 1, -1, -1):
        same = i + 1 < size and parts.kinds[g, i] == parts.kinds[g, i + 1]
        inside.alike_end[i] = inside.alike_end[i + 1] if same else i + 1
    limits, before = (ledger.work_limit, ledger.evaluation_limit), blocks.linear[g, state.lead[g]]
    ledger.work_limit, ledger.evaluation_limit = UNLIMITED, UNLIMITED
    for target in range(len(parts.locations)):
        if blocks.alike_end[target] != blocks.alike_end[g] or (
            only_lead and target != state.lead[g]
        ):
            continue
        where = parts.locations[target]
        for i in range(size):
            for j in range(size):
                inside.flows[i, j] = parts.flow[who[i], who[j]]
                inside.distances[i, j] = parts.distance[where[i], where[j]]
                inside.linear[i, j] = parts.linear[who[i], where[j]]
        begin(inside, _FIT_HEAT, _FIT_SWEEPS if size > 1 else 1, random, ledger)
        anneal(inside, random, ledger)
        cost = inside.status.cost
        if cost + _ROUNDING * abs(cost) < blocks.linear[g, target]:
            blocks.linear[g, target], state.untold[g, target] = cost, True
            copy(state.fits[g, target], inside.place)
    ledger.work_limit, ledger.evaluation_limit = limits
    return bool(blocks.linear[g, state.lead[g]] < before)


@kernel
def _walk(state: State, random: Random, ledger: Scalars) -> None:
    """Go on with a walk, or begin one from `origin` if `moves_left` is negative."""
    walk, status = state.walk, state.status
    if status.moves_left < 0:
        start(walk, state.origin, ledger)
        status.moves_left = _WALK_MOVES * len(state.origin)
    moves = max(0, min(affordable_moves(walk.table, ledger), status.moves_left))
    tabu_moves(walk, random, ledger, moves)
    status.moves_left -= moves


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


def _divided(problem: Problem, *matrices: Floats) -> tuple[Parts, Floats, Floats, NDArray[np.intp]]:
    """The parts; the flows and the distances between blocks; and where each block's like end."""
    flows, distances, linear = folded(*matrices)
    flow, distance = (np.sum(terms, axis=0) for terms in (flows, distances))
    # In units that single precision can hold.
    units = [np.abs(matrix).max() or 1.0 for matrix in (flow, distance)]
    flow, distance = flow / units[0], distance / units[1]
    linear = 2 * len(flows) * linear / units[0] / units[1]
    singly = Side(np.arange(len(flow))[:, None], np.zeros(len(flow), np.intp))
    # With one objective and no diagonals to fold away, these are the problem's own blocks.
    same = problem.objectives == 1 and all(map(has_zero_diagonal, matrices[:2]))
    found = cast(QAP, problem).blocks if same else find_blocks(flow, distance)
    who, where = found or (singly, singly)
    members = (
        part.astype(np.int32) for part in (who.members, where.members, who.kinds[who.members])
    )
    kinds = 1 + int(who.kinds.any())
    return (
        Parts(*map(frozen, (flow, distance, linear, *members))),
        _contracted(flow, who, kinds, mean=False),
        _contracted(distance, where, kinds, mean=True),
        np.searchsorted(who.shapes, who.shapes, "right"),
    )


class BlockAnnealing(CompiledSolver):
    """A migrant becomes the best solution, and its arrangement of blocks the lead."""

    summary = "Annealing of whole blocks, for facilities and locations in equal clusters"
    kinds = ("qap",)
    parameter_type = Parameters
    centre = FitCentre
    state_version = 2

    def initial_state(self) -> State:
        n = self.problem.size
        divided = self.shared("blocks", lambda: _divided(self.problem, *self.matrices()))
        parts, flows, distances, ends = divided
        count, size = parts.facilities.shape
        blocks = new_terms(count, flows.shape[1] // count)
        blocks.flows[:, : flows.shape[1]], blocks.distances[:, : flows.shape[1]] = flows, distances
        blocks.alike_end[:], blocks.linear[:] = ends, np.inf
        state = State(
            parts,
            blocks,
            new_terms(size, 1),
            np.tile(np.arange(size, dtype=np.uint8), (count, count, 1)),
            np.zeros((count, count), bool),
            np.arange(count, dtype=np.int32),
            new_walk(self.swap_terms(), 1 + n // 20, 4 + n // 4),
            np.arange(n, dtype=np.int32),
            scalars(
                block=count * self.context.rank // self.context.peers,
                cycles=0,
                annealing=0,
                fit_credit=0,
                rounds=_ROUNDS,
                unwalked=0,
                walked_at=0,
                moves_left=0,
                lead_cost=np.inf,
                best_cost=np.inf,
            ),
        )
        random, ledger = self.context.random, self.context.ledger
        load_kernel(evaluate_now, self.search, state.origin)
        load_kernel(_fit, state, 0, 0, False, self.search)
        load_kernel(begin, blocks, 0.0, 0, random, ledger)
        load_kernel(anneal, blocks, random, ledger)
        load_kernel(_walk, state, random, ledger)
        return state

    def run(self, search: Search, state: State) -> None:
        blocks, status, random, ledger = state.blocks, state.status, search.random, search.ledger
        peers = self.context.peers if self.context.served else 1
        while has_budget(ledger):
            ledger.work += STEP_WORK
            refitting = status.fit_credit > 0 and state.fits.shape[2] > 1
            if status.best_cost == np.inf:
                self._record(numpy_generator(random).permutation(search.size).astype(np.int32))
            elif status.moves_left:
                _walk(state, random, ledger)
                self._record(state.walk.best)
                status.unwalked &= bool(status.moves_left)
            elif not status.cycles and len(unfitted := self._unfitted()):
                self._fit_next(unfitted[np.searchsorted(unfitted, status.block) % len(unfitted)])
            elif status.rounds < _FIRST_ROUNDS or (refitting and status.rounds * peers < _ROUNDS):
                status.rounds += 1
                self._fit(0, len(state.lead), only_lead=True)
            elif refitting:
                self._fit_next(status.block)
            elif status.annealing:
                before = ledger.work
                if anneal(blocks, random, ledger):
                    self._end_annealing()
                status.fit_credit += int(_FIT_SHARE * (ledger.work - before))
            elif self._walk_is_due(peers):
                status.moves_left, status.walked_at = -1, ledger.work
            else:
                self._begin_annealing()

    def _unfitted(self) -> NDArray[np.intp]:
        """A block can always take its own place, and all its fits are made or heard of at once."""
        return np.flatnonzero(self.state.blocks.linear.diagonal() == np.inf)

    def _fit_next(self, block: int) -> None:
        self.state.status.block = (block + 1) % len(self.state.lead)
        self._fit(int(block), int(block) + 1, only_lead=False)

    def _fit(self, first: int, end: int, only_lead: bool) -> None:
        status, before = self.state.status, self.context.ledger.work
        if _fit(self.state, first, end, only_lead, self.search) and status.cycles:
            self._expand(self.state.lead)
        if status.cycles:
            status.fit_credit -= self.context.ledger.work - before

    def _walk_is_due(self, peers: int) -> bool:
        status, context = self.state.status, self.context
        since = int(context.ledger.work - status.walked_at) * peers
        walker = peers == 1 or context.rank == 0
        return bool(walker and status.unwalked and since > _WALK_SPACING * self.problem.size**3)

    def _begin_annealing(self) -> None:
        status, cycles = self.state.status, int(self.state.status.cycles)
        heat = _HEATS[(cycles + self.context.rank) % len(_HEATS)]
        sweeps = min(_FIRST_SWEEPS * (cycles + 1) ** 2, _MOST_SWEEPS)
        begin(self.state.blocks, heat, sweeps, self.context.random, self.context.ledger)
        status.annealing, status.cycles = 1, cycles + 1

    def _end_annealing(self) -> None:
        self.state.status.annealing = 0
        self._expand(self.state.blocks.place)

    def _expand(self, place: Assignment) -> None:
        parts, assignment = self.state.parts, np.empty(self.problem.size, np.int32)
        inside = self.state.fits[np.arange(len(place)), place]
        assignment[parts.facilities] = parts.locations[place[:, None], inside]
        self._offer_lead(place, self._record(assignment))

    def _offer_lead(self, place: Assignment, cost: float) -> None:
        lead, status = self.state.lead, self.state.status
        if cost < status.lead_cost:
            if (place != lead).any():
                lead[:], status.rounds = place, 0
            status.lead_cost = cost

    def _record(self, assignment: Assignment) -> float:
        cost = float(evaluate_now(self.search, assignment))
        if cost < self.state.status.best_cost:
            self._keep(assignment, cost)
        return cost

    def _keep(self, assignment: Assignment, cost: float) -> None:
        status = self.state.status
        self.state.origin[:], status.best_cost, status.unwalked = assignment, cost, 1

    def adopt(self, assignment: Assignment, costs: Floats, replacement: Replacement) -> bool:
        state, cost = self.state, self.weighted(costs)
        if self.replaced(np.array([state.status.best_cost]), cost, replacement) is None:
            return False
        self._keep(assignment, cost)
        if not self.context.served:  # it comes from the user, or perhaps from another method
            state.status.walked_at = -_WALK_SPACING * self.problem.size**3
        facilities, locations = state.parts.facilities, state.parts.locations
        place = np.argsort(locations.ravel())[assignment[facilities[:, 0]]] // locations.shape[1]
        ends = state.blocks.alike_end
        if np.bincount(place).max() == 1 and (ends[place] == ends).all():
            self._offer_lead(place.astype(np.int32), cost)
        return True

    def tell(self) -> Note | None:
        state, size = self.state, self.state.fits.shape[2]
        if size == 1 or not self.context.served or not len(pairs := np.flatnonzero(state.untold)):
            return None
        state.untold[:] = False
        costs, places = state.blocks.linear.take(pairs), state.fits.reshape(-1, size)[pairs]
        return {"pairs": pairs.astype(np.int32), "costs": costs, "places": places}

    def hear(self, note: Note) -> None:
        state, size = self.state, self.state.fits.shape[2]
        linear, blocks = state.blocks.linear, np.arange(len(state.lead))
        if note["places"].shape[1] != size:
            return
        before, better = linear[blocks, state.lead], note["costs"] < linear.take(note["pairs"])
        linear.put(note["pairs"][better], note["costs"][better])
        state.fits.reshape(-1, size)[note["pairs"][better]] = note["places"][better]
        if state.status.cycles and (linear[blocks, state.lead] < before).any():
            self._expand(state.lead)
