"""Real islands on simulated hosts, where losses can be many and fall at every moment."""

import pytest

import islands
from islands.api import solving
from scripts.benchmarks.simulated_cluster import Costs, Losses, SimulatedCluster
from solvers.local.late_acceptance import LateAcceptance
from tests.support import answer, small_problem

SLOW = Costs(0, 0.01, 0.01, work_a_second=1e6)  # so the first epoch takes a second
SETTINGS = {"solvers": ["tabu", "memetic"], "islands": 6, "epochs": 12, "seed": 1}


@pytest.fixture(scope="module")
def undisturbed():
    return answer(islands.solve(small_problem("qap", 24), engine="threads", **SETTINGS))


@pytest.fixture
def solve_on(monkeypatch):
    def solve(cluster, **settings):
        monkeypatch.setattr(solving, "open_engine", lambda *_: cluster)
        with cluster.clock():
            return islands.solve(small_problem("qap", 24), **SETTINGS | settings)

    return solve


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("nodes", "losses"),
    [(3, Losses(2.3, 1, 0.05, 3)), (2, Losses(8, 2, 0.05, 4)), (3, Losses(7, 2, 9, 9))],
    ids=["processes", "nodes", "silent nodes"],
)
def test_losses_change_neither_the_answer_nor_a_checkpoint(
    nodes, losses, seed, solve_on, undisturbed, tmp_path
):
    cluster = SimulatedCluster(nodes, 2, SLOW, losses, seed)
    result = solve_on(cluster, epochs=9 + seed, out=tmp_path, checkpoint_every=1 + 4 * seed)
    assert len(result.tables["faults"]) >= 2
    assert answer(islands.resume(tmp_path, epochs=12, engine="threads")) == undisturbed


def test_only_the_lost_island_repeats_epochs_and_no_cpu_waits_for_its_host(solve_on, undisturbed):
    calm = SimulatedCluster(6, 1, SLOW, None, 1)
    struck = SimulatedCluster(6, 1, SLOW, Losses(2000, 1, 0.05, 1e6), 1)
    struck._at(3, struck._strike)
    solve_on(calm)
    assert answer(solve_on(struck)) == undisturbed
    assert calm.epochs_run == 6 * 12 < struck.epochs_run <= 6 * 12 + 4
    # If one host kept two islands, the rest of the run would take twice as long.
    assert struck.now < 1.4 * calm.now


def test_a_silent_node_is_not_waited_for(solve_on, undisturbed):
    cluster = SimulatedCluster(3, 2, SLOW, Losses(30, 2, 1000, 1000), 1)
    result = solve_on(cluster)
    assert answer(result) == undisturbed
    assert "silent" in result.as_dict()["faults"][0]["cause"]
    assert cluster.now < 60


def test_the_clock_stands_still_while_there_is_no_cpu(solve_on):
    cluster = SimulatedCluster(1, 6, SLOW, Losses(20, 6, 0.05, 105), 1)
    result = solve_on(cluster, epochs=None, seconds=13)
    assert cluster.now > 115 and 13 <= result.search_seconds < 20


def test_an_asynchronous_run_outlasts_losses(solve_on):
    cluster = SimulatedCluster(2, 2, SLOW, Losses(4, 1, 0.05, 3), 1)
    result = solve_on(cluster, migration="async")
    assert result.epochs == 12 and len(result.tables["faults"]) >= 2
    assert min(result.tables["islands"]["evaluations"].to_pylist()) > 0


def test_an_island_whose_state_cannot_be_kept_takes_the_run_back_to_its_start(solve_on):
    class Unstorable(LateAcceptance):
        def start(self):
            super().start()
            self.key = lambda: None

    expected = answer(islands.solve(small_problem("qap", 24), **SETTINGS | {"solvers": Unstorable}))
    cluster = SimulatedCluster(3, 2, SLOW, Losses(2000, 1, 0.05, 3), 1)
    cluster._at(15, cluster._strike)
    result = solve_on(cluster, solvers=Unstorable)
    assert answer(result) == expected
    assert cluster.epochs_run > 6 * 12 + 6
