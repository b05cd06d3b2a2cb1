"""A campaign on a private Ray under a real cap of 2 GB and a quota of one CPU, as in a container.

    sudo .venv/bin/python -m scripts.under_limits

One of its solvers takes memory without end. That run must be recorded as failed, and the others
must finish. It needs cgroup v1, and makes its groups inside those that it was started in.
"""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import pyarrow.parquet as pq

LIMITS = {"memory": ("memory.limit_in_bytes", 2 * 10**9), "cpu": ("cpu.cfs_quota_us", 100_000)}
STUDY = f"""
instances = "{Path(__file__).parents[1]}/examples/grid30.dat"
epochs = 5
configurations.greedy = {{ solvers = "greedy:Greedy" }}
configurations.tabu = {{ solvers = "tabu", islands = 2, seeds = 3 }}
"""
SOLVER = """
import time
from solvers.local.late_acceptance import LateAcceptance

class Greedy(LateAcceptance):
    def start(self):
        held = []
        while True:
            held.append(b"x" * 20_000_000)
            time.sleep(0.05)
"""


@contextlib.contextmanager
def limited(controller: str) -> Iterator[str]:
    """The shell commands that enter a new group, and show it at the top as a container does."""
    top = Path("/sys/fs/cgroup", controller)
    lines = [line.split(":", 2) for line in Path("/proc/self/cgroup").read_text().splitlines()]
    own = [path[1:] for _, controllers, path in lines if controller in controllers.split(",")]
    if not own:
        sys.exit("this needs cgroup v1")
    (group := top / own[0] / f"islands-{os.getpid()}").mkdir()
    try:
        file, limit = LIMITS[controller]
        (group / file).write_text(str(limit))
        yield f"echo $$ > '{group}/cgroup.procs' && mount --bind '{group}' {top}"
    finally:
        deadline = time.monotonic() + 30
        while (group / "cgroup.procs").read_text() and time.monotonic() < deadline:
            time.sleep(0.2)
        group.rmdir()


def main() -> int:
    with tempfile.TemporaryDirectory() as name, limited("memory") as cap, limited("cpu") as quota:
        Path(name, "study.toml").write_text(STUDY)
        Path(name, "greedy.py").write_text(SOLVER)
        entry = f'ip link set lo up && {cap} && {quota} && exec "$@"'
        campaign = [sys.executable, "-m", "islands", "campaign", "study.toml", "--out", "out"]
        subprocess.run(
            ["unshare", "--net", "--mount", "sh", "-c", entry, "sh", *campaign], cwd=name
        )
        runs = pq.read_table(Path(name, "out", "runs"), columns=["stop", "cpus", "error"])
    endings = sorted((run["stop"], run["cpus"]) for run in runs.to_pylist())
    print(*runs.to_pylist(), sep="\n")
    return int(endings != [("epochs", 1)] * 3 + [("error", 1)])


if __name__ == "__main__":
    sys.exit(main())
