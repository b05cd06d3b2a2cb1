"""Pheromone trails: a row for each location and a column for each facility, padded to vectors.

A Q3AP has one such matrix for each permutation, one below the other.
"""

import numpy as np

from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import inline
from solvers.native.random import Random, below, uniform
from solvers.native.simd import aligned_zeros, padded, pointer, row

FAINTEST = 1e-250  # evaporation stops here, short of zero and of slow denormal numbers
_MOST_REWARD = 1e9


def new_trail(size: int, length: int, level: float) -> Floats:
    """An even trail for assignments of `length` entries."""
    trail = aligned_zeros((length, padded(size, np.float64)), np.float64)
    trail[:] = level
    return trail


@inline
def level_trail(trail: Floats, level: float) -> None:
    """τ = level everywhere."""
    values = pointer(trail)
    for index in range(trail.size):
        values[index] = level


@inline
def evaporate(trail: Floats, rate: float) -> None:
    """τ = (1 − rate)·τ everywhere."""
    values = pointer(trail)
    for index in range(trail.size):
        values[index] = max((1 - rate) * values[index], FAINTEST)


@inline
def lay(trail: Floats, permutation: Assignment, kept: float, added: float) -> None:
    """τ = kept·τ + added on the couplings of one permutation."""
    for facility in range(len(permutation)):
        line = row(trail, permutation[facility])
        line[facility] = kept * line[facility] + added


@inline
def relative_reward(reference: float, cost: float) -> float:
    """1/cost in units of 1/reference, extended so that a lower cost never earns less."""
    if reference > 0:
        return reference / max(cost, reference / _MOST_REWARD, FAINTEST)
    if reference < 0:
        return min(max(cost / reference, 1 / _MOST_REWARD), _MOST_REWARD)
    return 1.0


@inline
def spin(random: Random, chances: Floats) -> int:
    """An index, drawn in proportion to chances of which at least one is positive."""
    whole = 0.0
    for index in range(len(chances)):
        whole += chances[index]
    left, chosen = uniform(random) * whole, 0
    for index in range(len(chances)):
        if chances[index] > 0:
            chosen = index
            left -= chances[index]
            if left < 0:
                break
    return chosen


@inline
def find_from_anywhere(random: Random, values: Floats, wanted: float) -> int:
    """A position of `wanted`, looking from a random one so that ties do not favour the first."""
    index = below(random, len(values))
    for _ in range(len(values)):
        if values[index] == wanted:
            break
        index = index + 1 if index + 1 < len(values) else 0
    return int(index)


@inline
def swap_partner(
    random: Random, trail: Floats, permutation: Assignment, r: int, greed: float, appeal: Floats
) -> int:
    """The s to swap with r, by τ(r at s's location) + τ(s at r's). `appeal` is scratch.

    It is the best with probability `greed`, and otherwise drawn in proportion.
    """
    at_r, most = row(trail, permutation[r]), 0.0
    for s in range(len(permutation)):
        appeal[s] = row(trail, permutation[s])[r] + at_r[s] if s != r else 0.0
        most = max(most, appeal[s])
    if uniform(random) < greed:
        return int(find_from_anywhere(random, appeal, most))
    return int(spin(random, appeal))
