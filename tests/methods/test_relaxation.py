"""The relaxations' kernels against numpy and scipy, and their solvers against known answers."""

import networkx as nx
import numpy as np
import pytest
import scipy.optimize
from numba.core import event

from solvers.ensembles import ensemble
from solvers.native.random import new_random
from solvers.native.search import UNLIMITED, new_ledger
from solvers.problems import QAP
from solvers.problems.generators import correlated_graphs, grid, uniform
from solvers.relaxation.assignment import assigning, rank_one_prices
from solvers.relaxation.objective import Form, Objective
from solvers.relaxation.program import AGAIN
from solvers.relaxation.softassign import softassigning
from solvers.relaxation.windows import Windows
from solvers.relaxation.workspace import Workspace
from tests.support import advance, build

pytestmark = pytest.mark.slow

FORMS = [Form(hollow, by_line, False) for hollow in (False, True) for by_line in (False, True)]


def random_problem(size, shape, seed=0):
    rng = np.random.default_rng(seed)
    flow, distance, linear = rng.normal(1, 1, (3, size, size))
    if "sparse" in shape:
        distance *= rng.random((size, size)) < 0.1
    return QAP(flow, distance + distance.T if "symmetric" in shape else distance, linear)


def workspace(problem, form):
    objective = Objective(problem.flow, problem.distance, problem.linear, form)
    return Workspace(objective, new_ledger(), new_random(0), lambda row: problem.cost(row)[0])


def run(pieces):
    for piece in pieces:
        while piece() == AGAIN:
            pass


SHAPES = pytest.mark.parametrize("shape", ["", "sparse", "symmetric", "sparse symmetric"])


@SHAPES
@pytest.mark.parametrize("form", FORMS)
def test_the_relaxed_function_ranks_permutations_by_their_cost(shape, form):
    problem = random_problem(37, shape)
    space, rng, values, costs = workspace(problem, form), np.random.default_rng(1), [], []
    gradient, rows = space.arrays.gradient, np.arange(37)
    for _ in range(6):
        place = space.arrays.rounded
        place[:] = rng.permutation(37)
        run(space.gradient_at_permutation(gradient, place))
        values.append((gradient + space.objective.linear)[rows, place].sum(dtype=float))
        costs.append(problem.cost(space.objective.turn(place))[0])
    assert np.corrcoef(values, costs)[0, 1] > 1 - 1e-8


@SHAPES
@pytest.mark.parametrize("convexity", [0.0, 0.6])
def test_gradients_are_those_of_the_definition(shape, convexity):
    space = workspace(random_problem(45, shape), FORMS[-1])
    objective, point, gradient = space.objective, space.arrays.point, space.arrays.gradient
    point[:45, :45] = space.noise(1.0)
    run(space.gradient_at(gradient, point, (lambda: convexity) if convexity else None))
    expected = objective.linear.astype(float)
    for flow, distance in zip(objective.flows, objective.distances, strict=True):
        a, b = flow.dense.astype(float), distance.dense.astype(float)
        expected += a @ point @ b.T + convexity / 2 * (a @ a.T @ point + point @ b.T @ b)
    np.testing.assert_allclose(gradient, expected, atol=1e-4)


@pytest.mark.parametrize("turned", [False, True])
def test_distances_in_a_plane_are_replaced_by_a_few_directions(turned):
    problem = grid(300, 1)
    problem = QAP(problem.distance, problem.flow) if turned else problem
    space = workspace(problem, Form(True, True, True))
    objective, point, gradient = space.objective, space.arrays.point, space.arrays.gradient
    assert objective.thin
    assert objective.turned == turned
    space.start_at(np.arange(300), 1.0)
    run(space.gradient_at(gradient, point))
    quadratic = objective.flows[0].dense @ objective.distances[0].dense.T
    error = gradient - objective.linear - quadratic
    assert np.linalg.norm(error) < 0.2 * np.linalg.norm(quadratic)
    assert not workspace(uniform(300, 1), Form(True, True, True)).objective.thin


@pytest.mark.parametrize("size", [1, 2, 17, 64, 150])
@pytest.mark.parametrize("values", [2, 1000])
def test_assignments_are_the_cheapest_from_any_prices(size, values):
    space, rng = workspace(random_problem(size, ""), FORMS[0]), np.random.default_rng(size)
    matching, padded = space.arrays.matching, space.arrays.gradient
    for warm in (False, True, True):
        padded[:size, :size] = costs = rng.integers(-values, values, (size, size))
        run(assigning(space.program, matching, padded, warm))
        assert sorted(matching.place) == list(range(size))
        cheapest = costs[scipy.optimize.linear_sum_assignment(costs)].sum()
        assert costs[np.arange(size), matching.place].sum() == cheapest


def test_a_softassign_is_a_doubly_stochastic_scaling_of_the_exponential():
    space = workspace(random_problem(50, ""), FORMS[0])
    weights, costs = space.arrays.point, space.arrays.gradient
    costs[:50, :50] = space.noise(1.0)
    run(softassigning(space, weights, costs, lambda: 0.2, 30))
    np.testing.assert_allclose(weights.sum(axis=1)[:50], 1, atol=1e-5)
    np.testing.assert_allclose(weights.sum(axis=0)[:50], 1, atol=0.02)
    scales = np.log(weights[:50, :50]) + costs[:50, :50] / 0.2
    np.testing.assert_allclose(scales - scales[0] - scales[:, :1] + scales[0, 0], 0, atol=1e-3)


@SHAPES
def test_every_window_that_claims_a_gain_lowers_the_cost(shape):
    problem = random_problem(130, shape)
    space = workspace(problem, FORMS[-1])
    windows, gains = Windows(space), 0
    cost = space.offer(space.arrays.rounded)
    for _ in range(12):
        gained = windows.walk_window()
        cost, before = space.offer(space.arrays.rounded), cost
        assert cost < before if gained else cost == before
        gains += gained
    assert gains > 3


def agrees_with_scipy(seed, pins):
    a, b = np.random.default_rng(seed).random((2, 30, 30))
    b = b + b.T if seed % 2 else b
    options = {"rng": np.random.default_rng(0), "partial_match": np.c_[:pins, :pins]}
    theirs = scipy.optimize.quadratic_assignment(a, b, options=options)
    linear = a[pins:, :pins] @ b[pins:, :pins].T + a[:pins, pins:].T @ b[:pins, pins:]
    solver = build("faq", QAP(a[pins:, pins:], b[pins:, pins:], linear))
    while solver.evaluations < 2:
        solver.advance(1000, UNLIMITED)
    while solver.space.program.position["piece"] != 1:
        solver.advance(1000, UNLIMITED)
    return np.array_equal(solver.space.arrays.matching.place + pins, theirs.col_ind[pins:])


@pytest.mark.parametrize("pins", [0, 5])
def test_the_first_descent_of_faq_is_scipys(pins):
    """But for the few in which rounding breaks a tie the other way."""
    assert sum(agrees_with_scipy(seed, pins) for seed in range(10)) >= 8


@pytest.mark.parametrize(
    "graph",
    [
        nx.random_regular_graph(3, 120, seed=1),
        nx.gnp_random_graph(300, 0.004, seed=1, directed=True),
        nx.complement(nx.random_labeled_tree(90, seed=1)),
        nx.grid_2d_graph(12, 12, periodic=True),
    ],
)
def test_a_shuffled_copy_is_matched_in_full(graph):
    a, order = nx.to_numpy_array(graph), np.random.default_rng(0).permutation(len(graph))
    solver = build("graduated", QAP(-a, a[np.ix_(order, order)]))
    while solver.evaluations < 2:  # a random assignment, and then that of the colours
        solver.advance(100_000, UNLIMITED)
    assert solver.elites().costs.min() == -a.sum()


@pytest.mark.parametrize(("density", "directed"), [(0.2, False), (0.03, False), (0.5, True)])
def test_a_noisy_copy_is_matched_as_well_as_it_was_planted(density, directed):
    a, b, planted = correlated_graphs(270, density, 0.85, 1, directed)
    problem = QAP(-a, b)
    assert [choice.name for choice in ensemble([], problem)] == ["graduated"]
    assert advance(build("graduated", problem), 400).costs.min() <= problem.cost(planted)[0]


def test_the_default_follows_the_features():
    plane, rng = grid(324, 1), np.random.default_rng(0)
    mesh, strings = 1.0 * (plane.distance == 1), rng.integers(0, 2, (324, 60))
    problems = {
        "memetic": [grid(256, 1), QAP(*(m[:256, :256] for m in (-mesh, mesh)))],
        "multilevel": [QAP(mesh, plane.distance)],
        "graduated": [plane, uniform(324, 1), QAP(mesh, (strings[:, None] != strings).sum(axis=2))],
    }
    for name, each in problems.items():
        assert {ensemble([], problem)[0].name for problem in each} == {name}


def test_the_prices_for_costs_of_rank_one_settle_every_row():
    by_row, by_column, offsets = np.random.default_rng(0).normal(size=(3, 40))
    costs = np.outer(by_row, by_column) + offsets
    chosen = (costs - rank_one_prices(costs)).argmin(axis=1)
    assert chosen.tolist() == scipy.optimize.linear_sum_assignment(costs)[1].tolist()


@pytest.mark.parametrize("name", ["faq", "graduated", "graduated:path=convex"])
def test_a_large_search_can_be_restored_anywhere_and_never_compiles(name):
    problem = grid(620, 2)
    whole, relay = build(name, problem), [build(name, problem, seed) for seed in (0, 1)]
    with event.install_recorder("numba:compile") as compilations:
        for _ in range(12):
            for solver in (whole, relay[0]):
                solver.advance(33_000_000, UNLIMITED)
            relay[1].restore_state(relay[0].export_state())
            relay.reverse()
    assert not compilations.buffer
    one, other = whole.export_state(), relay[0].export_state()
    assert all(np.array_equal(one[key], other[key]) for key in one)


@pytest.mark.parametrize("name", ["faq", "graduated"])
@pytest.mark.parametrize("scale", [0.0, 1e-140, 1e140])
def test_flat_tiny_and_huge_problems_are_searched(name, scale):
    flow, distance = uniform(20, 1).arrays().values()
    for problem in (QAP(scale * flow + 0.5, distance), QAP(scale * flow, np.full((20, 20), 0.5))):
        found = advance(build(name, problem), 30)
        np.testing.assert_allclose(problem.costs(found.assignments), found.costs)
