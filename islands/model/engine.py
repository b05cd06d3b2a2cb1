"""What the run loop asks of an engine, which only places islands and carries messages."""

from collections.abc import Hashable, Sequence
from typing import Protocol

from islands.model.messages import Holdings, Migrants, Report, Snapshot, Summary
from islands.model.plan import Plan

Call = Hashable  # an engine's handle on one epoch of one host


class Engine(Protocol):
    """A host runs one island or several, an epoch after another.

    Any method may raise IslandError, or on an engine that `can_lose` parts, LostError.
    """

    name: str
    cpus: int
    can_lose: bool
    hosts: list[list[int]]  # the islands of each, once started
    nodes: dict[int, str | None]  # by island, on a cluster

    def start(self, plan: Plan, saved: Snapshot | None) -> None:
        """Create the islands and the archive, in place of any earlier ones, ready to search."""

    def launch(self, host: int, epoch: int, migrants: dict[int, Migrants]) -> Call:
        """Queue an epoch on a host, behind those already launched."""

    def finished(self, calls: Sequence[Call], wanted: int, seconds: float) -> set[Call]:
        """The calls that have ended, waiting at most this long for `wanted` of them."""

    def merge(self, epoch: int, calls: Sequence[Call], earlier: list[Report]) -> Summary:
        """Pass the reports of finished calls to the archive, after some earlier ones."""

    def reports(self, calls: Sequence[Call]) -> list[list[Report]]:
        """What finished calls gave."""

    def export(self) -> tuple[bytes, list[bytes]]:
        """The archive's state and each island's. Every call must have finished."""

    def holdings(self) -> Holdings:
        """What the archive holds."""

    def close(self) -> None:
        """Release everything, at any stage."""
