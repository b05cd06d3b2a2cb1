"""Checkpoints and `resume`, against runs that were never disturbed."""

import errno
import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path

import pytest

import islands
from islands.formats.instances import write_instance
from islands.results import checkpoints
from tests.support import ISLANDS, answer, small_problem

FORMAT_1 = Path(__file__).parents[1] / "results" / "format-1"


def solve(kind="qap", **settings):
    defaults = {"solvers": "tabu", "islands": 3, "seed": 1}
    return islands.solve(small_problem(kind, 24), **{**defaults, **settings})


def interrupt_at(epoch, number=signal.SIGINT):
    return lambda now: now.epoch == epoch and os.kill(os.getpid(), number)


def newest(folder):
    return max((folder / "checkpoints").glob("*.checkpoint"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "settings"),
    [
        ("qap", {"solvers": ()}),
        ("qap", {"solvers": "hybrid", "migration_interval": 3, "topology": "full"}),
        ("qap", {"pin": {0: 3}, "forbid": {1: [0, 1]}, "maximize": True}),
        ("mqap", {"solvers": ["pareto-tabu", "tabu", "late-acceptance"]}),
        ("q3ap", {"solvers": ()}),
    ],
)
def test_resuming_again_and_again_changes_nothing(kind, settings, tmp_path):
    first = solve(kind, epochs=1, out=tmp_path, **settings)
    islands.resume(tmp_path, epochs=5)
    with pytest.raises(islands.Interrupted):
        islands.resume(tmp_path, epochs=20, progress=interrupt_at(11, signal.SIGTERM))
    last = islands.resume(tmp_path)
    assert answer(last) == answer(solve(kind, epochs=20, **settings))
    assert (last.run_id, last.as_dict()["resumes"], last.as_dict()["faults"]) == (
        first.run_id,
        3,
        [],
    )
    assert islands.load(tmp_path).as_dict() == last.as_dict()


def test_seconds_are_a_total_and_a_new_budget_replaces_the_old(tmp_path):
    first = solve(seconds=0.1, out=tmp_path)
    second = islands.resume(tmp_path, seconds=0.3)
    assert second.stop == "seconds"
    assert second.tables["trace"][0:1] == first.tables["trace"][0:1]
    third = islands.resume(tmp_path, epochs=second.epochs + 2)
    assert third.search_seconds > second.search_seconds >= 0.3
    assert answer(third) == answer(solve(epochs=third.epochs))


def test_a_run_that_has_met_its_stop_is_left_alone(tmp_path):
    first = solve(epochs=4, out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for settings in ({}, {"epochs": 2}):
        assert islands.resume(tmp_path, **settings).as_dict() == first.as_dict()
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}


def test_a_target_that_was_met_does_not_stop_a_larger_budget(tmp_path):
    assert solve(target=1e9, out=tmp_path).epochs == 1
    assert islands.resume(tmp_path, epochs=4).epochs == 4


@pytest.mark.parametrize(
    "damage", [lambda data: data[:-9], lambda data: data[:-1] + b"?", lambda _: b""]
)
def test_a_damaged_checkpoint_falls_back_to_the_one_before(damage, tmp_path):
    solve(epochs=9, out=tmp_path, checkpoint_every=1e-9)
    newest(tmp_path).write_bytes(damage(newest(tmp_path).read_bytes()))
    result = islands.resume(tmp_path, epochs=12)
    assert answer(result) == answer(solve(epochs=12))
    assert [fault["part"] for fault in result.as_dict()["faults"]] == ["a checkpoint"]


def test_with_no_whole_checkpoint_the_run_is_refused_and_kept(tmp_path):
    first = solve(epochs=3, out=tmp_path)
    for path in (tmp_path / "checkpoints").iterdir():
        path.write_bytes(b"junk")
    with pytest.raises(islands.InputError, match="every checkpoint is damaged"):
        islands.resume(tmp_path, epochs=9)
    assert islands.load(tmp_path).solutions == first.solutions


def test_mismatched_checkpoints_are_refused(tmp_path):
    ours, theirs = tmp_path / "ours", tmp_path / "theirs"
    solve(epochs=3, out=ours), solve(epochs=3, out=theirs)
    shutil.copy(newest(theirs), newest(ours))
    with pytest.raises(islands.InputError, match="of another run"):
        islands.resume(ours, epochs=9)
    write_instance(theirs / "problem.npz", small_problem("qap", 24, seed=1))
    with pytest.raises(islands.InputError, match="of another problem"):
        islands.resume(theirs, epochs=9)


def test_tables_that_were_half_replaced_are_noticed_and_mended(tmp_path):
    solve(epochs=3, out=tmp_path)
    old = (tmp_path / "runs.parquet").read_bytes()
    whole = islands.resume(tmp_path, epochs=8)
    (tmp_path / "runs.parquet").write_bytes(old)
    with pytest.raises(islands.InputError, match="not all written"):
        islands.load(tmp_path)
    assert answer(islands.resume(tmp_path)) == answer(whole) == answer(islands.load(tmp_path))


def test_a_failed_checkpoint_ends_the_run_with_its_result(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    def fill_disk(now):
        if now.epoch == 4:
            monkeypatch.setattr(checkpoints, "write_atomically", full)

    with pytest.raises(
        islands.RunError, match="checkpoint could not be written: No space"
    ) as caught:
        solve(epochs=9, out=tmp_path, checkpoint_every=1e-9, progress=fill_disk)
    assert caught.value.result.epochs == 5
    monkeypatch.undo()
    assert answer(islands.resume(tmp_path)) == answer(solve(epochs=9))


def command(tmp_path, *options):
    write_instance(tmp_path / "a.dat", small_problem("qap", 24))
    settings = ["--solver", "tabu", "--islands", "3", "--seed", "1", "--checkpoint-every", "1e-9"]
    return [ISLANDS, "solve", tmp_path / "a.dat", *settings, "--json", *options]


def test_a_driver_killed_in_mid_write_loses_nothing(tmp_path):
    out = tmp_path / "run"
    with subprocess.Popen(command(tmp_path, "--epochs", "36", "--out", out)) as run:
        while True:
            assert run.poll() is None, "it ended before it was caught writing"
            if len(list(out.glob("checkpoints/*.checkpoint"))) > 1:
                run.send_signal(signal.SIGSTOP)
                os.waitpid(run.pid, os.WUNTRACED)
                if list(out.glob("checkpoints/.*.tmp")):
                    break
                run.send_signal(signal.SIGCONT)
            time.sleep(0.0005)
        run.kill()
    with pytest.raises(islands.InputError, match="unfinished run"):
        solve(out=out)
    printed = json.loads(subprocess.check_output([ISLANDS, "resume", out, "--json"]))
    assert [fault["part"] for fault in printed["faults"]] == ["the driver"]
    assert answer(islands.load(out)) == answer(solve(epochs=36))
    assert not list(out.rglob("*.tmp"))


def test_a_really_full_disk_leaves_earlier_data_whole(tmp_path):
    if not shutil.which("unshare") or subprocess.call(["unshare", "--mount", "true"]):
        pytest.skip("needs the right to make a mount namespace")
    disk, copy = tmp_path / "disk", tmp_path / "copy"
    disk.mkdir()
    first = solve(epochs=4, out=tmp_path / "run")
    script = """mount -t tmpfs -o size=1m none disk && cp -r run disk
        cat /dev/zero >disk/filler 2>&-
        "$0" resume disk/run --epochs 9; status=$?; cp -r disk/run copy; exit $status"""
    done = subprocess.run(
        ["unshare", "--mount", "sh", "-c", script, ISLANDS], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 1
    assert b"No space left on device" in done.stderr.splitlines()[-1]
    assert islands.load(copy).solutions == first.solutions
    assert answer(islands.resume(copy, epochs=9)) == answer(solve(epochs=9))


def test_a_run_of_format_1_resumes(tmp_path):
    shutil.copytree(FORMAT_1, tmp_path, dirs_exist_ok=True)
    result = islands.resume(tmp_path, epochs=8)
    stored, problem = islands.load(FORMAT_1), islands.read(FORMAT_1 / "problem.npz")
    assert result.run_id == stored.run_id
    assert result.tables["trace"][:5].to_pylist() == stored.tables["trace"].to_pylist()
    undisturbed = islands.solve(problem, solvers="tabu", islands=2, seed=1, epochs=8)
    assert answer(result) == answer(undisturbed)


def test_the_callback_can_end_a_run():
    def enough(now):
        if now.epoch == 3:
            raise StopIteration

    result = solve(progress=enough)
    assert (result.stop, result.epochs) == ("callback", 3)


@pytest.mark.parametrize(
    "kind", [ValueError, OSError, SystemExit, KeyboardInterrupt, GeneratorExit, islands.RunError]
)
def test_what_the_callback_raises_arrives_once_the_run_is_stored(kind, tmp_path):
    def fail(now):
        if now.epoch in (3, 6):
            raise error

    error = kind("mine")
    with pytest.raises(kind) as caught:
        solve(epochs=9, out=tmp_path, progress=fail)
    assert caught.value is error
    assert answer(islands.load(tmp_path)) == answer(solve(epochs=3))
    with pytest.raises(kind) as caught:
        islands.resume(tmp_path, progress=fail)
    assert (caught.value, islands.load(tmp_path).epochs) == (error, 6)
    last = islands.resume(tmp_path)
    assert (answer(last), last.as_dict()["faults"]) == (answer(solve(epochs=9)), [])
