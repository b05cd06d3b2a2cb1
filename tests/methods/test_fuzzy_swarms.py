"""The fuzzy swarms' equations on worked cases. A matrix has a row for each facility."""

import moocore
import numpy as np
import pytest

from solvers.errors import InputError
from solvers.native.random import new_random
from solvers.problems import MQAP, QAP
from solvers.pso import fuzzy_matrix as fuzzy
from solvers.pso.fuzzy_mopso import replaces_best
from solvers.pso.fuzzy_pso import inertia_at
from solvers.pso.leader_pool import choose_leader, new_leader_pool, offer_leader
from tests.support import build, small_problem

pytestmark = pytest.mark.slow

SINGLE = ["fuzzy-pso", "vnpso", "mspso", "vtpso"]


def matrix(rows):
    rows = np.array(rows)
    stored = fuzzy.new_matrices(1, *rows.shape)[0]
    stored[:, : rows.shape[1]] = rows
    return stored


def filled(value, size=64):
    return matrix(np.full((size, size), value))


def decoded(position, size):
    assignment = np.zeros(len(position), np.int32)
    fuzzy.defuzzify(fuzzy.new_frame(size), position, assignment)
    return assignment.tolist()


def steps(solver, evaluations):
    solver.advance(10**12, solver.evaluations + evaluations)


def level_problem(size=8):
    """Every assignment costs 0, so only a swarm's first iteration finds a new best."""
    return QAP(np.zeros((size, size)), np.zeros((size, size)))


def test_a_flight_keeps_its_share_of_velocity_within_the_limits():
    position, velocity = matrix([[0.5, 0.5], [0.9, 0.1]]), matrix([[0.2, -2.0], [1.0, 0.0]])
    pull = fuzzy.Pull(0.5, 1.49, 1.49, 0.4, 1.0)
    fuzzy.fly(new_random(0), position, velocity, position.copy(), position.copy(), pull)
    np.testing.assert_allclose(velocity[:, :2], [[0.1, -0.4], [0.4, 0.0]], atol=1e-6)
    np.testing.assert_allclose(position[:, :2], [[0.6, 0.1], [1.0, 0.1]], atol=1e-6)


def test_each_entry_is_pulled_by_its_own_independent_fractions():
    def velocity_towards(own_best, leader):
        position, velocity = filled(0.25), filled(0)
        pull = fuzzy.Pull(0.9, 2.0, 3.0, np.inf, np.inf)
        fuzzy.fly(new_random(0), position, velocity, filled(own_best), filled(leader), pull)
        return velocity.ravel()

    r1, r2 = velocity_towards(0.75, 0.25) / (2 * 0.5), velocity_towards(0.25, 0) / (3 * -0.25)
    for fractions in (r1, r2):
        np.testing.assert_allclose(np.quantile(fractions, [0, 0.3, 1]), [0, 0.3, 1], atol=0.03)
    assert abs(np.corrcoef(r1, r2)[0, 1]) < 0.05
    np.testing.assert_allclose(velocity_towards(0.75, 0), r1 - 0.75 * r2, atol=1e-6)


@pytest.mark.parametrize("draws", ["entry", "particle"])
def test_a_flight_draws_its_fractions_for_each_entry_or_once(draws):
    solver = build(f"vnpso:particles=2,c1=0,c2=1,{draws=!s}", level_problem())
    swarm, fractions = solver.state, []
    steps(solver, 2)
    for index in range(2):
        swarm.particles.velocities[index], swarm.particles.positions[index] = 0, 0.125
        swarm.leader[:] = 0.625
        steps(solver, 1)
        fractions.append(np.unique(swarm.particles.velocities[index, :, :8] / 0.5))
    assert all(len(r2) > 60 if draws == "entry" else len(r2) == 1 for r2 in fractions)
    assert 0 <= fractions[0][0] != fractions[1][0] < 1


def test_a_shake_redraws_only_slow_entries_from_a_bounded_bell():
    velocity = filled(0.009)
    velocity[0], velocity[1] = 0.01, -0.5
    fuzzy.shake(new_random(0), velocity, 0.01, 0.2)
    assert (velocity[0] == np.float32(0.01)).all()
    assert (velocity[1] == -0.5).all()
    drawn = velocity[2:] / 0.2
    assert np.abs(drawn).max() <= 1
    assert drawn.mean() == pytest.approx(0, abs=0.02)
    assert drawn.std() == pytest.approx(12**-0.5, abs=0.02)  # a uniform draw's would be twice this


def test_normalising_drops_negatives_and_redraws_an_empty_facility():
    position = matrix([[1, -2, 3], [-1, 0, -1], [0.2, 0.2, 0.1]])
    position[:, 3:] = 7
    fuzzy.normalise(new_random(0), fuzzy.new_frame(3), position)
    np.testing.assert_allclose(position[[0, 2], :3], [[0.25, 0, 0.75], [0.4, 0.4, 0.2]], atol=1e-6)
    assert position[1, :3].min() > 0
    assert position[1].sum() == pytest.approx(1)
    assert not position[:, 3:].any()


def test_normalising_locations_redraws_an_empty_one():
    position = matrix([[0.5, 0.5, 0], [0.5, 0.5, 0], [1, 0, 0]])
    fuzzy.normalise_locations(new_random(0), fuzzy.new_frame(3), position)
    np.testing.assert_allclose(position[:, :2], [[0.25, 0.5], [0.25, 0.5], [0.5, 0]])
    assert position[:, 2].sum() == pytest.approx(1)


def test_facilities_choose_in_turn_among_the_free_locations():
    first = [[0.3, 0.4, 0.3], [0.0, 0.9, 0.1], [0.1, 0.1, 0.8]]
    second = [[0.0, 0.0, 1.0], [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]]
    assert decoded(matrix(first + second), 3) == [1, 2, 0, 2, 0, 1]


@pytest.mark.parametrize("size", [1, 15, 16, 17, 50])
def test_defuzzifying_matches_its_definition_at_any_width(size):
    degrees = np.random.default_rng(size).integers(0, 4, (size, size)) / 4
    free, expected = list(range(size)), []
    for memberships in degrees:
        expected.append(max(free, key=memberships.__getitem__))
        free.remove(expected[-1])
    assert decoded(matrix(degrees), size) == expected


def test_an_imprint_moves_the_greatest_membership_and_breaks_ties():
    position = matrix([[0.6, 0.3, 0.1], [0.5, 0.5, 0.0], [0.2, 0.1, 0.7]])
    fuzzy.imprint(fuzzy.new_frame(3), position, np.array([2, 1, 0], np.int32), 0.0)
    expected = [[0.1, 0.3, 0.6], [0.5, 0.5, 0.0], [0.7, 0.1, 0.2]]
    np.testing.assert_allclose(position[:, :3], expected, atol=1e-5)
    assert decoded(position, 3) == [2, 1, 0]


def test_inertia_falls_linearly_and_starts_again():
    rules = build("fuzzy-pso:iterations=5", level_problem()).state.rules
    assert [inertia_at(rules, t) for t in range(6)] == pytest.approx([0.9, 0.7, 0.5, 0.3, 0.1, 0.9])


@pytest.mark.parametrize(("name", "calm"), [("vtpso", 1), ("vnpso", 11), ("fuzzy-pso", 30)])
def test_turbulence_starts_at_once_or_after_ten_idle_iterations_or_never(name, calm):
    solver = build(f"{name}:particles=1,c1=0,c2=0", level_problem())
    velocities, moved = solver.state.particles.velocities, []
    for _ in range(30):
        velocities[:] = 0
        steps(solver, 1)
        moved.append(bool(velocities.any()))
    assert moved == [True] + [False] * (calm - 1) + [True] * (30 - calm)


def test_a_restart_forgets_every_best_but_not_a_waiting_migrant():
    solver = build("mspso:particles=3,patience=2", level_problem())
    steps(solver, 8)
    assert solver.state.best_costs.tolist() == [0, 0, 0]
    migrant = np.arange(8, dtype=np.int32)[::-1]
    assert solver.adopt(migrant, np.zeros(1), "worst")
    steps(solver, 1)
    assert solver.state.best_costs.tolist() == [0, np.inf, np.inf]
    assert solver.state.status.leader_cost == np.inf
    steps(solver, 3)
    assert decoded(solver.state.leader, 8) == migrant.tolist()


@pytest.mark.parametrize("kind", ["qap", "q3ap"])
@pytest.mark.parametrize("local_search", ["none", "descent"])
def test_best_positions_stand_for_their_costs(kind, local_search):
    problem = small_problem(kind, 7)
    solver = build(f"vnpso:local_search={local_search}", problem)
    while solver.state.status.iteration < 20 or solver.state.status.turn:
        steps(solver, 1)
    swarm = solver.state
    costs = problem.costs([decoded(best, 7) for best in swarm.particles.bests])[:, 0]
    np.testing.assert_array_equal(costs, swarm.best_costs)
    assert problem.cost(decoded(swarm.leader, 7)) == (costs.min(),)


@pytest.mark.parametrize("name", SINGLE)
def test_the_swarm_gathers_round_a_good_migrant(name):
    problem = small_problem("qap", 24)
    tabu, solver = build("tabu", problem), build(name, problem)
    steps(tabu, 500_000)
    migrant = tabu.elites().take(slice(1))
    assert solver.accept(migrant, "if-better").all()
    steps(solver, 500)
    shared = [decoded(best, 24) == migrant.assignments[0] for best in solver.state.particles.bests]
    assert np.mean(shared) > 0.5  # 1/24 by chance


def test_a_swarm_too_large_for_memory_is_refused():
    with pytest.raises(InputError, match="smaller swarm"):
        build("vnpso:particles=100000", level_problem(64))


def pool_of(points, capacity, divisions):
    pool = new_leader_pool(small_problem("mqap", 2), capacity, divisions)
    random = new_random(0)
    admitted = [
        offer_leader(random, pool, filled(x, 2), np.array([x, y], float)) for x, y in points
    ]
    return pool, admitted


def leaders(pool):
    held = np.isfinite(pool.costs[:, 0])
    np.testing.assert_array_equal(pool.positions[held, 0, 0], pool.costs[held, 0])
    return sorted(map(tuple, pool.costs[held].tolist()))


def test_the_pool_keeps_what_is_not_dominated():
    pool, admitted = pool_of([(5, 5), (6, 4), (5, 5), (7, 7), (1, 9), (4, 4)], 10, 30)
    assert admitted == [True, True, False, False, True, True]
    assert leaders(pool) == [(1, 9), (4, 4)]


def test_a_full_pool_drops_a_leader_of_the_most_crowded_cell():
    crowded = {(0, 90), (1, 89), (2, 88)}
    pool, _ = pool_of([*sorted(crowded), (90, 0), (45, 45)], 4, 3)
    assert set(leaders(pool)) - crowded == {(45, 45), (90, 0)}
    assert sorted(pool.crowds) == [0, 1, 1, 2, 2]


def test_cells_are_chosen_in_inverse_proportion_to_their_crowds():
    pool, _ = pool_of([(0, 90), (1, 89), (2, 88), (90, 0)], 10, 3)
    random = new_random(1)
    chosen = pool.costs[[choose_leader(random, pool) for _ in range(6000)], 0]
    shares = [np.mean(chosen == x) for x in (0, 1, 2, 90)]
    assert shares == pytest.approx([1 / 12, 1 / 12, 1 / 12, 3 / 4], abs=0.02)


@pytest.mark.parametrize(("costs", "share"), [((1, 2), 1), ((3, 2), 0), ((1, 3), 0.5)])
def test_dominance_or_a_coin_decides_a_personal_best(costs, share):
    random = new_random(0)
    replaced = [replaces_best(random, costs, (2, 2)) for _ in range(1000)]
    assert np.mean(replaced) == pytest.approx(share, abs=0.05)


def test_a_particle_at_rest_changes_only_by_periodic_mutation():
    text = "fuzzy-mopso:particles=1,c1=0,c2=0,inertia=0,balancing=0,mutation_period=3"
    solver = build(text, small_problem("mqap", 6))
    steps(solver, 1)
    position, changed = solver.state.particles.positions[0], []
    for _ in range(6):
        before = position.copy()
        steps(solver, 1)
        changed.append(int((np.abs(position - before).max(axis=1) > 1e-5).sum()))
    assert changed == [0, 0, 2, 0, 0, 2]


def test_balancing_makes_rows_and_columns_sum_to_one():
    solver = build("fuzzy-mopso:balancing=50", small_problem("mqap", 20))
    steps(solver, 150)
    positions = solver.state.particles.positions[:, :, :20]
    assert len(positions) == 50  # 10 + 2√(20²)
    for axis in (1, 2):
        np.testing.assert_allclose(positions.sum(axis=axis), 1, atol=1e-3)


@pytest.mark.parametrize("local_search", ["none", "descent"])
def test_leaders_stand_for_a_front_within_the_capacity(local_search):
    rng = np.random.default_rng(0)
    problem = MQAP(rng.integers(-9, 10, (3, 10, 10)), rng.integers(0, 10, (10, 10)))
    solver = build(f"fuzzy-mopso:leaders=8,local_search={local_search}", problem)
    steps(solver, 100_000 if local_search == "descent" else 3000)
    pool = solver.state.pool
    held = np.isfinite(pool.costs[:, 0])
    assert 4 < held.sum() <= 8
    costs = problem.costs([decoded(position, 10) for position in pool.positions[held]])
    np.testing.assert_array_equal(costs, pool.costs[held])
    assert moocore.is_nondominated(costs).all()


def test_a_migrant_becomes_a_leader_unless_one_covers_it():
    solver = build("fuzzy-mopso", small_problem("mqap", 8))
    migrant = np.arange(8, dtype=np.int32)[::-1]
    assert solver.adopt(migrant, np.array([-1.0, -1.0]), "if-better")
    steps(solver, 100)
    pool = solver.state.pool
    (slot,) = np.flatnonzero(np.isfinite(pool.costs[:, 0]))
    assert decoded(pool.positions[slot], 8) == migrant.tolist()
    assert not solver.adopt(migrant, np.array([-1.0, 0.0]), "worst")
