"""A population of plain assignments that fills one member at a time."""

from typing import NamedTuple

import numpy as np

from solvers.native.arrays import Assignment, Floats, fill
from solvers.native.compilation import Scalars, inline, scalars
from solvers.native.random import randomise
from solvers.native.search import Search, evaluate, improve


class Pool(NamedTuple):
    members: Assignment
    costs: Floats  # infinite for an empty place
    status: Scalars


def new_pool(size: int, length: int) -> Pool:
    return Pool(np.zeros((size, length), np.int32), np.full(size, np.inf), scalars(filled=0))


@inline
def fill_next(search: Search, pool: Pool) -> bool:
    """Give the next empty place a random, improved member. Returns False if the pool is full."""
    while pool.status.filled < len(pool.costs):
        place = pool.status.filled
        pool.status.filled += 1
        if pool.costs[place] == np.inf:  # a migrant may have come first
            randomise(search.random, pool.members[place], search.size)
            improve(search, pool.members[place])
            pool.costs[place] = evaluate(search, pool.members[place])
            return True
    return False


@inline
def empty(pool: Pool) -> None:
    """Drop every member."""
    fill(pool.costs, np.inf)
    pool.status.filled = 0
