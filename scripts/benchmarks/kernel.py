"""Moves a second of `tabu` on one core, through `solve`, beside the C baseline.

Both are timed in CPU seconds, which leave out what the host of a virtual machine takes away.
For the AVX2 figures, set NUMBA_CPU_NAME=haswell and NUMBA_CPU_FEATURES=+avx2,+fma,+bmi,+bmi2.
"""

import statistics
import time

import typer

import islands
from scripts.benchmarks.common import instance, print_heading, print_row, run_baseline

_NAMES = "nug30 bur26a tai50a tai100a tai100b sko100a tai256c"


def main(names: str = _NAMES, seconds: float = 1.5, repeats: int = 3) -> None:
    print_heading("instance", "baseline, µs a move", "`tabu`, µs a move", "ratio")
    for name in names.split():
        path, pairs = instance(name), []
        islands.solve(path, solvers="tabu", islands=1, epochs=1)  # compiles
        for seed in range(repeats):
            started = time.process_time()
            run = islands.solve(path, solvers="tabu", islands=1, seconds=seconds, seed=seed)
            rate = run.moves / (time.process_time() - started)
            pairs.append((run_baseline(path, seconds, seed)[1], rate))
        theirs, ours = (1e6 / statistics.median(rates) for rates in zip(*pairs, strict=True))
        ratio = statistics.median(fast / slow for slow, fast in pairs)
        print_row([name, f"{theirs:.1f}", f"{ours:.2f}", f"{ratio:.0f}×"])


if __name__ == "__main__":
    typer.run(main)
