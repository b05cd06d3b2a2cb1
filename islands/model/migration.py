"""When migrants leave, and which."""

import functools
from collections.abc import Set
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from islands.model.messages import Migrants, Report
from islands.model.topology import sources
from solvers.method.protocol import Replacement, joined
from solvers.native.arrays import Floats

_FOUND_HERE = -1


@dataclass(frozen=True)
class Migration:
    """Every `interval` epochs each island gets up to `count` of its sources' new solutions."""

    topology: str
    interval: int
    count: int
    selection: str
    replacement: Replacement
    mode: str = "sync"


class Outbox:
    """Holds what each island has found, or kept, since migrants last left.

    Islands that are `served` by a centre send along the topology, but get nothing from it.
    """

    def __init__(
        self,
        migration: Migration,
        islands: int,
        seed: int,
        capacity: int,
        served: Set[int] = frozenset(),
    ) -> None:
        self._migration, self._islands, self._seed = migration, islands, seed
        self._capacity, self._receivers = capacity, [i for i in range(islands) if i not in served]
        self._sources = functools.cache(lambda island: sources(migration.topology, island, islands))
        self.waiting: dict[int, list[Migrants]] = {}

    def add(self, report: Report) -> None:
        parts = [report.kept] if report.kept else []
        if report.found:
            parts.append(Migrants(report.found, np.full(report.found.size, _FOUND_HERE)))
        if parts and self._migration.topology != "none" and self._receivers:
            held = self.waiting.setdefault(report.island, [])
            held += parts
            if len(held) > 8 or sum(part.solutions.size for part in held) > self._capacity:
                solutions, came_from, _ = _joined(held)
                newest = slice(-self._capacity, None)
                held[:] = [Migrants(solutions.take(newest), came_from[newest])]

    def depart(self, epoch: int) -> dict[int, Migrants]:
        """The migrants for each island that gets any. None goes straight back to its sender."""
        if epoch % self._migration.interval or not self.waiting:
            return {}
        waiting, self.waiting = dict(sorted(self.waiting.items())), {}
        pool, came_from, _ = _joined([part for held in waiting.values() for part in held])
        sizes = [sum(part.solutions.size for part in held) for held in waiting.values()]
        holders = np.repeat(list(waiting), sizes)
        spans = dict(zip(waiting, np.split(np.arange(pool.size), np.cumsum(sizes)), strict=False))
        migrants = {}
        for island in self._receivers:
            if len(self._sources(island)) == self._islands - 1:
                linked = [np.flatnonzero(holders != island)]
            elif not (linked := [spans[s] for s in self._sources(island) if s in spans]):
                continue
            rows = np.concatenate(linked)
            rows = rows[came_from[rows] != island]
            if len(rows):
                rows = rows[self._select(pool.costs[rows], epoch, island)]
                migrants[island] = Migrants(pool.take(rows), holders[rows])
        return migrants

    def _select(self, costs: Floats, epoch: int, island: int) -> NDArray[np.intp]:
        count = min(self._migration.count, len(costs))
        if self._migration.selection == "random":
            draws = np.random.default_rng([self._seed, epoch, island])
            return draws.permutation(len(costs))[:count]
        order = np.argsort(costs[:, 0], kind="stable")
        if costs.shape[1] == 1:
            return order[:count]
        # Points of a front have no best: spread the choice along it.
        return order[np.linspace(0, len(costs) - 1, count).round().astype(np.intp)]


def _joined(parts: list[Migrants]) -> Migrants:
    solutions, came_from, _ = zip(*parts, strict=True)
    return Migrants(joined(solutions), np.concatenate(came_from))
