"""`islands submit` without Slurm: bash runs the script, and small programs stand in for Slurm's.

scripts/clusters/slurm.py does the same under the real thing.
"""

import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

import islands
from islands.cli.app import app
from islands.slurm import node
from islands.slurm.job import reserved_port
from islands.slurm.script import Allocation, Work, batch_script
from tests.support import EXAMPLES, answer

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="Slurm runs on Linux")
SEARCH = ["--solver", "tabu", "--islands", "2", "--seed", "3", "--epochs", "4"]


@pytest.fixture
def program(tmp_path, monkeypatch):
    """Puts a shell script on the path, and works in a folder that has a problem and a campaign."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    shutil.copy(EXAMPLES / "grid30.dat", "-my grid.dat")
    shutil.copy(EXAMPLES / "grid30.dat", ".")
    Path("study.toml").write_text('instances = ["grid30.dat"]\nsolvers = ["tabu"]\nepochs = 2')

    def add(name, text):
        (tmp_path / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / name).chmod(0o755)

    return add


def command(*words):
    return app(list(words), standalone_mode=False)


def dry_run(capsys, *words):
    capsys.readouterr()
    command("submit", "--dry-run", *words)
    return capsys.readouterr().out


def arguments_of(script, **environment):
    """What bash would have `islands` run."""
    *lines, last = script.splitlines()
    assert last.startswith("exec ") and last.endswith(' "$@"')
    text = os.fsencode("\n".join([*lines, "printf '%s\\0' \"$@\""]))
    printed = subprocess.check_output(["bash"], input=text, env=os.environ | environment)
    return os.fsdecode(printed).split("\0")[:-1]


def directives(script):
    return [line[8:] for line in script.splitlines() if line.startswith("#SBATCH ")]


@given(st.binary(min_size=1).map(lambda data: os.fsdecode(data.replace(b"\0", b"0"))))
@example("it's $(false) `false` \"\\ * ~ !")
@example("a\n#SBATCH --hold\r\n")
@example("é\u2028\\x41'")
def test_any_text_reaches_the_command_as_it_is_and_adds_no_line(text):
    script = batch_script(Work(text, Path(text), [text, "b"], ["again"]), Allocation())
    plain = batch_script(Work("a", Path("a"), ["a", "b"], ["again"]), Allocation())
    assert len(script.splitlines()) == len(plain.splitlines())
    assert arguments_of(script) == [text, "b"]


def test_a_requeued_solve_resumes_and_gives_what_solve_would(program, capsys):
    script = dry_run(capsys, "./-my grid.dat", *SEARCH, "--maximize", "--pin=1=2", "--pin=3=4")
    assert not Path("runs").exists()
    first = arguments_of(script)
    assert arguments_of(script, SLURM_RESTART_COUNT="1") == first  # it had not begun
    command(*(word.replace("--epochs=4", "--epochs=2") for word in first))
    assert arguments_of(script) == first  # a new job must not take over another's run
    verb, *rest = arguments_of(script, SLURM_RESTART_COUNT="1")
    command(verb, "--epochs=4", *rest)
    command("solve", "grid30.dat", *SEARCH, "--maximize", "--pin=1=2", "--pin=3=4", "--out=direct")
    (run,) = Path("runs").iterdir()
    assert answer(islands.load(run)) == answer(islands.load("direct"))

    further = arguments_of(dry_run(capsys, str(run), "--epochs=9"))
    assert further == ["resume", "--epochs=9", "--", str(run)]
    with pytest.raises(islands.InputError, match="--seed is not an option of a run that has begun"):
        command("submit", str(run), "--seed=1")
    with pytest.raises(islands.InputError, match="holds a finished run"):
        command("submit", "grid30.dat", "--out=direct")


@pytest.mark.parametrize(
    ("words", "present", "absent"),
    [
        ("--nodes 4 --time 2:00:00", "--nodes=4 --time=2:00:00 --exclusive --mem=0", "--cpus"),
        ("--cpus-per-node 8", "--cpus-per-task=8 --mem=10G", "--exclusive"),
        ("--cpus-per-node 8 --memory 1500M", "--mem=1500M --requeue --signal=TERM@120", "--time"),
        ("-- --mem-per-cpu=2G --mem-bind=local -C fast", "--mem-per-cpu=2G", "--mem="),
    ],
)
def test_a_campaign_asks_for_its_allocation(program, capsys, words, present, absent):
    script = dry_run(capsys, "study.toml", *words.split())
    assert set(present.split()) <= set(directives(script))
    assert not any(line.startswith(absent) for line in directives(script))
    assert arguments_of(script) == ["campaign", "--out=runs/study", "--", "study.toml"]


def test_sbatch_gets_the_dry_runs_script_and_nothing_of_an_enclosing_job(
    program, capsys, monkeypatch
):
    program("sbatch", 'cat >script; printf "%s\\n" "$@" >words; env >env; echo "17;cluster"')
    for name in ("SLURM_JOB_ID", "SLURM_MEM_PER_CPU", "SLURM_CONF"):
        monkeypatch.setenv(name, "1")
    words = ["study.toml", "--", "-p", "long", '--comment=a "b"']
    script = dry_run(capsys, *words)
    assert directives(script)[-2:] == ["-p long", r'"--comment=a \"b\""']
    assert not Path("script").exists()
    command("submit", "--json", *words)
    assert json.loads(capsys.readouterr().out) == {"job": 17, "out": "runs/study"}
    assert Path("script").read_text() == script
    assert Path("words").read_text().splitlines()[-3:] == words[-3:]
    assert [v for v in Path("env").read_text().split() if "SLURM_" in v] == ["SLURM_CONF=1"]


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("study.toml --time 2h", "write it as MINUTES"),
        ("study.toml --time 2:00", "at least 5 minutes"),
        ("study.toml --nodes 0", "--nodes is 0"),
        ("study.toml --memory 16", "write it as 16G"),
        ("study.toml --memory 1G -- --mem=2G", "both set the memory"),
        ("study.toml --seconds 5", "--seconds is not an option of a campaign"),
        ("study.toml other.toml", "'other.toml' is not an sbatch option"),
        ("study.toml -- --array=1-4", "one folder"),
        ("study.toml -- -N4", "give --nodes before"),
        ("missing.toml", "missing.toml"),
        ("grid30.dat --solver tabuu", "tabuu"),
        ("grid30.dat --out study.toml", "choose another"),
        ("study.toml", "sbatch refused the job: no such partition; it failed$"),
    ],
)
def test_bad_input_is_refused_before_the_queue(program, words, complaint):
    program("sbatch", "printf 'sbatch: error: %s\\n' 'no such partition' 'it failed' >&2; exit 1")
    with pytest.raises(islands.InputError, match=complaint):
        command("submit", *words.split())
    assert not Path("runs").exists()


def test_a_campaign_whose_islands_outnumbered_the_cpus_can_be_submitted_again(
    program, capsys, monkeypatch
):
    monkeypatch.setattr("islands.engines.workers.available_cpus", lambda: 1)
    study = 'instances = "grid30.dat"\nsolvers = "tabu"\nislands = 3\nseconds = 0.01\n'
    Path("study.toml").write_text(study)
    islands.run_campaign("study.toml", "runs/study", engine="threads")
    assert arguments_of(dry_run(capsys, "study.toml"))[0] == "campaign"
    Path("study.toml").write_text(study + "cpus = 3")
    with pytest.raises(islands.InputError, match="cpus was 1 and is now 3"):
        dry_run(capsys, "study.toml")


def test_a_ray_without_tokens_is_not_opened_to_a_cluster(program, monkeypatch):
    monkeypatch.setattr("importlib.metadata.version", lambda _: "2.51.1")
    with pytest.raises(islands.InputError, match="has no tokens"):
        command("submit", "study.toml", "--dry-run")


def test_without_slurm_the_error_says_where_to_run_it(program, monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    with pytest.raises(islands.InputError, match="login node"):
        command("submit", "study.toml")


@pytest.mark.parametrize(
    ("state", "restarts", "requeued"),
    [("RUNNING", 1, True), ("RUNNING", 2, False), ("COMPLETING", 0, False)],
)
def test_only_a_job_that_slurm_is_not_ending_requeues_itself(
    program, monkeypatch, state, restarts, requeued
):
    program("squeue", f"echo {state}")
    program("scontrol", 'echo "$@" >asked')
    monkeypatch.setenv("SLURM_JOB_ID", "17")
    monkeypatch.setenv("SLURM_RESTART_COUNT", str(restarts))
    node._requeue(2)
    assert [path.read_text() for path in Path().glob("asked")] == ["requeue 17\n"] * requeued


@pytest.mark.parametrize(("variable", "megabytes"), [("NODE", 1024), ("CPU", 3072)])
def test_ray_is_told_the_allocation_and_not_the_machine(monkeypatch, variable, megabytes):
    monkeypatch.setattr(node, "available_cpus", lambda: 64)
    monkeypatch.setattr(os, "environ", {"SLURM_CPUS_ON_NODE": "3"})
    os.environ[f"SLURM_MEM_PER_{variable}"] = "1024"
    told = {name: int(value) for name, value in (o.split("=") for o in node._resources())}
    assert told["--num-cpus"] == 3
    assert told["--memory"] + told["--object-store-memory"] == megabytes * 2**20
    assert told["--object-store-memory"] <= megabytes * 2**18


def test_a_reserved_port_is_closed_to_others_and_open_to_a_server():
    with reserved_port() as port:
        assert node._listens(f"127.0.0.1:{port}") is False
        with socket.socket() as other, pytest.raises(OSError, match="in use"):
            other.bind(("127.0.0.1", port))
        with socket.create_server(("127.0.0.1", port)):
            assert node._listens(f"127.0.0.1:{port}")
