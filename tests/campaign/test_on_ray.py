"""Campaigns on one real local Ray, whose workers die and whose CPUs are taken."""

import signal
import time

import pytest
import ray

import islands
from islands.campaign import dispatching
from islands.engines.ray.connection import local_ray
from islands.engines.ray.mailbox import Mailbox
from tests.support import campaign_answer, column

pytestmark = pytest.mark.slow

# Its trouble comes at one step, and once: it takes away the file that asks for it.
SOLVER = """
import os, pathlib, time
import islands

class Troubled(islands.Solver):
    def start(self):
        self.steps = 0

    def step(self):
        self.steps += 1
        here = pathlib.Path(__file__)
        if self.steps == 2000 and here.with_name("crash").exists():
            while not list(here.parent.glob("out/unfinished/*/*/*.checkpoint")):
                time.sleep(0.05)
            here.with_name("crash").unlink()
            os._exit(1)
        if here.with_name("dawdle").exists():
            here.with_name("dawdle").write_text(str(self.steps))
            time.sleep(0.005)
        self.evaluate(self.random_assignment())

    def adopt(self, assignment, cost):
        return False
"""
DOOMED = """
import os
from solvers.local.late_acceptance import LateAcceptance

class Doomed(LateAcceptance):
    def start(self):
        os._exit(1)
"""


@pytest.fixture(scope="module", autouse=True)
def connection():
    with local_ray(cpus=1):
        yield


@pytest.fixture
def troubled(study, tmp_path):
    """A campaign file, and its answer when nothing happens."""
    module = f"troubled_{tmp_path.name}"
    (tmp_path / f"{module}.py").write_text(SOLVER)
    path = study(f'instances = "data/a8.dat"\nsolvers = "{module}:Troubled"\nevaluations = 4000')
    islands.run_campaign(path, tmp_path / "undisturbed", engine="threads")
    return path, campaign_answer(tmp_path / "undisturbed")


def test_a_lost_worker_goes_on_from_the_checkpoint(troubled, tmp_path):
    (path, undisturbed), out = troubled, tmp_path / "out"
    (tmp_path / "crash").touch()
    islands.run_campaign(path, out, checkpoint_every=1e-9)
    assert campaign_answer(out) == undisturbed
    assert (column(out, "runs", "resumes"), column(out, "faults", "part")) == ([1], ["the worker"])


def test_sigterm_brings_a_checkpoint_from_the_worker(troubled, tmp_path, monkeypatch):
    def listen(mailbox):
        heard.update(arrived := letters(mailbox))
        return arrived

    def stop_when_well_under_way(_):
        if int(dawdle.read_text() or 0) > 300 and heard:
            signal.raise_signal(signal.SIGTERM)

    (path, undisturbed), out = troubled, tmp_path / "out"
    letters, heard = Mailbox.letters, {}
    monkeypatch.setattr(Mailbox, "letters", listen)
    (dawdle := tmp_path / "dawdle").touch()
    with pytest.raises(KeyboardInterrupt):
        islands.run_campaign(path, out, progress=stop_when_well_under_way)
    dawdle.unlink()
    assert islands.run_campaign(path, out).resumed == 1
    assert (campaign_answer(out), column(out, "faults", "part")) == (undisturbed, [])


def test_a_run_that_is_always_lost_fails_alone(study, tmp_path, monkeypatch):
    """Short runs share a task, and its companions must not share its fate."""
    monkeypatch.setattr(dispatching, "_MOST_LOSSES", 2)
    (tmp_path / "doomed.py").write_text(DOOMED)
    path = study("""
        instances = "data/a8.dat"
        seconds = 0.01
        configurations.good = { solvers = "tabu", seeds = 12 }
        configurations.bad = { solvers = "doomed:Doomed" }
    """)
    done = islands.run_campaign(path, out := tmp_path / "out")
    assert done.completed == 12
    assert [failure["error"] for failure in done.failures] == [
        "the run was lost 2 times: its process crashed or was killed"
    ]
    assert len(set(column(out, "faults", "run_id"))) == 1


def test_it_waits_for_a_cpu_that_another_holds(study, tmp_path, caplog):
    def let_go(now):
        if now.seconds > 0.5 and not released:
            released.append((now.completed, "No CPU of the cluster is free" in caplog.text))
            ray.util.remove_placement_group(held)

    held, released = ray.util.placement_group([{"CPU": 1}]), []
    assert held.wait(60)
    while ray.available_resources().get("CPU"):
        time.sleep(0.02)
    path = study('instances = "data/a8.dat"\nsolvers = "tabu"\nseconds = 0.01')
    assert islands.run_campaign(path, tmp_path / "out", progress=let_go).completed == 1
    assert released == [(0, True)]
