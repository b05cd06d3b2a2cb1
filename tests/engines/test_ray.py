"""The Ray engine on one real local Ray, which the tests hold open as a caller would."""

import json
import os
import subprocess
import time

import numpy as np
import pyarrow.parquet as pq
import pytest
import ray

import islands
from islands.engines.ray.connection import local_ray
from islands.engines.ray.engine import RayEngine
from islands.engines.ray.parcels import unwrapped, wrapped
from solvers.local.late_acceptance import LateAcceptance
from solvers.problems.generators import taillard_e
from solvers.problems.graph_generators import geometric
from tests.support import EXAMPLES, ISLANDS, answer, small_problem

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module", autouse=True)
def connection():
    with local_ray(cpus=2):
        yield


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("qap", {"islands": 2}),
        ("qap", {"islands": 3, "solvers": ["vnpso", "has-qap", "soma"], "topology": "star"}),
        ("qap", {"islands": 9, "solvers": "tabu", "topology": "torus", "selection": "random"}),
        ("mqap", {"islands": 3, "solvers": ["fuzzy-mopso", "rwaco", "soma"]}),
        ("mqap", {"islands": 2}),
        ("q3ap", {"islands": 2}),
        ("qap", {"islands": 2, "solvers": ["hybrid", LateAcceptance], "share_work": True}),
    ],
)
def test_both_engines_give_one_result(kind, settings):
    problem = small_problem(kind, 24)
    on_ray = islands.solve(problem, seed=3, epochs=15, **settings)
    on_threads = islands.solve(problem, seed=3, epochs=15, engine="threads", **settings)
    assert on_ray.as_dict()["engine"] == "ray"
    assert on_ray.tables["migrations"].num_rows > 0
    assert answer(on_ray) == answer(on_threads)
    assert ray.is_initialized()


@pytest.mark.parametrize("solver", ["multilevel", "sparse-search", "block-annealing"])
def test_both_engines_give_one_result_on_large_problems(solver):
    mapping = islands.QAP(geometric(2040, 0), islands.Hierarchy((4, 4, 128), (1, 10, 100)))
    problem = taillard_e(125, 0) if solver == "block-annealing" else mapping
    settings = {"solvers": solver, "islands": 3, "seed": 3, "epochs": 24}
    on_ray, on_threads = (islands.solve(problem, engine=e, **settings) for e in ("ray", "threads"))
    assert on_ray.tables["migrations"].num_rows > 0
    assert answer(on_ray) == answer(on_threads)


def test_an_exception_in_an_actor_names_the_island(monkeypatch):
    launch = RayEngine.launch
    monkeypatch.setattr(
        RayEngine,
        "launch",
        lambda self, epoch, dealt: launch(self, epoch, dealt | ({1: "junk"} if epoch == 3 else {})),
    )
    with pytest.raises(islands.RunError, match=r"^island 1 \(tabu\) failed: \w+Error") as caught:
        islands.solve(small_problem("qap"), solvers="tabu", islands=2, epochs=9, seed=1)
    assert caught.value.result.epochs == 2


@pytest.mark.parametrize(
    ("kind", "island", "part", "checkpoint_every"),
    [("qap", 1, "island 1 (tabu)", None), ("mqap", None, "the archive", 1e-9)],
)
def test_a_killed_actor_changes_nothing(kind, island, part, checkpoint_every, monkeypatch):
    merge, epochs = RayEngine.merge, [6]

    def kill_then_merge(self, epoch, *reports):
        if epoch in epochs:
            epochs.remove(epoch)
            line = self._host_of[self._journals[island]].line if island else self._archive
            ray.kill(line.handle)
        return merge(self, epoch, *reports)

    monkeypatch.setattr(RayEngine, "merge", kill_then_merge)
    problem = small_problem(kind, 24)
    settings = {"solvers": "tabu", "islands": 2, "epochs": 25, "seed": 1}
    result = islands.solve(problem, checkpoint_every=checkpoint_every, **settings)
    assert answer(result) == answer(islands.solve(problem, engine="threads", **settings))
    (fault,) = result.as_dict()["faults"]
    assert fault["part"].startswith(part)


def test_a_run_waits_for_a_cpu_and_spreads_onto_one_that_is_let_go(caplog, monkeypatch):
    others = [ray.remote(num_cpus=1)(type("Other", (), {})).remote() for _ in range(2)]
    ray.get([other.__ray_ready__.remote() for other in others])
    merge, receive, used = RayEngine.merge, RayEngine._receive, []

    def let_one_go_once_asked(self, seconds):
        if len(others) == 2 and "No CPU is free" in caplog.text:
            ray.kill(others.pop())
        return receive(self, seconds)

    def let_the_other_go(self, epoch, *reports):
        if epoch == 4:
            ray.kill(others.pop())
            while len(self._hosts) < 2:
                self._attend(0.1)
        used.append(sorted(len(host.residents) for host in self._hosts))
        return merge(self, epoch, *reports)

    monkeypatch.setattr(RayEngine, "_receive", let_one_go_once_asked)
    monkeypatch.setattr(RayEngine, "merge", let_the_other_go)
    problem, settings = small_problem("qap", 24), {"islands": 4, "epochs": 12, "seed": 1}
    result = islands.solve(problem, **settings)
    assert (used[0], used[-1], result.as_dict()["faults"]) == ([4], [2, 2], [])
    assert answer(result) == answer(islands.solve(problem, engine="threads", **settings))


def test_a_large_array_for_many_hosts_is_stored_once():
    common, own = np.arange(20_000), np.arange(30_000)
    parcels = wrapped([(common, 1), (common, own, np.arange(3))])
    assert parcels[0][1] is parcels[1][1] and len(parcels[1][0]) < 1000
    opened = ray.remote(lambda body, *enclosed: unwrapped(body, enclosed)).remote(*parcels[1])
    assert [array.tolist() for array in ray.get(opened)] == [
        list(range(count)) for count in (20_000, 30_000, 3)
    ]


def test_a_proof_outlasts_an_island_and_the_archive(monkeypatch):
    problem, merge = small_problem("qap", 14), RayEngine.merge
    settings = {"prove": True, "solvers": "tabu", "islands": 2, "seed": 1}
    calm = islands.solve(problem, engine="threads", **settings)
    victims = {calm.epochs - 5: "island", calm.epochs - 2: "archive"}

    def kill_then_merge(self, epoch, *reports):
        if victim := victims.pop(epoch, None):
            island = self._host_of[self._journals[1]].line
            ray.kill((island if victim == "island" else self._archive).handle)
        return merge(self, epoch, *reports)

    monkeypatch.setattr(RayEngine, "merge", kill_then_merge)
    result = islands.solve(problem, checkpoint_every=1e-9, **settings)
    assert result.proven and len(result.tables["faults"]) == 2
    assert (answer(result), result.nodes) == (answer(calm), calm.nodes)


def test_an_island_that_keeps_crashing_ends_the_run_with_the_results_so_far(tmp_path):
    class Doomed(islands.Solver):
        def start(self):
            self.steps = 0

        def step(self):
            self.steps += 1
            if self.steps > 500:
                os._exit(1)
            self.evaluate(self.random_assignment())

        def adopt(self, assignment, cost):
            return False

    problem = small_problem("qap")
    with pytest.raises(
        islands.RunError, match=r"island 0 \(.*Doomed\).*crashed.*gave up"
    ) as caught:
        islands.solve(problem, solvers=Doomed, islands=1, epochs=99, seed=1, out=tmp_path)
    stored = islands.load(tmp_path)
    assert (stored.stop, stored.solutions) == ("error", caught.value.result.solutions)
    assert len(stored.tables["faults"]) >= 3


def test_asynchronously_a_fast_actor_does_not_wait_for_a_slow_one():
    class Slow(LateAcceptance):
        def start(self):
            time.sleep(600)

    settings = {"solvers": ["tabu", Slow], "migration": "async", "epochs": 10}
    result = islands.solve(small_problem("qap"), **settings)
    assert (result.epochs, result.replayable) == (10, False)
    assert result.tables["islands"]["evaluations"][1].as_py() == 0


def test_a_run_resumes_on_the_other_engine(tmp_path):
    problem, settings = small_problem("mqap", 24), {"islands": 5, "seed": 1, "engine": "threads"}
    islands.solve(problem, epochs=4, out=tmp_path, **settings)
    assert islands.resume(tmp_path, epochs=9).as_dict()["engine"] == "ray"
    resumed = islands.resume(tmp_path, epochs=14, engine="threads")
    assert answer(resumed) == answer(islands.solve(problem, epochs=14, **settings))


def test_a_users_code_travels_without_its_file(monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES)
    from own_objective import lateness

    problem = islands.PermutationProblem(lateness, 8)
    settings = {"solvers": ["own_solver:Climber:swaps=2", "soma"], "epochs": 6, "seed": 1}
    settings |= {"islands": 2, "maximize": True}
    on_threads = islands.solve(problem, engine="threads", **settings)
    assert answer(islands.solve(problem, **settings)) == answer(on_threads)


def test_a_campaign_gives_what_solve_gives_and_never_shares_a_cpu(tmp_path):
    study = tmp_path / "study.toml"
    study.write_text(f"""
        instances = "{EXAMPLES}/grid30.dat"
        seeds = 3
        solvers = "tabu"
        epochs = 20
        configurations = {{ one = {{}}, two = {{ islands = 2 }} }}
    """)
    campaign = islands.run_campaign(study, tmp_path / "out")
    assert (campaign.completed, ray.is_initialized()) == (6, True)
    runs = pq.read_table(tmp_path / "out" / "runs")
    starts = [at / 1e6 for at in runs["started_at"].cast("int64").to_pylist()]
    runs = list(zip(starts, runs.drop_columns("started_at").to_pylist(), strict=True))
    for moment, run in runs:
        assert sum(r["cpus"] for at, r in runs if at <= moment < at + r["search_seconds"]) <= 2
        settings = {key: run[key] for key in ("solvers", "islands", "seed", "epochs")}
        alone = islands.solve(EXAMPLES / "grid30.dat", engine="threads", **settings)
        assert (run["engine"], run["moves"]) == ("ray", alone.moves)


def test_another_process_joins_by_address(tmp_path):
    address = ray.get_runtime_context().gcs_address
    arguments = ["solve", EXAMPLES / "grid30.dat", "--epochs", "3", "--address", address, "--json"]
    result = json.loads(subprocess.check_output([ISLANDS, *arguments], cwd=tmp_path))
    assert (result["engine"], result["cpus"], result["epochs"]) == ("ray", 2, 3)


def test_an_objective_that_holds_an_open_file_is_refused(tmp_path):
    with (tmp_path / "log").open("w") as log:
        problem = islands.PermutationProblem(lambda order: log.write(str(order)), 4)
        with pytest.raises(islands.InputError, match=r"cannot be sent to Ray: .*files"):
            islands.solve(problem, epochs=1, islands=1, engine="ray")
