"""Sparse flows and rules: the dense problem when small, and never an n × n array when large."""

import io
import itertools
import pickle
import subprocess
import sys
import tracemalloc

import networkx as nx
import numpy as np
import pytest
from scipy import sparse

import islands
from islands import MQAP, QAP, Coordinates, Grid, Hierarchy, InputError, Torus
from islands.formats.description import describe, facts
from islands.formats.instances import write_instance
from islands.formats.npz import npz_bytes, read_npz
from islands.model.job import new_job
from islands.report.run_figures import layout
from solvers.problems.constraints import Constraints
from solvers.problems.distances import Distance
from solvers.problems.flows import SparseFlow
from solvers.problems.reduction import Reduction


def reduction_of(problem, pin=(), forbid=(), maximize=False):
    return Reduction(problem, Constraints(problem, pin, forbid), maximize)


def cost_on(graph, assignment):
    full, flows = np.concatenate([graph.open[assignment], graph.fixed]), graph.flow.tocoo()
    linear = 0 if graph.linear is None else graph.linear[range(len(assignment)), assignment].sum()
    return (flows.data * graph.distance.between(full[flows.row], full[flows.col])).sum() + linear


def small_case(seed):
    """A problem on 6 locations in some forms, the same in matrices, and constraints."""
    rng = np.random.default_rng(seed)
    size, scale = int(rng.integers(3, 7)), rng.choice([1, 1, 0.1])
    flow = scale * rng.integers(-9, 10, (size, size)) * (rng.random((size, size)) < 0.6)
    rules = Hierarchy((2, 3), (1, 10)), Grid((2, 3)), Torus((6,)), Coordinates(rng.random((6, 2)))
    distance = (*rules, rng.integers(-9, 10, (6, 6)))[seed % 5]
    linear = rng.integers(-9, 10, (size, 6)) if rng.random() < 0.4 else None
    who, where = rng.permutation(size).tolist(), rng.permutation(6).tolist()
    pins = list(zip(who, where, strict=False))[: rng.integers(0, size - 1)]
    forbid = [(who[-1], where[-1])] * (rng.random() < 0.4)
    return (
        QAP(sparse.coo_array(flow) if seed % 4 else flow, distance, linear),
        QAP(flow, distance.matrix() if seed % 5 < 4 else distance, linear),
        {"pin": pins, "forbid": forbid, "maximize": bool(rng.integers(2))},
    )


@pytest.mark.parametrize("seed", range(100))
def test_a_small_problem_is_the_dense_one_to_the_last_bit(seed):
    problem, dense, options = small_case(seed)
    assert facts(problem)["linear"] == facts(dense)["linear"]
    ours, theirs = reduction_of(problem, **options), reduction_of(dense, **options)
    assert ours.constant == theirs.constant
    stored = read_npz(io.BytesIO(npz_bytes(problem)), 2000)
    assert stored.forms() == problem.forms()
    sent = pickle.loads(pickle.dumps(ours.searched))
    for one, other in ((problem, dense), (stored, dense), (sent, theirs.searched)):
        rows = np.array(list(itertools.permutations(range(one.places), one.size)))[::7]
        np.testing.assert_array_equal(one.costs(rows), QAP(**other.arrays()).costs(rows))
        assert (one.fingerprint, one.integral) == (other.fingerprint, other.integral)
        np.testing.assert_equal(one.arrays(), other.arrays())
        assert not any(array.flags.writeable for array in one.arrays().values())


@pytest.mark.parametrize("seed", range(100))
def test_the_graph_costs_what_the_searched_problem_does(seed):
    problem, dense, options = small_case(seed)
    reduction = reduction_of(problem, **options)
    searched, graph = reduction.searched, reduction.searched.graph()
    size, flow = searched.size, graph.flow
    assert flow.shape == (6, 6) and flow.dtype == np.float64 and flow.data.all()
    assert sparse.csr_array((flow.data, flow.indices, flow.indptr)).has_canonical_format
    assert flow[size:, size:].nnz == 0 and graph.open.dtype == graph.fixed.dtype == np.int32
    rows = np.array(list(itertools.permutations(range(size))))[:: 1 if size < 5 else 11]
    costs = [cost_on(graph, row) for row in rows]
    np.testing.assert_allclose(costs, searched.costs(rows)[:, 0], atol=1e-9)
    for cost, places in zip(costs, reduction.expand(rows), strict=True):
        if not any(places[who] == where for who, where in options["forbid"]):
            true = (dense.flow * dense.distance[np.ix_(places, places)]).sum()
            true += 0 if dense.linear is None else dense.linear[range(dense.size), places].sum()
            assert reduction.reported([cost])[0] == pytest.approx(true, abs=1e-9)


def test_a_search_does_not_depend_on_the_forms():
    flow, rule = nx.to_scipy_sparse_array(nx.gnm_random_graph(11, 25, seed=1)), Torus((3, 4))
    options = {"solvers": "tabu", "islands": 1, "epochs": 2, "seed": 1, "engine": "threads"}
    one, other = (
        islands.solve(problem, pin={2: 5}, start=range(11), **options)
        for problem in (QAP(flow, rule), QAP(flow.toarray(), rule.matrix()))
    )
    np.testing.assert_equal(one.arrays(), other.arrays())
    assert (one.moves, one.bound) == (other.moves, other.bound)


def test_a_small_problem_builds_no_matrix_for_its_graph(monkeypatch):
    monkeypatch.delattr(Distance, "matrix")
    monkeypatch.delattr(SparseFlow, "matrices")
    problem = QAP(nx.path_graph(10), Grid((3, 4)))
    options = {"pin": {0: 3, 1: 4}, "maximize": True, "start": np.arange(10)[None]}
    plan = new_job(problem, **options).plan
    assert cost_on(plan.problem.graph(), plan.starts.assignments[0]) == plan.starts.costs[0, 0]
    assert read_npz(io.BytesIO(npz_bytes(problem)), 2000).fingerprint == problem.fingerprint


def test_with_every_facility_pinned_nothing_is_left():
    reduction = reduction_of(QAP(nx.path_graph(3), Grid((5,))), {0: 0, 1: 4, 2: 1})
    assert cost_on(reduction.searched.graph(), [0]) == 0 and reduction.reported([0]) == 14


def test_a_graph_brings_its_names_directions_and_weights():
    graph = nx.MultiDiGraph([("b", "a", {"weight": 2.5}), ("a", "c"), ("a", "c")])
    assert QAP(graph, Grid((3,))).facilities == ("b", "a", "c")
    true = [[0, 0, 2], [2.5, 0, 0], [0, 0, 0]]
    np.testing.assert_array_equal(QAP(graph, Grid((3,)), facilities="abc").flow, true)
    np.testing.assert_array_equal(MQAP([true, graph], Grid((3,)), facilities="abc").flows[1], true)
    numbered = QAP(nx.Graph([(2, 0), (1, 1)]), Grid((3,)))
    assert numbered.facilities is None
    np.testing.assert_array_equal(numbered.flow, np.eye(3)[::-1])


def test_small_dense_problems_do_not_import_scipy():
    code = """import sys, islands
from solvers.problems.constraints import Constraints
problem = islands.QAP([[0, 1], [2, 0]], islands.Grid((3,)))
searched = problem.reduced(Constraints(problem, {0: 1}), [-1])[0]
searched.cost([0, 1]), searched.fingerprint, problem.fingerprint, searched.flow_count
sys.exit("scipy" in sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)


SIDE = 150
RULES = [
    Hierarchy((3, 50, SIDE), (1, 10, 100)),
    Grid((SIDE, SIDE)),
    Torus((SIDE, 15, 10)),
    Coordinates(np.random.default_rng(0).integers(0, 300, (SIDE**2, 2))),
]


def ring(size):
    return sparse.coo_array((np.arange(size) % 7 + 1, (range(size), np.roll(range(size), -1))))


@pytest.mark.parametrize("rule", RULES, ids=lambda rule: type(rule).__name__)
def test_a_large_problem_needs_no_square_array(rule):
    size, rng = rule.places - 500, np.random.default_rng(1)
    start, names = rng.permutation(rule.places)[:size], [f"f{k}" for k in range(size)]
    pins = {
        0: int(start[9]),
        1: int(start[0]),
        700: int(np.setdiff1d(range(rule.places), start)[0]),
    }
    tracemalloc.start()
    try:
        problem = QAP(ring(size), rule, facilities=names)
        stored = read_npz(io.BytesIO(npz_bytes(problem)), 2000)
        assert (stored.fingerprint, stored.facilities) == (problem.fingerprint, tuple(names))
        assert f"sparse, with {size:,}" in describe(stored)
        reduction = reduction_of(stored, pins, maximize=True)
        searched, row = pickle.loads(pickle.dumps(reduction.searched)), reduction.contract(start)
        places = reduction.expand(row[None])[0]
        assert np.flatnonzero(places != start).tolist() == [0, 1, 9, 700]
        assert places[list(pins)].tolist() == list(pins.values())
        true = ((np.arange(size) % 7 + 1) * rule.between(places, np.roll(places, -1))).sum()
        searched_costs = [searched.cost(row)[0], cost_on(searched.graph(), row)]
        costs = [*problem.cost(places), *reduction.reported(searched_costs)]
        assert costs == pytest.approx([true] * 3, rel=1e-12)
        assert searched.neighbourhood == "sparse" and searched.bound() is None
        assert searched.fingerprint != problem.fingerprint and searched.flow_count == size
        assert problem.heaviest_flows(3, np.arange(problem.size))[0][2].tolist() == [7, 7, 7]
        if problem.coordinates is not None:
            assert layout(problem, places, "").figure.axes[0].collections[-1].get_rasterized()
        assert tracemalloc.get_traced_memory()[1] < size**2 / 8
    finally:
        tracemalloc.stop()


def test_large_fingerprints_depend_on_values_alone():
    flow, points = ring(2500), RULES[3].points
    rules = [*RULES, Torus((SIDE, SIDE)), Coordinates(points, "manhattan")]
    assert len({QAP(f, rule).fingerprint for rule in rules for f in (flow, flow.T)}) == 12
    halves = sparse.coo_matrix((np.tile(flow.data / 2, 2), np.tile(flow.coords, 2)))
    assert QAP(halves, RULES[1]).fingerprint == QAP(flow, RULES[1]).fingerprint
    assert QAP(ring(9).toarray(), RULES[1]).fingerprint == QAP(ring(9), RULES[1]).fingerprint


def test_sparse_measures_are_those_of_the_matrix():
    problem = QAP(ring(30), Hierarchy((5, 6), (0, 3)))
    true = problem.measures()
    assert problem.flow_form.measures() == pytest.approx(true["flow"])
    assert problem.distance_form.measures() == {**true["distance"], "flow_dominance": None}


LARGE = QAP(ring(2500), Grid((50, 50)))


@pytest.mark.parametrize(
    ("action", "complaint"),
    [
        (lambda: QAP(ring(2), Grid((50, 50)), np.ones((2, 2500))), "a linear term needs at most"),
        (lambda: MQAP([ring(2)] * 2, Grid((50, 50))), "an mQAP needs at most 2,000"),
        (lambda: QAP(np.broadcast_to(1, (2500, 2500)), Grid((50, 50))), "scipy sparse array"),
        (lambda: QAP(ring(2500), np.broadcast_to(1, (2500, 2500))), "Hierarchy, Grid"),
        (lambda: QAP(ring(2500), Grid((49, 50))), "only 2450 locations"),
        (lambda: QAP(sparse.coo_array((250_001,) * 2), Grid((2,))), "over the limit of 250,000"),
        (
            lambda: QAP(
                sparse.dia_array((np.ones((41, 250_000), bool), range(41)), (250_000,) * 2),
                Grid((2,)),
            ),
            "over the limit of 10,000,000",
        ),
        (lambda: QAP(ring(2500) * 1e13, Grid((50, 50))), "past 2\\^53"),
        (lambda: QAP(sparse.csr_array([[0, 1], [np.inf, 0]]), Grid((2,))), r"flow\[1, 0\] is inf"),
        (lambda: QAP(sparse.csr_array((2, 3)), Grid((3,))), "must be n × n"),
        (lambda: QAP(nx.Graph([(0, 1, {"weight": "a"})]), Grid((2,))), "not a real number"),
        (lambda: QAP(ring(3), nx.path_graph(3)), "distance is a graph"),
        (lambda: LARGE.flow, "a matrix needs at most 2,000 locations; this problem has 2,500"),
        (lambda: new_job(LARGE, forbid={0: 1}), "forbidding places needs at most"),
        (lambda: new_job(LARGE, solvers="tabu"), "over 2,000 locations, since it needs matrices"),
        (lambda: new_job(LARGE, solvers="has-qap"), "grow as n².*these can: .*soma"),
        (lambda: write_instance("never.dat", LARGE), "use .npz"),
    ],
)
def test_what_cannot_work_is_refused(action, complaint):
    with pytest.raises(InputError, match=complaint):
        action()


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"flow_indices": np.full(2500, 2500)}, "not the compressed rows"),
        ({"flow_indptr": np.arange(2501)[::-1]}, "not the compressed rows"),
        ({"flow_data": np.ones(3)}, "must be 2500"),
        ({"linear": np.zeros((2500, 2500), bool)}, "over the limit of 2,000"),
        ({"grid": np.ones(40, int)}, "over the limit of 32"),
    ],
)
def test_stored_forms_that_do_not_fit_are_refused(changes, complaint):
    np.savez(buffer := io.BytesIO(), **{**LARGE.stored(), **changes})
    with pytest.raises(InputError, match=complaint):
        read_npz(io.BytesIO(buffer.getvalue()), 2000)
