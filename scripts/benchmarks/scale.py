"""What checkpoints cost, and what coordinating many islands costs the driver and the archive."""

import time
from pathlib import Path
from typing import Any
from unittest import mock

import psutil
import typer

import islands
from islands.engines.cpus import available_cpus
from islands.engines.ray.connection import local_ray
from islands.engines.ray.engine import RayEngine
from islands.model.loop import Loop
from islands.model.schedule import epoch_work
from scripts.benchmarks.common import SCRATCH, instance, print_heading, print_row
from solvers.problems import generators

app = typer.Typer(help=__doc__)


@app.command()
def checkpoints(seconds: float = 12, every: float = 3) -> None:
    """The time for which a checkpoint holds the islands up: after the epochs in flight end."""
    problems = {name: islands.read(instance(name)) for name in ("tai100a", "KC30-3fl-1rl")}
    problems["n = 729"] = generators.uniform(729, 1)
    export, save, pauses = RayEngine.export, Loop.save, []

    def timed_export(self: RayEngine) -> Any:
        pauses.append(-time.perf_counter())
        return export(self)

    def timed_save(self: Loop, stop: str = "") -> None:
        save(self, stop)
        pauses[-1] += time.perf_counter()

    print_heading("problem", "ms a checkpoint", "MB", "share of 30 s")
    with (
        local_ray(available_cpus()),
        mock.patch.object(RayEngine, "export", timed_export),
        mock.patch.object(Loop, "save", timed_save),
    ):
        for name, problem in problems.items():
            pauses.clear()
            out = Path(SCRATCH.name, name)
            islands.solve(problem, seconds=seconds, checkpoint_every=every, out=out, seed=1)
            size = max(out.glob("checkpoints/*")).stat().st_size / 1e6
            print_row([name, f"{1e3 * max(pauses):.0f}", f"{size:.1f}", f"{max(pauses) / 30:.2%}"])


def _cpu_seconds() -> tuple[float, float]:
    driver = psutil.Process()
    archives = [
        child
        for child in driver.children(recursive=True)
        if " ".join(child.cmdline()).startswith("ray::ArchiveHost")
    ]
    return sum(driver.cpu_times()[:2]), sum(sum(each.cpu_times()[:2]) for each in archives)


@app.command()
def messages(counts: str = "100 300 1000", epochs: int = 24, hosts: int = 0) -> None:
    """CPU time an epoch, with islands that do almost no work but send and get migrants.

    Each island's epoch is a call of its own, as it would be with a CPU each. A few actors serve
    all the calls, since one machine cannot hold a thousand.
    """
    from scripts.benchmarks.light_islands import one_call_an_island

    print_heading(
        "islands",
        "driver, ms",
        "archive, ms",
        "driver, calls/s",
        "archive, reports/s",
        "epoch, ms",
        "busiest / epoch",
    )
    with local_ray(hosts or available_cpus()), one_call_an_island():
        for count in map(int, counts.split()):
            marks: list[tuple[float, float]] = []
            islands.solve(
                generators.uniform(30, 1),
                solvers="scripts.benchmarks.light_islands:Light",
                islands=count,
                epochs=epochs,
                progress=lambda _, marks=marks: marks.append(_cpu_seconds()),  # type: ignore[misc]
            )
            first, last = marks[3], marks[-3]
            driver, archive = ((b - a) / (epochs - 6) for a, b in zip(first, last, strict=True))
            epoch = epoch_work(1000, count) / 1e9
            figures = 1e3 * driver, 1e3 * archive, count / driver, count / archive, 1e3 * epoch
            print_row([count, *(f"{x:,.0f}" for x in figures), f"{(driver + archive) / epoch:.0%}"])


if __name__ == "__main__":
    app()
