"""The full cost of an assignment, for each kind of problem.

Each routine writes the costs and returns the work it did.
"""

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
    store,
    total,
)
from solvers.problems import Q3AP, Problem
from solvers.problems.qap import FlowProblem
from solvers.problems.validation import frozen


class Flows(NamedTuple):
    flows: Floats  # objective × facility, facility; only j ≥ i if `triangular`
    distance: Floats
    linears: Floats  # objective, facility, location; empty if there is no linear term
    triangular: bool
    places: Assignment
    sums: Floats
    work: int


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


def bind_evaluator(problem: Problem) -> Binding:
    """The routine that costs this problem's assignments."""
    n = problem.size
    places = np.zeros((2, padded(n, np.float64)), np.int32)
    if isinstance(problem, FlowProblem):
        return Binding(_cost_flows, _flows(problem, places[0]))
    assert isinstance(problem, Q3AP)
    linear = frozen(np.zeros((0, 0, 0))) if problem.linear is None else problem.linear
    if problem.factors is not None:
        flow, first, second = padded_rows(problem.factors, np.float64)
        return Binding(_cost_factors, Factors(flow, first, second, linear, places, 90 + n * n))
    assert problem.tensor is not None
    return Binding(_cost_tensor, Tensor(problem.tensor.reshape(n**3, -1), linear, 60 + 3 * n * n))


def _flows(problem: FlowProblem, places: Assignment) -> Flows:
    n, m, flows = problem.size, problem.objectives, problem.flows
    triangular = np.array_equal(problem.distance, problem.distance.T)
    if triangular:
        flows = np.triu(flows) + np.tril(flows, -1).transpose(0, 2, 1)
    vectors = n * len(places) // 8
    return Flows(
        padded_rows(flows.reshape(m * n, n), np.float64),
        frozen(problem.distance),
        frozen(np.zeros((0, 0, 0))) if problem.linears is None else problem.linears,
        triangular,
        places,
        np.zeros((m, 8)),
        int(40 + 40 * m + n + (2.1 + 1.9 * m) * ((vectors + n) / 2 if triangular else vectors)),
    )


@subroutine
def _cost_flows(box: Any, assignment: Assignment, costs: Floats) -> int:
    state = unbox(box)
    n, width = len(assignment), lanes(state.sums)
    places = pointer(state.places)
    for i in range(n):
        places[i] = assignment[i]
    zero = splat(0, load(pointer(state.sums), 0))
    first_sum = zero  # kept in a register: most problems have one objective
    for k in range(1, len(costs)):
        store(row(state.sums, k), 0, zero)
    for i in range(n):
        distance = row(state.distance, places[i])
        for j in range(i & -width if state.triangular else 0, n, width):
            apart = gather(distance, places, j)
            first_sum += load(row(state.flows, i), j) * apart
            for k in range(1, len(costs)):
                sums = row(state.sums, k)
                store(sums, 0, load(sums, 0) + load(row(state.flows, k * n + i), j) * apart)
    store(pointer(state.sums), 0, first_sum)
    for k in range(len(costs)):
        costs[k] = total(load(row(state.sums, k), 0))
    for k in range(len(state.linears)):
        for i in range(n):
            costs[k] += state.linears[k, i, places[i]]
    return int(state.work)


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
