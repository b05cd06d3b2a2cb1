"""Handing a campaign's runs to workers, and storing what comes back."""

import itertools
import logging
import time
from collections import defaultdict, deque
from collections.abc import Callable, Hashable, Iterator
from dataclasses import dataclass, field
from typing import Any

from islands.api.errors import RunError
from islands.api.watcher import Watcher
from islands.campaign.design import Cell, Design
from islands.campaign.pace import Pace
from islands.campaign.state import Campaign
from islands.campaign.task import Order, run_once, tables_of
from islands.campaign.unfinished import Unfinished
from islands.engines.workers import Workers
from islands.model.errors import IslandError, LostError
from islands.model.history import History
from islands.model.job import Job
from islands.model.messages import Fault
from islands.results.checkpoints import Checkpoint
from islands.results.datasets import DatasetWriter
from islands.results.tables import Tables, tabulate_failure
from solvers.errors import InputError

_POLL_SECONDS = 0.25
_FLUSH_SECONDS = 2.0
_FLUSH_SHARE = 0.02  # of the time, at most
_MOST_LOSSES = 4  # of one run, with no new checkpoint between them
_PATIENCE_SECONDS = 20  # for the last checkpoints; a run waits 15 s for its epochs in flight


@dataclass
class _Run:
    cell: Cell
    job: Job
    shared: Any
    seed: int
    faults: list[Fault] = field(default_factory=list)  # since its last checkpoint
    order: Order = field(init=False)  # the rest are of its latest attempt
    began: float = 0.0
    under_way: bool = False
    resumed: bool = False
    busy_before: float = 0.0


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
        self._lost: dict[int, deque[_Run]] = defaultdict(deque)  # by their CPUs too
        self._running: dict[Hashable, _Run] = {}
        self._unflushed: list[_Run] = []

    def run(self, interrupted: Callable[[], bool], watcher: Watcher) -> None:
        next_flush = started = time.monotonic()
        try:
            while not interrupted() and watcher.error is None:
                self._hand_out()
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
        for cpus, fresh in self._fresh.items():
            lost = self._lost[cpus]
            while run := lost.popleft() if lost else next(fresh, None):
                if not self.workers.has_room(cpus):
                    lost.appendleft(run)
                    if cpus <= self.workers.cpus:
                        return
                    break  # these wait for nodes to join, and need not hold up the others
                self._submit(run)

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

    def _submit(self, run: _Run) -> None:
        cell, saved = run.cell, self.unfinished.read(run.cell, run.job, run.seed)
        if saved:
            history, run.resumed = _history(saved), True
            if not saved.stop and not run.faults:
                ended = "the driver", "it ended without a last checkpoint"
                saved.record.faults.append(Fault(history.epoch, history.seconds, *ended))
            if not run.began:  # an earlier campaign's search is not this one's
                self.state.resumed += 1
                totals = history.summary.totals if history.summary else []
                run.busy_before = sum(island.busy_seconds for island in totals)
        names = cell.instance, cell.configuration, cell.definition
        number, every = next(self._numbers), self.checkpoint_every
        run.order = Order(number, names, run.seed, cell.cpus, every, list(run.faults))
        run.began, run.under_way = time.monotonic(), False
        self._running[self.workers.submit(cell.cpus, run_once, run.shared, run.order, saved)] = run

    def _collect(self) -> None:
        finished = self.workers.finished(_POLL_SECONDS)
        if letters := self.workers.letters():
            for run in self._running.values():
                if run.order.number in letters:
                    run.under_way = True
                    self._keep(run, letters[run.order.number])
        for ticket, outcome in finished.items():
            run = self._running.pop(ticket)
            if outcome is None or isinstance(outcome, Checkpoint):  # it was cancelled
                self._keep(run, outcome)
                self._lost[run.cell.cpus].append(run)
            elif isinstance(outcome, LostError):
                self._retry(run, outcome)
            else:
                self._record(run, outcome)

    def _keep(self, run: _Run, checkpoint: Checkpoint | None) -> None:
        if checkpoint:
            self.unfinished.write(run.cell, run.job, run.seed, checkpoint)
            run.faults.clear()

    def _retry(self, run: _Run, loss: LostError) -> None:
        history = _history(self.unfinished.read(run.cell, run.job, run.seed))
        run.faults.append(Fault(history.epoch, history.seconds, loss.part, loss.cause))
        if len(run.faults) >= _MOST_LOSSES:
            cause = f"the run was lost {len(run.faults)} times: {loss.cause}"
            self._record(run, IslandError(cause), keep_checkpoints=True)
            return
        if run.under_way:
            then = f"goes on after epoch {history.epoch}" if history.epoch else "starts again"
            logging.getLogger("islands").warning(f"{run.cell.run_name(run.seed)} {then}: {loss}")
        self._lost[run.cell.cpus].append(run)

    def _wind_down(self) -> None:
        """Have the runs under way take a last checkpoint."""
        self.workers.cancel()
        self._flush()  # first, in case a kill follows
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while time.monotonic() < deadline and any(r.under_way for r in self._running.values()):
            self._collect()

    def _record(self, run: _Run, outcome: Any, keep_checkpoints: bool = False) -> None:
        tables, state = self._tables(run, outcome), self.state
        self.writer.add(tables)
        self._unflushed += [run] * (not keep_checkpoints)
        if error := tables["runs"]["error"][0].as_py():
            where = {"instance": run.cell.instance, "configuration": run.cell.configuration}
            state.failures.append({**where, "seed": run.seed, "error": error})
        else:
            state.completed += 1
        busy = sum(tables["islands"]["busy_seconds"].to_pylist())
        state.search_cpu_seconds += max(busy - run.busy_before, 0)
        searched = tables["runs"]["search_seconds"][0].as_py() or 0
        self._pace.add(run.cell, run.began, time.monotonic(), searched, whole=not run.resumed)

    def _tables(self, run: _Run, outcome: Any) -> Tables:
        if not isinstance(outcome, BaseException):
            return tables_of(outcome)
        ours = isinstance(outcome, IslandError | InputError | RunError)
        cause = str(outcome) if ours else f"{type(outcome).__name__}: {outcome}"
        job, record = run.job.planned(seed=run.seed), run.order.new_record()
        record.faults = run.faults
        return tabulate_failure(record, job, self.workers.name, run.cell.cpus, cause)

    def _flush(self) -> bool:
        written = self.writer.flush()
        stored, self._unflushed = self._unflushed, []
        for run in stored:
            self.unfinished.drop(run.cell.instance, run.cell.configuration, run.seed)
        return written


def _history(checkpoint: Checkpoint | None) -> History:
    snapshot = checkpoint and checkpoint.snapshot
    return History.restored(snapshot.history) if snapshot else History()
