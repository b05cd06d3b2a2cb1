"""Reactive tabu search, Connolly's annealing and the genetic hybrid."""

import itertools
from collections import Counter

import numpy as np
import pytest

from solvers.evolutionary.genetic_hybrid import admit, cross, select
from solvers.local.annealing import accepts, next_pair, plan_cooling
from solvers.local.reactive_tabu import ReactiveTabuParameters, new_history, react
from solvers.native.compilation import scalars
from solvers.native.random import new_random
from solvers.native.repair import new_repair_scratch
from solvers.native.search import UNLIMITED
from solvers.problems import QAP
from solvers.sets.pool import new_pool
from tests.support import advance, build, every_assignment, small_problem

pytestmark = pytest.mark.slow


def visit(solutions, **parameters):
    """Solution k falls in slot k of the default table."""
    history = new_history(ReactiveTabuParameters(**parameters), 20)
    return history, [react(history, solution << 49) for solution in solutions]


def test_a_short_cycle_lengthens_the_tenure_and_a_quiet_spell_shortens_it():
    history, _ = visit([1, 2, 3, 1, 2])
    assert history.status.tenure == pytest.approx(1.1**2)
    assert history.status.mean_cycle == pytest.approx(0.3 + 0.9 * 0.3)
    history, _ = visit([1, 2, 3, 1, 2, 4])
    assert history.status.tenure == pytest.approx(1.1**2 * 0.9)


def test_a_long_cycle_leaves_the_tenure_alone():
    assert visit([*range(1, 50), 1])[0].status.tenure == pytest.approx(1.1)
    assert visit([*range(1, 51), 1])[0].status.tenure == 1


def test_frequent_solutions_start_an_escape_that_empties_the_history():
    # Visits 9 and 10 are the fourth repetitions; 12 is the fourth visit to a frequent solution.
    _, trapped = visit([1, 2] * 12)
    assert np.flatnonzero(trapped).tolist() == [11, 23]


def test_a_full_history_forgets_and_does_not_confuse_solutions():
    history, trapped = visit([1, 2] * 12, memory=1)
    assert history.status.tenure == 1
    assert not any(trapped)


def test_the_reactive_walk_recognises_solutions_it_has_seen():
    solver = build("reactive-tabu", small_problem("qap", 6))
    advance(solver, 2)
    history = solver.state.history
    assert history.status.now > 2000
    assert 20 < np.count_nonzero(history.visits[:, 1]) <= 720
    assert history.status.forgotten > 0


def cooling(least, greatest, trials):
    schedule = scalars(coldness=0.0, beta=0.0, optimal=0.0, rejections=0)
    plan_cooling(schedule, least, greatest, trials)
    return schedule


def test_cooling_follows_lundy_and_mees():
    schedule, random = cooling(2.0, 82.0, 8), new_random(0)
    temperature, beta = 10.0, (10 - 2) / (8 * 10 * 2)
    for _ in range(8):
        assert 1 / schedule.coldness == pytest.approx(temperature)
        accepts(random, schedule, -1.0, 10)
        temperature /= 1 + beta * temperature
    assert 1 / schedule.coldness == pytest.approx(2)


def test_a_rise_is_accepted_with_boltzmanns_probability():
    schedule, random = cooling(4.0, 4.0, 1), new_random(0)
    share = np.mean([accepts(random, schedule, 4.0, 1000) for _ in range(4000)])
    assert share == pytest.approx(np.exp(-1), abs=0.03)


def test_a_rejected_neighbourhood_forces_a_swap_and_ends_the_cooling():
    schedule, random = cooling(2.0, 82.0, 8), new_random(0)
    schedule.optimal = 0.125
    assert [accepts(random, schedule, 1e6, 3) for _ in range(5)] == [0, 0, 0, 1, 0]
    assert schedule.coldness == 0.125


def test_swaps_are_tried_in_order():
    pair, tried = (0, 0), []
    for _ in range(12):
        pair = next_pair(*pair, 4)
        tried.append(pair)
    assert tried == 2 * list(itertools.combinations(range(4), 2))


def test_annealing_does_not_heat_a_migrant():
    problem = small_problem("qap")
    migrant, solver = advance(build("tabu", problem), 5).take(slice(1)), build("annealing", problem)
    solver.accept(migrant, "if-better")
    solver.advance(10**9, 1 + solver.state.samples)
    np.testing.assert_array_equal(solver.state.table.place, migrant.assignments[0])
    assert 1 / solver.state.schedule.coldness == pytest.approx(solver.state.status.least_rise)
    assert solver.state.schedule.beta == 0


def test_selection_is_linear_in_rank():
    random, costs = new_random(0), np.array([5.0, 9.0, 1.0, 7.0])
    counts = np.bincount([select(random, costs) for _ in range(10_000)])
    np.testing.assert_allclose(counts / 10_000, [0.3, 0.1, 0.4, 0.2], atol=0.02)


def test_a_child_inherits_what_its_parents_share_and_what_else_it_can():
    random, child, children = new_random(0), np.zeros(4, np.int32), Counter()
    for _ in range(2000):
        cross(random, [0, 1, 3, 2], [1, 2, 3, 0], child, new_repair_scratch(4))
        children[tuple(child.tolist())] += 1
    # After 0, 2 both of the last facility's locations are in use; after 1 nothing is left open.
    shares = {key: count / 2000 for key, count in children.items()}
    expected = {(0, 1, 3, 2): 0.25, (0, 2, 3, 1): 0.25, (1, 2, 3, 0): 0.5}
    assert shares == pytest.approx(expected, abs=0.04)


def test_only_a_new_and_better_child_replaces_the_worst():
    pool = new_pool(2, 3)
    pool.members[:], pool.costs[:] = [[0, 1, 2], [2, 1, 0]], [4, 8]
    assert not admit(pool, [1, 0, 2], 8.0)
    assert not admit(pool, [0, 1, 2], 4.0)
    assert admit(pool, [1, 0, 2], 4.0)
    assert pool.members.tolist() == [[0, 1, 2], [1, 0, 2]]


def test_a_stalled_population_is_drawn_anew():
    flat = QAP(np.zeros((5, 5)), np.zeros((5, 5)))
    solver = build("genetic-hybrid:population=3,patience=4,local_search=none", flat)
    solver.advance(10**9, 3 + 4 + 1)
    assert np.isfinite(solver.state.pool.costs).tolist() == [True, False, False]


@pytest.mark.parametrize("name", ["reactive-tabu", "annealing", "genetic-hybrid"])
def test_tiny_signed_costs_are_searched_as_large_ones_are(name):
    """Scaling by a power of two is exact, so only an absolute tolerance could change a move."""
    flow, distance, linear = np.random.default_rng(0).normal(size=(3, 7, 7))
    problems = [QAP(scale * flow, distance, scale * linear) for scale in (1, 2.0**-60)]
    solvers = [build(name, problem) for problem in problems]
    large, tiny = (advance(solver, 10) for solver in solvers)
    np.testing.assert_array_equal(tiny.assignments, large.assignments)
    assert solvers[0].moves == solvers[1].moves > 0
    optimum = problems[1].costs(every_assignment(problems[1])).min()
    assert tiny.costs.min() == pytest.approx(optimum, rel=1e-9, abs=0)


@pytest.mark.parametrize("name", ["reactive-tabu", "annealing", "genetic-hybrid"])
def test_the_search_goes_on_where_the_costs_are_all_zero(name):
    solver = build(name, QAP(np.zeros((7, 7)), small_problem("qap", 7).distance))
    assert advance(solver, 1).costs.max() == 0
    evaluations, moves = solver.evaluations, solver.moves
    advance(solver, 2)
    assert solver.evaluations > 2 * evaluations and solver.moves > moves


def test_reactive_tabu_judges_every_earlier_move_by_the_present_tenure():
    problem = small_problem("qap", 9)
    solver = build("reactive-tabu:chaos=1000000", problem)
    solver.advance(UNLIMITED // 10**4, 1)
    left, tenures = np.full((9, 9), -np.inf), set()
    for now in range(1, 400):
        place, best = solver.state.walk.table.place.copy(), solver.state.walk.rule.best_cost
        while solver.moves < now:
            solver.advance(0, solver.evaluations + 1)
        tenure, allowed = solver.state.status.tenure, {}
        tenures.add(tenure)
        for i, j in zip(*np.triu_indices(9, 1), strict=True):
            neighbour = place.copy()
            neighbour[[i, j]] = place[[j, i]]
            (cost,) = problem.cost(neighbour)
            if cost < best or min(left[i, place[j]], left[j, place[i]]) + tenure < now:
                allowed[i, j] = cost
        r, s = np.flatnonzero(solver.state.walk.table.place != place)
        assert allowed[r, s] == min(allowed.values())
        left[r, place[r]] = left[s, place[s]] = now
    assert len(tenures) > 3
