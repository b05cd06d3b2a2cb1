"""Distance rules against independent definitions."""

import itertools
import pickle

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from scipy.spatial.distance import cdist

from islands import QAP, Coordinates, Grid, Hierarchy, InputError, Torus

POINTS = np.random.default_rng(0).normal(size=(9, 3))


def test_a_hierarchy_counts_its_levels_from_the_inside():
    rule = Hierarchy((4, 16, 32), (1, 10, 100))
    assert rule.places == 2048
    assert rule.between(5, [5, 4, 7, 8, 63, 64, 2047]).tolist() == [0, 1, 1, 10, 10, 100, 100]


@pytest.mark.parametrize("sizes", [(1,), (3,), (2, 3), (2, 1, 3), (1, 2, 2, 1)])
def test_a_hierarchy_charges_the_outermost_level_that_differs(sizes):
    costs = [7, 2.5, 30, 0][: len(sizes)]
    paths = list(itertools.product(*map(range, sizes[::-1])))
    true = [
        [next((c for c, x, y in zip(costs[::-1], a, b, strict=True) if x != y), 0) for b in paths]
        for a in paths
    ]
    rule = Hierarchy(sizes, costs)
    np.testing.assert_array_equal(rule.matrix(), true)
    assert (rule.farthest, rule.integral) == (np.max(true), not np.mod(true, 1).any())


@pytest.mark.parametrize("shape", [(5,), (1, 2), (3, 4), (2, 5, 3), (2, 1, 3, 2)])
@pytest.mark.parametrize("form", [Grid, Torus])
def test_a_lattice_gives_its_shortest_paths(form, shape):
    lattice = nx.grid_graph(shape[::-1], periodic=form is Torus)
    true = nx.floyd_warshall_numpy(lattice, sorted(lattice))
    np.testing.assert_array_equal(form(shape).matrix(), true)
    assert form(shape).farthest == true.max()


@pytest.mark.parametrize("metric", ["euclidean", "manhattan", "rectilinear", "chebyshev"])
def test_coordinates_give_their_metric(metric):
    true = cdist(POINTS, POINTS, metric if metric[0] in "ec" else "cityblock")
    rule = pickle.loads(pickle.dumps(Coordinates(POINTS, metric)))
    np.testing.assert_allclose(rule.matrix(), true)
    assert rule.between(2, 7) == rule.matrix()[2, 7] and rule.farthest >= true.max()
    assert not rule.integral and not rule.points.flags.writeable


def test_points_bring_their_names_and_are_drawn():
    points = pd.DataFrame({"x": [0, 3, 3], "y": [0, 4, 0]}, index=["a", "b", "c"])
    problem = QAP(np.ones((3, 3)), Coordinates(points))
    assert problem.locations == ("a", "b", "c") and problem.integral
    np.testing.assert_array_equal(problem.coordinates, points)
    with pytest.raises(InputError, match="another order"):
        QAP(np.ones((3, 3)), Coordinates(points), locations="cba")


@pytest.mark.parametrize(
    ("build", "complaint"),
    [
        (lambda: Hierarchy((4, 2), (1,)), "2 sizes and 1 costs"),
        (lambda: Hierarchy((4, 0), (1, 2)), "whole numbers from 1"),
        (lambda: Hierarchy((4,), (-1,)), "0 or more"),
        (lambda: Hierarchy((4,), (np.nan,)), "finite"),
        (lambda: Hierarchy((4,), ("far",)), "real numbers"),
        (lambda: Grid("32x32"), "whole numbers from 1"),
        (lambda: Grid(()), "whole numbers from 1"),
        (lambda: Torus((2.5, 2)), "whole numbers from 1"),
        (lambda: Grid((10**9, 10**12)), "over the limit of 250,000"),
        (lambda: Grid((50, 50)).matrix(), "at most 2,000 locations"),
        (lambda: Coordinates(POINTS, "manhatan"), "did you mean 'manhattan'"),
        (lambda: Coordinates([1, 2, 3]), "must be n × k"),
        (lambda: Coordinates(np.broadcast_to(0, (10**9, 2))), "over the limit of 250,000"),
        (lambda: QAP(np.ones((2, 2)), Coordinates([[-1e308, 0.5], [1e308, 0]])), "divide"),
    ],
)
def test_a_bad_rule_is_refused(build, complaint):
    with pytest.raises(InputError, match=complaint):
        build()
