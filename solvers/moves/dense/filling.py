"""Bringing a swap table to a given assignment: by swaps, or from the definition in O(n³)."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.swap_table import FROM_R, FROM_S, OWN, TO_R, SwapTable, cell, rescan, swap
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, subroutine
from solvers.native.simd import lanes, load, pointer, row, splat, stay_scalar, store

_STRIP = 32
_MOVES_BETWEEN_REFRESHES = 100  # times n: a refresh costs about n moves


@inline
def _add_term(table: SwapTable, flow: Any, distance: NDArray, at_location: Any) -> int:
    """at_location += Σk flow[k]·distance[p(k)]. Returns how many flows are not zero."""
    n, place, step = len(table.place), pointer(table.place), lanes(table.cells)
    amounts, starts, count = row(table.rows, TO_R), pointer(table.starts), 0
    for k in range(n):
        amounts[count], starts[count] = flow[k], place[k] * distance.shape[1]
        count += flow[k] != 0
    distances = pointer(distance)
    # Strips of rows, so that a large matrix is still read in order.
    for first in range(0, count, _STRIP):
        for location in range(0, n, step):
            held = load(at_location, location)
            for k in range(first, min(first + _STRIP, count)):
                held += splat(amounts[k], held) * load(distances, starts[k] + location)
            store(at_location, location, held)
    return count


@subroutine
def _compute_rows(table: SwapTable, first: int, last: int) -> int:
    """Compute rows of M from the definition, in order. Returns how many flows are not zero.

    Until `_finish`, the table's cost is twice theirs, without the unit.
    """
    n, rows, step = len(table.place), table.rows, lanes(table.cells)
    place, (flows, distances, linear, _, _, _) = pointer(table.place), table.terms
    cells, at_location, line = pointer(table.cells), row(rows, FROM_R), row(rows, FROM_S)
    twice_cost, links = table.status.cost if first else 0.0, 0
    for i in range(first, last):
        for start in range(0, n, step):
            store(at_location, start, load(row(linear, i), start))
        for term in range(len(flows)):
            transposed = distances[len(flows) - 1 - term]
            links += _add_term(table, row(flows[term], i), transposed, at_location)
        row(rows, OWN)[i] = at_location[place[i]]
        twice_cost += np.float64(at_location[place[i]]) + row(linear, i)[place[i]]
        for j in range(n):
            stay_scalar()
            apart = row(distances[0], place[i])[place[j]]
            if len(flows) == 2:
                apart += row(distances[-1], place[i])[place[j]]
            line[j] = at_location[place[j]] + row(flows[0], i)[j] * apart
        for j in range(0, i + 1, step):
            store(cells, 2 * cell(n, step, i, j), load(line, j))
        column = 2 * cell(n, step, 0, i) + (i & (step - 1)) + step
        for j in range(i & -step, n):
            stay_scalar()
            cells[column + 2 * step * j] = line[j]
    table.status.cost = twice_cost
    return links


@subroutine
def _finish(table: SwapTable, links: int) -> int:
    """Returns the work of the whole table: O(n³), less what zero flows save."""
    n, rows, step = len(table.place), table.rows, lanes(table.cells)
    table.status.cost = table.terms.unit * table.status.cost / 2
    table.status.age = 0
    rescan(table)
    vectors = links * (rows.shape[1] // step)
    return int(table.status.swap_work + 3 * n * n + vectors * (3 if n > 500 else 1))


@inline
def refresh(table: SwapTable) -> None:
    """Recompute a table of decimals once rounding errors have had time to add up."""
    if table.terms.tolerance > 0 and table.status.age > _MOVES_BETWEEN_REFRESHES * len(table.place):
        _finish(table, _compute_rows(table, np.int64(0), len(table.place)))


@inline
def is_abandoned(ledger: Scalars) -> bool:
    """Whether another thread has given the search up. Long steps then end unfinished."""
    return bool(ledger.evaluation_limit < 0)


@subroutine
def move_to(table: SwapTable, assignment: Assignment, ledger: Scalars) -> int:
    """Make `assignment` the table's solution, by swaps if it is near. Returns the work done."""
    n, place = len(table.place), pointer(table.place)
    apart = 0
    for i in range(n):
        apart += place[i] != assignment[i]
    if table.status.age < 0 or apart * table.status.swap_work > table.status.compute_work:
        for i in range(n):
            place[i] = assignment[i]
        links = 0
        for first in range(0, n, _STRIP):
            if is_abandoned(ledger):
                return 0
            links += _compute_rows(table, first, min(first + _STRIP, n))
        table.status.compute_work = _finish(table, links)
        return int(table.status.compute_work)
    swaps = 0
    for i in range(n):
        if place[i] != assignment[i] and not is_abandoned(ledger):
            swaps += 1
            holder = i + 1
            while place[holder] != assignment[i]:
                holder += 1
            swap(table, i, holder)
    refresh(table)
    return int(n + table.status.swap_work * swaps)
