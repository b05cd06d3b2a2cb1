"""What checkpoints cost, and what coordinating many islands costs the driver and the archive."""

import contextlib
import time
from pathlib import Path
from statistics import fmean
from typing import Any
from unittest import mock

import psutil
import typer

import islands
from islands.engines.cpus import available_cpus
from islands.engines.ray.actors import expand, shrink
from islands.engines.ray.connection import local_ray
from islands.engines.ray.engine import RayEngine
from islands.model.island import Island
from islands.model.job import new_job
from islands.model.loop import Control, Loop
from islands.model.recovery import Supervisor
from islands.model.schedule import LAG, epoch_work
from scripts.benchmarks.common import SCRATCH, instance, print_heading, print_row
from scripts.benchmarks.light_islands import LightEngine, recorded
from solvers.problems import generators
from solvers.problems.graph_generators import geometric

PROBLEMS = {
    "memetic": lambda: generators.uniform(100, 1),
    "block-annealing": lambda: generators.taillard_e(729, 1),
    "multilevel": lambda: islands.QAP(
        geometric(4096, 1), islands.Hierarchy((4, 16, 64), (1, 10, 100))
    ),
}

app = typer.Typer(help=__doc__)


@app.command()
def checkpoints(seconds: float = 12, every: float = 3) -> None:
    """The time for which a checkpoint holds the islands up: after the epochs in flight end."""
    problems = {name: islands.read(instance(name)) for name in ("tai100a", "KC30-3fl-1rl")}
    problems["n = 729"] = generators.uniform(729, 1)
    export, save, pauses = RayEngine.export, Loop.save, []

    def timed_export(self: RayEngine, _: float) -> Any:
        pauses.append(-time.perf_counter())
        return export(self, 60)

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


@app.command()
def states(solvers: str = " ".join(PROBLEMS)) -> None:
    """What it costs to keep an island's state, and to build the island from it."""
    print_heading("solver", "kB, compressed", "CPU ms to export", "to build")
    for solver in solvers.split():
        plan = new_job(PROBLEMS[solver](), solvers=solver, islands=2, epochs=1, seed=1).plan
        island = Island(plan, 1)  # the first may have more to do than all the others
        for epoch in range(50, 60):
            island.run_epoch(epoch, None)
        started, state = time.process_time(), shrink(island.export())
        exported, _ = time.process_time(), Island(plan, 1, expand(state))
        costs = len(state) / 1e3, 1e3 * (exported - started), 1e3 * (time.process_time() - exported)
        print_row([solver, *(f"{cost:,.1f}" for cost in costs)])


def _cpu_seconds() -> tuple[float, float]:
    driver = psutil.Process()
    archives = [
        child
        for child in driver.children(recursive=True)
        if " ".join(child.cmdline()).startswith("ray::ArchiveHost")
    ]
    return sum(driver.cpu_times()[:2]), sum(sum(each.cpu_times()[:2]) for each in archives)


@app.command()
def messages(
    solvers: str = " ".join(PROBLEMS), count: int = 1000, steady: int = 8, real: int = 2
) -> None:
    """What islands lose by waiting, and the CPU time of the driver and the archive.

    They send what `real` islands of the solver sent, and sleep for as long as their work takes.
    """
    lengths = [epoch_work(epoch, count) / 1e9 for epoch in range(1, 102)]
    grown = lengths.index(lengths[-1]) + LAG
    print_heading(
        *("solver", "report, kB", "dealt, kB", "state, kB", "driver busy", "archive busy"),
        *("longest merge, s", "lost while epochs grow, s", "lost after that"),
    )
    for solver in solvers.split():
        epochs = grown + steady + LAG
        plan = new_job(
            PROBLEMS[solver](), solvers=solver, islands=count, epochs=epochs, seed=1
        ).plan
        record = recorded(plan, epochs, real)
        marks: list[tuple[float, ...]] = []
        control = Control(
            lambda now, to=marks: to.append((now.seconds, *_cpu_seconds())),  # type: ignore[misc]
            checkpoint_every=1e6,
        )
        with local_ray(available_cpus()), contextlib.closing(LightEngine(record, count)) as engine:
            engine.start(plan, None)
            if error := Supervisor(plan, engine, control, []).run(None).error:
                raise error
        first, last = marks[grown - 1], marks[grown + steady - 1]
        wall, *busy = ((b - a) / steady for a, b in zip(first, last, strict=True))
        sizes = fmean(record.report_bytes[grown:]), fmean(record.dealt_bytes[grown:])
        print_row(
            [
                solver,
                *(f"{size / 1e3:,.1f}" for size in (*sizes, len(record.state))),
                *(f"{seconds / wall:.0%}" for seconds in busy),
                f"{max(record.merge_seconds):.2f}",
                f"{first[0] - sum(lengths[:grown]):.1f}",
                f"{1 - lengths[-1] / wall:.1%}",
            ]
        )


if __name__ == "__main__":
    app()
