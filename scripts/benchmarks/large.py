"""The default search on large problems, beside Scotch (Debian's scotch) in the same run."""

import json
import shutil
import statistics
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil
import typer
from scipy.sparse import save_npz

import islands
from scripts.benchmarks.common import (
    ISLANDS,
    SCRATCH,
    instance,
    print_heading,
    print_row,
    public_files,
    public_mapping,
)
from solvers.problems.generators import taillard_e
from solvers.problems.graph_generators import geometric, mesh

app = typer.Typer(add_completion=False)
LEVEL_COSTS = (1, 10, 100)


def _runs(problem: islands.QAP, seconds: float, seeds: int, **more: Any) -> list[islands.Result]:
    return [
        islands.solve(problem, islands=2, seconds=seconds, seed=seed, **more)
        for seed in range(101, 101 + seeds)
    ]


def _mean_cost(runs: list[islands.Result]) -> float:
    return statistics.mean(run.best.cost[0] for run in runs)


def _scotch(flow: Any, sizes: tuple[int, ...]) -> tuple[float, float]:
    """Its cost and seconds. A mapping that doubles up on a location is costed as it stands."""
    if not shutil.which("scotch_gmap"):
        sys.exit("this needs Scotch: apt-get install scotch")
    graph, target, mapping = (Path(SCRATCH.name, name) for name in ("g.grf", "t.tgt", "out.map"))
    pairs = np.stack([flow.data, flow.indices], axis=1).astype(int)
    rows = np.split(pairs, flow.indptr[1:-1])
    lines = (" ".join(map(str, [len(row), *row.ravel().tolist()])) for row in rows)
    graph.write_text(f"0\n{flow.shape[0]} {flow.nnz}\n0 010\n" + "\n".join(lines) + "\n")
    steps = np.diff([0, *LEVEL_COSTS]).tolist()
    target.write_text(
        "tleaf 3" + "".join(f" {s} {c}" for s, c in zip(sizes[::-1], steps[::-1], strict=True))
    )
    started = time.perf_counter()
    subprocess.run(["scotch_gmap", "-b0", "-cq", graph, target, mapping], check=True)
    seconds = time.perf_counter() - started
    vertices, places = np.loadtxt(mapping, int, skiprows=1).T
    place, edges = places[np.argsort(vertices)], flow.tocoo()
    apart = islands.Hierarchy(sizes, LEVEL_COSTS).between(place[edges.row], place[edges.col])
    return float((apart * edges.data).sum()), seconds


@app.command()
def mapping(seeds: int = 3) -> None:
    """The public graphs onto 4:16:k."""
    print_heading("graph", "2 s", "10 s", "worst of those", "Scotch", "its seconds")
    for path in sorted(public_files("mapping/*.graph"), key=lambda path: path.stat().st_size):
        problem = public_mapping(path)
        short, long = _runs(problem, 2, seeds), _runs(problem, 10, seeds)
        cost, seconds = _scotch(problem.graph().flow, (4, 16, problem.size // 64))
        costs = _mean_cost(short), _mean_cost(long), max(run.best.cost[0] for run in long), cost
        print_row([path.stem, *(f"{value:,.0f}" for value in costs), f"{seconds:.1f}"])


@app.command()
def meshes(seeds: int = 3, seconds: float = 10) -> None:
    """Shuffled meshes onto their own grid or torus. A run ends at the optimum."""
    print_heading("onto", "mean gap, %", "runs at the optimum", "mean seconds")
    grids = [islands.Grid(shape) for shape in ((32, 32), (64, 64), (45, 77), (16, 16, 16))]
    for form in (*grids, islands.Torus((64, 64)), islands.Torus((8, 8, 8))):
        flow = mesh(form.shape, 0, wrap=isinstance(form, islands.Torus))
        runs = _runs(islands.QAP(flow, form), seconds, seeds, target=flow.nnz)
        hits = sum(run.stop == "target" for run in runs)
        used = statistics.mean(run.search_seconds for run in runs)
        print_row([form, f"{100 * (_mean_cost(runs) / flow.nnz - 1):.1f}", hits, f"{used:.1f}"])


@app.command()
def blocks(seeds: int = 3, seconds: float = 10) -> None:
    """tai*e and a generated one of their kind, beside `memetic`."""
    print_heading("instance", "reference", "mean cost", "gap, %", "best", "`memetic`, one run")
    problems: dict[str, Any] = {n: islands.read(instance(n)) for n in ("tai343e01", "tai729e01")}
    for name, problem in (problems | {"taillard-e 512": taillard_e(512, 100)}).items():
        runs = _runs(problem, seconds, seeds)
        rival = _mean_cost(_runs(problem, seconds, 1, solvers="memetic"))
        mean, known, best = _mean_cost(runs), runs[0].best_known, min(r.best.cost[0] for r in runs)
        gap = f"{100 * (mean / known - 1):.2f}" if known else ""
        print_row(
            [
                name,
                f"{known:,.0f}" if known else "",
                f"{mean:,.0f}",
                gap,
                f"{best:,.0f}",
                f"{rival:,.0f}",
            ]
        )


def _memory(process: psutil.Process) -> int:
    """Of a process and all below it, with shared pages counted once."""
    try:
        return sum(p.memory_full_info().pss for p in (process, *process.children(recursive=True)))
    except psutil.Error:
        return 0


@app.command()
def huge(
    seconds: float = 60, degree: float = 12, engine: str = "auto", scotch: bool = True
) -> None:
    """The whole command on a generated graph of 100,000 vertices, onto 4:25:1000."""
    flow, folder = geometric(100_000, 100, degree), Path(SCRATCH.name)
    save_npz(folder / "graph.npz", flow, compressed=False)
    command = [ISLANDS, "solve", "--flow", folder / "graph.npz", "--hierarchy", "4:25:1000"]
    command += ["--level-costs", "1:10:100", "--seconds", str(seconds), "--engine", engine]
    with (folder / "answer.json").open("w") as answer:
        started, peak = time.perf_counter(), 0
        process = psutil.Popen([*command, "--seed", "101", "--json"], stdout=answer, cwd=folder)
        while process.poll() is None:
            peak = max(peak, _memory(process))
            time.sleep(0.5)
        wall = time.perf_counter() - started
    result = json.loads((folder / "answer.json").read_text())
    rival = "{:,.0f} in {:.0f} s".format(*_scotch(flow, (4, 25, 1000))) if scotch else ""
    print_heading("edges", "engine", "cost", "wall seconds", "peak MB", "Scotch")
    cost = result["solutions"][0]["cost"][0]
    print_row(
        [f"{flow.nnz // 2:,}", result["engine"], f"{cost:,}", f"{wall:.1f}", peak >> 20, rival]
    )


if __name__ == "__main__":
    app()
