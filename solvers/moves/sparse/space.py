"""Distances in compiled code, from a rule or a matrix."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Floats
from solvers.native.compilation import inline
from solvers.native.simd import lowest_bit, pointer, row
from solvers.problems.distances import Coordinates, Distance, Grid, Hierarchy, Torus
from solvers.problems.validation import frozen

MATRIX, LEVELS, MANHATTAN, EUCLIDEAN, CHEBYSHEV = range(5)
_METRICS = {"manhattan": MANHATTAN, "euclidean": EUCLIDEAN, "chebyshev": CHEBYSHEV}
_NORMS = {MANHATTAN: 1, EUCLIDEAN: 2, CHEBYSHEV: np.inf}


class Space(NamedTuple):
    """A symmetric distance that is 0 from a location to itself. Unused arrays are empty."""

    rule: int
    values: Floats  # the matrix; or a point a row
    codes: NDArray[np.int64]  # LEVELS: a location's place at each level, outermost in the low bits
    scales: Floats  # LEVELS: the cost by lowest differing bit; MANHATTAN: each axis's period


@inline
def distance(space: Space, a: int, b: int) -> float:
    if space.rule == LEVELS:
        codes = pointer(space.codes)
        return float(pointer(space.scales)[lowest_bit(codes[a] ^ codes[b])])
    if space.rule == MATRIX:
        return float(row(space.values, a)[b])
    here, there, apart = row(space.values, a), row(space.values, b), 0.0
    axis = 0
    while axis < space.values.shape[1]:  # a `for` would be vectorised, which two axes do not repay
        gap = abs(here[axis] - there[axis])
        if space.rule == MANHATTAN:
            apart += min(gap, pointer(space.scales)[axis] - gap)
        elif space.rule == EUCLIDEAN:
            apart += gap * gap
        else:
            apart = max(apart, gap)
        axis += 1
    return math.sqrt(apart) if space.rule == EUCLIDEAN else apart


def new_space(form: Distance, locations: NDArray) -> Space:
    """The space of these locations, in this order."""
    values: NDArray
    values, codes, scales = np.zeros((0, 0)), np.zeros(0, np.int64), np.zeros(0)
    if isinstance(form, Hierarchy):
        rule, (codes, scales) = LEVELS, _coded(form.sizes, form.costs, locations)
    elif isinstance(form, Grid | Torus):
        rule, values = MANHATTAN, np.stack(np.unravel_index(locations, form.shape), axis=1) + 0.0
        scales = np.array(form.shape) * (1.0 if isinstance(form, Torus) else np.inf)
    elif isinstance(form, Coordinates):
        rule, values = _METRICS[form.metric], form.points[locations]
        scales = np.full(values.shape[1], np.inf)
    else:
        matrix = form.matrix()[np.ix_(locations, locations)]
        rule, values = MATRIX, (matrix + matrix.T) / 2
        np.fill_diagonal(values, 0)
    return Space(rule, frozen(values), frozen(codes), frozen(scales))


def neighbours(space: Space, size: int, count: int) -> NDArray[np.int32]:
    """For each location, `count` of the first `size` that lie near it."""
    few = min(count + 1, size)
    if space.rule == LEVELS:  # numbered group by group; pinned ones are left to chance
        places = np.concatenate([np.arange(size), np.zeros(len(space.codes) - size, int)])
        steps = np.array([0, *(side * k for k in range(1, count) for side in (1, -1))])[:few]
        near = (places[:, None] + steps) % size
    elif space.rule == MATRIX:
        near = np.argsort(space.values[:, :size], axis=1, kind="stable")[:, :few]
    else:
        from scipy.spatial import KDTree

        periods = space.scales if np.isfinite(space.scales).all() else None
        tree = KDTree(space.values[:size], boxsize=periods)
        near = tree.query(space.values, range(1, few + 1), p=_NORMS[space.rule])[1]
    return frozen(near[:, np.resize(np.arange(few > 1, few), count)].astype(np.int32))


def _coded(
    sizes: Sequence[int], costs: Sequence[float], locations: NDArray
) -> tuple[NDArray, Floats]:
    codes, scales, bit = np.zeros(len(locations), np.int64), np.zeros(65), 0
    digits = np.unravel_index(locations, tuple(sizes)[::-1])
    for digit, size, cost in zip(digits, sizes[::-1], costs[::-1], strict=True):
        codes |= digit.astype(np.int64) << bit
        width = (int(size) - 1).bit_length()
        scales[bit : bit + width] = cost
        bit += width
    return codes, scales
