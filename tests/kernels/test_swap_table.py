"""The swap table and the walks on it, against recomputation from the definition."""

import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from solvers.moves.dense.swap_table import NEVER, delta
from solvers.moves.dense.swap_terms import swap_terms
from solvers.moves.dense.tabu_walk import descend, new_walk, shift_bans, start, tabu_moves
from solvers.native.compilation import kernel
from solvers.native.random import new_random
from solvers.native.search import new_ledger
from solvers.native.simd import lane_count
from solvers.problems import QAP

DESCEND = -1


@kernel
def step(walk, random, ledger, origin, moves, deltas):
    if len(origin):
        start(walk, origin, ledger)
    if moves == DESCEND:
        descend(walk, ledger)
    else:
        tabu_moves(walk, random, ledger, moves)
    for i in range(len(deltas)):
        for j in range(len(deltas)):
            deltas[i, j] = delta(walk.table, i, j)


@kernel
def shift(walk, moves, ledger):
    shift_bans(walk, moves, ledger)


class Walker:
    def __init__(self, problem, dtype=None, **rule):
        flow, linear = problem.weighted(np.ones(1))
        self.problem = problem
        self.walk = new_walk(swap_terms(flow, problem.distance, linear, dtype), **rule)
        self.random, self.ledger = new_random(0), new_ledger()
        self.deltas = np.zeros((problem.size, problem.size))

    def run(self, moves, origin=()):
        step(self.walk, self.random, self.ledger, np.array(origin, np.int32), moves, self.deltas)
        return self.walk.table.place.copy()

    def check(self):
        table = self.walk.table
        cost, deltas = true_deltas(self.problem, table.place)
        slack = 0 if self.problem.integral else 1e-7
        np.testing.assert_allclose(table.status.cost, cost, rtol=0, atol=slack)
        np.testing.assert_allclose(self.deltas, deltas, rtol=0, atol=slack)


def true_deltas(problem, place):
    n = problem.size
    neighbours = np.tile(place, (n, n, 1))
    i, j = np.indices((n, n))
    neighbours[i, j, i], neighbours[i, j, j] = place[j], place[i]
    (cost,) = problem.cost(place)
    return cost, problem.costs(neighbours.reshape(-1, n)).reshape(n, n) - cost


def random_problem(seed, n, symmetry, high, low=None, decimals=False):
    rng = np.random.default_rng(seed)
    low = -high if low is None else low
    a, b, c = (
        rng.uniform(low, high, (3, n, n)) if decimals else rng.integers(low, high + 1, (3, n, n))
    )
    a = a * (rng.random((n, n)) < rng.choice([0.1, 1]))
    a = np.triu(a) + np.triu(a, 1).T if symmetry in ("flow", "both") else a
    b = np.triu(b) + np.triu(b, 1).T if symmetry in ("distance", "both") else b
    return QAP(a, b, c if seed % 2 else None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dtype", "high", "symmetries"),
    [
        (np.int16, 4, ["both", "flow", "distance"]),
        (np.int32, 1000, ["both", "flow", "distance"]),
        (np.int64, 10**6, ["both", "flow", "distance"]),
        (np.float64, 100, ["both", "flow", "distance"]),
        (np.int16, 4, ["neither"]),
        (np.float64, 100, ["neither"]),
    ],
)
@given(data=st.data(), seed=st.integers(0, 10**6), n=st.sampled_from([3, 8, 9, 16, 17, 32, 35]))
def test_every_delta_stays_true(dtype, high, symmetries, data, seed, n):
    symmetry = data.draw(st.sampled_from(symmetries))
    problem = random_problem(seed, n, symmetry, high, decimals=dtype is np.float64)
    walker = Walker(problem, dtype, shortest=2, longest=n, horizon=40)
    place = walker.run(0, np.random.default_rng(seed).permutation(n))
    walker.check()
    place = walker.run(60)
    walker.check()
    place[[0, -1]] = place[[-1, 0]]  # near, so it is reached by swaps
    assert walker.run(0, place).tolist() == place.tolist()
    walker.check()
    walker.run(DESCEND)
    walker.check()
    assert walker.deltas.min() > -1e-6


@pytest.mark.parametrize("highest", [2**15 - 1, 2**15, 2**16])
def test_deltas_stay_true_on_either_side_of_the_limit_for_short_products(highest):
    rng = np.random.default_rng(highest)
    a, b = np.triu(rng.choice([0, highest], (20, 20)), 1), np.triu(rng.integers(0, 9, (20, 20)), 1)
    walker = Walker(QAP(b + b.T, a + a.T), np.int32, shortest=2, longest=4)
    assert walker.walk.table.terms.short == (highest < 2**15)
    walker.run(40, range(20))
    walker.check()


@given(seed=st.integers(0, 10**6), power=st.floats(0.5, 7), signed=st.booleans())
def test_the_chosen_number_type_never_overflows(seed, power, signed):
    high = int(10**power)
    rng = np.random.default_rng(seed)
    # Only extreme values, so that sums come close to the bound.
    a, b = (np.triu(rng.choice([-high * signed, high], (6, 6)), 1) for _ in range(2))
    walker = Walker(QAP(a + a.T, b + b.T), shortest=2, longest=4)
    walker.run(0, range(6))
    for _ in range(5):
        walker.run(1)
        walker.check()
    walker.run(DESCEND)
    assert walker.deltas.min() == 0


def test_number_types_are_the_narrowest_that_is_safe():
    def chosen(high):
        flow = np.array([[0, high, 1], [high, 0, 0], [1, 0, 0]], float)
        return swap_terms(flow, flow, np.zeros((3, 3))).linear.dtype

    expected = [np.int16, np.int32, np.int32, np.int64, np.float64]
    assert [chosen(high) for high in (100, 2000, 30_000, 40_000, 0.5)] == expected


@pytest.mark.slow
@pytest.mark.parametrize(("n", "high", "horizon"), [(7, 4, 30), (19, 100, 500), (34, 4, 0)])
@pytest.mark.parametrize("warm_up", [0, 15_900])  # the second crosses a rewind of the clock
def test_each_move_obeys_taillards_rules(n, high, horizon, warm_up):
    problem, tenure = random_problem(n, n, "both", high, low=0), n
    walker = Walker(problem, shortest=tenure, longest=tenure, horizon=horizon)
    walker.run(0, range(n))
    place = walker.run(warm_up)
    now, best = warm_up + 1, walker.walk.rule.best_cost
    banned = walker.walk.banned[:, :n].T.astype(np.int64)
    used = set()
    for _ in range(300):
        cost, deltas = true_deltas(problem, place)
        ranks = {}
        for i, j in itertools.combinations(range(n), 2):
            free_at = min(banned[i, place[j]], banned[j, place[i]])
            aspired = cost + deltas[i, j] < best or (horizon and free_at < now - horizon)
            ranks[i, j] = (0 if aspired else 1 if free_at < now else 2, deltas[i, j])
        moved = walker.run(1)
        r, s = np.flatnonzero(moved != place)
        assert ranks[r, s] == min(ranks.values())
        used.add(ranks[r, s][0])
        banned[r, place[r]] = banned[s, place[s]] = now + tenure
        place, now, best = moved, now + 1, min(best, cost + deltas[r, s])
    assert walker.walk.rule.best_cost == best == problem.cost(walker.walk.best)[0]
    assert 1 in used
    assert 0 in used or not horizon


@pytest.mark.parametrize("n", [2, 9, 31, 64, 65, 130])
@pytest.mark.parametrize("twins", [False, True])
def test_the_closed_swaps_are_those_that_the_bans_make_tabu(n, twins):
    rng = np.random.default_rng(n)
    classes = rng.integers(0, n, n) if twins else np.arange(n)
    problem = random_problem(n, n, "both", 4)
    walker = Walker(problem, np.int16, shortest=0, longest=3 * n, classes=classes)
    walk, step = walker.walk, lane_count(np.int16)
    blocks = range(0, n, step)
    i, j = np.array([(i, j + k) for j in blocks for i in range(j, n) for k in range(step)]).T
    real = j < n
    i, j = i[real], j[real]
    walker.run(0, range(n))
    for turn in range(200):
        place = walker.run(1)
        if turn % 5 == 0:  # at first this takes bans to before the clock's start
            shift(walk, rng.integers(-n, n + 1), walker.ledger)
        now, closed = walk.table.status.now, walk.table.closed
        until = np.minimum(walk.banned[place[i], j], walk.banned[place[j], i])
        until[classes[i] == classes[j]] = NEVER
        assert np.array_equal(np.maximum(closed[real], now - 1), np.maximum(until, now - 1))
        assert (closed[~real] == NEVER).all()


def test_decimals_do_not_drift():
    walker = Walker(random_problem(1, 9, "both", 100, decimals=True), shortest=8, longest=10)
    walker.run(200_000, range(9))
    assert walker.walk.table.status.age <= 16_001
    walker.check()
