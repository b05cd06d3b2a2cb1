"""When migrants leave, and which."""

from dataclasses import dataclass
from typing import get_args

import numpy as np
from numpy.typing import NDArray

from islands.model.messages import Migrants, Report
from islands.model.settings import check_name, check_whole
from islands.model.topology import TOPOLOGIES, sources
from solvers.method.protocol import Replacement, Solutions, joined

SELECTIONS = ("best", "random")
_FOUND_HERE = -1


@dataclass(frozen=True)
class Migration:
    """Every `interval` epochs each island gets up to `count` of its sources' new solutions."""

    topology: str
    interval: int
    count: int
    selection: str
    replacement: Replacement

    def __post_init__(self) -> None:
        check_name("topology", self.topology, TOPOLOGIES)
        check_whole("migration interval", self.interval)
        check_whole("migration count", self.count)
        check_name("selection", self.selection, SELECTIONS)
        check_name("replacement", self.replacement, get_args(Replacement))


class Harbour:
    """Holds what each island has found, or kept, since migrants last left."""

    def __init__(self, migration: Migration, islands: int, seed: int, capacity: int) -> None:
        self._migration, self._islands, self._seed = migration, islands, seed
        self._capacity = capacity
        self._waiting: list[Migrants | None] = [None] * islands

    def add(self, island: int, report: Report) -> None:
        if self._migration.topology == "none":
            return
        found = Migrants(report.found, np.full(report.found.size, _FOUND_HERE))
        parts = [part for part in (self._waiting[island], report.kept, found) if part]
        newest = slice(-self._capacity, None)
        self._waiting[island] = Migrants(
            joined([part.solutions for part in parts]).take(newest),
            np.concatenate([part.sources for part in parts])[newest],
        )

    def depart(self, epoch: int) -> dict[int, Migrants]:
        """The migrants for each island that gets any. None goes straight back to its sender."""
        if epoch % self._migration.interval:
            return {}
        waiting = {i: part for i, part in enumerate(self._waiting) if part and part.solutions.size}
        self._waiting = [None] * self._islands
        if not waiting:
            return {}
        pool = joined([part.solutions for part in waiting.values()])
        came_from = np.concatenate([part.sources for part in waiting.values()])
        holders = np.repeat(list(waiting), [part.solutions.size for part in waiting.values()])
        migrants = {}
        for island in range(self._islands):
            linked = np.isin(holders, sources(self._migration.topology, island, self._islands))
            rows = np.flatnonzero(linked & (came_from != island))
            if len(rows):
                rows = rows[self._select(pool.take(rows), epoch, island)]
                migrants[island] = Migrants(pool.take(rows), holders[rows])
        return migrants

    def _select(self, offered: Solutions, epoch: int, island: int) -> NDArray[np.intp]:
        count = min(self._migration.count, offered.size)
        if self._migration.selection == "random":
            return np.random.default_rng([self._seed, epoch, island]).permutation(offered.size)[
                :count
            ]
        order = np.argsort(offered.costs[:, 0], kind="stable")
        if offered.costs.shape[1] == 1:
            return order[:count]
        # Points of a front have no best: spread the choice along it.
        return order[np.linspace(0, offered.size - 1, count).round().astype(np.intp)]
