"""What a campaign costs beside its search, and what its report costs."""

import resource
import time
from pathlib import Path

import psutil
import typer

import islands
from islands.engines.cpus import available_cpus
from scripts.benchmarks.common import SCRATCH, print_heading, print_row

app = typer.Typer(help=__doc__)


def _study(text: str) -> tuple[Path, Path]:
    folder = Path(SCRATCH.name)
    (folder / "study.toml").write_text(text)
    return folder / "study.toml", folder / "out"


@app.command()
def packing(runs: int = 1000, seconds: float = 0.2) -> None:
    """The share of the CPUs' time that goes to search, and the driver's memory."""
    paths = _study(f"""
        instances = ["nug30", "tai50a"]
        seeds = {runs // 4}
        seconds = {seconds}
        configurations = {{ default = {{}}, tabu = {{ solvers = "tabu" }} }}
    """)
    shown, started = 0, time.perf_counter()

    def show(now: islands.Campaign) -> None:
        nonlocal shown
        if now.completed >= shown + runs // 5:
            shown += runs // 5
            busy = now.search_cpu_seconds / (now.seconds * available_cpus())
            print_row([shown, f"{busy:.1%}", f"{psutil.Process().memory_info().rss / 1e6:.0f}"])

    print_heading("runs", "searching", "driver, MB")
    done = islands.run_campaign(*paths, progress=show)
    whole = (time.perf_counter() - started) * available_cpus()
    print(f"\nwith starting and stopping Ray: {done.search_cpu_seconds / whole:.1%}")


@app.command()
def report(runs: int = 11_000) -> None:
    """The report on five configurations, 18 QAPs and four mQAPs."""
    file, out = _study(f"""
        instances = ["bur26*", "tai[1-3]?b", "nug2[0-2]", "KC10-2fl-[1-4]rl"]
        seeds = {runs // 110}
        epochs = 2
        islands = 2
        cpus = 1
        [configurations.c.grid]
        solvers = ["tabu", "annealing", "soma", "msga", "vnpso"]
    """)
    count = islands.run_campaign(file, out, engine="threads").completed
    started = time.perf_counter()
    size = islands.write_report(out).stat().st_size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3
    seconds = time.perf_counter() - started
    print(f"{count:,} runs: {seconds:.1f} s and {size / 1e6:.1f} MB, in {peak:.0f} MB of memory")


if __name__ == "__main__":
    app()
