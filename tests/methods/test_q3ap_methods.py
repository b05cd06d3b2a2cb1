"""The defining rules of the Q3AP methods, on cases small enough to work out another way."""

import itertools

import numpy as np
import pytest

from solvers.errors import InputError
from solvers.method.protocol import Solutions
from solvers.native.random import bits
from solvers.native.search import UNLIMITED
from solvers.problems import Q3AP
from solvers.pso.random_keys import decode, encode, new_key_sorter
from tests.support import advance, build, every_assignment, small_problem

METHODS = ["tabu", "tabu:neighbourhood=single", "iterated-tabu", "spv-pso", "pso-ts"]


def step(solver):
    ledger = solver.context.ledger
    solver.advance(int(ledger.work - ledger.work_limit) + 1, UNLIMITED)


def decimal_problem(n, form="factors"):
    rng = np.random.default_rng(4)
    linear = rng.normal(size=(n,) * 3)
    if form == "tensor":
        return Q3AP(rng.normal(size=(n,) * 6), linear)
    return Q3AP(factors=rng.normal(size=(3, n, n)), linear=linear)


def cost(problem, assignment):
    return problem.costs(assignment[None])[0, 0]


def sequence(keys, n):
    return np.argsort(keys.reshape(-1, n), axis=1, kind="stable").ravel()


def test_spv_lists_the_indices_from_least_key_to_greatest():
    keys, assignment = np.array([1.8, -0.9, 3.0, -0.7, 2.0, 0.5, 2.0, 0.5]), np.zeros(8, np.int32)
    decode(new_key_sorter(4), keys, assignment)
    assert assignment.tolist() == [1, 3, 0, 2, 1, 3, 0, 2]


@pytest.mark.parametrize("n", [1, 8, 9, 37])
def test_encoding_keeps_the_values_and_survives_ties(n):
    rng, sorter = np.random.default_rng(n), new_key_sorter(n)
    keys, assignment = rng.integers(-3, 4, 2 * n).astype(float), np.zeros(2 * n, np.int32)
    decode(sorter, keys, assignment)
    np.testing.assert_array_equal(assignment, sequence(keys, n))
    wanted, values = sequence(rng.random(2 * n), n).astype(np.int32), np.sort(keys.reshape(2, n))
    encode(sorter, keys, wanted)
    np.testing.assert_array_equal(sequence(keys, n), wanted)
    np.testing.assert_allclose(np.sort(keys.reshape(2, n)), values, atol=1e-6)


def test_a_particle_follows_equations_14_and_15():
    problem = small_problem("q3ap", 6)
    solver = build("spv-pso:particles=5,c1=1.5,c2=2.5,v_max=2,damping=0.9", problem)
    swarm = solver.state
    solver.advance(10**9, 5)
    assert 0 <= swarm.positions.min() < 1 < 3 < swarm.positions.max() <= 4
    assert -2 <= swarm.velocities.min() < -1 < 1 < swarm.velocities.max() <= 2
    clamped = 0
    for iteration in range(1, 5):
        leader = swarm.bests[swarm.best_costs.argmin()].copy()
        for particle in range(5):
            x, v, best = (rows[particle].copy() for rows in swarm[:3])
            random, best_cost = solver.context.random.copy(), swarm.best_costs[particle]
            r1, r2 = np.reshape([(bits(random) >> 11) / 2**53 for _ in range(24)], (12, 2)).T
            v = 0.9**iteration * v + 1.5 * r1 * (best - x) + 2.5 * r2 * (leader - x)
            clamped += (abs(v) > 2).sum()
            x += v.clip(-2, 2)
            step(solver)
            np.testing.assert_allclose(swarm.positions[particle], x)
            assert swarm.best_costs[particle] == min(best_cost, cost(problem, sequence(x, 6)))
    assert clamped


def test_the_swarm_starts_afresh_after_its_iterations():
    solver = build("spv-pso:particles=4,iterations=3", small_problem("q3ap", 6))
    solver.advance(10**9, 15)
    assert solver.state.status.inertia == pytest.approx(0.99**3)
    step(solver)
    assert solver.state.status.inertia == 1
    assert np.isinf(solver.state.best_costs).all()


@pytest.mark.parametrize(("option", "list_size"), [("", 9), (",list_size=3", 3)])
def test_tabu_takes_the_best_double_swap_that_is_not_listed(option, list_size):
    problem, pairs = decimal_problem(4), list(itertools.combinations(range(4), 2))
    solver = build(f"tabu:iterations=100{option}", problem)
    step(solver)
    walk, current = solver.state.tabu.walk, solver.state.origin.copy()
    made, best, barred = [], cost(problem, current), 0
    for _ in range(40):
        neighbours = []
        for move in itertools.product(pairs, pairs):
            (i, j), (k, m), other = *move, current.copy()
            other[[i, j, 4 + k, 4 + m]] = other[[j, i, 4 + m, 4 + k]]
            neighbours.append((cost(problem, other), move, other))
        reached, move, current = min(
            each for each in neighbours if each[1] not in made[-list_size:] or each[0] < best
        )
        barred += reached > min(neighbours)[0]
        made.append(move)
        best = min(best, reached)
        for _ in pairs:
            step(solver)
        np.testing.assert_array_equal(walk.table.labels[1:].ravel(), current)
    assert barred
    assert cost(problem, walk.best) == best


@pytest.mark.parametrize(
    ("text", "n", "moves"),
    [("tabu", 32, 0), ("tabu", 33, 1), ("tabu:neighbourhood=double", 64, 0)],
)
def test_one_step_of_tabu_is_quadratic_in_either_neighbourhood(text, n, moves):
    solver = build(text, small_problem("q3ap", n))
    step(solver)
    step(solver)
    assert solver.moves == moves
    assert solver.evaluations <= 3 * n * (n - 1) // 2 + 2


@pytest.mark.parametrize("text", ["pso-ts:tabu_moves=5", "spv-pso:local_search=descent"])
def test_a_position_takes_the_order_that_local_search_found(text):
    problem = small_problem("q3ap", 7)
    solver = build(f"{text},particles=6", problem)
    swarm = getattr(solver.state, "swarm", solver.state)
    while swarm.status.iteration < 2:
        step(solver)
    assert [cost(problem, sequence(keys, 7)) for keys in swarm.bests] == swarm.best_costs.tolist()
    assert swarm.best_costs.min() == solver.elites().costs.min()
    assert solver.moves > 12


@pytest.mark.parametrize("name", ["spv-pso", "pso-ts"])
@pytest.mark.parametrize("steps", [0, 3])
def test_an_early_migrant_leads_the_swarm(name, steps):
    problem = small_problem("q3ap", 4)
    everything = every_assignment(problem)
    optimum = everything[[problem.costs(everything).argmin()]]
    solver = build(f"{name}:particles=5,tabu_moves=1", problem)
    for _ in range(steps):
        step(solver)
    assert solver.accept(Solutions(optimum, problem.costs(optimum)), "if-better").all()
    swarm = getattr(solver.state, "swarm", solver.state)
    while swarm.status.iteration == 0:
        step(solver)
    np.testing.assert_array_equal(sequence(swarm.leader, 4), optimum[0])


def test_the_perturbation_grows_with_failures_until_a_restart():
    flat = Q3AP(factors=np.zeros((3, 60, 60)))
    solver = build("iterated-tabu:walk=0,min_strength=0,max_strength=0.2,patience=3", flat)
    step(solver)
    changed = []
    for _ in range(4):
        step(solver)
        incumbent = solver.state.incumbent.copy()
        step(solver)
        changed.append((solver.state.origin != incumbent).sum())
    # 2, 7 and 12 swaps, each of two or four entries; then a random solution.
    assert 0 < changed[0] <= 8 < changed[1] <= 28
    assert changed[1] < changed[2] <= 48
    assert changed[3] > 100


@pytest.mark.parametrize(
    ("text", "form"),
    [("iterated-tabu", "tensor"), ("iterated-tabu", "factors"), ("tabu:iterations=50", "factors")],
)
def test_the_optimum_of_a_general_problem_is_found(text, form):
    problem = decimal_problem(5, form)
    optimum = problem.costs(every_assignment(problem)).min()
    assert advance(build(text, problem), 10).costs.min() == pytest.approx(optimum)


@pytest.mark.parametrize("text", METHODS)
def test_a_problem_that_costs_nothing_is_searched(text):
    solver = build(text, Q3AP(factors=np.zeros((3, 4, 4))))
    assert advance(solver, 1).costs.max() == 0
    evaluations, moves = solver.evaluations, solver.moves
    advance(solver, 2)
    assert solver.evaluations > 2 * evaluations
    assert solver.moves > moves or text == "spv-pso"  # which has no local search


def test_crossed_limits_are_refused():
    with pytest.raises(InputError, match="min_strength is above max_strength"):
        build("iterated-tabu:min_strength=2", small_problem("q3ap", 4))
