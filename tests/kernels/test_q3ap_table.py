"""The Q3AP swap table and the searches on it, against costs computed in full."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solvers.moves.q3ap.local_search import bind_local_search
from solvers.moves.q3ap.table import move_to, new_q3ap_table, preview, read_assignment, swap
from solvers.moves.q3ap.walk import new_q3ap_walk, start, tabu_moves
from solvers.native.compilation import kernel
from solvers.native.random import new_random
from solvers.native.routine import call
from solvers.native.search import new_ledger
from solvers.problems import Q3AP

pytestmark = pytest.mark.slow


@kernel
def play(table, assignment, moves, axis, previewed):
    """Make all moves but the last, and preview that."""
    move_to(table, assignment)
    for move in moves[:-1]:
        swap(table, move[0], move[1], move[2])
    preview(table, (moves[-1, 0], moves[-1, 1], moves[-1, 2]), axis, previewed)
    read_assignment(table, assignment)


@kernel
def improve(routine, assignment, costs):
    return call(routine, assignment, costs)


@kernel
def walk_from(walk, assignment, random, ledger, moves):
    start(walk, assignment, ledger)
    tabu_moves(walk, random, ledger, moves)


def random_problem(rng, n, form, values="small", symmetric=(), linear=True):
    def draw(axes):
        if values == "decimal":
            return rng.normal(size=(n,) * axes)
        high = 9 if values == "small" else 3000
        return rng.integers(-high, high, (n,) * axes)

    placing = draw(3) if linear else None
    if form == "tensor":
        return Q3AP(draw(6), placing)
    factors = [draw(2) for _ in range(3)]
    factors = [f + f.T if axis in symmetric else f for axis, f in enumerate(factors)]
    return Q3AP(factors=factors, linear=placing)


def random_assignment(rng, n):
    return np.concatenate([rng.permutation(n), rng.permutation(n)]).astype(np.int32)


def random_moves(rng, n, count):
    return np.array([[rng.integers(3), *rng.choice(n, 2, replace=False)] for _ in range(count)])


def swapped(labels, axis, r, s):
    labels = labels.copy()
    labels[axis, [r, s]] = labels[axis, [s, r]]
    return labels


def cost(problem, *labellings):
    assignments = [labels[1:, np.argsort(labels[0])].ravel() for labels in labellings]
    return problem.costs(np.array(assignments))[:, 0]


def true_deltas(problem, labels, axis):
    pairs = zip(*np.tril_indices(problem.size, -1), strict=True)
    return cost(problem, *(swapped(labels, axis, *pair) for pair in pairs)) - cost(problem, labels)


def labels_of(assignment):
    return np.vstack([np.arange(len(assignment) // 2), assignment.reshape(2, -1)])


@pytest.mark.slow
@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    st.sampled_from(
        [("tensor", n) for n in (2, 3, 5, 6)] + [("factors", n) for n in (2, 3, 8, 9, 16, 17, 33)]
    ),
    st.sampled_from(["small", "large", "decimal"]),
    st.sets(st.integers(0, 2)),
    st.booleans(),
    st.integers(0, 2**32),
)
def test_every_delta_is_true_after_any_moves(shape, values, symmetric, linear, seed):
    (form, n), rng = shape, np.random.default_rng(seed)
    problem = random_problem(rng, n, form, values, symmetric, linear)
    table, assignment = new_q3ap_table(problem), random_assignment(rng, n)
    moves, axis = random_moves(rng, n, rng.integers(1, 30)), int(rng.integers(3))
    labels, previewed = labels_of(assignment), np.zeros_like(table.deltas[0])
    play(table, assignment, moves, axis, previewed)
    for move in moves[:-1]:
        labels = swapped(labels, *move)

    def check(actual, expected):
        np.testing.assert_allclose(actual, expected, rtol=0, atol=table.tolerance)

    assert (table.tolerance > 0) == (values == "decimal")
    check(table.status.cost, cost(problem, labels)[0])
    assert problem.costs(assignment[None])[0, 0] == cost(problem, labels)[0]
    lower = np.tril_indices(n, -1)
    for each in range(3):
        check(table.deltas[each][lower], true_deltas(problem, labels, each))
    check(previewed[lower], true_deltas(problem, swapped(labels, *moves[-1]), axis))
    assert np.isfinite(table.deltas).sum() == 3 * len(lower[0])


def test_float32_is_used_only_where_it_is_exact():
    rng = np.random.default_rng(0)
    for values, dtype in [("small", np.float32), ("large", np.float64), ("decimal", np.float64)]:
        assert new_q3ap_table(random_problem(rng, 9, "factors", values)).deltas.dtype == dtype


def test_decimals_are_refreshed_before_they_drift():
    rng = np.random.default_rng(1)
    problem = random_problem(rng, 5, "factors", "decimal")
    table, assignment = new_q3ap_table(problem), random_assignment(rng, 5)
    play(table, assignment, random_moves(rng, 5, 5000), 0, np.zeros_like(table.deltas[0]))
    assert table.status.age <= 500
    assert abs(table.status.cost - problem.costs(assignment[None])[0, 0]) < table.tolerance


def test_islands_share_one_copy_of_a_tensor():
    problem = random_problem(np.random.default_rng(0), 3, "tensor")
    assert new_q3ap_table(problem).form.pairs is new_q3ap_table(problem).form.pairs


@pytest.mark.parametrize(
    ("form", "n", "values"),
    [("factors", 19, "small"), ("factors", 11, "decimal"), ("tensor", 5, "decimal")],
)
def test_descent_ends_where_no_swap_improves(form, n, values):
    rng = np.random.default_rng(2)
    problem, assignment = random_problem(rng, n, form, values), random_assignment(rng, n)
    ledger, before = new_ledger(), assignment.copy()
    binding = bind_local_search(problem, np.ones(1), 0, new_random(0), ledger)
    assert improve(binding.routine, assignment, np.zeros(1)) == (assignment != before).sum() > 0
    assert min(true_deltas(problem, labels_of(assignment), axis).min() for axis in range(3)) >= 0
    assert ledger.evaluations == (ledger.moves + 1) * 3 * n * (n - 1) // 2
    assert improve(binding.routine, assignment, np.zeros(1)) == 0


def test_each_tabu_move_is_the_best_that_is_open_or_sets_a_record():
    rng, n = np.random.default_rng(3), 7
    problem, origin = random_problem(rng, n, "factors", "decimal"), random_assignment(rng, n)
    walks = [new_q3ap_walk(problem, tenure=2) for _ in range(60)]
    for moves, walk in enumerate(walks):
        walk_from(walk, origin, new_random(0), new_ledger(), moves)
    barred = 0
    for before, after in itertools.pairwise(walks):
        labels = before.table.labels
        costs = cost(problem, labels) + [true_deltas(problem, labels, axis) for axis in range(3)]
        is_open = before.closed[np.tril_indices(n, -1)] < before.rule.now
        expected = costs[is_open | (costs < before.rule.best_cost - 1e-9)].min()
        assert cost(problem, after.table.labels)[0] == pytest.approx(expected)
        barred += expected > costs.min()
    assert barred > 10
    least = min(walk.table.status.cost for walk in walks)
    assert problem.costs(walks[-1].best[None])[0, 0] == pytest.approx(least)
