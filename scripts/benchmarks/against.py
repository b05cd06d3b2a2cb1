"""The speed of this checkout's searches against another's, whose Python is the argument.

The two take short turns at the same searches, timed in CPU seconds, and must find the same.
"""

import hashlib
import itertools
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import typer

from solvers.ensembles import ensemble
from solvers.exact.attempt import attempt
from solvers.method.compiled import IslandContext
from solvers.native.search import UNLIMITED
from solvers.problems import Q3AP, QAP, generators, graph_generators
from solvers.problems.distances import Grid, Hierarchy

_WORK = 30_000_000  # of a turn
_PROBLEMS: dict[str, Callable[[], Any]] = {
    "grid 12": lambda: generators.grid(12, 1),
    "grid 20": lambda: generators.grid(20, 1),
    "grid 30": lambda: generators.grid(30, 1),
    "uniform 100": lambda: generators.uniform(100, 1),
    "uniform 400": lambda: generators.uniform(400, 1),
    "clustered 40": lambda: generators.taillard_b(40, 1),
    "decimal 30": lambda: QAP(*np.random.default_rng(1).random((2, 30, 30))),
    "blocks 343": lambda: generators.taillard_e(343, 1),
    "mQAP 10": lambda: generators.uniform_mqap(10, 2, 0.0, 1),
    "mQAP 30": lambda: generators.uniform_mqap(30, 3, 0.0, 1),
    "Q3AP 15": lambda: Q3AP.from_qap(generators.grid(15, 1)),
    "hierarchy 4,096": lambda: QAP(
        graph_generators.geometric(4096, 1), Hierarchy((4, 16, 64), (1, 10, 100))
    ),
    "grid 2,500": lambda: QAP(graph_generators.mesh((50, 50), 1), Grid((50, 50))),
}
_DEFAULTS = (
    "memetic/grid 12;memetic/grid 30;tabu/grid 30;tabu/uniform 100;memetic/clustered 40;"
    "memetic/decimal 30;ejection-chain/uniform 100;proof/grid 20;graduated/uniform 400;"
    "block-annealing/blocks 343;pareto-tabu/mQAP 30;iterated-tabu/Q3AP 15;"
    "multilevel/hierarchy 4,096;multilevel/grid 2,500;hybrid/clustered 40;vnpso/grid 30;"
    "rwaco/mQAP 10"
)


def _search(name: str, problem: Any) -> Iterator[object]:
    """Each turn's findings."""
    context = IslandContext(problem, 1)
    solver = ensemble(["tabu" if name == "proof" else name], problem)[0].build(context)
    while True:
        solver.advance(_WORK, UNLIMITED)
        while name == "proof":
            yield attempt(problem, float(context.found.members.costs.min()), _WORK, probing=True)
        yield context.found.members.assignments.tobytes(), solver.evaluations


def _serve() -> None:
    """Answers each search's name with the seconds of its next turn, and what it has found."""
    for line, repeats in itertools.groupby(sys.stdin):
        name, problem = line.strip().split("/")
        search = _search(name, _PROBLEMS[problem]())
        for _ in repeats:
            started, found = time.thread_time(), next(search)
            seconds = time.thread_time() - started
            digest = hashlib.sha256(repr(found).encode()).hexdigest()
            print(json.dumps([seconds, digest]), flush=True)


def _contender(python: object) -> subprocess.Popen[str]:
    command = [str(python), "-P", __file__, "--serve"]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)


def _turn(process: subprocess.Popen[str], search: str) -> Any:
    assert process.stdin and process.stdout
    print(search, file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def _ratio(other: Path, search: str, turns: int) -> float:
    with _contender(sys.executable) as ours, _contender(other) as theirs:
        pairs = [(_turn(ours, search), _turn(theirs, search)) for _ in range(turns)]
    if any(first[1] != second[1] for first, second in pairs):
        sys.exit(f"error: the answers differ in {search}")
    return float(statistics.median(first[0] / second[0] for first, second in pairs[1:]))


def main(other: Path, searches: str = _DEFAULTS, turns: int = 15, repeats: int = 3) -> None:
    """Each repeat has new processes, since one's speed depends on where its memory lies."""
    from scripts.benchmarks.common import print_heading, print_row

    os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])  # CPUs differ from moment to moment
    print_heading("search", "time, as a share of the other's", "range")
    medians = []
    for search in searches.split(";"):
        ratios = [_ratio(other, search, turns) for _ in range(repeats)]
        medians.append(statistics.median(ratios))
        print_row([search, f"{medians[-1]:.2f}", f"{min(ratios):.2f} to {max(ratios):.2f}"])
    print_row(["geometric mean", f"{statistics.geometric_mean(medians):.3f}", ""])


if __name__ == "__main__":
    _serve() if "--serve" in sys.argv else typer.run(main)
