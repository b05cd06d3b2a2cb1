"""The linear assignment problem, by shortest augmenting paths (Jonker and Volgenant 1987).

Any prices of the columns are a valid start, and those of a similar problem make the paths short.
"""

from typing import NamedTuple

import numpy as np

from solvers.method.stepped import load_kernel
from solvers.native.arrays import Assignment, index_of_least
from solvers.native.compilation import inline, kernel
from solvers.native.simd import (
    aligned_zeros,
    less_bits,
    load,
    lowest_bit,
    minimum,
    pointer,
    row,
    smallest,
    splat,
    store,
    where_less,
)
from solvers.relaxation.products import LANES, Matrix, whole_panels
from solvers.relaxation.program import AGAIN, PIECE_WORK, Piece, Program

# The rows of the scratch. OPEN_PRICE is −∞ once a column is reached, and HELD is ∞ if it is taken.
_SHORTEST, _VIA, _OPEN_PRICE, _HELD, _REACHED_AT, _ROWS = range(6)
_IN_CACHE = 1500


class Matching(NamedTuple):
    place: Assignment  # the last whole assignment
    partial: Assignment  # by row; -1 while it has no column
    holder: Assignment  # by column
    prices: Matrix  # by column


def new_matching(size: int) -> Matching:
    place, partial, holder = (np.arange(size, dtype=np.int32) for _ in range(3))
    return Matching(place, partial, holder, aligned_zeros(whole_panels(size), np.float32))


def rank_one_prices(costs: Matrix) -> Matrix:
    """Prices at which each row prefers a column of its own, if the costs have rank one.

    From other prices, such costs make every path long.
    """
    by_row = costs[np.argmax(np.ptp(costs, axis=1))] - costs.mean(axis=0, dtype=np.float64)
    columns = np.argsort(by_row, kind="stable")
    rows = np.argsort(costs[:, columns[0]] - costs[:, columns[-1]], kind="stable")
    rises = [costs[r, columns[1:]] - costs[r, columns[:-1]] for r in (rows[1:], rows[:-1])]
    prices = np.zeros(len(costs), np.float32)
    prices[columns[1:]] = np.cumsum(rises[0] + rises[1], dtype=np.float64) / 2
    return prices


def assigning(program: Program, matching: Matching, costs: Matrix, warm: bool) -> list[Piece]:
    """Pieces that leave the cheapest assignment in `matching`; from its prices if `warm`."""
    n, prices = len(matching.place), matching.prices
    scratch = aligned_zeros((_ROWS, len(prices)), np.float32)
    load_kernel(_augment, costs, *matching[1:], scratch, PIECE_WORK)

    def begin() -> None:
        matching.partial[:] = matching.holder[:] = -1
        if warm:
            prices[:n] -= prices[:n].max()
        else:
            prices[:n] = costs[:n, :n].min(axis=0)
            program.charge(n * n // 4)

    def go_on() -> str | None:
        program.charge(_augment(costs, *matching[1:], scratch, PIECE_WORK))
        if matching.partial.min() < 0:
            return AGAIN
        matching.place[:] = matching.partial
        return None

    return [begin, go_on]


@inline
def _scan(costs: Matrix, scratch: Matrix, i: int, offset: float) -> tuple[int, float]:
    """Shorten the paths by way of row i. Returns the nearest open column: a free one if tied."""
    shortest, via, held = row(scratch, _SHORTEST), row(scratch, _VIA), row(scratch, _HELD)
    least = least_free = splat(np.inf, load(shortest, 0))
    shift, here = splat(offset, least), splat(i, least)
    for j in range(0, costs.shape[1], LANES):
        length = load(row(costs, i), j) - load(row(scratch, _OPEN_PRICE), j) + shift
        known = load(shortest, j)
        store(via, j, where_less(length, known, here, load(via, j)))
        known = minimum(length, known)
        store(shortest, j, known)
        least, least_free = minimum(known, least), minimum(known + load(held, j), least_free)
    nearest = smallest(least)
    free, limit = smallest(least_free) <= nearest, splat(nearest, least)
    for j in range(0, costs.shape[1], LANES):
        known = load(shortest, j) + load(held, j) if free else load(shortest, j)
        lane = lowest_bit(~less_bits(limit, known))
        if lane < LANES:
            return j + lane, nearest
    return -1, nearest


@kernel
def _augment(
    costs: Matrix,
    place: Assignment,
    holder: Assignment,
    prices: Matrix,
    scratch: Matrix,
    most_work: int,
) -> int:
    """Give columns to the rows that have none, in order, until the work is done."""
    n, width, work = len(place), costs.shape[1], 0
    shortest, open_price = row(scratch, _SHORTEST), row(scratch, _OPEN_PRICE)
    reached_at, held = row(scratch, _REACHED_AT), row(scratch, _HELD)
    for j in range(width):
        held[j] = 0 if j < n and holder[j] < 0 else np.inf
    for first in range(n):
        if place[first] >= 0 or work >= most_work:
            continue
        for j in range(width):
            shortest[j] = reached_at[j] = np.inf
            open_price[j] = pointer(prices)[j] if j < n else -np.inf
        column, length = _scan(costs, scratch, first, np.float32(0))
        work += 60 + width
        while length < np.inf and holder[column] >= 0:
            reached_at[column], shortest[column], open_price[column] = length, np.inf, -np.inf
            i = np.int64(holder[column])
            offset = length - (costs[i, column] - prices[column])
            column, length = _scan(costs, scratch, i, offset)
            work += 30 + (width // 5 if width < _IN_CACHE else width // 3)
        if not length < np.inf:  # costs that are no numbers still get an assignment
            column = index_of_least(holder)
            row(scratch, _VIA)[column] = first
        for j in range(n):
            pointer(prices)[j] += min(reached_at[j] - length, np.float32(0))
        held[column] = np.inf
        while column >= 0:
            i = np.int64(row(scratch, _VIA)[column])
            holder[column] = i
            place[i], column = column, place[i]
    return work
