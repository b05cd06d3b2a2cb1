"""Sparse costs and swaps, against each problem's own definition."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import islands
from islands import QAP, Coordinates, Grid, Hierarchy, Torus
from islands.model.job import new_job
from tests.support import advance, build, every_assignment

FORMS = {
    "hierarchy": lambda rng, _: Hierarchy((2, 3, 1, 4), (1, 7, 9, 30)),
    "falling hierarchy": lambda rng, _: Hierarchy((3, 4, 2), (5, 5, 2)),
    "grid": lambda rng, _: Grid((4, 6)),
    "torus": lambda rng, _: Torus((2, 3, 4)),
    "euclidean": lambda rng, n: Coordinates(rng.normal(size=(n, 3))),
    "chebyshev": lambda rng, n: Coordinates(rng.integers(0, 4, (n, 2)), "chebyshev"),
    "asymmetric matrix": lambda rng, n: rng.integers(-3, 20, (n, n)),
    "sparse matrix": lambda rng, n: rng.integers(1, 9, (n, n)) * (rng.random((n, n)) < 0.04),
    "nested matrix": lambda rng, _: Hierarchy((4, 3, 2), (1, 5, 20)).matrix(),
}


def awkward(form, seed):
    """A searched problem, with signed one-way flows, diagonals, and by turns each constraint."""
    rng, size = np.random.default_rng(seed), 24 - 3 * (seed % 2)
    flow = rng.integers(-2, 9, (size, size)) * (rng.random((size, size)) < 0.25)
    linear = rng.integers(-20, 20, (size, 24)) if seed % 3 == 1 else None
    rules = {"pin": {0: 5, 7: 2}} if seed > 1 else {}
    rules |= {"forbid": {1: [0, 1, 3]}, "maximize": True} if seed == 4 else {}
    problem = QAP(csr_array(flow), FORMS[form](rng, 24), linear)
    return new_job(problem, **rules).plan.problem


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["sparse-search", "multilevel"])
def test_costs_and_running_costs_are_true(form, name):
    for seed in range(5):
        problem = awkward(form, seed)
        solver = build(name, problem, seed)
        for _ in range(6):
            found = advance(solver, 0.7)
            np.testing.assert_allclose(found.costs, problem.costs(found.assignments), 1e-12)
            if name == "sparse-search":
                swaps = solver.state.common.swaps
                place = (swaps.holder if swaps.network.turned else swaps.place)[: problem.size]
                assert swaps.status.cost == pytest.approx(problem.cost(place)[0], 1e-9, 1e-9)


@pytest.mark.parametrize("name", ["sparse-search", "multilevel", "block-annealing"])
@pytest.mark.parametrize("distance", [Hierarchy((2, 2, 2), (1, 4, 9)), Grid((2, 4))])
def test_small_problems_reach_their_optimum(name, distance):
    for seed in range(3):
        rng = np.random.default_rng(seed)
        problem = QAP(csr_array(rng.integers(1, 9, (6, 6)) * (rng.random((6, 6)) < 0.4)), distance)
        every = every_assignment(problem)
        least = problem.costs(every[every[:, 2] == 7]).min()
        result = islands.solve(problem, solvers=name, pin={2: 7}, islands=1, epochs=8, seed=seed)
        assert result.best.cost == (least,)


@pytest.mark.parametrize("name", ["multilevel", "block-annealing"])
def test_values_past_single_precision_are_searched_alike(name):
    rng = np.random.default_rng(0)
    flow, apart = rng.random((24, 24)) * (rng.random((24, 24)) < 0.1), Grid((4, 6)).matrix()
    plain, *scaled = (
        advance(build(name, QAP(flow * scale, apart * scale)), 30).costs.min() / scale**2
        for scale in (1.0, 2.0**-300, 2.0**-100)
    )
    assert scaled == [plain, plain]
