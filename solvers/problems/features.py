"""Measures of one square matrix that tell instances apart."""

import numpy as np

from solvers.problems.validation import Floats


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
