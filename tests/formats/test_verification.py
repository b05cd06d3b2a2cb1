import numpy as np
import pytest

from islands.formats import verification
from islands.formats.catalogue import Entry
from islands.formats.solutions import write_solutions
from islands.formats.verification import verify
from solvers.problems import QAP, generators

FLOW = np.array([[0, 1, 0], [0, 0, 0], [0, 0, 0]])
DISTANCE = np.array([[0, 10, 20], [30, 0, 40], [50, 60, 0]])


@pytest.mark.parametrize(
    ("text", "confirmed", "cost", "words"),
    [
        ("3 40\n2 3 1", True, 40, "Confirmed: the cost is 40."),
        ("3 40\n1 2 0", True, 40, "counts from 0"),
        ("3 50\n2 3 1", True, 50, "inverse"),
        ("3 41\n2 3 1", False, 40, "states 41, but the assignment costs 40"),
    ],
)
def test_quirks_are_detected(text, confirmed, cost, words, saved):
    verdict = verify(QAP(FLOW, DISTANCE), saved(text))
    assert (verdict.confirmed, verdict.costs.item()) == (confirmed, cost)
    assert words in str(verdict)


def test_only_decimal_costs_have_a_tolerance(saved):
    assert verify(QAP(FLOW / 10, DISTANCE * 0.3), saved("3 1.2\n2 3 1")).confirmed
    assert not verify(QAP(FLOW / 10, DISTANCE * 0.3), saved("3 1.2001\n2 3 1")).confirmed
    assert not verify(QAP(FLOW * 10**12, DISTANCE), saved("3 40000000000001\n2 3 1")).confirmed


@pytest.mark.parametrize(
    ("best_known", "words"),
    [(40, "equals"), (32, "is 32 (gap 25 %)"), (0, "is 0."), (50, "record")],
)
def test_the_cost_is_compared_with_the_best_known(best_known, words, saved, monkeypatch):
    monkeypatch.setattr(verification, "identify", lambda problem: Entry("tiny", 3, best_known))
    assert words in str(verify(QAP(FLOW, DISTANCE), saved("3 40\n2 3 1")))


@pytest.mark.parametrize("objectives", [2, 3, 16])
def test_wrong_and_dominated_rows_are_named(objectives, tmp_path):
    problem, path = generators.uniform_mqap(6, objectives, 0.5, 0), tmp_path / "front.PO"
    rng = np.random.default_rng(0)
    orders = np.array([rng.permutation(6) for _ in range(40)] * 2)
    costs = problem.costs(orders)
    dominated = np.array(
        [any((c <= own).all() and (c < own).any() for c in costs) for own in costs]
    )
    write_solutions(path, problem, orders[~dominated], costs[~dominated])
    assert verify(problem, path).confirmed
    costs[6, 1] += 1
    write_solutions(path, problem, orders, costs)
    verdict = verify(problem, path)
    assert verdict.dominated.tolist() == dominated.tolist()
    assert np.flatnonzero(verdict.wrong).tolist() == [6] and not verdict.confirmed
    assert "Line 7 states" in str(verdict) and "is dominated by line" in str(verdict)
