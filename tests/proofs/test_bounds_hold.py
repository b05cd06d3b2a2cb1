"""Against false proofs. scripts/check_proofs.py runs the first test on thousands of problems."""

import itertools
import math

import numpy as np
import pytest

import islands
from solvers.exact.ascent import certify, clear, enter, new_node, sweep
from solvers.exact.attempt import attempt
from solvers.exact.forks import forks_in, no_forks
from solvers.exact.pool import Pool
from solvers.exact.prover import Prover
from solvers.exact.symmetry import symmetries
from solvers.exact.terms import scaled
from solvers.method.packing import MALFORMED
from solvers.native.compilation import kernel
from solvers.problems import QAP
from solvers.problems.distances import Grid
from tests.proofs.cases import NUMBERS, check_proof, layouts
from tests.support import small_problem, symmetric


@pytest.mark.parametrize("kind", range(len(NUMBERS)), ids=list(NUMBERS))
def test_proofs_agree_with_brute_force(kind):
    assert sum(check_proof(kind + len(NUMBERS) * turn) for turn in range(12)) > 20


@kernel
def bound_after(node, place, fresh, temperature):
    enter(node, place, np.int64(len(place) * 0))
    if fresh:
        clear(node)
    sweep(node, temperature)
    return certify(node)


@pytest.mark.parametrize(("n", "free"), [(9, 9), (17, 16), (18, 17), (35, 33)])
@pytest.mark.parametrize("directed", [False, True])
def test_any_claims_give_a_true_bound_past_one_vector(n, free, directed):
    """A planted layout costs 0 and none costs less, so each bound on its way must be at most 0."""
    rng = np.random.default_rng(n)
    near = rng.random((n, n)) < 0.3
    near = near if directed else near | near.T
    planted, linear = rng.permutation(n), rng.integers(0, 9, (n, n))
    linear[np.arange(n), planted] = 0
    flow = near[planted][:, planted] * rng.integers(1, 9, (n, n))
    problem = QAP(flow, ~near, linear)
    terms, exponent, _, _ = scaled(problem)
    assert terms.directed == directed and problem.cost(planted) == (0,)
    node, place = new_node(terms, 1), planted.astype(np.int8)
    place[unplaced := rng.permutation(n)[:free]] = -1
    node.claims[:] = rng.choice([np.nan, np.inf, 1.0], node.claims.shape)
    bounds = []
    for step in range(150):
        bounds.append(bound_after(node, place, step == 0, 2e-3 * 0.96**step))
        at_planted = node.leaders[np.arange(free), planted[np.sort(unplaced)].argsort().argsort()]
        assert bounds[-1] + at_planted.max() <= 0
    assert math.ldexp(max(bounds), exponent) > -0.5
    for temperature in (np.nan, 1e30, 1e-45):
        assert -np.inf < bound_after(node, place, False, temperature) <= 0


def test_symmetries_are_those_that_brute_force_finds():
    def masks(images):
        own = np.arange(6)
        return {(((p != own) << own).sum(), ((p < own) << own).sum()) for p in images}

    grid, linear = Grid((2, 3)).matrix(), np.zeros((6, 6))
    one_way = np.roll(np.eye(6), 1, axis=1)
    twins = np.kron(np.ones((2, 2)) - np.eye(2), np.ones((3, 3)))
    for matrix, count in ((grid, 3), (one_way, 6), (twins, 8), (grid + np.eye(6, k=1), 1)):
        true = [p for p in layouts(6, 6) if (matrix[p][:, p] == matrix).all()]
        found = set(map(tuple, symmetries(matrix, linear).tolist()))
        assert found <= masks(true) and len(found) == count
    linear[0, 3] = 1  # one corner is no longer like the others
    assert symmetries(grid, linear).tolist() == [[0, 0]]


def test_spare_locations_and_ties_are_not_enumerated():
    flow = np.pad(symmetric(np.random.default_rng(0), 4), (0, 16))
    problem = QAP(flow, Grid((4, 5)).matrix())
    places = np.array(list(itertools.permutations(range(20), 4)))
    best = QAP(flow[:4, :4], problem.distance).costs(places).min()
    standing = attempt(problem, best, 10**9)
    assert standing.proven and standing.nodes < 1000


def test_a_cost_that_is_not_the_least_is_not_proven():
    problem = small_problem("qap", 7)
    costs = np.unique(problem.costs(layouts(7, 7)))
    standing = attempt(problem, costs[1], 10**8)
    assert not standing.proven and standing.bound == costs[0]


@pytest.mark.parametrize(
    "name", ["nug15", "esc16a", "had16", "els19", "lipa20a", "scr20", "tai20b", "chr22a", "bur26h"]
)
def test_the_published_optimum_is_found_from_just_above_it(name, public):
    problem = islands.read(public / "qaplib" / f"{name}.dat")
    best = float((public / "qaplib" / f"{name}.sln").read_text().split()[1])
    standing = attempt(problem, best + float(scaled(problem).step), 10**10)
    assert (standing.bound, standing.work_left, standing.proven) == (best, 0, False)


def test_the_pool_stays_small(monkeypatch):
    def most_forks(limit):
        monkeypatch.setattr("solvers.exact.pool.MOST_FORKS", limit)
        pool, sizes = Pool(problem, 2, 0, probing=False), []
        for epoch in range(1, 25):
            replies = [prover.answer(lease, 2_000_000)[0] for lease in pool.deal(epoch, cost)]
            pool.merge(enumerate(replies))
            sizes.append(len(pool.unfinished().lines))
        return max(sizes)

    problem = small_problem("qap", 16)
    prover, cost = Prover(problem), problem.cost(range(16))[0]
    assert most_forks(20) < 20 + 2 * 2 * 16 < most_forks(8192)


@pytest.fixture
def under_way():
    """A pool with leases out, its best cost, a lease, and the reply to it."""
    problem = small_problem("qap", 11)
    pool, prover, cost = Pool(problem, 2, 0), Prover(problem), problem.cost(range(11))[0]
    for epoch in (1, 2, 3):
        leases = pool.deal(epoch, cost)
        replies = [prover.answer(lease, 1)[0] for lease in leases]
        pool.merge(enumerate(replies if epoch < 3 else []))
    assert len(leases[0]["lines"]) and len(replies[0]["lines"])
    return pool, problem, leases[0], replies[0]


def test_a_reply_that_leaves_a_subproblem_out_does_not_count(under_way):
    pool, _, _, reply = under_way
    before = pool.unfinished().volume()
    pool.merge([(0, reply | no_forks(11).named())])
    assert pool.unfinished().volume() == before


def test_a_proof_starts_again_if_its_solution_is_lost(under_way):
    pool, problem, _, _ = under_way
    assert pool.standing(problem.cost(range(11))[0] + 1).bound is None
    assert pool.unfinished().volume() == math.factorial(11)


def damaged(arrays):
    """Each array in turn: missing, of another shape or type, and with an impossible value."""
    for name, values in arrays.items():
        if name != "version":  # which is 1 unless stated
            yield {key: value for key, value in arrays.items() if key != name}
        if name not in ("densities", "leases"):
            yield arrays | {name: values[None]}
        if values.size and values.dtype.kind != "b":
            wrong = values.copy()
            wrong.flat[0] = np.nan if values.dtype.kind == "f" else -99
            yield arrays | {name: wrong}


def test_a_damaged_proof_is_refused(under_way):
    pool, problem, lease, reply = under_way
    state = pool.export_state()
    forks = forks_in(state)
    twice = forks.places.copy()
    twice[0, :2] = 0
    others = [
        forks.take(slice(1, None)),
        forks.only(forks.bounds > forks.bounds.min()),
        forks._replace(places=twice),
        forks._replace(lines=np.argmax(forks.places >= 0, axis=1)),
    ]
    for wrong in (*damaged(state), *(state | other.named() for other in others)):
        with pytest.raises(MALFORMED):
            Pool(problem, 2, 0).restore_state(wrong)
    for note, dealt in ((lease, True), (reply, False)):
        pool.check_note(note, dealt)
        for wrong in damaged(note):
            with pytest.raises(MALFORMED):
                pool.check_note(wrong, dealt)
