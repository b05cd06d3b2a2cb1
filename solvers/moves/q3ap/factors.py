"""Swap costs of a Q3AP given as three factors. `q3ap_table` explains slots, axes and labels.

With the factors' rows and columns in slot order, the cost is the sum of their entry-wise product.
A swap on one axis exchanges two rows and columns of that axis's factor X. If G is the product of
the other two, and both are symmetric, the cost changes in proportion to

    Δ(i,j) = Σk (G[k,i] − G[k,j])·(X[k,j] − X[k,i]),  k ≠ i, j.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import inline
from solvers.native.simd import aligned_zeros, lanes, load, padded, pointer, row, splat, store
from solvers.problems.validation import frozen

_EXACT_IN_FLOAT32 = 2**24


class FactorForm(NamedTuple):
    """Pairs cost half the sum over the layers: one symmetric, or two that are transposes."""

    given: Floats  # layer × axis, label, label; with zero diagonals
    diagonals: Floats  # axis, label
    linear: Floats  # empty if there is no linear term
    placed: bool  # whether a triple has a cost of its own
    arranged: NDArray  # layer × axis × slot, slot
    changes: NDArray  # scratch: four rows


def factor_form(factors: Floats, linear: Floats | None, integral: bool) -> tuple[FactorForm, float]:
    """The form, in float32 if that is exact, and a bound on every value that the kernels form."""
    n = factors.shape[1]
    diagonals = np.diagonal(factors, axis1=1, axis2=2)
    given = factors * ~np.eye(n, dtype=bool)
    skewed = [axis for axis in range(3) if not np.array_equal(given[axis], given[axis].T)]
    if len(skewed) > 1:
        given = np.concatenate([given, given.transpose(0, 2, 1)])
    else:
        axis = skewed[0] if skewed else 0
        given[axis] = given[axis] + given[axis].T

    # At least 1, so that the bound also covers the product of any two factors.
    envelopes = np.maximum(np.sort(np.abs(given), axis=2).max(axis=1), 1.0 if integral else 0.0)
    products = envelopes.reshape(-1, 3, n).prod(axis=1)
    own = np.abs(diagonals).max(axis=1).prod() + (0 if linear is None else np.abs(linear).max())
    bound = float(4 * (products.sum() + own) + 20 * products[:, -1].sum())
    dtype = np.float32 if integral and bound < _EXACT_IN_FLOAT32 else np.float64
    form = FactorForm(
        frozen(given),
        frozen(diagonals.copy()),
        frozen(np.zeros((0, 0, 0))) if linear is None else linear,
        bool(own),
        aligned_zeros((len(given) * n, padded(n, dtype)), dtype),
        aligned_zeros((4, padded(n, dtype)), dtype),
    )
    return form, bound


@inline
def _other_axes(axis: int) -> tuple[int, int]:
    return (1 if axis == 0 else 0), (1 if axis == 2 else 2)


@inline
def _own_cost(form: FactorForm, labels: Assignment, slot: int, axis: int, donor: int) -> float:
    """What a slot's triple costs by itself, with the donor's label on one axis."""
    item = row(labels, 0)[donor if axis == 0 else slot]
    p = row(labels, 1)[donor if axis == 1 else slot]
    q = row(labels, 2)[donor if axis == 2 else slot]
    cost = row(form.diagonals, 0)[item] * row(form.diagonals, 1)[p] * row(form.diagonals, 2)[q]
    n = len(form.linear)
    return float(cost + pointer(form.linear)[(item * n + p) * n + q] if n else cost)


@inline
def arrange_factors(form: FactorForm, labels: Assignment) -> float:
    n, arranged = labels.shape[1], form.arranged
    for matrix in range(len(form.given)):
        given, order = form.given[matrix], row(labels, matrix % 3)
        for i in range(n):
            source, target = row(given, order[i]), row(arranged, matrix * n + i)
            for j in range(n):
                target[j] = source[order[j]]
    cost = 0.0
    for i in range(n):
        for layer in range(0, len(arranged), 3 * n):
            flow, first = row(arranged, layer + i), row(arranged, layer + n + i)
            second = row(arranged, layer + 2 * n + i)
            for j in range(n):
                cost += 0.5 * flow[j] * first[j] * second[j]
        cost += _own_cost(form, labels, i, 0, i)
    return cost


@inline
def exchange_factors(form: FactorForm, labels: Assignment, axis: int, r: int, s: int) -> None:
    n, arranged = labels.shape[1], form.arranged
    for first in range(axis * n, len(arranged), 3 * n):
        row_r, row_s = row(arranged, first + r), row(arranged, first + s)
        for j in range(0, n, lanes(arranged)):
            held = load(row_r, j)
            store(row_r, j, load(row_s, j))
            store(row_s, j, held)
        for i in range(first, first + n):
            values = row(arranged, i)
            values[r], values[s] = values[s], values[r]


@inline
def shift_factors(
    form: FactorForm, labels: Assignment, move: tuple[int, int, int], axis: int, deltas: NDArray
) -> None:
    """Only the terms k = r and k = s of Δ(i,j) change, each by a product of two differences."""
    (moved, r, s), n, arranged = move, labels.shape[1], form.arranged
    u_r, u_s = row(form.changes, 0), row(form.changes, 1)
    x_r, x_s = row(form.changes, 2), row(form.changes, 3)
    first, second = _other_axes(moved)
    if axis != moved:
        first, second = 3 - axis - moved, axis
    for layer in range(0, len(arranged), 3 * n):
        swapped, a, b = layer + moved * n, layer + first * n, layer + second * n
        for j in range(0, n, lanes(arranged)):
            gain = load(row(arranged, swapped + r), j) - load(row(arranged, swapped + s), j)
            a_r, a_s = load(row(arranged, a + r), j), load(row(arranged, a + s), j)
            b_r, b_s = load(row(arranged, b + r), j), load(row(arranged, b + s), j)
            store(u_r, j, a_r * (b_r if axis == moved else gain))
            store(u_s, j, a_s * (b_s if axis == moved else gain))
            store(x_r, j, gain if axis == moved else b_r)
            store(x_s, j, gain if axis == moved else b_s)
        for j in range(0, n, lanes(arranged)):
            u_rj, u_sj, x_rj, x_sj = load(u_r, j), load(u_s, j), load(x_r, j), load(x_s, j)
            for i in range(j + 1, n):
                delta = load(row(deltas, i), j)
                delta += (splat(u_r[i], delta) - u_rj) * (x_rj - splat(x_r[i], delta))
                delta -= (splat(u_s[i], delta) - u_sj) * (x_sj - splat(x_s[i], delta))
                store(row(deltas, i), j, delta)


@inline
def factor_lines(
    form: FactorForm, labels: Assignment, axis: int, r: int, s: int, lines: NDArray
) -> None:
    n, arranged = labels.shape[1], form.arranged
    first, second = _other_axes(axis)
    last = len(arranged) - 3 * n
    for j in range(0, n, lanes(arranged)):
        # The sums run over every k. These put right the terms of the pair itself.
        both_r = load(row(arranged, axis * n + r), j) + load(row(arranged, last + axis * n + r), j)
        both_s = load(row(arranged, axis * n + s), j) + load(row(arranged, last + axis * n + s), j)
        sum_r = sum_s = splat(0, both_r)
        for layer in range(0, len(arranged), 3 * n):
            own, a, b = layer + axis * n, layer + first * n, layer + second * n
            sum_r += load(row(arranged, a + r), j) * load(row(arranged, b + r), j) * both_r
            sum_s += load(row(arranged, a + s), j) * load(row(arranged, b + s), j) * both_s
            for k in range(n):
                x_k, a_k, b_k = row(arranged, own + k), row(arranged, a + k), row(arranged, b + k)
                x, g = load(x_k, j), load(a_k, j) * load(b_k, j)
                sum_r += (splat(a_k[r], x) * splat(b_k[r], x) - g) * (x - splat(x_k[r], x))
                sum_s += (splat(a_k[s], x) * splat(b_k[s], x) - g) * (x - splat(x_k[s], x))
        store(row(lines, 0), j, sum_r)
        store(row(lines, 1), j, sum_s)
    if form.placed:
        for line, i in enumerate((r, s)):
            before = _own_cost(form, labels, i, axis, i)
            for j in range(n):
                after = _own_cost(form, labels, i, axis, j) + _own_cost(form, labels, j, axis, i)
                row(lines, line)[j] += after - before - _own_cost(form, labels, j, axis, j)
