"""Tabu search over double swaps: any swap in p together with any swap in q.

There are (n(n−1)/2)² of them. They are scanned one swap in p at a time, at O(1) a neighbour, so a
search can pause in the middle of an iteration. The tabu list holds the latest moves.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.q3ap.table import P, Q, preview, swap
from solvers.moves.q3ap.walk import Q3APWalk, best_swap, note_best, record_delta
from solvers.native.arrays import fill
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.simd import aligned_zeros


class DoubleSwaps(NamedTuple):
    """The list is a ring, in which the moves with the same swap in p are chained."""

    latest: NDArray[np.int32]  # by swap in p: the last iteration that made it, or 0
    listed: NDArray[np.int32]  # by iteration: the two items swapped in q, and the chain's next
    second: NDArray  # what the swaps in q cost after the swap in p being scanned
    scan: Scalars  # the next swap in p, and the best move so far in this iteration


def new_double_swaps(walk: Q3APWalk, list_size: int) -> DoubleSwaps:
    deltas = walk.table.deltas
    n, work = deltas.shape[1], _scan_work(walk.table.status.move_work)
    return DoubleSwaps(
        np.zeros((n, n), np.int32),
        np.zeros((max(list_size, 1), 3), np.int32),
        aligned_zeros(deltas[:1].shape, deltas.dtype),
        scalars(i=1, j=0, least=np.inf, p_i=0, p_j=0, q_i=0, q_j=0, work=work),
    )


def _scan_work(move_work: int) -> int:
    """The work of scanning the neighbours that share one swap in p."""
    return int(move_work // 2)


@inline
def clear_list(moves: DoubleSwaps) -> None:
    """Forget the tabu list and any scan under way."""
    for item in range(len(moves.latest)):
        fill(moves.latest[item], 0)
    moves.scan.i, moves.scan.j, moves.scan.least = 1, 0, np.inf


@inline
def _scan_swap(walk: Q3APWalk, moves: DoubleSwaps, i: int, j: int, ledger: Scalars) -> None:
    scan, second, size = moves.scan, moves.second[0], len(moves.listed)
    first_delta = walk.table.deltas[P, i, j]
    preview(walk.table, (np.int64(P), i, j), np.int64(Q), second)
    iteration = moves.latest[i, j]
    while iteration >= max(walk.rule.now - size, 1):
        ledger.work += 11
        q_i, q_j, iteration = moves.listed[iteration % size]
        if first_delta + np.float64(second[q_i, q_j]) >= record_delta(walk):
            second[q_i, q_j] = np.inf
    found, q_i, q_j = best_swap(moves.second, walk.closed, 1, 0.0)
    delta = first_delta + np.float64(second[q_i, q_j])
    if found >= 0 and delta < scan.least:
        scan.least, scan.p_i, scan.p_j, scan.q_i, scan.q_j = delta, i, j, q_i, q_j


@subroutine
def scan_double_swaps(walk: Q3APWalk, moves: DoubleSwaps, ledger: Scalars) -> None:
    """Scan the next swap in p. After the last, make the best admissible move, if there is one."""
    scan, n = moves.scan, len(moves.latest)
    ledger.work += scan.work
    ledger.evaluations += max(n * (n - 1) >> 1, 1)  # so that a budget runs out with one item too
    if scan.i < n:
        _scan_swap(walk, moves, scan.i, scan.j, ledger)
        scan.i, scan.j = (scan.i, scan.j + 1) if scan.j + 1 < scan.i else (scan.i + 1, 0)
    if scan.i < n:
        return
    if scan.least < np.inf:
        swap(walk.table, np.int64(P), scan.p_i, scan.p_j)
        swap(walk.table, np.int64(Q), scan.q_i, scan.q_j)
        note_best(walk)
        entry = moves.listed[walk.rule.now % len(moves.listed)]
        entry[0], entry[1], entry[2] = scan.q_i, scan.q_j, moves.latest[scan.p_i, scan.p_j]
        moves.latest[scan.p_i, scan.p_j] = walk.rule.now
        ledger.moves += 2
        ledger.work += 2 * walk.table.status.move_work
    walk.rule.now += 1
    scan.i, scan.j, scan.least = 1, 0, np.inf
