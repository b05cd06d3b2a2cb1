"""How long equal work takes each solver: its epochs' duration over the nominal one.

The work formulas in solvers/ are fitted to this. Solvers take turns, so that a busy spell of the
machine falls on all alike.
"""

import statistics
import time
from typing import Annotated

import typer

from scripts.benchmarks.common import print_heading, print_row
from solvers.ensembles import ensemble, with_fixed_hybrid
from solvers.method.compiled import IslandContext
from solvers.native.search import UNLIMITED
from solvers.problems import Q3AP, Problem, generators
from solvers.registry import NAMES, method_for

_WORK, _TURNS = 20_000_000, 7
_UNFITTED = ("exact", "late-acceptance")  # one ends by itself, and one is plain Python
_SIZES = {"qap": (12, 30, 100, 256), "mqap": (10, 30, 60), "q3ap": (8, 15, 32, 64)}


def _problem(kind: str, size: int) -> Problem:
    if kind == "mqap":
        return generators.uniform_mqap(size, 2 + size // 30, 0.0, 1)
    return generators.uniform(size, 1) if kind == "qap" else Q3AP.from_qap(generators.grid(size, 1))


def _durations(problem: Problem) -> dict[str, float]:
    names = [name for name in NAMES if name not in _UNFITTED and method_for(name, problem.kind)]
    labels = [*names, *with_fixed_hybrid(["hybrid"], problem)]
    solvers = [choice.build(IslandContext(problem, 1)) for choice in ensemble(labels, problem)]
    seconds, work = [[0.0] * _TURNS for _ in solvers], _WORK * (1 + problem.size // 60)
    for solver in solvers:
        solver.advance(2 * work, UNLIMITED)
    for turn in range(_TURNS):
        for solver, times in zip(solvers, seconds, strict=True):
            started = time.perf_counter()
            solver.advance(work, UNLIMITED)
            times[turn] = (time.perf_counter() - started) * 1e9 / work
    return dict(zip(labels, map(statistics.median, seconds), strict=True))


def main(kinds: Annotated[list[str] | None, typer.Argument()] = None) -> None:
    for kind in kinds or _SIZES:
        columns = [_durations(_problem(kind, size)) for size in _SIZES[kind]]
        print_heading(kind, *(f"n = {size}" for size in _SIZES[kind]))
        for name in columns[0]:
            print_row([name, *(f"{column[name]:.2f}" for column in columns)])
        spreads = (max(column.values()) / min(column.values()) for column in columns)
        print_row(["longest / shortest", *(f"{spread:.2f}" for spread in spreads)])
        print()


if __name__ == "__main__":
    typer.run(main)
