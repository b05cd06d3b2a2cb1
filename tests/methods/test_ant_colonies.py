"""The ant colonies' defining equations, on cases small enough to work by hand."""

import numpy as np
import pytest

from solvers.aco.ant_walk import Transition, new_ant, place_next
from solvers.aco.pheromone import new_trail, relative_reward, swap_partner
from solvers.method.protocol import Solutions
from solvers.native.compilation import kernel
from solvers.native.logarithms import exp, log
from solvers.native.random import new_random
from solvers.native.search import UNLIMITED
from solvers.native.simd import load, pointer, store
from solvers.problems import MQAP, QAP
from tests.support import MILLISECOND, advance, build, small_problem

pytestmark = pytest.mark.slow

PARETO_COLONIES = ["rwaco", "macs", "cpaco", "acomofs"]


def run_to(solver, evaluations):
    solver.advance(1000 * MILLISECOND, evaluations)
    assert solver.evaluations == evaluations


def trail_of(solver):
    return solver.state.trail[:, : solver.problem.size].copy()


def couplings(assignment):
    """1 at [location, facility] for each placement."""
    return np.eye(len(assignment))[assignment].T


def migrant(problem, assignment):
    assignments = np.array([assignment], np.int32)
    return Solutions(assignments, problem.costs(assignments))


@kernel
def place_one(random, ant, trail):
    place_next(random, ant, trail)


@kernel
def logs_and_exps(logs, exps):
    for at in range(0, len(logs), 8):
        store(pointer(logs), at, log(load(pointer(logs), at)))
        store(pointer(exps), at, exp(load(pointer(exps), at)))


def test_vector_logarithms_agree_with_numpy():
    positive, powers = np.geomspace(1e-300, 1e300, 4000), np.linspace(-700, 700, 4000)
    powers[:2] = -np.inf, -701
    logs, exps = positive.copy(), powers.copy()
    logs_and_exps(logs, exps)
    np.testing.assert_allclose(logs, np.log(positive), rtol=0, atol=1e-8)
    np.testing.assert_allclose(exps[2:], np.exp(powers[2:]), rtol=1e-8)
    assert exps[:2].tolist() == [0, 0]


@pytest.mark.parametrize("symmetric_distances", [True, False])
def test_a_coupling_costs_what_it_adds_to_the_partial_assignment(symmetric_distances):
    rng, n = np.random.default_rng(0), 9
    flows, linears = rng.normal(size=(2, 2, n, n))
    distance = rng.normal(3, size=(n, n))
    distance = distance + distance.T if symmetric_distances else distance
    apart = ~np.eye(n, dtype=bool)
    centred = distance - apart * distance[apart].mean()
    ant = new_ant(flows, distance, linears, Transition(1.0, 1.0, 0.0, False))
    ant.route[:], ant.barred[:n] = rng.permutation(n), 0
    random, trail = new_random(0), new_trail(n, n, 1.0)
    for _ in range(5):
        place_one(random, ant, trail)
    placed, locations = ant.placed[:4].tolist(), ant.route[:5]
    free = [facility for facility in range(n) if facility not in placed]
    for k in range(2):
        partial = np.array(
            [
                (flows[k][np.ix_(some, some)] * centred[np.ix_(locations, locations)]).sum()
                + linears[k][some, locations].sum()
                for some in ([*placed, facility] for facility in free)
            ]
        )
        expected = partial - partial.min() + ant.terrain.units[k]
        np.testing.assert_allclose(ant.costs[k, free], expected)


# With no flows, d is a facility's linear cost, less the least, plus their mean deviation of 2.
COUPLING_COSTS = np.array([[2.0, 2, 6, 6], [6, 2, 6, 2]])
TAU = np.array([9.0, 1, 16, 4])


@pytest.mark.parametrize(
    ("greed", "geometric", "appeal"),
    [
        (0.0, False, [3 / 5**2, 1 / 2**2, 4 / 6**2, 2 / 3**2]),
        (0.0, True, [3 / (2**0.5 * 6**1.5), 1 / 2**2, 4 / 6**2, 2 / (6**0.5 * 2**1.5)]),
        (0.6, False, [3 / 5**2, 1 / 2**2, 4 / 6**2, 2 / 3**2]),
    ],
)
def test_facilities_are_chosen_by_the_pseudo_random_proportional_rule(greed, geometric, appeal):
    linears = np.repeat(COUPLING_COSTS[:, :, None] + 10, 4, axis=2)
    rule = Transition(0.5, 2.0, greed, geometric)
    ant = new_ant(np.zeros((2, 4, 4)), np.zeros((4, 4)), linears, rule)
    ant.weights[:], ant.route[0] = (0.25, 0.75), 2
    random, trail, counts = new_random(1), new_trail(4, 4, 1.0), np.zeros(4)
    trail[2, :4] = TAU
    for _ in range(10_000):
        ant.status.steps, ant.barred[:4] = 0, 0
        place_one(random, ant, trail)
        counts[ant.placed[0]] += 1
    expected = (1 - greed) * np.array(appeal) / sum(appeal) + greed * np.eye(4)[np.argmax(appeal)]
    np.testing.assert_allclose(counts / 10_000, expected, atol=0.015)


def test_rwaco_updates_its_trail_by_equations_9_to_11():
    solver = build("rwaco:ants=5", small_problem("mqap", 6))
    expected, weights = np.full((6, 6), 0.000125), set()
    for count in range(1, 16):
        run_to(solver, count)
        weights.add(tuple(solver.state.ant.weights))
        expected += 0.05 * (0.000125 - expected) * couplings(solver.state.ant.assignment)
        if count % 5 == 0:
            expected *= 0.8
            for assignment, costs in zip(*solver.context.found.members, strict=True):
                expected += 0.2 / costs.mean() * couplings(assignment)
        np.testing.assert_allclose(trail_of(solver), expected)
    assert len(weights) == 15
    np.testing.assert_allclose(np.sum(list(weights), axis=1), 1)


def test_a_large_front_lays_as_much_through_a_sample():
    solver = build("rwaco:ants=1", small_problem("mqap", 6))
    costs = np.stack([np.arange(1.0, 401), np.arange(400.0, 0, -1)], axis=1) / 401
    solver.context.found.offer(Solutions(np.tile(np.arange(6), (400, 1)), costs))
    run_to(solver, 1)
    np.testing.assert_allclose(trail_of(solver).diagonal(), 0.0001 + 400 * 0.2 / 0.5)


@pytest.mark.parametrize("name", ["rwaco", "acomofs"])
def test_the_trail_is_reset_after_a_run(name):
    solver = build(f"{name}:ants=2,iterations=3", small_problem("mqap", 6))
    run_to(solver, 5)
    assert np.ptp(trail_of(solver)) > 0
    run_to(solver, 6)
    assert (trail_of(solver) == 0.000125).all()


def test_in_acomofs_only_the_best_by_equal_weights_lays():
    solver, seen = build("acomofs:ants=8", small_problem("mqap", 6)), []
    for count in range(1, 9):
        run_to(solver, count)
        seen.append((solver.search.costs.mean(), solver.state.ant.assignment.tolist()))
        assert solver.state.ant.weights.tolist() == [0.5, 0.5]
    cost, best = min(seen, key=lambda pair: pair[0])
    np.testing.assert_allclose(trail_of(solver), 0.0001 + 0.2 / cost * couplings(best))


def test_macs_raises_its_level_with_the_front_or_else_reinforces_it():
    solver = build("macs:ants=4,local_rho=0", small_problem("mqap", 6))
    level, expected, raised = 5.5498e-18, None, []
    for count in range(1, 81):
        run_to(solver, count)
        assert solver.state.ant.weights[0] == ((count - 1) % 4 + 1) / 4
        if count % 4 == 0:
            front = solver.context.found.members
            reward = 1 / front.costs.mean(axis=0).prod()
            raised.append(reward > level)
            if raised[-1]:
                level, expected = reward, np.full((6, 6), reward)
            else:
                for assignment, costs in zip(*front, strict=True):
                    expected += 0.2 * (1 / costs.prod() - expected) * couplings(assignment)
            np.testing.assert_allclose(trail_of(solver), expected)
    assert set(raised) == {True, False}


def test_cpaco_members_lay_the_inverse_of_their_rank():
    solver = build("cpaco:population=5,tau0=0.5", small_problem("mqap", 5))
    population = solver.state.population
    population.members[:] = [np.roll(np.arange(5), -shift) for shift in range(5)]
    population.costs[:] = [[4, 4], [1, 3], [3, 1], [2, 3], [1, 3]]
    run_to(solver, 1)
    np.testing.assert_allclose(trail_of(solver)[:, 0], 0.5 + np.array([1 / 3, 1, 1, 1 / 2, 1]))


def test_in_cpaco_a_solution_replaces_only_its_nearest_and_only_by_dominating_it():
    solver = build("cpaco:population=6,crowding=6", small_problem("mqap"))
    population, replacements = solver.state.population, 0
    run_to(solver, 6)
    for count in range(7, 300):
        members, costs = population.members.copy(), population.costs.copy()
        run_to(solver, count)
        shared = (members == solver.state.ant.assignment).sum(axis=1)
        nearest, new = shared == shared.max(), solver.search.costs
        beaten = (new <= costs).all(axis=1) & (new < costs).any(axis=1)
        changed = (population.members != members).any(axis=1)
        assert not (changed & ~(nearest & beaten)).any()
        assert changed.any() or not beaten[nearest].all()
        replacements += changed.sum()
    assert replacements > 3


def test_in_msaco_every_ant_lays_q_over_its_cost():
    solver = build("msaco:ants=3", small_problem("qap", 6))
    run_to(solver, 1)
    first_cost = solver.search.costs[0]
    run_to(solver, 3)
    tours = solver.state.tours
    laid = sum(10 / solver.problem.cost(tour)[0] * couplings(tour) for tour in tours)
    np.testing.assert_allclose(trail_of(solver) / first_cost, 0.2 * 3 / first_cost + laid)


def test_msaco_restarts_when_its_patience_is_out():
    solver = build("msaco:ants=2,patience=3", QAP(np.ones((4, 4)), np.ones((4, 4))))
    run_to(solver, 6)
    assert np.ptp(trail_of(solver)) > 0
    run_to(solver, 8)
    assert (trail_of(solver) == 2).all()


@kernel
def partner(random, trail, permutation, r, greed, appeal):
    return swap_partner(random, trail, permutation, r, greed, appeal)


@pytest.mark.parametrize(
    ("greed", "expected"), [(1.0, [0, 0, 0, 1]), (0.0, [0.2, 0, 0.3, 0.5])], ids=["best", "drawn"]
)
def test_has_qap_swaps_towards_the_trail(greed, expected):
    trail, permutation = new_trail(4, 4, 1.0), np.array([2, 0, 3, 1], np.int32)
    trail[0, 1] = 50  # where facility 1 is already
    trail[3, 1] = 2  # facility 1 at 2's location
    trail[0, 3] = 4  # facility 3 at 1's location
    random, appeal = new_random(0), np.zeros(4)
    drawn = [partner(random, trail, permutation, 1, greed, appeal) for _ in range(8000)]
    np.testing.assert_allclose(np.bincount(drawn) / 8000, expected, atol=0.02)


@pytest.mark.parametrize("kind", ["qap", "q3ap"])
def test_in_has_qap_the_best_solution_lays_on_each_permutation(kind):
    solver = build("has-qap:local_search=none,ants=3", small_problem(kind, 6))
    run_to(solver, 3)
    first_best = solver.state.ants.costs.min()
    run_to(solver, 6)
    found = solver.elites()
    best = found.costs.argmin()
    used = np.vstack([couplings(part) for part in found.assignments[best].reshape(-1, 6)])
    expected = 0.9 / (100 * first_best) + 0.1 / found.costs[best, 0] * used
    np.testing.assert_allclose(trail_of(solver) / first_best, expected)


def test_has_qap_intensifies_after_a_record_and_diversifies_without_one():
    solver = build("has-qap:local_search=none,ants=3", small_problem("qap"))
    ants, seen = solver.state.ants, set()
    run_to(solver, 3)
    record, intensifying, idle = ants.costs.min(), True, 0
    for _ in range(200):
        before, tried = ants.costs.copy(), []
        for _ in range(3):
            run_to(solver, solver.evaluations + 1)
            tried.append(solver.search.costs[0])
        expected = np.minimum(before, tried) if intensifying else np.array(tried)
        seen.add(intensifying)
        intensifying, idle = intensifying and (expected < before).any(), idle + 1
        if expected.min() < record:
            record, intensifying, idle = expected.min(), True, 0
        if idle < 6:
            np.testing.assert_array_equal(ants.costs, expected)
            continue
        seen.add("diversified")
        assert ants.costs.tolist() == [record, np.inf, np.inf]
        assert (trail_of(solver) == 0.01).all()
        run_to(solver, solver.evaluations + 2)
        record, intensifying, idle = ants.costs.min(), True, 0
    assert seen == {True, False, "diversified"}


def test_has_qap_scans_twice_and_makes_every_improving_swap_it_meets():
    problem = small_problem("qap")
    solver = build("has-qap", problem)
    solver.advance(UNLIMITED // 2, 1)
    scans, table = solver.improver.state, solver.improver.state.table
    assert 12 * 11 < solver.evaluations <= 2 * 12 * 11 + 1
    assert table.status.cost == problem.cost(solver.state.ants.members[0])[0]
    assert sorted(scans.firsts) == list(range(12)) != scans.firsts.tolist()
    # With only a linear term that rewards p(i) = i, any improving swaps lead to the identity.
    solver = build("has-qap", QAP(np.zeros((12, 12)), np.zeros((12, 12)), -np.eye(12)))
    solver.advance(UNLIMITED // 2, 1)
    assert solver.state.ants.members[0].tolist() == list(range(12))


def test_a_lower_cost_never_earns_less():
    assert relative_reward(100.0, 50.0) == 2
    for reference in (-5.0, 0.0, 5.0):
        rewards = [relative_reward(reference, cost) for cost in (-1e30, -7.0, 0.0, 2.0, 1e30)]
        assert rewards == sorted(rewards, reverse=True)
        assert 0 < rewards[-1] <= rewards[0] < np.inf


@pytest.mark.parametrize("name", ["msaco", "has-qap", *PARETO_COLONIES])
@pytest.mark.parametrize("scale", [0, -1, 1e-60, 1e60])
def test_awkward_costs_leave_the_trail_positive_and_finite(name, scale):
    rng = np.random.default_rng(0)
    flows = scale * rng.uniform(-0.3, 1, (16, 7, 7))
    distance = rng.uniform(0, 1, (7, 7))
    problem = MQAP(flows, distance) if name in PARETO_COLONIES else QAP(flows[0], distance)
    solver = build(f"{name}:local_search=none", problem)
    found = advance(solver, 10)
    np.testing.assert_allclose(problem.costs(found.assignments), found.costs)
    assert (trail_of(solver) > 0).all()
    assert np.isfinite(trail_of(solver)).all()


@pytest.mark.parametrize("name", ["msaco", "has-qap", *PARETO_COLONIES])
def test_a_migrant_that_comes_before_the_first_step_marks_the_trail(name):
    home = np.random.default_rng(3).permutation(12)
    linear = np.where(couplings(home).T, 1, 100)
    zeros = np.zeros((12, 12))
    many = name in PARETO_COLONIES
    problem = MQAP([zeros] * 2, zeros, [linear] * 2) if many else QAP(zeros, zeros, linear)
    blind = {"has-qap": "", "cpaco": ",beta=0,population=2"}.get(name, ",beta=0")
    solver = build(f"{name}:local_search=none,ants=2{blind}", problem)
    assert solver.accept(migrant(problem, home), "if-better").all()
    run_to(solver, 4 if name == "macs" else 3)
    if name == "macs":  # its level is the front's own reward
        assert solver.state.status.tau0 == pytest.approx(1 / 12**2)
    else:
        assert trail_of(solver).argmax(axis=0).tolist() == home.tolist()


@pytest.mark.parametrize("name", ["rwaco", "macs", "cpaco"])
def test_a_dominated_migrant_is_turned_away(name):
    problem = small_problem("mqap", 6)
    solver = build(name, problem)
    advance(solver, 2)
    beaten = Solutions(np.arange(6, dtype=np.int32)[None], np.full((1, 2), 1e9))
    assert not solver.accept(beaten, "if-better").any()


@pytest.mark.parametrize("name", ["msaco", *PARETO_COLONIES])
def test_pausing_in_the_middle_of_a_walk_changes_nothing(name):
    problem = small_problem("qap" if name == "msaco" else "mqap")
    whole, paused = build(name, problem), build(name, problem)
    run_to(whole, 65)
    while paused.evaluations < 65:
        paused.advance(300, 65)
    np.testing.assert_array_equal(trail_of(whole), trail_of(paused))
    np.testing.assert_array_equal(whole.state.ant.assignment, paused.state.ant.assignment)
