"""`quadratic_assignment`, beside scipy's."""

import itertools

import numpy as np
import pytest
import scipy.optimize

import islands
from solvers.problems.generators import correlated_graphs
from tests.support import small_problem

FLOW, DISTANCE = small_problem("qap", 6).arrays().values()


def score(a, b, assignment):
    b = np.pad(b, (0, max(len(a) - len(b), 0)))
    return (a * b[np.ix_(assignment, assignment)]).sum()


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("matches", [[], [[4, 0], [1, 3]]])
@pytest.mark.parametrize("sizes", [(6, 6), (5, 6), (6, 4)])
def test_it_finds_the_optimum_of_small_matrices_of_any_sizes(maximize, matches, sizes):
    a, b = FLOW[: sizes[0], : sizes[0]], DISTANCE[: sizes[1], : sizes[1]]
    options = {"maximize": maximize, "partial_match": np.array(matches).reshape(-1, 2), "rng": 1}
    ours = islands.quadratic_assignment(a, b, options={**options, "maxiter": 5})
    rows = itertools.permutations(range(6), len(a))
    costs = [score(a, b, row) for row in rows if all(row[i] == at for i, at in matches)]
    assert ours.fun == score(a, b, ours.col_ind) == (max if maximize else min)(costs)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert ours.nit > 0


@pytest.mark.parametrize("maximize", [False, True])
def test_it_is_never_worse_than_scipy_however_little_it_searches(maximize):
    a, b = small_problem("qap", 60).arrays().values()
    options = {"maximize": maximize, "rng": np.random.default_rng(0)}
    theirs = scipy.optimize.quadratic_assignment(a, b, options=options)
    ours = islands.quadratic_assignment(a, b, options={**options, "evaluations": 2})
    assert ours.fun == score(a, b, ours.col_ind) == theirs.fun


def test_it_stops_at_a_full_overlap():
    a, b, _ = correlated_graphs(300, 0.02, 1.0, seed=1)
    result = islands.quadratic_assignment(a, b, options={"maximize": True, "rng": 1})
    assert result.fun == a.sum()
    assert result.nit < 30


@pytest.mark.parametrize("size", [60, 300])
def test_it_starts_from_p0(size):
    a, b, planted = correlated_graphs(size, 0.2, 0.7, seed=2)
    start = np.eye(size)[planted][1:][:, np.arange(size) != planted[0]]
    options = {"maximize": True, "evaluations": 2, "partial_match": [[0, planted[0]]], "rng": 1}
    assert islands.quadratic_assignment(a, b, options=options).fun < score(a, b, planted)
    guided = islands.quadratic_assignment(a, b, options={**options, "P0": start})
    assert guided.fun >= score(a, b, planted)


def test_one_rng_gives_one_answer():
    a, b = small_problem("qap", 24).arrays().values()
    first, second = (
        islands.quadratic_assignment(a, b, "2opt", {"rng": np.random.default_rng(5), "epochs": 1})
        for _ in "ab"
    )
    assert first.col_ind.tolist() == second.col_ind.tolist()


@pytest.mark.parametrize(
    "options",
    [
        *({"partial_match": m} for m in ([[0, 1], [0, 2]], [[0, 9]], [[0, 1, 2]], [[-1, 0]])),
        *({"P0": start} for start in ("random", np.eye(5), np.ones((6, 6)))),
        {"maxiter": 0},
        {"tol": -1},
    ],
)
def test_bad_options_fare_as_in_scipy(options):
    options = {**options, "rng": np.random.default_rng(0)}
    with pytest.raises(ValueError, match=r"must|Invalid") as theirs:
        scipy.optimize.quadratic_assignment(FLOW, DISTANCE, options=options)
    with pytest.raises(islands.InputError) as ours:
        islands.quadratic_assignment(FLOW, DISTANCE, options=options)
    assert str(ours.value).startswith(str(theirs.value))


def test_odd_calls():
    with pytest.warns(scipy.optimize.OptimizeWarning, match="maximise"):
        islands.quadratic_assignment(FLOW, DISTANCE, options={"maximise": True})
    with pytest.raises(islands.InputError, match="rng must"):
        islands.quadratic_assignment([2], [3], options={"rng": "x"})
    assert islands.quadratic_assignment(np.empty((0, 0)), np.empty((0, 0))).fun == 0
    assert islands.quadratic_assignment([2], 3).fun == 6
