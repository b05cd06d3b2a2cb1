"""The full cost of an assignment of a Q3AP."""

from typing import Any, NamedTuple

import numpy as np

from solvers.native.arrays import Assignment, Floats
from solvers.native.compilation import subroutine
from solvers.native.routine import Binding, unbox
from solvers.native.simd import (
    gather,
    lanes,
    load,
    padded,
    padded_rows,
    pointer,
    row,
    splat,
    total,
)
from solvers.problems import Q3AP
from solvers.problems.validation import frozen


class Factors(NamedTuple):
    flow: Floats
    first: Floats
    second: Floats
    linear: Floats  # empty if there is no linear term
    places: Assignment
    work: int


class Tensor(NamedTuple):
    pairs: Floats  # n³ × n³
    linear: Floats
    work: int


def bind_evaluator(problem: Q3AP) -> Binding:
    n = problem.size
    places = np.zeros((2, padded(n, np.float64)), np.int32)
    linear = frozen(np.zeros((0, 0, 0))) if problem.linear is None else problem.linear
    if problem.factors is not None:
        flow, first, second = padded_rows(problem.factors, np.float64)
        return Binding(_cost_factors, Factors(flow, first, second, linear, places, 90 + n * n))
    assert problem.tensor is not None
    return Binding(_cost_tensor, Tensor(problem.tensor.reshape(n**3, -1), linear, 60 + 3 * n * n))


@subroutine
def _cost_factors(box: Any, assignment: Assignment, costs: Floats) -> int:
    state = unbox(box)
    n = len(state.flow)
    p, q = row(state.places, 0), row(state.places, 1)
    for i in range(n):
        p[i], q[i] = assignment[i], assignment[n + i]
    sums = splat(0, load(pointer(state.flow), 0))
    for i in range(n):
        flow, first, second = row(state.flow, i), row(state.first, p[i]), row(state.second, q[i])
        for k in range(0, n, lanes(flow)):
            sums += load(flow, k) * gather(first, p, k) * gather(second, q, k)
    costs[0] = total(sums)
    for i in range(len(state.linear)):
        costs[0] += state.linear[i, p[i], q[i]]
    return int(state.work)


@subroutine
def _cost_tensor(box: Any, assignment: Assignment, costs: Floats) -> int:
    state = unbox(box)
    n = len(assignment) // 2
    p, q = pointer(assignment), pointer(assignment[n:])
    cost = 0.0
    for i in range(n):
        pairs = row(state.pairs, (i * n + p[i]) * n + q[i])
        for k in range(n):
            cost += pairs[(k * n + p[k]) * n + q[k]]
    for i in range(len(state.linear)):
        cost += state.linear[i, p[i], q[i]]
    costs[0] = cost
    return int(state.work)
