import moocore
import numpy as np
import pytest

from solvers.errors import InputError
from solvers.exact.exact import Exact
from solvers.method.compiled import IslandContext
from solvers.method.parameters import Parameters
from solvers.method.protocol import Solutions, joined
from solvers.method.solution_set import ELITES
from solvers.native.search import UNLIMITED
from solvers.problems import MQAP, Q3AP, QAP
from tests.support import MILLISECOND, advance, build, every_assignment, small_problem

FORMS = {
    "qap": lambda draw, n: QAP(draw(n, n), draw(n, n), draw(n, n)),
    "plain qap": lambda draw, n: QAP(draw(n, n), draw(n, n)),
    "mqap": lambda draw, n: MQAP(draw(3, n, n), draw(n, n), draw(3, n, n)),
    "tensor": lambda draw, n: Q3AP(draw(*[n] * 6), draw(n, n, n)),
    "factors": lambda draw, n: Q3AP(factors=draw(3, n, n)),
}
NUMBERS = {
    "signed": lambda rng, shape: rng.integers(-9, 10, shape),
    "ties": lambda rng, shape: rng.integers(0, 2, shape),
    "decimals": lambda rng, shape: rng.normal(size=shape),
}


def random_problem(form, numbers, size):
    rng = np.random.default_rng(size)
    return FORMS[form](lambda *shape: NUMBERS[numbers](rng, shape), size)


def finish(solver):
    for _ in range(1000):
        solver.advance(100 * MILLISECOND, UNLIMITED)
        if solver.exhausted:
            return solver.elites()
    raise AssertionError("the enumeration does not end")


def enumerated(problem, peers=1, capacity=None):
    contexts = (IslandContext(problem, 0, capacity, rank, peers) for rank in range(peers))
    found = joined([finish(Exact(context, Parameters())) for context in contexts])
    return found.take(np.unique(found.assignments, axis=0, return_index=True)[1])


def best_of(costs):
    if costs.shape[1] == 1:
        return np.sort(costs, axis=0)[:ELITES]
    return np.unique(costs[moocore.is_nondominated(costs)], axis=0)


@pytest.mark.parametrize("peers", [1, 5])
@pytest.mark.parametrize("numbers", NUMBERS)
@pytest.mark.parametrize("form", FORMS)
def test_it_finds_what_brute_force_finds(form, numbers, peers):
    for size in (1, 2, 3, 4, 5 if form in ("tensor", "factors") else 7):
        problem = random_problem(form, numbers, size)
        expected = best_of(problem.costs(every_assignment(problem)))
        np.testing.assert_allclose(best_of(enumerated(problem, peers).costs), expected, atol=1e-11)


def test_facilities_beyond_one_vector_are_bounded():
    problem = random_problem("qap", "signed", 9)
    expected = best_of(problem.costs(every_assignment(problem)))
    np.testing.assert_array_equal(best_of(enumerated(problem).costs), expected)


@pytest.mark.parametrize(("kind", "size", "count"), [("qap", 6, 720), ("q3ap", 4, 576)])
def test_the_shares_hold_every_solution_once(kind, size, count):
    problem, peers = small_problem(kind, size), 7
    solvers = [
        Exact(IslandContext(problem, 0, count, r, peers), Parameters()) for r in range(peers)
    ]
    found = joined([finish(solver) for solver in solvers])
    assert len(np.unique(found.assignments, axis=0)) == count
    # Every island also starts by costing the identity.
    assert sum(solver.evaluations for solver in solvers) == count + peers


def test_rounding_does_not_lose_the_optimum():
    """Costs that differ only in their last bits, which the bound's own sums get wrong."""
    for seed in range(20):
        rng = np.random.default_rng(seed)
        linear = rng.random((6, 1)) + rng.random(6)
        problem = QAP(np.full((6, 6), 0.1), rng.random((6, 6)), linear)
        unpruned = enumerated(problem, capacity=720)
        assert enumerated(problem, capacity=1).costs.min() == unpruned.costs.min()


def test_an_empty_share_is_exhausted_from_the_start():
    solver = Exact(IslandContext(small_problem("qap", 2), 0, rank=1, peers=2), Parameters())
    assert solver.exhausted
    assert advance(solver, 1).size == 0


def test_pauses_do_not_change_the_enumeration():
    problem = small_problem("mqap", 7)
    whole, paused = build("exact", problem), build("exact", problem)
    expected, pauses = finish(whole), 0
    while not paused.exhausted:
        paused.advance(1000, UNLIMITED)
        pauses += 1
    assert pauses > 20
    paused.advance(MILLISECOND, UNLIMITED)
    assert paused.evaluations == whole.evaluations
    np.testing.assert_array_equal(paused.elites().assignments, expected.assignments)


def test_migrants_cut_branches():
    problem = small_problem("qap", 8)
    alone, visited = build("exact", problem), build("exact", problem)
    assert visited.accept(finish(alone), "worst").all()
    identity = np.arange(8, dtype=np.int32)[None]
    assert not visited.accept(Solutions(identity, problem.costs(identity)), "worst").any()
    finish(visited)
    assert visited.evaluations < alone.evaluations


@pytest.mark.parametrize(("kind", "limit"), [("qap", 12), ("mqap", 12), ("q3ap", 8)])
def test_larger_problems_are_refused(kind, limit):
    Exact.check(small_problem(kind, limit))
    with pytest.raises(InputError, match=f"up to n = {limit}"):
        Exact(IslandContext(small_problem(kind, limit + 1), 0), Parameters())


@pytest.mark.parametrize("name", ["1rl", "2rl", "3rl", "4rl", "5rl", "1uni", "2uni", "3uni"])
def test_it_reproduces_the_published_fronts(public, name):
    stem = public / "mqap" / f"KC10-2fl-{name}"
    distance, *flows = np.loadtxt(f"{stem}.dat", skiprows=1).reshape(3, 10, 10)
    published = np.loadtxt(f"{stem}.PO", ndmin=2)
    found = enumerated(MQAP(flows, distance))
    rows = np.hstack([found.assignments + 1, found.costs])
    assert sorted(rows.tolist()) == sorted(published.tolist())
