"""Pareto local search: every swap of a solution, costed in all objectives from swap tables."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.filling import move_to
from solvers.moves.dense.swap_table import SwapTable, delta
from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.routine import boxed, unbox_row
from solvers.native.search import Search, evaluate
from solvers.sets.pareto_set import ParetoSet, find_cover

EXPLORED = 1  # a mark on a member of the front


class Neighbourhood(NamedTuple):
    tables: NDArray[np.int64]  # boxed, one an objective
    first_table: SwapTable
    costs: Floats  # by swap, by objective
    promising: NDArray[np.bool_]  # by swap: whether it improves some objective
    margin: Floats  # by objective: how far a neighbour must stand out from the front
    status: Scalars


def new_neighbourhood(tables: list[SwapTable]) -> Neighbourhood:
    """One table an objective. The caller keeps them alive."""
    n, m = len(tables[0].place), len(tables)
    swaps = n * (n - 1) // 2
    status = scalars(cursor=0, all_explored_at=0)
    return Neighbourhood(
        boxed(tables), tables[0], np.zeros((swaps, m)), np.zeros(swaps, bool), np.zeros(m), status
    )


@inline
def next_unexplored(near: Neighbourhood, front: ParetoSet) -> int:
    """The slot of a member that is not marked, or -1.

    Slots are taken in turn: neighbours were admitted together, so the tables have little to do.
    """
    status = near.status
    if status.all_explored_at != front.tally.admitted:
        for _ in range(front.tally.count):
            status.cursor = status.cursor + 1 if status.cursor + 1 < front.tally.count else 0
            if front.marks[status.cursor] != EXPLORED:
                return int(status.cursor)
        status.all_explored_at = front.tally.admitted
    return -1


@subroutine
def explore(search: Search, near: Neighbourhood, front: ParetoSet, centre: Assignment) -> None:
    """Offer the front every neighbour of `centre` that it does not cover."""
    n, m, costs, promising = search.size, len(near.margin), near.costs, near.promising
    for k in range(m):
        table = unbox_row(near.tables[k], near.first_table)
        search.ledger.work += move_to(table, centre, search.ledger)
        shifted, index = table.status.cost + near.margin[k], 0
        for r in range(n):
            for s in range(r):
                change = delta(table, r, s)
                costs[index, k] = shifted + change
                promising[index] = (change < 0) | (promising[index] & (k > 0))
                index += 1
    index = tested = 0
    for r in range(n):
        for s in range(r):
            if promising[index]:
                tested += 1
                if find_cover(front, costs[index]) < 0:
                    centre[r], centre[s] = centre[s], centre[r]
                    evaluate(search, centre)
                    centre[r], centre[s] = centre[s], centre[r]
            index += 1
    search.ledger.evaluations += index
    search.ledger.work += 100 + 3 * m * index + tested * 14 * (m - 1)
