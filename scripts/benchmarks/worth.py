"""What k islands are worth, from the CPU time that they and one island take to reach one level.

Both get the same total CPU time, k times `each` seconds. The level is the worse of their two final
means over the seeds. k islands are worth k times one island's CPU time to that level, divided by
theirs. Each run has one CPU, so this needs no cluster. Times start once the islands are built.
A front's level is its hypervolume.
"""

import functools
import json
import logging
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import typer
from numpy.typing import NDArray

import islands
from islands.engines.threads import ThreadEngine
from islands.model.job import new_job
from islands.model.loop import Control
from islands.model.recovery import Supervisor
from scripts.benchmarks.common import (
    instance,
    print_heading,
    print_row,
    public_files,
    public_mapping,
)
from solvers.problems import generators
from solvers.problems.graph_generators import geometric

GENERATED = {
    "hierarchy-8192": lambda: _mapped(geometric(8192, 200)),
    "grid-16384": lambda: islands.QAP(geometric(16384, 200), islands.Grid((128, 128))),
    "taillard-e-1000": lambda: generators.taillard_e(1000, 200),
    "taillard-b-200": lambda: generators.taillard_b(200, 200),
}
_BETWEEN_FRONTS = 1.04  # hypervolumes are slow, so one is taken when time has grown so much


def _mapped(flow: Any) -> islands.QAP:
    return islands.QAP(flow, islands.Hierarchy((4, 16, flow.shape[0] // 64), (1, 10, 100)))


@functools.cache
def _problem(name: str) -> Any:
    if name in GENERATED:
        return GENERATED[name]()
    if name.startswith(("mdual", "copter")):
        return public_mapping(public_files(f"mapping/{name}.graph")[0])
    return islands.read(instance(name))


@functools.cache
def _reference(name: str) -> NDArray:
    """A tenth of the range beyond the worst costs on a short run's front."""
    costs = islands.solve(_problem(name), epochs=35, islands=1, seed=0).arrays()[1]
    return np.max(costs, axis=0) + np.ptp(costs, axis=0) / 10


def _trace(name: str, seconds: float, options: dict[str, Any]) -> NDArray:
    """CPU seconds and the cost, or minus the hypervolume, after epochs within the budget."""
    plan, engine = new_job(_problem(name), epochs=10**9, **options).plan, ThreadEngine(1)
    rows: list[tuple[float, Any]] = []

    def watch(progress: islands.Progress) -> None:
        if (used := time.process_time() - started) > seconds and rows:
            raise StopIteration
        if plan.problem.objectives == 1:
            rows.append((used, progress.best_cost[0]))
        elif not rows or used > _BETWEEN_FRONTS * rows[-1][0]:
            rows.append((used, engine.holdings().solutions.costs))

    engine.start(plan, None)
    started = time.process_time()
    Supervisor(plan, engine, Control(watch), []).run(None)
    engine.close()
    if plan.problem.objectives > 1:
        ref = _reference(name)
        rows = [(used, -1e8 * moocore.hypervolume(front / ref, 1)) for used, front in rows]
    return np.array(rows)


def mean_curve(traces: list[NDArray], seconds: float) -> tuple[NDArray, NDArray]:
    times = np.unique(np.concatenate([trace[:, 0] for trace in traces]))
    times = times[: max(1, np.searchsorted(times, seconds, "right"))]
    each = [np.r_[np.inf, t[:, 1]][np.searchsorted(t[:, 0], times, "right")] for t in traces]
    return times, np.mean(each, axis=0)


def compared(count: int, seconds: float, one: list[NDArray], many: list[NDArray]) -> list[float]:
    """One island's final mean and theirs; the CPU seconds of each to the level; and the worth."""
    curves = [mean_curve(traces, seconds) for traces in (one, many)]
    finals = [float(costs[-1]) for _, costs in curves]
    alone, together = (float(times[np.argmax(costs <= max(finals))]) for times, costs in curves)
    return [*finals, alone, together, count * alone / together]


def _plot(table: dict[str, dict[str, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6, 4), layout="constrained")
    axes, most = figure.subplots(), max(int(count) for row in table.values() for count in row)
    axes.plot([1, most], [1, most], ":", color="grey", label="no loss")
    for name, row in table.items():
        points = [(1, 1.0), *sorted((int(count), worth) for count, worth in row.items())]
        axes.loglog(*zip(*points, strict=True), "o-", label=name, base=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.set(xlabel="islands", ylabel="worth, in islands")
    axes.legend(fontsize="small")
    figure.savefig(path, dpi=100)


def main(
    names: str = "tai343e01 tai729e01 mdual-4096 hierarchy-8192 grid-16384",
    counts: str = "2 8 32",
    each: float = 1.25,
    alone: float = typer.Option(0, help="Cut one island's runs here, if it is ahead by then."),
    seeds: int = 4,
    solver: str = "",
    topology: str = "ring",
    processes: int = len(os.sched_getaffinity(0)),
    plot: Path | None = typer.Option(None, help="Adds to the worths in the .json beside it."),  # noqa: B008
) -> None:
    logging.getLogger("islands").setLevel(logging.ERROR)
    budgets = {int(count): int(count) * each for count in counts.split()}
    table: dict[str, dict[str, float]] = {}
    print_heading("instance", "islands", "one's cost", "theirs", "one's s", "theirs", "worth")
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        common = {"solvers": solver.split(), "topology": topology}
        jobs = {
            (name, k): [
                pool.submit(_trace, name, seconds, common | {"islands": k, "seed": seed})
                for seed in range(101, 101 + seeds)
            ]
            for name in names.split()
            for k, seconds in {1: alone or max(budgets.values()), **budgets}.items()
        }
        for name, k in (key for key in jobs if key[1] > 1):
            one, many = ([job.result() for job in jobs[name, count]] for count in (1, k))
            ours, theirs, *times, worth = compared(k, budgets[k], one, many)
            bound = "at least " if 0 < alone < budgets[k] and theirs < ours else ""
            costs = (f"{abs(cost):,.0f}" for cost in (ours, theirs))
            print_row([name, k, *costs, *(f"{t:.3g}" for t in times), f"{bound}{worth:.1f}"])
            table.setdefault(name, {})[str(k)] = worth
    for k in budgets:
        mean = statistics.geometric_mean(row[str(k)] for row in table.values())
        print_row(["geometric mean", k, "", "", "", "", f"{mean:.1f}"])
    if plot:
        kept = plot.with_suffix(".json")
        earlier = json.loads(kept.read_text()) if kept.exists() else {}
        table = earlier | {name: earlier.get(name, {}) | row for name, row in table.items()}
        kept.write_text(json.dumps(table))
        _plot(table, plot)


if __name__ == "__main__":
    typer.run(main)
