"""The one run loop. An engine only places islands and carries messages."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

from islands.model.island import IslandError
from islands.model.messages import Arrival, Harvest, Migrants, Summary
from islands.model.plan import Plan
from islands.model.schedule import LAG
from islands.model.stopping import Progress

_POLL_SECONDS = 0.1
_QUIET_TRACE_GROWTH = 1.05


class Engine(Protocol):
    name: str
    cpus: int

    def start(self, plan: Plan) -> None:
        """Create the islands and the archive, and return once all are ready to search."""

    def launch(self, epoch: int, migrants: dict[int, Migrants]) -> None:
        """Queue an epoch on every island, behind those already launched."""

    def wait(self, epoch: int, seconds: float) -> bool:
        """Whether every island has finished the epoch, waiting at most this long."""

    def merge(self, epoch: int) -> Summary:
        """Pass a finished epoch's reports to the archive. Raises IslandError if one failed."""

    def harvest(self) -> Harvest:
        """What the archive holds."""

    def close(self) -> None:
        """Release everything, at any stage."""


@dataclass
class History:
    """A run so far. The trace has every epoch that improved, and ever fewer of the others."""

    stop: str = ""
    error: IslandError | None = None
    summary: Summary | None = None
    progress: Progress | None = None
    trace: list[tuple[Progress, list[int]]] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)

    def record(self, summary: Summary, seconds: float) -> Progress:
        stalled = 0 if summary.improvers or not self.progress else self.progress.stalled + 1
        self.summary = summary
        self.progress = Progress(
            summary.epoch,
            seconds,
            sum(totals.evaluations for totals in summary.totals),
            sum(totals.moves for totals in summary.totals),
            tuple(summary.best_cost),
            summary.solutions,
            stalled,
        )
        self.arrivals += summary.arrivals
        if not stalled or summary.epoch >= _QUIET_TRACE_GROWTH * self.trace[-1][0].epoch:
            self.trace.append((self.progress, summary.improvers))
        return self.progress

    def end(self, stop: str) -> "History":
        self.stop = stop
        if self.progress and self.trace[-1][0] is not self.progress:
            self.trace.append((self.progress, []))
        return self


def run(
    plan: Plan, engine: Engine, watch: Callable[[Progress], object], interrupted: Callable[[], bool]
) -> History:
    """Run epochs on a started engine until a stop is met.

    An epoch that is under way at the end is discarded, so the archive always stands at a whole
    number of epochs, and the run can be replayed.
    """
    history, started = History(), time.perf_counter()

    def launch(epoch: int, migrants: dict[int, Migrants]) -> None:
        if plan.stop.epochs is None or epoch <= plan.stop.epochs:
            engine.launch(epoch, migrants)

    for first in range(1, LAG + 1):
        launch(first, {})
    epoch = 1
    while not interrupted():
        if not engine.wait(epoch, _POLL_SECONDS):
            continue
        try:
            summary = engine.merge(epoch)
        except IslandError as error:
            history.error = error
            return history.end("error")
        progress = history.record(summary, time.perf_counter() - started)
        reason = _reason_to_stop(plan, summary, progress)
        if not reason:
            launch(epoch + LAG, summary.migrants)
        watch(progress)
        if reason:
            return history.end(reason)
        epoch += 1
    return history.end("interrupted")


def _reason_to_stop(plan: Plan, summary: Summary, progress: Progress) -> str | None:
    done = [island for island, totals in enumerate(summary.totals) if totals.exhausted]
    if done and done == plan.peers(done[0]):  # islands that enumerate share the work
        return "enumerated"
    spent = all(
        totals.exhausted or totals.evaluations >= plan.evaluation_limit(island)
        for island, totals in enumerate(summary.totals)
    )
    return plan.stop.reason(progress, plan.problem.integral, spent)
