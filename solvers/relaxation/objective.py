"""A QAP as a quadratic function of a matrix P, centred and scaled for float32.

On permutations the QAP's cost rises with ⟨linear, P⟩ + ½ Σt ⟨flows[t] P distances[t]ᵀ, P⟩. There is
one term, symmetric in both matrices, or two that are each other's transposes.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats
from solvers.problems.base import turn
from solvers.problems.features import is_symmetric
from solvers.relaxation.products import (
    PANEL,
    Matrix,
    SparseRows,
    dense_work,
    new_matrix,
    product,
    sparse_rows,
    sparse_work,
    whole_panels,
)

_SPARSE = 0.3  # the share of entries under which a sparse product is the faster
RANK = 64
_KEPT = 0.97  # of the squared norm, for RANK directions to stand for a matrix
_POWER_STEPS = 5


class Form(NamedTuple):
    """How a QAP is relaxed. All forms agree on permutations."""

    hollow: bool  # move the diagonals into the linear term, which changes the relaxation
    by_line: bool  # take out each row's and column's mean, not only the mean of all
    approximate: bool  # let a matrix of nearly low rank be replaced by its leading part


class Factor:
    """One centred matrix, in the forms that products need."""

    def __init__(self, dense: Matrix, sparse: SparseRows | None) -> None:
        self.dense, self.sparse = dense, sparse
        self.panel_work = sparse_work(sparse) if sparse else dense_work(dense)

    @cached_property
    def radius(self) -> float:
        """About its largest singular value."""
        block, growth = _random_block(len(self.dense), PANEL), 0.0
        for _ in range(_POWER_STEPS):
            block = product(
                self.dense, block * (1 / _lengths(block).clip(1e-20)).astype(np.float32)
            )
            growth = float(_lengths(block).max())
        return growth


class Thin(NamedTuple):
    """A matrix's transpose as `tall` · `wide`."""

    tall: Matrix
    wide: Matrix


class Objective:
    """It may be `turned`, with the matrices exchanged and every assignment inverted.

    That makes `distances` the ones of low rank, or else `flows` the sparser.
    """

    def __init__(self, flow: Floats, distance: Floats, linear: Floats | None, form: Form) -> None:
        self.size = n = len(flow)
        if is_symmetric(distance):
            flow, terms = flow if is_symmetric(flow) else (flow + flow.T) / 2, 1
        elif is_symmetric(flow):
            distance, terms = (distance + distance.T) / 2, 1
        else:
            terms = 2
        first, second = _Centred(flow, form), _Centred(distance, form)
        placement = np.zeros((n, n)) if linear is None else np.array(linear)
        placement /= first.unit * second.unit
        for by_facility, by_location in first.linear_terms(second):
            if by_facility.any() and by_location.any():
                placement += np.multiply.outer(by_facility, by_location)
        placement -= placement.min(axis=1, keepdims=True)
        self.linear = new_matrix(n, n)
        self.linear[:n, :n] = np.minimum(placement * (terms / 2), 1e12)

        sides = [first.factors(terms), second.factors(terms)]
        self.thin: list[Thin] | None = None
        self.turned = bool(second.filled < first.filled)
        if form.approximate and n > 4 * RANK:
            for turned in (self.turned, not self.turned):
                if self.thin is None and (thin := _thin(sides[not turned])):
                    self.thin, self.turned = thin, turned
        self.flows, self.distances = sides[::-1] if self.turned else sides
        if self.turned:
            self.linear[:] = self.linear.T.copy()

    def turn(self, assignment: NDArray) -> Assignment:
        """One of the QAP's assignments as one of this function's, or back."""
        return turn(assignment, self.turned)


class _Centred:
    """matrix[i,j] = unit · (rest[i,j] + by_row[i] + by_column[j]), except on a hollow diagonal.

    The rows of `rest` have length 1, on average.
    """

    def __init__(self, matrix: Floats, form: Form) -> None:
        n = len(matrix)
        self._matrix, self._hollow = matrix, form.hollow
        self.filled = np.count_nonzero(matrix) / matrix.size
        diagonal = matrix.diagonal() * form.hollow
        across, down = matrix.sum(axis=1) - diagonal, matrix.sum(axis=0) - diagonal
        count = max(n - form.hollow, 1)
        mean = across.sum() / (n * count)
        by_row = by_column = np.full(n, mean / 2)
        if form.by_line:
            by_row, by_column = across / count - mean / 2, down / count - mean / 2
        rest = matrix - by_row[:, None]
        rest -= by_column
        if form.hollow:
            np.fill_diagonal(rest, 0)
        # Not under the rounding of the matrix itself, which is all that a constant one leaves.
        largest = max(rest.max(), -rest.min(), 1e-9 * np.abs(by_row).max()) or 1.0
        rest /= largest
        self._rest = new_matrix(n, n)
        self._rest[:n, :n] = rest
        length = max(math.sqrt(np.square(self._rest).sum(dtype=np.float64) / n), 1 / n)
        self._rest /= np.float32(length)
        self.unit = unit = largest * length
        self._offsets = by_row / unit, by_column / unit
        self._diagonal, self._sums = diagonal / unit, (across / unit, down / unit)

    def linear_terms(self, other: "_Centred") -> list[tuple[Floats, Floats]]:
        """What the product of two rests leaves out, as vectors by facility and by location."""
        count, terms = len(self._matrix) - self._hollow, [(self._diagonal, other._diagonal)]
        for axis in (0, 1):
            along, across = self._offsets[axis], self._offsets[1 - axis]
            rest = self._sums[axis] - count * along - (across.sum() - self._hollow * across)
            terms += [(along, other._sums[axis]), (rest, other._offsets[axis])]
        # A constant in either vector adds the same to every assignment.
        return [(u - u.min(), v - v.min()) for u, v in terms]

    def factors(self, terms: int) -> list[Factor]:
        factors = [Factor(self._rest, self._sparse(self._matrix, *self._offsets))]
        if terms == 2:
            flipped = new_matrix(len(self._matrix), len(self._matrix))
            flipped[:] = self._rest.T
            factors.append(Factor(flipped, self._sparse(self._matrix.T, *self._offsets[::-1])))
        return factors

    def _sparse(self, matrix: Floats, by_row: Floats, by_column: Floats) -> SparseRows | None:
        if self.filled > _SPARSE:
            return None
        scaled = (matrix / self.unit).astype(np.float32)
        if self._hollow:
            np.fill_diagonal(scaled, by_row + by_column)
        return sparse_rows(scaled, by_row, by_column)


def _random_block(rows: int, columns: int) -> Matrix:
    return np.random.default_rng(0).random((rows, columns), np.float32) - np.float32(0.5)


def _lengths(block: Matrix) -> Matrix:
    return np.asarray(np.sqrt(np.square(block).sum(axis=0)))


def _orthonormal(block: Matrix) -> Matrix:
    """Rows that span the columns of `block`, by modified Gram-Schmidt."""
    basis = np.array(block.T, np.float64, order="C")
    for done, line in enumerate(basis, 1):
        length = math.sqrt(np.square(line).sum())
        line *= 1 / length if length > 1e-9 else 0
        basis[done:] -= (basis[done:] * line).sum(axis=1, keepdims=True) * line
    return basis.astype(np.float32)


def _thin(factors: list[Factor]) -> list[Thin] | None:
    """By a randomised range finder (Halko, Martinsson and Tropp 2011); None if too much is lost."""
    found = []
    for factor, back in zip(factors, factors[::-1], strict=True):
        if factor.sparse:
            return None
        tall, whole = (
            _random_block(len(factor.dense), whole_panels(RANK)),
            _square_sum(factor.dense),
        )
        for least in (0.8, _KEPT):
            wide = _orthonormal(product(factor.dense, tall))
            tall = product(back.dense, np.ascontiguousarray(wide.T))
            if _square_sum(tall) <= least * whole:
                return None
        found.append(Thin(tall, wide))
    return found


def _square_sum(matrix: Matrix) -> float:
    return float(np.square(matrix).sum(axis=1).sum(dtype=np.float64))
