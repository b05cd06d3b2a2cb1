"""A campaign as the terminal sees it: the list of runs, a progress bar, and an exit status."""

import contextlib
import dataclasses
import json
import shlex
import sys
from collections.abc import Callable, Iterator
from datetime import timedelta
from pathlib import Path
from typing import Any

import pyarrow as pa
import rich.console
import rich.progress

from islands.analysis.export import FORMATS
from islands.api.errors import RunError
from islands.campaign.design import Cell, cautions, read_design
from islands.campaign.earlier import leave_out_finished
from islands.campaign.running import run_campaign
from islands.campaign.state import Campaign
from islands.cli.terminal.notices import notices
from islands.cli.terminal.progress import log_interval
from islands.engines.cpus import available_cpus
from islands.engines.selection import cluster_address
from islands.model.options import STOPS

_MOST_FAILURES = 10


def dry_run_in_terminal(
    file: Path, out: Path, engine: str, address: str | None, as_json: bool
) -> int:
    """It starts nothing, joins no cluster and writes nothing."""
    with notices(sys.stderr):
        design = read_design(file)
        node = None if cluster_address(engine, address) else available_cpus()
        done = leave_out_finished(design, out, node).done
    cells, warnings = [cell for cell in design.cells if cell.seeds], cautions(design.cells)
    for warning in warnings:
        print(warning, file=sys.stderr)
    count, hours = sum(len(c.seeds) for c in cells), sum(_hours(c) or 0 for c in cells)
    unknown = sum(len(cell.seeds) for cell in cells if cell.cpu_seconds is None)
    if as_json:
        runs = [{**_facts(cell), "seed": seed} for cell in cells for seed in cell.seeds]
        totals = {"done": done, "cpu_hours": hours, "unestimated": unknown}
        print(json.dumps({"runs": runs, **totals, "warnings": warnings}))
        return 0
    rows = [
        _facts(c) | {"stop": _stop(c), "seeds": _seeds(c), "CPU_hours": _hours(c)} for c in cells
    ]
    if rows:
        print(FORMATS["text"][1](pa.Table.from_pylist(rows)))
    print(f"{_runs(count)} to do and {done:,} done: {hours:.3g} CPU hours", end="")
    print(f", without {_runs(unknown)} with no limit in seconds or epochs." if unknown else ".")
    return 0


def _runs(count: int) -> str:
    return f"{count:,} run" + "s" * (count != 1)


def _facts(cell: Cell) -> dict[str, Any]:
    names = {"instance": cell.instance, "configuration": cell.configuration}
    stop = {name: cell.settings[name] for name in STOPS}
    return {**names, "islands": cell.settings["islands"], "cpus": cell.cpus, "stop": stop}


def _hours(cell: Cell) -> float | None:
    return cell.cpu_seconds and cell.cpu_seconds * len(cell.seeds) / 3600


def _stop(cell: Cell) -> str:
    limits = _facts(cell)["stop"].items()
    return ", ".join(f"{name} {limit:.10g}" for name, limit in limits if limit is not None)


def _seeds(cell: Cell) -> str:
    first, count = cell.seeds[0], len(cell.seeds)
    if count > 2 and cell.seeds == list(range(first, first + count)):
        return f"{first} to {cell.seeds[-1]}"
    return ", ".join(map(str, cell.seeds))


def campaign_in_terminal(
    file: Path,
    out: Path,
    engine: str,
    address: str | None,
    as_json: bool,
    every: float | None = None,
) -> int:
    try:
        with notices(sys.stderr if as_json else sys.stdout), _progress_bar() as show:
            campaign = run_campaign(
                file, out, engine=engine, address=address, checkpoint_every=every, progress=show
            )
    except KeyboardInterrupt:
        print(
            "Interrupted. Finished runs and checkpoints are stored; run it again to go on.",
            file=sys.stderr,
        )
        return 130
    except RunError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    for failure in campaign.failures[:_MOST_FAILURES]:
        line = "error: {instance}, {configuration}, seed {seed}: {error}".format_map(failure)
        print(" ".join(line.split()), file=sys.stderr)
    if as_json:
        print(json.dumps(dataclasses.asdict(campaign), default=str))
    else:
        failed = f", {len(campaign.failures):,} failed" * bool(campaign.failures)
        print(f"{_runs(campaign.completed)} completed{failed}, {campaign.earlier:,} done before.")
        if campaign.completed or campaign.earlier:
            print(f"Next: islands report {shlex.quote(str(out))}")
    return 1 if campaign.failures else 0


@contextlib.contextmanager
def _progress_bar() -> Iterator[Callable[[Campaign], None]]:
    """In a log, a line now and then."""
    columns = rich.progress.BarColumn(), rich.progress.TextColumn("{task.description}")
    console, due = rich.console.Console(stderr=True), 1.0
    bar = rich.progress.Progress(*columns, console=console, transient=True, auto_refresh=False)
    task, logged = bar.add_task(""), ""

    def show(now: Campaign) -> None:
        nonlocal due, logged
        ended = now.earlier + now.completed + len(now.failures)
        line = f"{ended:,} of {now.runs:,} runs" + f", {len(now.failures):,} failed" * bool(
            now.failures
        )
        if now.seconds_left is not None:
            line += f", {timedelta(seconds=round(now.seconds_left))} left"
        if now.seconds < due:
            return
        if console.is_terminal:
            bar.start()
            bar.update(task, description=line, completed=ended, total=now.runs, refresh=True)
        elif line != logged:
            print(logged := line, file=sys.stderr, flush=True)
        due = now.seconds + (0.25 if console.is_terminal else log_interval(now.seconds))

    try:
        yield show
    finally:
        if console.is_terminal:
            bar.stop()
