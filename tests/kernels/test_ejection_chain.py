"""The ejection chain and its instructions, against plain numpy."""

import numba
import numpy as np
import pytest

import islands
from solvers.ensembles import ensemble
from solvers.moves.dense.chain_terms import OFFSET, chain_terms
from solvers.moves.dense.ejection_chain import chain_steps, new_chain
from solvers.native import x86
from solvers.native.compilation import kernel
from solvers.native.random import below, new_random
from solvers.native.search import new_ledger
from solvers.native.simd import load, pointer, store
from solvers.problems import QAP
from solvers.problems.generators import grid, taillard_b, uniform
from tests.kernels.test_swap_table import random_problem
from tests.support import advance, answer, build

TENURE = 5


@kernel
def take_steps(chain, random, ledger, steps):
    chain_steps(chain, random, ledger, steps)


def terms_of(problem):
    flow, linear = problem.weighted(np.ones(1))
    return chain_terms(flow, problem.distance, linear)


def rounded_cost(terms):
    """Of a mapping from facilities to locations, which may leave some out."""
    n = len(terms.linear) // 2
    flows, distances = (terms.links[:, :n].astype(int) - OFFSET).reshape(2, n, -1, n)
    linear = terms.linear[:n, :n] + OFFSET * distances.sum(axis=(1, 2))

    def cost(places):
        who, where = (np.array(list(part), int) for part in (places, places.values()))
        pairs = flows[who][:, :, who] * distances[where][:, :, where]
        return pairs.sum() / 2 + linear[who, where].sum()

    return cost


def plain_chain(cost, n, random, steps):
    """The assignments that it could close to, with every step costed from the definition."""
    out = empty = below(random, n)
    places, banned, closed = {i: i for i in range(n) if i != out}, {}, []
    for now in range(steps):
        closed.append(places | {out: empty})
        by_facility, ranks = now // 8 % 2 == 0, {}
        for holder, location in places.items():
            who, where = (out, location) if by_facility else (holder, empty)
            if banned.get((who, where), 0) <= now:
                moved = {i: at for i, at in places.items() if i != holder} | {who: where}
                slot = location if by_facility else holder
                ranks[cost(moved), slot % 16, slot] = holder, location, moved
        if ranks:
            holder, location, places = ranks[min(ranks)]
            banned[holder, location] = now + 2 + below(random, TENURE)
            out, empty = (holder, empty) if by_facility else (out, location)
    return [*closed, places | {out: empty}]


@pytest.mark.parametrize("symmetry", ["both", "flow", "neither"])
@pytest.mark.parametrize("n", [1, 2, 3, 15, 16, 32, 33, 65])
def test_each_step_is_the_best_that_is_not_banned(n, symmetry):
    terms = terms_of(random_problem(n, n, symmetry, 100))
    chain, cost = new_chain(terms, TENURE), rounded_cost(terms)
    closed = plain_chain(cost, n, new_random(n), 36)
    take_steps(chain, new_random(n), new_ledger(), 36)
    assert dict(enumerate(chain.place)) == closed[-1]
    assert dict(enumerate(chain.best)) == min(closed, key=cost)
    assert chain.status.best_cost == min(map(cost, closed))


@pytest.mark.parametrize("symmetry", ["both", "flow", "distance", "neither"])
@pytest.mark.parametrize("seed", range(4))
def test_rounded_costs_differ_from_true_ones_by_little_more_than_a_constant(symmetry, seed):
    problem = random_problem(seed, 12, symmetry, 100, low=20, decimals=True)
    terms, rng = terms_of(problem), np.random.default_rng(seed)
    drawn, cost = np.array([rng.permutation(12) for _ in range(50)]), rounded_cost(terms)
    true = problem.costs(drawn)[:, 0]
    errors = true - [terms.unit * cost(dict(enumerate(each))) for each in drawn]
    assert errors.std() < 0.05 * true.std()


@pytest.mark.parametrize("lacking", ["", "avx512vnni", "avx512", "avx"])
def test_every_processor_gets_the_same_products_and_look_ups(lacking, monkeypatch):
    def offered(choices, really=x86._offered):
        kept = {name: each for name, each in choices.items() if not name.startswith(lacking or "-")}
        return really(kept)

    monkeypatch.setattr(x86, "_offered", offered)
    products, look_up = x86.add_byte_products, numba.njit(x86.look_up)

    @numba.njit
    def apply(sums, left, right, values, indices, found):
        vectors = load(pointer(sums), 0), load(pointer(left), 0), load(pointer(right), 0)
        store(pointer(sums), 0, products(*vectors))
        store(pointer(found), 0, look_up(pointer(values), 75, pointer(indices), 0))

    rng = np.random.default_rng(0)
    left, right = rng.integers(0, 128, 64, np.int8), rng.integers(-128, 128, 64, np.int8)
    left[:8], right[:4], right[4:8] = 127, -128, 127
    sums, found = np.arange(16, dtype=np.int32), np.zeros(16, np.int32)
    values, indices = rng.integers(0, 2**31, 80, np.int32), np.arange(74, 10, -4, np.int16)
    expected = sums + (left.astype(int) * right).reshape(16, 4).sum(axis=1)
    apply(sums, left.view(np.int32), right.view(np.int32), values, indices, found)
    assert sums.tolist() == expected.tolist()
    assert found.tolist() == values[indices].tolist()


def test_it_is_the_default_only_where_both_matrices_look_random():
    def default(problem):
        return [choice.name for choice in ensemble([], problem)]

    random, plane = uniform(49, 1), grid(49, 1)
    spiked, idle, graph = random.flow.copy(), random.flow.copy(), 1.0 * (random.flow < 30)
    spiked[0, 1], idle[0], idle[:, 0] = 1000, 0, 0
    others = [QAP(flow, random.distance) for flow in (spiked, idle, 0 * idle, plane.distance)]
    for problem in (*others, plane, taillard_b(49, 1), QAP(-graph, graph), uniform(34, 1)):
        assert default(problem) == ["memetic"]
    assert default(random) == ["ejection-chain"]
    assert default(uniform(301, 1)) == ["graduated", "ejection-chain"]


@pytest.mark.slow
def test_beside_a_relaxation_it_trades_solutions_and_resumes(tmp_path):
    problem, settings = uniform(301, 1), {"seed": 1, "islands": 2, "engine": "threads"}
    whole = islands.solve(problem, epochs=24, **settings)
    assert whole.as_dict()["solvers"] == ["graduated", "ejection-chain"]
    assert whole.best.cost == problem.cost(whole.best.assignment)
    sent = whole.tables["migrations"].to_pylist()
    assert {row["source"] for row in sent} == {0, 1} and any(row["accepted"] for row in sent)
    islands.solve(problem, epochs=12, out=tmp_path, **settings)
    assert answer(islands.resume(tmp_path, epochs=24, engine="threads")) == answer(whole)


def test_it_beats_the_memetic_search_on_a_uniform_problem_at_equal_work():
    problem = uniform(100, 7)
    ours, theirs = (
        sum(advance(build(name, problem, seed), 50).costs.min() for seed in range(4))
        for name in ("ejection-chain", "memetic")
    )
    assert ours < theirs
