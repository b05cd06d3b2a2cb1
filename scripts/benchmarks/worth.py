"""What k islands are worth, from the CPU time that they and one island take to reach one level.

Both get the same total CPU time. The level is the worse of their two final means over the seeds.
k islands are worth k times one island's CPU time to that level, divided by theirs. Each run has one
CPU, so this needs no cluster. Times start when the islands have been built.
"""

import functools
import logging
import os
import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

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
    "geometric-8192": lambda: _mapped(geometric(8192, 100)),
    "geometric-grid": lambda: islands.QAP(geometric(4096, 100), islands.Grid((16, 16, 16))),
    "taillard-e-729": lambda: generators.taillard_e(729, 100),
    "taillard-b-250": lambda: generators.taillard_b(250, 100),
}


def _mapped(flow: Any) -> islands.QAP:
    return islands.QAP(flow, islands.Hierarchy((4, 16, flow.shape[0] // 64), (1, 10, 100)))


@functools.cache
def _problem(name: str) -> Any:
    if name in GENERATED:
        return GENERATED[name]()
    if "-" not in name:
        return islands.read(instance(name))
    path = public_files(f"mapping/{name}.graph")[0]
    return public_mapping(path)


def _trace(name: str, seconds: float, options: dict[str, Any]) -> NDArray:
    """CPU seconds and the best cost, after each epoch that ended within the budget."""
    plan, engine = new_job(_problem(name), epochs=10**9, **options).plan, ThreadEngine(1)
    rows: list[tuple[float, float]] = []

    def watch(progress: islands.Progress) -> None:
        if (used := time.process_time() - started) > seconds and rows:
            raise StopIteration
        rows.append((used, progress.best_cost[0]))

    engine.start(plan, None)
    started = time.process_time()
    Supervisor(plan, engine, Control(watch), []).run(None)
    engine.close()
    return np.array(rows)


def mean_curve(traces: list[NDArray]) -> tuple[NDArray, NDArray]:
    times = np.unique(np.concatenate([trace[:, 0] for trace in traces]))
    each = [np.r_[np.inf, t[:, 1]][np.searchsorted(t[:, 0], times, "right")] for t in traces]
    return times, np.mean(each, axis=0)


def worth(count: int, one: list[NDArray], many: list[NDArray]) -> float:
    curves = [mean_curve(traces) for traces in (one, many)]
    level = max(costs[-1] for _, costs in curves)
    alone, together = (times[np.argmax(costs <= level)] for times, costs in curves)
    return float(count * alone / together)


def _plot(table: dict[str, list[float]], counts: list[int], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure((6, 4), layout="constrained")
    axes = figure.subplots()
    axes.plot([1, counts[-1]], [1, counts[-1]], ":", color="grey", label="no loss")
    for name, values in table.items():
        axes.loglog([1, *counts], [1, *values], "o-", label=name, base=2)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:g}")
    axes.set(xlabel="islands", ylabel="worth, in islands")
    axes.legend()
    figure.savefig(path, dpi=100)


def main(
    names: str = "tai343e01 tai729e01 mdual-4096 geometric-8192",
    counts: str = "2 8 32",
    seconds: float = 40,
    seeds: int = 4,
    solver: str = "",
    topology: str = "ring",
    processes: int = len(os.sched_getaffinity(0)),
    plot: Path | None = None,
) -> None:
    logging.getLogger("islands").setLevel(logging.ERROR)
    sizes, table = [int(count) for count in counts.split()], {}
    print_heading("instance", "one island's cost", *(f"{k}: cost, worth" for k in sizes))
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        for name in names.split():
            common = {"solvers": solver.split(), "topology": topology}
            jobs = [
                [
                    pool.submit(_trace, name, seconds, common | {"islands": k, "seed": seed})
                    for seed in range(101, 101 + seeds)
                ]
                for k in (1, *sizes)
            ]
            one, *others = ([job.result() for job in row] for row in jobs)
            table[name] = [worth(k, one, many) for k, many in zip(sizes, others, strict=True)]
            costs = [f"{mean_curve(traces)[1][-1]:,.0f}" for traces in (one, *others)]
            cells = (f"{c}; {w:.1f}" for c, w in zip(costs[1:], table[name], strict=True))
            print_row([name, costs[0], *cells])
    means = (statistics.geometric_mean(column) for column in zip(*table.values(), strict=True))
    print_row(["geometric mean", "", *(f"{mean:.1f}" for mean in means)])
    if plot:
        _plot(table, sizes, plot)


if __name__ == "__main__":
    typer.run(main)
