"""The methods for large problems, on problems whose optimum is known."""

import numpy as np
import pytest
from scipy.sparse import block_diag, csr_array

import islands
from islands import QAP, Coordinates, Grid, Hierarchy, Torus
from solvers.ensembles import ensemble
from solvers.moves.sparse.network import network_of
from solvers.multilevel.sites import new_sites
from solvers.problems import generators
from solvers.problems.blocks import find_blocks
from solvers.problems.graph_generators import geometric, mesh
from tests.support import advance, answer, build


def shuffled(matrix, seed=0):
    order = np.random.default_rng(seed).permutation(matrix.shape[0])
    return matrix[order][:, order]


def reaches(problem, optimum, **options):
    result = islands.solve(problem, islands=2, epochs=60, target=optimum, seed=1, **options)
    return result.best.cost == (optimum,)


@pytest.mark.parametrize(
    "distance",
    [
        Grid((18, 21)),
        Grid((6, 7, 8)),
        Torus((16, 20)),
        Coordinates(np.argwhere(np.ones((18, 21))), "euclidean"),
        shuffled(Grid((18, 21)).matrix()),
    ],
    ids=["grid", "box", "torus", "points", "matrix"],
)
def test_a_shuffled_mesh_is_laid_flat(distance):
    shape = distance.shape if isinstance(distance, Grid | Torus) else (18, 21)
    flow = mesh(shape, 0, wrap=isinstance(distance, Torus))
    assert reaches(QAP(flow, distance), flow.nnz)


def test_the_sparse_matrix_may_come_second():
    flow = mesh((18, 21), 0)
    assert reaches(QAP(Grid((18, 21)).matrix(), flow.toarray()), flow.nnz)


def test_a_mesh_follows_its_pinned_corner_into_a_larger_grid():
    flow = mesh((15, 15), 0)
    corner = int(np.flatnonzero(np.diff(flow.indptr) == 2)[0])
    options = {"pin": {corner: 16 * 18 - 1}, "epochs": 45, "target": 1.02 * flow.nnz}
    assert islands.solve(QAP(flow, Grid((16, 18))), islands=2, seed=1, **options).stop == "target"


def cliques_in_cliques(nodes):
    """Heavy cliques of 4 in light ones of 16. No layout has fewer pairs far apart."""
    node = np.kron(np.eye(4), np.full((4, 4), 4)) + 1
    np.fill_diagonal(node, 0)
    return shuffled(csr_array(block_diag([csr_array(node)] * nodes))), nodes * (48 * 5 + 192 * 10)


@pytest.mark.parametrize("nodes", [20, 300])
def test_planted_groups_are_found_in_a_hierarchy(nodes):
    flow, optimum = cliques_in_cliques(nodes)
    assert reaches(QAP(flow, Hierarchy((4, 4, nodes), (1, 10, 100))), optimum)


def test_a_hierarchy_is_recognised_in_a_matrix():
    flow, optimum = cliques_in_cliques(20)
    problem = QAP(flow, shuffled(Hierarchy((4, 4, 20), (1, 10, 100)).matrix(), 3))
    assert new_sites(network_of(problem).space, problem.size).nested
    assert reaches(problem, optimum)


@pytest.mark.parametrize(
    "distance",
    [
        Hierarchy((3, 40, 5), (1, 2, 3)),
        Hierarchy((600,), (1,)),
        Hierarchy((2, 300), (0, 1)),
        Grid((1, 600)),
        Coordinates(np.zeros((600, 2))),
        Coordinates(np.random.default_rng(0).pareto(0.5, (600, 3))),
    ],
    ids=repr,
)
def test_sites_nest_and_no_site_has_more_parts_than_a_window(distance):
    sites = new_sites(network_of(QAP(geometric(600, 0), distance)).space, 600)
    assert sorted(sites.order) == list(range(600))
    for above, below in zip(sites.containing, sites.containing[1:], strict=False):
        pairs = np.unique(np.stack([above, below]), axis=1)
        assert len(set(pairs[1])) == pairs.shape[1]
        assert np.bincount(pairs[0]).max() <= 16


def test_a_start_is_kept_until_something_beats_it():
    problem = QAP(geometric(2304, 0), Grid((48, 48)))
    first = islands.solve(problem, islands=1, epochs=35, seed=1)
    second = islands.solve(problem, islands=1, epochs=30, seed=2, start=first)
    assert second.best.cost < first.best.cost


@pytest.mark.parametrize("distance", [Hierarchy((4, 16, 36), (1, 10, 100)), Grid((48, 48))])
def test_a_large_run_replays_and_resumes(distance, tmp_path):
    problem, options = QAP(geometric(2300, 0), distance), {"islands": 3, "seed": 4, "pin": {5: 9}}
    whole = islands.solve(problem, epochs=26, **options)
    islands.solve(problem, epochs=15, out=tmp_path, **options)
    resumed = islands.resume(tmp_path, epochs=26)
    assert answer(resumed) == answer(whole) and resumed.replayable
    assert whole.best.assignment[5] == 9


@pytest.mark.parametrize("size", [125, 343, 512])
def test_blocks_are_found_where_they_were_planted(size):
    for seed in range(3):
        problem = generators.taillard_e(size, seed)
        who, where = find_blocks(problem.flow, problem.distance)
        for matrix, side in ((problem.flow, who), (problem.distance, where)):
            inside = matrix[side.members[:, :, None], side.members[:, None, :]]
            width = round(size ** (1 / 3))
            assert inside.max() <= 10 and np.count_nonzero(inside) == size * (width - 1)


def test_whole_blocks_beat_swaps_at_equal_work():
    problem = generators.taillard_e(343, 0)
    blocks, swaps = (
        advance(build(n, problem), 300).costs.min() for n in ("block-annealing", "memetic")
    )
    assert blocks < 0.97 * swaps


@pytest.mark.parametrize(
    ("problem", "solver"),
    [
        (lambda: QAP(mesh((16, 16), 0), Grid((16, 16))), "memetic"),
        (lambda: QAP(mesh((16, 17), 0), Grid((16, 17))), "multilevel"),
        (lambda: QAP(mesh((16, 17), 0).toarray(), Grid((16, 17)).matrix()), "multilevel"),
        (lambda: generators.taillard_e(343, 0), "block-annealing"),
    ],
)
def test_the_default_follows_the_features(problem, solver):
    assert [choice.name for choice in ensemble([], problem())] == [solver]


def test_a_long_budget_leaves_a_large_problem_on_threads():
    flow = mesh((18, 21), 0)
    result = islands.solve(QAP(flow, Grid((18, 21))), seconds=31, epochs=2)
    assert result.as_dict()["engine"] == "threads"
