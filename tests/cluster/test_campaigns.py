"""A campaign on a real cluster that begins with no CPU, and whose nodes then have one each."""

import subprocess
import sys
import time
from pathlib import Path

import pyarrow.parquet as pq
import pytest

import islands
from islands.formats.instances import write_instance
from scripts.namespace_cluster import ADDRESS, ADDRESSES, Cluster, unavailable
from tests.support import EXAMPLES, ISLANDS, small_problem

pytestmark = pytest.mark.slow

STUDY = """
    instances = "a.dat"
    solvers = "tabu"
    seeds = 2
    epochs = 12
    configurations = { narrow = {}, wide = { cpus = 2 } }
"""


def demand(cluster):
    """As the autoscaler has it."""
    command = [Path(sys.executable).with_name("ray"), "status", "--address", ADDRESS]
    status = cluster.popen(command, stdout=subprocess.PIPE, text=True).communicate()[0]
    return status.partition("Demands")[2]


def test_a_cluster_with_authentication_off_gets_its_own_remedy():
    if reason := unavailable():
        pytest.skip(reason)
    with Cluster() as cluster:
        with_token = dict(cluster.environment)
        cluster.environment["RAY_AUTH_MODE"] = "disabled"
        cluster.start("head", cpus=0)
        command = [ISLANDS, "solve", EXAMPLES / "grid30.dat", "--address", ADDRESS]
        options = {
            "env": with_token,
            "cwd": cluster.folder,
            "stderr": subprocess.PIPE,
            "text": True,
        }
        run = cluster.popen(command, **options)
        assert run.communicate(timeout=120)[1].endswith("set RAY_AUTH_MODE=disabled here too\n")
        assert run.returncode == 2


def test_it_asks_for_nodes_and_its_wide_runs_take_turns_across_them():
    if reason := unavailable():
        pytest.skip(reason)
    with Cluster() as cluster:
        write_instance(cluster.folder / "a.dat", problem := small_problem("qap", 24))
        (cluster.folder / "study.toml").write_text(STUDY)
        cluster.start("head", cpus=0)
        command = [ISLANDS, "campaign", "study.toml", "--out", "out", "--address", ADDRESS]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        campaign = cluster.popen(command, cwd=cluster.folder, **pipes)
        assert any("The cluster has no CPU" in line for line in campaign.stdout)
        deadline = time.monotonic() + 90
        while "2+ pending placement groups" not in (seen := demand(cluster)):
            assert time.monotonic() < deadline, seen
            time.sleep(3)
        cluster.start("worker1", "worker2")
        output = campaign.communicate(timeout=300)[0]
        assert campaign.returncode == 0, output
        runs, placed = (
            pq.read_table(cluster.folder / "out" / name) for name in ("runs", "islands")
        )
    assert sorted(runs["cpus"].to_pylist()) == [1, 1, 2, 2]
    for run in runs.drop_columns("started_at").to_pylist():
        settings = {key: run[key] for key in ("solvers", "islands", "seed", "epochs")}
        alone = islands.solve(problem, engine="threads", **settings)
        assert (run["moves"], run["best_cost"]) == (alone.moves, list(alone.best.cost))
        nodes = {row["node"] for row in placed.to_pylist() if row["run_id"] == run["run_id"]}
        assert len(nodes & {ADDRESSES["worker1"], ADDRESSES["worker2"]}) == run["cpus"]
