import pytest

import islands
from islands.api.starts import starting_assignments
from islands.formats.solutions import write_solutions
from islands.formats.verification import verify
from solvers.problems import generators


@pytest.fixture
def problem(read, saved):
    """Facilities 3, 1 and 2, in that order, on five places in a row."""
    places = saved("name,x,y\n" + "".join(f"P{k},{k},0\n" for k in range(5)), "places.csv")
    problem = read("from,to,amount\n3,1,10\n1,2,1\n", locations=places)
    assert problem.facilities == ("3", "1", "2")
    return problem


def test_lines_follow_the_vertices_numbers(problem, tmp_path):
    write_solutions(tmp_path / "a.map", problem, [4, 0, 2], [42])
    assert (tmp_path / "a.map").read_text() == "0\n2\n4\n"


@pytest.mark.parametrize("name", ["a.map", "a.txt"])
@pytest.mark.parametrize(
    "text", ["0\n2\n4\n", "1\n3\n5", "3\n3\t4\n1\t0\n2\t2\n", "3\n0 0\n1 2\n2 4"]
)
def test_a_mapping_is_costed_and_started_from(text, name, problem, saved):
    verdict = verify(problem, saved(text, name))
    assert "the assignment costs 42" in str(verdict) and verdict.confirmed
    assert verdict.as_dict()["solutions"][0]["stated_cost"] is None
    assert starting_assignments(saved(text, name), problem).tolist() == [[4, 0, 2]]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0\n2\n2\n", "line 3: 2 is given a second facility"),
        ("0\n9\n2\n", "line 2: 9 is not a location"),
        ("0\n2\n", "only 2 lines for 3 facilities"),
        ("3\n1 0\n1 2\n2 4\n", "list each once"),
    ],
)
def test_a_wrong_mapping_is_refused(text, words, problem, saved):
    with pytest.raises(islands.InputError, match=words):
        verify(problem, saved(text, "a.map"))


def test_a_sln_may_use_spare_locations(problem, tmp_path):
    write_solutions(tmp_path / "a.sln", problem, [4, 0, 2], [42])
    assert str(verify(problem, tmp_path / "a.sln")) == "Confirmed: the cost is 42."
    assert starting_assignments(tmp_path / "a.sln", problem).tolist() == [[4, 0, 2]]


@pytest.mark.parametrize(("names", "noted"), [("012", False), ("123", False), ("013", True)])
def test_a_gap_in_the_numbers_is_pointed_out(names, noted, tmp_path, caplog):
    caplog.set_level("INFO", "islands")
    problem = islands.QAP([[0] * 3] * 3, islands.Grid([3]), facilities=names)
    write_solutions(tmp_path / "a.map", problem, [0, 1, 2], [0])
    assert ("skipping the gaps" in caplog.text) == noted


def test_a_front_is_no_mapping(tmp_path):
    with pytest.raises(islands.InputError, match="one layout of a QAP"):
        write_solutions(tmp_path / "a.map", generators.uniform_mqap(2, 2, 0, 0), [0, 1], [1, 1])


def test_a_layout_by_name_is_costed(problem, tmp_path):
    write_solutions(tmp_path / "a.csv", problem, [4, 0, 2], [42])
    assert "costs 42" in str(verify(problem, tmp_path / "a.csv"))


def test_a_front_may_give_its_costs_first(saved):
    problem = generators.uniform_mqap(4, 2, 0, 0)
    first, second = problem.costs([[2, 0, 3, 1]])[0]
    assert verify(problem, saved(f"{first} {second} 2 0 3 1\n")).confirmed
    assert not verify(problem, saved(f"{first} {second + 1} 2 0 3 1\n")).confirmed
