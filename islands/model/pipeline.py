"""The epochs in flight: launched, and not yet merged.

In step, a merge waits for every island. Asynchronously it waits only for the first, and takes
whatever else has finished; an island whose queue is full sits the next epoch out.
"""

from collections import deque
from itertools import takewhile

from islands.model.engine import Call, Engine
from islands.model.messages import PACKER, Migrants, Report, Summary
from islands.model.schedule import LAG


class Pipeline:
    def __init__(self, engine: Engine, islands: int, in_step: bool, saved: bytes | None) -> None:
        self._engine, self._in_step = engine, in_step
        self._queues: list[deque[tuple[int, Call]]] = [deque() for _ in range(islands)]
        self._held: dict[int, Migrants] = {}  # for islands that sat an epoch out
        self._due: dict[int, dict[int, Migrants]] = {epoch: {} for epoch in range(1, LAG + 1)}
        self._carried: dict[int, list[Report]] = {}
        if saved:
            self._due, self._carried = PACKER.unpack(saved)

    def carry(self, epoch: int, reports: list[Report]) -> None:
        """Add reports from elsewhere to an epoch's merge."""
        self._carried[epoch] = reports + self._carried.get(epoch, [])

    def launch(self, last: int) -> None:
        """Launch every epoch up to `last` whose migrants are known."""
        for epoch in sorted(epoch for epoch in self._due if epoch <= last):
            self._held |= self._due.pop(epoch)
            free = [island for island, queue in enumerate(self._queues) if len(queue) <= LAG]
            calls = self._engine.launch(epoch, {i: self._held.pop(i, None) for i in free})
            for island, call in zip(free, calls, strict=True):
                self._queues[island].append((epoch, call))

    def merge(self, epoch: int, seconds: float) -> Summary | None:
        """Merge an epoch, if it can be within this time."""
        finished = self._engine.finished
        calls = [call for queue in self._queues for sent, call in queue if sent <= epoch]
        if self._in_step:
            done = finished(calls, len(calls), seconds)
            if len(done) < len(calls):
                return None
        else:
            leads = [
                next((call for sent, call in queue if sent >= epoch), queue[-1][1])
                for queue in self._queues
                if queue
            ]
            if leads and not finished(leads, 1, seconds):
                return None
            done = finished([*dict.fromkeys(calls + leads)], len({*calls, *leads}), 0)
        taken = []
        for queue in self._queues:
            ready = list(takewhile(lambda entry: entry[1] in done, queue))
            taken += [queue.popleft()[1] for _ in ready]
        summary = self._engine.merge(epoch, taken, self._carried.pop(epoch, []))
        self._due[epoch + LAG] = summary.migrants
        return summary

    def export(self, next_epoch: int, seconds: float) -> bytes | None:
        """Everything in transit, if the islands finish within this time."""
        flying = [entry for queue in self._queues for entry in queue]
        calls = [call for _, call in flying]
        if len(self._engine.finished(calls, len(calls), seconds)) < len(calls):
            return None
        carried = {epoch: list(reports) for epoch, reports in self._carried.items()}
        for (epoch, _), report in zip(flying, self._engine.reports(calls), strict=True):
            carried.setdefault(max(epoch, next_epoch), []).append(report)
        return PACKER.pack([self._due, carried])
