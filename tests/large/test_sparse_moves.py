"""Sparse costs and swaps, against each problem's own definition."""

import numpy as np
import pytest
from scipy.sparse import csr_array

import islands
from islands import QAP, Grid, Hierarchy
from tests.large.problems import FORMS, awkward
from tests.support import advance, build, every_assignment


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
