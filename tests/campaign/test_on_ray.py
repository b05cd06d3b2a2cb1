"""Campaigns on one real local Ray, whose workers die and whose CPUs are taken."""

import signal

import pytest

import islands
from islands.engines.ray.connection import local_ray
from tests.support import campaign_answer, column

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
            time.sleep(1)  # for the checkpoints to leave
            here.with_name("crash").unlink()
            os._exit(1)
        if here.with_name("dawdle").exists():
            here.with_name("dawdle").write_text(str(self.steps))
            time.sleep(0.002)
        self.evaluate(self.random_assignment())

    def adopt(self, assignment, cost):
        return False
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


def test_sigterm_brings_a_checkpoint_from_the_worker(troubled, tmp_path):
    def stop_when_well_under_way(_):
        if int(dawdle.read_text() or 0) > 1000:
            signal.raise_signal(signal.SIGTERM)

    (path, undisturbed), out = troubled, tmp_path / "out"
    (dawdle := tmp_path / "dawdle").touch()
    with pytest.raises(KeyboardInterrupt):
        islands.run_campaign(path, out, progress=stop_when_well_under_way)
    dawdle.unlink()
    assert islands.run_campaign(path, out).resumed == 1
    assert (campaign_answer(out), column(out, "faults", "part")) == (undisturbed, [])
