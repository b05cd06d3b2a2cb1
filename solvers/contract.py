"""What every solver must do. The tests run it over the registry, and users over their own."""

import functools
from collections.abc import Callable

import moocore
import numpy as np

from solvers.ensembles import ensemble
from solvers.method.compiled import IslandContext
from solvers.method.plain import Solver as PlainSolver
from solvers.method.protocol import Replacement, Solutions, Solver, joined, take_in
from solvers.method.solution_set import call_each
from solvers.moves.callback.evaluation import CallbackBinding
from solvers.native.arrays import Floats
from solvers.native.routine import Binding
from solvers.native.search import UNLIMITED
from solvers.pareto.weighted_sums import WeightedSums
from solvers.problems import MQAP, Q3AP, QAP, PermutationProblem, Problem
from solvers.restoring.costing import costed

MILLISECOND = 1_000_000  # of work
SIZES = {"qap": 12, "mqap": 12, "q3ap": 7}
_STEERING_TRIALS, _STEERING_SAMPLE = 48, 1000

Named = str | type


def small_problem(kind: str, size: int = 12, seed: int = 0) -> Problem:
    """Symmetric, of small whole numbers, so that all share one compiled variant."""
    rng = np.random.default_rng(seed)
    uppers = (np.triu(rng.integers(0, 10, (size, size)), 1) for _ in range(3))
    a, b, c = (upper + upper.T for upper in uppers)
    if kind == "q3ap":
        return Q3AP(factors=[a, b, c])
    return QAP(a, b) if kind == "qap" else MQAP([a, c], b)


def awkward_problem(kind: str, size: int = 12, seed: int = 0) -> Problem:
    """Asymmetric, with diagonals, decimals, negative values and a linear term that matters.

    All at once, so that it takes one more compiled variant. Whole costs are still positive.
    """
    rng = np.random.default_rng(seed)
    a, b, c = rng.integers(-150, 1000, (3, size, size)) / 100
    shape = {"qap": (size, size), "mqap": (2, size, size), "q3ap": (size, size, size)}[kind]
    linear = rng.integers(-150, 1000, shape) / 100 * size * (5 if kind == "q3ap" else 1)
    if kind == "q3ap":
        return Q3AP(linear=linear, factors=[a, b, c])
    return QAP(a, b, linear) if kind == "qap" else MQAP([a, c], b, linear)


def _both_problems(kind: str) -> tuple[Problem, Problem]:
    return small_problem(kind, SIZES[kind]), awkward_problem(kind, SIZES[kind])


class _Watched(IslandContext):
    """Notes every solution that its solver evaluates."""

    def __init__(self, problem: Problem, seed: int) -> None:
        super().__init__(problem, seed, _capacity(problem))
        self.evaluated: list[Solutions] = []
        self._noting = CallbackBinding(
            PermutationProblem(self._note, problem.length, problem.objectives, microseconds=5)
        )

    def evaluator(self, neighbourhood: str) -> Binding:
        self._costing = super().evaluator(neighbourhood)
        return self._noting

    def _note(self, assignment: np.ndarray) -> Floats:
        solution = Solutions(
            assignment[None].astype(np.int32), np.zeros((1, self.problem.objectives))
        )
        call_each(self._costing.routine, solution)
        self.evaluated.append(solution)
        return np.asarray(solution.costs[0])


def _capacity(problem: Problem) -> int | None:
    return 500 if problem.objectives > 1 else None


def _build_on(named: Named, context: IslandContext) -> Solver:
    return ensemble([named], context.problem)[0].build(context)


def build(named: Named, problem: Problem, seed: int = 0) -> Solver:
    return _build_on(named, IslandContext(problem, seed, _capacity(problem)))


def advance(solver: Solver, milliseconds: float) -> Solutions:
    """Search for about this long, in counted work, and return what is new."""
    solver.advance(int(milliseconds * MILLISECOND), UNLIMITED)
    return solver.elites()


def good_solution(problem: Problem, seed: int = 99, milliseconds: float = 60) -> Solutions:
    found = advance(build("tabu", problem, seed), milliseconds)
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
    tiny = (small_problem(kind, size) for size in (3, 2, 1))
    for problem in (*_both_problems(kind), *tiny):
        solver, size = build(named, problem), problem.size
        found = joined([advance(solver, 0.001), advance(solver, 30 if size > 3 else 2)])
        _require(found.size > 0, f"it found nothing at n = {size}")
        rounding = 0 if problem.integral else 1e-12
        true = np.allclose(problem.costs(found.assignments), found.costs, rounding, 0)
        _require(true, f"a cost is wrong at n = {size}")
        _require(solver.elites().size == 0, "it gave the same elites twice")
        counted = solver.evaluations > 10 or solver.exhausted
        _require(counted, f"at n = {size} it stops evaluating, so a budget would never run out")


def gives_the_best_it_ever_evaluated(named: Named, kind: str) -> None:
    """As an island runs it: before the first step, between epochs, and across weighted sums."""
    problem = awkward_problem(kind, SIZES[kind])
    solver, given = _build_on(named, context := _Watched(problem, 0)), []
    for epoch, milliseconds in enumerate((0, 0.01, 0.1, 25 if kind == "mqap" else 2, 0.1)):
        migrants = good_solution(problem, epoch, 0.001)
        given += [migrants, take_in(solver, migrants, "worst")[2], advance(solver, milliseconds)]
        if context.evaluated:
            known, evaluated = joined(given).costs, joined(context.evaluated).costs
            best = evaluated[moocore.is_nondominated(np.hstack([evaluated, evaluated]))]
            covered = (known <= best[:, None]).all(axis=2).any(axis=1)
            _require(covered.all(), "a solution that it evaluated is better than those it gave")


def repeats_itself_from_one_seed(named: Named, kind: str) -> None:
    for problem in _both_problems(kind):
        alike = _alike(build(named, problem, 5), build(named, problem, 5), 25)
        _require(alike, "one seed gave two searches; draw only on self.rng, and never read a clock")


def continues_identically_when_restored(named: Named, kind: str) -> None:
    complaint = "a restored copy went another way; keep all state in attributes that share nothing"
    for problem in _both_problems(kind):
        original, restored = build(named, problem, 1), build(named, problem, 2)
        advance(original, 23)
        original.accept(good_solution(problem), "worst")
        restored.restore_state(original.export_state())
        _require(_alike(original, restored, 25), complaint)


def differs_between_seeds(named: Named, kind: str) -> None:
    problem = small_problem(kind, SIZES[kind])
    first, second = (advance(build(named, problem, seed), 0.001).assignments for seed in (5, 6))
    _require(not np.array_equal(first, second), "two seeds gave one search")


def takes_a_good_migrant(named: Named, kind: str) -> None:
    problem = small_problem(kind, 2 * SIZES[kind])
    for head_start in (0, 0.02):
        advance(solver := build(named, problem), head_start)
        taken = solver.accept(good_solution(problem), _replacement(kind))
        _require(taken.all(), "it turned down a much better migrant")


def is_steered_by_a_good_migrant(named: Named, kind: str) -> None:
    for head_start in (0, 0.02):
        _require(
            _nears_migrants(named, kind, head_start), "a migrant did not draw its search nearer"
        )


def _replacement(kind: str) -> Replacement:
    """With several objectives a good migrant need not be better under an island's weights."""
    return "worst" if kind == "mqap" else "if-better"


def _nears_migrants(named: Named, kind: str, head_start: float) -> bool:
    """Whether, of two searches that differ only in their migrant, each is more like its own.

    Two can show it plainly. A weak pull, such as a pheromone's, shows in the mean of many pairs.
    """
    problem, plain, pulls = small_problem(kind, 2 * SIZES[kind]), 0, []
    for trial in range(_STEERING_TRIALS):
        migrants = [_improvable_solution(kind, 2 * trial + side) for side in range(2)]
        both, nearest, usual = joined(migrants).assignments, np.zeros((2, 2)), np.zeros((2, 2))
        for side, migrant in enumerate(migrants):
            solver = _build_on(named, context := _Watched(problem, trial))
            advance(solver, head_start)
            context.evaluated.clear()
            solver.accept(migrant, _replacement(kind))
            for _ in range(min(1 + 5 * trial, 16)):  # longer for a method whose steps are long
                if len(context.evaluated) < _STEERING_SAMPLE:
                    advance(solver, 20)
            if context.evaluated:
                shares = (joined(context.evaluated).assignments[:, None] == both).mean(axis=2)
                shares = shares[shares[:, side] < 1]  # merely costing it again is no search
                if len(shares):
                    nearest[side], usual[side] = shares.max(axis=0), shares.mean(axis=0)
        plain += (nearest.diagonal() - nearest[::-1].diagonal() > 0.4).sum()
        if plain >= 2:
            return True
        pulls.append(usual.trace() - usual[::-1].trace())
        if len(pulls) >= 6 and np.mean(pulls) > 3.5 * np.std(pulls, ddof=1) / len(pulls) ** 0.5:
            return True
    return False


@functools.cache
def _improvable_solution(kind: str, seed: int) -> Solutions:
    """One mild swap from a good solution, since some methods evaluate only their improvements."""
    problem = small_problem(kind, 2 * SIZES[kind])
    good = good_solution(problem, seed, 5 if kind == "q3ap" else 0.3)
    first, second = np.triu_indices(problem.size, 1)
    swapped, rows = good.assignments.repeat(len(first), axis=0), np.arange(len(first))
    swapped[rows, first], swapped[rows, second] = swapped[rows, second], swapped[rows, first]
    costs = problem.costs(swapped)
    mildest = np.where(costs[:, 0] > good.costs[0, 0], costs[:, 0], np.inf).argmin()
    return Solutions(swapped, costs).take(slice(mildest, mildest + 1))


def beats_random_sampling(named: Named, kind: str) -> None:
    problem = small_problem(kind, 2 * SIZES[kind])
    _require(all(_wins(named, problem, seed) for seed in range(3)), "random sampling did as well")
    problem = awkward_problem(kind, 2 * SIZES[kind])
    wins = sum(_wins(named, problem, seed) for seed in range(3))
    if wins == 2:  # a weak method may have been unlucky
        wins += all(_wins(named, problem, seed) for seed in (3, 4))
    awkward = "asymmetric matrices with diagonals, decimals, negative values and a linear term"
    _require(wins == 3, f"random sampling did as well on {awkward}")


def _wins(named: Named, problem: Problem, seed: int) -> bool:
    """Against as many random assignments as it evaluates."""
    # One iteration over a Q3AP's double swaps takes 8,281 evaluations at this size.
    solver, budget = build(named, problem, seed), 100_000 if problem.permutations > 1 else 20_000
    weights = solver.export_state()["search.weights"]  # WeightedSums changes them later
    while solver.evaluations < budget:
        solver.advance(5 * MILLISECOND, budget)
    shape = solver.evaluations, problem.permutations, 1
    drawn = np.random.default_rng(seed).permuted(np.tile(range(problem.size), shape), axis=2)
    ours, sampled = (
        solver.elites().costs,
        costed(IslandContext(problem, 0), drawn.reshape(shape[0], -1)).costs,
    )
    if problem.objectives == 1 or isinstance(solver, WeightedSums):
        return bool((ours @ weights).min() < (sampled @ weights).min())
    worst = sampled.max(axis=0)
    return bool(moocore.hypervolume(ours, ref=worst) > moocore.hypervolume(sampled, ref=worst))


Check = Callable[[Named, str], None]
FOR_EVERY_METHOD: tuple[Check, ...] = (
    gives_valid_solutions_with_true_costs,
    gives_the_best_it_ever_evaluated,
    repeats_itself_from_one_seed,
    continues_identically_when_restored,
)
FOR_HEURISTICS: tuple[Check, ...] = (
    differs_between_seeds,
    takes_a_good_migrant,
    beats_random_sampling,
    is_steered_by_a_good_migrant,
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
