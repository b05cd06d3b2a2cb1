"""The hybrid's parts, and what it makes of each kind of problem. test_contract.py has the rest."""

import numpy as np
import pytest
from scipy.sparse import diags_array

import islands
from solvers.hybrid.bandit import enter, new_bandit, next_turn
from solvers.hybrid.proposals import blind_draft
from solvers.hybrid.team import METHODS, TeamParameters, new_team, propose
from solvers.native.compilation import kernel
from solvers.native.random import new_random
from solvers.problems import generators
from solvers.problems.base import Offer
from solvers.restoring.fitting import fitted
from tests.support import MILLISECOND, advance, build, small_problem

pytestmark = pytest.mark.slow


def play(bandit, rates, turns, rng):
    """Turns of 100, 1,000 and 10,000 units. Returns the shares of the work."""
    before = bandit.work.copy()
    for _ in range(turns):
        method = next_turn(bandit)
        work = 100 * 10**method
        enter(bandit, method, work, rng.poisson(rates[method] * work), 0)
    done = (bandit.work - before)[:-1]
    return done / done.sum()


def test_work_follows_what_pays_for_its_work_and_turns_when_that_changes():
    bandit, rng = new_bandit(3, 0.1, 1000), np.random.default_rng(0)
    play(bandit, [1e-4, 1e-2, 1e-4], 1000, rng)
    assert play(bandit, [1e-4, 1e-2, 1e-4], 2000, rng) == pytest.approx([0.1, 0.8, 0.1], abs=0.03)
    play(bandit, [1e-4, 1e-4, 1e-2], 3000, rng)
    assert play(bandit, [1e-4, 1e-4, 1e-2], 2000, rng) == pytest.approx([0.1, 0.1, 0.8], abs=0.03)


@pytest.mark.parametrize(("least_share", "rates"), [(0.1, [0, 0, 0]), (1, [1e-2, 0, 0])])
def test_shares_are_equal_when_nothing_pays_or_when_asked(least_share, rates):
    shares = play(new_bandit(3, least_share, 1000), rates, 5000, np.random.default_rng(0))
    assert shares == pytest.approx([1 / 3] * 3, abs=0.03)


@kernel
def proposed(team, members, random):
    return propose(team, members, random)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("permutations", [1, 2])
def test_each_method_proposes_new_assignments_that_keep_what_members_share(method, permutations):
    rng, n, shared = np.random.default_rng(0), 30, 15
    rows = [
        [*range(shared), *shared + rng.permutation(n - shared)] for _ in range(8 * permutations)
    ]
    members = np.array(rows, np.int32).reshape(8, -1)
    alone = TeamParameters(**{name: name == method for name in METHODS})
    team, random, children = new_team(alone, blind_draft(n), members, 0), new_random(1), []
    for _ in range(200):
        proposed(team, members, random)
        children.append(team.child.copy())
    children = np.array(children)
    assert (np.sort(children.reshape(-1, n)) == np.arange(n)).all()
    assert (children.reshape(-1, n)[:, :shared] == np.arange(shared)).mean() > 0.75
    assert (children[:, None] == members).all(axis=2).any(axis=1).mean() < 0.05


@pytest.mark.parametrize("kind", ["qap", "mqap", "q3ap"])
@pytest.mark.parametrize("dropped", [None, *METHODS])
def test_all_work_is_accounted_for_and_each_member_gets_some(kind, dropped):
    solver = build(f"hybrid:{dropped}=false" if dropped else "hybrid", small_problem(kind, 10))
    advance(solver, 30)
    works = {name: work for name, (work, _) in solver.shares.items()}
    assert list(works)[:-1] == [name for name in METHODS if name != dropped]
    assert sum(works.values()) == solver.context.ledger.work
    assert min(works.values()) > 0.3 * MILLISECOND
    assert sum(gains for _, gains in solver.shares.values()) > 0


def test_it_needs_a_member():
    with pytest.raises(islands.InputError, match="solver hybrid: swarm, colony and soma are all"):
        build("hybrid:swarm=false,colony=false,soma=false", small_problem("qap"))


@pytest.mark.parametrize("kind", ["qap", "mqap", "q3ap"])
def test_the_released_parameters_choose_the_local_search(kind):
    problem, moves = small_problem(kind, 8), {}
    for text in ("local_search=none", "local_search=descent", "local_search=tabu,tabu_moves=37"):
        solver = build(f"hybrid:{text}", problem)
        found = advance(solver, 3)
        np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)
        moves[text.rpartition("=")[2]] = solver.moves
    assert moves["none"] == 0 < moves["descent"]
    assert moves["37"] > 0 == moves["37"] % 37


def test_shares_outlast_each_weighted_sum():
    solver = build("hybrid:local_search=descent", small_problem("mqap"))
    advance(solver, 70)
    state = solver.export_state()
    assert state["round"] > 1
    assert sum(work for work, _ in solver.shares.values()) == state["search.ledger.work"]


def test_it_searches_a_problem_that_has_no_matrices():
    n = 6400
    problem = islands.QAP(diags_array([np.ones(n - 1)], offsets=[1]), islands.Grid((80, 80)))
    assert Offer.MATRICES not in problem.offers
    solver = build("hybrid:population=2,local_search=descent", problem)
    found = advance(solver, 100)
    np.testing.assert_array_equal(problem.costs(found.assignments), found.costs)
    assert found.costs.min() < problem.cost(np.random.default_rng(0).permutation(n))[0] / 3
    assert all(work > 0 for work, _ in solver.shares.values())
    fitted(build("hybrid:population=2,local_search=descent", problem), solver.export_state())


def test_a_large_mapping_gets_sparse_swaps_though_it_has_matrices():
    problem = islands.QAP(diags_array([np.ones(399)], offsets=[1]), islands.Grid((20, 20)))
    solver = build("hybrid", problem)
    assert (Offer.MATRICES in problem.offers, solver.neighbourhood) == (True, "sparse")
    assert advance(solver, 40).costs.min() < 2 * 399  # a path can be laid in steps of 1


def test_it_beats_the_papers_methods_on_an_objective_in_python():
    truth = generators.grid(20, 1)
    problem = islands.PermutationProblem(truth.cost, 20)

    def best(*solvers):
        return sum(
            islands.solve(problem, solvers=solvers, islands=3, evaluations=9000, seed=s).best.cost[
                0
            ]
            for s in range(2)
        )

    assert best("hybrid") < best("vnpso", "has-qap:local_search=none", "soma")
