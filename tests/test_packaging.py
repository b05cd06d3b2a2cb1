import json
import os
import subprocess
import sys
import zipfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
PACKED = {"islands": "islands", "solvers": "solvers", "examples": "islands/examples"}


def test_the_wheel_holds_everything_and_runs_outside_the_checkout(tmp_path):
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
        packed = {name for name in wheel.namelist() if ".dist-info/" not in name}
    assert packed == {
        f"{inside}/{path.relative_to(ROOT / folder)}"
        for folder, inside in PACKED.items()
        for path in (ROOT / folder).rglob("*.*")
        if not {"__pycache__", "runs"} & set(path.relative_to(ROOT).parts)
    }

    job = ["-m", "islands", "solve", "examples/grid30.dat", "--solver", "msga", "--epochs", "2"]
    environment = {**os.environ, "PYTHONPATH": str(tmp_path / "site")}
    subprocess.run([sys.executable, "-m", "islands", "examples"], cwd=tmp_path, env=environment)
    done = subprocess.run(
        [sys.executable, *job, "--json"], cwd=tmp_path, env=environment, capture_output=True
    )
    assert json.loads(done.stdout)["epochs"] == 2
    assert b"Compiling" in done.stderr
    again = subprocess.run(
        [sys.executable, *job], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (again.returncode, b"Compiling" in again.stderr) == (0, False)


def test_the_public_names_import_without_the_modules_that_windows_lacks():
    lacking = ["fcntl", "grp", "pty", "pwd", "resource", "syslog", "termios", "tty"]
    code = f"import sys; sys.modules |= dict.fromkeys({lacking}); from islands import *; solve"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
