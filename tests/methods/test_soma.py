from collections import Counter

import numpy as np
import pytest

from solvers.errors import InputError
from solvers.method.protocol import Solutions
from solvers.native.random import new_random
from solvers.native.repair import VACANT, new_repair_scratch, repair
from solvers.native.search import UNLIMITED
from solvers.soma.soma import aim, jump
from tests.support import advance, build, small_problem


def repairs(values, times):
    random, scratch, outcomes = new_random(0), new_repair_scratch(len(values)), Counter()
    for _ in range(times):
        repaired = np.array(values, np.int32)
        repair(random, repaired, scratch)
        outcomes[tuple(repaired.tolist())] += 1
    return outcomes


def jumped(start, direction, t, kind="qap", seed=0):
    problem = small_problem(kind, len(start) // (2 if kind == "q3ap" else 1))
    society = build("soma", problem).state
    society.start[:], society.direction[:] = start, direction
    jump(new_random(seed), society, t, problem.size)
    return tuple(society.candidate.tolist())


def evaluate_until(solver, evaluations):
    solver.advance(10**9, evaluations)
    assert solver.evaluations == evaluations


def test_repair_leaves_a_permutation_alone():
    assert repairs([2, 0, 3, 1], 5) == {(2, 0, 3, 1): 5}


def test_repair_deals_missing_values_evenly_over_the_repeats():
    outcomes = repairs([1, 3, 1, 1], 3000)
    assert set(outcomes) == {
        (a, 3, b, c) for a in range(3) for b in range(3) for c in {0, 1, 2} - {a, b} if a != b
    }
    assert all(420 < count < 580 for count in outcomes.values())


def test_repair_fills_vacancies():
    assert set(repairs([VACANT, 1, VACANT], 50)) == {(0, 1, 2), (2, 1, 0)}


def test_prt_is_the_share_of_entries_that_head_for_the_leader():
    start, direction = np.arange(2000), np.zeros(2000, np.int32)
    leader = start[::-1]
    aim(new_random(0), start, leader, 0.1, direction)
    moving = direction != 0
    assert 160 < moving.sum() < 240
    np.testing.assert_array_equal((start + direction)[moving], leader[moving])


@pytest.mark.parametrize(
    ("t", "expected"),
    [(0.1, (0, 1, 2, 3, 4)), (0.92, (4, 1, 2, 3, 0)), (0.69, (3, 1, 2, 3, 1))],
)
def test_a_jump_rounds_to_the_nearest_location(t, expected):
    outcomes = np.array([jumped(range(5), [4, 0, 0, 0, -4], t, seed=seed) for seed in range(20)])
    # At t = 0.69, 2.76 and 1.24 collide with 3 and 1, and the repair moves one of each pair.
    assert (outcomes == expected).any(axis=0).all()
    assert ((outcomes == expected).sum(axis=1) == len(set(expected))).all()


def test_a_value_out_of_bounds_is_drawn_again():
    outcomes = {jumped(range(4), [3, 0, 0, 0], 2.0, seed=seed) for seed in range(60)}
    assert outcomes == {(0, 1, 2, 3), (1, 0, 2, 3), (2, 1, 0, 3), (3, 1, 2, 0)}


def test_the_two_permutations_of_a_q3ap_move_separately():
    assert jumped([0, 1, 2, 0, 1, 2], [0, 0, 0, 2, 0, -2], 1.0, "q3ap") == (0, 1, 2, 2, 1, 0)


def test_a_loop_has_thirteen_jumps_for_all_but_the_leader():
    problem = small_problem("qap")
    solver = build("soma:population=10", problem)
    pool, status = solver.state.pool, solver.state.status
    evaluate_until(solver, 10)
    before = pool.costs.copy()
    evaluate_until(solver, 10 + 9 * 13)
    assert status.loops == 0
    assert pool.costs[before.argmin()] == before.min()
    assert (pool.costs <= before).all()
    assert (pool.costs < before).any()
    np.testing.assert_array_equal(problem.costs(pool.members)[:, 0], pool.costs)
    evaluate_until(solver, 10 + 9 * 13 + 1)
    assert status.loops == 1


def test_the_population_is_drawn_anew_after_the_last_migration():
    solver = build("soma:population=4,migrations=2", small_problem("qap"))
    evaluate_until(solver, 4 + 2 * 3 * 13 + 1)
    assert np.isfinite(solver.state.pool.costs).tolist() == [True, False, False, False]


@pytest.mark.parametrize("head_start", [0, 7])
def test_a_good_migrant_leads(head_start):
    problem = small_problem("qap")
    found = advance(build("tabu", problem), 5)
    migrant = Solutions(found.assignments[:1], found.costs[:1])
    solver = build("soma:population=5,prt=1,step=1,path_length=1", problem)
    solver.advance(10**9 if head_start else 0, head_start or UNLIMITED)
    solver.accept(migrant, "if-better")
    evaluate_until(solver, 20)
    assert (solver.state.pool.members == migrant.assignments).all()


@pytest.mark.parametrize(("perturbation", "vectors"), [("journey", 1), ("jump", 13)])
def test_a_prt_vector_is_drawn_for_each_journey_or_each_jump(perturbation, vectors):
    solver = build(f"soma:population=2,prt=0.5,{perturbation=!s}", small_problem("qap", 40))
    society, directions = solver.state, set()
    evaluate_until(solver, 2)
    leader, start = society.pool.members[society.pool.costs.argsort()]
    for evaluations in range(3, 16):
        evaluate_until(solver, evaluations)
        assert ((society.direction == 0) | (society.direction == leader - start)).all()
        directions.add(society.direction.tobytes())
    assert len(directions) == vectors


def test_a_final_descent_follows_plain_migrations_and_leaves_only_local_optima():
    problem, text = small_problem("qap"), "soma:population=6,migrations=2"
    plain = build(text, problem)
    finished = build(f"{text},local_search=descent,final_only=true", problem)
    pool = finished.state.pool
    for solver in (plain, finished):
        evaluate_until(solver, 6 + 2 * 5 * 13)
    np.testing.assert_array_equal(pool.members, plain.state.pool.members)
    assert finished.moves == 0
    for _ in range(6):
        finished.advance(10**9, finished.evaluations + 1)
    np.testing.assert_array_equal(problem.costs(pool.members)[:, 0], pool.costs)
    for r, s in zip(*np.triu_indices(problem.size, 1), strict=True):
        swapped = pool.members.copy()
        swapped[:, [r, s]] = swapped[:, [s, r]]
        assert (problem.costs(swapped)[:, 0] >= pool.costs).all()
    evaluate_until(finished, finished.evaluations + 1)
    assert np.isfinite(pool.costs).sum() == 1


def test_a_final_search_must_be_named():
    with pytest.raises(InputError, match="add local_search=descent"):
        build("soma:final_only=true", small_problem("qap"))


def test_a_step_longer_than_the_path_is_refused():
    with pytest.raises(InputError, match="step is above path_length"):
        build("soma:step=4", small_problem("qap"))
