"""Distances from rules, links and long lists of coordinates."""

import networkx
import numpy as np
import pytest

import islands

FLOW = "a b\nb c\nc a\n"


@pytest.mark.parametrize(
    ("options", "rule"),
    [
        ({"hierarchy": "2:3", "level_costs": "1:7.5"}, islands.Hierarchy((2, 3), (1, 7.5))),
        ({"hierarchy": (2, 3), "level_costs": [1, 7]}, islands.Hierarchy((2, 3), (1, 7))),
        ({"grid": "2 X 3"}, islands.Grid((2, 3))),
        ({"torus": "4×2×3"}, islands.Torus((4, 2, 3))),
    ],
)
def test_a_rule_is_kept_as_one(options, rule, read):
    assert repr(read(FLOW, **options).distance_form) == repr(rule)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"grid": "3", "torus": "3"}, "--grid and --torus each give the distances"),
        ({"grid": "3", "locations": "l.csv"}, "--grid and --locations each give"),
        ({"links": "l.csv", "distance": "d.csv"}, "--distance and --links each give"),
        ({"hierarchy": "2:2"}, "go together"),
        ({"hierarchy": "2:2", "level_costs": "1"}, "2 sizes and 1 costs"),
        ({"grid": "3", "metric": "chebyshev"}, "--metric is for --locations"),
        ({"grid": "3by3"}, "--grid is '3by3'; give whole numbers, such as 32x32"),
        ({"grid": "2"}, "3 facilities, but the grid has only 2 locations"),
        ({"grid": "50x50", "linear": "c.csv"}, "--linear needs at most 2,000 locations"),
        ({"encoding": "utf-8"}, "give --distance, --locations, --hierarchy"),
        ({"grid": "2x2", "metric": "euclidean"}, "--grid has its own"),
    ],
)
def test_options_that_do_not_fit_get_one_error(options, words, read):
    with pytest.raises(islands.InputError, match=words):
        read(FLOW, **options)


def test_links_give_shortest_paths(read, saved):
    graph, rng = (
        networkx.connected_watts_strogatz_graph(15, 4, 0.3, seed=1),
        np.random.default_rng(1),
    )
    for edge in graph.edges:
        graph.edges[edge]["weight"] = int(rng.integers(0, 9))
    text = "from,to,length\n" + "".join(f"{a},{b},{w}\n" for a, b, w in graph.edges(data="weight"))
    truth = networkx.floyd_warshall_numpy(graph, range(15))
    assert np.array_equal(read(FLOW, links=saved(text, "links.csv")).distance, truth)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("P Q\nQ R\nS T\n", "no path leads from 'P' to 'S', 'T'"),
        ("P,Q,1\nQ,R,-1\n", "from 'Q' to 'R' needs a length of 0 or more"),
        ("".join(f"{k} {k + 1}\n" for k in range(2000)), "2,001 locations, over the limit"),
    ],
    ids=["apart", "negative", "large"],
)
def test_unusable_links_are_named(text, words, read, saved):
    with pytest.raises(islands.InputError, match=words):
        read(FLOW, links=saved(text, "links.csv"))


@pytest.mark.parametrize("count", [5, 3000])
def test_coordinates_give_the_problem_that_python_does(count, read, saved):
    points = np.random.default_rng(0).integers(0, 999, (count, 2))
    text = "name,x,y\n" + "".join(f"P{k},{x},{y}\n" for k, (x, y) in enumerate(points))
    problem = read(FLOW, locations=saved(text, "places.csv"))
    apart = np.linalg.norm(points[:, None] - points, axis=2) if count < 2000 else None
    truth = islands.QAP(
        np.roll(np.eye(3), 1, 1), islands.Coordinates(points) if count > 5 else apart
    )
    assert (problem.fingerprint, problem.locations[-1]) == (truth.fingerprint, f"P{count - 1}")
