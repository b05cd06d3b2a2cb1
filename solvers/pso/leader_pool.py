"""A swarm's non-dominated positions, kept spread out by a grid over their costs.

The grid, and its use in choosing and dropping leaders, follow the commonly known rules of
C. Coello, G. Pulido and M. Salazar, IEEE Transactions on Evolutionary Computation 8, 2004.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Floats, copy, fill, index_of_greatest
from solvers.native.compilation import inline, kernel
from solvers.native.random import Random, uniform
from solvers.native.simd import pointer, row
from solvers.problems import Problem
from solvers.pso.fuzzy_matrix import Matrix, copy_matrix, new_matrices
from solvers.sets.pareto_set import covers


class LeaderPool(NamedTuple):
    """Has one slot more than its capacity, so that a newcomer competes with the members."""

    positions: Matrix
    costs: Floats  # infinite in an empty slot
    divisions: int
    spans: Floats  # the leaders' range in each objective
    cells: NDArray[np.int64]
    crowds: Floats  # the leaders in the same cell, itself included; 0 in an empty slot
    wheel: Floats  # the running sum of the chances of being chosen


def new_leader_pool(problem: Problem, capacity: int, divisions: int) -> LeaderPool:
    slots = capacity + 1
    return LeaderPool(
        new_matrices(slots, problem.length, problem.size),
        np.full((slots, problem.objectives), np.inf),
        divisions,
        np.zeros(problem.objectives),
        np.zeros(slots, np.int64),
        np.zeros(slots),
        np.zeros(slots),
    )


@inline
def _count_crowds(pool: LeaderPool) -> None:
    """Stretch the grid over the leaders, and count each one's cell."""
    slots, cells = len(pool.cells), pointer(pool.cells)
    fill(pool.cells, 0)
    for k in range(len(pool.spans)):
        low, high = np.inf, -np.inf
        for slot in range(slots):
            if pool.costs[slot, k] < np.inf:
                low, high = min(low, pool.costs[slot, k]), max(high, pool.costs[slot, k])
        pool.spans[k] = high - low
        for slot in range(slots):
            if low < high and pool.costs[slot, k] < np.inf:
                division = int((pool.costs[slot, k] - low) / (high - low) * pool.divisions)
                # An odd base, so that no objective is shifted out when many of them overflow.
                cells[slot] = cells[slot] * (pool.divisions | 1) + min(division, pool.divisions - 1)
    for slot in range(slots):
        if pool.costs[slot, 0] == np.inf:
            cells[slot] = -1
    for slot in range(slots):
        crowd = 0
        if pool.costs[slot, 0] < np.inf:
            for other in range(slots):
                crowd += cells[other] == cells[slot]
        pool.crowds[slot] = crowd


@inline
def _drop_most_crowded(random: Random, pool: LeaderPool) -> None:
    for slot in range(len(pool.crowds)):
        pool.wheel[slot] = pool.crowds[slot] + uniform(random) / 2  # ties fall at random
    dropped = index_of_greatest(pool.wheel)
    fill(pool.costs[dropped], np.inf)
    for slot in range(len(pool.crowds)):
        pool.crowds[slot] -= pool.cells[slot] == pool.cells[dropped]
    pool.crowds[dropped] = 0


@kernel
def offer_leader(random: Random, pool: LeaderPool, position: Matrix, costs: Floats) -> bool:
    """Admit a position unless a leader dominates or equals it. Returns whether it was admitted."""
    m, slots = len(costs), len(pool.costs)
    for slot in range(slots):
        if covers(row(pool.costs, slot), costs, m):
            return False
    vacant, vacancies = 0, 0
    for slot in range(slots):
        if covers(costs, row(pool.costs, slot), m):  # true of the empty slots too
            fill(pool.costs[slot], np.inf)
            vacant, vacancies = slot, vacancies + 1
    copy(pool.costs[vacant], costs)
    copy_matrix(pool.positions[vacant], position)
    _count_crowds(pool)
    if vacancies == 1:
        _drop_most_crowded(random, pool)
    chances = 0.0
    for slot in range(slots):
        if pool.crowds[slot]:
            chances += 1 / pool.crowds[slot] ** 2
        pool.wheel[slot] = chances
    return True


@kernel
def choose_leader(random: Random, pool: LeaderPool) -> int:
    """A cell, with a chance inverse to its crowd, then any of its leaders. Returns the slot."""
    wheel, slots = pointer(pool.wheel), len(pool.wheel)
    drawn, passed = uniform(random) * wheel[slots - 1], 0
    for slot in range(slots):
        passed += wheel[slot] <= drawn
    return passed
