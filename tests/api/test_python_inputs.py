"""Data frames, sparse matrices, and the stand-in for scipy's function."""

import numpy as np
import pandas as pd
import polars as pl
import pytest
import scipy.optimize
import scipy.sparse

import islands
from islands.api.starts import starting_assignments
from tests.support import small_problem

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
