"""A QAP in the form the swap table needs, in the narrowest number type that is provably safe."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from solvers.native.arrays import Floats
from solvers.native.simd import padded_rows
from solvers.native.x86 import SHORT
from solvers.problems.validation import EXACT_INTEGERS, is_integral

ROUNDING = 1e-12  # of `value_bound`: far above the drift between two refreshes


class SwapTerms(NamedTuple):
    """cost = unit · (½ Σt Σij flows[t][i,j]·distances[t][p(i),p(j)] + Σi linear[i,p(i)]).

    There is one term, symmetric in both matrices, or two that are each other's transposes.
    Diagonals are zero.
    """

    flows: tuple[NDArray, ...]
    distances: tuple[NDArray, ...]
    linear: NDArray
    unit: float
    tolerance: float  # a change smaller than this may be rounding; 0 if arithmetic is exact
    short: bool = False  # whether the difference of any two flows, or distances, fits 16 bits


def swap_terms(
    flow: Floats, distance: Floats, linear: Floats, dtype: DTypeLike | None = None
) -> SwapTerms:
    """The terms of a QAP; in the narrowest safe type unless `dtype` names one."""
    exact = is_integral(flow, distance, linear) and all(
        np.abs(matrix).max() < EXACT_INTEGERS for matrix in (flow, distance, linear)
    )
    wide = np.int64 if exact else np.float64
    flows, distances, c = folded(flow.astype(wide), distance.astype(wide), linear.astype(wide))
    unit = max(1, int(np.gcd.reduce([flows[0], c], axis=None))) if exact else 1
    if unit > 1:
        flows, c = [matrix // unit for matrix in flows], c // unit
    bound = value_bound(flows, distances, c)
    if dtype is None:
        # Integer lanes may wrap in between: only results have to fit.
        fitting = (kind for kind in (np.int16, np.int32) if bound < np.iinfo(kind).max)
        dtype = next(fitting, np.int64) if exact else np.float64
    return SwapTerms(
        tuple(padded_rows(matrix, dtype) for matrix in flows),
        tuple(padded_rows(matrix, dtype) for matrix in distances),
        padded_rows(c, dtype),
        float(unit),
        0.0 if exact else bound * ROUNDING,
        all(np.ptp(matrix) <= SHORT for matrix in (flows[0], distances[0])),
    )


def folded(
    flow: NDArray, distance: NDArray, linear: NDArray
) -> tuple[list[NDArray], list[NDArray], NDArray]:
    """Move the diagonals into the linear term, and symmetrise if one matrix allows it.

    `flow` and `linear` may be stacks, one matrix an objective.
    """
    own_flow = np.diagonal(flow, axis1=-2, axis2=-1)
    linear = linear + own_flow[..., None] * np.diag(distance)
    off_diagonal = ~np.eye(len(distance), dtype=bool)
    a, b = flow * off_diagonal, distance * off_diagonal
    if np.array_equal(b, b.T):
        return [a + a.mT], [b], linear
    if np.array_equal(a, a.mT):
        return [a], [b + b.T], linear
    return [a, a.mT], [b, b.T], linear


def value_bound(flows: list[NDArray], distances: list[NDArray], linear: NDArray) -> float:
    """A bound on every signed sum of up to four table entries that the kernel forms.

    An entry pairs one row of flows with one row of distances, so by the rearrangement inequality
    it is at most the product of their sorted rows.
    """

    def envelope(matrix: NDArray) -> Floats:
        return np.sort(np.abs(matrix), axis=1).max(axis=0).astype(np.float64)

    rows = [(envelope(a), envelope(b)) for a, b in zip(flows, distances, strict=True)]
    entry = sum((a * b).sum() for a, b in rows) + np.abs(linear).max()
    if len(rows) == 2:  # the pair's own flow meets the distance both ways
        entry += rows[0][0][-1] * rows[0][1][-1]
    signed = any(matrix.min() < 0 for matrix in (flows[0], distances[0], linear))
    return float(entry * (4 if signed else 2))
