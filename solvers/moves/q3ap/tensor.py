"""Swap costs of a Q3AP given as a whole tensor. `table` explains slots, axes and labels.

A triple is a cell, one of n³. The costs of a pair in both directions are added up beforehand, so
that nearly every read falls in the n rows of the current cells, which stay in cache.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import inline
from solvers.native.simd import pointer, row
from solvers.problems import Q3AP
from solvers.problems.derived import shared
from solvers.problems.validation import frozen


class TensorForm(NamedTuple):
    pairs: Floats  # cell, cell; symmetric
    own: Floats  # what a cell costs by itself
    strides: NDArray[np.int64]  # by axis
    cells: NDArray[np.int64]  # by slot


@shared  # it is as large as the tensor
def _pairs(problem: Q3AP) -> tuple[Floats, Floats, float]:
    """The costs of pairs of cells, those of single cells, and the largest of the former."""
    assert problem.tensor is not None
    directed = problem.tensor.reshape(problem.size**3, -1)
    pairs = frozen(directed + directed.T)
    own = np.diag(directed) + (0 if problem.linear is None else problem.linear.ravel())
    return pairs, frozen(own), float(max(pairs.max(), -pairs.min()))


def tensor_form(problem: Q3AP) -> tuple[TensorForm, float]:
    """The form, and a bound on every value that the kernels form."""
    n, (pairs, own, largest) = problem.size, _pairs(problem)
    strides = np.array([n * n, n, 1], np.int64)
    form = TensorForm(pairs, own, frozen(strides), np.zeros(n, np.int64))
    return form, float((4 * n + 16) * largest + 4 * np.abs(own).max())


@inline
def _offset(form: TensorForm, labels: Assignment, axis: int, i: int, j: int) -> int:
    """What a swap adds to slot i's cell, and takes from slot j's."""
    return int((row(labels, axis)[j] - row(labels, axis)[i]) * pointer(form.strides)[axis])


@inline
def arrange_tensor(form: TensorForm, labels: Assignment) -> float:
    n, cells, cost = labels.shape[1], form.cells, 0.0
    for i in range(n):
        cells[i] = (labels[0, i] * n + labels[1, i]) * n + labels[2, i]
        cost += form.own[cells[i]]
        for k in range(i):
            cost += form.pairs[cells[i], cells[k]]
    return cost


@inline
def exchange_tensor(form: TensorForm, labels: Assignment, axis: int, r: int, s: int) -> None:
    undone = _offset(form, labels, axis, r, s)
    form.cells[r] -= undone
    form.cells[s] += undone


@inline
def shift_tensor(
    form: TensorForm, labels: Assignment, move: tuple[int, int, int], axis: int, deltas: NDArray
) -> None:
    (moved, r, s), n, cells = move, labels.shape[1], pointer(form.cells)
    undone = _offset(form, labels, moved, r, s)
    new_r, new_s = row(form.pairs, cells[r]), row(form.pairs, cells[s])
    old_r, old_s = row(form.pairs, cells[r] + undone), row(form.pairs, cells[s] - undone)
    for i in range(n):
        here = cells[i]
        staying = new_r[here] + new_s[here] - old_r[here] - old_s[here]
        for j in range(n):
            there = here + _offset(form, labels, axis, i, j)
            leaving = new_r[there] + new_s[there] - old_r[there] - old_s[there]
            row(deltas, max(i, j))[min(i, j)] += leaving - staying


@inline
def tensor_lines(
    form: TensorForm, labels: Assignment, axis: int, r: int, s: int, lines: NDArray
) -> None:
    n, cells, own = labels.shape[1], pointer(form.cells), pointer(form.own)
    for line, i in enumerate((r, s)):
        for j in range(n):
            offset = _offset(form, labels, axis, i, j)
            old_i, old_j, new_i, new_j = cells[i], cells[j], cells[i] + offset, cells[j] - offset
            delta = own[new_i] + own[new_j] - own[old_i] - own[old_j]
            for k in range(n):
                if k != i and k != j:
                    pairs = row(form.pairs, cells[k])
                    delta += pairs[new_i] + pairs[new_j] - pairs[old_i] - pairs[old_j]
            between = row(form.pairs, new_i)[new_j] - row(form.pairs, old_i)[old_j]
            row(lines, line)[j] = delta + between
