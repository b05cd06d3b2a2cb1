import moocore
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.method.protocol import Solutions
from solvers.method.solution_set import SolutionSet
from solvers.problems import MQAP, QAP
from solvers.sets.elite_set import KNOWN, REJECTED


def new_set(objectives, capacity=None):
    zero = np.zeros((1, 1))
    return SolutionSet(
        MQAP([zero] * objectives, zero) if objectives > 1 else QAP(zero, zero), capacity
    )


def numbered(costs):
    """Each point carries its row number as its assignment."""
    costs = np.array(costs, float)
    return Solutions(np.arange(len(costs), dtype=np.int32)[:, None], costs)


def on_a_sphere(count, objectives, seed=0):
    points = np.abs(np.random.default_rng(seed).normal(size=(count, objectives)))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def check_against_moocore(points):
    front = new_set(points.shape[1])
    front.offer(numbered(points))
    rows = front.members.assignments[:, 0]
    distinct, first_rows = np.unique(points, axis=0, return_index=True)
    assert sorted(rows) == sorted(first_rows[moocore.is_nondominated(distinct)])
    np.testing.assert_array_equal(front.members.costs, points[rows])
    assert front.dropped == 0


@given(
    st.integers(0, 10**6), st.integers(2, 5), st.integers(1, 3000), st.sampled_from([3, 30, 10**6])
)
def test_the_front_is_moocores(seed, objectives, count, levels):
    shrinking = np.linspace(1.1, 1, count)[:, None]  # later points dominate earlier ones
    check_against_moocore(np.round(on_a_sphere(count, objectives, seed) * shrinking * levels))


def test_a_large_front_and_a_sorted_one():
    check_against_moocore(on_a_sphere(30_000, 3))
    check_against_moocore(np.stack([np.arange(5000.0), -np.arange(5000.0)], axis=1))


def test_offers_say_what_happened():
    outcomes = new_set(2).offer(numbered([[2, 2], [2, 2], [3, 2], [1, 3], [1, 1]]))
    assert outcomes.tolist() == [1, KNOWN, REJECTED, 2, 3]


@pytest.mark.parametrize("objectives", [2, 3, 4])
def test_thinning_keeps_the_extremes_and_the_spread(objectives):
    points, front = on_a_sphere(8000, objectives), new_set(objectives, 300)
    front.offer(numbered(points))
    kept = front.members.costs
    assert 270 <= len(kept) <= 300
    assert front.dropped == 8000 - len(kept)
    np.testing.assert_array_equal(kept.min(axis=0), points.min(axis=0))
    np.testing.assert_array_equal(kept, points[front.members.assignments[:, 0]])
    assert moocore.igd(kept, ref=points) < moocore.igd(points[: len(kept)], ref=points)


@given(st.lists(st.integers(0, 20), max_size=40))
def test_elites_are_the_best_distinct_solutions_earliest_first(labels):
    elites = new_set(1, capacity=4)
    assignments = np.array(labels, np.int32).reshape(-1, 1)
    elites.offer(Solutions(assignments, assignments // 3.0))
    expected = sorted(dict.fromkeys(labels), key=lambda label: label // 3)[:4]
    assert elites.members.assignments[:, 0].tolist() == expected
