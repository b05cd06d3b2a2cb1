"""Tabu walks on windows: some facilities, with the rest held still, are a small QAP of their own.

A window costs far less than a swap table of the whole problem, to fill and to move in.
"""

import numpy as np
from numpy.typing import NDArray

from solvers.method.stepped import load_kernel
from solvers.moves.dense.swap_terms import SwapTerms
from solvers.moves.dense.tabu_walk import Walk, new_walk, start, tabu_moves
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, kernel, scalars
from solvers.native.random import Random, below, bits
from solvers.native.simd import padded_rows, row
from solvers.relaxation.products import PANEL, Matrix, dense_product, dense_work, new_matrix
from solvers.relaxation.program import AGAIN, PIECE_WORK
from solvers.relaxation.workspace import Workspace

_SIZE = 96
_FANS = (2, 8, _SIZE)  # windows are chains, clusters or stars
_TOLERANCE = 2e-6  # a smaller gain may be rounding
_CALL_WORK = 200_000
_ENDLESS = 2**60
_LONGEST_WALK = 20  # times the patience


class Windows:
    """Improves the workspace's `rounded` assignment. Nothing passes from one walk to the next."""

    def __init__(self, space: Workspace) -> None:
        self._space, n = space, space.size
        self._size = size = min(_SIZE, n)
        terms = len(space.objective.flows)
        blank = [padded_rows(np.zeros((size, size)), np.float32) for _ in range(2 * terms + 1)]
        self._tables = [_writable(matrix) for matrix in blank]
        held = SwapTerms(tuple(blank[:terms]), tuple(blank[terms:-1]), blank[-1], 1.0, _TOLERANCE)
        self._walk = new_walk(held, 1 + size // 20, 4 + size // 4)
        self.state = scalars(until=0, refresh_at=0, began=0, failures=0, patience=0, gained=0)
        self._members, self._costs = np.zeros(size, np.int32), np.zeros(n, np.float32)
        self._left, self._right = new_matrix(size, n), new_matrix(n, size)
        self._linear, self._order = new_matrix(size, size), np.arange(size, dtype=np.int32)

    def write(self, label: str) -> None:
        space, arrays = self._space, self._space.arrays
        square, members = arrays.point, self._members
        load_kernel(_gather, members, self._costs, square, arrays.rounded, space.random, 1)
        load_kernel(_cut, *[square] * 6, members, arrays.rounded)
        load_kernel(_search, self._walk, self._order, space.random, space.program.ledger, 1)
        load_kernel(dense_product, *[square] * 4, 0, 0, 1.0, True)
        space.program.add(
            label,
            self._note_time,
            *space.gradient_at_permutation(arrays.gradient, arrays.rounded),
            self._plan_refresh,
            lambda: self._improve(label),
        )

    def allow(self, work: int, patient: bool) -> None:
        """Unless `patient`, it ends early, after windows for twice the facilities bring nothing."""
        status, covering = self.state, -(-self._space.size // self._size)
        status["until"], status["failures"] = self._space.program.work + work, 0
        status["patience"] = _ENDLESS if patient else 2 * covering

    def _note_time(self) -> None:
        self.state["began"] = self._space.program.work

    def _plan_refresh(self) -> None:
        """The gradient only guides the choice of windows, so it may grow stale."""
        status, now = self.state, self._space.program.work
        status["refresh_at"] = now + max(4 * (now - status["began"]), PIECE_WORK)

    def _improve(self, label: str) -> str | None:
        space, status = self._space, self.state
        gained, now = self.walk_window(), space.program.work
        status["failures"] = 0 if gained else status["failures"] + 1
        status["gained"] |= gained
        ended = now >= status["until"] or status["failures"] >= status["patience"]
        if not ended and now < status["refresh_at"]:
            return AGAIN
        if status["gained"]:
            status["gained"], space.arrays.status["cost"] = 0, np.inf
            space.offer(space.arrays.rounded)
        return None if ended else label

    def walk_window(self) -> bool:
        """Returns whether the assignment has improved."""
        space, members, walk = self._space, self._members, self._walk
        place, fan = space.arrays.rounded, _FANS[int(bits(space.random)) % len(_FANS)]
        _gather(members, self._costs, space.arrays.gradient, place, space.random, fan)
        space.program.charge(3 * space.size * self._size // fan)
        self._fill_tables(place)
        if not _search(walk, self._order, space.random, space.program.ledger, self._size):
            return False
        place[members] = place[members[walk.best]]
        return True

    def _fill_tables(self, place: Assignment) -> None:
        space, size, members, linear = self._space, self._size, self._members, self._linear
        objective, terms, width = space.objective, len(space.objective.flows), linear.shape[1]
        cutting = size * space.size * (3 + space.size // 200)  # slower once out of the cache
        linear[:size, :size] = objective.linear[members[:, None], place[members]]
        for term in range(terms):
            whole = objective.flows[term].dense, objective.distances[-1 - term].dense
            inner = self._tables[term], self._tables[terms + term]
            _cut(self._left, self._right, *inner, *whole, members, place)
            dense_product(linear, self._left, self._right, space.panel, 0, width, 1.0, True)
            space.program.charge(dense_work(self._left) * width // PANEL + cutting)
        self._tables[-1][:, :size] = linear[:size, :size] - linear.diagonal()[:size, None]
        space.program.charge(_CALL_WORK)


def _writable(matrix: NDArray) -> NDArray:
    view = matrix.view()
    view.flags.writeable = True
    return view


@kernel
def _gather(
    members: Assignment,
    costs: Matrix,
    gradient: Matrix,
    place: Assignment,
    random: Random,
    fan: int,
) -> None:
    """From a random facility outwards, each member brings the `fan` that it swaps with cheapest."""
    n, count = len(place), 1
    members[0] = below(random, n)
    for turn in range(len(members)):
        if count == len(members):
            return
        i = members[turn]
        for j in range(n):
            cost = gradient[i, place[j]] + gradient[j, place[i]] - gradient[j, place[j]]
            costs[j] = cost if cost < np.inf else 0
        for member in range(count):
            costs[members[member]] = np.inf
        first, last = count, min(count + fan, len(members))
        offset = below(random, n)  # ties go to no facility in particular
        for step in range(n):
            j = step + offset if step + offset < n else step + offset - n
            if costs[j] == np.inf or (count == last and costs[j] >= costs[members[last - 1]]):
                continue
            count = min(count + 1, last)
            at = count - 1
            while at > first and costs[members[at - 1]] > costs[j]:
                members[at] = members[at - 1]
                at -= 1
            members[at] = j


@kernel
def _cut(
    left: Matrix,
    right: Matrix,
    inner_flow: Matrix,
    inner_distance: Matrix,
    flow: Matrix,
    turned_distance: Matrix,
    members: Assignment,
    place: Assignment,
) -> None:
    """One term within the window, and the two factors of its pull from outside."""
    n, size = len(place), len(members)
    for k in range(n):
        source, target = row(turned_distance, np.int64(place[k])), row(right, k)
        for b in range(size):
            target[b] = source[place[members[b]]]
    for a in range(size):
        source, target = row(flow, np.int64(members[a])), row(left, a)
        for k in range(n):
            target[k] = source[k]
        for b in range(size):
            inner_flow[a, b], inner_distance[a, b] = target[members[b]], right[members[b], a]
            target[members[b]] = 0


@kernel
def _search(walk: Walk, order: Assignment, random: Random, ledger: Scalars, patience: int) -> bool:
    """Walk until `patience` moves bring no gain. Returns whether any did."""
    walk.table.status.age = -1  # the terms are new
    start(walk, order, ledger)
    first = walk.rule.best_cost
    for _ in range(_LONGEST_WALK):
        before = walk.rule.best_cost
        tabu_moves(walk, random, ledger, patience)
        if walk.rule.best_cost == before:
            break
    return bool(walk.rule.best_cost < first)
