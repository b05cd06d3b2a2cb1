"""The full cost of an assignment of a QAP or mQAP."""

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
from solvers.problems.flow_problem import FlowProblem
from solvers.problems.validation import frozen


class Flows(NamedTuple):
    flows: Floats  # objective × facility, facility; only j ≥ i if `triangular`
    distance: Floats
    linears: Floats  # objective, facility, location; empty if there is no linear term
    triangular: bool
    places: Assignment
    sums: Floats
    work: int


def bind_evaluator(problem: FlowProblem) -> Binding:
    n, m, flows = problem.size, problem.objectives, problem.flows
    places = np.zeros(padded(n, np.float64), np.int32)
    triangular = np.array_equal(problem.distance, problem.distance.T)
    if triangular:
        flows = np.triu(flows) + np.tril(flows, -1).transpose(0, 2, 1)
    vectors = n * len(places) // 8
    state = Flows(
        padded_rows(flows.reshape(m * n, n), np.float64),
        frozen(problem.distance),
        frozen(np.zeros((0, 0, 0))) if problem.linears is None else problem.linears,
        triangular,
        places,
        np.zeros((m, 8)),
        int(40 + 40 * m + n + (2.1 + 1.9 * m) * ((vectors + n) / 2 if triangular else vectors)),
    )
    return Binding(_cost_flows, state)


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
