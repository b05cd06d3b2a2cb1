"""The Ray engine on one real local Ray, which the tests hold open as a caller would."""

import json
import subprocess

import pytest
import ray

import islands
from islands.engines.ray import RayEngine, local_ray
from tests.support import EXAMPLES, ISLANDS, small_problem


@pytest.fixture(scope="module", autouse=True)
def connection():
    with local_ray(cpus=2):
        yield


def answer(result):
    migrations = result.tables["migrations"].drop_columns("run_id")
    return result.solutions, result.evaluations, result.moves, migrations


@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("qap", {"islands": 2}),
        ("qap", {"islands": 3, "solvers": ["vnpso", "has-qap", "soma"], "topology": "star"}),
        ("qap", {"islands": 9, "solvers": "tabu", "topology": "torus", "selection": "random"}),
        ("mqap", {"islands": 3, "solvers": ["fuzzy-mopso", "rwaco", "soma"]}),
        ("mqap", {"islands": 2}),
        ("q3ap", {"islands": 2}),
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


def test_an_exception_in_an_actor_names_the_island(monkeypatch):
    launch = RayEngine.launch
    monkeypatch.setattr(
        RayEngine,
        "launch",
        lambda self, epoch, _: launch(self, epoch, {1: "junk"} if epoch == 3 else {}),
    )
    with pytest.raises(islands.RunError, match=r"^island 1 \(tabu\) failed: ValueError") as caught:
        islands.solve(small_problem("qap"), solvers="tabu", islands=2, epochs=9)
    assert caught.value.result.epochs == 2


def test_a_dead_actor_names_the_island(monkeypatch):
    merge = RayEngine.merge

    def kill_then_merge(self, epoch):
        if epoch == 2:
            ray.kill(self._hosts[0])
        return merge(self, epoch)

    monkeypatch.setattr(RayEngine, "merge", kill_then_merge)
    with pytest.raises(islands.RunError, match=r"^island 0 \(tabu\) failed") as caught:
        islands.solve(small_problem("qap"), solvers="tabu", islands=2, epochs=50)
    assert caught.value.result.stop == "error"


def test_another_process_joins_by_address(tmp_path):
    address = ray.get_runtime_context().gcs_address
    arguments = ["solve", EXAMPLES / "grid30.dat", "--epochs", "3", "--address", address, "--json"]
    result = json.loads(subprocess.check_output([ISLANDS, *arguments], cwd=tmp_path))
    assert (result["engine"], result["cpus"], result["epochs"]) == ("ray", 2, 3)
