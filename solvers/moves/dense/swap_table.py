"""The cost change of every swap of a QAP solution, kept up to date in one vector sweep a move.

Let M[i,j] be what facility i would cost at j's location, with j at i's and the rest in place:

    M[i,j] = linear[i,p(j)] + Σt Σk flows[t][i,k]·distances[t][p(j),p(k)] + flows[0][i,j]·D[i,j]

where D[i,j] = Σt distances[t][p(i),p(j)]. Then Δ(i,j) = M[i,j] + M[j,i] − M[i,i] − M[j,j].
Swapping r and s rewrites rows and columns r and s in O(n), and adds u⊗w to M for each term, with
u = flows[t][r] − flows[t][s] and w(j) = distances[t][p(s),p(j)] − distances[t][p(r),p(j)].

M is stored folded along its diagonal, in blocks of one vector's width of columns. A block has a
cell for each row i from its first column down: a vector of M[i,j], then a vector of M[j,i]. So the
sweep reads memory in one straight line, and finds each column's best swap as it updates.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.moves.dense.swap_terms import SwapTerms
from solvers.native.arrays import Assignment
from solvers.native.compilation import Scalars, inline, scalars, subroutine
from solvers.native.simd import (
    aligned_zeros,
    equal_bits,
    gather,
    lane_count,
    lanes,
    less_bits,
    load,
    load_beside,
    lowest_bit,
    minimum,
    pointer,
    row,
    smallest,
    splat,
    stay_scalar,
    store,
    where_less,
)
from solvers.native.x86 import has_short_product, short_product

NEVER = np.iinfo(np.int16).max

# The rows of SwapTable.rows. U and W take one row a term.
OWN, MINUS_OWN, OPEN_LEAST, ANY_LEAST, CEILING, FROM_R, TO_R, FROM_S, TO_S = range(9)
U, W, ROWS = 10, 12, 14  # row 9 is spare: stored states have this shape


class SwapTable(NamedTuple):
    terms: SwapTerms
    place: Assignment  # in memory it goes on n, n + 1, … to a whole vector, which kernels read
    cells: NDArray
    closed: NDArray[np.int16]  # a swap is open once `now` is past this; laid out as M[i,j] is
    rows: NDArray
    starts: Assignment  # scratch
    status: Scalars


def new_swap_table(terms: SwapTerms, classes: Assignment | None = None) -> SwapTable:
    """An empty table: `move_to` fills it. Swaps within one of the `classes` are never open."""
    (n, width), dtype = terms.linear.shape, terms.linear.dtype
    step = lane_count(dtype)
    blocks = [
        (np.arange(first, n)[:, None], np.arange(first, first + step))
        for first in range(0, n, step)
    ]
    kinds = np.pad(np.arange(n) if classes is None else classes, (0, width - n))
    no_swap = np.concatenate([((kinds[i] == kinds[j]) | (j >= n)).ravel() for i, j in blocks])
    closed = aligned_zeros(len(no_swap), np.int16)
    closed[no_swap] = NEVER
    rows = aligned_zeros((ROWS, width), dtype)
    rows[CEILING] = np.inf if dtype.kind == "f" else np.iinfo(dtype).max
    cells = aligned_zeros(2 * len(closed), dtype)
    swap_work = _swap_work(n, len(closed) // step, len(terms.flows))
    status = scalars(
        cost=0.0,
        now=1,
        age=-1,  # moves since the table was computed afresh; -1 while it is empty
        compute_work=0,
        swap_work=swap_work,
        move_work=swap_work + 170,  # with choosing the swap, and the tabu rule's bookkeeping
    )
    place = np.arange(width, dtype=np.int32)[:n]
    return SwapTable(terms, place, cells, closed, rows, np.zeros(n, np.int32), status)


def _swap_work(n: int, vectors: int, terms: int) -> int:
    """The work of one swap, fitted to scripts/benchmarks/work.py."""
    past_the_cache = 1.0 if vectors < 8000 else 2.0
    return int(90 + (3.5 + 2.5 * terms) * n + vectors * (1.4 + 1.5 * terms) * past_the_cache)


@inline
def cell(n: int, step: int, i: int, j: int) -> int:
    """Where row i starts in the block that holds column j, counted as in `closed`."""
    first = j & -step
    return first * n - (first * (first - step) >> 1) + (i - first) * step


@inline
def _narrow(table: SwapTable, value: Any) -> Any:
    """`value` in the table's number type: numba widens scalars, the lanes wrap."""
    return table.rows.dtype.type(value)


@inline
def delta(table: SwapTable, first: int, second: int) -> float:
    """The change in cost if two facilities swapped locations."""
    i, j = max(first, second), min(first, second)
    cells, own, step = pointer(table.cells), row(table.rows, OWN), lanes(table.cells)
    at = 2 * cell(len(table.place), step, i, j) + (j & (step - 1))
    return float(table.terms.unit * _narrow(table, cells[at] + cells[at + step] - own[i] - own[j]))


@inline
def _read_line(table: SwapTable, facility: int, outward: Any, inward: Any) -> None:
    """outward = M[facility, :] and inward = M[:, facility]."""
    n, cells, step = len(table.place), pointer(table.cells), lanes(table.cells)
    for j in range(0, facility + 1, step):
        at = 2 * cell(n, step, facility, j)
        store(outward, j, load(cells, at))
        store(inward, j, load(cells, at + step))
    column = 2 * cell(n, step, 0, facility) + (facility & (step - 1))
    for i in range((facility & -step) + step, n):
        stay_scalar()
        inward[i] = cells[column + 2 * step * i]
        outward[i] = cells[column + 2 * step * i + step]


@inline
def _write_row(table: SwapTable, facility: int, outward: Any, inward: Any) -> None:
    """M[facility, :] = outward and M[:, facility] = inward, as far as whole vectors hold them."""
    n, cells, step = len(table.place), pointer(table.cells), lanes(table.cells)
    for j in range(0, facility + 1, step):
        at = 2 * cell(n, step, facility, j)
        store(cells, at, load(outward, j))
        store(cells, at + step, load(inward, j))


@inline
def _write_columns(table: SwapTable, r: int, s: int) -> None:
    """What `_write_row` leaves of the lines of r and s, and the entries where they cross."""
    n, rows, cells, step = len(table.place), table.rows, pointer(table.cells), lanes(table.cells)
    lines_r, lines_s = (FROM_R, FROM_S) if r < s else (FROM_S, FROM_R)  # TO_ follows FROM_
    r, s = min(r, s), max(r, s)
    from_r, to_r = row(rows, lines_r), row(rows, lines_r + 1)
    from_s, to_s = row(rows, lines_s), row(rows, lines_s + 1)
    column_r = 2 * cell(n, step, 0, r) + (r & (step - 1))
    column_s = 2 * cell(n, step, 0, s) + (s & (step - 1))
    for i in range(r & -step, s & -step):
        stay_scalar()
        cells[column_r + 2 * step * i] = to_r[i]
        cells[column_r + 2 * step * i + step] = from_r[i]
    for i in range(s & -step, n):  # together, since stores to one cache line are cheaper
        stay_scalar()
        cells[column_r + 2 * step * i] = to_r[i]
        cells[column_s + 2 * step * i] = to_s[i]
        cells[column_r + 2 * step * i + step] = from_r[i]
        cells[column_s + 2 * step * i + step] = from_s[i]


@inline
def close_swap(table: SwapTable, first: int, second: int, until: int) -> None:
    """Keep one swap from being open while `now` ≤ until, from the next `sweep` on."""
    n, closed, step = len(table.place), pointer(table.closed), lanes(table.cells)
    i, j = max(first, second), min(first, second)
    at = cell(n, step, i, j) + (j & (step - 1))
    # A block on the diagonal holds the pair both ways round.
    mirror = at + (j - i) * (step - 1) * (i ^ j < step)
    closed[at] = closed[mirror] = NEVER if closed[at] == NEVER else max(until, 0)


@inline
def _times(value: Any, vector: Any, short: bool) -> Any:
    return short_product(splat(value, vector), vector) if short else splat(value, vector) * vector


@inline
def sweep(table: SwapTable) -> None:
    """Add u⊗w to M, and note each column's least Δ: among its open swaps, and among all."""
    if has_short_product(table.cells) and table.terms.short:  # decided here, not in the loop
        _sweep_blocks(table, np.bool_(True))
    else:
        _sweep_blocks(table, np.bool_(False))


@inline
def _sweep_blocks(table: SwapTable, short: bool) -> None:
    n, rows, step = len(table.place), table.rows, lanes(table.cells)
    cells, closed, own = pointer(table.cells), pointer(table.closed), row(rows, OWN)
    u, w, u2, w2 = row(rows, U), row(rows, W), row(rows, U + 1), row(rows, W + 1)
    ceiling = load(row(rows, CEILING), 0)
    now = splat(table.status.now, load_beside(closed, 0, ceiling))
    minus_own = row(rows, MINUS_OWN)  # adding it saves an instruction in the inner loop
    for j in range(0, n, step):
        store(minus_own, j, splat(0, ceiling) - load(own, j))
    backwards = table.status.age & 1  # start where the last sweep ended, which is still in cache
    for block in range(0, n, step):
        j = ((n - 1) & -step) - block if backwards else block
        u_j, w_j, u2_j, w2_j = load(u, j), load(w, j), load(u2, j), load(w2, j)
        open_least = any_least = ceiling
        start = cell(n, step, 0, j)
        for i in range(j, n):
            at = start + i * step
            outward = load(cells, 2 * at) + _times(u[i], w_j, short)
            inward = load(cells, 2 * at + step) + _times(w[i], u_j, short)
            if len(table.terms.flows) == 2:
                outward += _times(u2[i], w2_j, short)
                inward += _times(w2[i], u2_j, short)
            store(cells, 2 * at, outward)
            store(cells, 2 * at + step, inward)
            change = outward + inward + splat(minus_own[i], u_j)
            any_least = minimum(change, any_least)
            until = load_beside(closed, at, change)
            open_least = where_less(until, now, minimum(change, open_least), open_least)
        own_j = load(own, j)
        open_least = where_less(open_least, ceiling, open_least - own_j, ceiling)
        store(row(rows, OPEN_LEAST), j, open_least)
        places = load_beside(pointer(table.place), j, own_j)  # n or more in the padding
        any_least = where_less(places, splat(n, places), any_least - own_j, splat(0, own_j))
        store(row(rows, ANY_LEAST), j, any_least)


@inline
def swap(table: SwapTable, r: int, s: int) -> None:
    """Exchange the locations of two different facilities."""
    begin_swap(table, r, s)
    sweep(table)


@inline
def begin_swap(table: SwapTable, r: int, s: int) -> None:
    """The O(n) part of `swap`. The table is of no use until a `sweep` completes it."""
    n, rows, step = len(table.place), table.rows, lanes(table.cells)
    place, (flows, distances, _, unit, _, _) = pointer(table.place), table.terms
    from_r, to_r = row(rows, FROM_R), row(rows, TO_R)
    from_s, to_s = row(rows, FROM_S), row(rows, TO_S)
    own = row(rows, OWN)
    _read_line(table, r, from_r, to_r)
    _read_line(table, s, from_s, to_s)
    r_at_s, s_at_r, own_r, own_s = from_r[s], from_s[r], own[r], own[s]
    table.status.cost += unit * _narrow(table, r_at_s + s_at_r - own_r - own_s)
    table.status.age += 1

    left_r, left_s = place[r], place[s]
    place[r], place[s] = left_s, left_r
    between = row(distances[0], left_r)[left_s]
    if len(flows) == 2:
        between += row(distances[-1], left_r)[left_s]

    flow_r, flow_s = row(flows[0], r), row(flows[0], s)
    for j in range(0, n, step):
        w_all = u = own_change = near = splat(0, load(own, j))
        for term in range(len(flows)):
            apart = gather(row(distances[term], left_r), place, j)
            w = gather(row(distances[term], left_s), place, j) - apart
            u = load(row(flows[term], r), j) - load(row(flows[term], s), j)
            store(row(rows, U + term), j, u)
            store(row(rows, W + term), j, w)
            near += apart
            w_all += w
            own_change += u * w
        store(own, j, load(own, j) + own_change)
        store(from_r, j, load(from_r, j) + load(flow_r, j) * w_all)
        store(from_s, j, load(from_s, j) - load(flow_s, j) * w_all)
        was_to_r = load(to_r, j)
        store(to_r, j, load(to_s, j) + u * (near + w_all))
        store(to_s, j, was_to_r - u * near)
    # Rows first: a vector load would stall on the single entries that are set next.
    _write_row(table, r, from_r, to_r)
    _write_row(table, s, from_s, to_s)
    from_r[r] = to_r[r] = r_at_s - flow_r[s] * between
    from_s[s] = to_s[s] = s_at_r - flow_s[r] * between
    from_r[s] = to_s[r] = own_r + flow_r[s] * between
    from_s[r] = to_r[s] = own_s + flow_s[r] * between
    own[r] += from_r[r] - own_r
    own[s] += from_s[s] - own_s
    _write_columns(table, r, s)


@subroutine
def rescan(table: SwapTable) -> None:
    """Find the best swaps again without moving."""
    for index in range(U * table.rows.shape[1], table.rows.size):
        pointer(table.rows)[index] = 0
    sweep(table)


@inline
def _least_of(table: SwapTable, which: int) -> Any:
    minima = row(table.rows, which)
    least = load(minima, 0)
    for j in range(lanes(minima), len(table.place), lanes(minima)):
        least = minimum(least, load(minima, j))
    return smallest(least)


@inline
def least_delta(table: SwapTable) -> float:
    """The change that the best swap, open or not, would make; 0 if none improves."""
    return float(table.terms.unit * _least_of(table, ANY_LEAST))


@inline
def best_swap(table: SwapTable, open_only: bool) -> tuple[int, int]:
    """The open swap that costs least, or else the swap that `least_delta` found if it improves.

    Returns (-1, -1) if there is none.
    """
    n, step = len(table.place), lanes(table.cells)
    which = OPEN_LEAST if open_only else ANY_LEAST
    minima, least = row(table.rows, which), _least_of(table, which)
    if least == row(table.rows, CEILING)[0]:
        return -1, -1
    j = 0
    for start in range(0, n, step):
        found = load(minima, start)
        j = start + lowest_bit(~less_bits(splat(least, found), found))
        if j < start + step:
            break
    if j >= n:  # the padding, whose least is 0, has no row
        return -1, -1
    cells, closed, own = pointer(table.cells), pointer(table.closed), row(table.rows, OWN)
    start, lane = cell(n, step, 0, j), j & (step - 1)
    now = table.status.now if open_only else NEVER
    # On the diagonal, the column can be read as a row.
    first, at = j & -step, start + j * step
    changes = load(cells, 2 * at) + load(cells, 2 * at + step) - load(own, first)
    changes -= splat(own[j], changes)
    until = load_beside(closed, at, changes)
    matches = equal_bits(changes, splat(least, changes)) & less_bits(until, splat(now, until))
    if matches:
        return first + lowest_bit(matches), j
    for i in range(first + step, n):
        at = start + i * step
        change = cells[2 * at + lane] + cells[2 * at + step + lane] - own[i] - own[j]
        if _narrow(table, change) == least and closed[at + lane] < now:
            return i, j
    return -1, -1
