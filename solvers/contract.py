"""What every solver must do. The tests run it over the registry, and users over their own."""

from collections.abc import Callable

import moocore
import numpy as np

from solvers.ensembles import ensemble
from solvers.method.compiled import IslandContext
from solvers.method.plain import Solver as PlainSolver
from solvers.method.protocol import Solutions, Solver, joined
from solvers.native.search import UNLIMITED
from solvers.pareto.weighted_sums import WeightedSums
from solvers.problems import MQAP, Q3AP, QAP, Problem

MILLISECOND = 1_000_000  # of work
SIZES = {"qap": 12, "mqap": 12, "q3ap": 7}

Named = str | type


def small_problem(kind: str, size: int = 12, seed: int = 0) -> Problem:
    """Symmetric, of small whole numbers, so that all share one compiled variant."""
    rng = np.random.default_rng(seed)
    uppers = (np.triu(rng.integers(0, 10, (size, size)), 1) for _ in range(3))
    a, b, c = (upper + upper.T for upper in uppers)
    if kind == "q3ap":
        return Q3AP(factors=[a, b, c])
    return QAP(a, b) if kind == "qap" else MQAP([a, c], b)


def build(named: Named, problem: Problem, seed: int = 0) -> Solver:
    capacity = 500 if problem.objectives > 1 else None
    return ensemble([named], problem)[0].build(IslandContext(problem, seed, capacity))


def advance(solver: Solver, milliseconds: float) -> Solutions:
    """Search for about this long, in counted work, and return what is new."""
    solver.advance(int(milliseconds * MILLISECOND), UNLIMITED)
    return solver.elites()


def good_solution(problem: Problem) -> Solutions:
    found = advance(build("tabu", problem, seed=99), 60)
    return found.take(np.argsort(found.costs[:, 0])[:1])


def _require(condition: object, complaint: str) -> None:
    if not condition:
        raise AssertionError(complaint)


def _alike(first: Solver, second: Solver, milliseconds: float) -> bool:
    found = [advance(solver, milliseconds) for solver in (first, second)]
    one, other = first.export_state(), second.export_state()
    pairs = [*zip(*found, strict=True), *((one[key], other[key]) for key in one)]
    return all(np.array_equal(*pair) for pair in pairs)


def gives_valid_solutions_with_true_costs(named: Named, kind: str) -> None:
    for size in (SIZES[kind], 3, 2, 1):
        problem = small_problem(kind, size)
        solver = build(named, problem)
        found = joined([advance(solver, 0.001), advance(solver, 30 if size > 3 else 2)])
        _require(found.size > 0, f"it found nothing at n = {size}")
        true = np.array_equal(problem.costs(found.assignments), found.costs)
        _require(true, f"a cost is wrong at n = {size}")
        _require(solver.elites().size == 0, "it gave the same elites twice")
        counted = solver.evaluations > 10 or solver.exhausted
        _require(counted, f"at n = {size} it stops evaluating, so a budget would never run out")


def repeats_itself_from_one_seed(named: Named, kind: str) -> None:
    problem = small_problem(kind, SIZES[kind])
    alike = _alike(build(named, problem, 5), build(named, problem, 5), 25)
    _require(alike, "one seed gave two searches; draw only on self.rng, and never read a clock")


def continues_identically_when_restored(named: Named, kind: str) -> None:
    problem = small_problem(kind, SIZES[kind])
    original, restored = build(named, problem, 1), build(named, problem, 2)
    advance(original, 23)
    original.accept(good_solution(problem), "worst")
    restored.restore_state(original.export_state())
    complaint = "a restored copy went another way; keep all state in attributes that share nothing"
    _require(_alike(original, restored, 25), complaint)


def differs_between_seeds(named: Named, kind: str) -> None:
    problem = small_problem(kind, SIZES[kind])
    first, second = (advance(build(named, problem, seed), 0.001).assignments for seed in (5, 6))
    _require(not np.array_equal(first, second), "two seeds gave one search")


def is_steered_by_a_good_migrant(named: Named, kind: str) -> None:
    problem = small_problem(kind, 2 * SIZES[kind])
    for head_start in (0, 0.02):
        alone, visited = build(named, problem), build(named, problem)
        for solver in (alone, visited):
            advance(solver, head_start)
        # With several objectives a good migrant need not be better under an island's weights.
        taken = visited.accept(good_solution(problem), "worst" if kind == "mqap" else "if-better")
        _require(taken.all(), "it turned down a much better migrant")
        evaluated_last: list[list[object]] = [[], []]
        for solver, costs in zip((alone, visited), evaluated_last, strict=True):
            for _ in range(30):
                advance(solver, 0.5)
                costs.append(solver.export_state()["search.costs"].tolist())
        _require(evaluated_last[0] != evaluated_last[1], "a migrant did not change its search")


def beats_random_sampling(named: Named, kind: str) -> None:
    problem = small_problem(kind, 2 * SIZES[kind])
    # One iteration over a Q3AP's double swaps takes 8,281 evaluations at this size.
    budget = 100_000 if kind == "q3ap" else 20_000
    for seed in range(3):
        solver = build(named, problem, seed)
        weights = solver.export_state()["search.weights"]  # WeightedSums changes them later
        while solver.evaluations < budget:
            solver.advance(5 * MILLISECOND, budget)
        shape = solver.evaluations, problem.permutations, 1
        drawn = np.random.default_rng(seed).permuted(np.tile(range(problem.size), shape), axis=2)
        ours, sampled = solver.elites().costs, problem.costs(drawn.reshape(shape[0], -1))
        if problem.objectives == 1 or isinstance(solver, WeightedSums):
            wins = (ours @ weights).min() < (sampled @ weights).min()
        else:
            worst = sampled.max(axis=0)
            wins = moocore.hypervolume(ours, ref=worst) > moocore.hypervolume(sampled, ref=worst)
        _require(wins, f"random sampling did as well in {solver.evaluations:,} evaluations")


Check = Callable[[Named, str], None]
FOR_EVERY_METHOD: tuple[Check, ...] = (
    gives_valid_solutions_with_true_costs,
    repeats_itself_from_one_seed,
    continues_identically_when_restored,
)
FOR_HEURISTICS: tuple[Check, ...] = (
    differs_between_seeds,
    is_steered_by_a_good_migrant,
    beats_random_sampling,
)


def check_solver(solver: type[PlainSolver] | str, kinds: tuple[str, ...] = ("qap", "mqap")) -> None:
    """Run the test that every built-in solver passes, on small generated problems.

    Args:
        solver: a `Solver` class, or text as for `--solver`.
        kinds: of problem: qap, mqap or q3ap.

    Raises:
        AssertionError: saying what the solver does wrong.
    """
    for kind in kinds:
        for check in (*FOR_EVERY_METHOD, *FOR_HEURISTICS):
            check(solver, kind)
