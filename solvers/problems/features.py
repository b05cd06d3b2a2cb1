"""Measures of one square matrix that tell instances apart."""

import numpy as np
from numpy.typing import NDArray

from solvers.problems.validation import Floats

_LARGEST_MEASURED, _SAMPLE = 800, 128
RANDOM_RANK = 0.2  # of n; a higher effective rank is that of random values
_WEAKEST_ROW, _MOST_EXTREME = 0.3, 12  # in standard deviations of all values
_MOST_ZEROS = 0.82


def is_symmetric(matrix: Floats) -> bool:
    return np.array_equal(matrix, matrix.T)


def has_zero_diagonal(matrix: Floats) -> bool:
    return not matrix.diagonal().any()


def sparsity(matrix: Floats) -> float:
    """The share of all n² entries that are 0."""
    return float(np.mean(matrix == 0))


def flow_dominance(matrix: Floats) -> float | None:
    """100·σ/μ over all n² entries, σ dividing by n² − 1; None if μ is 0 or n is 1.

    Davendra and Zelinka call an instance irregular when this is over 120.
    """
    largest = np.abs(matrix).max()
    if matrix.size < 2 or largest == 0:
        return None
    scaled = matrix / largest  # so that squares cannot overflow
    mean = scaled.mean()
    return None if abs(mean) < 1e-15 else float(100 * scaled.std(ddof=1) / mean)


def effective_rank(matrix: Floats) -> float:
    """(Σ λ²)² / Σ λ⁴ over the eigenvalues of the centred, symmetrised matrix.

    About n/2 for random values, and under 10 for distances in a plane or values in blocks.
    That of a large matrix is estimated from some of its rows.
    """
    centred = matrix + matrix.T
    np.fill_diagonal(centred, 0)
    np.fill_diagonal(centred, centred.sum() / max(centred.size - len(centred), 1))
    centred -= centred.mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    if not centred.any():
        return 0.0
    centred /= np.abs(centred).max()
    squares = (centred**2).sum(axis=1)
    if len(centred) <= _LARGEST_MEASURED:
        return float((centred**2).sum() ** 2 / ((centred @ centred) ** 2).sum())
    # Rows at even steps through the total of the squares, so that the heavy ones are not missed.
    marks = (np.arange(_SAMPLE) + 0.5) * squares.sum() / _SAMPLE
    rows = np.searchsorted(np.cumsum(squares), marks)
    return float(
        squares.sum() / (((centred[rows] @ centred) ** 2).sum(axis=1) / squares[rows]).mean()
    )


def is_unstructured(matrix: Floats) -> bool:
    """Whether it looks drawn at random: of high rank, with like rows and no extreme value."""
    n = len(matrix)
    rows = matrix[~np.eye(n, dtype=bool)].reshape(n, -1)
    rows = (rows - rows.mean()) / (np.ptp(rows) or 1.0)
    even = rows.std(axis=1).min() > _WEAKEST_ROW * rows.std() > 0
    tame = even and np.abs(rows).max() < _MOST_EXTREME * rows.std()
    full = sparsity(matrix) < _MOST_ZEROS
    return bool(tame and full and effective_rank(matrix) > RANDOM_RANK * n)


def twin_classes(matrix: Floats, linear: Floats) -> NDArray[np.int32]:
    """For each row, the first that it can trade places with at no cost, whatever the assignment.

    Rows are compared by 64-bit hashes, which leave out the pair's own entries.
    """
    n = len(matrix)
    salt = np.random.default_rng(0).integers(0, 2**63, n, np.uint64) * np.uint64(2) + np.uint64(1)

    def salted(values: Floats) -> NDArray[np.uint64]:
        bits = np.ascontiguousarray(values + 0.0).view(np.uint64)  # + 0.0 turns -0.0 into 0.0
        return (bits ^ (bits >> np.uint64(32))) * salt

    placement = salted(linear).sum(axis=1)
    same = (matrix == matrix.T) & (placement[:, None] == placement)
    same &= np.diag(matrix)[:, None] == np.diag(matrix)
    for terms in (salted(matrix), salted(matrix.T)):
        without_pair = (terms.sum(axis=1) - np.diag(terms))[:, None] - terms
        same &= without_pair == without_pair.T
    return same.argmax(axis=1).astype(np.int32)


def is_matching(flow: Floats, distance: Floats) -> bool:
    """Whether the least cost is the greatest overlap of two graphs.

    One matrix has no positive entry and the other no negative one, and each has many zeros.
    """
    opposed = flow.max() <= 0 <= distance.min() or distance.max() <= 0 <= flow.min()
    return bool(opposed and min(sparsity(flow), sparsity(distance)) > 0.05)
