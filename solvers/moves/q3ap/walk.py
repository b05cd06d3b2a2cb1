"""Tabu search and steepest descent over a Q3AP's swaps in p, swaps in q and joint swaps.

Two slots that have exchanged labels may not do so again for a while, on any axis: swaps of one pair
on all three axes would lead back to the same solution.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.q3ap.table import Q3APTable, move_to, new_q3ap_table, read_assignment, swap
from solvers.native.arrays import Assignment, copy, fill
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.random import Random, below, distinct_pair
from solvers.native.simd import (
    aligned_zeros,
    lanes,
    less_bits,
    load,
    load_beside,
    lowest_bit,
    minimum,
    pointer,
    smallest,
    splat,
    where_less,
)
from solvers.problems import Q3AP


class Q3APWalk(NamedTuple):
    table: Q3APTable
    closed: NDArray[np.int32]  # slot i, slot j < i: the last move at which the pair is tabu
    best: Assignment  # since `start`
    rule: Scalars


def new_q3ap_walk(problem: Q3AP, tenure: float = 1.0) -> Q3APWalk:
    """A walk whose bans last from 1 to `tenure`·n moves."""
    n, table = problem.size, new_q3ap_table(problem)
    rule = scalars(longest=max(1, int(tenure * n)), now=1, best_cost=np.inf)
    closed = aligned_zeros(table.deltas.shape[1:], np.int32)
    return Q3APWalk(table, closed, np.zeros(2 * n, np.int32), rule)


@inline
def start(walk: Q3APWalk, assignment: Assignment, ledger: Scalars) -> None:
    """Begin again from `assignment`, with every ban lifted."""
    ledger.work += move_to(walk.table, assignment)
    for slot in range(len(walk.closed)):
        fill(walk.closed[slot], 0)
    walk.rule.now, walk.rule.best_cost = 1, walk.table.status.cost
    copy(walk.best, assignment)


@inline
def record_delta(walk: Q3APWalk) -> float:
    """A change in cost below this gives a new best solution."""
    return float(walk.rule.best_cost - walk.table.tolerance - walk.table.status.cost)


@inline
def note_best(walk: Q3APWalk) -> None:
    if record_delta(walk) > 0:
        walk.rule.best_cost = walk.table.status.cost
        read_assignment(walk.table, walk.best)


@inline
def best_swap(
    deltas: NDArray, closed: NDArray[np.int32], now: int, aspiration: float
) -> tuple[int, int, int]:
    """The axis and slots of the least Δ that is open or below `aspiration`; axis -1 if none is."""
    axes, n, width = deltas.shape
    values, bans, plane = pointer(deltas), pointer(closed), n * width
    least = never = splat(np.inf, load(values, 0))
    found_at, aspired = splat(0, least), splat(aspiration, least)
    clock = splat(now, load_beside(bans, 0, least))
    for j in range(0, n, lanes(values)):
        for at in range((j + 1) * width + j, plane, width):
            delta = load(values, at)
            if axes == 3:
                delta = minimum(
                    delta, minimum(load(values, plane + at), load(values, 2 * plane + at))
                )
            if_closed = where_less(delta, aspired, delta, never)
            delta = where_less(load_beside(bans, at, delta), clock, delta, if_closed)
            found_at = where_less(delta, least, splat(at, delta), found_at)
            least = minimum(delta, least)
    lowest = smallest(least)
    if lowest == np.inf:
        return -1, 0, 0
    holders = where_less(splat(lowest, least), least, never, found_at)
    first = smallest(holders)
    at = np.int64(first) + lowest_bit(~less_bits(splat(first, least), holders))
    axis = 0
    while values[axis * plane + at] != lowest:
        axis += 1
    return axis, at // width, at % width


@inline
def _neighbours(walk: Q3APWalk) -> int:
    n = len(walk.closed)
    return max(3 * (n * (n - 1) >> 1), 1)


@subroutine
def tabu_moves(walk: Q3APWalk, random: Random, ledger: Scalars, moves: int) -> None:
    """Make `moves` moves of tabu search; a random one wherever every swap is tabu."""
    table, rule = walk.table, walk.rule
    for _ in range(moves):
        axis, r, s = best_swap(table.deltas, walk.closed, rule.now, record_delta(walk))
        if axis < 0:
            axis = below(random, 3)
            r, s = distinct_pair(random, len(walk.closed))
        if r != s:
            swap(table, axis, r, s)
            walk.closed[max(r, s), min(r, s)] = rule.now + 1 + below(random, rule.longest)
            note_best(walk)
        rule.now += 1
    ledger.moves += moves
    ledger.evaluations += moves * _neighbours(walk)
    ledger.work += moves * table.status.move_work


@inline
def continue_walk(walk: Q3APWalk, random: Random, ledger: Scalars, length: int) -> bool:
    """Make as many of `length` moves since `start` as the budget allows. Returns if all are."""
    by_work = (ledger.work_limit - ledger.work - 1) // walk.table.status.move_work
    by_evaluations = (ledger.evaluation_limit - ledger.evaluations - 1) // _neighbours(walk)
    tabu_moves(walk, random, ledger, min(by_work, by_evaluations, length - walk.rule.now) + 1)
    return bool(walk.rule.now > length)


@subroutine
def descend(walk: Q3APWalk, ledger: Scalars) -> None:
    """Make the best swap until none improves."""
    table = walk.table
    while True:
        axis, r, s = best_swap(table.deltas, walk.closed, 0, -table.tolerance)
        ledger.evaluations += _neighbours(walk)
        if axis < 0:
            break
        swap(table, axis, r, s)
        ledger.moves += 1
        ledger.work += table.status.move_work
    note_best(walk)
