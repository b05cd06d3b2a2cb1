"""Handing a campaign's runs to workers, and storing what comes back."""

import itertools
import logging
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from islands.api.watcher import Watcher
from islands.campaign.design import Cell, Design
from islands.campaign.pace import Pace
from islands.campaign.state import Campaign
from islands.campaign.task import Ending, Failure, Order, run_orders, tables_of
from islands.campaign.unfinished import Unfinished
from islands.engines.workers import Workers
from islands.model.history import History
from islands.model.job import Job
from islands.model.messages import Fault
from islands.results.checkpoints import Checkpoint
from islands.results.datasets import DatasetWriter
from islands.results.tables import tabulate_failure
from solvers.errors import InputError

_POLL_SECONDS = 0.25
_FLUSH_SECONDS = 2.0
_FLUSH_SHARE = 0.02  # of the time, at most
_BATCH_SECONDS, _MOST_BATCHED = 1.0, 16  # short runs share a task, which costs some milliseconds
_LEAST_TASKS = 4  # left for each CPU, so that all CPUs finish together
_MOST_LOSSES = 4  # of one run, with no new checkpoint between them
_PATIENCE_SECONDS = 20  # for the last checkpoints; a run waits 15 s for its epochs in flight


@dataclass
class _Run:
    cell: Cell
    job: Job
    shared: Any
    seed: int
    faults: list[Fault] = field(default_factory=list)  # since its last checkpoint
    order: Order | None = None  # of its latest attempt
    under_way: bool = False  # whether that has been heard from
    resumed: bool = False
    busy_before: float = 0.0  # in an earlier campaign

    @property
    def planned_seconds(self) -> float:
        """Unknown for one that is tried again, so that it goes alone and takes no other along."""
        return (not self.order and self.cell.cpus == 1 and self.cell.cpu_seconds) or math.inf


@dataclass
class Dispatcher:
    design: Design
    workers: Workers
    writer: DatasetWriter
    unfinished: Unfinished
    state: Campaign
    checkpoint_every: float | None

    def __post_init__(self) -> None:
        self._pace, self._numbers = Pace(self.design.cells), itertools.count()
        sizes = sorted({cell.cpus for cell in self.design.cells if cell.seeds}, reverse=True)
        self._fresh = {cpus: self._runs(cpus) for cpus in sizes}
        self._next: dict[int, deque[_Run]] = defaultdict(deque)  # ahead of the fresh ones
        self._running: dict[Hashable, list[_Run]] = {}
        self._left = self.state.runs - self.state.earlier  # not yet handed out
        self._unflushed: list[_Run] = []

    def run(self, interrupted: Callable[[], bool], watcher: Watcher) -> None:
        next_flush = started = time.monotonic()
        try:
            while not interrupted() and watcher.error is None:
                try:
                    self._hand_out()
                except InputError:  # such as a file that has changed since the campaign began
                    self._wind_down()
                    raise
                if not self._running:
                    return
                self._collect()
                if (now := time.monotonic()) >= next_flush and self._flush():
                    next_flush = now + max(_FLUSH_SECONDS, (time.monotonic() - now) / _FLUSH_SHARE)
                self.state.seconds = now - started
                self.state.seconds_left = self._pace.seconds_left(self.workers.cpus)
                watcher(self.state)
            self._wind_down()
            if watcher.error is None:
                raise KeyboardInterrupt
        finally:
            self._flush()

    def _hand_out(self) -> None:
        """Runs with the most CPUs go first, and the small ones fill the gaps after them."""
        for cpus in self._fresh:
            while self._peek(cpus) and self.workers.has_room(cpus):
                self._submit(self._batch(cpus))
            if self._next[cpus] and cpus <= self.workers.cpus:  # else they wait for nodes to join
                return

    def _peek(self, cpus: int) -> _Run | None:
        queue = self._next[cpus]
        queue.extend(itertools.islice(self._fresh[cpus], 0 if queue else 1))
        return queue[0] if queue else None

    def _batch(self, cpus: int) -> list[_Run]:
        runs = [self._next[cpus].popleft()]
        most = self._left // (_LEAST_TASKS * max(self.workers.cpus, 1))
        room = _BATCH_SECONDS - runs[0].planned_seconds
        while len(runs) < min(most, _MOST_BATCHED) and (run := self._peek(cpus)):
            if (room := room - run.planned_seconds) < -1e-9:
                break
            runs.append(self._next[cpus].popleft())
        return runs

    def _runs(self, cpus: int) -> Iterator[_Run]:
        """Configurations take turns, so that a busy spell of the machine falls on all alike."""
        cells = [cell for cell in self.design.cells if cell.seeds and cell.cpus == cpus]
        for _, group in itertools.groupby(cells, lambda cell: cell.source):
            turns = [self._runs_of(cell) for cell in group]
            yield from filter(None, itertools.chain.from_iterable(itertools.zip_longest(*turns)))

    def _runs_of(self, cell: Cell) -> Iterator[_Run]:
        job = self.design.job(cell.source, cell.options)
        if job.problem.fingerprint != cell.fingerprint:
            raise InputError(f"instance {cell.instance!r} changed while the campaign ran")
        shared = self.workers.share(job, job.plan.own_code())
        return (_Run(cell, job, shared, seed) for seed in cell.seeds)

    def _submit(self, runs: list[_Run]) -> None:
        jobs = {id(run.shared): run.shared for run in runs}
        orders = [self._order(run, list(jobs).index(id(run.shared))) for run in runs]
        task = self.workers.submit(runs[0].cell.cpus, run_orders, orders, *jobs.values())
        self._running[task] = runs

    def _order(self, run: _Run, job: int) -> Order:
        cell, saved = run.cell, self.unfinished.read(run.cell, run.job, run.seed)
        if saved:
            history, run.resumed = _history(saved), True
            if not saved.stop and not run.faults:
                ended = "the driver", "it ended without a last checkpoint"
                saved.record.faults.append(Fault(history.epoch, history.seconds, *ended))
            if not run.order:
                self.state.resumed += 1
                totals = history.summary.totals if history.summary else []
                run.busy_before = sum(island.busy_seconds for island in totals)
        self._left -= not run.order
        names, every = (cell.instance, cell.configuration, cell.definition), self.checkpoint_every
        order = Order(next(self._numbers), job, names, run.seed, cell.cpus, every, None, [])
        run.order, run.under_way = order, False
        return order._replace(saved=saved, faults=list(run.faults))

    def _collect(self) -> None:
        finished = self.workers.finished(_POLL_SECONDS)
        if letters := self.workers.letters():
            for run in itertools.chain(*self._running.values()):
                if run.order and run.order.number in letters:
                    run.under_way = True
                    self._keep(run, letters[run.order.number])
        for task, endings in finished.items():
            runs = self._running.pop(task)
            if not isinstance(endings, list):  # the task failed, and no one run can be blamed
                failure = endings and Failure.of(endings)
                endings = [(failure if len(runs) == 1 or r.under_way else None, 0) for r in runs]
            for run, (ending, seconds) in zip(runs, endings, strict=True):
                self._settle(run, ending, seconds)

    def _settle(self, run: _Run, ending: Ending, seconds: float) -> None:
        if ending is None or isinstance(ending, Checkpoint):
            self._keep(run, ending)
        elif isinstance(ending, Failure) and ending.lost:
            self._note_loss(run, ending.cause)
            if len(run.faults) >= _MOST_LOSSES:
                cause = f"the run was lost {len(run.faults)} times: {ending.cause}"
                return self._record(run, ending._replace(cause=cause), seconds)
        else:
            return self._record(run, ending, seconds)
        self._next[run.cell.cpus].appendleft(run)

    def _keep(self, run: _Run, checkpoint: Checkpoint | None) -> None:
        if checkpoint:
            self.unfinished.write(run.cell, run.job, run.seed, checkpoint)
            run.faults.clear()

    def _note_loss(self, run: _Run, cause: str) -> None:
        history = _history(self.unfinished.read(run.cell, run.job, run.seed))
        run.faults.append(Fault(history.epoch, history.seconds, "the worker", cause))
        if run.under_way:
            kept = (
                f"its checkpoint is of epoch {history.epoch}" if history.epoch else "no checkpoint"
            )
            name = run.cell.run_name(run.seed)
            logging.getLogger("islands").warning(f"{name} was lost: {cause} ({kept}).")

    def _wind_down(self) -> None:
        """Have the runs under way take a last checkpoint."""
        self.workers.cancel()
        self._flush()  # first, in case a kill follows
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline and any(
            run.under_way for run in itertools.chain(*self._running.values())
        ):
            self._collect()

    def _record(self, run: _Run, ending: dict[str, bytes] | Failure, seconds: float) -> None:
        state = self.state
        if isinstance(ending, Failure):
            assert run.order
            job, record = run.job.planned(seed=run.seed), run.order.new_record()
            record.faults = run.faults
            tables = tabulate_failure(record, job, self.workers.name, run.cell.cpus, ending.cause)
        else:
            tables = tables_of(ending)
        self.writer.add(tables)
        if not (isinstance(ending, Failure) and ending.lost):  # whose checkpoint serves next time
            self._unflushed.append(run)
        if error := tables["runs"]["error"][0].as_py():
            where = {"instance": run.cell.instance, "configuration": run.cell.configuration}
            state.failures.append({**where, "seed": run.seed, "error": error})
        else:
            state.completed += 1
        busy = sum(tables["islands"]["busy_seconds"].to_pylist())
        state.search_cpu_seconds += max(busy - run.busy_before, 0)
        searched = tables["runs"]["search_seconds"][0].as_py() or 0
        now = time.monotonic()
        self._pace.add(run.cell, now - seconds, now, searched, whole=not run.resumed)

    def _flush(self) -> bool:
        written = self.writer.flush()
        stored, self._unflushed = self._unflushed, []
        for run in stored:
            self.unfinished.drop(run.cell.instance, run.cell.configuration, run.seed)
        return written


def _history(checkpoint: Checkpoint | None) -> History:
    snapshot = checkpoint and checkpoint.snapshot
    return History.restored(snapshot.history) if snapshot else History()
