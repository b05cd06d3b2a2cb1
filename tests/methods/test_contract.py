"""What every method in the registry must do, on every kind of problem it takes."""

import moocore
import numpy as np
import pytest
from numba.core import event

from solvers.method.parameters import PopulationParameters
from solvers.method.protocol import Solutions, joined
from solvers.pareto.weighted_sums import WeightedSums
from solvers.registry import KIND_NAMES, NAMES, method_for
from tests.support import MILLISECOND, advance, build, small_problem

SIZES = {"qap": 12, "mqap": 12, "q3ap": 7}


def cases(wanted=lambda name, method: True):
    methods = {(name, kind): method_for(name, kind) for name in NAMES for kind in KIND_NAMES}
    found = [case for case, method in methods.items() if method and wanted(case[0], method)]
    return pytest.mark.parametrize(("name", "kind"), found)


every_method = cases()
every_heuristic = cases(lambda name, _: name != "exact")


def same(first, second):
    return np.array_equal(first.assignments, second.assignments) and np.array_equal(
        first.costs, second.costs
    )


def same_state(first, second, prefix=""):
    one, other = first.export_state(), second.export_state()
    return all(np.array_equal(one[key], other[key]) for key in one if key.startswith(prefix))


def good_solution(problem):
    found = advance(build("tabu", problem, seed=99), 60)
    return found.take(np.argsort(found.costs.sum(axis=1))[:1])


def random_solutions(problem, count, seed):
    ordered = np.tile(np.arange(problem.size, dtype=np.int32), (count, problem.permutations, 1))
    assignments = np.random.default_rng(seed).permuted(ordered, axis=2).reshape(count, -1)
    return Solutions(assignments, problem.costs(assignments))


@every_method
def test_solutions_are_valid_and_costs_true(name, kind):
    problem = small_problem(kind, SIZES[kind])
    solver = build(name, problem)
    found = joined([advance(solver, 0.001), advance(solver, 30)])
    assert found.size > 0
    assert solver.evaluations > 0
    np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)
    assert solver.elites().size == 0


@every_method
@pytest.mark.parametrize("size", [1, 2, 3])
def test_the_smallest_problems_are_handled(name, kind, size):
    problem = small_problem(kind, size)
    solver = build(name, problem)
    found = advance(solver, 2)
    assert found.size > 0
    assert solver.evaluations > 10 or solver.exhausted  # or a budget of them would never run out
    np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)


@every_method
def test_one_seed_gives_one_search(name, kind):
    problem = small_problem(kind, SIZES[kind])
    first, second = build(name, problem, 5), build(name, problem, 5)
    assert same(advance(first, 25), advance(second, 25))
    assert same_state(first, second)


@every_heuristic
def test_another_seed_gives_another_search(name, kind):
    problem = small_problem(kind, SIZES[kind])
    first, second = build(name, problem, 5), build(name, problem, 6)
    assert not same(advance(first, 0.001), advance(second, 0.001))


@every_method
def test_a_restored_solver_continues_identically(name, kind):
    problem = small_problem(kind, SIZES[kind])
    original, restored = build(name, problem, 1), build(name, problem, 2)
    advance(original, 23)
    original.accept(good_solution(problem), "worst")
    restored.restore_state(original.export_state())
    assert same(advance(original, 25), advance(restored, 25))
    assert same_state(original, restored)


@every_heuristic
@pytest.mark.parametrize("head_start", [0, 0.02])
def test_a_good_migrant_changes_the_search(name, kind, head_start):
    problem = small_problem(kind, 2 * SIZES[kind])
    alone, visited = build(name, problem), build(name, problem)
    for solver in (alone, visited):
        advance(solver, head_start)
    # With several objectives a good migrant need not be better under an island's weights.
    replacement = "if-better" if problem.objectives == 1 else "worst"
    assert visited.accept(good_solution(problem), replacement).all()
    evaluated_last = []
    for solver in (alone, visited):
        costs = []
        for _ in range(30):
            advance(solver, 0.5)
            costs.append(solver.export_state()["search.costs"].tolist())
        evaluated_last.append(costs)
    assert evaluated_last[0] != evaluated_last[1]


@every_heuristic
def test_it_beats_random_sampling_at_equal_evaluations(name, kind):
    problem = small_problem(kind, 2 * SIZES[kind])
    # One iteration over a Q3AP's double swaps takes 8,281 evaluations at this size.
    wins, budget = 0, 100_000 if kind == "q3ap" else 20_000
    for seed in range(3):
        solver = build(name, problem, seed)
        weights = solver.export_state()["search.weights"]  # WeightedSums changes them later
        while solver.evaluations < budget:
            solver.advance(5 * MILLISECOND, budget)
        ours = solver.elites().costs
        sampled = random_solutions(problem, solver.evaluations, seed).costs
        if problem.objectives == 1 or isinstance(solver, WeightedSums):
            wins += (ours @ weights).min() < (sampled @ weights).min()
        else:
            worst = sampled.max(axis=0)
            wins += moocore.hypervolume(ours, ref=worst) > moocore.hypervolume(sampled, ref=worst)
    assert wins == 3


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
