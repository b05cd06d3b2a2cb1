import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.method.compiled import IslandContext
from solvers.moves.dense.local_search import bind_local_search
from solvers.native.compilation import kernel
from solvers.native.random import new_random
from solvers.native.routine import call
from solvers.native.search import new_ledger
from solvers.problems import MQAP, Q3AP, QAP


@kernel
def run(routine, assignment, costs):
    return call(routine, assignment, costs)


def random_problem(form, n, rng):
    def values(*shape):
        return rng.integers(-50, 50, shape) / rng.choice([1, 8])

    distance, with_linear = values(n, n), rng.random() < 0.5
    distance = distance + distance.T if rng.random() < 0.5 else distance
    if form == "qap":
        return QAP(values(n, n), distance, values(n, n) if with_linear else None)
    if form == "mqap":
        return MQAP(values(3, n, n), distance, values(3, n, n) if with_linear else None)
    if form == "factors":
        return Q3AP(factors=values(3, n, n), linear=values(n, n, n) if with_linear else None)
    n = min(n, 4)
    return Q3AP(values(*[n] * 6), values(n, n, n) if with_linear else None)


@pytest.mark.parametrize("form", ["qap", "mqap", "factors", "tensor"])
@given(n=st.integers(1, 20), seed=st.integers(0, 10**6))
def test_compiled_costs_match_the_definition(form, n, seed):
    rng = np.random.default_rng(seed)
    problem = random_problem(form, n, rng)
    parts = [rng.permutation(problem.size) for _ in range(problem.permutations)]
    assignment, costs = np.concatenate(parts).astype(np.int32), np.zeros(problem.objectives)
    evaluator = IslandContext(problem, 0, 20).evaluator(problem.neighbourhood)
    run(evaluator.routine, assignment, costs)
    assert tuple(costs) == problem.cost(assignment)


@given(n=st.integers(2, 12), seed=st.integers(0, 10**6))
def test_descent_on_an_mqap_follows_the_weights_of_each_call(n, seed):
    rng = np.random.default_rng(seed)
    distance = rng.integers(0, 9, (n, n))
    problem = MQAP(rng.integers(0, 9, (3, n, n)), distance + distance.T, rng.random((3, n, n)))
    weights, assignment = np.zeros(3), np.arange(n, dtype=np.int32)
    descent = bind_local_search(problem, weights, 0, new_random(0), new_ledger())
    for _ in range(3):
        weights[:] = rng.dirichlet(np.ones(3))
        run(descent.routine, assignment, np.zeros(3))
        neighbours = np.tile(assignment, (n, n, 1))
        i, j = np.indices((n, n))
        neighbours[i, j, i], neighbours[i, j, j] = assignment[j], assignment[i]
        least = (problem.costs(neighbours.reshape(-1, n)) @ weights).min()
        assert least > problem.cost(assignment) @ weights - 1e-6
