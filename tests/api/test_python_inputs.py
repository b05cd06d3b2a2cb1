"""Data frames, sparse matrices, and the stand-in for scipy's function."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.optimize
import scipy.sparse

import islands
from islands.api.starts import starting_assignments
from tests.support import every_assignment, small_problem

FLOW, DISTANCE = (small_problem("qap", 6).arrays()[key] for key in ("flow", "distance"))
WHO, WHERE = list("abcdef"), list("UVWXYZ")


def test_data_frames_are_matched_by_name():
    flow, distance = pd.DataFrame(FLOW, WHO, WHO), pd.DataFrame(DISTANCE, WHERE, WHERE)
    linear = pd.DataFrame(np.arange(36).reshape(6, 6), WHO, WHERE)
    shuffled = linear.iloc[::-1, [2, 0, 1, 5, 4, 3]].rename(index=str.upper)
    problem = islands.QAP(flow[WHO[::-1]], distance, shuffled)
    np.testing.assert_array_equal(problem.flow, FLOW)
    np.testing.assert_array_equal(problem.linear, linear)
    best = islands.solve(problem, solvers="tabu", epochs=2, seed=1).best
    assert best.placement == {f: WHERE[at] for f, at in zip(WHO, best.assignment, strict=True)}
    with pytest.raises(islands.InputError, match="flow's header: unknown name 'g'"):
        islands.QAP(flow.rename(columns={"f": "g"}), distance)


@pytest.mark.parametrize(
    "form",
    [
        np.ndarray.tolist,
        pd.DataFrame,
        scipy.sparse.csr_array,
        scipy.sparse.coo_matrix,
        lambda values: pl.DataFrame({"name": WHO, **dict(zip(WHO, values.T, strict=True))}),
    ],
)
def test_every_form_of_matrix_gives_the_same_problem(form):
    np.testing.assert_array_equal(islands.QAP(form(FLOW), DISTANCE).flow, FLOW)
    np.testing.assert_array_equal(islands.MQAP([FLOW, form(FLOW)], form(DISTANCE)).flows[1], FLOW)


def test_a_huge_sparse_matrix_is_refused_before_it_is_filled():
    with pytest.raises(islands.InputError, match="over the limit"):
        islands.QAP(scipy.sparse.coo_array((10**6, 10**6)), DISTANCE)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("matches", [[], [[4, 0], [1, 3]]])
def test_it_stands_in_for_scipy(maximize, matches):
    options = {"maximize": maximize, "partial_match": np.array(matches).reshape(-1, 2), "rng": 1}
    ours = islands.quadratic_assignment(FLOW, DISTANCE, options={**options, "maxiter": 5})
    rows = every_assignment(islands.QAP(FLOW, DISTANCE))
    rows = [row for row in rows if all(row[i] == at for i, at in matches)]
    costs = [np.trace(FLOW.T @ DISTANCE[np.ix_(row, row)]) for row in rows]
    assert ours.fun == (max if maximize else min)(costs)
    assert isinstance(ours, scipy.optimize.OptimizeResult)
    assert ours.nit > 0
    fixed = {"partial_match": np.c_[range(6), ours.col_ind], "rng": np.random.default_rng(0)}
    assert scipy.optimize.quadratic_assignment(FLOW, DISTANCE, options=fixed).fun == ours.fun


def test_one_rng_gives_one_answer():
    a, b = small_problem("qap", 24).arrays().values()
    first, second = (
        islands.quadratic_assignment(a, b, "2opt", {"rng": np.random.default_rng(5), "epochs": 1})
        for _ in "ab"
    )
    assert first.col_ind.tolist() == second.col_ind.tolist()


def test_bad_options_fare_as_in_scipy():
    for matches in ([[0, 1], [0, 2]], [[0, 9]], [[0, 1, 2]], [[-1, 0]]):
        with pytest.raises(ValueError, match=r"partial_match|pin"):
            islands.quadratic_assignment(FLOW, DISTANCE, options={"partial_match": matches})
    with pytest.warns(scipy.optimize.OptimizeWarning, match="maximise"):
        islands.quadratic_assignment(FLOW, DISTANCE, options={"maximise": True})
    assert islands.quadratic_assignment(np.empty((0, 0)), np.empty((0, 0))).fun == 0


def test_series_and_lists_of_names_go_by_name():
    flow = pd.DataFrame([[0, 1, 5], [2, 0, 0], [0, 3, 0]], list("abc"), list("abc"))
    rooms = pd.DataFrame({"room": [7, 8, 9], "7": [0, 1, 4], "8": [1, 0, 2], "9": [4, 2, 0]})
    problem = islands.QAP(flow, rooms)
    layout = pd.Series({"c": "7", "a": "8", "b": "9"})
    for start in (layout, ["8", "9", "7"]):
        assert starting_assignments(start, problem).tolist() == [[1, 2, 0]]
    result = islands.solve(problem, pin=layout, solvers="tabu", epochs=1, seed=1, engine="threads")
    assert result.best.placement == layout.to_dict()
    with pytest.raises(islands.InputError, match="write the name as text, '8'"):
        islands.solve(problem, pin={"a": 8}, epochs=1, seed=1, engine="threads")


@pytest.mark.parametrize("options", [{"rng": "x"}, {"partial_match": [[1, 0]]}])
def test_a_bad_scipy_option_is_named(options):
    with pytest.raises(islands.InputError, match=f"{min(options)} must"):
        islands.quadratic_assignment([2], [3], options=options)
