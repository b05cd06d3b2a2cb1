"""`match` and `matched_share`."""

import itertools

import networkx as nx
import numpy as np
import pytest
import scipy.sparse

import islands
from solvers.problems.generators import correlated_graphs

pytestmark = pytest.mark.slow

QUICK = {"epochs": 25, "islands": 1, "seed": 1, "engine": "threads"}


def weighted_digraph(names, seed):
    rng, graph = np.random.default_rng(seed), nx.DiGraph()
    graph.add_nodes_from(names)
    for edge in itertools.product(names, repeat=2):
        if rng.random() < 0.5:
            graph.add_edge(*edge, weight=int(rng.integers(1, 10)))
    return graph


def overlap(first, second, partner):
    return sum(
        weight * second.get_edge_data(partner.get(u), partner.get(v), {"weight": 0})["weight"]
        for u, v, weight in first.edges(data="weight")
    )


@pytest.mark.parametrize("names", [("abcd", "uvwxyz"), ("abcdef", "wxyz"), ("abcde", "vwxyz")])
@pytest.mark.parametrize("pin", [{}, {"b": "x"}])
def test_it_finds_the_greatest_overlap_whichever_graph_is_larger(names, pin, tmp_path):
    first, second = weighted_digraph(names[0], 1), weighted_digraph(names[1], 2)
    room = [*second, *[None] * (len(first) - len(second))]
    every = (dict(zip(first, row, strict=True)) for row in itertools.permutations(room, len(first)))
    best = max(overlap(first, second, each) for each in every if pin.items() <= each.items())
    result = islands.match(first, second, pin=pin, out=tmp_path, **QUICK)
    placement = result.best.placement
    assert result.best.cost == (best,) == (overlap(first, second, placement),)
    assert len(placement) == min(map(len, names))
    assert pin.items() <= placement.items()
    assert islands.load(tmp_path).best.placement == placement
    assert islands.match(first, second, start=placement, **QUICK).start_cost == (best,)
    common = sum(second.has_edge(placement.get(u), placement.get(v)) for u, v in first.edges)
    share = common / min(len(first.edges), len(second.edges))
    for matching in (result, placement, result.best.assignment):
        assert islands.matched_share(first, second, matching) == share


@pytest.mark.parametrize("form", [np.array, scipy.sparse.csr_array, nx.from_numpy_array])
def test_it_stops_by_itself_on_a_shuffled_copy(form):
    a, b, _ = correlated_graphs(80, 0.05, 1.0, seed=3)
    result = islands.match(form(a), form(b), islands=1, engine="threads")
    assert (result.stop, result.best.cost) == ("target", (a.sum(),))
    assert islands.matched_share(form(a), form(b), result) == 1


def test_a_graphs_own_vertices_are_pinned_not_their_positions():
    first, second = nx.path_graph([3, 1, 2, 7]), nx.grid_2d_graph(2, 2)
    result = islands.match(first, second, pin={1: (1, 0)}, forbid={2: [(0, 0), (0, 1)]}, **QUICK)
    assert (result.best.placement["1"], result.best.placement["2"]) == ("(1, 0)", "(1, 1)")


def test_bad_input_is_refused():
    with pytest.raises(
        islands.InputError, match="graph B has size 1,000,000, over the limit of 2,000"
    ):
        islands.match([[0]], scipy.sparse.coo_array((10**6, 10**6)))
    with pytest.raises(islands.InputError, match="graph A has shape"):
        islands.match(np.ones((2, 3)), [[0]])
    with pytest.raises(islands.InputError, match="match maximises"):
        islands.match([[0]], [[0]], maximize=False)


def test_a_large_perfect_match_meets_its_bound():
    a = correlated_graphs(610, 0.02, 1.0, seed=3)[0]
    result = islands.match(a, a, start=range(610), epochs=1, islands=1, engine="threads")
    assert result.bound == result.best.cost[0] == a.sum()
