"""Hosts, their network and their clock, simulated under the real run loop and recovery."""

import contextlib
import functools
import heapq
import itertools
import pickle
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, NamedTuple
from unittest import mock

from islands.model.archive import Archive
from islands.model.errands import Errand, Lodgings, Receipt
from islands.model.fleet import Fleet
from islands.model.messages import Holdings, Report, Snapshot, Summary
from islands.model.placement import Host
from islands.model.plan import Plan
from islands.model.schedule import epoch_work

# Rounded up from `scale messages --solvers memetic --count 256`.
_CALL_SECONDS = 0.00025  # of the driver's time, to send a call and again to take its answer
_MERGE_SECONDS = 0.0001  # a report
_LATENCY_SECONDS, _BYTES_A_SECOND = 0.001, 125e6  # the driver's link, each way
_JITTER = 0.05  # of an epoch's time, either way


class Costs(NamedTuple):
    """Of an island."""

    state_bytes: int
    export_seconds: float
    build_seconds: float
    work_a_second: float = 1e9


class Losses(NamedTuple):
    """So many seconds apart, hosts of a random node die."""

    every: float
    hosts: int
    noticed_after: float
    replaced_after: float


class _Padded(bytes):
    """A state that claims a larger size, without the memory."""

    size: int

    def __new__(cls, state: bytes, size: int) -> "_Padded":
        padded = super().__new__(cls, state)
        padded.size = max(size, len(state))
        return padded

    def __len__(self) -> int:
        return self.size


@dataclass(eq=False)
class _Host(Host):
    lodgings: Any = None
    alive: bool = True
    free_at: float = 0.0
    heard_at: float = 0.0


class SimulatedCluster(Fleet):
    name = "simulated"

    def __init__(
        self, nodes: int, cpus_each: int, costs: Costs, losses: Losses | None, seed: int
    ) -> None:
        self.now, self.cpus, self.epochs_run = 0.0, nodes * cpus_each, 0
        self._cpus_each, self._costs, self._losses = cpus_each, costs, losses
        self._random, self._numbers = random.Random(seed), itertools.count()
        self._events: list[tuple[float, int, Callable[[], object]]] = []
        self.absences: list[tuple[float, float]] = []  # of a CPU each: from and until
        self._link_free = {"in": 0.0, "out": 0.0}
        with self.clock():
            super().__init__()

    @contextlib.contextmanager
    def clock(self) -> Iterator[None]:
        time = SimpleNamespace(perf_counter=lambda: self.now)
        with (
            mock.patch("islands.model.loop.time", time),
            mock.patch("islands.model.fleet.time", time),
        ):
            yield

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        self._plan, self._archive = plan, Archive(plan, saved and saved.archive)
        if first := not self._journals:
            for _ in range(self.cpus // self._cpus_each):
                self._add(self._cpus_each)
        self._begin(
            plan, list(map(self._padded, saved.islands)) if saved else [None] * plan.islands
        )
        while not self._ready:
            self._attend(1)
        if first and self._losses:
            self._at(self.now + self._losses.every / 2, self._strike)

    def merge(self, epoch: int, calls: Sequence[Any], earlier: list[Report]) -> Summary:
        self.now += _MERGE_SECONDS * len(calls)
        return self._archive.merge(epoch, earlier + self.reports(calls))

    def reports(self, calls: Sequence[Any]) -> list[Report]:
        return list(map(pickle.loads, self._reports(calls)))

    def export(self, seconds: float) -> tuple[bytes, list[bytes]] | None:
        states = self._states(seconds)
        return (self._archive.export(), list(map(_unpadded, states))) if states else None

    def holdings(self) -> Holdings:
        return self._archive.holdings()

    def close(self) -> None:
        pass

    def _padded(self, state: bytes) -> bytes:
        return _Padded(state, self._costs.state_bytes)

    def _add(self, count: int, node: str | None = None) -> None:
        node = node or f"node {next(self._numbers)}"
        for _ in range(count):
            self._joined(_Host(node, lodgings=Lodgings(self._plan, expand=_unpadded)))

    def _strike(self) -> None:
        losses = self._losses
        assert losses
        self._at(self.now + losses.every, self._strike)
        if not (living := [h for h in self._hosts if isinstance(h, _Host) and h.alive]):
            return
        node = self._random.choice(living).node
        victims = [host for host in living if host.node == node][: losses.hosts]
        for host in victims:
            host.alive = False
            self._at(self.now + losses.noticed_after, self._lost, host, "it was struck")
        self.absences += [(self.now, self.now + losses.replaced_after)] * len(victims)
        same_node = node if losses.hosts < self._cpus_each else None
        self._at(self.now + losses.replaced_after, self._add, len(victims), same_node)

    def _at(self, moment: float, action: Callable[..., object], *arguments: object) -> None:
        bound: Callable[[], object] = functools.partial(action, *arguments)
        heapq.heappush(self._events, (moment, next(self._numbers), bound))

    def _crossed(self, way: str, at: float, states: list[Any]) -> float:
        """When a message that is sent at this time arrives."""
        size = sum(len(state) for state in states if isinstance(state, bytes))
        if size:
            at = self._link_free[way] = max(at, self._link_free[way]) + size / _BYTES_A_SECOND
        return at + _LATENCY_SECONDS

    def _send(self, calls: list[tuple[Host, list[Errand], bool]]) -> None:
        for host, errands, vacate in calls:
            assert isinstance(host, _Host)
            self.now += _CALL_SECONDS
            arrival = self._crossed("out", self.now, [errand.state for errand in errands])
            host.free_at, receipts = max(host.free_at, arrival), []
            for errand, receipt in zip(errands, host.lodgings.run(errands, vacate), strict=True):
                pace = self._random.uniform(1 - _JITTER, 1 + _JITTER) / self._costs.work_a_second
                epochs = [pace * epoch_work(e, self._plan.islands) for e, _ in errand.epochs]
                build = errand.arrives * self._costs.build_seconds
                export = errand.keep * self._costs.export_seconds
                host.free_at += build + sum(epochs) + export
                state = receipt.state
                state = self._padded(state) if isinstance(state, bytes) else state
                self.epochs_run += len(epochs)
                receipts.append(
                    Receipt(receipt.reports, state, build, max(epochs, default=0), export)
                )
            self._at(host.free_at, self._answer, host, host.free_at, receipts)

    def _answer(self, host: _Host, at: float, receipts: list[Receipt]) -> None:
        if host.alive:
            arrival = self._crossed("in", at, [receipt.state for receipt in receipts])
            host.heard_at = max(host.heard_at, arrival)  # answers keep their order
            self._at(host.heard_at, self._deliver, host, receipts)

    def _deliver(self, host: _Host, receipts: list[Receipt]) -> None:
        if host.alive:
            self.now += _CALL_SECONDS
            self._answered(host, receipts)
            self._heard = True

    def _receive(self, seconds: float) -> bool:
        deadline, self._heard, hosts = self.now + seconds, False, len(self._hosts)
        while not self._heard and self._events and self._events[0][0] <= deadline:
            until = self.now = max(self.now, self._events[0][0])
            while self._events and self._events[0][0] <= until:
                heapq.heappop(self._events)[2]()
            self._heard |= len(self._hosts) != hosts
        self.now = self.now if self._heard else max(self.now, deadline)
        return self._heard


def _unpadded(state: bytes) -> bytes:
    return state[:]
