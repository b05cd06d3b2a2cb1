"""Eight islands with migration against eight without, at equal work and on the same seeds.

A name such as grid:200 is a generated instance. A QAP's gap is to its best known cost, or else to
the best of all the runs. An mQAP's is the share of their union's hypervolume that a run lacks.
"""

import statistics

import numpy as np
import typer
from scipy.stats import wilcoxon

import islands
from islands.analysis.indicators import union
from islands.formats.catalogue import gap_percent
from scripts.benchmarks.common import instance, print_heading, print_row
from scripts.benchmarks.fronts import hypervolume_shares
from solvers.native.arrays import Floats
from solvers.problems import Problem, generators

_NAMES = (
    "tai125e01 tai150b dre90 tai80a sko100a tho150 grid:200 taillard-b:200 "
    "Gar60-2fl-1uni KC30-3fl-3uni"
)


def _problem(name: str) -> Problem:
    kind, _, size = name.partition(":")
    return generators.generate(kind, int(size), 101) if size else islands.read(instance(name))


def _gaps(problem: Problem, topologies: tuple[str, ...], epochs: int, seeds: int) -> Floats:
    """In percent: a row for each topology, and a column for each seed."""
    runs = [
        islands.solve(problem, islands=8, topology=topology, epochs=epochs, seed=seed)
        for topology in topologies
        for seed in range(101, 101 + seeds)
    ]
    if problem.objectives == 1:
        costs = [run.best.cost[0] for run in runs]
        reference = runs[0].best_known or min(costs)
        gaps = [gap_percent(cost, reference) or 0.0 for cost in costs]
    else:
        fronts = [run.arrays()[1] for run in runs]
        gaps = [100 * (1 - share) for share in hypervolume_shares(fronts, union(fronts))]
    return np.reshape(gaps, (len(topologies), seeds))


def main(names: str = _NAMES, epochs: int = 36, seeds: int = 16) -> None:
    print_heading("instance", "gap with, %", "gap without, %", "wins", "losses", "Wilcoxon p")
    for name in names.split():
        linked, apart = _gaps(_problem(name), ("ring", "none"), epochs, seeds)
        means = (f"{statistics.mean(gaps):.3f}" for gaps in (linked, apart))
        record = sum(linked < apart), sum(linked > apart)
        print_row([name, *means, *record, f"{wilcoxon(linked, apart).pvalue:.2g}"])


if __name__ == "__main__":
    typer.run(main)
