import moocore
import numpy as np
import pytest

import islands
from solvers.problems import MQAP, generators
from tests.support import advance, build, every_assignment


def front_of(result):
    return [solution.cost for solution in result.solutions]


@pytest.mark.parametrize("objectives", [2, 5])
def test_it_finds_the_whole_front_of_asymmetric_problems_with_linear_terms(objectives):
    rng = np.random.default_rng(objectives)
    flows, linear = rng.integers(-20, 99, (2, objectives, 7, 7))
    problem = MQAP(flows, rng.integers(0, 99, (7, 7)) / 4, linear)
    expected = moocore.filter_dominated(np.unique(problem.costs(every_assignment(problem)), axis=0))
    assert front_of(islands.solve(problem, islands=2, epochs=25, seed=0)) == sorted(
        map(tuple, expected)
    )


def test_exploring_stands_back_once_the_front_is_thinned():
    solver = build("pareto-tabu", generators.uniform_mqap(20, 4, -0.3, 0))
    advance(solver, 60)
    assert solver.context.found.dropped > 0
    assert (solver.state.near.margin > 0).all()


def test_it_finds_the_published_fronts(public):
    files = sorted((public / "mqap").glob("KC10*.PO"))
    assert len(files) == 8
    for path in files:
        result = islands.solve(path.with_suffix(".dat"), islands=2, epochs=30, seed=0)
        assert front_of(result) == sorted(map(tuple, np.loadtxt(path, ndmin=2)[:, 10:]))
