import numpy as np
import pytest

from islands.formats.solutions import read_front_costs, read_solutions, write_solutions
from solvers.problems import MQAP, Q3AP, QAP

ONES = np.ones((3, 3))
SINGLE, DOUBLE, TRIPLES = QAP(ONES, ONES), MQAP([ONES, ONES], ONES), Q3AP(factors=[ONES] * 3)


@pytest.mark.parametrize(
    ("problem", "assignments", "costs", "text", "kept"),
    [
        (SINGLE, [[2, 0, 1], [0, 1, 2]], [[578.0], [600.0]], "3 578\n3 1 2\n", 1),
        (SINGLE, [[2, 0, 1]], [[0.1 + 0.2]], "3 0.30000000000000004\n3 1 2\n", 1),
        (TRIPLES, [[2, 0, 1, 0, 2, 1]], [[-4.0]], "3 -4\n3 1 2\n1 3 2\n", 1),
        (DOUBLE, [[2, 0, 1], [0, 1, 2]], [[1, 2.5], [3, 0]], "3 1 2 1 2.5\n1 2 3 3 0\n", 2),
    ],
)
def test_files_count_from_one_and_read_back(problem, assignments, costs, text, kept, tmp_path):
    path = tmp_path / "solution"
    write_solutions(path, problem, assignments, costs)
    assert path.read_text() == text
    stated = read_solutions(path, problem)
    assert stated.assignments.tolist() == assignments[:kept]
    assert stated.costs.tolist() == costs[:kept]


@pytest.mark.parametrize(
    "data", ["3 9 3 1 2", "3 9\r\n3,1,\r\n2\r\n", "3 9\n2 0 1", "3\n9\n3 1 2".encode("utf-16")]
)
def test_sln_layouts(data, saved):
    assert read_solutions(saved(data), SINGLE).assignments.tolist() == [[2, 0, 1]]


@pytest.mark.parametrize(
    ("problem", "text", "message"),
    [
        (SINGLE, "", "empty"),
        (SINGLE, "4 9\n1 2 3 4", "line 1: it starts with size 4, but the instance has size 3"),
        (SINGLE, "3 9\n1 2", "line 2: too few"),
        (SINGLE, "3 9\n1 2 3\n1", "line 3: too many"),
        (SINGLE, "3 9\n1 2 3\n1 2 3", "--q3ap"),
        (SINGLE, "3 9\n1 2\n2", "line 3: not a permutation: 2 appears twice"),
        (SINGLE, "3 9\n1 2 4", "4 is not a location"),
        (SINGLE, "3 9\n1 2.5 3", "2.5 is not a location"),
        (TRIPLES, "3 9\n1 2 3", "p, then q"),
        (TRIPLES, "3 9\n1 2 3\n0 1 2", "line 3: not a permutation"),
        (DOUBLE, "1 2 3 9 9\n1 2 3 9\n", "line 2: a row must hold 3 locations and 2 costs"),
        (DOUBLE, "1 2 3 9\n1 2 3 9 9 9\n", "line 1: a row must hold"),
        (DOUBLE, "1 2 3 9 9\n\n1 1 3 9 9\n", "line 3: not a permutation"),
    ],
)
def test_bad_solutions_are_refused(problem, text, message, saved, refusal):
    assert message in refusal(read_solutions, saved(text), problem)


def test_an_unwritable_place_is_bad_input(tmp_path, refusal):
    path = tmp_path / "absent" / "best.sln"
    assert "cannot be written" in refusal(write_solutions, path, SINGLE, [[0, 1, 2]], [[9]])


@pytest.mark.parametrize(
    "text",
    [
        "10 20\n30 5",
        "1 2 3 10 20\n3 1 2 30 5",
        "10 20 0 1 2\n30 5 2 0 1",
        "10 20 [1, 2, 3]\n30 5 [3, 1, 2]",
        "1e1 20: 1 2 3\n30 5 : 3 1 2",
        "10\t20\trun 4\n30\t5\trun 7\n\nTime 3.5 s",
    ],
)
def test_a_reference_front_gives_its_costs(saved, text):
    assert read_front_costs(saved(text), 3, 2).tolist() == [[10, 20], [30, 5]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("10 20\n30 x5", "line 2: a row must hold 2 costs"),
        ("10 20\nx 5\n30 5", "line 2: 'x' is not a number"),
        ("10 20 30 40 50", "line 1: a row must hold 2 costs"),
    ],
)
def test_a_faulty_reference_front_is_refused(saved, refusal, text, message):
    assert message in refusal(read_front_costs, saved(text), 3, 2)
