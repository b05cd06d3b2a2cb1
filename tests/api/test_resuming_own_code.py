"""A stored run runs no code unasked, and goes on only with the code that it began with."""

import shutil
import subprocess
import sys

import pytest

import islands
from islands.results import checkpoints
from tests.support import EXAMPLES, ISLANDS, answer, small_problem

MARK = "import pathlib\npathlib.Path('ran').touch()\n"
SOURCE = MARK + (EXAMPLES / "own_solver.py").read_text()


def forget():
    """As in a new process."""
    for name in [name for name in sys.modules if name.partition(".")[0] in ("mine", "theirs")]:
        del sys.modules[name]


def solve(**settings):
    result = islands.solve(small_problem("qap"), islands=1, seed=1, **{"epochs": 2} | settings)
    forget()
    return result


@pytest.fixture
def ran(tmp_path, monkeypatch):
    """Leaves a run of mine:Climber in `run`. Gives the file that an import would make."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "mine.py").write_text(SOURCE)
    solve(solvers="mine:Climber:swaps=2", out="run")
    (tmp_path / "ran").unlink()
    yield tmp_path / "ran"
    forget()


def rewrite(folder, solver=None, **record):
    checkpoint, _ = checkpoints.read_checkpoint(folder)
    vars(checkpoint.record).update(record)
    checkpoint.options["solvers"] = [solver] if solver else checkpoint.options["solvers"]
    checkpoints.write_checkpoint(folder, checkpoint)


def test_my_own_run_resumes_and_says_what_it_imports(ran):
    command = [ISLANDS, "resume", "run", "--epochs", "4"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert f"Importing solver mine:Climber from {ran.with_name('mine.py')}" in done.stderr
    assert answer(islands.load("run")) == answer(solve(solvers="mine:Climber:swaps=2", epochs=4))
    assert islands.load("run").replayable


@pytest.mark.parametrize("case", ["another user", "unsealed", "other content", "another place"])
def test_any_other_needs_my_word_once(case, ran, tmp_path, monkeypatch):
    if case == "another user":
        monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    elif case == "unsealed":  # as release 0.1.0 stored it
        rewrite(tmp_path / "run", seals=[], sources={})
    elif case == "other content":
        (tmp_path / "mine.py").write_text(SOURCE.replace("cost > self", "cost >= self"))
    else:
        monkeypatch.chdir(shutil.copytree(tmp_path, tmp_path.with_name(f"{tmp_path.name}-copy")))
    with pytest.raises(islands.InputError, match=r"mine\.py.*add --solver mine:Climber"):
        islands.resume("run", epochs=4)
    assert islands.resume("run").epochs == 2  # it has met its stop, and needs no solver
    islands.write_report("run")
    assert "mine" not in sys.modules and not ran.exists()
    result = islands.resume("run", epochs=3, solvers="mine:Climber")
    assert (result.epochs, result.replayable) == (3, case != "other content")
    forget()
    assert islands.resume("run", epochs=4).epochs == 4


@pytest.mark.parametrize("name", ["theirs:X", "theirs.inner:X", "theirs.py:X", " theirs : X :a=1"])
def test_a_seal_does_not_cover_another_module(name, ran, tmp_path, monkeypatch):
    (package := tmp_path / "installed/theirs").mkdir(parents=True)
    for file in ("__init__.py", "inner.py"):
        (package / file).write_text(MARK)
    monkeypatch.syspath_prepend(package.parent)
    rewrite(tmp_path / "run", name)
    with pytest.raises(islands.InputError, match="would run the code in"):
        islands.resume("run", epochs=4)
    with pytest.raises(islands.InputError, match="not among the run's solvers"):
        islands.resume("run", epochs=4, solvers=["mine:Climber"])
    assert not ran.exists()


def test_the_command_takes_my_word(ran, tmp_path):
    rewrite(tmp_path / "run", seals=[])
    command = [ISLANDS, "resume", "run", "--epochs", "3"]
    assert (subprocess.call(command), ran.exists()) == (2, False)
    assert (subprocess.call([*command, "--solver", "mine:Climber"]), ran.exists()) == (0, True)


def objective(penalty=100, shift=0):
    def cost(order):
        return shift + abs(order - range(8)).sum() + penalty * (order[0] > 4)

    return islands.PermutationProblem(cost, 8)


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("state", ["finished", "killed", "without probes", "killed without probes"])
def test_another_objective_is_refused(state, maximize, tmp_path):
    settings = {"islands": 1, "seed": 1, "maximize": maximize}
    islands.solve(objective(), epochs=12, out=tmp_path, **settings)
    others = [objective(shift=1e-6), islands.PermutationProblem(lambda _: 1 / 0, 8)]
    if "without probes" in state:  # as release 0.1.0 stored it
        rewrite(tmp_path, probes=None)
    else:
        others.append(objective(penalty=99))  # the least costs are the same
    for table in tmp_path.glob("*.parquet") if "killed" in state else ():
        table.unlink()
    before = {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    for other in others:
        for epochs in (None, 14):
            with pytest.raises(islands.InputError, match="give the function that the run began"):
                islands.resume(tmp_path, epochs=epochs, problem=other)
    assert before == {path: path.read_bytes() for path in tmp_path.rglob("*.*")}
    result = islands.resume(tmp_path, epochs=14, problem=objective())
    assert result.replayable
    assert answer(result) == answer(islands.solve(objective(), epochs=14, **settings))


def test_an_objective_that_changes_under_a_run_is_owned_up_to(caplog):
    shift = [0]
    problem = islands.PermutationProblem(lambda order: order[0] + shift[-1], 4)
    result = islands.solve(problem, epochs=1, seed=1, progress=lambda _: shift.append(1))
    assert (result.best.cost, result.replayable) == ((1,), False)
    assert "the search was misled" in caplog.text
