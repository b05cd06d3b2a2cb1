"""Eight islands with migration against eight without, at equal work and on the same seeds."""

import statistics

import typer
from scipy.stats import wilcoxon

import islands
from scripts.benchmarks.common import instance, print_heading, print_row

_NAMES = "tho150 tai150b tai125e01 dre90 tai80a"


def main(names: str = _NAMES, epochs: int = 36, seeds: int = 16) -> None:
    print_heading("instance", "gap with, %", "gap without, %", "wins", "losses", "Wilcoxon p")
    for name in names.split():
        problem = islands.read(instance(name))
        linked, apart = (
            [
                islands.solve(
                    problem, islands=8, topology=topology, epochs=epochs, seed=seed
                ).gap_percent
                or 0.0
                for seed in range(101, 101 + seeds)
            ]
            for topology in ("ring", "none")
        )
        pairs = list(zip(linked, apart, strict=True))
        means = (f"{statistics.mean(gaps):.3f}" for gaps in (linked, apart))
        record = sum(a < b for a, b in pairs), sum(a > b for a, b in pairs)
        print_row([name, *means, *record, f"{wilcoxon(linked, apart).pvalue:.2g}"])


if __name__ == "__main__":
    typer.run(main)
