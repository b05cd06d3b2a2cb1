"""What the benchmarks share. Run them from the project root: python -m scripts.benchmarks.NAME."""

import functools
import os
import subprocess
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

ISLANDS = Path(sys.executable).with_name("islands")
SCRATCH = tempfile.TemporaryDirectory(prefix="islands-benchmark-")


def public_files(pattern: str) -> list[Path]:
    """Benchmark files in qaplib/, mqap/ and extra/ of the folder that ISLANDS_INSTANCES names."""
    folder = os.environ.get("ISLANDS_INSTANCES")
    if not folder:
        sys.exit("set ISLANDS_INSTANCES to the folder of public benchmark files")
    return sorted(Path(folder).resolve().glob(pattern)) or sys.exit(f"no {pattern} in {folder}")


def instance(name: str) -> Path:
    return public_files(f"*/{name}.dat")[0]


def public_mapping(path: Path) -> Any:
    """A graph of mapping/ on its machine, 4:16:k."""
    from islands import read_tables

    nodes = int(path.stem.rpartition("-")[2]) // 64
    return read_tables(flow=path, hierarchy=f"4:16:{nodes}", level_costs="1:10:100")


@functools.cache
def _baseline_program(architecture: str) -> Path:
    program, source = Path(SCRATCH.name, architecture), Path(__file__).with_name("baseline_tabu.c")
    subprocess.run(["cc", "-O3", f"-march={architecture}", source, "-o", program], check=True)
    return program


def run_baseline(path: Path, seconds: float, seed: int) -> tuple[int, float]:
    """The C baseline's best cost and moves a second, built for the CPU that numba is told of."""
    program = _baseline_program(os.environ.get("NUMBA_CPU_NAME", "native"))
    seed += 1  # C's srand takes 0 for 1
    cost, moves, used = subprocess.check_output([program, path, str(seconds), str(seed)]).split()
    return int(cost), int(moves) / float(used)


def print_heading(*columns: str) -> None:
    print_row(columns)
    print_row("---" for _ in columns)


def print_row(cells: Iterable[object]) -> None:
    """One row of a Markdown table."""
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
