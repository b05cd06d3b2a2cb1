"""The hybrid beside its members, the default, and itself without each member, at equal CPU time.

A run is one island in this process, stopped by the process's CPU clock, so that a busy machine
changes little. `waiting` times two islands' epochs on that clock too, and plays the run loop's rule
on them. None of these instances was used for tuning.
"""

import statistics
import time
from collections.abc import Iterator

import numpy as np
import typer

import islands
from islands.analysis.indicators import union
from islands.model.archive import Archive
from islands.model.island import Island
from islands.model.job import new_job
from islands.model.messages import Migrants
from islands.model.schedule import LAG
from scripts.benchmarks.common import instance, print_heading, print_row, public_files
from scripts.benchmarks.fronts import hypervolume_shares
from solvers.ensembles import with_fixed_hybrid
from solvers.hybrid.team import METHODS
from solvers.native.arrays import Floats
from solvers.problems import Q3AP, QAP, Problem

INSTANCES = {
    "qap": ("tai60a", "sko100a", "tai100b", "tai125e01", "dre56", "copter2-1024"),
    "mqap": ("KC30-3fl-1uni", "KC30-2fl-1rl", "Gar60-2fl-1uni"),
    "q3ap": ("nug15", "tai20a", "nug30"),
}
app = typer.Typer()


def _problem(kind: str, name: str) -> Problem:
    if name.startswith(("copter", "mdual")):  # on the machine 4:16:k
        path, nodes = public_files(f"mapping/{name}.graph")[0], int(name.partition("-")[2]) // 64
        return islands.read_tables(path, hierarchy=(4, 16, nodes), level_costs=(1, 10, 100))
    problem = islands.read(instance(name))
    return Q3AP.from_qap(problem) if kind == "q3ap" and isinstance(problem, QAP) else problem


def _run(
    problem: Problem,
    solvers: list[str],
    count: int,
    seconds: float,
    seed: int,
    shared: bool = False,
) -> tuple[Floats, Floats]:
    """The costs found within `seconds` an island, and each epoch's CPU seconds on each island."""
    plan = new_job(problem, solvers=solvers, islands=count, seed=seed, share_work=shared).plan
    own, archive = [Island(plan, index) for index in range(count)], Archive(plan)
    due: dict[int, dict[int, Migrants]] = {}
    times: list[list[float]] = []
    while np.sum(times) < count * seconds:
        epoch, reports = len(times) + 1, []
        times.append([])
        for index, island in enumerate(own):
            started = time.process_time()
            reports.append(island.run_epoch(epoch, due.get(epoch, {}).get(index)))
            times[-1].append(time.process_time() - started)
        due[epoch + LAG] = archive.merge(epoch, reports).migrants
    return archive.holdings().solutions.costs, np.array(times)


def _rivals(problem: Problem) -> Iterator[tuple[str, list[str]]]:
    yield from (("hybrid", ["hybrid"]), ("default", []))
    yield from ((text.partition(":")[0], [text]) for text in with_fixed_hybrid(["hybrid"], problem))
    yield from ((f"no {method}", [f"hybrid:{method}=false"]) for method in METHODS)


def _scores(found: list[list[Floats]]) -> tuple[str, list[list[float]]]:
    """Percent above the least cost of any run, or short of the hypervolume of all together."""
    best = union([costs for runs in found for costs in runs])
    if best.shape[1] > 1:
        shares = (hypervolume_shares(runs, best) for runs in found)
        return f"{len(best):,} points", [[100 * (1 - share) for share in own] for own in shares]
    gaps = [[100 * (costs.min() / best.min() - 1) for costs in runs] for runs in found]
    return f"{best.min():,.0f}", gaps


@app.command()
def quality(kind: str, seconds: float = 2, seeds: int = 3, names: str = "") -> None:
    """Means over the seeds, with their standard errors. KIND is qap, mqap or q3ap."""
    for row, name in enumerate(names.split(",") if names else INSTANCES[kind]):
        problem = _problem(kind, name)
        rivals = dict(_rivals(problem))
        if row == 0:
            print_heading("instance", "best", *rivals)
        found = [
            [_run(problem, solvers, 1, seconds, 101 + seed)[0] for seed in range(seeds)]
            for solvers in rivals.values()
        ]
        best, scores = _scores(found)
        cells = (
            f"{statistics.mean(s):.2f} ± {statistics.stdev(s) / seeds**0.5:.2f}" for s in scores
        )
        print_row([name, best, *cells])


def _lost(times: Floats) -> float:
    """With a CPU an island. An epoch starts once all have ended the one LAG before it."""
    ends = np.zeros((LAG + len(times), times.shape[1]))
    for epoch, seconds in enumerate(times, LAG):
        ends[epoch] = np.maximum(ends[epoch - 1], ends[epoch - LAG].max()) + seconds
    return float(1 - times.sum() / (times.shape[1] * ends[-1].max()))


@app.command()
def waiting(seconds: float = 1) -> None:
    """The share of CPU time that islands would spend waiting for each other."""
    print_heading("instance", "hybrid, 2 islands", "the three sharing 2", "the three on 3")
    for kind, names in INSTANCES.items():
        for name in names[::2]:
            problem = _problem(kind, name)
            members = with_fixed_hybrid(["hybrid"], problem)
            cases = (["hybrid"], 2, False), (members, 2, True), (members, 3, False)
            runs = (_run(problem, texts, count, seconds, 101, own) for texts, count, own in cases)
            print_row([f"{name} ({kind})", *(f"{_lost(times):.1%}" for _, times in runs)])


if __name__ == "__main__":
    app()
