import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import islands
from solvers.evolutionary.breeding import REGROW, breed, thresholds
from solvers.evolutionary.profile import profile
from solvers.evolutionary.recombination import new_draft
from solvers.moves.dense.tabu_walk import twin_cycles
from solvers.native.compilation import kernel
from solvers.native.random import new_random
from solvers.problems import QAP, generators
from solvers.problems.features import twin_classes
from solvers.sets.spaced_population import admit, new_population
from tests.support import advance, build, every_assignment, symmetric


@kernel
def make_child(draft, first, second, odds, greed, random):
    breed(draft, first, second, odds, greed, random)


def only(operator):
    return thresholds(np.eye(6)[operator])


def seen(problem):
    return profile(problem.flow, problem.distance, np.zeros_like(problem.flow))


def hidden_ring(n, rng):
    """Flows along a ring; only neighbours on a ring of locations are near. The optimum is 2n."""
    ring = np.roll(np.eye(n), 1, axis=1) + np.roll(np.eye(n), -1, axis=1)
    distance = np.where(ring, 1, 2 + symmetric(rng, n)) * (1 - np.eye(n))
    order = rng.permutation(n)
    return QAP(ring[order][:, order], distance)


@given(st.integers(0, 10**6), st.integers(1, 40), st.integers(0, 5), st.sampled_from([0.0, 1.0]))
def test_every_child_is_a_permutation(seed, n, operator, greed):
    rng = np.random.default_rng(seed)
    draft = new_draft(*rng.normal(size=(2, n, n)), twin_cycles(rng.integers(0, n, n)))
    parents = (rng.permutation(n).astype(np.int32) for _ in range(2))
    make_child(draft, *parents, only(operator), greed, new_random(seed))
    assert sorted(draft.place) == list(range(n))


def test_regrowing_follows_the_links():
    problem, random = hidden_ring(30, np.random.default_rng(0)), new_random(0)
    draft = new_draft(problem.flow, problem.distance, twin_cycles(np.arange(30)))
    parent, costs = np.arange(30, dtype=np.int32), []
    for _ in range(300):
        make_child(draft, parent, parent, only(REGROW), 1.0, random)
        costs += problem.cost(draft.place)
    assert min(costs) == 60


@given(st.integers(0, 10**6), st.booleans())
def test_twins_are_the_facilities_that_never_gain_by_swapping(seed, with_linear):
    rng = np.random.default_rng(seed)
    kinds = rng.integers(0, 3, 5)
    flow = rng.integers(0, 2, (3, 3))[kinds][:, kinds] * 0.5
    linear = rng.integers(0, 2, (5, 1)) * rng.random(5) * with_linear
    problem = QAP(flow, rng.random((5, 5)), linear)
    assignments, classes = every_assignment(problem), twin_classes(flow, linear)
    for i, j in np.ndindex(5, 5):
        swapped = assignments.copy()
        swapped[:, [i, j]] = swapped[:, [j, i]]
        assert np.allclose(problem.costs(swapped), problem.costs(assignments)) == (
            classes[i] == classes[j]
        )


def test_the_recipe_follows_the_features_in_either_matrix_order():
    ring = hidden_ring(40, np.random.default_rng(0))
    problems = [
        generators.uniform(40, 0),
        generators.grid(40, 0),
        generators.taillard_b(40, 0),
        ring,
    ]
    kinds = ["random", "structured", "structured", "sparse"]
    assert [seen(problem).kind for problem in problems] == kinds
    assert [seen(QAP(p.distance, p.flow)).kind for p in problems] == kinds
    assert (seen(ring).turned, seen(QAP(ring.distance, ring.flow)).turned) == (False, True)


def test_members_keep_their_distance():
    population = new_population(2, np.arange(6, dtype=np.int32))

    def offer(assignment, cost):
        return admit(population, np.array(assignment, np.int32), float(cost), 2)

    assert offer([0, 1, 2, 3, 4, 5], 10) == 0
    assert offer([1, 0, 2, 3, 4, 5], 11) == -1  # near a better member
    assert offer([5, 4, 3, 2, 1, 0], 20) == 1
    assert offer([1, 0, 2, 3, 4, 5], 9) == 0  # replaces its neighbour, not the worst
    assert offer([2, 3, 4, 5, 0, 1], 21) == -1
    assert offer([2, 3, 4, 5, 0, 1], 19) == 1


@pytest.mark.parametrize("recipe", ["random", "structured", "sparse"])
@pytest.mark.parametrize("turned", [False, True])
def test_it_finds_the_optimum_with_twins_and_a_linear_term(recipe, turned):
    rng = np.random.default_rng(3)
    flow, linear = (
        np.pad(symmetric(rng, 5), (0, 3)),
        np.pad(rng.integers(0, 30, (5, 8)), ((0, 3), (0, 0))),
    )
    distance = symmetric(rng, 8)
    problem = QAP(distance, flow, linear.T) if turned else QAP(flow, distance, linear)
    solver = build(f"memetic:recipe={recipe}", problem)
    found = advance(solver, 10)
    assert solver.state.status.turned == turned
    assert found.costs.min() == problem.costs(every_assignment(problem)).min()
    np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)


@pytest.mark.parametrize(("name", "optimum"), [("qaplib/tai40b", 637250948), ("extra/dre30", 508)])
def test_it_reaches_published_optima(public, name, optimum):

    assert (
        advance(build("memetic", islands.read(public / f"{name}.dat")), 500).costs.min() == optimum
    )


@pytest.mark.parametrize(("replacement", "taken"), [("worst", True), ("if-better", False)])
def test_a_poor_migrant_enters_a_full_population_only_by_force(replacement, taken):
    problem = generators.uniform(30, 0)
    solver = build("memetic:population=4,spacing=0,generations=1000", problem)
    advance(solver, 20)
    poor = np.arange(30, dtype=np.int32)
    assert solver.adopt(poor, problem.costs([poor])[0], replacement) == taken
