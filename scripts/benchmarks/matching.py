"""Graph matching and large dense problems, beside scipy's FAQ in the same run.

Tables: copies, noisy, dense and deadlines; by default all. `--full` adds the cases on which
scipy alone takes minutes. Connectomes are read from ISLANDS_INSTANCES, if that has them.
"""

import argparse
import csv
import os
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize

import islands
from scripts.benchmarks.common import SCRATCH, print_heading, print_row
from solvers.native.arrays import Floats
from solvers.problems.generators import correlated_graphs, grid, taillard_b

Case = tuple[str, Floats, Floats]
TWO_ISLANDS: dict[str, Any] = {"islands": 2, "engine": "threads", "seed": 1}


def shuffled(matrix: Floats) -> Floats:
    order = np.random.default_rng(1).permutation(len(matrix))
    return matrix[np.ix_(order, order)]


def connectomes() -> Iterator[tuple[str, Floats, Floats, Floats]]:
    """Each whole, and its left and right halves."""
    folder = Path(os.environ.get("ISLANDS_INSTANCES", ""), "connectomes")
    for path in sorted(folder.glob("*_nodes.csv")):
        name, nodes = path.name.removesuffix("_nodes.csv"), path.read_text().splitlines()
        sides = {row["node_id"]: row["hemisphere"] for row in csv.DictReader(nodes)}
        number = {node: index for index, node in enumerate(sides)}
        whole, edges = np.zeros((len(sides),) * 2), (folder / f"{name}_edgelist.csv").read_text()
        for source, target, weight in csv.reader(edges.splitlines()):
            whole[number[source], number[target]] += float(weight)
        left, right = (np.array([*sides.values()]) == side for side in "LR")
        yield name, whole, whole[left][:, left], whole[right][:, right]


def random_pair(size: int, density: float, correlation: float, directed: bool = False) -> Case:
    name = f"{'directed' if directed else 'random'}, density {density}"
    name += f", correlation {correlation}" * (correlation < 1)
    return name, *correlated_graphs(size, density, correlation, 1, directed)[:2]


def in_a_square(size: int, seed: int) -> Floats:
    points = np.random.default_rng(seed).random((size, 2))
    return np.rint(1000 * np.linalg.norm(points[:, None] - points, axis=2))


def geometric(kind: str, size: int) -> Case:
    if kind == "flows that fall with distance":
        flow = np.rint(100 * np.exp(-in_a_square(size, 2) / 200)) * (1 - np.eye(size))
        return kind, flow, in_a_square(size, 1)
    problem = (grid if kind == "grid" else taillard_b)(size, 1)
    return kind, problem.flow, problem.distance


def timed(clock: Callable[[], float], call: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    started = clock()
    return call(*args, **kwargs), clock() - started


def scipy_with_restarts(
    a: Floats, b: Floats, maximize: bool, seconds: float, steps: int = 30
) -> list[Any]:
    """From the barycentre, and then at random. The last run is let finish."""
    started, rng, costs = time.process_time(), np.random.default_rng(1), list[float]()
    while not costs or time.process_time() - started < seconds:
        options = {"maximize": maximize, "rng": rng, "P0": "randomized" if costs else "barycenter"}
        options["maxiter"] = steps
        costs.append(scipy.optimize.quadratic_assignment(a, b, options=options).fun)
    best = max(costs) if maximize else min(costs)
    return [f"{best:,.0f}", f"{time.process_time() - started:.1f}", len(costs)]


def copies(full: bool) -> None:
    print_heading("shuffled copy", "n", "scipy's overlap", "s", "ours", "s", "allowed s")
    shapes = [(300, 0.01), (300, 0.5), (1000, 0.003), (1000, 0.2), (2000, 0.2)]
    cases = [random_pair(*shape, 1) for shape in shapes + [(2000, 0.002), (2000, 0.5)] * full]
    cases += [random_pair(500, 0.05, 1, directed=True)]
    for name, a, b in cases + [(name, whole, shuffled(whole)) for name, whole, *_ in connectomes()]:
        row, times = [name, len(a)], []
        for function in (scipy.optimize.quadratic_assignment, islands.quadratic_assignment):
            options = {"maximize": True, "rng": np.random.default_rng(1)}
            result, seconds = timed(time.perf_counter, function, a, b, options=options)
            row += [f"{result.fun / (a * a).sum():.1%}", f"{seconds:.2f}"]
            times.append(seconds)
        print_row([*row, f"{3 * times[0] + 1:.2f}"])


def noisy(full: bool) -> None:
    print_heading("graphs", "n", "our overlap", "CPU s", "scipy's", "CPU s", "its runs")
    shapes = [(300, 0.2, 0.75), (300, 0.02, 0.85), (1000, 0.2, 0.8), (1000, 0.01, 0.9)]
    cases = [random_pair(*shape) for shape in shapes + [(2000, 0.1, 0.9)] * full]
    for name, _, left, right in connectomes():
        cases.append((f"{name}, left and right", left, shuffled(right)))
    for name, a, b in cases:
        seconds = max(2, len(a) / 250)
        ours, used = timed(time.process_time, islands.match, a, b, seconds=seconds, **TWO_ISLANDS)
        theirs = scipy_with_restarts(a, b, True, used)
        print_row([name, len(a), f"{ours.best.cost[0]:,.0f}", f"{used:.1f}", *theirs])


def dense(full: bool) -> None:
    print_heading("problem", "n", "our cost", "CPU s", "scipy's", "CPU s", "its runs")
    kinds = ("grid", "flows that fall with distance", "taillard-b")
    for kind, size in [(k, n) for n in (1000, 2000) for k in kinds[: 3 if full else 3 - n // 1000]]:
        name, a, b = geometric(kind, size)
        problem, seconds = islands.QAP(a, b), size / 200
        ours, used = timed(
            time.process_time, islands.solve, problem, seconds=seconds, **TWO_ISLANDS
        )
        whole = full or size < 2000  # there three of its 30 steps outlast our whole search
        name += "" if whole else " (scipy with maxiter=3)"
        theirs = scipy_with_restarts(a, b, False, used, 30 if whole else 3)
        print_row([name, size, f"{ours.best.cost[0]:,.0f}", f"{used:.1f}", *theirs])


def deadlines(full: bool) -> None:
    print_heading("solver, n = 2,000", "stored", "budget s", "whole call s", "allowed s")
    cases = [
        ("", False, 3),
        ("", True, 10),
        ("memetic", False, 10),
        ("vnpso:local_search=tabu", True, 5),
    ]
    cases += [(name, True, 10) for name in ("faq", "tabu", "annealing", "has-qap", "soma")] * full
    for name, stored, seconds in cases:
        options = {**TWO_ISLANDS, "solvers": [name] if name else []}
        problem = grid(2000, 1)
        islands.solve(grid(700, 1), epochs=2, **options)  # compiles
        out = tempfile.mkdtemp(dir=SCRATCH.name) if stored else None
        _, used = timed(
            time.perf_counter, islands.solve, problem, seconds=seconds, out=out, **options
        )
        allowed = f"{1.1 * seconds + 1:.1f}"
        print_row([name or "default", "yes" if stored else "no", seconds, f"{used:.1f}", allowed])


def compile_searches() -> None:
    for size, density, directed in ((300, 0.01, False), (300, 0.5, False), (500, 0.05, True)):
        islands.match(*random_pair(size, density, 1, directed)[1:], epochs=1, **TWO_ISLANDS)
    for _, *graphs in connectomes():
        for graph in graphs:
            islands.match(graph, graph, epochs=1, **TWO_ISLANDS)


def main() -> None:
    tables = {table.__name__: table for table in (copies, noisy, dense, deadlines)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tables", nargs="*", default=list(tables))
    parser.add_argument("--full", action="store_true")
    arguments = parser.parse_args()
    compile_searches()
    for name in arguments.tables:
        tables[name](arguments.full)
        print()


if __name__ == "__main__":
    main()
