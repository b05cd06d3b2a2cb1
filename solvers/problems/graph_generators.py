"""Seeded random graphs, as scipy sparse arrays that hold both directions of each edge."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from solvers.errors import InputError
from solvers.problems.validation import MAX_FLOWS, MAX_PLACES, check_size

_HEAVIEST = 10


def mesh(shape: Sequence[int], seed: int, wrap: bool = False) -> Any:
    """The cells of a grid, or with `wrap` of a torus, joined to their neighbours and shuffled.

    On a `Grid` or `Torus` of the same shape, the least cost is the number of entries.
    """
    size = math.prod(shape) if min(shape, default=0) > 0 else 0
    rng = _stream(size, seed, 2 * size * sum(length > 1 for length in shape))
    cells = rng.permutation(size).reshape(shape)
    ends = []
    for axis, length in enumerate(shape):
        starts = np.arange(length if wrap and length > 2 else length - 1)
        ends.append([cells.take(at, axis).ravel() for at in (starts, (starts + 1) % length)])
    first, second = np.concatenate(ends, axis=1)
    return _undirected(size, first, second, np.ones(len(first), np.int64))


def geometric(size: int, seed: int, degree: float = 12) -> Any:
    """Random points in a cube, joined nearest pairs first until they have this mean degree.

    Weights fall from 10 for the shortest edges to 1 for the longest.
    """
    from scipy.spatial import KDTree

    count = _edge_count(size, degree)
    points = _stream(size, seed, 2 * count).random((size, 3))
    tree, radius = KDTree(points), (degree / size / (4 / 3 * math.pi)) ** (1 / 3)
    pairs = np.zeros((0, 2), np.intp)
    while len(pairs) < count:  # points near a face have fewer neighbours
        radius *= 1.05
        pairs = tree.query_pairs(radius, output_type="ndarray")
    lengths = np.square(points[pairs[:, 0]] - points[pairs[:, 1]]).sum(axis=1)
    first, second = pairs[np.argsort(lengths)[:count]].T
    return _undirected(
        size, first, second, _HEAVIEST - _HEAVIEST * np.arange(count) // (count or 1)
    )


def random_graph(size: int, seed: int, degree: float = 12) -> Any:
    """Edges of weight 1 between pairs drawn uniformly, to this mean degree."""
    count = _edge_count(size, degree)
    drawn = _stream(size, seed, 2 * count).choice(size * (size - 1) // 2, count, replace=False)
    return _undirected(size, *_pair(drawn), np.ones(count, np.int64))


def shuffled_copy(graph: Any, seed: int, noise: float = 0) -> tuple[Any, NDArray[np.intp]]:
    """An undirected graph's copy, and the number that each vertex has in it.

    The share `noise` of the edges is moved, each to a random pair that no other edge joins.
    """
    if not 0 <= noise <= 1:
        raise InputError(f"the noise is {noise}; it must be from 0 to 1")
    size, edges = graph.shape[0], graph.tocoo()
    rng = _stream(size, seed, graph.nnz).spawn(1)[0]  # not the draws that made the graph
    partner, lower = rng.permutation(size), edges.row > edges.col
    rows, weights = edges.row[lower].astype(np.int64), edges.data[lower]
    numbers = rows * (rows - 1) // 2 + edges.col[lower]
    moved = rng.choice(len(numbers), round(noise * len(numbers)), replace=False)
    kept = np.sort(np.delete(numbers, moved))
    free = rng.choice(size * (size - 1) // 2 - len(kept), len(moved), replace=False)
    numbers[moved] = free + np.searchsorted(kept - np.arange(len(kept)), free, side="right")
    first, second = _pair(numbers)
    return _undirected(size, partner[first], partner[second], weights), partner


def _stream(size: int, seed: int, entries: int) -> np.random.Generator:
    check_size(size, "the graph", MAX_PLACES)
    if entries > MAX_FLOWS:
        raise InputError(f"the graph would have {entries:,} flows, over the limit of {MAX_FLOWS:,}")
    if seed < 0:
        raise InputError(f"the seed is {seed}; it must be 0 or more")
    return np.random.default_rng(seed)


def _edge_count(size: int, degree: float) -> int:
    if not degree > 0:
        raise InputError(f"the degree is {degree}; it must be above 0")
    return round(size * min(degree, size - 1) / 2)


def _pair(numbers: NDArray) -> tuple[NDArray, NDArray]:
    """The row and column of each entry below the diagonal, counted row by row."""
    rows = ((1 + np.sqrt(1 + 8 * numbers)) // 2).astype(np.int64)
    return rows, numbers - rows * (rows - 1) // 2


def _undirected(size: int, first: NDArray, second: NDArray, weights: NDArray) -> Any:
    one_way = csr_array((weights, (first.astype(np.int32), second.astype(np.int32))), (size, size))
    return one_way + one_way.T
