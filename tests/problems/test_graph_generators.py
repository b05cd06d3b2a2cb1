import networkx
import pytest

from solvers.errors import InputError
from solvers.problems.graph_generators import geometric, mesh, random_graph, shuffled_copy


@pytest.mark.parametrize("wrap", [False, True])
@pytest.mark.parametrize("shape", [(5,), (3, 4), (2, 3, 3)])
def test_a_mesh_is_a_shuffled_grid(shape, wrap):
    graph = mesh(shape, 1, wrap)
    truth = networkx.grid_graph(shape, periodic=wrap)
    assert networkx.is_isomorphic(networkx.from_scipy_sparse_array(graph), truth)
    assert set(graph.data) == {1}
    assert (graph != mesh(shape, 2, wrap)).nnz


@pytest.mark.parametrize("make", [geometric, random_graph])
@pytest.mark.parametrize(("size", "entries"), [(1, 0), (5, 20), (500, 4000)])
def test_a_random_graph_has_the_degree_asked_for(make, size, entries):
    graph = make(size, 3, degree=8)
    assert graph.nnz == entries
    assert not (graph != graph.T).nnz and not graph.diagonal().any()
    assert not (graph != make(size, 3, degree=8)).nnz


@pytest.mark.parametrize("noise", [0, 0.2])
def test_a_copy_keeps_all_but_the_noisy_edges(noise):
    graph = random_graph(300, 1, degree=10)
    copy, partner = shuffled_copy(graph, 1, noise)
    assert copy.nnz == graph.nnz and set(copy.data) == {1}
    kept = graph.multiply(copy[partner][:, partner]).sum() / graph.nnz
    assert 1 - noise <= kept <= 1 - 0.95 * noise


def test_a_graph_past_the_limits_is_refused():
    with pytest.raises(InputError, match="limit of 250,000"):
        mesh((1000, 1000), 0)
    with pytest.raises(InputError, match="limit of 10,000,000"):
        geometric(200_000, 0, degree=100)
