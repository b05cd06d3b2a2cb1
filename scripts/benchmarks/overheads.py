"""What a run costs beside its search: start-up, Ray's coordination, and memory."""

import json
import statistics
import subprocess
import time
from collections import Counter
from pathlib import Path
from typing import Any

import psutil
import typer

import islands
from islands.formats.instances import write_instance
from scripts.benchmarks.common import ISLANDS, SCRATCH, instance, print_heading, print_row
from solvers.problems import generators

_TITLES = {"island": "ray::IslandHost", "archive": "ray::ArchiveHost"}

app = typer.Typer(help=__doc__)


def _start(*arguments: object) -> subprocess.Popen[bytes]:
    return subprocess.Popen(
        [ISLANDS, *map(str, arguments)],
        cwd=SCRATCH.name,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
    )


def _rate(process: subprocess.Popen[bytes]) -> float:
    result = json.loads(process.communicate()[0])
    return float(result["moves"] / result["search_seconds"])


@app.command()
def startup() -> None:
    """Whole commands, once compiled. first_answers.py has the first runs."""

    def seconds(*arguments: object) -> float:
        started = time.perf_counter()
        process = _start(*arguments)
        process.communicate()
        assert process.returncode == 0
        return time.perf_counter() - started

    job = ("solve", instance("nug12"), "--target", 578)
    print(f"warm solve: {statistics.median(seconds(*job) for _ in range(5)):.2f} s")
    print(f"--help: {statistics.median(seconds('--help') for _ in range(5)):.2f} s")


@app.command()
def coordination(name: str = "tai100a", seconds: float = 10, repeats: int = 3) -> None:
    """Moves of two islands together, against two independent processes of one island."""
    job = ("solve", instance(name), "--solver", "tabu", "--seconds", seconds, "--json")
    _rate(_start(*job, "--epochs", 1))
    print_heading("two processes, moves/s", "two Ray islands", "two thread islands")
    for _ in range(repeats):
        alone = sum(map(_rate, [_start(*job, "--islands", 1, "--engine", "threads") for _ in "ab"]))
        shares = (
            _rate(_start(*job, "--islands", 2, "--engine", e)) / alone for e in ("ray", "threads")
        )
        print_row([f"{alone:,.0f}", *(f"{share:.1%}" for share in shares)])


def _cpu_milliseconds(process: psutil.Process) -> int:
    return round(1000 * sum(process.cpu_times()[:2]))


@app.command()
def processes(name: str = "tai100a", seconds: float = 10) -> None:
    """Where the CPU time of two islands on Ray goes, once they have begun."""
    options = ("--solver", "tabu", "--islands", 2, "--engine", "ray", "--seconds", seconds + 4)
    run = _start("solve", instance(name), *options)
    driver = psutil.Process(run.pid)

    def spent() -> Counter[str]:
        totals = Counter({"driver": _cpu_milliseconds(driver)})
        for child in driver.children(recursive=True):
            title = " ".join(child.cmdline())
            role = next((role for role, own in _TITLES.items() if title.startswith(own)), "Ray")
            totals[role] += _cpu_milliseconds(child)
        return totals

    while not any("Host.serve" in " ".join(c.cmdline()) for c in driver.children(recursive=True)):
        time.sleep(0.5)
    time.sleep(2)
    before = spent()
    time.sleep(seconds)
    used = spent() - before
    run.communicate()
    print(", ".join(f"{role} {own / used.total():.1%}" for role, own in used.most_common()))


def _megabytes(driver: psutil.Process) -> dict[str, float]:
    sizes = {"driver": driver.memory_info().rss, "island": 0, "archive": 0}
    for child in driver.children(recursive=True):
        title = " ".join(child.cmdline())
        for role, actor in _TITLES.items():
            if title.startswith(actor):
                sizes[role] = max(sizes[role], child.memory_info().rss)
    return {role: size / 1e6 for role, size in sizes.items()}


@app.command()
def memory(size: int = 729, seconds: float = 300, solver: str = "memetic") -> None:
    """Resident memory of each process during a long run of two islands on Ray."""
    path = Path(SCRATCH.name, "large.npz")
    write_instance(path, generators.uniform(size, 1))
    options = ("--solver", solver, "--islands", 2, "--engine", "ray", "--seconds", seconds)
    process = _start("solve", path, *options)
    driver = psutil.Process(process.pid)
    while not _megabytes(driver)["island"]:
        time.sleep(0.5)
    print_heading("seconds", "driver, MB", "largest island, MB", "archive, MB")
    for step in range(1, 10):
        time.sleep(seconds / 10)
        print_row(
            [f"{step * seconds / 10:.0f}", *(f"{mb:.0f}" for mb in _megabytes(driver).values())]
        )
    process.communicate()


@app.command()
def rwaco() -> None:
    """The experiment of the RWACO paper: 10 runs of 20 ants × 100 iterations at n = 10."""
    settings: dict[str, Any] = {"solvers": "rwaco", "islands": 1, "evaluations": 20 * 100}
    runs = [islands.solve(instance("KC10-2fl-1uni"), seed=seed, **settings) for seed in range(10)]
    print(
        f"{sum(r.evaluations for r in runs):,} ants in {sum(r.search_seconds for r in runs):.3f} s"
    )


@app.command()
def archive(points: int = 30_000) -> None:
    """The time to offer one point to a three-objective front, by the size of the front."""
    import numpy as np

    from solvers.method.protocol import Solutions
    from solvers.method.solution_set import SolutionSet

    problem, rng = generators.uniform_mqap(30, 3, 0.0, 1), np.random.default_rng(1)

    def nanoseconds(front: SolutionSet, count: int, radius: float) -> str:
        costs = np.abs(rng.normal(size=(count, 3)))
        costs *= -radius / np.linalg.norm(costs, axis=1, keepdims=True)
        offered = Solutions(np.zeros((count, 30), np.int32), costs)
        started = time.perf_counter()
        front.offer(offered)
        return f"{(time.perf_counter() - started) * 1e9 / count:.0f}"

    nanoseconds(SolutionSet(problem), 10, 1)
    print_heading("front", "ns to admit", "ns to reject")
    for count in (points // 100, points // 10, points):
        front = SolutionSet(problem)
        print_row([f"{count:,}", nanoseconds(front, count, 1), nanoseconds(front, 50_000, 0.8)])


if __name__ == "__main__":
    app()
