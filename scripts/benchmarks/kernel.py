"""Moves a second of `tabu` on one core, through `solve`, beside the C baseline.

For the AVX2 figures, set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma,+bmi,+bmi2.
"""

import statistics

import typer

import islands
from scripts.benchmarks.common import instance, print_heading, print_row, run_baseline

_NAMES = "nug30 bur26a tai50a tai100a tai100b sko100a tai256c"


def main(names: str = _NAMES, seconds: float = 1.5, repeats: int = 3) -> None:
    print_heading("instance", "baseline, µs a move", "`tabu`, µs a move", "ratio")
    for name in names.split():
        path, pairs = instance(name), []
        for seed in range(repeats):
            run = islands.solve(path, solvers="tabu", islands=1, seconds=seconds, seed=seed)
            pairs.append((run_baseline(path, seconds, seed)[1], run.moves / run.search_seconds))
        theirs, ours = (1e6 / statistics.median(rates) for rates in zip(*pairs, strict=True))
        ratio = statistics.median(fast / slow for slow, fast in pairs)
        print_row([name, f"{theirs:.1f}", f"{ours:.2f}", f"{ratio:.0f}×"])


if __name__ == "__main__":
    typer.run(main)
