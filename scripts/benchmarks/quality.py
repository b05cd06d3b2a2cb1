"""The default solver's gap to the best known cost, beside others at equal CPU time."""

import statistics
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import typer
from scipy.optimize import quadratic_assignment

import islands
from islands.formats.catalogue import gap_percent, identify
from scripts.benchmarks.common import instance, print_heading, print_row, public_files, run_baseline

CORES = 2
SETS = {
    "hard": "tai50a tai80a tai100a sko100a tai100b tho150 dre56 tai75e01",
    "soma": "bur26a bur26b bur26c bur26d bur26e bur26f bur26g bur26h chr25a els19 kra30a kra30b "
    "tai20b tai25b tai30b tai35b tai40b tai50b nug20 nug30 sko42 sko49 sko56 tai20a tai25a tai30a "
    "tai35a tai40a tai50a wil50",
}


def _scipy_with_restarts(path: Path, seconds: float, seed: int) -> float:
    """FAQ, scipy's default method, from random starts until the CPU time is used."""
    arrays, rng, best = islands.read(path).arrays(), np.random.default_rng(seed), np.inf
    end = time.process_time() + seconds
    while time.process_time() < end:
        options = {"P0": "randomized", "rng": rng}
        best = min(
            best, quadratic_assignment(arrays["flow"], arrays["distance"], options=options).fun
        )
    return float(best)


def _baseline(path: Path, seconds: float, seed: int) -> float:
    return run_baseline(path, seconds, seed)[0]


def main(
    names: str = typer.Argument("hard", help="Instance names, or hard, soma or qaplib."),
    seconds: float = 10,
    seeds: int = 5,
    rival_seeds: int = 0,
    q3ap: bool = False,
    solver: str = "",
) -> None:
    """A run ends early once it reaches the best known cost, which the solver is not told."""
    paths = public_files("qaplib/*.dat") if names == "qaplib" else None
    rivals = {"scipy": _scipy_with_restarts, "C baseline": _baseline} if rival_seeds else {}
    print_heading("instance", "mean gap, %", "hits", "mean seconds", *(f"{r}, %" for r in rivals))
    means, solved = [], 0
    for path in paths or map(instance, SETS.get(names, names).split()):
        problem = islands.read(path, q3ap=q3ap)
        entry = identify(problem)
        assert entry and entry.best_known is not None
        known = entry.best_known
        runs = [
            islands.solve(
                problem,
                solvers=solver.split(),
                islands=CORES,
                engine="threads",
                seconds=seconds,
                target=known,
                seed=seed,
            )
            for seed in range(101, 101 + seeds)
        ]
        means.append(statistics.mean(run.gap_percent or 0.0 for run in runs))
        hits = sum(run.stop == "target" for run in runs)
        solved += hits
        used = statistics.mean(run.search_seconds for run in runs)
        cells = [path.stem, f"{means[-1]:.3f}", f"{hits}/{seeds}", f"{used:.2f}"]
        for rival in rivals.values():
            with ProcessPoolExecutor(CORES, get_context("spawn")) as pool:
                jobs = [pool.submit(rival, path, CORES * seconds, s) for s in range(rival_seeds)]
            cells.append(
                f"{statistics.mean(gap_percent(j.result(), known) or 0 for j in jobs):.3f}"
            )
        print_row(cells)
    print(f"\nmean gap {statistics.mean(means):.4f} %; {solved} of {len(means) * seeds} runs hit")


if __name__ == "__main__":
    typer.run(main)
