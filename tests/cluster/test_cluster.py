"""A real head and two workers, each in a network namespace of its own, with tokens on."""

import json
import subprocess
import time

import pyarrow.parquet as pq
import pytest

import islands
from islands.formats.instances import write_instance
from scripts.namespace_cluster import ADDRESS, ADDRESSES, Cluster, unavailable
from tests.support import EXAMPLES, ISLANDS, answer, small_problem

pytestmark = pytest.mark.slow

PACKAGE = EXAMPLES.parent / "islands"
PROBLEM = small_problem("qap", 24)
SETTINGS = {"solvers": "tabu", "islands": 3, "seed": 1, "epochs": 42}
SOLVE = ["solve", "a.dat", "--solver", "tabu", "--islands", "3", "--seed", "1", "--epochs", "42"]


@pytest.fixture(scope="module")
def cluster():
    """Each test starts the nodes that it needs and that an earlier one took down."""
    if reason := unavailable():
        pytest.skip(reason)
    with Cluster() as made:
        write_instance(made.folder / "a.dat", PROBLEM)
        yield made


@pytest.fixture(scope="module")
def undisturbed():
    return answer(islands.solve(PROBLEM, engine="threads", **SETTINGS))


def bring_up(cluster, *workers):
    if not cluster.processes("head"):
        cluster.start("head")
    cluster.start(*(worker for worker in workers if not cluster.processes(worker)))


def launch(cluster, *arguments, node="head", address=ADDRESS, **environment):
    environment = {k: v for k, v in {**cluster.environment, **environment}.items() if v}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    command = [ISLANDS, *arguments, "--address", address, "--json"]
    return cluster.popen(command, node, cwd=cluster.folder, env=environment, **pipes)


def await_line(process, text):
    assert any(text in line for line in process.stderr), f"it ended without saying {text!r}"


def finish(process, status=0):
    output, errors = process.communicate(timeout=240)
    assert process.returncode == status, errors
    return json.loads(output) if output else errors


def test_what_prevents_joining_is_named(cluster):
    bring_up(cluster)
    attempts = {
        "Connection refused; check the address": launch(cluster, *SOLVE, address="192.0.2.1:1"),
        "RAY_AUTH_TOKEN": launch(cluster, *SOLVE, RAY_AUTH_TOKEN=None),
        "needs a token": launch(cluster, *SOLVE, RAY_AUTH_TOKEN="0" * 64),
        "not one of its nodes": launch(cluster, *SOLVE, node="worker1"),
    }
    for message, process in attempts.items():
        assert message in finish(process, status=2).splitlines()[-1]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (f"mount -t tmpfs none {PACKAGE}", "does not have islands"),
        (f"mount --bind {PACKAGE}/__init__.py {PACKAGE}/__main__.py", "has islands 0"),
    ],
    ids=["missing", "different"],
)
def test_a_node_without_the_same_code_is_named(change, message, cluster):
    bring_up(cluster)
    cluster.start("worker1", wrapper=["sh", "-c", f'{change} && exec "$@"', "sh"])
    try:
        assert f"node {ADDRESSES['worker1']} {message}" in finish(launch(cluster, *SOLVE), status=2)
    finally:
        cluster.stop("worker1")


def test_a_campaign_takes_up_a_node_that_joins_late(cluster):
    bring_up(cluster)
    (cluster.folder / "study.toml").write_text(
        'instances = "a.dat"\nseeds = 500\nseconds = 0.3\nsolvers = "tabu"'
    )
    run = launch(cluster, "campaign", "study.toml", "--out", "late")
    await_line(run, "on 1 CPU")
    bring_up(cluster, "worker1", "worker2")
    nodes, deadline = set(), time.monotonic() + 120
    while len(nodes) < 3 and run.poll() is None and time.monotonic() < deadline:
        time.sleep(1)
        for part in (cluster.folder / "late" / "islands").glob("*.parquet"):
            nodes |= set(pq.read_table(part)["node"].to_pylist())
    run.terminate()
    finish(run, status=130)
    assert nodes == set(ADDRESSES.values())


def test_islands_spread_and_outlast_a_short_cut(cluster, undisturbed):
    bring_up(cluster, "worker1", "worker2")
    run = launch(cluster, *SOLVE, "--out", "spread")
    await_line(run, "epoch")
    cluster.set_link("worker1", up=False)
    time.sleep(2)
    cluster.set_link("worker1", up=True)
    finish(run)
    result = islands.load(cluster.folder / "spread")
    assert answer(result) == undisturbed
    assert set(result.tables["islands"]["node"].to_pylist()) == set(ADDRESSES.values())


def test_nodes_killed_and_cut_off_change_nothing(cluster, undisturbed):
    bring_up(cluster, "worker1", "worker2")
    run = launch(cluster, *SOLVE, "--out", "losses", "--checkpoint-every", "0.2")
    await_line(run, "epoch")
    cluster.kill("worker1")
    await_line(run, f"on {ADDRESSES['worker1']} was lost")
    await_line(run, "evaluations")
    cluster.set_link("worker2", up=False)
    await_line(run, f"on {ADDRESSES['worker2']} was lost")
    cluster.set_link("worker2", up=True)
    assert len(finish(run)["faults"]) >= 2
    cluster.kill("worker2")  # Ray does not take back a node that it has given up
    assert answer(islands.load(cluster.folder / "losses")) == undisturbed


def test_after_losing_the_head_the_run_resumes_on_a_new_cluster(cluster, undisturbed):
    bring_up(cluster, "worker1")
    run = launch(cluster, *SOLVE, "--out", "headless", "--checkpoint-every", "0.05")
    while len(list(cluster.folder.glob("headless/checkpoints/*.checkpoint"))) < 2:
        assert run.poll() is None
        time.sleep(0.02)
    cluster.kill("head", spared=run.pid)
    finish(run, status=1)
    cluster.kill("worker1")
    bring_up(cluster)
    assert finish(launch(cluster, "resume", "headless"))["faults"][0]["part"] == "the driver"
    assert answer(islands.load(cluster.folder / "headless")) == undisturbed


def test_a_run_asks_for_cpus_and_takes_the_first_fit_node(cluster, undisturbed):
    for node in ADDRESSES:
        cluster.kill(node)
    cluster.start("head", cpus=0)
    run = launch(cluster, *SOLVE, "--out", "patient")
    await_line(run, "No CPU is free")
    status, deadline = "", time.monotonic() + 60
    while "{'CPU': 1.0}: 3+ pending" not in status:  # what an autoscaler acts on
        assert time.monotonic() < deadline, status
        asking = cluster.popen([ISLANDS.with_name("ray"), "status"], stdout=subprocess.PIPE)
        status = asking.communicate()[0].decode()
    without = f'mount -t tmpfs none {PACKAGE} && exec "$@"'
    cluster.start("worker1", wrapper=["sh", "-c", without, "sh"])
    await_line(run, f"left out: node {ADDRESSES['worker1']} does not have islands")
    cluster.start("worker2")
    finish(run)
    result = islands.load(cluster.folder / "patient")
    assert answer(result) == undisturbed
    assert set(result.tables["islands"]["node"].to_pylist()) == {ADDRESSES["worker2"]}
