"""What a newcomer waits for: `pip install` into a new environment, then each kind's first run.

SOURCE is whatever pip takes: a wheel, a folder, or git+URL. Each command runs in an empty folder
with an empty home, and then once more. Give ISLANDS_COMPILE=none to time runs that compile.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import typer

from scripts.benchmarks.common import SCRATCH, instance, print_heading, print_row, public_files

_READ_ONLY = 'mount --bind -o ro "$0" "$0" && mount -o remount,bind,ro "$0" && exec "$@"'


def _commands(files: Path) -> dict[str, list[object]]:
    rooms, mesh = files / "examples/hospital", public_files("mapping/copter2-1024.graph")[0]
    tables = "--flow", rooms / "supplies.csv", "--locations", rooms / "rooms.csv"
    machine = "--hierarchy", "4:16:16", "--level-costs", "1:10:100"
    short = "--epochs", 10
    return {
        "nug12, to its optimum": ["solve", instance("nug12"), "--target", 578],
        "nug12, proven": ["solve", instance("nug12"), "--prove"],
        "bur26a": ["solve", instance("bur26a"), *short],
        "tai100a": ["solve", instance("tai100a"), *short],
        "tai343e01": ["solve", instance("tai343e01"), *short],
        "the hospital's tables, proven": ["solve", *tables],
        "mQAP": ["solve", instance("KC20-2fl-1rl"), *short],
        "Q3AP": ["solve", instance("nug12"), "--q3ap", *short],
        "mapping": ["solve", "--flow", mesh, *machine, *short],
        "matching": ["match", files / "a.csv", files / "b.csv"],
        "`hybrid`": ["solve", instance("tai50b"), "--solver", "hybrid", *short],
        "`has-qap`": ["solve", instance("tai50b"), "--solver", "has-qap", *short],
        "nug12 on Ray": ["solve", instance("nug12"), "--target", 578, "--engine", "ray"],
    }


def _seconds(command: list[object], folder: Path, **environment: str) -> float:
    started = time.perf_counter()
    words = list(map(str, command))
    done = subprocess.run(words, cwd=folder, env=os.environ | environment, capture_output=True)
    if done.returncode:
        sys.exit(f"{' '.join(words)}\n{done.stderr.decode()}")
    return time.perf_counter() - started


def main(source: str, environment: Path | None = None, read_only: bool = False) -> None:
    """--environment keeps the installation there. --read-only mounts it so, and needs root."""
    files = Path(SCRATCH.name)
    venv = (environment or files / "venv").resolve()
    source = str(Path(source).resolve()) if Path(source).exists() else source
    subprocess.run([sys.executable, "-m", "venv", venv], check=True)
    print(f"pip install: {_seconds([venv / 'bin/pip', 'install', source], files):.0f} s\n")

    islands: list[object] = [venv / "bin/islands"]
    if read_only:
        islands = ["unshare", "--mount", "sh", "-c", _READ_ONLY, venv, *islands]
    _seconds([*islands, "examples"], files)
    graphs = "generate random-graph 500 --seed 1 --out a.csv --copy b.csv"
    _seconds([*islands, *graphs.split()], files)
    print_heading("run", "first, s", "second, s", "functions compiled")
    for name, arguments in _commands(files).items():
        home = Path(tempfile.mkdtemp(dir=files))
        own = {"HOME": str(home), "NUMBA_CACHE_DIR": str(home / "cache")}
        times = [f"{_seconds([*islands, *arguments], home, **own):.1f}" for _ in range(2)]
        print_row([name, *times, len(list(home.rglob("*.nbc")))])


if __name__ == "__main__":
    typer.run(main)
