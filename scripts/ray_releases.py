"""Try releases of Ray, each in a venv of its own and in a network namespace with no route out.

    sudo .venv/bin/python -m scripts.ray_releases [RELEASE ...]

With none named, it tries both ends of the range in pyproject.toml. A venv has its own Ray, and
borrows every other package from this one.
"""

import re
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).parents[1]
TESTS = [
    "tests/engines/test_local_ray.py::test_it_listens_and_talks_on_loopback_only",
    "tests/engines/test_ray.py::test_another_process_joins_by_address",
    "tests/campaign/test_on_ray.py::test_a_lost_worker_goes_on_from_the_checkpoint",
]
ISOLATED = ["unshare", "--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh"]


def requirements(releases: list[str]) -> list[str]:
    bounds = re.search(r'"ray>=([\d.]+),<([\d.]+)"', (ROOT / "pyproject.toml").read_text())
    assert bounds
    return [f"ray=={release}" for release in releases] or [f"ray=={bounds[1]}", f"ray<{bounds[2]}"]


def passes(requirement: str, folder: Path) -> bool:
    venv.create(folder)
    python = folder / "bin" / "python"
    install = ["--python", str(python), "install", "--quiet", "--no-compile", requirement]
    subprocess.run([sys.executable, "-m", "pip", *install, "--no-deps"], check=True)
    borrowed = "".join(f"import site; site.addsitedir({p!r})\n" for p in site.getsitepackages())
    (next(folder.glob("lib/*/site-packages")) / "borrowed.pth").write_text(borrowed)
    subprocess.run([sys.executable, "-m", "pip", *install], check=True)  # what else it needs
    command = python.with_name("islands")
    command.write_text(f"#!{python}\nfrom islands.cli.app import main\nmain()\n")
    command.chmod(0o755)
    subprocess.run([python, "-c", "import ray; print('Ray', ray.__version__)"], check=True)
    tests = [*ISOLATED, str(python), "-m", "pytest", "-q", *TESTS]
    done = subprocess.run(tests, cwd=ROOT, stdout=subprocess.PIPE, text=True)
    print(done.stdout, flush=True)
    return done.returncode == 0 and "skipped" not in done.stdout


def main() -> int:
    results = []
    for requirement in requirements(sys.argv[1:]):
        with tempfile.TemporaryDirectory() as folder:
            results.append(passes(requirement, Path(folder)))
        print(f"{requirement}: {'passed' if results[-1] else 'FAILED'}", flush=True)
    return int(not all(results))


if __name__ == "__main__":
    sys.exit(main())
