import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest

import hatch_build
from solvers.native.processors import LEVELS, own_level, target_name

pytestmark = pytest.mark.slow

ROOT = Path(__file__).parents[1]
PACKED = {"islands": "islands", "solvers": "solvers", "examples": "islands/examples"}
# None of these is a problem that the build rehearses.
FIRST_RUNS = """
solve examples/grid30.dat --seconds 1
solve examples/uniform50.dat --epochs 2
solve examples/clustered40.dat --epochs 2 --solver hybrid
solve examples/two-flows20.dat --epochs 2
solve examples/grid30.dat --q3ap --epochs 2
solve --flow examples/hospital/supplies.csv --locations examples/hospital/rooms.csv
solve --flow decimals.csv --distance decimals.csv --epochs 2
generate taillard-e 343 --seed 1 --out blocks.dat
solve blocks.dat --epochs 8 --islands 4
generate geometric 2048 --seed 1 --out ranks.graph
solve --flow ranks.graph --hierarchy 4:16:32 --level-costs 1:10:100 --epochs 20
solve --flow ranks.graph --torus 32x64 --epochs 20 --islands 4
generate random-graph 400 --seed 1 --out a.csv --copy b.csv --noise 0.1
match a.csv b.csv --epochs 20
"""


def build(folder, **environment):
    """As pip would, without the dependencies that the backend does not ask for."""
    (lacking := folder / "lacking").mkdir()
    for name in hatch_build.NOT_NEEDED:
        (lacking / f"{name}.py").write_text(f"raise ImportError('the build has no {name}')")
    code = "import sys, hatch_build; hatch_build.build_wheel(sys.argv[1])"
    environment = {**os.environ, "PYTHONPATH": str(lacking), "ISLANDS_COMPILE": "", **environment}
    command = [sys.executable, "-c", code, folder]
    return subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)


def unpack(folder):
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
        return {name for name in wheel.namelist() if ".dist-info/" not in name}


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """A folder with the unpacked wheel and its examples."""
    folder = tmp_path_factory.mktemp("wheel")
    assert (done := build(folder)).returncode == 0, done.stderr
    unpack(folder)
    run(folder, "examples")
    return folder


def run(folder, command, **environment):
    environment = {
        **os.environ,
        "PYTHONPATH": str(folder / "site"),
        "NUMBA_CACHE_DIR": str(folder / "cache"),
        **environment,
    }
    command = [sys.executable, "-m", "islands", *command.split()]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


def test_the_wheel_holds_every_source_file(tmp_path):
    assert build(tmp_path, ISLANDS_COMPILE="none").returncode == 0
    assert unpack(tmp_path) == {
        f"{inside}/{path.relative_to(ROOT / folder)}"
        for folder, inside in PACKED.items()
        for path in (ROOT / folder).rglob("*.*")
        if not {"__pycache__", "runs"} & set(path.relative_to(ROOT).parts)
    }


def test_no_default_search_compiles_after_installing_a_wheel(installed):
    assert [path.name for path in (installed / "site/solvers/compiled").iterdir()] == [
        target_name()
    ]
    np.savetxt(installed / "decimals.csv", np.random.default_rng(1).random((9, 9)), delimiter=",")
    for command in FIRST_RUNS.strip().splitlines():
        run(installed, command)
        assert not [path.name for path in installed.glob("cache/**/*.nbc")], command


def test_the_command_that_compiles_finds_the_wheel_complete(installed):
    assert "Ready: Q3AP" in run(installed, "compile").stdout
    assert not list(installed.glob("cache/**/*.nbc"))


def test_another_solver_is_compiled_once_beside_the_wheels(installed, tmp_path):
    job = "solve examples/grid30.dat --solver genetic-hybrid --epochs 2"
    notices = [run(installed, job, NUMBA_CACHE_DIR=str(tmp_path)).stderr for _ in range(2)]
    assert ["Compiling" in notice for notice in notices] == [True, False]


@pytest.mark.skipif(own_level() is None, reason="needs an x86 processor with AVX2")
def test_a_processor_that_the_wheel_lacks_compiles_and_finds_the_same(installed, tmp_path):
    job = "solve examples/clustered40.dat --seed 1 --islands 2 --epochs 5 --json"
    oldest = {"NUMBA_CPU_NAME": "x86-64", "NUMBA_CPU_FEATURES": "+sse2"}
    runs = run(installed, job), run(installed, job, NUMBA_CACHE_DIR=str(tmp_path), **oldest)
    assert ["Compiling" in done.stderr for done in runs] == [False, True]
    first, second = (json.loads(done.stdout) for done in runs)
    assert [first[key] for key in ("solutions", "moves")] == [second["solutions"], second["moves"]]


@pytest.mark.parametrize(
    ("wanted", "cause"), [("avx3", "takes none, all, or"), ("all", "this processor lacks avx512")]
)
def test_a_build_for_levels_that_cannot_be_had_fails(wanted, cause, tmp_path):
    done = build(tmp_path, ISLANDS_COMPILE=wanted, NUMBA_CPU_FEATURES=LEVELS[-1].flags)
    assert (done.returncode, cause in done.stderr) == (1, True)
    assert not list(tmp_path.glob("*.whl"))


def test_a_build_that_cannot_compile_unasked_still_makes_a_wheel(tmp_path, monkeypatch):
    monkeypatch.setattr(hatch_build, "NOT_NEEDED", {"numba"})
    done = build(tmp_path)
    assert (done.returncode, "Compiling failed" in done.stderr) == (0, True)
    assert "islands/cli/app.py" in unpack(tmp_path)


def test_the_public_names_import_without_the_modules_that_windows_lacks():
    lacking = ["fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"]
    code = f"import sys; sys.modules |= dict.fromkeys({lacking}); from islands import *; solve"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
