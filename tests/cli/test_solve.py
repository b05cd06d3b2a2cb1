import json
import subprocess
import sys

import pytest

import islands
from solvers.registry import NAMES
from tests.support import EXAMPLES, ISLANDS

GRID = str(EXAMPLES / "grid30.dat")


@pytest.fixture
def command(tmp_path):
    def run(*arguments):
        return subprocess.run([ISLANDS, *arguments], cwd=tmp_path, capture_output=True, text=True)

    return run


def test_json_is_one_object_and_the_run_is_stored(command, tmp_path):
    done = command("solve", GRID, "--epochs", "3", "--seed", "1", "--islands", "2", "--json")
    result = json.loads(done.stdout)
    assert done.returncode == 0
    assert done.stderr.startswith("Engine threads: 2 islands on ")
    assert (result["seed"], result["epochs"], result["stop"]) == (1, 3, "epochs")
    best = result["solutions"][0]
    assert list(islands.read(GRID).cost(best["assignment"])) == best["cost"]
    assert islands.load(tmp_path / result["run_dir"]).evaluations == result["evaluations"]


@pytest.mark.parametrize(
    ("example", "file", "flags"),
    [
        ("grid30.dat", "best.sln", []),
        ("two-flows20.dat", "front.PO", []),
        ("grid30.dat", "x.sln", ["--q3ap"]),
    ],
)
def test_written_solutions_verify(command, example, file, flags):
    instance = str(EXAMPLES / example)
    done = command("solve", instance, "--epochs", "3", "--write", file, *flags)
    assert done.stdout.startswith("Engine threads")
    assert "Saved in    runs/" in done.stdout
    assert command("verify", instance, file, *flags).returncode == 0
    assert "exists already" in command("solve", instance, "--write", file).stderr


@pytest.mark.parametrize(
    "arguments",
    [
        ["missing[b].dat"],
        [GRID, "--solver", "[red]"],
        [GRID, "--out", GRID],
        [GRID, "--seconds", "0"],
    ],
)
def test_bad_input_is_one_line_and_status_2(command, arguments):
    done = command("solve", *arguments)
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr.count("\n") == 1
    assert arguments[-1] in done.stderr


def test_a_public_instance_is_recognised_under_any_name(command, public, tmp_path):
    (tmp_path / "mine.txt").write_bytes((public / "qaplib" / "nug12.dat").read_bytes())
    assert (
        "best known for nug12: 578, gap 0.000 %"
        in command("solve", "mine.txt", "--target", "578").stdout
    )


def test_solvers_lists_the_registry_and_parameters(command):
    listed = json.loads(command("solvers", "--json").stdout)["solvers"]
    assert {entry["name"] for entry in listed} == {*NAMES}
    assert "min_tenure" in command("solvers", "tabu").stdout


def test_help_imports_nothing_heavy():
    code = "import sys, islands.cli.app; print({'numpy', 'ray', 'pyarrow'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_a_users_solvers_py_is_named_as_the_cause(tmp_path):
    (tmp_path / "solvers.py").touch()
    done = subprocess.run(
        [sys.executable, "-c", "import islands"], cwd=tmp_path, capture_output=True
    )
    assert b"solvers.py hides the `solvers` package" in done.stderr
