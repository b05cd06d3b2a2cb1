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
from islands.model.messages import Holdings
from islands.model.plan import Plan


def shrink(state: bytes) -> bytes:
    return len(state).to_bytes(8) + bytes(pa.compress(state, "zstd", asbytes=True))


def expand(state: bytes) -> bytes:
    return bytes(pa.decompress(state[8:], int.from_bytes(state[:8]), "zstd", asbytes=True))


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
        return pickle.dumps(self._archive.merge(epoch, [*earlier, *map(pickle.loads, reports)]))

    def export(self) -> bytes:
        return self._archive.export()

    def holdings(self) -> Holdings:
        return self._archive.holdings()
