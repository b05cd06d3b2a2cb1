"""The cost change of every swap of a Q3AP solution, kept up to date in O(n²) a move.

A solution is n triples (item, p, q), held in slots in no particular order. A move exchanges two
slots' labels on one of the three axes. On axis P or Q that is a swap in p or in q. On axis ITEMS it
is the joint swap, of the same two items in both. So one piece of code serves all three.

After a move on slots r and s, the swaps that involve r or s are costed afresh in O(n) each, and the
others are corrected in O(1) each. The QAP swap table is no help here: a swap in q rewrites two rows
and columns of the flows that p sees, and that table's update relies on flows that never change.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from solvers.moves.dense.swap_terms import ROUNDING
from solvers.moves.q3ap.factors import (
    FactorForm,
    arrange_factors,
    exchange_factors,
    factor_form,
    factor_lines,
    shift_factors,
)
from solvers.moves.q3ap.tensor import (
    TensorForm,
    arrange_tensor,
    exchange_tensor,
    shift_tensor,
    tensor_form,
    tensor_lines,
)
from solvers.native.arrays import Assignment
from solvers.native.compilation import INLINE_OPTIONS, Scalars, inline, scalars, subroutine
from solvers.native.simd import aligned_zeros, lane_count, lanes, load, padded, pointer, row, store
from solvers.problems import Q3AP
from solvers.problems.validation import EXACT_INTEGERS

ITEMS, P, Q = range(3)
_MOVES_BETWEEN_REFRESHES = 100  # times n: a refresh costs about n moves


class Q3APTable(NamedTuple):
    form: FactorForm | TensorForm
    labels: Assignment  # axis, slot
    deltas: NDArray  # axis, slot i, slot j; infinite unless j < i
    lines: NDArray  # scratch: two rows
    tolerance: float  # a change smaller than this may be rounding; 0 if arithmetic is exact
    status: Scalars


def new_q3ap_table(problem: Q3AP) -> Q3APTable:
    """An empty table: `move_to` fills it."""
    n = problem.size
    form: FactorForm | TensorForm
    if problem.factors is not None:
        form, bound = factor_form(problem.factors, problem.linear, problem.integral)
        dtype = form.arranged.dtype
    else:
        form, bound = tensor_form(problem)
        dtype = form.pairs.dtype
    deltas = aligned_zeros((3, n, padded(n, dtype)), dtype)
    deltas[:] = np.inf
    return Q3APTable(
        form,
        np.zeros((3, n), np.int32),
        deltas,
        aligned_zeros((2, padded(n, dtype)), dtype),
        0.0 if problem.integral and bound < EXACT_INTEGERS else bound * ROUNDING,
        scalars(cost=0.0, age=0, move_work=_move_work(n, form)),
    )


def _move_work(n: int, form: FactorForm | TensorForm) -> int:
    """The work of choosing and making one move."""
    if isinstance(form, TensorForm):
        return 400 + 70 * n * n
    vectors = form.arranged.size // (3 * lane_count(form.arranged.dtype))
    return int(400 + (36 if form.placed else 3) * n + 12 * vectors * (1 + min(vectors / 600, 1)))


def _by_form(for_factors: Any, for_tensor: Any) -> Callable[..., Any]:
    """A compiled function that is one or the other, by the type of its first argument."""

    def either(form: Any, *arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    @overload(either, jit_options=INLINE_OPTIONS)
    def choose(form: Any, *arguments: Any) -> Any:
        chosen = for_factors if form.instance_class is FactorForm else for_tensor

        def forward(form: Any, *arguments: Any) -> Any:
            return chosen(form, *arguments)

        return forward

    return either


# Follow new labels, and return their cost.
_arrange = _by_form(arrange_factors, arrange_tensor)
# Follow the exchange of two labels.
_exchange = _by_form(exchange_factors, exchange_tensor)
# Correct one axis's Δ(i,j), for i and j apart from the slots of the move just made.
_shift = _by_form(shift_factors, shift_tensor)
# Compute one axis's Δ(r,·) and Δ(s,·) into two rows.
_lines = _by_form(factor_lines, tensor_lines)


@inline
def _relabel(table: Q3APTable, axis: int, r: int, s: int) -> None:
    labels = row(table.labels, axis)
    labels[r], labels[s] = labels[s], labels[r]
    _exchange(table.form, table.labels, axis, r, s)


@inline
def _cost_afresh(table: Q3APTable, axis: int, r: int, s: int, deltas: NDArray) -> None:
    _lines(table.form, table.labels, axis, r, s, table.lines)
    for index, slot in enumerate((r, s)):
        line = row(table.lines, index)
        for j in range(len(deltas)):
            row(deltas, max(slot, j))[min(slot, j)] = line[j]
        row(deltas, slot)[slot] = np.inf


@subroutine
def _compute(table: Q3APTable) -> None:
    n = table.labels.shape[1]
    table.status.cost = _arrange(table.form, table.labels)
    table.status.age = 0
    for axis in range(3):
        for slot in range(1, n, 2):
            _cost_afresh(table, axis, slot, min(slot + 1, n - 1), table.deltas[axis])


@inline
def move_to(table: Q3APTable, assignment: Assignment) -> int:
    """Make `assignment` the table's solution, with item i in slot i. Returns the work done."""
    labels, n = table.labels, table.labels.shape[1]
    for i in range(n):
        labels[ITEMS, i], labels[P, i], labels[Q, i] = i, assignment[i], assignment[n + i]
    _compute(table)
    return int(table.status.move_work * (2 + n // 3))


@inline
def read_assignment(table: Q3APTable, assignment: Assignment) -> None:
    """Write the table's solution as p followed by q."""
    labels, n, target = table.labels, table.labels.shape[1], pointer(assignment)
    for slot in range(n):
        item = row(labels, ITEMS)[slot]
        target[item], target[n + item] = row(labels, P)[slot], row(labels, Q)[slot]


@inline
def swap(table: Q3APTable, moved: int, r: int, s: int) -> None:
    """Exchange the labels of two different slots on one axis."""
    table.status.cost += table.deltas[moved, max(r, s), min(r, s)]
    table.status.age += 1
    _relabel(table, moved, r, s)
    for axis in range(3):
        deltas = table.deltas[axis]
        _shift(table.form, table.labels, (moved, r, s), axis, deltas)
        _cost_afresh(table, axis, r, s, deltas)
    if table.tolerance > 0 and table.status.age > _MOVES_BETWEEN_REFRESHES * table.labels.shape[1]:
        _compute(table)


@inline
def preview(table: Q3APTable, move: tuple[int, int, int], axis: int, deltas: NDArray) -> None:
    """Write to `deltas` what one axis's swaps would cost after a move, without making it."""
    moved, r, s = move
    source, target = pointer(table.deltas[axis]), pointer(deltas)
    for at in range(0, deltas.size, lanes(deltas)):
        store(target, at, load(source, at))
    _relabel(table, moved, r, s)
    _shift(table.form, table.labels, move, axis, deltas)
    _cost_afresh(table, axis, r, s, deltas)
    _relabel(table, moved, r, s)
