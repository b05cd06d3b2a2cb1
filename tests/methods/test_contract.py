"""What every method in the registry must do, on every kind of problem it takes."""

import numpy as np
import pytest
from numba.core import event

from solvers.contract import FOR_EVERY_METHOD, FOR_HEURISTICS, SIZES, good_solution
from solvers.method.parameters import PopulationParameters
from solvers.registry import KIND_NAMES, NAMES, method_for
from tests.support import advance, build, small_problem

pytestmark = pytest.mark.slow


def cases(wanted=lambda name, method: True):
    methods = {(name, kind): method_for(name, kind) for name in NAMES for kind in KIND_NAMES}
    found = [case for case, method in methods.items() if method and wanted(case[0], method)]
    return pytest.mark.parametrize(("name", "kind"), found)


every_method = cases()
every_heuristic = cases(lambda name, _: name not in ("exact", "random-sampling"))


@every_method
@pytest.mark.parametrize("check", FOR_EVERY_METHOD)
def test_every_method(name, kind, check):
    check(name, kind)


@every_heuristic
@pytest.mark.parametrize("check", FOR_HEURISTICS)
def test_every_heuristic(name, kind, check):
    check(name, kind)


@every_method
def test_nothing_compiles_once_the_search_has_begun(name, kind):
    problem = small_problem(kind, SIZES[kind])
    migrant, solver = good_solution(problem), build(name, problem)
    solver.accept(migrant.take(slice(0)), "worst")  # as an island prepares
    solver.advance(0, 0)
    with event.install_recorder("numba:compile") as compilations:
        advance(solver, 45)
        solver.accept(migrant, "if-better")
        advance(solver, 1)
    assert not compilations.buffer


@cases(lambda _, method: issubclass(method.parameter_type, PopulationParameters))
@pytest.mark.parametrize("local_search", ["none", "descent", "tabu"])
def test_population_methods_take_a_local_search(name, kind, local_search):
    problem = small_problem(kind, SIZES[kind])
    solver = build(f"{name}:local_search={local_search}", problem)
    found = advance(solver, 5)
    np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)
    assert (solver.moves > 0) == (local_search != "none")
