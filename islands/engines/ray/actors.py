"""The actors. Messages cross as pickled bytes, which Ray moves far faster than small arrays."""

import pickle

from islands.engines.ray.nodes import node_address
from islands.model.archive import Archive
from islands.model.island import Island
from islands.model.messages import Holdings, Report
from islands.model.plan import Plan


class IslandHost:
    """Runs one island, or several in turn."""

    def node(self) -> str:
        return node_address()

    def start(self, plan: Plan, saved: dict[int, bytes | None]) -> None:
        self._islands = {index: Island(plan, index, state) for index, state in saved.items()}

    def run_epoch(self, epoch: int, migrants: bytes) -> bytes:
        sent = pickle.loads(migrants)
        return pickle.dumps([own.run_epoch(epoch, sent.get(i)) for i, own in self._islands.items()])

    def export(self) -> dict[int, bytes]:
        return {index: island.export() for index, island in self._islands.items()}


class ArchiveHost:
    """Runs the archive. Reports reach it from the islands without the driver reading them."""

    def start(self, plan: Plan, saved: bytes | None) -> None:
        self._archive = Archive(plan, saved)

    def merge(self, epoch: int, earlier: list[Report], *batches: bytes) -> bytes:
        reports = earlier + [report for batch in batches for report in pickle.loads(batch)]
        return pickle.dumps(self._archive.merge(epoch, reports))

    def export(self) -> bytes:
        return self._archive.export()

    def holdings(self) -> Holdings:
        return self._archive.holdings()
