"""`run_campaign`."""

import contextlib
import itertools
import logging
import os
import time
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from islands.api.compile_notice import compile_notice
from islands.api.errors import RunError
from islands.api.signals import StopRequest
from islands.api.watcher import Watcher
from islands.campaign.design import Cell, Design, cautions, read_design
from islands.campaign.earlier import keep_earlier_hybrid, leave_out_finished
from islands.campaign.pace import Pace
from islands.campaign.task import new_record, run_once, tables_of
from islands.engines.selection import open_workers
from islands.engines.workers import Workers
from islands.model.errors import IslandError
from islands.model.island import compile_solvers
from islands.model.job import Job
from islands.results.datasets import DatasetWriter
from islands.results.locking import locked
from islands.results.tables import Tables, tabulate_failure
from solvers.errors import InputError

_FLUSH_SECONDS = 2.0
_FLUSH_SHARE = 0.02  # of the time, at most


@dataclass
class Campaign:
    """How far a campaign has come.

    Attributes:
        directory: where its tables are.
        runs: in the campaign file.
        earlier: of those, how many were done before.
        completed: how many were done this time.
        failures: the `instance`, `configuration`, `seed` and `error` of each run that failed.
        search_cpu_seconds: the time that this time's islands spent searching.
        seconds: since the first run was handed out.
        seconds_left: an estimate, once a run has ended.
    """

    directory: Path
    runs: int
    earlier: int
    completed: int = 0
    failures: list[dict[str, Any]] = field(default_factory=list)
    search_cpu_seconds: float = 0.0
    seconds: float = 0.0
    seconds_left: float | None = None


class _Task(NamedTuple):
    cell: Cell
    job: Job
    shared: Any
    seed: int

    def names(self) -> dict[str, str]:
        return {k: getattr(self.cell, k) for k in ("instance", "configuration", "definition")}


def run_campaign(
    file: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    engine: str = "auto",
    address: str | None = None,
    progress: Callable[[Campaign], object] | None = None,
) -> Campaign:
    """Do the runs of a campaign file that `out` does not hold yet.

    A run that fails is recorded in `failures` and in the tables, and the others go on.

    Args:
        file: see docs/campaigns.md.
        out: the campaign's directory.
        engine: ray, which auto means too, or threads.
        address: of a Ray cluster to run on.
        progress: called a few times a second. What it raises reaches the caller once the finished
            runs are stored.

    Raises:
        InputError: for a fault in the file, a changed configuration or a busy folder.
        RunError: if results cannot be stored, or the cluster has no node left.
        KeyboardInterrupt: after Ctrl-C or SIGTERM, once the finished runs are stored.
    """
    design, directory = read_design(Path(file)), Path(out)
    with (
        locked(directory),
        StopRequest() as request,
        contextlib.closing(open_workers(engine, address)) as workers,
    ):
        keep_earlier_hybrid(design, directory)
        fit_to_nodes(design.cells, workers.largest_node)
        earlier = leave_out_finished(design.cells, directory)
        left = sum(len(cell.seeds) for cell in design.cells)
        state = Campaign(directory, earlier.done + left, earlier.done)
        heading = (
            f"Engine {workers.post.engine}: {left:,} of {state.runs:,} runs on {workers.cpus} CPU"
            + "s" * (workers.cpus != 1)
        )
        logging.getLogger("islands").info(heading, extra={"heading": True})
        for caution in cautions(design.cells):
            logging.getLogger("islands").warning(caution)
        with Watcher(progress) as watcher, _failures_named(directory):
            writer = DatasetWriter(directory, earlier.failed)
            if left:
                _compile(design, request)
                workers.start()
                request.install()
                try:
                    _Dispatcher(design, workers, writer, state).run(request, watcher)
                finally:
                    writer.flush()
    return state


@contextlib.contextmanager
def _failures_named(directory: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise RunError(
            f"{directory}: results could not be written: {error.strerror or error}; those "
            "stored before are whole, and running the campaign again does the rest"
        ) from error
    except IslandError as error:
        raise RunError(str(error)) from error


def _compile(design: Design, interrupted: StopRequest) -> None:
    """Before any run is timed. A solver that fails here fails in its runs too, on the record."""
    with compile_notice(interrupted):
        for cell in design.cells:
            if interrupted():
                raise KeyboardInterrupt
            if cell.seeds:
                with contextlib.suppress(IslandError, InputError):
                    compile_solvers(design.job(cell.source, cell.options).plan)


def fit_to_nodes(cells: list[Cell], largest_node: int) -> None:
    """A run stays on one node. Its islands take turns if that has too few CPUs."""
    for cell in cells:
        if cell.cpus > largest_node and "cpus" in cell.options:
            raise InputError(
                f"configurations.{cell.configuration}: cpus is {cell.cpus}, but the largest node "
                f"has {largest_node}; lower it"
            )
        cell.cpus = min(cell.cpus, largest_node)


class _Dispatcher:
    def __init__(
        self, design: Design, workers: Workers, writer: DatasetWriter, state: Campaign
    ) -> None:
        self._design, self._workers, self._writer, self._state = design, workers, writer, state
        self._pace = Pace(design.cells)

    def run(self, interrupted: StopRequest, watcher: Watcher) -> None:
        workers, tasks = self._workers, self._tasks()
        running: dict[Hashable, tuple[_Task, float]] = {}
        waiting, started = next(tasks, None), time.monotonic()
        next_flush = started
        while (waiting or running) and watcher.error is None:
            if interrupted():
                raise KeyboardInterrupt
            while waiting and (not running or workers.has_room(waiting.cell.cpus)):
                cpus = waiting.cell.cpus
                arguments = waiting.shared, waiting.names(), waiting.seed, cpus, workers.post
                running[workers.submit(cpus, run_once, *arguments)] = waiting, time.monotonic()
                waiting = next(tasks, None)
            for ticket, outcome in workers.finished(0.25).items():
                self._record(*running.pop(ticket), outcome)
            if (now := time.monotonic()) >= next_flush and self._writer.flush():
                next_flush = now + max(_FLUSH_SECONDS, (time.monotonic() - now) / _FLUSH_SHARE)
            self._state.seconds = now - started
            self._state.seconds_left = self._pace.seconds_left(workers.cpus)
            watcher(self._state)

    def _tasks(self) -> Iterator[_Task]:
        """Configurations take turns, so that a busy spell of the machine falls on all alike.

        Runs with the most CPUs go first, and the small ones fill the gaps after them.
        """
        cells = sorted((c for c in self._design.cells if c.seeds), key=lambda cell: -cell.cpus)
        for _, group in itertools.groupby(cells, lambda cell: (cell.cpus, cell.source)):
            turns = [self._tasks_of(cell) for cell in group]
            yield from filter(None, itertools.chain.from_iterable(itertools.zip_longest(*turns)))

    def _tasks_of(self, cell: Cell) -> Iterator[_Task]:
        job = self._design.job(cell.source, cell.options)
        if job.problem.fingerprint != cell.fingerprint:
            raise InputError(f"instance {cell.instance!r} changed while the campaign ran")
        shared = self._workers.share(job, job.plan.own_code())
        return (_Task(cell, job, shared, seed) for seed in cell.seeds)

    def _record(self, task: _Task, began: float, outcome: Any) -> None:
        tables, state = self._tables(task, outcome), self._state
        self._writer.add(tables)
        if error := tables["runs"]["error"][0].as_py():
            where = {"instance": task.cell.instance, "configuration": task.cell.configuration}
            state.failures.append({**where, "seed": task.seed, "error": error})
        else:
            state.completed += 1
        state.search_cpu_seconds += sum(tables["islands"]["busy_seconds"].to_pylist())
        searched = tables["runs"]["search_seconds"][0].as_py() or 0
        self._pace.add(task.cell, began, time.monotonic(), searched)

    def _tables(self, task: _Task, outcome: Any) -> Tables:
        if not isinstance(outcome, BaseException):
            return tables_of(outcome)
        ours = isinstance(outcome, IslandError | InputError)
        cause = str(outcome) if ours else f"{type(outcome).__name__}: {outcome}"
        job, record = task.job.planned(seed=task.seed), new_record(task.names())
        return tabulate_failure(record, job, self._workers.post.engine, task.cell.cpus, cause)
