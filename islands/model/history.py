"""The record of a run so far."""

import dataclasses
import functools
import itertools
import math
from dataclasses import dataclass, field

from islands.model.messages import PACKER, Arrival, Summary
from islands.model.stopping import Progress
from solvers.exact.reach import Standing
from solvers.method.protocol import Shares

_QUIET_TRACE_GROWTH = 1.05
_MOST_ARRIVALS = 50_000
_MOST_TRACED, _MOST_IMPROVERS = 10_000, 500_000  # rows, and the islands that they list in all

Row = tuple[Progress, list[int]]  # with the islands that improved


@dataclass
class History:
    """The trace has every epoch that improved, and ever fewer of the others.

    Once it grows too long, epochs that are near for their age share a row.
    Once arrivals grow too many, those on one link within `window` epochs are added up.
    """

    summary: Summary | None = None
    progress: Progress | None = None
    trace: list[Row] = field(default_factory=list)
    arrivals: list[Arrival] = field(default_factory=list)
    window: int = 1
    room: int = 0  # for arrivals, if adding up cannot bring them under the usual number
    shares: dict[int, Shares] = field(default_factory=dict)  # of all islands, by traced epoch

    def __post_init__(self) -> None:
        self._improvers = _listed(self.trace)

    @property
    def epoch(self) -> int:
        return self.progress.epoch if self.progress else 0

    @property
    def seconds(self) -> float:
        return self.progress.seconds if self.progress else 0.0

    def record(self, summary: Summary, seconds: float) -> Progress:
        stalled = 0 if summary.improvers or not self.progress else self.progress.stalled + 1
        self.summary = summary._replace(arrivals=[], migrants={})
        self.progress = Progress(
            summary.epoch,
            seconds,
            sum(totals.evaluations for totals in summary.totals),
            sum(totals.moves for totals in summary.totals),
            tuple(summary.best_cost),
            summary.solutions,
            stalled,
            *(_proof(summary.proof, seconds) if summary.proof else ()),
        )
        self.arrivals += summary.arrivals
        if len(self.arrivals) > max(self.room, _MOST_ARRIVALS):
            self._add_up_arrivals()
        if not stalled or summary.epoch >= _QUIET_TRACE_GROWTH * self.trace[-1][0].epoch:
            self.trace.append((self.progress, summary.improvers))
            self._improvers += len(summary.improvers)
            if shares := _added_up(summary):
                self.shares[summary.epoch] = shares
        if len(self.trace) > _MOST_TRACED or self._improvers > _MOST_IMPROVERS:
            self._thin_trace()
            kept = {progress.epoch for progress, _ in self.trace}
            self.shares = {epoch: own for epoch, own in self.shares.items() if epoch in kept}
        return self.progress

    def wait_until(self, seconds: float) -> None:
        """Count time that completed no further epoch."""
        assert self.progress
        self.progress = dataclasses.replace(self.progress, seconds=seconds)

    def whole_trace(self) -> list[Row]:
        """The trace, ending with the last epoch."""
        if self.progress and self.trace[-1][0].epoch < self.epoch:
            return [*self.trace, (self.progress, [])]
        return self.trace

    def shares_at(self, epoch: int) -> Shares | None:
        """For an epoch of the whole trace."""
        latest = self.summary if epoch == self.epoch else None
        return _added_up(latest) if latest else self.shares.get(epoch)

    def _thin_trace(self) -> None:
        """To half its limits, with as many rows for each doubling of the epochs as fit."""
        for power in range(10, -1, -1):
            spans = itertools.groupby(self.trace, functools.partial(_span, 2**power))
            self.trace = [_joined(list(rows)) for _, rows in spans]
            self._improvers = _listed(self.trace)
            if 2 * len(self.trace) <= _MOST_TRACED and 2 * self._improvers <= _MOST_IMPROVERS:
                return

    def _add_up_arrivals(self) -> None:
        self.window *= 2
        rows: dict[tuple[int, int, int], Arrival] = {}
        for new in self.arrivals:
            key = new.epoch // self.window, new.source, new.destination
            if (old := rows.setdefault(key, new)) is not new:
                rows[key] = old._replace(
                    migrants=old.migrants + new.migrants,
                    accepted=old.accepted + new.accepted,
                    best_cost=list(map(min, old.best_cost, new.best_cost)),
                )
        self.arrivals = list(rows.values())
        self.room = len(rows) * 3 // 2

    def export(self) -> bytes:
        # As bare lists, which pack many times faster than records.
        trace = [[*_values(progress), improvers] for progress, improvers in self.trace]
        last = self.progress and _values(self.progress)
        arrivals = list(map(list, self.arrivals))
        sizes = self.window, self.room
        return PACKER.pack([self.summary, last, trace, arrivals, *sizes, self.shares])

    @classmethod
    def restored(cls, saved: bytes) -> "History":
        summary, last, trace, arrivals, window, room, *shares = PACKER.unpack(saved)
        return cls(
            summary,
            last and _progress(last),
            [(_progress(row[:-1]), row[-1]) for row in trace],
            [Arrival(*row) for row in arrivals],
            window,
            room,
            *shares,  # which release 0.1.0 did not store
        )


def _proof(standing: Standing, seconds: float) -> tuple[float | None, int, float | None]:
    bound, _, nodes, work, left = standing
    return bound, nodes, left and seconds * left / work


def _added_up(summary: Summary) -> Shares:
    sums: Shares = {}
    for totals in summary.totals:
        for name, (work, gains) in (totals.shares or {}).items():
            so_far = sums.get(name, (0, 0))
            sums[name] = [so_far[0] + work, so_far[1] + gains]
    return sums


def _listed(trace: list[Row]) -> int:
    return sum(len(improvers) for _, improvers in trace)


def _span(per_doubling: int, row: Row) -> int:
    return int(per_doubling * math.log2(row[0].epoch))


def _joined(rows: list[Row]) -> Row:
    """The last that improved, so that a stall is still counted from the right epoch."""
    progress, _ = next((row for row in reversed(rows) if row[1]), rows[-1])
    return progress, sorted({island for _, improvers in rows for island in improvers})


def _values(progress: Progress) -> list[object]:
    return list({**vars(progress), "best_cost": list(progress.best_cost)}.values())


def _progress(values: list) -> Progress:
    progress = Progress(*values)
    return dataclasses.replace(progress, best_cost=tuple(progress.best_cost))
