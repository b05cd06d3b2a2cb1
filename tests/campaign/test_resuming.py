"""Runs that are cut short go on from their checkpoints, and come out the same."""

import signal
import subprocess
import threading
import time

import pytest

import islands
from islands.campaign import task
from islands.campaign.unfinished import Unfinished
from tests.support import ISLANDS, campaign_answer, column

STUDY = """
    instances = "data/a12.dat"
    solvers = "tabu"
    islands = 2
    cpus = 1
    epochs = 36
"""


def run(path, out="out", **options):
    return islands.run_campaign(path, path.with_name(out), engine="threads", **options)


def checkpoints(path):
    return sorted(path.parent.glob("out/unfinished/*/checkpoints/*.checkpoint"))


def interrupt(path, monkeypatch):
    """SIGTERM a few epochs into the run, long before a checkpoint is due."""

    def cancelled(line):
        if len(polls := line.__dict__.setdefault("polls", [])) == 5:
            line._send(None)
            signal.raise_signal(signal.SIGTERM)
            while not line._post.cancelled():
                time.sleep(0.01)
        polls.append(None)
        return line._post.cancelled()

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(task._Line, "cancelled", cancelled)
        run(path)


def test_sigterm_checkpoints_a_run_under_way(study, tmp_path, monkeypatch):
    path = study(STUDY)
    for count in (1, 2):
        interrupt(path, monkeypatch)
        assert len(checkpoints(path)) == count
    assert run(path).resumed == 1
    out = tmp_path / "out"
    assert campaign_answer(out) == campaign_answer(run(path, "undisturbed").directory)
    assert (column(out, "runs", "resumes"), column(out, "faults", "part")) == ([2], [])
    assert not (out / "unfinished").exists()


def test_an_instance_that_goes_missing_costs_no_run_under_way(study, tmp_path, monkeypatch):
    monkeypatch.setattr("islands.engines.workers.available_cpus", lambda: 2)
    monkeypatch.setattr(task, "WORTH_SAVING_SECONDS", 0)
    under_way = threading.Event()

    def cancelled(line, asked=task._Line.cancelled):
        answer = asked(line)
        if line._record.configuration == "long":
            under_way.set()
        return answer

    def lose_the_file(_):
        under_way.wait()
        (tmp_path / "data/a12.dat").unlink(missing_ok=True)

    monkeypatch.setattr(task._Line, "cancelled", cancelled)
    path = study("""
        instances = ["data/a8.dat", "data/a12.dat"]
        solvers = "tabu"
        configurations = {long = {epochs = 100_000}, short = {epochs = 1, seeds = 3}}
    """)
    with pytest.raises(islands.InputError, match=r"a12\.dat"):
        run(path, progress=lose_the_file, checkpoint_every=3600)
    assert "1" in {file.parents[1].name.split("-")[1] for file in checkpoints(path)}  # its seed


def test_a_killed_driver_loses_only_the_epochs_since_the_checkpoint(study, tmp_path):
    path, out = study(STUDY), tmp_path / "out"
    options = ["--out", out, "--engine", "threads", "--checkpoint-every", "0.01"]
    with subprocess.Popen([ISLANDS, "campaign", path, *options]) as campaign:
        while not checkpoints(path):
            assert campaign.poll() is None
            time.sleep(0.005)
        campaign.kill()
    run(path)
    assert campaign_answer(out) == campaign_answer(run(path, "undisturbed").directory)
    assert column(out, "faults", "part") == ["the driver"]
    assert column(out, "faults", "epoch")[0] > 0


@pytest.mark.parametrize("reason", ["other settings", "no checkpoint that can be read"])
def test_a_checkpoint_that_cannot_serve_is_passed_over(reason, study, monkeypatch, caplog):
    short = STUDY.replace("36", "12")
    interrupt(study(STUDY if reason == "other settings" else short), monkeypatch)
    path = study(short)
    if reason != "other settings":
        checkpoints(path)[0].write_bytes(checkpoints(path)[0].read_bytes()[:-9])
    done = run(path)
    assert (done.resumed, reason in caplog.text, checkpoints(path)) == (0, True, [])
    assert campaign_answer(done.directory) == campaign_answer(run(path, "undisturbed").directory)


def test_checkpoints_left_beside_a_stored_run_go_and_other_files_stay(study, monkeypatch):
    interrupt(path := study(STUDY.replace("36", "12")), monkeypatch)
    (mine := checkpoints(path)[0].with_name("notes.txt")).write_text("mine")
    with monkeypatch.context() as patch:  # as if killed once the run was stored
        patch.setattr(Unfinished, "drop", lambda *_: None)
        run(path)
    assert checkpoints(path)
    assert (run(path).completed, checkpoints(path), mine.read_text()) == (0, [], "mine")
