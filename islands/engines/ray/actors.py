"""The actors. Messages cross as pickled bytes, which Ray moves far faster than small arrays."""

import pickle

import pyarrow as pa
import ray

from islands.engines.ray.lines import Reachable
from islands.engines.ray.nodes import node_address, release_probe
from islands.engines.ray.parcels import unwrapped
from islands.model.archive import Archive
from islands.model.errands import Lodgings
from islands.model.island import compile_solvers
from islands.model.messages import Holdings, Report
from islands.model.plan import Plan

_WORTH_SHRINKING = 2**15  # bytes


def shrink(data: bytes) -> bytes:
    """Compressed, after its length. An island's best solutions are much alike."""
    if len(data) < _WORTH_SHRINKING:
        return bytes(8) + data
    return len(data).to_bytes(8) + bytes(pa.compress(data, "zstd", asbytes=True))


def expand(data: bytes) -> bytes:
    size = int.from_bytes(data[:8])
    return bytes(pa.decompress(data[8:], size, "zstd", asbytes=True)) if size else data[8:]


def read_reports(reports: list[bytes]) -> list[Report]:
    return [pickle.loads(expand(report)) for report in reports]


class IslandHost(Reachable):
    """Runs one island, or several in turn."""

    def greet(self, trusted: set[str]) -> tuple[str, str, str | None]:
        """Its node's id and address, and unless that is trusted, the release that it has."""
        node = ray.get_runtime_context().get_node_id()
        return node, node_address(), None if node in trusted else release_probe()()

    def start(self, plan: Plan) -> None:
        compile_solvers(plan)  # now, so that an island that arrives later does not wait for it
        self._lodgings = Lodgings(plan, shrink, expand)

    def run(self, parcel: bytes, *enclosed: bytes) -> bytes:
        return pickle.dumps(self._lodgings.run(*unwrapped(parcel, enclosed)))


class ArchiveHost(Reachable):
    """Runs the archive. Reports pass through the driver unread."""

    def start(self, plan: Plan, saved: bytes | None) -> None:
        self._archive = Archive(plan, saved)

    def merge(self, message: bytes) -> bytes:
        epoch, earlier, reports = pickle.loads(message)
        return pickle.dumps(self._archive.merge(epoch, earlier + read_reports(reports)))

    def export(self) -> bytes:
        return self._archive.export()

    def holdings(self) -> Holdings:
        return self._archive.holdings()
