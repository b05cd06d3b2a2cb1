import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.errors import InputError
from solvers.problems import MQAP, Q3AP, QAP

SIZES, SEEDS = st.integers(1, 5), st.integers(0, 2**32)
ONES = np.ones((2, 2))


def values(rng, *shape):
    """Signed quarters, whose sums are exact in any order."""
    return rng.integers(-40, 40, shape) / 4


def pairs(size):
    return itertools.product(range(size), repeat=2)


def qap_cost(flow, distance, linear, p):
    quadratic = sum(flow[i, j] * distance[p[i], p[j]] for i, j in pairs(len(p)))
    return quadratic + sum(linear[i, place] for i, place in enumerate(p))


@given(SIZES, SEEDS)
def test_qap_and_mqap_costs_follow_the_definition(n, seed):
    rng = np.random.default_rng(seed)
    flows, distance, linears = values(rng, 3, n, n), values(rng, n, n), values(rng, 3, n, n)
    p = rng.permutation(n)
    expected = tuple(qap_cost(flows[k], distance, linears[k], p) for k in range(3))
    assert MQAP(flows, distance, linears).cost(p) == expected
    assert QAP(flows[0], distance, linears[0]).cost(p) == expected[:1]
    assert QAP(flows[0], distance).cost(p) == (qap_cost(flows[0], distance, 0 * distance, p),)


@given(SIZES, SEEDS)
def test_q3ap_costs_follow_the_definition(n, seed):
    rng = np.random.default_rng(seed)
    tensor, linear, (a, b, c) = values(rng, *[n] * 6), values(rng, n, n, n), values(rng, 3, n, n)
    p, q = rng.permutation(n), rng.permutation(n)
    placed = sum(linear[i, p[i], q[i]] for i in range(n))
    whole = sum(tensor[i, p[i], q[i], k, p[k], q[k]] for i, k in pairs(n))
    factored = sum(a[i, k] * b[p[i], p[k]] * c[q[i], q[k]] for i, k in pairs(n))
    derived = sum(a[i, k] ** 2 * b[p[i], p[k]] * b[q[i], q[k]] for i, k in pairs(n))
    assert Q3AP(tensor, linear).cost([*p, *q]) == (whole + placed,)
    assert Q3AP(linear=linear, factors=[a, b, c]).cost([*p, *q]) == (factored + placed,)
    assert Q3AP.from_qap(QAP(a, b)).cost([*p, *q]) == (derived,)


def test_batches_give_the_costs_of_single_assignments():
    rng = np.random.default_rng(0)
    problem = QAP(*values(rng, 2, 300, 300))
    orders = [rng.permutation(300) for _ in range(25)]
    assert problem.costs(orders).tolist() == [list(problem.cost(p)) for p in orders]


def test_a_problem_keeps_its_own_read_only_arrays():
    flow = ONES.copy()
    problem = QAP(flow, ONES)
    flow[0, 0] = 9
    for copy in (problem, pickle.loads(pickle.dumps(problem))):
        assert copy.cost([0, 1]) == (4,)
        assert not any(array.flags.writeable for array in copy.arrays().values())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: QAP([], []), "at least one"),
        (lambda: QAP(3, 4), "shape"),
        (lambda: QAP([[1, 2], [3]], ONES), "different lengths"),
        (lambda: QAP(np.ones((2, 3)), ONES), "flow has shape"),
        (lambda: QAP(np.ones((3, 3)), ONES), "3 facilities, but distance has only 2"),
        (lambda: QAP(ONES, ONES, np.ones(2)), "linear has shape"),
        (lambda: QAP([["a", "b"], ["c", "d"]], ONES), "real numbers"),
        (lambda: QAP(ONES * 1j, ONES), "real numbers"),
        (lambda: QAP(ONES, [[0, np.nan], [0, 0]]), r"distance\[0, 1\] is nan"),
        (lambda: QAP([[0, None], [0, 0]], ONES), "finite"),
        (lambda: QAP(np.broadcast_to(1, (10**6, 10**6)), ONES), "over the limit"),
        (lambda: QAP(ONES * 2**26, ONES * 2**26), r"2\^53"),
        (lambda: QAP([[1e200, 0.5], [0, 0]], ONES * 1e200), "overflow"),
        (lambda: MQAP([ONES], ONES), "2 to 16"),
        (lambda: MQAP([ONES] * 17, ONES), "2 to 16"),
        (lambda: MQAP([ONES, ONES], ONES, [ONES]), "one an objective"),
        (lambda: Q3AP(), "either"),
        (lambda: Q3AP(factors=[ONES, ONES]), "three factors"),
        (lambda: Q3AP(np.broadcast_to(1, [21] * 6)), "over the limit"),
        (lambda: Q3AP.from_qap(QAP(ONES, ONES, ONES)), "linear term"),
    ],
)
def test_bad_problems_are_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.mark.parametrize("assignment", [[0], [0, 0], [1, 2], [0.5, 1], ["0", "1"], [[0, 1]]])
def test_bad_assignments_are_refused(assignment):
    with pytest.raises(InputError, match="permutation"):
        QAP(ONES, ONES).cost(assignment)
