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
from islands.model.schedule import LAG, epoch_work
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
def messages(counts: str = "100 300 1000", steady: int = 20) -> None:
    """What islands lose by waiting, and the CPU time of the driver and the archive.

    The islands send and get migrants, and sleep for as long as their work should take. Each one's
    epoch is a call of its own, as it would be with a CPU each. A few actors serve all the calls,
    since one machine cannot hold a thousand.
    """
    from scripts.benchmarks.light_islands import one_call_an_island

    print_heading(
        "islands",
        "epoch, ms",
        "driver, calls a CPU second",
        "archive, reports a CPU second",
        "driver busy",
        "lost while epochs grow, s",
        "lost after that",
    )
    with local_ray(available_cpus()), one_call_an_island():
        for count in map(int, counts.split()):
            lengths = [epoch_work(epoch, count) / 1e9 for epoch in range(1, 102)]
            grown = lengths.index(lengths[-1]) + LAG
            marks: list[tuple[float, ...]] = []
            islands.solve(
                generators.uniform(30, 1),
                solvers="scripts.benchmarks.light_islands:Light",
                islands=count,
                epochs=grown + steady + LAG,
                checkpoint_every=1e6,
                progress=lambda now, to=marks: to.append((now.seconds, *_cpu_seconds())),  # type: ignore[misc]
            )
            first, last = marks[grown - 1], marks[grown + steady - 1]
            wall, driver, archive = ((b - a) / steady for a, b in zip(first, last, strict=True))
            rates = (f"{x:,.0f}" for x in (1e3 * lengths[-1], count / driver, count / archive))
            losses = f"{first[0] - sum(lengths[:grown]):.1f}", f"{1 - lengths[-1] / wall:.1%}"
            print_row([count, *rates, f"{driver / wall:.0%}", *losses])


if __name__ == "__main__":
    app()
