"""The default solver's fronts, beside pymoo's NSGA-II at equal CPU time.

Hypervolume is a share of that of the union of all the runs and the exact front, if there is one.
Each objective is scaled to 0..1 over that union, and the reference point is 1.1 in each.
"""

import resource
import statistics
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import moocore
import numpy as np
import typer

import islands
from islands.analysis.indicators import REFERENCE_POINT, union
from scripts.benchmarks.common import print_heading, print_row, public_files
from solvers.native.arrays import Floats

CORES = 2


def _nsga2(path: Path, seconds: float, seed: int) -> Floats:
    """A population of 100 with order crossover and inversion; every solution it costs counts."""
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover.ox import OrderCrossover
    from pymoo.operators.mutation.inversion import InversionMutation
    from pymoo.operators.sampling.rnd import PermutationRandomSampling
    from pymoo.optimize import minimize
    from pymoo.termination.max_time import TimeBasedTermination

    problem, seen = islands.read(path), []

    class Wrapped(Problem):
        def _evaluate(self, assignments: Any, out: dict[str, Any], *_: Any, **__: Any) -> None:
            out["F"] = problem.costs(assignments)
            seen.append(out["F"])

    algorithm = NSGA2(
        sampling=PermutationRandomSampling(),
        crossover=OrderCrossover(),
        mutation=InversionMutation(),
    )
    wrapped = Wrapped(n_var=problem.size, n_obj=problem.objectives, vtype=int)
    minimize(wrapped, algorithm, TimeBasedTermination(seconds), seed=seed)
    return union(seen)


def hypervolume_shares(fronts: list[Floats], best: Floats) -> list[float]:
    low, span = best.min(axis=0), np.maximum(np.ptp(best, axis=0), 1)
    corner = [REFERENCE_POINT] * best.shape[1]
    whole, *volumes = (moocore.hypervolume((f - low) / span, ref=corner) for f in (best, *fronts))
    return [volume / whole for volume in volumes]


def _cells(fronts: list[Floats], best: Floats) -> list[str]:
    points = set(map(tuple, best))
    return [
        f"{statistics.mean(map(len, fronts)):,.0f}",
        f"{statistics.mean(len(points & set(map(tuple, f))) for f in fronts) / len(best):.1%}",
        f"{statistics.mean(hypervolume_shares(fronts, best)):.3%}",
    ]


def main(pattern: str = "KC10*", seconds: float = 1, seeds: int = 3, rival_seeds: int = 0) -> None:
    measures = ("points", "of the union", "hypervolume")
    print_heading(
        "instance", "union", *measures, *(f"NSGA-II: {m}" for m in measures if rival_seeds)
    )
    for path in public_files(f"mqap/{pattern}.dat"):
        ours = []
        for seed in range(101, 101 + seeds):
            run = islands.solve(path, islands=CORES, engine="threads", seconds=seconds, seed=seed)
            ours.append(run.arrays()[1])
        with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
            jobs = [pool.submit(_nsga2, path, CORES * seconds, seed) for seed in range(rival_seeds)]
        theirs, exact = [job.result() for job in jobs], path.with_suffix(".PO")
        known = [np.loadtxt(exact, ndmin=2)[:, -ours[0].shape[1] :]] if exact.exists() else []
        best = union(ours + theirs + known)
        print_row(
            [
                path.stem,
                f"{len(best):,}",
                *_cells(ours, best),
                *(_cells(theirs, best) if theirs else []),
            ]
        )
    print(f"\npeak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3:.0f} MB")


if __name__ == "__main__":
    typer.run(main)
